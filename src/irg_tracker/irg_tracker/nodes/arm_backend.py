"""Sends trajectories to a joint_trajectory_controller's topic. MoveIt's back end builds on it."""

from builtin_interfaces.msg import Duration
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from irg_planner.ros.conversions import header_message
from irg_planner.ros.faults import Fault
from irg_planner.ros.node import IrgNode
from irg_tracker.arm.backend import Backend
from irg_tracker.arm.settings import RobotSettings
from irg_tracker.arm.trajectory import Trajectory


class ControllerBackend(Backend):
    """The topic gives no answers, so only `joint_states` tells what became of a trajectory."""

    def __init__(self, node: IrgNode, robot: RobotSettings) -> None:
        self._node, self._robot = node, robot
        self._topic = node.create_publisher(JointTrajectory, robot.trajectory_topic, 10)

    @property
    def can_brake(self) -> bool:
        return bool(self._topic.get_subscription_count())

    def require_ready(self) -> None:
        if not self.can_brake:
            raise Fault(
                "NOT_READY",
                f"nothing listens on {self._topic.topic_name}. Check that the controller is up, "
                "the namespace, and the controller parameter",
            )

    def send(self, trajectory: Trajectory) -> None:
        self._topic.publish(self._message_in_time(trajectory))

    def brake(self, trajectory: Trajectory) -> None:
        self._topic.publish(trajectory_message(trajectory, self._robot))

    def _message_in_time(self, trajectory: Trajectory) -> JointTrajectory:
        message = trajectory_message(trajectory, self._robot)
        # The controller would join a trajectory that has begun with a jump.
        if self._node.now_ns() >= trajectory.stamp:
            raise Fault(
                "UNREACHABLE_TOUR",
                "the trajectory's start passed while it was built: raise send_lead",
            )
        return message


def trajectory_message(trajectory: Trajectory, robot: RobotSettings) -> JointTrajectory:
    rows = (trajectory.offsets, trajectory.positions, trajectory.velocities)
    points = [
        JointTrajectoryPoint(
            positions=positions,
            velocities=velocities,
            time_from_start=Duration(sec=offset // 10**9, nanosec=offset % 10**9),
        )
        for offset, positions, velocities in zip(*(row.tolist() for row in rows), strict=True)
    ]
    header = header_message(trajectory.stamp, "")
    return JointTrajectory(header=header, joint_names=robot.joint_names, points=points)
