"""The drive's operations. A sample is a pose and a speed, with no turn rate."""

import math

import numpy as np

from irg_planner.agents import interface
from irg_planner.agents.diff_drive.legs import MOST_PHASES, Timing, plan_leg
from irg_planner.agents.diff_drive.turns import DriveLimits, tangent
from irg_planner.agents.diff_drive.ways import State, angle_to, braking_distance, choose_run
from irg_planner.agents.discs import Place, norm, time_to_reach
from irg_planner.agents.escort import holds
from irg_planner.agents.interface import CONFIGURATION, TARGET, TIME, implements, target_of
from irg_planner.agents.obstacles.crossings import Moment, is_clear
from irg_planner.agents.obstacles.detours import load_detours
from irg_planner.agents.obstacles.room import sees
from irg_planner.agents.obstacles.spots import Disc, approach, free_spot, spot_between
from irg_planner.agents.tracks import (
    RADIUS,
    Tracks,
    coordinate,
    find_knot,
    is_static,
    pack_tracks,
    planar_position,
    velocity,
)
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Words
from irg_planner.jit.random import new_stream, uniform, uniform_angle, uniform_signed
from irg_planner.jit.scratch import scratch_array
from irg_planner.jit.shared import load, shared
from irg_planner.jit.trig import atan2, cos_sin

X, Y, HEADING, COS, SIN, SPEED = range(CONFIGURATION, CONFIGURATION + 6)
CENTRE_X, CENTRE_Y, LEAVES_X, LEAVES_Y, DWELL, WIDTH = range(SPEED + 1, SPEED + 7)
_RESTING = 0.3  # the share of random samples that stand still
_LEISURE = 3.0  # seconds to spare on both sides, from which a steered sample may as well stand
_ESCAPE_TURN = 2.5  # radians
_SWINGS = (0.0, 0.4, -0.4, 0.8, -0.8, 1.2, -1.2)  # radians round a disc
_new_profile = scratch_array((MOST_PHASES, 3))


@inline
def _arriving(samples: Floats, row: int) -> State:
    return State(
        samples[row, X], samples[row, Y], samples[row, COS], samples[row, SIN], samples[row, SPEED]
    )


@inline
def _leaving(samples: Floats, row: int) -> State:
    x, y = samples[row, LEAVES_X], samples[row, LEAVES_Y]
    return State(x, y, samples[row, COS], samples[row, SIN], samples[row, SPEED])


@inline
def _leaves(samples: Floats, row: int) -> float:
    return samples[row, TIME] + samples[row, DWELL]


@inline
def _centre(tracks: Tracks, target: int, time: float, samples: Floats, row: int) -> None:
    samples[row, TARGET], samples[row, TIME], samples[row, DWELL] = (
        target,
        time,
        tracks.dwells[target],
    )
    samples[row, CENTRE_X], samples[row, CENTRE_Y] = planar_position(tracks, target, time)


@inline
def _dwell_velocity(
    tracks: Tracks, samples: Floats, row: int, x: float, y: float
) -> tuple[float, float]:
    """A steady velocity that stays in the disc, the least if that will do. NaN if none is found."""
    target, begins, dwell = target_of(samples, row), samples[row, TIME], samples[row, DWELL]
    if is_static(tracks, target):
        return 0.0, 0.0
    last_x, last_y = planar_position(tracks, target, begins + dwell)
    inward = max(1 - tracks.limits[target, RADIUS] / (norm(last_x - x, last_y - y) + 1e-300), 0.0)
    for dx, dy in (
        ((last_x - x) * inward, (last_y - y) * inward),
        (last_x - samples[row, CENTRE_X], last_y - samples[row, CENTRE_Y]),
        (last_x - x, last_y - y),
    ):
        if holds(tracks, target, begins, begins + dwell, (x, y), (dx / dwell, dy / dwell)):
            return dx / dwell, dy / dwell
    return math.nan, math.nan


@shared
def _settle(
    agent: DriveLimits,
    tracks: Tracks,
    samples: Floats,
    row: int,
    x: float,
    y: float,
    heading: float,
    speed: float,
) -> bool:
    """Give a centred sample about this state: in its disc, off the walls, and fit for its dwell."""
    room, dwell, centre_x, centre_y = (
        agent.obstacles.room,
        samples[row, DWELL],
        samples[row, CENTRE_X],
        samples[row, CENTRE_Y],
    )
    radius, away = tracks.limits[target_of(samples, row), RADIUS], norm(x - centre_x, y - centre_y)
    if away > radius + 1e-9:
        x, y = centre_x + (x - centre_x) * radius / away, centre_y + (y - centre_y) * radius / away
    left, bottom, right, top = agent.bounds
    x, y = min(max(x, left), right), min(max(y, bottom), top)
    samples[row, X], samples[row, Y] = x, y
    if norm(x - centre_x, y - centre_y) > radius + 2e-9:
        return False
    x, y = free_spot(room, (centre_x, centre_y, radius), (x, y))
    if not (left <= x <= right and bottom <= y <= top):
        return False
    if dwell:
        vx, vy = _dwell_velocity(tracks, samples, row, x, y)
        speed = norm(vx, vy)
        if not speed <= agent.wheels.speed:
            return False
        heading = atan2(vy, vx) if speed else heading
    heading -= math.tau * math.floor(heading / math.tau + 0.5)
    cos, sin = cos_sin(heading)
    run, escort = braking_distance(agent.wheels, speed), speed * dwell
    for reach in (run + escort, -run):
        if speed and not sees(room, x, y, x + reach * cos, y + reach * sin):
            if dwell:
                return False
            speed = 0.0
    samples[row, X], samples[row, Y], samples[row, HEADING] = x, y, heading
    samples[row, COS], samples[row, SIN], samples[row, SPEED] = cos, sin, speed
    samples[row, LEAVES_X], samples[row, LEAVES_Y] = x + escort * cos, y + escort * sin
    leaves = (_leaves(samples, row), samples[row, LEAVES_X], samples[row, LEAVES_Y])
    if not (left <= leaves[1] <= right and bottom <= leaves[2] <= top):
        return False
    return is_clear(agent.obstacles.bodies, (samples[row, TIME], x, y), leaves, 0.0)


@implements(interface.draw, DriveLimits)
def draw(
    agent: DriveLimits,
    tracks: Tracks,
    target: int,
    time: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    _centre(tracks, target, time, samples, row)
    (cos, sin), radius = cos_sin(uniform_angle(stream)), tracks.limits[target, RADIUS]
    if samples[row, DWELL]:  # A straight dwell on a curved track may need the disc's middle.
        radius *= min(2 * uniform(stream), 1.0)
    x, y = samples[row, CENTRE_X] + radius * cos, samples[row, CENTRE_Y] + radius * sin
    speed = 0.0 if uniform(stream) < _RESTING else agent.wheels.speed
    return _settle(agent, tracks, samples, row, x, y, uniform_angle(stream), speed)


@implements(interface.draw_near, DriveLimits)
def draw_near(
    agent: DriveLimits,
    tracks: Tracks,
    origins: Floats,
    origin: int,
    time: float,
    spread: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    target, speed = target_of(origins, origin), origins[origin, SPEED]
    step = 2 * spread * tracks.limits[target, RADIUS]
    x = origins[origin, X] - origins[origin, CENTRE_X] + step * uniform_signed(stream)
    y = origins[origin, Y] - origins[origin, CENTRE_Y] + step * uniform_signed(stream)
    heading = origins[origin, HEADING] + spread * uniform_angle(stream)
    if spread > 0 and uniform(stream) < 0.15:
        speed = 0.0 if speed else agent.wheels.speed
    _centre(tracks, target, time, samples, row)
    x, y = x + samples[row, CENTRE_X], y + samples[row, CENTRE_Y]
    return _settle(agent, tracks, samples, row, x, y, heading, speed)


@implements(interface.steer, DriveLimits)
def steer(
    agent: DriveLimits,
    tracks: Tracks,
    route: Floats,
    before: int,
    after: int,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    return _steer(agent, tracks, route, before, after, stream, samples, row)


@shared
def _steer(
    agent: DriveLimits,
    tracks: Tracks,
    route: Floats,
    before: int,
    after: int,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    """Carry straight on if that meets the disc. Else head between the ways in and out."""
    target, room, top = target_of(samples, row), agent.obstacles.room, agent.wheels.speed
    tail, own, own_heading = _leaving(route, before), _arriving(samples, row), samples[row, HEADING]
    disc = (samples[row, CENTRE_X], samples[row, CENTRE_Y], tracks.limits[target, RADIUS])
    elapsed, heading, speed = (
        samples[row, TIME] - _leaves(route, before),
        route[before, HEADING],
        tail.speed,
    )
    x, y = tail.x + speed * elapsed * tail.cos, tail.y + speed * elapsed * tail.sin
    carries_on = elapsed >= 0 and norm(x - disc[0], y - disc[1]) <= disc[2] + 1e-9
    if not (carries_on and (before == after or uniform(stream) < 0.5)):
        way_in = way_out = approach(room, (tail.x, tail.y), (own.x, own.y))
        if after != before:
            way_out = approach(room, (route[after, X], route[after, Y]), (own.x, own.y))
        x, y = spot_between(disc, agent.obstacles.keep_clear[target], way_in, way_out, stream)
        if way_in[0] == tail.x and way_in[1] == tail.y:
            x, y, way_in = _past_the_turn(agent, tail, disc, x, y)
        if len(agent.obstacles.bodies.pieces):
            x, y = _spot_with_a_way_on(agent, disc, (_leaves(samples, row), x, y), way_in, stream)
        heading += angle_to(tail.cos, tail.sin, x - way_in[0], y - way_in[1])
        speed = top
        if after != before:
            cos, sin = cos_sin(heading)
            heading += uniform(stream) * angle_to(cos, sin, way_out[0] - x, way_out[1] - y)
            early = elapsed - norm(x - tail.x, y - tail.y) / top
            late = (
                route[after, TIME]
                - _leaves(samples, row)
                - norm(route[after, X] - x, route[after, Y] - y) / top
            )
            is_idle = max(early, late) > _LEISURE and not is_static(tracks, target)
            speed = 0.0 if uniform(stream) < (0.6 if is_idle else 0.1) else top
    return _settle(agent, tracks, samples, row, x, y, heading, speed) or _settle(
        agent, tracks, samples, row, own.x, own.y, own_heading, own.speed
    )


@inner
def _spot_with_a_way_on(
    agent: DriveLimits, disc: Disc, spot: Moment, way_in: Place, stream: Words
) -> Place:
    """Go round the disc until the drive could stop and turn, or drive on, before a body comes."""
    (time, x, y), wheels, bodies = spot, agent.wheels, agent.obstacles.bodies
    needed = wheels.speed / wheels.acceleration + _ESCAPE_TURN / wheels.turn_rate
    run, side = braking_distance(wheels, wheels.speed), math.copysign(1.0, uniform_signed(stream))
    for swing in _SWINGS:
        (cos, sin), dx, dy = cos_sin(side * swing), spot[1] - disc[0], spot[2] - disc[1]
        x, y = disc[0] + dx * cos - dy * sin, disc[1] + dx * sin + dy * cos
        scale = 1 / (norm(x - way_in[0], y - way_in[1]) + 1e-300)
        cos, sin = (x - way_in[0]) * scale, (y - way_in[1]) * scale
        for near, far in ((run, run), (0.0, wheels.speed * needed)):
            start, end = (
                (time, x + near * cos, y + near * sin),
                (time + needed, x + far * cos, y + far * sin),
            )
            if is_clear(bodies, start, end, 0.0):
                return x, y
    return spot[1], spot[2]


@inline
def _past_the_turn(
    agent: DriveLimits, tail: State, disc: tuple[float, float, float], x: float, y: float
) -> tuple[float, float, tuple[float, float]]:
    """A place deep enough in the disc for a rolling turn before it, and that turn's corner."""
    distance, angle = (
        norm(x - tail.x, y - tail.y),
        abs(angle_to(tail.cos, tail.sin, disc[0] - tail.x, disc[1] - tail.y)),
    )
    needed = max(
        2.5 * tangent(agent, angle) * tail.speed / agent.wheels.speed,
        2 * braking_distance(agent.wheels, agent.wheels.speed),
    )
    if distance < needed and not len(agent.obstacles.bodies.pieces):
        share = min((needed - distance) / (norm(disc[0] - x, disc[1] - y) + 1e-300), 1.0)
        x, y = x + share * (disc[0] - x), y + share * (disc[1] - y)
    angle = abs(angle_to(tail.cos, tail.sin, x - tail.x, y - tail.y))
    run = choose_run(agent, tail.speed, angle, norm(x - tail.x, y - tail.y))[1]
    return x, y, (tail.x + run * tail.cos, tail.y + run * tail.sin)


@implements(interface.meeting_time, DriveLimits)
def meeting_time(
    agent: DriveLimits, tracks: Tracks, tails: Floats, tail: int, target: int, earliest: float
) -> float:
    """Exact where carrying straight on is about as soon as turning."""
    state, leaves, wheels = _leaving(tails, tail), _leaves(tails, tail), agent.wheels
    time, radius = max(earliest, leaves), tracks.limits[target, RADIUS]
    knot = find_knot(tracks, target, time)
    x, y = coordinate(tracks, knot, 0, time) - state.x, coordinate(tracks, knot, 1, time) - state.y
    vx, vy, ahead = (
        velocity(tracks, knot, 0, time),
        velocity(tracks, knot, 1, time),
        state.speed * (time - leaves),
    )
    lost = abs(angle_to(state.cos, state.sin, x, y)) * wheels.axle / 2
    turning = time_to_reach(
        x, y, vx, vy, max(radius + wheels.speed * (time - leaves) - lost, 0.0), wheels.speed
    )
    x, y = x - ahead * state.cos, y - ahead * state.sin
    straight = time_to_reach(
        x, y, vx - state.speed * state.cos, vy - state.speed * state.sin, radius, 0.0
    )
    wait = (
        straight * (1 + 1e-10) if straight <= turning + wheels.axle / wheels.speed / 2 else turning
    )
    return time + wait if wait < math.inf else time


@implements(interface.leg_bound, DriveLimits)
def leg_bound(agent: DriveLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    length = norm(heads[head, X] - tails[tail, LEAVES_X], heads[head, Y] - tails[tail, LEAVES_Y])
    reach = agent.wheels.speed * (heads[head, TIME] - _leaves(tails, tail))
    return length if (reach >= 0) & (length <= reach + 1e-8) else math.inf


@inner
def _arrive(agent: DriveLimits, tail: State, head: State, timing: Timing) -> tuple[float, float]:
    return plan_leg(agent, tail, head, timing, False, _new_profile())[:2]


@implements(interface.arrival, DriveLimits)
def arrival(
    agent: DriveLimits,
    tails: Floats,
    tail: int,
    heads: Floats,
    head: int,
    earliest: float,
    latest: float,
) -> tuple[float, float]:
    timing = Timing(_leaves(tails, tail), earliest, latest, heads[head, DWELL])
    time, cost = _arrive(agent, _leaving(tails, tail), _arriving(heads, head), timing)
    return time, cost + heads[head, SPEED] * timing.dwell


@implements(interface.leg_cost, DriveLimits)
def leg_cost(agent: DriveLimits, tails: Floats, tail: int, heads: Floats, head: int) -> float:
    if leg_bound(agent, tails, tail, heads, head) == math.inf:
        return math.inf
    return arrival(agent, tails, tail, heads, head, heads[head, TIME], heads[head, TIME])[1]


@implements(interface.separation, DriveLimits)
def separation(agent: DriveLimits, samples: Floats, tail: int, head: int, radius: float) -> float:
    x, y = samples[tail, X] - samples[head, CENTRE_X], samples[tail, Y] - samples[head, CENTRE_Y]
    return max(norm(x, y) - radius, 0.0)


@implements(interface.locate, DriveLimits)
def locate(
    agent: DriveLimits, tracks: Tracks, samples: Floats, row: int
) -> tuple[float, float, float]:
    return samples[row, LEAVES_X], samples[row, LEAVES_Y], 0.0


@kernel
def fill_profile(agent: DriveLimits, route: Floats, row: int, profile: Floats) -> int:
    """Of the leg that ends at a row. Returns how many rows it has."""
    tail, head, time = _leaving(route, row - 1), _arriving(route, row), route[row, TIME]
    timing = Timing(_leaves(route, row - 1), time, time, route[row, DWELL])
    return plan_leg(agent, tail, head, timing, True, profile)[2]


def load_shared(agent: DriveLimits) -> None:
    tracks, table, state = pack_tracks([]), np.zeros((0, 0)), State(0.0, 0.0, 0.0, 0.0, 0.0)
    load_detours(agent.obstacles)
    load(plan_leg, agent, state, state, Timing(0.0, 0.0, 0.0, 0.0), False, table)
    load(_settle, agent, tracks, table, 0, 0.0, 0.0, 0.0, 0.0)
    load(_steer, agent, tracks, table, 0, 0, new_stream(0), table, 0)
