"""Commands for an arm whose driver passes them through a first-order filter.

The filter's exact inverse, q + lag · dq/dt, has steps in its velocity, which would be harsh on an
arm with less lag than was thought. So the command is extrapolated from two moments of the motion,
(1 + k) · q(t + ahead) - k · q(t + ahead - spread). That equals the inverse wherever the
acceleration is constant, and its own acceleration is at most 1 + 2k times the motion's.
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from irg_planner.model import ArmAgent
from irg_tracker.arm.settings import LONGEST_LAG, Hardware
from irg_tracker.arm.trajectory import Trajectory, spaced

_SPREAD = 1.5  # lags
_FULL_WEIGHT = 1 / 3  # the k that cancels the filter's second order at that spread
_HEADROOM_USED = 0.8
_TIME_CONSTANT = re.compile(r"""<param\s+name=["']joint_position_tau["']\s*>([^<]*)<""")


@dataclass(frozen=True)
class LagCompensation:
    lag: float = 0.0
    weight: float = 0.0

    @classmethod
    def within(cls, lag: float, agent: ArmAgent, hardware: Hardware) -> "LagCompensation":
        """As much as keeps the commands for `agent`'s motions within the hardware's limits."""
        if not lag:
            return cls()
        accelerations = np.array(agent.max_joint_accelerations)
        by_acceleration = (hardware.accelerations / accelerations - 1) / 2
        by_speed = (hardware.speeds - agent.max_joint_speeds) / (accelerations * _SPREAD * lag)
        room = _HEADROOM_USED * min(by_acceleration.min(), by_speed.min())
        return cls(lag, min(_FULL_WEIGHT, float(room)))

    @property
    def ahead(self) -> float:
        """How many seconds before a motion its command begins."""
        return self.lag * (1 - self.weight * _SPREAD)

    def command(self, motion: Trajectory) -> Trajectory:
        """What to send so that the arm makes `motion`."""
        if not self.lag:
            return motion
        spread = round(_SPREAD * self.lag * 1e9)
        offsets = spaced(np.union1d(motion.offsets, motion.offsets + spread))
        leading, trailing = np.array(motion.rows(offsets)), np.array(motion.rows(offsets - spread))
        positions, velocities = leading + self.weight * (leading - trailing)
        return Trajectory(motion.stamp - round(self.ahead * 1e9), offsets, positions, velocities)


def described_lag(urdf: str) -> float | None:
    """lbr-stack's `joint_position_tau`; 0 for hardware with none, and None if it is unreadable."""
    found = _TIME_CONSTANT.search(re.sub(r"<!--.*?-->", "", urdf, flags=re.DOTALL))
    try:
        lag = float(found[1]) if found else 0.0
    except ValueError:
        lag = math.nan
    return lag if 0 <= lag <= LONGEST_LAG else None
