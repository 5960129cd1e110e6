"""Gives times to visits whose order is already chosen."""

import math

import numpy as np

from irg_planner.agents.interface import (
    CONFIGURATION,
    TARGET,
    TIME,
    KernelAgent,
    arrival,
    copy_sample,
    draw_near,
    leg_cost,
    meeting_time,
    target_of,
)
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import Tracks, is_static, positions_at
from irg_planner.agents.windows import nearest_open, next_open, span, spans
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Flags, Floats, Ints, Words
from irg_planner.jit.atomics import stopped
from irg_planner.moved import old_names
from irg_planner.planners.sweep.interception import Wish, intercept, meet, meet_static
from irg_planner.planners.sweep.stretch import Stretch, closing_cost

_PROMPT = 1e-6  # of the time of a leg
_PATIENCE = 4  # ways to meet one target that are tried
_MOST_SEEN, _MOST_CHASED = 1000, 100  # of the most urgent targets, for the next visit
_URGENCY = 0.05  # the weight of a window's close against the time of interception


def schedule(
    problem: Problem, stretch: Stretch, movable: Flags, stream: Words, stop: Ints
) -> Stretch:
    """Make a stretch feasible in its order, dropping the visits that cannot be met.

    Visits to the targets marked `movable` are made as early as possible. The others keep their
    time where they can. One with a time of NaN is only a target as yet.
    The end is out of reach only if it is so from the first row.
    """
    route = stretch.route.copy()
    scheduled = Stretch(route, stretch.ending)
    kept = _schedule(problem.agent, problem.tracks, scheduled, movable, stream, stop)
    return stretch.with_visits(route[1 : kept + 1])


@inline
def _is_prompt(agent: KernelAgent, route: Floats, tail: int, head: int) -> bool:
    """Whether a leg has no time to spare."""
    ready, time = arrival(agent, route, tail, route, head, 0.0, math.inf)[0], route[head, TIME]
    return 0 <= time - ready <= _PROMPT * (time - route[tail, TIME])


@kernel
def _schedule(
    agent: KernelAgent, tracks: Tracks, stretch: Stretch, movable: Flags, stream: Words, stop: Ints
) -> int:
    route, kept = stretch.route, 0
    wish = Wish(0.0, route[len(route) - 1, TIME], math.inf, _PATIENCE)
    for row in range(1, len(route) - 1):
        head = kept + 1
        copy_sample(route, row, route, head)
        target = target_of(route, head)
        is_drawn = not math.isnan(route[head, TIME])
        met = is_drawn and leg_cost(agent, route, kept, route, head) < math.inf
        met = met and (stopped(stop) or not movable[target] or _is_prompt(agent, route, kept, head))
        if not (met or stopped(stop)):
            met = is_drawn and meet(agent, tracks, route, (kept, head), wish, stream)
            met = met or intercept(agent, tracks, route, (kept, head), target, wish, stream)
        if met:
            kept = head
    while kept > 0 and closing_cost(agent, route, kept, stretch) == math.inf:
        kept -= 1
    return kept


@kernel
def advance_static(agent: KernelAgent, tracks: Tracks, route: Floats) -> None:
    """Bring visits to static targets forward, for an agent that can wait. No cost changes."""
    for row in range(1, len(route) - 1):
        if is_static(tracks, target_of(route, row)):
            meet_static(agent, tracks, route, row - 1, row, route[row, TIME])


def insert_greedily(
    problem: Problem, stretch: Stretch, targets: Ints, stream: Words, stop: Ints
) -> Stretch:
    """Add `targets` wherever the stretch has time to spare, always chasing the quickest next."""
    waiting = targets[spans(problem.tracks)[1][targets].argsort(kind="stable")]
    merged = np.empty((len(stretch.route) + len(waiting) + 1, stretch.route.shape[1]))
    last = _insert_greedily(problem.agent, problem.tracks, stretch, waiting, stream, merged, stop)
    return stretch.with_visits(merged[1 : last + 1])


@kernel
def _insert_greedily(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    waiting: Ints,
    stream: Words,
    merged: Floats,
    stop: Ints,
) -> int:
    route, last, first = stretch.route, 0, 0
    copy_sample(route, 0, merged, 0)
    for row in range(1, len(route)):
        while not stopped(stop):
            now = merged[last, TIME]
            while first < len(waiting) and span(tracks, waiting[first])[1] < now:
                first += 1
            chosen = _quickest(agent, tracks, stretch, row, waiting[first:], stream, merged, last)
            if chosen < 0:
                break
            for place in range(first + chosen, first, -1):
                waiting[place] = waiting[place - 1]
            first, last = first + 1, last + 1
        if row < len(route) - 1:
            last += 1
            copy_sample(route, row, merged, last)
    return last


@inner
def _quickest(
    agent: KernelAgent,
    tracks: Tracks,
    stretch: Stretch,
    row: int,
    waiting: Ints,
    stream: Words,
    merged: Floats,
    last: int,
) -> int:
    """Put the best next visit that keeps `stretch.route[row]` in reach after `merged[last]`."""
    route, trial = stretch.route, len(merged) - 1
    now, deadline = merged[last, TIME], route[row, TIME]
    best, chosen, chased = math.inf, -1, 0
    for place in range(min(len(waiting), _MOST_SEEN)):
        target = waiting[place]
        opens, closes = next_open(tracks, target, now), span(tracks, target)[1]
        urgency = _URGENCY * min(closes, 1e9 + now)
        if opens > deadline or opens + urgency >= best:
            continue
        latest = min(deadline, best - urgency)
        if latest < meeting_time(agent, tracks, merged, last, target, opens) < math.inf:
            continue
        chased += 1
        if chased > _MOST_CHASED and (chosen >= 0 or deadline < math.inf):
            break
        if not intercept(
            agent, tracks, merged, (last, trial), target, Wish(0.0, latest, math.inf, 1), stream
        ):
            continue
        if row < len(route) - 1:
            onward = leg_cost(agent, merged, trial, route, row)
        else:
            onward = closing_cost(agent, merged, trial, stretch)
        if onward < math.inf:
            best, chosen = merged[trial, TIME] + urgency, place
            copy_sample(merged, trial, merged, last + 1)
    return chosen


def follow(
    problem: Problem,
    stretch: Stretch,
    visits: tuple[Ints, Floats, Floats],
    movable: Flags,
    stream: Words,
    stop: Ints,
) -> Stretch:
    """`schedule` visits that are only targets, times, and offsets from the targets' centres."""
    (targets, times, offsets), tracks, motion = visits, problem.tracks, problem.motion
    places = positions_at(tracks, targets, times) + offsets
    origin = stretch.route[:1, CONFIGURATION : CONFIGURATION + places.shape[1]]
    configurations = motion.configurations_along(np.concatenate([origin, places]))
    samples = np.full((len(targets), stretch.route.shape[1]), math.nan)
    if configurations is not None:
        drawn = motion.samples(tracks, targets, times, configurations)
        drawn = readopt(problem, stretch.with_visits(drawn), stream).visits
        samples[np.isin(targets, drawn[:, TARGET].astype(np.int64))] = drawn
    samples[:, TARGET] = targets
    return schedule(problem, stretch.with_visits(samples), movable, stream, stop)


def readopt(problem: Problem, stretch: Stretch, stream: Words) -> Stretch:
    """Move each visit onto its target's present track at its own time, or else drop it."""
    route = stretch.route.copy()
    kept = _readopt(problem.agent, problem.tracks, route, stream)
    return stretch.with_visits(route[1 : kept + 1])


@kernel
def _readopt(agent: KernelAgent, tracks: Tracks, route: Floats, stream: Words) -> int:
    kept = 0
    for row in range(1, len(route) - 1):
        time = nearest_open(tracks, target_of(route, row), route[row, TIME])
        if draw_near(agent, tracks, route, row, time, 0.0, stream, route, kept + 1):
            kept += 1
    return kept


__getattr__ = old_names(__name__)
