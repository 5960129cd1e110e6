"""Holds the poses against the commands: a pose may neither leap nor stand while the wheels turn."""

import bisect

from irg_tracker.turtlebot.kinematics import STILL, Pose, Velocity, wrapped
from irg_tracker.turtlebot.lag import LONGEST_COMMAND, LONGEST_LAG

_STIRRED, _MOVED = 0.003, 0.02  # metres that show a pose to be alive, and to be getting on
_TURNED = 0.05  # radians that show both
_UNSEEN_SLACK = 0.06  # metres of commands that a live pose may not show yet
_LATELY = 2.0  # seconds
_LEAST_JUMP, _YAW_JUMP = 0.1, 0.6  # metres, radians
_CONFIRMING = 4  # poses in a row that make a jump believed
_Told = tuple[Pose, tuple[float, float]]  # a pose, and the totals of the commands that it shows


class _Anchor:
    """Where the pose last moved to, by a `step` or more. It may lag the commands by `slack`."""

    def __init__(self, step: float, slack: float) -> None:
        self.told: _Told | None = None
        self.unseen = 0.0
        self._step, self._slack = step, slack

    def see(self, new: _Told, driven_of_old: float) -> None:
        """Commands before the total `driven_of_old` are forgiven, if none is missed so far."""
        (pose, (driven_now, _)), (old, (driven, turned)) = new, self.told or new
        if abs(pose.place - old.place) > self._step or abs(wrapped(pose.yaw - old.yaw)) > _TURNED:
            old, (driven, turned) = new
        if not self.unseen:  # What creeps on for long is lost in the wavering of any pose.
            driven = max(driven, driven_of_old)
        self.told = old, (driven, turned)
        self.unseen = max(driven_now - driven - self._slack, 0.0)


class Plausibility:
    """`error` is how far from the truth a pose may be. So two may differ by twice that."""

    def __init__(self, error: float) -> None:
        self.unseen = 0.0
        """How far the robot was told to drive since its pose last moved, beyond what is usual."""
        self.jumped = 0j
        """The sum of all jumps that `error` cannot explain."""
        self.jumps = 0
        self._allowed = max(2 * error, _LEAST_JUMP)
        self._times: list[float] = []
        self._totals: list[tuple[float, float]] = []
        """The distance and the net turn that had been commanded by each of those times."""
        self._command, self._is_excused = STILL, False
        # A frozen pose does not even stir. A live one may waver backwards by its error.
        self._anchors = _Anchor(_STIRRED, _UNSEEN_SLACK), _Anchor(_MOVED, _UNSEEN_SLACK + error)
        self._candidates: list[_Told] = []

    def commanded(self, now: float, velocity: Velocity) -> None:
        """Note a command that is sent at `now`."""
        if self._times and now < self._times[-1]:
            self._times, self._totals = [now], self._totals[-1:]
        self._totals.append(self.totals_at(now))
        self._times.append(now)
        self._command = velocity
        old = max(bisect.bisect_left(self._times, now - 4 * LONGEST_LAG) - 1, 0)
        del self._times[:old], self._totals[:old]

    def totals_at(self, time: float) -> tuple[float, float]:
        """The distance and the turn that had been commanded by a recent time, from some origin."""
        if not self._times:
            return 0.0, 0.0
        if time < self._times[-1]:
            return self._totals[bisect.bisect_left(self._times, time)]
        (driven, turned), seconds = self._totals[-1], min(time - self._times[-1], LONGEST_COMMAND)
        speed, turn_rate = self._command
        return driven + abs(speed) * seconds, turned + turn_rate * seconds

    def excuse(self) -> None:
        """The poses are dated anew, so they cannot be held against the commands so far."""
        self._is_excused = True

    def believes(self, pose: Pose, shown: float, is_overridden: bool) -> bool:
        """Whether to use a pose that shows the commands up to the time `shown`."""
        new = pose, self.totals_at(shown)
        anchor = self._anchors[1].told or new
        if self._is_jump(anchor, new) or self._keeps_to_the_jump(anchor, new):
            if self._candidates and self._is_jump(self._candidates[-1], new):
                self._candidates.clear()
            self._candidates.append(new)
            if len(self._candidates) < _CONFIRMING:
                return False
            self.jumped += self._candidates[0][0].place - anchor[0].place
            self.jumps += 1
        self._candidates.clear()
        driven_of_old = self.totals_at(shown - _LATELY)[0]
        for each in self._anchors:
            if is_overridden or self._is_excused:
                each.told = new
            each.see(new, driven_of_old)
        self.unseen, self._is_excused = max(each.unseen for each in self._anchors), False
        return True

    def _keeps_to_the_jump(self, anchor: _Told, new: _Told) -> bool:
        """What is driven while a jump awaits confirmation does not explain it afterwards."""
        if not self._candidates or self._is_jump(self._candidates[-1], new):
            return False
        place = new[0].place
        return abs(place - self._candidates[-1][0].place) < abs(place - anchor[0].place)

    def _is_jump(self, old: _Told, new: _Told) -> bool:
        driven, turned = (later - earlier for earlier, later in zip(old[1], new[1], strict=True))
        is_far = abs(new[0].place - old[0].place) > self._allowed + _MOVED + abs(driven)
        return is_far or abs(wrapped(new[0].yaw - old[0].yaw)) > _YAW_JUMP + abs(turned)
