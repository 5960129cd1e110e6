"""All of a scenario's tracks as flat arrays of cubic pieces, for kernels to evaluate."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Flags, Floats, Ints
from irg_planner.model import Target

OPENS, CLOSES, RADIUS = range(3)


class Tracks(NamedTuple):
    """Target k owns the knots `first_knot[k]` up to `first_knot[k + 1]`."""

    limits: Floats  # [target, OPENS | CLOSES | RADIUS]; CLOSES may be infinite
    first_knot: Ints
    times: Floats  # [knot]
    pieces: Floats  # [knot, axis, power]: the polynomial in the time since that knot
    orientations: Floats  # [knot, x y z w]; no rows unless every track has them
    first_gap: Ints  # as `first_knot`; read limits and gaps through `windows.py`
    gaps: Floats  # [gap, begins | ends]: when a target is closed between two windows
    dwells: Floats  # [target]


def pack_tracks(targets: Sequence[Target]) -> Tracks:
    """Pack targets of one dimension. Windows are cut to start no earlier than time 0."""
    tracks = [target.track for target in targets]
    limits = np.array([(*target.open_interval, target.radius) for target in targets]).reshape(-1, 3)
    limits[:, OPENS] = np.maximum(limits[:, OPENS], 0.0)
    first_knot = np.cumsum([0, *(len(track.positions) for track in tracks)], dtype=np.int64)
    no_time = np.zeros(1)
    times = np.concatenate([no_time if t.is_static else t.times for t in tracks] or [no_time])
    positions = np.concatenate([track.positions for track in tracks] or [np.zeros((1, 2))])
    pieces = np.zeros((len(times), positions.shape[1], 4))
    pieces[:, :, 0] = positions
    cubic = np.array([track.interpolation == "cubic" for track in tracks], np.bool_)
    _fit_pieces(first_knot, cubic, times, pieces)
    turns = [track.orientations for track in tracks if track.orientations is not None]
    is_oriented = len(turns) == len(tracks) > 0
    orientations = np.concatenate(turns) if is_oriented else np.zeros((0, 4))
    windows = [target.open_intervals for target in targets]
    first_gap = np.cumsum([0, *(len(each) - 1 for each in windows)], dtype=np.int64)
    gaps = [(a[1], b[0]) for each in windows if len(each) > 1 for a, b in pairwise(each)]
    dwells = np.array([target.dwell for target in targets], np.float64)
    return Tracks(
        limits,
        first_knot,
        times,
        pieces,
        orientations,
        first_gap,
        np.reshape(gaps, (-1, 2)),
        dwells,
    )


@kernel
def _fit_pieces(first_knot: Ints, cubic: Flags, times: Floats, pieces: Floats) -> None:
    for target in range(len(cubic)):
        first, last = first_knot[target], first_knot[target + 1] - 1
        for axis in range(pieces.shape[1]):
            for knot in range(first, last):
                rise = pieces[knot + 1, axis, 0] - pieces[knot, axis, 0]
                pieces[knot, axis, 1] = rise / (times[knot + 1] - times[knot])
            if cubic[target] and last - first >= 2:
                _fit_spline(times[first : last + 1], pieces[first : last + 1, axis])


@inner
def _fit_spline(times: Floats, pieces: Floats) -> None:
    """Turn straight pieces into the not-a-knot spline, which on three knots is the parabola."""
    last = len(times) - 1
    if last == 2:
        bend = (pieces[1, 1] - pieces[0, 1]) / (times[2] - times[0])
        pieces[0, 2] = pieces[1, 2] = pieces[2, 2] = bend
    else:
        _solve_bends(times, pieces)
    for knot in range(last):
        step = times[knot + 1] - times[knot]
        pieces[knot, 1] -= step * (2 * pieces[knot, 2] + pieces[knot + 1, 2]) / 3
        pieces[knot, 3] = (pieces[knot + 1, 2] - pieces[knot, 2]) / (3 * step)


@inner
def _solve_bends(times: Floats, pieces: Floats) -> None:
    """Fill the quadratic coefficients by tridiagonal elimination, with the cubic as scratch.

    The not-a-knot condition gives each end's value from its two neighbours.
    """
    last = len(times) - 1
    for knot in range(1, last):
        before, after = times[knot] - times[knot - 1], times[knot + 1] - times[knot]
        lower, middle, upper = before, 2 * (before + after), after
        if knot == 1:
            lower, middle = 0.0, middle + before * (1 + before / after)
            upper -= before * before / after
        if knot == last - 1:
            upper, middle = 0.0, middle + after * (1 + after / before)
            lower -= after * after / before
        pivot = middle - lower * pieces[knot - 1, 3]
        kink = 3 * (pieces[knot, 1] - pieces[knot - 1, 1])
        pieces[knot, 2] = (kink - lower * pieces[knot - 1, 2]) / pivot
        pieces[knot, 3] = upper / pivot
    for knot in range(last - 2, 0, -1):
        pieces[knot, 2] -= pieces[knot, 3] * pieces[knot + 1, 2]
    for end, near, far in ((0, 1, 2), (last, last - 1, last - 2)):
        ratio = (times[end] - times[near]) / (times[near] - times[far])
        pieces[end, 2] = pieces[near, 2] + ratio * (pieces[near, 2] - pieces[far, 2])


def top_speeds(tracks: Tracks) -> Floats:
    """A bound on each target's speed."""
    steps = np.diff(tracks.times, append=0.0)[:, None]
    steps[tracks.first_knot[1:] - 1] = 0.0
    sizes = np.linalg.norm(tracks.pieces[:, :, 1:], axis=1)
    bounds = (sizes * [1, 2, 3] * steps ** np.arange(3)).sum(axis=1)
    return np.maximum.reduceat(bounds, tracks.first_knot[:-1])


def static_targets(tracks: Tracks) -> Flags:
    return np.diff(tracks.first_knot) == 1


@inline
def is_static(tracks: Tracks, target: int) -> bool:
    return tracks.first_knot[target + 1] - tracks.first_knot[target] == 1


@inline
def find_knot(tracks: Tracks, target: int, time: float) -> int:
    """The knot that begins the piece which holds `time`."""
    low, high = tracks.first_knot[target], tracks.first_knot[target + 1] - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if tracks.times[middle] <= time:
            low = middle
        else:
            high = middle
    return low


@inline
def coordinate(tracks: Tracks, knot: int, axis: int, time: float) -> float:
    pieces, since = tracks.pieces, time - tracks.times[knot]
    bend = pieces[knot, axis, 2] + since * pieces[knot, axis, 3]
    return pieces[knot, axis, 0] + since * (pieces[knot, axis, 1] + since * bend)


@inline
def velocity(tracks: Tracks, knot: int, axis: int, time: float) -> float:
    pieces, since = tracks.pieces, time - tracks.times[knot]
    bend = 2 * pieces[knot, axis, 2] + 3 * since * pieces[knot, axis, 3]
    return pieces[knot, axis, 1] + since * bend


@inline
def straight_until(tracks: Tracks, target: int, knot: int, time: float) -> float:
    """Until when, from `time`, a planar track stays within a third of a millimetre of a chord."""
    is_last, pieces = knot >= tracks.first_knot[target + 1] - 2, tracks.pieces
    step, bend = tracks.times[knot + 1] - tracks.times[knot], 1e-300
    for axis in range(2):
        bend += 2 * abs(pieces[knot, axis, 2]) + 6 * abs(pieces[knot, axis, 3]) * step
    return min(time + np.sqrt(8 * 3e-4 / bend), np.inf if is_last else tracks.times[knot + 1])


@inline
def planar_position(tracks: Tracks, target: int, time: float) -> tuple[float, float]:
    knot = find_knot(tracks, target, time)
    return coordinate(tracks, knot, 0, time), coordinate(tracks, knot, 1, time)


@inline
def spatial_position(tracks: Tracks, target: int, time: float) -> tuple[float, float, float]:
    """A planar track has a height of 0."""
    knot = find_knot(tracks, target, time)
    height = coordinate(tracks, knot, 2, time) if tracks.pieces.shape[1] > 2 else 0.0
    return coordinate(tracks, knot, 0, time), coordinate(tracks, knot, 1, time), height


@kernel
def _fill_positions(tracks: Tracks, targets: Ints, times: Floats, positions: Floats) -> None:
    for row in range(len(targets)):
        knot = find_knot(tracks, targets[row], times[row])
        for axis in range(positions.shape[1]):
            positions[row, axis] = coordinate(tracks, knot, axis, times[row])


def positions_at(tracks: Tracks, targets: Ints, times: Floats) -> Floats:
    """Where each of `targets` is at the matching entry of `times`."""
    positions = np.empty((len(targets), tracks.pieces.shape[1]))
    _fill_positions(tracks, np.array(targets, np.int64), np.array(times, np.float64), positions)
    return positions
