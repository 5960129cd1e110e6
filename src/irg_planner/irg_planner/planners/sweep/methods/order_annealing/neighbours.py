"""Which targets are near a visit at the time when it is made."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Indices, Words, signed, unsigned
from irg_planner.jit.random import uniform
from irg_planner.planners.sweep.methods.order_annealing.sketch import (
    CLOSES,
    FROM,
    ORIGIN,
    RADIUS,
    Sketch,
    centre,
    piece_at,
    within,
)

NEIGHBOURS = 16
_WAITING = 0.3  # what a second of waiting counts as, beside one of travel


class Neighbours(NamedTuple):
    nearest: Indices  # [node, rank]
    found_at: Floats  # [node]: the time for which its list holds; infinite before it has one
    lasting: float  # seconds from that time, within which a list will do
    distances: Floats  # [node, rank]


def new_neighbours(sketch: Sketch, leg: float) -> Neighbours:
    """Lists last until the targets have moved a leg apart, or other windows are open."""
    pieces, count = sketch.pieces, len(sketch.nodes)
    apart = math.sqrt(pieces[1:-1, ORIGIN + len(sketch.axes) :].var(axis=0).sum())
    lasting, opens = leg * sketch.speed / (apart + 1e-100), pieces[sketch.first_piece[1:-2], FROM]
    if np.ptp(opens) > 0:
        lasting = min(lasting, float(np.median(sketch.nodes[1:-1, CLOSES] - opens)) / 4 + leg)
    shape = (count, NEIGHBOURS)
    return Neighbours(np.zeros(shape, np.int32), np.full(count, math.inf), lasting, np.zeros(shape))


@inner
def find_neighbours(sketch: Sketch, neighbours: Neighbours, node: int, time: float) -> None:
    nearest, distances, own = (
        neighbours.nearest[node],
        neighbours.distances[node],
        piece_at(sketch, node, time),
    )
    neighbours.found_at[node], furthest, radius = time, math.inf, sketch.nodes[node, RADIUS]
    for rank in range(NEIGHBOURS):
        nearest[rank], distances[rank] = node, math.inf
    for other in range(len(sketch.nodes) - sketch.is_open):
        piece, squared = piece_at(sketch, other, time), 0.0
        then = within(sketch, piece, time)
        for axis in range(len(sketch.axes)):
            here = centre(sketch, own, axis, within(sketch, own, time))
            squared += (centre(sketch, piece, axis, then) - here) ** 2
        distance = math.sqrt(squared) - sketch.nodes[unsigned(other), RADIUS] - radius
        distance += _WAITING * sketch.speed * abs(then - time) * (other > 0)
        if distance < furthest and other != node:
            rank = NEIGHBOURS - 1
            while rank > 0 and distances[unsigned(rank - 1)] > distance:
                distances[unsigned(rank)] = distances[unsigned(rank - 1)]
                nearest[unsigned(rank)] = nearest[unsigned(rank - 1)]
                rank -= 1
            distances[unsigned(rank)], nearest[unsigned(rank)] = distance, other
            furthest = distances[NEIGHBOURS - 1]


@inline
def a_neighbour(neighbours: Neighbours, node: int, stream: Words) -> int:
    """At random, and more often a near one."""
    share = uniform(stream)
    rank = int(min(NEIGHBOURS, len(neighbours.nearest)) * share * share)
    return signed(neighbours.nearest[unsigned(node), unsigned(rank)])
