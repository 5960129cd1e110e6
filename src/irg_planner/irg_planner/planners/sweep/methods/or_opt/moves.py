"""Iterated Or-opt: 3-opt moves between near neighbours, after kicks that swap two short strings.

The path is kept as a ring, closed by an edge from its last node to its first that never breaks.
"""

import math
from typing import NamedTuple

from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Flags, Floats, Indices, Ints, Words, signed, unsigned
from irg_planner.jit.atomics import stopped
from irg_planner.jit.random import below, uniform

QUEUED, FLIPS, COUNTERS = range(3)
_UNBREAKABLE = -1e30
_LONGEST_KICK = 30


class Ring(NamedTuple):
    points: Floats  # [node, axis]; the first and last nodes are the path's ends
    matrix: Floats  # [node, node]: the distances, if it has any rows
    open_end: bool  # whether the last node is a placeholder, at no distance from any other
    neighbours: Indices  # [node, rank]
    distances: Floats  # [node, rank]
    order: Indices
    places: Indices  # [node]
    queue: Indices  # nodes beside which a gain may be found
    is_queued: Flags
    journal: Indices  # [flip]: how to undo those since the last kick
    counters: Ints
    slight: float  # a gain too small to count


@inline
def _distance(ring: Ring, a: int, b: int) -> float:
    last = len(ring.points) - 1
    if a == last or b == last:
        if a == 0 or b == 0:
            return _UNBREAKABLE
        if ring.open_end:
            return 0.0
    if len(ring.matrix):
        return ring.matrix[unsigned(a), unsigned(b)]
    points = ring.points
    squared = (points[unsigned(a), 0] - points[unsigned(b), 0]) ** 2
    squared += (points[unsigned(a), 1] - points[unsigned(b), 1]) ** 2
    axis = 2
    while axis < points.shape[1]:
        squared += (points[unsigned(a), axis] - points[unsigned(b), axis]) ** 2
        axis += 1
    return math.sqrt(squared)


@kernel
def find_neighbours(
    points: Floats, axis: int, by_axis: Ints, neighbours: Indices, distances: Floats
) -> None:
    """Each node's nearest, looked for outwards along one axis, by which `by_axis` is sorted."""
    most = neighbours.shape[1]
    for place, node in enumerate(by_axis):
        for way in (1, -1):
            for index in range(place + way, len(by_axis) if way > 0 else -1, way):
                other, squared = by_axis[index], 0.0
                if abs(points[other, axis] - points[node, axis]) >= distances[node, most - 1]:
                    break
                for each in range(points.shape[1]):
                    squared += (points[other, each] - points[node, each]) ** 2
                rank, distance = most, math.sqrt(squared)
                while rank > 0 and distances[node, rank - 1] > distance:
                    rank -= 1
                    if rank + 1 < most:
                        neighbours[node, rank + 1] = neighbours[node, rank]
                        distances[node, rank + 1] = distances[node, rank]
                if rank < most:
                    neighbours[node, rank], distances[node, rank] = other, distance


@inline
def _step(ring: Ring, node: int, way: int) -> int:
    place, size = ring.places[unsigned(node)] + way, len(ring.order)
    return signed(
        ring.order[
            unsigned(place - size if place >= size else place + size if place < 0 else place)
        ]
    )


@inline
def _is_between(ring: Ring, first: int, node: int, last: int, way: int) -> bool:
    size, origin = len(ring.order), ring.places[unsigned(first)]
    near, far = (
        way * (ring.places[unsigned(node)] - origin),
        way * (ring.places[unsigned(last)] - origin),
    )
    return (near + size if near < 0 else near) <= (far + size if far < 0 else far)


@inner
def _reverse(order: Indices, places: Indices, low: int, high: int) -> None:
    """Reverse a part of the ring, or the rest if that is shorter."""
    size = len(order)
    count = (high - low) % size + 1
    if 2 * count > size:
        low, high, count = (high + 1) % size, (low - 1) % size, size - count
    for _ in range(count // 2):
        first, second = order[unsigned(low)], order[unsigned(high)]
        order[unsigned(low)], order[unsigned(high)] = second, first
        places[unsigned(second)], places[unsigned(first)] = low, high
        low, high = low + 1 if low + 1 < size else 0, high - 1 if high else size - 1


@inline
def _turn(ring: Ring, a: int, b: int, d: int) -> None:
    low, high = (b, d) if _step(ring, a, 1) == b else (d, b)
    _reverse(ring.order, ring.places, ring.places[low], ring.places[high])


@inner
def _flip(ring: Ring, a: int, b: int, c: int, d: int) -> None:
    """Turn a b ... d c into a d ... b c, and look again beside all four."""
    _turn(ring, a, b, d)
    flips = ring.counters[FLIPS]
    if flips < len(ring.journal):
        ring.journal[flips, 0], ring.journal[flips, 1], ring.journal[flips, 2] = a, d, b
    ring.counters[FLIPS] += 1
    for node in (a, b, c, d):
        if not ring.is_queued[node]:
            ring.is_queued[node], ring.queue[ring.counters[QUEUED]] = True, node
            ring.counters[QUEUED] += 1


@inline
def _swap_strings(ring: Ring, t1: int, t2: int, t3: int, t4: int, t5: int, t6: int) -> None:
    """Turn t1 t2 ... t5 t6 ... t3 t4 into t1 t6 ... t3 t2 ... t5 t4."""
    _flip(ring, t1, t2, t4, t3)
    _flip(ring, t1, t3, t5, t6)
    _flip(ring, t3, t5, t4, t2)


@inline
def _improve(ring: Ring, t1: int, way: int) -> float:
    """Make the first gainful 2-opt or 3-opt move that breaks an edge at t1, and return its gain."""
    t2 = _step(ring, t1, way)
    broken = _distance(ring, t1, t2)
    for rank in range(ring.neighbours.shape[1]):
        t3, first_gain = signed(ring.neighbours[t2, rank]), broken - ring.distances[t2, rank]
        if first_gain <= ring.slight:
            break
        if t3 == t1 or t3 == _step(ring, t2, way):
            continue
        for side in (-way, way):
            t4 = _step(ring, t3, side)
            opened = first_gain + _distance(ring, t3, t4)
            if opened <= 0:
                continue
            gain = opened - _distance(ring, t4, t1) if side != way else 0.0
            if ring.slight < gain < -_UNBREAKABLE / 2:
                _flip(ring, t1, t2, t3, t4)
                return gain
            for other in range(ring.neighbours.shape[1]):
                t5, second_gain = (
                    signed(ring.neighbours[t4, other]),
                    opened - ring.distances[t4, other],
                )
                if second_gain <= ring.slight:
                    break
                if t5 == t1 or t5 == _step(ring, t4, 1) or t5 == _step(ring, t4, -1):
                    continue
                is_inside = _is_between(ring, t2, t5, t3, way)
                for turn in (way, -way):
                    if side == way:
                        is_valid = is_inside and (turn == way or t5 != t2)
                    else:
                        is_valid = is_inside == (turn == way)
                    if not is_valid:
                        continue
                    t6 = _step(ring, t5, turn)
                    gain = second_gain + _distance(ring, t5, t6) - _distance(ring, t6, t1)
                    if not ring.slight < gain < -_UNBREAKABLE / 2:
                        continue
                    if side != way:
                        _flip(ring, t1, t2, t3, t4)
                        _flip(ring, t1, t4, t5, t6)
                    elif turn == way:
                        _swap_strings(ring, t1, t2, t3, t4, t5, t6)
                    else:
                        _flip(ring, t1, t2, t5, t6)
                        _flip(ring, t2, t5, t4, t3)
                    return gain
    return 0.0


@inline
def _kick(ring: Ring, stream: Words) -> float:
    """Swap two strings that follow each other, and return the gain, which is seldom above 0."""
    longest = min(_LONGEST_KICK, (len(ring.order) - 2) // 2)
    t1 = below(stream, len(ring.order))
    t5 = _step(ring, t1, 1 + below(stream, longest))
    t3 = _step(ring, t5, 1 + below(stream, longest))
    t2, t6, t4 = _step(ring, t1, 1), _step(ring, t5, 1), _step(ring, t3, 1)
    broken = _distance(ring, t1, t2) + _distance(ring, t5, t6) + _distance(ring, t3, t4)
    if broken < 0:
        return 0.0
    _swap_strings(ring, t1, t2, t3, t4, t5, t6)
    return broken - _distance(ring, t1, t6) - _distance(ring, t3, t2) - _distance(ring, t5, t4)


@kernel
def iterate(ring: Ring, kicks: int, temperature: float, stream: Words, stop: Ints) -> None:
    """Descend from the queued nodes, then kick and descend, while the temperature falls to 0."""
    counters = ring.counters
    for kick in range(kicks + 1):
        counters[FLIPS] = 0
        gain = _kick(ring, stream) if kick else 0.0
        while counters[QUEUED] and not stopped(stop):
            counters[QUEUED] -= 1
            node = signed(ring.queue[counters[QUEUED]])
            ring.is_queued[node] = False
            for way in (1, -1):
                gain += _improve(ring, node, way)
        heat = temperature * (1 - kick / (kicks + 1))
        if gain < heat * math.log(1 - uniform(stream)) and counters[FLIPS] <= len(ring.journal):
            for flip in range(counters[FLIPS] - 1, -1, -1):
                _turn(ring, ring.journal[flip, 0], ring.journal[flip, 1], ring.journal[flip, 2])
        if stopped(stop):
            return
