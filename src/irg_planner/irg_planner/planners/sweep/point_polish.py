"""The best times and positions for the point agent's visits in a given order.

An interior-point method: Newton steps on `barrier.py`'s function while its weight falls. On
straight tracks the problem is convex, so this finds the optimum; on curved ones, a local one.
"""

import math

import numpy as np

from irg_planner.agents import tracks as packed
from irg_planner.agents.interface import TIME, target_of
from irg_planner.agents.point.kernels import (
    CENTRE_X,
    CENTRE_Y,
    PointLimits,
    X,
    Y,
    departure,
    distance,
    norm,
    stay,
)
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import Tracks
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.jit.atomics import stopped
from irg_planner.planners.sweep.barrier import (
    BEND,
    DWELL,
    FACT_COUNT,
    OFFSET_X,
    OFFSET_Y,
    OPENS,
    PULL_X,
    PULL_Y,
    RADIUS,
    SHARE,
    SHIFT_X,
    SHIFT_Y,
    SPAN,
    SPEED_X,
    SPEED_Y,
    STAYS,
    Chain,
    NewtonSystem,
    evaluate,
    linearise,
)
from irg_planner.planners.sweep.stretch import OPEN, Stretch, visit_window
from irg_planner.planners.sweep.tridiagonal import solve_blocks

_FIRST_WEIGHT = 0.01  # times the mean leg
_WEIGHT_FALL = 0.15
_MAX_STEPS = 20  # for each weight
_CENTRED = 0.15  # the Newton decrement, per visit and weight, at which the weight may fall


def polish_point(
    problem: Problem, stretch: Stretch, precision: float, spare: float, stop: Ints
) -> Stretch | None:
    """Optimise to about `precision` times the cost. The start need not be feasible.

    Returns None if a visit ends outside its disc or the bounds. Legs are for the caller to check.
    """
    route = stretch.route.copy()
    size = len(route)
    chain = Chain(route, np.zeros((size, FACT_COUNT)), size - 1 - (stretch.ending == OPEN))
    diagonal, coupling = np.zeros((2, size, 3, 3))
    system = NewtonSystem(diagonal, coupling, np.zeros((size, 3)))
    work = np.zeros((4, size, 3))
    met = _optimise(problem.agent, problem.tracks, chain, precision, spare, system, work, stop)
    return Stretch(route, stretch.ending) if met else None


@kernel
def _optimise(
    agent: PointLimits,
    tracks: Tracks,
    chain: Chain,
    precision: float,
    spare: float,
    system: NewtonSystem,
    work: Floats,
    stop: Ints,
) -> bool:
    state, visits = work[0], len(chain.route) - 2
    scale = _begin(agent, tracks, chain, spare, state)
    if not scale > 0:
        return False
    mu = previous = _FIRST_WEIGHT * scale
    while True:
        value = evaluate(agent, tracks, chain, state, mu)
        for _ in range(_MAX_STEPS):
            if stopped(stop):
                return False
            linearise(agent, chain, state, previous, mu, system)
            predicting, previous = previous > mu, mu
            value, decrement = _step(agent, tracks, chain, mu, value, system, work)
            if not predicting and decrement < _CENTRED * mu * visits:
                break
        if mu <= precision * scale / 3:
            return _finish(agent, tracks, chain)
        mu *= _WEIGHT_FALL


@inner
def _begin(agent: PointLimits, tracks: Tracks, chain: Chain, spare: float, state: Floats) -> float:
    """Set the variables a little inside their limits, and return the mean leg's length."""
    route, facts, total = chain.route, chain.facts, 0.0
    for row in range(1, chain.legs + 1):
        total += distance(route, row - 1, route, row)
        x, y, leaves = departure(agent, route, row - 1)
        facts[row - 1, SHIFT_X], facts[row - 1, SHIFT_Y] = (
            x - route[row - 1, X],
            y - route[row - 1, Y],
        )
        facts[row - 1, DWELL] = leaves - route[row - 1, TIME]
    for row in range(1, chain.legs + 1):
        if (
            agent.rotation_time > 0
            and distance(route, row - 1, route, row) * chain.legs < 1e-3 * total
        ):
            facts[row, STAYS] = 1.0
    for row in range(1, len(route) - 1):
        opens, closes = visit_window(tracks, route, row, spare)
        radius = tracks.limits[target_of(route, row), packed.RADIUS]
        facts[row, OPENS], facts[row, SPAN], facts[row, RADIUS] = opens, closes - opens, radius
        share = (route[row, TIME] - opens) / (closes - opens) if closes > opens else 0.5
        inset = 0.01 / max(1.0, (closes - opens) * agent.max_speed * chain.legs / (50 * total))
        state[row, SHARE] = min(max(share, inset), 1 - inset)
        x, y = route[row, X] - route[row, CENTRE_X], route[row, Y] - route[row, CENTRE_Y]
        reach = max(radius, norm(x, y) / 0.99, 1e-300)
        state[row, OFFSET_X], state[row, OFFSET_Y] = x / reach, y / reach
    return total / chain.legs


@inner
def _step(
    agent: PointLimits,
    tracks: Tracks,
    chain: Chain,
    mu: float,
    value: float,
    system: NewtonSystem,
    work: Floats,
) -> tuple[float, float]:
    """Take one damped Newton step. Returns the new value and the Newton decrement."""
    state, step, origin, motion = work[0], work[1], work[2], work[3]
    route, facts, last = chain.route, chain.facts, len(chain.route) - 2
    for row in range(1, last + 1):
        motion[row, 0] = route[row, TIME]
        motion[row, 1], motion[row, 2] = facts[row, SPEED_X], facts[row, SPEED_Y]
        for variable in range(3):
            step[row, variable] = -system.gradient[row, variable]
            origin[row, variable] = state[row, variable]
    solve_blocks(system.diagonal, system.coupling, step, 1, last)
    decrement = 0.0
    for row in range(1, last + 1):
        for variable in range(3):
            decrement -= step[row, variable] * system.gradient[row, variable]
    length = 1.0
    for attempt in range(14):
        for row in range(1, last + 1):
            _advance(origin, step, length, state, row)
        reached = evaluate(agent, tracks, chain, state, mu)
        if attempt == 0:
            _learn_bends(chain, motion)
        if reached < value:
            return reached, decrement
        length *= 0.4
    for row in range(1, last + 1):
        for variable in range(3):
            state[row, variable] = origin[row, variable]
    return evaluate(agent, tracks, chain, state, mu), 0.0


@inline
def _advance(origin: Floats, step: Floats, length: float, state: Floats, row: int) -> None:
    """Move one visit, sliding along its own limits so that it does not hold back the others."""
    share = origin[row, SHARE]
    state[row, SHARE] = min(max(share + length * step[row, SHARE], 0.1 * share), 0.9 + 0.1 * share)
    x, y = origin[row, OFFSET_X], origin[row, OFFSET_Y]
    step_x, step_y = length * step[row, OFFSET_X], length * step[row, OFFSET_Y]
    slack = 1 - x * x - y * y
    foreseen = slack - 2 * max(x * step_x + y * step_y, 0.0)
    allowed = 1 - max(0.1 * slack, foreseen * (1 - 0.7 * slack))
    x, y = x + step_x, y + step_y
    shrink = math.sqrt(allowed / (x * x + y * y)) if x * x + y * y > allowed else 1.0
    state[row, OFFSET_X], state[row, OFFSET_Y] = shrink * x, shrink * y


@inner
def _learn_bends(chain: Chain, motion: Floats) -> None:
    """Measure each track's curvature over the step just tried, which works at corners too."""
    facts = chain.facts
    for row in range(1, len(facts) - 1):
        elapsed = chain.route[row, TIME] - motion[row, 0]
        change = facts[row, PULL_X] * (facts[row, SPEED_X] - motion[row, 1])
        change += facts[row, PULL_Y] * (facts[row, SPEED_Y] - motion[row, 2])
        if elapsed != 0:
            facts[row, BEND] = max(change / elapsed, 0.5 * facts[row, BEND])


@inner
def _finish(agent: PointLimits, tracks: Tracks, chain: Chain) -> bool:
    """Close the legs that stay put, and return whether every visit is still where it may be."""
    route, facts, last = chain.route, chain.facts, len(chain.route) - 2
    for row in range(1, last + 1):
        if facts[row, STAYS]:
            route[row, X], route[row, Y] = route[row - 1, X], route[row - 1, Y]
    for row in range(last, 0, -1):
        # A stay that ends at a fixed row, or at a target without a radius, takes its place.
        fixed = row == last or facts[row + 1, RADIUS] == 0
        if facts[row + 1, STAYS] and row < last and fixed:
            route[row + 1, X], route[row + 1, Y] = (
                route[row + 1, CENTRE_X],
                route[row + 1, CENTRE_Y],
            )
        if facts[row + 1, STAYS]:
            route[row, X], route[row, Y] = route[row + 1, X], route[row + 1, Y]
    for row in range(1, last + 1):
        x, y = route[row, X], route[row, Y]
        offset = norm(x - route[row, CENTRE_X], y - route[row, CENTRE_Y])
        inside = agent.min_x <= x <= agent.max_x and agent.min_y <= y <= agent.max_y
        if not (inside and offset <= facts[row, RADIUS] + 1e-8 and stay(agent, tracks, route, row)):
            return False
    return True
