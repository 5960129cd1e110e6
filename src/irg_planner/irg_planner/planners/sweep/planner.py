"""The default planner: a first tour, and then rounds of whichever methods suit the scenario."""

from irg_planner.agents.problem import Problem
from irg_planner.planners.run import Run
from irg_planner.planners.sweep.construction import construct
from irg_planner.planners.sweep.methods import METHODS
from irg_planner.planners.sweep.parameters import parameters_for
from irg_planner.planners.sweep.scheduler import Scheduler
from irg_planner.planners.sweep.search import Search
from irg_planner.planners.sweep.timing import insert_greedily, readopt


def plan(problem: Problem, run: Run) -> None:
    run.settings()
    search = _first_tour(problem, run)
    scheduler = Scheduler(search, METHODS)
    while not (run.stopped or _is_optimal(search) or (run.finished and run.best_route is not None)):
        scheduler.run_round()
        run.iterations += run.best_route is not None


def _first_tour(problem: Problem, run: Run) -> Search:
    search = Search(
        problem, run, parameters_for(problem.motion.search_style or problem.scenario.agent.type)
    )
    construct(search, run.warm_start)
    return search


def _is_optimal(search: Search) -> bool:
    """In the plain cases: nothing to visit, or nothing to pay."""
    best = search.best
    is_free = best.length == 0 and search.problem.objective.cost(best.length, best.finish) == 0
    return not len(search.missing) and (is_free or search.rows == 2)


def rehearse(problem: Problem, run: Run) -> None:
    """Call every kernel, including those that an easy scenario does not need."""
    search = _first_tour(problem, run)
    tour, stream = search.best.stretch, search.stream
    search.retimed(readopt(problem, tour, stream), stream)
    insert_greedily(problem, tour, search.missing, stream, run.stop)
    for method in METHODS:
        method(search).warm_up()
