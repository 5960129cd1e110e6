"""A sketch of the problem, in which a leg takes nanoseconds to time, whatever the agent.

The agent is a point that sets off after a delay, at one speed. Each target is a row of straight
*pieces* that cover the times at which it is open. Every visit is made as early as it can be. One
that would miss its last piece is made at the end of that piece, and pays for being late.
"""

import math
from typing import NamedTuple

from irg_planner.jit import inline
from irg_planner.jit.arrays import Floats, Indices, unsigned
from irg_planner.jit.trig import larger

# Columns of `Sketch.pieces`. From ORIGIN on are the place at the time FROM, and then the velocity.
FROM, UNTIL, ORIGIN = range(3)
# Columns of `Sketch.nodes`. RATE is the number of the node's pieces for each second of its span.
RADIUS, DWELL, WORTH, RATE, CLOSES, NODE_COLUMNS = range(6)
# Columns of a table of visits. SPENT is the time since the visit before was left, ENERGY what the
# leg costs, and SPARE how much later it could end: below 0, it is late. From PLACE on are where the
# visit is left, its offset from the target's centre, and the target's velocity.
LEAVES, SPENT, ENERGY, TRAVEL, WAIT, SPARE, APART, PLACE = range(8)
_MARGIN = 1 + 1e-9  # on the time of a leg, so that the agent's own test accepts it


class Sketch(NamedTuple):
    """Node 0 is where a stretch begins, and the last node where it ends."""

    pieces: Floats
    first_piece: Indices  # [node], and one more
    guesses: Indices  # [piece]: the piece that holds the same share of its node's span
    nodes: Floats
    speed: float
    delay: float
    is_open: bool  # whether the last node is only a placeholder
    axes: tuple[int, ...]  # A tuple, so that loops over it are unrolled.


class Prices(NamedTuple):
    """The energy of one second."""

    travel: float
    finish: float
    lateness: float


def visit_columns(axes: int) -> int:
    return PLACE + 3 * axes


@inline
def piece_at(sketch: Sketch, node: int, time: float) -> int:
    """The node's first piece that has not ended by `time`, or else its last."""
    pieces, node = sketch.pieces, unsigned(node)
    piece, end = sketch.first_piece[node], sketch.first_piece[node + unsigned(1)]
    if end - piece == 1:
        return unsigned(piece)
    share = (time - pieces[unsigned(piece), FROM]) * sketch.nodes[node, RATE]
    piece = sketch.guesses[unsigned(piece + int(min(larger(share, 0.0), end - piece - 1)))]
    while piece < end - 1 and pieces[unsigned(piece), UNTIL] < time:
        piece += 1
    return unsigned(piece)


@inline
def centre(sketch: Sketch, piece: int, axis: int, time: float) -> float:
    pieces, axes = sketch.pieces, len(sketch.axes)
    since = time - pieces[piece, FROM]
    return pieces[piece, ORIGIN + axis] + since * pieces[piece, ORIGIN + axes + axis]


@inline
def within(sketch: Sketch, piece: int, time: float) -> float:
    time = larger(time, sketch.pieces[piece, FROM])
    return time if time < sketch.pieces[piece, UNTIL] else sketch.pieces[piece, UNTIL]


@inline
def put(sketch: Sketch, visits: Floats, row: int, node: int, piece: int, time: float) -> None:
    """Make a row the visit that begins at `time`. Its offset stays."""
    axes, row = len(sketch.axes), unsigned(row)
    leaves = visits[row, LEAVES] = time + sketch.nodes[unsigned(node), DWELL]
    for axis in range(axes):
        place = centre(sketch, piece, axis, leaves) + visits[row, PLACE + axes + axis]
        visits[row, PLACE + axis] = place
        visits[row, PLACE + 2 * axes + axis] = sketch.pieces[piece, ORIGIN + axes + axis]


@inline
def meet(sketch: Sketch, prices: Prices, visits: Floats, tail: int, row: int, node: int) -> None:
    """Make a row the earliest visit to a node after the row `tail`, at the offset that it holds."""
    pieces, axes, speed = sketch.pieces, len(sketch.axes), sketch.speed
    tail, row, leaves = unsigned(tail), unsigned(row), visits[unsigned(tail), LEAVES]
    if sketch.is_open and node == len(sketch.nodes) - 1:
        spare = visits[row, SPARE] = sketch.nodes[unsigned(node), CLOSES] - leaves
        late, visits[row, TRAVEL], visits[row, WAIT] = larger(-spare, 0.0), 0.0, 0.0
        visits[row, LEAVES], visits[row, SPENT] = leaves - late, -late
        visits[row, ENERGY] = prices.lateness * late
        return
    sets_off = leaves + sketch.delay
    piece = piece_at(sketch, node, sets_off)
    last = unsigned(sketch.first_piece[unsigned(node + 1)] - 1)
    while True:
        time, until = larger(pieces[piece, FROM], sets_off), pieces[piece, UNTIL]
        reach, away, fleeing, swiftness = speed * (time - sets_off), 0.0, 0.0, 0.0
        for axis in range(axes):
            rate = pieces[piece, ORIGIN + axes + axis]
            gap = visits[row, PLACE + axes + axis] - visits[tail, PLACE + axis]
            gap += centre(sketch, piece, axis, time)
            away, fleeing, swiftness = away + gap * gap, fleeing + gap * rate, swiftness + rate**2
        excess, closing = away - reach * reach, reach * speed - fleeing
        if excess <= 0:
            travel = math.sqrt(away) / speed
        else:
            # With no interception this is NaN or below 0.
            chase = excess / (closing + math.sqrt(closing**2 + (speed**2 - swiftness) * excess))
            time = time + chase * _MARGIN if chase >= 0 else math.inf
            travel = time - sets_off
        spare = until - time
        if spare >= 0:
            break
        if piece == last:
            back = until - larger(pieces[piece, FROM], sets_off)
            travel = math.sqrt(larger(away + back * (2 * fleeing + back * swiftness), 0.0)) / speed
            time, spare = until, min(until - sets_off - travel, 0.0)
            break
        piece += unsigned(1)
    put(sketch, visits, row, node, piece, time)
    visits[row, SPENT], visits[row, TRAVEL] = visits[row, LEAVES] - leaves, travel
    visits[row, WAIT] = wait = time - sets_off - travel
    visits[row, APART] = math.sqrt(away) + speed * abs(wait)
    visits[row, SPARE] = pieces[last, UNTIL] - time if spare >= 0 else spare
    visits[row, ENERGY] = prices.travel * travel + prices.lateness * larger(-spare, 0.0)


@inline
def rough_leg(
    sketch: Sketch,
    prices: Prices,
    visits: Floats,
    ends: tuple[int, int],
    leaves: float,
    loose: tuple[bool, bool],
) -> tuple[float, float]:
    """About the energy and the time spent from one node to another, as if neither ever turned.

    A `loose` end may be anywhere in its disc, and any other stays at its offset.
    """
    pieces, axes, speed, sets_off = (
        sketch.pieces,
        len(sketch.axes),
        sketch.speed,
        leaves + sketch.delay,
    )
    if sketch.is_open and ends[1] == len(sketch.nodes) - 1:
        late = larger(leaves - sketch.nodes[unsigned(ends[1]), CLOSES], 0.0)
        return prices.lateness * late, -late
    origin, piece = piece_at(sketch, ends[0], leaves), piece_at(sketch, ends[1], sets_off)
    tail, head, away, fleeing, swiftness = unsigned(ends[0]), unsigned(ends[1]), 0.0, 0.0, 0.0
    opens, closes = pieces[piece, FROM], sketch.nodes[head, CLOSES]
    time = larger(opens, sets_off)
    for axis in range(axes):
        rate = pieces[piece, ORIGIN + axes + axis]
        gap = centre(sketch, piece, axis, time) - centre(sketch, origin, axis, leaves)
        gap += 0.0 if loose[1] else visits[head, PLACE + axes + axis]
        gap -= 0.0 if loose[0] else visits[tail, PLACE + axes + axis]
        away, fleeing, swiftness = away + gap * gap, fleeing + gap * rate, swiftness + rate * rate
    discs = (sketch.nodes[tail, RADIUS] if loose[0] else 0.0) + (
        sketch.nodes[head, RADIUS] if loose[1] else 0.0
    )
    reach = speed * (time - sets_off) + discs
    excess, closing = away - reach * reach, reach * speed - fleeing
    root = math.sqrt(
        larger(closing**2 + (speed**2 - swiftness) * excess, 0.0) if excess > 0 else away
    )
    if excess > 0:
        time += excess / larger(closing + root, 1e-3 * speed * reach + 1e-100)
        travel = time - sets_off
    else:
        travel = larger(root - discs, 0.0) / speed
    late = larger(time - closes, 0.0)
    return prices.travel * travel + prices.lateness * late, time - late + sketch.nodes[
        head, DWELL
    ] - leaves


@inline
def aim(sketch: Sketch, visits: Floats, tail: int, row: int, node: int, onward: int) -> None:
    """Give a row the offset of about the least detour from the row `tail` to the node `onward`."""
    axes, radius = len(sketch.axes), sketch.nodes[unsigned(node), RADIUS]
    tail, row, time = unsigned(tail), unsigned(row), visits[unsigned(tail), LEAVES]
    own, other, before = piece_at(sketch, node, time), unsigned(0), 0.0
    for axis in range(axes):
        gap = visits[tail, PLACE + axis] - centre(sketch, own, axis, within(sketch, own, time))
        before += gap * gap
    time += larger(math.sqrt(before) - radius, 0.0) / sketch.speed + sketch.delay
    own, other = piece_at(sketch, node, time), piece_at(sketch, onward, time)
    time = within(sketch, own, time)
    is_last = sketch.is_open and onward == len(sketch.nodes) - 1
    before = after = across = 0.0
    for axis in range(axes):
        here = centre(sketch, own, axis, time)
        back = visits[tail, PLACE + axis] - here
        ahead = centre(sketch, other, axis, within(sketch, other, time)) - here
        ahead = back if is_last else ahead + visits[unsigned(onward), PLACE + axes + axis]
        visits[row, PLACE + axis], visits[row, PLACE + axes + axis] = back, ahead
        before, after, across = before + back**2, after + ahead**2, across + back * ahead
    # The point of the way that is nearest to the centre, or else where the angle is halved.
    chord = before + after - 2 * across
    share = min(larger((before - across) / larger(chord, 1e-300), 0.0), 1.0)
    if before - share * (2 * (before - across) - share * chord) > radius * radius:
        share = 1 / (1 + math.sqrt(after / before))
    length = math.sqrt(larger(before - share * (2 * (before - across) - share * chord), 1e-300))
    scale = radius / larger(length, radius)
    for axis in range(axes):
        back, ahead = visits[row, PLACE + axis], visits[row, PLACE + axes + axis]
        visits[row, PLACE + axes + axis] = scale * (back + share * (ahead - back))
