"""Which `Motion` serves which agent."""

from irg_planner.agents.arm.motion import ArmMotion
from irg_planner.agents.diff_drive.motion import DiffDriveMotion
from irg_planner.agents.dubins.motion import DubinsMotion
from irg_planner.agents.motion import Motion
from irg_planner.agents.point.motion import PointMotion
from irg_planner.agents.point.routed_motion import RoutedPointMotion
from irg_planner.model import Agent, InputError, Scenario

MOTIONS: dict[str, type[Motion]] = {
    "point": PointMotion,
    "dubins": DubinsMotion,
    "arm": ArmMotion,
    "diff_drive": DiffDriveMotion,
}
# Agents whose plain kernels are too quick to be slowed by a test for obstacles.
_AMONG_OBSTACLES: dict[type[Motion], type[Motion]] = {PointMotion: RoutedPointMotion}


def motion_classes(agent_type: str) -> list[type[Motion]]:
    """An agent's plain one, and then any other that it has among obstacles."""
    if agent_type not in MOTIONS:
        raise InputError(f"agent.type must be one of {', '.join(MOTIONS)}, not {agent_type!r}")
    plain = MOTIONS[agent_type]
    return [plain, _AMONG_OBSTACLES[plain]] if plain in _AMONG_OBSTACLES else [plain]


def motion_class(agent: Agent, obstacles: bool = False) -> type[Motion]:
    return motion_classes(agent.type)[-1 if obstacles else 0]


def motion_of(scenario: Scenario) -> Motion:
    return motion_class(scenario.agent, scenario.obstacle_key is not None)(scenario)
