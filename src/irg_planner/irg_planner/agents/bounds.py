"""The rectangle that holds a planar agent's visits."""

import math
from collections.abc import Sequence

import numpy as np

from irg_planner.agents.motion import TOLERANCE, require_each
from irg_planner.agents.tracks import RADIUS, Tracks
from irg_planner.jit.arrays import Floats
from irg_planner.model import Bounds, Visit


def sides_of(bounds: Bounds | None) -> tuple[float, float, float, float]:
    """The left, the bottom, the right and the top."""
    if bounds is None:
        return -math.inf, -math.inf, math.inf, math.inf
    return bounds.lower[0], bounds.lower[1], bounds.upper[0], bounds.upper[1]


def outside_bounds(bounds: Bounds | None, tracks: Tracks) -> dict[int, str]:
    """The targets of which every piece's Bézier box misses the bounds."""
    if bounds is None:
        return {}
    steps = np.diff(tracks.times, append=0.0)
    steps[tracks.first_knot[1:] - 1] = 0.0
    scaled = tracks.pieces * steps[:, None, None] ** np.arange(4)
    to_bezier = np.array([[3, 3, 3, 3], [0, 1, 2, 3], [0, 0, 1, 3], [0, 0, 0, 3]]) / 3
    controls = scaled @ to_bezier
    gaps = np.maximum(bounds.lower - controls.max(axis=2), controls.min(axis=2) - bounds.upper)
    away = np.linalg.norm(np.maximum(gaps, 0.0), axis=1)
    outside = np.minimum.reduceat(away, tracks.first_knot[:-1]) > tracks.limits[:, RADIUS]
    return dict.fromkeys(np.flatnonzero(outside).tolist(), "it never comes within the bounds")


def require_within(bounds: Bounds | None, stops: Sequence[Visit], path: Floats) -> None:
    """`path` holds the start's configuration, and then that of each stop."""
    if bounds is not None:
        visited = path[1 : 1 + sum(stop.target is not None for stop in stops), :2]
        beyond = np.maximum(bounds.lower - visited, visited - bounds.upper).max(axis=1)
        require_each(beyond <= TOLERANCE, stops, "the visit is outside the bounds")
