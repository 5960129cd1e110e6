"""A scenario in the form that planners work on."""

import copy
import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import (
    TARGET,
    TIME,
    KernelAgent,
    arrival,
    departure_time,
    leg_cost,
)
from irg_planner.agents.motion import Motion, closed_before_start
from irg_planner.agents.objective import Objective
from irg_planner.agents.registry import motion_of
from irg_planner.agents.tracks import Tracks, pack_tracks
from irg_planner.agents.windows import spans
from irg_planner.jit import kernel
from irg_planner.jit.arrays import Floats
from irg_planner.model import Scenario, Skip, Tour


class Ending(NamedTuple):
    """Whether the tour must finish at a given configuration, and by when."""

    closed: bool
    deadline: float
    goal: Floats  # one sample: the end, or else the start


class Problem:
    """A *route* is an array of samples: the start, then the visits, without the end."""

    def __init__(self, scenario: Scenario, motion: Motion | None = None) -> None:
        self.scenario = scenario
        self.motion = motion = motion or motion_of(scenario)
        self.objective = Objective(scenario)
        self.agent: KernelAgent = motion.kernel_agent(hasty=self.objective.by_time)
        self.start = motion.start_sample()
        self.tracks = pack_tracks(scenario.targets)
        deadline = math.inf if scenario.return_by is None else scenario.return_by
        end = scenario.final_configuration
        goal = self.start if end is None else motion.starting_at(end).start_sample()
        self.ending = Ending(end is not None, deadline, goal)
        self.ruled_out = self._narrow_windows() if scenario.targets else {}
        """The targets that provably cannot be met, or win nothing, by index, with the reason."""
        self.impossible = motion.beyond_search() | self.ruled_out
        """Those, and any others that no search will meet."""

    def with_agent(self, agent: KernelAgent) -> "Problem":
        other = copy.copy(self)
        other.agent = agent
        return other

    def with_known_detours_only(self) -> "Problem":
        motion = self.motion.with_known_detours_only()
        other = self.with_agent(motion.kernel_agent(hasty=self.objective.by_time))
        other.motion = motion
        return other

    def _narrow_windows(self) -> dict[int, str]:
        opens, closes = spans(self.tracks)
        reasons = closed_before_start(self.tracks)
        for target in np.flatnonzero(self.objective.prizes == 0).tolist():
            reasons[target] = "its prize is 0"
        np.minimum(closes, self.ending.deadline - self.tracks.dwells, out=closes)
        for target in np.flatnonzero(opens > closes).tolist():
            dwell = ", less its dwell" if self.tracks.dwells[target] else ""
            reasons.setdefault(target, f"its window opens after return_by{dwell}")
        return self.motion.narrow_windows(self.tracks) | reasons

    @property
    def target_count(self) -> int:
        return len(self.scenario.targets)

    def horizon(self) -> float:
        """A time by which the targets whose windows never close can all have been visited."""
        times = np.concatenate(spans(self.tracks))
        endless = int(np.isinf(times).sum())
        spare = (endless + 1) * self.motion.longest_leg_time(self.tracks) + 1.0
        known = np.r_[times[np.isfinite(times)], self.tracks.gaps.ravel()]
        return float(known.max(initial=self.motion.last_change) + spare + self.tracks.dwells.sum())

    def route_cost(self, route: Floats) -> float:
        """The cost of a route and of its last leg, if it has an end. Infinite if infeasible."""
        return self.objective.cost(*_measure(self.agent, self.tracks, route, self.ending))

    def tour(self, route: Floats, ending: str = "ran out of time") -> Tour:
        """The tour along a feasible route. Targets that it lacks are listed as skipped.

        `ending` says why the search is over, for a tour that has no visit.
        """
        length, finish = _measure(self.agent, self.tracks, route, self.ending)
        targets = self.scenario.targets
        visited = route[1:, TARGET].astype(np.int64).tolist()
        names: list[str | None] = [targets[index].id for index in visited]
        if self.ending.closed:
            route = np.vstack([route, self.ending.goal])
            route[-1, TIME] = finish
            names.append(None)
        stops = self.motion.visits(route, names)
        if self.motion.dwelling or self.motion.estimates_length:
            length = self.motion.length(stops)
        crowded = "no time was found for it among the other visits"
        crowded += " and the bodies that move" * self.motion.has_bodies
        if not visited:
            crowded = f"the search {ending} before it found any visit, which proves nothing"
        skipped = tuple(
            Skip(targets[index].id, self.impossible.get(index, crowded))
            for index in sorted(set(range(len(targets))).difference(visited))
        )
        back = stops.pop() if self.ending.closed else None
        cost = self.objective.cost(length, finish)
        return Tour(tuple(stops), cost, back, skipped, length=length, finish=finish)


@kernel
def _measure(
    agent: KernelAgent, tracks: Tracks, route: Floats, ending: Ending
) -> tuple[float, float]:
    """The length and the finish."""
    cost, last = 0.0, len(route) - 1
    for row in range(last):
        cost += leg_cost(agent, route, row, route, row + 1)
    if not ending.closed:
        return cost, departure_time(tracks, route, last)
    time, homeward = arrival(agent, route, last, ending.goal, 0, 0.0, ending.deadline)
    return cost + homeward, time
