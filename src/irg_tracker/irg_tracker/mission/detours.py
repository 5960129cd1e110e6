"""What a mission has learnt from tours that were refused for a collision."""

import dataclasses
import math
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping

from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import ArmAgent, KeepOut, Skip, Target
from irg_planner.model.validation import Floats
from irg_planner.model.windows import Interval
from irg_planner.ros.faults import Fault
from irg_tracker.mission.blockages import BlockedTrack, Stretch, without
from irg_tracker.mission.forecast import Forecast

BLOCKED = "no visit was found that avoids a collision"
_RADIUS_STEP = 0.25  # radians kept clear of a collision, for each refusal in a row
_BERTH_STEP = 0.03  # metres of track kept clear of a blockage, likewise
_MOST_BALLS = 200
_AVOIDED_SHARE = 0.1  # of a window, on each side of a visit that collided
_APPROACH = 1.0  # seconds that the arm is thought to need to get to one side
_SIDES_COMPARED = 6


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
        self._abandoned: set[str] = set()
        self._latest: Fault | None = None
        self._stretches: dict[str, list[Stretch]] = defaultdict(list)
        self._avoided: dict[str, list[Interval]] = defaultdict(list)
        self._tracks: list[BlockedTrack] = []
        self._sides: list[Floats] = []
        """Positions of the tool, to whose side of the obstacles it may keep. Chosen from once."""
        self._berth = 0.0
        self._strays: set[str] = set()
        """The targets that could only be offered on another side."""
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
        targets = {name: forecast.target for name, forecast in forecasts.items()}
        for name, begins, ends in fault.blockages:
            if name in targets:
                time = min(max(begins, stamped.start_time), ends)
                place = targets[name].track.position(time)
                self._stretches[name].append(Stretch(begins, ends, time, place))
        self._tracks = [self._track(t) for t in targets.values() if t.id in self._stretches]
        self._offer_sides(fault, stamped, refusals)
        self._blame(fault, stamped, targets)
        self._berth, self._latest = refusals * _BERTH_STEP, fault
        self._relaxed.clear()

    def _offer_sides(self, fault: Fault, stamped: StampedTour, refusals: int) -> None:
        """At first any, nearest first. Then the one that the arm was on before it collided."""
        if not isinstance(agent := stamped.scenario.agent, ArmAgent):
            return
        joints = agent.start
        for visit in stamped.tour.visits if refusals > 1 else ():
            if visit.target in fault.targets:
                break
            joints = visit.configuration
        tool = iiwa.skeleton(agent, joints)[0, -1]
        edges = [edge for track in self._tracks[:1] for edge in track.edges()[:_SIDES_COMPARED]]
        edges.sort(key=lambda edge: math.dist(edge, tool))
        self._sides = edges[: None if refusals == 1 else 1] or [tool]

    def _blame(self, fault: Fault, stamped: StampedTour, targets: Mapping[str, Target]) -> None:
        before = ""
        for visit in stamped.tour.visits:
            name, leg = str(visit.target), {before, str(visit.target)}
            before = name
            if name not in fault.targets:
                continue
            self.abandon(leg & self._strays)
            is_again = name in self._collided or not fault.collisions
            target = targets.get(name)
            if target and is_again and not (target.track.is_static or name in self._stretches):
                opens, closes = target.open_interval
                gap, time = (
                    _AVOIDED_SHARE * min(closes - opens, 60.0),
                    stamped.start_time + visit.time,
                )
                self._avoided[name].append((time - gap, time + gap))
            self._collided.add(name)
        self._strays.clear()

    def abandon(self, names: Iterable[str]) -> None:
        """Skip these from now on, where that is allowed, so that they do not lose the others."""
        self._abandoned.update(names)

    def relax(self, names: Iterable[str] | None = None) -> bool:
        """Drop the precautions for targets that a plan has lost, or else for all.

        Returns whether another plan could now do better. Each target gets this chance once.
        """
        freed = {*self._stretches, *self._avoided} - self._once_relaxed
        freed = freed if names is None else freed.intersection(names)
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
        is_blocked = skip.target in self._collided or skip.target in self._stretches
        return BLOCKED if is_blocked else skip.reason

    def is_blocked(self, target: Target, start: float) -> bool:
        """Whether the arm collides wherever it could meet `target` from `start` on."""
        track = self._track(target)
        return bool(track.stretches) and not track.free(start)

    def is_best_skipped(self, target: Target, start: float) -> bool:
        """Whether it is blocked, or was abandoned."""
        return target.id in self._abandoned or self.is_blocked(target, start)

    def restricted(self, target: Target, start: float = -math.inf) -> Target:
        """`target` with only the windows to plan for, in a tour that begins at `start`."""
        if target.id not in self._stretches and target.id not in self._avoided:
            return target
        track = self._track(target)
        windows = track.free(start)
        if target.id not in self._relaxed:
            wary = without(track.free(start, self._berth), self._avoided.get(target.id, []))
            near = track.on_side_of(self._side(start), wary) if track.stretches else wary
            windows = near or wary or windows
            if wary and not near:
                self._strays.add(target.id)
        if len(windows) == 1:
            return dataclasses.replace(target, window=windows[0], windows=None)
        return (
            dataclasses.replace(target, window=None, windows=tuple(windows)) if windows else target
        )

    def _track(self, target: Target) -> BlockedTrack:
        return BlockedTrack(target, self._stretches.get(target.id, ()))

    def _side(self, start: float) -> Floats:
        """The one on which most targets can still be met."""

        def worth(side: Floats) -> int:
            left = ((track, track.free(start + _APPROACH, self._berth)) for track in self._tracks)
            return sum(bool(track.on_side_of(side, windows)) for track, windows in left)

        if len(self._sides) > 1:
            self._sides = [max(self._sides, key=worth)]
        return self._sides[0]
