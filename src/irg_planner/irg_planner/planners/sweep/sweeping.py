"""Sweeps one stretch: draws the samples, scores the labels, and combines what is found."""

import math

import numpy as np

from irg_planner.agents.effort import Effort, Mix
from irg_planner.agents.interface import TIME
from irg_planner.jit.arrays import Floats, Ints, Words
from irg_planner.planners.sweep.backward import runners_up
from irg_planner.planners.sweep.forward import sweep
from irg_planner.planners.sweep.labels import Scoring, new_labels, new_pool
from irg_planner.planners.sweep.sampling import dearest_leg, draw_pool
from irg_planner.planners.sweep.search import Job, Result, Search, best_of
from irg_planner.planners.sweep.spans import Span
from irg_planner.planners.sweep.stretch import Stretch

SET_SIZE = 63  # targets in one sweep, whose sets are signed machine words
LONGEST_SWEEP = SET_SIZE - 5  # visits in a stretch, which a short end may be joined to
_NARROWING = 0.6  # from one refinement to the next


def sweep_stretch(
    search: Search,
    stretch: Stretch,
    targets: Ints,
    given: Floats,
    effort: Effort,
    skips: int,
    mean_leg: float,
    stream: Words,
    refinements: int = 0,
) -> Result | None:
    """The best way through `given` and `effort.fresh` samples of the sorted `targets`.

    Each refinement sweeps again, around the samples that did well.
    """
    problem, spare, mix = search.problem, search.spare(len(targets)) / 2, effort.fresh
    tolerance, spread = effort.tolerance * mean_leg, effort.refine_spread
    for left in range(refinements, -1, -1):
        pool = new_pool(draw_pool(problem, stretch, targets, given, mix, spare, stream), targets)
        scoring = _scoring(search, pool.samples, targets, effort, skips, mean_leg)
        labels = new_labels(len(pool.samples), effort.beam)
        found = sweep(problem.agent, stretch, pool, scoring, labels, search.stop)
        if found is None or not left:
            break
        given = runners_up(
            problem.agent, stretch, pool, scoring, labels, tolerance, effort.keep, search.stop
        )
        nearby = min(effort.refined * len(targets) // max(len(given), 1), effort.refined // 2)
        mix = Mix(nearby=nearby, spread=spread)
        tolerance, spread = tolerance * _NARROWING, spread * _NARROWING
    return None if found is None else search.judge(found)


def _scoring(
    search: Search, samples: Floats, targets: Ints, effort: Effort, skips: int, mean_leg: float
) -> Scoring:
    prizes: Floats = np.full(len(targets), effort.prize * mean_leg)
    margin, penalties = effort.margin * mean_leg, prizes
    if skips:
        # More than any way through the samples costs, so that no saving outweighs a target.
        dearest = max(dearest_leg(search.problem.agent, samples), mean_leg)
        penalties = 4 * (len(targets) + 1) * dearest * search.problem.objective.weights(targets)
        prizes = prizes + effort.caution * penalties
        margin += 1.5 * penalties.min() if effort.caution else 0.0
    return Scoring(prizes, penalties, skips, effort.lookahead, margin)


def resweep(search: Search, chosen: list[Span], effort: Effort) -> None:
    """Sweep these spans on the workers, and remember the fresh visits."""
    novelties: dict[int, Floats] = {}

    def work(job: Job) -> Result:
        key = int(job.stream[1])
        result, novelties[key] = _sweep_and_combine(search, job, effort)
        return result

    search.rebuild(chosen, work, search.parameters.most_added)
    # In the order of their keys, not of their finishing, so that runs repeat.
    for key, visits in sorted(novelties.items()):
        search.remember(visits, key)


def _sweep_and_combine(search: Search, job: Job, effort: Effort) -> tuple[Result, Floats]:
    """Sweep afresh and polish, then combine that with the present and the remembered visits."""
    present, stream = job.present, job.stream
    stretch = present.stretch
    missing = job.missing[: SET_SIZE - len(stretch.visits)]
    skips = len(missing) + 1 if len(missing) else 0
    targets = np.sort(np.concatenate([stretch.targets, missing]))
    if not len(targets):
        return present, stretch.visits
    # Parts of one tour can differ in scale by orders of magnitude.
    mean_leg = present.length / (len(stretch.route) - 1)
    mean_leg = mean_leg if 0 < mean_leg < math.inf else search.mean_leg
    # Fresh samples seldom beat polished ones, so they first get a sweep of their own.
    given = stretch.visits if skips else stretch.visits[:0]
    fresh = sweep_stretch(
        search, stretch, targets, given, effort, skips, mean_leg, stream, effort.refinements
    )
    novel = stretch.visits[:0]
    if fresh is not None:
        fresh = search.polish(fresh, effort, stream)
        present, novel = best_of(present, fresh), fresh.stretch.visits
    remembered = search.memory[targets].reshape(-1, search.memory.shape[2])
    times = remembered[:, TIME]
    inside = (times >= stretch.route[0, TIME]) & (times <= stretch.route[-1, TIME])
    given = np.concatenate([stretch.visits, novel, remembered[inside]])
    mix = effort.combined if fresh is not None else effort.fresh._replace(nearby=2)
    combined = sweep_stretch(
        search, present.stretch, targets, given, effort._replace(fresh=mix), skips, mean_leg, stream
    )
    if combined is not None:
        present = best_of(present, search.polish(combined, effort.finer(), stream))
    return present, novel
