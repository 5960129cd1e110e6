"""A leg in time: its profile of speed and turn rate, where it waits, and how it keeps clear."""

import math

from irg_planner.agents.diff_drive.turns import DriveLimits, Wheels, turn_phases
from irg_planner.agents.diff_drive.ways import (
    SPEED,
    STRAIGHT,
    TURN,
    WAY_COLUMNS,
    State,
    braking_distance,
    cruise_range,
    lay_out,
    slack_of,
    straight_time,
    time_way,
)
from irg_planner.agents.obstacles.bodies import (
    NO_CONFLICT,
    Bodies,
    Conflict,
    find_conflict,
    step_aside,
)
from irg_planner.agents.obstacles.routes import MOST_POINTS
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats
from irg_planner.jit.scratch import scratch_array
from irg_planner.jit.shared import shared
from irg_planner.jit.trig import atan2, cos_sin

MOST_PHASES = 6 * MOST_POINTS + 8
STOP_PRICE = 0.1  # of the distance that turns and stops lose, which the search counts as length
_MOST_DETOURS = 2
_ROUNDING = 1e-9
_SLOP = 2e-3  # metres, for the rough integration of a turn
_new_way = scratch_array((MOST_POINTS, WAY_COLUMNS))


@inline
def _add(profile: Floats, rows: int, duration: float, speed: float, rate: float) -> int:
    if duration > 0:
        profile[rows, 0], profile[rows, 1], profile[rows, 2] = (
            profile[rows - 1, 0] + duration,
            speed,
            rate,
        )
    return rows + (duration > 0)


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
    low, cruise = cruise_range(wheels, length, first, last)
    time = straight_time(wheels, length, first, last, cruise) + extra
    for _ in range(44 if extra > 0 else 0):
        middle = (low + cruise) / 2
        if straight_time(wheels, length, first, last, middle) > time:
            low = middle
        else:
            cruise = middle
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
        rate, ramp, hold = turn_phases(wheels, abs(way[row, TURN]), speed > 0)
        slower, rate = (
            speed * (1 - rate * wheels.axle / (2 * wheels.speed)),
            math.copysign(rate, way[row, TURN]),
        )
        rows = _add(profile, _add(profile, rows, ramp, slower, rate), hold, slower, rate)
        rows = _add(profile, rows, ramp, speed, 0.0)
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
def _first_conflict(bodies: Bodies, tail: State, profile: Floats, rows: int) -> Conflict:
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
        conflict = find_conflict(bodies, start, (ends, x, y), slop)
        if not math.isnan(conflict[0]):
            return conflict
    return NO_CONFLICT


@shared
def plan_leg(
    agent: DriveLimits,
    tail: State,
    head: State,
    leaves: float,
    window: tuple[float, float],
    is_built: bool,
    profile: Floats,
) -> tuple[float, float, int]:
    """The earliest leg that ends within `window`: its time, its cost or infinity, and its rows.

    It rolls if it can, and else stops beside its ends to turn. It waits as late as it can. Where a
    body is in the way it waits first, and then steps aside. `profile` is filled if `is_built`.
    """
    way, wheels, obstacles, soonest = _new_way(), agent.wheels, agent.obstacles, math.inf
    has_bodies = len(obstacles.bodies.pieces) > 0
    profile[0, 0], profile[0, 1], profile[0, 2] = leaves, tail.speed, 0.0
    for attempt in range(2 if tail.speed or head.speed else 1):
        count, first, last = lay_out(agent, tail, head, attempt == 0, way)
        aside = 0
        for _ in range(_MOST_DETOURS + 1 if count else 0):
            least, slack, length = time_way(agent, tail, head, way, count, (first, last))
            ready = (leaves + least) * (1 + 4e-16) if least else leaves
            time, soonest = min(max(ready, window[0]), window[1]), min(soonest, ready)
            extra = time - leaves - least
            if not -_ROUNDING <= extra <= slack + _ROUNDING + 8e-16 * time or least == math.inf:
                break
            cost = length + STOP_PRICE * max(wheels.speed * least - length, 0.0)
            if not (has_bodies or is_built):
                return time, cost, 0
            conflict = NO_CONFLICT
            for near in (aside or count, 0):
                rows = _fill_profile(wheels, way, count, extra, near, profile)
                other = (
                    _first_conflict(obstacles.bodies, tail, profile, rows)
                    if has_bodies
                    else conflict
                )
                if math.isnan(other[0]):
                    return time, cost, rows
                conflict = other if near else conflict
                if extra < 0.1 * least:
                    break
            aside = step_aside(obstacles.room, conflict, way, 1, count - 2, count)
            if not aside:
                break
            count += 1
    return max(soonest, window[0]), math.inf, 0
