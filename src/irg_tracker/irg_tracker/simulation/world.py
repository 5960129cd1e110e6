"""What surrounds the simulated base: walls, boxes, walkers, other robots and bodies.

Points are complex numbers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from irg_planner.io import read_map
from irg_planner.io.messages import naming
from irg_planner.model import FloorMap, InputError
from irg_planner.model.obstacle import Body
from irg_planner.model.validation import Floats
from irg_planner.ros.settings import setting
from irg_tracker.simulation.lidar import LidarSettings, SimulatedLidar, edges_of
from irg_tracker.turtlebot.kinematics import BODY_RADIUS, Pose
from irg_tracker.turtlebot.lidar.scan import Scan
from irg_tracker.walls import wall_distances

_WALKER_RADIUS = 0.2
_WALKER_GAP = 0.03  # metres from the robot, at which a walker who gives way stops short
# What a lidar sees of another TurtleBot: its lidar, and the four posts of its top plate.
_TOWER = np.array([-0.04, 0.031 + 0.114j, 0.031 - 0.114j, -0.076 + 0.091j, -0.076 - 0.091j])
_TOWER_RADII = np.array([0.035, 0.006, 0.006, 0.006, 0.006])
_CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])
_BODY_GAP = 0.1  # metres between the robot and a target when their centres are keep_clear apart
_SMALLEST_BODY = 0.05
_PARTED = 0.02  # metres, after which another touch is another contact
_PUSH = 1e-4  # metres in a step
_GLIMPSE = 0.25  # seconds for which a thing may be hidden, and still count as in view


@dataclass(frozen=True)
class WorldSettings:
    map: str = setting("", "A map_server file with the walls. Empty: none.")
    allow_unknown: bool = setting(False, "That map's unknown space is open floor, and not solid.")
    boxes: tuple[float, ...] = setting((), "Squares that no map shows: x, y and side of each (m).")
    walkers: tuple[float, ...] = setting(
        (), "People who walk to and fro: x, y, x, y (m) and speed (m/s) of each."
    )
    lidar_noise: float = setting(0.01, "The standard deviation of a range (m).", 0, 1)
    robots: tuple[float, ...] = setting((), "Other TurtleBots, given as the walkers are.")
    gives_way: bool = setting(True, "Whether walkers and other robots stop short of the robot.")
    lidar: LidarSettings = LidarSettings()


class Touch(NamedTuple):
    """`in_view` is how long the lidar had been able to see the thing."""

    time: float
    is_driven_into: bool
    in_view: float


class World:
    """`bodies` are obstacles and solid targets, in the base's time. They never give way."""

    def __init__(self, settings: WorldSettings, floor: FloorMap | None = None, seed: int = 0):
        self.bodies: Sequence[Body] = ()
        self.touches: list[Touch] = []
        self.walks_until = math.inf
        """From then on, walkers and other robots stand where they are."""
        self.is_bumped = False
        """Whether something touches the bumper, which covers the front half."""
        self._floor, self._gives_way = floor, settings.gives_way
        boxes = _rows("world.boxes", settings.boxes, 3)
        self._boxes, self._half_sides = boxes[:, 0] + 1j * boxes[:, 1], boxes[:, 2] / 2
        people = _rows("world.walkers", settings.walkers, 5)
        walkers = np.vstack([people, _rows("world.robots", settings.robots, 5)])
        self._homes, self._paces = walkers[:, 0] + 1j * walkers[:, 1], walkers[:, 4]
        self._walks = walkers[:, 2] + 1j * walkers[:, 3] - self._homes
        self._walked, self._is_robot = (
            np.zeros(len(walkers)),
            np.arange(len(walkers)) >= len(people),
        )
        self._girths = np.where(self._is_robot, BODY_RADIUS, _WALKER_RADIUS)
        self._centres, self._radii = self._homes, self._girths
        self._views: dict[int, tuple[float, float]] = {}
        """Since when and until when the lidar has seen each disc."""
        self._is_touching = False
        corners = self._boxes[:, None] + self._half_sides[:, None] * _CORNERS
        edges = [np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2)]
        edges += [] if floor is None else [edges_of(floor)]
        self._lidar = SimulatedLidar(settings.lidar, np.vstack(edges), settings.lidar_noise, seed)

    @property
    def contacts(self) -> int:
        """How often the robot was touched."""
        return len(self.touches)

    @property
    def collisions(self) -> int:
        """How often that was because it drove towards the thing."""
        return sum(touch.is_driven_into for touch in self.touches)

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to see or to touch."""
        return not (self._floor or len(self._boxes) or len(self._homes) or self.bodies)

    def gap(self, place: complex, reach: float = 1.0) -> float:
        """Between the robot at this place and the nearest thing, but at most about `reach`."""
        return float(self._gaps(np.array([place]), reach).min(initial=math.inf))

    def advance(self, time: float, seconds: float, old: Pose, new: Pose) -> Pose:
        """Move everything on to `time`. Returns `new`, unless the robot cannot get there."""
        self._move_discs(time, seconds, new.place)
        self.is_bumped = False
        if not self._is_touching and self.gap(new.place, 2 * _PARTED) > 0:
            return new
        gaps = self._gaps(np.array([old.place, new.place, new.place + 0.01 * new.direction]), 0.04)
        before, gap, in_front = gaps.min(axis=1, initial=math.inf)
        is_pushing = bool(gap <= 0 and gap < before - _PUSH)
        if gap <= 0 and not self._is_touching:
            self.touches.append(Touch(time, is_pushing, self._in_view(int(gaps[1].argmin()), time)))
        self._is_touching = gap <= (_PARTED if self._is_touching else 0.0)
        self.is_bumped = bool(gap <= 0 and in_front < gap)
        return Pose(old.x, old.y, new.yaw) if is_pushing else new

    def _in_view(self, thing: int, time: float) -> float:
        is_walking = thing < len(self._paces) and self._paces[thing] > 0
        return time - self._views.get(thing, (time,))[0] if is_walking else math.inf

    def _move_discs(self, time: float, seconds: float, robot: complex) -> None:
        walked = self._walked + self._paces * seconds * (time < self.walks_until)
        if self._gives_way:
            here, there = (
                abs(self._walker_places(each) - robot) for each in (self._walked, walked)
            )
            may_step = (there > BODY_RADIUS + self._girths + _WALKER_GAP) | (there > here)
            walked = np.where(may_step, walked, self._walked)
        self._walked = walked
        bodies = [
            body
            for body in self.bodies
            if body.track.is_static or body.track.span[0] <= time <= body.track.span[1]
        ]
        places = [complex(*body.track.position(time)) for body in bodies]
        radii = [max(body.keep_clear - BODY_RADIUS - _BODY_GAP, _SMALLEST_BODY) for body in bodies]
        self._centres = np.concatenate([self._walker_places(walked), places])
        self._radii = np.concatenate([self._girths, radii])

    def _walker_places(self, walked: Floats) -> np.ndarray:
        laps = walked / np.maximum(np.abs(self._walks), 1e-9)
        return self._homes + self._walks * (1 - np.abs(laps % 2 - 1))

    def _gaps(self, points: np.ndarray, reach: float) -> Floats:
        """Between the robot at each of these points and each thing. The discs come first."""
        ways = points[:, None] - self._boxes
        sides = (np.maximum(np.abs(part) - self._half_sides, 0) for part in (ways.real, ways.imag))
        gaps = [np.abs(points[:, None] - self._centres) - self._radii, np.hypot(*sides)]
        if self._floor is not None:
            gaps.append(wall_distances(self._floor, points, BODY_RADIUS + reach)[:, None])
        return np.concatenate(gaps, axis=1) - BODY_RADIUS

    def scan(
        self, time: float, pose: Pose, earlier: Pose | None = None, sweep: float = 0.0
    ) -> Scan:
        """What the lidar sees in the `sweep` seconds from the `earlier` true pose to this."""
        robots = np.flatnonzero(self._is_robot)
        others = np.delete(np.arange(len(self._centres)), robots)
        headings = np.exp(1j * np.angle(self._walks[robots]))
        towers = self._centres[robots, None] + headings[:, None] * _TOWER
        centres = np.append(self._centres[others], towers)
        radii = np.append(self._radii[others], np.tile(_TOWER_RADII, len(robots)))
        scan, is_seen = self._lidar.scan(time, (earlier or pose, pose), sweep, centres, radii)
        for thing in np.append(others, robots.repeat(len(_TOWER)))[is_seen].tolist():
            since, until = self._views.get(thing, (time, time))
            self._views[thing] = since if time - until <= _GLIMPSE else time, time
        return scan


def world_of(settings: WorldSettings, seed: int = 0, floor: FloorMap | None = None) -> World:
    """`floor` has the walls, unless the settings name a map. Raises `InputError`."""
    if settings.map:
        with naming("parameter world.map"):
            floor = replace(read_map(settings.map, 0.0), allow_unknown=settings.allow_unknown)
    return World(settings, floor, seed)


def _rows(name: str, values: tuple[float, ...], width: int) -> Floats:
    if len(values) % width:
        raise InputError(f"parameter {name} must hold groups of {width}, but has {len(values)}")
    return np.array(values, float).reshape(-1, width)
