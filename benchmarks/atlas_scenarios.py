"""The atlas: scenarios whose features are drawn one by one, each without regard to the others.

Every scenario is laid round a rough tour with time to spare, so that one without skips has a
solution. With skips, that tour's clock runs up to five times too fast.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from irg_planner import (
    ArmAgent,
    DiffDriveAgent,
    DubinsAgent,
    FloorMap,
    PointAgent,
    Scenario,
    Target,
    Track,
)
from irg_planner.model import Agent

Random = np.random.Generator
Array = np.ndarray

AGENTS = {"point": 0.4, "diff_drive": 0.2, "dubins": 0.2, "arm": 0.2}
MOTIONS = ("current", "belt", "turntable", "scatter", "wander")
"""The first three are in common. A current carries the layout along, and a belt runs through it."""
LAYOUTS = ("even", "clustered", "lanes")
WINDOWS = {"narrow": (1, 8), "medium": (8, 30), "wide": (30, 150), "mixed": (1, 300)}
"""How many legs they last."""
_ARM_TABLE = (0.25, np.array([0.43, -0.125]), 0.25)  # its side, its corner and its height
_QUICKEST_TURN = 2.0  # rad/s; a checker that samples the motion cannot follow a much quicker one
_FASTEST_CURRENT, _FASTEST_ESCORT = 0.7, 0.5


@dataclass(frozen=True)
class Kind:
    agent: str
    targets: int
    speed: float  # of the targets, over the agent's
    motion: str
    layout: str
    windows: str
    discs: float  # their radius, over the mean distance between neighbours
    objective: str
    skips: bool
    prizes: bool
    deadline: bool
    dwells: bool
    end: str
    map: bool

    def labels(self) -> list[str]:
        """Its features in coarse classes, by which results are grouped."""
        size = next(most for most in (20, 100, 500, 2000) if self.targets <= most)
        speed = "slow" if self.speed < 0.1 else "brisk" if self.speed < 0.7 else "fast"
        return [
            self.agent,
            f"up to {size} targets",
            *((f"{speed} targets", self.motion) if self.speed else ("static",)),
            self.layout,
            "always open" if self.windows == "always" else f"{self.windows} windows",
            "discs" if self.discs else "points",
            f"by {self.objective}",
            "skips" if self.skips else "no skips",
            f"{self.end} end",
            *(name for name in ("prizes", "deadline", "dwells", "map") if getattr(self, name)),
        ]


def _spread(random: Random, low: float, high: float, size: int | None = None) -> Array:
    """Evenly over the orders of magnitude."""
    return np.exp(random.uniform(math.log(low), math.log(high), size))


def draw_kind(random: Random) -> Kind:
    def chance(share: float) -> bool:
        return bool(random.random() < share)

    kind = Kind(
        agent=str(random.choice(list(AGENTS), p=list(AGENTS.values()))),
        targets=round(float(_spread(random, 5, 2000))),
        speed=chance(0.75) * round(float(_spread(random, 0.01, 1.5)), 3),
        motion=str(random.choice(MOTIONS)),
        layout=str(random.choice(LAYOUTS)),
        windows=str(random.choice(["always", "always", *WINDOWS])),
        discs=chance(0.5) * round(float(_spread(random, 0.05, 0.8)), 2),
        objective=str(random.choice(["length", "time"])),
        skips=chance(0.4),
        prizes=chance(0.5),
        deadline=chance(0.35),
        dwells=chance(0.25),
        end=str(random.choice(["open", "closed", "given"], p=[0.5, 0.25, 0.25])),
        map=chance(0.25),
    )
    return _made_possible(kind)


def _made_possible(kind: Kind) -> Kind:
    """Without the combinations that the product refuses, or that no agent could follow."""
    has_map = kind.map and kind.agent in ("point", "diff_drive")
    leaves_reach = has_map or kind.agent == "arm" or kind.speed > _FASTEST_CURRENT
    return replace(
        kind,
        motion="belt" if kind.motion == "current" and leaves_reach else kind.motion,
        prizes=kind.prizes and kind.skips,
        dwells=kind.dwells and kind.agent != "dubins" and kind.speed <= _FASTEST_ESCORT,
        end="closed" if kind.deadline and kind.end == "open" else kind.end,
        map=has_map,
    )


class _World(NamedTuple):
    """A square from the origin, in which a straight leg takes at most `delay + length / speed`."""

    agent: Agent
    start: Array
    side: float
    speed: float
    delay: float


def _world(kind: Kind, random: Random, side: float, start: Array) -> _World:
    spacing, pose = side / math.sqrt(kind.targets), (*start, random.uniform(-3, 3))
    speed = float(_spread(random, 0.3, 10))
    if kind.agent == "point":
        turn = random.choice([0.0, 0.0, 0.5]) * spacing / speed
        return _World(PointAgent(start, speed, turn), start, side, speed, 1.5 * turn)
    if kind.agent == "dubins":
        radius = spacing * float(_spread(random, 0.05, 0.7))
        rate = min(speed / radius, _QUICKEST_TURN)
        speed = rate * radius
        speeds = (speed, 1.5 * speed)[: random.integers(1, 3)]
        return _World(DubinsAgent(pose, speeds, rate), start, side, speed, 5 / rate)
    if kind.agent == "diff_drive":
        return _World(DiffDriveAgent(pose, 0.306, 0.9, 1.9, 0.233), start, side, 0.306, 2.5)
    speed = float(_spread(random, 0.5, 2))
    arm = ArmAgent((0, 0.4, 0, -1.4, 0, 1.34, 0), "iiwa7", (speed,) * 7)
    return _World(arm, start, side, 0.25 * speed, 0.5 / speed)


def _shelves(random: Random, side: float) -> Array:
    """[shelf, lower | upper, axis]. Each has a cell of a grid to itself, and so an aisle round."""
    count = int(np.clip(side / 3.5, 1, 7))
    cells = np.argwhere(random.random((count, count)) < 0.75 + (count == 1))
    halves = random.permuted(np.tile([0.33, 0.04], (len(cells), 1)), axis=1)
    return (cells[:, None] + 0.5 + halves[:, None] * [[-1], [1]]) * side / count


def _touches(shelves: Array, places: Array, margin: float) -> Array:
    """[place, shelf]"""
    places = places[:, None]
    return ((places > shelves[:, 0] - margin) & (places < shelves[:, 1] + margin)).all(axis=2)


def _floor_map(shelves: Array, side: float) -> FloorMap:
    ticks = np.arange(-1, side + 1, 0.1) + 0.05
    centres = np.stack(np.meshgrid(ticks, ticks), axis=2).reshape(-1, 2)
    blocked = _touches(shelves, centres, 0.0).any(axis=1).reshape(len(ticks), -1)
    return FloorMap(blocked, 0.1, (-1.0, -1.0), 0.17)


def _layout(name: str, count: int, random: Random) -> Array:
    """Places in the unit square."""
    places = random.random((count, 2))
    groups = max(round(count**0.5 / random.uniform(2, 8)), 2)
    centres = random.uniform(0.1, 0.9, (groups, 2))[random.integers(groups, size=count)]
    if name == "clustered":
        places = centres + random.normal(size=(count, 2)) * 0.12 / groups**0.5
    elif name == "lanes":
        places[:, 1] = centres[:, 1] + random.normal(size=count) * 0.02 / groups
    return 1 - np.abs(1 - np.abs(places))


def _rough_order(places: Array, start: Array, batch: int) -> Array:
    """Nearest first, through one batch of the places after another."""
    order, here = [], start
    for first in range(0, len(places), batch):
        waiting = np.arange(first, min(first + batch, len(places)))
        while len(waiting):
            nearest = np.linalg.norm(places[waiting] - here, axis=1).argmin()
            order.append(waiting[nearest])
            here, waiting = places[waiting[nearest]], np.delete(waiting, nearest)
    return np.array(order)


def _way_lengths(path: Array, shelves: Array) -> Array:
    """Each straight leg, and the whole length of every shelf that lies across it."""
    lengths, sizes = np.linalg.norm(np.diff(path, axis=0), axis=1), np.ptp(shelves, axis=1)
    for leg in range(len(lengths) if len(shelves) else 0):
        line = np.linspace(path[leg], path[leg + 1], 2 + int(lengths[leg] / 0.2))
        lengths[leg] += sizes[_touches(shelves, line, 0.25).any(axis=0)].sum()
    return lengths


def _moves(
    kind: Kind, world: _World, common: Array, place: Array, span: Array, random: Random
) -> tuple[Array, Array]:
    """The times and places of a track that is at `place` at time 0, and covers `span`."""
    speed = kind.speed * world.speed
    if kind.motion == "turntable":
        rate = speed / (0.6 * world.side)
        step = min(0.5 / rate, np.ptp(span) / 3)
        times = step * np.arange(math.floor(span[0] / step), math.ceil(span[1] / step) + 1)
        turned = complex(*(place - world.side / 2)) * np.exp(1j * rate * times)
        return times, np.column_stack([turned.real, turned.imag]) + world.side / 2
    if kind.motion == "wander":
        speed *= random.uniform(0.5, 1)
        halves = []
        for sign, needed in ((-1, -span[0]), (1, span[1])):
            stops = random.uniform(0, world.side, (int(4 * needed * speed / world.side) + 12, 2))
            times = np.cumsum(_way_lengths(np.vstack([place, stops]), np.zeros((0, 2, 2)))) / speed
            used = times.searchsorted(needed) + 1
            halves.append(np.column_stack([sign * times, stops])[:used][::sign])
        knots = np.vstack([halves[0], [0, *place], halves[1]])
        return knots[:, 0], knots[:, 1:]
    if kind.motion == "scatter":
        angle = random.uniform(0, math.tau)
        common = speed * random.uniform(0.3, 1) * np.array([math.cos(angle), math.sin(angle)])
    return span, place + np.outer(span, common)


def _track(kind: Kind, times: Array, places: Array, yaw: float) -> Track:
    shape = "cubic" if kind.speed and kind.motion == "turntable" else "linear"
    if kind.agent != "arm":
        return Track(places, times, shape)
    _, corner, height = _ARM_TABLE
    lifted = np.column_stack([places + corner, np.full(len(places), height)])
    return Track(lifted, times, shape, [[math.sin(yaw / 2), math.cos(yaw / 2), 0, 0]] * len(places))


def random_of(seed: int) -> Random:
    return np.random.default_rng([seed, 24])


def draw_scenario(seed: int) -> tuple[Kind, Scenario]:
    random = random_of(seed)
    kind = draw_kind(random)
    return kind, build(kind, random)


def build(kind: Kind, random: Random) -> Scenario:
    count, is_indoors = kind.targets, kind.map or kind.agent == "diff_drive"
    side = math.sqrt(count) * (1.5 if is_indoors else float(_spread(random, 0.5, 20)))
    side = _ARM_TABLE[0] if kind.agent == "arm" else side
    spacing = side / math.sqrt(count)
    shelves = _shelves(random, side) if kind.map else np.zeros((0, 2, 2))
    spots = side * np.vstack([random.random((2, 2)), _layout(kind.layout, count, random)])
    while (hidden := _touches(shelves, spots, 0.55).any(axis=1)).any():
        spots[hidden] = (spots[hidden] + random.normal(size=(hidden.sum(), 2)) / 2) % side
    world, end, places = _world(kind, random, side, spots[0]), spots[1], spots[2:]

    batch = count if kind.windows == "always" else round(float(_spread(random, 5, count + 5)))
    places = places[_rough_order(places, world.start, batch)]
    angle, is_carried = random.uniform(0, math.tau), kind.motion == "current"
    common = kind.speed * world.speed * np.array([math.cos(angle), math.sin(angle)])
    dwells = kind.dwells * random.uniform(0, 0.5, count) * (spacing / world.speed + world.delay)
    legs = _way_lengths(np.vstack([world.start, places]), shelves) / world.speed + world.delay
    legs += np.r_[3 * world.delay, dwells[:-1] * (1 + kind.speed)]
    legs *= random.uniform(1.05, 1.6) / (1 - is_carried * kind.speed)
    haste = float(_spread(random, 1.5, 5)) if kind.skips and random.random() < 0.85 else 1.0
    times = np.cumsum(legs) / haste
    places = places + is_carried * np.outer(times, common)
    end = world.start if kind.end == "closed" else end + is_carried * times[-1] * common
    way_home = _way_lengths(np.array([places[-1], end, world.start]), shelves) / world.speed
    way_home = 1.1 * way_home + 4 * world.delay
    deadline = max(times[-1] + (2 * dwells[-1] + way_home[0]) / haste, 1.2 * way_home[1])

    windows = np.tile([0.0, 1.5 * times[-1]], (count, 1))
    if kind.windows != "always":
        widths = _spread(random, *WINDOWS[kind.windows], count) * legs.mean()
        windows[:, 0] = np.maximum(times - widths * random.uniform(0.05, 0.95, count), 0.0)
        windows[:, 1] = windows[:, 0] + widths
    # A base dwells along a straight line, so it needs some room on a track that bends.
    radii = spacing * kind.discs * random.uniform(0.5, 1, count)
    radii = np.maximum(radii, 0.1 * spacing * (kind.dwells and kind.agent == "diff_drive"))
    prizes = random.integers(1, 100, count) if kind.prizes else np.ones(count)
    targets = []
    for index in random.permutation(count):
        knots, way = np.zeros(0), places[[index]]
        if kind.speed:
            span = windows[index] + [0, dwells[index]] - times[index]
            knots, way = _moves(kind, world, common, places[index], span, random)
        track = _track(kind, knots + times[index], way, random.uniform(-0.2, 0.2))
        window = tuple(windows[index]) if kind.speed or kind.windows != "always" else None
        size, dwell, prize = radii[index], dwells[index], float(prizes[index])
        targets.append(Target(f"t{index}", track, size, window, dwell=dwell, prize=prize))

    final = (*end, *world.agent.start[2:])
    if kind.agent == "arm":
        final = (0.5, *world.agent.start[1:])
    return Scenario(
        world.agent,
        targets,
        return_to_start=kind.end == "closed",
        return_by=deadline if kind.deadline else None,
        allow_skips=kind.skips,
        objective=kind.objective,
        end=final if kind.end == "given" else None,
        map=_floor_map(shelves, side) if kind.map else None,
    )
