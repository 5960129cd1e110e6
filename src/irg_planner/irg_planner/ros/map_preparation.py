"""Works out the ways through a map before a goal's clock runs. The planner keeps the result."""

import dataclasses
from contextlib import suppress

import numpy as np

from irg_planner.agents.problem import Problem
from irg_planner.model import Agent, FloorMap, NoTourFound, Scenario

_COARSE_SIDE = 500  # cells


def prepare_map(agent: Agent, floor: FloorMap) -> bool:
    """Prepare the part of the floor that the agent starts in, and say whether there is one."""
    with suppress(NoTourFound):
        Problem(Scenario(agent, [], end=agent.start, map=floor))
        return True
    return False


def prepare_likely_part(agent: Agent, floor: FloorMap) -> None:
    """Where the agent's start is no guide, take the part with the most open space."""
    from scipy.ndimage import distance_transform_cdt

    if prepare_map(agent, floor):
        return
    stride = -(-max(floor.blocked.shape) // _COARSE_SIDE)
    depths = distance_transform_cdt(np.pad(~floor.blocked[::stride, ::stride], 1))
    cell = np.array(np.unravel_index(depths.argmax(), depths.shape))[::-1] - 1
    x, y = floor.origin + (cell * stride + 0.5) * floor.resolution
    prepare_map(dataclasses.replace(agent, start=(x, y, *agent.start[2:])), floor)
