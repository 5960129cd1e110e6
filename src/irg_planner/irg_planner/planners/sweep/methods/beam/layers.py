"""The beam search itself. Layer k holds tours of k visits, each made as early as it can be.

A tour's *rank* is its clock, plus a charge for each target that it has not visited. Only parents
and targets are recorded, and the best tour is then made again from the same random numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import (
    TIME,
    KernelAgent,
    copy_sample,
    departure_time,
    leg_cost,
    locate,
    steer,
    target_of,
)
from irg_planner.agents.tracks import Tracks
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Indices, Ints, Words, unsigned
from irg_planner.jit.atomics import stopped
from irg_planner.planners.sweep.interception import intercept, meet
from irg_planner.planners.sweep.methods.beam.candidates import (
    KEY,
    PARENT,
    SLOT,
    Candidates,
    cell_of,
    keep_best,
    twin_of,
)
from irg_planner.planners.sweep.methods.beam.view import (
    CHARGE,
    CLOSES,
    EMPTY,
    LOST,
    PENDING,
    RANK,
    Charges,
    Marks,
    Place,
    View,
    bound_leg,
    fill_slot,
    rank_slots,
    update,
)
from irg_planner.planners.sweep.stretch import Stretch, finish_after

# Columns of `Beam.figures`. SETTLED is the charge for targets that have gone out of view, and LEG
# the last leg's part of the LENGTH.
WORTH, SETTLED, LENGTH, LEG, FIGURE_COLUMNS = range(5)
TRIAL, BENT, REDRAWN, SCRATCH_ROWS = range(4)  # the first rows of `Beam.samples`


class Style(NamedTuple):
    thrift: float  # the share of a tour's clock that is its length, and not its time
    pace: float  # length for each second of that
    by_time: bool  # whether the best tour is the earliest, or the shortest
    bends: bool  # whether to steer each visit again, once the next one is known
    branching: int
    seed: int


class Beam(NamedTuple):
    """Two layers take turns: tour `k` of layer `n` is state `n % 2 * width + k`."""

    samples: Floats  # scratch; each state's last two visits; each candidate's new visit
    figures: Floats  # [state, column]
    keys: Ints  # [state]: of the set of targets in view that it has visited
    done: Marks  # [state, slot]
    parents: Indices  # [layer, tour]
    targets: Indices  # [layer, tour]
    worths: Floats  # [target]
    shortlist: Ints  # scratch


@inline
def _last_row(state: int) -> int:
    return SCRATCH_ROWS + 2 * state + 1


@inline
def _candidate_row(beam: Beam, candidate: int) -> int:
    return SCRATCH_ROWS + 2 * len(beam.keys) + candidate


@inline
def _mixed(value: int) -> int:
    bits = np.uint64(value + 1) * np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64((bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)))


@inline
def _reseed(stream: Words, style: Style, layer: int, target: int) -> None:
    stream[0] = np.uint64(_mixed(style.seed + (layer << 32) + target))


@kernel
def search_beam(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    origin: Place,
    view: View,
    charges: Charges,
    style: Style,
    beam: Beam,
    candidates: Candidates,
    path: Floats,
    stream: Words,
    stop: Ints,
) -> int:
    """Write the best tour's first row and its visits to `path`, and return how many visits."""
    width, samples, figures = beam.parents.shape[1], beam.samples, beam.figures
    for slot in range(len(view.targets)):
        fill_slot(tracks, view, charges, slot, view.waiting[slot])
    copy_sample(stretch.route, 0, samples, _last_row(0))
    layer, size, seen = 0, 1, len(view.targets)
    best, best_layer, best_tour = (0.0, -math.inf, 0.0), 0, 0
    while layer < len(view.waiting) and not stopped(stop):
        first = layer % 2 * width
        earliest, usual = math.inf, 0.0
        for state in range(first, first + size):
            leaves = departure_time(tracks, samples, _last_row(state))
            earliest, usual = min(earliest, leaves), usual + leaves / size
        update(tracks, view, charges, earliest, usual)
        count, cutoff = 0, math.inf
        for state in range(first, first + size):
            if stopped(stop):
                break
            place = locate(agent, tracks, samples, _last_row(state)) if layer else origin
            count, cutoff = _expand(
                agent,
                tracks,
                stretch,
                view,
                style,
                beam,
                candidates,
                (layer, state, count),
                place,
                cutoff,
                stream,
            )
        if count:
            layer, size, first = layer + 1, min(count, width), width - first
            keep_best(candidates, count, size)
        elif seen == len(view.waiting):
            break
        else:  # Nothing in view can be met, so the most urgent target makes room.
            view.useful[_most_urgent(view)] = 0
        for tour in range(size if count else 0):
            state = first + tour
            _promote(agent, tracks, view, style, beam, candidates, layer, tour, stream)
            if figures[state, WORTH] >= best[0]:
                finish, rest = finish_after(agent, tracks, samples, _last_row(state), stretch)
                length = figures[state, LENGTH] + rest
                merit = (figures[state, WORTH], -finish if style.by_time else -length, -length)
                if rest < math.inf and merit > best:
                    best, best_layer, best_tour = merit, layer, tour
        for slot in range(len(view.targets)):
            if view.targets[slot] != EMPTY and not view.useful[slot]:
                _forget(view, beam, slot, first, size)
                target = view.waiting[seen] if seen < len(view.waiting) else EMPTY
                fill_slot(tracks, view, charges, slot, target)
                seen += target != EMPTY
    for layer in range(best_layer, 0, -1):
        view.waiting[layer - 1] = beam.targets[layer, best_tour]
        best_tour = beam.parents[layer, best_tour]
    return _replay(agent, tracks, stretch, view, style, beam, best_layer, path, stream)


@inline
def _most_urgent(view: View) -> int:
    chosen = 0
    for slot in range(len(view.targets)):
        if view.table[CLOSES, slot] < view.table[CLOSES, chosen]:
            chosen = slot
    return chosen


@inline
def _forget(view: View, beam: Beam, slot: int, first: int, size: int) -> None:
    key = _mixed(view.targets[slot])
    for state in range(first, first + size):
        if beam.done[state, slot]:
            beam.keys[state], beam.done[state, slot] = beam.keys[state] ^ key, 0
        else:
            beam.figures[state, SETTLED] += view.table[LOST, slot]


@inline
def _expand(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    view: View,
    style: Style,
    beam: Beam,
    candidates: Candidates,
    counters: tuple[int, int, int],
    place: Place,
    cutoff: float,
    stream: Words,
) -> tuple[int, float]:
    """Offer a state's most promising next visits. Returns the candidates' count and cutoff."""
    (layer, state, count), samples, table = counters, beam.samples, view.table
    tail, width = _last_row(state), beam.parents.shape[1]
    leaves = departure_time(tracks, samples, tail)
    rank_slots(view, beam.done[state], place, leaves, style.thrift)
    base = (1 - style.thrift) * (leaves - stretch.route[0, TIME]) + beam.figures[state, SETTLED]
    base += style.thrift * beam.figures[state, LENGTH] / style.pace
    urgent, next_urgent, closes, next_closes = -1, -1, math.inf, math.inf
    for slot in range(len(view.targets)):
        base += table[CHARGE, unsigned(slot)]
        ends = table[CLOSES, unsigned(slot)] if table[RANK, unsigned(slot)] < math.inf else math.inf
        if ends < closes:
            urgent, next_urgent, closes, next_closes = slot, urgent, ends, closes
        elif ends < next_closes:
            next_urgent, next_closes = slot, ends
    for index in range(_shortlist(view, beam.shortlist, style.branching, cutoff - base, urgent)):
        slot = beam.shortlist[index]
        target = view.targets[slot]
        key = beam.keys[state] ^ _mixed(target) ^ _mixed(-2 - target)
        twin = twin_of(candidates, key)
        to_beat = cutoff if twin < 0 else min(cutoff, candidates.ranks[twin])
        if not base + table[RANK, slot] < to_beat:
            continue
        _reseed(stream, style, layer, target)
        useful = leaves + (to_beat - base + table[PENDING, slot]) / (1 - style.thrift)
        if not intercept(
            agent, tracks, samples, tail, target, TRIAL, table[CLOSES, slot], useful, 1, stream
        ):
            continue
        free = departure_time(tracks, samples, TRIAL)
        rank = base + (1 - style.thrift) * (free - leaves) - table[PENDING, slot]
        rank += style.thrift * leg_cost(agent, samples, tail, samples, TRIAL) / style.pace
        # A loss that shows only in the next layer would fill this one with hopeless tours.
        there = locate(agent, tracks, samples, TRIAL)
        for other in (urgent, next_urgent):
            if other >= 0 and other != slot and bound_leg(view, other, there, free)[0] == math.inf:
                rank += table[LOST, other] - table[PENDING, other]
        if not rank < to_beat:
            continue
        if (
            view.deadline < math.inf
            and finish_after(agent, tracks, samples, TRIAL, stretch)[1] == math.inf
        ):
            continue
        if twin < 0:
            twin, count = candidates.order[count], count + 1
            candidates.cells[cell_of(candidates, key)] = twin
        candidates.ranks[twin], candidates.links[twin, KEY] = rank, key
        candidates.links[twin, PARENT], candidates.links[twin, SLOT] = state, slot
        copy_sample(samples, TRIAL, samples, _candidate_row(beam, twin))
        if count == 2 * width or (count == width and cutoff == math.inf):
            count, cutoff = width, keep_best(candidates, count, width)
    return count, cutoff


@inline
def _shortlist(view: View, chosen: Ints, most: int, limit: float, urgent: int) -> int:
    """List the slots of least rank below `limit`, and then the most urgent one."""
    ranks, count = view.table[RANK], 0
    for slot in range(len(ranks)):
        rank = ranks[unsigned(slot)]
        if rank < limit and slot != urgent:
            place = count = min(count + 1, most)
            while place > 1 and ranks[chosen[place - 2]] > rank:
                chosen[place - 1], place = chosen[place - 2], place - 1
            chosen[place - 1] = slot
            limit = ranks[chosen[most - 1]] if count == most else limit
    chosen[count] = urgent
    return count + (urgent >= 0)


@inline
def _promote(
    agent: KernelAgent,
    tracks: Tracks,
    view: View,
    style: Style,
    beam: Beam,
    candidates: Candidates,
    layer: int,
    tour: int,
    stream: Words,
) -> None:
    """Make a candidate a tour of the new layer."""
    width, figures, candidate = beam.parents.shape[1], beam.figures, candidates.order[tour]
    state, parent = layer % 2 * width + tour, candidates.links[candidate, PARENT]
    slot, candidates.ranks[candidate] = candidates.links[candidate, SLOT], math.inf
    target, done, inherited = view.targets[slot], beam.done[state], beam.done[parent]
    for other in range(unsigned(len(done))):
        done[other] = inherited[other]
    done[slot], beam.keys[state] = 1, beam.keys[parent] ^ _mixed(target)
    beam.parents[layer, tour], beam.targets[layer, tour] = parent % width, target
    new = _candidate_row(beam, candidate)
    earlier, leg = _append(agent, tracks, view, style, beam, layer, parent, new, state, stream)
    figures[state, WORTH] = figures[parent, WORTH] + beam.worths[target]
    figures[state, SETTLED], figures[state, LEG] = figures[parent, SETTLED], leg
    figures[state, LENGTH] = figures[parent, LENGTH] - figures[parent, LEG] + earlier + leg


@inner
def _append(
    agent: KernelAgent,
    tracks: Tracks,
    view: View,
    style: Style,
    beam: Beam,
    layer: int,
    parent: int,
    new: int,
    state: int,
    stream: Words,
) -> tuple[float, float]:
    """Give a state its parent's last visit and a new one. Returns the cost of the leg to each."""
    samples, last, target = beam.samples, _last_row(parent), target_of(beam.samples, new)
    earlier, leg = beam.figures[parent, LEG], leg_cost(agent, samples, last, samples, new)
    if style.bends and layer > 1:
        _reseed(stream, style, -layer, target)
        copy_sample(samples, last, samples, BENT)
        early = (samples[last - 1, TIME] + 7 * samples[last, TIME]) / 8
        useful = samples[new, TIME] + style.thrift * (earlier + leg) / style.pace / (
            1 - style.thrift
        )
        if (
            steer(agent, tracks, samples, last - 1, new, stream, samples, BENT)
            and meet(agent, tracks, samples, last - 1, BENT, early, view.deadline, useful, stream)
            and intercept(
                agent, tracks, samples, BENT, target, REDRAWN, view.deadline, useful, 1, stream
            )
        ):
            first = leg_cost(agent, samples, last - 1, samples, BENT)
            second = leg_cost(agent, samples, BENT, samples, REDRAWN)
            later = (1 - style.thrift) * (samples[REDRAWN, TIME] - samples[new, TIME])
            if later + style.thrift * (first + second - earlier - leg) / style.pace < 0:
                last, new, earlier, leg = BENT, REDRAWN, first, second
    copy_sample(samples, last, samples, _last_row(state) - 1)
    copy_sample(samples, new, samples, _last_row(state))
    return earlier, leg


@inline
def _replay(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    view: View,
    style: Style,
    beam: Beam,
    visits: int,
    path: Floats,
    stream: Words,
) -> int:
    """Make the visits to the first of `view.waiting` again."""
    samples, made = beam.samples, 0
    copy_sample(stretch.route, 0, samples, _last_row(0))
    beam.figures[0, LEG] = 0.0
    for target in view.waiting[:visits]:
        parent, state, latest = made % 2, 1 - made % 2, view.deadline - tracks.dwells[target]
        _reseed(stream, style, made, target)
        if intercept(
            agent, tracks, samples, _last_row(parent), target, TRIAL, latest, math.inf, 1, stream
        ):
            made += 1
            legs = _append(agent, tracks, view, style, beam, made, parent, TRIAL, state, stream)
            beam.figures[state, LEG] = legs[1]
            copy_sample(samples, _last_row(state) - 1, path, made - 1)
            copy_sample(samples, _last_row(state), path, made)
    return made
