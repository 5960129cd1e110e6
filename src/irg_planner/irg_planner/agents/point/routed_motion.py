"""The point agent's tours among walls and bodies: legs that pass through waypoints."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from irg_planner.agents import obstacles
from irg_planner.agents.escort import check_times
from irg_planner.agents.interface import KernelAgent
from irg_planner.agents.obstacles.routes import MOST_POINTS
from irg_planner.agents.point.motion import PointMotion
from irg_planner.agents.point.routed import RoutedLimits, fill_waypoints, load_shared
from irg_planner.agents.tracks import Tracks
from irg_planner.jit.arrays import Floats
from irg_planner.model import InputError, Scenario, Visit


class RoutedPointMotion(PointMotion):
    supports_obstacles = True
    search_style = "routed"

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        if self.limits.rotation_time and any(target.keep_clear for target in scenario.targets):
            raise InputError(
                "the point agent supports keep_clear only with no rotation_time; "
                "use the diff_drive agent"
            )

    @classmethod
    def example(cls) -> Scenario:
        return obstacles.with_obstacles(super().example())

    @cached_property
    def _surroundings(self) -> "obstacles.Surroundings":
        return obstacles.Surroundings(
            self.scenario, self.start, stops_at_corners=self.limits.rotation_time > 0
        )

    def kernel_agent(self, hasty: bool = False) -> KernelAgent:
        agent = RoutedLimits(self.limits, self._surroundings.obstacles)
        load_shared(agent)
        return agent

    def narrow_windows(self, tracks: Tracks) -> dict[int, str]:
        return super().narrow_windows(tracks) | self._surroundings.out_of_reach()

    def longest_leg_time(self, tracks: Tracks) -> float:
        surroundings = self._surroundings
        turning = len(surroundings.obstacles.room.corners) * self.limits.rotation_time
        driving = surroundings.longest_way / self.limits.max_speed
        return super().longest_leg_time(tracks) + driving + turning

    def visits(self, route: Floats, names: Sequence[str | None]) -> list[Visit]:
        agent, waypoints, visits = self.kernel_agent(), np.empty((MOST_POINTS, 3)), []
        for row, visit in enumerate(super().visits(route, names), 1):
            between = waypoints[1 : fill_waypoints(agent, route, row, waypoints) - 1].tolist()
            visits.append(replace(visit, waypoints=tuple(map(tuple, between)) or None))
        return visits

    def leg_costs(self, stops: Sequence[Visit], path: Floats, durations: Floats) -> Floats:
        lengths = super().leg_costs(stops, path, durations)
        times = [[0.0], *([time for time, _, _ in stop.waypoints or ()] for stop in stops)]
        times += [
            check_times(target, stops[k]).tolist() for k, target in self.dwells_among(stops).items()
        ]
        moments = np.unique(np.concatenate([*times, [stop.time for stop in stops]]))
        obstacles.check_obstacles(self.scenario, stops, moments, self.states(stops, moments)[0])
        return lengths
