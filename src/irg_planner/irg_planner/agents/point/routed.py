"""Kernels of the point agent among walls and bodies. Its samples are the plain point agent's."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents import interface
from irg_planner.agents.discs import norm
from irg_planner.agents.escort import escort_position
from irg_planner.agents.interface import TIME, implements, target_of
from irg_planner.agents.obstacles.bodies import NO_CONFLICT, find_conflict, is_clear, step_aside
from irg_planner.agents.obstacles.room import sees
from irg_planner.agents.obstacles.routes import MOST_POINTS, find_route, trace_route
from irg_planner.agents.obstacles.spots import Obstacles, approach, free_spot, spot_between
from irg_planner.agents.point import kernels as point
from irg_planner.agents.point.bends import BEND_SHARE
from irg_planner.agents.point.kernels import CENTRE_X, CENTRE_Y, DWELL, ROUNDING, PointLimits, X, Y
from irg_planner.agents.tracks import RADIUS, Tracks, find_knot, pack_tracks, straight_until
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Words
from irg_planner.jit.scratch import scratch_array
from irg_planner.jit.shared import load, shared

_MOST_DETOURS = 4
_DELAYS = (0.0, 0.15, 0.5, 1.5, 4.0)  # that an arrival tries, as shares of the leg's least time
_STEADY = -1
_new_way, _new_waypoints = scratch_array((MOST_POINTS, 2)), scratch_array((MOST_POINTS, 3))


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
        if not is_clear(agent.obstacles.bodies, here, (later, there[0], there[1])):
            return False
        here = (later, there[0], there[1])
    return is_clear(agent.obstacles.bodies, here, (ends, leaves_x, leaves_y))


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


@inline
def _time_way(
    way: Floats,
    count: int,
    times: tuple[float, float],
    speed: float,
    turn: float,
    waits_at: int,
    waypoints: Floats,
) -> int:
    """Go at `speed`, with a `turn` first, and part of one at each bend. Returns how many waypoints.

    What time is left is spent at one point.
    """
    time, rows = times[0], 0
    for index in range(count):
        if index:
            time += turn * (1.0 if index == 1 else BEND_SHARE) + (
                norm(way[index, 0] - way[index - 1, 0], way[index, 1] - way[index - 1, 1]) / speed
            )
        for _ in range(2 if index == waits_at else 1):
            waypoints[rows, 0], waypoints[rows, 1], waypoints[rows, 2] = (
                time,
                way[index, 0],
                way[index, 1],
            )
            rows += 1
    for row in range(waits_at + 1 if waits_at != _STEADY else rows - 1, rows):
        waypoints[row, 0] += times[1] - time
    return rows


@shared
def plan_leg(
    agent: RoutedLimits,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    arrives: float,
    waypoints: Floats,
) -> tuple[float, int]:
    """Fill a leg's waypoints, both ends included. Returns its length, or infinity, and their count.

    Where a body is in the way, it tries to pass sooner or later, and then to step aside.
    """
    way, obstacles, limit = _new_way(), agent.obstacles, agent.point.max_speed
    way[0, 0], way[0, 1], leaves = point.departure(agent.point, tails, tail)
    count, aside = trace_route(obstacles.room, way, 1, heads[head, X], heads[head, Y]), 0
    for _ in range(_MOST_DETOURS + 1 if count and arrives >= leaves else 0):
        length = 0.0
        for index in range(1, count):
            length += norm(way[index, 0] - way[index - 1, 0], way[index, 1] - way[index - 1, 1])
        turn = agent.point.rotation_time if length > ROUNDING else 0.0
        driving = arrives - leaves - (1 + BEND_SHARE * (count - 2)) * turn
        if length > limit * driving + ROUNDING:
            break
        steady, obstacle = length / driving if length > ROUNDING else math.inf, NO_CONFLICT
        for waits_at in (_STEADY, aside, count - 1):
            speed = steady if waits_at == _STEADY else max(limit, steady)
            rows = _time_way(way, count, (leaves, arrives), speed, turn, waits_at, waypoints)
            conflict = NO_CONFLICT
            for row in range(1, rows if len(obstacles.bodies.pieces) else 0):
                start = (waypoints[row - 1, 0], waypoints[row - 1, 1], waypoints[row - 1, 2])
                end = (waypoints[row, 0], waypoints[row, 1], waypoints[row, 2])
                conflict = find_conflict(obstacles.bodies, start, end, 0.0)
                if not math.isnan(conflict[0]):
                    break
            if math.isnan(conflict[0]):
                return length, rows
            obstacle = conflict if waits_at == _STEADY else obstacle
        aside = step_aside(obstacles.room, obstacle, way, 0, count - 1, count)
        if not aside:
            break
        count += 1
    return math.inf, 0


@kernel
def fill_waypoints(agent: RoutedLimits, route: Floats, row: int, waypoints: Floats) -> int:
    """Of the leg that ends at a row. Returns how many."""
    return plan_leg(agent, route, row - 1, route, row, route[row, TIME], waypoints)[1]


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
    length = 0.0
    if earliest < latest or not has_bodies:
        length = find_route(obstacles.room, x, y, heads[head, X], heads[head, Y])[0]
    if limits.rotation_time and ROUNDING < length < math.inf:
        way = _new_way()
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
    waypoints, x, y = _new_waypoints(), heads[head, X], heads[head, Y]
    # A search gives a static target's sample other times than it was drawn for.
    stands = heads[head, DWELL] if limits.dwells and not escort else 0.0
    for delay in _DELAYS:
        later, length = min(time + delay * (least + stands), latest), math.inf
        if not stands or is_clear(obstacles.bodies, (later, x, y), (later + stands, x, y)):
            length = plan_leg(agent, tails, tail, heads, head, later, waypoints)[0]
        if length < math.inf or later == latest:
            return later, length + escort
    return time, math.inf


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
    load(find_route, agent.obstacles.room, 0.0, 0.0, 0.0, 0.0)
    load(plan_leg, agent, table, 0, table, 0, 0.0, table)
    load(_settle, agent, pack_tracks([]), table, 0, 0.0, 0.0)
