"""The sets of samples that become a graph's clusters."""

import math
from collections.abc import Sequence

import numpy as np

from irg_planner.agents.interface import TARGET, KernelAgent, draw
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import Tracks
from irg_planner.agents.windows import open_time_at, span
from irg_planner.gtsp.workers import Workers
from irg_planner.jit import kernel
from irg_planner.jit.arrays import Floats, Ints, Words
from irg_planner.jit.atomics import stopped
from irg_planner.jit.random import uniform

_TRIES_PER_SAMPLE = 100


class SampleSets:
    """Target k has the samples `samples[k, :counts[k]]`."""

    def __init__(self, problem: Problem, routes: Sequence[Floats] = ()) -> None:
        """Begin with the distinct visits of `routes`. The first route's come first in each set."""
        self.problem = problem
        self.samples = np.zeros((problem.target_count, len(routes), problem.start.shape[1]))
        self.counts = np.zeros(problem.target_count, np.int64)
        for known, route in enumerate(routes):
            visits = route[1:][np.argsort(route[1:, TARGET])]
            is_new = (self.samples[:, :known] != visits[:, None]).any(axis=2).all(axis=1)
            if known == 0:
                self.samples[:] = visits[:, None]
            self.samples[is_new, self.counts[is_new]] = visits[is_new]
            self.counts += is_new

    def add_random(self, count: int, horizon: float, workers: Workers) -> None:
        """The paper's RandomSamples, except that it gives up on a target that keeps failing."""
        kept, threads = self.samples[:, : self.counts.max()], len(workers.streams)
        self.samples = np.empty((len(kept), kept.shape[1] + count, kept.shape[2]))
        self.samples[:, : kept.shape[1]] = kept
        agent, tracks = self.problem.agent, self.problem.tracks

        def fill(thread: int) -> None:
            targets = (thread * len(kept) // threads, (thread + 1) * len(kept) // threads)
            sets, stream = (self.samples, self.counts), workers.streams[thread]
            _draw_sets(agent, tracks, horizon, targets, count, sets, stream, workers.stop)

        workers.map(fill, range(threads))


@kernel
def _draw_sets(
    agent: KernelAgent,
    tracks: Tracks,
    horizon: float,
    targets: tuple[int, int],
    count: int,
    sets: tuple[Floats, Ints],
    stream: Words,
    stop: Ints,
) -> None:
    samples, counts = sets
    for target in range(targets[0], targets[1]):
        opens, closes = span(tracks, target)
        row, end = counts[target], counts[target] + count
        for _ in range(_TRIES_PER_SAMPLE * count):
            if row == end or stopped(stop):
                break
            time = open_time_at(tracks, target, opens, min(closes, horizon), uniform(stream))
            if time < math.inf and draw(agent, tracks, target, time, stream, samples[target], row):
                row += 1
        counts[target] = row
