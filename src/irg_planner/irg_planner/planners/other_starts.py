"""IRG-PGLNS with the first-tour searches that the paper compares DAG-DFS against."""

from functools import partial

import numpy as np

from irg_planner.agents.problem import Problem
from irg_planner.gtsp.glns import Glns
from irg_planner.gtsp.graph import MISSING, Graph
from irg_planner.gtsp.modes import FAST
from irg_planner.gtsp.workers import Workers
from irg_planner.jit.arrays import Indices
from irg_planner.planners.exact.irg_ip import solve_exactly
from irg_planner.planners.exact.process import SolverProcess
from irg_planner.planners.first_tour import dag_dfs
from irg_planner.planners.irg import plan_irg_pglns
from irg_planner.planners.run import Run

_NO_TOUR = np.zeros(1, np.int32)


def plan_after_unpruned_search(problem: Problem, run: Run) -> None:
    plan_irg_pglns(problem, run, partial(dag_dfs, prune=False))


def plan_after_glns(problem: Problem, run: Run) -> None:
    def search(graph: Graph, workers: Workers, failures: int) -> Indices:
        return _glns_until_feasible(graph, workers.alone(), failures)

    plan_irg_pglns(problem, run, search, lookahead=problem.target_count)


def plan_after_pglns(problem: Problem, run: Run) -> None:
    plan_irg_pglns(problem, run, _glns_until_feasible, lookahead=problem.target_count)


def plan_after_integer_program(problem: Problem, run: Run) -> None:
    with SolverProcess(lambda: run.stopped) as process:

        def search(graph: Graph, workers: Workers, _failures: int) -> Indices:
            tour = solve_exactly(process, graph, workers.stop, any_tour=True)
            return _NO_TOUR if tour is None else tour

        plan_irg_pglns(problem, run, search)


def _glns_until_feasible(graph: Graph, workers: Workers, _failures: int) -> Indices:
    tour, cost = Glns(graph, FAST, workers, goal=MISSING - 1).solve()
    return tour if cost < MISSING else _NO_TOUR
