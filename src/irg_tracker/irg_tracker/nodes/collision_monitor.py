"""Hears Nav2's collision monitor, where nav2_msgs is installed."""

from typing import Any

from irg_planner.ros.node import IrgNode
from irg_tracker.nodes.subscriptions import subscribe_to_any
from irg_tracker.turtlebot.monitor import CollisionMonitor

_TOPIC = "collision_monitor_state"
_LOOK_PERIOD = 0.5


def hear_collision_monitor(node: IrgNode, monitor: CollisionMonitor) -> None:
    """What it has said stands until it says otherwise, or its publisher is gone."""
    try:
        from nav2_msgs.msg import CollisionMonitorState as State
    except ImportError:
        return

    def on_state(message: Any) -> None:
        if message.action_type == State.DO_NOTHING:
            monitor.release()
        else:
            monitor.report(node.now(), message.polygon_name, message.action_type == State.STOP)

    def look() -> None:
        if monitor.is_acting and not node.count_publishers(node.resolve_topic_name(_TOPIC)):
            node.get_logger().warning(f"{monitor.cause} is gone")
            monitor.release()

    subscribe_to_any(node, State, _TOPIC, on_state)
    node.watch(look, _LOOK_PERIOD)
