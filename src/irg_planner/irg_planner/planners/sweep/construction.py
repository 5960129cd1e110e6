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
from irg_planner.planners.sweep.timing import insert_greedily, readopt


def construct(search: Search, earlier: Tour | None = None) -> None:
    """Sweep the narrow windows, put static targets where they cost least, and chase the rest."""
    traits = search.traits
    if earlier is not None:
        search.accept(_adopt(search, earlier))
    scenario, swept = search.problem.scenario, traits.possible & ~traits.wide
    if scenario.allow_skips and len(search.missing) and search.problem.motion.has_bodies:
        # Among bodies a sweep can outlast a short time limit, and leave no visit at all.
        _chase(search, search.missing)
        # Few samples beside a body have a way on, so the beam meets more of those, and sooner.
        swept &= traits.static | [not target.keep_clear for target in scenario.targets]
    if 2 * len(search.missing) > traits.possible.sum():
        search.accept(_roll(search, np.flatnonzero(swept)))
    if len(still := search.missing[(traits.wide & traits.static)[search.missing]]):
        only_insert = Annealing(0, 0.0, 1e-9 * search.mean_leg)
        search.accept(
            reorder_and_time(search, search.best, still, traits.static, only_insert, search.stream)
        )
    if len(wide := search.missing[traits.wide[search.missing]]):
        _chase(search, wide)
    search.remember(search.best.stretch.visits, 0)
    # Polishing would close the gaps that an earlier tour has left for its missing targets.
    if earlier is None or not len(search.missing):
        search.polish_all(search.parameters.effort)


def _chase(search: Search, targets: Ints) -> None:
    tour = insert_greedily(search.problem, search.best.stretch, targets, search.stream, search.stop)
    search.accept(search.judge(tour))


def _roll(search: Search, targets: Ints) -> Result:
    """Build a tour by sweeping the most urgent targets, keeping the early part, and repeating."""
    tour, parameters = empty_tour(search.problem), search.parameters
    effort = parameters.effort.scaled(*parameters.first_effort)
    effort, size = effort._replace(caution=parameters.first_caution), parameters.batch
    opens, closes = spans(search.problem.tracks)
    waiting = targets[closes[targets].argsort(kind="stable")]
    parts, here = [tour.visits], tour.route[-2:]
    while len(waiting) and not search.run.stopped:
        batch, waiting = waiting[:size], waiting[size:]
        stretch = Stretch(here, tour.ending)
        found = sweep_stretch(
            search, stretch, np.sort(batch), here[:0], effort, 3, search.mean_leg, search.stream
        )
        visits = here[:0] if found is None else found.stretch.visits
        if len(waiting):
            # Later visits were chosen blind to the targets beyond the batch.
            settled = max(opens[waiting[:size]].min(), closes[batch[size // 3]])
            visits = visits[visits[:, TIME] <= min(settled, closes[batch[-4]])]
            rest = np.setdiff1d(batch[size // 3 :], stretch.with_visits(visits).targets)
            waiting = np.concatenate([rest[closes[rest].argsort(kind="stable")], waiting])
        parts.append(visits)
        here = stretch.with_visits(visits).route[-2:]
    return search.judge(tour.with_visits(np.concatenate(parts)))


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
