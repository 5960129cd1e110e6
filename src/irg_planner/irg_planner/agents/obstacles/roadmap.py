"""Prepares a room: its buckets, the corners that see each other, and the distances between all."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import shapely

from irg_planner.agents.obstacles.distances import all_distances, on_cores
from irg_planner.agents.obstacles.free_space import outline
from irg_planner.agents.obstacles.room import (
    BUCKET_COLUMNS,
    CENTRE_IS_FREE,
    FIRST_CORNER,
    FIRST_WALL,
    STANDOFF,
    Room,
    begin_walk,
    first_hit_in,
    is_tangent,
    open_floor,
    sees,
    walk_on,
)
from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Floats, Indices, Ints, unsigned

_BUCKETS = 12_000
_RAY_SPACING = 0.9  # buckets, at the far end of a corner's rays
_FIRST_CAPACITY = 1 << 21

Share = tuple[int, int]  # the first corner of one core's share, and the step to its next


def build_room(part: shapely.Geometry) -> Room:
    """The room of one connected polygon of free space."""
    walls, corners = outline(part)
    room = _with_walls(part, walls)
    outward = np.column_stack([corners[:, 3] - corners[:, 5], corners[:, 4] - corners[:, 2]])
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    corners = corners + np.pad(STANDOFF * room.size * outward, ((0, 0), (0, 4)))
    room = room._replace(corners=corners[shapely.contains_xy(part, corners[:, 0], corners[:, 1])])
    count = len(room.corners)
    edges = _pairs(partial(_join_corners, room))
    first_neighbour, neighbours = _grouped(np.vstack([edges, edges[:, ::-1]]), count, count)
    room = room._replace(lists=neighbours, first_neighbour=first_neighbour)
    buckets = room.rows * room.columns
    views = _pairs(lambda share, found: _list_views(room, share, np.full(buckets, -1), found))
    room.buckets[:, FIRST_CORNER], seen = _grouped(views, buckets, count)
    return room._replace(
        lists=np.concatenate([seen, neighbours]),
        first_neighbour=first_neighbour + np.int32(len(seen)),
        distances=all_distances(room.corners, first_neighbour, neighbours),
    )


def _pairs(find: Callable[[Share, Indices], int]) -> Indices:
    """All that a kernel finds. It returns how many there are, and stores those that fit."""

    def find_share(share: Share) -> Indices:
        found = np.empty((_FIRST_CAPACITY, 2), np.int32)
        while (count := find(share, found)) > len(found):
            found = np.empty((count, 2), np.int32)
        return found[:count]

    return np.concatenate(on_cores(find_share))


def _grouped(pairs: Indices, owners: int, members: int) -> tuple[Indices, Indices]:
    """Where each owner's list begins, and the sorted lists."""
    keys = np.sort(pairs[:, 0] * np.int32(members) + pairs[:, 1])
    firsts = keys.searchsorted(np.arange(owners + 1, dtype=np.int32) * np.int32(members))
    return firsts.astype(np.int32), keys % np.int32(max(members, 1))


def bucket_size(part: shapely.Geometry) -> float:
    left, bottom, right, top = part.bounds
    width, height = right - left, top - bottom
    return max(math.sqrt(width * height / _BUCKETS), max(width, height) / 1e3)


def _with_walls(part: shapely.Geometry, walls: Floats) -> Room:
    (left, bottom, right, top), size = part.bounds, bucket_size(part)
    # An odd offset keeps the buckets' centres off walls that follow the map's own grid.
    left, bottom = left - 0.618 * size, bottom - 0.618 * size
    columns, rows = int((right - left) / size) + 2, int((top - bottom) / size) + 2
    row, column = np.divmod(np.arange(rows * columns), columns)
    x, y = left + column * size, bottom + row * size
    wall, bucket = _touched_buckets((walls - [left, bottom] * 2) / size, columns)
    order = bucket.argsort(kind="stable")
    buckets = np.zeros((rows * columns + 1, BUCKET_COLUMNS), np.int32)
    buckets[:, FIRST_WALL] = bucket[order].searchsorted(np.arange(len(buckets)))
    shapely.prepare(part)
    buckets[:-1, CENTRE_IS_FREE] = shapely.contains_xy(part, x + size / 2, y + size / 2)
    return open_floor()._replace(
        left=left,
        bottom=bottom,
        size=size,
        columns=columns,
        rows=rows,
        buckets=buckets,
        walls=walls[wall[order]],
    )


def _touched_buckets(walls: Floats, columns: int) -> tuple[Ints, Ints]:
    """Each wall, in units of buckets, with each bucket that it comes within a hair of."""
    steps = walls[:, 2:] - walls[:, :2]
    counts = np.ceil(2 * np.abs(steps).max(axis=1)).astype(np.int64).clip(1)
    wall = np.repeat(np.arange(len(walls)), counts)
    piece = (np.arange(len(wall)) - (counts.cumsum() - counts)[wall])[:, None] + [0, 1]
    ends = walls[wall, None, :2] + (piece / counts[wall, None])[..., None] * steps[wall, None]
    # A piece is half a bucket long, so the corners of its box lie in all that it touches.
    box = np.floor([ends.min(axis=1) - 1e-3, ends.max(axis=1) + 1e-3]).astype(np.int64)
    keys = (box[:, None, :, 1] * columns + box[None, :, :, 0]) * len(walls) + wall
    keys = np.sort(keys, axis=None)
    return np.divmod(keys[np.diff(keys, prepend=-1) > 0], len(walls))[::-1]


@inline
def _add_pair(found: Indices, count: int, owner: int, member: int) -> int:
    if count < len(found):
        found[count, 0], found[count, 1] = owner, member
    return count + 1


@kernel
def _join_corners(room: Room, share: Share, found: Indices) -> int:
    corners, count = room.corners, 0
    for first in range(share[0], len(corners), share[1]):
        x, y = corners[first, 0], corners[first, 1]
        for second in range(unsigned(first)):
            dx, dy = corners[second, 0] - x, corners[second, 1] - y
            is_taut = is_tangent(room, first, dx, dy) & is_tangent(room, second, dx, dy)
            if is_taut and sees(room, x, y, x + dx, y + dy):
                count = _add_pair(found, count, first, second)
    return count


@kernel
def _list_views(room: Room, share: Share, marks: Ints, found: Indices) -> int:
    """Pair each corner with the buckets from which a taut way may lead to it.

    Rays fill the two wedges of its tangents. The edges of shadows run through its neighbours.
    """
    corners, far, count = room.corners, room.size * math.hypot(room.columns, room.rows), 0
    for corner in range(share[0], len(corners), share[1]):
        back_x, back_y = corners[corner, 2], corners[corner, 3]
        x, y = corners[corner, 4], corners[corner, 5]
        wedge = math.atan2(back_x * y - back_y * x, -back_x * x - back_y * y)
        rays = max(math.ceil(wedge * far / (_RAY_SPACING * room.size)), 1)
        cos, sin = math.cos(wedge / rays), math.sin(wedge / rays)
        for _ in range(rays + 1):
            for reach in (far, -far):
                count = _cast_ray(room, corner, reach * x, reach * y, marks, found, count)
            x, y = x * cos - y * sin, x * sin + y * cos
        for other in room.lists[room.first_neighbour[corner] : room.first_neighbour[corner + 1]]:
            dx, dy = corners[other, 0] - corners[corner, 0], corners[other, 1] - corners[corner, 1]
            scale = far / math.hypot(dx, dy)
            count = _cast_ray(room, corner, dx * scale, dy * scale, marks, found, count)
    return count


@inline
def _cast_ray(
    room: Room, corner: int, dx: float, dy: float, marks: Ints, found: Indices, count: int
) -> int:
    x, y = room.corners[corner, 0], room.corners[corner, 1]
    hit, strides = math.inf, (abs(room.size / dx), abs(room.size / dy))
    walk = begin_walk(room, x, y, dx, dy)
    while 0 <= walk[0] < room.columns and 0 <= walk[1] < room.rows:
        bucket = unsigned(walk[1] * room.columns + walk[0])
        if marks[bucket] != corner:
            marks[bucket], count = corner, _add_pair(found, count, bucket, corner)
        hit = min(hit, first_hit_in(room, bucket, x, y, dx, dy))
        if min(walk[2], walk[3]) > hit:
            break
        walk = walk_on(walk, dx, dy, strides)
    return count
