"""The best tours found so far for a beam's next layer, each kind of tour once."""

import math
from typing import NamedTuple

from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Ints, unsigned

PARENT, SLOT, VARIANT, KEY, LINK_COLUMNS = range(5)


class Candidates(NamedTuple):
    """There is room for twice the beam's width. When that is full, the worse half goes."""

    order: Ints  # those in use come first
    ranks: Floats  # [candidate]
    links: Ints  # [candidate, column]; tours with one KEY have the same future
    cells: Ints  # a hash table of candidates, whose entries may be out of date


@inline
def cell_of(candidates: Candidates, key: int) -> int:
    return unsigned(key >> 20 & (len(candidates.cells) - 1))


@inline
def twin_of(candidates: Candidates, key: int) -> int:
    """The candidate in use that has this key, or -1. A collision may hide it."""
    twin = candidates.cells[cell_of(candidates, key)]
    is_twin = candidates.links[twin, KEY] == key and candidates.ranks[twin] < math.inf
    return twin if is_twin else -1


@inner
def keep_best(candidates: Candidates, count: int, kept: int) -> float:
    """Select the best `kept` of the first `count`, and return the worst rank among them."""
    order, ranks = candidates.order, candidates.ranks
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = ranks[order[(low + high) >> 1]], low, high
        while left <= right:
            while ranks[order[left]] < pivot:
                left += 1
            while ranks[order[right]] > pivot:
                right -= 1
            if left <= right:
                order[left], order[right] = order[right], order[left]
                left, right = left + 1, right - 1
        if kept - 1 <= right:
            high = right
        elif kept - 1 >= left:
            low = left
        else:
            break
    for place in range(kept, count):
        ranks[order[place]] = math.inf
    return ranks[order[kept - 1]]
