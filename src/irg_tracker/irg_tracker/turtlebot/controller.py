"""Rotate by proportional control, drive by pure pursuit, then wait while facing the next point.

This is the controller of Bhat et al., with braking that allows for latency.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from irg_tracker.turtlebot.kinematics import STILL, Pose, Velocity, clamped
from irg_tracker.turtlebot.settings import DriveSettings

# As shares of the tracking tolerance. Stopping well inside it leaves room for the estimate to
# drift, and a leg much shorter than it is not worth a turn.
_ARRIVED = 0.3
_NOT_WORTH_MOVING = 0.6
_LOST_HEADING = 0.7  # radians off course at which driving gives way to rotating
_BRAKING = 0.7  # of the acceleration limit


class Waypoint(NamedTuple):
    """The robot stays here until `time`, and stops trying to get here at `deadline`."""

    x: float
    y: float
    time: float
    deadline: float
    target: str | None = None


class Controller:
    """Holds only numbers and tuples, so that a shallow copy can be run ahead of time."""

    def __init__(self, waypoints: Sequence[Waypoint], settings: DriveSettings) -> None:
        self.waypoints = tuple(waypoints)
        self.index = 0
        self.phase = "rotating"
        self.max_speed = settings.agent.max_speed
        self._settings = settings
        self._tolerance = settings.shrink.tracking_tolerance
        self._arrived = False
        self._direction: tuple[float, float] | None = None
        """The line that is being driven, as a unit vector."""

    @property
    def waypoint(self) -> Waypoint | None:
        return self.waypoints[self.index] if self.index < len(self.waypoints) else None

    def may_leave(self, now: float, pose: Pose) -> bool:
        """Whether the current waypoint is over: reached and due, or past its deadline."""
        goal = self.waypoints[self.index]
        self._update_arrival(now, pose, goal)
        return now >= goal.time and (self._arrived or now > goal.deadline)

    def advance(self) -> None:
        left = self.waypoints[self.index]
        self.index += 1
        goal = self.waypoint
        stays_put = goal is not None and math.hypot(goal.x - left.x, goal.y - left.y) < 1e-3
        if not stays_put:
            self._arrived, self._direction = False, None

    def _update_arrival(self, now: float, pose: Pose, goal: Waypoint) -> None:
        distance = pose.distance_to(goal.x, goal.y)
        if self._arrived:
            # The estimate can drift away during a long wait. Go back only if there is time.
            spare = goal.time - now - self.time_to_reach(pose, goal)
            self._arrived = distance <= self._tolerance or spare < 0.5
        elif self._direction is None:
            self._arrived = distance <= _NOT_WORTH_MOVING * self._tolerance
        elif self._offsets(pose, goal)[0] <= _ARRIVED * self._tolerance:
            self._arrived, self._direction = distance <= self._tolerance, None

    def command(self, pose: Pose, moving: bool) -> Velocity:
        """The wanted velocity. `moving` says that the robot is driving forward already."""
        goal = self.waypoint
        if goal is None or self._arrived:
            self.phase = "waiting"
            return self._face_next(pose, moving)
        bearing = pose.bearing_to(goal.x, goal.y)
        good_enough = _LOST_HEADING / 2 if moving else self._settings.controller.heading_tolerance
        if self._direction is None and abs(bearing) <= good_enough:
            self._direction = math.cos(pose.yaw + bearing), math.sin(pose.yaw + bearing)
        if self._direction is not None and (velocity := self._pursue(pose, goal)) is not None:
            self.phase = "driving"
            return velocity
        self.phase, self._direction = "rotating", None
        return self._rotate(bearing)

    def _face_next(self, pose: Pose, moving: bool) -> Velocity:
        ahead = self.waypoints[self.index + 1 : self.index + 20]
        away = (p for p in ahead if pose.distance_to(p.x, p.y) > self._tolerance)
        if moving or (point := next(away, None)) is None:
            return STILL
        bearing = pose.bearing_to(point.x, point.y)
        is_facing = abs(bearing) <= self._settings.controller.heading_tolerance / 2
        return STILL if is_facing else self._rotate(bearing)

    def _rotate(self, bearing: float) -> Velocity:
        gains = self._settings.controller
        return Velocity(0.0, clamped(gains.turn_gain * bearing, gains.max_turn_rate))

    def _offsets(self, pose: Pose, goal: Waypoint) -> tuple[float, float]:
        """How far the goal is along the line, and the line to the robot's left."""
        assert self._direction is not None
        (along_x, along_y), x, y = self._direction, goal.x - pose.x, goal.y - pose.y
        return x * along_x + y * along_y, y * along_x - x * along_y

    def _pursue(self, pose: Pose, goal: Waypoint) -> Velocity | None:
        """None if the robot is too far off course. The pursued point may lie beyond the goal."""
        assert self._direction is not None
        gains, (along_x, along_y) = self._settings.controller, self._direction
        remaining, aside = self._offsets(pose, goal)
        beyond = gains.lookahead - remaining
        bearing = pose.bearing_to(goal.x + beyond * along_x, goal.y + beyond * along_y)
        if abs(bearing) > _LOST_HEADING:
            return None
        curvature = 2 * math.sin(bearing) / math.hypot(gains.lookahead, aside)
        # The speed from which the robot stops within `remaining`, after its latency.
        braking = _BRAKING * gains.acceleration
        lag = braking * gains.latency
        stoppable = math.sqrt(lag * lag + 2 * braking * max(remaining, 0.0)) - lag
        speed = min(self.max_speed, stoppable)
        return Velocity(speed, clamped(speed * curvature, gains.max_turn_rate))

    def time_to_reach(self, pose: Pose, goal: Waypoint) -> float:
        """An estimate from rest, in seconds."""
        gains, speed = self._settings.controller, self.max_speed
        turning = turn_time(pose.bearing_to(goal.x, goal.y), self._settings)
        return turning + pose.distance_to(goal.x, goal.y) / speed + speed / gains.acceleration

    def delay(self, now: float, pose: Pose) -> float:
        """The seconds by which the current waypoint will be late at least."""
        goal = self.waypoint
        if goal is None or self._arrived or math.isinf(goal.time):
            return 0.0
        distance = max(pose.distance_to(goal.x, goal.y) - self._tolerance, 0.0)
        return max(now + distance / self.max_speed - goal.time, 0.0)


def turn_time(angle: float, settings: DriveSettings) -> float:
    """At the turn rate limit first, and then closing in exponentially."""
    gains, angle = settings.controller, abs(angle)
    if angle <= gains.heading_tolerance:
        return 0.0
    easing = max(min(angle, gains.max_turn_rate / gains.turn_gain), gains.heading_tolerance)
    closing_in = math.log(easing / gains.heading_tolerance) / gains.turn_gain
    return (angle - easing) / gains.max_turn_rate + closing_in + gains.latency
