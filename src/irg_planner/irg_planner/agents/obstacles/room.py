"""The free space that an agent can reach, for kernels: what is free, and what is in sight."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Indices, signed, unsigned

FIRST_WALL, FIRST_CORNER, CENTRE_IS_FREE, BUCKET_COLUMNS = range(4)
MOST_CORNERS = 5000  # the distances between all take 200 MB
STANDOFF = 1e-4  # buckets, that a corner or a projected point keeps from the walls

Walk = tuple[int, int, float, float]  # a bucket's column and row, and where the next of each begins


class Room(NamedTuple):
    """A grid of square *buckets* finds the walls near a place, and the corners that it may use."""

    left: float
    bottom: float
    size: float  # of a bucket
    columns: int  # 0 on an open floor
    rows: int
    buckets: Indices  # [bucket, column], and one more row that ends the last bucket's lists
    walls: Floats  # [place in a bucket's list, x y x y]
    lists: Indices  # each bucket's corners, and then each corner's neighbours
    first_neighbour: Indices  # [corner]
    corners: Floats  # [corner, x y and the unit vectors along its walls]
    distances: Floats  # [corner, corner]
    doors: Floats  # [start | end, x y x y]: one that lies outside the room, and its way in


def open_floor() -> Room:
    none, no_ints = np.zeros((0, 0)), np.zeros(0, np.int32)
    buckets = np.zeros((0, BUCKET_COLUMNS), np.int32)
    return Room(0.0, 0.0, 1.0, 0, 0, buckets, none, no_ints, no_ints, none, none, none)


@inline
def bucket_at(room: Room, x: float, y: float) -> int:
    """-1 outside the grid."""
    column, row = (x - room.left) / room.size, (y - room.bottom) / room.size
    inside = 0 <= column < room.columns and 0 <= row < room.rows
    return int(row) * room.columns + int(column) if inside else -1


@inline
def begin_walk(room: Room, x: float, y: float, dx: float, dy: float) -> Walk:
    """Through the buckets along a step. Places along it are shares of the step."""
    u, v = (x - room.left) / room.size, (y - room.bottom) / room.size
    column, row = math.floor(u), math.floor(v)
    next_column = abs((column + (dx > 0) - u) * room.size / dx) if dx else math.inf
    next_row = abs((row + (dy > 0) - v) * room.size / dy) if dy else math.inf
    return column, row, next_column, next_row


@inline
def walk_on(walk: Walk, dx: float, dy: float, strides: tuple[float, float]) -> Walk:
    column, row, next_column, next_row = walk
    if next_column < next_row:
        return column + (1 if dx > 0 else -1), row, next_column + strides[0], next_row
    return column, row + (1 if dy > 0 else -1), next_column, next_row + strides[1]


@inline
def _crossing(walls: Floats, wall: int, x: float, y: float, dx: float, dy: float) -> float:
    """The share of a step at which it meets a wall; infinite if it never does."""
    ax, ay, bx, by = walls[wall, 0] - x, walls[wall, 1] - y, walls[wall, 2] - x, walls[wall, 3] - y
    first, second = dx * ay - dy * ax, dx * by - dy * bx
    if (first > 0) == (second > 0):
        return math.inf
    share = (ax * by - ay * bx) / (second - first)
    return share if share >= 0 else math.inf


@inline
def first_hit_in(room: Room, bucket: int, x: float, y: float, dx: float, dy: float) -> float:
    """The least share of a step at which it meets one of a bucket's walls."""
    hit, end = math.inf, room.buckets[bucket + unsigned(1), FIRST_WALL]
    for wall in range(unsigned(room.buckets[bucket, FIRST_WALL]), unsigned(end)):
        hit = min(hit, _crossing(room.walls, wall, x, y, dx, dy))
    return hit


@inner
def first_hit(room: Room, x: float, y: float, dx: float, dy: float) -> float:
    """The share of a step from a free place that is free; above 1 if all of it is."""
    walk, strides = begin_walk(room, x, y, dx, dy), (abs(room.size / dx), abs(room.size / dy))
    hit = math.inf
    while 0 <= walk[0] < room.columns and 0 <= walk[1] < room.rows:
        bucket = unsigned(walk[1] * room.columns + walk[0])
        hit = min(hit, first_hit_in(room, bucket, x, y, dx, dy))
        if min(walk[2], walk[3]) >= min(hit, 1.0):
            return hit
        walk = walk_on(walk, dx, dy, strides)
    return 0.0


@inline
def sees(room: Room, x: float, y: float, to_x: float, to_y: float) -> bool:
    """Whether the straight way from a free place is free."""
    return room.columns == 0 or first_hit(room, x, y, to_x - x, to_y - y) > 1


@inline
def is_free(room: Room, x: float, y: float) -> bool:
    if room.columns == 0:
        return True
    bucket = bucket_at(room, x, y)
    if bucket < 0:
        return False
    dx = room.left + (bucket % room.columns + 0.5) * room.size - x
    dy = room.bottom + (bucket // room.columns + 0.5) * room.size - y
    free = room.buckets[bucket, CENTRE_IS_FREE] != 0
    for wall in range(room.buckets[bucket, FIRST_WALL], room.buckets[bucket + 1, FIRST_WALL]):
        free ^= _crossing(room.walls, signed(wall), x, y, dx, dy) <= 1
    return free


@inner
def nearest_free(room: Room, x: float, y: float, reach: float) -> tuple[float, float]:
    """For a place that is not free. NaN if none is within reach."""
    best, best_x, best_y = reach * reach, math.nan, math.nan
    u, v, span = (x - room.left) / room.size, (y - room.bottom) / room.size, reach / room.size
    low, high = (
        int(min(max(u - span, 0), room.columns)),
        int(min(max(u + span + 1, 0), room.columns)),
    )
    for row in range(
        int(min(max(v - span, 0), room.rows)), int(min(max(v + span + 1, 0), room.rows))
    ):
        first, end = row * room.columns + low, row * room.columns + high
        for wall in range(room.buckets[first, FIRST_WALL], room.buckets[end, FIRST_WALL]):
            ax, ay = room.walls[wall, 0], room.walls[wall, 1]
            dx, dy = room.walls[wall, 2] - ax, room.walls[wall, 3] - ay
            length = math.sqrt(dx * dx + dy * dy)
            inset = STANDOFF * room.size / length
            share = min(
                max(((x - ax) * dx + (y - ay) * dy) / length**2, 50 * inset), 1 - 50 * inset
            )
            near_x, near_y = ax + share * dx - inset * dy, ay + share * dy + inset * dx
            squared = (near_x - x) ** 2 + (near_y - y) ** 2
            if squared < best and is_free(room, near_x, near_y):
                best, best_x, best_y = squared, near_x, near_y
    return best_x, best_y


@inline
def is_tangent(room: Room, corner: int, dx: float, dy: float) -> bool:
    """Whether a line through a corner, along this step, could be part of a taut way round it."""
    corners = room.corners
    back = dx * corners[corner, 3] - dy * corners[corner, 2]
    on = dx * corners[corner, 5] - dy * corners[corner, 4]
    return (back * on >= 0) | (min(abs(back), abs(on)) <= 8 * STANDOFF * room.size)
