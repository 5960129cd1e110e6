"""Draws a cluster of samples for each static target of a stretch, and prices all legs between."""

import math

from irg_planner.agents.interface import (
    TIME,
    KernelAgent,
    arrival,
    copy_sample,
    draw,
    draw_near,
    separation,
    steer,
    target_of,
)
from irg_planner.agents.tracks import Tracks
from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Floats, Indices, Ints, Words
from irg_planner.jit.atomics import stopped
from irg_planner.jit.random import below, uniform
from irg_planner.planners.sweep.methods.configurations.clusters import DEAREST, SAMPLES

_DRAWS = 8
_NEAREST_OF = 6  # random visits, from which each possible neighbour is picked


@inline
def _near_row(agent: KernelAgent, route: Floats, row: int, taken: int, stream: Words) -> int:
    best, chosen = math.inf, row - 1
    for _ in range(max(len(route) // _NEAREST_OF, 2)):
        other = below(stream, len(route) - 1)
        away = separation(agent, route, other, row, 0.0)
        if other != row and other != taken and away < best:
            best, chosen = away, other
    return chosen


@kernel
def draw_clusters(
    agent: KernelAgent,
    tracks: Tracks,
    route: Floats,
    samples: Floats,
    nearby: float,
    steered: float,
    stream: Words,
) -> None:
    """Fill each sample of a visit's cluster that has no time yet.

    It lies near the present visit, or suits a way between two near visits, or is random.
    """
    for row in range(1, len(route) - 1):
        target, time = target_of(route, row), route[row, TIME]
        for sample in range((row + 1) * SAMPLES, (row + 2) * SAMPLES):
            kind, drawn = uniform(stream), not math.isnan(samples[sample, TIME])
            for _ in range(0 if drawn else _DRAWS):
                if kind < nearby:
                    spread = 0.4 * uniform(stream)
                    drawn = draw_near(
                        agent, tracks, route, row, time, spread, stream, samples, sample
                    )
                else:
                    drawn = draw(agent, tracks, target, time, stream, samples, sample)
                if drawn and nearby <= kind < nearby + steered:
                    before = _near_row(agent, route, row, row, stream)
                    after = _near_row(agent, route, row, before, stream)
                    if sample % 4 == 0:
                        before, after = row - 1, min(row + 1, len(route) - 1)
                    drawn = steer(agent, tracks, route, before, after, stream, samples, sample)
                if drawn:
                    break
            if not drawn:
                copy_sample(route, row, samples, sample)


@kernel
def price_legs(
    agent: KernelAgent,
    samples: Floats,
    open_end: bool,
    prices: tuple[float, float],
    costs: Indices,
    stop: Ints,
) -> None:
    """`prices` are those of a unit of cost, and of a second."""
    for first in range(len(costs)):
        for second in range(1, len(costs)):
            if first == 1 or first == second or stopped(stop):
                continue
            for row in range(SAMPLES):
                for column in range(SAMPLES):
                    tail, head = first * SAMPLES + row, second * SAMPLES + column
                    time, cost = arrival(agent, samples, tail, samples, head, 0.0, math.inf)
                    price = prices[0] * cost + prices[1] * (time - samples[tail, TIME])
                    is_free = second == 1 and open_end
                    costs[first, second, row, column] = 0 if is_free else min(price, DEAREST)
