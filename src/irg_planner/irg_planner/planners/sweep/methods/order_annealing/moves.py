"""Proposals, each of which joins a visit to a target that is near it at that time."""

import math
from typing import NamedTuple

from irg_planner.jit import inline
from irg_planner.jit.arrays import Words, signed, unsigned
from irg_planner.jit.random import below, uniform
from irg_planner.planners.sweep.methods.order_annealing.chain import (
    ABSENT,
    ADDED,
    Chain,
    Patch,
    node_at,
    size_of,
)
from irg_planner.planners.sweep.methods.order_annealing.neighbours import (
    Neighbours,
    a_neighbour,
    find_neighbours,
)
from irg_planner.planners.sweep.methods.order_annealing.sketch import LEAVES, WORTH, Sketch

# What becomes of a visit `here` and a target `there`:
REVERSE = 0  # the part between them runs backwards, as in 2-opt
FETCH = 1  # a string that begins there comes here
SEND = 2  # a string that begins here goes there
BRIDGE = 3  # as FETCH, but the string ends near the visit that it displaces, as in 3-opt
SWAP = 4  # the visit there changes places with the one beside here
AIM = 5  # a few visits from here choose their places in their discs again
ADD = 6  # a string of absent targets comes here, at times instead of some visits
TRADE = 7  # one comes here, and a visit elsewhere goes
DROP = 8  # a string beside here goes
SHORTCUT = 9  # all between here and there goes
_LONGEST_STRING = 30


class Manner(NamedTuple):
    """What a run of proposals has in common, so that the processor foresees its branches."""

    kind: int
    side: int  # of here, on which the leg is broken: 1 for after, and -1 for before
    way: int  # in which a string runs from there
    length: int  # of a string
    ousted: int  # visits that make way for an added string


class Move(NamedTuple):
    """A patch whose `left` is below 0 does nothing."""

    first: Patch
    second: Patch
    worth: float  # that it wins


NOTHING = Patch(ABSENT, 0, 0, 0, 0)


@inline
def _string_length(stream: Words) -> int:
    """Mostly 1 to 3."""
    return min(int(1 / (uniform(stream) + 1e-9)), _LONGEST_STRING)


@inline
def draw_manner(kind: int, stream: Words) -> Manner:
    side, way = 2 * below(stream, 2) - 1, 2 * below(stream, 2) - 1
    return Manner(
        kind, side, way, _string_length(stream), below(stream, 2) * _string_length(stream)
    )


@inline
def _no_move() -> Move:
    return Move(NOTHING, NOTHING, 0.0)


@inline
def _in_order(one: Patch, other: Patch, worth: float) -> Move:
    if one.right <= other.left:
        return Move(one, other, worth)
    return Move(other, one, worth) if other.right <= one.left else _no_move()


@inline
def _carried(anchor: int, side: int, near: int, far: int, size: int) -> Move:
    """The string from `near` to `far` goes to one side of `anchor`, which `near` joins."""
    low, high, gap = min(near, far), max(near, far), anchor - (side < 0)
    if (low < 1) | (high > size - 2) | (gap < 0) | (gap > size - 2):
        return _no_move()
    first, last = (near, far) if side > 0 else (far, near)
    string = Patch(gap, gap + 1, first, 1 if first <= last else -1, high - low + 1)
    return _in_order(Patch(low - 1, high + 1, 0, 0, 0), string, 0.0)


@inline
def _worth_between(sketch: Sketch, chain: Chain, left: int, right: int) -> float:
    worth = 0.0
    for place in range(left + 1, right):
        worth += sketch.nodes[unsigned(node_at(chain, place)), WORTH]
    return worth


@inline
def _dropped(sketch: Sketch, chain: Chain, one: int, other: int) -> Move:
    left, right = min(one, other), max(one, other)
    if (left < 0) | (right >= size_of(chain)) | (right - left < 2):
        return _no_move()
    return Move(Patch(left, right, 0, 0, 0), NOTHING, -_worth_between(sketch, chain, left, right))


@inline
def _gather(
    sketch: Sketch,
    chain: Chain,
    neighbours: Neighbours,
    wish: tuple[int, int, float],
    stream: Words,
) -> tuple[int, float]:
    """Make a string of absent nodes, each near the one before. Returns their count and worth.

    `wish` is its first node, its length and about its time.
    """
    (node, wanted, time), start, count, worth = wish, ADDED * len(chain.places), 0, 0.0
    while node != ABSENT:
        chain.order[unsigned(start + count)], chain.places[unsigned(node)] = node, 0
        chain.visits[unsigned(node), LEAVES] = time
        count, worth = count + 1, worth + sketch.nodes[unsigned(node), WORTH]
        if count == wanted:
            break
        if neighbours.found_at[unsigned(node)] == math.inf:
            find_neighbours(sketch, neighbours, node, time)
        nearest, node = neighbours.nearest[unsigned(node)], ABSENT
        for other in nearest:
            if chain.places[unsigned(other)] == ABSENT and uniform(stream) < 0.8:
                node = signed(other)
                break
    for index in range(count):
        chain.places[unsigned(node_at(chain, start + index))] = ABSENT
    return count, worth


@inline
def _added(
    sketch: Sketch,
    chain: Chain,
    neighbours: Neighbours,
    manner: Manner,
    pair: tuple[int, int],
    stream: Words,
) -> Move:
    (here, node), size, side = pair, size_of(chain), manner.side
    beyond = here + side * (1 + manner.ousted * (manner.kind == ADD))
    left, right = min(here, beyond), max(here, beyond)
    if (left < 0) | (right >= size):
        return _no_move()
    time = chain.visits[unsigned(node_at(chain, here)), LEAVES]
    wish = (node, manner.length if manner.way > 0 else 1, time)
    count, worth = _gather(sketch, chain, neighbours, wish, stream)
    patch = Patch(left, right, ADDED * len(chain.places) + (count - 1) * (side < 0), side, count)
    if manner.kind == ADD:
        return Move(patch, NOTHING, worth - _worth_between(sketch, chain, left, right))
    left = below(stream, size - 1)
    drop = _dropped(sketch, chain, left, left + 1 + max(manner.ousted, 1))
    return _in_order(patch, drop.first, worth + drop.worth) if drop.first.left >= 0 else drop


@inline
def propose(
    sketch: Sketch,
    chain: Chain,
    neighbours: Neighbours,
    manner: Manner,
    pair: tuple[int, int],
    stream: Words,
) -> Move:
    """`pair` is the place here, and the node there. The place beside here must exist."""
    (here, other), size, kind, side = pair, size_of(chain), manner.kind, manner.side
    there, beside, reach = signed(chain.places[unsigned(other)]), here + side, manner.length - 1
    if kind in (ADD, TRADE):
        return _added(sketch, chain, neighbours, manner, pair, stream)
    if kind in (DROP, SHORTCUT):
        return _dropped(
            sketch, chain, here, beside + side * manner.length if kind == DROP else there
        )
    if kind == AIM:
        count = min(manner.length, 3, size - 1 - here)
        return (
            Move(Patch(here - 1, here + count, here, 1, count), NOTHING, 0.0)
            if count
            else _no_move()
        )
    if kind == REVERSE:
        low, high = min(here, there) + (side > 0), max(here, there) - (side < 0)
        if (low < 1) | (high > size - 2) | (low >= high):
            return _no_move()
        return Move(Patch(low - 1, high + 1, high, -1, high - low + 1), NOTHING, 0.0)
    if kind == SWAP:
        if (min(beside, there) < 1) | (max(beside, there) > size - 2):
            return _no_move()
        coming, going = (
            Patch(beside - 1, beside + 1, there, 1, 1),
            Patch(there - 1, there + 1, beside, 1, 1),
        )
        return _in_order(coming, going, 0.0)
    anchor, near, far = here, there, there + manner.way * reach
    if kind == SEND:
        anchor, near, far, side = there, here, here - side * reach, manner.way
    elif kind == BRIDGE:
        far = signed(
            chain.places[unsigned(a_neighbour(neighbours, node_at(chain, beside), stream))]
        )
    return _carried(anchor, side, near, far, size)
