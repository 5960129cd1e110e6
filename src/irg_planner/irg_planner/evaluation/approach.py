"""How near a recorded motion came to one target: for an instant, or throughout a dwell."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irg_planner.model import Target
from irg_planner.model.validation import Floats
from irg_planner.model.windows import Interval

ARM_ANGLE_TOLERANCE = math.radians(0.5)
_ROUNDING = 1e-6
_STEPS_PER_CUBIC_PIECE = 16


class Poses(NamedTuple):
    """Where the part that meets targets was. Straight lines join the samples."""

    times: Floats
    positions: Floats
    orientations: Floats | None


class Approaches(NamedTuple):
    """Times at which a visit could have begun, each with the largest errors of that visit."""

    times: Floats
    distances: Floats
    angles: Floats

    def meet(self, tolerance: float) -> np.ndarray:
        """Which of them are hits."""
        return (self.distances <= tolerance + _ROUNDING) & (self.angles <= ARM_ANGLE_TOLERANCE)


def interpolate(at: Floats, times: Floats, rows: Floats) -> Floats:
    """`rows` at other times, which are in order. Only the rows around them are read."""
    first, last = np.searchsorted(times, at[[0, -1]])
    near = slice(max(first - 1, 0), last + 1)
    return np.column_stack([np.interp(at, times[near], column) for column in rows[near].T])


def approaches(
    target: Target, poses: Poses, tolerance: float, beginnings: Sequence[Interval]
) -> Approaches | None:
    """The visits that begin within any of the intervals. None if the poses cover no whole one."""
    found = []
    for opens, closes in beginnings:
        first, last = max(opens, poses.times[0]), min(closes, poses.times[-1] - target.dwell)
        if first > last + _ROUNDING:
            continue
        span = min(first, last), last
        found.append(
            _dwells(target, poses, tolerance, span)
            if target.dwell
            else _instants(target, poses, span)
        )
    return Approaches(*map(np.concatenate, zip(*found, strict=True))) if found else None


def longest_stay(target: Target, poses: Poses, tolerance: float) -> float:
    """The seconds of the longest unbroken stay that began in a window, up to the dwell."""
    longest = 0.0
    for opens, closes in target.open_intervals:
        first, last = max(opens, poses.times[0]), min(closes + target.dwell, poses.times[-1])
        if first <= last:
            enters, leaves = _stays(target, poses, tolerance, _grid(target, poses, first, last))
            longest = (leaves - enters)[enters <= closes].max(initial=longest)
    return min(float(longest), target.dwell)


def _instants(target: Target, poses: Poses, span: Interval) -> Approaches:
    """The closest moment of each step, so that a fast target cannot slip between two samples."""
    grid = _grid(target, poses, *span)
    gaps = _gaps(target, poses, grid)
    moves = np.diff(gaps, axis=0)
    squares = np.maximum((moves * moves).sum(axis=1), 1e-300)
    shares = np.clip(-(gaps[:-1] * moves).sum(axis=1), 0.0, squares) / squares
    times = grid[:-1] + shares * np.diff(grid)
    distances = np.linalg.norm(gaps[:-1] + shares[:, None] * moves, axis=1)
    return Approaches(times, distances, _angles(target, poses, times))


def _dwells(target: Target, poses: Poses, tolerance: float, span: Interval) -> Approaches:
    """Dwells that begin or end on a sample, or in the middle of a stay that may just hold one."""
    dwell = target.dwell
    grid = _grid(target, poses, span[0], span[1] + dwell)
    enters, leaves = _stays(target, poses, tolerance, grid)
    centred = (enters + leaves - dwell) / 2
    begins = np.unique(np.clip(np.concatenate([grid, grid - dwell, centred]), *span))
    # Within a step both move straight, so the distance is largest at one of its ends.
    times = np.unique(np.concatenate([grid, begins, begins + dwell]))
    firsts, lasts = np.searchsorted(times, begins), np.searchsorted(times, begins + dwell)
    errors = np.linalg.norm(_gaps(target, poses, times), axis=1), _angles(target, poses, times)
    return Approaches(begins, *(_largest_between(each, firsts, lasts) for each in errors))


def _stays(target: Target, poses: Poses, tolerance: float, grid: Floats) -> tuple[Floats, Floats]:
    """When each unbroken stay within the tolerances begins, and when it ends."""
    gaps, reach = _gaps(target, poses, grid), tolerance + _ROUNDING
    moves = np.diff(gaps, axis=0)
    squares = np.maximum((moves * moves).sum(axis=1), 1e-30)
    nearest = -(gaps[:-1] * moves).sum(axis=1) / squares
    room = reach**2 - np.square(gaps[:-1] + nearest[:, None] * moves).sum(axis=1)
    half = np.sqrt(np.maximum(room, 0.0) / squares)
    enters, leaves = np.maximum(nearest - half, 0.0), np.minimum(nearest + half, 1.0)
    aligned = _angles(target, poses, grid) <= ARM_ANGLE_TOLERANCE
    steps = np.flatnonzero((room >= 0) & (enters <= leaves) & aligned[:-1] & aligned[1:])
    enters, leaves = (grid[steps] + each[steps] * np.diff(grid)[steps] for each in (enters, leaves))
    breaks = np.flatnonzero(enters[1:] > leaves[:-1] + _ROUNDING)
    return np.append(enters[:1], enters[breaks + 1]), np.append(leaves[breaks], leaves[-1:])


def _largest_between(values: Floats, firsts: np.ndarray, lasts: np.ndarray) -> Floats:
    """The largest of values[first..last] for each pair, from two spans of a power of two."""
    counts, largest, width = lasts - firsts + 1, np.empty(len(firsts)), 1
    while width <= counts.max():
        now = (width <= counts) & (counts < 2 * width)
        largest[now] = np.maximum(values[firsts[now]], values[lasts[now] - width + 1])
        values, width = np.maximum(values[:-width], values[width:]), 2 * width
    return largest


def _grid(target: Target, poses: Poses, first: float, last: float) -> Floats:
    knots = target.track.times
    if target.track.interpolation == "cubic" and len(knots) > 1:
        places = np.arange((len(knots) - 1) * _STEPS_PER_CUBIC_PIECE) / _STEPS_PER_CUBIC_PIECE
        knots = np.interp(places, np.arange(len(knots)), knots)
    inner = (each[slice(*np.searchsorted(each, (first, last)))] for each in (poses.times, knots))
    return np.concatenate([[first], np.union1d(*inner), [last]])


def _gaps(target: Target, poses: Poses, times: Floats) -> Floats:
    return interpolate(times, poses.times, poses.positions) - target.track.position(times)


def _angles(target: Target, poses: Poses, times: Floats) -> Floats:
    if poses.orientations is None:
        return np.zeros(len(times))
    held = interpolate(times, poses.times, poses.orientations)
    cosines = (held * target.track.orientation(times)).sum(axis=1) / np.linalg.norm(held, axis=1)
    return 2 * np.arccos(np.minimum(np.abs(cosines), 1.0))
