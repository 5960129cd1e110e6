"""The map that a base's plans use, and what the lidar has found that the map does not show.

Arrays of points hold complex numbers.
"""

import dataclasses
import math

import numpy as np

from irg_planner.model import FloorMap, Obstacle, Track
from irg_planner.model.obstacle import LIDAR_FIND
from irg_tracker.walls import wall_distances

_NOTHING = np.empty(0, complex)
_SLACK = 0.07  # metres by which a point may come within the clearance, or stray from its cell
_SMEAR = 0.12  # metres, beyond the localisation's error, by which a wall may be seen off its place
_CLOSE_BY = 0.9  # metres
_HOLDING = 0.45  # metres from a held robot, within which something may be the cause
_FEWEST_GONE = 3  # cells
_PATCH = 0.1  # metres along the side of a square, whose points make one obstacle
_HALF_CELL = 0.035  # metres from the middle to a corner of a cell of the lidar's memory
_STANDING_ROOM = 0.6  # of the clearance
_LEAST_CLEAR = 0.01  # metres


class Floor:
    """The planner prepares each new floor at some cost, so this one changes only when it has to.

    `clearance` is for obstacles on a floor that has no map.
    """

    def __init__(self, clearance: float, localisation_error: float) -> None:
        self.is_outdated = False
        """Whether the next plan gets another map, or other finds."""
        self._given: FloorMap | None = None
        self.planned_on: FloorMap | None = None
        """The map of the latest plan, which may begin by leaving a wall."""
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
        return len(self._unmapped) > 0 or (self._given is not None and self.planned_on is None)

    @property
    def _room(self) -> float:
        return self._given.clearance if self._given else self._clearance

    def use(self, given: FloorMap | None) -> None:
        """Take the latest map."""
        if given is not self._given and given != self._given:
            self._is_changed = self.is_outdated = self.planned_on is not None
            self._given, self.planned_on = given, None
            self._sorted, self._unmapped = set(), _NOTHING

    def take_change(self) -> bool:
        """Whether the given map has changed since this was last asked."""
        is_changed, self._is_changed = self._is_changed, False
        return is_changed

    def see(self, standing: np.ndarray, is_spared: np.ndarray) -> bool:
        """Take all that is standing. Returns whether a way may have opened.

        The spared points count only once the robot has been held near them.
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
        room = self._room - _SLACK
        if (_distances(new, path) < room).any() or (
            held_at is not None and (np.abs(new - held_at) <= _HOLDING).any()
        ):
            self.is_outdated = True
            return True
        if self._given is None or self.planned_on is not None:
            return False
        return bool((wall_distances(self._given, path, room) < room).any())

    def is_near_findings(self, place: complex, radius: float) -> bool:
        """Whether the lidar has found something in this disc, or keeps plans from its centre."""
        return bool((np.abs(self._drawn - place) < max(self._room, radius)).any())

    def is_in_the_way(self, start: complex, end: complex) -> bool:
        """Whether a straight leg would come nearer to what was found than plans do."""
        way = np.linspace(start, end, 2 + int(abs(end - start) / _SLACK))
        gaps = _distances(way, self._drawn)
        return bool(gaps.min() < min(gaps[0], self._clearance) - _SLACK / 2)

    def finds_for_plan(self, growth: float, end: complex | None) -> list[Obstacle]:
        """Obstacles that keep a plan at the clearance, once the planner has added its `growth`.

        Their places are the robot's own estimates, so that its errors are in them already.
        """
        if self.is_outdated:
            self._drawn, self.is_outdated = np.union1d(self._unmapped, self._suspect), False
        if self.planned_on is None and self._given is not None:
            self.planned_on = dataclasses.replace(self._given, may_leave_wall=True)
        centres, sizes = _patches(self._drawn)
        radii = sizes + _HALF_CELL + self._room - growth
        if end is not None:  # The robot may come in to an end that it has room to stand at.
            gaps = np.abs(centres - end) - _SLACK
            radii = np.minimum(radii, np.maximum(gaps, _STANDING_ROOM * self._room))
        return [
            Obstacle(f"{LIDAR_FIND}{index}", Track([[c.real, c.imag]]), max(radius, _LEAST_CLEAR))
            for index, (c, radius) in enumerate(zip(centres.tolist(), radii.tolist(), strict=True))
        ]


def _distances(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.abs(points[:, None] - others).min(axis=1, initial=math.inf)


def _patches(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centres and radii of fewer discs that hold all the points."""
    squares = np.round(points / _PATCH + (0.25 + 0.25j))
    patch = np.unique(squares, return_inverse=True)[1]
    sums = np.bincount(patch, points.real) + 1j * np.bincount(patch, points.imag)
    centres = sums / np.bincount(patch)
    radii = np.zeros(len(centres))
    np.maximum.at(radii, patch, np.abs(points - centres[patch]))
    return centres, radii
