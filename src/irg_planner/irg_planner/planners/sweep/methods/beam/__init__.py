"""For when time is short: a beam search over earliest interceptions.

It suits too many targets, the earliest finish, an agent that pays for time, and a tour that still
lacks targets. Each job draws its own charges, and targets that were missed or took long cost more
to put off the next time.
"""

import numpy as np

from irg_planner.agents.interface import CONFIGURATION, TIME
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.beam.states import Style
from irg_planner.planners.sweep.methods.beam.stretches import beam_through
from irg_planner.planners.sweep.methods.beam.view import Charges
from irg_planner.planners.sweep.search import Job, Result, Search, best_of
from irg_planner.planners.sweep.stretch import free_legs

_WIDEST_UNTIMED = 512  # where rounds are counted, and not seconds
_WIDEST = 100_000
_LONG_SPANS = 2  # times the usual
_LEARNING = 0.3
_PLENTY = 8.0  # targets' worth, beyond which a target is kept in reach rather than made for


class Beam(Method):
    name = "beam"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        problem, possible = search.problem, np.flatnonzero(search.traits.possible)
        self._worths = np.zeros(problem.target_count)
        self._worths[possible] = problem.objective.weights(possible)
        self._efforts = np.zeros(problem.target_count)  # the seconds that each has taken
        self._misses = np.zeros(problem.target_count)
        # Among bodies many tours are dead ends. Given a second, twice the width makes up for them.
        more = problem.motion.has_bodies * min(search.run.time_limit or 1.0, 1.0)
        self._first_width = self.parameters.first_width * (1 + more)
        self._earliest: Result | None = None  # its own best tour, which no polish has slowed

    def applies(self) -> bool:
        search, traits = self.search, self.search.traits
        is_short = (
            len(search.missing) > 0 or search.is_incomplete or search.problem.objective.by_time
        )
        return is_short or bool(traits.loose.any()) or search.has_fast_targets

    def run_round(self) -> None:
        search, waits = self.search, self.search.rows_to_shorten()
        visits, rows = _LONG_SPANS * search.free_span(), search.rows
        is_local = waits == rows > 2 * visits and not search.is_incomplete
        rows += len(search.missing) * search.is_incomplete
        chosen, depth = self.cover((0, rows - 1), visits if is_local else rows, self._deepest)
        width = depth * self._first_width
        if is_local:
            search.rebuild(
                chosen, lambda job: self._search_and_polish(job, width), len(search.missing)
            )
            self._learn(search.best)
        else:
            self._search_onward(width)
        self._note_misses()

    def _note_misses(self) -> None:
        if not self.search.is_overloaded:
            self._misses *= 0.9
            self._misses[self.search.missing] += 1

    @property
    def _deepest(self) -> float:
        """In a tight tour, several tries with different charges beat one wide one."""
        is_narrow = self._is_tight or self.search.run.max_iterations is not None
        return (_WIDEST_UNTIMED if is_narrow else _WIDEST) / self._first_width

    @property
    def _is_tight(self) -> bool:
        """Whether it is there to find any order that works, rather than the quickest."""
        search = self.search
        is_timed = search.is_overloaded or search.problem.objective.by_time
        needs_variety = search.has_fast_targets or search.traits.timeless
        return search.is_incomplete or (needs_variety and not is_timed)

    def _search_onward(self, width: float) -> None:
        """Keep the beginning of a good tour, or nothing, and search from there to the end."""
        search = self.search
        objective, base = search.problem.objective, self._earliest or search.best
        if objective.by_time or objective.prize_part(search.best.score) < objective.prize_part(
            base.score
        ):
            base = search.best
        route, everything = base.stretch.route, np.flatnonzero(search.traits.possible)
        firsts = [self._first_row(len(route)) for _ in range(search.run.workers)]
        stretches = [base.stretch.part(first, len(route) - 1) for first in firsts]
        absent = [np.setdiff1d(everything, base.stretch.targets)] * len(firsts)

        def search_from(item: tuple[int, Job]) -> Result:
            first, job = item
            found = self._search_and_polish(job, width * len(route) / (len(route) - first))
            visits = np.concatenate([route[1 : first + 1], found.stretch.visits])
            return search.judge(base.stretch.with_visits(visits))

        for result in search.run.map(
            search_from, zip(firsts, search.jobs(stretches, absent), strict=True)
        ):
            self._learn(result)
            if self._is_tight and not len(search.missing):
                self._misses[np.setdiff1d(everything, result.stretch.targets)] += 0.5
            self._earliest = best_of(result, self._earliest or result)
            search.accept(result)

    def _first_row(self, rows: int) -> int:
        random = self.search.random
        if self._earliest is None or self.search.is_incomplete or random.random() < 0.5:
            return 0
        return int((rows - 2) * random.random())

    def _learn(self, result: Result) -> None:
        seconds = free_legs(self.search.problem.agent, result.stretch.route[:-1])[1, 1:]
        targets = result.stretch.targets
        rate = np.where(self._efforts[targets] > 0, _LEARNING, 1.0)
        around = (seconds + np.r_[seconds[1:], seconds[-1:]]) / 2
        self._efforts[targets] += rate * (around - self._efforts[targets])

    def _search_and_polish(self, job: Job, width: float) -> Result:
        return self.search.polish_if_level(self._search(job, width), job, width)

    def _search(self, job: Job, width: float) -> Result:
        search, traits, stretch = self.search, self.search.traits, job.present.stretch
        objective, thrift = search.problem.objective, 1e-3
        has_time = not (search.is_incomplete or search.is_overloaded or objective.by_time)
        if has_time and not (len(search.missing) and job.random.random() < 0.5):
            thrift = 0.999 if traits.pays_for_time else job.random.uniform(0.5, 0.999)
            thrift = job.random.uniform(0, 0.5) ** 2 if search.has_fast_targets else thrift
        variants = 1
        if traits.pays_for_posture and job.random.random() < self.parameters.varied:
            variants = round(job.draw((1.5, min(max(width / 2, 2), self.parameters.most_variants))))
            width = max(width / variants, 1)
        style = Style(
            thrift,
            pace=search.problem.motion.idle_cost or search.pace,
            by_time=objective.by_time,
            bends=traits.has_discs or traits.has_posture,
            branching=self.parameters.branching,
            seed=int(job.random.integers(2**62)),
            variants=variants,
            postures=(CONFIGURATION + 2, CONFIGURATION + len(search.problem.motion.start)),
        )
        targets = np.concatenate([stretch.targets, job.missing])
        charges = self._charges(job)
        return beam_through(
            search, stretch, targets, int(width), self._worths, charges, style, job.stream
        )

    def _charges(self, job: Job) -> Charges:
        search, worths = self.search, self._worths
        known = self._efforts[self._efforts > 0]
        leg = float(known.mean()) if len(known) else search.mean_leg / search.pace
        if search.is_overloaded:
            leg *= job.draw((0.7, 1.5)) / max(
                float(worths[search.best.stretch.targets].clip(0, _PLENTY).sum())
                / (search.rows - 1),
                1.0,
            )
            pending = leg * np.minimum(worths, _PLENTY)
            return Charges(
                leg * worths, pending, job.draw((0.2, 0.6)) * pending, leg * job.draw((10, 30))
            )
        span = search.problem.horizon() - job.present.stretch.route[0, TIME]
        pending = job.draw((0.3, 1.0)) * np.where(self._efforts > 0, self._efforts, leg)
        relief = np.zeros(len(worths))
        if len(search.missing) or self._is_tight:
            pending = pending + leg * job.draw((0.1, 10)) * self._misses**2
            relief += leg * job.draw((0.1, 100))
        return Charges(10 * span * worths, pending + relief, relief, leg * job.draw((2, 200)))
