"""What a method of the search is."""

from abc import ABC, abstractmethod
from typing import ClassVar

from irg_planner.planners.sweep.search import Search
from irg_planner.planners.sweep.spans import Turns


class Method(ABC):
    """One way to improve a tour. Subclasses are listed in `METHODS`."""

    name: ClassVar[str]

    def __init__(self, search: Search) -> None:
        self.search, self.parameters = search, search.parameters
        self.turns = Turns(search.run.workers)

    @abstractmethod
    def share(self) -> float:
        """How well it suits the scenario and the present tour: from 0, for not at all, to 1."""

    @abstractmethod
    def run_round(self) -> None:
        """Work on all the workers for a short while, and hand any result to `search.accept`."""

    def warm_up(self) -> None:
        """Call every kernel that it can need. The scenario is a small one that may not suit it."""
        self.run_round()
