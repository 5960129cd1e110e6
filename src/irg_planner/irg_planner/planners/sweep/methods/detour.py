"""Spends the search in space and time on the legs that matter: those of a tour that may win.

Each job proposes a tour, mostly as if nothing moved, and an exploring agent then times it. The
detours that a better tour needs become known to every method.
"""

import copy
import math

import numpy as np

from irg_planner.agents.interface import TIME, KernelAgent
from irg_planner.agents.obstacles.exploring import HASTY, PATIENT, USUAL, Explorer, unhindered
from irg_planner.agents.problem import Problem
from irg_planner.planners.sweep.interception import one_sample_each
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.reorder import Annealing, reorder
from irg_planner.planners.sweep.reordering import STRICT
from irg_planner.planners.sweep.search import Job, Result, Search
from irg_planner.planners.sweep.stretch import Stretch, measure
from irg_planner.planners.sweep.timing import insert_greedily, readopt, schedule

_MOST_ADDED = 24  # missing targets that one job tries
_REORDERINGS = 300
_QUICK_ATTEMPTS = 2


class Detour(Method):
    name = "detour"
    _rounds = _failures = 0

    def applies(self) -> bool:
        return self.search.problem.motion.has_bodies

    def run_round(self) -> None:
        search, workers = self.search, self.search.run.workers
        before, missing = search.best, search.missing
        added = [search.random.permutation(missing)[:_MOST_ADDED] for _ in range(workers)]
        jobs = search.jobs([before.stretch] * workers, added)
        turns = range(self._rounds * workers, (self._rounds + 1) * workers)
        tried = search.run.map(lambda item: self._explore(*item), zip(turns, jobs, strict=True))
        result, explorer = min(tried, key=lambda each: each[0].score)
        if result.score < before.score:
            judge = _with_agent(search, explorer.settled).judge
            explorer.share(lambda: judge(result.stretch).score <= result.score)
            search.accept(search.judge(result.stretch))
        has_gained = search.gain(before, search.best) > self.parameters.slight_gain
        has_helped = len(search.missing) < len(missing) if len(missing) else has_gained
        self._rounds, self._failures = self._rounds + 1, 0 if has_helped else self._failures + 1

    def _explore(self, turn: int, job: Job) -> tuple[Result, Explorer]:
        search, random = self.search, job.random
        hastes = (USUAL, HASTY, PATIENT) if len(job.missing) else (PATIENT, USUAL)
        is_timed = search.problem.objective.by_time and random.random() < 0.7
        haste = HASTY if is_timed else hastes[int(random.integers(len(hastes)))]
        is_lacking = len(job.missing) > 0 or search.is_incomplete
        scale = random.uniform(0.8, 1.2)
        # Long searches find ways where there was none. They seldom make a way shorter.
        attempt = self._failures if is_lacking else self._failures % _QUICK_ATTEMPTS
        explorer = Explorer(search.problem.agent, attempt, haste, search.stop, scale)
        problem = _with_agent(search, explorer.agent).problem
        proposals = (self._in_new_order, self._chased, self._at_random_times)
        stretch = proposals[turn % len(proposals)](problem, job)
        return _with_agent(search, explorer.settled).judge(stretch), explorer

    def _in_new_order(self, problem: Problem, job: Job) -> Stretch:
        search, stretch = self.search, job.present.stretch
        movable = search.traits.static
        weights = problem.objective.weights(np.concatenate([stretch.targets, job.missing]))
        annealing = Annealing(
            iterations=_REORDERINGS * (not len(job.missing) and bool(movable.any())),
            temperature=search.mean_leg * job.draw(self.parameters.reorder_heat) / 4,
            slight=1e-3 * search.mean_leg,
        )
        alone = _with_agent(search, unhindered(search.problem.agent)).problem
        penalties = STRICT * search.mean_leg * weights
        ordered = reorder(
            alone, stretch, job.missing, penalties, movable, annealing, job.stream, search.stop
        )
        # Legs do not check an escort, so a visit that a body spoils must lose its time.
        clear = readopt(search.problem, ordered, job.stream).targets
        ordered.visits[~np.isin(ordered.targets, clear), TIME] = -math.inf
        return schedule(problem, ordered, movable, job.stream, search.stop)

    def _chased(self, problem: Problem, job: Job) -> Stretch:
        """The missing targets go wherever there is time to spare. With none, it only retimes."""
        stretch, stop = job.present.stretch, self.search.stop
        if not len(job.missing):
            stretch = schedule(problem, stretch, self.search.traits.static, job.stream, stop)
        stretch = insert_greedily(problem, stretch, job.missing, job.stream, stop)
        measure(problem.agent, problem.tracks, stretch)
        return stretch

    def _at_random_times(self, problem: Problem, job: Job) -> Stretch:
        """The soonest visit may lead into a trap, and its side of the disc may never be free."""
        search, stretch, random = self.search, job.present.stretch, job.random
        visits, targets = stretch.visits, job.missing[: int(random.integers(1, 4))]
        if len(visits) and (not len(targets) or random.random() < 0.3):
            row = int(random.integers(len(visits)))
            visits, targets = np.delete(visits, row, 0), np.r_[targets, stretch.targets[row]]
        drawn = one_sample_each(problem, targets, problem.horizon(), job.stream)
        visits = np.concatenate([visits, drawn])
        proposed = stretch.with_visits(visits[visits[:, TIME].argsort(kind="stable")])
        movable = search.traits.static & (random.random() < 0.5)
        return schedule(problem, proposed, movable, job.stream, search.stop)

    def warm_up(self) -> None:
        """It has no kernels of its own."""


def _with_agent(search: Search, agent: KernelAgent) -> Search:
    """A view of the search for one job to read."""
    view = copy.copy(search)
    view.problem = search.problem.with_agent(agent)
    return view
