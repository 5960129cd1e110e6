"""The shortest way between two places of a room: straight, or through a first and a last corner."""

import math

from numba import types

from irg_planner.agents.discs import norm
from irg_planner.agents.obstacles.room import (
    FIRST_CORNER,
    MOST_CORNERS,
    Room,
    bucket_at,
    is_tangent,
    sees,
)
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Ints, signed, unsigned
from irg_planner.jit.scratch import scratch_array
from irg_planner.jit.shared import shared

MOST_POINTS = MOST_CORNERS + 32  # of one way
STRAIGHT = -1
_UNKNOWN, _IN_SIGHT, _HIDDEN = range(3)
_CORNER, _SIGHT, _PARTNER = range(3)
_AWAY, _WHOLE = range(2)
_new_ints = scratch_array((2, 3, MOST_CORNERS), types.int64)
_new_floats = scratch_array((2, 2, MOST_CORNERS))


@inline
def _door(room: Room, x: float, y: float) -> tuple[float, float]:
    """Where a start or an end that lies outside the room comes into it. Other places stay."""
    for door in range(len(room.doors)):
        if abs(room.doors[door, 0] - x) + abs(room.doors[door, 1] - y) < 1e-8:
            return room.doors[door, 2], room.doors[door, 3]
    return x, y


@inline
def _list_corners(room: Room, x: float, y: float, ints: Ints, floats: Floats) -> int:
    bucket, count = bucket_at(room, x, y), 0
    if bucket < 0:
        return 0
    first, end = room.buckets[bucket, FIRST_CORNER], room.buckets[bucket + 1, FIRST_CORNER]
    for place in range(unsigned(first), unsigned(end)):
        corner = unsigned(room.lists[place])
        dx, dy = room.corners[corner, 0] - x, room.corners[corner, 1] - y
        if is_tangent(room, corner, dx, dy):
            ints[_CORNER, count], ints[_SIGHT, count] = corner, _UNKNOWN
            ints[_PARTNER, count], floats[_AWAY, count] = -1, norm(dx, dy)
            count += 1
    return count


@inline
def _is_hidden(room: Room, x: float, y: float, ints: Ints, floats: Floats, index: int) -> bool:
    if ints[_SIGHT, index] == _UNKNOWN:
        corner = ints[_CORNER, index]
        in_sight = sees(room, x, y, room.corners[corner, 0], room.corners[corner, 1])
        ints[_SIGHT, index] = _IN_SIGHT if in_sight else _HIDDEN
        if not in_sight:
            floats[_AWAY, index] = floats[_WHOLE, index] = math.inf
    return ints[_SIGHT, index] == _HIDDEN


@inner
def _through_corners(
    room: Room, x: float, y: float, to_x: float, to_y: float
) -> tuple[float, int, int]:
    """Takes the first corners by a lower bound on their ways, and looks only at the best."""
    ints, floats = _new_ints(), _new_floats()
    firsts, lasts, near, far = ints[0], ints[1], floats[0], floats[1]
    count, other_count = (
        _list_corners(room, x, y, firsts, near),
        _list_corners(room, to_x, to_y, lasts, far),
    )
    for index in range(count):
        corner = firsts[_CORNER, index]
        onward = norm(to_x - room.corners[corner, 0], to_y - room.corners[corner, 1])
        near[_WHOLE, index] = near[_AWAY, index] + onward
    while True:
        best, first = math.inf, 0
        for index in range(count):
            if near[_WHOLE, index] < best:
                best, first = near[_WHOLE, index], index
        if best == math.inf:
            return math.inf, STRAIGHT, STRAIGHT
        last = firsts[_PARTNER, first]
        if last < 0 or lasts[_SIGHT, last] == _HIDDEN:
            row, rest = room.distances[firsts[_CORNER, first]], math.inf
            for index in range(other_count):
                through = row[unsigned(lasts[_CORNER, index])] + far[_AWAY, index]
                if through < rest:
                    rest, last = through, index
            firsts[_PARTNER, first], near[_WHOLE, first] = last, near[_AWAY, first] + rest
        elif not (
            _is_hidden(room, x, y, firsts, near, first)
            or _is_hidden(room, to_x, to_y, lasts, far, last)
        ):
            return best, firsts[_CORNER, first], lasts[_CORNER, last]


@shared
def find_route(room: Room, x: float, y: float, to_x: float, to_y: float) -> tuple[float, int, int]:
    """The length, which is infinite if there is no way, and the first and the last corner."""
    if room.columns == 0 or (x == to_x and y == to_y):
        return norm(to_x - x, to_y - y), STRAIGHT, STRAIGHT
    (in_x, in_y), (out_x, out_y) = _door(room, x, y), _door(room, to_x, to_y)
    doorways = norm(in_x - x, in_y - y) + norm(out_x - to_x, out_y - to_y)
    if sees(room, in_x, in_y, out_x, out_y):
        return doorways + norm(out_x - in_x, out_y - in_y), STRAIGHT, STRAIGHT
    length, first, last = _through_corners(room, in_x, in_y, out_x, out_y)
    return doorways + length, first, last


@inner
def trace_route(room: Room, way: Floats, count: int, to_x: float, to_y: float) -> int:
    """Extend a way, whose rows begin with x and y, to a place. Returns its new count, or 0."""
    x, y = way[count - 1, 0], way[count - 1, 1]
    length, corner, last = find_route(room, x, y, to_x, to_y)
    if length == math.inf:
        return 0
    in_x, in_y = _door(room, x, y)
    if length > 0 and (in_x != x or in_y != y):
        way[count, 0], way[count, 1], count = in_x, in_y, count + 1
    while corner != STRAIGHT:
        if count >= MOST_POINTS - 16:
            return 0
        way[count, 0], way[count, 1] = room.corners[corner, 0], room.corners[corner, 1]
        count, corner = count + 1, STRAIGHT if corner == last else _next_corner(room, corner, last)
    out_x, out_y = _door(room, to_x, to_y)
    if length > 0 and (out_x != to_x or out_y != to_y):
        way[count, 0], way[count, 1], count = out_x, out_y, count + 1
    way[count, 0], way[count, 1] = to_x, to_y
    return count + 1


@inner
def next_point(
    room: Room, x: float, y: float, to_x: float, to_y: float
) -> tuple[float, float, float]:
    """Where the shortest way first bends or ends, and its whole length. NaN if it goes nowhere."""
    length, corner, last = find_route(room, x, y, to_x, to_y)
    if not 0 < length < math.inf:
        return math.nan, math.nan, math.nan
    in_x, in_y = _door(room, x, y)
    if in_x != x or in_y != y:
        return in_x, in_y, length
    if corner != STRAIGHT and (room.corners[corner, 0], room.corners[corner, 1]) == (x, y):
        corner = STRAIGHT if corner == last else _next_corner(room, corner, last)
    if corner != STRAIGHT:
        return room.corners[corner, 0], room.corners[corner, 1], length
    out_x, out_y = _door(room, to_x, to_y)
    return (out_x, out_y, length) if out_x != x or out_y != y else (to_x, to_y, length)


@inline
def _next_corner(room: Room, corner: int, last: int) -> int:
    best, chosen, corners = math.inf, last, room.corners
    for other in room.lists[room.first_neighbour[corner] : room.first_neighbour[corner + 1]]:
        step = norm(corners[other, 0] - corners[corner, 0], corners[other, 1] - corners[corner, 1])
        # Of corners in one line, the furthest is taken.
        through = step * (1 - 1e-12) + room.distances[last, other]
        if through < best:
            best, chosen = through, signed(other)
    return chosen
