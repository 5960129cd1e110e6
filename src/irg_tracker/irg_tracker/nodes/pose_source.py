"""The TurtleBot's pose, from odometry, TF or motion capture.

Freshness goes by arrival, because the base, its computer and this one have three clocks.
"""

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
from irg_tracker.turtlebot.prediction import Reading
from irg_tracker.turtlebot.settings import pose_timeout_setting

# A best-effort subscription hears both kinds of publisher. The base's own are best effort.
LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
_NOTABLE_SKEW = 1.0


@dataclass(frozen=True)
class PoseSettings:
    pose_source: str = setting(
        "odom", "Where the pose comes from.", choices=("odom", "tf", "mocap")
    )
    base_frame: str = setting("base_link", "The robot's frame.")
    pose_timeout: float = pose_timeout_setting()
    wheel_mismatch: float = setting(
        0.005, "odom: how unequal the wheels may be, for the doubt that grows with distance.", 0, 1
    )


class PoseSource:
    def __init__(self, node: IrgNode, settings: PoseSettings, frame: str) -> None:
        self.pose: Pose | None = None
        self.reading: Reading | None = None
        self.arrived = -math.inf
        self.skew = 0.0
        """The seconds by which the latest stamp was behind this node's clock."""
        self._node, self._settings, self._frame = node, settings, frame
        # Under Gazebo, a robot's odometry puts its namespace before the frame's name.
        self._own_frame = f"{node.get_namespace()}/{frame}".lstrip("/")
        self._trouble = ""
        self._stamp: int | None = None
        self._buffer: Any = None
        if settings.pose_source == "tf":
            self._origin = f"TF ({frame} to {settings.base_frame})"
            self._listen_to_tf()
            return
        if settings.pose_source == "odom":
            kind, topic, read = Odometry, "odom", lambda message: message.pose.pose
        else:
            kind, topic, read = PoseStamped, "mocap_pose", lambda message: message.pose
        self._origin = node.create_subscription(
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
            self._trouble = str(error)
            if "extrapolation" in self._trouble.lower():
                self._trouble += " The clocks of the base and of the localisation may be skewed"
            return
        # The buffer goes on answering after its source has died, so only a new stamp is news.
        if nanoseconds(found.header.stamp) != self._stamp:
            self._take(found.header, found.transform.translation, found.transform.rotation)

    def _on_pose(self, header: Any, pose: Any) -> None:
        try:
            if header.frame_id.lstrip("/") != self._own_frame:
                require_frame("the pose", header.frame_id, self._frame)
        except Fault as fault:
            self._trouble = str(fault)
        else:
            self._take(header, pose.position, pose.orientation)

    def _take(self, header: Any, position: Any, orientation: Any) -> None:
        size = math.hypot(*quaternion_from_message(orientation))
        if not (math.isfinite(position.x + position.y + size) and size > 1e-6):
            self._trouble = "the pose is not finite, or has a zero quaternion"
            return
        self.pose = Pose(position.x, position.y, yaw_of(orientation))
        self.arrived, self._stamp, self._trouble = self._node.now(), nanoseconds(header.stamp), ""
        self.skew = self.arrived - self._stamp / 1e9
        self.reading = Reading(self.pose, self._stamp / 1e9, self.arrived)

    def fresh_pose(self, code: str) -> Pose:
        """Raises a `Fault` with `code` if there is none."""
        return self.fresh_reading(code).pose

    def fresh_reading(self, code: str) -> Reading:
        """The same, with its times."""
        age = self._node.now() - self.arrived
        if self.reading is not None and abs(age) <= self._settings.pose_timeout:
            return self.reading
        since = "" if self.pose is None else f" for {abs(age):.1f} s"
        notes = "".join(f": {note}" for note in (self._trouble, *self.warnings()) if note)
        raise Fault(code, f"no usable pose has arrived from {self._origin}{since}{notes}")

    def warnings(self) -> list[str]:
        if abs(self.skew) < _NOTABLE_SKEW:
            return []
        side = "behind" if self.skew > 0 else "ahead of"
        return [f"clock skew: the pose's stamps are {abs(self.skew):,.1f} s {side} this node's"]
