"""Signs of life from action servers. DDS takes 20 s or more to notice a killed process."""

import secrets

from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import UInt64

from irg_planner.ros.node import IrgNode
from irg_planner.ros.pulse import Pulse

_PERIOD = 0.2
_PROCESS = secrets.randbits(64)


def start_beating(node: IrgNode, action_name: str) -> None:
    publisher = node.create_publisher(UInt64, f"{action_name}/heartbeat", 1)
    node.watch(lambda: publisher.publish(UInt64(data=_PROCESS)), _PERIOD)


class Heartbeat(Pulse):
    """Hears the server of another node's action."""

    def __init__(self, node: Node, action_name: str) -> None:
        super().__init__()
        self._node = node
        self._topic = node.create_subscription(
            UInt64, f"{action_name}/heartbeat", lambda m: self.beat(m.data), qos_profile_sensor_data
        ).topic_name

    def is_gone(self) -> bool:
        return not self._node.count_publishers(self._topic)
