"""Where an agent's centre may be, as polygons.

Plans use an *inner* space, which is no larger than the true one. Proofs use an *outer* space, which
is no smaller.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from irg_planner.agents.obstacles.contours import trace_rings
from irg_planner.jit.arrays import Floats
from irg_planner.model import FloorMap

Frame = tuple[float, float, float, float]
"""The left, bottom, right and top of a floor that has no edge of its own."""

CHECK_TOLERANCE = 1e-3  # metres, by which a valid tour may come too near
_LEAST_CLEARANCE = 1 / 8  # cells; with none, a way could pass between two that touch
_MOST_STEPS, _PROOF_STEPS = 32, 8  # of the lattice in a cell


class Detail(NamedTuple):
    """How closely an inner space follows the true one."""

    pieces: float  # straight ones, round a quarter of a circle
    margin: float  # metres that it keeps besides, by which the agent may cut a corner

    def tolerance(self, radius: float) -> float:
        return 1.05 * radius * (math.pi / 4 / self.pieces) ** 2 / 2


def inner_part(
    floor: FloorMap | None, frame: Frame | None, detail: Detail, place: shapely.Point
) -> shapely.Geometry:
    """The connected part of the inner space that is nearest to a place. It may be empty."""
    if floor is None:
        assert frame is not None
        return shapely.box(*frame)
    parts = _inner_parts(floor, frame, detail)
    if not len(parts):
        return shapely.Polygon()
    return _simplified(floor, frame, detail, int(shapely.distance(parts, place).argmin()))


def traced_part(
    floor: FloorMap | None, frame: Frame | None, detail: Detail, place: shapely.Point
) -> shapely.Geometry:
    """That part with all its points, which is much quicker to come by."""
    if floor is None or not len(parts := _inner_parts(floor, frame, detail)):
        return inner_part(floor, frame, detail, place)
    return parts[shapely.distance(parts, place).argmin()]


def inner_parts_within(
    floor: FloorMap | None, frame: Frame | None, detail: Detail, space: shapely.Geometry
) -> shapely.Geometry:
    """Those parts of the inner space that reach into another space."""
    if floor is None:
        assert frame is not None
        return shapely.box(*frame)
    parts, tolerance = _inner_parts(floor, frame, detail), wall_tolerance(floor, detail)
    parts = parts[shapely.intersects(space, parts)]
    return shapely.union_all([_simpler(part, tolerance) for part in parts])


def nearest_part(space: shapely.Geometry, place: shapely.Point) -> shapely.Geometry:
    parts = shapely.get_parts(space)
    return shapely.Polygon() if space.is_empty else parts[shapely.distance(parts, place).argmin()]


def wall_tolerance(floor: FloorMap, detail: Detail) -> float:
    """The outline of the inner space lies up to twice this far from the true one."""
    return detail.tolerance(max(floor.clearance, floor.resolution / 2))


@functools.lru_cache(maxsize=12)
def _inner_parts(floor: FloorMap, frame: Frame | None, detail: Detail) -> np.ndarray:
    clearance = max(floor.clearance, _LEAST_CLEARANCE * floor.resolution) + detail.margin
    tolerance = wall_tolerance(floor, detail)
    step = math.sqrt(clearance * tolerance)  # whose error is a quarter of the tolerance
    steps = min(2 * math.ceil(floor.resolution / step / 2), _MOST_STEPS)
    level = math.hypot(clearance, floor.resolution / steps / math.sqrt(2)) + tolerance
    return _polygons(trace_rings(floor, level, steps), frame)


@functools.lru_cache(maxsize=12)
def _simplified(
    floor: FloorMap, frame: Frame | None, detail: Detail, index: int
) -> shapely.Polygon:
    return _simpler(_inner_parts(floor, frame, detail)[index], wall_tolerance(floor, detail))


def _simpler(part: shapely.Polygon, tolerance: float) -> shapely.Polygon:
    # As lines: GEOS drops a ring's first point afterwards, which can double the error there.
    lines = shapely.get_parts(part.boundary.simplify(tolerance))
    shell, *holes = (shapely.linearrings(shapely.get_coordinates(line)) for line in lines)
    return shapely.Polygon(shell, holes)


def outer_slack(floor: FloorMap | None) -> float:
    """How far outside the outer space a true place may lie, where the clearance is next to none."""
    if floor is None:
        return CHECK_TOLERANCE
    return CHECK_TOLERANCE + max(2 * floor.resolution / _PROOF_STEPS - floor.clearance, 0.0)


@functools.lru_cache(maxsize=4)
def outer_parts(floor: FloorMap | None, frame: Frame | None) -> np.ndarray:
    if floor is None:
        assert frame is not None
        return np.array([shapely.box(*frame)])
    # The four lattice points around a true place are all on the free side of this level.
    step = floor.resolution / _PROOF_STEPS
    level = max(floor.clearance - CHECK_TOLERANCE - 1.42 * step, step / 100)
    return _polygons(trace_rings(floor, level, _PROOF_STEPS), frame)


def _polygons(rings: Sequence[Floats], frame: Frame | None) -> np.ndarray:
    """Of rings that do not cross, and have the free side on their left."""
    edge = [shapely.box(*frame).exterior] if frame else []
    lines = np.array([*map(shapely.linearrings, rings), *edge], object)
    if not len(lines):
        return lines
    is_shell = shapely.is_ccw(lines)
    shells, holes = shapely.polygons(lines[is_shell]), lines[~is_shell]
    shells = shells[shapely.area(shells).argsort()]
    owners = np.full(len(holes), len(shells))
    around, inside = shapely.STRtree(shapely.get_point(holes, 0)).query(shells, "contains")
    np.minimum.at(owners, inside, around)
    for index in np.unique(around):
        shells[index] = shapely.polygons(shells[index].exterior, holes[owners == index])
    return shells


def corner_count(part: shapely.Geometry) -> int:
    return 0 if part.is_empty else len(outline(part)[1])


@functools.lru_cache(maxsize=4)
def outline(part: shapely.Geometry) -> tuple[Floats, Floats]:
    """Its walls as [x y x y], and the corners that jut into it, where ways bend.

    A corner is x, y, and the unit vectors along its two walls.
    """
    walls, corners = [], []
    for ring in shapely.get_rings(shapely.geometry.polygon.orient(part)):
        points = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
        back, on = np.roll(points, 1, axis=0) - points, np.roll(points, -1, axis=0) - points
        walls.append(np.hstack([points, points + on]))
        back, on = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (back, on))
        juts = back[:, 0] * on[:, 1] - back[:, 1] * on[:, 0] > 0
        corners.append(np.hstack([points, back, on])[juts])
    return np.concatenate(walls), np.concatenate(corners)
