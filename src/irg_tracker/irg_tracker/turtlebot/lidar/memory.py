"""Remembers what stays where it is, so that a mission can plan round it."""

import numpy as np

from irg_tracker.turtlebot.lidar.scan import PlacedScan

CELL = 0.05  # metres
_STAYING = 1.0  # seconds between two hits of a cell
_REACH = 2.0  # metres; further off, an error of the heading smears a thing too widely
_DEPTH = 0.1  # metres by which a beam must pass a cell to clear it
_RING = np.exp(2j * np.pi * np.arange(8) / 8)
_SAME_SURFACE, _GOES_ON = 0.11, (0.27, 0.45)  # metres; a tower is less across than the second
_SURELY_WIDE = 3  # sightings, since a passer-by makes whatever is near look wide for a moment


class ObstacleMemory:
    """A cell is forgotten once a beam passes through it, or `duration` after its last hit."""

    def __init__(self, duration: float, overhang: float = 0.0) -> None:
        self._duration, self._overhang = duration, overhang
        self._cells = np.empty(0, complex)
        self._first, self._last = np.empty((2, 0))
        self._was_thin, self._times_wide = np.empty(0, bool), np.empty(0, int)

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
        is_thin, is_wide = (
            _is_among(self._cells, np.sort(cells[marks[chosen]]))
            for marks in (scan.is_thin, scan.is_wide)
        )
        self._was_thin = np.append(self._was_thin[kept], np.zeros(len(new), bool)) | is_thin
        self._times_wide = np.append(self._times_wide[kept], np.zeros(len(new), int)) + is_wide

    def is_on_a_surface(self, points: np.ndarray) -> np.ndarray:
        """Whether each belongs to something wide, as a wall's end does that is seen edge on."""
        surfaces = CELL * self._cells[(self._times_wide >= _SURELY_WIDE) & self._is_staying]
        away = np.abs(points[:, None] - surfaces)
        # Of a person who has stood by a pole, only the cells beside the pole are never cleared.
        goes_on = ((_GOES_ON[0] <= away) & (away <= _GOES_ON[1])).any(axis=1)
        return goes_on & (away <= _SAME_SURFACE).any(axis=1)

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
