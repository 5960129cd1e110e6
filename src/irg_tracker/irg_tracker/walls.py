"""Distances to a map's blocked cells. Arrays of points hold complex numbers."""

import math

import numpy as np

from irg_planner.model import FloorMap
from irg_planner.model.validation import Floats


def is_blocked(floor: FloorMap, points: np.ndarray) -> np.ndarray:
    """Whether each point is in a blocked cell, or beyond an edge that is shut."""
    cells = (points - complex(*floor.origin)) / floor.resolution
    rows, columns = np.floor(cells.imag).astype(np.intp), np.floor(cells.real).astype(np.intp)
    height, width = floor.blocked.shape
    is_outside = (rows < 0) | (rows >= height) | (columns < 0) | (columns >= width)
    is_wall = floor.blocked.take(rows * width + columns, mode="clip")
    return np.where(is_outside, not floor.allow_unknown, is_wall)


def wall_distances(floor: FloorMap, points: np.ndarray, reach: float) -> Floats:
    """From each point to the nearest blocked square or the map's edge, but at most `reach`."""
    size, origin = floor.resolution, complex(*floor.origin)
    steps = np.arange(-math.ceil(reach / size), math.ceil(reach / size) + 1)
    cells = (points - origin) / size
    own = np.floor(cells.real) + 1j * np.floor(cells.imag) + (0.5 + 0.5j)
    around = origin + size * (own[:, None] + (steps[:, None] + 1j * steps).ravel())
    ways = around - points[:, None]
    gaps = np.hypot(*(np.maximum(np.abs(part) - size / 2, 0.0) for part in (ways.real, ways.imag)))
    return np.min(gaps, axis=1, where=is_blocked(floor, around), initial=reach)


def has_way(floor: FloorMap, start: complex, end: complex, radius: float) -> bool:
    """Whether a disc can go straight there, no nearer to a wall than it is at either end."""
    points = np.linspace(start, end, 2 + int(abs(end - start) / floor.resolution))
    gaps = wall_distances(floor, points, radius)
    least = min(gaps[0], gaps[-1]) - floor.resolution / 2
    return bool(gaps.min() >= least and gaps.min() > 0)
