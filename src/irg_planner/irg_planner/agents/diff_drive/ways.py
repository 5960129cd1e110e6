"""A leg as a polyline with a speed at each corner, and the least time that it takes.

The way leaves along the tail's heading and arrives along the head's, so its second and its last but
one point lie a short *run* from its ends.
"""

import math
from typing import NamedTuple

from irg_planner.agents.diff_drive.turns import SHARPEST, DriveLimits, Wheels, tangent, turn_phases
from irg_planner.agents.discs import norm
from irg_planner.agents.obstacles.room import sees
from irg_planner.agents.obstacles.routes import trace_route
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats
from irg_planner.jit.trig import atan2

# Columns of a way. TURN, TANGENT and SPEED are of the corner at a point. The others are of the
# line that leaves it, whose STRAIGHT part lies between two turns.
X, Y, LENGTH, COS, SIN, TURN, TANGENT, SPEED, STRAIGHT, WAY_COLUMNS = range(10)
_CRAWL = 0.15  # of full speed; below it, a turn on the spot is quicker
_RUN_SHARE = 0.35  # of the distance, that a rolling turn at an end may take
_SPARE_RUN = 1.1  # since a turn's angle is only estimated when its run is chosen
_USUAL_TURN = 0.7  # radians, for the run towards a way round walls
_TINY = 1e-9


class State(NamedTuple):
    x: float
    y: float
    cos: float
    sin: float
    speed: float


@inline
def braking_distance(wheels: Wheels, speed: float) -> float:
    return speed * speed / (2 * wheels.acceleration)


@inline
def angle_to(cos: float, sin: float, x: float, y: float) -> float:
    """From a heading to the direction of (x, y)."""
    return atan2(y * cos - x * sin, x * cos + y * sin) if abs(x) + abs(y) > _TINY else 0.0


@inline
def choose_run(
    agent: DriveLimits, speed: float, angle: float, distance: float
) -> tuple[float, float]:
    """The speed for the corner next to an end, and how far from the end that corner lies."""
    wheels, room = agent.wheels, tangent(agent, angle)
    corner = min(speed, wheels.speed * (_RUN_SHARE * distance + _TINY) / (room + 1e-300))
    if angle > SHARPEST or corner < min(_CRAWL * wheels.speed, speed) or speed == 0:
        return 0.0, braking_distance(wheels, speed)
    run = _SPARE_RUN * room * corner / wheels.speed + min(0.01 * wheels.axle, 0.05 * distance)
    return corner, run + braking_distance(wheels, speed) - braking_distance(wheels, corner)


@inline
def lay_out(
    agent: DriveLimits, tail: State, head: State, rolls: bool, way: Floats
) -> tuple[int, float, float]:
    """Fill a way's points. Returns how many, or 0, and the top speeds of its outer corners."""
    wheels, room, dx, dy = agent.wheels, agent.obstacles.room, head.x - tail.x, head.y - tail.y
    first, out, last, into = 0.0, 0.0, 0.0, 0.0
    if not rolls:
        out, into = braking_distance(wheels, tail.speed), braking_distance(wheels, head.speed)
    else:
        is_direct = sees(room, tail.x, tail.y, head.x, head.y)
        for _ in range(2 if is_direct else 1):
            x, y = dx - out * tail.cos - into * head.cos, dy - out * tail.sin - into * head.sin
            leaving = abs(angle_to(tail.cos, tail.sin, x, y)) if is_direct else _USUAL_TURN
            arriving = abs(angle_to(head.cos, head.sin, x, y)) if is_direct else _USUAL_TURN
            first, out = choose_run(agent, tail.speed, leaving, norm(dx, dy))
            last, into = choose_run(agent, head.speed, arriving, norm(dx, dy))
    way[0, X], way[0, Y] = tail.x, tail.y
    way[1, X], way[1, Y] = tail.x + out * tail.cos, tail.y + out * tail.sin
    x, y = head.x - into * head.cos, head.y - into * head.sin
    # Samples keep their braking distance free.
    if (first > 0 and not sees(room, tail.x, tail.y, way[1, X], way[1, Y])) or (
        last > 0 and not sees(room, head.x, head.y, x, y)
    ):
        return 0, 0.0, 0.0
    count = trace_route(room, way, 2, x, y)
    way[count, X], way[count, Y] = head.x, head.y
    return count + 1 if count else 0, first, last


@inline
def _outer_speed(wheels: Wheels, speed: float, corner: float, room: float, run: float) -> float:
    """The highest speed, up to `corner`, at which a turn and the braking for it fit a run."""
    lacking, slope = braking_distance(wheels, speed) - run, room / wheels.speed
    if slope * corner + lacking - braking_distance(wheels, corner) <= _TINY:
        return corner
    rise = wheels.acceleration * slope
    return max(rise - math.sqrt(max(rise * rise + 2 * wheels.acceleration * lacking, 0.0)), 0.0)


@inline
def _find_corners(agent: DriveLimits, tail: State, head: State, way: Floats, last: int) -> None:
    for row in range(last):
        dx, dy = way[row + 1, X] - way[row, X], way[row + 1, Y] - way[row, Y]
        length = way[row, LENGTH] = norm(dx, dy)
        if row == 0 or row == last - 1:
            way[row, COS], way[row, SIN] = (head.cos, head.sin) if row else (tail.cos, tail.sin)
        elif length > _TINY:
            way[row, COS], way[row, SIN] = dx / length, dy / length
        else:
            way[row, COS], way[row, SIN] = way[row - 1, COS], way[row - 1, SIN]
        turn = (
            angle_to(way[row - 1, COS], way[row - 1, SIN], way[row, COS], way[row, SIN])
            if row
            else 0.0
        )
        turn = way[row, TURN] = turn if abs(turn) > 1e-12 else 0.0
        way[row, TANGENT] = tangent(agent, abs(turn))
        way[row, SPEED] = agent.wheels.speed if abs(turn) <= SHARPEST else 0.0
    way[last, TURN], way[last, TANGENT] = 0.0, 0.0
    way[0, SPEED], way[last, SPEED] = tail.speed, head.speed


@inline
def _spare_walls(agent: DriveLimits, way: Floats, row: int) -> None:
    """Slow a turn that would cut its corner into the walls' clearance."""
    reach = way[row, TANGENT] * way[row, SPEED] / agent.wheels.speed
    cut, x, y = reach * math.tan(abs(way[row, TURN]) / 4), way[row, X], way[row, Y]
    from_x, from_y = x - reach * way[row - 1, COS], y - reach * way[row - 1, SIN]
    to_x, to_y = x + reach * way[row, COS], y + reach * way[row, SIN]
    if cut > agent.margin and not sees(agent.obstacles.room, from_x, from_y, to_x, to_y):
        way[row, SPEED] *= agent.margin / cut


@inline
def _find_straights(wheels: Wheels, way: Floats, last: int) -> None:
    for row in range(last):
        turns = way[row, TANGENT] * way[row, SPEED] + way[row + 1, TANGENT] * way[row + 1, SPEED]
        way[row, STRAIGHT] = way[row, LENGTH] - turns / wheels.speed


@inline
def straight_time(wheels: Wheels, length: float, first: float, last: float, cruise: float) -> float:
    """For a straight that goes from one speed, through a cruising speed, to another."""
    changing = (abs(cruise**2 - first**2) + abs(cruise**2 - last**2)) / (2 * wheels.acceleration)
    cruising = (length - changing) / cruise if length > changing + 1e-15 else 0.0
    return (abs(cruise - first) + abs(cruise - last)) / wheels.acceleration + cruising


@inline
def cruise_range(wheels: Wheels, length: float, first: float, last: float) -> tuple[float, float]:
    """The lowest and the highest cruising speed of a straight. At 0, it can take any time."""
    mean, change = (first * first + last * last) / 2, wheels.acceleration * max(length, 0.0)
    lowest = math.sqrt(mean - change) if mean - change > _TINY * wheels.acceleration else 0.0
    return min(lowest, first, last), max(min(math.sqrt(mean + change), wheels.speed), first, last)


@inline
def cruise_for(wheels: Wheels, length: float, first: float, last: float, time: float) -> float:
    """The cruising speed at which a straight takes this time: a root of a quadratic."""
    a, b, c = 0.0, time, length
    for end in (first, last):
        is_slower = end > 0 and straight_time(wheels, length, first, last, end) <= time
        share = (-1 if is_slower else 1) / wheels.acceleration
        a, b, c = a + share / 2, b + share * end, c + share * end * end / 2
    root = math.sqrt(max(b * b - 4 * a * c, 0.0))
    cruise = (b - root) / (2 * a) if b <= 0 and a else 2 * c / (b + root + 1e-300)
    lowest, highest = cruise_range(wheels, length, first, last)
    return min(max(cruise, lowest), highest)


@inline
def slack_of(wheels: Wheels, way: Floats, row: int) -> tuple[float, float]:
    """The least time of the straight that leaves a point, and how much longer it can take."""
    length, first, last = way[row, STRAIGHT], way[row, SPEED], way[row + 1, SPEED]
    lowest, highest = cruise_range(wheels, length, first, last)
    least = straight_time(wheels, length, first, last, highest)
    return least, straight_time(wheels, length, first, last, lowest) - least if lowest else math.inf


@inner
def time_way(
    agent: DriveLimits,
    tail: State,
    head: State,
    way: Floats,
    count: int,
    outer: tuple[float, float],
) -> tuple[float, float, float]:
    """Choose the corners' speeds. Returns the least time or infinity, the slack and the length."""
    wheels, last = agent.wheels, count - 1
    _find_corners(agent, tail, head, way, last)
    way[1, SPEED], way[last - 1, SPEED] = (
        min(way[1, SPEED], outer[0]),
        min(way[last - 1, SPEED], outer[1]),
    )
    for row in range(1, last - 1):
        turns = way[row, TANGENT] * (way[row, SPEED] > 0) + way[row + 1, TANGENT] * (
            way[row + 1, SPEED] > 0
        )
        if turns > way[row, LENGTH]:
            fitting = wheels.speed * way[row, LENGTH] / turns
            way[row, SPEED], way[row + 1, SPEED] = (
                min(way[row, SPEED], fitting),
                min(way[row + 1, SPEED], fitting),
            )
    for row in range(1, last):
        if agent.obstacles.room.columns:
            _spare_walls(agent, way, row)
        if row == 1 or row == last - 1:
            end, run = (tail.speed, way[0, LENGTH]) if row == 1 else (head.speed, way[row, LENGTH])
            way[row, SPEED] = _outer_speed(wheels, end, way[row, SPEED], way[row, TANGENT], run)
        if way[row, SPEED] < _CRAWL * wheels.speed and abs(way[row, TURN]) > 0.3:
            way[row, SPEED] = 0.0
    _find_straights(wheels, way, last)
    for step in range(2 * last - 2):  # Forwards, to what can be reached, and then back.
        source, row = (
            (step, step + 1) if step < last - 1 else (2 * last - 1 - step, 2 * last - 2 - step)
        )
        gain = 2 * wheels.acceleration * max(way[min(source, row), STRAIGHT], 0.0)
        if way[row, SPEED] ** 2 > way[source, SPEED] ** 2 + gain:
            way[row, SPEED] = math.sqrt(way[source, SPEED] ** 2 + gain)
    _find_straights(wheels, way, last)
    time = slack = length = 0.0
    for row in range(last):
        speed, angle = way[row, SPEED], abs(way[row, TURN])
        change = braking_distance(wheels, speed) - braking_distance(wheels, way[row + 1, SPEED])
        if abs(change) > way[row, STRAIGHT] + 10 * _TINY:
            return math.inf, 0.0, math.inf
        least, spare = slack_of(wheels, way, row)
        _, ramp, hold = turn_phases(wheels, angle, speed > 0)
        time, slack = time + least + 2 * ramp + hold, max(slack, spare)
        length += way[row, STRAIGHT] + speed * (
            2 * ramp + hold - angle * wheels.axle / (2 * wheels.speed)
        )
    return time, slack, length
