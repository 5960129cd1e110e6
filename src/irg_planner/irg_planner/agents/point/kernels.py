"""Kernels of the point agent: straight legs under a speed limit, to anywhere in a disc."""

import math
from typing import NamedTuple

from irg_planner.agents import interface
from irg_planner.agents.discs import least_detour, norm, time_to_reach
from irg_planner.agents.escort import plan_escort
from irg_planner.agents.interface import CONFIGURATION, TARGET, TIME, implements, target_of
from irg_planner.agents.tracks import (
    RADIUS,
    Tracks,
    coordinate,
    find_knot,
    planar_position,
    velocity,
)
from irg_planner.jit import inline
from irg_planner.jit.arrays import Floats, Words
from irg_planner.jit.random import uniform_angle, uniform_signed

# A sample remembers its disc's centre, so that it can move within the disc without the track.
X, Y, CENTRE_X, CENTRE_Y, WIDTH = range(CONFIGURATION, CONFIGURATION + 5)
# Further columns, where any target has a dwell. ESCORT is the length of the motion meanwhile.
LEAVES_X, LEAVES_Y, DWELL, ESCORT, DWELLING_WIDTH = range(WIDTH, WIDTH + 5)
ROUNDING = 1e-8  # metres that a leg may exceed its reach by; the checker allows 1e-6
_MOST_PIECES = 12  # of a track, that a guess at a meeting looks through


class PointLimits(NamedTuple):
    max_speed: float
    rotation_time: float
    min_x: float
    min_y: float
    max_x: float
    max_y: float
    dwells: bool = False


@inline
def distance(tails: Floats, tail: int, heads: Floats, head: int) -> float:
    return norm(heads[head, X] - tails[tail, X], heads[head, Y] - tails[tail, Y])


@inline
def centre_on(tracks: Tracks, target: int, time: float, samples: Floats, row: int) -> None:
    samples[row, TARGET], samples[row, TIME] = target, time
    samples[row, CENTRE_X], samples[row, CENTRE_Y] = planar_position(tracks, target, time)


@inline
def place(agent: PointLimits, radius: float, x: float, y: float, samples: Floats, row: int) -> bool:
    """Put a centred sample at the point of its disc nearest to (x, y), within the bounds."""
    centre_x, centre_y = samples[row, CENTRE_X], samples[row, CENTRE_Y]
    offset = norm(x - centre_x, y - centre_y)
    if offset > radius:
        x = centre_x + (x - centre_x) * (radius / offset)
        y = centre_y + (y - centre_y) * (radius / offset)
    inside_x = min(max(x, agent.min_x), agent.max_x)
    inside_y = min(max(y, agent.min_y), agent.max_y)
    samples[row, X], samples[row, Y] = inside_x, inside_y
    unmoved = inside_x == x and inside_y == y
    return unmoved or norm(inside_x - centre_x, inside_y - centre_y) <= radius


@inline
def stay(agent: PointLimits, tracks: Tracks, samples: Floats, row: int) -> bool:
    """Plan the dwell of a placed sample, and return whether the agent can keep up."""
    if not agent.dwells:
        return True
    target, time = target_of(samples, row), samples[row, TIME]
    x, y, length = plan_escort(
        tracks, target, time, samples[row, X], samples[row, Y], agent.max_speed
    )
    samples[row, LEAVES_X], samples[row, LEAVES_Y] = x, y
    samples[row, DWELL], samples[row, ESCORT] = tracks.dwells[target], length
    inside = agent.min_x <= x <= agent.max_x and agent.min_y <= y <= agent.max_y
    return inside and length < math.inf


@inline
def departure(agent: PointLimits, samples: Floats, row: int) -> tuple[float, float, float]:
    """Its x, y and time."""
    if agent.dwells:
        time = samples[row, TIME] + samples[row, DWELL]
        return samples[row, LEAVES_X], samples[row, LEAVES_Y], time
    return samples[row, X], samples[row, Y], samples[row, TIME]


@inline
def escort_length(agent: PointLimits, samples: Floats, row: int) -> float:
    return samples[row, ESCORT] if agent.dwells else 0.0


@implements(interface.draw, PointLimits)
def draw(
    agent: PointLimits,
    tracks: Tracks,
    target: int,
    time: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    centre_on(tracks, target, time, samples, row)
    radius, angle = tracks.limits[target, RADIUS], uniform_angle(stream)
    x = samples[row, CENTRE_X] + radius * math.cos(angle)
    y = samples[row, CENTRE_Y] + radius * math.sin(angle)
    return place(agent, radius, x, y, samples, row) and stay(agent, tracks, samples, row)


@implements(interface.draw_near, PointLimits)
def draw_near(
    agent: PointLimits,
    tracks: Tracks,
    origins: Floats,
    origin: int,
    time: float,
    spread: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    target = target_of(origins, origin)
    radius = tracks.limits[target, RADIUS]
    step = 2 * radius * spread
    offset_x = origins[origin, X] - origins[origin, CENTRE_X] + step * uniform_signed(stream)
    offset_y = origins[origin, Y] - origins[origin, CENTRE_Y] + step * uniform_signed(stream)
    centre_on(tracks, target, time, samples, row)
    x, y = samples[row, CENTRE_X] + offset_x, samples[row, CENTRE_Y] + offset_y
    return place(agent, radius, x, y, samples, row) and stay(agent, tracks, samples, row)


@implements(interface.leg_bound, PointLimits)
def leg_bound(agent: PointLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    x, y, leaves = departure(agent, tails, tail)
    duration, length = heads[head, TIME] - leaves, norm(heads[head, X] - x, heads[head, Y] - y)
    reach = max(agent.max_speed * (duration - agent.rotation_time), 0.0)
    cost = length + escort_length(agent, heads, head)
    return cost if (duration >= 0) & (length <= reach + ROUNDING) else math.inf


@implements(interface.leg_cost, PointLimits)
def leg_cost(agent: PointLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    return leg_bound(agent, tails, tail, heads, head)


@implements(interface.arrival, PointLimits)
def arrival(
    agent: PointLimits,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    earliest: float,
    latest: float,
) -> tuple[float, float]:
    x, y, time = departure(agent, tails, tail)
    length = norm(heads[head, X] - x, heads[head, Y] - y)
    if length > ROUNDING:
        time += agent.rotation_time + length / agent.max_speed
        time += time * 4e-16  # rounds up, which matters at epoch times
    time = max(time, earliest)
    return time, length + escort_length(agent, heads, head) if time <= latest else math.inf


@implements(interface.separation, PointLimits)
def separation(agent: PointLimits, samples: Floats, tail: int, head: int, radius: float) -> float:
    x, y = samples[tail, X] - samples[head, CENTRE_X], samples[tail, Y] - samples[head, CENTRE_Y]
    return max(norm(x, y) - radius, 0.0)


@implements(interface.steer, PointLimits)
def steer(
    agent: PointLimits,
    tracks: Tracks,
    route: Floats,
    before: int,
    after: int,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    radius = tracks.limits[target_of(samples, row), RADIUS]
    centre_x, centre_y = samples[row, CENTRE_X], samples[row, CENTRE_Y]
    x, y, _ = departure(agent, route, before)
    from_x, from_y, to_x, to_y = x - centre_x, y - centre_y, x - centre_x, y - centre_y
    if after != before:
        to_x, to_y = route[after, X] - centre_x, route[after, Y] - centre_y
    # Sharing a neighbour's place saves a turn.
    if not ((agent.rotation_time > 0 or before == after) and norm(from_x, from_y) <= radius):
        if agent.rotation_time > 0 and norm(to_x, to_y) <= radius:
            x, y = route[after, X], route[after, Y]
        elif before != after:
            x, y = least_detour(from_x, from_y, to_x, to_y, radius)
            x, y = centre_x + x, centre_y + y
    return place(agent, radius, x, y, samples, row) and stay(agent, tracks, samples, row)


@implements(interface.locate, PointLimits)
def locate(
    agent: PointLimits, tracks: Tracks, samples: Floats, row: int
) -> tuple[float, float, float]:
    x, y, _ = departure(agent, samples, row)
    return x, y, 0.0


@implements(interface.meeting_time, PointLimits)
def meeting_time(
    agent: PointLimits, tracks: Tracks, tails: Floats, tail: int, target: int, earliest: float
) -> float:
    """Exact on straight pieces."""
    from_x, from_y, leaves = departure(agent, tails, tail)
    radius, speed, time = tracks.limits[target, RADIUS], agent.max_speed, max(earliest, leaves)
    for _ in range(_MOST_PIECES):
        knot = find_knot(tracks, target, time)
        x, y = (
            coordinate(tracks, knot, 0, time) - from_x,
            coordinate(tracks, knot, 1, time) - from_y,
        )
        vx, vy = velocity(tracks, knot, 0, time), velocity(tracks, knot, 1, time)
        turning = leaves + agent.rotation_time - time
        idle, reach = max(turning, 0.0), radius + speed * max(-turning, 0.0)
        wait = idle + time_to_reach(x + vx * idle, y + vy * idle, vx, vy, reach, speed)
        if idle > 0:  # The disc may come to the agent before it has turned.
            wait = min(wait, time_to_reach(x, y, vx, vy, radius, 0.0))
        if knot >= tracks.first_knot[target + 1] - 2 or time + wait <= tracks.times[knot + 1]:
            return (time + wait * (1 + 1e-10)) * (1 + 4e-16) if wait > 0 else time
        time = max(tracks.times[knot + 1], time + wait / 2 if wait < math.inf else time)
    return time
