"""Motions that bring the arm to rest."""

import math

import numpy as np

from irg_planner.model import ArmAgent
from irg_planner.model.validation import Floats
from irg_tracker.arm.trajectory import Trajectory

_AT_THE_REST = 200_000  # nanoseconds from a rest that count as being there
_PATH_SAMPLES = 1000
_POINT_PERIOD = 0.02  # seconds
_SHORTEST = 0.02  # seconds
_EFFORTS = (1.0, 0.8, 0.6, 0.4)  # A curved path takes some of the acceleration for itself.
_SLACK = 1.01


def slowed(agent: ArmAgent, motion: Trajectory, begins: float) -> Trajectory:
    """`motion` until `begins`, and then ever slower along its path, within the agent's limits.

    It goes no further than the next place at which `motion` rests anyway.
    """
    offset = max(round((begins - motion.start_time) * 1e9), 0)
    rests = motion.rests
    rest = int(rests[min(int(rests.searchsorted(offset - _AT_THE_REST)), len(rests) - 1)])
    if rest > offset + _AT_THE_REST:
        for effort in _EFFORTS:
            if (tail := _slowing(agent, motion, offset, rest, effort)) is not None:
                return motion.until(offset).then(tail)
    return motion.until(rest)


def _slowing(
    agent: ArmAgent, motion: Trajectory, offset: int, rest: int, effort: float
) -> Trajectory | None:
    """Even braking from `offset` on. None if it would pass `rest`, or break a limit."""
    limits = np.array(agent.max_joint_accelerations)
    velocity = motion.rows(np.array([offset]))[1][0]
    speed = float(np.linalg.norm(velocity))
    duration = max(float(np.abs(velocity / limits).max()) / effort, _SHORTEST)
    horizon = min(rest, offset + 2e9 * duration)
    path, rates = motion.rows(np.linspace(offset, horizon, _PATH_SAMPLES))
    lengths = np.append(0.0, np.linalg.norm(np.diff(path, axis=0), axis=1).cumsum())
    if speed * duration / 2 >= lengths[-1]:
        return None
    offsets = np.linspace(0, duration * 1e9, math.ceil(duration / _POINT_PERIOD) + 1).round()
    shares = offsets / offsets[-1]
    covered = speed * offsets / 1e9 * (1 - shares / 2)

    def along(rows: Floats) -> Floats:
        return np.column_stack([np.interp(covered, lengths, column) for column in rows.T])

    headings = along(rates)
    headings /= np.maximum(np.linalg.norm(headings, axis=1, keepdims=True), 1e-300)
    velocities = speed * (1 - shares[:, None]) * headings
    tail = Trajectory(motion.stamp + offset, offsets.astype(np.int64), along(path), velocities)
    speeds, accelerations = tail.peaks()
    is_gentle = (accelerations <= _SLACK * limits).all()
    return (
        tail if is_gentle and (speeds <= _SLACK * np.array(agent.max_joint_speeds)).all() else None
    )
