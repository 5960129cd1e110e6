"""What surrounds the simulated base: walls, boxes, walkers and solid targets, and its lidar's view.

Points are complex numbers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irg_planner.io import read_map
from irg_planner.io.messages import naming
from irg_planner.model import FloorMap, InputError, Target
from irg_planner.model.validation import Floats
from irg_planner.ros.settings import setting
from irg_tracker.turtlebot.kinematics import BODY_RADIUS, Pose
from irg_tracker.turtlebot.lidar.scan import MOUNT, Scan
from irg_tracker.walls import wall_distances

RANGE_MIN, RANGE_MAX = 0.15, 2.5  # metres
_ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)
_NEAR = 0.6  # metres
_WALKER_RADIUS = 0.2
_WALKER_GAP = 0.03  # metres from the robot, at which a walker stops short
_BODY_GAP = 0.1  # metres between the robot and a target when their centres are keep_clear apart
_SMALLEST_BODY = 0.05
_PARTED = 0.02  # metres, after which another touch is another contact
_PUSH = 1e-4  # metres in a step


@dataclass(frozen=True)
class WorldSettings:
    map: str = setting("", "A map_server file with the walls. Empty: none.")
    boxes: tuple[float, ...] = setting((), "Squares that no map shows: x, y and side of each (m).")
    walkers: tuple[float, ...] = setting(
        (), "People who walk to and fro: x, y, x, y (m) and speed (m/s) of each."
    )
    lidar_noise: float = setting(0.01, "The standard deviation of a range (m).", 0, 1)


class World:
    """`bodies` are targets with `keep_clear`, in the base's time. They never give way."""

    def __init__(self, settings: WorldSettings, floor: FloorMap | None = None, seed: int = 0):
        self.bodies: Sequence[Target] = ()
        self.contacts = self.collisions = 0
        """How often the robot was touched, and how often because it drove towards the thing."""
        self.is_bumped = False
        """Whether something touches the bumper, which covers the front half."""
        self._floor, self._noise = floor, settings.lidar_noise
        self._random = np.random.default_rng(seed)
        boxes = _rows("world.boxes", settings.boxes, 3)
        self._boxes, self._half_sides = boxes[:, 0] + 1j * boxes[:, 1], boxes[:, 2] / 2
        walkers = _rows("world.walkers", settings.walkers, 5)
        self._homes, self._paces = walkers[:, 0] + 1j * walkers[:, 1], walkers[:, 4]
        self._walks = walkers[:, 2] + 1j * walkers[:, 3] - self._homes
        self._walked = np.zeros(len(walkers))
        self._centres, self._radii = self._homes, np.full(len(walkers), _WALKER_RADIUS)
        self._is_touching = False

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to see or to touch."""
        return not (self._floor or len(self._boxes) or len(self._homes) or self.bodies)

    def advance(self, time: float, seconds: float, old: Pose, new: Pose) -> Pose:
        """Move everything on to `time`. Returns `new`, unless the robot cannot get there."""
        self._move_discs(time, seconds, new.place)
        nose = new.place + 0.01 * new.direction
        before, gap, in_front = self._gaps(np.array([old.place, new.place, nose]))
        is_pushing = gap <= 0 and gap < before - _PUSH
        if gap <= 0 and not self._is_touching:
            self.contacts, self.collisions = self.contacts + 1, self.collisions + bool(is_pushing)
        self._is_touching = gap <= (_PARTED if self._is_touching else 0.0)
        self.is_bumped = bool(gap <= 0 and in_front < gap)
        return Pose(old.x, old.y, new.yaw) if is_pushing else new

    def _move_discs(self, time: float, seconds: float, robot: complex) -> None:
        walked = self._walked + self._paces * seconds
        here, there = (np.abs(self._walker_places(each) - robot) for each in (self._walked, walked))
        may_step = (there > BODY_RADIUS + _WALKER_RADIUS + _WALKER_GAP) | (there > here)
        self._walked = np.where(may_step, walked, self._walked)
        bodies = [
            body
            for body in self.bodies
            if body.track.is_static or body.track.span[0] <= time <= body.track.span[1]
        ]
        places = [complex(*body.track.position(time)) for body in bodies]
        radii = [max(body.keep_clear - BODY_RADIUS - _BODY_GAP, _SMALLEST_BODY) for body in bodies]
        self._centres = np.append(self._walker_places(self._walked), places)
        self._radii = np.append(np.full(len(walked), _WALKER_RADIUS), radii)

    def _walker_places(self, walked: Floats) -> np.ndarray:
        laps = walked / np.maximum(np.abs(self._walks), 1e-9)
        return self._homes + self._walks * (1 - np.abs(laps % 2 - 1))

    def _gaps(self, points: np.ndarray) -> Floats:
        """Between the robot at each of these points and the nearest thing."""
        ways = points[:, None] - self._boxes
        sides = (np.maximum(np.abs(part) - self._half_sides, 0) for part in (ways.real, ways.imag))
        gaps = [np.hypot(*sides), np.abs(points[:, None] - self._centres) - self._radii]
        if self._floor is not None:
            gaps.append(wall_distances(self._floor, points, BODY_RADIUS + 2 * _PARTED)[:, None])
        return np.hstack(gaps).min(axis=1, initial=math.inf) - BODY_RADIUS

    def scan(self, time: float, pose: Pose) -> Scan:
        """What the lidar sees from the robot's true pose."""
        origin = pose.place + MOUNT.place * pose.direction
        beams = np.exp(1j * (pose.yaw + MOUNT.yaw + _ANGLES))[:, None]
        hits = [self._disc_ranges(origin, beams), self._box_ranges(origin, beams)]
        if self._floor is not None:
            hits.append(_wall_ranges(self._floor, origin, beams))
        ranges = np.hstack(hits).min(axis=1, initial=math.inf)
        ranges = np.maximum(ranges + self._random.normal(0, self._noise, len(ranges)), RANGE_MIN)
        ranges[ranges > RANGE_MAX] = math.inf
        return Scan(ranges, _ANGLES[0], _ANGLES[1] - _ANGLES[0], RANGE_MAX, MOUNT, time, time)

    def _disc_ranges(self, origin: complex, beams: np.ndarray) -> Floats:
        ways = (self._centres - origin) / beams
        chords = self._radii**2 - ways.imag**2
        is_hit = (chords > 0) & (ways.real > 0)
        return np.where(is_hit, ways.real - np.sqrt(np.abs(chords)), math.inf)

    def _box_ranges(self, origin: complex, beams: np.ndarray) -> Floats:
        enters, leaves = np.zeros((len(beams), 1)), np.full((len(beams), 1), math.inf)
        for part in (np.real, np.imag):
            slopes = np.where(part(beams) == 0, 1e-12, part(beams))
            middle, half = part(self._boxes - origin) / slopes, self._half_sides / np.abs(slopes)
            enters, leaves = np.maximum(enters, middle - half), np.minimum(leaves, middle + half)
        return np.where(enters <= leaves, enters, math.inf)


def _wall_ranges(floor: FloorMap, origin: complex, beams: np.ndarray) -> Floats:
    """Each beam goes by half cells, and by whole ones once that no longer matters."""
    near, far = _NEAR / floor.resolution, RANGE_MAX / floor.resolution
    steps = np.r_[np.arange(RANGE_MIN / floor.resolution, near, 0.5), np.arange(near, far)]
    reach, cell = math.ceil(far) + 1, (origin - complex(*floor.origin)) / floor.resolution
    row, column = (math.floor(part) - reach for part in (cell.imag, cell.real))
    window, (top, left) = np.ones((2 * reach, 2 * reach), bool), (max(-row, 0), max(-column, 0))
    known = floor.blocked[
        row + top : max(row + 2 * reach, 0), column + left : max(column + 2 * reach, 0)
    ]
    window[top : top + known.shape[0], left : left + known.shape[1]] = known
    rows = (cell.imag - row + beams.imag * steps).astype(np.int32)
    columns = (cell.real - column + beams.real * steps).astype(np.int32)
    walls = window.take(rows * (2 * reach) + columns)
    first = np.where(walls.any(axis=1), steps[walls.argmax(axis=1)] - 0.25, math.inf)
    return floor.resolution * first[:, None]


def world_of(settings: WorldSettings, seed: int = 0, floor: FloorMap | None = None) -> World:
    """`floor` has the walls, unless the settings name a map. Raises `InputError`."""
    with naming("parameter world.map"):
        floor = read_map(settings.map, 0.0) if settings.map else floor
    return World(settings, floor, seed)


def _rows(name: str, values: tuple[float, ...], width: int) -> Floats:
    if len(values) % width:
        raise InputError(f"parameter {name} must hold groups of {width}, but has {len(values)}")
    return np.array(values, float).reshape(-1, width)
