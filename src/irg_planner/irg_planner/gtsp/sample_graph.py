"""The paper's sample point graph, of which only the band that tours can use is priced.

Clusters are sorted by their earliest sample. No tour has an edge that passes over a whole cluster
in time, so the successors of a node lie in a short run of clusters.
"""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import TIME, KernelAgent, arrival, copy_sample, leg_cost
from irg_planner.agents.problem import Ending, Problem
from irg_planner.gtsp.graph import (
    FROM,
    HIGH,
    LANES,
    LOW,
    MISSING,
    OFFSET,
    TO,
    Graph,
    bands,
    fill_least,
    owners,
)
from irg_planner.gtsp.sampling import SampleSets
from irg_planner.gtsp.workers import Workers
from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Floats, Indices, Ints
from irg_planner.jit.atomics import stopped
from irg_planner.model import InputError

MAX_ENTRIES = 64_000_000  # of four bytes, in one graph; beyond that, samples are left out
MAX_NODES = 200_000


class SampleGraph(NamedTuple):
    graph: Graph
    samples: Floats  # [node]
    anchors: Indices  # [target]: the node of the first sample of its set

    def route(self, tour: Indices) -> Floats:
        return np.ascontiguousarray(self.samples[tour])


class _Layout(NamedTuple):
    first: Ints
    samples: Floats
    anchors: Indices
    rows: Ints
    edges: int
    spans: Ints
    entries: int


class GraphBuilder:
    """Builds one graph after another in the same memory, so each replaces the last."""

    def __init__(self, problem: Problem, workers: Workers) -> None:
        self.problem, self.workers = problem, workers
        self.most_samples = max(MAX_NODES // problem.target_count, 2)
        """How many samples of each target fit in memory. It falls if a graph proves too large."""
        self._memory = np.empty(0, np.int32)

    def build(
        self, sets: SampleSets, lookahead: int, incumbent: float | None = None
    ) -> SampleGraph | None:
        """The graph of these sets, or None if the workers was stopped.

        Edges may pass over `lookahead` clusters, as those of a partial tour do. Costs are scaled
        so that one missing edge is just dearer than the incumbent, or than any tour.
        """
        layout = self._fitting_layout(sets, lookahead)
        if layout is None:
            return None
        graph, problem, stop = self._blank_graph(layout), self.problem, self.workers.stop
        agent, samples, clusters = problem.agent, layout.samples, len(layout.first) - 1
        if incumbent is None:
            ceiling = float(MISSING // (clusters + 1))
            scale = ceiling / (4 * _dear_leg(agent, samples, layout.rows) or 1.0)
        else:
            ceiling, scale = float(MISSING), 0.999 * MISSING / incumbent

        def price(begin: int, end: int) -> None:
            _price(agent, samples, problem.ending, graph, (scale, ceiling), begin, end, stop)

        self.workers.share(price, clusters)
        self.workers.share(lambda begin, end: fill_least(graph, begin, end, stop), clusters)
        return None if self.workers.stopped else SampleGraph(graph, samples, layout.anchors)

    def _fitting_layout(self, sets: SampleSets, lookahead: int) -> _Layout | None:
        while not self.workers.stopped:
            counts = np.minimum(sets.counts, self.most_samples)
            first, samples, anchors = _number_nodes(sets, counts)
            if self.workers.stopped:
                break
            low, high = _successors(first, samples[:, TIME], lookahead)
            spans = bands(*_neighbours(first, low, high))
            layout = _Layout(first, samples, anchors, *bands(first[low], first[high]), *spans)
            excess = (layout.edges + 2 * layout.entries) / MAX_ENTRIES
            if excess <= 1:
                return layout
            if counts.max() <= 2:
                raise InputError(
                    "too many windows are open at once for the paper's planners; use planner auto"
                )
            self.most_samples = max(int(counts.max() / math.sqrt(excess)), 2)
        return None

    def _blank_graph(self, layout: _Layout) -> Graph:
        split = layout.edges + LANES
        size = split + 2 * layout.entries
        if size > len(self._memory):
            self._memory = np.empty(size + size // 8, np.int32)
        return Graph(
            first=layout.first,
            cluster=owners(layout.first),
            rows=layout.rows,
            costs=self._memory[:split],
            home=np.zeros(len(layout.samples), np.int32),
            spans=layout.spans,
            least=self._memory[split:size].reshape(2, -1),
            times=layout.samples[:, TIME],
        )


def _number_nodes(sets: SampleSets, counts: Ints) -> tuple[Ints, Floats, Indices]:
    in_use = np.arange(counts.max()) < counts[:, None]
    times = np.where(in_use, sets.samples[:, : counts.max(), TIME], np.inf)
    slots = np.argsort(times, axis=1)
    targets = np.argsort(times.min(axis=1), kind="stable")
    first = np.concatenate([[0, 1], 1 + np.cumsum(counts[targets])])
    # Column by column, so that a row of edges is priced in vector registers.
    samples = np.empty((first[-1], sets.samples.shape[2]), order="F")
    samples[0] = sets.problem.start[0]
    anchors = np.zeros(len(targets), np.int32)
    _gather(sets.samples, targets, slots, first, samples, anchors)
    return first, samples, anchors


def _successors(first: Ints, times: Floats, lookahead: int) -> tuple[Ints, Ints]:
    """For each node, the range of clusters that its edges may enter."""
    earliest, latest = times[first[1:-1]], times[first[2:] - 1]
    low = np.searchsorted(np.maximum.accumulate(latest), times)
    unopened = np.searchsorted(earliest, times, side="right")
    deadlines = np.append(np.minimum.accumulate(latest[::-1])[::-1], np.inf)
    reach = np.searchsorted(earliest, deadlines, side="right")
    high = np.maximum(reach[unopened], np.minimum(unopened + lookahead + 1, len(earliest)))
    return low + 1, high + 1


def _neighbours(first: Ints, low: Ints, high: Ints) -> tuple[Ints, Ints]:
    """For each cluster, a range of nodes that holds all its predecessors and successors."""
    lowest, highest = np.minimum.reduceat(low, first[:-1]), np.maximum.reduceat(high, first[:-1])
    clusters = np.arange(len(lowest))
    before = np.searchsorted(np.maximum.accumulate(highest), clusters, side="right")
    after = np.searchsorted(np.minimum.accumulate(lowest[::-1])[::-1], clusters, side="right")
    return first[np.minimum(lowest, before)], first[np.maximum(highest, after)]


@kernel
def _gather(
    sets: Floats, targets: Ints, slots: Ints, first: Ints, samples: Floats, anchors: Indices
) -> None:
    for place, target in enumerate(targets):
        for node in range(first[place + 1], first[place + 2]):
            slot = slots[target, node - first[place + 1]]
            copy_sample(sets[target], slot, samples, node)
            if slot == 0:
                anchors[target] = node


@kernel
def _dear_leg(agent: KernelAgent, samples: Floats, rows: Ints) -> float:
    """The dearest of the edges that end each band, as a scale for all the others."""
    dearest = 0.0
    for tail in range(0, len(rows), 1 + len(rows) // 1000):
        cost = leg_cost(agent, samples, tail, samples, rows[tail, HIGH] - 1)
        if cost < math.inf:
            dearest = max(dearest, cost)
    return dearest


@inline
def _rounded(cost: float, scale: float, ceiling: float) -> np.int32:
    return np.int32(min(cost * scale + 0.5, ceiling) if cost < math.inf else float(MISSING))


@kernel
def _price(
    agent: KernelAgent,
    samples: Floats,
    ending: Ending,
    graph: Graph,
    rounding: tuple[float, float],
    begin: int,
    end: int,
    stop: Ints,
) -> None:
    """Price the edges that leave these clusters, and clear their part of `graph.least`."""
    scale, ceiling = rounding
    for cluster in range(begin, end):
        offset = graph.spans[cluster, OFFSET]
        for entry in range(offset + graph.spans[cluster, LOW], offset + graph.spans[cluster, HIGH]):
            graph.least[TO, entry] = graph.least[FROM, entry] = MISSING
        for tail in range(graph.first[cluster], graph.first[cluster + 1]):
            if stopped(stop):
                return
            offset = graph.rows[tail, OFFSET]
            for head in range(max(graph.rows[tail, LOW], 0), graph.rows[tail, HIGH]):
                cost = leg_cost(agent, samples, tail, samples, head)
                graph.costs[np.uint64(offset + head)] = _rounded(cost, scale, ceiling)
            if ending.closed and tail > 0:
                cost = arrival(agent, samples, tail, ending.goal, 0, 0.0, ending.deadline)[1]
                graph.home[tail] = _rounded(cost, scale, ceiling)
