"""Random scenarios that are feasible, because their targets pass through a planted tour.

The families and their figures are those of Bhat et al., "Parallel, Asymptotically Optimal
Algorithms for Moving Target Traveling Salesman Problems".
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.agents.dubins.paths import shortest_lengths
from irg_planner.evaluation.field_scenarios import FIELD_FAMILIES
from irg_planner.evaluation.planted_tracks import TrackStyle, tracks_through
from irg_planner.model import (
    Agent,
    ArmAgent,
    DubinsAgent,
    InputError,
    PointAgent,
    Scenario,
    Target,
    Visit,
)
from irg_planner.model.validation import MAX_TARGETS, Floats, non_negative, positive

_SLACK = 1.01  # a planted leg takes this much longer than it must
_FIELD = (50.0, 50.0)  # half the width and height, in metres
_ROOM = (1.746375, 0.9225)


@dataclass(frozen=True)
class _Walk:
    """An agent's random tour, and the pose that a target needs at the end of each leg."""

    agent: Agent
    path: Floats
    durations: Floats
    positions: Floats
    orientations: Floats | None = None


@dataclass(frozen=True)
class _Family:
    walk: Callable[..., _Walk]
    style: TrackStyle
    targets: int = 200
    radius: float = 0.0
    knob: str = ""  # the argument of `generate` that `walk` takes


def _point_walk(
    random: np.random.Generator,
    count: int,
    area: tuple[float, float] = _FIELD,
    speed: float = 5.0,
    rotation_time: float = 0.0,
) -> _Walk:
    path = random.uniform(-1, 1, (count + 1, 2)) * area
    durations = _SLACK * np.linalg.norm(np.diff(path, axis=0), axis=1) / speed + rotation_time
    return _Walk(PointAgent(tuple(path[0]), speed, rotation_time), path, durations, path[1:])


def _turtlebot_walk(random: np.random.Generator, count: int) -> _Walk:
    return _point_walk(random, count, _ROOM, speed=0.46, rotation_time=3.5)


def _dubins_walk(random: np.random.Generator, count: int, min_speed: float = 2.0) -> _Walk:
    top_speed, turn_rate = 5.0, 0.25
    if positive("min_speed", min_speed) > top_speed:
        raise InputError(f"min_speed must be at most the top speed, {top_speed:g} m/s")
    path = random.uniform(-1, 1, (count + 1, 3)) * (*_FIELD, np.pi)
    lengths = shortest_lengths(path[:-1], path[1:], top_speed / turn_rate)
    agent = DubinsAgent(tuple(path[0]), tuple(np.linspace(min_speed, top_speed, 4)), turn_rate)
    # Real slack could fall into a gap of lengths; this much only outweighs rounding.
    return _Walk(agent, path, lengths / top_speed + 1e-8, path[1:, :2])


def _arm_walk(random: np.random.Generator, count: int, joint_speed: float = 5.0) -> _Walk:
    from scipy.spatial.transform import Rotation

    planted_speed = min(positive("joint_speed", joint_speed), 4.1)
    path = random.uniform(-1, 1, (count + 1, 7)) * iiwa.JOINT_LIMITS
    durations = _SLACK * np.abs(np.diff(path, axis=0)).max(axis=1) / planted_speed
    agent = ArmAgent(tuple(path[0]), "iiwa7", (joint_speed,) * 7)
    positions, rotations = iiwa.tool_frames(iiwa.joint_origins(agent.model), path[1:])
    return _Walk(agent, path, durations, positions, Rotation.from_matrix(rotations).as_quat())


_FAMILIES = {
    "ce": _Family(_point_walk, TrackStyle(window=108.0), radius=12.0),
    "dubins": _Family(_dubins_walk, TrackStyle(window=108.0), knob="min_speed"),
    "arm": _Family(_arm_walk, TrackStyle(window=3.0), knob="joint_speed"),
    "linear": _Family(_point_walk, TrackStyle(window=54.0, straight=True), targets=10),
    "turtlebot": _Family(
        _turtlebot_walk, TrackStyle(window=20.0, speeds=(0.046, 0.092)), targets=50, radius=0.28
    ),
}
FAMILIES = tuple(_FAMILIES)


def generate(
    family: str,
    targets: int | None = None,
    seed: int = 0,
    *,
    radius: float | None = None,
    min_speed: float | None = None,
    joint_speed: float | None = None,
) -> Scenario:
    """A feasible scenario of one of `FAMILIES`. Whatever is left out takes the paper's value.

    `min_speed` is for the Dubins car and `joint_speed` for the arm. Tours are planted at the
    paper's tightest settings, so within the paper's ranges one seed gives the same tracks.

    The `FIELD_FAMILIES` have no planted tour, and take a `radius` alone.
    """
    if family in FIELD_FAMILIES:
        make, usual = FIELD_FAMILIES[family]
        _refuse_knobs(family, "", {"min_speed": min_speed, "joint_speed": joint_speed})
        count = _checked_count(usual if targets is None else targets, seed)
        scenario = make(np.random.default_rng(seed), count)
        if radius is None:
            return scenario
        return replace(scenario, targets=[replace(t, radius=radius) for t in scenario.targets])
    return plant(
        family, targets, seed, radius=radius, min_speed=min_speed, joint_speed=joint_speed
    )[0]


def plant(
    family: str,
    targets: int | None = None,
    seed: int = 0,
    *,
    radius: float | None = None,
    **knobs: float | None,
) -> tuple[Scenario, list[Visit]]:
    """Like `generate`, and also return the planted visits."""
    if family not in _FAMILIES:
        known = ", ".join([*FAMILIES, *FIELD_FAMILIES])
        raise InputError(f"family must be one of {known}, not {family!r}")
    kind = _FAMILIES[family]
    count = _checked_count(kind.targets if targets is None else targets, seed)
    radius = kind.radius if radius is None else non_negative("radius", radius)
    given = _refuse_knobs(family, kind.knob, knobs)

    random = np.random.default_rng(seed)
    walk = kind.walk(random, count, **given)
    times = np.cumsum(walk.durations)
    tracks = tracks_through(random, kind.style, times, walk.positions, walk.orientations)
    order = random.permutation(count)
    shuffled = [Target(f"t{place}", tracks[leg], radius) for place, leg in enumerate(order)]
    names = [shuffled[place].id for place in order.argsort()]
    visits = map(Visit, names, times.tolist(), map(tuple, walk.path[1:].tolist()))
    return Scenario(walk.agent, shuffled), list(visits)


def _checked_count(count: int, seed: int) -> int:
    if not isinstance(count, Integral) or not 1 <= count <= MAX_TARGETS:
        raise InputError(f"targets must be a whole number from 1 to {MAX_TARGETS:,}, not {count!r}")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, at least 0, not {seed!r}")
    return count


def _refuse_knobs(family: str, allowed: str, knobs: dict[str, float | None]) -> dict[str, float]:
    """Returns those that are given."""
    given = {name: value for name, value in knobs.items() if value is not None}
    for name in given.keys() - {allowed}:
        raise InputError(f"{name} does not apply to the {family} family")
    return given
