"""The function that the point agent's polish minimises, and its Newton system.

Each visit has three variables: its share of the window, in (0, 1), and its offset in the unit disc.
Log barriers of weight `mu` keep them there. Lengths are smoothed as in conic programming. The speed
limit and the bounds are *elastic*: breaking one has a high but finite price, so any start will do.
"""

import math
from typing import NamedTuple

from irg_planner.agents.interface import TIME, target_of
from irg_planner.agents.point.kernels import CENTRE_X, CENTRE_Y, PointLimits, X, Y
from irg_planner.agents.tracks import Tracks, coordinate, find_knot, velocity
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats

SHARE, OFFSET_X, OFFSET_Y = range(3)
# Columns of `Chain.facts`. PULL is the gradient with respect to the visit's position.
OPENS, SPAN, RADIUS, STAYS, SPEED_X, SPEED_Y, PULL_X, PULL_Y, BEND = range(9)
# From a visit's arrival to its departure, which is taken not to change.
DWELL, SHIFT_X, SHIFT_Y, FACT_COUNT = range(9, 13)
_BREACH_PRICE = 60.0  # for each metre beyond a limit
_STAY_PRICE = 200.0  # for each metre of a leg that has no time to turn

Vector = tuple[float, float, float]
Symmetric = tuple[float, float, float, float, float, float]  # tt, tx, ty, xx, xy, yy


class Chain(NamedTuple):
    route: Floats
    facts: Floats  # [row]; STAYS is about the leg that ends there
    legs: int  # one less if the route's last row is only a placeholder


class NewtonSystem(NamedTuple):
    diagonal: Floats
    coupling: Floats
    gradient: Floats


@inline
def _elastic(room: float, mu: float) -> tuple[float, float]:
    """The slack and the breach that share out `room` most cheaply; both are above 0."""
    width = mu / _BREACH_PRICE
    larger = math.sqrt(width * width + room * room / 4) + abs(room) / 2
    smaller = width * width / larger
    return (width + larger, width + smaller) if room > 0 else (width + smaller, width + larger)


@inline
def _leg(
    agent: PointLimits, chain: Chain, row: int, mu: float
) -> tuple[float, float, float, float, float]:
    """A leg's weight, its weighted x and y, their smoothed length, and its spare metres."""
    route, stays = chain.route, chain.facts[row, STAYS] > 0
    weight = _STAY_PRICE if stays else 1.0
    x = weight * (route[row, X] - route[row - 1, X] - chain.facts[row - 1, SHIFT_X])
    y = weight * (route[row, Y] - route[row - 1, Y] - chain.facts[row - 1, SHIFT_Y])
    length = math.sqrt(mu * mu + x * x + y * y)
    duration = route[row, TIME] - route[row - 1, TIME] - chain.facts[row - 1, DWELL]
    reach = agent.max_speed * min(duration, 1e30)
    room = reach if stays else reach - agent.max_speed * agent.rotation_time - length
    return weight, x, y, length, room


@inline
def _wall_room(agent: PointLimits, route: Floats, row: int, wall: int) -> float:
    if wall < 2:
        return route[row, X] - agent.min_x if wall == 0 else route[row, Y] - agent.min_y
    return agent.max_x - route[row, X] if wall == 2 else agent.max_y - route[row, Y]


@inner
def evaluate(agent: PointLimits, tracks: Tracks, chain: Chain, state: Floats, mu: float) -> float:
    """Move the route's visits to `state`, and return the function's value there."""
    route, facts, total = chain.route, chain.facts, 0.0
    for row in range(1, chain.legs + 1):
        slacks = 1.0
        if row < len(route) - 1:
            share, x, y = state[row, SHARE], state[row, OFFSET_X], state[row, OFFSET_Y]
            time = facts[row, OPENS] + share * facts[row, SPAN]
            knot = find_knot(tracks, target_of(route, row), time)
            route[row, TIME] = time
            route[row, CENTRE_X] = coordinate(tracks, knot, 0, time)
            route[row, CENTRE_Y] = coordinate(tracks, knot, 1, time)
            route[row, X] = route[row, CENTRE_X] + facts[row, RADIUS] * x
            route[row, Y] = route[row, CENTRE_Y] + facts[row, RADIUS] * y
            facts[row, SPEED_X] = velocity(tracks, knot, 0, time)
            facts[row, SPEED_Y] = velocity(tracks, knot, 1, time)
            slacks = share * (1 - share) * (1 - x * x - y * y)
            for wall in range(4 if agent.max_x < math.inf else 0):
                slack, breach = _elastic(_wall_room(agent, route, row, wall), mu)
                total += _BREACH_PRICE * breach
                slacks *= slack * breach
        _, _, _, length, room = _leg(agent, chain, row, mu)
        slack, breach = _elastic(room, mu)
        total += length + _BREACH_PRICE * breach
        total -= mu * math.log(slacks * slack * breach * (mu + length))
    return total


@inner
def linearise(
    agent: PointLimits, chain: Chain, state: Floats, mu: float, goal: float, system: NewtonSystem
) -> None:
    """Build the Newton system at the last point evaluated.

    With `goal` below `mu`, its solution follows the central path from the one weight to the other.
    """
    diagonal, gradient, facts = system.diagonal, system.gradient, chain.facts
    for row in range(1, len(facts) - 1):
        _add_own_limits(state, row, mu, goal, diagonal, gradient)
        diagonal[row, 0, 0] += facts[row, BEND] * facts[row, SPAN] ** 2
        facts[row, PULL_X] = facts[row, PULL_Y] = 0.0
        for wall in range(4 if agent.max_x < math.inf else 0):
            slack, breach = _elastic(_wall_room(agent, chain.route, row, wall), mu)
            push, stiffness = goal / slack * (1 if wall >= 2 else -1), mu / (slack**2 + breach**2)
            along_y = wall & 1
            hessian = (0.0, 0.0, 0.0, stiffness * (1 - along_y), 0.0, stiffness * along_y)
            _add_visit(facts, row, (0.0, push * (1 - along_y), push * along_y), hessian, system)
    for row in range(1, chain.legs + 1):
        slope, hessian = _leg_derivatives(agent, chain, row, mu, goal)
        _add_visit(facts, row, slope, hessian, system)
        _add_visit(facts, row - 1, (-slope[0], -slope[1], -slope[2]), hessian, system)
        for column in range(3):
            bent = _times(hessian, _direction(facts, row - 1, column))
            for line in range(3):
                system.coupling[row, line, column] = -_along(facts, row, line, bent)


@inline
def _add_own_limits(
    state: Floats, row: int, mu: float, goal: float, diagonal: Floats, gradient: Floats
) -> None:
    early, late = 1 / state[row, SHARE], 1 / (1 - state[row, SHARE])
    x, y = state[row, OFFSET_X], state[row, OFFSET_Y]
    edge = 2 / (1 - x * x - y * y)
    gradient[row, 0] = goal * (late - early)
    gradient[row, 1], gradient[row, 2] = goal * edge * x, goal * edge * y
    diagonal[row, 0, 0] = mu * (early * early + late * late)
    diagonal[row, 1, 0] = diagonal[row, 2, 0] = 0.0
    diagonal[row, 1, 1] = mu * edge * (1 + edge * x * x)
    diagonal[row, 2, 1] = mu * edge * edge * x * y
    diagonal[row, 2, 2] = mu * edge * (1 + edge * y * y)


@inline
def _leg_derivatives(
    agent: PointLimits, chain: Chain, row: int, mu: float, goal: float
) -> tuple[Vector, Symmetric]:
    """Gradient and Hessian with respect to a leg's duration, x and y."""
    weight, x, y, length, room = _leg(agent, chain, row, mu)
    slack, breach = _elastic(room, mu)
    price, stiffness = mu / slack, mu / (slack * slack + breach * breach)
    moves, speed = 1.0 - chain.facts[row, STAYS], agent.max_speed
    inverse, softened = 1 / length, 1 / (mu + length)
    across = weight * weight * softened + moves * price * inverse
    along = moves * (stiffness - price * inverse) * inverse**2 - inverse * (weight * softened) ** 2
    mixed = -moves * stiffness * speed * inverse
    price *= goal / mu
    pull = weight * softened * (1 + (mu - goal) * inverse) + moves * price * inverse
    hessian = (
        stiffness * speed * speed,
        mixed * x,
        mixed * y,
        across + along * x * x,
        along * x * y,
        across + along * y * y,
    )
    return (-price * speed, pull * x, pull * y), hessian


@inline
def _direction(facts: Floats, row: int, variable: int) -> Vector:
    """How a visit's time, x and y change with one of its variables."""
    if variable == SHARE:
        span = facts[row, SPAN]
        return span, span * facts[row, SPEED_X], span * facts[row, SPEED_Y]
    radius = facts[row, RADIUS]
    return (0.0, radius, 0.0) if variable == OFFSET_X else (0.0, 0.0, radius)


@inline
def _along(facts: Floats, row: int, variable: int, vector: Vector) -> float:
    t, x, y = _direction(facts, row, variable)
    return t * vector[0] + x * vector[1] + y * vector[2]


@inline
def _times(matrix: Symmetric, vector: Vector) -> Vector:
    tt, tx, ty, xx, xy, yy = matrix
    t, x, y = vector
    return tt * t + tx * x + ty * y, tx * t + xx * x + xy * y, ty * t + xy * x + yy * y


@inline
def _add_visit(
    facts: Floats, row: int, slope: Vector, hessian: Symmetric, system: NewtonSystem
) -> None:
    facts[row, PULL_X] += slope[1]
    facts[row, PULL_Y] += slope[2]
    for column in range(3):
        system.gradient[row, column] += _along(facts, row, column, slope)
        bent = _times(hessian, _direction(facts, row, column))
        for line in range(column, 3):
            system.diagonal[row, line, column] += _along(facts, row, line, bent)
