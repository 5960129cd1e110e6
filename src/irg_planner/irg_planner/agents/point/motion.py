"""The point agent's tours: checking them, and where the agent is at any time."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from irg_planner.agents.bounds import outside_bounds, require_within, sides_of
from irg_planner.agents.effort import Effort, Mix
from irg_planner.agents.escort import check_times, escort_states
from irg_planner.agents.motion import TOLERANCE, Motion, describe, extent, require_each
from irg_planner.agents.point import kernels as point
from irg_planner.agents.point.bends import BEND_SHARE
from irg_planner.agents.reach import out_of_reach
from irg_planner.agents.tracks import RADIUS, Tracks, positions_at
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.model import InvalidTour, PointAgent, Scenario, Target, Track, Visit


class PointMotion(Motion):
    sample_width = point.WIDTH
    supports_dwell = True
    # Many windows overlap, and the polish makes up for few samples.
    effort = Effort(
        visits=40,
        fresh=Mix(uniform=5, guided=7, shared=3),
        first=Mix(uniform=3, guided=5, shared=2),
        first_beam=10,
        stall_boost=1.5,
        settled=5e-4,
        beam=24,
        lookahead=0.6,
        interior_point=True,
    )

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        agent = scenario.agent
        assert isinstance(agent, PointAgent)
        self.limits = point.PointLimits(
            agent.max_speed, agent.rotation_time, *sides_of(scenario.bounds), bool(self.dwelling)
        )
        if self.dwelling:
            self.sample_width = point.DWELLING_WIDTH
        # An escort moves the agent without a turn.
        escorts = any(not target.track.is_static for target in self.dwelling.values())
        self._least_delay = 0.0 if escorts else agent.rotation_time

    @classmethod
    def example(cls) -> Scenario:
        tracks = [Track([[k, 1], [k, 2]], [10 * k, 10 * k + 30]) for k in range(4)]
        targets = [Target(f"t{k}", track, radius=0.1) for k, track in enumerate(tracks)]
        return Scenario(PointAgent((0.0, 0.0), max_speed=1.0), targets)

    def start_sample(self) -> Floats:
        sample = super().start_sample()
        if self.dwelling:
            sample[0, [point.LEAVES_X, point.LEAVES_Y]] = self.start
        return sample

    def visits(self, route: Floats, names: Sequence[str | None]) -> list[Visit]:
        visits = super().visits(route, names)
        for index in self.dwells_among(visits):
            leaves = route[index + 1, [point.LEAVES_X, point.LEAVES_Y]]
            visits[index] = replace(visits[index], departure=tuple(leaves.tolist()))
        return visits

    def samples(
        self, tracks: Tracks, targets: Ints, times: Floats, configurations: Floats
    ) -> Floats:
        samples = super().samples(tracks, targets, times, configurations)
        samples[:, [point.CENTRE_X, point.CENTRE_Y]] = positions_at(tracks, targets, times)
        return samples

    def configurations_along(self, path: Floats) -> Floats:
        return path[1:]

    def narrow_windows(self, tracks: Tracks) -> dict[int, str]:
        lost = out_of_reach(tracks, self.start, self.limits.max_speed, self._least_delay)
        return lost | outside_bounds(self.scenario.bounds, tracks)

    def leg_costs(self, stops: Sequence[Visit], path: Floats, durations: Floats) -> Floats:
        require_within(self.scenario.bounds, stops, path)
        times, places, owners = self._lines(stops)
        times, places = times[:-1], places[:-1]
        steps, owned = (
            np.linalg.norm(places[:, 1] - places[:, 0], axis=1),
            [stops[k] for k in owners],
        )
        durations = times[:, 1] - times[:, 0]
        require_each(durations >= -TOLERANCE, owned, "the waypoints' time runs backwards")
        reach = self.limits.max_speed * np.maximum(durations - self._turns(owners)[:-1], 0.0)
        require_each(steps <= reach + TOLERANCE, owned, "the leg is faster than max_speed allows")
        lengths = np.bincount(owners, steps, len(stops)).astype(np.float64)
        for index, target in self.dwells_among(stops).items():
            lengths[index] += self._escort_length(target, stops[index])
        return lengths

    def _lines(self, stops: Sequence[Visit]) -> tuple[Floats, Floats, Ints]:
        """The straight lines of all legs: [line, from | to] times and places, and their stops.

        A last line of no length rests where the tour ends.
        """
        ends: list[float] = []
        owners, dwells = [], self.dwells_among(stops)
        here = (0.0, *self.start)
        for index, stop in enumerate(stops):
            for there in (*(stop.waypoints or ()), (stop.time, *stop.configuration)):
                ends += (*here, *there)
                owners.append(index)
                here = there
            if index in dwells:
                here = (stop.time + dwells[index].dwell, *(stop.departure or stop.configuration))
        lines = np.reshape([*ends, *here, *here], (-1, 2, 3))
        return lines[:, :, 0], lines[:, :, 1:], np.array(owners, np.int64)

    def _turns(self, owners: Ints) -> Floats:
        """The time spent turning before each of those lines."""
        is_bend = np.diff(owners, prepend=-1, append=len(owners) + 1) == 0
        return self.limits.rotation_time * np.where(is_bend, BEND_SHARE, 1.0)

    def _escort_length(self, target: Target, visit: Visit) -> float:
        times = check_times(target, visit)
        places = escort_states(target, visit, times)[0]
        miss = np.linalg.norm(places - target.track.position(times), axis=1).max() - target.radius
        steps = np.linalg.norm(np.diff(places, axis=0), axis=1)
        if miss > TOLERANCE:
            raise InvalidTour(f"{describe(visit)}: the dwell leaves the disc by {miss:.3g} m")
        if (steps > self.limits.max_speed * np.diff(times) + TOLERANCE).any():
            raise InvalidTour(f"{describe(visit)}: the dwell is faster than max_speed allows")
        return float(steps.sum())

    def least_time(self, distances: Floats) -> Floats:
        driving = self._least_delay + distances / self.limits.max_speed
        return np.where(distances > 0, driving, 0.0)

    def longest_leg_time(self, tracks: Tracks) -> float:
        across = extent(tracks, self.start) + 2 * float(tracks.limits[:, RADIUS].max())
        return across / self.limits.max_speed + self.limits.rotation_time

    def states(self, stops: Sequence[Visit], times: Floats) -> tuple[Floats, Floats]:
        """Each leg turns on the spot for the rotation time, then moves at constant velocity."""
        ends, places, owners = self._lines(stops)
        line = np.minimum(ends[:, 1].searchsorted(times, side="right"), len(ends) - 1)
        (free, arrives), origins = ends[line].T, places[line, 0]
        leaves = np.minimum(free + self._turns(owners)[line], arrives)
        driving = np.where(arrives > leaves, arrives - leaves, math.inf)
        rates = (places[line, 1] - origins) / driving[:, None]
        elapsed = np.clip(times, leaves, arrives) - leaves
        moving = (times >= leaves) & (times < arrives)
        positions, rates = origins + rates * elapsed[:, None], rates * moving[:, None]
        for index, target in self.dwells_among(stops).items():
            during = (times >= stops[index].time) & (times < stops[index].time + target.dwell)
            if during.any():
                positions[during], rates[during] = escort_states(
                    target, stops[index], times[during]
                )
        return positions, rates
