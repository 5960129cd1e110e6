"""Old stamps may mean a clock that is behind, or a slow link. Until that is known, assume the link.

It is the clock if the pose shows a motion sooner than so slow a link could have brought it.
"""

import bisect
from collections.abc import Callable
from typing import NamedTuple

from irg_tracker.sensing import NEW_CLOCK
from irg_tracker.turtlebot.kinematics import Pose, wrapped
from irg_tracker.turtlebot.lag import LONGEST_LAG

_MOVED, _TURNED = 0.06, 0.25  # metres beyond the pose's error, and radians
_STOOD = 0.3  # of those, in commands that explain no such motion
_COMMANDING = 0.25  # seconds from a command until the base acts on it


class Motion(NamedTuple):
    """A distance and a net turn."""

    driven: float = 0.0
    turned: float = 0.0

    @property
    def is_a_turn(self) -> bool:
        return abs(self.turned) > _TURNED


class Promptness:
    """`totals_at` gives the distance and the turn that had been commanded by a recent time."""

    def __init__(self, error: float, totals_at: Callable[[float], tuple[float, float]]) -> None:
        self._enough, self._totals_at = Motion(_MOVED + 2 * error, _TURNED), totals_at
        self.restart()

    def restart(self) -> None:
        """The poses come over another link, so nothing is known of it."""
        self._is_shown, self._transit = False, 0.0
        self._times: list[float] = []
        self._totals: list[tuple[float, float]] = []
        self._rests: dict[int, tuple[Pose, float]] = {}
        """For driving and for turning: the last pose before any was commanded, and its time."""

    def see(self, pose: Pose, due: float, transit: float) -> None:
        """Take a pose that is believed, whose stamp is `transit` behind."""
        is_in_question = LONGEST_LAG - _COMMANDING < transit < NEW_CLOCK
        if self._times and (due < self._times[-1] or not is_in_question):
            self.restart()
        if is_in_question and not self._is_shown:
            self._remember(due, transit)
            self._is_shown = any(self._is_too_soon(part, pose, due) for part in range(2))

    def under_way(self, lag: float) -> Motion:
        """What the robot may have done beyond what the latest pose and `lag` account for."""
        if self._is_shown or not self._times:
            return Motion()
        due = self._times[-1]
        return self._between(due - max(self._transit + _COMMANDING, lag), due - lag)

    def _is_too_soon(self, part: int, pose: Pose, due: float) -> bool:
        rest, rested = self._rests.setdefault(part, (pose, due))
        since, enough = rested - self._transit - LONGEST_LAG, self._enough[part]
        old, all_told = (abs(self._between(since, t)[part]) for t in (due - self._transit, due))
        if old > _STOOD * enough or not all_told:
            self._rests[part] = pose, due
            return False
        shown = Motion(abs(pose.place - rest.place), abs(wrapped(pose.yaw - rest.yaw)))
        return min(shown[part], all_told) > enough

    def _remember(self, due: float, transit: float) -> None:
        self._transit = transit
        self._times.append(due)
        self._totals.append(self._totals_at(due))
        old = bisect.bisect_left(self._times, due - 2 * (transit + LONGEST_LAG))
        del self._times[:old], self._totals[:old]

    def _between(self, since: float, until: float) -> Motion:
        first, last = (
            self._totals[max(bisect.bisect_right(self._times, time) - 1, 0)]
            for time in (since, until)
        )
        return Motion(last[0] - first[0], last[1] - first[1])
