"""How fast the robot may go among the points of a scan, and how it can give them more room."""

import math
from typing import NamedTuple

import numpy as np

from irg_tracker.turtlebot.kinematics import Pose
from irg_tracker.turtlebot.lag import LONGEST_COMMAND
from irg_tracker.turtlebot.lidar.movers import Movers
from irg_tracker.turtlebot.settings import DriveSettings

# Gaps to the robot's body, in metres: what it likes to have beside it, what it needs there, and how
# much more it needs ahead.
_ROOMY, _NEEDED, _AHEAD = 0.075, 0.03, 0.035
# Of the room that it stops at, this share will do to pass by, so that noise cannot trap it.
_PASSING = 0.97
_GENTLY, _HARD = 0.25, 0.6  # of the acceleration limit
_CREEPING = 0.02  # m/s; slower than this, the robot stands
_SPACING = 0.03  # metres between the samples of a way
_REJOINING = 0.25  # metres in which an error from the path shrinks to a third
_SHIFTED_WAY = 0.5  # metres
_SHIFTS = np.append(0, np.outer([0.3, 0.65, 1.0], np.exp(2j * np.pi * np.arange(12) / 12)))
_NOTICING = 0.15  # seconds from a thing's move until a sweep has shown it


class Clearway(NamedTuple):
    """The robot can go `planned` metres along its way, and `straight` metres along its heading.

    Whatever moves nearby allows `speed`. The planned path is best moved by `shift`.
    """

    planned: float = math.inf
    straight: float = math.inf
    speed: float = math.inf
    shift: complex = 0j

    def top_speed(self, settings: DriveSettings, driven: float = 0.0) -> float:
        """The speed limit, once the robot has gone on by `driven` metres."""
        acceleration = settings.controller.acceleration
        gentle = _GENTLY * max(self.planned - driven - settings.scan.stand_off, 0.0)
        hard = _HARD * max(self.straight - driven - _AHEAD, 0.0)
        # Should the tracker die now, the base drives on until its own timeout, and then brakes.
        coasting, free = acceleration * LONGEST_COMMAND, max(self.straight - driven, 0.0)
        abandoned = math.sqrt(coasting**2 + 2 * acceleration * free) - coasting
        speed = min(math.sqrt(2 * acceleration * min(gentle, hard)), abandoned, self.speed)
        return speed if speed >= _CREEPING else 0.0


class Sights(NamedTuple):
    """Points, how far beyond each the thing may reach, and whether no plan allows for it."""

    points: np.ndarray = np.empty(0, complex)
    overhangs: np.ndarray = np.empty(0)
    is_unexpected: np.ndarray = np.empty(0, bool)

    def only(self, chosen: np.ndarray) -> "Sights":
        return Sights(*(part[chosen] for part in self))


def clearway(
    sights: Sights,
    pose: Pose,
    way: np.ndarray,
    shift: complex | None,
    doubt: float,
    settings: DriveSettings,
) -> Clearway:
    """`way` is the planned path from here on. `shift` is its last one, or None if it has none.

    The robot may be further on among the points than `pose` says, by `doubt` metres.
    """
    radius, top = settings.scan.robot_radius, settings.agent.max_speed
    braking = top * top / (2 * settings.controller.acceleration)
    length = braking / _GENTLY + settings.scan.stand_off + 2 * _SPACING + doubt
    here, heading = pose.place, pose.direction
    reach = length + radius + _ROOMY + settings.shrink.tracking_tolerance + abs(way[0] - here)
    sights = sights.only(np.abs(sights.points - here) <= reach + sights.overhangs)
    if not len(sights.points):
        return Clearway()
    way, unexpected = _evenly(way, length), sights.only(sights.is_unexpected)
    shift = 0j if shift is None else _best_shift(way, unexpected, shift, settings)
    rejoining = np.exp(-_SPACING * np.arange(len(way)) / _REJOINING)
    driven = way + shift + (here - way[0] - shift) * rejoining
    room = radius + _NEEDED
    return Clearway(
        _free_along(driven, unexpected.points, room + unexpected.overhangs) - doubt,
        _free_ahead((sights.points - here) / heading, room + sights.overhangs) - doubt,
        shift=shift,
    )


def _evenly(way: np.ndarray, length: float) -> np.ndarray:
    along = np.append(0.0, np.abs(np.diff(way)).cumsum())
    return np.interp(np.arange(0.0, min(along[-1], length) + _SPACING / 2, _SPACING), along, way)


def _free_along(way: np.ndarray, points: np.ndarray, rooms: np.ndarray) -> float:
    """Driving away from a point that is too near is no collision."""
    distances = np.abs(way[:, None] - points)
    collides = (distances < np.minimum(_PASSING * rooms, distances[0])).any(axis=1)
    return _SPACING * (int(collides.argmax()) - 1) if collides.any() else math.inf


def _free_ahead(points: np.ndarray, rooms: np.ndarray) -> float:
    """The points are in the robot's frame. However near it has come, it comes no nearer."""
    aside = np.abs(points.imag)
    ahead = (points.real > 0) & (aside < _PASSING * rooms)
    free = points.real[ahead] - np.sqrt(rooms[ahead] ** 2 - aside[ahead] ** 2)
    return float(free.min(initial=math.inf))


def _best_shift(way: np.ndarray, sights: Sights, last: complex, settings: DriveSettings) -> complex:
    """A localisation error puts a path nearer to a wall than was planned, and this undoes it."""
    radius, most = settings.scan.robot_radius, settings.shrink.tracking_tolerance
    ways = sights.points - way[: round(_SHIFTED_WAY / _SPACING) : 2, None]
    rooms = np.broadcast_to(radius + sights.overhangs, ways.shape)
    is_near = np.abs(ways) < rooms + _ROOMY + most
    if not is_near.any():
        return 0j
    shifts = most * _SHIFTS
    gaps = (np.abs(ways[is_near] - shifts[:, None]) - rooms[is_near]).min(axis=1)
    gaps = np.minimum(gaps, _ROOMY)
    best = int((3 * gaps - np.abs(shifts) - np.abs(shifts - last) / 2).argmax())
    return complex(shifts[best]) if gaps[best] >= _NEEDED else last


def speed_among(
    movers: Movers, approach: float, pose: Pose, age: float, settings: DriveSettings
) -> float:
    """Slow enough to stand before any of them can reach the robot's front half.

    `age` is the time from the scan until the robot is at `pose`, where it can begin to brake.
    Should the tracker die, the base brakes only after its own timeout. For that time the movers are
    taken to keep the speed of their `approach`.
    """
    if not len(movers.points):
        return math.inf
    radius, ways = settings.scan.robot_radius, (movers.points - pose.place) / pose.direction
    to_a_shoulder = np.hypot(ways.real, np.maximum(np.abs(ways.imag) - radius, 0.0))
    gaps = np.where(ways.real > 0, np.abs(ways) - radius, to_a_shoulder) - movers.overhangs
    gaps -= _NEEDED + movers.speeds * (age + _NOTICING)
    gaps = np.maximum(gaps - np.minimum(movers.speeds, approach) * LONGEST_COMMAND, 0.0)
    # While the robot drives on and then brakes from this speed, the two just close the gap.
    acceleration = settings.controller.acceleration
    closing = movers.speeds + acceleration * LONGEST_COMMAND
    return float((np.sqrt(closing**2 + 2 * acceleration * gaps) - closing).min())
