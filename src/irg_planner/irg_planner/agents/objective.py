"""Which of two tours is the better."""

import math

import numpy as np

from irg_planner.jit.arrays import Floats, Ints
from irg_planner.model import Scenario

Score = tuple[float, ...]
"""The lower is the better, entry by entry: the prize at each priority, then the figures."""

INFEASIBLE: Score = (math.inf,)
_PRIZE_DIGITS = 12  # of a priority's whole prize; sums that agree this far are equal
_FINISH_DIGITS = 6  # finishes that round to the same microsecond are equally early
_WEIGHT_RANGE = 1e8  # between the highest and lowest priority; more would drown the costs


class Objective:
    """Orders tours exactly: by priority and prize, then by finish if that counts, then by length.

    Where no target may be skipped, an unfinished tour is judged by its number of visits.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.by_time = scenario.objective == "time"
        priorities, self.prizes = np.zeros(len(scenario.targets)), np.ones(len(scenario.targets))
        if scenario.allow_skips:
            priorities[:] = [target.priority for target in scenario.targets]
            self.prizes[:] = [target.prize for target in scenario.targets]
        self._levels = np.unique(-priorities, return_inverse=True)[1]
        self._totals = np.maximum(np.bincount(self._levels, self.prizes, minlength=1), 1e-300)

    def cost(self, length: float, finish: float) -> float:
        """The figure that a tour states as its cost."""
        return finish if self.by_time and length < math.inf else length

    def score(self, visited: Ints, length: float, finish: float) -> Score:
        if not length < math.inf:
            return INFEASIBLE
        won = np.bincount(self._levels[visited], self.prizes[visited], len(self._totals))
        figures = (round(finish, _FINISH_DIGITS), length) if self.by_time else (length,)
        return (*(-won / self._totals).round(_PRIZE_DIGITS).tolist(), *figures)

    def prize_part(self, score: Score) -> Score:
        """A score without its figures."""
        return score[: len(self._totals)]

    def weights(self, targets: Ints) -> Floats:
        """What each of these targets is worth, as one number to guide a search by.

        Those of the lowest priority are worth 1 on average, and each of a higher priority more
        than all below it together, as far as a float has room for.
        """
        prizes = self.prizes[targets]
        ranks = np.unique(-self._levels[targets], return_inverse=True)[1]
        counts, sums = np.bincount(ranks, minlength=1), np.bincount(ranks, prizes, minlength=1)
        units = np.full(len(counts), math.inf)
        np.minimum.at(units, ranks, prizes)
        units[0] = sums[0] / max(counts[0], 1)
        units = np.maximum(units, 1e-300)
        logs = np.r_[0.0, np.cumsum(np.log1p(sums[:-1] / units[:-1]))]
        logs *= min(1.0, math.log(_WEIGHT_RANGE) / max(logs[-1], 1.0))
        return prizes * (np.exp(logs) / units)[ranks]
