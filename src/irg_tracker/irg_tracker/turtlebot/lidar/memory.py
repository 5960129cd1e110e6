"""Remembers what stays where it is, so that a mission can plan round it."""

import numpy as np

from irg_tracker.turtlebot.lidar.scan import PlacedScan

CELL = 0.05  # metres
_STAYING = 1.0  # seconds between two hits of a cell
_REACH = 2.0  # metres; further off, an error of the heading smears a thing too widely
_DEPTH = 0.1  # metres by which a beam must pass a cell to clear it


class ObstacleMemory:
    """A cell is forgotten once a beam passes through it, or `duration` after its last hit."""

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._cells = np.empty(0, complex)
        self._first, self._last = np.empty(0), np.empty(0)

    def update(self, scan: PlacedScan, points: np.ndarray, robot: complex) -> None:
        """`points` are those of the scan that may belong to an obstacle."""
        hit = np.unique(np.round(points[np.abs(points - robot) <= _REACH] / CELL))
        is_hit = _is_among(self._cells, hit)
        self._last[is_hit] = scan.time
        is_old = np.abs(scan.time - self._last) > self._duration
        kept = is_hit | ~(is_old | scan.sees_past(CELL * self._cells, _DEPTH))
        new = hit[~_is_among(hit, np.sort(self._cells))]
        self._cells = np.append(self._cells[kept], new)
        self._first = np.append(self._first[kept], np.full(len(new), scan.time))
        self._last = np.append(self._last[kept], np.full(len(new), scan.time))

    @property
    def staying(self) -> np.ndarray:
        """The centres of the cells that have been occupied for a while."""
        return CELL * self._cells[self._last - self._first >= _STAYING]


def _is_among(cells: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """Several times quicker than `np.isin`."""
    return np.append(ordered, np.nan)[np.searchsorted(ordered, cells)] == cells
