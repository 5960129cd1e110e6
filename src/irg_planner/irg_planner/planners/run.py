"""What one solve shares with its planner: limits, threads, the stop flag and the best route."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import TypeVar

from irg_planner.jit.arrays import Floats, Words
from irg_planner.jit.atomics import new_stop_flag
from irg_planner.jit.random import new_stream
from irg_planner.model import InputError, Tour
from irg_planner.model.validation import finite_number

Item = TypeVar("Item")
Result = TypeVar("Result")
MAX_WORKERS = 256
WORKER_NAME = "irg-worker"


def usable_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, MAX_WORKERS)


@dataclass
class Run:
    """A planner hands each route that it finds to `offer`, and returns once `finished`."""

    seed: int = 0
    workers: int = 1
    max_iterations: int | None = None
    warm_start: Tour | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    on_improvement: Callable[[float, float], None] | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        self.began = time.perf_counter()
        self._pauses, self._paused_at, self._clock_lock = 0, 0.0, threading.Lock()
        self.stop = new_stop_flag()
        self.iterations = 0
        self.statistics: dict[str, float] = {}
        self.trace: list[tuple[float, float]] = []
        self.best_route: Floats | None = None
        self.best_cost = math.inf
        self.suspects: list[int] = []
        """The targets that the search could not fit in, to name if it finds no tour."""
        self._best_loss: tuple[float, ...] = (math.inf,)
        self._lock = threading.Lock()
        self._pool = ThreadPoolExecutor(self.workers, thread_name_prefix=WORKER_NAME)

    @property
    def elapsed(self) -> float:
        with self._clock_lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self.began

    def pause(self) -> None:
        """Stop the clock, until `resume` has been called as often as this."""
        with self._clock_lock:
            if not self._pauses:
                self._paused_at = time.perf_counter()
            self._pauses += 1

    def resume(self) -> None:
        with self._clock_lock:
            if self._pauses == 1:
                self.began += time.perf_counter() - self._paused_at
            self._pauses = max(self._pauses - 1, 0)

    @property
    def stopped(self) -> bool:
        """Whether time is up or the solve was cancelled. Kernels poll `stop` for the same."""
        return bool(self.stop[0])

    @property
    def finished(self) -> bool:
        """Whether to return: stopped, or `iterations` has reached its limit."""
        limit = self.max_iterations
        return self.stopped or (limit is not None and self.iterations >= limit)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent: of the iterations, if they are limited."""
        if self.max_iterations is not None:
            return self.iterations / max(self.max_iterations, 1)
        return self.elapsed / (self.time_limit or math.inf)

    def request_stop(self) -> None:
        self.stop[0] = 1

    def stream(self, *key: int) -> Words:
        """A random stream that depends on the seed and `key` alone."""
        return new_stream(self.seed, len(key), *key)

    def settings(self, **defaults: float) -> dict[str, float]:
        """`defaults` overridden by the user's parameters, which must be among them."""
        for name, value in self.parameters.items():
            if name not in defaults:
                known = ", ".join(defaults) or "none"
                raise InputError(f"this planner has no parameter {name!r}; it has: {known}")
            if finite_number(name, value) <= 0:
                raise InputError(f"parameter {name} must be above 0, but is {value}")
        return {**defaults, **self.parameters}

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Apply `function` to each item on the workers, keeping their order."""
        if self.workers == 1:
            return [function(item) for item in items]
        return list(self._pool.map(function, items))

    def offer(self, route: Floats, cost: float, skips: tuple[float, ...] = ()) -> bool:
        """Keep a copy of a feasible route if it is the best so far. Any thread may call this.

        `skips` outranks the cost. It says what is left out, as the objective's score does.
        """
        with self._lock:
            if not (math.isfinite(cost) and (*skips, cost) < self._best_loss):
                return False
            self._best_loss, self.best_route, self.best_cost = (*skips, cost), route.copy(), cost
            self.trace.append((self.elapsed, cost))
            if self.on_improvement is not None:
                self.on_improvement(*self.trace[-1])
            return True

    def close(self) -> None:
        self.request_stop()
        self._pool.shutdown(cancel_futures=True)
