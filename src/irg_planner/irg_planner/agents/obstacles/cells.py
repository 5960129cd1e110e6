"""A map's own cells as exact shapes, for checks. Only those near a motion are ever built."""

import functools
import math

import numpy as np
import shapely

from irg_planner.jit.arrays import Flags, Floats
from irg_planner.model import FloorMap, InputError

MOST_WALLS = 400_000  # straight pieces of the outline of the free cells
_TILE = 16  # cells


def is_on_free_cell(floor: FloorMap, place: Floats) -> bool:
    """A place on the side of a free cell is on it."""
    return not free_area_at(floor, place, 0.0).is_empty


def free_area_at(floor: FloorMap, place: Floats, reach: float) -> shapely.Geometry:
    """The free cells that are joined to a place, within a square that reaches so far from it."""
    cell, half = (place - floor.origin) / floor.resolution, math.ceil(reach / floor.resolution) + 2
    low = np.floor(cell).astype(np.int64) - half
    (columns, rows), (height, width) = low[:, None] + np.arange(2 * half + 1), floor.blocked.shape
    is_inside = ((rows >= 0) & (rows < height))[:, None] & (columns >= 0) & (columns < width)
    blocked = floor.blocked[np.ix_(rows.clip(0, height - 1), columns.clip(0, width - 1))]
    free = np.pad(np.where(is_inside, ~blocked, floor.allow_unknown), 1)
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(_walls(free).astype(float))))
    columns, rows = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(np.int64).T
    faces = faces[free[rows + 1, columns + 1] & shapely.intersects_xy(faces, *(cell - low))]
    area = faces[0] if len(faces) else shapely.Polygon()
    return shapely.transform(
        area, lambda corners: (corners + low) * floor.resolution + floor.origin
    )


def walls_near(floor: FloorMap, places: Floats, reach: float) -> shapely.Geometry:
    """At least those sides of blocked cells that are within reach of the line through `places`."""
    walls, (height, width) = wall_pieces(floor.strict), floor.blocked.shape
    tiles = (places - floor.origin) / floor.resolution / _TILE
    along = np.r_[0.0, np.linalg.norm(np.diff(tiles, axis=0), axis=1).cumsum()]
    marks = np.linspace(0.0, along[-1], min(math.ceil(along[-1]), 1 << 22) + 1)
    passed = np.zeros((height // _TILE + 1, width // _TILE + 1), np.int32)
    columns, rows = (
        np.interp(marks, along, axis).clip(0, 1e9).astype(np.int64) for axis in tiles.T
    )
    passed[rows.clip(max=len(passed) - 1), columns.clip(max=passed.shape[1] - 1)] = 1
    counts = np.pad(passed.cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    spread = math.ceil(reach / floor.resolution / _TILE + along[-1] / len(marks))
    (left, bottom), (right, top) = (
        (walls[:, end] // _TILE + shift).clip(0, passed.shape[::-1]).T
        for end, shift in ((0, -spread), (1, spread + 1))
    )
    is_near = counts[top, right] - counts[top, left] - counts[bottom, right] + counts[bottom, left]
    lines = shapely.linestrings(walls[is_near > 0] * floor.resolution + floor.origin)
    return shapely.multilinestrings(lines) if len(lines) else shapely.MultiLineString()


@functools.lru_cache(maxsize=4)
def wall_pieces(floor: FloorMap) -> np.ndarray:
    """[wall, end, column row]: the outline of the free cells."""
    walls = _walls(np.pad(~floor.blocked, 1, constant_values=floor.allow_unknown))
    if len(walls) > MOST_WALLS:
        raise InputError(f"map: its outline has {len(walls):,} pieces; the limit is {MOST_WALLS:,}")
    return walls


def _walls(free: Flags) -> np.ndarray:
    return np.concatenate([_level_walls(free), _level_walls(free.T.copy())[..., ::-1]])


def _level_walls(free: Flags) -> np.ndarray:
    """[wall, end, x y]: each run of cell edges that has the free side above, or below."""
    side = np.diff(free.view(np.int8), axis=0)
    rows, columns = np.divmod(np.flatnonzero(side[:, 1:] != side[:, :-1]), side.shape[1] - 1)
    ends = np.column_stack([columns, rows])
    return np.stack([ends[:-1], ends[1:]], axis=1)[side[rows[:-1], columns[:-1] + 1] != 0]
