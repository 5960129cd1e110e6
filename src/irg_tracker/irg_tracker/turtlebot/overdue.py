"""Finds poses that follow the commands later than any lag that can be made up for.

Stamps cannot show that, since a clock that is behind gives the same ones.
"""

import math
from collections.abc import Callable

from irg_tracker.turtlebot.kinematics import Pose, wrapped
from irg_tracker.turtlebot.lag import LONGEST_LAG

_STEP, _TURN_STEP = 0.02, 0.05  # metres and radians, from which a pose has moved
_MISSED, _TURN_MISSED = 0.06, 0.25  # of the commands, from which it should have
_LATELY = 2.0  # seconds; what creeps on for longer is lost in the wavering of any pose
_GRADUAL = 3  # steps; a pose that was frozen catches up in one
_AT_REST = 0.6  # seconds without a step
_TRY_AGAIN = 60.0  # seconds; only motion can show that the poses are in time again


class OverdueWatch:
    """`totals_at` gives the distance and the turn that had been commanded by a time.

    While `is_waiting`, the robot must stand. What the pose does then tells why it was overdue.
    """

    def __init__(self, error: float, totals_at: Callable[[float], tuple[float, float]]) -> None:
        self._step, self._missed = _STEP + error / 2, _MISSED + error
        self._totals_at = totals_at
        self.restart()

    def restart(self) -> None:
        """The poses come over another link, so nothing is known of it."""
        self.is_late, self._found_at = False, -math.inf
        self.forgive()

    def forgive(self) -> None:
        """The commands so far need not show."""
        self.is_waiting = False
        self._pose: Pose | None = None
        self._moved_at, self._steps = -math.inf, 0

    def see(self, pose: Pose, due: float, may_be_coming: bool) -> None:
        """Take a pose that is believed, and whether by its stamp more motion may be coming."""
        if self._has_moved(pose):
            self._pose, self._moved_at = pose, due
            self._steps += self.is_waiting
            if self._steps == _GRADUAL:
                self.is_late, self._found_at = True, due
        if self.is_late and not 0 <= due - self._found_at < _TRY_AGAIN:
            self.restart()
        elif not self.is_waiting:
            self._look_for_missed(due)
        elif self._steps and not may_be_coming and abs(due - self._moved_at) > _AT_REST:
            self.forgive()

    def unshown(self, due: float, lag: float) -> float:
        """How much further the robot may have driven than the pose that was `due` shows."""
        since = max(self._moved_at, due - _LATELY - LONGEST_LAG)
        driven = self._totals_at(due - lag)[0] - self._totals_at(since - lag)[0]
        return max(driven - self._step, 0.0)

    def _has_moved(self, pose: Pose) -> bool:
        return (
            self._pose is None
            or abs(pose.place - self._pose.place) > self._step
            or abs(wrapped(pose.yaw - self._pose.yaw)) > _TURN_STEP
        )

    def _look_for_missed(self, due: float) -> None:
        until = due - LONGEST_LAG
        since = min(max(self._moved_at, until - _LATELY), until)
        (driven, turned), (more_driven, more_turned) = map(self._totals_at, (since, until))
        is_turn_missed = abs(more_turned - turned) > _TURN_MISSED
        self.is_waiting = is_turn_missed or more_driven - driven > self._missed
