"""Checks a motion against the map's own cells and the targets' own tracks."""

from collections.abc import Sequence

import numpy as np
import shapely

from irg_planner.agents.motion import describe
from irg_planner.agents.obstacles.free_space import free_cells
from irg_planner.jit.arrays import Floats
from irg_planner.model import FloorMap, InvalidTour, Scenario, Target, Visit

_TOLERANCE = 1e-3  # metres; it also covers the curves between two of the given places
_DOORWAY = 6.0  # clearances, that a way out from beside a wall may be long
_CURVE_CHECKS = 256  # along a cubic track


def check_obstacles(
    scenario: Scenario, stops: Sequence[Visit], times: Floats, places: Floats
) -> None:
    """Raise `InvalidTour` unless a motion that is steady between these places keeps clear."""
    faults = [_wall_fault(scenario.map, scenario, times, places)] if scenario.map else []
    faults += [
        _body_fault(target, times, places) for target in scenario.targets if target.keep_clear
    ]
    for time, fault in sorted(filter(None, faults))[:1]:
        stop = next((stop for stop in stops if stop.time >= time), stops[-1])
        raise InvalidTour(f"{describe(stop)}: at {time:.2f} s the agent {fault}")


def _wall_fault(
    floor: FloorMap, scenario: Scenario, times: Floats, places: Floats
) -> tuple[float, str] | None:
    moves = np.flatnonzero(np.diff(places, axis=0).any(axis=1))
    steps = shapely.linestrings(np.stack([places[moves], places[moves + 1]], axis=1))
    free = free_cells(floor.strict)
    walls = free.boundary
    shapely.prepare(walls)
    strays = shapely.dwithin(walls, steps, max(floor.clearance - _TOLERANCE, 0.0))
    if floor.may_leave_wall:
        driven, reach = (
            np.cumsum(shapely.length(steps)),
            _DOORWAY * (floor.clearance + floor.resolution),
        )
        is_doorway = driven - shapely.length(steps) <= reach
        if scenario.final_configuration is not None:
            is_doorway |= driven >= driven[-1:] - reach
        strays[is_doorway] = shapely.intersects(walls, steps[is_doorway])
    if not shapely.intersects_xy(free, *places[0]):
        return 0.0, "is not on a free cell of the map"
    return (
        (times[moves[strays.argmax()] + 1], "is within the map's clearance")
        if strays.any()
        else None
    )


def _body_fault(target: Target, times: Floats, places: Floats) -> tuple[float, str] | None:
    track = target.track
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
    is_near = np.linalg.norm(offsets(moments), axis=1) < target.keep_clear - _TOLERANCE
    return (
        (moments[is_near.argmax()], f"is within keep_clear of {target.id!r}")
        if is_near.any()
        else None
    )
