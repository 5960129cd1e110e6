"""The parameters of the TurtleBot's controller. The planner reads the same `agent` and `shrink`."""

from dataclasses import dataclass
from typing import Any

from irg_planner.model import Agent, InputError, PointAgent
from irg_planner.ros.settings import setting
from irg_planner.ros.shrink import Shrink

_LEAST_TOLERANCE = 0.02


def pose_timeout_setting() -> Any:
    """One parameter, which both the pilot and the source of its poses read."""
    return setting(0.5, "The robot stops when its pose is this old (s).", 0.05, 10)


@dataclass(frozen=True)
class Limits:
    max_speed: float = setting(0.306, "The speed limit of each wheel (m/s).", 0.01, 5)
    rotation_time: float = setting(3.5, "The time that tours leave for each turn (s).", 0, 60)


@dataclass(frozen=True)
class Gains:
    max_turn_rate: float = setting(1.9, "The turn rate limit (rad/s).", 0.1, 10)
    acceleration: float = setting(0.9, "The acceleration limit of each wheel (m/s²).", 0.05, 10)
    turn_gain: float = setting(2.5, "Turn rate for each radian of error (1/s).", 0.1, 20)
    heading_tolerance: float = setting(0.1, "Drive off once facing this well (rad).", 0.01, 0.5)
    lookahead: float = setting(0.4, "The pure pursuit distance (m).", 0.05, 5)
    latency: float = setting(0.15, "From a pose to the wheels' response, for braking (s).", 0, 2)


@dataclass(frozen=True)
class DriveSettings:
    agent: Limits = Limits()
    shrink: Shrink = Shrink()
    controller: Gains = Gains()
    bounds: tuple[float, ...] = setting((), "min x, min y, max x, max y of visits, or none.")
    progress_timeout: float = setting(2.0, "How long commands may have no effect (s).", 0.5, 60)
    pose_timeout: float = pose_timeout_setting()

    def speed_for(self, agent: Agent) -> float:
        """The forward speed limit on a tour that was planned for `agent`."""
        own = self.agent.max_speed
        return min(own, agent.max_speed) if isinstance(agent, PointAgent) else own

    def __post_init__(self) -> None:
        if self.shrink.tracking_tolerance < _LEAST_TOLERANCE:
            raise InputError(
                f"parameter shrink.tracking_tolerance must be at least {_LEAST_TOLERANCE} for the "
                "tracker. Give it the planner's config file, such as config/turtlebot4.yaml"
            )
