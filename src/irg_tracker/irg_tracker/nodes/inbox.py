"""Streams that a node reads in batches. rclpy takes most of a millisecond to wake for a message."""

import random
from collections import deque
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from irg_planner.ros.node import IrgNode

_STREAM = QoSProfile(depth=50, reliability=ReliabilityPolicy.BEST_EFFORT)
_MOST_OBJECTS, _LEAST_RATE = 200.0, 10.0  # objects, and messages, a second


class _Unattended(ReentrantCallbackGroup):
    """The executor does not wait for its members."""

    def can_execute(self, entity: Any) -> bool:
        return False


class Inbox:
    """Calls `callback` with each message and the time of its arrival, 25 times a second.

    Simulated time may run far faster than that, so on it each message is passed on at once.
    A callback that returns how many objects its message held is spared part of a flood.
    """

    def __init__(
        self, node: IrgNode, kind: type, topic: str, callback: Callable[[Any, float], int | None]
    ) -> None:
        self._node, self._kind, self._callback = node, kind, callback
        self._arrivals: deque[float] = deque(maxlen=_STREAM.depth)
        self._objects, self._random = 0, random.Random(0)
        if node.get_parameter("use_sim_time").value:
            node.create_subscription(kind, topic, lambda m: callback(m, node.now()), _STREAM)
            return
        self._source = node.create_subscription(
            kind, topic, lambda _: None, _STREAM, callback_group=_Unattended()
        )
        node.watch(self._read)

    def _read(self) -> None:
        for _ in range(_STREAM.depth):
            with self._source.handle:
                taken = self._source.handle.take_message(self._kind, True)
            if taken is None:
                return
            arrival = taken[1]["received_timestamp"] / 1e9 or self._node.now()
            self._arrivals.append(arrival)
            if not self._is_shed():
                self._objects = (
                    self._callback(deserialize_message(taken[0], self._kind), arrival) or 0
                )

    def _is_shed(self) -> bool:
        """At random, since every second message could be all that one camera sends."""
        if not self._objects or len(self._arrivals) < _STREAM.depth:
            return False
        period = (self._arrivals[-1] - self._arrivals[0]) / (len(self._arrivals) - 1)
        return self._random.random() > period * max(_LEAST_RATE, _MOST_OBJECTS / self._objects)
