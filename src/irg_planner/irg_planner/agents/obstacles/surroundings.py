"""A scenario's walls and bodies: prepared for kernels, and what they rule out."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from irg_planner.agents.obstacles.bodies import pack_bodies
from irg_planner.agents.obstacles.cells import wall_pieces
from irg_planner.agents.obstacles.detours import Obstacles
from irg_planner.agents.obstacles.exploring import usual_detours
from irg_planner.agents.obstacles.free_space import CHECK_TOLERANCE, Detail
from irg_planner.agents.obstacles.layouts import (
    Door,
    Layout,
    door_of,
    frame_of,
    lay_out,
    usual_detail,
)
from irg_planner.agents.obstacles.narrows import Wishes, finer_layouts
from irg_planner.agents.obstacles.proofs import (
    Proofs,
    Trail,
    impossible,
    require_valid_ends,
    trail_of,
)
from irg_planner.agents.obstacles.roadmap import build_room
from irg_planner.agents.obstacles.room import Room, open_floor
from irg_planner.jit.arrays import Floats
from irg_planner.model import FloorMap, NoTourFound, Scenario

_ROUNDING = 1e-6
_TOO_TIGHT = "too narrow to plan through, which does not prove that no tour exists"
_TOO_SOLID = "its keep_clear is more than its radius"

_room = functools.lru_cache(maxsize=2)(build_room)


class _Fit(NamedTuple):
    """A layout, and what it leaves out for no proven reason."""

    layout: Layout
    doors: list[Door]
    shut: list[str]  # "start" or "end"
    lost: list[int]  # targets


class Surroundings:
    """`rest` is where the agent can first be at rest. `on_step` is told what is being worked out.

    Ways round a corner get the `finest` detail's pieces at most, unless only more would reach a
    target.
    """

    def __init__(
        self, scenario: Scenario, rest: Floats, finest: Detail, on_step: Callable[[str], None]
    ) -> None:
        require_valid_ends(scenario)
        self._scenario, self._rest, self._proofs = scenario, rest, Proofs(scenario, rest)
        self.ruled_out: dict[int, str] = {}
        """The targets that provably cannot be met, with the reasons."""
        self.too_tight: dict[int, str] = {}
        """Those that the planner's space does not reach, though a tour might."""
        for index, target in enumerate(scenario.targets):
            if target.keep_clear > target.radius:
                is_sure = target.least_clear > target.radius + CHECK_TOLERANCE
                (self.ruled_out if is_sure else self.too_tight)[index] = _TOO_SOLID
        room, self.margin, bodies = open_floor(), 0.0, scenario.bodies
        if scenario.map is not None or any(body.track.is_static for body in bodies):
            on_step("tracing the walls")
            fit = self._best_fit(finest)
            on_step("finding the ways between corners")
            room, self.margin = self._room_of(fit), fit.layout.detail.margin
            solid = {body.id for body in fit.layout.solid}
            bodies = tuple(body for body in bodies if body.id not in solid)
        keep_clear = np.array([target.keep_clear for target in scenario.targets], np.float64)
        packed = pack_bodies(bodies)
        self.obstacles = Obstacles(room, packed, keep_clear, usual_detours(packed))
        self.longest_way = float(room.distances.max(initial=0.0, where=room.distances < math.inf))
        """Between any two corners of the map."""

    def _room_of(self, fit: _Fit) -> Room:
        for name in fit.shut[:1]:
            raise NoTourFound(f"no tour found: every way from the {name} is {_TOO_TIGHT}")
        for index in fit.lost:
            self.too_tight[index] = f"every way to its disc is {_TOO_TIGHT}"
        doors = [door for door in fit.doors if door[:2] != door[2:]]
        return _room(fit.layout.part)._replace(doors=np.reshape(doors, (-1, 4)))

    def _best_fit(self, finest: Detail) -> _Fit:
        if self._scenario.map is not None:
            wall_pieces(self._scenario.map.strict)  # Tours are checked against these.
        trails = [trail_of(target) for target in self._scenario.targets]
        fits = []
        for layout in self._layouts(finest, trails):
            fits.append(self._fit(layout, trails))
            if not (fits[-1].shut or fits[-1].lost):
                break
        return min(fits, key=lambda fit: (len(fit.shut), len(fit.lost)))

    def _layouts(self, finest: Detail, trails: list[Trail]) -> Iterator[Layout]:
        """The usual one, and then those that may reach more."""
        scenario, start = self._scenario, shapely.Point(self._rest)
        floor, frame = scenario.map and scenario.map.strict, frame_of(scenario)
        detail, places = usual_detail(floor, frame, finest, start), [end for _, end in self._ends]
        shapes = [start, *shapely.points(places), *(trail for trail, _ in trails)]
        reaches = [math.inf] * (1 + len(places)) + [target.radius for target in scenario.targets]
        standing = [body for body in scenario.bodies if body.track.is_static]
        apart = [
            body
            for body in standing
            if min(math.dist(body.track.positions[0], place) for place in places) > body.keep_clear
        ]
        # No straight way may lead out of the margins of the others.
        for bodies in (standing, apart)[: 1 + (len(apart) < len(standing))]:
            yield (layout := lay_out(floor, frame, detail, bodies, start))
            wishes = Wishes(np.array(shapes), np.array(reaches) + _ROUNDING)
            yield from finer_layouts(floor, frame, layout, wishes)

    @property
    def _ends(self) -> list[tuple[str, Floats]]:
        start, end = self._scenario.agent.start, self._scenario.final_configuration
        places = [("start", start), ("start", tuple(self._rest)), *([("end", end)] if end else [])]
        return [(name, np.array(place[:2])) for name, place in places]

    def _fit(self, layout: Layout, trails: list[Trail]) -> _Fit:
        fit, targets = _Fit(layout, [], [], []), self._scenario.targets
        shapely.prepare(layout.part)
        for name, place in self._ends:
            if door := door_of(self._scenario.map, layout, place):
                fit.doors.append(door)
            elif reason := self._proofs.against(shapely.Point(place), 0.0, "it"):
                raise impossible(f"the {name} is {reason}")
            else:
                fit.shut.append(name)
        radii = np.array([target.radius + _ROUNDING for target in targets])
        is_near = shapely.dwithin(layout.part, [trail for trail, _ in trails], radii)
        for index in np.flatnonzero(~is_near).tolist():
            if index in self.ruled_out or index in self.too_tight:
                continue
            trail, stray = trails[index]
            if reason := self._proofs.against(trail, radii[index] + stray, "its disc"):
                self.ruled_out[index] = f"it is {reason}"
            else:
                fit.lost.append(index)
        return fit


def with_obstacles(example: Scenario) -> Scenario:
    """A small scenario near the origin, with a pillar beside its targets, the first one solid."""
    blocked = np.zeros((20, 20), np.bool_)
    blocked[2, 2] = True
    targets = [replace(example.targets[0], keep_clear=0.01), *example.targets[1:]]
    return replace(example, targets=targets, map=FloorMap(blocked, 0.5, (-4.0, -4.0), 0.1))
