"""The map that a base's plans use: the given one, with what the lidar has found drawn in.

Arrays of points hold complex numbers.
"""

import dataclasses
import math

import numpy as np

from irg_planner.model import FloorMap
from irg_tracker.walls import wall_distances

_NOTHING = np.empty(0, complex)
_SLACK = 0.07  # metres by which a point may come within the clearance, or stray from its cell
_SMEAR = 0.12  # metres, beyond the localisation's error, by which a wall may be seen off its place
_CLOSE_BY = 0.9  # metres
_HOLDING = 0.45  # metres from a held robot, within which something may be the cause
_FEWEST_GONE = 3  # cells
_OPEN_CELL, _OPEN_MARGIN, _MOST_OPEN_CELLS = 0.05, 3.0, 1000  # metres, metres, and along a side


class Floor:
    """The planner prepares each new map at some cost, so this one changes only when it has to.

    `clearance` is for obstacles on a floor that has no map.
    """

    def __init__(self, clearance: float, localisation_error: float) -> None:
        self.is_outdated = False
        """Whether the next plan gets another map."""
        self._given: FloorMap | None = None
        self._planned_on: FloorMap | None = None
        self._clearance, self._wall_reach = clearance, localisation_error + _SMEAR
        self._seen = self._unmapped = self._suspect = self._drawn = _NOTHING
        self._sorted: set[complex] = set()
        """The points that have been compared with the given map."""
        self._is_changed = False

    @property
    def has_findings(self) -> bool:
        """Whether plans go round something that the given map does not show."""
        return len(self._drawn) > 0

    @property
    def may_obstruct(self) -> bool:
        """Whether anything is known that the last plan did not allow for."""
        return len(self._unmapped) > 0 or (self._given is not None and self._planned_on is None)

    @property
    def is_needed(self) -> bool:
        """Whether the next plan needs a map at all."""
        return self._given is not None or self.is_outdated or self.has_findings

    def use(self, given: FloorMap | None) -> None:
        """Take the latest map."""
        if given is not self._given and given != self._given:
            self._is_changed = self.is_outdated = self._planned_on is not None
            self._given, self._planned_on = given, None
            self._sorted, self._unmapped = set(), _NOTHING

    def take_change(self) -> bool:
        """Whether the given map has changed since this was last asked."""
        is_changed, self._is_changed = self._is_changed, False
        return is_changed

    def see(self, standing: np.ndarray, is_spared: np.ndarray) -> bool:
        """Take all that is standing. Returns whether a way may have opened.

        The spared points are drawn in only once the robot has been held near them.
        """
        self._seen, points = standing, standing[~is_spared]
        self._suspect = self._suspect[_distances(self._suspect, standing) <= _SLACK]
        is_new = np.array([point not in self._sorted for point in points.tolist()], bool)
        kept = set(points.tolist()).intersection(self._unmapped.tolist())
        new, reach = points[is_new], self._wall_reach
        if self._given is not None and len(new):
            new = new[wall_distances(self._given, new, reach) >= reach]
        self._sorted = set(points.tolist())
        self._unmapped = np.unique(np.append(list(kept), new))
        gone = int(np.count_nonzero(_distances(self._drawn, standing) > 2 * _SLACK))
        is_freed = self.has_findings and gone >= min(_FEWEST_GONE, len(self._drawn))
        self.is_outdated |= is_freed
        return is_freed

    def obstructs(self, path: np.ndarray, held_at: complex | None) -> bool:
        """Whether something new is on the path. A robot that is held trusts no wall near it."""
        if held_at is not None:
            near = self._seen[np.abs(self._seen - held_at) <= _CLOSE_BY]
            self._suspect = np.union1d(self._suspect, near)
        points = np.append(self._unmapped, self._suspect)
        new = points[_distances(points, self._drawn) > _SLACK]
        room = (self._given.clearance if self._given else self._clearance) - _SLACK
        if (_distances(new, path) < room).any() or (
            held_at is not None and (np.abs(new - held_at) <= _HOLDING).any()
        ):
            self.is_outdated = True
            return True
        if self._given is None or self._planned_on is not None:
            return False
        return bool((wall_distances(self._given, path, room) < room).any())

    def is_near_findings(self, place: complex, radius: float) -> bool:
        """Whether the lidar has found something in this disc, or keeps plans from its centre."""
        clearance = self._given.clearance if self._given else self._clearance
        return bool((np.abs(self._drawn - place) < max(clearance, radius)).any())

    def is_in_the_way(self, start: complex, end: complex) -> bool:
        """Whether a straight leg would come nearer to what is drawn in than plans do."""
        way = np.linspace(start, end, 2 + int(abs(end - start) / _SLACK))
        gaps = _distances(way, self._drawn)
        return bool(gaps.min() < min(gaps[0], self._clearance) - _SLACK / 2)

    def for_plan(self, places: np.ndarray) -> FloorMap | None:
        """`places` are those that the tour may go to. It may begin by leaving a wall."""
        if self.is_outdated:
            self._drawn = np.union1d(self._unmapped, self._suspect)
            self._planned_on, self.is_outdated = None, False
        floor = self._planned_on
        if floor is not None and (self._given is not None or _holds(floor, places)):
            return floor
        floor = self._given
        if self.has_findings:
            floor = floor or _open_floor(np.append(places, self._drawn), self._clearance)
            floor = _with_blocked(floor, self._drawn)
        self._planned_on = floor and dataclasses.replace(floor, may_leave_wall=True)
        return self._planned_on


def _distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.abs(points[:, None] - others).min(axis=1, initial=math.inf)


def _cells(floor: FloorMap, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns of those points that are on the map."""
    cells = (points - complex(*floor.origin)) / floor.resolution
    indices = np.floor([cells.imag, cells.real]).astype(np.intp)
    is_inside = ((indices.T >= 0) & (floor.blocked.shape > indices.T)).all(axis=1)
    return indices[0, is_inside], indices[1, is_inside]


def _holds(floor: FloorMap, places: np.ndarray) -> bool:
    around = (places[:, None] + _OPEN_MARGIN / 2 * np.array([1 + 1j, -1 - 1j])).ravel()
    return len(_cells(floor, around)[0]) == len(around)


def _with_blocked(floor: FloorMap, points: np.ndarray) -> FloorMap:
    blocked = floor.blocked.copy()
    blocked[_cells(floor, points)] = True
    return dataclasses.replace(floor, blocked=blocked, file=None)


def _open_floor(places: np.ndarray, clearance: float) -> FloorMap:
    points = np.column_stack([places.real, places.imag])
    lower, size = points.min(axis=0) - _OPEN_MARGIN, np.ptp(points, axis=0) + 2 * _OPEN_MARGIN
    cell = max(_OPEN_CELL, size.max() / _MOST_OPEN_CELLS)
    return FloorMap(np.zeros(np.ceil(size[::-1] / cell).astype(int), bool), cell, lower, clearance)
