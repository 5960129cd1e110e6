"""A leg in time: its profile of speed and turn rate, where it waits, and how it keeps clear."""

import math
from typing import NamedTuple

from irg_planner.agents.diff_drive.turns import DriveLimits, Wheels, turn_phases
from irg_planner.agents.diff_drive.ways import (
    SPEED,
    STRAIGHT,
    TURN,
    WAY_COLUMNS,
    State,
    braking_distance,
    cruise_for,
    cruise_range,
    lay_out,
    slack_of,
    straight_time,
    time_way,
)
from irg_planner.agents.obstacles import waiting
from irg_planner.agents.obstacles.bodies import Bodies
from irg_planner.agents.obstacles.crossings import Move, is_clear
from irg_planner.agents.obstacles.detours import get_round
from irg_planner.agents.obstacles.routes import MOST_POINTS
from irg_planner.agents.obstacles.waiting import Gait, Trip
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats
from irg_planner.jit.scratch import scratch_array
from irg_planner.jit.shared import shared
from irg_planner.jit.trig import atan2, cos_sin

MOST_PHASES = 7 * MOST_POINTS + 8
STOP_PRICE = 0.1  # of the distance that turns and stops lose, which the search counts as length
_ROUNDING = 1e-9
_SLOP = 2e-3  # metres, for the rough integration of a turn
_new_way = scratch_array((MOST_POINTS, WAY_COLUMNS))
_new_timed_way = scratch_array((MOST_POINTS, waiting.TIMED_COLUMNS))


class Timing(NamedTuple):
    leaves: float
    earliest: float  # arrival
    latest: float
    dwell: float  # that follows it


@inline
def _add(profile: Floats, rows: int, duration: float, speed: float, rate: float) -> int:
    if duration > 0:
        profile[rows, 0], profile[rows, 1], profile[rows, 2] = (
            profile[rows - 1, 0] + duration,
            speed,
            rate,
        )
    return rows + (duration > 0)


@inline
def _add_turn(wheels: Wheels, profile: Floats, rows: int, angle: float, speed: float) -> int:
    rate, ramp, hold = turn_phases(wheels, abs(angle), speed > 0)
    slower, rate = speed * (1 - rate * wheels.axle / (2 * wheels.speed)), math.copysign(rate, angle)
    rows = _add(profile, _add(profile, rows, ramp, slower, rate), hold, slower, rate)
    return _add(profile, rows, ramp, speed, 0.0)


@inner
def _add_straight(
    wheels: Wheels,
    profile: Floats,
    rows: int,
    length: float,
    speeds: tuple[float, float],
    extra: float,
) -> int:
    """It takes `extra` seconds longer than it must, by cruising more slowly."""
    first, last = speeds
    cruise = cruise_range(wheels, length, first, last)[1]
    time = straight_time(wheels, length, first, last, cruise) + extra
    if extra > 0:
        cruise = cruise_for(wheels, length, first, last, time)
    early, late = (
        abs(cruise - first) / wheels.acceleration,
        abs(cruise - last) / wheels.acceleration,
    )
    rows = _add(profile, rows, early, cruise, 0.0)
    return _add(profile, _add(profile, rows, time - early - late, cruise, 0.0), late, last, 0.0)


@inner
def _fill_profile(
    wheels: Wheels, way: Floats, count: int, extra: float, near: int, profile: Floats
) -> int:
    """Spend `extra` seconds on the straight nearest to the point `near` that has the slack."""
    slowed, rows = -1, 1
    for row in range(count - 1 if extra > 0 else 0):
        is_nearer = slowed < 0 or abs(row - near) < abs(slowed - near)
        if is_nearer and slack_of(wheels, way, row)[1] >= extra - _ROUNDING:
            slowed = row
    for row in range(count - 1):
        speed, last, length = way[row, SPEED], way[row + 1, SPEED], way[row, STRAIGHT]
        rows = _add_turn(wheels, profile, rows, way[row, TURN], speed)
        if row == slowed:
            least, slack = slack_of(wheels, way, row)
            before = (
                braking_distance(wheels, speed)
                if row >= near
                else length - braking_distance(wheels, last)
            )
            after = length - before
            wait = (
                least
                + extra
                - straight_time(
                    wheels, before, speed, 0.0, cruise_range(wheels, before, speed, 0.0)[1]
                )
            )
            wait -= straight_time(
                wheels, after, 0.0, last, cruise_range(wheels, after, 0.0, last)[1]
            )
            if slack == math.inf and wait >= 0:  # A real base cannot crawl, so it stops and waits.
                rows = _add(
                    profile,
                    _add_straight(wheels, profile, rows, before, (speed, 0.0), 0.0),
                    wait,
                    0.0,
                    0.0,
                )
                rows = _add_straight(wheels, profile, rows, after, (0.0, last), 0.0)
                continue
        rows = _add_straight(
            wheels, profile, rows, length, (speed, last), extra if row == slowed else 0.0
        )
    return rows


@inner
def _keeps_clear(bodies: Bodies, tail: State, profile: Floats, rows: int) -> bool:
    x, y, heading = tail.x, tail.y, atan2(tail.sin, tail.cos)
    cos, sin = tail.cos, tail.sin
    for row in range(1, rows):
        begins, speed, rate = profile[row - 1, 0], profile[row - 1, 1], profile[row - 1, 2]
        ends, next_speed, next_rate = profile[row, 0], profile[row, 1], profile[row, 2]
        duration, start = ends - begins, (begins, x, y)
        middle_cos, middle_sin, next_cos, next_sin = cos, sin, cos, sin
        if rate or next_rate:
            middle_cos, middle_sin = cos_sin(heading + duration * (3 * rate + next_rate) / 8)
            heading += duration * (rate + next_rate) / 2
            next_cos, next_sin = cos_sin(heading)
        x += (
            duration
            * (speed * cos + 2 * (speed + next_speed) * middle_cos + next_speed * next_cos)
            / 6
        )
        y += (
            duration
            * (speed * sin + 2 * (speed + next_speed) * middle_sin + next_speed * next_sin)
            / 6
        )
        cos, sin = next_cos, next_sin
        # A motion strays from its chord by no more than its acceleration allows.
        swerve = max(speed, next_speed) * max(abs(rate), abs(next_rate)) * duration
        slop = _SLOP + math.hypot(next_speed - speed, swerve) * duration / 8
        if not is_clear(bodies, start, (ends, x, y), slop):
            return False
    return True


@inner
def _stop_and_go(
    agent: DriveLimits, tail: State, head: State, timing: Timing, is_built: bool, profile: Floats
) -> tuple[float, float, int]:
    """A leg round bodies, which stops at each of its points to turn and to wait."""
    wheels, way = agent.wheels, _new_timed_way()
    out, into = braking_distance(wheels, tail.speed), braking_distance(wheels, head.speed)
    braking, rising = tail.speed / wheels.acceleration, head.speed / wheels.acceleration
    rows = _add(profile, 1, braking, 0.0, 0.0)
    if not _keeps_clear(agent.obstacles.bodies, tail, profile, rows):
        return math.inf, math.inf, 0
    dx, dy, escort = into * head.cos, into * head.sin, head.speed * timing.dwell
    trip = Trip(
        timing.leaves + braking,
        (tail.x + out * tail.cos, tail.y + out * tail.sin),
        (tail.cos, tail.sin),
        Move(head.x - dx, head.y - dy, dx, dy, rising, rising / 4),
        (head.cos, head.sin),
        Move(head.x, head.y, escort * head.cos, escort * head.sin, timing.dwell, 0.0),
        timing.earliest,
        timing.latest,
    )
    spin_up = 2 * wheels.acceleration / wheels.axle
    gait = Gait(wheels.speed, wheels.acceleration, wheels.turn_rate, spin_up, 0.0, 0.0)
    time, length, count = get_round(agent.obstacles, gait, trip, way)
    for row in range(count if is_built else 0):
        is_last = row == count - 1
        onward = trip.facing if is_last else waiting.heading_at(trip, way, row + 1)
        angle = waiting.turn_angle(waiting.heading_at(trip, way, row), onward)
        rows = _add_turn(wheels, profile, rows, angle, 0.0)
        rows = _add(profile, rows, way[row, waiting.DEPARTS] - profile[rows - 1, 0], 0.0, 0.0)
        if is_last:
            rows = _add(profile, rows, rising, head.speed, 0.0)
        else:
            rows = _add_straight(wheels, profile, rows, math.hypot(*onward), (0.0, 0.0), 0.0)
    lost = count * wheels.speed * (wheels.speed / wheels.acceleration + 1 / wheels.turn_rate)
    return time, out + length + into + STOP_PRICE * lost, rows


@inline
def _may_visit(bodies: Bodies, head: State, time: float, dwell: float) -> bool:
    """A search gives a static target's sample other times than it was drawn for."""
    escort = head.speed * dwell
    leaves = (time + dwell, head.x + escort * head.cos, head.y + escort * head.sin)
    return is_clear(bodies, (time, head.x, head.y), leaves, 0.0)


@shared
def plan_leg(
    agent: DriveLimits, tail: State, head: State, timing: Timing, is_built: bool, profile: Floats
) -> tuple[float, float, int]:
    """The earliest leg: its time, its cost or infinity, and its rows in `profile` if `is_built`.

    It rolls if it can, and else stops beside its ends to turn. It waits as late as it can. Where a
    body is in the way it waits first, and then gets round it.
    """
    way, wheels, bodies, soonest = _new_way(), agent.wheels, agent.obstacles.bodies, math.inf
    leaves, has_bodies = timing.leaves, len(bodies.pieces) > 0
    profile[0, 0], profile[0, 1], profile[0, 2] = leaves, tail.speed, 0.0
    for attempt in range(2 if tail.speed or head.speed else 1):
        count, first, last = lay_out(agent, tail, head, attempt == 0, way)
        if not count:
            continue
        least, slack, length = time_way(agent, tail, head, way, count, (first, last))
        ready = (leaves + least) * (1 + 4e-16) if least else leaves
        time, soonest = min(max(ready, timing.earliest), timing.latest), min(soonest, ready)
        extra = time - leaves - least
        if not -_ROUNDING <= extra <= slack + _ROUNDING + 8e-16 * time or least == math.inf:
            continue
        cost = length + STOP_PRICE * max(wheels.speed * least - length, 0.0)
        if not (has_bodies or is_built):
            return time, cost, 0
        for near in (count, 0):
            rows = _fill_profile(wheels, way, count, extra, near, profile)
            if not has_bodies or (
                _keeps_clear(bodies, tail, profile, rows)
                and _may_visit(bodies, head, time, timing.dwell)
            ):
                return time, cost, rows
            if extra < 0.1 * least:
                break
    if has_bodies and soonest <= timing.latest * (1 + 8e-16) + _ROUNDING and soonest < math.inf:
        # No sooner than the test above allows, or the leg would fail once its time is fixed.
        earliest = min(max(soonest, timing.earliest), timing.latest)
        timing = Timing(leaves, earliest, timing.latest, timing.dwell)
        time, cost, rows = _stop_and_go(agent, tail, head, timing, is_built, profile)
        if cost < math.inf:
            return time, cost, rows
    return max(soonest, timing.earliest), math.inf, 0
