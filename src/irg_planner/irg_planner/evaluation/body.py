"""Where an agent's configurations put it in the tracks' frame."""

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.agents.arm.motion import ArmMotion
from irg_planner.model import ArmAgent, Scenario
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import Floats


def tool_poses(scenario: Scenario, configurations: Floats) -> tuple[Floats, Floats | None]:
    """The position of the part that meets targets, and its quaternion if that has to match."""
    if not traits_of(scenario.agent).is_spatial:
        return configurations[:, :2], None
    positions, quaternions = ArmMotion(scenario).tool_poses(configurations)
    # q and -q are one orientation. Neighbours must agree in sign to be interpolated.
    flips = np.cumsum((quaternions[1:] * quaternions[:-1]).sum(axis=1) < 0) % 2
    return positions, quaternions * np.append(1, 1 - 2 * flips)[:, None]


def skeleton(scenario: Scenario, configurations: Floats) -> Floats:
    """An arm's joints, from its base to its tool, for each configuration."""
    assert isinstance(scenario.agent, ArmAgent)
    return iiwa.skeleton(scenario.agent, configurations)


def cost_space(scenario: Scenario, configurations: Floats) -> Floats:
    """The coordinates in which a path's length is measured."""
    return configurations if traits_of(scenario.agent).is_spatial else configurations[:, :2]


def path_length(scenario: Scenario, configurations: Floats) -> float:
    """The length of the straight lines that join the configurations."""
    steps = np.diff(cost_space(scenario, configurations), axis=0)
    return float(np.linalg.norm(steps, axis=1).sum())
