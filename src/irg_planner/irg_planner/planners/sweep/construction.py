"""The first tour: from nothing, or from an earlier tour. It may still lack some targets."""

import math
from itertools import compress

import numpy as np

from irg_planner.agents.interface import TIME
from irg_planner.agents.problem import Problem
from irg_planner.agents.windows import spans
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.model import InputError, Tour
from irg_planner.planners.sweep.reorder import Annealing
from irg_planner.planners.sweep.reordering import reorder_and_time
from irg_planner.planners.sweep.search import Result, Search
from irg_planner.planners.sweep.stretch import Stretch, empty_tour
from irg_planner.planners.sweep.sweeping import sweep_stretch
from irg_planner.planners.sweep.tightening import tighten
from irg_planner.planners.sweep.timing import insert_greedily, readopt
from irg_planner.planners.sweep.traits import rivals

_PAIRS = 40_000  # of samples, that the first sweep may weigh for each target
_FIRST_SHARE, _LEAST_SPARE = 0.3, 0.1  # of the time limit
_SKIPS = 3  # whole windows that a leg may pass over
_FEWEST = 0.1  # of the usual samples
_OVERLOAD = 0.85  # the share of a batch that is met, below which sweeping is of no use


def construct(search: Search, earlier: Tour | None = None) -> None:
    """Windows are tightened where that is likely to help: if targets are missed, or are fast."""
    _build(search, earlier)
    problem = search.problem
    is_sound = not (problem.scenario.allow_skips or search.traits.timeless)
    is_needed = is_sound and (search.is_incomplete or search.has_fast_targets)
    if is_needed and tighten(problem.tracks, search.reach, search.stop):
        search.review_windows()
        if search.is_incomplete:
            _build(search, earlier)
    search.remember(search.best.stretch.visits, 0)


def _build(search: Search, earlier: Tour | None) -> None:
    """Chase the targets, or if that misses many, sweep those with narrow windows.

    Static targets with wide windows then go where they cost least.
    """
    traits = search.traits
    if earlier is not None:
        search.accept(_adopt(search, earlier))
    standing = traits.wide & traits.static
    _chase(search, search.missing[~standing[search.missing]])
    swept = traits.possible & ~traits.wide
    if search.problem.scenario.allow_skips:
        # Few samples beside a body have a way on, so the beam meets more of those, and sooner.
        swept &= traits.static | [not each.keep_clear for each in search.problem.scenario.targets]
    tolerated = 0.5 if earlier is not None else search.parameters.roll_from
    if swept[search.missing].sum() > tolerated * swept.sum():
        rolled = _roll(search, np.flatnonzero(swept))
        rest = np.setdiff1d(np.flatnonzero(traits.possible & ~standing), rolled.stretch.targets)
        tour = insert_greedily(search.problem, rolled.stretch, rest, search.stream, search.stop)
        search.accept(search.judge(tour))
    if len(still := search.missing[standing[search.missing]]):
        only_insert = Annealing(0, 0.0, 1e-9 * search.mean_leg)
        search.accept(
            reorder_and_time(search, search.best, still, traits.static, only_insert, search.stream)
        )
        _chase(search, search.missing)
    if search.problem.scenario.allow_skips and len(search.missing):
        _chase_by_priority(search)


def _chase_by_priority(search: Search) -> None:
    """Afresh, with the important targets first, if a missing one outranks one that is visited."""
    problem, possible = search.problem, np.flatnonzero(search.traits.possible)
    priorities = np.array([target.priority for target in problem.scenario.targets])
    highest = priorities[search.missing].max()
    if (priorities[search.best.stretch.targets] < highest).any():
        tour = empty_tour(problem)
        for rank in (1, 0, -1):
            tier = possible[np.sign(priorities[possible] - highest) == rank]
            tour = insert_greedily(problem, tour, tier, search.stream, search.stop)
        search.accept(search.judge(tour))


def _chase(search: Search, targets: Ints) -> None:
    tour = insert_greedily(search.problem, search.best.stretch, targets, search.stream, search.stop)
    search.accept(search.judge(tour))


def _roll(search: Search, targets: Ints) -> Result:
    """Build a tour by sweeping the most urgent targets, keeping the early part, and repeating.

    It takes fewer samples if it would outlast its share of the time, and gives up on an overload.
    """
    tour, size, run = empty_tour(search.problem), search.parameters.batch, search.run
    opens, closes = spans(search.problem.tracks)
    waiting = targets[closes[targets].argsort(kind="stable")]
    parts, here, is_hard = [tour.visits], tour.route[-2:], False
    share = _affordable_samples(search, rivals(opens[targets], closes[targets]))
    while len(waiting) and not run.stopped:
        began, left, batch, waiting = run.elapsed, len(waiting), waiting[:size], waiting[size:]
        stretch = Stretch(here, tour.ending)
        # A sweep that may skip no target is several times as quick, and is tried until one fails.
        found = None if is_hard else _sweep_batch(search, stretch, batch, share, 0)
        if is_hard := found is None:
            found = _sweep_batch(search, stretch, batch, share, _SKIPS)
        visits = here[:0] if found is None else found.stretch.visits
        if len(visits) < _OVERLOAD * len(batch):
            waiting = waiting[:0]
        if len(waiting):
            # Later visits were chosen blind to the targets beyond the batch.
            settled = max(opens[waiting[:size]].min(), closes[batch[size // 3]])
            visits = visits[visits[:, TIME] <= min(settled, closes[batch[-4]])]
            rest = np.setdiff1d(batch[size // 3 :], stretch.with_visits(visits).targets)
            waiting = np.concatenate([rest[closes[rest].argsort(kind="stable")], waiting])
        parts.append(visits)
        here = stretch.with_visits(visits).route[-2:]
        if len(waiting) and run.time_limit is not None and run.max_iterations is None:
            needed = (run.elapsed - began) * len(waiting) / (left - len(waiting))
            spare = max(_FIRST_SHARE * run.time_limit - run.elapsed, _LEAST_SPARE * run.time_limit)
            share = max(share * min(max(math.sqrt(spare / needed), 0.5), 1.0), _FEWEST)
    return search.judge(tour.with_visits(np.concatenate(parts)))


def _affordable_samples(search: Search, crowd: Floats) -> float:
    """As a share of the usual. A sweep's work grows with their square, and with the crowd."""
    effort = search.parameters.effort
    affordable = math.sqrt(_PAIRS / float(crowd.mean())) / sum(effort.first[:3])
    return min(affordable, 1.0)


def _sweep_batch(
    search: Search, stretch: Stretch, batch: Ints, share: float, skips: int
) -> Result | None:
    effort, mean_leg = search.parameters.effort, search.mean_leg
    effort = effort._replace(fresh=effort.first, beam=effort.first_beam).scaled(share, 1.0)
    effort = effort._replace(caution=search.parameters.first_caution)
    return sweep_stretch(
        search, stretch, np.sort(batch), stretch.visits, effort, skips, mean_leg, search.stream
    )


def _adopt(search: Search, earlier: Tour) -> Result:
    """As much of an earlier tour as still works, moved onto the present tracks."""
    problem, stream = search.problem, search.stream
    tour = readopt(problem, empty_tour(problem).with_visits(_samples_of(problem, earlier)), stream)
    return search.mended(tour, stream)


def _samples_of(problem: Problem, earlier: Tour) -> Floats:
    """The visits to targets that are still wanted, and whose windows have not moved far."""
    index = {target.id: place for place, target in enumerate(problem.scenario.targets)}
    size, (opens, closes) = len(problem.motion.start), spans(problem.tracks)
    rows, kept = [], []
    for visit in earlier.visits:
        if len(visit.configuration) != size:
            raise InputError(
                f"warm_start: target {visit.target!r} has {len(visit.configuration)} values "
                f"in its configuration, but this agent has {size}"
            )
        target = index.pop(visit.target or "", None)
        if target is not None and target not in problem.impossible:
            rows.append((target, visit.time, *visit.configuration))
            kept.append(visit)
    table = np.array(rows).reshape(-1, size + 2)
    targets, times = table[:, 0].astype(np.int64), table[:, 1]
    moved = np.clip(times, opens[targets], closes[targets])
    pace = np.median(np.abs(np.diff(times))) if len(times) > 1 else math.inf
    keep = np.isfinite(table).all(axis=1) & (np.abs(moved - times) <= pace + 1e-6)
    samples = problem.motion.samples(problem.tracks, targets[keep], moved[keep], table[keep, 2:])
    problem.motion.restore(samples, list(compress(kept, keep)))
    return samples
