"""Places each scan, and tells what in it stands, moves, or is one of the tour's targets."""

import math

import numpy as np

from irg_planner.model.obstacle import Body
from irg_tracker.turtlebot.lidar.clearway import Clearway, Sights, clearway, speed_among
from irg_tracker.turtlebot.lidar.intake import ScanIntake
from irg_tracker.turtlebot.lidar.memory import ObstacleMemory
from irg_tracker.turtlebot.lidar.movers import UNNOTICED, Approach, Movers, MoverWatch
from irg_tracker.turtlebot.lidar.scan import PlacedScan, Scan
from irg_tracker.turtlebot.lidar.timing import LONGEST_LATENESS
from irg_tracker.turtlebot.lidar.trail import PoseHistory
from irg_tracker.turtlebot.prediction import PosePredictor, TimedPose
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.turtlebot.steering import Steering

_POSE_HISTORY = LONGEST_LATENESS + 0.7  # seconds
_PROMPT = 0.25  # seconds of reaction, which the gap that the robot always keeps allows for
_SAME_BODY = 0.2  # metres
_MEMORY_PERIOD = 0.25  # seconds
_AROUND_NOW = np.array([-0.5, 0.0, 0.5])  # seconds over which a body's speed is taken


class Lookout:
    """Give it every scan, and call `update` in every control step.

    Poses and scans are matched by when they were due, since they share a link of unsure delay.
    """

    def __init__(self, settings: DriveSettings, predictor: PosePredictor) -> None:
        self.clearway = Clearway()
        self.intake = ScanIntake(settings.scan, predictor)
        self._settings, self._predictor = settings, predictor
        self._forget()

    def _forget(self) -> None:
        """After a jump of the pose, all that was seen is in the wrong place."""
        scan = self._settings.scan
        self.memory = ObstacleMemory(scan.memory, scan.overhang)
        self._mover_watch = MoverWatch(scan.walking_speed, scan.overhang)
        self._jumps = self._predictor.plausibility.jumps
        self._poses = PoseHistory(_POSE_HISTORY, self._settings.agent.max_speed)
        self._remembered = -math.inf
        self._placed: PlacedScan | None = None
        self._sights, self._movers, self._approach = Sights(), Movers(), Approach()
        self.intake.timing.interrupt()

    @property
    def is_in_use(self) -> bool:
        return self.intake.is_in_use

    @property
    def points(self) -> np.ndarray:
        """Where the latest scan found something."""
        return self._sights.points

    def see(self, scan: Scan) -> None:
        """Take a scan. From the first on, the robot does not drive without them."""
        self.intake.see(scan)

    def is_stale(self, now: float) -> bool:
        """Whether the latest scan is too old to drive by."""
        return self.is_in_use and self.intake.age(now) > self._settings.scan.timeout

    def update(self, now: float, steering: Steering | None) -> None:
        """Work out `clearway` for the tour that is being driven, if one is."""
        if not self.is_in_use:
            return
        predictor = self._predictor
        if predictor.plausibility.jumps != self._jumps:
            self._forget()
        self._poses.note(predictor.latest)
        ahead = predictor.predict(now)
        if (taken := self.intake.take()) is not None:
            self._place(*taken, ahead, steering)
        if steering is None:
            self.clearway = Clearway()
        elif self._placed is None:
            self.clearway = Clearway(speed=0.0)
        else:
            self.clearway = self._clearway(now, ahead, steering, self._placed)

    def _clearway(
        self, now: float, ahead: TimedPose, steering: Steering, placed: PlacedScan
    ) -> Clearway:
        settings, age = self._settings, self.intake.age(now)
        # The scan may be older than it was placed as, and the pose as old as the scan.
        predictor = self._predictor
        doubt = settings.agent.max_speed * max(age - (now - placed.time + predictor.delay), 0.0)
        unshown = predictor.unshown
        doubt += unshown.driven
        reaction = age + ahead.time - now
        doubt += UNNOTICED * max(reaction - _PROMPT, 0.0)
        shift = self.clearway.shift if steering.is_timed else None
        free = clearway(self._sights, ahead.pose, steering.way_ahead(ahead), shift, doubt, settings)
        speed = speed_among(self._movers, self._approach.speed, ahead.pose, reaction, settings)
        # After a turn that the scan may not show yet, nothing is known of what is ahead.
        return free._replace(speed=0.0 if unshown.is_a_turn else speed)

    def _place(self, scan: Scan, time: float, ahead: TimedPose, steering: Steering | None) -> None:
        timing = self.intake.timing
        coming = TimedPose(ahead.time + self._predictor.delay, ahead.pose)
        trail, uncorrected = self._poses.trails(coming)
        timing.learn(scan, uncorrected, time)
        self._placed = placed = PlacedScan(timing.ordered(scan), trail, time - timing.lateness)
        if placed.is_thin.any():
            placed.is_thin[placed.is_thin] = ~self.memory.is_on_a_surface(
                placed.points[placed.is_thin]
            )
        self._sights, is_stranger, bodies = self._sorted(placed, steering)
        strangers = self._mover_watch.update(placed, is_stranger, self._poses.wobble)
        self._movers = Movers(*map(np.concatenate, zip(strangers, *bodies, strict=True)))
        self._approach.update(placed.time, self._movers, ahead.pose.place)
        if abs(placed.time - self._remembered) >= _MEMORY_PERIOD:
            self._remembered = placed.time
            self.memory.update(placed, is_stranger, ahead.pose.place)

    def _sorted(
        self, scan: PlacedScan, steering: Steering | None
    ) -> tuple[Sights, np.ndarray, list[Movers]]:
        """What to keep clear of, which points are no body of the tour's, and the moving bodies."""
        points, is_stranger = scan.points, np.ones(len(scan.points), bool)
        seen = Sights(points, self._settings.scan.overhang * scan.is_thin, is_stranger.copy())
        if steering is None:
            return seen, is_stranger, []
        time, moving = scan.time - self._predictor.delay - steering.epoch, []
        for body in steering.bodies:
            if (is_its := _is_within(points, body, body.keep_clear, time)).any():
                is_stranger &= ~is_its
                seen.is_unexpected[is_its] = False
                moving += _as_movers(body, points, is_its, time)
        goal = steering.controller.waypoint
        if goal is not None and goal.target is not None:
            # The robot has to come near to the cart that it meets, and does not stand off from it.
            cart = steering.targets[goal.target]
            reach = cart.radius - self._settings.scan.robot_radius
            seen.is_unexpected[_is_within(points, cart, reach, time)] = False
        return seen, is_stranger, moving


def _as_movers(body: Body, points: np.ndarray, is_its: np.ndarray, time: float) -> list[Movers]:
    """A body may turn, and the robot may be late, so only its speed is relied on."""
    steps = np.diff(body.track.position(time + _AROUND_NOW), axis=0)
    if not (speed := np.linalg.norm(steps, axis=1).max() / _AROUND_NOW[-1]):
        return []
    # Its near side may have left the disc in which it was expected.
    joined = points[np.abs(points[:, None] - points[is_its]).min(axis=1) < _SAME_BODY]
    return [Movers(joined, np.full(len(joined), speed), np.zeros(len(joined)))]


def _is_within(points: np.ndarray, body: Body, radius: float, time: float) -> np.ndarray:
    if body.track.is_static or body.track.span[0] <= time <= body.track.span[1]:
        return np.abs(points - complex(*body.track.position(time))) <= radius
    return np.zeros(len(points), bool)
