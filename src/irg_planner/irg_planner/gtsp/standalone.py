"""GLNS on a plain cost matrix, with its own threads and clock."""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irg_planner.gtsp.glns import Glns
from irg_planner.gtsp.graph import complete_graph
from irg_planner.gtsp.modes import FAST, Mode
from irg_planner.gtsp.workers import Workers
from irg_planner.jit.arrays import Indices, Ints
from irg_planner.jit.atomics import new_stop_flag
from irg_planner.jit.random import new_stream


class Answer(NamedTuple):
    tour: Indices
    cost: int
    iterations: int
    seconds: float  # without compilation


def solve_matrix(
    matrix: Ints, sizes: Ints, mode: Mode, seed: int = 0, workers: int = 1, goal: int = 0
) -> Answer:
    """Solve a GTSP whose nodes are listed cluster by cluster. Several workers run PGLNS."""
    _search(1 - np.eye(2, dtype=np.int64), np.ones(2, np.int64), replace(FAST, time_limit=1e6))
    return _search(matrix, sizes, mode, seed, workers, goal)


def _search(
    matrix: Ints, sizes: Ints, mode: Mode, seed: int = 0, workers: int = 1, goal: int = 0
) -> Answer:
    began, stop = time.perf_counter(), new_stop_flag()
    # The search has a thread of its own, so that this one can watch the clock and signals.
    with ThreadPoolExecutor(workers + 1) as pool:
        streams = [new_stream(seed, thread) for thread in range(workers)]
        threads = Workers(streams, stop, lambda function, items: list(pool.map(function, items)))
        glns = Glns(complete_graph(matrix, sizes), mode, threads, goal)
        search = pool.submit(glns.solve)
        try:
            wait([search], min(mode.time_limit, 1e6))
        finally:
            stop[0] = 1
            wait([search])
    return Answer(*search.result(), glns.iterations, time.perf_counter() - began)
