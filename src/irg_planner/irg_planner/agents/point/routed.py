"""Kernels of the point agent among walls and bodies. Its samples are the plain point agent's."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents import interface
from irg_planner.agents.discs import norm
from irg_planner.agents.escort import escort_position
from irg_planner.agents.interface import TIME, implements, target_of
from irg_planner.agents.obstacles.crossings import Move, is_clear
from irg_planner.agents.obstacles.detours import Obstacles, get_round, load_detours
from irg_planner.agents.obstacles.room import sees
from irg_planner.agents.obstacles.routes import MOST_POINTS, find_route, trace_route
from irg_planner.agents.obstacles.spots import approach, free_spot, spot_between
from irg_planner.agents.obstacles.waiting import ARRIVES, DEPARTS, TIMED_COLUMNS, Gait, Trip
from irg_planner.agents.point import kernels as point
from irg_planner.agents.point.bends import BEND_SHARE
from irg_planner.agents.point.kernels import CENTRE_X, CENTRE_Y, DWELL, ROUNDING, PointLimits, X, Y
from irg_planner.agents.tracks import RADIUS, Tracks, find_knot, pack_tracks, straight_until
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Words
from irg_planner.jit.scratch import scratch_array
from irg_planner.jit.shared import load, shared

_new_way = scratch_array((MOST_POINTS, TIMED_COLUMNS))


class RoutedLimits(NamedTuple):
    point: PointLimits
    obstacles: Obstacles


@shared
def _settle(
    agent: RoutedLimits, tracks: Tracks, samples: Floats, row: int, x: float, y: float
) -> bool:
    """Put a centred sample at a free place near (x, y), and return whether its visit is clear."""
    target, time, room = target_of(samples, row), samples[row, TIME], agent.obstacles.room
    radius = tracks.limits[target, RADIUS]
    x, y = free_spot(room, (samples[row, CENTRE_X], samples[row, CENTRE_Y], radius), (x, y))
    limits = agent.point
    if not (limits.min_x <= x <= limits.max_x and limits.min_y <= y <= limits.max_y):
        return False
    samples[row, X], samples[row, Y] = x, y
    if not point.stay(limits, tracks, samples, row):
        return False
    leaves_x, leaves_y, ends = point.departure(limits, samples, row)
    here = (time, x, y)
    while leaves_x != x or leaves_y != y:
        later = min(
            straight_until(tracks, target, find_knot(tracks, target, here[0]), here[0]), ends
        )
        there = escort_position(tracks, target, time, (x, y), (leaves_x, leaves_y), later)
        if not sees(room, here[1], here[2], there[0], there[1]):
            return False
        if later == ends:
            break
        if not is_clear(agent.obstacles.bodies, here, (later, there[0], there[1]), 0.0):
            return False
        here = (later, there[0], there[1])
    return is_clear(agent.obstacles.bodies, here, (ends, leaves_x, leaves_y), 0.0)


@implements(interface.draw, RoutedLimits)
def draw(
    agent: RoutedLimits,
    tracks: Tracks,
    target: int,
    time: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    point.draw(agent.point, tracks, target, time, stream, samples, row)
    return _settle(agent, tracks, samples, row, samples[row, X], samples[row, Y]) and _is_in_disc(
        tracks, samples, row
    )


@inline
def _is_in_disc(tracks: Tracks, samples: Floats, row: int) -> bool:
    """The bounds may have pushed it out."""
    away = norm(samples[row, X] - samples[row, CENTRE_X], samples[row, Y] - samples[row, CENTRE_Y])
    return away <= tracks.limits[target_of(samples, row), RADIUS] + ROUNDING


@implements(interface.draw_near, RoutedLimits)
def draw_near(
    agent: RoutedLimits,
    tracks: Tracks,
    origins: Floats,
    origin: int,
    time: float,
    spread: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    point.draw_near(agent.point, tracks, origins, origin, time, spread, stream, samples, row)
    return _settle(agent, tracks, samples, row, samples[row, X], samples[row, Y]) and _is_in_disc(
        tracks, samples, row
    )


@implements(interface.steer, RoutedLimits)
def steer(
    agent: RoutedLimits,
    tracks: Tracks,
    route: Floats,
    before: int,
    after: int,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    target, room, present = (
        target_of(samples, row),
        agent.obstacles.room,
        (samples[row, X], samples[row, Y]),
    )
    x, y, _ = point.departure(agent.point, route, before)
    way_in = way_out = approach(room, (x, y), present)
    if after != before:
        way_out = approach(room, (route[after, X], route[after, Y]), present)
    disc = (samples[row, CENTRE_X], samples[row, CENTRE_Y], tracks.limits[target, RADIUS])
    spot = spot_between(disc, agent.obstacles.keep_clear[target], way_in, way_out, stream)
    for x, y in (spot, present):
        if _settle(agent, tracks, samples, row, x, y):
            return True
    return False


@inner
def _go_steadily(
    agent: RoutedLimits, way: Floats, count: int, leaves: float, arrives: float
) -> float:
    """Time a way at one speed, with a turn first and part of one at each bend.

    Returns its length: infinite if there is too little time, and NaN if a body is in the way.
    """
    length, bodies = 0.0, agent.obstacles.bodies
    for row in range(1, count):
        length += norm(way[row, 0] - way[row - 1, 0], way[row, 1] - way[row - 1, 1])
    turn = agent.point.rotation_time if length > ROUNDING else 0.0
    driving = arrives - leaves - (1 + BEND_SHARE * (count - 2)) * turn
    if not count or arrives < leaves or length > agent.point.max_speed * driving + ROUNDING:
        return math.inf
    way[0, ARRIVES] = leaves
    for row in range(count - 1):
        x, y, to_x, to_y = way[row, 0], way[row, 1], way[row + 1, 0], way[row + 1, 1]
        departs = way[row, DEPARTS] = way[row, ARRIVES] + turn * (BEND_SHARE if row else 1.0)
        share = norm(to_x - x, to_y - y) / (length + 1e-300)
        ends = way[row + 1, ARRIVES] = departs + share * driving if row < count - 2 else arrives
        if turn and not is_clear(bodies, (way[row, ARRIVES], x, y), (departs, x, y), 0.0):
            return math.nan
        if not is_clear(bodies, (departs, x, y), (ends, to_x, to_y), 0.0):
            return math.nan
    return length


@shared
def plan_leg(
    agent: RoutedLimits,
    origin: tuple[float, float, float],
    stand: Move,
    window: tuple[float, float],
    way: Floats,
) -> tuple[float, float, int]:
    """From a place and a time to where the agent is to `stand`, within the window.

    It goes steadily if no body is in the way. Returns when it arrives, its length or infinity, and
    how many timed points it has put in `way`.
    """
    (x, y, leaves), obstacles, time = origin, agent.obstacles, window[0]
    way[0, 0], way[0, 1] = x, y
    count = trace_route(obstacles.room, way, 1, stand.x, stand.y)
    length = _go_steadily(agent, way, count, leaves, time)
    if length == math.inf:
        return time, length, 0
    stays = (time + stand.duration, stand.x, stand.y)
    may_stand = not stand.duration or is_clear(
        obstacles.bodies, (time, stand.x, stand.y), stays, 0.0
    )
    if may_stand and not math.isnan(length):
        return time, length, count
    turn, goal = agent.point.rotation_time, Move(stand.x, stand.y, 0.0, 0.0, 0.0, 0.0)
    gait = Gait(agent.point.max_speed, math.inf, math.inf, math.inf, turn, BEND_SHARE * turn)
    trip = Trip(leaves, (x, y), (1.0, 0.0), goal, (1.0, 0.0), stand, time, window[1])
    later, length, count = get_round(obstacles, gait, trip, way)
    return later if length < math.inf else time, length, count


@inline
def _stand(agent: RoutedLimits, heads: Floats, head: int) -> Move:
    """A search gives a static target's sample other times than it was drawn for."""
    limits = agent.point
    stands = limits.dwells and not point.escort_length(limits, heads, head)
    return Move(
        heads[head, X], heads[head, Y], 0.0, 0.0, heads[head, DWELL] if stands else 0.0, 0.0
    )


@kernel
def fill_way(agent: RoutedLimits, route: Floats, row: int, way: Floats) -> int:
    """The timed points of the leg that ends at a row. Returns how many."""
    origin, time = point.departure(agent.point, route, row - 1), route[row, TIME]
    return plan_leg(agent, origin, _stand(agent, route, row), (time, time), way)[2]


@implements(interface.leg_bound, RoutedLimits)
def leg_bound(agent: RoutedLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    return point.leg_bound(agent.point, tails, tail, heads, head)


@implements(interface.leg_cost, RoutedLimits)
def leg_cost(agent: RoutedLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    if point.leg_bound(agent.point, tails, tail, heads, head) == math.inf:
        return math.inf
    return _arrive(agent, tails, tail, heads, head, heads[head, TIME], heads[head, TIME])[1]


@inner
def _arrive(
    agent: RoutedLimits,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    earliest: float,
    latest: float,
) -> tuple[float, float]:
    limits, obstacles, escort = (
        agent.point,
        agent.obstacles,
        point.escort_length(agent.point, heads, head),
    )
    x, y, leaves = point.departure(limits, tails, tail)
    has_bodies = len(obstacles.bodies.pieces) > 0
    length, way = 0.0, _new_way()
    if earliest < latest or not has_bodies:
        length = find_route(obstacles.room, x, y, heads[head, X], heads[head, Y])[0]
    if limits.rotation_time and ROUNDING < length < math.inf:
        way[0, 0], way[0, 1] = x, y
        points = trace_route(obstacles.room, way, 1, heads[head, X], heads[head, Y])
        leaves += (1 + BEND_SHARE * (points - 2)) * limits.rotation_time if points else math.inf
    least = length / limits.max_speed
    ready = (leaves + least) * (1 + 4e-16) if length > ROUNDING else leaves
    time = max(
        min(ready, latest)
        if length <= limits.max_speed * (latest - leaves) + ROUNDING / 2
        else ready,
        earliest,
    )
    if not (has_bodies and time <= latest and length < math.inf):
        return time, length + escort if time <= latest else math.inf
    origin, stand = point.departure(limits, tails, tail), _stand(agent, heads, head)
    time, length, _ = plan_leg(agent, origin, stand, (time, latest), way)
    return time, length + escort


@implements(interface.arrival, RoutedLimits)
def arrival(
    agent: RoutedLimits,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    earliest: float,
    latest: float,
) -> tuple[float, float]:
    return _arrive(agent, tails, tail, heads, head, earliest, latest)


@implements(interface.separation, RoutedLimits)
def separation(agent: RoutedLimits, samples: Floats, tail: int, head: int, radius: float) -> float:
    return point.separation(agent.point, samples, tail, head, radius)


@implements(interface.locate, RoutedLimits)
def locate(
    agent: RoutedLimits, tracks: Tracks, samples: Floats, row: int
) -> tuple[float, float, float]:
    return point.locate(agent.point, tracks, samples, row)


@implements(interface.meeting_time, RoutedLimits)
def meeting_time(
    agent: RoutedLimits, tracks: Tracks, tails: Floats, tail: int, target: int, earliest: float
) -> float:
    return point.meeting_time(agent.point, tracks, tails, tail, target, earliest)


def load_shared(agent: RoutedLimits) -> None:
    table = np.zeros((0, 0))
    load_detours(agent.obstacles)
    load(plan_leg, agent, (0.0, 0.0, 0.0), Move(*[0.0] * 6), (0.0, 0.0), table)
    load(_settle, agent, pack_tracks([]), table, 0, 0.0, 0.0)
