"""Listening to a topic whose publishers choose their own quality of service."""

from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy, qos_profile_sensor_data

from irg_planner.ros.node import LATCHED, IrgNode

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

_LOOK_PERIOD = 0.2


def once_latched(node: IrgNode, topic: str, subscribe: Callable[..., Any]) -> None:
    """Call `subscribe(event_callbacks=...)` when `topic` first has a publisher that latches.

    A latched subscription makes every other publisher warn that no messages will be sent.
    """
    is_subscribed = False

    def look() -> None:
        nonlocal is_subscribed
        if is_subscribed:
            return
        publishers = node.get_publishers_info_by_topic(node.resolve_topic_name(topic), False)
        if any(_latches(publisher.qos_profile) for publisher in publishers):
            is_subscribed = True
            subscribe(event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False))

    node.watch(look, _LOOK_PERIOD)


def subscribe_to_any(
    node: IrgNode, kind: type, topic: str, callback: Callable[[Any], None]
) -> None:
    """Hear every publisher, and what was latched earlier. A latched message may come twice."""
    node.create_subscription(kind, topic, callback, qos_profile_sensor_data)
    once_latched(
        node,
        topic,
        lambda **options: node.create_subscription(kind, topic, callback, LATCHED, **options),
    )


def _latches(qos: QoSProfile) -> bool:
    is_kept = qos.durability == DurabilityPolicy.TRANSIENT_LOCAL
    return is_kept and qos.reliability == ReliabilityPolicy.RELIABLE
