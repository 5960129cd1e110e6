"""The point agent's tours among walls and bodies: legs that pass through waypoints."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from irg_planner.agents import obstacles
from irg_planner.agents.effort import Effort, Mix
from irg_planner.agents.escort import check_times
from irg_planner.agents.interface import KernelAgent
from irg_planner.agents.obstacles.motion import AmongObstacles
from irg_planner.agents.obstacles.routes import MOST_POINTS
from irg_planner.agents.obstacles.waiting import ARRIVES, DEPARTS, TIMED_COLUMNS
from irg_planner.agents.point.bends import BEND_SHARE
from irg_planner.agents.point.motion import PointMotion
from irg_planner.agents.point.routed import RoutedLimits, fill_way, load_shared
from irg_planner.agents.tracks import Tracks
from irg_planner.jit.arrays import Floats
from irg_planner.model import Scenario, Visit

_NO_WAIT = 1e-9  # seconds


class RoutedPointMotion(AmongObstacles, PointMotion):
    estimates_length = True  # A leg may find a shorter way once its time is fixed.
    # A leg round walls takes a hundred times as long to price.
    effort = Effort(
        visits=20,
        fresh=Mix(uniform=2, guided=8),
        first=Mix(uniform=2, guided=5),
        first_beam=3,
        stall_boost=2.0,
        beam=8,
        lookahead=0.6,
        passes=10,
    )

    @classmethod
    def example(cls) -> Scenario:
        return obstacles.with_obstacles(super().example())

    def _survey(self, on_step: Callable[[str], None]) -> "obstacles.Surroundings":
        # An agent that stops to turn gets few corners.
        detail = obstacles.Detail(1.5 if self.limits.rotation_time else 8, 0.0)
        return obstacles.Surroundings(self.scenario, self.start, detail, on_step)

    def _agent_in(self, surroundings: "obstacles.Surroundings") -> KernelAgent:
        agent = RoutedLimits(self.limits, surroundings.obstacles)
        load_shared(agent)
        return agent

    def longest_leg_time(self, tracks: Tracks) -> float:
        surroundings = self.surroundings
        turning = len(surroundings.obstacles.room.corners) * self.limits.rotation_time
        driving = surroundings.longest_way / self.limits.max_speed
        return super().longest_leg_time(tracks) + driving + turning

    def visits(self, route: Floats, names: Sequence[str | None]) -> list[Visit]:
        agent, way, visits = self.kernel_agent(), np.empty((MOST_POINTS, TIMED_COLUMNS)), []
        for row, visit in enumerate(super().visits(route, names), 1):
            waypoints = self._waypoints(way[: fill_way(agent, route, row, way)], visit.time)
            visits.append(replace(visit, waypoints=tuple(waypoints) or None))
        return visits

    def _waypoints(self, way: Floats, ends: float) -> list[tuple[float, float, float]]:
        """Each line begins with its turn, so a wait is a line of its own that ends before that."""
        turn, found = self.limits.rotation_time, []
        for row, (x, y, arrives, departs) in enumerate(way[:, [0, 1, ARRIVES, DEPARTS]].tolist()):
            is_last = row == len(way) - 1
            if row and (not is_last or ends > arrives + _NO_WAIT):
                found.append((arrives, x, y))
            turning = turn * (BEND_SHARE if row else 1.0)
            if not is_last and departs > arrives + turning + _NO_WAIT:
                found.append((departs - turn * BEND_SHARE, x, y))
        return found

    def leg_costs(self, stops: Sequence[Visit], path: Floats, durations: Floats) -> Floats:
        lengths = super().leg_costs(stops, path, durations)
        ends, _, owners = self._lines(stops)
        times = [ends.ravel(), np.minimum(ends[:, 0] + self._turns(owners), ends[:, 1])]
        times += [check_times(target, stops[k]) for k, target in self.dwells_among(stops).items()]
        moments = np.unique(np.concatenate(times))
        obstacles.check_obstacles(self.scenario, stops, moments, self.states(stops, moments)[0])
        return lengths
