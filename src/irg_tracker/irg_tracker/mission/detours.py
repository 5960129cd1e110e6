"""What a mission has learnt from tours that were refused for a collision."""

import dataclasses
import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from irg_planner.agents import iiwa
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import ArmAgent, KeepOut, Skip, Target
from irg_planner.model.validation import Floats
from irg_planner.model.windows import Interval
from irg_planner.ros.faults import Fault
from irg_tracker.mission.forecast import Forecast

_RADIUS_STEP = 0.25  # radians kept clear of a collision, for each refusal in a row
_BERTH_STEP = 0.03  # metres of track kept clear of a blockage, likewise
_MOST_BALLS = 200
_AVOIDED_SHARE = 0.1  # of a window, on each side of a visit that collided
_MOVED = 0.05  # metres by which a forecast may change before its blockages no longer hold
_SHORTEST = 1e-3  # seconds


class _Blocked(NamedTuple):
    """A stretch of one target's track, and where the target was to be at `time`, within it."""

    begins: float
    ends: float
    time: float
    place: Floats


class Detours:
    """The planner does not know the scene, so it is kept away from where the arm has met it.

    A ball in joint space gets round an elbow's collision. A tool that is in the way at any arm
    angle needs another time, so the blocked stretches of all tracks are cut out of their windows.
    Legs are straight, and would run into what blocks a track. So, as a precaution, targets are met
    at a distance from it and all on one side, unless that loses one of them.
    """

    def __init__(self) -> None:
        self.keep_out: deque[KeepOut] = deque(maxlen=_MOST_BALLS)
        self._collided: set[str] = set()
        self._latest: Fault | None = None
        self._blocked: dict[str, list[_Blocked]] = defaultdict(list)
        self._avoided: dict[str, list[Interval]] = defaultdict(list)
        self._side: Floats | None = None
        """A position of the tool on the side of the obstacles that it should keep to."""
        self._berth, self._since = 0.0, -math.inf
        self._relaxed: set[str] = set()
        self._once_relaxed: set[str] = set()

    def learn(
        self,
        fault: Fault,
        refusals: int,
        stamped: StampedTour,
        forecasts: Mapping[str, Forecast],
    ) -> None:
        """Take in a refusal, the last of `refusals` in a row."""
        for ball in fault.collisions:
            self.keep_out.append(
                KeepOut(ball.configuration, min(ball.radius, refusals * _RADIUS_STEP))
            )
        self._choose_side(fault, stamped)
        self._berth, self._since = refusals * _BERTH_STEP, stamped.start_time
        self._relaxed.clear()
        for name, begins, ends in fault.blockages:
            if name in forecasts:
                time = min(max(begins, self._since), ends)
                place = forecasts[name].target.track.position(time)
                self._blocked[name].append(_Blocked(begins, ends, time, place))
        for visit in stamped.tour.visits:
            if (name := str(visit.target)) not in fault.targets:
                continue
            is_again = name in self._collided or not fault.collisions
            if name in forecasts and is_again and not self._blocked.get(name):
                self._avoid(forecasts[name].target, stamped.start_time + visit.time)
            self._collided.add(name)
        self._latest = fault

    def _choose_side(self, fault: Fault, stamped: StampedTour) -> None:
        """Where the arm is or, if that has been tried, where it was before it collided."""
        agent = stamped.scenario.agent
        if isinstance(agent, ArmAgent):
            joints = agent.start
            for visit in stamped.tour.visits if self._blocked else ():
                if visit.target in fault.targets:
                    break
                joints = visit.configuration
            self._side = iiwa.skeleton(agent, joints)[0, -1]

    def _avoid(self, target: Target, time: float) -> None:
        if not target.track.is_static:
            opens, closes = target.open_interval
            gap = _AVOIDED_SHARE * min(closes - opens, 60.0)
            self._avoided[target.id].append((time - gap, time + gap))

    def relax(self, names: Iterable[str] = ()) -> bool:
        """Drop the precautions for targets that a plan has lost, or else for all.

        Returns whether another plan could now do better. Each target gets this chance once.
        """
        cautioned = {*self._blocked, *self._avoided} - self._once_relaxed
        freed = cautioned.intersection(tuple(names) or cautioned)
        self._relaxed |= freed
        self._once_relaxed |= freed
        return bool(freed)

    def explained(self, failure: Fault) -> Fault:
        """A plan that fails after a collision has failed because of it."""
        if self._latest is None or failure.code not in ("INFEASIBLE", "NO_TOUR_FOUND"):
            return failure
        message = f"{self._latest}, and no tour was found that avoids this"
        return Fault("COLLISION", message, self._latest.targets)

    def reason_to_skip(self, skip: Skip) -> str:
        is_blocked = skip.target in self._collided or skip.target in self._blocked
        return "no visit was found that avoids a collision" if is_blocked else skip.reason

    def is_blocked(self, target: Target) -> bool:
        """Whether the arm collides wherever it could still meet `target`."""
        return bool(self._blockages(target)) and not self._free(target)

    def restricted(self, target: Target, start: float = -math.inf) -> Target:
        """`target` with only the windows to plan for, in a tour that begins at `start`."""
        if target.id not in self._blocked and target.id not in self._avoided:
            return target
        windows = self._free(target, start=start)
        if target.id not in self._relaxed:
            wary = _without(
                self._free(target, self._berth, start), self._avoided.get(target.id, [])
            )
            windows = wary or windows
            if self._blockages(target):
                windows = self._on_the_near_side(target, windows)
        if not windows:
            return target
        return dataclasses.replace(target, window=None, windows=tuple(windows))

    def _blockages(self, target: Target) -> list[_Blocked]:
        return [
            blocked
            for blocked in self._blocked.get(target.id, [])
            if math.dist(target.track.position(blocked.time), blocked.place) <= _MOVED
        ]

    def _free(self, target: Target, berth: float = 0.0, start: float = -math.inf) -> list[Interval]:
        """When a visit may begin, and keep `berth` metres of track from each blockage."""
        closed = [(-math.inf, max(start, self._since))]
        for begins, ends, *_ in self._blockages(target):
            before, after = (_time_to_cover(target, berth, edge) for edge in (begins, ends))
            closed.append((begins - before - target.dwell, ends + after))
        return _without(target.open_intervals, closed)

    def _on_the_near_side(self, target: Target, windows: Sequence[Interval]) -> list[Interval]:
        """Those of `windows` that no blockage parts from the one nearest to the chosen side."""
        if len(windows) < 2 or self._side is None:
            return list(windows)
        side, edges = self._side, sorted(blocked.ends for blocked in self._blockages(target))

        def distance(window: Interval) -> float:
            places = target.track.position(np.linspace(*window, 20))
            return float(np.linalg.norm(places - side, axis=1).min())

        def stretch(window: Interval) -> int:
            return int(np.searchsorted(edges, window[0], side="right"))

        nearest = stretch(min(windows, key=distance))
        return [window for window in windows if stretch(window) == nearest]


def _time_to_cover(target: Target, metres: float, time: float) -> float:
    """At the target's speed around `time`, and no longer than a tenth of its window."""
    if not metres or target.track.is_static or not math.isfinite(time):
        return 0.0
    speed = math.dist(*target.track.position([time - 0.1, time + 0.1])) / 0.2
    opens, closes = target.open_interval
    return min(metres / max(speed, 1e-9), _AVOIDED_SHARE * (closes - opens))


def _without(windows: Iterable[Interval], closed: Iterable[Interval]) -> list[Interval]:
    """What is left of `windows` outside the `closed` intervals."""
    left = list(windows)
    for begins, ends in closed:
        untouched = [w for w in left if w[1] <= begins or w[0] >= ends]
        pieces = (p for w in left if w not in untouched for p in ((w[0], begins), (ends, w[1])))
        left = sorted(untouched + [piece for piece in pieces if piece[1] - piece[0] >= _SHORTEST])
    return left
