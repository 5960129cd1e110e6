"""The paper's DAG-DFS, which finds some tour of a timed graph whatever it costs.

There is no stack of successors: on returning to a state, the search looks for its best successor
that is not yet closed. The order is the same, and the memory is one path and the closed set.
"""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.gtsp.graph import HIGH, LOW, MISSING, OFFSET, TO, Graph, least_cost
from irg_planner.gtsp.workers import Workers
from irg_planner.gtsp.workspace import copy_tour
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Flags, Indices, Ints, Words
from irg_planner.jit.atomics import stopped


class Outcome(NamedTuple):
    path: Indices  # a tour, or else the longest partial one
    exhausted: bool  # whether the search ran out of states, rather than of its budget


class _Search(NamedTuple):
    path: Indices
    longest: Indices
    visited: Flags  # [cluster]
    keys: Words  # [node]: a state's key is that of its node, mixed with those of its clusters
    closed: Words  # a hash set of keys
    prune: bool
    by_time: bool


def depth_first(
    graph: Graph, workers: Workers, budget: int, prune: bool = True, by_time: bool = False
) -> Outcome:
    """Expand at most `budget` states, cheapest successor first or else earliest first.

    `prune` applies the paper's BEFORE sets.
    """
    clusters = len(graph.first) - 1
    keys = np.random.default_rng(0).integers(1, 2**64, len(graph.cluster), np.uint64)
    search = _Search(
        path=np.zeros(clusters, np.int32),
        longest=np.zeros(clusters, np.int32),
        visited=np.zeros(clusters + 1, np.bool_),
        keys=keys,
        closed=np.zeros(2 ** (2 * budget).bit_length(), np.uint64),
        prune=prune,
        by_time=by_time,
    )
    length, exhausted = _search(graph, search, budget, workers.stop)
    return Outcome(search.longest[:length], exhausted)


@kernel
def _search(graph: Graph, search: _Search, budget: int, stop: Ints) -> tuple[int, bool]:
    path, visited, clusters = search.path, search.visited, len(search.longest)
    depth, longest, unvisited, visited_key = 0, 1, 1, np.uint64(0)
    while depth >= 0 and budget > 0 and not stopped(stop):
        head = _next_successor(graph, search, depth, unvisited, visited_key)
        if head == 0:
            if depth >= longest:
                longest = depth + 1
                copy_tour(path[:longest], search.longest)
            cluster = graph.cluster[path[depth]]
            depth, unvisited = depth - 1, min(unvisited, cluster)
        else:
            search.closed[_slot(search, visited_key, head)] = _state_key(search, visited_key, head)
            cluster, depth, budget = graph.cluster[head], depth + 1, budget - 1
            path[depth] = head
            if depth == clusters - 1:
                copy_tour(path[:clusters], search.longest)
                return clusters, False
        visited[cluster] = head != 0
        visited_key ^= search.keys[graph.first[cluster]]
        while visited[unvisited]:
            unvisited += 1
    return longest, depth < 0


@inline
def _state_key(search: _Search, visited_key: np.uint64, node: int) -> np.uint64:
    return visited_key ^ (search.keys[node] * np.uint64(0x9E3779B97F4A7C15))


@inline
def _slot(search: _Search, visited_key: np.uint64, node: int) -> int:
    """Where this state is in the closed set, or the empty slot where it belongs."""
    key, mask = _state_key(search, visited_key, node), len(search.closed) - 1
    slot = np.int64(key >> np.uint64(24)) & mask
    while search.closed[slot] != 0 and search.closed[slot] != key:
        slot = (slot + 1) & mask
    return int(slot)


@inner
def _next_successor(
    graph: Graph, search: _Search, depth: int, unvisited: int, visited_key: np.uint64
) -> int:
    """The first successor in order that is not yet closed, or 0. `unvisited` is the lowest such."""
    tail, is_last = search.path[depth], depth == len(search.longest) - 2
    offset, low, high = graph.rows[tail, OFFSET], graph.rows[tail, LOW], graph.rows[tail, HIGH]
    best, best_rank = 0, math.inf
    for cluster in range(graph.cluster[low], graph.cluster[high - 1] + 1):
        cheapest = least_cost(graph, tail, cluster, TO)
        bound = graph.times[graph.first[cluster]] if search.by_time else float(cheapest)
        if search.visited[cluster] or cheapest == MISSING or bound >= best_rank:
            continue
        for head in range(graph.first[cluster], graph.first[cluster + 1]):
            price = graph.costs[offset + head]
            rank = graph.times[head] if search.by_time else float(price)
            if price == MISSING or rank >= best_rank or (is_last and graph.home[head] == MISSING):
                continue
            if search.prune and _strands_a_target(graph, search.visited, unvisited, head):
                continue
            if search.closed[_slot(search, visited_key, head)] == 0:
                best, best_rank = head, rank
    return best


@inline
def _strands_a_target(graph: Graph, visited: Flags, unvisited: int, node: int) -> bool:
    """Whether BEFORE[node] holds an unvisited target. Those beyond the band count as in reach."""
    for cluster in range(unvisited, graph.cluster[graph.rows[node, HIGH] - 1] + 1):
        is_waiting = not visited[cluster] and cluster != graph.cluster[node]
        if is_waiting and least_cost(graph, node, cluster, TO) == MISSING:
            return True
    return False
