"""How a planar agent stays inside a moving disc for a dwell.

It stands still if the disc holds that point throughout. Otherwise it *escorts* the target: its
offset from the centre changes linearly in time, and it leaves from the point of the disc that is
then nearest to where it arrived. A dwell that leaves from where it arrived stands still.
"""

import math

import numpy as np

from irg_planner.agents.discs import Place, norm
from irg_planner.agents.tracks import (
    RADIUS,
    Tracks,
    coordinate,
    find_knot,
    is_static,
    planar_position,
    velocity,
)
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats
from irg_planner.model import Target, Visit

_ROUNDING = 1e-9
_NUDGE = 1e-7  # metres; tells an escort that ends where it began from standing still
_CHECKS = 64  # along a dwell, besides the track's own times
_INSTANT = 1e-4  # seconds, over which a velocity is measured


@inline
def _piece(tracks: Tracks, knot: int, last: int, begins: float, ends: float) -> tuple[float, float]:
    return max(begins, tracks.times[knot]), ends if knot == last else tracks.times[knot + 1]


@inline
def holds(
    tracks: Tracks, target: int, begins: float, ends: float, place: Place, drift: Place
) -> bool:
    """Whether the disc holds a steadily moving point: each piece lies within its Bézier points."""
    reach, last = tracks.limits[target, RADIUS] + _ROUNDING, find_knot(tracks, target, ends)
    for knot in range(find_knot(tracks, target, begins), last + 1):
        early, late = _piece(tracks, knot, last, begins, ends)
        for time, handle in ((early, (late - early) / 3), (late, (early - late) / 3)):
            away_x = coordinate(tracks, knot, 0, time) - place[0] - drift[0] * (time - begins)
            away_y = coordinate(tracks, knot, 1, time) - place[1] - drift[1] * (time - begins)
            next_x = away_x + handle * (velocity(tracks, knot, 0, time) - drift[0])
            next_y = away_y + handle * (velocity(tracks, knot, 1, time) - drift[1])
            if max(norm(away_x, away_y), norm(next_x, next_y)) > reach:
                return False
    return True


@inline
def escort_position(
    tracks: Tracks, target: int, begins: float, arrives: Place, leaves: Place, time: float
) -> Place:
    dwell = tracks.dwells[target]
    first, last = (
        planar_position(tracks, target, begins),
        planar_position(tracks, target, begins + dwell),
    )
    (x, y), share = planar_position(tracks, target, time), (time - begins) / dwell
    x += (1 - share) * (arrives[0] - first[0]) + share * (leaves[0] - last[0])
    return x, y + (1 - share) * (arrives[1] - first[1]) + share * (leaves[1] - last[1])


@inner
def plan_escort(
    tracks: Tracks, target: int, begins: float, x: float, y: float, max_speed: float
) -> tuple[float, float, float]:
    """Where a dwell from (x, y) ends, and about its length: infinite if it would be too fast."""
    dwell = tracks.dwells[target]
    ends = begins + dwell
    if (
        dwell == 0
        or is_static(tracks, target)
        or holds(tracks, target, begins, ends, (x, y), (0.0, 0.0))
    ):
        return x, y, 0.0
    first_x, first_y = planar_position(tracks, target, begins)
    last_x, last_y = planar_position(tracks, target, ends)
    away, radius = norm(x - last_x, y - last_y), tracks.limits[target, RADIUS]
    leaves_x, leaves_y = x + _NUDGE, y
    if away > radius:
        leaves_x = last_x + (x - last_x) * (radius / away)
        leaves_y = last_y + (y - last_y) * (radius / away)
    drift_x = (leaves_x - last_x - (x - first_x)) / dwell
    drift_y = (leaves_y - last_y - (y - first_y)) / dwell
    length, last = 0.0, find_knot(tracks, target, ends)
    for knot in range(find_knot(tracks, target, begins), last + 1):
        early, late = _piece(tracks, knot, last, begins, ends)
        middle = (early + late) / 2
        ax, ay = velocity(tracks, knot, 0, early), velocity(tracks, knot, 1, early)
        bx, by = velocity(tracks, knot, 0, middle), velocity(tracks, knot, 1, middle)
        cx, cy = velocity(tracks, knot, 0, late), velocity(tracks, knot, 1, late)
        first, final = norm(ax + drift_x, ay + drift_y), norm(cx + drift_x, cy + drift_y)
        handle = norm(2 * bx - (ax + cx) / 2 + drift_x, 2 * by - (ay + cy) / 2 + drift_y)
        if late > early and max(first, final, handle) > max_speed + _ROUNDING:
            return x, y, math.inf
        length += (late - early) * (first + 4 * norm(bx + drift_x, by + drift_y) + final) / 6
    return leaves_x, leaves_y, length


def escort_states(target: Target, visit: Visit, times: Floats) -> tuple[Floats, Floats]:
    """Positions and velocities at times within a visit's dwell."""
    arrives, leaves = np.array([visit.configuration, visit.departure or visit.configuration])[:, :2]
    if (arrives == leaves).all():
        return np.tile(arrives, (len(times), 1)), np.zeros((len(times), 2))
    ends = visit.time + target.dwell
    first, last = [arrives, leaves] - target.track.position([visit.time, ends])

    def at(moments: Floats) -> Floats:
        shares = (moments - visit.time)[:, None] / target.dwell
        return target.track.position(moments) + first + shares * (last - first)

    before = np.clip(times, visit.time, max(ends - _INSTANT, visit.time))
    after = np.minimum(before + _INSTANT, ends)
    return at(times), (at(after) - at(before)) / np.maximum(after - before, 1e-300)[:, None]


def check_times(target: Target, visit: Visit) -> Floats:
    """Times through a dwell, so close that the motion between them is nearly straight."""
    even, knots = visit.time + np.linspace(0, target.dwell, _CHECKS + 1), target.track.times
    return np.union1d(even, knots[(knots > even[0]) & (knots < even[-1])])
