"""What a goal asks of its mission, and what the robot can do."""

from collections.abc import Callable
from dataclasses import dataclass

from irg_planner.model import Bounds


@dataclass(frozen=True)
class Base:
    """A mobile base. `turn_time` gives the seconds that it really needs to turn by an angle."""

    max_speed: float
    rotation_time: float
    turn_time: Callable[[float], float]
    bounds: Bounds | None = None
    keeps_moving: bool = False
    """Whether its tours start from its heading and speed, and can go round obstacles."""
    clearance: float = 0.3
    """From what its lidar finds, where there is no map to say."""


@dataclass(frozen=True)
class Terms:
    """The fields of a RunMission goal. `base` is None for an arm."""

    live: bool = False
    linger: float = 0.0
    allow_skips: bool = False
    planner: str = ""
    objective: str = ""
    end: tuple[float, ...] | None = None
    base: Base | None = None
