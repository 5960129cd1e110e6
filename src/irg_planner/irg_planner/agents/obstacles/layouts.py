"""The polygon that plans keep to: the map's inner space, less the bodies that never move."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import ArrayLike

from irg_planner.agents.obstacles.cells import walls_near
from irg_planner.agents.obstacles.checks import way_out
from irg_planner.agents.obstacles.free_space import (
    CHECK_TOLERANCE,
    Detail,
    Frame,
    corner_count,
    inner_part,
    nearest_part,
    wall_tolerance,
)
from irg_planner.agents.obstacles.roadmap import bucket_size
from irg_planner.agents.obstacles.room import MOST_CORNERS, STANDOFF
from irg_planner.jit.arrays import Floats
from irg_planner.model import FloorMap, InputError, Scenario, Target
from irg_planner.model.obstacle import Body

_GROWTH = 2.2  # of the number of corners, with twice the pieces
_FEW_CORNERS = 1500  # up to which an outline is made finer than it must be
_MOST_BODY_CORNERS = 1200  # further bodies that stand are got round like those that move
_COARSEST_BODY = 2  # pieces round a quarter

Door = tuple[float, float, float, float]  # a place outside the part, and where it comes in


class Layout(NamedTuple):
    detail: Detail
    part: shapely.Geometry
    solid: tuple[Body, ...] = ()  # the bodies that are cut out of it
    cut: shapely.Geometry = shapely.Polygon()  # what they take


def frame_of(scenario: Scenario) -> Frame | None:
    """Ample room around all that matters, unless the map has an edge."""
    floor, end = scenario.map, scenario.final_configuration or scenario.agent.start
    if floor is not None and not floor.allow_unknown:
        return None
    things: list[Body] = [*scenario.targets, *scenario.obstacles]
    places: list[ArrayLike] = [
        [scenario.agent.start[:2], end[:2]],
        *(thing.track.positions for thing in things),
    ]
    sizes = [target.radius for target in scenario.targets] + [b.keep_clear for b in scenario.bodies]
    if floor is not None:
        size = floor.resolution * np.array(floor.blocked.shape[::-1])
        places += [floor.origin, floor.origin + size]
        sizes.append(floor.clearance + floor.resolution)
    points = np.vstack(places)
    # Round figures let the next scenario find the same frame, and so a map that is prepared.
    step = 2.0 ** math.ceil(math.log2(max(4 * max(sizes), np.ptp(points, axis=0).max() / 8)))
    lower, upper = np.floor(points.min(axis=0) / step) - 1, np.ceil(points.max(axis=0) / step) + 1
    left, bottom, right, top = (step * np.r_[lower, upper]).tolist()
    return left, bottom, right, top


def usual_detail(
    floor: FloorMap | None, frame: Frame | None, finest: Detail, start: shapely.Point
) -> Detail:
    """The finest that leaves few corners, or else that leaves no more than a room can have."""
    if floor is None:
        return finest
    detail = finest._replace(pieces=min(finest.pieces, 2))
    while (corners := corner_count(inner_part(floor, frame, detail, start))) > MOST_CORNERS:
        if wall_tolerance(floor, detail) > floor.resolution and detail.pieces <= 1:
            raise InputError(
                f"map: ways in it bend at {corners:,} corners; the limit is {MOST_CORNERS:,}. "
                "Crop it, or clean away its specks"
            )
        detail = detail._replace(pieces=detail.pieces / math.sqrt(2))
    while 2 <= detail.pieces < finest.pieces and corners * _GROWTH <= _FEW_CORNERS:
        detail = detail._replace(pieces=2 * detail.pieces)
        corners = round(corners * _GROWTH)
    return detail


def coarseness(floor: FloorMap | None, layout: Layout) -> float:
    """How far its outline may be from the true one."""
    sizes = [_outer_radius(b, _COARSEST_BODY, 0.0) - b.keep_clear for b in layout.solid]
    walls = 2 * wall_tolerance(floor, layout.detail) if floor else 0.0
    return layout.detail.margin + max([walls, *sizes])


def lay_out(
    floor: FloorMap | None,
    frame: Frame | None,
    detail: Detail,
    standing: Sequence[Body],
    start: shapely.Point,
) -> Layout:
    """With as many of the `standing` bodies cut out as a room has corners for."""
    part = inner_part(floor, frame, detail, start)
    allowed = min(_MOST_BODY_CORNERS, MOST_CORNERS - corner_count(part))
    pieces = max(round(detail.pieces), _COARSEST_BODY)
    while True:
        solid = [body for body in standing if _leaves_a_ring(body, pieces, detail.margin)]
        if not solid or part.is_empty:
            return Layout(detail, part)
        heaps = heaps_of(solid, pieces, detail.margin)
        corners = shapely.get_num_coordinates(heaps)
        if corners.sum() <= allowed or pieces == _COARSEST_BODY:
            break
        pieces = max(pieces // 2, _COARSEST_BODY)
    # Those that touch a wall or each other can close a way. The rest only make it longer.
    order = np.lexsort((-shapely.area(heaps), shapely.contains(part, heaps)))
    taken = shapely.multipolygons(heaps[order[corners[order].cumsum() <= allowed]])
    if taken is None or taken.is_empty:
        return Layout(detail, part)
    shapely.prepare(taken)
    solid = [body for body in solid if shapely.contains_xy(taken, *body.track.positions[0])]
    return Layout(detail, nearest_part(part - taken, start), tuple(solid), taken)


def heaps_of(bodies: Sequence[Body], pieces: int, margin: float) -> np.ndarray:
    """The polygons that hold standing bodies. Those that touch are one."""
    centres = np.reshape([body.track.positions[0] for body in bodies], (-1, 2))
    radii = np.array([_outer_radius(body, pieces, margin) for body in bodies])
    return _heaps(polygons_around(centres, radii, pieces).tobytes(), 4 * pieces)


def polygons_around(centres: Floats, radii: Floats, pieces: int) -> Floats:
    """[polygon, corner, x y], with the corners at these radii, and sides along the axes."""
    angles = (np.arange(4 * pieces) + 0.5) * math.pi / 2 / pieces
    return centres[:, None] + radii[:, None, None] * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )


@functools.lru_cache(maxsize=4)
def _heaps(corners: bytes, sides: int) -> np.ndarray:
    polygons = shapely.polygons(np.frombuffer(corners).reshape(-1, sides, 2))
    return shapely.get_parts(shapely.union_all(polygons))


def _outer_radius(body: Body, pieces: int, margin: float) -> float:
    return (body.keep_clear + margin) / math.cos(math.pi / 4 / pieces)


def _leaves_a_ring(body: Body, pieces: int, margin: float) -> bool:
    """Whether a target that can be met still can, with its body as a polygon."""
    if not isinstance(body, Target):
        return True
    return not body.keep_clear <= body.radius <= 1.01 * _outer_radius(body, pieces, margin)


def door_of(floor: FloorMap | None, layout: Layout, place: Floats) -> Door | None:
    """A valid straight way between a place and the part, which has no length for one inside."""
    point, part = shapely.Point(place), layout.part
    if part.is_empty:
        return None
    if shapely.contains(part, point):
        return place[0], place[1], place[0], place[1]
    standoff = STANDOFF * bucket_size(part)
    around = part & point.buffer(2 * shapely.distance(part, point) + 1000 * standoff)
    doorway = shapely.shortest_line(point, around.buffer(-standoff))
    if doorway is None:
        return None
    for body in layout.solid:
        gap = shapely.distance(shapely.Point(body.track.positions[0]), doorway)
        if gap < body.least_clear - CHECK_TOLERANCE / 2:
            return None
    ends = shapely.get_coordinates(doorway)
    if floor is not None:
        gap = shapely.distance(walls_near(floor, ends, floor.clearance), doorway)
        longest, least = math.inf, floor.clearance - CHECK_TOLERANCE / 2
        if floor.may_leave_wall and gap <= least:
            longest, least = way_out(floor, ends[[0, 0]])
        if doorway.length > longest or gap <= max(least, 0.0):
            return None
    return ends[0, 0], ends[0, 1], ends[1, 0], ends[1, 1]
