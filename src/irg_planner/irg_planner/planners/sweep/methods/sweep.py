"""Sweeps stretches of the tour: to shorten them, or to fit missing targets in."""

import math

import numpy as np

from irg_planner.agents.interface import TIME
from irg_planner.jit.arrays import Ints
from irg_planner.planners.sweep import spans
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.stretch import leg_costs
from irg_planner.planners.sweep.sweeping import LONGEST_SWEEP, resweep, sweep_stretch


class Sweep(Method):
    """The best method while few windows overlap."""

    name = "sweep"
    most_effort = 8.0
    _stalls = 0

    def applies(self) -> bool:
        search = self.search
        return not (search.is_incomplete or search.traits.timeless or search.rows_to_shorten() < 3)

    def run_round(self) -> None:
        search, parameters, random = self.search, self.parameters, self.search.random
        first, rise = parameters.growth
        # Once sweeps stop gaining, some look much harder.
        boost = random.uniform(1.0, min(1 + self._stalls / 3, parameters.effort.stall_boost))
        boost *= min(first + rise * search.passes, 1.0)
        effort = parameters.effort.scaled(boost, boost, random.uniform(*parameters.stretch_length))
        if len(search.missing):
            effort = effort._replace(caution=float(random.choice([0.0, 0.1, 0.5])))
        rows, before = search.rows_to_shorten(), search.best
        chosen = self.turns.take(
            self._spans(rows, min(effort.visits, LONGEST_SWEEP)), 2 * self.effort
        )
        resweep(search, chosen, effort)
        passed = int(search.passes)
        search.passes += min(sum(last - first for first, last in chosen) / (rows - 1), 1.0)
        if int(search.passes) > passed:
            search.history = [*search.history[-parameters.settling :], search.best]
        has_stalled = search.gain(before, search.best) < 1e-5
        self._stalls = self._stalls + 1 if has_stalled else self._stalls // 2

    def _spans(self, rows: int, visits: int) -> list[spans.Span]:
        random = self.search.random
        if not (self.search.traits.pays_for_time and random.random() < self.parameters.focus):
            return spans.cut(rows, visits, random)
        gaps, reach = self._wasteful_gaps(), int(random.integers(3, 3 + visits // 2))
        tail = max(rows - 2 - int(random.integers(6, LONGEST_SWEEP)), 0)
        return [*spans.around(tail + 1, gaps[gaps <= tail], reach), (tail, rows - 1)]

    def _wasteful_gaps(self) -> Ints:
        """For an agent that pays for time: the rows that end a leg which could cost less.

        A leg at the idle cost cannot, while its ends stay fixed. The last one ends the tour.
        """
        stretch, problem = self.search.best.stretch, self.search.problem
        idling = problem.motion.idle_cost * np.diff(stretch.route[:-1, TIME])
        wasteful = leg_costs(problem.agent, stretch)[1:-1] > idling * (1 + 1e-9)
        return np.flatnonzero(np.r_[False, wasteful, True])

    def warm_up(self) -> None:
        search, tour, effort = self.search, self.search.best.stretch, self.parameters.effort
        targets = np.sort(tour.targets)
        sweep_stretch(search, tour, targets, tour.visits, effort, 0, 1.0, search.stream, 1)
        sweep_stretch(search, tour, targets, tour.visits, effort, 1, 1.0, search.stream)
        self._wasteful_gaps()


class Repair(Method):
    """Sweeps around missing targets, with more samples each time that this fails."""

    name = "repair"
    most_effort = 8.0
    _failures = 0

    def applies(self) -> bool:
        search = self.search
        return search.is_incomplete or (len(search.missing) > 0 and not search.traits.timeless)

    def run_round(self) -> None:
        search, random, failures = self.search, self.search.random, self._failures
        before = len(search.missing)
        boost = min(random.uniform(0.5, 1.0) * (1 + failures), self.parameters.repair_boost)
        effort = self.parameters.effort.scaled(boost, 0.5)
        effort = effort._replace(caution=float(random.choice([0.0, 0.3])))
        if failures % 2:  # A far target looks like a poor start, however necessary it is.
            effort = effort._replace(margin=math.inf)
        reach = int(random.integers(4, min(7 + 2 * failures, LONGEST_SWEEP // 2 - 4)))
        gaps = search.missing_gaps() if before else np.array([search.rows - 1])
        resweep(
            search, self.turns.take(spans.around(search.rows, gaps, reach), 2 * self.effort), effort
        )
        self._failures = 0 if len(search.missing) < before else failures + 1

    def warm_up(self) -> None:
        """It has no kernels of its own."""
