"""A planning problem: one agent and the targets that it must meet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from irg_planner.model.agent import Agent
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.errors import InputError
from irg_planner.model.floor_map import FloorMap
from irg_planner.model.obstacle import Body, Obstacle
from irg_planner.model.target import Target
from irg_planner.model.validation import (
    MAX_TARGETS,
    MAX_TRACK_SAMPLES,
    non_negative,
    store,
    vector,
)

OBJECTIVES = ("length", "time")


@dataclass(frozen=True)
class Bounds:
    """The rectangle that holds every visit, by its corners as x, y. Legs may leave it."""

    lower: tuple[float, ...]
    upper: tuple[float, ...]

    def __post_init__(self) -> None:
        store(
            self,
            lower=vector("bounds.lower", self.lower, 2),
            upper=vector("bounds.upper", self.upper, 2),
        )
        if any(low >= high for low, high in zip(self.lower, self.upper, strict=True)):
            raise InputError(f"bounds.lower {self.lower} must be below bounds.upper {self.upper}")


@dataclass(frozen=True)
class Scenario:
    """An agent and its targets. It is checked on construction, so that any is fit to plan.

    `objective` is "length", or "time" for the earliest finish. `end` is a configuration to finish
    at, in place of `return_to_start`. `return_by` is the latest arrival at either. A `map`,
    `obstacles` and `bounds` are for the point agent and `diff_drive`.
    """

    agent: Agent
    targets: Sequence[Target]
    return_to_start: bool = False
    return_by: float | None = None
    allow_skips: bool = False
    bounds: Bounds | None = None
    objective: str = "length"
    end: tuple[float, ...] | None = None
    map: FloorMap | None = None
    obstacles: Sequence[Obstacle] = ()

    def __post_init__(self) -> None:
        store(self, targets=tuple(self.targets), obstacles=tuple(self.obstacles))
        self._check_size()
        if self.objective not in OBJECTIVES:
            raise InputError(f"objective must be length or time, not {self.objective!r}")
        self._check_ending()
        if self.bounds is not None and not traits_of(self.agent).takes_bounds:
            raise InputError(
                f"bounds are for the point agent and diff_drive only, not for {self.agent.type}"
            )
        seen: set[str] = set()
        is_spatial = traits_of(self.agent).is_spatial
        for target in self.targets:
            if target.id in seen:
                raise InputError(f"target {target.id!r}: id is used more than once")
            seen.add(target.id)
            self._check_fit(target, is_spatial)
        for obstacle in self.obstacles:
            if obstacle.id in seen:
                raise InputError(f"obstacle {obstacle.id!r}: id is used more than once")
            seen.add(obstacle.id)

    @property
    def final_configuration(self) -> tuple[float, ...] | None:
        """Where the tour must finish: at `end`, at the start if it is closed, or anywhere."""
        return self.agent.start if self.return_to_start else self.end

    @cached_property
    def bodies(self) -> tuple[Body, ...]:
        """All that the agent keeps clear of: targets with a `keep_clear`, and the obstacles."""
        return (*(target for target in self.targets if target.keep_clear), *self.obstacles)

    @property
    def obstacle_key(self) -> str | None:
        """The first of "map", "obstacles" and "keep_clear" that it uses."""
        uses = {"map": self.map, "obstacles": self.obstacles, "keep_clear": self.bodies}
        return next((key for key, value in uses.items() if value), None)

    def _check_ending(self) -> None:
        if self.end is not None:
            if self.return_to_start:
                raise InputError("give end or return_to_start, not both")
            store(self, end=vector("end", self.end, len(self.agent.start)))
        if self.return_by is not None:
            store(self, return_by=non_negative("return_by", self.return_by))
            if self.final_configuration is None:
                raise InputError("return_by needs return_to_start to be true, or an end")

    def _check_size(self) -> None:
        if not self.targets and self.end is None:
            raise InputError("targets must hold at least one target, unless there is an end")
        for name, things in (("targets", self.targets), ("obstacles", self.obstacles)):
            if len(things) > MAX_TARGETS:
                raise InputError(f"{name} has {len(things):,}; the limit is {MAX_TARGETS:,}")
            samples = sum(len(thing.track.positions) for thing in things)
            if samples > MAX_TRACK_SAMPLES:
                raise InputError(
                    f"{name} hold {samples:,} track samples; the limit is {MAX_TRACK_SAMPLES:,}"
                )

    def _check_fit(self, target: Target, is_spatial: bool) -> None:
        needed, given = 3 if is_spatial else 2, target.track.positions.shape[1]
        if given != needed:
            raise InputError(
                f"target {target.id!r}: track.positions must have {needed} values each "
                f"for the {self.agent.type} agent, but have {given}"
            )
        if is_spatial and target.track.orientations is None:
            raise InputError(
                f"target {target.id!r}: the {self.agent.type} agent needs track.orientations"
            )
