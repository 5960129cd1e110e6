"""`follow_tour` for the KUKA iiwa."""

from typing import Any

from irg_msgs.msg import Agent
from std_msgs.msg import String

from irg_planner.io.ros_messages import agent_from_message
from irg_planner.model import ArmAgent, InputError
from irg_planner.ros.node import LATCHED, run_node
from irg_planner.ros.planner_settings import AgentGroup, completed_agent
from irg_tracker.arm.course import warm_up
from irg_tracker.arm.lag import described_lag
from irg_tracker.arm.robot import Arm
from irg_tracker.arm.settings import ExecutorSettings, RobotSettings, require_fit
from irg_tracker.nodes.arm_backend import ControllerBackend
from irg_tracker.nodes.arm_joints import JointReader
from irg_tracker.nodes.follower import FollowerNode


class ArmExecutorNode(FollowerNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("irg_arm_executor", **options)
        self._robot = self.declare_settings(RobotSettings)
        self._settings = self.declare_settings(ExecutorSettings)
        own, backend = self._read_agent(), self._create_backend()
        warm_up()
        self._arm = Arm(own, self._robot, self._settings, self, backend, self.require_connected)
        self._reader = JointReader(self, self._arm.joints)
        self.create_subscription(String, "robot_description", self._on_description, LATCHED)
        self.open(self._arm)

    def _read_agent(self) -> ArmAgent:
        parameters = self.declare_settings(AgentGroup).agent
        agent = agent_from_message(completed_agent(Agent(), parameters))
        if not isinstance(agent, ArmAgent):
            raise InputError(f"parameter agent.type must be arm, not {agent.type}")
        require_fit(agent, self._robot)
        return agent

    def _create_backend(self) -> ControllerBackend:
        if self._settings.backend == "controller":
            return ControllerBackend(self, self._robot)
        try:
            from irg_tracker.nodes.moveit_backend import MoveItBackend
        except ImportError as error:
            raise InputError(
                f"the moveit back end needs moveit_msgs ({error}). Install "
                "ros-$ROS_DISTRO-moveit-msgs, or set backend to controller"
            ) from None
        return MoveItBackend(self, self._robot, self._settings)

    def _on_description(self, message: String) -> None:
        self._arm.lag = self._robot.lag_or(described_lag(message.data))
        self.get_logger().info(f"Allowing for a lag of {self._arm.lag * 1e3:g} ms")


def main() -> int:
    return run_node(ArmExecutorNode)
