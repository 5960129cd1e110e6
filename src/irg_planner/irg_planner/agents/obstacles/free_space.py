"""Where on a map an agent's centre may be, as polygons."""

import functools
import math

import numpy as np
import shapely

from irg_planner.jit.arrays import Flags, Floats
from irg_planner.model import FloorMap, InputError

MOST_WALLS = 400_000  # straight pieces of the outline of the free cells
_LEAST_CLEARANCE = 1 / 8  # cells; with none, a way could pass between two that touch


@functools.lru_cache(maxsize=4)
def free_cells(floor: FloorMap) -> shapely.Geometry:
    """The union of the free cells."""
    free = np.pad(~floor.blocked, 1)
    walls = np.concatenate([_level_walls(free), _level_walls(free.T)[..., ::-1]])
    if len(walls) > MOST_WALLS:
        raise InputError(f"map: its outline has {len(walls):,} pieces; the limit is {MOST_WALLS:,}")
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(walls.astype(float))))
    columns, rows = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(np.int64).T
    cells = shapely.multipolygons(faces[free[rows + 1, columns + 1]]) or shapely.MultiPolygon()
    return shapely.transform(cells, lambda corners: corners * floor.resolution + floor.origin)


def _level_walls(free: Flags) -> np.ndarray:
    """[wall, end, x y]: each run of cell edges that has the free side above, or below."""
    side = np.diff(free.view(np.int8), axis=0)
    rows, columns = np.nonzero(side[:, 1:] != side[:, :-1])
    ends = np.column_stack([columns, rows])
    return np.stack([ends[:-1], ends[1:]], axis=1)[side[rows[:-1], columns[:-1] + 1] != 0]


def shrunk(area: shapely.Geometry, floor: FloorMap, extra: float, arc: int, slop: float) -> list:
    """The parts of an area that keep the clearance and `extra`, and lose a little more.

    They take `arc` straight pieces round a corner, and may lie `slop` cells from the exact outline.
    """
    clearance = max(floor.clearance, _LEAST_CLEARANCE * floor.resolution) + extra
    tolerance = slop * floor.resolution
    inset = clearance / math.cos(math.pi / 4 / arc) + tolerance
    holes = [shapely.Polygon(ring) for ring in shapely.get_rings(area)[1:]]
    # Growing each obstacle alone is several times as fast as shrinking the area with its holes.
    grown = shapely.union_all(shapely.buffer(holes, inset, quad_segs=arc))
    outline = shapely.Polygon(area.exterior).buffer(-inset, quad_segs=arc)
    parts = shapely.get_parts(outline.difference(grown).simplify(tolerance))
    return [part for part in parts if not part.is_empty]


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
