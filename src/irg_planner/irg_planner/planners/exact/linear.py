"""The exact planners, for a point agent and targets that move at constant velocity."""

import importlib.util
from collections.abc import Callable

import numpy as np

from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import CLOSES, OPENS, positions_at
from irg_planner.jit.arrays import Floats
from irg_planner.model import InputError, NoTourFound, PointAgent
from irg_planner.moved import old_names
from irg_planner.planners.exact.conic_program import solve_lines
from irg_planner.planners.exact.lines import Lines, News
from irg_planner.planners.exact.narrowing import narrow_and_solve
from irg_planner.planners.exact.process import SolverProcess
from irg_planner.planners.paper_settings import refuse_extensions
from irg_planner.planners.run import Run

_MOST_TARGETS = 200


def plan_micp(problem: Problem, run: Run) -> None:
    """The conic program as published.

    It ends once the tour is proven optimal. `statistics` gets `lower_bound` and `optimal`.
    """
    _refuse_unless_linear(problem, run, "micp")
    _solve(problem, run, solve_lines)


def plan_exact(problem: Problem, run: Run) -> None:
    """The same program, on the edges and times that a dynamic program cannot rule out."""
    _refuse_unless_linear(problem, run, "exact")
    _solve(problem, run, narrow_and_solve)


def warm_up(problem: Problem, run: Run) -> None:
    """Meets the example's discs at their centres."""
    if not isinstance(problem.scenario.agent, PointAgent):
        _refuse_unless_linear(problem, run, "exact or micp")
    _solve(problem, run, narrow_and_solve)


def _refuse_unless_linear(problem: Problem, run: Run, planner: str) -> None:
    run.settings()
    scenario, agent = problem.scenario, problem.scenario.agent
    fault = None
    if not isinstance(agent, PointAgent):
        fault = f"the {agent.type} agent"
    elif key := scenario.obstacle_key:
        fault = key
    elif agent.rotation_time > 0 or scenario.bounds is not None:
        fault = "rotation_time or bounds"
    elif problem.target_count > _MOST_TARGETS:
        fault = f"more than {_MOST_TARGETS} targets"
    elif odd := [t.id for t in scenario.targets if t.radius > 0 or len(t.track.positions) > 2]:
        fault = f"target {odd[0]!r}, which has a radius or more than two track positions"
    if fault is not None:
        raise InputError(f"planner {planner} does not support {fault}")
    refuse_extensions(problem, run, planner)


def _solve(problem: Problem, run: Run, solver: Callable[..., None]) -> None:
    if importlib.util.find_spec("pyscipopt") is None:
        raise InputError("the exact planners need SCIP: pip install pyscipopt")
    run.statistics.update(optimal=0, lower_bound=0.0)
    with SolverProcess(lambda: run.stopped) as process:
        for news in process.call(solver, _lines(problem), run.seed):
            if news.verdict == "infeasible":
                raise NoTourFound("no tour exists (proven by the exact solver)", proven=True)
            run.statistics["lower_bound"] = max(news.lower_bound, run.statistics["lower_bound"])
            if news.stops is not None:
                route = _route(problem, news)
                run.offer(route, problem.route_cost(route))
            if news.verdict == "optimal":
                gap = run.best_cost - news.lower_bound
                run.statistics["optimal"] = int(gap <= 1e-5 * (1 + news.lower_bound))


def _lines(problem: Problem) -> Lines:
    tracks, start, horizon = problem.tracks, problem.motion.start, problem.horizon()
    opens, closes = tracks.limits[:, OPENS], np.minimum(tracks.limits[:, CLOSES], horizon)
    origins = positions_at(tracks, np.arange(len(opens)), opens)
    velocities = np.pad(tracks.pieces[tracks.first_knot[:-1], :, 1], ((1, 1), (0, 0)))
    deadline = min(problem.ending.deadline, horizon + problem.motion.longest_leg_time(tracks))
    return Lines(
        origins=np.vstack([start, origins, start]),
        velocities=velocities,
        opens=np.pad(opens, 1),
        closes=np.array([0.0, *closes, deadline]),
        speed=problem.agent.max_speed,
        closed=problem.ending.closed,
    )


def _route(problem: Problem, news: News) -> Floats:
    visits = slice(1, problem.target_count + 1)
    targets, times = np.array(news.stops)[visits] - 1, np.array(news.times)[visits]
    places = positions_at(problem.tracks, targets, times)
    return np.vstack(
        [problem.start, problem.motion.samples(problem.tracks, targets, times, places)]
    )


WARM_UPS = {"whole": warm_up}


__getattr__ = old_names(__name__)
