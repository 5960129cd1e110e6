"""One direction of a simulated Wi-Fi link."""

import random
from collections import deque
from typing import Generic, TypeVar

Message = TypeVar("Message")


class SimulatedLink(Generic[Message]):
    """Delays each message by `delay` and up to `jitter` more, and keeps their order."""

    def __init__(self, delay: float, jitter: float, chance: random.Random) -> None:
        self._delay, self._jitter, self._chance = delay, jitter, chance
        self._in_transit: deque[tuple[float, Message]] = deque()

    def send(self, now: float, message: Message) -> None:
        due = now + self._delay + self._chance.uniform(0, self._jitter)
        self._in_transit.append((due, message))

    def arrivals(self, now: float) -> list[Message]:
        """What has come through by `now`, since the last call."""
        arrived = []
        while self._in_transit and self._in_transit[0][0] <= now + 1e-6:
            arrived.append(self._in_transit.popleft()[1])
        return arrived
