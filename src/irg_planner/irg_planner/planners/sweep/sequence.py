"""A stretch as an order of frozen visits, with the moves that insert and adjust them.

Each visit keeps its configuration, and may be made at any time of its *hold*: the whole window for
a target that is taken to stand still, and otherwise just its own time. Whether a visit fits is
then a look-up in the earliest and latest times of its neighbours.
"""

import math
from typing import NamedTuple

from irg_planner.agents.interface import (
    TIME,
    KernelAgent,
    arrival,
    copy_sample,
    separation,
    steer,
    target_of,
)
from irg_planner.agents.tracks import RADIUS, Tracks
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Ints, Words, signed, unsigned
from irg_planner.jit.random import uniform

# Rows of `Sequence.links`. COST and DURATION are of the leg that leaves a node. EARLIEST and
# LATEST are by place in the order, and the rest by node. DISTANCE and MARK are scratch.
COST, DURATION, HOLD_FROM, HOLD_TO, EARLIEST, LATEST, DISTANCE, MARK, LINK_ROWS = range(9)
_TIE_BREAK = 1e-3  # the weight of the length, where the finish counts first
SCRATCH_NODES = 2
_FEW_GAPS = 4  # are quicker to try than to bound
_SLIP = 1e-7  # seconds; forgives rounding in legs that were planned at the speed limit
_BLINK = 0.02  # the chance of overlooking a gap, for variety


class Sequence(NamedTuple):
    """Node 0 is the stretch's first row and node 1 its last. The last two nodes are scratch."""

    nodes: Floats  # samples, in column order
    links: Floats
    order: Ints  # the nodes in the tour, then those left out; the last entry counts the first kind
    open_end: bool
    timed: bool  # whether any hold can be missed
    dwells: Floats  # [target]
    time_price: float  # of a second, in units of length, if the finish counts first; otherwise 0


@inline
def length_of(sequence: Sequence) -> int:
    return sequence.order[len(sequence.order) - 1]


@inline
def free_leg(agent: KernelAgent, sequence: Sequence, tail: int, head: int) -> tuple[float, float]:
    """A leg's cost and duration when no window binds."""
    nodes = sequence.nodes
    if head == 1 and sequence.open_end:
        cost, duration = 0.0, sequence.dwells[target_of(nodes, tail)] if tail else 0.0
    else:
        time, cost = arrival(agent, nodes, tail, nodes, head, 0.0, math.inf)
        duration = time - nodes[tail, TIME]
    if sequence.time_price > 0:
        cost = _TIE_BREAK * cost + sequence.time_price * duration
    return cost, duration


@inline
def link(agent: KernelAgent, sequence: Sequence, place: int) -> None:
    tail, head = sequence.order[place], sequence.order[place + 1]
    sequence.links[COST, tail], sequence.links[DURATION, tail] = free_leg(
        agent, sequence, tail, head
    )


@inner
def update_times(sequence: Sequence) -> bool:
    """Find each place's earliest and latest time, and return whether every hold is met."""
    if not sequence.timed:
        return True
    links, order, size = sequence.links, sequence.order, length_of(sequence)
    early, late, met = -math.inf, math.inf, True
    for place in range(size):
        node, back = unsigned(order[place]), unsigned(size - 1 - place)
        early = links[EARLIEST, place] = max(early, links[HOLD_FROM, node])
        met &= early <= links[HOLD_TO, node] + _SLIP
        early += links[DURATION, node]
        other = unsigned(order[back])
        late = links[LATEST, back] = min(late - links[DURATION, other], links[HOLD_TO, other])
    return met


@inner
def measure_distances(agent: KernelAgent, sequence: Sequence, node: int, radius: float) -> None:
    nodes, links = sequence.nodes, sequence.links
    for other in range(len(nodes)):
        links[DISTANCE, other] = separation(agent, nodes, other, node, radius)


@inner
def _way_through(
    agent: KernelAgent,
    tracks: Tracks,
    sequence: Sequence,
    before: int,
    node: int,
    after: int,
    stream: Words,
) -> float:
    """Steer a copy of `node` between two places, and return the cost of its two legs."""
    nodes, links, scratch = sequence.nodes, sequence.links, len(sequence.nodes) - 1
    tail, head = sequence.order[before], sequence.order[after]
    copy_sample(nodes, node, nodes, scratch)
    onward = tail if head == 1 and sequence.open_end else head
    if not steer(agent, tracks, nodes, tail, onward, stream, nodes, scratch):
        return math.inf
    cost_in, time_in = free_leg(agent, sequence, tail, scratch)
    cost_out, time_out = free_leg(agent, sequence, scratch, head)
    if sequence.timed:
        time = max(links[EARLIEST, before] + time_in, links[HOLD_FROM, node])
        if time > min(links[HOLD_TO, node], links[LATEST, after] - time_out) + _SLIP:
            return math.inf
    return cost_in + cost_out


@inner
def best_gap(
    agent: KernelAgent, tracks: Tracks, sequence: Sequence, node: int, enough: float, stream: Words
) -> tuple[int, float]:
    """Steer `node` to its cheapest gap. Returns the place before the gap, or -1, and the detour.

    The search ends early at a detour below `enough`.
    """
    nodes, links, order = sequence.nodes, sequence.links, sequence.order
    first, last = 0, length_of(sequence) - 1
    if sequence.timed:
        first = _first_after(links, LATEST, 1, last + 1, links[HOLD_FROM, node] - _SLIP) - 1
        last = _first_after(links, EARLIEST, first, last, links[HOLD_TO, node] + _SLIP)
    if last - first > _FEW_GAPS:
        measure_distances(agent, sequence, node, tracks.limits[target_of(nodes, node), RADIUS])
    else:
        for place in range(first, last + 1):
            links[DISTANCE, order[place]] = 0.0
    if sequence.open_end:
        links[DISTANCE, 1] = 0.0
    # The most promising gap goes first, so that its detour rules out most of the others.
    least, promising = math.inf, first
    for place in range(unsigned(first), unsigned(last)):
        bound = _detour_bound(links, order, place)
        if bound < least:
            least, promising = bound, signed(place)
    best, chosen = math.inf, -1
    for step in range(last - first):
        gap = promising + step if promising + step < last else promising + step - (last - first)
        if _detour_bound(links, order, unsigned(gap)) >= best:
            continue
        if not sequence.timed and uniform(stream) < _BLINK and last > 1:
            continue
        detour = _way_through(agent, tracks, sequence, gap, node, gap + 1, stream)
        detour -= links[COST, order[gap]]
        if detour < best:
            best, chosen = detour, gap
            copy_sample(nodes, len(nodes) - 1, nodes, node)
            if best < enough:
                break
    return chosen, best


@inline
def _first_after(links: Floats, row: int, low: int, high: int, time: float) -> int:
    """The first place from `low` up to `high` whose time in `row` is above `time`."""
    while low < high:
        middle = (low + high) >> 1
        if links[row, middle] <= time:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def _detour_bound(links: Floats, order: Ints, place: int) -> float:
    tail, head = unsigned(order[place]), unsigned(order[place + unsigned(1)])
    return links[DISTANCE, tail] + links[DISTANCE, head] - links[COST, tail]


@inner
def insert(agent: KernelAgent, sequence: Sequence, source: int, gap: int) -> None:
    """Move the node at `source`, a place among those left out, to just after the place `gap`."""
    order, size = sequence.order, length_of(sequence)
    node, order[source] = order[source], order[size]
    for place in range(size, gap + 1, -1):
        order[unsigned(place)] = order[unsigned(place - 1)]
    order[gap + 1], order[len(order) - 1] = node, size + 1
    link(agent, sequence, gap)
    link(agent, sequence, gap + 1)
    update_times(sequence)


@inner
def relax(
    agent: KernelAgent, tracks: Tracks, sequence: Sequence, place: int, stream: Words
) -> None:
    """Steer the visit at `place` between its neighbours, if that is cheaper."""
    if not 0 < place < length_of(sequence) - 1:
        return
    node, links = sequence.order[place], sequence.links
    present = links[COST, sequence.order[place - 1]] + links[COST, node]
    if (
        _way_through(agent, tracks, sequence, place - 1, node, place + 1, stream)
        < present * 0.999999
    ):
        copy_sample(sequence.nodes, len(sequence.nodes) - 1, sequence.nodes, node)
        link(agent, sequence, place - 1)
        link(agent, sequence, place)
        update_times(sequence)
