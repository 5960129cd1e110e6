"""The planner node's parameters, and how they fill in what a goal leaves out."""

import copy
from dataclasses import dataclass, fields

from irg_msgs import msg

from irg_planner.io.ros_messages import agent_kind
from irg_planner.model import InputError
from irg_planner.model.agent import ARM_MODELS
from irg_planner.model.agent_kinds import AGENTS, traits_of
from irg_planner.planners.registry import PLANNER_NAMES
from irg_planner.ros.conversions import pose_message
from irg_planner.ros.settings import setting
from irg_planner.ros.shrink import Shrink

AGENT_TYPES = tuple(AGENTS)


@dataclass(frozen=True)
class AgentSettings:
    type: str = setting("point", "The kind of agent.", choices=AGENT_TYPES)
    start: tuple[float, ...] = setting((), "The start configuration. Empty: all zeros.")
    max_speed: float = setting(1.0, "point, diff_drive: the speed limit (m/s).", 0.001, 1e4)
    rotation_time: float = setting(0.0, "point: the time to turn before a leg (s).", 0, 1e4)
    speeds: tuple[float, ...] = setting((), "dubins: the allowed speeds (m/s).")
    max_turn_rate: float = setting(
        1.0, "dubins, diff_drive: the turn rate limit (rad/s).", 0.001, 1e4
    )
    model: str = setting("iiwa7", "arm: the model.", choices=ARM_MODELS)
    max_joint_speeds: tuple[float, ...] = setting((), "arm: seven limits (rad/s).")
    max_joint_accelerations: tuple[float, ...] = setting((), "arm: seven limits (rad/s²), or none.")
    joint_limit_margin: float = setting(0.0, "arm: kept clear of each joint limit (rad).", 0, 1)
    tool: tuple[float, ...] = setting((), "arm: the tool on the flange: x y z qx qy qz qw.")
    base: tuple[float, ...] = setting((), "arm: the base in the tracks' frame: x y z qx qy qz qw.")
    floor_height: tuple[float, ...] = setting((), "arm: one z to stay above (m), or none.")
    max_acceleration: float = setting(0.9, "diff_drive: each wheel's limit (m/s²).", 0.001, 1e4)
    wheel_separation: float = setting(0.233, "diff_drive: between the wheels (m).", 0.001, 1e4)


@dataclass(frozen=True)
class AgentGroup:
    """The planner's agent.* parameters alone, for other nodes."""

    agent: AgentSettings = AgentSettings()


@dataclass(frozen=True)
class PlannerSettings:
    frame_id: str = setting("", "The frame that tracks must be in. Empty: any.")
    planner: str = setting("auto", "The default planner.", choices=PLANNER_NAMES)
    time_limit: float = setting(1.0, "The default planning time (s).", 0.001, 86_400)
    max_time_limit: float = setting(600.0, "The most time that a goal may ask (s).", 0.001, 86_400)
    workers: int = setting(0, "The default number of search threads. 0: all cores.", 0, 256)
    start_delay: float = setting(0.5, "From the end of planning to the tour's start (s).", 0, 3600)
    bounds: tuple[float, ...] = setting((), "A base's visits lie in min x, min y, max x, max y.")
    agent: AgentSettings = AgentSettings()
    shrink: Shrink = Shrink()


def completed_agent(given: msg.Agent, defaults: AgentSettings) -> msg.Agent:
    """`given`, with the parameters in place of the fields that keep their default values."""
    kind = given.type or defaults.type
    if len(defaults.floor_height) > 1:
        raise InputError("parameter agent.floor_height must have one value or none")
    own = {field.name: getattr(defaults, field.name) for field in fields(defaults)}
    own |= {name: _optional_pose(f"agent.{name}", own[name]) for name in ("tool", "base")}
    if kind != defaults.type or not defaults.start:
        own["start"] = [0.0] * traits_of(agent_kind(kind)).configuration_size
    message, blank = copy.copy(given), msg.Agent()
    for name, value in own.items():
        if getattr(given, name) == getattr(blank, name):
            setattr(message, name, value)
    return message


def _optional_pose(name: str, values: tuple[float, ...]) -> list:
    if len(values) not in (0, 7):
        raise InputError(f"parameter {name} must have 7 values or none, but has {len(values)}")
    return [pose_message(values[:3], values[3:])] if values else []
