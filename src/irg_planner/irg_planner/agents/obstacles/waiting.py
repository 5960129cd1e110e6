"""The earliest motion along a given way, which waits at its points for bodies to pass.

It tries each *safe interval* of a point: a time through which no body covers it. So it finds a
motion if there is one that goes from rest to rest between the points.
"""

import math
from typing import NamedTuple

from irg_planner.agents.discs import norm
from irg_planner.agents.obstacles.bodies import Bodies
from irg_planner.agents.obstacles.crossings import (
    Move,
    first_departure,
    is_in_margin,
    just_after,
    safe_until,
)
from irg_planner.agents.obstacles.room import Room
from irg_planner.agents.obstacles.routes import MOST_POINTS, trace_route
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats
from irg_planner.jit.trig import atan2

# Columns of a timed way. A point is safe UNTIL a time, and the way's REST takes at least so long.
X, Y, ARRIVES, DEPARTS, UNTIL, REST, IN_MARGIN, TIMED_COLUMNS = range(8)
_SAME_PLACE = 1e-9
_ROUNDING = 1e-9  # seconds


class Gait(NamedTuple):
    """How an agent goes from rest to rest. One with an infinite `spin_up` has no heading."""

    speed: float
    acceleration: float = math.inf
    turn_rate: float = math.inf
    spin_up: float = math.inf
    first_pause: float = 0.0  # before its first straight
    later_pause: float = 0.0


class Trip(NamedTuple):
    """A leg from rest. At its goal it turns to face `facing`, and makes its `run` and its `dwell`.

    The run ends between `earliest` and `latest`.
    """

    leaves: float
    origin: tuple[float, float]
    heading: tuple[float, float]  # as a step in that direction
    run: Move  # from the goal
    facing: tuple[float, float]
    dwell: Move
    earliest: float
    latest: float


@inline
def move_between(gait: Gait, x: float, y: float, to_x: float, to_y: float) -> Move:
    length = norm(to_x - x, to_y - y)
    if length == 0:
        return Move(x, y, 0.0, 0.0, 0.0, 0.0)
    top = min(gait.speed, math.sqrt(length * gait.acceleration))
    duration = length / top + top / gait.acceleration
    return Move(x, y, to_x - x, to_y - y, duration, length / duration / (2 * gait.acceleration))


@inline
def turn_angle(before: tuple[float, float], after: tuple[float, float]) -> float:
    cross = before[0] * after[1] - before[1] * after[0]
    return atan2(cross, before[0] * after[0] + before[1] * after[1])


@inline
def _turn_time(gait: Gait, before: tuple[float, float], after: tuple[float, float]) -> float:
    if gait.spin_up == math.inf:
        return 0.0
    angle = abs(turn_angle(before, after))
    rate = min(math.sqrt(angle * gait.spin_up), gait.turn_rate)
    return angle / rate + rate / gait.spin_up if rate > 0 else 0.0


@inline
def pause_before(gait: Gait, heading: tuple[float, float], move: Move, is_first: bool) -> float:
    pause = gait.first_pause if is_first else gait.later_pause
    return pause + _turn_time(gait, heading, (move.dx, move.dy))


@inline
def last_moment(trip: Trip) -> float:
    """The latest at which the agent may leave its goal, for the run."""
    return trip.latest - trip.run.duration + _ROUNDING + abs(trip.latest) * 1e-15


@inner
def finish(
    bodies: Bodies, gait: Gait, trip: Trip, heading: tuple[float, float], safe: tuple[float, float]
) -> float:
    """When the run can first end, for an agent that is `safe` at its goal from and until a time."""
    # A body that appears on the goal is there at that very moment.
    run, limit = trip.run, min(safe[1] * (1 - 1e-15) - _ROUNDING, last_moment(trip))
    time = max(safe[0] + _turn_time(gait, heading, trip.facing), trip.earliest - run.duration)
    while time <= limit and time < math.inf:
        if run.duration > 0:
            time = first_departure(bodies, run, time, limit, False)
        ends = time + run.duration
        if time == math.inf or trip.dwell.duration == 0:
            return ends
        stays = first_departure(bodies, trip.dwell, ends, limit + run.duration, False)
        if stays == ends:
            return ends
        time = stays - run.duration
    return math.inf


@inner
def lay_through(room: Room, trip: Trip, points: Floats, way: Floats) -> tuple[int, float]:
    """Fill the shortest way through `points`. Returns its count or 0, and its length."""
    way[0, X], way[0, Y], count = trip.origin[0], trip.origin[1], 1
    for index in range(len(points) + 1):
        is_goal = index == len(points)
        x, y = (trip.run.x, trip.run.y) if is_goal else (points[index, X], points[index, Y])
        count = trace_route(room, way, count, x, y) if 0 < count < MOST_POINTS - 16 else 0
    kept, length = min(count, 1), 0.0
    for row in range(1, count):
        step = norm(way[row, X] - way[kept - 1, X], way[row, Y] - way[kept - 1, Y])
        if step > _SAME_PLACE:
            way[kept, X], way[kept, Y], kept, length = (
                way[row, X],
                way[row, Y],
                kept + 1,
                length + step,
            )
    return kept, length


@inline
def _move_from(gait: Gait, way: Floats, row: int) -> Move:
    return move_between(gait, way[row, X], way[row, Y], way[row + 1, X], way[row + 1, Y])


@inline
def heading_at(trip: Trip, way: Floats, row: int) -> tuple[float, float]:
    return (way[row, X] - way[row - 1, X], way[row, Y] - way[row - 1, Y]) if row else trip.heading


@inline
def _arrive(bodies: Bodies, trip: Trip, way: Floats, row: int, time: float) -> None:
    x, y = way[row, X], way[row, Y]
    in_margin = (row == 0 or way[row - 1, IN_MARGIN] != 0) and is_in_margin(bodies, x, y, time)
    way[row, ARRIVES], way[row, IN_MARGIN] = time, in_margin
    way[row, UNTIL] = safe_until(bodies, (time, x, y), trip.latest, in_margin)


@inner
def follow(bodies: Bodies, gait: Gait, trip: Trip, way: Floats, count: int) -> float:
    """Time a way's points. Returns when the trip ends, which is infinite if it cannot."""
    last, limit = count - 1, last_moment(trip)
    way[last, REST] = 0.0
    for row in range(last - 1, -1, -1):
        way[row, REST] = way[row + 1, REST] + _move_from(gait, way, row).duration
        way[row + 1, UNTIL] = -math.inf
    if trip.leaves + way[0, REST] > limit:
        return math.inf
    _arrive(bodies, trip, way, 0, trip.leaves)
    row = 0
    while row >= 0:
        heading, arrives, until = heading_at(trip, way, row), way[row, ARRIVES], way[row, UNTIL]
        if row == last:
            ends = finish(bodies, gait, trip, heading, (arrives, until))
            if ends < math.inf:
                way[row, DEPARTS] = ends - trip.run.duration
                return min(max(ends, trip.earliest), trip.latest)
            row -= 1
            continue
        move, tried = _move_from(gait, way, row), way[row + 1, UNTIL]
        ready = arrives + pause_before(gait, heading, move, row == 0)
        # The next point's intervals up to the one that was last tried lead nowhere.
        ready = max(ready, just_after(tried) - move.duration) if tried > -math.inf else ready
        latest = min(until, limit - way[row, REST])
        departs = first_departure(bodies, move, ready, latest, way[row, IN_MARGIN] != 0)
        if departs == math.inf:
            row -= 1
            continue
        way[row, DEPARTS], row = departs, row + 1
        _arrive(bodies, trip, way, row, (departs + move.duration) * (1 + 4e-16))
    return math.inf
