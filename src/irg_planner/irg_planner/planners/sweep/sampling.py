"""Draws the samples that a sweep chooses from."""

import math

import numpy as np

from irg_planner.agents.effort import Mix
from irg_planner.agents.interface import (
    TIME,
    KernelAgent,
    arrival,
    copy_sample,
    draw,
    draw_near,
    leg_bound,
    steer,
    target_of,
)
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import Tracks
from irg_planner.agents.windows import nearest_open, open_time_at
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Ints, Words
from irg_planner.jit.random import below, uniform, uniform_signed
from irg_planner.planners.sweep.stretch import OPEN, Stretch, window_within

_TRIES = 6  # draws for one sample before giving it up
_EDGE = 0.04  # the share of draws at each end of a window, where the best visit often is


def draw_pool(
    problem: Problem,
    stretch: Stretch,
    targets: Ints,
    given: Floats,
    mix: Mix,
    spare: float,
    stream: Words,
) -> Floats:
    """The stretch's first row, then `given` and fresh samples of `targets`, in time order."""
    size = len(given) * (1 + mix.nearby) + len(targets) * (mix.uniform + mix.guided + mix.shared)
    pool = np.empty((size + 2, stretch.route.shape[1]))
    pool[0], pool[1 : 1 + len(given)] = stretch.route[0], given
    agent, tracks = problem.agent, problem.tracks
    used = _fill(agent, tracks, stretch, targets, mix, spare, stream, pool, 1 + len(given))
    return pool.take(pool[:used, TIME].argsort(kind="stable"), axis=0)


@kernel
def dearest_leg(agent: KernelAgent, pool: Floats) -> float:
    """From the pool's first sample to any other, late or not."""
    dearest = 0.0
    for row in range(1, len(pool)):
        cost = arrival(agent, pool, 0, pool, row, pool[row, TIME], math.inf)[1]
        dearest = max(dearest, cost if cost < math.inf else 0.0)
    return dearest


@kernel
def _fill(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    targets: Ints,
    mix: Mix,
    spare: float,
    stream: Words,
    pool: Floats,
    given: int,
) -> int:
    used = _fill_nearby(agent, tracks, stretch, mix, spare, stream, pool, given)
    for target in targets:
        opens, closes = window_within(tracks, target, stretch.route, spare)
        count = mix.uniform + mix.guided if opens <= closes else 0
        for index in range(count):
            guided = below(stream, count) < mix.guided
            for attempt in range(_TRIES):
                # One sample for each slice of the window covers it evenly.
                share = (index + uniform(stream)) / count if attempt < 2 else uniform(stream)
                time = open_time_at(tracks, target, opens, closes, _widened(share))
                if time == math.inf or not draw(agent, tracks, target, time, stream, pool, used):
                    continue
                if guided and not _guide(agent, tracks, stretch.route, stream, pool, used):
                    continue
                if _fits(agent, stretch, pool, used):
                    used += 1
                    break
    return _fill_shared(agent, tracks, stretch, targets, mix.shared, spare, stream, pool, used)


@inline
def _widened(share: float) -> float:
    return min(max((share - _EDGE) / (1 - 2 * _EDGE), 0.0), 1.0)


@inner
def _fits(agent: KernelAgent, stretch: Stretch, pool: Floats, row: int) -> bool:
    """Whether a sample lies within reach of both ends of the stretch."""
    route = stretch.route
    if leg_bound(agent, route, 0, pool, row) == math.inf:
        return False
    last = len(route) - 1
    endless = stretch.ending == OPEN or route[last, TIME] == math.inf
    return endless or leg_bound(agent, pool, row, route, last) < math.inf


@inner
def _guide(
    agent: KernelAgent, tracks: Tracks, route: Floats, stream: Words, pool: Floats, row: int
) -> bool:
    """Steer a sample towards the leg of `route` that is under way at its time."""
    after, last = 1, len(route) - 1
    while after < last and route[after, TIME] < pool[row, TIME]:
        after += 1
    before = after - 1
    if before > 0 and target_of(route, before) == target_of(pool, row):
        before -= 1
    if after < last and target_of(route, after) == target_of(pool, row):
        after += 1
    if route[after, TIME] == math.inf:
        after = before
    return steer(agent, tracks, route, before, after, stream, pool, row)


@inner
def _fill_nearby(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    mix: Mix,
    spare: float,
    stream: Words,
    pool: Floats,
    given: int,
) -> int:
    used = given
    for origin in range(1, given):
        opens, closes = window_within(tracks, target_of(pool, origin), stretch.route, spare)
        for _ in range(mix.nearby):
            spread = mix.spread * (0.4 + 0.6 * uniform(stream))
            time = pool[origin, TIME] + spread * (closes - opens) * uniform_signed(stream)
            time = nearest_open(tracks, target_of(pool, origin), min(max(time, opens), closes))
            drawn = draw_near(agent, tracks, pool, origin, time, spread, stream, pool, used)
            if drawn and _fits(agent, stretch, pool, used):
                used += 1
    return used


@inner
def _fill_shared(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    targets: Ints,
    count: int,
    spare: float,
    stream: Words,
    pool: Floats,
    drawn: int,
) -> int:
    """Add samples that the agent reaches by standing still, which costs no turn and no distance."""
    used, scratch = drawn, len(pool) - 1
    for target in targets:
        opens, closes = window_within(tracks, target, stretch.route, spare)
        full = used + (count if opens <= closes else 0)
        for attempt in range(count * len(targets) * 2):
            if used == full:
                break
            other = below(stream, drawn) if attempt else 0
            time = pool[other, TIME] + 0.25 * (closes - opens) * uniform_signed(stream) ** 3
            near = abs(time - (opens + closes) / 2) <= 0.75 * (closes - opens)
            if attempt and (not near or target_of(pool, other) == target):
                continue
            time = nearest_open(tracks, target, min(max(time, opens), closes))
            if not draw(agent, tracks, target, time, stream, pool, scratch):
                continue
            if not steer(agent, tracks, pool, other, other, stream, pool, scratch):
                continue
            forth = leg_bound(agent, pool, other, pool, scratch)
            still = min(forth, leg_bound(agent, pool, scratch, pool, other)) == 0
            if still and _fits(agent, stretch, pool, scratch):
                copy_sample(pool, scratch, pool, used)
                used += 1
    return used
