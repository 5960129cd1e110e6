"""The one loop, which shares the time between the methods by what each has lately gained."""

from collections.abc import Iterable
from dataclasses import dataclass

from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.search import Search

_FIRST_GUESS = 0.005  # seconds that a round takes


@dataclass
class _Account:
    method: Method
    round_cost: float
    debt: float = 0.0  # what it has had beyond its share, over that share
    gained: float = 0.0  # lately
    spent: float = 0.0


class Scheduler:
    """Counts seconds, or rounds where those are limited, so that such a run repeats exactly."""

    def __init__(self, search: Search, methods: Iterable[type[Method]]) -> None:
        self.search, self._counts_rounds = search, search.run.max_iterations is not None
        guess = 1.0 if self._counts_rounds else _FIRST_GUESS
        self._accounts = [_Account(method(search), guess) for method in methods]

    def run_round(self) -> None:
        search, forgetting = self.search, self.search.parameters.forgetting
        weighted = self._weighted()
        account, weight = min(
            weighted, key=lambda item: item[0].debt + item[0].round_cost / item[1]
        )
        before, began = search.best, search.run.elapsed
        account.method.run_round()
        cost = account.round_cost = 1.0 if self._counts_rounds else search.run.elapsed - began
        account.gained = forgetting * account.gained + search.gain(before, search.best)
        account.spent = forgetting * account.spent + cost
        account.debt += cost / weight
        passed = cost / sum(weight for _, weight in weighted)
        for other, _ in weighted:
            other.debt -= passed
        name = f"{account.method.name}_rounds"
        search.run.statistics[name] = search.run.statistics.get(name, 0) + 1

    def _weighted(self) -> list[tuple[_Account, float]]:
        parameters = self.search.parameters
        shares = [(each, share) for each in self._accounts if (share := each.method.share()) > 0]
        tried = [each for each, _ in shares if each.spent]
        slight = parameters.slight_gain / max((each.spent for each in tried), default=1.0)
        best = max((each.gained / each.spent for each in tried), default=0.0)

        def attention(account: _Account) -> float:
            rate = account.gained / account.spent if account.spent else best
            least = parameters.least_attention
            return least + (1 - least) * (rate + slight) / (best + slight)

        return [(each, share * attention(each)) for each, share in shares]
