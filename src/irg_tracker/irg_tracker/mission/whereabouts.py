"""Where a mobile base has lately been, by its own estimate."""

import bisect
import math
from operator import attrgetter
from typing import NamedTuple

from irg_tracker.execution import Measurement

_KEPT = 4000
_MOMENT, _DRIVING = 0.15, 0.08  # seconds, and m/s
_REACTION = 0.2  # seconds
_LONGEST_GAP = 0.5  # seconds between two poses that a straight line still joins
_time_of = attrgetter("time")


class BasePose(NamedTuple):
    """`doubt` is how far the base may really be from here, if that is more than the shrink.

    `jumped` is the sum of the pose's jumps that no doubt explains. `time` may be wrong by
    `time_doubt`.
    """

    time: float
    x: float
    y: float
    heading: float
    doubt: float = 0.0
    jumped: complex = 0j
    time_doubt: float = 0.0

    @classmethod
    def of(cls, state: Measurement) -> "BasePose":
        """From what the follower has measured."""
        (x, y, z, w), jumped = state.orientation, complex(*state.jumped[:2])
        heading = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
        doubts = state.position_doubt, jumped, state.time_doubt
        return cls(state.time, state.position[0], state.position[1], heading, *doubts)


class Whereabouts:
    """The latest poses, in time order."""

    def __init__(self) -> None:
        self._poses: list[BasePose] = []
        self._jumped_before: complex | None = None

    def slip(self, pose: BasePose) -> float:
        """How far the pose had jumped by then. Nothing tells on which side it was right."""
        return abs(pose.jumped - (self._jumped_before or 0j))

    def blur(self, pose: BasePose) -> float:
        """How far the base went in the time by which this pose may be misdated."""
        if not pose.time_doubt:
            return 0.0
        index = bisect.bisect_right(self._poses, pose.time - pose.time_doubt, key=_time_of)
        before = self._poses[max(index - 1, 0)]
        return math.hypot(pose.x - before.x, pose.y - before.y)

    def add(self, pose: BasePose) -> None:
        """A pose that is no later than the last is a repeat, and is ignored."""
        if self._jumped_before is None:
            self._jumped_before = pose.jumped
        if not self._poses or pose.time > self._poses[-1].time:
            self._poses.append(pose)
            if len(self._poses) > 2 * _KEPT:
                del self._poses[:_KEPT]

    @property
    def latest(self) -> BasePose | None:
        """None until a pose has come."""
        return self._poses[-1] if self._poses else None

    @property
    def is_driving(self) -> bool:
        """Whether the base is under way, and not standing or turning on the spot."""
        last = self.latest
        if last is None or (before := self.at(last.time - _MOMENT)) is None:
            return False
        ahead = (last.x - before.x) * math.cos(last.heading) + (last.y - before.y) * math.sin(
            last.heading
        )
        return ahead > _DRIVING * _MOMENT

    @property
    def committed(self) -> BasePose | None:
        """The latest pose, carried on for as long as a new tour takes to reach the wheels."""
        last = self.latest
        if last is None or (before := self.at(last.time - _MOMENT)) is None:
            return last
        share, turn = _REACTION / _MOMENT, math.remainder(last.heading - before.heading, math.tau)
        x, y = last.x + share * (last.x - before.x), last.y + share * (last.y - before.y)
        return last._replace(x=x, y=y, heading=last.heading + share * turn)

    def since(self, time: float) -> list[BasePose]:
        """The poses from that time on."""
        return self._poses[bisect.bisect_left(self._poses, (time,)) :]

    def at(self, time: float) -> BasePose | None:
        """None where no poses were measured around that time."""
        index = bisect.bisect_left(self._poses, (time,))
        if index == len(self._poses):
            return None
        before, after = self._poses[index - 1], self._poses[index]
        if math.isclose(after.time, time, rel_tol=0, abs_tol=1e-6):
            return after
        if index == 0 or after.time - before.time > _LONGEST_GAP or after.jumped != before.jumped:
            return None
        share = (time - before.time) / (after.time - before.time)
        x, y = before.x + share * (after.x - before.x), before.y + share * (after.y - before.y)
        heading = before.heading + share * math.remainder(after.heading - before.heading, math.tau)
        return after._replace(time=time, x=x, y=y, heading=heading)
