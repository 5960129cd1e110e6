"""A lidar's scan, whether it can be used, and the same placed in the frame of the tours."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.model import InputError
from irg_planner.model.validation import Floats
from irg_tracker.turtlebot.kinematics import Pose
from irg_tracker.turtlebot.lidar.shapes import shapes_of
from irg_tracker.turtlebot.lidar.trail import Trail

MOUNT = Pose(-0.04, 0.0, math.pi / 2)
"""The TurtleBot 4's lidar on its base. Angle 0 is the robot's left."""
_REACH = 3.0  # metres, beyond which nothing matters yet
_OWN_BODY = 0.15  # metres from the centre, within which a beam has hit the robot itself
_NEIGHBOURS = 2  # beams to each side, which must all pass a place for it to be empty
_FEWEST_BEAMS, _MOST_BEAMS = 8, 20_000
_LONGEST_SWEEP = 1.0  # seconds
_MISDATED = 0.3  # of a sweep
_AHEAD, _BLIND_SECTOR = math.radians(30), math.radians(20)  # to either side, and in one piece
_AT_THE_MINIMUM, _NEARLY_ALL = 0.02, 0.9  # metres, and a share of the beams


class Scan(NamedTuple):
    """A LaserScan. `stamp` is on the lidar's clock, and `arrived` is on ours.

    `mount` is the lidar's pose on the base. With a negative `time_step`, the first beam is newest.
    """

    ranges: Floats
    first_angle: float
    angle_step: float
    range_max: float
    mount: Pose
    stamp: float
    arrived: float
    time_step: float = 0.0
    range_min: float = 0.0

    @property
    def sweep(self) -> float:
        """The seconds from its oldest beam to its newest."""
        return abs(self.time_step) * (len(self.ranges) - 1)

    def beam_ages(self, beams: np.ndarray) -> Floats:
        """How long before the sweep's end each of these was measured."""
        return (self.sweep if self.time_step > 0 else 0.0) - self.time_step * beams

    def angles(self, beams: np.ndarray) -> Floats:
        """From the robot's heading."""
        return self.mount.yaw + self.first_angle + self.angle_step * beams


def _require_view_ahead(scan: Scan, beams: np.ndarray) -> None:
    bearings = np.angle(np.exp(1j * scan.angles(beams)))
    edges = np.sort(np.append(bearings.clip(-_AHEAD, _AHEAD), (-_AHEAD, _AHEAD)))
    if np.diff(edges).max() > _BLIND_SECTOR + abs(scan.angle_step):
        raise InputError(
            "its ranges ahead of the robot are NaN or missing. Is a filter masking them, or the "
            "lidar's frame wrong? If NaN means that nothing is in range, set scan.may_be_empty"
        )


def cleaned(scan: Scan, may_be_empty: bool = False) -> Scan:
    """Its ranges are then infinite where nothing came back, and NaN where they are not valid.

    Raises `InputError` for a scan that says nothing about the room.
    """
    ranges = np.array(scan.ranges, float)
    if not _FEWEST_BEAMS <= len(ranges) <= _MOST_BEAMS:
        raise InputError(f"it has {len(ranges)} ranges, not {_FEWEST_BEAMS} to {_MOST_BEAMS:,}")
    is_sound = math.isfinite(scan.first_angle + scan.angle_step + scan.range_min)
    if not (is_sound and scan.angle_step and scan.range_max > 0):
        raise InputError("its angle_min, angle_increment, range_min or range_max is not usable")
    # REP 117: minus infinity is too near to measure. Drivers write 0 where they have nothing.
    is_too_near = np.isneginf(ranges)
    ranges[is_too_near] = scan.range_min
    is_least = (np.abs(ranges - scan.range_min) <= _AT_THE_MINIMUM) & ((ranges > 0) | is_too_near)
    if is_least.mean() >= _NEARLY_ALL:
        raise InputError(
            f"every beam reads range_min ({scan.range_min:.3g} m). The lidar is covered, or this "
            "is Gazebo without a GPU"
        )
    is_unmeasured = np.isnan(ranges)
    ranges[(ranges < scan.range_min) | (ranges <= 0)] = math.nan
    ranges[ranges >= scan.range_max] = math.inf
    if np.isnan(ranges).all():
        raise InputError("none of its ranges is valid")
    if not may_be_empty:
        _require_view_ahead(scan, np.flatnonzero(~is_unmeasured))
    near = np.flatnonzero(ranges <= _OWN_BODY + abs(scan.mount.place))
    ends = scan.mount.place + ranges[near] * np.exp(1j * scan.angles(near))
    ranges[near[(np.abs(ends) <= _OWN_BODY) & ~is_too_near[near]]] = math.nan
    if not (may_be_empty or np.isfinite(ranges).any()):
        raise InputError(
            "no beam comes back, as from a dead lidar. If nothing is within its range, set "
            "scan.may_be_empty"
        )
    is_timed = scan.sweep <= _LONGEST_SWEEP
    return scan._replace(ranges=ranges, time_step=scan.time_step if is_timed else 0.0)


def _empty_ranges(scan: Scan) -> Floats:
    """How far each beam is known to have met nothing.

    The robot's own posts read as infinite, so a narrow gap is no deeper than the beams beside it.
    """
    empty, is_lost = np.fmax(np.minimum(scan.ranges, scan.range_max), 0.0), scan.ranges == math.inf
    lost, others = np.flatnonzero(is_lost), np.flatnonzero(~is_lost)
    if len(others):
        places = np.searchsorted(others, lost)
        before, after = others[places - 1], others[places % len(others)]
        is_narrow = (after - before - 1) % len(empty) * abs(scan.angle_step) < _BLIND_SECTOR
        empty[lost[is_narrow]] = np.minimum(empty[before], empty[after])[is_narrow]
    return empty


class PlacedScan:
    """Each beam is placed by the pose of its own moment, since the robot turns during a sweep.

    `time` is when the sweep ended.
    """

    def __init__(self, scan: Scan, trail: Trail, time: float) -> None:
        self.time, beams = time, np.arange(len(scan.ranges))
        bases, yaws = trail.at(time - scan.beam_ages(beams))
        angles, near = yaws + scan.angles(beams), np.flatnonzero(scan.ranges <= _REACH)
        origins = bases[near] + scan.mount.place * np.exp(1j * yaws[near])
        self.points = origins + scan.ranges[near] * np.exp(1j * angles[near])
        self.is_thin, self.is_wide = shapes_of(scan.ranges, scan.angle_step)[:, near]
        self.turn = abs(float(yaws[-1] - yaws[0]))
        """Of the robot, during the sweep."""
        middle = len(beams) // 2
        self._origin = bases[middle] + scan.mount.place * np.exp(1j * yaws[middle])
        self._first_angle = angles[0]
        self._angle_step = (angles[-1] - angles[0]) / (len(beams) - 1) or scan.angle_step
        empty = _empty_ranges(scan)
        empty = np.concatenate([empty[-_NEIGHBOURS:], empty, empty[:_NEIGHBOURS]])
        self._empty = np.min(
            [empty[k : k + len(beams)] for k in range(2 * _NEIGHBOURS + 1)], axis=0
        )

    def sees_past(self, points: np.ndarray, depth: float) -> np.ndarray:
        """Whether the beams went on for `depth` behind each point, so that nothing was there."""
        ways, step = points - self._origin, self._angle_step
        turns = (np.angle(ways) - self._first_angle) * math.copysign(1.0, step) % math.tau
        beams = (turns / abs(step)).astype(np.intp)
        is_empty = self._empty.take(beams, mode="clip") > np.abs(ways) + depth
        return is_empty & (beams < len(self._empty))

    def sees_round(self, points: np.ndarray, rooms: Floats) -> np.ndarray:
        """Whether the beams also passed so far to either side, as they do not along a wall."""
        ways = points - self._origin
        spread = np.maximum(rooms / np.abs(ways) - _NEIGHBOURS * abs(self._angle_step), 0.0)
        beside = self._origin + ways * np.exp(1j * np.outer([-1, 1], spread))
        left, right = self.sees_past(beside, 0.0)
        return left & right

    def heading_doubts(self, points: np.ndarray) -> Floats:
        """How far off each point may be, since a turning robot's beams are never dated exactly."""
        return _MISDATED * self.turn * np.abs(points - self._origin)
