"""Moves the visits of the whole tour, in their present order."""

import numpy as np

from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.polish import polish


class Polish(Method):
    name = "polish"

    def share(self) -> float:
        if self.search.is_incomplete:
            return 0.0
        return 0.1 if self.search.problem.objective.by_time else 0.04

    def run_round(self) -> None:
        self.search.polish_all(self.parameters.effort.finer())

    def warm_up(self) -> None:
        search = self.search
        self.run_round()
        polish(search.problem, search.best.stretch, np.ones(1), 1.0, search.stream, search.stop)
