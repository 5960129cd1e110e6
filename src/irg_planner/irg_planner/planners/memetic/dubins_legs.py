"""Repair and transformation of one Dubins gene. A gene has no heading: the leg decides it."""

import math

from irg_planner.agents.dubins import kernels as dubins
from irg_planner.agents.dubins.kernels import (
    COS,
    HEADING,
    OFFSET_X,
    OFFSET_Y,
    SIN,
    DubinsLimits,
    X,
    Y,
)
from irg_planner.agents.interface import TARGET, TIME
from irg_planner.agents.tracks import Tracks, planar_position
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats
from irg_planner.planners.memetic.genes import (
    DURATION,
    NEWTON_STEPS,
    VISITED,
    clipped,
    open_times,
    planar_velocity,
)

_TOLERANCE = 0.01  # metres that the leg may be longer than the shortest path
_HEADINGS = 32


def settle(
    agent: DubinsLimits, tracks: Tracks, gene: Floats, route: Floats, row: int, transform: bool
) -> float:
    """Over all speeds, repair takes the earliest interception and transformation the cheapest."""
    target, now = int(gene[VISITED]), route[row - 1, TIME]
    window = open_times(tracks, target, now)
    if window[0] > window[1]:
        return math.inf
    guess = clipped(now + gene[DURATION], window)
    best, best_time, best_heading = math.inf, guess, 0.0
    for index in range(agent.speed_count):
        speed = agent.speeds[index]
        time, heading = _intercept(agent, tracks, target, speed, guess, window, route, row)
        loss = speed * (time - now) if transform else time
        if loss < best:
            best, best_time, best_heading = loss, time, heading
    _place(tracks, target, best_time, best_heading, route[row])
    return dubins.leg_cost(agent, route, row - 1, route, row) if best < math.inf else math.inf


@inline
def shortest_to_point(x: float, y: float) -> tuple[float, float]:
    """Length and final heading of the shortest path of unit radius from (0, 0, 0) to a point."""
    side, y = math.copysign(1.0, y), abs(y)
    squared = x * x + (y - 1) ** 2
    if squared >= 1:
        straight = math.sqrt(squared - 1)
        arc = math.atan2(x - straight * (1 - y), x * straight + 1 - y)
        arc += math.tau if arc < -1e-9 else 0.0
        return arc + straight, side * arc
    # The point is inside the turning circle, so the car first turns away from it.
    far = x * x + (y + 1) ** 2
    away = math.atan2(x, y + 1) + math.acos(min((far + 3) / (4 * math.sqrt(far)), 1.0))
    back = math.tau - math.acos(max(min((5 - far) / 4, 1.0), -1.0))
    return away + back, side * (back - away)


@inner
def _intercept(
    agent: DubinsLimits,
    tracks: Tracks,
    target: int,
    speed: float,
    guess: float,
    window: tuple[float, float],
    route: Floats,
    row: int,
) -> tuple[float, float]:
    """The earliest (time, heading) at this speed, of the window's opening and Newton's iterates.

    The shortest path's length jumps where the target crosses a turning circle, so Newton's method
    may find no root, and its last iterate need not be its best. The time is infinite if none works.
    """
    origin, radius = route[row - 1], speed / agent.turn_rate
    earliest, best_heading, time = math.inf, 0.0, window[0]
    for step in range(-1, NEWTON_STEPS):  # Step -1 tries the opening.
        x, y = planar_position(tracks, target, time)
        x, y = (x - origin[X]) / radius, (y - origin[Y]) / radius
        length, turn = shortest_to_point(
            x * origin[COS] + y * origin[SIN], y * origin[COS] - x * origin[SIN]
        )
        slack, heading = speed * (time - origin[TIME]) - length * radius, origin[HEADING] + turn
        if slack >= 0 and time < earliest:
            arrival = _arrival_heading(agent, tracks, target, speed, time, heading, route, row)
            if arrival < math.inf:
                earliest, best_heading = time, arrival
        if earliest == window[0] or (step >= 0 and 0 <= slack < _TOLERANCE):
            break
        x, y = planar_velocity(tracks, target, time)
        closing = max(speed - x * math.cos(heading) - y * math.sin(heading), speed / 10)
        following = clipped(time - (slack - _TOLERANCE / 2) / closing, window)
        if step >= 0 and following == time:
            break
        time = following if step >= 0 else guess
    return earliest, best_heading


@inline
def _place(tracks: Tracks, target: int, time: float, heading: float, sample: Floats) -> None:
    sample[TARGET], sample[TIME], sample[OFFSET_X], sample[OFFSET_Y] = target, time, 0.0, 0.0
    sample[X], sample[Y] = planar_position(tracks, target, time)
    sample[HEADING] = heading - math.tau * math.floor(heading / math.tau + 0.5)
    sample[COS], sample[SIN] = math.cos(sample[HEADING]), math.sin(sample[HEADING])


@inner
def _arrival_heading(
    agent: DubinsLimits,
    tracks: Tracks,
    target: int,
    speed: float,
    time: float,
    heading: float,
    route: Floats,
    row: int,
) -> float:
    """The heading nearest to the shortest path's at which this speed, or a lower, fills the time.

    It is infinite if there is none.
    """
    length = speed * (time - route[row - 1, TIME])
    for attempt in range(_HEADINGS):
        turns = (attempt + 1) // 2 * (1 if attempt % 2 else -1)
        _place(tracks, target, time, heading + turns * math.tau / _HEADINGS, route[row])
        if dubins.leg_cost(agent, route, row - 1, route, row) <= length:
            return route[row, HEADING]
    return math.inf
