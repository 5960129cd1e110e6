"""The Dubins car's tours: their paths, checking them, and where the car is at any time."""

import math
from collections.abc import Sequence

import numpy as np

from irg_planner.agents.dubins import kernels as dubins
from irg_planner.agents.dubins.paths import MOST_PIECES
from irg_planner.agents.effort import Effort, Mix
from irg_planner.agents.interface import TIME
from irg_planner.agents.motion import TOLERANCE, Motion, extent, poses_along, require_each
from irg_planner.agents.reach import out_of_reach
from irg_planner.agents.tracks import Tracks, positions_at
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.model import DubinsAgent, Scenario, Target, Track, Visit
from irg_planner.model.agent import MAX_SPEEDS

PATH_TOLERANCE = 1e-4  # leaves room for segments that other tools have rounded


class DubinsMotion(Motion):
    sample_width = dubins.WIDTH
    # Nearly all of a leg's cost is time that would pass anyway, so a visit's prize is small.
    effort = Effort(
        first=Mix(uniform=40),
        beam=6,
        prize=0.1,
        margin=3.0,
        refinements=1,
        tolerance=0.2,
        refined=30,
        passes=40,
        first_spread=0.3,
        last_spread=0.005,
    )

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        agent = scenario.agent
        assert isinstance(agent, DubinsAgent)
        padded = (agent.speeds + agent.speeds[-1:] * MAX_SPEEDS)[:MAX_SPEEDS]
        self.limits = dubins.DubinsLimits(padded, len(agent.speeds), agent.max_turn_rate)
        self.idle_cost = agent.speeds[0]

    @classmethod
    def example(cls) -> Scenario:
        tracks = [Track([[k, 1], [k, 2]], [20 * k, 20 * k + 60]) for k in range(4)]
        targets = [Target(f"t{k}", track) for k, track in enumerate(tracks)]
        return Scenario(DubinsAgent((0.0, 0.0, 0.0), (1.0, 2.0), max_turn_rate=2.0), targets)

    def kernel_agent(self, hasty: bool = False) -> dubins.DubinsLimits:
        return self.limits._replace(hasty=hasty)

    def start_sample(self) -> Floats:
        return _with_directions(super().start_sample())

    def samples(
        self, tracks: Tracks, targets: Ints, times: Floats, configurations: Floats
    ) -> Floats:
        samples = _with_directions(super().samples(tracks, targets, times, configurations))
        offsets = samples[:, [dubins.X, dubins.Y]] - positions_at(tracks, targets, times)
        samples[:, [dubins.OFFSET_X, dubins.OFFSET_Y]] = offsets
        return samples

    def visits(self, route: Floats, names: Sequence[str | None]) -> list[Visit]:
        speeds, segments, counts = build_legs(self.limits, route)
        poses = route[1:, dubins.X : dubins.HEADING + 1].tolist()
        paths = (
            tuple(map(tuple, pieces[:count]))
            for pieces, count in zip(segments.tolist(), counts.tolist(), strict=True)
        )
        times = route[1:, TIME].tolist()
        return list(map(Visit, names, times, map(tuple, poses), speeds.tolist(), paths))

    def configurations_along(self, path: Floats) -> Floats:
        return poses_along(path)

    def narrow_windows(self, tracks: Tracks) -> dict[int, str]:
        return out_of_reach(tracks, self.start, self.limits.speeds[-1], 0.0)

    def leg_costs(self, stops: Sequence[Visit], path: Floats, durations: Floats) -> Floats:
        speeds, segments = _legs(stops)
        allowed = np.any(np.isclose(speeds[:, None], self.limits.speeds), axis=1)
        require_each(allowed, stops, "the leg's speed is not one of the agent's speeds")
        curvatures, lengths = segments[..., 0], segments[..., 1]
        require_each(lengths.min(axis=1) >= 0, stops, "a segment's length is negative")
        gentle = np.abs(curvatures).max(axis=1) * speeds <= self.limits.turn_rate + TOLERANCE
        require_each(gentle, stops, "the leg turns faster than max_turn_rate allows")
        errors = corners(path[:-1], segments)[:, -1] - path[1:]
        arrives = np.hypot(errors[:, 0], errors[:, 1]) <= PATH_TOLERANCE
        require_each(arrives, stops, "the leg's segments end elsewhere")
        aligned = np.abs(np.sin(errors[:, 2] / 2)) <= PATH_TOLERANCE
        require_each(aligned, stops, "the leg's segments end at another heading")
        on_time = np.abs(lengths.sum(axis=1) - speeds * durations) <= PATH_TOLERANCE
        require_each(on_time, stops, "the leg's length is not its speed times its duration")
        return speeds * durations

    def least_time(self, distances: Floats) -> Floats:
        return np.maximum(distances, 0.0) / self.limits.speeds[-1]

    def longest_leg_time(self, tracks: Tracks) -> float:
        turning = 13 / 3 * math.pi / self.limits.turn_rate
        return extent(tracks, self.start) / self.limits.speeds[0] + turning

    def states(self, stops: Sequence[Visit], times: Floats) -> tuple[Floats, Floats]:
        """Rates are the velocity along x and y, and the turn rate. Headings are from -π to π."""
        if not stops:
            return np.tile(self.start, (len(times), 1)), np.zeros((len(times), 3))
        speeds, segments = _legs(stops)
        ends = np.array([0.0, *(stop.time for stop in stops)])
        origins = np.array([self.start, *(stop.configuration for stop in stops[:-1])])
        leg = np.clip(np.searchsorted(ends, times, side="right") - 1, 0, len(stops) - 1)
        flown = speeds[leg] * (np.clip(times, 0.0, ends[-1]) - ends[leg])
        begins = (np.cumsum(segments[..., 1], axis=1) - segments[..., 1])[leg]
        piece = (begins[:, 1:] < flown[:, None]).sum(axis=1)
        curvatures = segments[leg, piece, 0]
        along = flown - begins[np.arange(len(times)), piece]
        poses = _advance(corners(origins, segments)[leg, piece], curvatures, along)
        cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
        poses[:, 2] = np.arctan2(sin, cos)
        speed = speeds[leg] * ((times >= 0) & (times <= ends[-1]))
        return poses, speed[:, None] * np.column_stack([cos, sin, curvatures])


def build_legs(limits: dubins.DubinsLimits, route: Floats) -> tuple[Floats, Floats, Ints]:
    """Each leg's speed (infinite if it has none), its segments, and how many of them are used."""
    legs = len(route) - 1
    speeds, counts = np.empty(legs), np.empty(legs, np.int64)
    segments = np.zeros((legs, MOST_PIECES, 2))
    dubins.build_legs(limits, np.ascontiguousarray(route), speeds, segments, counts)
    return speeds, segments, counts


def corners(origins: Floats, segments: Floats) -> Floats:
    """[leg, corner, x y heading]: the pose before each segment, and after the last."""
    poses = [origins]
    for piece in range(segments.shape[1]):
        poses.append(_advance(poses[-1], segments[:, piece, 0], segments[:, piece, 1]))
    return np.stack(poses, axis=1)


def _advance(poses: Floats, curvatures: Floats, lengths: Floats) -> Floats:
    turns = curvatures * lengths
    chords, directions = lengths * np.sinc(turns / math.tau), poses[:, 2] + turns / 2
    return poses + np.column_stack(
        [chords * np.cos(directions), chords * np.sin(directions), turns]
    )


def _with_directions(samples: Floats) -> Floats:
    headings = samples[:, dubins.HEADING]
    samples[:, dubins.COS], samples[:, dubins.SIN] = np.cos(headings), np.sin(headings)
    return samples


def _legs(stops: Sequence[Visit]) -> tuple[Floats, Floats]:
    """The speeds, and [leg, piece, curvature | length] padded with empty pieces."""
    described = np.array([stop.speed is not None and stop.segments is not None for stop in stops])
    require_each(described, stops, "a Dubins leg needs its speed and segments")
    paths = [stop.segments or () for stop in stops]
    counts = np.array(list(map(len, paths)))
    require_each(counts <= 8 * MOST_PIECES, stops, f"the leg has over {8 * MOST_PIECES} segments")
    segments = np.zeros((len(stops), max(counts.max(), 1), 2))
    used = np.arange(segments.shape[1]) < counts[:, None]
    segments[used] = np.reshape([piece for path in paths for piece in path], (-1, 2))
    return np.array([stop.speed for stop in stops]), segments
