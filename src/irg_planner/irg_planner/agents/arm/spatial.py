"""Vectors and quaternions (x, y, z, w) as tuples, which kernels keep in registers."""

import math

import numpy as np

from irg_planner.agents.tracks import Tracks, coordinate, find_knot, is_static
from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.jit.trig import atan2, cos_sin, larger

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def mix(p: float, a: Vector, q: float, b: Vector) -> Vector:
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@inline
def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    return (
        a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
        a[3] * b[1] + a[1] * b[3] + a[2] * b[0] - a[0] * b[2],
        a[3] * b[2] + a[2] * b[3] + a[0] * b[1] - a[1] * b[0],
        a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
    )


@inline
def axes(turn: Quaternion) -> tuple[Vector, Vector, Vector]:
    """The columns of the rotation matrix."""
    x, y, z, w = turn
    return (
        (1 - 2 * (y * y + z * z), 2 * (x * y + z * w), 2 * (x * z - y * w)),
        (2 * (x * y - z * w), 1 - 2 * (x * x + z * z), 2 * (y * z + x * w)),
        (2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)),
    )


@inline
def rotate(turn: Quaternion, v: Vector) -> Vector:
    x, y, z = axes(turn)
    return mix(1.0, mix(v[0], x, v[1], y), v[2], z)


@inline
def piece_turn(tracks: Tracks, knot: int) -> tuple[Quaternion, float]:
    """The great circle from a knot's orientation to the next: its unit tangent, and its angle."""
    q, dot4 = tracks.orientations, 0.0
    for part in range(4):
        dot4 += q[knot, part] * q[knot + 1, part]
    x, y = q[knot + 1, 0] - dot4 * q[knot, 0], q[knot + 1, 1] - dot4 * q[knot, 1]
    z, w = q[knot + 1, 2] - dot4 * q[knot, 2], q[knot + 1, 3] - dot4 * q[knot, 3]
    sine = math.sqrt(x * x + y * y + z * z + w * w)
    scale = math.copysign(1 / larger(sine, 1e-100), dot4)  # the sign takes the short way round
    return (x * scale, y * scale, z * scale, w * scale), atan2(sine, abs(dot4))


@inline
def pose_at(tracks: Tracks, target: int, time: float) -> tuple[Vector, Quaternion]:
    knot, q = find_knot(tracks, target, time), tracks.orientations
    position = (
        coordinate(tracks, knot, 0, time),
        coordinate(tracks, knot, 1, time),
        coordinate(tracks, knot, 2, time),
    )
    if is_static(tracks, target):
        return position, (q[knot, 0], q[knot, 1], q[knot, 2], q[knot, 3])
    tangent, angle = piece_turn(tracks, knot)
    angle *= (time - tracks.times[knot]) / (tracks.times[knot + 1] - tracks.times[knot])
    cos, sin = cos_sin(angle)
    return position, (
        cos * q[knot, 0] + sin * tangent[0],
        cos * q[knot, 1] + sin * tangent[1],
        cos * q[knot, 2] + sin * tangent[2],
        cos * q[knot, 3] + sin * tangent[3],
    )


@kernel
def _fill_orientations(tracks: Tracks, targets: Ints, times: Floats, turns: Floats) -> None:
    for row in range(len(targets)):
        turn = pose_at(tracks, targets[row], times[row])[1]
        turns[row, 0], turns[row, 1], turns[row, 2], turns[row, 3] = turn


def orientations_at(tracks: Tracks, targets: Ints, times: Floats) -> Floats:
    """The quaternion of each of `targets` at the matching entry of `times`."""
    turns = np.empty((len(targets), 4))
    _fill_orientations(tracks, np.array(targets, np.int64), np.array(times, np.float64), turns)
    return turns
