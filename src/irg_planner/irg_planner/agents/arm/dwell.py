"""Conveyor tracking: how the arm holds a moving pose for a dwell.

It keeps its arm angle and its offset. Its joints follow *nodes*, a fixed step apart, in straight
lines joined by parabolas. It runs up from rest to the first line's speed, and runs out to rest
after the last, so that the legs between visits still go from rest to rest.
"""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.arm.ik import Geometry, hand_for, solve
from irg_planner.agents.arm.spatial import Vector, mix, pose_at
from irg_planner.agents.tracks import Tracks
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats
from irg_planner.model import ArmAgent

_STEP = 0.025  # seconds between nodes, at most
# Radians, summed over the joints: the change from one step to the next, and the change of that.
# Together they keep the tool within 1 mm of its pose.
MOST_BEND, MOST_KINK = 4e-3, 1e-3


class Posture(NamedTuple):
    """One way to hold a target's pose."""

    offset: Vector  # from the target's centre
    arm_angle: float
    signs: int


@inline
def step_count(dwell: float) -> int:
    return max(math.ceil(dwell / _STEP), 2)


@inner
def hold(
    arm: Geometry,
    tracks: Tracks,
    target: int,
    time: float,
    posture: Posture,
    out: Floats,
    row: int,
    column: int,
) -> float:
    """Like `ik.solve`, for a target at a time."""
    centre, orientation = pose_at(tracks, target, time)
    hand = hand_for(arm, mix(1.0, centre, 1.0, posture.offset), orientation)
    return solve(arm, hand, posture.arm_angle, posture.signs, out, row, column)


@kernel
def fill_nodes(
    arm: Geometry, tracks: Tracks, target: int, time: float, posture: Posture, nodes: Floats
) -> None:
    """A node that the arm cannot reach is left as it was."""
    step = tracks.dwells[target] / (len(nodes) - 1)
    for node in range(len(nodes)):
        hold(arm, tracks, target, time + node * step, posture, nodes, node, 0)


class Tracking:
    """The motion of one dwell, from rest to rest."""

    def __init__(self, agent: ArmAgent, begins: float, dwell: float, nodes: Floats) -> None:
        self.nodes, self.step = nodes, dwell / (len(nodes) - 1)
        self.speeds = np.diff(nodes, axis=0) / self.step
        ends = self.speeds[[0, -1]]
        run_up, run_out = (np.abs(ends) / (agent.max_joint_accelerations or np.inf)).max(axis=1)
        self.entry, self.exit = nodes[0] - ends[0] * run_up / 2, nodes[-1] + ends[1] * run_out / 2
        middles = begins + self.step * (np.arange(len(self.speeds)) + 0.5)
        self.times = np.r_[
            begins - run_up, begins, middles, begins + dwell, begins + dwell + run_out
        ]
        """Between these, the acceleration is constant."""
        rest, halfway = np.zeros(7), (nodes[:-1] + nodes[1:]) / 2
        self._joints = np.vstack([self.entry, nodes[0], halfway, nodes[-1], self.exit])
        self._rates = np.vstack([rest, ends[0], self.speeds, ends[1], rest])

    @property
    def length(self) -> float:
        """Without the run-out, which counts towards the next leg."""
        return float(np.linalg.norm(np.diff([self.entry, *self.nodes], axis=0), axis=1).sum())

    @property
    def run_out(self) -> float:
        return float(np.linalg.norm(self.exit - self.nodes[-1]))

    def states(self, times: Floats) -> tuple[Floats, Floats]:
        """Joints and their speeds, at times from the first of `self.times` to the last."""
        phase = np.clip(self.times.searchsorted(times, side="right") - 1, 0, len(self.times) - 2)
        since = (times - self.times[phase])[:, None]
        share = since / np.maximum(np.diff(self.times), 1e-300)[phase, None]
        rates = self._rates[phase] + share * (self._rates[phase + 1] - self._rates[phase])
        return self._joints[phase] + since * (self._rates[phase] + rates) / 2, rates
