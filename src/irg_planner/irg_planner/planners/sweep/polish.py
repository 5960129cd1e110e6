"""Improves any agent's stretch in its present order, by shortest paths through small clouds."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import (
    TIME,
    KernelAgent,
    arrival,
    copy_sample,
    departure_time,
    draw_near,
    leg_bound,
    leg_cost,
    steer,
    target_of,
)
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import Tracks, is_static
from irg_planner.agents.windows import span
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Ints, Words
from irg_planner.jit.atomics import stopped
from irg_planner.jit.random import uniform, uniform_signed
from irg_planner.planners.sweep.interception import meet
from irg_planner.planners.sweep.stretch import Stretch, finish_after, visit_window

_CLOUD = 7  # samples around each visit, itself included


class Pacing(NamedTuple):
    """A visit that *floats* is made as early as it can be. Those to static targets always do."""

    floats: bool = False  # whether all do
    by_time: bool = False  # whether the finish counts before the length


_AS_TIMED = Pacing()


def polish(
    problem: Problem,
    stretch: Stretch,
    spreads: Floats,
    spare: float,
    stream: Words,
    stop: Ints,
    pacing: Pacing = _AS_TIMED,
) -> Stretch:
    """Make one pass for each of `spreads`. The result is never worse."""
    polished = Stretch(stretch.route.copy(), stretch.ending)
    size = (len(stretch.route) - 1) * _CLOUD
    clouds = np.empty((size, stretch.route.shape[1]))
    costs, parents = np.empty(size), np.empty(size, np.int64)
    agent, tracks = problem.agent, problem.tracks
    _polish(agent, tracks, polished, spreads, spare, pacing, stream, clouds, costs, parents, stop)
    return polished


@kernel
def _polish(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    spreads: Floats,
    spare: float,
    pacing: Pacing,
    stream: Words,
    clouds: Floats,
    costs: Floats,
    parents: Ints,
    stop: Ints,
) -> None:
    route, last = stretch.route, len(stretch.route) - 2
    copy_sample(route, 0, clouds, 0)
    for index in range(_CLOUD):
        costs[index] = math.inf if index else 0.0
    for spread in spreads:
        drift = uniform_signed(stream)
        for row in range(1, last + 1):
            if stopped(stop):
                return
            if pacing.floats or is_static(tracks, target_of(route, row)):
                _float(agent, tracks, route, row, spread, pacing, stream, clouds, costs, parents)
            else:
                _scatter(agent, tracks, route, row, spread, drift, spare, stream, clouds, costs)
                for head in range(row * _CLOUD, (row + 1) * _CLOUD):
                    _connect(agent, head, clouds, costs, parents)
        best, chosen = (math.inf, math.inf), -1
        for sample in range(last * _CLOUD, (last + 1) * _CLOUD):
            if costs[sample] < math.inf:
                finish, cost = finish_after(agent, tracks, clouds, sample, stretch)
                figures = _figures(pacing, costs[sample] + cost, finish)
                if cost < math.inf and figures < best:
                    best, chosen = figures, sample
        while chosen >= _CLOUD:
            copy_sample(clouds, chosen, route, chosen // _CLOUD)
            chosen = parents[chosen]


@inner
def _scatter(
    agent: KernelAgent,
    tracks: Tracks,
    route: Floats,
    row: int,
    spread: float,
    drift: float,
    spare: float,
    stream: Words,
    clouds: Floats,
    costs: Floats,
) -> None:
    """Draw a visit's cloud. A failed draw gets an infinite cost, and the others a cost of 0."""
    opens, closes = visit_window(tracks, route, row, spare)
    pace = (route[len(route) - 2, TIME] - route[0, TIME]) / (len(route) - 2)
    reach = min(closes - opens, 6 * pace) if pace > 0 else closes - opens
    copy_sample(route, row, clouds, row * _CLOUD)
    costs[row * _CLOUD] = 0.0
    for index in range(1, _CLOUD):
        # Steps of very unequal size follow a narrow valley, or a limit that binds one variable.
        scale = 2 * spread * uniform(stream) ** 2
        shift = 2 * spread * reach * uniform_signed(stream) ** 3
        if index == 1:
            # Every visit gets this one shift, so that a chain of tight legs can move as a whole.
            scale, shift = 0.0, drift * spread * pace
        time = min(max(route[row, TIME] + shift, opens), closes)
        sample = row * _CLOUD + index
        drawn = draw_near(agent, tracks, route, row, time, scale, stream, clouds, sample)
        costs[sample] = 0.0 if drawn else math.inf


@inline
def _connect(agent: KernelAgent, head: int, clouds: Floats, costs: Floats, parents: Ints) -> None:
    best, first = math.inf, head - head % _CLOUD - _CLOUD
    for tail in range(first, first + _CLOUD if costs[head] < math.inf else first):
        if costs[tail] < best and costs[tail] + leg_bound(agent, clouds, tail, clouds, head) < best:
            cost = costs[tail] + leg_cost(agent, clouds, tail, clouds, head)
            if cost < best:
                best, parents[head] = cost, tail
    costs[head] = best


@inline
def _figures(pacing: Pacing, cost: float, time: float) -> tuple[float, float]:
    return (time, cost) if pacing.by_time else (cost, time)


@inner
def _float(
    agent: KernelAgent,
    tracks: Tracks,
    route: Floats,
    row: int,
    spread: float,
    pacing: Pacing,
    stream: Words,
    clouds: Floats,
    costs: Floats,
    parents: Ints,
) -> None:
    """Draw a visit's cloud, and give each sample but the first the time of its best tail."""
    first, deadline = row * _CLOUD, route[len(route) - 1, TIME]
    opens, closes = span(tracks, target_of(route, row))
    copy_sample(route, row, clouds, first)
    costs[first] = 0.0
    _connect(agent, first, clouds, costs, parents)
    for head in range(first + 1, first + _CLOUD):
        costs[head] = math.inf
        scale = 2 * spread * uniform(stream) ** 2 if head > first + 2 else 0.0
        if not draw_near(agent, tracks, route, row, route[row, TIME], scale, stream, clouds, head):
            continue
        after = row + 1 if row < len(route) - 2 else row - 1
        if head == first + 2 and not steer(
            agent, tracks, route, row - 1, after, stream, clouds, head
        ):
            continue
        best, chosen, ready = (math.inf, math.inf), -1, 0.0
        for tail in range(first - _CLOUD, first):
            if costs[tail] == math.inf or (not pacing.by_time and costs[tail] >= best[0]):
                continue
            time, cost = arrival(agent, clouds, tail, clouds, head, opens, closes)
            figures = _figures(pacing, costs[tail] + cost, time)
            if cost < math.inf and figures < best:
                best, chosen, ready = figures, tail, time
        if chosen < 0:
            continue
        early = (departure_time(tracks, clouds, chosen) + 3 * ready) / 4 if ready > opens else 0.0
        if meet(agent, tracks, clouds, chosen, head, early, deadline, math.inf, stream):
            costs[head] = costs[chosen] + leg_cost(agent, clouds, chosen, clouds, head)
            parents[head] = chosen
