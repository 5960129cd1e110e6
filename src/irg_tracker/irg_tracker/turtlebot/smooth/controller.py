"""Follows a trajectory in time: its velocities as feed-forward, and feedback on the pose.

The controller has a clock of its own, which says how far along the trajectory the robot should be.
It never runs ahead of real time, and slows down when the robot has to. So a late robot stays on the
planned path, cuts no corner, and catches up along it.
"""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from irg_tracker.turtlebot.controller import Waypoint
from irg_tracker.turtlebot.kinematics import HALF_TRACK, Pose, Velocity, clamped, wrapped
from irg_tracker.turtlebot.prediction import TimedPose
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.turtlebot.smooth.reference import STEP, Reference

LOST = 0.2  # metres beyond the localisation's error, from which feedback is not the way back
_LATEST_START = 3.0  # seconds by which a robot may be behind a tour that it is given
_REJOINED = 0.05  # metres
_FACING = 0.35  # radians
# The clock slows down from the first of these errors, and stands at the second.
_BEHIND, _ASKEW = (0.03, 0.09), (0.25, 0.6)  # metres, radians
_AT_REST = 0.03, 0.03  # the metres and radians that a standing robot leaves uncorrected
_CATCH_UP = 0.3  # seconds in which lateness is made up, where the limits allow
_FASTEST_CLOCK, _FASTEST_WAIT = 1.25, 4.0
_UNDER_WAY = 0.1  # m/s, from which an error to the side counts in full
_STANDING = 1e-4  # m/s
_PERIOD = 0.05  # seconds
_INTERRUPTED = 0.5  # seconds between two steps


def joining_time(reference: Reference, pose: Pose, time: float) -> float:
    """The moment of a trajectory, up to `time`, at which it best fits the pose."""

    def misfit(moment: float) -> float:
        planned = reference.at(moment)[0]
        askew = abs(wrapped(planned.yaw - pose.yaw))
        return pose.distance_to(planned.x, planned.y) + HALF_TRACK * askew - 0.01 * moment

    moments = np.arange(time, max(time - _LATEST_START, 0.0) - STEP, -STEP).clip(0.0)
    return min(moments.tolist(), key=misfit, default=time)


class TrajectoryController:
    """Holds only numbers and what never changes, so that a shallow copy can be run ahead of time.

    `ahead` is always the predicted pose.
    """

    def __init__(
        self,
        reference: Reference,
        epoch: float,
        waypoints: Sequence[Waypoint],
        settings: DriveSettings,
    ) -> None:
        self.reference, self.waypoints, self.index = reference, tuple(waypoints), 0
        self.phase = "waiting"
        self.max_speed = settings.agent.max_speed
        self.clock = self.lateness = 0.0
        """The moment of the trajectory that is being driven, and how long ago that was due."""
        self.least_lateness = 0.0
        self._epoch, self._settings = epoch, settings
        self._ticked: float | None = None
        self._rate = 1.0
        self._wheel_speed = math.inf
        """That of the faster wheel in the last feed-forward."""
        self._is_rejoining = False

    @property
    def waypoint(self) -> Waypoint | None:
        """The next visit, or the tour's end."""
        return self.waypoints[self.index] if self.index < len(self.waypoints) else None

    def tick(self, ahead: TimedPose) -> None:
        """Advance the clock. It does no harm to call this twice."""
        time = ahead.time - self._epoch
        if self._ticked is None:
            self.clock = joining_time(self.reference, ahead.pose, time)
        elif time - self._ticked > _INTERRUPTED:
            self._wheel_speed = 0.0
        else:
            self.clock += self._rate * (time - self._ticked)
        self.clock = min(max(self.clock, 0.0), time - self.least_lateness)
        self._ticked, self.lateness = time, time - self.clock

    def command(self, ahead: TimedPose, clear_speed: float, shift: complex) -> Velocity:
        """The wanted velocity, no faster than `clear_speed`, on the path as moved by `shift`."""
        self.tick(ahead)
        pose, top = ahead.pose, min(self.max_speed, clear_speed)
        planned = self.reference.at(self.clock)[0]
        way = planned.place + shift - pose.place
        lost = LOST + self._settings.shrink.localisation_error
        self._is_rejoining = abs(way) > (_REJOINED if self._is_rejoining else lost)
        if self._is_rejoining:
            self.phase, self._rate, self._wheel_speed = "approaching", 0.0, 0.0
            return self._straight_to(pose, way, top)
        # A command holds for a whole period, so it takes the velocity of that period's middle.
        middle = self.clock + _PERIOD / 2
        velocity = self.reference.at(middle)[1] if middle >= 0 else Velocity()
        error = way / planned.direction
        gains = self._settings.controller
        approach = math.atan(error.imag / gains.approach_distance)
        askew = wrapped(planned.yaw - pose.yaw + approach * min(velocity.linear / _UNDER_WAY, 1.0))
        # A robot that may not drive can still turn, and that may be its way out.
        behind = error.real if top else 0.0
        self._rate = self._clock_rate(velocity, top) * min(
            _fading(behind, *_BEHIND), _fading(abs(askew), *_ASKEW)
        )
        self._wheel_speed = self._rate * velocity.wheel_speed
        return self._corrected(velocity, behind, askew, top)

    def _clock_rate(self, velocity: Velocity, top: float) -> float:
        wanted = 1 + (self.lateness - self.least_lateness) / _CATCH_UP
        gains, wheel_speed = self._settings.controller, velocity.wheel_speed
        if wheel_speed < _STANDING:
            later = self.reference.at(self.clock + _FASTEST_WAIT * _PERIOD)[1]
            return min(wanted, _FASTEST_WAIT if later.wheel_speed < _STANDING else 1.0)
        reachable = self._wheel_speed + 1.5 * gains.acceleration * _PERIOD
        return min(
            wanted,
            _FASTEST_CLOCK,
            min(self._settings.agent.max_speed, reachable) / wheel_speed,
            top / velocity.linear if velocity.linear > _STANDING else math.inf,
            gains.max_turn_rate / max(abs(velocity.angular), _STANDING),
        )

    def _corrected(self, planned: Velocity, behind: float, askew: float, top: float) -> Velocity:
        gains, is_standing = self._settings.controller, planned.wheel_speed < _STANDING
        is_driving = planned.linear >= _STANDING
        self.phase = "waiting" if is_standing else "driving" if is_driving else "rotating"
        if not is_driving and behind < _AT_REST[0]:
            behind = 0.0
        if (is_standing or not self._rate) and abs(askew) < _AT_REST[1]:
            askew = 0.0
        turn_rate = self._rate * planned.angular * (not is_standing) + gains.heading_gain * askew
        turn_rate = clamped(turn_rate, gains.max_turn_rate)
        speed = self._rate * planned.linear * is_driving + gains.distance_gain * behind
        # Where a wheel cannot do both, the turn comes first: it keeps the robot on its path.
        left = self._settings.agent.max_speed - HALF_TRACK * abs(turn_rate)
        return Velocity(max(min(speed * max(math.cos(askew), 0.0), top, left), 0.0), turn_rate)

    def _straight_to(self, pose: Pose, way: complex, top: float) -> Velocity:
        gains, bearing = self._settings.controller, wrapped(cmath.phase(way) - pose.yaw)
        speed = min(gains.distance_gain * abs(way) / 2, top) if abs(bearing) < _FACING else 0.0
        return Velocity(speed, clamped(gains.heading_gain * bearing, gains.max_turn_rate))


def _fading(error: float, begins: float, ends: float) -> float:
    return min(max((ends - error) / (ends - begins), 0.0), 1.0)
