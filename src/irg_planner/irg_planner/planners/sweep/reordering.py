"""Ruin and recreate as a whole step: a new order, and its times."""

import numpy as np

from irg_planner.jit.arrays import Flags, Ints, Words
from irg_planner.planners.sweep.reorder import Annealing, reorder
from irg_planner.planners.sweep.search import Result, Search
from irg_planner.planners.sweep.timing import schedule

STRICT = 1e6  # mean legs that a missing target costs, when the best of an annealing is picked


def reorder_and_time(
    search: Search,
    present: Result,
    missing: Ints,
    movable: Flags,
    annealing: Annealing,
    stream: Words,
) -> Result:
    """Anneal the order as if the `movable` targets stood still, then find times for it."""
    problem, stretch, stop = search.problem, present.stretch, search.stop
    weights = problem.objective.weights(np.concatenate([stretch.targets, missing]))
    penalties = STRICT * search.mean_leg * weights
    ordered = reorder(problem, stretch, missing, penalties, movable, annealing, stream, stop)
    return search.judge(schedule(problem, ordered, movable, stream, stop))
