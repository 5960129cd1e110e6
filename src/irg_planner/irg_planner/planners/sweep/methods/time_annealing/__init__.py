"""For moving targets with wide windows: anneals the times of visits, in a population of tours.

Tours freeze into very different shapes. A child takes a spell of time from one parent and the rest
from another, and is annealed at a heat that mends the seams without melting the shape.
"""

import numpy as np

from irg_planner.agents.interface import TARGET, TIME
from irg_planner.jit.arrays import Floats
from irg_planner.planners.sweep import spans
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.time_annealing.stretches import (
    anneal_lateness,
    anneal_length,
)
from irg_planner.planners.sweep.search import Job, Result, Search
from irg_planner.planners.sweep.stretch import Stretch

_FIRST_MOVES = 50  # for each visit
_SPELL = (0.15, 0.6)  # of the tour's time, that a child takes from its second parent
_SAME_TIME = 0.05  # of the tour's time, within which two visits to a target count as alike
_STRICTER, _LAXER, _STRICTEST = 1.5, 0.95, 100.0  # after a round that lost visits, or none


class LatenessAnnealing(Method):
    """Forces missing targets in, and moves the visits around them until none is late."""

    name = "lateness_annealing"
    most_effort = 6.0
    _failures = 0

    def applies(self) -> bool:
        search = self.search
        return len(search.missing) > 0 and not search.is_overloaded and search.best.length < np.inf

    def run_round(self) -> None:
        search, before = self.search, len(self.search.missing)
        first, most = self.parameters.repair_moves
        effort = search.random.uniform(1, 1.5) ** min(self._failures, 20)
        reach, moves = int(3 * effort**0.7), int(min(first * effort, most))
        chosen = self.turns.take(
            spans.around(search.rows, search.missing_gaps(), reach), 2 * self.effort
        )

        def anneal(job: Job) -> Result:
            return anneal_lateness(search, job, moves) if len(job.missing) else job.present

        search.rebuild(chosen, anneal, int(search.random.choice([1, self.parameters.most_added])))
        self._failures = self._failures // 2 if len(search.missing) < before else self._failures + 1

    def warm_up(self) -> None:
        """It has no kernels of its own."""


class TimeAnnealing(Method):
    name = "time_annealing"
    effort = 2.0

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._population: list[Result] = []
        self._strictness, self._rounds = 1.0, 0

    def applies(self) -> bool:
        search, traits = self.search, self.search.traits
        if traits.pays_for_time or search.is_incomplete or traits.static.all():
            return False
        return search.rows_to_shorten() > 3

    def run_round(self) -> None:
        search = self.search
        self._rounds += 1
        rows, lost, parameters = search.rows_to_shorten(), [], self.parameters
        longest = parameters.longest_anneal
        longest = longest if rows <= longest else min(longest * 2 // 3, search.free_span())
        chosen, depth = self.cover(
            (0, rows - 1), self.affordable(longest), parameters.fresh_moves / _FIRST_MOVES
        )
        moves = int(_FIRST_MOVES * depth)

        def anneal(job: Job) -> Result:
            stretch = job.present.stretch
            missing = job.missing[: 0 if search.is_overloaded else parameters.most_added]
            if not len(stretch.visits) + len(missing):
                return job.present
            heat = job.draw((parameters.final_heat, parameters.fresh_heat))
            if self._rounds <= 3 and not len(missing):
                heat = parameters.fresh_heat
            result = anneal_length(search, job, stretch, missing, heat, moves, self._strictness)
            lost.append(len(result.stretch.visits) < len(stretch.visits) + len(missing))
            return result

        if chosen[0] == (0, search.rows - 1) and not len(search.missing):
            lost = self._breed(moves)
        else:
            search.rebuild(chosen, anneal, self.parameters.most_added)
        change = _STRICTER if any(lost) and depth > 1 else _LAXER
        self._strictness = min(max(self._strictness * change, 1.0), _STRICTEST)

    def _breed(self, most_moves: int) -> list[bool]:
        """One new tour from each worker. Returns which of them lost visits."""
        search, parameters, population = self.search, self.parameters, self._population
        least, most = parameters.population
        is_early = search.run.progress < parameters.founding
        is_founding = len(population) < (most if is_early else least)

        def offspring(job: Job) -> Result:
            tour = job.present.stretch
            if is_founding:
                moves = min(most_moves, parameters.fresh_moves * self._rounds // 5)
                stretch, heat = tour.with_visits(tour.route[:0]), parameters.fresh_heat
            else:
                first, second = job.random.choice(len(population), 2, replace=False)
                stretch = _cross(population[first], population[second], job)
                moves = min(most_moves, parameters.child_moves)
                heat = job.draw(parameters.child_heat)
            missing = job.random.permutation(np.setdiff1d(tour.targets, stretch.targets))
            return anneal_length(search, job, stretch, missing, heat, moves, self._strictness)

        tour, workers = search.best.stretch, search.run.workers
        children = search.run.map(
            offspring, search.jobs([tour] * workers, [search.missing] * workers)
        )
        if not is_founding and search.best.score < population[0].score:
            self._admit(search.best, len(population))
        before = [member.length for member in population]
        for child in children:
            search.accept(child)
            is_whole = len(child.stretch.visits) == len(tour.visits)
            if is_whole and 2 * most_moves >= parameters.child_moves:
                self._admit(child, len(population) + is_founding)
        if before and not is_founding:
            self.groundwork = 1 - sum(member.length for member in population) / max(
                sum(before), 1e-300
            )
        return [len(child.stretch.visits) < len(tour.visits) for child in children]

    def _admit(self, newcomer: Result, size: int) -> None:
        """Where there is no room, drop the worse of two that are alike, or else the worst."""
        members = self._population
        members.append(newcomer)
        members.sort(key=lambda member: member.score)
        if len(members) <= size:
            return
        times = np.array([self._times(member) for member in members])
        span = newcomer.finish - np.nanmin(times, initial=newcomer.finish)
        unlike = (np.abs(times[:, None] - times) > _SAME_TIME * span).mean(axis=2)
        wanted = self.parameters.diversity * max(1 - self.search.run.progress, 0.05)
        crowded = np.flatnonzero(np.tril(unlike < wanted, -1).any(axis=1))
        del members[crowded[0] if len(crowded) else -1]

    def _times(self, member: Result) -> Floats:
        times = np.full(self.search.problem.target_count, np.nan)
        times[member.stretch.targets] = member.stretch.visits[:, TIME]
        return times[self.search.traits.possible]


def _cross(first: Result, second: Result, job: Job) -> Stretch:
    """The second's visits during a random spell, and the first's otherwise, each target once."""
    mine, theirs = first.stretch.visits, second.stretch.visits
    if not len(mine):
        return second.stretch
    spell = job.random.uniform(*_SPELL)
    begin = job.random.uniform(-0.8 * spell, 1 - 0.2 * spell)
    early, late = mine[0, TIME] + np.ptp(mine[:, TIME]) * np.array([begin, begin + spell])
    outside = (mine[:, TIME] < early) | (mine[:, TIME] > late)
    inside = (theirs[:, TIME] >= early) & (theirs[:, TIME] <= late)
    visits = job.random.permutation(np.concatenate([mine[outside], theirs[inside]]))
    visits = visits[np.unique(visits[:, TARGET], return_index=True)[1]]
    return first.stretch.with_visits(visits[visits[:, TIME].argsort(kind="stable")])
