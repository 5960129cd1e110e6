"""The stretches of one target's track that are blocked, and the windows that they leave."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from irg_planner.model import Target
from irg_planner.model.validation import Floats
from irg_planner.model.windows import Interval

_MOVED = 0.05  # metres by which a forecast may change before its blockages no longer hold
_MOST_BERTH = 0.1  # of a window
_SHORTEST = 1e-3  # seconds


class Stretch(NamedTuple):
    """Blocked times, and where the target was to be at `time`, which is one of them."""

    begins: float
    ends: float
    time: float
    place: Floats


class BlockedTrack:
    """Only those of `stretches` count at which `target` is still where it was expected."""

    def __init__(self, target: Target, stretches: Iterable[Stretch]) -> None:
        self._target, position = target, target.track.position
        self.stretches = [s for s in stretches if math.dist(position(s.time), s.place) <= _MOVED]

    def free(self, start: float, berth: float = 0.0) -> list[Interval]:
        """When a visit may begin, from `start` on, and keep `berth` metres from each stretch."""
        closed = [(-math.inf, start)]
        for begins, ends, *_ in self.stretches:
            before, after = self._time_to_cover(berth, begins), self._time_to_cover(berth, ends)
            closed.append((begins - before - self._target.dwell, ends + after))
        return without(self._target.open_intervals, closed)

    def on_side_of(self, place: Floats, windows: Iterable[Interval]) -> list[Interval]:
        """Those of `windows` that no stretch parts from the free track nearest to `place`."""
        edges, whole = sorted(stretch.ends for stretch in self.stretches), self.free(-math.inf)
        if not whole or self._target.track.is_static:
            return list(windows)

        def distance(window: Interval) -> float:
            places = self._target.track.position(np.linspace(*window, 20))
            return float(np.linalg.norm(places - place, axis=1).min())

        def side(window: Interval) -> int:
            return int(np.searchsorted(edges, window[0], side="right"))

        nearest = side(min(whole, key=distance))
        return [window for window in windows if side(window) == nearest]

    def edges(self) -> list[Floats]:
        """The free places next to each stretch."""
        times = (time for stretch in self.stretches for time in stretch[:2] if math.isfinite(time))
        return [self._target.track.position(time) for time in times]

    def _time_to_cover(self, metres: float, time: float) -> float:
        if not metres or self._target.track.is_static or not math.isfinite(time):
            return 0.0
        speed = math.dist(*self._target.track.position([time - 0.1, time + 0.1])) / 0.2
        opens, closes = self._target.open_interval
        return min(metres / max(speed, 1e-9), _MOST_BERTH * (closes - opens))


def without(windows: Iterable[Interval], closed: Iterable[Interval]) -> list[Interval]:
    """What is left of `windows` outside the `closed` intervals."""
    left = list(windows)
    for begins, ends in closed:
        untouched = [w for w in left if w[1] <= begins or w[0] >= ends]
        pieces = (p for w in left if w not in untouched for p in ((w[0], begins), (ends, w[1])))
        left = sorted(untouched + [piece for piece in pieces if piece[1] - piece[0] >= _SHORTEST])
    return left
