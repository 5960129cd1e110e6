"""The lengths of the shortest ways between all corners of a room.

Corners are taken out in turn, the least connected first, and their neighbours are joined. In a
building that leaves next to none. In a hall of pillars it leaves a *core* that is too densely
joined to go on, whose corners each get Dijkstra's search. The others are then put back, each
reaching all corners through the neighbours that it had.
"""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Flags, Floats, Indices, Ints, signed, unsigned
from irg_planner.jit.queues import pop, push

Result = TypeVar("Result")
_MOST_NEIGHBOURS = 200  # beyond which a search is quicker than putting a corner back
_MOST_CORES = 4


class _Graph(NamedTuple):
    first_edge: Indices  # [corner]
    heads: Indices  # [edge]
    lengths: Floats


class _Removals(NamedTuple):
    """Row k holds the neighbours that the k-th corner had when it was taken out."""

    corners: Ints
    counts: Ints
    neighbours: Indices
    lengths: Floats


def on_cores(work: Callable[[tuple[int, int]], Result]) -> list[Result]:
    """Call `work` on each of a few cores, with its number and their count."""
    cores = min(os.cpu_count() or 1, _MOST_CORES)
    with ThreadPoolExecutor(cores) as pool:
        return list(pool.map(work, [(core, cores) for core in range(cores)]))


def all_distances(corners: Floats, first_edge: Indices, heads: Indices) -> Floats:
    count, degrees = len(corners), np.diff(first_edge).astype(np.int64)
    tails = np.repeat(np.arange(count), degrees)
    graph = _Graph(first_edge, heads, np.hypot(*(corners[heads, :2] - corners[tails, :2]).T))
    distances = np.empty((count, count))
    on_cores(lambda share: np.array_split(distances, share[1])[share[0]].fill(math.inf))
    distances[tails, heads] = graph.lengths
    is_joined = np.zeros((count, -(-count // 8) * 8), np.bool_)
    is_joined[tails, heads] = True
    shape = (count, _MOST_NEIGHBOURS)
    order, counts = np.zeros((2, count), np.int64)
    removals = _Removals(order, counts, np.empty(shape, np.int32), np.empty(shape))
    taken = _take_out(distances, is_joined, is_joined.view(np.uint64), degrees, removals)
    core = np.flatnonzero(degrees <= count)
    order[taken:] = core

    def search(share: tuple[int, int]) -> None:
        sources, queue = core[share[0] :: share[1]].copy(), np.empty((len(heads) + 2, 2))
        _search_from(graph, sources, queue, distances)

    on_cores(search)
    _put_back(distances, removals, taken)
    return distances


@kernel
def _take_out(
    distances: Floats, is_joined: Flags, words: np.ndarray, degrees: Ints, removals: _Removals
) -> int:
    """Returns how many. Each gets a degree above any other. `words` is `is_joined` in eights."""
    count = len(distances)
    for rank in range(count):
        least = count + 1
        for other in range(unsigned(count)):
            least = min(least, degrees[other])
        if least > _MOST_NEIGHBOURS:
            return rank
        corner = 0
        while degrees[unsigned(corner)] != least:
            corner += 1
        near, lengths, size = removals.neighbours[rank], removals.lengths[rank], 0
        for word in range(words.shape[1]):
            for other in range(8 * word, 8 * word + 8 if words[corner, word] else 0):
                if is_joined[corner, other]:
                    near[size], lengths[size], size = other, distances[corner, other], size + 1
        removals.corners[rank], removals.counts[rank], degrees[corner] = corner, size, count + 1
        for first in range(size):
            row, joined, added = distances[near[first]], is_joined[near[first]], -1
            joined[corner] = False
            for second in range(size):
                if second != first:
                    other = unsigned(near[second])
                    added, joined[other] = added + (not joined[other]), True
                    row[other] = min(row[other], lengths[first] + lengths[second])
            degrees[near[first]] += added
    return count


@kernel
def _search_from(graph: _Graph, sources: Ints, queue: Floats, distances: Floats) -> None:
    for source in sources:
        row = distances[source]
        for corner in range(len(row)):
            row[corner] = math.inf
        row[source], size = 0.0, push(queue, 0, 0.0, source)
        while size:
            length, corner, size = pop(queue, size)
            if length > row[corner]:
                continue
            for edge in range(
                unsigned(graph.first_edge[corner]), unsigned(graph.first_edge[corner + 1])
            ):
                head, through = unsigned(graph.heads[edge]), length + graph.lengths[edge]
                if through < row[head]:
                    row[head], size = through, push(queue, size, through, signed(head))


@inline
def _shorten(row: Floats, length: float, onward: Floats) -> None:
    for other in range(unsigned(len(row))):
        through = length + onward[other]
        row[other] = through if through < row[other] else row[other]


@kernel
def _put_back(distances: Floats, removals: _Removals, taken: int) -> None:
    """A row is right for the corners that are already back, and gives each its own distance."""
    order = removals.corners
    for rank in range(taken - 1, -1, -1):
        row = distances[order[rank]]
        row[order[rank]] = 0.0
        for index in range(removals.counts[rank]):
            _shorten(
                row, removals.lengths[rank, index], distances[removals.neighbours[rank, index]]
            )
        for other in order[rank + 1 : taken]:
            distances[unsigned(other), unsigned(order[rank])] = row[unsigned(other)]
