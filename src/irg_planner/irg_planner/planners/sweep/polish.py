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
from irg_planner.planners.sweep.interception import Wish, meet
from irg_planner.planners.sweep.stretch import Stretch, finish_after, visit_window

_CLOUD = 7  # samples around each visit, itself included
_STEERED = 2  # the one of those that is steered
_LEADING = 3  # one pass in so many is led by the cheapest way so far


class Pacing(NamedTuple):
    """A visit that *floats* is made as early as it can be. Those to static targets always do."""

    floats: bool = False  # whether all do
    by_time: bool = False  # whether the finish counts before the length


_AS_TIMED = Pacing()


class _Clouds(NamedTuple):
    samples: Floats  # [row * _CLOUD + index]
    costs: Floats  # of the cheapest way to each
    parents: Ints


class _Pass(NamedTuple):
    spread: float
    drift: float  # a shift in time that every visit tries
    is_led: bool
    spare: float
    pacing: Pacing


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
    clouds = _Clouds(
        np.empty((size, stretch.route.shape[1])), np.empty(size), np.empty(size, np.int64)
    )
    plan = _Pass(0.0, 0.0, False, spare, pacing)
    _polish(problem.agent, problem.tracks, polished, spreads, plan, clouds, stream, stop)
    return polished


@kernel
def _polish(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    spreads: Floats,
    plan: _Pass,
    clouds: _Clouds,
    stream: Words,
    stop: Ints,
) -> None:
    route, last, costs = stretch.route, len(stretch.route) - 2, clouds.costs
    copy_sample(route, 0, clouds.samples, 0)
    for index in range(_CLOUD):
        costs[index] = math.inf if index else 0.0
    for number, spread in enumerate(spreads):
        step = _Pass(
            spread, uniform_signed(stream), number % _LEADING == 0, plan.spare, plan.pacing
        )
        for row in range(1, last + 1):
            if stopped(stop):
                return
            if step.pacing.floats or is_static(tracks, target_of(route, row)):
                _float(agent, tracks, route, row, step, clouds, stream)
            else:
                _scatter(agent, tracks, route, row, step, clouds, stream)
        best, chosen = (math.inf, math.inf), -1
        for sample in range(last * _CLOUD, (last + 1) * _CLOUD):
            if costs[sample] < math.inf:
                finish, cost = finish_after(agent, tracks, clouds.samples, sample, stretch)
                figures = _figures(step.pacing, costs[sample] + cost, finish)
                if cost < math.inf and figures < best:
                    best, chosen = figures, sample
        while chosen >= _CLOUD:
            copy_sample(clouds.samples, chosen, route, chosen // _CLOUD)
            chosen = clouds.parents[chosen]


@inner
def _steer(
    agent: KernelAgent,
    tracks: Tracks,
    route: Floats,
    row: int,
    step: _Pass,
    clouds: _Clouds,
    stream: Words,
) -> bool:
    """Steer a sample between the visit's neighbours, or on from the best sample before it.

    The latter lets a whole row of visits change to another kind of posture together.
    """
    samples, before, after = route, row - 1, row + 1 if row < len(route) - 2 else row - 1
    if step.is_led:
        samples, before = clouds.samples, (row - 1) * _CLOUD
        for tail in range(before + 1, row * _CLOUD):
            before = tail if clouds.costs[tail] < clouds.costs[before] else before
        after = before
    return steer(
        agent, tracks, samples, before, after, stream, clouds.samples, row * _CLOUD + _STEERED
    )


@inner
def _scatter(
    agent: KernelAgent,
    tracks: Tracks,
    route: Floats,
    row: int,
    step: _Pass,
    clouds: _Clouds,
    stream: Words,
) -> None:
    """Draw a visit's cloud, in time as well, and connect it to the one before."""
    (opens, closes), spread = visit_window(tracks, route, row, step.spare), step.spread
    pace = (route[len(route) - 2, TIME] - route[0, TIME]) / (len(route) - 2)
    reach = min(closes - opens, 6 * pace) if pace > 0 else closes - opens
    copy_sample(route, row, clouds.samples, row * _CLOUD)
    _connect(agent, row * _CLOUD, clouds)
    for index in range(1, _CLOUD):
        # Steps of very unequal size follow a narrow valley, or a limit that binds one variable.
        scale = 2 * spread * uniform(stream) ** 2
        shift = 2 * spread * reach * uniform_signed(stream) ** 3
        if index == 1:
            # Every visit gets this one shift, so that a chain of tight legs can move as a whole.
            scale, shift = 0.0, step.drift * spread * pace
        elif index == _STEERED and step.is_led:
            scale = shift = 0.0
        time = min(max(route[row, TIME] + shift, opens), closes)
        sample, clouds.costs[row * _CLOUD + index] = row * _CLOUD + index, math.inf
        if draw_near(agent, tracks, route, row, time, scale, stream, clouds.samples, sample) and (
            index != _STEERED or _steer(agent, tracks, route, row, step, clouds, stream)
        ):
            _connect(agent, sample, clouds)


@inner
def _connect(agent: KernelAgent, head: int, clouds: _Clouds) -> None:
    samples, costs, best, first = (
        clouds.samples,
        clouds.costs,
        math.inf,
        head - head % _CLOUD - _CLOUD,
    )
    for tail in range(first, first + _CLOUD):
        if (
            costs[tail] < best
            and costs[tail] + leg_bound(agent, samples, tail, samples, head) < best
        ):
            cost = costs[tail] + leg_cost(agent, samples, tail, samples, head)
            if cost < best:
                best, clouds.parents[head] = cost, tail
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
    step: _Pass,
    clouds: _Clouds,
    stream: Words,
) -> None:
    """Draw a visit's cloud, and give each sample but the first the time of its best tail."""
    samples, costs, pacing = clouds.samples, clouds.costs, step.pacing
    first, deadline = row * _CLOUD, route[len(route) - 1, TIME]
    opens, closes = span(tracks, target_of(route, row))
    copy_sample(route, row, samples, first)
    _connect(agent, first, clouds)
    for head in range(first + 1, first + _CLOUD):
        costs[head] = math.inf
        scale = 2 * step.spread * uniform(stream) ** 2 if head > first + _STEERED else 0.0
        if not draw_near(agent, tracks, route, row, route[row, TIME], scale, stream, samples, head):
            continue
        if head == first + _STEERED and not _steer(agent, tracks, route, row, step, clouds, stream):
            continue
        best, chosen, ready = (math.inf, math.inf), -1, 0.0
        for tail in range(first - _CLOUD, first):
            if costs[tail] == math.inf or (not pacing.by_time and costs[tail] >= best[0]):
                continue
            time, cost = arrival(agent, samples, tail, samples, head, opens, closes)
            figures = _figures(pacing, costs[tail] + cost, time)
            if cost < math.inf and figures < best:
                best, chosen, ready = figures, tail, time
        if chosen < 0:
            continue
        early = (departure_time(tracks, samples, chosen) + 3 * ready) / 4 if ready > opens else 0.0
        if meet(agent, tracks, samples, (chosen, head), Wish(early, deadline, math.inf, 1), stream):
            costs[head] = costs[chosen] + leg_cost(agent, samples, chosen, samples, head)
            clouds.parents[head] = chosen
