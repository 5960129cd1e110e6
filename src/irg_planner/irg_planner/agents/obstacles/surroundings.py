"""A scenario's walls and bodies: prepared for kernels, and what they rule out."""

import functools
import math
from dataclasses import replace

import numpy as np
import shapely

from irg_planner.agents.obstacles.bodies import pack_bodies
from irg_planner.agents.obstacles.checks import way_out
from irg_planner.agents.obstacles.free_space import free_cells, outline, shrunk
from irg_planner.agents.obstacles.roadmap import build_room
from irg_planner.agents.obstacles.room import STANDOFF, Room, open_floor
from irg_planner.agents.obstacles.spots import Obstacles
from irg_planner.jit.arrays import Floats
from irg_planner.model import FloorMap, InputError, NoTourFound, Scenario, Target

MOST_CORNERS = 5000  # the distances between all take 200 MB
_FEW_CORNERS = 1500
# Straight pieces round a corner, and cells of slop: the finest that leaves few corners is taken.
_DETAILS = ((8, 1 / 200), (4, 1 / 6), (2, 1 / 4), (2, 1.0))
_ROUNDING = 1e-6


class Surroundings:
    """`start` is where the agent can first be at rest.

    One that `rounds_corners` gets ways with few corners, and a `margin` to cut them by. One that
    `stops_at_corners` gets the fewest.
    """

    def __init__(
        self,
        scenario: Scenario,
        start: Floats,
        rounds_corners: bool = False,
        stops_at_corners: bool = False,
    ) -> None:
        self._scenario, self._part, floor = scenario, None, scenario.map
        self.margin = min(floor.resolution / 4, 0.01) if floor and rounds_corners else 0.0
        for target in scenario.targets:
            first, last = target.track.span
            away = (
                math.dist(target.track.position(0.0), scenario.agent.start[:2])
                if target.keep_clear
                else 0
            )
            if first <= 0 <= last and away < target.least_clear - _ROUNDING:
                raise _impossible(
                    f"the start is within keep_clear of target {target.id!r}", target.id
                )
        most_pieces = 2 if stops_at_corners else 4 if rounds_corners else 8
        room = open_floor() if floor is None else self._enter(floor, start, most_pieces)
        keep_clear = np.array([target.keep_clear for target in scenario.targets], np.float64)
        self.obstacles = Obstacles(room, pack_bodies(scenario.targets), keep_clear)
        self.longest_way = float(room.distances.max(initial=0.0, where=room.distances < math.inf))
        """Between any two corners of the map."""

    def _enter(self, floor: FloorMap, start: Floats, most_pieces: int) -> Room:
        areas, here = shapely.get_parts(free_cells(floor.strict)), shapely.Point(start)
        inside = np.flatnonzero(shapely.intersects(areas, here))
        if not len(inside):
            raise _impossible("the start is not on a free cell of the map")
        area, parts = (
            areas[inside[0]],
            _parts(floor.strict, int(inside[0]), self.margin, most_pieces),
        )
        if not parts:
            raise _impossible("no place around the start keeps the map's clearance")
        self._part = parts[int(shapely.distance(parts, here).argmin())]
        room, end = _room(self._part), self._scenario.final_configuration
        places = [("start", self._scenario.agent.start), ("start", start), ("end", end or start)]
        doors = [self._door(floor, area, room, name, np.array(place)[:2]) for name, place in places]
        return room._replace(doors=np.reshape([door for door in doors if door], (-1, 4)))

    def _door(
        self, floor: FloorMap, area: shapely.Geometry, room: Room, name: str, place: Floats
    ) -> tuple[float, ...]:
        """The way between the room and a place just outside it. Empty for a place inside."""
        point, standoff = shapely.Point(place), STANDOFF * room.size
        if shapely.contains(self._part, point):
            return ()
        if not shapely.intersects(area, point):
            raise _impossible(f"the {name} is walled off, or not on a free cell of the map")
        gap = shapely.distance(area.boundary, point)
        if gap < floor.clearance - _ROUNDING and not floor.may_leave_wall:
            raise _impossible(
                f"the {name} is {gap:.3g} m from a wall, "
                f"within the map's clearance of {floor.clearance:g} m"
            )
        around = shapely.intersection(
            self._part, point.buffer(4 * (floor.clearance + floor.resolution))
        )
        doorway = shapely.shortest_line(point, around.buffer(-standoff))
        longest, least = math.inf, floor.clearance - 500 * _ROUNDING
        if floor.may_leave_wall:
            longest, least = way_out(floor, area, np.array([place, place]))
        is_long = doorway is None or doorway.length > longest
        if is_long or shapely.distance(area.boundary, doorway) <= least:
            raise _impossible(f"every way from the {name} is too narrow for the map's clearance")
        return tuple(shapely.get_coordinates(doorway).ravel().tolist())

    def out_of_reach(self) -> dict[int, str]:
        """The targets that cannot be met for walls, or for their own bodies, with the reasons."""
        targets = self._scenario.targets
        reasons = {
            index: "its keep_clear is more than its radius"
            for index, target in enumerate(targets)
            if target.keep_clear > target.radius
        }
        if self._part is not None:
            radii = [target.radius + _ROUNDING for target in targets]
            near = shapely.dwithin(self._part, list(map(_trail, targets)), radii)
            walled = "it is walled off: no way that keeps the map's clearance leads to its disc"
            reasons |= dict.fromkeys(np.flatnonzero(~near).tolist(), walled)
        return reasons


def with_obstacles(example: Scenario) -> Scenario:
    """A small scenario near the origin, with a pillar beside its targets, the first one solid."""
    blocked = np.zeros((20, 20), np.bool_)
    blocked[2, 2] = True
    targets = [replace(example.targets[0], keep_clear=0.01), *example.targets[1:]]
    return replace(example, targets=targets, map=FloorMap(blocked, 0.5, (-4.0, -4.0), 0.1))


def _impossible(reason: str, *targets: str) -> NoTourFound:
    return NoTourFound(f"no tour exists (proven): {reason}", targets, proven=True)


def _trail(target: Target) -> shapely.Geometry:
    track = target.track
    if track.is_static:
        return shapely.Point(track.positions[0])
    times = np.union1d(track.times.clip(*target.open_interval), target.open_interval)
    if track.interpolation == "cubic":
        times = np.interp(np.arange(0, len(times) - 0.99, 1 / 16), np.arange(len(times)), times)
    places = track.position(times)
    return shapely.LineString(places) if np.ptp(places, axis=0).any() else shapely.Point(places[0])


@functools.lru_cache(maxsize=4)
def _parts(floor: FloorMap, index: int, margin: float, most_pieces: int) -> list[shapely.Geometry]:
    """What the clearance leaves of one connected area of free cells."""
    area = shapely.get_geometry(free_cells(floor), index)
    # Half of an outline's points jut out, but rough walls hide most of theirs.
    is_plain = shapely.get_num_coordinates(area) < _FEW_CORNERS
    most_pieces = most_pieces if is_plain else min(most_pieces, 4)
    for arc, slop in (detail for detail in _DETAILS if detail[0] <= most_pieces):
        parts = shrunk(area, floor, margin, arc, slop)
        corners = max((len(outline(part)[1]) for part in parts), default=0)
        if corners <= (_FEW_CORNERS if arc > 4 else MOST_CORNERS):
            return parts
    raise InputError(
        f"map: ways in it bend at {corners:,} corners; the limit is {MOST_CORNERS:,}. "
        "Crop it, or clean away its specks"
    )


_room = functools.lru_cache(maxsize=2)(build_room)
