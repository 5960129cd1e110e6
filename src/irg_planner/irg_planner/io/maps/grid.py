"""Occupancy grids, and the floor that a map and its keep-out masks leave."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irg_planner.model import FloorMap, InputError
from irg_planner.model.floor_map import MAX_CELLS
from irg_planner.model.validation import positive, store, vector

FREE, OCCUPIED, UNKNOWN = 0, 100, -1
_LEAST_YAW = 1e-6
_LEAST_OVERLAP = 1e-3  # of a cell; less is rounding, between grids that share their lines


@dataclass(frozen=True, eq=False)
class Grid:
    """What a nav_msgs/OccupancyGrid holds: 0 to 100, or -1 for unknown, with row 0 at the lowest y.

    `warnings` says where it may not mean what its author thinks.
    """

    cells: NDArray[np.int8] = field(repr=False)
    resolution: float
    origin: tuple[float, ...]
    file: str | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        store(
            self,
            resolution=positive("resolution", self.resolution),
            origin=vector("origin", self.origin, 2),
        )


def check_size(width: int, height: int) -> None:
    """Refuse a map by its stated size, before any memory is spent on it."""
    if width < 1 or height < 1:
        raise InputError(f"it has no cells ({width} x {height})")
    if width * height > MAX_CELLS:
        raise InputError(
            f"it has {width:,} x {height:,} cells, and the limit is {MAX_CELLS:,} in all: "
            "crop it, or use a coarser resolution"
        )


def yaw_warnings(yaw: float) -> tuple[str, ...]:
    """What to say of an origin that is turned."""
    if math.isfinite(yaw) and abs(math.remainder(yaw, math.tau)) < _LEAST_YAW:
        return ()
    return (f"the origin's yaw of {yaw:g} is ignored, as Nav2's costmaps ignore it",)


def grid_from_message(message: Any) -> Grid:
    """Read a nav_msgs/OccupancyGrid, from rclpy or from a bag."""
    info = message.info
    width, height = int(info.width), int(info.height)
    check_size(width, height)
    if len(message.data) != width * height:
        raise InputError(f"data has {len(message.data):,} values for {width} x {height} cells")
    corner, turn = info.origin.position, info.origin.orientation
    _, _, z, w = vector("origin.orientation", (turn.x, turn.y, turn.z, turn.w))
    return Grid(
        np.asarray(message.data, np.int8).reshape(height, width),
        # The message holds 32 bits. Their shortest decimal is the number in the map's file.
        float(str(np.float32(info.resolution))),
        (corner.x, corner.y),
        warnings=yaw_warnings(2 * math.atan2(z, w)),
    )


def floor_map(
    grid: Grid, clearance: float, masks: Iterable[Grid] = (), free_up_to: int = FREE
) -> FloorMap:
    """Block the cells that are unknown or above `free_up_to`, and those that `masks` keep out."""
    unknown = grid.cells < FREE
    blocked = unknown | (grid.cells > free_up_to)
    blocked.flags.writeable = unknown.flags.writeable = False
    file = grid.file if free_up_to == FREE else None
    floor = FloorMap(blocked, grid.resolution, grid.origin, clearance, file, unknown=unknown)
    return with_keep_out(floor, masks)


def with_keep_out(floor: FloorMap, masks: Iterable[Grid]) -> FloorMap:
    """Also block each cell that overlaps a cell of 100 in a mask of any size, origin or scale."""
    for mask in masks:
        zones = _kept_out(mask, floor.blocked.shape, floor.resolution, floor.origin)
        unknown = np.zeros_like(zones) if floor.unknown is None else floor.unknown
        if (zones & (unknown | ~floor.blocked)).any():
            blocked = floor.blocked | zones
            floor = replace(floor, blocked=blocked, unknown=unknown & ~zones, file=None)
    return floor


@lru_cache(maxsize=4)
def _kept_out(
    mask: Grid, shape: tuple[int, ...], resolution: float, origin: tuple[float, ...]
) -> NDArray[np.bool_]:
    zones = mask.cells >= OCCUPIED
    overlap = _LEAST_OVERLAP * min(resolution / mask.resolution, 1.0)
    for axis, count in enumerate(shape):
        offset = origin[1 - axis] - mask.origin[1 - axis]
        edges = (offset + resolution * np.arange(count + 1)) / mask.resolution
        ends = np.floor(edges[:-1] + overlap), np.ceil(edges[1:] - overlap)
        first, last = np.clip(ends, 0, zones.shape[axis]).astype(np.intp)
        before = np.insert(zones.cumsum(axis, dtype=np.int32), 0, 0, axis)
        zones = before.take(last, axis) > before.take(first, axis)
    return zones
