"""Repair and transformation of one close-enough gene."""

import math

from irg_planner.agents.interface import TIME
from irg_planner.agents.point import kernels as point
from irg_planner.agents.point.kernels import CENTRE_X, CENTRE_Y, PointLimits, X, Y
from irg_planner.agents.tracks import RADIUS, Tracks
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats
from irg_planner.planners.memetic.genes import (
    COS,
    DURATION,
    NEWTON_STEPS,
    SIN,
    VISITED,
    clipped,
    open_times,
    planar_velocity,
)

_DESCENT_STEPS = _HALVINGS = 10
_SETTLED = 1e-3  # seconds
_MARGIN = 1e-7  # metres; Newton's method aims this far past the root, onto the feasible side


def settle(
    agent: PointLimits, tracks: Tracks, gene: Floats, route: Floats, row: int, transform: bool
) -> float:
    target, now = int(gene[VISITED]), route[row - 1, TIME]
    window = open_times(tracks, target, now)
    if window[0] > window[1]:
        return math.inf
    cost = _visit(agent, tracks, gene, clipped(now + gene[DURATION], window), route, row)
    if cost == math.inf:
        cost = _repair(agent, tracks, gene, window, route, row)
    if transform and cost < math.inf:
        cost = _descend(agent, tracks, gene, window, route, row)
    return cost


@inner
def _visit(
    agent: PointLimits, tracks: Tracks, gene: Floats, time: float, route: Floats, row: int
) -> float:
    target = int(gene[VISITED])
    radius = tracks.limits[target, RADIUS]
    point.centre_on(tracks, target, time, route, row)
    x, y = route[row, CENTRE_X] + radius * gene[COS], route[row, CENTRE_Y] + radius * gene[SIN]
    placed = point.place(agent, radius, x, y, route, row)
    return point.leg_cost(agent, route, row - 1, route, row) if placed else math.inf


@inline
def _recession(tracks: Tracks, gene: Floats, route: Floats, row: int) -> tuple[float, float]:
    """Half the rate of the leg's squared length, and the target's squared speed."""
    x, y = planar_velocity(tracks, int(gene[VISITED]), route[row, TIME])
    along = (route[row, X] - route[row - 1, X]) * x + (route[row, Y] - route[row - 1, Y]) * y
    return along, x * x + y * y


@inline
def _repair(
    agent: PointLimits,
    tracks: Tracks,
    gene: Floats,
    window: tuple[float, float],
    route: Floats,
    row: int,
) -> float:
    """Newton's method, up to the first feasible time.

    A target slower than the agent can be met only if it can be met as its window closes.
    """
    time, leaves = route[row, TIME], route[row - 1, TIME] + agent.rotation_time
    if _visit(agent, tracks, gene, window[1], route, row) == math.inf:
        return math.inf
    for _ in range(NEWTON_STEPS):
        cost = _visit(agent, tracks, gene, time, route, row)
        length = point.distance(route, row - 1, route, row)
        shortfall = length - agent.max_speed * (time - leaves)
        closing = agent.max_speed - _recession(tracks, gene, route, row)[0] / length
        if cost < math.inf:
            return cost
        if not (shortfall > 0 and closing > 0):
            break
        time = clipped(time + (shortfall + _MARGIN) / closing, window)
    return _visit(agent, tracks, gene, window[1], route, row)


@inline
def _descend(
    agent: PointLimits,
    tracks: Tracks,
    gene: Floats,
    window: tuple[float, float],
    route: Floats,
    row: int,
) -> float:
    """Projected gradient descent of the leg's length over the time of the visit."""
    time, cost = route[row, TIME], point.distance(route, row - 1, route, row)
    for _ in range(_DESCENT_STEPS):
        along, squared_speed = _recession(tracks, gene, route, row)
        step, before = clipped(time - along / max(squared_speed, 1e-12), window) - time, cost
        for _ in range(_HALVINGS if abs(step) > _SETTLED else 0):
            tried = _visit(agent, tracks, gene, clipped(time + step, window), route, row)
            if tried < cost:
                time, cost = route[row, TIME], tried
                break
            step /= 2
        if cost == before:
            break
    return _visit(agent, tracks, gene, time, route, row)
