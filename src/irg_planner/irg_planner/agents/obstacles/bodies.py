"""Targets as solid discs that move: when a motion first meets one, and how to step aside."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irg_planner.agents.discs import norm
from irg_planner.agents.obstacles.room import Room, is_free, sees
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Ints, unsigned
from irg_planner.model import Target

BEGINS, ENDS, X, Y, VX, VY, RADIUS, MARGIN = range(8)
_MOST_SLICES, _MOST_PIECES = 256, 500_000
_PIECES_PER_SLICE = 6  # of one body; a finer track is smoothed, and its body grown to match
_BERTH = 1.2  # of a body's radius, at which a detour passes it

Moment = tuple[float, float, float]  # a time, x and y
Conflict = tuple[float, float, float, float]  # where the body is, and from there to clear of it
NO_CONFLICT = (math.nan, math.nan, math.nan, math.nan)


class Bodies(NamedTuple):
    """Time is cut into even slices, and each body's motion into steady pieces within one.

    The last slice lasts for ever, and holds only static bodies.
    """

    pieces: Floats  # [piece, column]; it is at X, Y when it BEGINS; MARGIN is within its RADIUS
    first_piece: Ints  # [slice]
    begins: float
    step: float


def pack_bodies(targets: Sequence[Target]) -> Bodies:
    solid = [target for target in targets if target.keep_clear and target.track.span[1] >= 0]
    spans = np.array([t.track.span for t in solid if not t.track.is_static] or [(0.0, 0.0)])
    begins, ends = max(spans.min(), 0.0), spans.max()
    count = max(min(4 * len(spans), _MOST_SLICES, _MOST_PIECES // (len(solid) + 1)), 1)
    step = (ends - begins) * (1 + 1e-9) / count or 1.0
    edges = begins + step * np.arange(count + 1)
    pieces = np.concatenate([np.zeros((0, MARGIN + 1)), *(_pieces(t, edges) for t in solid)])
    slices = np.maximum(edges.searchsorted(pieces[:, BEGINS], side="right") - 1, 0)
    order = slices.argsort(kind="stable")
    first_piece = slices[order].searchsorted(np.arange(count + 2)).astype(np.int64)
    return Bodies(pieces[order], first_piece, float(begins), float(step))


def _pieces(target: Target, edges: Floats) -> Floats:
    track, margin = target.track, target.keep_clear - target.least_clear
    if track.is_static:
        times = np.r_[0.0, edges[1:], math.inf]
        rest = np.tile([*track.positions[0], 0.0, 0.0, target.keep_clear, margin], (len(edges), 1))
        return np.column_stack([times[:-1], times[1:], rest])
    first, last = max(track.span[0], edges[0]), max(track.span[1], edges[0] + 1e-9)
    inner_edges = edges[(edges > first) & (edges < last)]
    knots = track.times[(track.times > first) & (track.times < last)]
    times, most = np.union1d(knots, inner_edges), _PIECES_PER_SLICE * (len(inner_edges) + 1)
    if track.interpolation == "cubic" or len(knots) > most:
        times = np.union1d(np.linspace(first, last, most + 1), inner_edges)
    times = np.union1d(times, [first, last])
    places, checks = track.position(times), np.union1d(times, knots)
    checks = np.union1d(checks, checks[:-1] + np.diff(checks) * np.array([[0.25], [0.5], [0.75]]))
    chords = np.column_stack([np.interp(checks, times, axis) for axis in places.T])
    strays = np.linalg.norm(track.position(checks) - chords, axis=1)
    growth = 1.1 * np.maximum.reduceat(strays, checks.searchsorted(times[:-1]))
    velocities = np.diff(places, axis=0) / np.diff(times)[:, None]
    sizes = target.keep_clear + growth, np.full(len(growth), margin)
    return np.column_stack([times[:-1], times[1:], places[:-1], velocities, *sizes])


@inline
def _pieces_during(bodies: Bodies, begins: float, ends: float) -> tuple[int, int]:
    last = len(bodies.first_piece) - 2
    first = int(min(max((begins - bodies.begins) / bodies.step - 1e-6, 0.0), last))
    final = int(min(max((ends - bodies.begins) / bodies.step + 1e-6, 0.0), last))
    return unsigned(bodies.first_piece[first]), unsigned(bodies.first_piece[final + 1])


@inner
def find_conflict(bodies: Bodies, start: Moment, end: Moment, slop: float) -> Conflict:
    """A body that comes within `slop` of a steady motion, about the earliest; or NO_CONFLICT.

    A motion may go on within a body's margin, but never enter it. So only a tour's start is there.
    """
    (begins, x, y), pieces = start, bodies.pieces
    inverse = 1 / (end[0] - begins) if end[0] > begins else 0.0
    vx, vy = (end[1] - x) * inverse, (end[2] - y) * inverse
    first, final = _pieces_during(bodies, begins, end[0])
    for piece in range(first, final):
        early, late = max(begins, pieces[piece, BEGINS]), min(end[0], pieces[piece, ENDS])
        if early > late:
            continue
        since = early - pieces[piece, BEGINS]
        body_x = pieces[piece, X] + pieces[piece, VX] * since
        body_y = pieces[piece, Y] + pieces[piece, VY] * since
        dx, dy = x + vx * (early - begins) - body_x, y + vy * (early - begins) - body_y
        ux, uy = vx - pieces[piece, VX], vy - pieces[piece, VY]
        squared, radius = ux * ux + uy * uy + 1e-300, pieces[piece, RADIUS] + slop
        if pieces[piece, MARGIN] > 0 and norm(dx, dy) < radius:
            is_within = norm(dx, dy) < pieces[piece, RADIUS]
            radius -= pieces[piece, MARGIN] if is_within else slop
        nearest = -(dx * ux + dy * uy) / squared
        wait = min(max(nearest, 0.0), late - early)
        if (dx + ux * wait) ** 2 + (dy + uy * wait) ** 2 < radius * radius:
            wait = min(max(nearest, begins - early), end[0] - early)
            side = math.copysign(_BERTH * radius / math.sqrt(squared), dy * ux - dx * uy)
            return (
                body_x + pieces[piece, VX] * wait,
                body_y + pieces[piece, VY] * wait,
                -uy * side,
                ux * side,
            )
    return NO_CONFLICT


@inline
def is_clear(bodies: Bodies, start: Moment, end: Moment) -> bool:
    return not len(bodies.pieces) or math.isnan(find_conflict(bodies, start, end, 0.0)[0])


@inner
def step_aside(
    room: Room, conflict: Conflict, way: Floats, first: int, last: int, count: int
) -> int:
    """Put a point beside a body into a way, between its points `first` and `last`.

    Returns the new point's row, or 0 if the walls leave no room.
    """
    body_x, body_y, out_x, out_y = conflict
    for side in (1.0, -1.0):
        x, y = body_x + side * out_x, body_y + side * out_y
        best, chosen = math.inf, 0
        for row in range(first, last):
            detour = norm(x - way[row, 0], y - way[row, 1])
            detour += norm(x - way[row + 1, 0], y - way[row + 1, 1])
            detour -= norm(way[row + 1, 0] - way[row, 0], way[row + 1, 1] - way[row, 1])
            if detour < best:
                best, chosen = detour, row + 1
        if (
            chosen
            and is_free(room, x, y)
            and sees(room, x, y, way[chosen - 1, 0], way[chosen - 1, 1])
            and sees(room, x, y, way[chosen, 0], way[chosen, 1])
        ):
            for row in range(count, chosen, -1):
                way[row, 0], way[row, 1] = way[row - 1, 0], way[row - 1, 1]
            way[chosen, 0], way[chosen, 1] = x, y
            return chosen
    return 0
