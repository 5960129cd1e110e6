"""`solve`: runs a planner under a time limit and returns its verified tour."""

import dataclasses
import itertools
import math
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import nullcontext, suppress
from numbers import Integral
from typing import Any

from numba.core import event

from irg_planner.agents.conflicts import is_end_too_far
from irg_planner.agents.obstacles.exploring import HASTY, USUAL, Explorer
from irg_planner.agents.problem import Problem
from irg_planner.agents.registry import motion_of
from irg_planner.agents.verify import verify
from irg_planner.model import InputError, Scenario, Tour
from irg_planner.model.memory import bulk_allocation
from irg_planner.model.validation import positive
from irg_planner.planners import failure, registry
from irg_planner.planners.preparation import prepare
from irg_planner.planners.run import MAX_WORKERS, Run, usable_cores

DEFAULT_TIME_LIMIT = 5.0
FIRST_TOUR_LIMIT = 60.0  # seconds; ends a search that is bounded by iterations but finds no tour
_CANCEL_POLL = 0.01
_FIRST_PROOF = 0.25  # seconds without a tour before trying to prove that there is none
_FINISH_SECONDS_PER_TARGET = 1e-5  # to build and verify the tour, within the limit


def solve(
    scenario: Scenario,
    time_limit: float | None = None,
    *,
    planner: str = "auto",
    iterations: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    warm_start: Tour | None = None,
    cancel: threading.Event | None = None,
    on_improvement: Callable[[float, float], None] | None = None,
    parameters: Mapping[str, float] | None = None,
    lazy: bool = False,
    on_preparation: Callable[[str], None] | None = None,
    due: float | None = None,
) -> Tour:
    """Return the best tour found, or raise `NoTourFound`.

    The search ends after `time_limit` seconds or `iterations` rounds of improvement, whichever is
    first (5 s if neither is given), or when `cancel` is set. Compiling does not count: see
    `prepare`. `workers` defaults to all cores. `warm_start` is an earlier tour, with its times on
    this scenario's clock; it need not be valid any more. `on_improvement(seconds, cost)` is called
    from the search's threads. `parameters` overrides the planner's settings by name. If
    `lazy`, it prepares nothing, and stops the clock whenever the search needs a kernel compiled.
    Preparing a map does not count either: `on_preparation` is told of each step, and then "".
    A caller that cannot wait for that gives the `time.perf_counter()` at which the tour is `due`.
    The search then ends by that time, but keeps at least half of its `time_limit`.
    """
    if time_limit is not None:
        time_limit = positive("time_limit", time_limit)
    elif iterations is None:
        time_limit = DEFAULT_TIME_LIMIT
    if iterations is not None:
        iterations = _whole_number("iterations", iterations, 0, math.inf)
    workers = _whole_number(
        "workers", usable_cores() if workers is None else workers, 1, MAX_WORKERS
    )
    seed = _whole_number("seed", seed, -(2**63), 2**64 - 1)
    plan = registry.load(planner)
    motion = motion_of(scenario)  # Its refusals should not wait for the compiler.
    if not lazy:
        with suppress(InputError):  # The planner will say what it refuses of this very scenario.
            prepare(scenario.agent, planner, obstacles=scenario.obstacle_key is not None)
    began = time.perf_counter()
    if scenario.obstacle_key:
        on_step = on_preparation or (lambda _: None)
        motion.prepare_map(on_step)
        on_step("")
    preparing = {"map_seconds": time.perf_counter() - began} if scenario.obstacle_key else {}
    if due is not None and time_limit is not None:
        time_limit = min(max(due - time.perf_counter(), time_limit / 2), time_limit)

    run = Run(seed, workers, iterations, warm_start, parameters or {}, on_improvement, time_limit)
    with event.install_listener("numba:compiler_lock", _Pause(run)) if lazy else nullcontext():
        problem = Problem(scenario, motion)
        if problem.impossible and not scenario.allow_skips:
            raise failure.impossible_targets(problem)
        if is_end_too_far(problem):
            raise failure.end_too_far()
        _supervise(
            plan if scenario.targets else _go_straight, problem, run, cancel or threading.Event()
        )
    is_cancelled = cancel is not None and cancel.is_set()
    if run.best_route is None:
        cause = "cancelled" if is_cancelled else "out of time"
        proof = failure.proven_conflict(problem, run.suspects)
        raise proof or failure.search_ended(problem, run.suspects, cause)
    with bulk_allocation():
        tour = problem.tour(run.best_route, "was cancelled" if is_cancelled else "ran out of time")
        verify(problem.motion, problem.tracks, tour)
    statistics = {"iterations": run.iterations, **run.statistics, "seconds": run.elapsed}
    statistics |= preparing
    return dataclasses.replace(
        tour,
        planner=registry.resolve(planner),
        seed=seed,
        trace=tuple(run.trace),
        statistics=statistics,
    )


class _Pause(event.Listener):
    """Stops a run's clock while numba compiles, or loads from its cache."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def on_start(self, _event: Any) -> None:
        self._run.pause()

    def on_end(self, _event: Any) -> None:
        self._run.resume()


def _go_straight(problem: Problem, run: Run) -> None:
    """To the end, with no target on the way."""
    haste = HASTY if problem.objective.by_time else USUAL
    for attempt in itertools.count():
        if problem.motion.has_bodies:
            explorer = Explorer(problem.agent, attempt, haste, run.stop)
            problem.with_agent(explorer.agent).route_cost(problem.start)
            explorer.share(lambda: False)
        is_found = run.offer(problem.start, problem.route_cost(problem.start))
        if is_found or run.stopped or not problem.motion.has_bodies:
            return


def _supervise(
    plan: Callable[[Problem, Run], None],
    problem: Problem,
    run: Run,
    cancel: threading.Event,
) -> None:
    """Run the planner on a thread of its own, so that this one can watch the clock and signals."""
    finishing = _FINISH_SECONDS_PER_TARGET * problem.target_count
    next_proof, time_limit = _FIRST_PROOF, run.time_limit

    def seconds_left() -> float:
        if time_limit is not None:
            return time_limit - min(finishing, time_limit / 4) - run.elapsed
        return FIRST_TOUR_LIMIT - run.elapsed if run.best_route is None else math.inf

    with ThreadPoolExecutor(1, thread_name_prefix="irg-planner") as thread:
        search = thread.submit(plan, problem, run)
        try:
            while not (search.done() or cancel.is_set() or seconds_left() <= 0):
                wait([search], min(_CANCEL_POLL, seconds_left()))
                if run.best_route is None and next_proof < run.elapsed:
                    next_proof = 2 * run.elapsed
                    if proof := failure.proven_conflict(problem, run.suspects):
                        raise proof
        finally:
            run.request_stop()
            wait([search])
            run.close()
    search.result()


def _whole_number(name: str, value: int, lowest: float, highest: float) -> int:
    if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        span = f"at least {lowest}" if math.isinf(highest) else f"from {lowest} to {highest}"
        raise InputError(f"{name} must be a whole number, {span}, but is {value!r}")
    return int(value)
