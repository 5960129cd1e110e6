"""`follow_tour` for the TurtleBot 4."""

import math
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64

from irg_planner.io.ros_messages import bounds_from_message
from irg_planner.ros.conversions import header_message
from irg_planner.ros.faults import Fault
from irg_planner.ros.node import LATCHED, run_node
from irg_planner.ros.settings import setting
from irg_tracker.following import FollowerSettings
from irg_tracker.nodes.base_monitor import BaseMonitor
from irg_tracker.nodes.collision_monitor import hear_collision_monitor
from irg_tracker.nodes.follower import FollowerNode
from irg_tracker.nodes.messages import cloud_message
from irg_tracker.nodes.pose_source import PoseSettings, PoseSource
from irg_tracker.nodes.scan_source import ScanSource
from irg_tracker.nodes.subscriptions import subscribe_to_any
from irg_tracker.nodes.velocity import VelocitySettings
from irg_tracker.turtlebot.drive import STEERINGS
from irg_tracker.turtlebot.kinematics import Velocity
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.robot import TurtleBot
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.turtlebot.smooth.reference import load_agents

_WARNING_PERIOD = 1.0
_OBSTACLE_PERIOD = 0.5


@dataclass(frozen=True)
class MonitorSettings:
    monitor_base: bool = setting(True, "Warn when the base's safety topics cannot be heard.")


class TrackerNode(FollowerNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("irg_tracker", **options)
        settings = self.declare_settings(DriveSettings)
        bounds_from_message(settings.bounds)
        if STEERINGS[settings.agent.type].is_timed:
            load_agents()
        self._pose_settings = poses = self.declare_settings(PoseSettings)
        self._pilot = Pilot(settings, poses.wheel_mismatch if poses.pose_source == "odom" else 0.0)
        frame = self.declare_settings(FollowerSettings).frame_id
        self._poses = PoseSource(self, poses, frame, self._pilot)
        self._base = BaseMonitor(self, self.on_fault)
        self._expects_base = self.declare_settings(MonitorSettings).monitor_base
        self._scans = ScanSource(self, settings.scan, poses.base_frame, self._pilot.lookout)
        self._expects_scans = self._expects_base and settings.scan.mode == "auto"
        self._obstacles = self.create_publisher(PointCloud2, "obstacles", LATCHED)
        self._margins = self.create_publisher(PointCloud2, "obstacle_margins", LATCHED)
        self._obstacles_told = -math.inf
        hear_collision_monitor(self, self._pilot.monitor)
        velocity = self.declare_settings(VelocitySettings)
        self._command_type = velocity.message_type
        self._commands = self.create_publisher(self._command_type, velocity.cmd_vel_topic, 1)
        self._warnings_logged = 0
        subscribe_to_any(self, Float64, "speed_limit", self._on_speed_limit)
        self.watch(self._log_warnings, _WARNING_PERIOD)
        self.open(TurtleBot(self._pilot, self, self._send, self.require_connected))

    def tick(self) -> None:
        self._poses.poll()
        super().tick()
        self._tell_obstacles()

    def _tell_obstacles(self) -> None:
        lookout, now = self._pilot.lookout, self.now()
        if lookout.is_in_use and abs(now - self._obstacles_told) >= _OBSTACLE_PERIOD:
            self._obstacles_told = now
            self._margins.publish(cloud_message(self.header(), lookout.memory.margins))
            self._obstacles.publish(cloud_message(self.header(), lookout.memory.staying))

    def _on_speed_limit(self, message: Float64) -> None:
        if math.isnan(message.data):
            self.get_logger().warning("ignored on speed_limit: data is not a number")
        else:
            self._pilot.speed_limit = message.data if message.data > 0 else math.inf

    def require_connected(self) -> None:
        super().require_connected()
        self._base.require_free()
        self._require_listener()

    def _require_listener(self) -> None:
        if self._commands.get_subscription_count():
            return
        topic, own = self._commands.topic_name, self._command_type.__name__
        heard = {info.topic_type for info in self.get_subscriptions_info_by_topic(topic)}
        if others := sorted(kind for kind in heard if not kind.endswith(f"/{own}")):
            advice = f"Its subscriber expects {others[0]}: set the cmd_vel_type parameter"
        else:
            advice = "Check that the base is up, and its namespace, ROS_DOMAIN_ID and discovery"
        raise Fault("NOT_READY", f"nothing listens for {own} on {topic}. {advice}")

    def warnings(self) -> list[str]:
        base = self._base.warnings() if self._expects_base else []
        if self._expects_scans and not self._pilot.lookout.is_in_use:
            base.append("nothing has arrived on scan, so the robot does not see what is in its way")
        return self._poses.warnings() + base + super().warnings()

    def _log_warnings(self) -> None:
        """Those that arise on the way, once each. Their figures go on changing in diagnostics."""
        warnings = self._pilot.warnings()
        if len(warnings) > self._warnings_logged:
            self.get_logger().warning("; ".join(warnings))
        self._warnings_logged = len(warnings)

    def _send(self, velocity: Velocity) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = map(float, velocity)
        if self._command_type is TwistStamped:
            header = header_message(self.now_ns(), self._pose_settings.base_frame)
            twist = TwistStamped(header=header, twist=twist)
        self._commands.publish(twist)


def main() -> int:
    return run_node(TrackerNode)
