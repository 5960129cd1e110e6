"""Kernels of the arm: straight legs in joint space, to a pose anywhere in a ball."""

import math
from typing import NamedTuple

from irg_planner.agents import interface
from irg_planner.agents.arm.dwell import MOST_BEND, MOST_KINK, Posture, hold, step_count
from irg_planner.agents.arm.floor import (
    bend_bound,
    clears_floor,
    leg_ends,
    lowest_height,
    stays_above,
)
from irg_planner.agents.arm.ik import Geometry, hand_for
from irg_planner.agents.arm.postures import Way, best_angle, cost_at, new_joints, note_ends
from irg_planner.agents.arm.spatial import Vector, dot, mix, pose_at
from irg_planner.agents.interface import (
    CONFIGURATION,
    NO_TARGET,
    TARGET,
    TIME,
    implements,
    target_of,
)
from irg_planner.agents.tracks import RADIUS, Tracks, is_static, spatial_position
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Words
from irg_planner.jit.random import below, uniform, uniform_angle, uniform_signed
from irg_planner.jit.trig import larger

# The clearance is the height above the floor, and the offset is from the target's centre.
# That of the start or the end is from the origin.
CLEARANCE, ARM_ANGLE, SIGNS, OFFSET = range(CONFIGURATION + 7, CONFIGURATION + 11)
WIDTH = OFFSET + 3
# Further columns, where any target has a dwell. The arm rests at ENTRY, LEAD seconds before the
# sample's time, and at EXIT, LAG seconds after it. TRACKED is the length from ENTRY to the dwell's
# end, and RUN_OUT from there on. NODE and STRIDE are scratch.
ENTRY, EXIT, NODE, STRIDE = range(WIDTH, WIDTH + 28, 7)
LEAD, LAG, TRACKED, RUN_OUT, DWELLING_WIDTH = range(STRIDE + 7, STRIDE + 12)
_CURIOSITY = 0.6  # the most by which another posture's cost is played down, for variety
_MOST_STARTS, _LONG_LEG = 15, 1.0  # postures that are tried, while a leg has so many radians
_CENTRED = 0.2  # the share of steered offsets that are drawn towards the centre
ROUNDING = 1e-9  # seconds that a leg may exceed its duration by


class ArmLimits(NamedTuple):
    inverse_speeds: tuple[float, ...]
    inverse_accelerations: tuple[float, ...]  # zeros if there is no limit
    geometry: Geometry
    keep_out: Floats  # [ball, seven joints | radius]
    dwells: bool = False
    hasty: bool = False  # whether `steer` makes a last leg quick, rather than short


@inner
def _place(
    agent: ArmLimits,
    tracks: Tracks,
    target: int,
    time: float,
    posture: Posture,
    samples: Floats,
    row: int,
) -> bool:
    clearance = hold(agent.geometry, tracks, target, time, posture, samples, row, CONFIGURATION)
    if clearance < 0:
        return False
    samples[row, TARGET], samples[row, TIME], samples[row, CLEARANCE] = target, time, clearance
    samples[row, ARM_ANGLE], samples[row, SIGNS] = posture.arm_angle, posture.signs
    samples[row, OFFSET], samples[row, OFFSET + 1], samples[row, OFFSET + 2] = posture.offset
    return not agent.dwells or _track(agent, tracks, posture, samples, row)


@inner
def _track(agent: ArmLimits, tracks: Tracks, posture: Posture, samples: Floats, row: int) -> bool:
    """Plan the dwell of a placed sample, as `dwell` describes. False if it breaks a limit."""
    arm, target, sample = agent.geometry, target_of(samples, row), samples[row]
    for joint in range(7):
        sample[ENTRY + joint] = sample[EXIT + joint] = sample[CONFIGURATION + joint]
    dwell = tracks.dwells[target]
    sample[LEAD], sample[LAG], sample[TRACKED], sample[RUN_OUT] = 0.0, dwell, 0.0, 0.0
    if dwell == 0 or is_static(tracks, target):
        return True
    count = step_count(dwell)
    step, ramp, stride, bend = dwell / count, 0.0, 0.0, 0.0
    for node in range(1, count + 1):
        if hold(arm, tracks, target, sample[TIME] + node * step, posture, samples, row, NODE) < 0:
            return False
        ramp, stride, bend, last_bend = 0.0, 0.0, 0.0, bend
        for joint in range(7):
            move = sample[NODE + joint] - sample[EXIT + joint]
            change = abs(move - sample[STRIDE + joint]) if node > 1 else 0.0
            inertia = agent.inverse_accelerations[joint] / step
            if max(abs(move) * agent.inverse_speeds[joint], change * inertia) > step:
                return False
            ramp, stride, bend = max(ramp, abs(move) * inertia), stride + move**2, bend + change
            sample[STRIDE + joint], sample[EXIT + joint] = move, sample[NODE + joint]
        stride = math.sqrt(stride)
        if node == 1:
            sample[LEAD], sample[TRACKED] = ramp, stride * ramp / (2 * step)
            for joint in range(7):
                sample[ENTRY + joint] -= sample[STRIDE + joint] * ramp / (2 * step)
        sample[TRACKED] += stride
        # A sudden bend may be a corner between two nodes, which is cut more than a curve is.
        kink = abs(bend - last_bend) if node > 2 else bend * (count == 2)
        if bend > MOST_BEND or kink > MOST_KINK or _is_kept_out(agent.keep_out, samples, row):
            return False
    sample[LAG], sample[RUN_OUT] = dwell + ramp, stride * ramp / (2 * step)
    for joint in range(7):
        sample[EXIT + joint] += sample[STRIDE + joint] * ramp / (2 * step)
        if max(abs(sample[ENTRY + joint]), abs(sample[EXIT + joint])) > arm.joint_limits[joint]:
            return False
    for share in (0.0, 1.0):
        rest = lowest_height(arm, samples, row, samples, row, share) - arm.floor
        sample[CLEARANCE] = min(sample[CLEARANCE], rest)
    return sample[CLEARANCE] >= 0


@inline
def _is_kept_out(balls: Floats, samples: Floats, row: int) -> bool:
    for ball in range(len(balls)):
        away = 0.0
        for joint in range(7):
            away += (balls[ball, joint] - samples[row, NODE + joint]) ** 2
        if away < balls[ball, 7] ** 2:
            return True
    return False


@inner
def _nudged(offset: Vector, step: float, radius: float, stream: Words) -> Vector:
    """A random step away, and brought back into the ball."""
    noise = (uniform_signed(stream), uniform_signed(stream), uniform_signed(stream))
    moved = mix(1.0, offset, step, noise)
    return mix(radius / larger(math.sqrt(dot(moved, moved)), radius), moved, 0.0, moved)


@implements(interface.draw, ArmLimits)
def draw(
    agent: ArmLimits,
    tracks: Tracks,
    target: int,
    time: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    radius, offset = tracks.limits[target, RADIUS], (0.0, 0.0, 0.0)
    if radius > 0:
        offset = _nudged(offset, radius, radius, stream)
    posture = Posture(offset, uniform_angle(stream), below(stream, 8))
    return _place(agent, tracks, target, time, posture, samples, row)


@implements(interface.draw_near, ArmLimits)
def draw_near(
    agent: ArmLimits,
    tracks: Tracks,
    origins: Floats,
    origin: int,
    time: float,
    spread: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    target, offset = target_of(origins, origin), (0.0, 0.0, 0.0)
    radius = tracks.limits[target, RADIUS]
    if radius > 0:
        offset = origins[origin, OFFSET], origins[origin, OFFSET + 1], origins[origin, OFFSET + 2]
        offset = _nudged(offset, 2 * radius * spread, radius, stream)
    arm_angle = origins[origin, ARM_ANGLE] + spread * uniform_angle(stream)
    posture = Posture(offset, arm_angle, int(origins[origin, SIGNS]))
    return _place(agent, tracks, target, time, posture, samples, row)


@implements(interface.steer, ArmLimits)
def steer(
    agent: ArmLimits,
    tracks: Tracks,
    route: Floats,
    before: int,
    after: int,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    """Start from a neighbour's posture, or where legs are long from another, and improve it."""
    target, time = target_of(samples, row), samples[row, TIME]
    offset = samples[row, OFFSET], samples[row, OFFSET + 1], samples[row, OFFSET + 2]
    own = Posture(offset, samples[row, ARM_ANGLE], int(samples[row, SIGNS]))
    model, other = (before, after) if uniform(stream) < 0.5 else (after, before)
    (centre, orientation), radius = pose_at(tracks, target, time), tracks.limits[target, RADIUS]
    if radius > 0:
        share = uniform(stream)
        between = mix(1 - share, _tool(tracks, route, model), share, _tool(tracks, route, other))
        offset = _nudged(
            mix(1.0, between, -1.0, centre), radius * uniform(stream) ** 6, radius, stream
        )
        offset = mix(min(uniform(stream) / _CENTRED, 1.0), offset, 0.0, offset)
    hand = hand_for(agent.geometry, mix(1.0, centre, 1.0, offset), orientation)
    way = Way(
        agent.geometry, hand, agent.inverse_speeds, before != after or not agent.hasty, new_joints()
    )
    note_ends(way, route, before, after)
    angle, signs = route[model, ARM_ANGLE], int(route[model, SIGNS])
    # A joint that is near 0 may pass through it.
    flipped = (angle + math.pi * below(stream, 2), signs ^ 1 << below(stream, 3))
    strayed = (angle + uniform_angle(stream) * uniform(stream), signs)
    least = cost_at(way, angle, signs)
    for index in range(_MOST_STARTS):
        start = (flipped, strayed, (own.arm_angle, own.signs))[min(index, 2)]
        if index > 2:
            if least < _LONG_LEG * (4.0 if way.by_length else agent.inverse_speeds[0]):
                break
            start = (uniform_angle(stream), below(stream, 8) if index % 2 else signs)
        cost = cost_at(way, start[0], start[1]) * (1 - _CURIOSITY * uniform(stream) ** 2)
        if cost < least:
            least, (angle, signs) = cost, start
    found = Posture(offset, best_angle(way, angle, signs), signs) if least < math.inf else own
    return _place(agent, tracks, target, time, found, samples, row) or _place(
        agent, tracks, target, time, own, samples, row
    )


@inline
def _tool(tracks: Tracks, samples: Floats, row: int) -> Vector:
    offset = samples[row, OFFSET], samples[row, OFFSET + 1], samples[row, OFFSET + 2]
    if samples[row, TARGET] == NO_TARGET:
        return offset
    return mix(
        1.0, spatial_position(tracks, target_of(samples, row), samples[row, TIME]), 1.0, offset
    )


@inline
def _turn(arm: Geometry, tails: Floats, tail: int, heads: Floats, head: int, joint: int) -> float:
    leaves, enters = leg_ends(arm, tails, tail, heads, head, joint)
    return abs(enters - leaves)


@inline
def _around_dwells(
    agent: ArmLimits, tails: Floats, tail: int, heads: Floats, head: int
) -> tuple[float, float]:
    """The time and the length that a leg spends on dwells, and on running out and up."""
    if not agent.dwells:
        return 0.0, 0.0
    return tails[tail, LAG] + heads[head, LEAD], tails[tail, RUN_OUT] + heads[head, TRACKED]


@inline
def _measure(
    agent: ArmLimits, tails: Floats, tail: int, heads: Floats, head: int
) -> tuple[float, float, float]:
    """A leg's length, its time at full speed, and one over its highest acceleration.

    Speed and acceleration are those of the share of the leg that is done.
    """
    # Written out, since a loop here would keep the caller's loop from vectorising.
    arm = agent.geometry
    a = _turn(arm, tails, tail, heads, head, 0)
    b = _turn(arm, tails, tail, heads, head, 1)
    c = _turn(arm, tails, tail, heads, head, 2)
    d = _turn(arm, tails, tail, heads, head, 3)
    e = _turn(arm, tails, tail, heads, head, 4)
    f = _turn(arm, tails, tail, heads, head, 5)
    g = _turn(arm, tails, tail, heads, head, 6)
    length = math.sqrt(a * a + b * b + c * c + d * d + e * e + f * f + g * g)
    steps = (a, b, c, d, e, f, g)
    return length, _worst(steps, agent.inverse_speeds), _worst(steps, agent.inverse_accelerations)


@inline
def _worst(steps: tuple[float, ...], weights: tuple[float, ...]) -> float:
    first = larger(steps[0] * weights[0], steps[1] * weights[1])
    second = larger(steps[2] * weights[2], steps[3] * weights[3])
    third = larger(steps[4] * weights[4], steps[5] * weights[5])
    return larger(larger(first, second), larger(third, steps[6] * weights[6]))


@inner
def _keeps_out(agent: ArmLimits, tails: Floats, tail: int, heads: Floats, head: int) -> bool:
    balls = agent.keep_out
    for ball in range(len(balls)):
        squared = along = away = 0.0
        for joint in range(7):
            leaves, enters = leg_ends(agent.geometry, tails, tail, heads, head, joint)
            step, offset = enters - leaves, balls[ball, joint] - leaves
            squared, along, away = squared + step * step, along + step * offset, away + offset**2
        share = min(larger(along, 0.0) / larger(squared, 1e-300), 1.0)
        if away - share * (2 * along - share * squared) < balls[ball, 7] ** 2:
            return False
    return True


@inline
def _is_free(agent: ArmLimits, tails: Floats, tail: int, heads: Floats, head: int) -> bool:
    """Whether the leg's line is allowed, at whatever speed."""
    arm = agent.geometry
    if len(agent.keep_out) and not _keeps_out(agent, tails, tail, heads, head):
        return False
    if arm.floor == -math.inf:
        return True
    bend, ends = bend_bound(arm, tails, tail, heads, head), heads[head, CLEARANCE]
    return stays_above(tails[tail, CLEARANCE], ends, bend) or clears_floor(
        arm, tails, tail, heads, head, tails[tail, CLEARANCE], ends, bend
    )


@implements(interface.leg_bound, ArmLimits)
def leg_bound(agent: ArmLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    length, cruise, inertia = _measure(agent, tails, tail, heads, head)
    busy, tracked = _around_dwells(agent, tails, tail, heads, head)
    duration, length = heads[head, TIME] - (tails[tail, TIME] + busy), length + tracked
    # A trapezoid of speed whose ramps each last r accelerates at 1 / (r (duration - r)).
    allowed = duration + ROUNDING
    rest = larger(cruise, allowed / 2)
    return length if (duration >= 0) & (inertia <= rest * (allowed - rest)) else math.inf


@implements(interface.leg_cost, ArmLimits)
def leg_cost(agent: ArmLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    cost = leg_bound(agent, tails, tail, heads, head)
    return cost if cost == math.inf or _is_free(agent, tails, tail, heads, head) else math.inf


@implements(interface.arrival, ArmLimits)
def arrival(
    agent: ArmLimits,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    earliest: float,
    latest: float,
) -> tuple[float, float]:
    length, cruise, inertia = _measure(agent, tails, tail, heads, head)
    busy, tracked = _around_dwells(agent, tails, tail, heads, head)
    time = tails[tail, TIME] + busy
    if length > 0:
        rest = larger(cruise, math.sqrt(inertia))
        time += rest + inertia / rest
        time += time * 4e-16  # rounds up, which matters at epoch times
    time = max(time, earliest)
    feasible = time <= latest and _is_free(agent, tails, tail, heads, head)
    return time, length + tracked if feasible else math.inf


@implements(interface.separation, ArmLimits)
def separation(agent: ArmLimits, samples: Floats, tail: int, head: int, radius: float) -> float:
    return _measure(agent, samples, tail, samples, head)[0]
