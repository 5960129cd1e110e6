"""Analytic inverse kinematics of a spherical-revolute-spherical arm, after Faria et al. (2018).

Vectors are in the base's axes, from the shoulder. The *arm angle* turns the elbow about the line
from shoulder to wrist, and is 0 where joint 3 is. The *signs* are those of joints 2, 4 and 6.
"""

import math
from typing import NamedTuple

from irg_planner.agents.arm.spatial import Quaternion, Vector, axes, dot, mix, multiply, rotate
from irg_planner.agents.interface import CONFIGURATION
from irg_planner.jit import inline
from irg_planner.jit.arrays import Floats
from irg_planner.jit.trig import atan2, cos_sin, larger

SHOULDER_FLIPPED, ELBOW_FLIPPED, WRIST_FLIPPED = 1, 2, 4  # the bits of the signs
SINGULAR = 1e-10


class Geometry(NamedTuple):
    upper: float
    fore: float
    hand: float
    nearest: float  # the wrist's distance when the elbow is at its limit
    joint_limits: tuple[float, ...]  # less the margin
    shoulder: Vector  # in the tracks' frame
    base_inverse: Quaternion
    tool_inverse: Quaternion
    wrist: Vector  # from the tool, in the flange's axes
    up: Vector  # the z axis of the tracks' frame
    floor: float  # along `up`; -inf if there is none
    # Where a sample holds the joints at which legs end and begin.
    entry_column: int = CONFIGURATION
    exit_column: int = CONFIGURATION


class Hand(NamedTuple):
    """Where the wrist is, and the flange's axes."""

    wrist: Vector
    x: Vector
    y: Vector
    z: Vector


@inline
def hand_for(arm: Geometry, position: Vector, orientation: Quaternion) -> Hand:
    """For a pose of the tool in the tracks' frame."""
    flange = multiply(multiply(arm.base_inverse, orientation), arm.tool_inverse)
    tip = rotate(arm.base_inverse, mix(1.0, position, -1.0, arm.shoulder))
    x, y, z = axes(flange)
    return Hand(mix(1.0, tip, 1.0, rotate(flange, arm.wrist)), x, y, z)


@inline
def reference_axes(wrist: Vector, distance: float) -> tuple[Vector, Vector, Vector]:
    """At arm angle 0: the direction of the wrist, the one in the arm's plane, and its normal."""
    line = mix(1 / distance, wrist, 0.0, wrist)
    level = math.sqrt(line[0] * line[0] + line[1] * line[1])
    cos, sin = (line[0] / level, line[1] / level) if level > SINGULAR / 100 else (1.0, 0.0)
    return line, (cos * line[2], sin * line[2], -level), (-sin, cos, 0.0)


@inline
def elbow_bend(arm: Geometry, distance: float) -> tuple[float, float]:
    """The cosine and sine of joint 4's size, for a wrist at this distance."""
    cos = (distance * distance - arm.upper**2 - arm.fore**2) / (2 * arm.upper * arm.fore)
    cos = min(cos, 1.0)
    return cos, math.sqrt(1 - cos * cos)


@inline
def _ball_joint(x: Vector, y: Vector, z: Vector, flipped: bool) -> Vector:
    """The turns about z, y and z that give these axes."""
    sign, level = -1.0 if flipped else 1.0, math.sqrt(z[0] * z[0] + z[1] * z[1])
    if level < SINGULAR:
        # Only the sum of the outer joints is fixed. Halves of it are always within their limits.
        half = atan2(x[1], x[0]) / 2
        return half, 0.0 if z[2] > 0 else math.pi, half
    cos, sin = sign * z[0], sign * z[1]
    # The last turn is measured from the first, so that their errors cancel near the singularity.
    last = atan2(x[1] * cos - x[0] * sin, y[1] * cos - y[0] * sin)
    return atan2(sin, cos), sign * atan2(level, z[2]), last


@inline
def _within(angles: Vector, first: float, middle: float, last: float) -> bool:
    return (abs(angles[0]) <= first) & (abs(angles[1]) <= middle) & (abs(angles[2]) <= last)


@inline
def _seen_from(x: Vector, y: Vector, z: Vector, v: Vector) -> Vector:
    return dot(x, v), dot(y, v), dot(z, v)


@inline
def solve(
    arm: Geometry, hand: Hand, arm_angle: float, signs: int, out: Floats, row: int, column: int
) -> float:
    """Write seven joints to `out[row, column:]`, and return their height above the floor.

    It is negative, and nothing is written, if the solution does not exist or breaks a limit.
    """
    distance, limits = math.sqrt(dot(hand.wrist, hand.wrist)), arm.joint_limits
    if not arm.nearest <= distance <= arm.upper + arm.fore + SINGULAR:
        return -1.0
    line, sideways, normal = reference_axes(hand.wrist, distance)
    cos, sin = cos_sin(arm_angle)
    sideways, y = mix(cos, sideways, sin, normal), mix(cos, normal, -sin, sideways)
    cos4, sin4 = elbow_bend(arm, distance)
    sin4 = -sin4 if signs & ELBOW_FLIPPED else sin4
    reached = 1 / min(distance, arm.upper + arm.fore)
    cos, sin = (arm.upper + arm.fore * cos4) * reached, arm.fore * sin4 * reached
    x, z = mix(cos, sideways, -sin, line), mix(cos, line, sin, sideways)
    shoulder = _ball_joint(x, y, z, signs & SHOULDER_FLIPPED != 0)

    wrist_height = dot(hand.wrist, arm.up)
    lowest = min(arm.upper * dot(z, arm.up), wrist_height + min(arm.hand * dot(hand.z, arm.up), 0))
    x, z = mix(cos4, x, sin4, z), mix(cos4, z, -sin4, x)
    wrist = _ball_joint(
        _seen_from(x, y, z, hand.x),
        _seen_from(x, y, z, hand.y),
        _seen_from(x, y, z, hand.z),
        signs & WRIST_FLIPPED != 0,
    )
    allowed = _within(shoulder, limits[0], limits[1], limits[2])
    allowed &= _within(wrist, limits[4], limits[5], limits[6])
    if not allowed & (lowest >= arm.floor - SINGULAR):
        return -1.0
    out[row, column], out[row, column + 1], out[row, column + 2] = shoulder
    out[row, column + 3] = atan2(sin4, cos4)
    out[row, column + 4], out[row, column + 5], out[row, column + 6] = wrist
    return larger(lowest - arm.floor, 0.0)
