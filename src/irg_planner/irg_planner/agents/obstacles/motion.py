"""What the agents that get round walls and bodies have in common, outside their kernels."""

import copy
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from irg_planner.agents import obstacles
from irg_planner.agents.interface import KernelAgent
from irg_planner.agents.motion import Motion
from irg_planner.agents.obstacles.bodies import BEGINS, ENDS
from irg_planner.agents.obstacles.exploring import HASTY, USUAL, with_habits
from irg_planner.agents.tracks import Tracks


class AmongObstacles(Motion):
    """Its kernels' agent has a field `obstacles`."""

    supports_obstacles = True
    _surroundings: "obstacles.Surroundings | None" = None
    _steps_aside = True

    @abstractmethod
    def _survey(self, on_step: Callable[[str], None]) -> "obstacles.Surroundings": ...

    @abstractmethod
    def _agent_in(self, surroundings: "obstacles.Surroundings") -> KernelAgent: ...

    @property
    def surroundings(self) -> "obstacles.Surroundings":
        self.prepare_map()
        assert self._surroundings is not None
        return self._surroundings

    def prepare_map(self, on_step: Callable[[str], None] = lambda _: None) -> None:
        self._surroundings = self._surroundings or self._survey(on_step)

    @property
    def has_bodies(self) -> bool:
        return len(self.surroundings.obstacles.bodies.pieces) > 0

    @property
    def last_change(self) -> float:
        times = self.surroundings.obstacles.bodies.pieces[:, [BEGINS, ENDS]]
        return float(times.max(initial=0.0, where=np.isfinite(times)))

    def kernel_agent(self, hasty: bool = False) -> KernelAgent:
        agent = self._agent_in(self.surroundings)
        return with_habits(agent, HASTY if hasty else USUAL, self._steps_aside)

    def with_known_detours_only(self) -> Motion:
        other = copy.copy(self)
        other._steps_aside = False
        return other

    def narrow_windows(self, tracks: Tracks) -> dict[int, str]:
        return super().narrow_windows(tracks) | self.surroundings.ruled_out

    def beyond_search(self) -> dict[int, str]:
        return self.surroundings.too_tight
