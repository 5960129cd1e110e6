"""What a method of the search is."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from irg_planner.planners.sweep.search import Search
from irg_planner.planners.sweep.spans import Span, Turns, cut

_FIRST_VISITS = 80  # that each worker takes on, at the least effort


class Method(ABC):
    """One way to improve a tour. Subclasses are listed in `METHODS`."""

    name: ClassVar[str]
    durability = 1.0
    """The share of its gains that is likely to outlast what other methods do."""
    groundwork = 0.0
    """What its last round has gained for later ones, as in a population, as a share of the cost."""
    first_cost = 1.0
    """Of its first round, over that of a usual one."""
    effort = 1.0
    """How much work its next round should be, from 1 up to `most_effort`. The scheduler sets it."""
    most_effort = 1.0

    def __init__(self, search: Search) -> None:
        self.search, self.parameters = search, search.parameters
        self.turns = Turns(search.run.workers)

    def cover(self, rows: tuple[int, int], visits: int, deepest: float) -> tuple[list[Span], float]:
        """Spans of about so many visits between two rows, and how much work each visit gets.

        With little effort they are only a part of the tour. The work is 1 until they cover it all,
        and then grows up to `deepest`.
        """
        first, workers = rows[0], self.search.run.workers
        every = cut(rows[1] - first + 1, visits, self.search.random)
        length = (rows[1] - first) / len(every)
        jobs = math.ceil(len(every) / workers)
        self.most_effort = max(deepest * jobs * length / _FIRST_VISITS, 1.0)
        work = min(self.effort, self.most_effort) * _FIRST_VISITS / length
        jobs = min(max(int(work), 1), jobs)
        every = [(first + begin, first + end) for begin, end in every]
        return self.turns.take(every, jobs), min(work / jobs, deepest)

    def affordable(self, visits: int) -> int:
        """So many visits in a span, or fewer while the effort is too small for that."""
        return min(visits, int(self.effort * _FIRST_VISITS))

    def applies(self) -> bool:
        """Whether it can improve the present tour. How well it does is for the scheduler to see."""
        return self.share() > 0

    def weight(self) -> float:
        """Scales the time that it gets, for a method that is not there for what it gains."""
        return 1.0

    def share(self) -> float:
        """The released way to say when a method applies: whenever this is above 0."""
        return 1.0

    @abstractmethod
    def run_round(self) -> None:
        """Work on all the workers for a short while, and hand any result to `search.accept`."""

    def warm_up(self) -> None:
        """Call every kernel that it can need. The scenario is a small one that may not suit it."""
        self.run_round()
