"""How the drive takes one corner of its way: rolling, or on the spot.

In a rolling turn at full speed, the outer wheel keeps its speed while the inner one slows and
speeds up again as hard as it may. A slower one has the same turn rates, and is that curve scaled
down. So any corner can be taken in any room, and no wheel passes its limits.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.obstacles.detours import Obstacles
from irg_planner.jit import inline
from irg_planner.jit.arrays import Floats

SHARPEST = 2.3  # radians; a sharper corner would need more room than a stop costs
_TABLE = 2048


class Wheels(NamedTuple):
    speed: float
    acceleration: float
    turn_rate: float  # no more than the wheels' speed allows
    axle: float


class DriveLimits(NamedTuple):
    wheels: Wheels
    tangents: Floats  # of `tangent`, at even steps of the angle's square root
    margin: float  # by which a corner may be cut without a look at the walls
    bounds: tuple[float, float, float, float]  # of visits: left, bottom, right and top
    obstacles: Obstacles


@inline
def turn_phases(wheels: Wheels, angle: float, rolls: bool) -> tuple[float, float, float]:
    """The highest turn rate, the time that it takes to reach it, and how long it is held."""
    spin_up = (1.0 if rolls else 2.0) * wheels.acceleration / wheels.axle
    rate = min(math.sqrt(angle * spin_up), wheels.turn_rate)
    return rate, rate / spin_up, max(angle / wheels.turn_rate - wheels.turn_rate / spin_up, 0.0)


@inline
def tangent(agent: DriveLimits, angle: float) -> float:
    """How far before its corner a rolling turn at full speed begins."""
    place = math.sqrt(min(angle / SHARPEST, 1.0)) * _TABLE
    index = int(place)
    return agent.tangents[index] + (place - index) * (
        agent.tangents[index + 1] - agent.tangents[index]
    )


@functools.lru_cache(maxsize=16)
def tangent_table(wheels: Wheels) -> Floats:
    angles = SHARPEST * (np.arange(_TABLE + 2) / _TABLE) ** 2
    rate, ramp, hold = np.array([turn_phases(wheels, angle, True) for angle in angles]).T[..., None]
    nodes, weights = np.polynomial.legendre.leggauss(8)
    shares, half = (nodes + 1) / 2, angles[:, None] / 2
    # The curve is symmetric, so its chord is twice the first half's way along that.
    rising = (wheels.speed - rate * shares * wheels.axle / 2) * np.cos(
        half - rate * ramp * shares**2 / 2
    )
    held = (wheels.speed - rate * wheels.axle / 2) * np.cos(rate * hold * shares / 2)
    return (rising * ramp + held * hold / 2) @ weights / 2 / np.cos(angles / 2)
