"""How hard each method works. Lengths are in mean legs of the best tour so far.

A pair is a range, from which each job draws its own value.
"""

from dataclasses import dataclass

from irg_planner.agents.effort import Effort
from irg_planner.agents.registry import MOTIONS

Range = tuple[float, float]


@dataclass(frozen=True)
class Parameters:
    effort: Effort = Effort()

    # A window is wide, or loose, if more than this many others close within it.
    wide: int = 32
    loose: int = 22
    loose_static: int = 8
    fast: float = 0.7  # of the agent's speed, from which a target is

    # The scheduler.
    least_attention: float = 0.03  # for a method that has stopped gaining, where the best gets 1
    first_attention: float = 0.3  # for one that has not been tried
    greed: float = 1.5  # the power of its gain, over the best, that a method gets beyond that
    forgetting: float = 0.25  # what is left of a method's record after one more round
    # Of a method with all the time, over the time so far: before there is a tour, and after.
    round_length: tuple[float, float] = (0.4, 2.0)
    slight_gain: float = 2e-4  # of the cost, in a round

    # The first tour.
    roll_from: float = 0.03  # the share of the narrow windows that a chase must miss
    batch: int = 48  # targets in one sweep of the rolling horizon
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
    reorder_iterations: tuple[float, float] = (0.5, 150)  # for each visit, at least and at most
    reorder_heat: Range = (0.4, 6.0)  # the first temperature
    retried: int = 8  # missing targets, in one iteration
    skip_price: Range = (2.0, 6.0)  # of a target, while the annealing trades visits

    # Annealing the order.
    order_moves: int = 600  # at most, for each target and times the root of their number
    fancy: float = 0.6  # at most: the spread of the logarithm of the favour that a region gets
    order_heat: Range = (0.18, 0.5)
    last_order_heat: float = 0.035
    order_lateness: Range = (0.5, 6.0)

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
    founding: float = 0.2  # the share of the budget that goes to fresh tours
    population: tuple[int, int] = (4, 28)  # the least and the most
    diversity: float = 0.3  # the share of visits in which members must differ, at first

    # The beam.
    first_width: int = 8
    most_states: int = 4_000_000  # in all the layers of one beam
    most_slots: int = 2048  # targets that are in view at once
    branching: int = 8
    varied: float = 0.7  # the share of beams that keep several postures for one order
    most_variants: int = 8

    # Or-opt.
    most_kicks: int = 30  # for each visit
    kick_heat: Range = (0.02, 0.2)


def effort_for(agent_type: str) -> Effort:
    """A released name. The planner asks the scenario's `Motion` itself."""
    return MOTIONS[agent_type].effort if agent_type in MOTIONS else Effort()
