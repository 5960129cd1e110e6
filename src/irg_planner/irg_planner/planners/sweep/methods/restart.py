"""Grows an independent tour, and splices it in.

Two good tours can differ over more visits than a stretch holds, so that no small change leads from
one to the other.
"""

from collections.abc import Iterator
from itertools import count

from irg_planner.planners.sweep.construction import construct
from irg_planner.planners.sweep.crossover import splice
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.polish import Polish
from irg_planner.planners.sweep.methods.sweep import Repair, Sweep
from irg_planner.planners.sweep.scheduler import Scheduler
from irg_planner.planners.sweep.search import Search


class Restart(Method):
    name = "restart"

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self._rounds = self._grow_tours()

    def applies(self) -> bool:
        search = self.search
        if search.is_overloaded or search.problem.objective.by_time or search.traits.wide.any():
            return False
        return search.has_settled(self.parameters.effort.settled)

    def run_round(self) -> None:
        next(self._rounds)

    def _grow_tours(self) -> Iterator[None]:
        search, parameters = self.search, self.parameters
        for generation in count(1):
            rival = Search(search.problem, search.run, parameters, generation)
            construct(rival)
            scheduler, failures = Scheduler(rival, (Repair, Sweep, Polish)), 0
            while not rival.has_settled(parameters.restart_haste * parameters.effort.settled):
                failures += rival.is_incomplete
                if failures > parameters.restart_patience or rival.best.length == 0:
                    break
                yield
                scheduler.run_round()
            self._absorb(rival)
            yield

    def _absorb(self, rival: Search) -> None:
        """Take the better parts of its tour, and remember the rest for later sweeps."""
        search = self.search
        mine, theirs = search.best.stretch, rival.best.stretch
        search.accept(rival.best)
        search.accept(search.judge(splice(search.problem.agent, mine, theirs)))
        search.remember(mine.visits, 0)
        search.remember(theirs.visits, 1)
        search.history = [search.best]

    def warm_up(self) -> None:
        """It has no kernels of its own."""
