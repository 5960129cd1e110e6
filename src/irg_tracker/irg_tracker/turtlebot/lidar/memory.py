"""Remembers what stays where it is, so that a mission can plan round it."""

import numpy as np

from irg_tracker.turtlebot.lidar.scan import PlacedScan

CELL = 0.05  # metres
_STAYING = 1.0  # seconds between two hits of a cell
_REACH = 2.0  # metres; further off, an error of the heading smears a thing too widely
_DEPTH = 0.1  # metres by which a beam must pass a cell to clear it
_RING = np.exp(2j * np.pi * np.arange(8) / 8)
_SAME_SURFACE = 0.11  # metres


class ObstacleMemory:
    """A cell is forgotten once a beam passes through it, or `duration` after its last hit."""

    def __init__(self, duration: float, overhang: float = 0.0) -> None:
        self._duration, self._overhang = duration, overhang
        self._cells = np.empty(0, complex)
        self._first, self._last = np.empty((2, 0))
        self._was_thin, self._was_wide = np.empty((2, 0), bool)

    def update(self, scan: PlacedScan, chosen: np.ndarray, robot: complex) -> None:
        """`chosen` marks the scan's points that may belong to an obstacle."""
        chosen = chosen & (np.abs(scan.points - robot) <= _REACH)
        cells = np.round(scan.points[chosen] / CELL)
        hit = np.unique(cells)
        is_hit = _is_among(self._cells, hit)
        self._last[is_hit] = scan.time
        is_old = np.abs(scan.time - self._last) > self._duration
        kept = is_hit | ~(is_old | scan.sees_past(CELL * self._cells, _DEPTH))
        new = hit[~_is_among(hit, np.sort(self._cells))]
        self._cells = np.append(self._cells[kept], new)
        self._first = np.append(self._first[kept], np.full(len(new), scan.time))
        self._last = np.append(self._last[kept], np.full(len(new), scan.time))
        self._was_thin, self._was_wide = (
            np.append(was[kept], np.zeros(len(new), bool))
            | _is_among(self._cells, np.sort(cells[marks[chosen]]))
            for was, marks in ((self._was_thin, scan.is_thin), (self._was_wide, scan.is_wide))
        )

    def is_on_a_surface(self, points: np.ndarray) -> np.ndarray:
        """Whether each belongs to something wide, as a wall's end does that is seen edge on."""
        surfaces = CELL * self._cells[self._was_wide & self._is_staying]
        return np.abs(points[:, None] - surfaces).min(axis=1, initial=np.inf) <= _SAME_SURFACE

    @property
    def _is_staying(self) -> np.ndarray:
        return self._last - self._first >= _STAYING

    @property
    def staying(self) -> np.ndarray:
        """The centres of the cells that have been occupied for a while."""
        return CELL * self._cells[self._is_staying]

    @property
    def margins(self) -> np.ndarray:
        """Cells round the thin ones among those, as far out as their unseen parts may reach."""
        thin = self._cells[self._is_staying & self._was_thin]
        thin = thin[~self.is_on_a_surface(CELL * thin)]
        return CELL * np.unique(np.round(thin[:, None] + self._overhang / CELL * _RING))


def _is_among(cells: np.ndarray, ordered: np.ndarray) -> np.ndarray:
    """Several times quicker than `np.isin`."""
    return np.append(ordered, np.nan)[np.searchsorted(ordered, cells)] == cells
