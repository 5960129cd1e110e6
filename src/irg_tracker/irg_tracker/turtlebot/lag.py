"""Measures the time from sending a command until a pose that shows its effect arrives."""

import bisect
import math

import numpy as np

from irg_planner.model.validation import Floats
from irg_tracker.turtlebot.kinematics import STILL, Pose, Velocity, wrapped

LONGEST_LAG = 1.5
LONGEST_COMMAND = 0.5  # seconds, after which the base stops by itself
_LAGS = np.linspace(0.0, LONGEST_LAG, 61)
_RAMP_STEP = 0.06  # seconds; a little over one control step
_MEMORY = 8.0  # seconds of changing commands, so that a link may get better or worse
_PRIOR_SPREAD = 0.25  # seconds
# For one stride's distance (m) and turn (rad): errors too small to tell lags apart, and errors so
# large that they must be jumps of the estimate.
_NOISE, _JUMP = np.array([[0.003], [0.01]]), np.array([[0.06], [0.4]])


class CommandLog:
    """The velocity that the commands sent so far would give a base with no delay."""

    def __init__(self, acceleration: float) -> None:
        self._acceleration = acceleration
        self._wanted = STILL
        self._until = self._expires = -math.inf
        self._starts: list[float] = []
        self._velocities: list[Velocity] = []

    def record(self, now: float, velocity: Velocity) -> None:
        """`velocity` is in force from `now` on."""
        self.extend(now)
        self._wanted, self._expires = velocity, now + LONGEST_COMMAND

    def extend(self, now: float) -> None:
        """Bring the log up to `now`, with the last command in force until it expires."""
        # A simulator's clock can start again. A pose that waited its turn is no such jump.
        if not self._starts or now < self._until - LONGEST_LAG:
            self._starts, self._velocities, self._until = [now], [STILL], now
        if self._until <= self._expires < now:
            self._ramp(self._expires)
            self._wanted = STILL
        self._ramp(now)

    def _ramp(self, now: float) -> None:
        while (left := now - self._until) > 0 and self._velocities[-1] != self._wanted:
            seconds = min(left, _RAMP_STEP)
            reached = self._velocities[-1].towards(self._wanted, self._acceleration * seconds)
            self._starts.append(self._until)
            self._velocities.append(reached)
            self._until = now if seconds == left else self._until + seconds
        self._until = max(self._until, now)

    def forget(self, before: float) -> None:
        old = max(bisect.bisect_right(self._starts, before) - 1, 0)
        del self._starts[:old], self._velocities[:old]

    def is_steady(self, since: float) -> bool:
        return len(self._starts) < 2 or self._starts[-1] <= since

    def moved(self, pose: Pose, since: float) -> Pose:
        """`pose` after all that was commanded from `since` on."""
        ends = [*self._starts[1:], self._until]
        for start, end, velocity in zip(self._starts, ends, self._velocities, strict=False):
            if end > since:
                pose = pose.after(velocity, end - max(start, since))
        return pose

    def totals(self, times: Floats) -> Floats:
        """The distance and the turn that had been commanded by each time, from some origin."""
        knots = np.array([*self._starts, self._until])
        steps = np.array(self._velocities).T * np.diff(knots)
        sums = np.concatenate([np.zeros((2, 1)), steps.cumsum(axis=1)], axis=1)
        return np.array([np.interp(times, knots, row) for row in sums])


class LagEstimator:
    """Finds the lag at which the commands best explain the measured motion. Needs no common clock.

    Distance and turn each count by how well they can be explained at all, so that a noisy
    position or a base that is too slow does not spoil the answer.
    """

    def __init__(self, prior: float) -> None:
        self.lag = min(prior, LONGEST_LAG)
        self._surprise = ((_LAGS - prior) / _PRIOR_SPREAD) ** 2
        self._squares = np.zeros((2, len(_LAGS)))
        self._strides = 0.0

    def compare(self, log: CommandLog, began: float, old: Pose, ended: float, new: Pose) -> None:
        """Learn from one stride, which was seen to take the robot from `old` to `new`."""
        if log.is_steady(began - LONGEST_LAG):
            return
        totals = log.totals(np.array([began - _LAGS, ended - _LAGS]))
        seen = np.array([[old.advance_to(new)], [wrapped(new.yaw - old.yaw)]])
        errors = np.minimum(np.abs(totals[:, 1] - totals[:, 0] - seen), _JUMP)
        kept = math.exp(-(ended - began) / _MEMORY)
        self._squares = kept * self._squares + errors**2 + _NOISE**2
        self._strides = kept * self._strides + 1
        misfit = self._strides * np.log(self._squares).sum(axis=0) + self._surprise
        self.lag = float(_LAGS[misfit.argmin()])
