"""How fast the robot may go among the points of a scan, and how it can give them more room."""

import math
from typing import NamedTuple

import numpy as np

from irg_tracker.turtlebot.kinematics import Pose
from irg_tracker.turtlebot.settings import DriveSettings

# Gaps to the robot's body, in metres: what it likes to have, what it needs, and what will do if it
# is nearer than that already.
_ROOMY, _NEEDED, _LEAST = 0.065, 0.03, 0.01
_GENTLY, _HARD = 0.25, 0.6  # of the acceleration limit
_CREEPING = 0.02  # m/s; slower than this, the robot stands
_SPACING = 0.03  # metres between the samples of a way
_REJOINING = 0.25  # metres in which an error from the path shrinks to a third
_SHIFTED_WAY = 0.5  # metres
_SHIFTS = np.append(0, np.outer([0.3, 0.65, 1.0], np.exp(2j * np.pi * np.arange(12) / 12)))
_REACTION = 0.2  # seconds from a thing's move until the scan that shows it has been acted on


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
        hard = _HARD * max(self.straight - driven, 0.0)
        speed = min(math.sqrt(2 * acceleration * min(gentle, hard)), self.speed)
        return speed if speed >= _CREEPING else 0.0


class Sights(NamedTuple):
    """A scan's points: all, those that no plan allows for, and those of them that move fast."""

    points: np.ndarray
    unexpected: np.ndarray
    moving: np.ndarray


def clearway(
    sights: Sights,
    pose: Pose,
    way: np.ndarray,
    shift: complex | None,
    lag: float,
    settings: DriveSettings,
) -> Clearway:
    """`way` is the planned path from here on. `shift` is its last one, or None if it has none."""
    radius, top = settings.scan.robot_radius, settings.agent.max_speed
    braking = top * top / (2 * settings.controller.acceleration)
    length = braking / _GENTLY + settings.scan.stand_off + 2 * _SPACING
    reach = length + radius + _ROOMY + settings.shrink.tracking_tolerance
    here, heading = pose.place, pose.direction
    speed = _speed_among(sights.moving, here, heading, lag, settings)
    points = sights.points[np.abs(sights.points - here) <= reach + abs(way[0] - here)]
    if not len(points):
        return Clearway(speed=speed)
    way = _evenly(way, length)
    unexpected = sights.unexpected[np.abs(sights.unexpected - here) <= reach]
    shift = 0j if shift is None else _best_shift(way, unexpected, shift, settings)
    room = np.clip(np.abs(points - here).min() - _LEAST, radius + _LEAST, radius + _NEEDED)
    rejoining = np.exp(-_SPACING * np.arange(len(way)) / _REJOINING)
    driven = way + shift + (here - way[0] - shift) * rejoining
    return Clearway(
        _free_along(driven, unexpected, room),
        _free_ahead((points - here) / heading, room),
        speed,
        shift,
    )


def _evenly(way: np.ndarray, length: float) -> np.ndarray:
    along = np.append(0.0, np.abs(np.diff(way)).cumsum())
    return np.interp(np.arange(0.0, min(along[-1], length) + _SPACING / 2, _SPACING), along, way)


def _free_along(way: np.ndarray, points: np.ndarray, room: float) -> float:
    """Driving away from a point that is too near is no collision."""
    distances = np.abs(way[:, None] - points)
    collides = (distances < np.minimum(room, distances[0])).any(axis=1)
    return _SPACING * (int(collides.argmax()) - 1) if collides.any() else math.inf


def _free_ahead(points: np.ndarray, room: float) -> float:
    """The points are in the robot's frame."""
    ahead = points[(np.abs(points.imag) < room) & (points.real > _LEAST)]
    return float((ahead.real - np.sqrt(room**2 - ahead.imag**2)).min(initial=math.inf))


def _best_shift(
    way: np.ndarray, points: np.ndarray, last: complex, settings: DriveSettings
) -> complex:
    """A localisation error puts a path nearer to a wall than was planned, and this undoes it."""
    radius, most = settings.scan.robot_radius, settings.shrink.tracking_tolerance
    way = way[: round(_SHIFTED_WAY / _SPACING) : 2]
    ways = (points - way[:, None]).ravel()
    ways = ways[np.abs(ways) < radius + _ROOMY + most]
    if not len(ways):
        return 0j
    shifts = most * _SHIFTS
    gaps = np.minimum(np.abs(ways - shifts[:, None]).min(axis=1) - radius, _ROOMY)
    best = int((3 * gaps - np.abs(shifts) - np.abs(shifts - last) / 2).argmax())
    return complex(shifts[best]) if gaps[best] >= _NEEDED else last


def _speed_among(
    moving: np.ndarray, here: complex, heading: complex, lag: float, settings: DriveSettings
) -> float:
    """Slow enough to stand before any of them can reach the robot's front half."""
    radius, ways = settings.scan.robot_radius, (moving - here) / heading
    gap = np.abs(ways[ways.real > -radius]).min(initial=math.inf) - radius
    seconds = gap / settings.scan.walking_speed - lag - _REACTION
    return max(float(seconds) * settings.controller.acceleration, 0.0)
