"""Checks a motion against the map's own cells and the bodies' own tracks."""

from collections.abc import Sequence

import numpy as np
import shapely

from irg_planner.agents.motion import describe
from irg_planner.agents.obstacles.cells import free_area_at, is_on_free_cell, walls_near
from irg_planner.agents.obstacles.free_space import CHECK_TOLERANCE
from irg_planner.jit.arrays import Floats
from irg_planner.model import FloorMap, InvalidTour, Scenario, Visit
from irg_planner.model.obstacle import Body

_LEAVING_SHARE = 0.5  # of its first distance from a wall, that the way out from beside it keeps
_DOORWAY = 6.0  # clearances, that such a way may be long at the most
_DETOUR = 1.25  # times the straight way out
_CURVE_CHECKS = 256  # along a cubic track


def check_obstacles(
    scenario: Scenario, stops: Sequence[Visit], times: Floats, places: Floats, run: float = 0.0
) -> None:
    """Raise `InvalidTour` unless a motion that is steady between these places keeps clear.

    `run` is how far the agent goes from its start before it can be at rest.
    """
    has_end = scenario.final_configuration is not None
    faults = [_wall_fault(scenario.map, times, places, run, has_end)] if scenario.map else []
    faults += [_body_fault(body, times, places) for body in scenario.bodies]
    for time, fault in sorted(filter(None, faults))[:1]:
        stop = next((stop for stop in stops if stop.time >= time), stops[-1])
        raise InvalidTour(f"{describe(stop)}: at {time:.2f} s the agent {fault}")


def _wall_fault(
    floor: FloorMap, times: Floats, places: Floats, run: float, has_end: bool
) -> tuple[float, str] | None:
    if not is_on_free_cell(floor, places[0]):
        return 0.0, "is not on a free cell of the map"
    driven = np.r_[0.0, np.linalg.norm(np.diff(places, axis=0), axis=1).cumsum()]

    def at(distances: Floats) -> Floats:
        return np.column_stack([np.interp(distances, driven, axis) for axis in places.T])

    out_length = in_length = 0.0
    out_gap = in_gap = floor.clearance
    if floor.may_leave_wall:
        out_length, out_gap = way_out(floor, at(np.array([0.0, run])))
        if has_end:
            in_length, in_gap = way_out(floor, places[[-1, -1]])
    is_out, is_in = out_length, driven[-1] - in_length
    knots = np.union1d(driven, np.clip([is_out, is_in], 0.0, driven[-1]))
    ends, middles = at(knots), (knots[:-1] + knots[1:]) / 2
    least = np.minimum(
        np.where(middles < is_out, out_gap, floor.clearance),
        np.where(middles > is_in, in_gap, floor.clearance),
    )
    steps = shapely.linestrings(np.stack([ends[:-1], ends[1:]], axis=1))
    walls = walls_near(floor, places, floor.clearance)
    shapely.prepare(walls)
    strays = shapely.dwithin(walls, steps, np.maximum(least - CHECK_TOLERANCE, 0.0))
    if not strays.any():
        return None
    return times[driven.searchsorted(knots[strays.argmax() + 1])], "is within the map's clearance"


def longest_way_out(floor: FloorMap) -> float:
    return _DOORWAY * (floor.clearance + floor.resolution)


def way_out(floor: FloorMap, braking: Floats) -> tuple[float, float]:
    """How far an agent that first brakes along this line may go before it keeps the clearance.

    Also returns the distance from the walls that it keeps meanwhile.
    """
    run, rest = shapely.convex_hull(shapely.multipoints(braking)), shapely.Point(braking[-1])
    # A planner's outline of the walls may be coarser than the map by a cell or two.
    roomy, longest = floor.clearance + 2 * floor.resolution, longest_way_out(floor)
    if not (gap := shapely.distance(walls_near(floor, braking, roomy), run)) < roomy:
        return 0.0, floor.clearance
    free = free_area_at(floor, braking[0], run.length + longest + roomy)
    clear = shapely.intersection(free, rest.buffer(longest + roomy)).buffer(-roomy)
    straight = np.fmin(_DETOUR * shapely.distance(clear, rest) + floor.resolution, longest)
    return run.length + float(straight), _LEAVING_SHARE * min(gap, floor.clearance)


def _body_fault(body: Body, times: Floats, places: Floats) -> tuple[float, str] | None:
    track = body.track
    first, last = max(track.span[0], 0.0), min(track.span[1], times[-1])
    if first > last:
        return None
    even = np.linspace(first, last, _CURVE_CHECKS if track.interpolation == "cubic" else 2)
    moments = np.r_[times[times.searchsorted(first) : times.searchsorted(last)], even, track.times]
    moments = np.unique(moments.clip(first, last))

    def offsets(at: Floats) -> Floats:
        return np.column_stack([np.interp(at, times, axis) for axis in places.T]) - track.position(
            at
        )

    apart = offsets(moments)
    steps = np.diff(apart, axis=0)
    shares = -(apart[:-1] * steps).sum(axis=1) / ((steps**2).sum(axis=1) + 1e-300)
    moments = np.r_[first, moments[:-1] + shares.clip(0, 1) * np.diff(moments)]
    is_near = np.linalg.norm(offsets(moments), axis=1) < body.least_clear - CHECK_TOLERANCE
    return (
        (moments[is_near.argmax()], f"is within keep_clear of {body.id!r}")
        if is_near.any()
        else None
    )
