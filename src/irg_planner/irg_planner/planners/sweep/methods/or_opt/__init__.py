"""For many static targets with no windows: a plain TSP through the present configurations."""

import math

import numpy as np

from irg_planner.agents.interface import CONFIGURATION, TIME, KernelAgent, arrival
from irg_planner.jit import kernel
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.jit.atomics import stopped
from irg_planner.planners.sweep import spans
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.or_opt.moves import (
    COUNTERS,
    QUEUED,
    Ring,
    find_neighbours,
    iterate,
)
from irg_planner.planners.sweep.search import Job, Result, Search
from irg_planner.planners.sweep.stretch import OPEN

_FIRST_KICKS = 0.5  # for each visit
_NEIGHBOURS = 10
_LARGEST_MATRIX = 1200
_LONGEST_JOURNAL = 4096
_LEAST_PIECE = 1000  # visits for each worker, below which they all take the whole tour


class OrOpt(Method):
    name = "or_opt"
    _rounds = 0

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.most_effort = self.parameters.most_kicks / _FIRST_KICKS

    def applies(self) -> bool:
        traits = self.search.traits
        return (
            traits.timeless
            and not (traits.pays_for_time or self.search.is_incomplete)
            and self.search.rows >= 8
        )

    def run_round(self) -> None:
        search, workers = self.search, self.search.run.workers
        self._rounds += 1
        pieces = min(workers, search.rows // _LEAST_PIECE) if self._rounds % 4 != 1 else 1
        chosen = [(0, search.rows - 1)]
        if pieces > 1:
            chosen = spans.cut(search.rows, search.rows // pieces, search.random)
        search.rebuild(self.turns.take(chosen, 2), self._reorder, timeless=True)

    def warm_up(self) -> None:
        self.run_round()
        _ring(np.eye(4, 2), np.zeros((0, 0)), False, 0.0)

    def _reorder(self, job: Job) -> Result:
        search, stretch = self.search, job.present.stretch
        size = len(stretch.route)
        kicks = int(size * self.effort * _FIRST_KICKS)
        # A planar agent's heading is no part of its length.
        axes = 2 if search.problem.tracks.pieces.shape[1] == 2 else len(search.problem.motion.start)
        points = stretch.route[:, CONFIGURATION : CONFIGURATION + axes]
        ring = _ring(
            points, self._matrix(stretch.route), stretch.ending == OPEN, 1e-9 * search.mean_leg
        )
        heat = job.draw(self.parameters.kick_heat) * search.mean_leg
        iterate(ring, kicks, heat, job.stream, search.stop)
        order = np.roll(ring.order, -ring.places[0])
        visits = stretch.route[order[1:-1] if order[-1] == size - 1 else order[:1:-1]]
        result = search.retimed(stretch.with_visits(visits), job.stream)
        if search.traits.has_discs or search.traits.has_posture:
            return search.polish(result, self.parameters.effort, job.stream)
        return result

    def _matrix(self, route: Floats) -> Floats:
        """The legs' own costs, where they are not distances and there are not too many."""
        search = self.search
        size = 0 if search.traits.is_euclidean or len(route) > _LARGEST_MATRIX else len(route)
        matrix = np.zeros((size, size))
        price = search.pace if search.problem.objective.by_time else 0.0
        _price_pairs(search.problem.agent, route, price, 1e3 * search.mean_leg, matrix, search.stop)
        return matrix


@kernel
def _price_pairs(
    agent: KernelAgent, route: Floats, time_price: float, dearest: float, matrix: Floats, stop: Ints
) -> None:
    for tail in range(len(matrix)):
        for head in range(tail + 1, 0 if stopped(stop) else len(matrix)):
            time, cost = arrival(agent, route, tail, route, head, 0.0, math.inf)
            if time_price and cost < math.inf:
                cost = time_price * (time - route[tail, TIME])
            matrix[tail, head] = matrix[head, tail] = min(cost, dearest)


def _ring(configurations: Floats, matrix: Floats, open_end: bool, slight: float) -> Ring:
    size = len(configurations)
    points = configurations.copy()
    neighbours = np.zeros((size, _NEIGHBOURS), np.int32)
    distances = np.full((size, _NEIGHBOURS), math.inf)
    if len(matrix):
        others = np.where(np.eye(size), math.inf, matrix)[:, : size - open_end]
        nearest = others.argsort(axis=1)[:, :_NEIGHBOURS]
        neighbours[:, : nearest.shape[1]] = nearest
        distances[: size - open_end, : nearest.shape[1]] = np.sort(
            others[: size - open_end], axis=1
        )[:, :_NEIGHBOURS]
    else:
        axis = int(points.std(axis=0).argmax())
        find_neighbours(
            points, axis, points[: size - open_end, axis].argsort(), neighbours, distances
        )
    if open_end:
        neighbours[1:-1], distances[1:-1] = (
            np.roll(neighbours[1:-1], 1, 1),
            np.roll(distances[1:-1], 1, 1),
        )
        neighbours[1:-1, 0], distances[1:-1, 0] = size - 1, 0.0
    nodes, counters = np.arange(size, dtype=np.int32), np.zeros(COUNTERS, np.int64)
    counters[QUEUED] = size
    return Ring(
        points,
        matrix,
        open_end,
        neighbours,
        distances,
        order=nodes,
        places=nodes.copy(),
        queue=nodes.copy(),
        is_queued=np.ones(size, np.bool_),
        journal=np.zeros((_LONGEST_JOURNAL, 3), np.int32),
        counters=counters,
        slight=slight,
    )
