"""Crossover, mutation and local search. A member is replaced only by a cheaper one."""

import math
from typing import Any, NamedTuple

from numba.extending import overload

from irg_planner.agents.dubins.kernels import DubinsLimits
from irg_planner.agents.interface import TIME, KernelAgent, arrival, copy_sample
from irg_planner.agents.point.kernels import PointLimits
from irg_planner.agents.problem import Ending
from irg_planner.agents.tracks import CLOSES, OPENS, Tracks
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Flags, Floats, Ints, Words
from irg_planner.jit.atomics import stopped
from irg_planner.jit.decorators import OPTIONS
from irg_planner.jit.random import below, uniform, uniform_angle
from irg_planner.planners.memetic import dubins_legs, point_legs
from irg_planner.planners.memetic.genes import COS, DURATION, SIN, VISITED

_MUTATION_CHANCE = 0.1
_ANGLE_SAMPLES = 20
_PROBE, _FIRST_STEP, _DESCENT_STEPS = 1e-4, 0.5, 8  # radians
_SETTLERS = {PointLimits: point_legs.settle, DubinsLimits: dubins_legs.settle}


class World(NamedTuple):
    tracks: Tracks
    ending: Ending
    stop: Ints
    has_angles: bool = True


class Population(NamedTuple):
    genes: Floats  # [member, visit]
    routes: Floats
    costs: Floats


class Child(NamedTuple):
    """One thread's scratch space."""

    genes: Floats
    route: Floats
    taken: Flags
    stream: Words


def _settle(
    agent: KernelAgent, tracks: Tracks, gene: Floats, route: Floats, row: int, transform: bool
) -> float:
    """Fill `route[row]` from a gene, changing its time as needed, and return the leg's cost."""
    return _SETTLERS[type(agent)](agent, tracks, gene, route, row, transform)  # type: ignore[operator]


@overload(_settle, jit_options=OPTIONS, strict=False)
def _choose_settler(agent: Any, *_arguments: Any) -> Any:
    return _SETTLERS[agent.instance_class]


@inline
def _copy_rows(source: Floats, destination: Floats) -> None:
    for row in range(len(source)):
        copy_sample(source, row, destination, row)


@inline
def _decode(agent: KernelAgent, world: World, child: Child, transform: bool) -> float:
    cost, route, last = 0.0, child.route, len(child.genes)
    for row in range(1, last + 1):
        cost += _settle(agent, world.tracks, child.genes[row - 1], route, row, transform)
        if cost == math.inf or stopped(world.stop):
            return math.inf
        child.genes[row - 1, DURATION] = route[row, TIME] - route[row - 1, TIME]
    if world.ending.closed:
        cost += arrival(agent, route, last, route, 0, 0.0, world.ending.deadline)[1]
    return cost


@inner
def _compete(
    agent: KernelAgent, world: World, population: Population, member: int, child: Child, stages: int
) -> float:
    """Repair the child, and with two stages then transform it. Returns its repaired cost."""
    repaired = math.inf
    for stage in range(stages):
        cost = _decode(agent, world, child, stage > 0)
        if cost == math.inf:
            break
        if cost < population.costs[member]:
            population.costs[member] = cost
            _copy_rows(child.genes, population.genes[member])
            _copy_rows(child.route, population.routes[member])
        repaired = cost if stage == 0 else repaired
    return repaired


@kernel
def breed(
    agent: KernelAgent,
    world: World,
    parents: Floats,
    population: Population,
    members: Ints,
    child: Child,
) -> None:
    """Give each of these members one child, with a random mate from `parents`."""
    for member in members:
        _cross(parents[member], parents[below(child.stream, len(parents))], child)
        if uniform(child.stream) < _MUTATION_CHANCE:
            _mutate(world, child.genes, child.stream)
        _compete(agent, world, population, member, child, 2)


@inner
def _cross(mother: Floats, father: Floats, child: Child) -> None:
    """Each gene is the first of a random parent whose target the child still lacks."""
    for target in range(len(child.taken)):
        child.taken[target] = False
    maternal = paternal = 0
    for row in range(len(child.genes)):
        while child.taken[int(mother[maternal, VISITED])]:
            maternal += 1
        while child.taken[int(father[paternal, VISITED])]:
            paternal += 1
        if uniform(child.stream) < 0.5:
            copy_sample(mother, maternal, child.genes, row)
        else:
            copy_sample(father, paternal, child.genes, row)
        child.taken[int(child.genes[row, VISITED])] = True


@inner
def _mutate(world: World, genes: Floats, stream: Words) -> None:
    """Swap two genes, or redraw one gene's angle or duration."""
    kind = below(stream, 3) if world.has_angles else 2 * below(stream, 2)
    gene = genes[below(stream, len(genes))]
    if kind == 0:
        other = genes[below(stream, len(genes))]
        for column in range(len(gene)):
            gene[column], other[column] = other[column], gene[column]
    elif kind == 1:
        angle = uniform_angle(stream)
        gene[COS], gene[SIN] = math.cos(angle), math.sin(angle)
    else:
        limits = world.tracks.limits[int(gene[VISITED])]
        gene[DURATION] = uniform(stream) * (limits[CLOSES] - limits[OPENS])


@kernel
def search_angles(
    agent: KernelAgent, world: World, population: Population, members: Ints, child: Child
) -> None:
    """For each listed member, improve one random angle by descent or by sampling."""
    for member in members:
        if stopped(world.stop):
            return
        visit = below(child.stream, len(child.genes))
        if uniform(child.stream) < 0.5:
            for _ in range(_ANGLE_SAMPLES):
                _turn(population.genes[member], visit, uniform_angle(child.stream), child)
                _compete(agent, world, population, member, child, 2)
            continue
        step, before = _PROBE, population.costs[member]
        for attempt in range(1 + _DESCENT_STEPS):
            _turn(population.genes[member], visit, step, child)
            cost = _compete(agent, world, population, member, child, 1)
            if attempt == 0:
                step = _FIRST_STEP if cost < before else -_FIRST_STEP
            elif cost >= before:
                step /= 2
            before = population.costs[member]


@inner
def _turn(genes: Floats, visit: int, angle: float, child: Child) -> None:
    _copy_rows(genes, child.genes)
    angle += math.atan2(genes[visit, SIN], genes[visit, COS])
    child.genes[visit, COS], child.genes[visit, SIN] = math.cos(angle), math.sin(angle)
