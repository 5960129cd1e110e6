"""Moves a dear visit to a time at which its target passes near the tour, whatever that takes.

In a tight tour there may be no room then, and every small step towards it makes the tour worse. So
the target's window is cut to that time, and the methods that repair a tour make room.
"""

import copy
from collections.abc import Iterator

import numpy as np

from irg_planner.agents.interface import TARGET, TIME
from irg_planner.agents.tracks import positions_at
from irg_planner.agents.windows import spans
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.beam import Beam
from irg_planner.planners.sweep.methods.sweep import Repair, Sweep
from irg_planner.planners.sweep.methods.time_annealing import LatenessAnnealing
from irg_planner.planners.sweep.scheduler import Scheduler
from irg_planner.planners.sweep.search import Search
from irg_planner.planners.sweep.stretch import OPEN

_DEAR = 0.02  # of the tour's length, that a visit's detour must be
_CHECKS = 4000  # times in a window, at which its target is compared with the tour
_PATIENCE, _SWEEPS = 12, 3  # rounds of repair, and then of shortening


class Relocation(Method):
    name = "relocation"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._rounds, self._failures = self._relocate(), 0

    def applies(self) -> bool:
        search = self.search
        is_plain = not (
            len(search.missing) or search.problem.objective.by_time or search.traits.has_posture
        )
        return is_plain and search.has_fast_targets

    def run_round(self) -> None:
        next(self._rounds)

    def warm_up(self) -> None:
        """It has no kernels of its own."""

    def _relocate(self) -> Iterator[None]:
        search = self.search
        while True:
            before = search.best
            if (rival := self._without_a_dear_visit()) is not None:
                scheduler = Scheduler(rival, (Repair, Beam, LatenessAnnealing, Sweep))
                for _ in range(_PATIENCE):
                    if len(rival.missing):
                        scheduler.run_round()
                        yield
                if not len(rival.missing):
                    rival.accept(rival.polish(rival.best, self.parameters.effort, rival.stream))
                    for _ in range(_SWEEPS):
                        scheduler.run_round()
                    search.accept(rival.best)
            self._failures = 0 if search.gain(before, search.best) > _DEAR else self._failures + 1
            yield

    def _without_a_dear_visit(self) -> Search | None:
        search, stretch = self.search, self.search.best.stretch
        route = stretch.route[: -1 if stretch.ending == OPEN else None]
        places = np.array([search.position(route, row) for row in range(len(route))])
        legs = np.r_[np.linalg.norm(np.diff(places, axis=0), axis=1), 0.0]
        rows = np.arange(1, len(stretch.route) - 1)
        direct = np.linalg.norm(
            places[np.minimum(rows + 1, len(route) - 1)] - places[rows - 1], axis=1
        )
        detours = legs[rows - 1] + np.where(rows < len(route) - 1, legs[rows] - direct, 0.0)
        # Several dear visits in a row hide each other's detours, but not their legs.
        weights = (detours + np.minimum(legs[rows - 1], legs[rows])) * ~search.traits.static[
            stretch.targets
        ]
        weights *= weights > _DEAR * legs.sum()
        if not weights.any():
            return None
        row = search.random.choice(rows, p=weights / weights.sum())
        target, others = int(route[row, TARGET]), np.delete(np.arange(len(stretch.route) - 1), row)

        problem = copy.copy(search.problem)
        problem.tracks = tracks = problem.tracks._replace(limits=problem.tracks.limits.copy())
        opens, closes = spans(tracks)
        visits = route[others, TIME]
        between = np.interp(np.linspace(0, len(others) - 1, _CHECKS), range(len(others)), visits)
        times = np.union1d(
            np.linspace(opens[target], closes[target], _CHECKS),
            between.clip(opens[target], closes[target]),
        )
        centres = positions_at(tracks, np.full(len(times), target), times)
        way = np.column_stack([np.interp(times, visits, axis) for axis in places[others].T])
        away = np.linalg.norm(centres - way[:, : centres.shape[1]], axis=1)
        nearest = away.argmin()
        far = np.flatnonzero(
            away > away[nearest] + weights[row - 1] * search.random.uniform(0.1, 0.5)
        )
        opens[target] = times[far[far < nearest].max(initial=0)]
        closes[target] = times[far[far > nearest].min(initial=len(times) - 1)]
        rival = Search(problem, search.run, self.parameters, int(search.random.integers(2**62)))
        rival.accept(
            rival.mended(stretch.with_visits(np.delete(stretch.visits, row - 1, 0)), rival.stream)
        )
        return rival
