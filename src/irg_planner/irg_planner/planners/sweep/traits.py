"""What kind of scenario this is, for methods to say whether they apply."""

import math

import numpy as np

from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import RADIUS, static_targets
from irg_planner.agents.windows import spans
from irg_planner.jit.arrays import Flags, Floats
from irg_planner.planners.sweep.parameters import Parameters


class Traits:
    """Each array has an entry for each target."""

    def __init__(self, problem: Problem, parameters: Parameters) -> None:
        tracks = problem.tracks
        opens, closes = spans(tracks)
        crowd = rivals(opens, closes)
        self.possible: Flags = np.ones(problem.target_count, dtype=np.bool_)
        self.possible[list(problem.impossible)] = False
        self.static = static_targets(tracks)
        self.wide = self.possible & (crowd > parameters.wide)
        """Its window says too little about its place in the order to sweep it."""
        loose = np.where(self.static, parameters.loose_static, parameters.loose)
        loose = crowd > np.minimum(loose, len(crowd) / 2)
        self.loose = self.possible & loose
        """It may gain from a move further along the tour than a sweep looks."""
        windows = np.column_stack([opens, closes + tracks.dwells])[self.possible]
        is_shared = len(tracks.gaps) == 0 and np.isclose(windows, windows[:1], 1e-12, 0).all()
        self.timeless = bool(self.static[self.possible].all() and is_shared)
        """Static targets that share one window leave nothing but the order to find."""
        self.has_posture = len(problem.motion.start) > tracks.pieces.shape[1]
        """The agent can be at one place in many ways, as by its heading or its elbow."""
        self.pays_for_posture = self.has_posture and not parameters.effort.turns_in_place
        self.has_discs = bool(tracks.limits[:, RADIUS].any())
        self.is_euclidean = problem.scenario.obstacle_key is None and not problem.objective.by_time
        """As far as is known, a leg costs the distance between its configurations."""
        self.pays_for_time = problem.motion.idle_cost > 0
        self.crowd: Floats = np.minimum(crowd[self.possible], self.possible.sum())
        """Of the possible targets: how many others it competes with."""
        count = max(int(self.possible.sum()), 1)
        self.roaming_share = float((self.loose & ~self.static).sum() / count)


def rivals(opens: Floats, closes: Floats) -> Floats:
    """How many windows close within each window; infinitely many if it never closes."""
    closings = np.sort(closes)
    within = closings.searchsorted(closes, side="right") - closings.searchsorted(opens)
    return np.where(np.isinf(closes), math.inf, within)
