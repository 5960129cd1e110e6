"""One whole annealing of a sketch: its first chain, its temperatures, and the price of lateness."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from irg_planner.jit.arrays import Floats, Ints, Words
from irg_planner.planners.sweep.methods.order_annealing import annealing as an
from irg_planner.planners.sweep.methods.order_annealing import chain as ch
from irg_planner.planners.sweep.methods.order_annealing import moves
from irg_planner.planners.sweep.methods.order_annealing import sketch as sk
from irg_planner.planners.sweep.methods.order_annealing.neighbours import new_neighbours

_NOISE = np.random.default_rng(0).exponential(size=4096)
_REORDERINGS = {moves.REVERSE: 20, moves.FETCH: 12, moves.SEND: 12, moves.BRIDGE: 12, moves.SWAP: 3}
_TRADES = {moves.ADD: 15, moves.TRADE: 4, moves.DROP: 4, moves.SHORTCUT: 1}
_AIMS = {moves.AIM: 5}
_SPELLS, _LEAST_SPELL = (12, 300), 3000  # in one annealing; and moves in one of them
_ADAPTING = 30.0  # the logarithm of the most that the price of lateness can change in all
_PRICES = (0.2, 1e3)  # of lateness
_LAST_LATENESS = 0.02  # in the units of `Cooling.lateness`
_HOMING = 0.92  # the share of an annealing from which no lateness is wanted
_PRESSED_WEIGHT = 0.03  # of the objective, where meeting targets counts first
_FANCY_UNTIL = 0.4  # the share of an annealing in which some regions are favoured
_WAVES, _WAVINESS = 4, 1.5  # that make up such a fancy; and their radians across the targets
_FORCED_HEAT = 0.2  # at last, over the usual
_GUIDANCE = 0.1  # the weight of the travel beside the finish, which many orders share


class Cooling(NamedTuple):
    moves: int
    heat: tuple[float, float]  # in legs, at first and at last
    lateness: float  # wanted at first, in legs times the root of the number of visits
    price: float  # of lateness, at first
    by_time: bool
    is_forced: bool  # whether targets have been put in that may not fit
    fancy: Floats  # [node]: times its worth, early on


class Outcome(NamedTuple):
    """The best chain that is on time, or else the last one, without its ends."""

    nodes: Ints
    times: Floats
    offsets: Floats
    price: float  # of lateness, as it has settled


def new_walk(sketch: sk.Sketch, order: Ints, offsets: Floats, worths: Floats | None) -> an.Walk:
    """Nodes come and go only if they have `worths`. The first nodes have these `offsets`."""
    count, axes = len(sketch.nodes), len(sketch.axes)
    chain = ch.Chain(
        np.zeros(ch.ORDER_PARTS * count, np.int32),
        np.full(count, ch.ABSENT, np.int32),
        np.zeros((2 * count, sk.visit_columns(axes))),
        np.zeros((count, ch.OUTLOOK_COLUMNS)),
    )
    chain.order[: len(order)], chain.places[order] = order, np.arange(len(order))
    chain.visits[0, sk.LEAVES] = sketch.pieces[0, sk.FROM]
    chain.visits[0, sk.PLACE : sk.PLACE + axes] = sketch.pieces[0, sk.ORIGIN : sk.ORIGIN + axes]
    chain.visits[1 : len(offsets) + 1, sk.PLACE + axes : sk.PLACE + 2 * axes] = offsets
    ch.time_chain(sketch, sk.Prices(1.0, 0.0, 1.0), chain)
    shares = _REORDERINGS | (_AIMS if sketch.nodes[:, sk.RADIUS].any() else {})
    if worths is not None:
        shares |= _TRADES
        usual = worths[order[1:-1] - 1] if len(order) > 2 else worths
        leg, _, busy = _legs(sketch, chain)
        sketch.nodes[1:-1, sk.WORTH] = worths * ((leg + busy) / usual.mean())
    gauges = np.zeros(an.GAUGES)
    gauges[an.BATCH], gauges[an.BEST_WORTH] = 1, -math.inf
    return an.Walk(
        chain,
        new_neighbours(sketch, _legs(sketch, chain)[0]),
        np.zeros((2, count, chain.visits.shape[1])),
        gauges,
        np.repeat(list(shares), list(shares.values())),
        _NOISE,
    )


def fancy_of(sketch: sk.Sketch, strength: float, random: np.random.Generator) -> Floats:
    """A factor on each node's worth, which is about the same for nodes near each other."""
    places = sketch.pieces[sketch.first_piece[:-1], sk.ORIGIN : sk.ORIGIN + len(sketch.axes)]
    waves = (
        random.normal(size=(places.shape[1], _WAVES))
        * _WAVINESS
        / (places.std(axis=0).max() + 1e-300)
    )
    field = np.cos(places @ waves + random.uniform(0, math.tau, _WAVES)).sum(axis=1)
    return np.exp(strength * (field - field.mean()) / (field.std() + 1e-300))


def _legs(sketch: sk.Sketch, chain: ch.Chain) -> tuple[float, float, float]:
    """Seconds of the mean leg, of a usual one, and of what else a visit takes."""
    nodes = chain.order[1 : chain.places[-1] + 1]
    travels, busy = chain.visits[nodes, sk.TRAVEL], sketch.nodes[nodes, sk.DWELL]
    mean = float(travels.sum()) / len(nodes)
    if mean == 0:
        mean = float(np.ptp(sketch.pieces[:, sk.ORIGIN])) / sketch.speed / len(sketch.nodes) + 1e-9
    usual = max((float(np.sqrt(travels).sum()) / len(nodes)) ** 2, mean / 1000)
    return mean, usual, float(busy.sum()) / len(nodes) + sketch.delay


def cool(
    sketch: sk.Sketch,
    walk: an.Walk,
    cooling: Cooling,
    urgency: Callable[[], float],
    stream: Words,
    stop: Ints,
) -> Outcome:
    """`urgency` is the share of the annealing that must be over by now, for lack of time.

    The walk is kept a little late on purpose. There, a second saved anywhere is worth the same.
    """
    trades, chain = bool(sketch.nodes[:, sk.WORTH].any()), walk.chain
    is_pressed = trades or cooling.is_forced
    weight = _PRESSED_WEIGHT if is_pressed else 1.0
    finish = weight * (1 - _GUIDANCE) * cooling.by_time
    spells = min(
        max(cooling.moves // max(_LEAST_SPELL, 5 * len(sketch.nodes)), _SPELLS[0]), _SPELLS[1]
    )
    price = settled = cooling.price
    worths = sketch.nodes[:, sk.WORTH].copy()
    sketch.nodes[:, sk.WORTH] *= cooling.fancy
    is_fanciful = bool(np.ptp(cooling.fancy))
    for spell in range(spells):
        progress = max((spell + 1) / spells, urgency())
        if is_fanciful and progress > _FANCY_UNTIL:
            is_fanciful, sketch.nodes[:, sk.WORTH] = False, worths
            walk.gauges[an.BEST_WORTH], walk.gauges[an.BEST_SIZE] = -math.inf, 0
        mean, usual, busy = _legs(sketch, chain)
        mean, usual = mean + is_pressed * busy / 2, usual + is_pressed * busy / 2
        if cooling.is_forced:
            mean, usual = usual, usual * _FORCED_HEAT
        heat = _between((mean * cooling.heat[0], usual * cooling.heat[1]), min(progress, 1.0))
        heat *= weight + settled if trades else 1.0
        prices = sk.Prices(weight - finish, finish, finish + price)
        an.anneal(sketch, walk, an.Spell(cooling.moves // spells, heat, prices), stream, stop)
        if progress >= 1 or stop[0]:
            break
        late, step = walk.gauges[an.LATENESS], min(_ADAPTING / spells, 0.4)
        if cooling.is_forced:
            continue
        if progress < _HOMING:
            wanted = _between((cooling.lateness, _LAST_LATENESS), progress)
            wanted *= mean * math.sqrt(chain.places[-1])
            price = settled = _within(price * math.exp(step * (late - wanted) / (late + wanted)))
        else:
            price = _within(price * math.exp(4 * step if late > 0 else -step))
    return _outcome(sketch, walk, settled)


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] ** (1 - share) * ends[1] ** share)


def _within(price: float) -> float:
    return min(max(price, _PRICES[0]), _PRICES[1])


def _outcome(sketch: sk.Sketch, walk: an.Walk, price: float) -> Outcome:
    size, part, axes = int(walk.gauges[an.BEST_SIZE]), ch.BEST, len(sketch.axes)
    if not size:
        size, part = int(walk.chain.places[-1]) + 1, ch.KEPT
    nodes = walk.chain.order[part * len(sketch.nodes) :][1 : size - 1].astype(np.int64)
    visits = walk.copies[part - ch.KEPT, 1 : size - 1]
    times = visits[:, sk.LEAVES] - sketch.nodes[nodes, sk.DWELL]
    return Outcome(nodes, times, visits[:, sk.PLACE + axes : sk.PLACE + 2 * axes], price)
