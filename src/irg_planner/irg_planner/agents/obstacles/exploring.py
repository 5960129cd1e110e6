"""The kinds of agent that a planner may use among bodies: usual, unhindered and exploring."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import KernelAgent
from irg_planner.agents.obstacles.bodies import RADIUS, Bodies, pack_bodies
from irg_planner.agents.obstacles.detours import COUNT, ENDS, FUEL, USED, Detours, empty_table
from irg_planner.agents.obstacles.lattice import Lattice
from irg_planner.jit.arrays import Ints
from irg_planner.jit.atomics import new_stop_flag

PATIENT, USUAL, HASTY = 0.0, 0.25, 20.0
"""The length that a second is worth, over the agent's speed."""

_TABLE_ROWS, _NEW_ROWS = 1 << 15, 1 << 12
_USUAL_LABELS = 150  # of a search so short that it only steps aside
_MOST_LABELS = 1_600_000  # which take 240 MB
_LEAST_FUEL = 30_000


class _Level(NamedTuple):
    spacing: float  # in radii of a usual body
    least_steps: float
    labels: int


_LEVELS = (
    _Level(1.0, 12, 2_000),
    _Level(0.5, 24, 12_000),
    _Level(1.0, 0, 60_000),
    _Level(0.25, 0, 60_000),
    _Level(0.1, 0, 400_000),
)


def usual_detours(bodies: Bodies) -> Detours:
    level, rows = _LEVELS[0], _TABLE_ROWS if len(bodies.pieces) else 1
    lattice = Lattice(level.spacing * _usual_radius(bodies), 0, USUAL)
    return Detours(empty_table(rows), lattice, float(level.least_steps), False, new_stop_flag())


def _usual_radius(bodies: Bodies) -> float:
    return float(np.median(bodies.pieces[:, RADIUS])) if len(bodies.pieces) else 1.0


def with_habits(agent: KernelAgent, haste: float, steps_aside: bool) -> KernelAgent:
    detours = agent.obstacles.detours
    lattice = detours.lattice._replace(haste=haste, labels=_USUAL_LABELS * steps_aside)
    return _with_detours(agent, detours._replace(lattice=lattice))


def unhindered(agent: KernelAgent) -> KernelAgent:
    """The agent as if nothing moved. Its legs are bounds on the true ones, at any time."""
    return agent._replace(obstacles=agent.obstacles._replace(bodies=pack_bodies([])))


def _with_detours(agent: KernelAgent, detours: Detours) -> KernelAgent:
    return agent._replace(obstacles=agent.obstacles._replace(detours=detours))


class Explorer:
    """Has an `agent` for one thread, which searches wherever a leg is blocked, and learns detours.

    Each further `attempt` takes a finer lattice or a longer search, in turn. `scale` varies the
    lattice, so that a later attempt is not the same.
    """

    def __init__(
        self, agent: KernelAgent, attempt: int, haste: float, stop: Ints, scale: float = 1.0
    ) -> None:
        self._shared = agent.obstacles.detours.table
        self._known = int(self._shared[0, USED])
        self._table = empty_table(min(self._known + _NEW_ROWS, len(self._shared)))
        self._table[: self._known] = self._shared[: self._known]
        rounds, place = divmod(attempt, len(_LEVELS))
        level = _LEVELS[place]
        labels = min(level.labels * 2 ** min(rounds, 10), _MOST_LABELS)
        self._table[0, FUEL] = max(2 * labels, _LEAST_FUEL)
        spacing = scale * level.spacing * _usual_radius(agent.obstacles.bodies)
        lattice = Lattice(spacing, labels, haste)
        detours = Detours(self._table, lattice, level.least_steps / scale, True, stop)
        self.agent = _with_detours(agent, detours)
        self.settled = _with_detours(agent, agent.obstacles.detours._replace(table=self._table))
        """The usual agent, but that it knows what has been learnt."""

    def _new_rows(self) -> list[int]:
        rows, row = [], self._known
        while row < self._table[0, USED]:
            rows.append(row)
            row += 1 + int(self._table[row, COUNT])
        return rows

    def share(self, is_still_good: Callable[[], bool]) -> None:
        """Teach all agents those detours without which the `settled` agent would do worse.

        No other thread may be using them meanwhile.
        """
        table, shared = self._table, self._shared
        for row in self._new_rows():
            ends, table[row, ENDS] = table[row, ENDS], -math.inf
            if is_still_good():
                continue
            table[row, ENDS], used, size = ends, int(shared[0, USED]), 1 + int(table[row, COUNT])
            if used + size <= len(shared):
                shared[used : used + size], shared[0, USED] = table[row : row + size], used + size
