"""Things that go wrong with a simulated run's inputs and nodes."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple


class Disturbance(NamedTuple):
    """`subject` is an input or a node, or `monitor` for Nav2's collision monitor.

    An input is `late`, `frozen` (old content under new stamps), `repeated` (the same message
    again), `silent`, on another `clock`, or `nonsense`, and the pose may also `jump`. A node
    `stalls`, which is its death if it lasts for ever, and the monitor `stops` the robot. `size` is
    the seconds of lateness or offset, the jump as a complex number, or which nonsense it is.
    """

    subject: str
    kind: str
    begins: float
    seconds: float = math.inf
    size: Any = 0.0

    def is_on(self, time: float) -> bool:
        return self.begins <= time < self.begins + self.seconds or self.begins == -math.inf


class Message(NamedTuple):
    stamp: float
    content: Any


Spoil = Callable[[Any, Disturbance], Any]
"""Gives a message's content as a jump or as nonsense leaves it."""


class Tap:
    """Lies in one input's way, and does to it what the disturbances of that subject say."""

    def __init__(self, subject: str, disturbances: Iterable[Disturbance], spoil: Spoil) -> None:
        self._own = [each for each in disturbances if each.subject == subject]
        self._spoil = spoil
        self._sound: Message | None = None
        self._held: deque[tuple[float, Message]] = deque()

    def passed(self, now: float, messages: Iterable[Message]) -> Iterator[Message]:
        """What arrives now, when these would have."""
        for sent in messages:
            active = {each.kind: each for each in self._own if each.is_on(now)}
            if not active.keys() & {"frozen", "repeated"}:
                self._sound = sent
            if "silent" not in active and self._sound is not None:
                delay = active["late"].size if "late" in active else 0.0
                self._held.append((now + delay, self._changed(sent, self._sound, active)))
        while self._held and self._held[0][0] <= now + 1e-9:
            yield self._held.popleft()[1]

    def _changed(self, sent: Message, sound: Message, active: dict[str, Disturbance]) -> Message:
        stamp, content = sound.stamp if "repeated" in active else sent.stamp, sound.content
        for kind in sorted(active.keys() & {"jump", "nonsense"}):
            content = self._spoil(content, active[kind])
        return Message(stamp + (active["clock"].size if "clock" in active else 0.0), content)
