"""What walls and standing bodies rule out for certain. It rests on the outer space alone."""

import dataclasses
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from irg_planner.agents.obstacles.bodies import chords_of
from irg_planner.agents.obstacles.cells import free_area_at, is_on_free_cell, walls_near
from irg_planner.agents.obstacles.checks import way_out
from irg_planner.agents.obstacles.free_space import CHECK_TOLERANCE, outer_parts, outer_slack
from irg_planner.agents.obstacles.layouts import frame_of, polygons_around
from irg_planner.jit.arrays import Floats
from irg_planner.model import FloorMap, NoTourFound, Scenario, Target
from irg_planner.model.obstacle import describe_body

_BODY_PIECES = 8
_WALLED = "walled off: no way that keeps the map's clearance leads to {}"
_SHUT = "walled off: no way that keeps clear of the walls and of what stands still leads to {}"
_UNEXPLORED = (
    "unexplored: every way to {} leads through unknown space, which map.allow_unknown would open"
)

Trail = tuple[shapely.Geometry, float]
"""A line along which a target's centre goes while it is open, and how far it strays from that."""


def impossible(reason: str, *targets: str) -> NoTourFound:
    return NoTourFound(f"no tour exists (proven): {reason}", targets, proven=True)


def require_valid_ends(scenario: Scenario) -> None:
    """Raise `NoTourFound` if the agent may not be at its start, or at its end."""
    ends = {"start": scenario.agent.start, "end": scenario.final_configuration}
    for name, place in ((name, np.array(each[:2])) for name, each in ends.items() if each):
        for body in scenario.bodies:
            first, last = body.track.span
            if not (body.track.is_static or (name == "start" and first <= 0 <= last)):
                continue
            if math.dist(body.track.position(0.0), place) < body.least_clear - CHECK_TOLERANCE:
                at_fault = [body.id] if isinstance(body, Target) else []
                reason = f"the {name} is within keep_clear of {describe_body(body)}"
                raise impossible(reason, *at_fault)
        if scenario.map is not None:
            _require_off_the_walls(scenario.map, name, place)


def _require_off_the_walls(floor: FloorMap, name: str, place: Floats) -> None:
    if not is_on_free_cell(floor, place):
        is_unknown = is_on_free_cell(dataclasses.replace(floor, allow_unknown=True), place)
        where = ", but in unexplored space" * (is_unknown and floor.unknown is not None)
        raise impossible(f"the {name} is not on a free cell of the map{where}")
    gap = shapely.distance(walls_near(floor, place[None], floor.clearance), shapely.Point(place))
    if gap < floor.clearance - CHECK_TOLERANCE and not floor.may_leave_wall:
        raise impossible(
            f"the {name} is {gap:.3g} m from a wall, "
            f"within the map's clearance of {floor.clearance:g} m"
        )


def trail_of(target: Target) -> Trail:
    track = target.track
    if track.is_static:
        return shapely.Point(track.positions[0]), 0.0
    times = np.union1d(track.times.clip(*target.open_interval), target.open_interval)
    times, stray = chords_of(track, times, CHECK_TOLERANCE)
    places = track.position(times)
    has_length = np.ptp(places, axis=0).any()
    return shapely.LineString(places) if has_length else shapely.Point(places[0]), stray


class Proofs:
    """`rest` is where the agent can first be at rest."""

    def __init__(self, scenario: Scenario, rest: Floats) -> None:
        self._scenario, self._braking = scenario, np.array([scenario.agent.start[:2], rest])

    def against(self, shape: shapely.Geometry, reach: float, what: str) -> str | None:
        """Why no valid tour comes within reach of a shape, if that is so."""
        reach += outer_slack(self._scenario.map)
        if shapely.dwithin(self._among_bodies, shape, reach):
            return None
        if shapely.dwithin(self._through_unknown, shape, reach):
            return _UNEXPLORED.format(what)
        return (_SHUT if shapely.dwithin(self._among_walls, shape, reach) else _WALLED).format(what)

    @cached_property
    def _among_walls(self) -> shapely.Geometry:
        return self._reachable(self._scenario)

    @cached_property
    def _through_unknown(self) -> shapely.Geometry:
        floor = self._scenario.map
        if floor is None or floor.unknown is None or floor.allow_unknown:
            return shapely.Polygon()
        opened = dataclasses.replace(floor, allow_unknown=True)
        return self._less_bodies(self._reachable(dataclasses.replace(self._scenario, map=opened)))

    @cached_property
    def _among_bodies(self) -> shapely.Geometry:
        return self._less_bodies(self._among_walls)

    def _less_bodies(self, space: shapely.Geometry) -> shapely.Geometry:
        standing = [body for body in self._scenario.bodies if body.track.is_static]
        standing = [body for body in standing if body.least_clear > 2 * CHECK_TOLERANCE]
        if not standing:
            return space
        centres = np.array([body.track.positions[0] for body in standing])
        radii = np.array([body.least_clear for body in standing]) - 2 * CHECK_TOLERANCE
        discs = shapely.union_all(shapely.polygons(polygons_around(centres, radii, _BODY_PIECES)))
        return self._joined_to_start(shapely.get_parts(space - discs))

    def _reachable(self, scenario: Scenario) -> shapely.Geometry:
        floor, end = scenario.map, scenario.final_configuration
        parts = outer_parts(floor and floor.strict, frame_of(scenario))
        if floor is None or not floor.may_leave_wall:
            return self._joined_to_start(parts)
        for line in [self._braking, *([np.array([end[:2]] * 2)] if end else [])]:
            if length := way_out(floor, line)[0]:
                disc = shapely.Point(line[0]).buffer(1.01 * length)
                doorway = (free_area_at(floor, line[0], 1.01 * length) & disc).buffer(0)
                is_near = shapely.intersects(parts, doorway)
                joined = shapely.union_all([doorway, *parts[is_near]])
                parts = np.concatenate([parts[~is_near], shapely.get_parts(joined)])
        return self._joined_to_start(parts)

    def _joined_to_start(self, parts: Sequence[shapely.Geometry] | np.ndarray) -> shapely.Geometry:
        start, slack = shapely.Point(self._braking[0]), outer_slack(self._scenario.map)
        near = np.asarray(parts)[shapely.dwithin(parts, start, slack)]
        # A part that is thinner than half a cell may not have been traced, and nothing is proven.
        space = shapely.union_all(near) if len(near) else start.buffer(1e12, quad_segs=1)
        shapely.prepare(space)
        return space
