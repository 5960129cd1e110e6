"""How hard the default planner works on an agent's samples. Each `Motion` states its own.

Lengths are in mean legs of the best tour so far.
"""

import math
from typing import NamedTuple


class Mix(NamedTuple):
    """How many samples of each kind a target gets."""

    uniform: int = 0
    guided: int = 0  # turned towards the stretch's present route
    shared: int = 0  # at the same configuration as another target's sample
    nearby: int = 0  # around each of the given samples
    spread: float = 0.15  # of those, at most, as a share of the window


class Effort(NamedTuple):
    """Of a sweep and its polish."""

    visits: int = 24  # in a stretch
    fresh: Mix = Mix(uniform=40)
    combined: Mix = Mix(nearby=1)  # added when polished visits are combined

    first: Mix = Mix(uniform=24)  # for the first tour, which has no route to guide samples by
    first_beam: int = 6
    stall_boost: float = 4.0  # the most samples, as a multiple, once sweeps stop gaining
    settled: float = 0.0  # the gain of a pass below which a fresh tour is tried; at 0, never

    beam: int = 16
    prize: float = 1.0
    lookahead: float = 0.0
    margin: float = 5.0
    caution: float = 0.0  # the share of a target's penalty that counts until it is visited

    refinements: int = 0  # further sweeps, around the runners-up of the one before
    tolerance: float = 0.7  # how far behind the best tour a runner-up may be
    keep: int = 12  # runners-up of each target
    refined: int = 50  # samples of each target around them
    refine_spread: float = 0.25

    precision: float = 1e-4  # of the point agent's polish
    passes: int = 20  # of the general polish, with spreads from the first to the last
    first_spread: float = 0.2
    last_spread: float = 0.01

    turns_in_place: bool = False  # whether a poor posture costs time, but next to no length
    interior_point: bool = False  # whether the agent is the point agent, whose polish is exact

    def finer(self) -> "Effort":
        """For visits that were polished before."""
        return self._replace(first_spread=self.first_spread / 3, last_spread=self.last_spread / 3)

    def scaled(self, samples: float, beam: float, visits: float = 1.0) -> "Effort":
        uniform, guided, shared = (math.ceil(count * samples) for count in self.fresh[:3])
        return self._replace(
            fresh=Mix(uniform, guided, shared),
            beam=max(2, round(self.beam * beam)),
            visits=round(self.visits * visits),
        )

    def with_passes(self, passes: float) -> "Effort":
        """For a polish that has little time."""
        return self._replace(passes=int(min(max(passes, 2), self.passes)))
