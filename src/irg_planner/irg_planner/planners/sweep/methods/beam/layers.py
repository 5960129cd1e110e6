"""The beam search itself. Layer k holds tours of k visits, each made as early as it can be.

A tour's *rank* is its clock, plus a charge for each target that it has not visited.
"""

import math

from irg_planner.agents.interface import (
    TIME,
    KernelAgent,
    copy_sample,
    departure_time,
    leg_cost,
    locate,
)
from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Floats, Ints, unsigned
from irg_planner.jit.atomics import stopped
from irg_planner.planners.sweep.interception import Wish, intercept
from irg_planner.planners.sweep.methods.beam.candidates import (
    KEY,
    PARENT,
    SLOT,
    VARIANT,
    cell_of,
    keep_best,
    twin_of,
)
from irg_planner.planners.sweep.methods.beam.states import (
    LEG,
    LENGTH,
    SETTLED,
    TRIAL,
    WORTH,
    Beam,
    Quest,
    append_visit,
    candidate_row,
    last_row,
    mixed,
    posture_key,
    replay,
    reseed,
)
from irg_planner.planners.sweep.methods.beam.view import (
    CHARGE,
    CLOSES,
    EMPTY,
    LOST,
    PENDING,
    RANK,
    Place,
    View,
    bound_leg,
    fill_slot,
    rank_slots,
    update,
)
from irg_planner.planners.sweep.stretch import finish_after


@kernel
def search_beam(agent: KernelAgent, quest: Quest, origin: Place, path: Floats, stop: Ints) -> int:
    """Write the best tour's first row and its visits to `path`, and return how many visits."""
    tracks, stretch, view, charges, style, beam, candidates, _ = quest
    width, samples, figures = beam.parents.shape[1], beam.samples, beam.figures
    for slot in range(len(view.targets)):
        fill_slot(tracks, view, charges, slot, view.waiting[slot])
    copy_sample(stretch.route, 0, samples, last_row(0))
    layer, size, seen = 0, 1, len(view.targets)
    best, best_layer, best_tour = (0.0, -math.inf, 0.0), 0, 0
    while layer < len(view.waiting) and not stopped(stop):
        first = layer % 2 * width
        earliest, usual = math.inf, 0.0
        for state in range(first, first + size):
            leaves = departure_time(tracks, samples, last_row(state))
            earliest, usual = min(earliest, leaves), usual + leaves / size
        update(tracks, view, charges, earliest, usual)
        count, cutoff = 0, math.inf
        for state in range(first, first + size):
            if stopped(stop):
                break
            place = locate(agent, tracks, samples, last_row(state)) if layer else origin
            count, cutoff = _expand(agent, quest, (layer, state, count), place, cutoff)
        if count:
            layer, size, first = layer + 1, min(count, width), width - first
            keep_best(candidates, count, size)
        elif seen == len(view.waiting):
            break
        else:  # Nothing in view can be met, so the most urgent target makes room.
            view.useful[_most_urgent(view)] = 0
        for tour in range(size if count else 0):
            state = first + tour
            _promote(agent, quest, layer, tour)
            if figures[state, WORTH] >= best[0]:
                finish, rest = finish_after(agent, tracks, samples, last_row(state), stretch)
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
    return replay(agent, quest, best_layer, path)


@inline
def _most_urgent(view: View) -> int:
    chosen = 0
    for slot in range(len(view.targets)):
        if view.table[CLOSES, slot] < view.table[CLOSES, chosen]:
            chosen = slot
    return chosen


@inline
def _forget(view: View, beam: Beam, slot: int, first: int, size: int) -> None:
    key = mixed(view.targets[slot])
    for state in range(first, first + size):
        if beam.done[state, slot]:
            beam.keys[state], beam.done[state, slot] = beam.keys[state] ^ key, 0
        else:
            beam.figures[state, SETTLED] += view.table[LOST, slot]


@inline
def _expand(
    agent: KernelAgent, quest: Quest, counters: tuple[int, int, int], place: Place, cutoff: float
) -> tuple[int, float]:
    """Offer a state's most promising next visits. Returns the candidates' count and cutoff."""
    tracks, stretch, view, _, style, beam, candidates, stream = quest
    (layer, state, count), samples, table = counters, beam.samples, view.table
    tail, width = last_row(state), beam.parents.shape[1]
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
    listed = _shortlist(view, beam.shortlist, style.branching, cutoff - base, urgent)
    for index in range(listed * style.variants):
        slot, variant = beam.shortlist[index // style.variants], index % style.variants
        target = view.targets[slot]
        key = beam.keys[state] ^ mixed(target) ^ mixed(-2 - target)
        twin = twin_of(candidates, key) if style.variants == 1 else -1
        to_beat = cutoff if twin < 0 else min(cutoff, candidates.ranks[twin])
        if not base + table[RANK, slot] < to_beat:
            continue
        reseed(stream, style, layer, target * style.variants + variant)
        useful = leaves + (to_beat - base + table[PENDING, slot]) / (1 - style.thrift)
        if not intercept(
            agent,
            tracks,
            samples,
            (tail, TRIAL),
            target,
            Wish(0.0, table[CLOSES, slot], useful, 1),
            stream,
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
        if style.variants > 1:
            key ^= posture_key(samples, style)
            twin = twin_of(candidates, key)
            to_beat = cutoff if twin < 0 else min(cutoff, candidates.ranks[twin])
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
        candidates.links[twin, VARIANT] = variant
        copy_sample(samples, TRIAL, samples, candidate_row(beam, twin))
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
def _promote(agent: KernelAgent, quest: Quest, layer: int, tour: int) -> None:
    """Make a candidate a tour of the new layer."""
    view, style, beam, candidates = quest.in_view, quest.style, quest.beam, quest.candidates
    width, figures, candidate = beam.parents.shape[1], beam.figures, candidates.order[tour]
    state, parent = layer % 2 * width + tour, candidates.links[candidate, PARENT]
    slot, candidates.ranks[candidate] = candidates.links[candidate, SLOT], math.inf
    target, done, inherited = view.targets[slot], beam.done[state], beam.done[parent]
    for other in range(unsigned(len(done))):
        done[other] = inherited[other]
    done[slot], beam.keys[state] = 1, beam.keys[parent] ^ mixed(target)
    beam.parents[layer, tour] = parent % width
    beam.targets[layer, tour] = target * style.variants + candidates.links[candidate, VARIANT]
    new = candidate_row(beam, candidate)
    earlier, leg = append_visit(agent, quest, layer, parent, new, state)
    figures[state, WORTH] = figures[parent, WORTH] + beam.worths[target]
    figures[state, SETTLED], figures[state, LEG] = figures[parent, SETTLED], leg
    figures[state, LENGTH] = figures[parent, LENGTH] - figures[parent, LEG] + earlier + leg
