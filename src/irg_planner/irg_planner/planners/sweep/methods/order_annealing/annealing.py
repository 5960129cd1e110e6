"""Simulated annealing of a chain.

Moves are taken on their estimates, a *batch* at a time, and then the whole chain is timed. A batch
that turns out worse than was allowed is undone. Batches grow while the estimates hold, as they do
among targets that keep their distances, and shrink to one move where they fail.
"""

import math
from typing import NamedTuple

from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Ints, Words, signed, unsigned
from irg_planner.jit.atomics import stopped
from irg_planner.jit.random import below, random_bits, uniform
from irg_planner.jit.trig import larger
from irg_planner.planners.sweep.methods.order_annealing.chain import (
    ABSENT,
    BEST,
    KEPT,
    SLACK,
    SLOPE,
    TOUR,
    Chain,
    Totals,
    aftermath,
    apply,
    glance,
    look_back,
    merged,
    node_at,
    price,
    retime,
    size_of,
)
from irg_planner.planners.sweep.methods.order_annealing.moves import (
    ADD,
    AIM,
    DROP,
    NOTHING,
    SHORTCUT,
    TRADE,
    Manner,
    Move,
    draw_manner,
    propose,
)
from irg_planner.planners.sweep.methods.order_annealing.neighbours import (
    NEIGHBOURS,
    Neighbours,
    find_neighbours,
)
from irg_planner.planners.sweep.methods.order_annealing.sketch import (
    APART,
    LEAVES,
    WORTH,
    Prices,
    Sketch,
)

# Entries of `Walk.gauges`. LATENESS is the mean of the last spell.
BATCH, LATENESS, BEST_WORTH, BEST_ENERGY, BEST_SIZE, GAUGES = range(6)
_NEAR = 6  # visits between two patches, up to which they are priced as one
_TOLERANCE = 0.1  # temperatures, by which the estimate of a move may be wrong on average
_RUN = 64  # proposals in one manner
_BOLD = 0.15  # the share of runs whose new legs may be of any length
_LENIENCY = 1.15
_ROUNDING = 1e-9


class Walk(NamedTuple):
    chain: Chain
    neighbours: Neighbours
    copies: Floats  # [KEPT | BEST, place]: the visits of those parts of the order
    gauges: Floats
    kinds: Ints  # of move, each as often as it is to be drawn
    noise: Floats  # draws from the exponential distribution


class Spell(NamedTuple):
    moves: int
    temperature: float
    prices: Prices


@inner
def _save(walk: Walk, part: int) -> None:
    chain, copy = walk.chain, walk.copies[part - KEPT]
    for place in range(size_of(chain)):
        node = chain.order[unsigned(part * len(chain.places) + place)] = node_at(chain, place)
        for column in range(copy.shape[1]):
            copy[unsigned(place), column] = chain.visits[unsigned(node), column]


@inner
def _restore(walk: Walk, size: int) -> None:
    chain, copy = walk.chain, walk.copies[0]
    for place in range(size_of(chain)):
        chain.places[unsigned(node_at(chain, place))] = ABSENT
    for place in range(size):
        node = node_at(chain, KEPT * len(chain.places) + place)
        chain.order[unsigned(TOUR + place)], chain.places[unsigned(node)] = node, place
        for column in range(copy.shape[1]):
            chain.visits[unsigned(node), column] = copy[unsigned(place), column]


@inner
def _settle(sketch: Sketch, prices: Prices, walk: Walk, totals: Totals) -> None:
    """Make a chain that was just timed the one to go back to, and the best if it is."""
    gauges = walk.gauges
    look_back(sketch, prices, walk.chain)
    _save(walk, KEPT)
    more = totals.worth - gauges[BEST_WORTH]
    is_same = abs(more) <= _ROUNDING * totals.worth
    if totals.lateness == 0 and (totals.energy < gauges[BEST_ENERGY] if is_same else more > 0):
        gauges[BEST_WORTH], gauges[BEST_ENERGY] = totals.worth, totals.energy
        gauges[BEST_SIZE] = size_of(walk.chain)
        _save(walk, BEST)


@inline
def _change(
    prices: Prices,
    chain: Chain,
    move: Move,
    figures: tuple[tuple[float, float], tuple[float, float]],
    drift: float,
) -> float:
    """A move's whole change of energy, from the energy and the delay of each patch."""
    (energy, delay), (more, later) = figures
    energy += aftermath(prices, chain, move.first.right, delay, drift) - move.worth
    if move.second.left < 0:
        return energy
    first, second = node_at(chain, move.first.right), node_at(chain, move.second.right)
    waits = chain.outlooks[unsigned(first), SLACK] - chain.outlooks[unsigned(second), SLACK]
    delay -= min(larger(waits, 0.0), larger(delay, 0.0))
    return energy + more + aftermath(prices, chain, move.second.right, later, drift + delay)


@inline
def _attempt(
    sketch: Sketch, prices: Prices, chain: Chain, move: Move, allowed: float, drift: float
) -> tuple[float, float]:
    """Make a move if it adds less energy than is allowed. Returns that energy, and its delay."""
    first, second = glance(sketch, prices, chain, move.first), (0.0, 0.0)
    if move.second.left >= 0:
        second = glance(sketch, prices, chain, move.second)
    if not _change(prices, chain, move, (first, second), drift) < allowed:
        return math.inf, 0.0
    if 0 <= move.second.left < move.first.right + _NEAR:
        move = Move(merged(chain, move.first, move.second), NOTHING, move.worth)
    first, second = price(sketch, prices, chain, move.first), (0.0, 0.0)
    if move.second.left >= 0:
        second = price(sketch, prices, chain, move.second)
    change = _change(prices, chain, move, (first, second), drift)
    if not change < allowed:
        return math.inf, 0.0
    apply(sketch, chain, move.first, move.second)
    return change, first[1] + second[1]


@inline
def _share(bits: int, first: int, count: int) -> float:
    """Some of a word's bits, as a number from 0 up to 1."""
    return (bits >> first & (1 << count) - 1) / (1 << count)


@inline
def _promising(
    sketch: Sketch, walk: Walk, spell: Spell, manner: Manner, is_bold: bool, stream: Words
) -> tuple[int, int, float]:
    """A place, a node to join it to or else ABSENT, and the energy that the move may add.

    Unless it `is_bold`, the new leg must not be much longer than the one that it breaks.
    """
    chain, neighbours, bits = walk.chain, walk.neighbours, signed(random_bits(stream))  # type: ignore[arg-type]
    here = int(_share(bits, 0, 24) * (size_of(chain) - 1)) + (manner.side < 0)
    node, broken = (
        unsigned(node_at(chain, here)),
        unsigned(node_at(chain, here + (manner.side > 0))),
    )
    rank = unsigned(int(NEIGHBOURS * _share(bits, 24, 12) ** 2))
    other = signed(neighbours.nearest[node, rank])
    allowed = spell.temperature * walk.noise[unsigned(bits >> 36 & len(walk.noise) - 1)]
    if manner.kind in (DROP, AIM):
        return here, other, allowed
    if is_bold and bits >> 48 & 1:
        other = len(chain.places) - 1 if bits >> 49 & 15 == 0 else below(stream, len(chain.places))
    there, adds = chain.places[unsigned(other)], manner.kind == ADD or manner.kind == TRADE
    gain = allowed + (sketch.nodes[unsigned(other), WORTH] * manner.length if adds else 0.0)
    longer = neighbours.distances[node, rank] - _LENIENCY * chain.visits[broken, APART]
    slope = spell.prices.travel + larger(chain.outlooks[node, SLOPE], 0.0)
    is_near = is_bold | (manner.kind == SHORTCUT) | (longer * slope < gain * sketch.speed)
    is_apt = ((there == ABSENT) == adds) & (
        adds | (abs(there - here) > (manner.side * (there - here) > 0))
    )
    return here, other if is_near & is_apt else ABSENT, allowed


@inline
def _review_neighbours(sketch: Sketch, walk: Walk, place: int) -> bool:
    """Look again for those of a visit that has moved far in time, and return whether it had."""
    node = node_at(walk.chain, place)
    time = walk.chain.visits[unsigned(node), LEAVES]
    is_stale = abs(time - walk.neighbours.found_at[unsigned(node)]) >= walk.neighbours.lasting
    if is_stale:
        find_neighbours(sketch, walk.neighbours, node, time)
    return is_stale


@kernel
def anneal(sketch: Sketch, walk: Walk, spell: Spell, stream: Words, stop: Ints) -> None:
    """Go on for a spell at one temperature."""
    chain, gauges, prices = walk.chain, walk.gauges, spell.prices
    totals, done, lateness, next_review = retime(sketch, prices, chain), 0, 0.0, 0
    _settle(sketch, prices, walk, totals)
    for place in range(size_of(chain)):
        if walk.neighbours.found_at[node_at(chain, place)] == math.inf and not stopped(stop):
            _review_neighbours(sketch, walk, place)
    while done < spell.moves and not stopped(stop):
        began, size, taken, expected, limit, drift = done, size_of(chain), 0, 0.0, 0.0, 0.0
        while taken < gauges[BATCH] and done < spell.moves:
            while next_review <= done:
                is_stale = _review_neighbours(sketch, walk, below(stream, size_of(chain)))
                next_review += len(chain.places) if is_stale else _RUN // 2
            manner = draw_manner(walk.kinds[below(stream, len(walk.kinds))], stream)
            is_bold = uniform(stream) < _BOLD
            for _ in range(_RUN // 4 if is_bold else _RUN):
                done += 1
                here, other, allowed = _promising(sketch, walk, spell, manner, is_bold, stream)
                if other == ABSENT:
                    continue
                move = propose(sketch, chain, walk.neighbours, manner, (here, other), stream)
                if move.first.left < 0:
                    continue
                change, delay = _attempt(sketch, prices, chain, move, allowed, drift)
                if change < math.inf:
                    taken, drift = taken + 1, drift + delay
                    expected, limit = expected + change, limit + allowed
                    if taken >= gauges[BATCH]:
                        break
        lateness += (done - began) * totals.lateness
        if not taken:
            break
        timed = retime(sketch, prices, chain)
        change = timed.energy - totals.energy - (timed.worth - totals.worth)
        is_trusted = abs(change - expected) < _TOLERANCE * spell.temperature * taken
        batch = gauges[BATCH] * (1.05 if is_trusted else 0.85)
        gauges[BATCH] = min(larger(batch, 0.5), size)
        if change < limit:
            totals = timed
            _settle(sketch, prices, walk, totals)
        else:
            _restore(walk, signed(size))
            look_back(sketch, prices, chain)
    gauges[LATENESS] = lateness / max(done, 1)
