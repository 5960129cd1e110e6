"""A simulated iiwa, on the topics of a real one's trajectory controller."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from irg_planner.model.validation import vector
from irg_planner.ros.conversions import header_message
from irg_planner.ros.node import IrgNode, run_node
from irg_planner.ros.settings import setting
from irg_tracker.arm.settings import RobotSettings
from irg_tracker.simulation.arm import SimulatedArm
from irg_tracker.simulation.nodes.clock import Simulation

_PERIOD = 0.02
_LONGEST_STEP = 10 * 10**9
# ros2_control promises no order, and real drivers shuffle the joints like this.
_PUBLISHED_ORDER = [0, 1, 3, 4, 2, 5, 6]


@dataclass(frozen=True)
class SimulatedArmSettings:
    start_joints: tuple[float, ...] = setting((0.0,) * 7, "Where the simulated arm starts (rad).")
    stamp_jitter: float = setting(0.0, "The most by which a state is stamped late (s).", 0, 0.019)


class SimulatedArmNode(IrgNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("irg_simulated_arm", **options)
        robot = self.declare_settings(RobotSettings)
        own = self.declare_settings(SimulatedArmSettings)
        start = np.array(vector("parameter start_joints", own.start_joints, 7))
        self.arm = SimulatedArm(robot, start, lag=robot.lag_or())
        self.stamp_jitter, self._random = own.stamp_jitter, np.random.default_rng(0)
        self._names = [robot.joint_names[joint] for joint in _PUBLISHED_ORDER]
        self.create_subscription(JointTrajectory, robot.trajectory_topic, self.on_trajectory, 10)
        self._states = self.create_publisher(JointState, "joint_states", 1000)
        self._simulation = Simulation(self, _PERIOD, self._step)

    def on_trajectory(self, message: JointTrajectory) -> bool:
        if (reason := self.arm.rejection(message)) is not None:
            self.get_logger().error(f"Rejected a trajectory: {reason}")
            return False
        self.arm.follow(message)
        return True

    def _step(self, stamp: int) -> None:
        arm, was_following = self.arm, self.arm.is_following
        arm.now = max(arm.now, stamp - _LONGEST_STEP)
        arm.advance(stamp)
        if arm.tripped:
            self.get_logger().error(f"The connection is cut: {arm.tripped}", once=True)
            return
        if was_following and not arm.is_following:
            self.get_logger().info(
                f"Peaks at 1 kHz so far: {arm.peak_speed:.0%} of a speed limit, "
                f"{arm.peak_acceleration:.0%} of an acceleration limit"
            )
        late = round(self._random.uniform(0, self.stamp_jitter) * 1e9)
        state = JointState(header=header_message(arm.now + late, ""), name=self._names)
        state.position = arm.position[_PUBLISHED_ORDER].tolist()
        state.velocity = [0.0] * 7
        self._states.publish(state)


def main() -> int:
    return run_node(SimulatedArmNode)
