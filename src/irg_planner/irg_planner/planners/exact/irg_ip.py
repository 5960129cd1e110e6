"""IRG-IP: IRG-PGLNS with each GTSP solved to optimality."""

from dataclasses import replace

import numpy as np

from irg_planner.agents.problem import Problem
from irg_planner.gtsp.graph import HIGH, LOW, MISSING, OFFSET, Graph
from irg_planner.jit import kernel
from irg_planner.jit.arrays import Indices, Ints
from irg_planner.jit.atomics import stopped
from irg_planner.model import InputError
from irg_planner.planners.exact.gtsp_program import solve_gtsp
from irg_planner.planners.exact.process import SolverProcess
from irg_planner.planners.first_tour import all_workers
from irg_planner.planners.improver import Improver
from irg_planner.planners.irg import IMPROVEMENT, begin, improve_in_turn
from irg_planner.planners.run import Run

_MOST_EDGES = 4_000_000  # each takes the solver about a kilobyte


def plan(problem: Problem, run: Run) -> None:
    with SolverProcess(lambda: run.stopped) as process:

        class ExactImprover(Improver):
            def solve_gtsp(self, graph: Graph, seed: Indices) -> Indices:
                tour = solve_exactly(process, graph, run.stop, any_tour=False)
                return seed if tour is None else tour

        settings, route = begin(problem, run, "irg-ip")
        # Only GLNS needs the edges of partial tours.
        settings = replace(settings, mode=replace(settings.mode, removal_cap=1))
        improve_in_turn(ExactImprover(problem, run, settings, all_workers(run, IMPROVEMENT)), route)


def solve_exactly(
    process: SolverProcess, graph: Graph, stop: Ints, any_tour: bool
) -> Indices | None:
    edges = np.empty((3, _MOST_EDGES), np.int32)
    count = _list_edges(graph, edges, stop)
    if count > _MOST_EDGES:
        raise InputError(f"the integer program would have more than {_MOST_EDGES:,} variables")
    tails, heads, costs = edges[:, :count]
    if count == 0:
        return None
    arguments = (graph.cluster, tails, heads, costs * (1000 / MISSING), any_tour)
    tours = list(process.call(solve_gtsp, *arguments))
    return tours[0] if tours else None


@kernel
def _list_edges(graph: Graph, edges: Indices, stop: Ints) -> int:
    """Fill columns of (tail, head, cost). Returns their number, plus one on overflow."""
    count, times = 0, graph.times
    for tail in range(len(times)):
        for head in range(graph.rows[tail, LOW], graph.rows[tail, HIGH] + 1):
            if head == graph.rows[tail, HIGH]:
                head, cost, is_useful = 0, graph.home[tail], tail > 0
            else:
                # Edges between samples of one time go one way, so that they form no cycle.
                cost = graph.costs[graph.rows[tail, OFFSET] + head]
                is_forward = times[head] > times[tail] or head > tail
                is_useful = is_forward and graph.cluster[head] != graph.cluster[tail]
            if is_useful and cost < MISSING:
                if count == edges.shape[1]:
                    return count + 1
                edges[0, count], edges[1, count], edges[2, count] = tail, head, cost
                count += 1
        if stopped(stop):
            return 0
    return count
