"""`follow_tour` for the TurtleBot 4."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import Twist, TwistStamped
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64

from irg_planner.io.ros_messages import StampedTour, bounds_from_message
from irg_planner.model.validation import non_negative
from irg_planner.ros.conversions import header_message
from irg_planner.ros.faults import Fault
from irg_planner.ros.node import LATCHED, run_node
from irg_planner.ros.settings import setting
from irg_tracker.execution import ExpectedVisit, Measurement
from irg_tracker.nodes.base_monitor import BaseMonitor
from irg_tracker.nodes.follower import FollowerNode, FollowerSettings
from irg_tracker.nodes.messages import cloud_message, quaternion_of
from irg_tracker.nodes.pose_source import PoseSettings, PoseSource
from irg_tracker.nodes.scan_source import ScanSource
from irg_tracker.nodes.subscriptions import subscribe_to_any
from irg_tracker.nodes.velocity import VelocitySettings
from irg_tracker.turtlebot.drive import STEERINGS, Drive
from irg_tracker.turtlebot.kinematics import STILL, Velocity
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.settings import AGENT_TYPES, DriveSettings
from irg_tracker.turtlebot.smooth.reference import load_agents

_STOP_REPEATS = 5  # The base subscribes best effort, so a single stop could be lost.
_WARNING_PERIOD = 1.0
_OBSTACLE_PERIOD = 0.5


@dataclass(frozen=True)
class MonitorSettings:
    monitor_base: bool = setting(True, "Warn when the base's safety topics cannot be heard.")


class TrackerNode(FollowerNode[Drive]):
    agent_type, other_agent_types = AGENT_TYPES[0], AGENT_TYPES[1:]

    def __init__(self, **options: Any) -> None:
        super().__init__("irg_tracker", **options)
        settings = self.declare_settings(DriveSettings)
        bounds_from_message(settings.bounds)
        if STEERINGS[settings.agent.type].is_timed:
            load_agents()
        self._pose_settings = poses = self.declare_settings(PoseSettings)
        self._pilot = Pilot(settings, poses.wheel_mismatch if poses.pose_source == "odom" else 0.0)
        frame = self.declare_settings(FollowerSettings).frame_id
        self._poses = PoseSource(self, self._pose_settings, frame)
        self._base = BaseMonitor(self, self.on_fault)
        self._expects_base = self.declare_settings(MonitorSettings).monitor_base
        self._scans = ScanSource(self, settings.scan, poses.base_frame, self._pilot.lookout)
        self._expects_scans = self._expects_base and settings.scan.mode == "auto"
        self._obstacles = self.create_publisher(PointCloud2, "obstacles", LATCHED)
        self._obstacles_told = -math.inf
        self._hear_collision_monitor()
        velocity = self.declare_settings(VelocitySettings)
        self._command_type = velocity.message_type
        self._commands = self.create_publisher(self._command_type, velocity.cmd_vel_topic, 1)
        self._stops_left = 0
        self._driving: Drive | None = None
        self._warnings_logged = 0
        subscribe_to_any(self, Float64, "speed_limit", self._on_speed_limit)
        self.watch(self._repeat_stop)
        self.watch(self._log_warnings, _WARNING_PERIOD)
        self.open()

    def measure(self) -> Measurement | None:
        self._poses.poll()
        if (reading := self._poses.reading) is None:
            return None
        self._pilot.observe(self.now(), reading)
        (time, pose), doubt = self._pilot.predictor.measured, self._pilot.position_doubt
        turn = quaternion_of(pose.yaw)
        if self._driving is None:
            self._pilot.look_around(self.now())
        self._tell_obstacles()
        configuration = self._pilot.configuration(pose)
        return Measurement(max(time, 0.0), configuration, pose[:2], turn, position_doubt=doubt)

    def _tell_obstacles(self) -> None:
        lookout, now = self._pilot.lookout, self.now()
        if lookout.is_in_use and abs(now - self._obstacles_told) >= _OBSTACLE_PERIOD:
            self._obstacles_told = now
            header = header_message(self.now_ns(), self.follower.frame_id)
            self._obstacles.publish(cloud_message(header, lookout.memory.staying))

    def _hear_collision_monitor(self) -> None:
        try:
            from nav2_msgs.msg import CollisionMonitorState
        except ImportError:
            return

        def on_state(message: Any) -> None:
            self._pilot.is_overridden = message.action_type != CollisionMonitorState.DO_NOTHING

        subscribe_to_any(self, CollisionMonitorState, "collision_monitor_state", on_state)

    def _on_speed_limit(self, message: Float64) -> None:
        if math.isnan(message.data):
            self.get_logger().warning("ignored on speed_limit: data is not a number")
        else:
            self._pilot.speed_limit = message.data if message.data > 0 else math.inf

    def require_ready(self) -> None:
        self._base.require_free()
        self._require_listener()
        self._poses.fresh_pose("NOT_READY" if self._poses.pose is None else "STALE_STATE")
        if self._pilot.lookout.is_stale(self.now()):
            raise self._pilot.lookout.no_scan(self.now())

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

    def admit(self, request: Any, stamped: StampedTour, after: Drive | None) -> Drive:
        patience = non_negative("pose_patience", request.pose_patience)
        try:
            drive = super().admit(request, stamped, after)
        except Fault as fault:
            # Only a client that means to wait for the pose is told that a gap is the cause.
            if fault.code == "STALE_STATE" and not patience:
                raise Fault("NOT_READY", str(fault)) from None
            raise
        drive.patience = patience
        return drive

    def prepare(self, stamped: StampedTour, after: Drive | None) -> Drive:
        if after is None:
            for warning in self.warnings():
                self.get_logger().warning(warning)
        now, reading = self.now(), self._poses.fresh_reading("STALE_STATE")
        return self._pilot.prepare(stamped, now, reading, after)

    def step(self, execution: Drive, now: float) -> None:
        assert self._poses.reading is not None
        self._stops_left, self._driving, was_blind = 0, execution, execution.phase == "blind"
        try:
            self._send(self._pilot.step(execution, now, self._poses.reading, self.successor))
        except Fault:
            self._poses.fresh_pose("STALE_STATE")  # It knows the topic, and what is wrong there.
            raise
        if execution.phase == "blind" and not was_blind:
            self.get_logger().warning(f"Stopped, until the {self._missing(now)} is back")
        elif was_blind and execution.phase != "blind":
            self.get_logger().info("Driving on")

    def _missing(self, now: float) -> str:
        return "scan" if self._pilot.lookout.is_stale(now) else "pose"

    def takes_over(self, queued: Drive, stamp: float, now: float) -> bool:
        return now >= stamp and not (self._driving and self._driving.is_concluding(stamp))

    def expected_visits(self, execution: Drive, stamped: StampedTour) -> Iterable[ExpectedVisit]:
        return () if self._pilot.is_blind(self.now()) else execution.expected_visits()

    def stop(self) -> None:
        self._send(STILL)
        self._pilot.stop(self.now())
        self._stops_left, self._driving = _STOP_REPEATS, None

    def _repeat_stop(self) -> None:
        if self._stops_left:
            self._stops_left -= 1
            self._send(STILL)

    def predict(self, execution: Drive | None, earliest: float) -> tuple[float, tuple[float, ...]]:
        time, fields = self.predicted_state(execution, earliest)
        return time, tuple(fields["configuration"])

    def predicted_state(
        self, execution: Drive | None, earliest: float
    ) -> tuple[float, dict[str, Any]]:
        now, reading = self.now(), self._poses.fresh_reading("STALE_STATE")
        time = earliest if execution is None else execution.handover_time(earliest)
        pose, velocity = self._pilot.predict_motion(execution, now, reading, time)
        return time, {
            "configuration": list(self._pilot.configuration(pose)),
            "heading": [float(pose.yaw)],
            "speed": float(velocity.linear),
        }

    def warnings(self) -> list[str]:
        base = self._base.warnings() if self._expects_base else []
        if self._expects_scans and not self._pilot.lookout.is_in_use:
            base.append("nothing has arrived on scan, so the robot does not see what is in its way")
        return self._poses.warnings() + base + self._pilot.warnings()

    def _log_warnings(self) -> None:
        """Those that arise on the way, once each. Their figures go on changing in diagnostics."""
        warnings = self._pilot.warnings()
        if len(warnings) > self._warnings_logged:
            self.get_logger().warning("; ".join(warnings))
        self._warnings_logged = len(warnings)

    def readings(self) -> dict[str, str]:
        return {
            "link lag (s)": f"{self._pilot.predictor.lag:.2f}",
            "position doubt (m)": f"{self._pilot.position_doubt:.2f}",
        }

    def _send(self, velocity: Velocity) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = map(float, velocity)
        if self._command_type is TwistStamped:
            header = header_message(self.now_ns(), self._pose_settings.base_frame)
            twist = TwistStamped(header=header, twist=twist)
        self._commands.publish(twist)


def main() -> int:
    return run_node(TrackerNode)
