"""Keeps the latest scans, and tells what in them stands, moves, or is one of the tour's targets."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from irg_planner.model import Target
from irg_planner.ros.faults import Fault
from irg_tracker.turtlebot.lidar.clearway import Clearway, Sights, clearway
from irg_tracker.turtlebot.lidar.memory import ObstacleMemory
from irg_tracker.turtlebot.lidar.scan import PlacedScan, Scan
from irg_tracker.turtlebot.prediction import PosePredictor, TimedPose
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.turtlebot.steering import Steering

_POSE_HISTORY = 1.5  # seconds
_COMPARED = 0.3  # seconds between the two scans that show a motion
_FAST = 0.4  # m/s; the robot brakes in time for anything slower
_DEPTH = 0.1  # metres
_MEMORY_PERIOD = 0.25  # seconds
_GOT_ON = 0.3  # metres
_NOTHING = np.empty(0, complex)


class Lookout:
    """Give it every scan, and call `update` in every control step."""

    def __init__(self, settings: DriveSettings) -> None:
        self.clearway = Clearway()
        self.memory = ObstacleMemory(settings.scan.memory)
        self.is_in_use = settings.scan.mode == "required"
        self.trouble = ""
        """Why the latest scan could not be used."""
        self._settings = settings
        self._arrived, self._remembered = -math.inf, -math.inf
        self._new: Scan | None = None
        self._poses: deque[TimedPose] = deque()
        self._placed: deque[PlacedScan] = deque()
        self._sights = Sights(_NOTHING, _NOTHING, _NOTHING)
        self._held_at, self._held_for = 0j, 0.0

    def see(self, scan: Scan) -> None:
        """Take a scan. From the first on, the robot does not drive without them."""
        if self._settings.scan.mode != "ignored":
            self._new, self._arrived, self.is_in_use, self.trouble = scan, scan.arrived, True, ""

    def refuse(self, trouble: str) -> None:
        """A scan came that cannot be used."""
        self.is_in_use, self.trouble = self._settings.scan.mode != "ignored", trouble

    def is_stale(self, now: float, patience: float = 0.0) -> bool:
        """Whether the latest scan has been too old to drive by for that long."""
        age = abs(now - self._arrived)
        return self.is_in_use and age > self._settings.scan.timeout + patience

    def no_scan(self, now: float) -> Fault:
        """The fault for that."""
        since = f" for {abs(now - self._arrived):.1f} s" if self._arrived > -math.inf else ""
        cause = self.trouble or "is the lidar running? It stops while the robot is docked"
        return Fault("STALE_STATE", f"no usable scan has arrived{since}: {cause}")

    def update(self, now: float, predictor: PosePredictor, steering: Steering | None) -> None:
        """Work out `clearway` for the tour that is being driven, if one is."""
        if not self.is_in_use:
            return
        self._note(predictor.measured)
        ahead = predictor.predict(now)
        if self._new is not None:
            poses = [*self._poses, ahead] if ahead.time > self._poses[-1].time else self._poses
            scan, self._new = PlacedScan(self._new, poses, predictor.lag / 2), None
            self._sort(scan, ahead.pose.place, steering)
        if steering is None:
            self.clearway = Clearway()
            return
        shift = self.clearway.shift if steering.is_timed else None
        way = steering.way_ahead(ahead)
        self.clearway = clearway(
            self._sights, ahead.pose, way, shift, predictor.lag, self._settings
        )

    def _note(self, measured: TimedPose) -> None:
        poses = self._poses
        while poses and poses[-1].time >= measured.time:
            poses.pop()
        poses.append(measured)
        while poses[0].time < measured.time - _POSE_HISTORY:
            poses.popleft()

    def _sort(self, scan: PlacedScan, robot: complex, steering: Steering | None) -> None:
        strangers = unexpected = scan.points
        if steering is not None:
            time = scan.time - steering.epoch
            bodies = ((body, body.keep_clear) for body in steering.bodies)
            strangers = unexpected = _outside(scan.points, bodies, time)
            goal = steering.controller.waypoint
            if goal is not None and goal.target is not None:
                # The robot has to come near to the cart that it meets, and only keeps off its side.
                cart = steering.targets[goal.target]
                reach = cart.radius - self._settings.scan.robot_radius
                unexpected = _outside(strangers, [(cart, reach)], time)
        self._sights = Sights(scan.points, unexpected, self._moving(scan, strangers))
        if abs(scan.time - self._remembered) >= _MEMORY_PERIOD:
            self._remembered = scan.time
            self.memory.update(scan, strangers, robot)

    def _moving(self, scan: PlacedScan, points: np.ndarray) -> np.ndarray:
        """Those that are where an earlier scan saw nothing, and far from all that it did see."""
        placed = self._placed
        if placed and scan.time <= placed[-1].time:
            placed.clear()
        placed.append(scan)
        while len(placed) > 2 and scan.time - placed[1].time >= _COMPARED - 1e-3:
            placed.popleft()
        new = points[placed[0].sees_past(points, _DEPTH)]
        moved = np.abs(new[:, None] - placed[0].points).min(axis=1, initial=math.inf)
        return new[moved > _FAST * min(scan.time - placed[0].time, 2 * _COMPARED)]

    def note_hold(self, place: complex, seconds: float) -> None:
        """The robot has stood here, though it should drive. Raises `Fault` if that goes on."""
        if abs(place - self._held_at) > _GOT_ON + self._settings.shrink.localisation_error:
            self._held_at, self._held_for = place, 0.0
        self._held_for += seconds
        if self._held_for > (patience := self._settings.scan.patience):
            self._held_for = 0.0
            raise Fault(
                "BLOCKED",
                f"something has kept the robot at ({place.real:.2f}, {place.imag:.2f}) for "
                f"scan.patience ({patience:g} s)",
            )


def _outside(points: np.ndarray, discs: Iterable[tuple[Target, float]], time: float) -> np.ndarray:
    for target, radius in discs:
        if target.track.is_static or target.track.span[0] <= time <= target.track.span[1]:
            points = points[np.abs(points - complex(*target.track.position(time))) > radius]
    return points
