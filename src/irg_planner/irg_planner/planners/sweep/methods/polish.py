"""Moves the visits of the whole tour, in their present order."""

import numpy as np

from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.polish import polish

_FIRST_PASSES = 10


class Polish(Method):
    name = "polish"
    effort = 4.0
    durability = 0.1  # A new order undoes its work.
    _polished = 0.0  # times over

    def applies(self) -> bool:
        return not self.search.is_incomplete

    def run_round(self) -> None:
        search, effort, traits = self.search, self.parameters.effort, self.search.traits
        effort = effort._replace(precision=1e-6)
        effort = effort.finer() if self._polished >= 1 else effort
        deepest, waits = effort.passes / _FIRST_PASSES, search.rows_to_shorten()
        # After the last wait, a second that is saved anywhere is saved at the finish.
        is_hurried = search.random.random() * search.rows >= waits - 2 and waits < search.rows
        rows = (max(waits - 1, 0), search.rows - 1) if is_hurried else (0, waits - 1)
        chosen, depth = self.cover(rows, self.affordable(self.parameters.longest_polish), deepest)
        effort = effort.with_passes(depth * _FIRST_PASSES)
        self._polished += sum(last - first for first, last in set(chosen)) / (search.rows - 1)
        timeless = is_hurried or (traits.timeless and traits.has_posture)
        search.rebuild(
            chosen, lambda job: search.polish(job.present, effort, job.stream), 0, timeless
        )

    def warm_up(self) -> None:
        search = self.search
        self.run_round()
        polish(search.problem, search.best.stretch, np.ones(1), 1.0, search.stream, search.stop)
