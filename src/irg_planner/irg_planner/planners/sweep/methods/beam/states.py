"""The tours that a beam holds, and how one grows by a visit.

Only parents and targets are recorded. The best tour is made again from the same random numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import (
    TIME,
    KernelAgent,
    copy_sample,
    leg_cost,
    steer,
    target_of,
)
from irg_planner.agents.tracks import Tracks
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Indices, Ints, Words
from irg_planner.planners.sweep.interception import Wish, intercept, meet
from irg_planner.planners.sweep.methods.beam.candidates import (
    Candidates,
)
from irg_planner.planners.sweep.methods.beam.view import (
    Charges,
    Marks,
    View,
)
from irg_planner.planners.sweep.stretch import Stretch

# Columns of `Beam.figures`. SETTLED is the charge for targets that have gone out of view, and LEG
# the last leg's part of the LENGTH.
WORTH, SETTLED, LENGTH, LEG, FIGURE_COLUMNS = range(5)
TRIAL, BENT, REDRAWN, SCRATCH_ROWS = range(4)  # the first rows of `Beam.samples`
_ALIKE = 0.25  # radians


class Style(NamedTuple):
    thrift: float  # the share of a tour's clock that is its length, and not its time
    pace: float  # length for each second of that
    by_time: bool  # whether the best tour is the earliest, or the shortest
    bends: bool  # whether to steer each visit again, once the next one is known
    branching: int
    seed: int
    variants: int  # ways in which each visit is tried
    postures: tuple[int, int]  # the columns of a sample in which two variants may differ


class Beam(NamedTuple):
    """Two layers take turns: tour `k` of layer `n` is state `n % 2 * width + k`."""

    samples: Floats  # scratch; each state's last two visits; each candidate's new visit
    figures: Floats  # [state, column]
    keys: Ints  # [state]: of the set of targets in view that it has visited
    done: Marks  # [state, slot]
    parents: Indices  # [layer, tour]
    targets: Indices  # [layer, tour]: times the number of variants, plus the variant
    worths: Floats  # [target]
    shortlist: Ints  # scratch


class Quest(NamedTuple):
    """All that one search works on."""

    tracks: Tracks
    stretch: Stretch
    in_view: View
    charges: Charges
    style: Style
    beam: Beam
    candidates: Candidates
    stream: Words


@inline
def last_row(state: int) -> int:
    return SCRATCH_ROWS + 2 * state + 1


@inline
def candidate_row(beam: Beam, candidate: int) -> int:
    return SCRATCH_ROWS + 2 * len(beam.keys) + candidate


@inline
def mixed(value: int) -> int:
    bits = np.uint64(value + 1) * np.uint64(0x9E3779B97F4A7C15)
    return int(np.int64((bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)))


@inline
def posture_key(samples: Floats, style: Style) -> int:
    """The same for trial visits whose postures are alike."""
    key = 0
    for column in range(style.postures[0], style.postures[1]):
        key = mixed(key + math.floor(samples[TRIAL, column] / _ALIKE))
    return key


@inline
def reseed(stream: Words, style: Style, layer: int, choice: int) -> None:
    stream[0] = np.uint64(mixed(style.seed + (layer << 32) + choice))


@inner
def append_visit(
    agent: KernelAgent, quest: Quest, layer: int, parent: int, new: int, state: int
) -> tuple[float, float]:
    """Give a state its parent's last visit and a new one. Returns the cost of the leg to each."""
    tracks, _, view, _, style, beam, _, stream = quest
    samples, last, target = beam.samples, last_row(parent), target_of(beam.samples, new)
    earlier, leg = beam.figures[parent, LEG], leg_cost(agent, samples, last, samples, new)
    if style.bends and layer > 1:
        reseed(stream, style, -layer, target)
        copy_sample(samples, last, samples, BENT)
        early = (samples[last - 1, TIME] + 7 * samples[last, TIME]) / 8
        useful = samples[new, TIME] + style.thrift * (earlier + leg) / style.pace / (
            1 - style.thrift
        )
        if (
            steer(agent, tracks, samples, last - 1, new, stream, samples, BENT)
            and meet(
                agent,
                tracks,
                samples,
                (last - 1, BENT),
                Wish(early, view.deadline, useful, 1),
                stream,
            )
            and intercept(
                agent,
                tracks,
                samples,
                (BENT, REDRAWN),
                target,
                Wish(0.0, view.deadline, useful, 1),
                stream,
            )
        ):
            first = leg_cost(agent, samples, last - 1, samples, BENT)
            second = leg_cost(agent, samples, BENT, samples, REDRAWN)
            later = (1 - style.thrift) * (samples[REDRAWN, TIME] - samples[new, TIME])
            if later + style.thrift * (first + second - earlier - leg) / style.pace < 0:
                last, new, earlier, leg = BENT, REDRAWN, first, second
    copy_sample(samples, last, samples, last_row(state) - 1)
    copy_sample(samples, new, samples, last_row(state))
    return earlier, leg


@inline
def replay(agent: KernelAgent, quest: Quest, visits: int, path: Floats) -> int:
    """Make the visits to the first of `view.waiting` again."""
    tracks, stretch, view, _, style, beam, _, stream = quest
    samples, made = beam.samples, 0
    copy_sample(stretch.route, 0, samples, last_row(0))
    beam.figures[0, LEG] = 0.0
    for choice in view.waiting[:visits]:
        target = choice // style.variants
        parent, state, latest = made % 2, 1 - made % 2, view.deadline - tracks.dwells[target]
        reseed(stream, style, made, choice)
        if intercept(
            agent,
            tracks,
            samples,
            (last_row(parent), TRIAL),
            target,
            Wish(0.0, latest, math.inf, 1),
            stream,
        ):
            made += 1
            legs = append_visit(agent, quest, made, parent, TRIAL, state)
            beam.figures[state, LEG] = legs[1]
            copy_sample(samples, last_row(state) - 1, path, made - 1)
            copy_sample(samples, last_row(state), path, made)
    return made
