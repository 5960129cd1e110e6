"""Bodies as discs that move in steady pieces, packed for kernels."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irg_planner.agents.discs import norm
from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Floats, unsigned
from irg_planner.model import Track
from irg_planner.model.obstacle import Body

# Columns of a piece. It is at X, Y when it BEGINS. MARGIN is the outer part of its RADIUS, in which
# a tour may start. The last four are the box around all that it covers.
BEGINS, ENDS, X, Y, VX, VY, RADIUS, MARGIN, LEFT, BOTTOM, RIGHT, TOP, COLUMNS = range(13)
_TOLERANCE = 0.01  # of its radius, by which a body grows so that its track may be straightened
_MOST_PIECES = 200_000  # beyond which all tracks are straightened more
_LONGEST_CHORD, _MOST_CURVE_POINTS = 256, 4096  # points of a track
_INSTANT = 1e-9
_FOR_GOOD = 1e8  # seconds; a body that stands for longer is not waited for
TOUCHING = 1e-6  # metres off each radius, so that a place right at a keep_clear is outside it


class Bodies(NamedTuple):
    """Time is cut into *slices*, and so is each piece. They are in the order that they begin."""

    pieces: Floats
    slices: Floats  # [slice, when it begins | its first piece]


def pack_bodies(bodies: Sequence[Body]) -> Bodies:
    present, tolerance = [body for body in bodies if body.track.span[1] >= 0], _TOLERANCE
    if not present:
        return Bodies(np.zeros((0, COLUMNS)), np.zeros((1, 2)))
    while True:
        pieces = np.concatenate([_pieces(body, tolerance) for body in present])
        if len(pieces) <= _MOST_PIECES + len(present) or tolerance > 1:
            return _sliced(pieces)
        tolerance *= 3


def _pieces(body: Body, share: float) -> Floats:
    track, margin = body.track, body.keep_clear - body.least_clear
    radius = max(body.keep_clear - TOUCHING, TOUCHING)
    if track.is_static:
        return np.array([[0.0, math.inf, *track.positions[0], 0.0, 0.0, radius, margin]])
    tolerance, first = share * body.keep_clear, max(track.span[0], 0.0)
    times = np.r_[first, track.times[track.times > first]]
    times = times if len(times) > 1 else np.array([first, first + _INSTANT])
    times, growth = chords_of(track, times, tolerance)
    places, strays = track.position(times), np.full(len(times), -1.0)
    _straighten(times, places, tolerance, strays)
    times, places, strays = (each[strays >= 0] for each in (times, places, strays))
    velocities = np.diff(places, axis=0) / np.diff(times)[:, None]
    sizes = radius + growth + strays[1:], np.full(len(velocities), margin)
    stays = (np.diff(times) > _FOR_GOOD) & ~velocities.any(axis=1)
    ends = np.where(stays, math.inf, times[1:])
    return np.column_stack([times[:-1], ends, places[:-1], velocities, *sizes])


def chords_of(track: Track, times: Floats, tolerance: float) -> tuple[Floats, float]:
    """These times of a track, with more where it curves, and the most it strays from a chord."""
    shares = np.array([0.25, 0.5, 0.75])[:, None]
    while track.interpolation == "cubic" and len(times) > 1:
        places, probes = track.position(times), times[:-1] + shares * np.diff(times)
        chords = places[:-1] + shares[..., None] * np.diff(places, axis=0)
        strays = 1.1 * np.linalg.norm(track.position(probes) - chords, axis=2).max(axis=0)
        finer = np.union1d(times, probes[1, strays > tolerance])
        if not len(times) < len(finer) <= _MOST_CURVE_POINTS:
            return times, float(strays.max())
        times = finer
    return times, 0.0


@kernel
def _straighten(times: Floats, places: Floats, tolerance: float, strays: Floats) -> None:
    """Douglas and Peucker's method, in time. A point that stays gets the error of its chord."""
    first = strays[0] = 0
    while first < len(times) - 1:
        last = min(first + _LONGEST_CHORD, len(times) - 1)
        while True:
            worst, split = 0.0, last
            for point in range(first + 1, last):
                share = (times[point] - times[first]) / (times[last] - times[first])
                dx = places[first, 0] + share * (places[last, 0] - places[first, 0])
                dy = places[first, 1] + share * (places[last, 1] - places[first, 1])
                stray = norm(dx - places[point, 0], dy - places[point, 1])
                if stray > worst:
                    worst, split = stray, point
            if worst <= tolerance:
                break
            last = split
        strays[last], first = worst, last


def _sliced(whole: Floats) -> Bodies:
    """A slice ends after a third as many changes as there are bodies about."""
    begins, ends = np.sort(whole[:, BEGINS]), np.sort(whole[:, ENDS])
    changes = np.union1d(begins, ends[ends < math.inf])
    about = (begins.searchsorted(changes, "right") - ends.searchsorted(changes, "right")).mean()
    edges = changes[:: max(int(about / 3), 1)]
    firsts = edges.searchsorted(whole[:, BEGINS], "right") - 1
    counts = edges.searchsorted(whole[:, ENDS]) - firsts
    owners = np.repeat(np.arange(len(whole)), counts)
    slices = np.arange(len(owners)) - (counts.cumsum() - counts - firsts)[owners]
    pieces = np.pad(whole[owners], ((0, 0), (0, COLUMNS - LEFT)))
    pieces[:, BEGINS] = np.maximum(pieces[:, BEGINS], edges[slices])
    pieces[:, ENDS] = np.minimum(pieces[:, ENDS], np.r_[edges[1:], math.inf][slices])
    places, velocities = pieces[:, X : Y + 1], pieces[:, VX : VY + 1]
    places += velocities * (pieces[:, BEGINS] - whole[owners, BEGINS])[:, None]
    steps = velocities * np.nan_to_num(pieces[:, ENDS] - pieces[:, BEGINS], posinf=0.0)[:, None]
    pieces[:, [LEFT, BOTTOM]] = places + np.minimum(steps, 0) - pieces[:, [RADIUS]]
    pieces[:, [RIGHT, TOP]] = places + np.maximum(steps, 0) + pieces[:, [RADIUS]]
    pieces = pieces[pieces[:, BEGINS].argsort(kind="stable")]
    return Bodies(pieces, np.column_stack([edges, pieces[:, BEGINS].searchsorted(edges)]))


@inline
def first_piece(bodies: Bodies, time: float) -> int:
    """No piece before this one lasts until `time`."""
    low, high = 0, len(bodies.slices)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if bodies.slices[unsigned(middle), 0] < time else (low, middle)
    return unsigned(int(bodies.slices[unsigned(low), 1]))
