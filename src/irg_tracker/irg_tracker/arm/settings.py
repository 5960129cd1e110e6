"""The arm executor's parameters, and what the real arms allow."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.model import ArmAgent, InputError
from irg_planner.model.validation import Floats
from irg_planner.ros.settings import setting


class Hardware(NamedTuple):
    """Speeds are KUKA's. KUKA gives no accelerations, so those are from each MoveIt config.

    `lag` is the time constant with which the driver filters commands, as it is shipped.
    """

    model: str
    speeds: Floats
    accelerations: Floats
    lag: float = 0.0


LONGEST_LAG = 0.2
_LBR_LAG = 0.04
_IIWA14_SPEEDS = np.radians([85, 85, 100, 75, 130, 135, 135])
HARDWARE = {
    "iiwa7": Hardware(
        "iiwa7", np.radians([98, 98, 100, 130, 140, 180, 180]), np.full(7, 10.0), _LBR_LAG
    ),
    "iiwa14": Hardware("iiwa14", _IIWA14_SPEEDS, np.full(7, 10.0), _LBR_LAG),
    "iiwa_ros2": Hardware(
        "iiwa14", _IIWA14_SPEEDS, np.array([3.75, 1.875, 2.5, 3.125, 3.75, 5.0, 5.0])
    ),
}


@dataclass(frozen=True)
class RobotSettings:
    description: str = setting("iiwa7", "The URDF's geometry and limits.", choices=tuple(HARDWARE))
    joint_names: tuple[str, ...] = setting(
        tuple(f"lbr_A{number}" for number in range(1, 8)), "The seven joints, from the base."
    )
    controller: str = setting("joint_trajectory_controller", "The trajectory controller's name.")
    lag: float = setting(
        -1.0, "The time constant of the driver's filter (s). Negative: its own.", -1, LONGEST_LAG
    )

    def __post_init__(self) -> None:
        if not len(self.joint_names) == len(set(self.joint_names)) == 7:
            raise InputError("parameter joint_names must hold seven different names")

    @property
    def hardware(self) -> Hardware:
        return HARDWARE[self.description]

    def lag_or(self, described: float | None = None) -> float:
        """The `lag` parameter, or else what the driver has `described`, or else its default."""
        if self.lag >= 0:
            return self.lag
        return self.hardware.lag if described is None else described

    @property
    def trajectory_topic(self) -> str:
        return f"{self.controller}/joint_trajectory"


@dataclass(frozen=True)
class ExecutorSettings:
    backend: str = setting(
        "moveit",
        "moveit, or controller for its topic alone, with no collision check.",
        choices=("moveit", "controller"),
    )
    planning_group: str = setting("arm", "The MoveIt group that is checked for collisions.")
    collision_step: float = setting(0.05, "The most that a joint moves unchecked (rad).", 0.005, 1)
    moveit_timeout: float = setting(2.0, "How long MoveIt may take to answer (s).", 0.1, 600)
    joint_timeout: float = setting(0.25, "When joint_states counts as stale (s).", 0.02, 600)
    max_clock_skew: float = setting(0.05, "Of joint_states' stamps from this clock (s).", 0, 600)
    start_tolerance: float = setting(0.01, "Of each joint from the tour's start (rad).", 0, 0.1)
    path_tolerance: float = setting(0.15, "Of each joint from its trajectory (rad).", 0.001, 10)
    position_tolerance: float = setting(0.002, "Of a hit, or its radius if larger (m).", 0, 10)
    angle_tolerance: float = setting(0.008727, "Of a hit's orientation (rad).", 0, 4)
    send_lead: float = setting(0.1, "The least time from sending to moving (s).", 0.01, 60)
    handover_time: float = setting(0.5, "The rest between a tour and the next (s).", 0.05, 60)
    stop_lead: float = setting(0.08, "The time that a stop has to reach the controller (s).", 0, 1)
    moveit_silence: float = setting(1.0, "When move_group counts as lost in a tour (s).", 0.1, 600)


def require_fit(agent: ArmAgent, robot: RobotSettings) -> None:
    """The limits that tours are held to must be ones that the real arm can keep."""
    hardware = robot.hardware
    if agent.model != hardware.model:
        raise InputError(
            f"parameter agent.model is {agent.model}, but the description {robot.description} "
            f"is an {hardware.model}"
        )
    if agent.max_joint_accelerations is None:
        raise InputError("parameter agent.max_joint_accelerations is needed for a real arm")
    for name, own, real in (
        ("max_joint_speeds", agent.max_joint_speeds, hardware.speeds),
        ("max_joint_accelerations", agent.max_joint_accelerations, hardware.accelerations),
    ):
        for joint in np.flatnonzero(own >= real):
            raise InputError(
                f"parameter agent.{name}[{joint}] is {own[joint]:g}, but must keep a margin below "
                f"the arm's limit of {real[joint]:.4g}"
            )


def measured_origins(robot: RobotSettings) -> Floats:
    """The description's joints, up to the standard flange on which `agent.tool` is given."""
    origins = iiwa.joint_origins(robot.description)
    origins[iiwa.FLANGE] = iiwa.joint_origins(robot.hardware.model)[iiwa.FLANGE]
    return origins
