"""Notices a robot that does not move as it is told."""

import math
from collections import deque
from typing import NamedTuple

from irg_planner.ros.faults import Fault
from irg_tracker.turtlebot.kinematics import Pose, Velocity, wrapped
from irg_tracker.turtlebot.lag import LONGEST_COMMAND
from irg_tracker.turtlebot.prediction import TimedPose
from irg_tracker.turtlebot.settings import DriveSettings

_LEAST_DISTANCE = 0.15
_LEAST_TURN = 0.35
_LEAST_SHARE = 0.3
_NEARLY_FULL_SPEED = 0.9
_TOO_SLOW = 0.8  # of the commanded speed; a wandering estimate accounts for less
_SPEED_EVIDENCE, _SPEED_MEMORY = 1.5, 5.0  # metres
_GOT_ON = 0.3  # metres
_HOLD_MEMORY = 5.0  # times the patience, after which a place gets a fresh start


class _Totals(NamedTuple):
    time: float
    pose: Pose
    turned: float
    told_to_drive: float
    told_to_turn: float


class ProgressWatch:
    """Compares the commanded and the measured motion over the last `window` seconds."""

    def __init__(self, window: float) -> None:
        self._window = window
        self._history: deque[_Totals] = deque()

    def reset(self) -> None:
        self._history.clear()

    def check(self, now: float, pose: Pose, commanded: Velocity) -> None:
        """`commanded` has been in force since the last call. Raises `Fault`."""
        if self._history and now - self._history[-1].time > LONGEST_COMMAND:
            self.reset()
        last = self._history[-1] if self._history else _Totals(now, pose, 0.0, 0.0, 0.0)
        seconds = now - last.time
        new = _Totals(
            now,
            pose,
            last.turned + wrapped(pose.yaw - last.pose.yaw),
            last.told_to_drive + commanded.linear * seconds,
            last.told_to_turn + commanded.angular * seconds,
        )
        self._history.append(new)
        while len(self._history) > 1 and now - self._history[1].time >= self._window:
            self._history.popleft()
        if now - self._history[0].time >= self._window:
            self._compare()

    def _compare(self) -> None:
        """Commands count from the window's first half only, which leaves them time to act."""
        old, middle = self._history[0], self._history[len(self._history) // 2]
        distance = middle.told_to_drive - old.told_to_drive
        turn = middle.told_to_turn - old.told_to_turn
        told = distance / _LEAST_DISTANCE + abs(turn) / _LEAST_TURN
        for later in reversed(self._history):
            driven, turned = later.pose.distance_to(*old.pose[:2]), later.turned - old.turned
            done = driven / _LEAST_DISTANCE + abs(turned) / _LEAST_TURN
            if told < 1 or done >= _LEAST_SHARE * told:
                return
        raise no_progress(f"drive {distance:.2f} m and turn {abs(turn):.2f} rad", self._window)


def no_progress(order: str, seconds: float) -> Fault:
    """The fault for a robot that was told to do this so long ago."""
    return Fault(
        "NO_PROGRESS",
        f"the robot was told to {order}, but by its pose has hardly moved in {seconds:g} s. Is it "
        "stuck, or held by a reflex? Is the pose frozen, or very late?",
    )


class SpeedWatch:
    """Notices a base whose top speed is below `max_speed`, as with its safety features on."""

    def __init__(self, max_speed: float) -> None:
        self._max_speed = max_speed
        self._fast_since = math.inf
        self._last: TimedPose | None = None
        self._seconds = self._told = self._driven = 0.0

    def interrupt(self) -> None:
        self._fast_since, self._last = math.inf, None

    def check(self, measured: TimedPose, commanded: Velocity, lag: float) -> None:
        """Only driving at nearly full speed counts, from when the base has had time to reach it."""
        if commanded.linear < _NEARLY_FULL_SPEED * self._max_speed:
            self.interrupt()
            return
        last, self._last = self._last, measured
        self._fast_since = min(self._fast_since, measured.time)
        if last is not None and last.time > self._fast_since + lag:
            seconds = measured.time - last.time
            kept = math.exp(-commanded.linear * seconds / _SPEED_MEMORY)
            self._seconds = kept * self._seconds + seconds
            self._told = kept * self._told + commanded.linear * seconds
            self._driven = kept * self._driven + last.pose.advance_to(measured.pose)

    def warnings(self) -> list[str]:
        if self._told < _SPEED_EVIDENCE or self._driven >= _TOO_SLOW * self._told:
            return []
        return [
            f"the base drives at {self._driven / self._seconds:.2f} m/s when it is told "
            f"{self._told / self._seconds:.2f}, so visits will be late. Lower agent.max_speed, or "
            "set the base's safety_override"
        ]


class _Hold(NamedTuple):
    place: complex
    seconds: float
    latest: float


class HoldWatch:
    """Limits how long a robot may be kept in one place, however often it leaves and tries again."""

    def __init__(self, settings: DriveSettings) -> None:
        self._got_on = _GOT_ON + settings.shrink.localisation_error
        self._patience = settings.scan.patience
        self._holds: list[_Hold] = []

    def reset(self) -> None:
        """The robot has made a visit, so it is getting somewhere."""
        self._holds = []

    def note(self, now: float, place: complex, seconds: float, cause: str) -> None:
        """The robot has stood here, though it should drive. Raises `Fault` if that goes on."""
        holds = [h for h in self._holds if abs(now - h.latest) <= _HOLD_MEMORY * self._patience]
        near = (hold for hold in holds if abs(place - hold.place) <= self._got_on)
        old = next(near, _Hold(place, 0.0, now))
        new = _Hold(old.place, old.seconds + seconds, now)
        self._holds = [new, *(hold for hold in holds if hold is not old)]
        if new.seconds > self._patience:
            self.reset()
            raise Fault(
                "BLOCKED",
                f"{cause} has kept the robot at ({place.real:.2f}, {place.imag:.2f}) for "
                f"scan.patience ({self._patience:g} s)",
            )
