"""Prepares a room: its buckets, the corners that see each other, and the distances between all."""

import math

import numpy as np
import shapely

from irg_planner.agents.obstacles.free_space import outline
from irg_planner.agents.obstacles.room import (
    BUCKET_COLUMNS,
    CENTRE_IS_FREE,
    FIRST_CORNER,
    FIRST_WALL,
    STANDOFF,
    Room,
    begin_walk,
    first_hit,
    is_tangent,
    open_floor,
    sees,
    walk_on,
)
from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Flags, Floats, Ints

_BUCKETS = 12_000
_RAY_SPACING = 0.9  # buckets, at the far end of a corner's rays


def build_room(part: shapely.Geometry) -> Room:
    """The room of one connected polygon of free space."""
    walls, corners = outline(part)
    room = _with_walls(part, walls)
    outward = np.column_stack([corners[:, 3] - corners[:, 5], corners[:, 4] - corners[:, 2]])
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    corners[:, :2] += STANDOFF * room.size * outward
    corners = corners[shapely.contains_xy(part, corners[:, 0], corners[:, 1])]
    count = len(corners)
    room = room._replace(corners=corners, distances=np.full((count, count), math.inf))
    _join_corners(room)
    owners, neighbours = np.nonzero(room.distances < math.inf)
    first_neighbour = owners.searchsorted(np.arange(count + 1)).astype(np.int32)
    room = room._replace(lists=neighbours.astype(np.int32), first_neighbour=first_neighbour)
    in_view = np.zeros((room.rows * room.columns, count), np.bool_)
    _mark_views(room, in_view)
    buckets, seen = np.nonzero(in_view)
    room.buckets[:, FIRST_CORNER] = buckets.searchsorted(np.arange(len(room.buckets)))
    _fill_distances(room.distances, np.zeros((3, count), np.int64), np.zeros(count))
    lists = np.concatenate([seen, neighbours]).astype(np.int32)
    return room._replace(lists=lists, first_neighbour=first_neighbour + np.int32(len(seen)))


def _with_walls(part: shapely.Geometry, walls: Floats) -> Room:
    left, bottom, right, top = part.bounds
    size = max(
        math.sqrt((right - left) * (top - bottom) / _BUCKETS), max(right - left, top - bottom) / 1e3
    )
    # An odd offset keeps the buckets' centres off walls that follow the map's own grid.
    left, bottom = left - 0.618 * size, bottom - 0.618 * size
    columns, rows = int((right - left) / size) + 2, int((top - bottom) / size) + 2
    row, column = np.divmod(np.arange(rows * columns), columns)
    x, y, pad = left + column * size, bottom + row * size, 1e-3 * size
    boxes = shapely.box(x - pad, y - pad, x + size + pad, y + size + pad)
    lines = shapely.linestrings(walls.reshape(-1, 2, 2))
    wall, bucket = shapely.STRtree(boxes).query(lines, predicate="intersects")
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


@kernel
def _join_corners(room: Room) -> None:
    corners = room.corners
    for first in range(len(corners)):
        for second in range(first):
            x, y = corners[first, 0], corners[first, 1]
            dx, dy = corners[second, 0] - x, corners[second, 1] - y
            is_taut = is_tangent(room, first, dx, dy) and is_tangent(room, second, dx, dy)
            if is_taut and sees(room, x, y, x + dx, y + dy):
                room.distances[first, second] = room.distances[second, first] = math.hypot(dx, dy)


@kernel
def _mark_views(room: Room, in_view: Flags) -> None:
    """Mark the buckets from which a taut way may lead to each corner.

    Rays fill the two wedges of its tangents. The edges of shadows run through its neighbours.
    """
    corners, far = room.corners, room.size * math.hypot(room.columns, room.rows)
    for corner in range(len(corners)):
        back_x, back_y, on_x, on_y = (
            corners[corner, 2],
            corners[corner, 3],
            corners[corner, 4],
            corners[corner, 5],
        )
        first = math.atan2(on_y, on_x)
        wedge = math.atan2(back_x * on_y - back_y * on_x, -back_x * on_x - back_y * on_y)
        rays = math.ceil(wedge * far / (_RAY_SPACING * room.size))
        for ray in range(rays + 1):
            angle = first + wedge * ray / max(rays, 1)
            for reach in (far, -far):
                _mark_ray(room, corner, reach * math.cos(angle), reach * math.sin(angle), in_view)
        for other in room.lists[room.first_neighbour[corner] : room.first_neighbour[corner + 1]]:
            dx, dy = corners[other, 0] - corners[corner, 0], corners[other, 1] - corners[corner, 1]
            scale = far / math.hypot(dx, dy)
            _mark_ray(room, corner, dx * scale, dy * scale, in_view)


@inline
def _mark_ray(room: Room, corner: int, dx: float, dy: float, in_view: Flags) -> None:
    x, y = room.corners[corner, 0], room.corners[corner, 1]
    hit, strides = first_hit(room, x, y, dx, dy), (abs(room.size / dx), abs(room.size / dy))
    walk = begin_walk(room, x, y, dx, dy)
    while 0 <= walk[0] < room.columns and 0 <= walk[1] < room.rows:
        in_view[walk[1] * room.columns + walk[0], corner] = True
        if min(walk[2], walk[3]) > hit:
            break
        walk = walk_on(walk, dx, dy, strides)


@kernel
def _fill_distances(distances: Floats, scratch: Ints, weights: Floats) -> None:
    """Turn the lengths of edges into those of shortest ways, by sparse elimination.

    Corners are taken out in turn, the least connected first, and their neighbours joined. They are
    then put back, each reaching all others through the neighbours that it had.
    """
    count, degrees, ranks, near = len(distances), scratch[0], scratch[1], scratch[2]
    for corner in range(count):
        ranks[corner] = count
        for other in range(count):
            degrees[corner] += distances[corner, other] < math.inf
    for rank in range(count):
        corner = -1
        for other in range(count):
            if ranks[other] == count and (corner < 0 or degrees[other] < degrees[corner]):
                corner = other
        ranks[corner] = rank
        size = _later_neighbours(distances, ranks, corner, near, weights)
        for first in range(size):
            row = distances[near[first]]
            degrees[near[first]] -= 1
            for second in range(size):
                if second != first:
                    degrees[near[first]] += row[near[second]] == math.inf
                    row[near[second]] = min(row[near[second]], weights[first] + weights[second])
    for corner in range(count):
        degrees[ranks[corner]] = corner
    for corner in degrees[::-1]:
        row = distances[corner]
        for index in range(_later_neighbours(distances, ranks, corner, near, weights)):
            onward, weight = distances[near[index]], weights[index]
            for other in range(count):
                through = weight + onward[other]
                row[other] = through if through < row[other] else row[other]
        row[corner] = 0.0
        for other in degrees[ranks[corner] + 1 :]:
            distances[other, corner] = row[other]


@inline
def _later_neighbours(
    distances: Floats, ranks: Ints, corner: int, near: Ints, weights: Floats
) -> int:
    size = 0
    for other in range(len(ranks)):
        if ranks[other] > ranks[corner] and distances[corner, other] < math.inf:
            near[size], weights[size], size = other, distances[corner, other], size + 1
    return size
