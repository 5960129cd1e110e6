"""The planners of the IRG framework, which differ in how they use their threads.

From Bhat et al., "Parallel, Asymptotically Optimal Algorithms for Moving Target Traveling
Salesman Problems".
"""

import threading

from irg_planner.agents.problem import Problem
from irg_planner.gtsp.workers import Workers
from irg_planner.jit.arrays import Floats
from irg_planner.planners.first_tour import Search, all_workers, dag_dfs, first_route
from irg_planner.planners.improver import Improver, report
from irg_planner.planners.paper_settings import Settings, refuse_extensions, tuned_settings
from irg_planner.planners.run import Run

FIRST_TOUR, IMPROVEMENT = range(2)  # keys of random streams


def plan_pcg(problem: Problem, run: Run) -> None:
    """Parallel Communicating GTSPs: each worker solves its own, then all pool their tours."""
    settings, route = begin(problem, run, "pcg")
    if route is None or run.finished:
        return
    improvers, found = _lone_improvers(problem, run, settings), [route] * run.workers
    informed = [route]

    def pool_tours() -> None:
        informed[:] = sorted(found, key=problem.route_cost)
        run.offer(informed[0], problem.route_cost(informed[0]))
        run.iterations += 1
        if run.finished:
            informed.clear()

    # The last worker to finish pools the tours and goes straight on, without a hand-over.
    barrier = threading.Barrier(run.workers, pool_tours)

    def work(index: int) -> None:
        try:
            while informed:
                found[index] = improvers[index].improve(informed)
                barrier.wait()
        except threading.BrokenBarrierError:
            pass  # The worker that broke it reports why.
        finally:
            barrier.abort()

    run.map(work, range(run.workers))
    report(run, improvers)


def plan_pdg(problem: Problem, run: Run) -> None:
    """Parallel Decoupled GTSPs: PCG with workers that never share their tours."""
    settings, first = begin(problem, run, "pdg")
    if first is None:
        return

    def work_alone(improver: Improver) -> int:
        route, rounds = first, 0
        while not run.stopped and rounds != run.max_iterations:
            route, rounds = improver.improve([route]), rounds + 1
            run.offer(route, problem.route_cost(route))
        return rounds

    improvers = _lone_improvers(problem, run, settings)
    run.iterations = max(run.map(work_alone, improvers))
    report(run, improvers)


def plan_irg_pglns(
    problem: Problem, run: Run, search: Search = dag_dfs, lookahead: int = 0
) -> None:
    """All workers sample, price and search one graph."""
    settings, route = begin(problem, run, "irg-pglns", search, lookahead)
    improve_in_turn(Improver(problem, run, settings, all_workers(run, IMPROVEMENT)), route)


def plan_irg_glns(problem: Problem, run: Run) -> None:
    """All workers sample and price one graph, and one searches it."""
    settings, route = begin(problem, run, "irg-glns")
    workers = all_workers(run, IMPROVEMENT)
    improve_in_turn(Improver(problem, run, settings, workers, workers.alone()), route)


def improve_in_turn(improver: Improver, route: Floats | None) -> None:
    run = improver.run
    while route is not None and not run.finished:
        route = improver.improve([route])
        run.offer(route, improver.problem.route_cost(route))
        run.iterations += 1
    report(run, [improver])


def begin(
    problem: Problem, run: Run, planner: str, search: Search = dag_dfs, lookahead: int = 0
) -> tuple[Settings, Floats | None]:
    """The planner's settings, and the first route if one is found in time."""
    supported = ("windows", "dwell", "end", "map", "obstacles", "keep_clear")
    refuse_extensions(problem, run, planner, supported)
    settings = tuned_settings(problem, run, planner)
    workers = all_workers(run, FIRST_TOUR)
    return settings, first_route(problem, run, workers, settings.initial_samples, search, lookahead)


def _lone_improvers(problem: Problem, run: Run, settings: Settings) -> list[Improver]:
    streams = all_workers(run, IMPROVEMENT).streams
    return [Improver(problem, run, settings, Workers([stream], run.stop)) for stream in streams]
