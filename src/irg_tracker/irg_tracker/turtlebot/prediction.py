"""Makes up for the link's delay: where the robot will be when the next command reaches it.

This is a Smith predictor. It knows nothing of tours, so any controller can steer by it.
"""

import math
from typing import NamedTuple

from irg_tracker.sensing import CLOCK_SLACK, Feed
from irg_tracker.turtlebot.kinematics import Pose, Velocity
from irg_tracker.turtlebot.lag import LONGEST_LAG, CommandLog, LagEstimator
from irg_tracker.turtlebot.overdue import OverdueWatch
from irg_tracker.turtlebot.plausibility import Plausibility
from irg_tracker.turtlebot.promptness import Motion, Promptness

_SHORTEST_STRIDE, _LONGEST_STRIDE = 0.09, 0.5  # seconds
_OTHER_LINK = 0.25  # seconds; after such a change of the transit, the lag is learnt anew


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
    """Give it every pose and every command. `prior_lag` stands until the robot has moved.

    `error` is how far from the truth a pose may be.
    """

    def __init__(self, acceleration: float, prior_lag: float, error: float = math.inf) -> None:
        self.feed, self.plausibility = Feed(), Plausibility(error)
        self.overdue = OverdueWatch(error, self.plausibility.totals_at)
        self._promptness = Promptness(error, self.plausibility.totals_at)
        self.is_overridden = False
        """Whether something else is changing the commands, so that they explain nothing."""
        self._log, self._prior_lag = CommandLog(acceleration), prior_lag
        self._estimator = LagEstimator(prior_lag)
        self._reading: Reading | None = None
        self._latest: TimedPose | None = None
        """The latest pose that is believed, and when it was due."""
        self._stride_start: TimedPose | None = None
        self._measured_at = -math.inf
        self._doubted = ""

    @property
    def lag(self) -> float:
        """The seconds from a command until a pose with its effect arrives, at the quickest."""
        return self._estimator.lag

    @property
    def delay(self) -> float:
        """The pose's share of the lag. Stamps tell it only if they come from a clock like ours."""
        by_our_clock = self.feed.delays([0.0], self.lag + CLOCK_SLACK)
        return min(by_our_clock[0], self.lag) if by_our_clock else self.lag / 2

    @property
    def clock_offset(self) -> float:
        """What must be added to a time on the robot's clock to have ours."""
        offset = self.feed.transit - self.delay if self.feed.is_stamped else 0.0
        return offset if abs(offset) > CLOCK_SLACK else 0.0

    @property
    def unshown(self) -> Motion:
        """What the robot may have done beyond what the latest pose and the lag tell."""
        driven, turned = self._promptness.under_way(self.lag)
        return Motion(max(driven, self.overdue.unshown(self.latest.time, self.lag)), turned)

    @property
    def has_pose(self) -> bool:
        return self._latest is not None

    def age(self, now: float) -> float:
        """How long ago the latest pose that is believed was due."""
        return math.inf if self._latest is None else abs(now - self._latest.time)

    def complaint(self, now: float, timeout: float) -> str:
        """What is wrong with the poses that do arrive."""
        return self._doubted or self.feed.complaint(now, timeout)

    def refuse(self, trouble: str) -> None:
        """A pose came that cannot be used."""
        self._doubted = trouble

    def observe(self, reading: Reading) -> None:
        """Take the latest pose. It does no harm to give the same one again."""
        last, self._reading, transit = self._reading, reading, self.feed.transit
        if reading == last:
            return
        if not all(map(math.isfinite, reading.pose)):
            self.refuse("the pose is not finite")
            return
        if last is not None and reading.arrived < last.arrived:
            self._measured_at = -math.inf  # A simulator's clock has started again.
        self._doubted = ""
        if not self.feed.take(reading.stamp, reading.arrived):
            return
        if self._latest and abs(change := self.feed.transit - transit) > _OTHER_LINK:
            self.plausibility.excuse()
            self.overdue.restart()
            self._promptness.restart()
            if min(transit, self.feed.transit) >= 0 and abs(change) < LONGEST_LAG:
                self._estimator = LagEstimator(max(self.lag + change, self._prior_lag))
        self._log.extend(reading.arrived)
        if self.plausibility.believes(reading.pose, self.feed.due - self.lag, self.is_overridden):
            self._believe(TimedPose(self.feed.due, reading.pose))
        else:
            self.refuse("the pose jumps about")

    def _believe(self, new: TimedPose) -> None:
        if self.is_overridden and not self.overdue.is_waiting:
            self.overdue.forgive()
        self._promptness.see(new.pose, new.time, self.feed.transit)
        self.overdue.see(new.pose, new.time, any(self._promptness.under_way(self.lag)))
        if self.overdue.is_late or self.feed.backlog > LONGEST_LAG:
            self._estimator = LagEstimator(self._prior_lag)
            self.refuse(f"it comes over {LONGEST_LAG:g} s late, which is too much to make up for")
            return
        self._latest = new
        self._learn(new)
        if not (self.plausibility.unseen or self.overdue.is_waiting):
            self._measured_at = max(self._measured_at, new.time - self.delay)

    def _learn(self, new: TimedPose) -> None:
        old = self._stride_start
        if old is not None and 0 <= new.time - old.time < _SHORTEST_STRIDE:
            return
        if (
            old is not None
            and 0 < new.time - old.time <= _LONGEST_STRIDE
            and not self.is_overridden
        ):
            self._estimator.compare(self._log, *old, *new)
        self._stride_start = new
        self._log.forget(new.time - LONGEST_LAG)

    def commanded(self, now: float, velocity: Velocity) -> None:
        """Note a command that is sent at `now`."""
        self._log.record(now, velocity)
        self.plausibility.commanded(now, velocity)

    @property
    def latest(self) -> TimedPose:
        """The latest pose, and when it was due. It held `delay` before that."""
        assert self._latest is not None, "no pose has been observed"
        return self._latest

    @property
    def measured(self) -> TimedPose:
        """The latest pose, and when the robot was known to be there.

        Evidence comes from this alone. The time stands still while the pose ignores the commands.
        """
        return TimedPose(self._measured_at, self.latest.pose)

    def predict(self, now: float) -> TimedPose:
        """When a command that is sent at `now` will begin to act, and the pose by then."""
        assert self._latest is not None, "no pose has been observed"
        self._log.extend(now)
        pose = self._log.moved(self._latest.pose, self._latest.time - self.lag)
        return TimedPose(now + self.lag - self.delay, pose)
