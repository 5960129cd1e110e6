"""Ruin and recreate under annealing, for stretches whose windows leave the order free."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import TARGET, TIME, KernelAgent, copy_sample, draw, target_of
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import Tracks
from irg_planner.agents.windows import has_gaps, next_window, spans
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Flags, Floats, Ints, Words, unsigned
from irg_planner.jit.atomics import stopped
from irg_planner.jit.random import below, uniform
from irg_planner.planners.sweep.interception import draw_between
from irg_planner.planners.sweep.ruin import ruin
from irg_planner.planners.sweep.sequence import (
    COST,
    EARLIEST,
    HOLD_FROM,
    HOLD_TO,
    LINK_ROWS,
    SCRATCH_NODES,
    Sequence,
    best_gap,
    insert,
    length_of,
    link,
    relax,
    update_times,
)
from irg_planner.planners.sweep.stretch import FIXED, OPEN, Stretch

_COOLING = 0.03  # the last temperature over the first
_TIMES_TRIED, _WINDOWS_TRIED = 12, 3  # for a target that is pinned, or has several windows
_GUIDANCE = 0.05  # the weight of the legs beside the finish, which many orders share
_TRIAL, _CURRENT, _BEST = range(3)


class Annealing(NamedTuple):
    iterations: int
    temperature: float
    slight: float  # a detour too small to count
    leniency: float = 1.0  # scales the penalties that guide the walk, so that it can trade visits
    retried: int = 8  # of the nodes that were already left out, in one iteration
    time_price: float = 0.0  # see `Sequence`


class _Nodes(NamedTuple):
    """What never changes about each node."""

    movable: Flags
    opens: Floats
    closes: Floats
    penalties: Floats


def reorder(
    problem: Problem,
    stretch: Stretch,
    missing: Ints,
    penalties: Floats,
    movable: Flags,
    annealing: Annealing,
    stream: Words,
    stop: Ints,
) -> Stretch:
    """Insert the `missing` targets where they fit, then anneal. The result needs new times.

    `penalties` is for leaving out each of the stretch's targets, then each missing one. A target
    that is `movable` counts as standing still through its window.
    """
    route, present = stretch.route, len(stretch.route)
    count, width = present + len(missing) + SCRATCH_NODES, route.shape[1]
    # One buffer holds a whole sequence, so that saving and restoring it is a single copy.
    buffers = np.zeros((3, width + LINK_ROWS + 1, count))
    nodes, links = buffers[0, :width].T, buffers[0, width:-1]
    order = buffers[0, -1, : count - SCRATCH_NODES + 1].view(np.int64)
    nodes[:2], nodes[2:present] = route[[0, -1]], stretch.visits
    nodes[present:-SCRATCH_NODES, TARGET], nodes[present:-SCRATCH_NODES, TIME] = missing, math.nan
    order[:] = np.r_[0, 2:present, 1, present : count - SCRATCH_NODES, present]

    targets = nodes[:, TARGET].astype(np.int64)
    opens, closes = (times[targets] for times in spans(problem.tracks))
    opens, closes = np.maximum(opens, route[0, TIME]), np.minimum(closes, route[-1, TIME])
    facts = _Nodes(movable[targets], opens, closes, np.r_[0.0, 0.0, penalties])
    links[[HOLD_FROM, HOLD_TO], 0], links[HOLD_TO, 1] = route[0, TIME], route[-1, TIME]
    links[HOLD_FROM, 1] = route[-1, TIME] if stretch.ending == FIXED else 0.0
    is_free = facts.movable & np.isinf(closes) & (opens == route[0, TIME])
    timed = not is_free[2:-SCRATCH_NODES].all() or len(problem.tracks.gaps) > 0
    dwells, price = problem.tracks.dwells, annealing.time_price
    sequence = Sequence(nodes, links, order, stretch.ending == OPEN, timed, dwells, price)

    states, spare = buffers.reshape(3, -1).view(np.int64), np.empty(count, np.int64)
    _anneal(problem.agent, problem.tracks, sequence, facts, annealing, states, spare, stream, stop)
    return stretch.with_visits(nodes[order[1 : order[-1] - 1]])


@kernel
def _anneal(
    agent: KernelAgent,
    tracks: Tracks,
    sequence: Sequence,
    facts: _Nodes,
    annealing: Annealing,
    states: Ints,
    spare: Ints,
    stream: Words,
    stop: Ints,
) -> None:
    for place in range(length_of(sequence) - 1):
        link(agent, sequence, place)
        if place:
            _set_hold(tracks, sequence, facts, sequence.order[place])
    update_times(sequence)
    _recreate(agent, tracks, sequence, facts, len(sequence.nodes), annealing, stream, stop)
    current = _objective(sequence, facts, annealing.leniency)
    best = _objective(sequence, facts, 1.0)
    _copy(states, _TRIAL, _CURRENT)
    _copy(states, _TRIAL, _BEST)
    for iteration in range(annealing.iterations):
        if stopped(stop):
            break
        size, trial = length_of(sequence), math.inf
        if ruin(agent, tracks, sequence, annealing.slight, stream, spare):
            tried = size - length_of(sequence) + annealing.retried
            _recreate(agent, tracks, sequence, facts, tried, annealing, stream, stop)
            trial = _objective(sequence, facts, annealing.leniency)
            strict = _objective(sequence, facts, 1.0)
            if strict < best:
                best = strict
                _copy(states, _TRIAL, _BEST)
        temperature = annealing.temperature * _COOLING ** (iteration / annealing.iterations)
        if trial < current - temperature * math.log(1 - uniform(stream)):
            current = trial
            _copy(states, _TRIAL, _CURRENT)
        else:
            _copy(states, _CURRENT, _TRIAL)
    _copy(states, _BEST, _TRIAL)


@inner
def _copy(states: Ints, source: int, to: int) -> None:
    for index in range(states.shape[1]):
        states[to, index] = states[source, index]


@inner
def _objective(sequence: Sequence, facts: _Nodes, leniency: float) -> float:
    order, size, total = sequence.order, length_of(sequence), 0.0
    for place in range(size - 1):
        total += sequence.links[COST, unsigned(order[place])]
    if sequence.timed and sequence.time_price > 0:
        duration = sequence.links[EARLIEST, size - 1] - sequence.links[EARLIEST, 0]
        total += (sequence.time_price * duration - total) * (1 - _GUIDANCE)
    for place in range(size, len(order) - 1):
        total += leniency * facts.penalties[order[place]]
    return total


@inner
def _recreate(
    agent: KernelAgent,
    tracks: Tracks,
    sequence: Sequence,
    facts: _Nodes,
    count: int,
    annealing: Annealing,
    stream: Words,
    stop: Ints,
) -> None:
    """Insert the first `count` of the nodes that are left out, in random order.

    A node that the path already meets waits until the path is settled, so that it does not pin it.
    """
    order, slight = sequence.order, annealing.slight
    end = min(length_of(sequence) + count, len(order) - 1)
    _shuffle(order, max(end - annealing.retried, length_of(sequence)), len(order) - 1, end, stream)
    _shuffle(order, length_of(sequence), end, end, stream)
    for source in range(length_of(sequence), end):
        if stopped(stop):
            return
        _redraw(agent, tracks, sequence, facts, order[source], stream)
    for is_last_pass in (False, True):
        for source in range(length_of(sequence), end):
            if stopped(stop):
                return
            if math.isnan(sequence.nodes[order[source], TIME]):
                continue
            gap, detour = best_gap(agent, tracks, sequence, order[source], slight, stream)
            if gap >= 0 and (is_last_pass or detour > slight):
                insert(agent, sequence, source, gap)
                if detour > slight:
                    for place in (gap, gap + 2, gap + 1):
                        relax(agent, tracks, sequence, place, stream)


@inline
def _shuffle(order: Ints, begin: int, end: int, filled: int, stream: Words) -> None:
    """Fill the places from `begin` up to `filled` at random from those up to `end`."""
    for place in range(begin, filled):
        other = place + below(stream, end - place)
        order[place], order[other] = order[other], order[place]


@inner
def _redraw(
    agent: KernelAgent, tracks: Tracks, sequence: Sequence, facts: _Nodes, node: int, stream: Words
) -> None:
    """Give a node its first sample, or at times a new one."""
    nodes, scratch = sequence.nodes, len(sequence.nodes) - 1
    target, time = target_of(nodes, node), nodes[node, TIME]
    opens, closes = facts.opens[node], facts.closes[node]
    if not facts.movable[node] or has_gaps(tracks, target):
        _choose_time(agent, tracks, sequence, facts, node, stream)
    elif math.isnan(time):
        # A moving target is frozen early in its window, since visits are then made early.
        for latest in (opens, closes):
            if draw_between(agent, tracks, target, opens, latest, stream, nodes, scratch):
                copy_sample(nodes, scratch, nodes, node)
                _set_hold(tracks, sequence, facts, node)
                break
    elif uniform(stream) < 0.3 and draw(agent, tracks, target, time, stream, nodes, scratch):
        copy_sample(nodes, scratch, nodes, node)


@inner
def _choose_time(
    agent: KernelAgent, tracks: Tracks, sequence: Sequence, facts: _Nodes, node: int, stream: Words
) -> None:
    """Keep the best of a node's present time, or window, and a few random ones."""
    nodes, kept = sequence.nodes, len(sequence.nodes) - 2
    target, best = target_of(nodes, node), math.inf
    opens, closes = facts.opens[node], facts.closes[node]
    if closes == math.inf and has_gaps(tracks, target):
        closes = max(opens, 2 * tracks.gaps[tracks.first_gap[target + 1] - 1, 1])
    copy_sample(nodes, node, nodes, kept)
    for attempt in range(_WINDOWS_TRIED if facts.movable[node] else _TIMES_TRIED):
        anew = attempt > 0 or math.isnan(nodes[node, TIME])
        if anew and not draw_between(agent, tracks, target, opens, closes, stream, nodes, node):
            break
        _set_hold(tracks, sequence, facts, node)
        detour = best_gap(agent, tracks, sequence, node, 0.0, stream)[1]
        if detour < best:
            best = detour
            copy_sample(nodes, node, nodes, kept)
    copy_sample(nodes, kept, nodes, node)
    _set_hold(tracks, sequence, facts, node)


@inline
def _set_hold(tracks: Tracks, sequence: Sequence, facts: _Nodes, node: int) -> None:
    opens = closes = sequence.nodes[node, TIME]
    if facts.movable[node]:
        opens, closes = next_window(tracks, target_of(sequence.nodes, node), opens)
        opens, closes = max(opens, facts.opens[node]), min(closes, facts.closes[node])
    sequence.links[HOLD_FROM, node], sequence.links[HOLD_TO, node] = opens, closes
