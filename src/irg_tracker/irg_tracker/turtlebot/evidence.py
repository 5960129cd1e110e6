"""The verdict on a visit, from measured poses alone. They come in later than the robot acts."""

import dataclasses
import math
from typing import NamedTuple

from irg_planner.model import Target
from irg_tracker.execution import Outcome, Status
from irg_tracker.turtlebot.controller import Waypoint
from irg_tracker.turtlebot.prediction import TimedPose
from irg_tracker.turtlebot.route import window_of

_ROUNDING = 1e-5  # seconds; stamps near the present are not finer as floats
_GAP = 0.35  # seconds between two poses, beyond which the robot need not have gone steadily
_DWELL_STEP = 0.1  # seconds
_MERIT = {Status.HIT: 2, Status.UNCONFIRMED: 1, Status.MISSED: 0}


class Stretch(NamedTuple):
    """The way between two measured poses, each of which may be off by `doubt`."""

    first: TimedPose
    last: TimedPose
    doubt: float

    def at(self, time: float) -> tuple[float, float, float]:
        """x, y and their doubt."""
        (began, old), (ended, new) = self.first, self.last
        share = min(max((time - began) / (ended - began), 0.0), 1.0) if ended > began else 1.0
        is_unseen = ended - began > _GAP and began + _ROUNDING < time < ended - _ROUNDING
        doubt = self.doubt + (old.distance_to(new.x, new.y) if is_unseen else 0.0)
        return old.x + share * (new.x - old.x), old.y + share * (new.y - old.y), doubt


class Evidence:
    """A visit is a hit only if the robot was inside the disc despite its doubt.

    It is unconfirmed if the robot was inside by `least_doubt`, but had more doubt than that.
    """

    def __init__(self, target: Target, goal: Waypoint, epoch: float, least_doubt: float) -> None:
        self.goal = goal
        self.left: float | None = None
        """When the robot began to leave."""
        self._target, self._epoch, self._least_doubt = target, epoch, least_doubt
        self._opens = epoch + window_of(target, goal.time - epoch)[0]
        self._telling: Outcome | None = None
        """The moment that decides: the best of an instant visit, and the worst of a dwell."""

    @property
    def is_decided(self) -> bool:
        """Whether it would change nothing if the robot stayed."""
        return self._telling is not None and self._telling.status == Status.HIT

    def see(self, stretch: Stretch) -> None:
        """It does no harm to see a stretch twice."""
        goal, latest = self.goal, min(stretch.last.time, self.goal.deadline)
        # The visit's own moment may fall between two poses, and be all that the window holds.
        for time in (goal.time, latest):
            if max(self._opens, stretch.first.time) - _ROUNDING <= time <= latest + _ROUNDING:
                seen = self._measured(stretch, time)
                is_as_planned = seen.status == Status.HIT and time == goal.time
                if self._telling is None or is_as_planned or _merit(seen) > _merit(self._telling):
                    self._telling = seen

    def verdict(self, stretch: Stretch) -> Outcome | None:
        """None while the robot is there, or while poses that could change it are on their way."""
        if self.left is None:
            return None
        needed = self.goal.time if self.is_decided else min(self.left, self.goal.deadline)
        if stretch.last.time < needed - _ROUNDING:
            return None
        if self._telling is None:
            return self._too_late(stretch)
        late = self.left - self.goal.time
        lateness = f"{late:.1f} s late, and " if late > 0.5 else ""
        return self._explained(self._telling, f"the robot was {lateness}")

    def _measured(self, stretch: Stretch, time: float) -> Outcome:
        target, (x, y, doubt) = self._target, stretch.at(time)
        error = math.dist((x, y), target.track.position(time - self._epoch))
        tolerance = max(target.radius - doubt, 0.0)
        status = Status.MISSED
        if error <= max(target.radius - self._least_doubt, 0.0):
            status = Status.HIT if error <= tolerance else Status.UNCONFIRMED
        return Outcome(target.id, status, "", self.goal.time, time, (x, y, 0.0), error, tolerance)

    def _too_late(self, stretch: Stretch) -> Outcome:
        return dataclasses.replace(
            self._measured(stretch, stretch.last.time),
            status=Status.MISSED,
            reason="its window was not open when the robot got to it",
        )

    def _explained(self, outcome: Outcome, opening: str) -> Outcome:
        if outcome.status == Status.HIT:
            return outcome
        reason = f"{opening}{outcome.position_error:.2f} m from its centre"
        if outcome.status == Status.UNCONFIRMED:
            reason += (
                " by its own estimate, but drift, a jump or a gap in its pose leaves a tolerance "
                f"of only {outcome.position_tolerance:.2f} m"
            )
        return dataclasses.replace(outcome, reason=reason)


class DwellEvidence(Evidence):
    """A hit means the whole dwell, from `began` on."""

    began: float | None = None
    _beginning: Outcome | None = None

    @property
    def is_decided(self) -> bool:
        return self._telling is not None and self._telling.status == Status.MISSED

    def see(self, stretch: Stretch) -> None:
        if self.began is None or self.began < self._opens - _ROUNDING:
            return
        first = max(stretch.first.time, self.began)
        last = min(stretch.last.time, self.began + self._target.dwell)
        if first > last:
            return
        steps = math.ceil((last - first) / _DWELL_STEP) or 1
        for step in range(self._beginning is not None, steps + 1):
            seen = self._measured(stretch, first + (last - first) * step / steps)
            self._beginning = self._beginning or seen
            self._telling = min(self._telling or seen, seen, key=_merit)

    def verdict(self, stretch: Stretch) -> Outcome | None:
        if self.left is None:
            return None
        if self.began is None:
            return self._too_late(stretch)
        if not self.is_decided and stretch.last.time < self.began + self._target.dwell - _ROUNDING:
            return None
        if (worst := self._telling) is None or self._beginning is None:
            return self._too_late(stretch)
        if worst.status == Status.HIT:
            return dataclasses.replace(worst, time=self.began, position=self._beginning.position)
        moment = f"{worst.time - self.began:.1f} s into its dwell of {self._target.dwell:g} s"
        return self._explained(worst, f"{moment}, the robot was ")


def _merit(outcome: Outcome) -> tuple[int, float]:
    return _MERIT[outcome.status], -outcome.position_error
