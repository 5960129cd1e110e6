"""Reads `joint_states`."""

from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from irg_planner.io.ros_messages import nanoseconds
from irg_planner.ros.node import IrgNode
from irg_tracker.arm.joints import JointHistory

_QUEUE = 100


class JointReader:
    """rclpy hands over one message at a time, so a busy node would fall behind the arm."""

    def __init__(self, node: IrgNode, history: JointHistory) -> None:
        self._node, self._history = node, history
        history.catch_up = self.catch_up
        recent = QoSProfile(depth=_QUEUE, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._states = node.create_subscription(JointState, "joint_states", self._on_state, recent)

    def catch_up(self) -> None:
        """Read all that is waiting, so that time in this node's queue is not blamed on the arm."""
        for _ in range(_QUEUE):
            with self._states.handle:
                taken = self._states.handle.take_message(JointState, False)
            if taken is None:
                return
            self._add(taken[0])

    def _on_state(self, message: JointState) -> None:
        self._add(message)
        self.catch_up()

    def _add(self, message: JointState) -> None:
        stamp = nanoseconds(message.header.stamp) / 1e9
        self._history.add(message.name, message.position, stamp, self._node.now())
