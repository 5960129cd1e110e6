"""Finds the arm angle that makes the legs to and from a pose the quickest, or the shortest."""

import math
from typing import NamedTuple

from irg_planner.agents.arm.ik import Geometry, Hand, solve
from irg_planner.agents.interface import CONFIGURATION
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats
from irg_planner.jit.scratch import scratch_array

# Rows of a table of joints. The legs come from BEFORE and go on to AFTER.
BEFORE, AFTER, _PRESENT, _PROBE, _ROWS = range(5)
_NUDGE = 1e-6  # radians of arm angle, over which the joints' rates are measured
_STEPS, _HALVINGS, _BISECTIONS = 4, 3, 14
_LONGEST_STEP = 1.0  # radians
_SETTLED = 0.99  # of the cost, that a step leaves
new_joints = scratch_array((_ROWS, 7))


class Way(NamedTuple):
    """The length of both legs counts, or else the time of the first."""

    arm: Geometry
    hand: Hand
    inverse_speeds: tuple[float, ...]
    by_length: bool
    joints: Floats


@inline
def note_ends(way: Way, route: Floats, before: int, after: int) -> None:
    for joint in range(7):
        way.joints[BEFORE, joint] = route[before, CONFIGURATION + joint]
        way.joints[AFTER, joint] = route[after, CONFIGURATION + joint]


@inner
def cost_at(way: Way, angle: float, signs: int) -> float:
    """Infinite if the pose cannot be held in this posture."""
    joints = way.joints
    if solve(way.arm, way.hand, angle, signs, joints, _PROBE, 0) < 0:
        return math.inf
    time = back = ahead = 0.0
    for joint in range(7):
        step = joints[_PROBE, joint] - joints[BEFORE, joint]
        time, back = max(time, abs(step) * way.inverse_speeds[joint]), back + step * step
        ahead += (joints[_PROBE, joint] - joints[AFTER, joint]) ** 2
    return math.sqrt(back) + math.sqrt(ahead) if way.by_length else time


@inline
def _rate(joints: Floats, joint: int, nudge: float) -> float:
    return (joints[_PROBE, joint] - joints[_PRESENT, joint]) / nudge


@inline
def _quickest_turn(way: Way, nudge: float, cost: float) -> float:
    """The change of arm angle at which the slowest joint has the least to do, were all linear."""
    joints, steepest = way.joints, 1e-300
    for joint in range(7):
        steepest = max(steepest, abs(_rate(joints, joint, nudge)) * way.inverse_speeds[joint])
    turn, step = 0.0, cost / steepest
    for _ in range(_BISECTIONS):
        slowest = slope = 0.0
        for joint in range(7):
            rate = _rate(joints, joint, nudge)
            time = joints[_PRESENT, joint] - joints[BEFORE, joint] + rate * turn
            time *= way.inverse_speeds[joint]
            if abs(time) > slowest:
                slowest, slope = abs(time), time * rate
        turn, step = turn - math.copysign(step, slope), step / 2
    return turn


@inline
def _nearest_to(joints: Floats, end: int, nudge: float) -> tuple[float, float]:
    """The change of arm angle that comes nearest to one end, and how near."""
    rates = along = away = 0.0
    for joint in range(7):
        rate, gap = _rate(joints, joint, nudge), joints[end, joint] - joints[_PRESENT, joint]
        rates, along, away = rates + rate * rate, along + rate * gap, away + gap * gap
    turn = along / (rates + 1e-300)
    return turn, math.sqrt(max(away - turn * along, 1e-300))


@inner
def best_angle(way: Way, angle: float, signs: int) -> float:
    """Newton's steps from an arm angle at which the pose can be held."""
    joints, cost = way.joints, cost_at(way, angle, signs)
    for _ in range(_STEPS):
        for joint in range(7):
            joints[_PRESENT, joint] = joints[_PROBE, joint]
        if cost_at(way, angle + _NUDGE, signs) == math.inf:
            break
        if way.by_length:
            first, back = _nearest_to(joints, BEFORE, _NUDGE)
            second, ahead = _nearest_to(joints, AFTER, _NUDGE)
            turn = (first * ahead + second * back) / (back + ahead)
        else:
            turn = _quickest_turn(way, _NUDGE, cost)
        turn, earlier = min(max(turn, -_LONGEST_STEP), _LONGEST_STEP), cost
        for _ in range(_HALVINGS):
            tried = cost_at(way, angle + turn, signs)
            if tried < cost:
                angle, cost = angle + turn, tried
                break
            turn /= 3
        if cost >= _SETTLED * earlier:
            break
    return angle
