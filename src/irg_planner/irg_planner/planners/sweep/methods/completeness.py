"""The two steps of the paper that seldom win, and on which its guarantees rest."""

import numpy as np

from irg_planner.model import InputError
from irg_planner.planners.first_tour import all_workers, attempts_at_route
from irg_planner.planners.paper_settings import initial_samples
from irg_planner.planners.sweep.interception import one_sample_each
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.search import Search

_LATE_START = 50  # usual rounds
_QUICK_PAIRS = 150


class Guarantee(Method):
    name = "guarantee"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        problem, run = search.problem, search.run
        self._attempts = attempts_at_route(
            problem, run, all_workers(run, 2), initial_samples(problem)
        )
        self._fits_in_memory = True
        # A search of samples can take long, and prices all legs between wide windows.
        self.first_cost = _LATE_START + float(search.traits.crowd.sum()) / _QUICK_PAIRS

    def applies(self) -> bool:
        return True

    def weight(self) -> float:
        return 1.0 if self.search.is_incomplete else 0.02

    def run_round(self) -> None:
        search = self.search
        if search.is_incomplete and search.traits.possible.all() and self._fits_in_memory:
            self.sample_and_search()
        try_random_tour(search)

    def sample_and_search(self) -> None:
        """Adds samples to a graph, which in time has a tour wherever there is room for one."""
        search = self.search
        try:
            route = next(self._attempts, None)
        except InputError:
            route, self._fits_in_memory = None, False
        if route is not None:
            search.accept(search.judge(search.best.stretch.with_visits(route[1:])))

    def warm_up(self) -> None:
        self.sample_and_search()


def try_random_tour(search: Search) -> None:
    """One random sample of each target, or of a random set of them: any tour has its chance."""
    targets = np.flatnonzero(search.traits.possible)
    if search.problem.scenario.allow_skips and len(search.missing):
        targets = targets[search.random.random(len(targets)) < search.random.random()]
    visits = one_sample_each(search.problem, targets, search.problem.horizon(), search.stream)
    search.accept(search.judge(search.best.stretch.with_visits(visits)))
