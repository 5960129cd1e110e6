"""Opens the narrow ways that a layout's coarse outline shuts, where a target or an end needs them.

A whole building in fine outline would have too many corners. So only *patches* of that outline are
taken, which join the *rooms* of the coarse one.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from irg_planner.agents.obstacles.free_space import (
    Detail,
    Frame,
    corner_count,
    inner_part,
    inner_parts_within,
    nearest_part,
    traced_part,
)
from irg_planner.agents.obstacles.layouts import Layout, coarseness, heaps_of
from irg_planner.agents.obstacles.room import MOST_CORNERS
from irg_planner.jit.arrays import Flags, Floats
from irg_planner.model import FloorMap

_FINER_TRIES = 3


class Wishes(NamedTuple):
    """Shapes to come near to, and how near. An infinite reach asks for the nearest place."""

    shapes: np.ndarray
    reaches: Floats

    def met_by(self, space: shapely.Geometry) -> Flags:
        shapely.prepare(space)
        return shapely.dwithin(space, self.shapes, self.reaches)

    def beyond(self, space: shapely.Geometry) -> "Wishes":
        """Those that a space leaves open. It has to hold a place whose reach is infinite."""
        is_open = ~self._replace(reaches=np.nan_to_num(self.reaches, posinf=0.0)).met_by(space)
        return Wishes(self.shapes[is_open], self.reaches[is_open])


def finer_layouts(
    floor: FloorMap | None, frame: Frame | None, layout: Layout, wishes: Wishes
) -> Iterator[Layout]:
    """With ever narrower ways open. The first wish is the start."""
    start, detail = wishes.shapes[0], layout.detail
    unmet = needy = wishes.beyond(layout.part)
    for _ in range(_FINER_TRIES):
        detail = Detail(2 * detail.pieces, detail.margin / 8)
        if not unmet.met_by(traced_part(floor, frame, detail, start)).any():
            continue
        heaps = shapely.union_all(heaps_of(layout.solid, math.ceil(detail.pieces), detail.margin))
        fine = nearest_part(inner_part(floor, frame, detail, start) - heaps, start)
        if not unmet.met_by(fine).any():
            continue
        spots = shapely.get_point(shapely.shortest_line(fine, needy.shapes[needy.met_by(fine)]), 0)
        # The rooms beyond may have many more corners than the one that the detail was chosen for.
        for rough in _ever_rougher(layout):
            coarse = inner_parts_within(floor, frame, rough.detail, fine)
            rooms = shapely.get_parts(coarse - layout.cut)
            rooms = rooms[shapely.intersects(fine, rooms)]
            patches = _patches(rooms, fine, spots, 2 * coarseness(floor, rough))
            part = nearest_part(shapely.union_all(_needed(np.r_[rooms, patches], wishes)), start)
            if corner_count(part) <= MOST_CORNERS:
                yield layout._replace(detail=detail, part=part)
                unmet = wishes.beyond(part)
                break


def _ever_rougher(layout: Layout) -> Iterator[Layout]:
    yield layout
    while (detail := layout.detail).pieces > 1:
        layout = layout._replace(detail=detail._replace(pieces=max(detail.pieces / 1.5, 1.0)))
        yield layout


def _patches(
    rooms: np.ndarray, fine: shapely.Geometry, spots: np.ndarray, width: float
) -> np.ndarray:
    """The fine outline at the spots, and wherever it may lead from one room to another."""
    grown = shapely.buffer(rooms, width, quad_segs=1)
    tree = shapely.STRtree(grown)
    first, second = tree.query(grown, "intersects")
    necks = shapely.intersection(grown[first[first < second]], grown[second[first < second]])
    beyond = shapely.get_parts(fine - shapely.union_all(grown))
    touched = np.bincount(tree.query(beyond, "dwithin", width / 100)[0], minlength=len(beyond))
    leads_on = (touched > 1) | shapely.dwithin(beyond, shapely.multipoints(spots), width)
    places = np.concatenate([necks, beyond[leads_on], spots])
    patches = shapely.get_parts(
        fine & shapely.union_all(shapely.buffer(places, 2 * width, quad_segs=1))
    )
    return patches[shapely.area(patches) > 0]


def _needed(pieces: np.ndarray, wishes: Wishes) -> np.ndarray:
    """Those on the way from the start to each wish, and any that join two of those."""
    tree, count = shapely.STRtree(pieces), len(pieces)
    pairs = tree.query(pieces, "intersects")
    graph = csr_matrix((np.ones(pairs.shape[1]), tuple(pairs)), shape=(count, count))
    steps, before = dijkstra(graph, True, tree.nearest(wishes.shapes[0]), True)
    is_end = np.isinf(wishes.reaches)
    near = tree.query(wishes.shapes[~is_end], "dwithin", wishes.reaches[~is_end])
    wish, piece = near[:, steps[near[1]].argsort(kind="stable")]
    goals = np.r_[piece[np.unique(wish, return_index=True)[1]], tree.nearest(wishes.shapes[is_end])]
    is_needed = np.zeros(count, bool)
    while len(goals := goals[goals >= 0]):
        is_needed[goals], goals = True, np.unique(before[goals])
    return pieces[is_needed | (graph @ is_needed > 1)]
