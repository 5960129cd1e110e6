"""GLNS, and with a workers of several threads PGLNS: cold trials and adaptive weights."""

from typing import NamedTuple

import numpy as np

from irg_planner.gtsp import annealing
from irg_planner.gtsp.annealing import BANKS_SHAPE, INSERTION, NOISE, REMOVAL, SCORE, USES
from irg_planner.gtsp.graph import Graph, tour_cost
from irg_planner.gtsp.insertion import (
    ADDITIVE_NOISES,
    ALL_NOISES,
    CHEAPEST,
    insert_in_turn,
    random_tour,
)
from irg_planner.gtsp.modes import Mode
from irg_planner.gtsp.removal import REMOVALS
from irg_planner.gtsp.workers import Workers
from irg_planner.gtsp.workspace import new_workspace
from irg_planner.jit.arrays import Floats, Indices

_SMOOTHING = 0.5


class Solution(NamedTuple):
    tour: Indices
    cost: int


class Glns:
    """A search of one graph. It ends early at a cost of `goal`, or when the workers is stopped."""

    def __init__(self, graph: Graph, mode: Mode, workers: Workers, goal: int = 0) -> None:
        self.graph, self.mode, self.workers, self.goal = graph, mode, workers, goal
        self.iterations = 0
        self.weights = np.zeros(BANKS_SHAPE)
        self.weights[:, REMOVAL, :REMOVALS] = 1
        self.weights[:, INSERTION, : CHEAPEST + mode.cheapest_insertion] = 1
        self.weights[:, NOISE, : ALL_NOISES if mode.subset_noise else ADDITIVE_NOISES] = 1
        self._workspaces = [new_workspace(graph, stream) for stream in workers.streams]

    def solve(self) -> Solution:
        """The best tour of all the mode's cold trials."""
        if len(self.graph.first) == 2:
            return Solution(np.zeros(1, np.int32), 0)
        best = self.improve(self._starting_tour(by_insertion=True))
        coin = np.random.default_rng(self.workers.streams[0])
        for _ in range(1, self.mode.cold_trials):
            if self.workers.stopped or best.cost <= self.goal:
                break
            tour = self._starting_tour(not self.mode.random_starts or coin.random() < 0.5)
            best = min(best, self.improve(tour, best.cost), key=lambda solution: solution.cost)
        return best

    def improve(self, tour: Indices, record: int | None = None) -> Solution:
        """One cold trial from `tour`. `record` is the best cost of earlier trials, if any."""
        cost = tour_cost(self.graph, tour)
        schedule = self._schedule(cost, record)
        trial = annealing.new_trial(tour, cost, self.weights)

        def run_thread(index: int) -> Floats:
            tally, work = np.zeros((2, *BANKS_SHAPE)), self._workspaces[index]
            annealing.anneal(self.graph, schedule, trial, work, tally, self.workers.stop)
            return tally

        self._adapt(np.sum(self.workers.map(run_thread, range(len(self._workspaces))), axis=0))
        self.iterations += int(trial.counters[annealing.ITERATIONS])
        return Solution(trial.best, int(trial.counters[annealing.BEST_COST]))

    def random_tour(self) -> Indices:
        random_tour(self.graph, self._workspaces[0])
        return self._workspaces[0].tour.copy()

    def _starting_tour(self, by_insertion: bool) -> Indices:
        work = self._workspaces[0]
        random_tour(self.graph, work)
        if by_insertion:
            insert_in_turn(self.graph, work, self.workers.stop)
        return work.tour.copy()

    def _schedule(self, cost: int, record: int | None) -> annealing.Schedule:
        mode, clusters = self.mode, len(self.graph.first) - 1
        scale = float(mode.iterations_per_cluster * clusters)
        return annealing.Schedule(
            scale=scale,
            first_patience=mode.first_patience * scale,
            later_patience=mode.later_patience * scale,
            passes=mode.warm_restarts + 1,
            most_removals=mode.most_removals(clusters),
            polish_chance=mode.polish_chance,
            polish_accepted=mode.polish_accepted,
            sweep_moves=mode.sweep_moves,
            repeat_passes=record is not None,
            record=cost if record is None else min(cost, record),
            goal=self.goal,
        )

    def _adapt(self, tally: Floats) -> None:
        used = tally[USES] > 0
        mean_scores = tally[SCORE][used] / tally[USES][used]
        self.weights[used] += _SMOOTHING * (mean_scores - self.weights[used])
