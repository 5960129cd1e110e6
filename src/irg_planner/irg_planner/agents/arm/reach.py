"""Cuts windows to when the arm may reach a target, and proves that it never does.

A pose is ruled out together with all poses near it, so stepping along a track misses nothing.
Joints 1, 3, 5 and 7 are left out: other signs nearly always get round their limits.
"""

import math

import numpy as np

from irg_planner.agents.arm.ik import Geometry, Hand, elbow_bend, hand_for, reference_axes
from irg_planner.agents.arm.spatial import Vector, dot, piece_turn, pose_at
from irg_planner.agents.tracks import CLOSES, OPENS, RADIUS, Tracks, find_knot, is_static
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Ints
from irg_planner.jit.trig import acos, atan2, positive_angle

_STEP = 1e-3  # metres that the wrist or flange may move between two probes
_LEVER = 0.25  # metres that count as one radian of the flange
_MAX_PROBES = 20_000  # per piece; a target that is not settled by then counts as reachable
_TOO_FAR, _TOO_NEAR, _TOO_LOW, _AWKWARD = 1, 2, 4, 8
_CAUSES = {
    _TOO_FAR: "too far away",
    _TOO_NEAR: "too near the shoulder",
    _TOO_LOW: "too low for floor_height",
    _AWKWARD: "at a pose that the joint limits or the floor rule out",
}


def narrow_to_reach(arm: Geometry, tracks: Tracks) -> dict[int, str]:
    causes = np.zeros(len(tracks.limits), np.int64)
    _narrow(arm, tracks, causes)
    return {
        target: "it is out of the arm's reach for its whole window: "
        + ", or ".join(text for bit, text in _CAUSES.items() if causes[target] & bit)
        for target in np.flatnonzero(causes).tolist()
    }


@kernel
def _narrow(arm: Geometry, tracks: Tracks, causes: Ints) -> None:
    for target in range(len(causes)):
        opens, closes = tracks.limits[target, OPENS], tracks.limits[target, CLOSES]
        if opens > closes:
            continue
        if is_static(tracks, target) or opens == closes:
            causes[target] = _probe(arm, tracks, target, opens, 1e-7)[1]
            continue
        opens, causes[target] = _first_chance(arm, tracks, target, opens, closes)
        if causes[target] == 0:
            tracks.limits[target, OPENS] = opens
            tracks.limits[target, CLOSES] = _first_chance(arm, tracks, target, closes, opens)[0]


@inner
def _first_chance(
    arm: Geometry, tracks: Tracks, target: int, time: float, end: float
) -> tuple[float, int]:
    """Walk either way to a time that is not ruled out; failing that, say what ruled them out."""
    way, causes = 1 if end >= time else -1, 0
    last = find_knot(tracks, target, end)
    for knot in range(find_knot(tracks, target, time), last + way, way):
        leaves = end if knot == last else tracks.times[knot + (way + 1) // 2]
        speed, probes = _speed_bound(arm, tracks, knot), 0
        while way * (leaves - time) >= 0:
            gap, cause = _probe(arm, tracks, target, time, _STEP)
            probes += 1
            if cause == 0 or probes > _MAX_PROBES:
                return time, 0
            causes |= cause
            time += way * (gap + _STEP) / speed
        time = leaves
    return end, causes


@inline
def _speed_bound(arm: Geometry, tracks: Tracks, knot: int) -> float:
    """Of the wrist and the flange, within one piece."""
    span, pieces = tracks.times[knot + 1] - tracks.times[knot], tracks.pieces
    speed = 0.0
    for control in range(3):  # the velocity lies in the hull of its Bézier points
        squared = 0.0
        for axis in range(3):
            bend = control * pieces[knot, axis, 2] + control // 2 * 3 * span * pieces[knot, axis, 3]
            squared += (pieces[knot, axis, 1] + span * bend) ** 2
        speed = max(speed, math.sqrt(squared))
    lever = max(math.sqrt(dot(arm.wrist, arm.wrist)) + arm.hand, _LEVER)
    return speed + lever * 2 * piece_turn(tracks, knot)[1] / span + 1e-12


@inner
def _probe(
    arm: Geometry, tracks: Tracks, target: int, time: float, step: float
) -> tuple[float, int]:
    """What rules out every pose within `step` of this one (0 if nothing), and by how much more."""
    position, orientation = pose_at(tracks, target, time)
    hand, slack = hand_for(arm, position, orientation), tracks.limits[target, RADIUS] + step
    distance = math.sqrt(dot(hand.wrist, hand.wrist))
    lowest = dot(hand.wrist, arm.up) + min(arm.hand * dot(hand.z, arm.up), 0.0)
    for gap, cause in (
        (distance - arm.upper - arm.fore, _TOO_FAR),
        (arm.floor - lowest, _TOO_LOW),
        (arm.nearest - distance, _TOO_NEAR),
    ):
        if gap > slack:
            return gap - slack, cause
    return 0.0, 0 if _has_arm_angle(arm, hand, distance, slack, step / _LEVER) else _AWKWARD


@inline
def _has_arm_angle(arm: Geometry, hand: Hand, distance: float, slack: float, turn: float) -> bool:
    """Whether the arcs of arm angle that suit joint 2, joint 6 and the floor have one in common."""
    if slack > distance / 2:
        return True
    shoulder, wrist = _lean(arm, distance + slack)
    most_shoulder, most_wrist = _lean(arm, max(distance - slack, arm.nearest))
    swing = 1.1 * slack / distance  # of the line to the wrist
    upper_play, fore_play = most_shoulder - shoulder + swing, most_wrist - wrist + swing + turn
    frame, limits = reference_axes(hand.wrist, distance), arm.joint_limits
    arcs = (
        _arc(frame, shoulder, (0.0, 0.0, 1.0), math.cos(min(limits[1] + upper_play, math.pi))),
        _arc(frame, -wrist, hand.z, math.cos(min(limits[5] + fore_play, math.pi))),
        _arc(frame, shoulder, arm.up, arm.floor / arm.upper - upper_play),
    )
    for own_begin, _ in arcs:
        common = True
        for begin, width in arcs:
            common &= positive_angle(own_begin - begin) <= width
        if common:
            return True
    return False


@inner
def _lean(arm: Geometry, distance: float) -> tuple[float, float]:
    """The angles of the upper arm and of the forearm to the line from shoulder to wrist."""
    cos, sin = elbow_bend(arm, max(distance, arm.nearest))
    upper = atan2(arm.fore * sin, arm.upper + arm.fore * cos)
    return upper, atan2(sin, cos) - upper


@inner
def _arc(
    frame: tuple[Vector, Vector, Vector], lean: float, direction: Vector, least: float
) -> tuple[float, float]:
    """The begin and width of the arm angles at which a link goes `least` along `direction`."""
    line, sideways, normal = frame
    x, y = math.sin(lean) * dot(sideways, direction), math.sin(lean) * dot(normal, direction)
    missing, size = least - math.cos(lean) * dot(line, direction), math.sqrt(x * x + y * y)
    if abs(missing) >= size:
        return 0.0, -1.0 if missing > size else math.inf
    half = acos(missing / size)
    return atan2(y, x) - half, 2 * half
