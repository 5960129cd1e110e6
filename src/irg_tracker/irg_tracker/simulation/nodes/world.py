"""The simulated base's surroundings, on the topics of the real robot's lidar and bumper."""

from typing import Any

from irg_msgs.msg import TargetTrackArray
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan
from std_msgs.msg import UInt32

from irg_planner.io.ros_messages import obstacles_from_message, targets_from_message
from irg_planner.model import InputError
from irg_planner.ros.conversions import header_message
from irg_planner.ros.node import LATCHED, IrgNode
from irg_tracker.nodes.subscriptions import subscribe_to_any
from irg_tracker.simulation.base import SimulatedBase
from irg_tracker.simulation.world import World

try:
    from irobot_create_msgs.msg import HazardDetection, HazardDetectionVector
except ImportError:
    HazardDetectionVector = None


class WorldTopics:
    """Takes the bodies from `ground_truth_tracks`, and publishes what the robot senses."""

    def __init__(self, node: IrgNode, base: SimulatedBase, world: World) -> None:
        self._node, self._base, self._world = node, base, world
        self._origin = 0
        """The stamp of the base's time 0."""
        self._told = -1
        self._scans = node.create_publisher(LaserScan, "scan", qos_profile_sensor_data)
        self._contacts = node.create_publisher(UInt32, "contacts", LATCHED)
        subscribe_to_any(node, TargetTrackArray, "ground_truth_tracks", self._on_tracks)
        self._bumper: Any = None

    def _on_tracks(self, message: TargetTrackArray) -> None:
        try:
            targets = targets_from_message(message, self._origin, spatial=False)
            obstacles = obstacles_from_message(message, self._origin)
        except InputError as error:
            self._node.get_logger().warning(f"ignored on ground_truth_tracks: {error}")
        else:
            self._world.bodies = [*(each for each in targets if each.keep_clear), *obstacles]

    def publish(self, stamp: int) -> None:
        """Call this after each step of the base."""
        world = self._world
        self._origin = stamp - round(self._base.time * 1e9)
        if world.is_empty:
            return
        for scan in self._base.delivered_scans:
            message = LaserScan(
                header=header_message(self._origin + round(scan.stamp * 1e9), "rplidar_link"),
                angle_min=float(scan.first_angle),
                angle_max=float(scan.first_angle + scan.angle_step * (len(scan.ranges) - 1)),
                angle_increment=float(scan.angle_step),
                time_increment=abs(scan.time_step),
                range_min=scan.range_min,
                range_max=scan.range_max,
            )
            message.ranges.frombytes(scan.ranges.astype("f").tobytes())
            self._scans.publish(message)
        if world.contacts != self._told:
            self._told = world.contacts
            self._contacts.publish(UInt32(data=world.contacts))
        if HazardDetectionVector is not None:
            self._publish_bumper(stamp)

    def _publish_bumper(self, stamp: int) -> None:
        # An empty world has no publisher, so that the tracker can tell that no bumper is heard.
        self._bumper = self._bumper or self._node.create_publisher(
            HazardDetectionVector, "hazard_detection", qos_profile_sensor_data
        )
        if self._world.is_bumped:
            header = header_message(stamp, "base_link")
            bump = HazardDetection(header=header, type=HazardDetection.BUMP)
            self._bumper.publish(HazardDetectionVector(header=header, detections=[bump]))
