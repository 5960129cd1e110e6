"""The TurtleBot's pose, from odometry, TF or motion capture."""

import math
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time

from irg_planner.io.ros_messages import nanoseconds, quaternion_from_message
from irg_planner.model import InputError
from irg_planner.ros.faults import Fault, require_frame
from irg_planner.ros.node import IrgNode
from irg_planner.ros.settings import setting
from irg_tracker.nodes.messages import yaw_of
from irg_tracker.turtlebot.kinematics import Pose
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.prediction import Reading

# A best-effort subscription hears both kinds of publisher. The base's own are best effort.
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_NOTABLE_SKEW = 1.0


@dataclass(frozen=True)
class PoseSettings:
    pose_source: str = setting(
        "odom", "Where the pose comes from.", choices=("odom", "tf", "mocap")
    )
    base_frame: str = setting("base_link", "The robot's frame.")
    wheel_mismatch: float = setting(
        0.005, "odom: how unequal the wheels may be, for the doubt that grows with distance.", 0, 1
    )


class PoseSource:
    """Hands each pose to the pilot, or tells it why that cannot be done."""

    def __init__(self, node: IrgNode, settings: PoseSettings, frame: str, pilot: Pilot) -> None:
        self._node, self._settings, self._frame, self._pilot = node, settings, frame, pilot
        # Under Gazebo, a robot's odometry puts its namespace before the frame's name.
        self._own_frame = f"{node.get_namespace()}/{frame}".lstrip("/")
        self._stamp: int | None = None
        self._buffer: Any = None
        if settings.pose_source == "tf":
            pilot.pose_origin = f"TF ({frame} to {settings.base_frame})"
            self._listen_to_tf()
            return
        if settings.pose_source == "odom":
            kind, topic, read = Odometry, "odom", lambda message: message.pose.pose
        else:
            kind, topic, read = PoseStamped, "mocap_pose", lambda message: message.pose
        pilot.pose_origin = node.create_subscription(
            kind, topic, lambda message: self._on_pose(message.header, read(message)), LATEST
        ).topic_name

    def _listen_to_tf(self) -> None:
        try:
            from tf2_ros import Buffer, TransformListener
        except ImportError:
            raise InputError(
                "parameter pose_source is tf, which needs the tf2_ros package of a ROS installation"
            ) from None
        self._buffer = Buffer()
        recent = QoSProfile(
            depth=100,
            reliability=ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.VOLATILE,
        )
        self._listener = TransformListener(self._buffer, self._node, qos=recent)

    def poll(self) -> None:
        if self._buffer is None:
            return
        from tf2_ros import TransformException

        try:
            found = self._buffer.lookup_transform(self._frame, self._settings.base_frame, Time())
        except TransformException as error:
            is_skewed = "extrapolation" in str(error).lower()
            advice = " The clocks of the base and of the localisation may be skewed" * is_skewed
            self._pilot.predictor.refuse(f"{error}{advice}")
            return
        # The buffer goes on answering after its source has died, so only a new stamp is news.
        if nanoseconds(found.header.stamp) != self._stamp:
            self._take(found.header, found.transform.translation, found.transform.rotation)

    def _on_pose(self, header: Any, pose: Any) -> None:
        try:
            if header.frame_id.lstrip("/") != self._own_frame:
                require_frame("the pose", header.frame_id, self._frame)
        except Fault as fault:
            self._pilot.predictor.refuse(str(fault))
        else:
            self._take(header, pose.position, pose.orientation)

    def _take(self, header: Any, position: Any, orientation: Any) -> None:
        size = math.hypot(*quaternion_from_message(orientation))
        if not (math.isfinite(position.x + position.y + size) and size > 1e-6):
            self._pilot.predictor.refuse("the pose is not finite, or has a zero quaternion")
            return
        pose, now = Pose(position.x, position.y, yaw_of(orientation)), self._node.now()
        self._stamp = nanoseconds(header.stamp)
        self._pilot.observe(now, Reading(pose, self._stamp / 1e9, now))

    def warnings(self) -> list[str]:
        if abs(skew := self._pilot.predictor.feed.transit) < _NOTABLE_SKEW:
            return []
        side = "behind" if skew > 0 else "ahead of"
        return [f"clock skew: the pose's stamps are {abs(skew):,.1f} s {side} this node's"]
