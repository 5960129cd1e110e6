"""Shortest ways on a map by brute force, with nothing of the planner's."""

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from irg_planner import FloorMap


def random_floor(random, size=30):
    """Boxes, a diagonal wall and specks."""
    blocked = random.random((size, size)) < 0.004
    for _ in range(random.integers(2, 6)):
        (row, column), (height, width) = (
            random.integers(0, size, 2),
            random.integers(1, size // 3, 2),
        )
        blocked[row : row + height, column : column + width] = True
    along = np.linspace(*random.uniform(0, size - 1, (2, 2)), 3 * size)[: size + size // 2]
    blocked[tuple(along.astype(int).T)] = True
    resolution = float(random.choice([0.05, 0.1]))
    return FloorMap(
        blocked, resolution, random.uniform(-3, 3, 2), resolution * random.uniform(0.5, 3)
    )


def free_space(floor, extra=0.0):
    rows, columns = np.nonzero(np.pad(floor.blocked, 1, constant_values=True))
    x, y = ((np.column_stack([columns, rows]) - 1) * floor.resolution + floor.origin).T
    walls = shapely.union_all(
        shapely.box(x, y, x + floor.resolution * 1.000001, y + floor.resolution * 1.000001)
    )
    return walls.envelope.difference(walls.buffer(floor.clearance + extra, quad_segs=10))


def exact_lengths(floor, places):
    """From the first place to each. The arcs are inscribed, so these are never too long."""
    space = free_space(floor)
    points, ends = [places], []
    for ring in shapely.get_rings(shapely.get_parts(space)):
        corners = shapely.get_coordinates(ring)[:-1]
        points.append(corners)
        ends.append(np.stack([np.roll(corners, 1, 0), np.roll(corners, -1, 0)], 1))
    points, ends = np.concatenate(points), np.concatenate([np.stack([places] * 2, 1), *ends])
    steps = points[None] - points[:, None]
    sides = [(steps * ((ends[:, k] - points)[:, None, ::-1] * [1, -1])).sum(2) for k in (0, 1)]
    is_tangent = sides[0] * sides[1] >= -1e-18
    first, second = np.nonzero(np.triu(is_tangent & is_tangent.T, 1))
    roomy = space.buffer(1e-7, quad_segs=1)
    shapely.prepare(roomy)
    is_free = shapely.covers(
        roomy, shapely.linestrings(np.stack([points[first], points[second]], 1))
    )
    graph = np.zeros(steps.shape[:2])
    graph[first, second] = np.linalg.norm(steps[first, second], axis=1) * is_free
    return dijkstra(graph, directed=False, indices=0)[: len(places)]


def roomy_places(floor, random, count):
    """In one part of the floor, joined by gaps that have a cell to spare."""
    part = max(shapely.get_parts(free_space(floor, floor.resolution / 2)), key=lambda p: p.area)
    places = random.uniform(*np.reshape(part.bounds, (2, 2)), (200 * count, 2))
    return places[shapely.contains_xy(part, *places.T)][:count]
