"""Ruin and recreate for a small GTSP, in which every order is priced with its best samples.

Cluster 0 is the first row and cluster 1 the last. Each place in the order knows the cheapest way
to and from each of its samples, so an insertion is priced exactly by two small products.
"""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Indices, Ints, Words, signed, unsigned
from irg_planner.jit.atomics import stopped
from irg_planner.jit.random import below, uniform

SAMPLES = 16  # in each cluster; a constant, so that loops over them unroll into vectors
DEAREST = 2**23  # a leg's cost; the legs of a stretch must sum to less than 2**31
_MOST_REMOVED = 8
_COOLING = 0.1  # the last temperature over the first
TRIAL, CURRENT, BEST, REMOVED, ORDER_ROWS = range(5)


class Clusters(NamedTuple):
    costs: Indices  # [tail's cluster, head's cluster, tail, head]
    least: Indices  # [tail's cluster, head's cluster]
    orders: Ints  # [TRIAL | CURRENT | BEST | REMOVED, place]
    ahead: Indices  # [place, sample]: the cost up to it; the last row is scratch
    behind: Indices  # [place, sample]: the cost from it on


@inline
def _carry_forward(block: Indices, tails: Indices, heads: Indices) -> None:
    for head in range(SAMPLES):
        heads[head] = 2**31 - 1
    for tail in range(SAMPLES):
        so_far = tails[tail]
        for head in range(SAMPLES):
            heads[head] = min(heads[head], np.int32(so_far + block[tail, head]))


@inline
def _cheapest(first: Indices, second: Indices) -> np.int32:
    best = np.int32(2**31 - 1)
    for sample in range(SAMPLES):
        best = min(best, np.int32(first[sample] + second[sample]))
    return best


@inline
def _least(costs: Indices) -> int:
    best = costs[0]
    for sample in range(SAMPLES):
        best = min(best, costs[sample])
    return best


@inner
def _update(clusters: Clusters, size: int, forward_from: int, back_from: int) -> None:
    order, costs, ahead, behind = (
        clusters.orders[TRIAL],
        clusters.costs,
        clusters.ahead,
        clusters.behind,
    )
    for sample in range(SAMPLES):
        behind[size - 1, sample] = 0
    for place in range(forward_from, size):
        _carry_forward(costs[order[place - 1], order[place]], ahead[place - 1], ahead[place])
    for place in range(back_from, -1, -1):
        block = costs[order[place], order[place + 1]]
        for tail in range(SAMPLES):
            behind[place, tail] = _cheapest(block[tail], behind[place + 1])


@inner
def _insert(clusters: Clusters, size: int, cluster: int, stream: Words) -> int:
    """Put a cluster where it costs least, and return the whole cost."""
    order, costs, least = clusters.orders[TRIAL], clusters.costs, clusters.least
    ahead, behind, spare = clusters.ahead, clusters.behind, len(clusters.ahead) - 2
    best, chosen, offset = 2**40, 0, below(stream, size - 1)
    for step in range(size - 1):
        gap = (step + offset) % (size - 1)
        tail, head = order[gap], order[gap + 1]
        bound = _least(ahead[gap]) + least[tail, cluster] + least[cluster, head]
        if bound + _least(behind[gap + 1]) < best:
            _carry_forward(costs[tail, cluster], ahead[gap], ahead[spare])
            _carry_forward(costs[cluster, head], ahead[spare], ahead[spare + 1])
            cost = int(_cheapest(ahead[spare + 1], behind[gap + 1]))
            if cost < best:
                best, chosen = cost, gap + 1
    for place in range(size, chosen, -1):
        order[place] = order[place - 1]
        for sample in range(SAMPLES):
            behind[unsigned(place), sample] = behind[unsigned(place - 1), sample]
    order[chosen] = cluster
    _update(clusters, size + 1, chosen, chosen)
    return best


@inline
def _ruin(clusters: Clusters, stream: Words) -> int:
    """Reverse or swap parts of the order, or neither, and take out the clusters at the cuts."""
    order, removed, size = (
        clusters.orders[TRIAL],
        clusters.orders[REMOVED],
        clusters.orders.shape[1],
    )
    low, high = 1 + below(stream, size - 2), 1 + below(stream, size - 2)
    for _ in range(4):  # Cuts that lie near each other are the promising ones.
        other = 1 + below(stream, size - 2)
        if (
            abs(other - low) > 1
            and clusters.least[order[low - 1], order[other]]
            < clusters.least[order[low - 1], order[high]]
        ):
            high = other
    low, high, kind = min(low, high), max(low, high), uniform(stream)
    if kind < 0.05:
        low, high = (1, high) if kind < 0.02 else (low, size - 2) if kind < 0.04 else (1, size - 2)
    if kind < 0.45:
        _reverse(order, low, high)
    if 0.3 < kind < 0.45:
        middle = low + below(stream, high - low + 1)
        _reverse(order, low, middle)
        if kind < 0.38:
            _reverse(order, middle + 1, high)
    first, second = below(stream, _MOST_REMOVED // 2 + 1), below(stream, _MOST_REMOVED // 2 + 1)
    low, high = low - below(stream, first + 1), high + 1 - below(stream, second + 1)
    kept = count = 0
    for place in range(size):
        is_cut = low <= place < low + first or high <= place < high + second
        if is_cut and 0 < place < size - 1:
            removed[count], count = order[place], count + 1
        else:
            order[kept], kept = order[place], kept + 1
    return count


@inline
def _reverse(order: Ints, first: int, last: int) -> None:
    while first < last:
        order[first], order[last] = order[last], order[first]
        first, last = first + 1, last - 1


@inline
def _copy_order(orders: Ints, source: int, to: int) -> None:
    for place in range(orders.shape[1]):
        orders[to, place] = orders[source, place]


@kernel
def anneal(
    clusters: Clusters, iterations: int, temperature: float, stream: Words, stop: Ints
) -> None:
    """Leave the best order in TRIAL, with `ahead` and `behind` to match."""
    orders, size = clusters.orders, clusters.orders.shape[1]
    _update(clusters, size, 1, size - 2)
    best = current = signed(_least(clusters.behind[0]))
    for iteration in range(iterations):
        if stopped(stop):
            break
        heat = temperature * _COOLING ** (iteration / iterations)
        allowed, left = current - heat * math.log(1 - uniform(stream)), _ruin(clusters, stream)
        _update(clusters, size - left, 1, size - left - 2)
        cost = signed(_least(clusters.behind[0]))
        while left and cost < allowed:
            chosen = below(stream, left)
            cluster, orders[REMOVED, chosen] = orders[REMOVED, chosen], orders[REMOVED, left - 1]
            cost, left = _insert(clusters, size - left, cluster, stream), left - 1
        if cost < allowed:
            current = cost
            _copy_order(orders, TRIAL, CURRENT)
            if cost < best:
                best = cost
                _copy_order(orders, TRIAL, BEST)
        else:
            _copy_order(orders, CURRENT, TRIAL)
    _copy_order(orders, BEST, TRIAL)
    _update(clusters, size, 1, size - 2)
