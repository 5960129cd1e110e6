"""The drive's tours: their profiles, checking them, and where the drive is at any time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from irg_planner.agents import obstacles
from irg_planner.agents.bounds import outside_bounds, require_within, sides_of
from irg_planner.agents.diff_drive import kernels
from irg_planner.agents.diff_drive.legs import MOST_PHASES
from irg_planner.agents.diff_drive.profiles import Profile
from irg_planner.agents.diff_drive.turns import DriveLimits, Wheels, tangent_table
from irg_planner.agents.diff_drive.ways import braking_distance
from irg_planner.agents.effort import Effort, Mix
from irg_planner.agents.escort import check_times
from irg_planner.agents.interface import KernelAgent
from irg_planner.agents.motion import TOLERANCE, Motion, describe, extent, poses_along, require_each
from irg_planner.agents.obstacles.motion import AmongObstacles
from irg_planner.agents.reach import out_of_reach
from irg_planner.agents.tracks import RADIUS, Tracks, positions_at
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.model import DiffDriveAgent, InvalidTour, Scenario, Target, Track, Visit

_PATH_TOLERANCE = 5e-4  # metres and radians; rounding builds up along a tour
_MOST_CUT = 0.01  # metres that ways keep in hand, so that a turn may roll through a corner


class DiffDriveMotion(AmongObstacles):
    sample_width = kernels.WIDTH
    supports_dwell = estimates_length = True
    # A heading that was not steered is seldom of use.
    effort = Effort(
        visits=20,
        fresh=Mix(uniform=2, guided=14),
        first=Mix(uniform=2, guided=9),
        first_beam=3,
        stall_boost=2.0,
        beam=8,
        lookahead=0.6,
        turns_in_place=True,
        passes=14,
    )

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        agent = scenario.agent
        assert isinstance(agent, DiffDriveAgent)
        self.agent, self.start_speed = agent, agent.start_speed
        turn_rate = min(agent.max_turn_rate, 2 * agent.max_speed / agent.wheel_separation)
        self.wheels = Wheels(
            agent.max_speed, agent.max_acceleration, turn_rate, agent.wheel_separation
        )

    @classmethod
    def example(cls) -> Scenario:
        tracks = [Track([[k, 1], [k, 2]], [10 * k, 10 * k + 30]) for k in range(4)]
        targets = [Target(f"t{k}", track, radius=0.1) for k, track in enumerate(tracks)]
        return obstacles.with_obstacles(
            Scenario(DiffDriveAgent((0.0, 0.0, 0.0), 1.0, 2.0, 3.0, 0.3), targets)
        )

    def _survey(self, on_step: Callable[[str], None]) -> "obstacles.Surroundings":
        run, heading = braking_distance(self.wheels, self.start_speed), self.start[2]
        at_rest = self.start[:2] + run * np.array([math.cos(heading), math.sin(heading)])
        floor = self.scenario.map
        margin = min(floor.resolution / 4, _MOST_CUT) if floor else _MOST_CUT
        return obstacles.Surroundings(self.scenario, at_rest, obstacles.Detail(4, margin), on_step)

    def _agent_in(self, surroundings: "obstacles.Surroundings") -> KernelAgent:
        turns = self.wheels, tangent_table(self.wheels), surroundings.margin
        agent = DriveLimits(*turns, sides_of(self.scenario.bounds), surroundings.obstacles)
        kernels.load_shared(agent)
        return agent

    def starting_at(self, configuration: Sequence[float]) -> Motion:
        moved = super().starting_at(configuration)
        assert isinstance(moved, DiffDriveMotion)
        moved.start_speed = 0.0
        return moved

    def start_sample(self) -> Floats:
        sample = super().start_sample()
        return _described(sample, self.start[:2], self.start_speed)

    def samples(
        self, tracks: Tracks, targets: Ints, times: Floats, configurations: Floats
    ) -> Floats:
        samples = super().samples(tracks, targets, times, configurations)
        return _described(samples, positions_at(tracks, targets, times), self.wheels.speed)

    def restore(self, samples: Floats, visits: Sequence[Visit]) -> None:
        for row, visit in enumerate(visits):
            if visit.profile and visit.profile[-1][1] == 0:
                samples[row, kernels.SPEED] = 0.0

    def visits(self, route: Floats, names: Sequence[str | None]) -> list[Visit]:
        agent, profile, visits = self.kernel_agent(), np.empty((MOST_PHASES, 3)), []
        for row, visit in enumerate(super().visits(route, names), 1):
            rows = profile[: kernels.fill_profile(agent, route, row, profile)]
            rows[:, 0] = np.minimum(rows[:, 0], visit.time)
            rows[-1, 0] = visit.time if len(rows) > 1 else rows[-1, 0]
            leaves = route[row, [kernels.LEAVES_X, kernels.LEAVES_Y, kernels.HEADING]]
            departure = tuple(leaves.tolist()) if visit.target in self.dwelling else None
            visits.append(
                replace(visit, departure=departure, profile=tuple(map(tuple, rows.tolist())))
            )
        return visits

    def configurations_along(self, path: Floats) -> Floats:
        return poses_along(path)

    def narrow_windows(self, tracks: Tracks) -> dict[int, str]:
        lost = out_of_reach(tracks, self.start, self.wheels.speed, 0.0)
        return lost | outside_bounds(self.scenario.bounds, tracks) | super().narrow_windows(tracks)

    def _profile(self, stops: Sequence[Visit]) -> tuple[Profile, Ints]:
        """The whole motion, to rest, and the row at which each stop, with its dwell, is over."""
        require_each(
            np.array([bool(stop.profile) for stop in stops], bool),
            stops,
            "a diff_drive leg needs its profile",
        )
        rows, ends, dwells = [(0.0, self.start_speed, 0.0)], [], self.dwells_among(stops)
        for index, stop in enumerate(stops):
            rows += stop.profile or ()
            rows.append(
                (stop.time + (dwells[index].dwell if index in dwells else 0.0), *rows[-1][1:])
            )
            ends.append(len(rows) - 1)
        time, speed, turn_rate = rows[-1]
        outer = speed + abs(turn_rate) * self.wheels.axle / 2
        rows.append((time + outer / self.wheels.acceleration, 0.0, 0.0))
        return Profile(self.start, np.array(rows, np.float64)), np.array(ends, np.int64)

    def leg_costs(self, stops: Sequence[Visit], path: Floats, durations: Floats) -> Floats:
        require_within(self.scenario.bounds, stops, path)
        profile, ends = self._profile(stops)
        self._check_limits(profile, [stops[k] for k in ends.searchsorted(np.arange(ends[-1] + 1))])
        errors = profile.states(np.array([stop.time for stop in stops]))[0] - path[1:]
        errors[:, 2] = 2 * np.sin(errors[:, 2] / 2)
        require_each(
            np.abs(errors).max(axis=1) <= _PATH_TOLERANCE, stops, "the leg's profile ends elsewhere"
        )
        for index, target in self.dwells_among(stops).items():
            times = check_times(target, stops[index])
            away = np.linalg.norm(
                profile.states(times)[0][:, :2] - target.track.position(times), axis=1
            )
            if (miss := away.max() - target.radius) > _PATH_TOLERANCE:
                raise InvalidTour(
                    f"{describe(stops[index])}: the dwell leaves the disc by {miss:.3g} m"
                )
        if self.scenario.obstacle_key:
            times = profile.nearly_steady_times(_PATH_TOLERANCE / 2)
            times = times[times <= profile.times[ends[-1]]]
            run = braking_distance(self.wheels, self.start_speed)
            places = profile.states(times)[0][:, :2]
            obstacles.check_obstacles(self.scenario, stops, times, places, run)
        return np.diff(profile.distances[ends], prepend=0.0)

    def _check_limits(self, profile: Profile, owners: list[Visit]) -> None:
        agent, count = self.agent, len(owners)
        (speeds, turn_rates), steps = (
            profile.rates[:count].T,
            np.r_[0.0, profile.durations[: count - 1]],
        )
        wheels = speeds[:, None] + np.outer(turn_rates, [-0.5, 0.5]) * agent.wheel_separation
        changes = np.abs(np.diff(wheels, axis=0, prepend=wheels[:1])).max(axis=1)
        for fault, excess in {
            "the profile's time runs backwards": -steps,
            "it reverses": -speeds,
            "it turns faster than max_turn_rate": np.abs(turn_rates) - agent.max_turn_rate,
            "a wheel is faster than max_speed": np.abs(wheels).max(axis=1) - agent.max_speed,
            "a wheel passes max_acceleration": changes / agent.max_acceleration - steps,
        }.items():
            require_each(excess <= 10 * TOLERANCE, owners, fault)

    def least_time(self, distances: Floats) -> Floats:
        return np.maximum(distances, 0.0) / self.wheels.speed

    def longest_leg_time(self, tracks: Tracks) -> float:
        wheels = self.wheels
        across = extent(tracks, self.start) + 2 * float(tracks.limits[:, RADIUS].max())
        turning = math.pi / wheels.turn_rate + wheels.turn_rate * wheels.axle / wheels.acceleration
        return (
            (across + 2 * self.surroundings.longest_way) / wheels.speed
            + 2 * turning
            + 4 * wheels.speed / wheels.acceleration
        )

    def states(self, stops: Sequence[Visit], times: Floats) -> tuple[Floats, Floats]:
        """Rates are the velocity along x and y, and the turn rate."""
        return self._profile(stops)[0].states(times)


def _described(samples: Floats, centres: Floats, speed: float) -> Floats:
    headings = samples[:, kernels.HEADING]
    samples[:, kernels.COS], samples[:, kernels.SIN] = np.cos(headings), np.sin(headings)
    samples[:, [kernels.CENTRE_X, kernels.CENTRE_Y]], samples[:, kernels.SPEED] = centres, speed
    samples[:, [kernels.LEAVES_X, kernels.LEAVES_Y]] = samples[:, [kernels.X, kernels.Y]]
    return samples
