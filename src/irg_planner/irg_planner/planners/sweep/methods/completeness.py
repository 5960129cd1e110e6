"""The two steps of the paper that seldom win, and on which its guarantees rest."""

import numpy as np

from irg_planner.model import InputError
from irg_planner.planners.first_tour import all_workers, attempts_at_route
from irg_planner.planners.paper_settings import initial_samples
from irg_planner.planners.sweep.interception import one_sample_each
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.search import Search

_FEW_WIDE = 100


class SampleAndSearch(Method):
    """Adds samples until their graph has a tour, which in time finds one wherever there is room."""

    name = "sample_and_search"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        problem, run = search.problem, search.run
        self._attempts = attempts_at_route(
            problem, run, all_workers(run, 2), initial_samples(problem)
        )
        self._fits_in_memory = True

    def share(self) -> float:
        search = self.search
        if not (search.is_incomplete and search.traits.possible.all() and self._fits_in_memory):
            return 0.0
        # A round prices all legs between wide windows, so with many of those it comes later.
        return 0.1 / (1 + (search.traits.wide.sum() / _FEW_WIDE) ** 2)

    def run_round(self) -> None:
        search = self.search
        try:
            route = next(self._attempts, None)
        except InputError:
            route, self._fits_in_memory = None, False
        tour = search.best.stretch
        search.accept(search.judge(tour if route is None else tour.with_visits(route[1:])))


class RandomTour(Method):
    """One random sample of each target, or of a random set of them: any tour has its chance."""

    name = "random_tour"

    def share(self) -> float:
        return 0.002

    def run_round(self) -> None:
        search, tour = self.search, self.search.best.stretch
        targets = np.flatnonzero(search.traits.possible)
        if search.problem.scenario.allow_skips and len(search.missing):
            targets = targets[search.random.random(len(targets)) < search.random.random()]
        visits = one_sample_each(search.problem, targets, search.problem.horizon(), search.stream)
        search.accept(search.judge(tour.with_visits(visits)))
