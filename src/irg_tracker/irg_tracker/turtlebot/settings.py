"""The parameters of the TurtleBot's controller. The planner reads the same `agent` and `shrink`."""

import math
from dataclasses import dataclass

from irg_planner.model import Agent, InputError
from irg_planner.ros.settings import setting
from irg_planner.ros.shrink import Shrink

_LEAST_TOLERANCE = 0.02
AGENT_TYPES = ("point", "diff_drive")


@dataclass(frozen=True)
class Limits:
    max_speed: float = setting(0.306, "The speed limit of each wheel (m/s).", 0.01, 5)
    rotation_time: float = setting(3.5, "The time that tours leave for each turn (s).", 0, 60)
    type: str = setting("point", "The agent that missions plan for.", choices=AGENT_TYPES)


@dataclass(frozen=True)
class Gains:
    max_turn_rate: float = setting(1.9, "The turn rate limit (rad/s).", 0.1, 10)
    acceleration: float = setting(0.9, "The acceleration limit of each wheel (m/s²).", 0.05, 10)
    turn_gain: float = setting(2.5, "Turn rate for each radian of error (1/s).", 0.1, 20)
    heading_tolerance: float = setting(0.1, "Drive off once facing this well (rad).", 0.01, 0.5)
    lookahead: float = setting(0.4, "The pure pursuit distance (m).", 0.05, 5)
    latency: float = setting(0.15, "From a pose to the wheels' response, for braking (s).", 0, 2)
    distance_gain: float = setting(2.0, "diff_drive: speed for each metre behind (1/s).", 0.1, 20)
    heading_gain: float = setting(3.5, "diff_drive: turn rate for each radian (1/s).", 0.1, 20)
    approach_distance: float = setting(
        0.25, "diff_drive: how far ahead it rejoins its path (m).", 0.05, 5
    )


@dataclass(frozen=True)
class ScanSettings:
    mode: str = setting(
        "auto", "auto relies on scans once one has come.", choices=("auto", "required", "ignored")
    )
    timeout: float = setting(0.7, "The robot stops when its scan is this old (s).", 0.05, 10)
    mount: tuple[float, ...] = setting((), "The lidar on the base: x, y, yaw. Empty: from TF.")
    robot_radius: float = setting(0.175, "Of the robot, with its load (m).", 0.01, 2)
    stand_off: float = setting(0.15, "How far short of an obstacle it stops (m).", 0, 2)
    overhang: float = setting(
        0.17, "How far a thin thing may reach beyond what the lidar sees of it (m).", 0, 2
    )
    may_be_empty: bool = setting(False, "Trust scans with no returns, or NaN ahead, as outdoors.")
    walking_speed: float = setting(1.5, "How fast a moving thing may come (m/s).", 0.1, 10)
    patience: float = setting(30.0, "How long a blocked robot waits (s).", 0.1, 86_400)
    memory: float = setting(120.0, "How long an unseen obstacle is kept (s).", 1, 86_400)


@dataclass(frozen=True)
class DriveSettings:
    agent: Limits = Limits()
    shrink: Shrink = Shrink()
    controller: Gains = Gains()
    bounds: tuple[float, ...] = setting((), "min x, min y, max x, max y of visits, or none.")
    progress_timeout: float = setting(2.0, "How long commands may have no effect (s).", 0.5, 60)
    pose_timeout: float = setting(0.5, "The robot stops when its pose is this old (s).", 0.05, 10)
    scan: ScanSettings = ScanSettings()

    def speed_for(self, agent: Agent) -> float:
        """The forward speed limit on a tour that was planned for `agent`."""
        return min(self.agent.max_speed, getattr(agent, "max_speed", math.inf))

    def __post_init__(self) -> None:
        if self.shrink.tracking_tolerance < _LEAST_TOLERANCE:
            raise InputError(
                f"parameter shrink.tracking_tolerance must be at least {_LEAST_TOLERANCE} for the "
                "tracker. Give it the planner's config file, such as config/turtlebot4.yaml"
            )
