"""An order of visits in a sketch, and what a change to a part of it would cost.

Each visit knows what leaving it a second later adds to the energy of all that follows. So a change
is priced by timing only the changed part, and later visits keep their old times until `retime`.
"""

import math
from typing import NamedTuple

from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Indices, signed, unsigned
from irg_planner.jit.trig import larger
from irg_planner.planners.sweep.methods.order_annealing.sketch import (
    ENERGY,
    LEAVES,
    PLACE,
    RADIUS,
    SPARE,
    SPENT,
    TRAVEL,
    WAIT,
    WORTH,
    Prices,
    Sketch,
    aim,
    meet,
    rough_leg,
)

# Columns of `Chain.outlooks`. SLOPE is the energy of leaving a second later. That holds up to SLACK
# seconds later, when something becomes late, and LEAD seconds sooner. SKEW is how much longer the
# tour up to here would take backwards.
SLOPE, SLACK, LEAD, SKEW, OUTLOOK_COLUMNS = range(5)
# Parts of `Chain.order`, each with room for every node.
TOUR, ADDED, MERGED, SET_ASIDE, KEPT, BEST, ORDER_PARTS = range(7)
ABSENT = -1
_STEEPEST = 20.0  # seconds, by which one second may delay a later visit
_WAITING = 1e-7  # of a leg's time


class Chain(NamedTuple):
    order: Indices  # the nodes that are visited, and then other strings of nodes
    places: Indices  # [node]: in the order, or ABSENT
    visits: Floats  # [node], and then a trial row for each node
    outlooks: Floats  # [node]


class Patch(NamedTuple):
    """Between two places that stay, the visits give way to a string that is read from the order."""

    left: int
    right: int
    start: int
    step: int
    size: int


class Totals(NamedTuple):
    energy: float  # without the worth
    lateness: float
    worth: float
    travel: float


@inline
def node_at(chain: Chain, place: int) -> int:
    return signed(chain.order[unsigned(place)])


@inline
def size_of(chain: Chain) -> int:
    return signed(chain.places[unsigned(len(chain.places) - 1)]) + 1


@inline
def _trial(sketch: Sketch, chain: Chain, node: int) -> int:
    """A node's trial row, with the offset that the node has."""
    axes, row = len(sketch.axes), node + len(chain.places)
    for column in range(PLACE + axes, PLACE + 2 * axes):
        chain.visits[unsigned(row), column] = chain.visits[unsigned(node), column]
    return row


@inline
def _skew(sketch: Sketch, visits: Floats, tail: int, head: int) -> float:
    """How much longer a leg would take backwards, if both its ends moved at their mean velocity."""
    axes, tail, head, along, swiftness = len(sketch.axes), unsigned(tail), unsigned(head), 0.0, 0.0
    for axis in range(axes):
        rate = (visits[tail, PLACE + 2 * axes + axis] + visits[head, PLACE + 2 * axes + axis]) / 2
        gap = visits[head, PLACE + axis] - visits[tail, PLACE + axis]
        along += rate * (gap - rate * (visits[head, LEAVES] - visits[tail, LEAVES]))
        along, swiftness = along + rate * rate * sketch.delay, swiftness + rate * rate
    return -2 * along / larger(sketch.speed**2 - swiftness, 0.05 * sketch.speed**2)


@inner
def retime(sketch: Sketch, prices: Prices, chain: Chain) -> Totals:
    """Make every visit again, as early as it can be."""
    visits, tail = chain.visits, 0
    energy = lateness = worth = travel = 0.0
    for place in range(1, size_of(chain)):
        node = node_at(chain, place)
        meet(sketch, prices, visits, tail, node, node)
        row, tail = unsigned(node), node
        energy, travel = energy + visits[row, ENERGY], travel + visits[row, TRAVEL]
        lateness, worth = (
            lateness + larger(-visits[row, SPARE], 0.0),
            worth + sketch.nodes[row, WORTH],
        )
    return Totals(energy + prices.finish * visits[tail, LEAVES], lateness, worth, travel)


@kernel
def time_chain(sketch: Sketch, prices: Prices, chain: Chain) -> None:
    retime(sketch, prices, chain)


@inner
def look_back(sketch: Sketch, prices: Prices, chain: Chain) -> None:
    """Work out every visit's outlook, from the last to the first."""
    visits, outlooks, axes, speed = chain.visits, chain.outlooks, len(sketch.axes), sketch.speed
    slope, slack, lead, skew = prices.finish, math.inf, math.inf, 0.0
    steepest = _STEEPEST * (prices.travel + prices.finish + prices.lateness)
    for place in range(size_of(chain) - 1, -1, -1):
        head, tail = unsigned(node_at(chain, place)), unsigned(node_at(chain, max(place - 1, 0)))
        outlooks[head, SLOPE], outlooks[head, SLACK] = slope, slack
        outlooks[head, LEAD], outlooks[head, SKEW] = lead, skew
        skew -= _skew(sketch, visits, tail, head)
        away, following, fleeing = 1e-300, 0.0, 0.0
        for axis in range(axes):
            gap = visits[head, PLACE + axis] - visits[tail, PLACE + axis]
            away, following = (
                away + gap * gap,
                following + gap * visits[tail, PLACE + 2 * axes + axis],
            )
            fleeing += gap * visits[head, PLACE + 2 * axes + axis]
        scale, spare, wait = 1 / (speed * math.sqrt(away)), visits[head, SPARE], visits[head, WAIT]
        scale *= not (sketch.is_open and signed(head) == len(chain.places) - 1)
        following, fleeing = following * scale, fleeing * scale
        if spare < 0:
            slope = prices.lateness * (1 - following) - prices.travel * following
            slack, lead = math.inf, -spare
        elif wait > _WAITING * visits[head, SPENT]:
            slack = wait + (min(slack, spare) if lead == math.inf else 0.0)
            slope, lead = -prices.travel * following, math.inf
        else:
            gain = (1 - following) / larger(1 - fleeing, 1 / _STEEPEST)
            slope = min(larger(gain * slope + prices.travel * (gain - 1), -steepest), steepest)
            inverse = 1 / larger(gain, 1 / _STEEPEST)
            slack, lead = min(slack, spare) * inverse, lead * inverse


@inline
def aftermath(prices: Prices, chain: Chain, place: int, delay: float, earlier: float) -> float:
    """What a delay at a place adds to the energy of later visits, on top of an `earlier` one."""
    row = unsigned(node_at(chain, place))
    slope, slack = chain.outlooks[row, SLOPE], chain.outlooks[row, SLACK]
    lead, total = chain.outlooks[row, LEAD], earlier + delay
    felt = larger(total, -lead) - larger(earlier, -lead)
    late = larger(total - slack, 0.0) - larger(earlier - slack, 0.0)
    return slope * felt + prices.finish * (delay - felt) + (prices.lateness - prices.finish) * late


@inline
def _go_to(
    sketch: Sketch, prices: Prices, chain: Chain, tail: int, node: int, onward: int
) -> tuple[int, float, float]:
    """Meet a node in its trial row, aimed at `onward` if there is one: the row, energy and time."""
    row = _trial(sketch, chain, node)
    if onward != ABSENT and sketch.nodes[unsigned(node), RADIUS] > 0:
        aim(sketch, chain.visits, tail, row, node, onward)
    meet(sketch, prices, chain.visits, tail, row, node)
    return row, chain.visits[unsigned(row), ENERGY], chain.visits[unsigned(row), SPENT]


@inline
def glance(sketch: Sketch, prices: Prices, chain: Chain, patch: Patch) -> tuple[float, float]:
    """The energy and the delay of a patch's two seams, as if the legs within strings stayed."""
    visits, tail, head = chain.visits, node_at(chain, patch.left), node_at(chain, patch.right)
    energy, delay = -visits[unsigned(head), ENERGY], -visits[unsigned(head), SPENT]
    if patch.right > patch.left + 1:
        old = unsigned(node_at(chain, patch.left + 1))
        energy, delay = energy - visits[old, ENERGY], delay - visits[old, SPENT]
    time = visits[unsigned(tail), LEAVES]
    if patch.size:
        first = node_at(chain, patch.start)
        last = node_at(chain, patch.start + patch.step * (patch.size - 1))
        cost, spent = rough_leg(sketch, prices, visits, (tail, first), time, (False, True))
        skew = chain.outlooks[unsigned(first), SKEW] - chain.outlooks[unsigned(last), SKEW]
        skew = skew if patch.step < 0 and patch.start < len(chain.places) else 0.0
        time += spent + abs(visits[unsigned(last), LEAVES] - visits[unsigned(first), LEAVES])
        energy, delay, tail = energy + cost + prices.travel * skew, delay + spent + skew, last
    cost, spent = rough_leg(sketch, prices, visits, (tail, head), time, (patch.size > 0, False))
    return energy + cost, delay + spent


@inner
def price(sketch: Sketch, prices: Prices, chain: Chain, patch: Patch) -> tuple[float, float]:
    """The energy and the delay that a patch adds, with all its visits left in their trial rows."""
    visits, tail, head = chain.visits, node_at(chain, patch.left), node_at(chain, patch.right)
    energy = delay = 0.0
    for place in range(patch.left + 1, patch.right + 1):
        old = unsigned(node_at(chain, place))
        energy, delay = energy - visits[old, ENERGY], delay - visits[old, SPENT]
    for index in range(patch.size + 1):
        place, onward = patch.start + patch.step * index, ABSENT
        if index == patch.size - 1:
            onward = head
        elif index < min(patch.size, 3):
            onward = node_at(chain, place + patch.step)
        node = node_at(chain, place) if index < patch.size else head
        tail, cost, spent = _go_to(sketch, prices, chain, tail, node, onward)
        energy, delay = energy + cost, delay + spent
    return energy, delay


@inline
def _keep_trial(sketch: Sketch, chain: Chain, node: int) -> None:
    row = unsigned(node + len(chain.places))
    for column in range(PLACE + 3 * len(sketch.axes)):
        chain.visits[unsigned(node), column] = chain.visits[row, column]


@inline
def _set_aside(chain: Chain, patch: Patch, room: int) -> None:
    for index in range(patch.size):
        chain.order[unsigned(room + index)] = node_at(chain, patch.start + patch.step * index)
    for place in range(patch.left + 1, patch.right):
        chain.places[unsigned(node_at(chain, place))] = ABSENT


@inline
def _shift(chain: Chain, first: int, end: int, by: int) -> None:
    order, places = chain.order, chain.places
    for index in range(end - first if by else 0):
        place = end - 1 - index if by > 0 else first + index
        node = order[unsigned(place + by)] = order[unsigned(place)]
        places[unsigned(node)] = place + by


@inline
def _lay(sketch: Sketch, chain: Chain, left: int, room: int, count: int) -> None:
    """Put a string that was set aside, and the visit after it, in place as they were priced."""
    outlooks, tail, head = chain.outlooks, node_at(chain, left), node_at(chain, left + count + 1)
    for index in range(count):
        node = node_at(chain, room + index)
        chain.order[unsigned(left + 1 + index)], chain.places[unsigned(node)] = (
            node,
            left + 1 + index,
        )
        _keep_trial(sketch, chain, node)
        for column in range(SKEW):
            outlooks[unsigned(node), column] = outlooks[unsigned(head), column]
        skew = outlooks[unsigned(tail), SKEW] + _skew(sketch, chain.visits, tail, node)
        outlooks[unsigned(node), SKEW], tail = skew, node
    _keep_trial(sketch, chain, head)


@inner
def apply(sketch: Sketch, chain: Chain, first: Patch, second: Patch) -> None:
    """Two patches that were just priced, in their order. The second may do nothing."""
    size, room = size_of(chain), SET_ASIDE * len(chain.places)
    growth = first.size - (first.right - first.left - 1)
    _set_aside(chain, first, room)
    if second.left < 0:
        _shift(chain, first.right, size, growth)
    else:
        _set_aside(chain, second, room + first.size)
        total = growth + second.size - (second.right - second.left - 1)
        _shift(chain, second.right, size, max(total, 0))
        _shift(chain, first.right, second.left + 1, growth)
        _shift(chain, second.right, size, min(total, 0))
        _lay(sketch, chain, second.left + growth, room + first.size, second.size)
    _lay(sketch, chain, first.left, room, first.size)


@inline
def merged(chain: Chain, first: Patch, second: Patch) -> Patch:
    """Two patches and all that lies between them, as one."""
    start = place = MERGED * len(chain.places)
    between = Patch(0, 0, first.right, 1, second.left - first.right + 1)
    for part in (first, between, second):
        for index in range(part.size):
            chain.order[unsigned(place)] = node_at(chain, part.start + part.step * index)
            place += 1
    return Patch(first.left, second.right, start, 1, place - start)
