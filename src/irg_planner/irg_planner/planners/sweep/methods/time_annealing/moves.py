"""Simulated annealing of a timeline: a visit moves in time, or a string of them moves elsewhere."""

import math
from typing import NamedTuple

from irg_planner.agents.interface import (
    TIME,
    KernelAgent,
    copy_sample,
    draw,
    draw_near,
    steer,
    target_of,
)
from irg_planner.agents.tracks import Tracks, spatial_position
from irg_planner.agents.windows import nearest_open, next_open
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Ints, Words
from irg_planner.jit.atomics import stopped
from irg_planner.jit.random import below, uniform, uniform_signed
from irg_planner.planners.sweep.methods.time_annealing.timeline import (
    AFTER,
    BEFORE,
    CLOSES,
    COUNT,
    ENERGY,
    FIRST,
    FIRST_VISIT,
    LAST,
    LOWEST,
    OPENS,
    SLOT,
    TABLE,
    TOUCHED,
    Singles,
    Timeline,
    Z,
    energy,
    link,
    node_before,
    paint,
    promising_slot,
    unlink,
)
from irg_planner.planners.sweep.stretch import OPEN

_RUINS, _JUMPS = 0.1, 0.15  # shares of the moves; the rest are small shifts
LONGEST_STRING = 10
_RUIN_HEAT = 2.0  # times the temperature, since a ruin changes many visits at once
_BATCH = 256  # moves at one temperature
_DRAWS = 16
_NEARBY = 2  # slots around a visit, in which a jump would be no jump
_CLOSED = 1e9  # a position for the slots between a target's windows


class Cooling(NamedTuple):
    """Each pair goes geometrically from its first value to its last."""

    moves: int
    temperature: tuple[float, float]
    price: tuple[float, float]  # of a second of lateness
    shift: float  # seconds, at most, in a small move; at 0, any part of the time around the visit
    nudges: float  # the share of small moves that change a visit's posture at random
    metres: float  # in the tracks' space, for each unit of cost


class Journal(NamedTuple):
    """The nodes that a ruin has touched, as they were."""

    nodes: Ints  # the last entry counts them
    samples: Floats
    links: Ints
    facts: Floats
    removed: Ints


class _Climate(NamedTuple):
    temperature: float
    price: float
    heat: float  # the temperature in metres


@kernel
def anneal(
    agent: KernelAgent,
    tracks: Tracks,
    line: Timeline,
    given: int,
    coolings: tuple[Cooling, Cooling],
    journal: Journal,
    noise: Singles,
    stream: Words,
    stop: Ints,
) -> None:
    """The first `given` visits have samples, in time order. The others are drawn and put in."""
    visits, cooling = len(line.samples) - FIRST_VISIT - 1, coolings[0]
    heat = cooling.temperature[0]
    climate = _Climate(heat, cooling.price[0], heat * cooling.metres)
    paint(line, FIRST)
    for node in range(FIRST_VISIT, FIRST_VISIT + visits):
        _tabulate(tracks, line, node)
        if node < FIRST_VISIT + given:
            link(agent, tracks, line, node, line.links[LAST, BEFORE], climate.price)
            continue
        for _ in range(_DRAWS):
            _insert(agent, tracks, line, node, True, climate, journal, noise, stream)
            if line.links[node, AFTER] >= 0:
                break
    for cooling in coolings:
        for done in range(0, cooling.moves, _BATCH):
            if stopped(stop):
                return
            share = done / cooling.moves
            heat, price = _between(cooling.temperature, share), _between(cooling.price, share)
            climate = _Climate(heat, price, heat * cooling.metres)
            node = FIRST
            while node != LAST:
                line.facts[node, ENERGY] = energy(agent, line, node, line.links[node, AFTER], price)
                node = line.links[node, AFTER]
            for _ in range(_BATCH):
                node, kind = FIRST_VISIT + below(stream, visits), uniform(stream)
                if line.links[node, AFTER] < 0:
                    continue
                if kind < _RUINS:
                    _ruin(agent, tracks, line, node, climate, journal, noise, stream)
                    continue
                time, spread = _small_move(line, node, cooling, stream)
                near = node
                if kind < _RUINS + _JUMPS:
                    spread = -1.0
                    begin = line.links[line.links[node, BEFORE], SLOT] - _NEARBY
                    end = line.links[line.links[node, AFTER], SLOT] + _NEARBY
                    time, near = _propose(line, node, climate, (begin, end), noise, stream)
                allowed = -heat * math.log(1 - uniform(stream))
                _shift(agent, tracks, line, node, (time, spread), near, allowed, price, stream)


@inline
def _small_move(line: Timeline, node: int, cooling: Cooling, stream: Words) -> tuple[float, float]:
    """A new time, and the spread of a new posture. Below 0, the posture is steered."""
    samples, reach = line.samples, cooling.shift
    time, after = samples[node, TIME], line.links[node, AFTER]
    if reach == 0:
        reach = (
            2 * time - samples[line.links[node, BEFORE], TIME]
            if after == LAST
            else samples[after, TIME]
        )
        reach = (reach - samples[line.links[node, BEFORE], TIME]) * uniform(stream) ** 3
    spread = -1.0
    if cooling.nudges and uniform(stream) < cooling.nudges:
        spread, reach = 0.3 * uniform(stream) ** 5, reach * (uniform(stream) < 0.5)
    return time + reach * uniform_signed(stream) ** 3, spread


@inline
def _between(ends: tuple[float, float], share: float) -> float:
    return ends[0] * (ends[1] / ends[0]) ** share


@inline
def _tabulate(tracks: Tracks, line: Timeline, node: int) -> None:
    target, links = target_of(line.samples, node), line.links
    for index in range(links[node, COUNT]):
        time = line.times[links[node, LOWEST] + index]
        position = spatial_position(tracks, target, time)
        shut = 0.0 if next_open(tracks, target, time) == time else _CLOSED
        for axis in range(3):
            place = position[axis] - line.origin[axis] + shut
            line.positions[axis, links[node, TABLE] + index] = place


@inner
def _propose(
    line: Timeline,
    node: int,
    climate: _Climate,
    avoided: tuple[int, int],
    noise: Singles,
    stream: Words,
) -> tuple[float, int]:
    """A promising time for a node, and a node of the timeline near that time."""
    slot = promising_slot(line, node, climate.heat, avoided, noise, stream)
    if slot < 0:
        opens, closes = line.facts[node, OPENS], line.facts[node, CLOSES]
        return opens + (closes - opens) * uniform(stream), line.owners[line.links[node, LOWEST]]
    earlier, later = line.times[max(slot - 1, 0)], line.times[min(slot + 1, len(line.times) - 1)]
    return line.times[slot] + (later - earlier) * uniform_signed(stream) / 4, line.owners[slot]


@inline
def _opened(tracks: Tracks, line: Timeline, node: int, time: float) -> float:
    time = min(max(time, line.facts[node, OPENS]), line.facts[node, CLOSES])
    return nearest_open(tracks, target_of(line.samples, node), time)


@inline
def _steered(
    agent: KernelAgent, tracks: Tracks, line: Timeline, tail: int, head: int, stream: Words
) -> bool:
    onward = tail if head == LAST and line.ending == OPEN else head
    samples = line.samples
    return steer(agent, tracks, samples, tail, onward, stream, samples, len(samples) - 1)


@inner
def _shift(
    agent: KernelAgent,
    tracks: Tracks,
    line: Timeline,
    node: int,
    move: tuple[float, float],
    near: int,
    allowed: float,
    price: float,
    stream: Words,
) -> None:
    """Give a visit a new time and posture if that adds less than `allowed`."""
    samples, links, facts, trial = line.samples, line.links, line.facts, len(line.samples) - 1
    time, spread = _opened(tracks, line, node, move[0]), move[1]
    before, after = links[node, BEFORE], links[node, AFTER]
    tail = node_before(line, time, near)
    tail = before if tail == node else tail
    head = after if tail == before else links[tail, AFTER]
    if not draw_near(agent, tracks, samples, node, time, max(spread, 0.0), stream, samples, trial):
        return
    if spread < 0 and not _steered(agent, tracks, line, tail, head, stream):
        return
    change = energy(agent, line, tail, trial, price) + energy(agent, line, trial, head, price)
    change -= facts[before, ENERGY] + facts[node, ENERGY]
    if tail != before:
        change += energy(agent, line, before, after, price) - facts[tail, ENERGY]
    if not change < allowed:
        return
    unlink(agent, line, node, price)
    if tail != before:
        paint(line, before)
    copy_sample(samples, trial, samples, node)
    link(agent, tracks, line, node, tail, price)


@inner
def _insert(
    agent: KernelAgent,
    tracks: Tracks,
    line: Timeline,
    node: int,
    is_new: bool,
    climate: _Climate,
    journal: Journal,
    noise: Singles,
    stream: Words,
) -> float:
    """Put a node in at a promising time. Returns the change of energy, or infinity."""
    samples, trial = line.samples, len(line.samples) - 1
    time, near = _propose(line, node, climate, (0, 0), noise, stream)
    time = _opened(tracks, line, node, time)
    tail = node_before(line, time, near)
    head = line.links[tail, AFTER]
    if is_new:
        drawn = draw(agent, tracks, target_of(samples, node), time, stream, samples, trial)
    else:
        drawn = draw_near(agent, tracks, samples, node, time, 0.0, stream, samples, trial)
    if not (drawn and _steered(agent, tracks, line, tail, head, stream)):
        return math.inf
    if not is_new:
        _note(line, journal, tail)
        _note(line, journal, head)
    copy_sample(samples, trial, samples, node)
    return link(agent, tracks, line, node, tail, climate.price)


@inline
def _note(line: Timeline, journal: Journal, node: int) -> None:
    if not line.links[node, TOUCHED]:
        count = journal.nodes[len(journal.nodes) - 1]
        journal.nodes[count], journal.nodes[len(journal.nodes) - 1] = node, count + 1
        line.links[node, TOUCHED] = 1
        copy_sample(line.samples, node, journal.samples, node)
        for column in range(SLOT + 1):
            journal.links[node, column] = line.links[node, column]
        for column in range(Z + 1):
            journal.facts[node, column] = line.facts[node, column]


@inner
def _ruin(
    agent: KernelAgent,
    tracks: Tracks,
    line: Timeline,
    node: int,
    climate: _Climate,
    journal: Journal,
    noise: Singles,
    stream: Words,
) -> None:
    """Take out a string of visits, and put each back where it now fits well."""
    links, removed, price = line.links, journal.removed, climate.price
    tail, count, change = links[node, BEFORE], 0, 0.0
    _note(line, journal, tail)
    for _ in range(1 + below(stream, LONGEST_STRING)):
        if node != LAST:
            removed[count], count, following = node, count + 1, links[node, AFTER]
            _note(line, journal, node)
            _note(line, journal, following)
            change += unlink(agent, line, node, price)
            node = following
    paint(line, tail)
    allowed = -_RUIN_HEAT * climate.temperature * math.log(1 - uniform(stream))
    for left in range(count, -1, -1):
        # The visits beside a change were placed for the way as it was.
        for neighbour in (tail, node):
            if neighbour >= FIRST_VISIT:
                before, after = links[neighbour, BEFORE], links[neighbour, AFTER]
                _note(line, journal, before)
                _note(line, journal, after)
                change += _relax(agent, tracks, line, neighbour, price, stream)
        if left == 0 or not change < allowed:
            break
        chosen = below(stream, left)
        visit, removed[chosen] = removed[chosen], removed[left - 1]
        change += _insert(agent, tracks, line, visit, False, climate, journal, noise, stream)
        if change == math.inf:
            break
        tail, node = links[visit, BEFORE], links[visit, AFTER]
    _close_journal(line, journal, not change < allowed)


@inline
def _relax(
    agent: KernelAgent, tracks: Tracks, line: Timeline, node: int, price: float, stream: Words
) -> float:
    """Steer a visit between its neighbours if that gains. Returns the change of energy."""
    samples, facts, trial = line.samples, line.facts, len(line.samples) - 1
    tail, head = line.links[node, BEFORE], line.links[node, AFTER]
    copy_sample(samples, node, samples, trial)
    if not _steered(agent, tracks, line, tail, head, stream):
        return 0.0
    change = energy(agent, line, tail, trial, price) + energy(agent, line, trial, head, price)
    change -= facts[tail, ENERGY] + facts[node, ENERGY]
    if not change < -1e-3 * facts[node, ENERGY]:
        return 0.0
    line.links[tail, AFTER] = head
    copy_sample(samples, trial, samples, node)
    link(agent, tracks, line, node, tail, price)
    return change


@inline
def _close_journal(line: Timeline, journal: Journal, undo: bool) -> None:
    count = journal.nodes[len(journal.nodes) - 1]
    journal.nodes[len(journal.nodes) - 1] = 0
    for node in journal.nodes[:count]:
        line.links[node, TOUCHED] = 0
        if undo:
            copy_sample(journal.samples, node, line.samples, node)
            for column in range(SLOT + 1):
                line.links[node, column] = journal.links[node, column]
            for column in range(Z + 1):
                line.facts[node, column] = journal.facts[node, column]
    for node in journal.nodes[: count if undo else 0]:
        if node != LAST:
            paint(line, node)
