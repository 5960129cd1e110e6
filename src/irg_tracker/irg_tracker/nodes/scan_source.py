"""The lidar's scans, with where the lidar is on the base."""

import math
from typing import Any

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time
from sensor_msgs.msg import LaserScan

from irg_planner.io.ros_messages import nanoseconds, quaternion_from_message
from irg_planner.model import InputError
from irg_planner.model.validation import vector
from irg_planner.ros.node import IrgNode
from irg_tracker.nodes.messages import yaw_of
from irg_tracker.nodes.pose_source import LATEST
from irg_tracker.turtlebot.kinematics import Pose
from irg_tracker.turtlebot.lidar.lookout import Lookout
from irg_tracker.turtlebot.lidar.scan import MOUNT, Scan
from irg_tracker.turtlebot.settings import ScanSettings

_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_LEVEL = 0.9  # the least cosine of a lidar's tilt


class ScanSource:
    """Hands each scan on `scan` to the lookout, or tells it why that cannot be done."""

    def __init__(
        self, node: IrgNode, settings: ScanSettings, base_frame: str, lookout: Lookout
    ) -> None:
        self._node, self._base_frame, self._lookout = node, base_frame, lookout
        self._mount = None
        if settings.mount:
            self._mount = Pose(*vector("parameter scan.mount", settings.mount, 3))
        self._buffer: Any = None
        if settings.mode != "ignored":
            node.create_subscription(LaserScan, "scan", self._on_scan, LATEST)
            self._listen_to_tf()

    def _listen_to_tf(self) -> None:
        try:
            from tf2_msgs.msg import TFMessage
            from tf2_ros import Buffer
        except ImportError:
            return
        self._buffer = Buffer()
        self._node.create_subscription(TFMessage, "/tf_static", self._on_links, _STATIC)

    def _on_links(self, message: Any) -> None:
        for link in message.transforms:
            self._buffer.set_transform_static(link, "irg")

    def _on_scan(self, message: LaserScan) -> None:
        try:
            mount, direction = self._placement(message.header.frame_id.lstrip("/"))
            self._lookout.see(_scan_of(message, mount, direction, self._node.now()))
        except InputError as error:
            self._lookout.intake.refuse(str(error))

    def _placement(self, frame: str) -> tuple[Pose, float]:
        """The lidar's pose on the base, and -1 if it hangs upside down."""
        if self._mount is not None:
            return self._mount, 1.0
        if self._buffer and frame and self._buffer.can_transform(self._base_frame, frame, Time()):
            found = self._buffer.lookup_transform(self._base_frame, frame, Time()).transform
            x, y, _, _ = quaternion_from_message(found.rotation)
            if abs(upright := 1 - 2 * (x * x + y * y)) < _LEVEL:
                raise InputError(f"its frame {frame!r} is not level")
            place = found.translation
            return Pose(place.x, place.y, yaw_of(found.rotation)), math.copysign(1.0, upright)
        if "rplidar_link" in frame.split("/"):
            return MOUNT, 1.0
        if frame == self._base_frame:
            return Pose(0.0, 0.0, 0.0), 1.0
        raise InputError(
            f"tf_static does not join its frame {frame!r} to {self._base_frame!r}. Set scan.mount"
        )


def _scan_of(message: LaserScan, mount: Pose, direction: float, now: float) -> Scan:
    # rplidar_ros reverses its ranges, and leaves time_increment as it was. This is a first guess.
    order = -1.0 if "rplidar_link" in message.header.frame_id.split("/") else 1.0
    return Scan(
        np.array(message.ranges, float),
        direction * message.angle_min,
        direction * message.angle_increment,
        message.range_max,
        mount,
        nanoseconds(message.header.stamp) / 1e9,
        now,
        min(order * message.time_increment, message.time_increment),
        message.range_min,
    )
