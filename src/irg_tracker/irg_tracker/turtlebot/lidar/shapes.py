"""Tells thin things from surfaces. A leg or a robot's tower may stand on something wider."""

import math

import numpy as np

from irg_planner.model.validation import Floats

_THIN = 0.16  # metres across
_SAME_SURFACE, _SLANT = 0.03, 4.0  # metres between two returns, and beam spacings on top of that
_BESIDE = 0.15  # metres from a surface, within which a short piece is part of it
_SHADOW = math.radians(8)  # The robot's own posts hide less than this.


def shapes_of(ranges: Floats, angle_step: float) -> np.ndarray:
    """Two rows of marks: the beams that ended on something thin, and those on something wide.

    A thin thing stands out from all beside it. A short piece that is partly hidden is neither.
    """
    marks, beams = np.zeros((2, len(ranges)), bool), np.flatnonzero(np.isfinite(ranges))
    if not len(beams):
        return marks
    distances, step = ranges[beams], abs(angle_step)
    points = distances * np.exp(1j * step * beams)
    before = np.arange(-1, len(beams) - 1)
    gaps = np.abs(points - points[before])
    turns = step * (beams - beams[before]) % math.tau
    is_first = (gaps > _SAME_SURFACE + _SLANT * step * distances) | (turns > _SHADOW)
    if not is_first.any():
        is_first[0] = True
    # A run is the returns of one surface. The last goes on into the first, round the circle.
    firsts = np.flatnonzero(is_first)
    following = np.append(firsts[1:], firsts[0])
    lasts, runs = following - 1, np.arange(len(firsts))
    middles = (firsts + (lasts - firsts) % len(beams) // 2) % len(beams)
    across = np.abs(points[middles] - points[firsts]), np.abs(points[lasts] - points[firsts])
    is_wide = np.maximum(*across) > _THIN
    is_free = ~is_wide
    for own, other, seam, neighbour in (
        (firsts, firsts - 1, firsts, runs - 1),
        (lasts, following, following, (runs + 1) % len(runs)),
    ):
        is_behind = (distances[other] < distances[own]) & (turns[seam] <= _SHADOW)
        is_free &= ~is_behind & ~(is_wide[neighbour] & (gaps[seam] < _BESIDE))
    marks[:, beams] = np.array([is_free, is_wide])[:, is_first.cumsum() - 1]
    return marks
