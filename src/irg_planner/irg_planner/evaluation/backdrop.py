"""A map as the backdrop of a picture, an animation or a page."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irg_planner.model import FloorMap
from irg_planner.model.validation import Floats

CELL_COLOURS = ("#ffffff", "#fff1c2", "#8c959f")  # free, unknown but allowed, and blocked
_SURROUNDINGS = 1.0  # metres of the map that show round a run
_MOST_ZOOM = 3.0  # how much smaller a run may be drawn so that the whole floor shows


class Backdrop(NamedTuple):
    """Cells with the top row first, and the corners between which they lie.

    Each is an index into `CELL_COLOURS`.
    """

    cells: NDArray[np.uint8]
    lower: Floats
    upper: Floats


def backdrop(floor: FloorMap, most: int, view: Floats | None = None) -> Backdrop:
    """The map, or its part between the corners `view`, with at most `most` cells a side.

    Cells that are joined are blocked if any was, so that thin walls stay.
    """
    size = np.array(floor.blocked.shape[::-1])
    first, last = np.zeros(2, int), size
    if view is not None:
        cells = (view - floor.origin) / floor.resolution
        first = np.clip(np.floor(cells[0]), 0, size - 1).astype(int)
        last = np.clip(np.ceil(cells[1]), first + 1, size).astype(int)
    part = np.s_[first[1] : last[1], first[0] : last[0]]
    shown = 2 * floor.blocked[part].astype(np.uint8)
    if floor.unknown is not None:
        shown = np.maximum(shown, floor.unknown[part])
    if (joined := -(-max(shown.shape) // most)) > 1:
        for axis, count in enumerate(shown.shape):
            shown = np.maximum.reduceat(shown, np.arange(0, count, joined), axis)
    lower = floor.origin + first * floor.resolution
    upper = lower + np.array(shown.shape[::-1]) * joined * floor.resolution
    return Backdrop(shown[::-1], lower, upper)


def shows_unknown(floor: FloorMap) -> bool:
    """Unknown cells that plans may not enter are drawn as walls."""
    return floor.allow_unknown and floor.unknown is not None


def framed(floor: FloorMap, points: Floats) -> Floats:
    """Corners that hold the points and all the free floor, unless that dwarfs them."""
    near = np.array([points.min(axis=0) - _SURROUNDINGS, points.max(axis=0) + _SURROUNDINGS])
    columns, rows = (np.flatnonzero(~floor.blocked.all(axis=axis)) for axis in (0, 1))
    if not len(rows):
        return near
    cells = np.array([[columns[0] - 2, rows[0] - 2], [columns[-1] + 3, rows[-1] + 3]])
    held = np.vstack([floor.origin + cells * floor.resolution, points])
    whole = np.array([held.min(axis=0), held.max(axis=0)])
    is_dwarfed = np.ptp(whole, axis=0).max() > _MOST_ZOOM * np.ptp(near, axis=0).max()
    return near if is_dwarfed else whole
