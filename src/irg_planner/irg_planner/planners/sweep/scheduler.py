"""The one loop, which shares the time between the methods by what each has lately gained.

It also sets how long each round is. Early ones are short, so that answers come early and every
method is soon measured. Later ones are long, which is what an annealing or a beam needs.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.search import Search

_SHORTEST_ROUND = 0.004  # seconds
_GROWTH = (0.1, 6.0)  # of a method's effort from one round to the next, at least and at most
_COUNTED_EFFORT, _COUNTED_GROWTH = 8.0, 2.0  # where rounds are counted, and not seconds


@dataclass
class _Account:
    method: Method
    cost: float  # of its last round
    has_run: bool = False
    debt: float = 0.0  # what it has had beyond its share
    rate: float = 0.0  # of gain, lately
    rounds: int = 0  # on which that rests


class Scheduler:
    """Counts seconds, or rounds where those are limited, so that such a run repeats exactly."""

    def __init__(self, search: Search, methods: Iterable[type[Method]]) -> None:
        self.search, self._counts_rounds = search, search.run.max_iterations is not None
        self._accounts = [
            _Account(each, each.first_cost * (1.0 if self._counts_rounds else _SHORTEST_ROUND))
            for each in (method(search) for method in methods)
        ]
        self._spent, self._is_incomplete = 0.0, search.is_incomplete

    def run_round(self) -> None:
        search, shares = self.search, self._shares()
        account, share = min(
            shares, key=lambda item: (item[0].debt + self._outlay(*item)) / item[1]
        )
        method, before, began = account.method, search.best, search.run.elapsed
        method.effort, method.groundwork = self._effort(account, share), 0.0
        method.run_round()
        cost = 1.0 if self._counts_rounds else search.run.elapsed - began
        self._record(account, max(search.gain(before, search.best), method.groundwork), cost)
        account.debt += cost
        for other, due in shares:
            other.debt -= due * cost
        name = f"{method.name}_rounds"
        search.run.statistics[name] = search.run.statistics.get(name, 0) + 1

    def _record(self, account: _Account, gain: float, cost: float) -> None:
        """A late gain counts for more, since less is left to gain."""
        self._spent += cost
        kept = self.search.parameters.forgetting * account.rate * min(account.cost / cost, 1.0)
        # The first gains are vast. Their memory must not keep a method far ahead for long.
        rival = max((each.rate for each in self._accounts if each is not account), default=0.0)
        kept = min(kept, math.sqrt(kept * rival)) if rival else kept
        account.rate = max(gain * account.method.durability * self._spent / cost, kept)
        account.cost, account.has_run, account.rounds = cost, True, account.rounds + 1
        if self._is_incomplete != self.search.is_incomplete:  # The task is another from now on.
            self._is_incomplete = self.search.is_incomplete
            for each in self._accounts:
                each.rate, each.debt, each.rounds = 0.0, 0.0, 0

    def _shares(self) -> list[tuple[_Account, float]]:
        """They add up to 1. A method that has had few rounds gets the benefit of the doubt."""
        parameters = self.search.parameters
        accounts = [each for each in self._accounts if each.method.applies()]
        best = max((each.rate for each in accounts), default=0.0)

        def attention(account: _Account) -> float:
            doubt = parameters.first_attention / (1 + account.rounds) ** 2
            rate = account.rate / best if best else 0.0
            return max(parameters.least_attention, doubt) + rate**parameters.greed

        weights = [attention(each) * each.method.weight() for each in accounts]
        return [
            (each, weight / sum(weights)) for each, weight in zip(accounts, weights, strict=True)
        ]

    def _allowance(self, share: float) -> float:
        """The seconds that a round should take."""
        run = self.search.run
        left = (run.time_limit or math.inf) - run.elapsed
        wanted = self.search.parameters.round_length[not self._is_incomplete] * run.elapsed
        # No time would be left for a longer round after one of more than a third.
        if wanted > left / 3:
            wanted = left / 3 if self._is_incomplete else 0.9 * left
        return max(share * wanted, _SHORTEST_ROUND)

    def _effort(self, account: _Account, share: float) -> float:
        method = account.method
        if not account.has_run:
            return _COUNTED_EFFORT if self._counts_rounds else method.effort
        growth = _COUNTED_GROWTH
        if not self._counts_rounds:
            growth = min(max(self._allowance(share) / account.cost, _GROWTH[0]), _GROWTH[1])
        return min(max(method.effort * growth, 1.0), method.most_effort)

    def _outlay(self, account: _Account, share: float) -> float:
        """What its next round is likely to cost."""
        if self._counts_rounds:
            return 1.0 if account.has_run else account.cost - 1.0
        if not account.has_run:
            return account.cost
        return account.cost * self._effort(account, share) / account.method.effort
