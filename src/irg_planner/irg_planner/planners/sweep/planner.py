"""The default planner: a first tour, and then rounds of whichever methods suit the scenario."""

from collections.abc import Callable
from functools import partial

from irg_planner.agents.problem import Problem
from irg_planner.planners.run import Run
from irg_planner.planners.sweep.construction import construct
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods import METHODS
from irg_planner.planners.sweep.methods.completeness import try_random_tour
from irg_planner.planners.sweep.parameters import Parameters
from irg_planner.planners.sweep.scheduler import Scheduler
from irg_planner.planners.sweep.search import Search
from irg_planner.planners.sweep.tightening import tighten
from irg_planner.planners.sweep.timing import advance_static, insert_greedily, readopt


def plan(problem: Problem, run: Run) -> None:
    run.settings()
    search = _new_search(problem, run)
    construct(search, run.warm_start)
    scheduler = Scheduler(search, METHODS)
    while not (run.stopped or _is_optimal(search) or (run.finished and run.best_route is not None)):
        scheduler.run_round()
        run.iterations += run.best_route is not None


def _new_search(problem: Problem, run: Run) -> Search:
    return Search(problem.with_known_detours_only(), run, Parameters(problem.motion.effort))


def _is_optimal(search: Search) -> bool:
    """In the plain cases: nothing to visit, or nothing to pay."""
    best = search.best
    is_free = best.length == 0 and search.problem.objective.cost(best.length, best.finish) == 0
    return not (len(search.missing) or search.is_incomplete) and (is_free or search.rows == 2)


def _warm_up(work: Callable[[Search], object], problem: Problem, run: Run) -> None:
    """On an agent's example, which is so easy that a random tour will do."""
    search = _new_search(problem, run)
    for _ in range(1000):
        if search.is_incomplete:
            try_random_tour(search)
    if search.is_incomplete:
        construct(search)
    work(search)


def _warm_up_timing(search: Search) -> None:
    problem, tour, stream = search.problem, search.best.stretch, search.stream
    search.retimed(readopt(problem, tour, stream), stream)
    insert_greedily(problem, tour, search.missing, stream, search.stop)
    tighten(problem.tracks, search.reach, search.stop)
    advance_static(problem.agent, problem.tracks, tour.route.copy())


def _warm_up_method(method: type[Method], search: Search) -> None:
    method(search).warm_up()


WARM_UPS = {
    **{each.name: partial(_warm_up, partial(_warm_up_method, each)) for each in METHODS},
    "timing": partial(_warm_up, _warm_up_timing),
}
FIRST_NEEDS = ("timing", "sweep", "polish")
