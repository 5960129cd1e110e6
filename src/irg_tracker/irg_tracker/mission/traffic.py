"""Where targets have been passing. A base that is slower than they are meets more of them there."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from irg_planner.model.validation import Floats

_CELL = 0.25  # metres
_REACH = 3  # cells
_BLUR = 0.4  # metres
_KERNEL = {
    (i, j): math.exp(-0.5 * (math.hypot(i, j) * _CELL / _BLUR) ** 2)
    for i in range(-_REACH, _REACH + 1)
    for j in range(-_REACH, _REACH + 1)
    if math.hypot(i, j) <= _REACH
}
_BUSY = 1.5  # targets; where one alone has passed is no place to wait
_MOST_PLACES, _RANK_PERIOD = 200, 1.0
_DOUBT = 2.0  # targets; so few could be chance
_FADE_PERIOD, _FADING, _FORGOTTEN = 30.0, 0.9, 0.05

Cell = tuple[int, int]


class Traffic:
    """Counts, for each cell of the floor, the targets that have lately come near it."""

    def __init__(self) -> None:
        self._counts: dict[Cell, float] = defaultdict(float)
        self._given: dict[str, dict[Cell, float]] = {}
        """What each target in view has added, since it counts only once."""
        self._faded = self._ranked = -math.inf
        self._places, self._busiest = np.empty(0, complex), np.empty(0)

    def note(self, positions: Mapping[str, Sequence[float]], now: float) -> None:
        """Take the positions of the targets that are passing."""
        self._given = {name: self._given.get(name, {}) for name in positions}
        for name, position in positions.items():
            (x, y), given = _cell_of(position), self._given[name]
            if given.get((x, y)) == 1.0:
                continue
            for (i, j), weight in _KERNEL.items():
                if (more := weight - given.get(cell := (x + i, y + j), 0.0)) > 0:
                    given[cell] = weight
                    self._counts[cell] += more
        if now >= self._faded + _FADE_PERIOD:
            kept = {cell: n * _FADING for cell, n in self._counts.items() if n > _FORGOTTEN}
            self._counts, self._faded = defaultdict(float, kept), now
        if now >= self._ranked + _RANK_PERIOD:
            busy = sorted(
                ((n, cell) for cell, n in self._counts.items() if n >= _BUSY), reverse=True
            )
            self._places = np.array([complex(*cell) * _CELL for _, cell in busy[:_MOST_PLACES]])
            self._busiest, self._ranked = np.array([n for n, _ in busy[:_MOST_PLACES]]), now

    def promise_of(self, points: np.ndarray, reach: float) -> Floats:
        """From 0 to 1, how near each point is to much traffic. A way of `reach` halves that."""
        if not len(self._places):
            return np.zeros(len(points))
        nearness = 1 / (1 + np.abs(points[:, None] - self._places) / reach)
        return (self._busiest * nearness).max(axis=1) / (self._busiest[0] + _DOUBT)


def _cell_of(position: Sequence[float]) -> Cell:
    return round(position[0] / _CELL), round(position[1] / _CELL)
