"""Kernels of the variable-speed Dubins car: legs of a fixed length, to anywhere in a disc."""

import math
from typing import NamedTuple

from irg_planner.agents import interface
from irg_planner.agents.discs import least_detour, norm, time_to_reach
from irg_planner.agents.dubins.lengths import LEFT, RIGHT, ROUNDING, Goal, Path, least_length
from irg_planner.agents.dubins.paths import build_path, shortest_path
from irg_planner.agents.interface import CONFIGURATION, TARGET, TIME, implements, target_of
from irg_planner.agents.tracks import (
    RADIUS,
    Tracks,
    coordinate,
    find_knot,
    planar_position,
    velocity,
)
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Ints, Words
from irg_planner.jit.random import uniform, uniform_angle, uniform_signed
from irg_planner.jit.trig import atan2, cos_sin, larger, positive_angle

# The offset is from the target's centre.
X, Y, HEADING, COS, SIN, OFFSET_X, OFFSET_Y, WIDTH = range(CONFIGURATION, CONFIGURATION + 8)
_GRAZE = 1e-10  # metres by which a path may miss a disc, and still count as crossing it


class DubinsLimits(NamedTuple):
    speeds: tuple[float, ...]  # ascending, and padded with the highest to one size for all cars
    speed_count: int
    turn_rate: float
    hasty: bool = False  # whether `arrival` takes the earliest leg rather than the cheapest


@inline
def _place(
    tracks: Tracks,
    target: int,
    time: float,
    offset_x: float,
    offset_y: float,
    heading: float,
    samples: Floats,
    row: int,
) -> None:
    x, y = planar_position(tracks, target, time)
    samples[row, TARGET], samples[row, TIME] = target, time
    samples[row, X], samples[row, Y] = x + offset_x, y + offset_y
    samples[row, OFFSET_X], samples[row, OFFSET_Y] = offset_x, offset_y
    _face(heading, samples, row)


@inline
def _face(heading: float, samples: Floats, row: int) -> None:
    samples[row, HEADING] = heading - math.tau * math.floor(heading / math.tau + 0.5)
    samples[row, COS], samples[row, SIN] = cos_sin(heading)


@implements(interface.draw, DubinsLimits)
def draw(
    agent: DubinsLimits,
    tracks: Tracks,
    target: int,
    time: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    x = y = 0.0
    radius = tracks.limits[target, RADIUS]
    if radius > 0:
        away, angle = radius * math.sqrt(uniform(stream)), uniform_angle(stream)
        x, y = away * math.cos(angle), away * math.sin(angle)
    _place(tracks, target, time, x, y, uniform_angle(stream), samples, row)
    return True


@implements(interface.draw_near, DubinsLimits)
def draw_near(
    agent: DubinsLimits,
    tracks: Tracks,
    origins: Floats,
    origin: int,
    time: float,
    spread: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    target, x, y = target_of(origins, origin), 0.0, 0.0
    radius = tracks.limits[target, RADIUS]
    if radius > 0:
        x = origins[origin, OFFSET_X] + 2 * radius * spread * uniform_signed(stream)
        y = origins[origin, OFFSET_Y] + 2 * radius * spread * uniform_signed(stream)
        scale = radius / larger(math.sqrt(x * x + y * y), radius)
        x, y = x * scale, y * scale
    heading = origins[origin, HEADING] + spread * uniform_angle(stream)
    _place(tracks, target, time, x, y, heading, samples, row)
    return True


@inline
def _goal(tails: Floats, tail: int, heads: Floats, head: int, curvature: float) -> Goal:
    x, y = heads[head, X] - tails[tail, X], heads[head, Y] - tails[tail, Y]
    cos, sin = tails[tail, COS], tails[tail, SIN]
    return Goal(
        (x * cos + y * sin) * curvature,
        (y * cos - x * sin) * curvature,
        heads[head, HEADING] - tails[tail, HEADING],
        heads[head, COS] * cos + heads[head, SIN] * sin,
        heads[head, SIN] * cos - heads[head, COS] * sin,
    )


@inline
def _turn_onto(x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    """Lower bounds on the angle a from a heading to the unit vector (x, y), and on a - sin a."""
    along, across = x * cos + y * sin, abs(y * cos - x * sin)
    z = across - abs(along)  # the acute angle is π/4 + asin(z / √2), here to within 1.7e-4
    acute = math.pi / 4 + z * (0.70818149 + z * z * (0.05135735 + z * z * 0.02569663))
    angle = (acute if along >= 0 else math.pi - acute) - 2e-4
    return angle, larger(angle - across, 0.0)


@inline
def _least_speed(agent: DubinsLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    """No lower speed can fly the leg.

    The car has to turn onto the chord and off it again, and a turn by a gains only sin a along it.
    """
    x, y = heads[head, X] - tails[tail, X], heads[head, Y] - tails[tail, Y]
    distance = math.sqrt(x * x + y * y)
    inverse = 1 / larger(distance, 1e-100)
    x, y = x * inverse, y * inverse
    leaving, lost_leaving = _turn_onto(x, y, tails[tail, COS], tails[tail, SIN])
    arriving, lost_arriving = _turn_onto(x, y, heads[head, COS], heads[head, SIN])
    duration = heads[head, TIME] - tails[tail, TIME]
    length = agent.turn_rate * duration + 10 * ROUNDING
    has_direction = distance * agent.turn_rate > 1e-4 * agent.speeds[-1]
    turning = leaving + arriving if has_direction else 0.0
    progress = length - (lost_leaving + lost_arriving if has_direction else 0.0)
    speed = distance * agent.turn_rate / larger(progress, ROUNDING)
    return speed if (duration >= 0) & (length >= turning) else math.inf


@implements(interface.leg_bound, DubinsLimits)
def leg_bound(agent: DubinsLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    needed, speeds = _least_speed(agent, tails, tail, heads, head), agent.speeds
    speed = larger(needed, speeds[3])
    speed = speeds[2] if needed <= speeds[2] else speed
    speed = speeds[1] if needed <= speeds[1] else speed
    speed = speeds[0] if needed <= speeds[0] else speed
    return speed * (heads[head, TIME] - tails[tail, TIME]) if needed <= speeds[-1] else math.inf


@inline
def _leg_speed(agent: DubinsLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    """The lowest speed that flies the leg in exactly its time; infinite if none does."""
    needed = _least_speed(agent, tails, tail, heads, head)
    if needed > agent.speeds[-1]:
        return math.inf
    length = agent.turn_rate * (heads[head, TIME] - tails[tail, TIME])  # in turning radii
    for index in range(agent.speed_count):
        speed = agent.speeds[index]
        if speed < needed:
            continue
        goal = _goal(tails, tail, heads, head, agent.turn_rate / speed)
        # No shortest path is over 7π/3 longer than its chord, and any gap ends within 2π of it.
        squared = goal.x * goal.x + goal.y * goal.y
        chord = length - (7 / 3 if squared >= 36 else 13 / 3) * math.pi
        if (chord > 0 and chord * chord >= squared) or least_length(goal, length) == length:
            return speed
    return math.inf


@implements(interface.leg_cost, DubinsLimits)
def leg_cost(agent: DubinsLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    speed = _leg_speed(agent, tails, tail, heads, head)
    return speed * (heads[head, TIME] - tails[tail, TIME]) if speed < math.inf else math.inf


@inner
def _cheapest_arrival(
    agent: DubinsLimits,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    earliest: float,
    latest: float,
) -> tuple[float, float]:
    leaves = tails[tail, TIME]
    earliest = max(earliest, leaves)
    best_time, best, wanted = earliest, math.inf, agent.turn_rate * (earliest - leaves)
    for index in range(agent.speed_count):
        speed = agent.speeds[index]
        length = least_length(_goal(tails, tail, heads, head, agent.turn_rate / speed), wanted)
        time = earliest
        if length > wanted:
            time = leaves + length / agent.turn_rate
            time += time * 4e-16  # rounds up, which matters at epoch times
            if latest < time and length <= agent.turn_rate * (latest - leaves) + ROUNDING / 2:
                time = latest
        cost = speed * (time - leaves)
        sooner = agent.hasty and best < math.inf and time != best_time
        if earliest <= time <= latest and (time < best_time if sooner else cost < best):
            best_time, best = time, cost
    return best_time, best


@implements(interface.arrival, DubinsLimits)
def arrival(
    agent: DubinsLimits,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    earliest: float,
    latest: float,
) -> tuple[float, float]:
    return _cheapest_arrival(agent, tails, tail, heads, head, earliest, latest)


@implements(interface.separation, DubinsLimits)
def separation(agent: DubinsLimits, samples: Floats, tail: int, head: int, radius: float) -> float:
    x, y = samples[head, X] - samples[tail, X], samples[head, Y] - samples[tail, Y]
    return math.sqrt(x * x + y * y)


@implements(interface.steer, DubinsLimits)
def steer(
    agent: DubinsLimits,
    tracks: Tracks,
    route: Floats,
    before: int,
    after: int,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    """Stay on the shortest path if that crosses the disc. Else pass it with about the least detour.

    With no way out, take one turn, and then a straight line if that is needed.
    """
    centre_x = samples[row, X] - samples[row, OFFSET_X]
    centre_y = samples[row, Y] - samples[row, OFFSET_Y]
    radius = tracks.limits[target_of(samples, row), RADIUS]
    path = shortest_path(_goal(route, before, route, after, 1 / _turning_radius(agent)), False)
    if after == before:
        x, y = centre_x - route[before, X], centre_y - route[before, Y]
        side = LEFT if y * route[before, COS] >= x * route[before, SIN] else RIGHT
        path = Path(side, math.pi * (norm(x, y) > radius + _GRAZE), side, 0.0, side, 0.0)
    x, y, heading = _nearest_on_path(agent, route, before, path, centre_x, centre_y)
    away = norm(x, y)
    if away > radius + _GRAZE:
        from_x, from_y = route[before, X] - centre_x, route[before, Y] - centre_y
        to_x, to_y = route[after, X] - centre_x, route[after, Y] - centre_y
        x, y = x * radius / away, y * radius / away
        if after == before or uniform(stream) < 0.5:
            x, y = least_detour(from_x, from_y, to_x, to_y, radius)
            heading = _tangent(agent, route, before, x - from_x, y - from_y)
            turn = atan2(to_y - y, to_x - x) - heading if after != before else 0.0
            heading += (turn - math.tau * math.floor(turn / math.tau + 0.5)) * uniform(stream)
        heading += 0.5 * uniform_signed(stream) ** 3 if after != before else 0.0
    samples[row, X], samples[row, Y] = centre_x + x, centre_y + y
    samples[row, OFFSET_X], samples[row, OFFSET_Y] = x, y
    _face(heading, samples, row)
    return True


@inline
def _turning_radius(agent: DubinsLimits) -> float:
    return (agent.speeds[-1] if agent.hasty else agent.speeds[0]) / agent.turn_rate


@inner
def _nearest_on_path(
    agent: DubinsLimits, route: Floats, tail: int, path: Path, x: float, y: float
) -> tuple[float, float, float]:
    """The pose on a path from a sample that is nearest to a point, from there."""
    radius = _turning_radius(agent)
    x, y, heading = (
        (route[tail, X] - x) / radius,
        (route[tail, Y] - y) / radius,
        route[tail, HEADING],
    )
    best = (x, y, heading)
    for turn, length in (
        (path.first_turn, path.first),
        (path.middle_turn, path.middle),
        (path.last_turn, path.last),
    ):
        origin_x, origin_y, facing = x, y, heading
        cos, sin = cos_sin(facing)
        ahead, aside = -x * cos - y * sin, x * sin - y * cos
        nearest = positive_angle(atan2(ahead, 1 - turn * aside)) if turn else max(ahead, 0.0)
        for along in (min(nearest, length), length):
            heading, (x, y) = (
                facing + turn * along,
                (origin_x + along * cos, origin_y + along * sin),
            )
            if turn:
                next_cos, next_sin = cos_sin(heading)
                x, y = origin_x + turn * (next_sin - sin), origin_y - turn * (next_cos - cos)
            if norm(x, y) < norm(best[0], best[1]):
                best = (x, y, heading)
    return best[0] * radius, best[1] * radius, best[2]


@inline
def _tangent(agent: DubinsLimits, tails: Floats, tail: int, x: float, y: float) -> float:
    """The heading on reaching the point (x, y) away from a sample, by a turn and a straight."""
    cos, sin = tails[tail, COS], tails[tail, SIN]
    radius = _turning_radius(agent)
    side = radius if y * cos >= x * sin else -radius
    if norm(x + side * sin, y - side * cos) < radius * (1 - 1e-9):
        side = -side
    x, y = x + side * sin, y - side * cos
    return atan2(y, x) + atan2(side, math.sqrt(larger(x * x + y * y - radius * radius, 0.0)))


@implements(interface.meeting_time, DubinsLimits)
def meeting_time(
    agent: DubinsLimits, tracks: Tracks, tails: Floats, tail: int, target: int, earliest: float
) -> float:
    """As if the car could turn at once, and the target kept its velocity."""
    time, speed = max(earliest, tails[tail, TIME]), agent.speeds[-1]
    knot = find_knot(tracks, target, time)
    x, y = (
        coordinate(tracks, knot, 0, time) - tails[tail, X],
        coordinate(tracks, knot, 1, time) - tails[tail, Y],
    )
    vx, vy = velocity(tracks, knot, 0, time), velocity(tracks, knot, 1, time)
    reach = tracks.limits[target, RADIUS] + speed * (time - tails[tail, TIME])
    wait = time_to_reach(x, y, vx, vy, reach, speed)
    is_last = knot >= tracks.first_knot[target + 1] - 2
    return time + wait if is_last else min(time + wait, max(tracks.times[knot + 1], time))


@implements(interface.locate, DubinsLimits)
def locate(
    agent: DubinsLimits, tracks: Tracks, samples: Floats, row: int
) -> tuple[float, float, float]:
    return samples[row, X], samples[row, Y], 0.0


@kernel
def build_legs(
    agent: DubinsLimits, route: Floats, speeds: Floats, segments: Floats, counts: Ints
) -> None:
    """Fill each leg's speed and its `counts[leg]` segments, as (curvature, length)."""
    for leg in range(len(route) - 1):
        speeds[leg], counts[leg] = _leg_speed(agent, route, leg, route, leg + 1), 0
        if speeds[leg] == math.inf:
            continue
        curvature = agent.turn_rate / speeds[leg]
        length = agent.turn_rate * (route[leg + 1, TIME] - route[leg, TIME])
        goal = _goal(route, leg, route, leg + 1, curvature)
        counts[leg] = build_path(goal, length, segments[leg])
        for piece in range(counts[leg]):
            segments[leg, piece, 0] *= curvature
            segments[leg, piece, 1] /= curvature
