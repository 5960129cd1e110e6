"""A simulated TurtleBot 4 base, on the real one's topics."""

from dataclasses import dataclass
from typing import Any

from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from irg_planner.ros.conversions import header_message, pose_message
from irg_planner.ros.node import IrgNode, run_node
from irg_planner.ros.settings import setting
from irg_tracker.nodes.messages import quaternion_of
from irg_tracker.nodes.velocity import VelocitySettings
from irg_tracker.simulation.base import BaseSettings, SimulatedBase
from irg_tracker.simulation.nodes.clock import Simulation
from irg_tracker.simulation.nodes.world import WorldTopics
from irg_tracker.simulation.world import WorldSettings, world_of
from irg_tracker.turtlebot.kinematics import Pose, Velocity

_PERIOD = 0.05
_LONGEST_STEP = 1.0


@dataclass(frozen=True)
class SimulatedBaseSettings:
    frame_id: str = setting("odom", "The frame of the poses.")
    base: BaseSettings = BaseSettings()
    world: WorldSettings = WorldSettings()


class SimulatedBaseNode(IrgNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("irg_simulated_base", **options)
        self._settings = self.declare_settings(SimulatedBaseSettings)
        world = world_of(self._settings.world, self._settings.base.seed)
        self._base = SimulatedBase(self._settings.base, world=world)
        self._senses = WorldTopics(self, self._base, world)
        self._stamp: int | None = None
        kind = self.declare_settings(VelocitySettings).message_type
        self.create_subscription(kind, "cmd_vel", self._on_command, qos_profile_sensor_data)
        self._odometry = self.create_publisher(Odometry, "odom", qos_profile_sensor_data)
        self._truth = self.create_publisher(PoseStamped, "ground_truth", 1000)
        self._simulation = Simulation(self, _PERIOD, self._step)

    def _on_command(self, message: Any) -> None:
        twist = message if isinstance(message, Twist) else message.twist
        self._base.command(Velocity(twist.linear.x, twist.angular.z))

    def _step(self, stamp: int) -> None:
        base, frame = self._base, self._settings.frame_id
        seconds = _PERIOD if self._stamp is None else (stamp - self._stamp) / 1e9
        base.advance(min(max(seconds, 0.0), _LONGEST_STEP))
        self._stamp = stamp
        self._senses.publish(stamp)
        for sample in base.delivered:
            measured = max(stamp - round((base.time - sample.time) * 1e9), 0)
            odometry = Odometry(header=header_message(measured, frame), child_frame_id="base_link")
            odometry.pose.pose = _pose_message(sample.pose)
            odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = sample.velocity
            self._odometry.publish(odometry)
        header = header_message(stamp, frame)
        self._truth.publish(PoseStamped(header=header, pose=_pose_message(base.pose)))


def _pose_message(pose: Pose) -> Any:
    return pose_message(pose[:2], quaternion_of(pose.yaw))


def main() -> int:
    return run_node(SimulatedBaseNode)
