"""One round of the IRG framework: sample around the best routes, and solve that GTSP."""

import time
from collections import Counter
from collections.abc import Sequence

import numpy as np

from irg_planner.agents.interface import TARGET
from irg_planner.agents.problem import Problem
from irg_planner.gtsp.glns import Glns
from irg_planner.gtsp.graph import Graph, tour_cost
from irg_planner.gtsp.sample_graph import GraphBuilder
from irg_planner.gtsp.sampling import SampleSets
from irg_planner.gtsp.workers import Workers
from irg_planner.jit.arrays import Floats, Indices
from irg_planner.planners.paper_settings import Settings
from irg_planner.planners.run import Run


class Improver:
    """`workers` samples and prices each graph, and `solvers`, by default the same, search it."""

    def __init__(
        self,
        problem: Problem,
        run: Run,
        settings: Settings,
        workers: Workers,
        solvers: Workers | None = None,
    ) -> None:
        self.problem, self.run, self.settings = problem, run, settings
        self.workers, self.solvers = workers, solvers or workers
        self.statistics: Counter[str] = Counter()
        self._builder = GraphBuilder(problem, workers)
        self._horizon = problem.horizon()
        self._lap_began = 0.0

    def improve(self, routes: Sequence[Floats]) -> Floats:
        """A route no dearer than the first of `routes`, whose visits all join the samples."""
        incumbent, self._lap_began = routes[0], time.perf_counter()
        cost = self.problem.route_cost(incumbent)
        room = self._builder.most_samples
        sets = SampleSets(self.problem, routes[: max(room // 2, 1)])
        sets.add_random(min(self.settings.samples_per_target, room), self._horizon, self.workers)
        self._lap("sampling_seconds")
        lookahead = self.settings.mode.most_removals(len(incumbent))
        sampled = self._builder.build(sets, lookahead, cost or 1.0)
        self._lap("pricing_seconds")
        if sampled is None:
            return incumbent
        seed = np.zeros(len(incumbent), np.int32)
        seed[1:] = sampled.anchors[incumbent[1:, TARGET].astype(np.int64)]
        route = sampled.route(self.solve_gtsp(sampled.graph, seed))
        self._lap("gtsp_seconds")
        self.statistics["gtsps"] += not self.workers.stopped
        return route if self.problem.route_cost(route) <= cost else incumbent

    def solve_gtsp(self, graph: Graph, seed: Indices) -> Indices:
        """GLNS's tour, or a random one if that is cheaper, as the proof of convergence needs."""
        glns = Glns(graph, self.settings.mode, self.solvers)
        tour, cost = glns.improve(seed)
        self.statistics["glns_iterations"] += glns.iterations
        random = glns.random_tour()
        random = random[np.argsort(graph.times[random], kind="stable")]
        return random if tour_cost(graph, random) < cost else tour

    def _lap(self, name: str) -> None:
        began, self._lap_began = self._lap_began, time.perf_counter()
        self.statistics[name] += self._lap_began - began  # type: ignore[assignment]


def report(run: Run, improvers: Sequence[Improver]) -> None:
    run.statistics.update(sum((improver.statistics for improver in improvers), Counter()))
