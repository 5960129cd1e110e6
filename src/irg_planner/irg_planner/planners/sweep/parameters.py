"""How hard each method works. Lengths are in mean legs of the best tour so far.

A pair is a range, from which each job draws its own value.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from irg_planner.planners.sweep.sampling import Mix

Range = tuple[float, float]


class Effort(NamedTuple):
    """Of a sweep and its polish."""

    visits: int = 24  # in a stretch
    fresh: Mix = Mix(uniform=40)
    combined: Mix = Mix(nearby=1)  # added when polished visits are combined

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


_EFFORTS = {
    # Many windows overlap, and the polish makes up for few samples.
    "point": Effort(
        visits=40,
        fresh=Mix(uniform=5, guided=7, shared=3),
        stall_boost=1.5,
        settled=5e-4,
        beam=24,
        lookahead=0.6,
        interior_point=True,
    ),
    # A leg round walls takes a hundred times as long to price.
    "routed": Effort(
        visits=20, fresh=Mix(uniform=2, guided=8), stall_boost=2.0, beam=8, lookahead=0.6, passes=10
    ),
    # A heading that was not steered is seldom of use.
    "diff_drive": Effort(
        visits=20,
        fresh=Mix(uniform=2, guided=14),
        stall_boost=2.0,
        beam=8,
        lookahead=0.6,
        turns_in_place=True,
        passes=14,
    ),
    # Nearly all of a leg's cost is time that would pass anyway, so a visit's prize is small.
    "dubins": Effort(
        beam=6,
        prize=0.1,
        margin=3.0,
        refinements=1,
        tolerance=0.2,
        refined=30,
        first_spread=0.3,
        last_spread=0.005,
    ),
    # Eight sign choices, an arm angle and a time take many samples to cover.
    "arm": Effort(
        visits=28, fresh=Mix(uniform=140), combined=Mix(uniform=10, nearby=2), beam=6, refinements=2
    ),
}


@dataclass(frozen=True)
class Parameters:
    effort: Effort = Effort()

    # A window is wide, or loose, if more than this many others close within it.
    wide: int = 32
    loose: int = 22
    loose_static: int = 8
    fast: float = 0.7  # of the agent's speed, from which a target is

    # The scheduler.
    least_attention: float = 0.3  # of its share, for a method that has stopped gaining
    forgetting: float = 0.7  # what is left of a method's record after one more round
    slight_gain: float = 2e-4  # of the cost, in a round
    visit_gain: float = 0.02  # what one more visit counts as

    # The first tour.
    batch: int = 48  # targets in one sweep of the rolling horizon
    first_effort: tuple[float, float] = (0.6, 0.4)  # samples and beam, as shares of the usual
    first_caution: float = 0.3

    # Sweeps.
    memory: int = 6  # polished visits remembered for each target
    growth: tuple[float, float] = (0.7, 0.1)  # effort at first, and its rise with each pass
    stretch_length: Range = (0.7, 1.3)  # over the usual
    focus: float = 0.9  # the share that go only where an agent that pays for time can gain
    most_added: int = 20  # missing targets that one sweep tries
    repair_boost: float = 12.0  # the most samples, as a multiple of the usual
    settling: int = 3  # passes over which a gain is judged
    restart_haste: float = 6.0  # a fresh tour counts as settled at this many times the gain
    restart_patience: int = 8  # rounds, after which a fresh tour that lacks targets is given up
    longest_polish: int = 150  # visits in a stretch

    # Ruin and recreate.
    longest_reorder: int = 500
    reorder_iterations: tuple[int, int] = (8, 150)  # for each visit: beside other methods, or alone
    reorder_heat: Range = (0.4, 6.0)  # the first temperature
    retried: int = 8  # missing targets, in one iteration
    skip_price: Range = (2.0, 6.0)  # of a target, while the annealing trades visits

    # Annealing the times.
    longest_anneal: int = 320
    fresh_moves: int = 700  # for each visit
    child_moves: int = 350
    fresh_heat: float = 2.5
    child_heat: Range = (0.9, 1.4)
    final_heat: float = 0.25
    lateness_price: tuple[float, float] = (0.25, 1.5)  # of the length lacking, at first and at last
    repair_heat: Range = (0.003, 0.3)  # of a leg's time, in lateness
    repair_moves: tuple[int, int] = (150, 3000)  # for each visit, at first and at most
    founding: float = 0.25  # the share of the budget that goes to fresh tours
    population: tuple[int, int] = (6, 28)  # the least and the most
    diversity: float = 0.3  # the share of visits in which members must differ, at first

    # The beam.
    first_width: int = 8
    most_states: int = 4_000_000  # in all the layers of one beam
    most_slots: int = 2048  # targets that are in view at once
    branching: int = 8
    beam_budget: float = 0.4  # the share of the time left that one round may take

    # Or-opt.
    or_opt_from: int = 45  # visits, from which it beats ruin and recreate on plain points
    kicks: tuple[int, int] = (1, 30)  # for each visit, in the first round and at most
    kick_heat: Range = (0.02, 0.2)


def effort_for(style: str) -> Effort:
    """For an agent's type, or its `search_style`."""
    return _EFFORTS.get(style, Effort())
