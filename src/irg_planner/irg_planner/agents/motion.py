"""The interpreted half of an agent: from scenario to kernels, and from samples to visits."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from irg_planner.agents.effort import Effort
from irg_planner.agents.interface import CONFIGURATION, NO_TARGET, TARGET, TIME, KernelAgent
from irg_planner.agents.tracks import Tracks, positions_at
from irg_planner.agents.windows import spans
from irg_planner.jit.arrays import Flags, Floats, Ints
from irg_planner.model import InputError, InvalidTour, Scenario, Target, Visit

TOLERANCE = 1e-6


class Motion(ABC):
    """One scenario's agent. Subclasses are listed in `registry.py`."""

    sample_width: int
    supports_dwell: ClassVar[bool] = False
    supports_obstacles: ClassVar[bool] = False
    estimates_length: ClassVar[bool] = False  # whether its kernels' costs only guide the search
    effort: ClassVar[Effort] = Effort()
    limits: KernelAgent
    idle_cost: float = 0.0  # for each second, however the agent spends it

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.start = np.array(scenario.agent.start)
        self.dwelling = {target.id: target for target in scenario.targets if target.dwell}
        if self.dwelling and not self.supports_dwell:
            raise InputError(
                f"target {next(iter(self.dwelling))!r}: "
                f"the {scenario.agent.type} agent does not support dwell"
            )
        if not self.supports_obstacles and (key := scenario.obstacle_key):
            raise InputError(f"the {scenario.agent.type} agent does not support {key}")

    @classmethod
    @abstractmethod
    def example(cls) -> Scenario:
        """A small and easy scenario, which planners solve to compile their kernels."""

    def prepare_map(self, on_step: Callable[[str], None] = lambda _: None) -> None:  # noqa: B027
        """Work out the ways round walls now, and not on first use. May raise `NoTourFound`."""

    @property
    def has_bodies(self) -> bool:
        """Whether a leg can be blocked at one time and free at another."""
        return False

    @property
    def last_change(self) -> float:
        """The time from which no body comes, moves or goes."""
        return 0.0

    def with_known_detours_only(self) -> "Motion":
        """Its blocked legs search for no way of their own: the planner finds those that matter."""
        return self

    def kernel_agent(self, hasty: bool = False) -> KernelAgent:
        """What the kernels take. If `hasty`, `arrival` prefers the earliest leg to the cheapest."""
        return self.limits

    def starting_at(self, configuration: Sequence[float]) -> "Motion":
        moved = copy.copy(self)
        moved.start = np.array(configuration)
        return moved

    def dwells_among(self, stops: Sequence[Visit]) -> dict[int, Target]:
        """The targets of the stops that have a dwell, by the stop's index."""
        return {
            k: self.dwelling[s.target] for k, s in enumerate(stops) if s.target in self.dwelling
        }

    def start_sample(self) -> Floats:
        """The start at time 0, as an array of one sample."""
        sample = np.zeros((1, self.sample_width))
        sample[0, TARGET] = NO_TARGET
        sample[0, CONFIGURATION : CONFIGURATION + len(self.start)] = self.start
        return sample

    def samples(
        self, tracks: Tracks, targets: Ints, times: Floats, configurations: Floats
    ) -> Floats:
        """Samples for visits of an earlier tour, fit to be origins of `draw_near`."""
        samples = np.zeros((len(targets), self.sample_width))
        samples[:, TARGET], samples[:, TIME] = targets, times
        samples[:, CONFIGURATION : CONFIGURATION + len(self.start)] = configurations
        return samples

    def configurations_along(self, path: Floats) -> Floats | None:
        """Optional: those that suit a way through the places of `path`, but for its first."""
        return None

    def restore(self, samples: Floats, visits: Sequence[Visit]) -> None:  # noqa: B027
        """Add to `samples` what else their visits say of them."""

    def visits(self, route: Floats, names: Sequence[str | None]) -> list[Visit]:
        """A visit for each sample of `route` after its first, the start."""
        configurations = route[1:, CONFIGURATION : CONFIGURATION + len(self.start)].tolist()
        return list(map(Visit, names, route[1:, TIME].tolist(), map(tuple, configurations)))

    def narrow_windows(self, tracks: Tracks) -> dict[int, str]:
        """Cut `tracks.limits` to where sampling can succeed.

        Returns the targets that provably cannot be met, each with its reason.
        """
        return {}

    def beyond_search(self) -> dict[int, str]:
        """The targets that its kernels cannot reach, though no proof rules them out."""
        return {}

    def misses(
        self, tracks: Tracks, targets: Ints, times: Floats, configurations: Floats
    ) -> Floats:
        """How far each configuration is from its target's centre. May raise `InvalidTour`."""
        centres = positions_at(tracks, targets, times)
        return np.linalg.norm(configurations[:, : centres.shape[1]] - centres, axis=1)

    def start_position(self) -> Floats:
        """Where the agent starts, in the tracks' space."""
        targets = self.scenario.targets
        return self.start[: targets[0].track.positions.shape[1] if targets else 2]

    def least_time(self, distances: Floats) -> Floats:
        """A lower bound on the time that it takes to cover each distance, for proofs."""
        return np.zeros_like(distances)

    def length(self, stops: Sequence[Visit]) -> float:
        """Of the whole motion through `stops`. May raise `InvalidTour`."""
        if not stops:
            return 0.0
        path = np.array([self.start, *(stop.configuration for stop in stops)])
        durations = np.diff([0.0, *(stop.time for stop in stops)])
        for index, target in self.dwells_among(stops).items():
            durations[index + 1 : index + 2] -= target.dwell
        require_each(durations >= -TOLERANCE, stops, "the dwell before it is not over")
        return float(self.leg_costs(stops, path, np.maximum(durations, 0.0)).sum())

    @abstractmethod
    def leg_costs(self, stops: Sequence[Visit], path: Floats, durations: Floats) -> Floats:
        """Each leg's cost, found without the search's kernels. May raise `InvalidTour`.

        `path` holds the start's configuration and then that of each stop. A leg's duration runs
        from the end of the dwell before it, and its cost includes the dwell that follows it.
        """

    @abstractmethod
    def longest_leg_time(self, tracks: Tracks) -> float:
        """A time that suffices between any two interceptions, to bound endless windows."""

    @abstractmethod
    def states(self, stops: Sequence[Visit], times: Floats) -> tuple[Floats, Floats]:
        """The configuration and its rate of change at each of `times` along a tour."""


def require_each(holds: Flags, stops: Sequence[Visit], fault: str) -> None:
    """Raise `InvalidTour` for the first stop at which `holds` is false."""
    if not holds.all():
        raise InvalidTour(f"{describe(stops[int(holds.argmin())])}: {fault}")


def describe(stop: Visit) -> str:
    return "the return" if stop.target is None else f"target {stop.target!r}"


def extent(tracks: Tracks, start: Floats) -> float:
    """The diagonal of the box around the start and every knot."""
    points = np.vstack([tracks.pieces[:, :, 0], start[: tracks.pieces.shape[1]]])
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def closed_before_start(tracks: Tracks) -> dict[int, str]:
    opens, closes = spans(tracks)
    late = np.flatnonzero(closes < opens)
    return dict.fromkeys(late.tolist(), "its window closes before the tour starts")


def poses_along(path: Floats) -> Floats:
    """At each place of a path but its first, heading between the way in and the way out."""
    steps = np.diff(path, axis=0)
    ways = steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-300)
    ways[:-1] += ways[1:].copy()
    return np.column_stack([path[1:], np.arctan2(ways[:, 1], ways[:, 0])])
