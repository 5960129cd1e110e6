"""The earliest visit to one target, for any agent."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import (
    TARGET,
    TIME,
    KernelAgent,
    arrival,
    copy_sample,
    departure_time,
    draw,
    draw_near,
    leg_cost,
    meeting_time,
    steer,
    target_of,
)
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import Tracks, is_static
from irg_planner.agents.windows import next_open, next_window, open_time_at, span
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Ints, Words, signed
from irg_planner.jit.random import uniform

_STEPS = 32
_CLOSE_ENOUGH = 2e-3  # of a leg's time
_DRAWS = 24
Leg = tuple[int, int]  # the rows of its tail and its head


class Wish(NamedTuple):
    """When a visit is wanted."""

    earliest: float
    latest: float
    useful: float  # The search gives up once the visit must be later than this.
    patience: int  # ways to meet the target that are tried


@inline
def meet_static(
    agent: KernelAgent,
    tracks: Tracks,
    samples: Floats,
    tail: int,
    head: int,
    latest: float,
) -> bool:
    target = target_of(samples, head)
    latest = min(latest, span(tracks, target)[1])
    time = next_open(tracks, target, samples[tail, TIME])
    while time <= latest and time < math.inf:
        ready, cost = arrival(agent, samples, tail, samples, head, time, latest)
        if cost == math.inf:
            break
        time = next_open(tracks, target, ready)
        if time == ready:
            samples[head, TIME] = time
            return True
    return False


@inline
def _lateness(agent: KernelAgent, samples: Floats, tail: int, head: int, is_last: bool) -> float:
    """By how long the agent misses the head's time; at most 0 if the leg works."""
    time = samples[head, TIME]
    ready, cost = arrival(agent, samples, tail, samples, head, 0.0, math.inf)
    # The cheapest leg may be late where a dearer one is not, and a car cannot fill every wait.
    if ready > time and not is_last:
        return ready - time if cost < math.inf else math.inf
    if leg_cost(agent, samples, tail, samples, head) < math.inf:
        return min(ready - time, 0.0)
    return math.inf if is_last else 0.1 * (time - ready) + 1e-6


@inner
def meet(
    agent: KernelAgent, tracks: Tracks, samples: Floats, leg: Leg, wish: Wish, stream: Words
) -> bool:
    """Move a sample to about the first time at which the tail can make it.

    It keeps its offset, heading or arm angle. The lateness is brought to 0 by secant steps.
    """
    (tail, head), (time, latest, useful, _) = leg, wish
    target = target_of(samples, head)
    if is_static(tracks, target):
        return meet_static(agent, tracks, samples, tail, head, latest)
    leaves = departure_time(tracks, samples, tail)
    time = max(time, leaves)
    missed, missed_by = -math.inf, math.inf  # the last time that was too early
    made, made_by = math.inf, 0.0  # the first that was not
    for step in range(_STEPS):
        opens, closes = next_window(tracks, target, time)
        closes = min(closes, latest)
        if opens > time:
            time, missed, missed_by = opens, -math.inf, math.inf
        if time > closes or max(missed, opens) > useful:
            break
        lateness, is_drawn = math.inf, step == 0 and samples[head, TIME] == time
        if is_drawn or draw_near(agent, tracks, samples, head, time, 0.0, stream, samples, head):
            lateness = _lateness(agent, samples, tail, head, time == closes)
        margin = _CLOSE_ENOUGH * (time - leaves)
        if lateness <= 0:
            if min(-lateness, time - missed) <= margin or missed == -math.inf or time == made:
                return True
            made, made_by = time, lateness
        elif time == made:
            break
        elif made < math.inf:
            missed, missed_by = time, lateness
        elif time == closes:
            time = closes + abs(closes) * 4e-16 + 1e-300
            continue
        else:
            stride = min(lateness, (closes - opens) / 16)
            if lateness < missed_by < math.inf:
                stride = min(lateness * (time - missed) / (missed_by - lateness), 16 * lateness)
            elif missed > -math.inf:
                stride = (closes - opens) / 16
            missed, missed_by = time, lateness
            time = min(time + stride * (1 + _CLOSE_ENOUGH / 4) + margin / 100 + 1e-6, closes)
            continue
        share = missed_by / (missed_by - made_by) if missed_by < math.inf else 0.5
        time = missed + (made - missed) * min(max(share, 0.05), 0.9) + margin / 4
        if time > made or step >= _STEPS - 3:
            time = made
    return False


@inline
def _steer_again(
    agent: KernelAgent,
    tracks: Tracks,
    samples: Floats,
    tail: int,
    head: int,
    closes: float,
    stream: Words,
) -> None:
    """With no guess at the time of a meeting, it was steered for where the target no longer is."""
    ready = min(arrival(agent, samples, tail, samples, head, 0.0, math.inf)[0], closes)
    if samples[head, TIME] < ready < math.inf and draw_near(
        agent, tracks, samples, head, ready, 0.0, stream, samples, head
    ):
        steer(agent, tracks, samples, tail, tail, stream, samples, head)


@inner
def intercept(
    agent: KernelAgent,
    tracks: Tracks,
    samples: Floats,
    leg: Leg,
    target: int,
    wish: Wish,
    stream: Words,
) -> bool:
    """Fill the head's row with an early visit to a target."""
    (tail, head), (_, latest, useful, patience) = leg, wish
    closes = min(span(tracks, target)[1], latest)
    opens = next_open(tracks, target, max(departure_time(tracks, samples, tail), wish.earliest))
    if opens > closes or opens == math.inf:
        return False
    time = min(meeting_time(agent, tracks, samples, tail, target, opens), closes)
    if time == math.inf:
        time = opens
    for attempt in range(_DRAWS):
        when = time
        if attempt > 3 and closes < math.inf:
            when = open_time_at(tracks, target, opens, closes, uniform(stream) ** 2)
        if when == math.inf:
            continue
        if not draw(agent, tracks, target, when, stream, samples, head):
            # Where few ways to meet a target work, those like the tail's are the likeliest.
            copy_sample(samples, tail, samples, head)
            samples[head, TARGET], spread = target, (attempt / _DRAWS) ** 2
            if not draw_near(agent, tracks, samples, head, when, spread, stream, samples, head):
                continue
        if attempt % 3 < 2 and not steer(agent, tracks, samples, tail, tail, stream, samples, head):
            continue
        if attempt < 2 and when == opens and not is_static(tracks, target):
            _steer_again(agent, tracks, samples, tail, head, closes, stream)
        if meet(agent, tracks, samples, leg, Wish(time, latest, useful, 1), stream):
            return True
        patience, time = patience - 1, opens
        if patience == 0:
            break
    return False


@inner
def draw_between(
    agent: KernelAgent,
    tracks: Tracks,
    target: int,
    opens: float,
    closes: float,
    stream: Words,
    samples: Floats,
    row: int,
) -> bool:
    """Draw a sample at a random open time from `opens` to `closes`, trying a few times."""
    for _ in range(_DRAWS if opens <= closes else 0):
        time = next_open(tracks, target, opens)
        if closes < math.inf:
            time = open_time_at(tracks, target, opens, closes, uniform(stream))
        if time < math.inf and draw(agent, tracks, target, time, stream, samples, row):
            return True
    return False


def one_sample_each(problem: Problem, targets: Ints, horizon: float, stream: Words) -> Floats:
    """At random times up to `horizon`, in time order. A target that gives none is left out."""
    samples = np.zeros((len(targets), problem.start.shape[1]))
    count = _draw_each(problem.agent, problem.tracks, targets, horizon, stream, samples)
    return samples[samples[:count, TIME].argsort(kind="stable")]


@kernel
def _draw_each(
    agent: KernelAgent,
    tracks: Tracks,
    targets: Ints,
    horizon: float,
    stream: Words,
    samples: Floats,
) -> int:
    count = 0
    for target in targets:
        opens, closes = span(tracks, target)
        count += draw_between(
            agent, tracks, target, opens, min(closes, horizon), stream, samples, signed(count)
        )
    return count
