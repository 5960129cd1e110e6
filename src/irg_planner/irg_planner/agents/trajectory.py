"""Where the agent is, and how it moves, at any time of a tour."""

import numpy as np
from numpy.typing import ArrayLike

from irg_planner.agents.registry import motion_of
from irg_planner.jit.arrays import Floats
from irg_planner.model import Scenario, Tour


def sample_tour(scenario: Scenario, tour: Tour, times: ArrayLike) -> tuple[Floats, Floats]:
    """Return configurations and their rates of change, one row for each time.

    Dwells are included. Before time 0 the agent is at its start, and after its last stop it
    comes to rest.
    """
    return motion_of(scenario).states(tour.stops, np.atleast_1d(np.asarray(times, np.float64)))
