"""Which `Motion` serves which agent."""

from irg_planner.agents.arm_motion import ArmMotion
from irg_planner.agents.diff_drive.motion import DiffDriveMotion
from irg_planner.agents.dubins_motion import DubinsMotion
from irg_planner.agents.motion import Motion
from irg_planner.agents.point_motion import PointMotion
from irg_planner.agents.point_routed_motion import RoutedPointMotion
from irg_planner.model import Agent, InputError, Scenario

MOTIONS: dict[str, type[Motion]] = {
    "point": PointMotion,
    "dubins": DubinsMotion,
    "arm": ArmMotion,
    "diff_drive": DiffDriveMotion,
}
# Agents whose plain kernels are too quick to be slowed by a test for obstacles.
_AMONG_OBSTACLES: dict[type[Motion], type[Motion]] = {PointMotion: RoutedPointMotion}


def motion_class(agent: Agent, obstacles: bool = False) -> type[Motion]:
    if agent.type not in MOTIONS:
        raise InputError(f"agent.type must be one of {', '.join(MOTIONS)}, not {agent.type!r}")
    plain = MOTIONS[agent.type]
    return _AMONG_OBSTACLES.get(plain, plain) if obstacles else plain


def motion_of(scenario: Scenario) -> Motion:
    return motion_class(scenario.agent, scenario.obstacle_key is not None)(scenario)
