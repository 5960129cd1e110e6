"""Makes up for the link's delay: where the robot will be when the next command reaches it.

This is a Smith predictor. It knows nothing of tours, so any controller can steer by it.
"""

import math
from collections import deque
from typing import NamedTuple

from irg_tracker.turtlebot.kinematics import Pose, Velocity
from irg_tracker.turtlebot.lag import LONGEST_LAG, CommandLog, LagEstimator

_TRANSIT_MEMORY = 5.0  # seconds in which the quickest pose is looked for
_CLOCK_STEP = 3.0  # seconds; a pose that seems this much slower has had its clock set
_CLOCK_SLACK = 0.1  # seconds by which two clocks may differ and still count as one
_SHORTEST_STRIDE, _LONGEST_STRIDE = 0.09, 0.5  # seconds


class Reading(NamedTuple):
    """A pose as it came over the link. `stamp` is on the base's clock, and `arrived` on ours."""

    pose: Pose
    stamp: float
    arrived: float


class TimedPose(NamedTuple):
    """A pose, and when it holds on our clock."""

    time: float
    pose: Pose


class PosePredictor:
    """Give it every pose and every command. `prior_lag` stands until the robot has moved."""

    def __init__(self, acceleration: float, prior_lag: float) -> None:
        self.reading: Reading | None = None
        self._log = CommandLog(acceleration)
        self._estimator = LagEstimator(prior_lag)
        self._transits: deque[tuple[float, float]] = deque()
        """Arrivals, with their times in transit: each is the least from then on."""
        self._latest: TimedPose | None = None
        """The latest pose, and when it would have arrived with no jitter."""
        self._stride_start: TimedPose | None = None
        self._measured_at = -math.inf

    @property
    def lag(self) -> float:
        """The seconds from a command until a pose with its effect arrives, at the quickest."""
        return self._estimator.lag

    @property
    def _pose_delay(self) -> float:
        """The pose's share of the lag. Stamps tell it only if they come from a clock like ours."""
        transit = self._transits[0][1]
        is_one_clock = 0 <= transit <= self.lag + _CLOCK_SLACK
        return min(transit, self.lag) if is_one_clock else self.lag / 2

    def observe(self, reading: Reading) -> None:
        """Take the latest pose. It does no harm to give the same one again."""
        last = self.reading
        if reading == last:
            return
        if last is not None and reading.arrived < last.arrived:
            self._measured_at = -math.inf  # A simulator's clock has started again.
        if last is not None and (reading.stamp <= last.stamp or reading.arrived < last.arrived):
            self._transits.clear()
        self.reading, self._latest = reading, TimedPose(self._steadied(reading), reading.pose)
        self._log.extend(reading.arrived)
        self._learn(self._latest)
        self._measured_at = max(self._measured_at, self._latest.time - self._pose_delay)

    def _steadied(self, reading: Reading) -> float:
        transits, transit = self._transits, reading.arrived - reading.stamp
        if -_CLOCK_SLACK < transit < 0:  # A simulator's pose can overtake its clock.
            transit = 0.0
        if transits and transit > transits[0][1] + _CLOCK_STEP:
            transits.clear()
        while transits and transits[-1][1] >= transit:
            transits.pop()
        transits.append((reading.arrived, transit))
        while transits[0][0] < reading.arrived - _TRANSIT_MEMORY:
            transits.popleft()
        return reading.stamp + transits[0][1]

    def _learn(self, new: TimedPose) -> None:
        old = self._stride_start
        if old is not None and 0 <= new.time - old.time < _SHORTEST_STRIDE:
            return
        if old is not None and 0 < new.time - old.time <= _LONGEST_STRIDE:
            self._estimator.compare(self._log, *old, *new)
        self._stride_start = new
        self._log.forget(new.time - LONGEST_LAG)

    def commanded(self, now: float, velocity: Velocity) -> None:
        """Note a command that is sent at `now`."""
        self._log.record(now, velocity)

    @property
    def measured(self) -> TimedPose:
        """The latest pose, and when the robot was there. Evidence comes from this alone."""
        assert self._latest is not None, "no pose has been observed"
        return TimedPose(self._measured_at, self._latest.pose)

    def predict(self, now: float) -> TimedPose:
        """When a command that is sent at `now` will begin to act, and the pose by then."""
        assert self._latest is not None, "no pose has been observed"
        self._log.extend(now)
        pose = self._log.moved(self._latest.pose, self._latest.time - self.lag)
        return TimedPose(now + self.lag - self._pose_delay, pose)
