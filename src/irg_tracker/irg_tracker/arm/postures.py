"""Joints that give the tool a pose, near joints that are known.

The planner's analytic solver is compiled code, which the executor has no other need to wait for.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from irg_planner.agents.arm import iiwa
from irg_planner.model import ArmAgent
from irg_planner.model.validation import Floats

_AXES = np.array([[0, 0, 1], [0, 1, 0], [0, 0, 1], [0, -1, 0], [0, 0, 1], [0, 1, 0], [0, 0, 1]])
_ITERATIONS = 20
_LONGEST_STEP = 0.5  # radians
_DAMPING = 1e-4
_MET = 1e-3  # metres and radians


def _tool_and_jacobians(agent: ArmAgent, joints: Floats) -> tuple[Floats, Floats, Floats]:
    origins = iiwa.joint_origins(agent.model)
    places, turns = (each[:, :7] for each in iiwa.frames(origins, joints))
    axes = np.einsum("rjab,jb->rja", turns, _AXES)
    if agent.base is not None:
        mount = iiwa.matrices(agent.base.orientation)
        places, axes = places @ mount.T + agent.base.position, axes @ mount.T
    tips, rotations = iiwa.tool_frames(origins, joints, agent.base, agent.tool)
    columns = np.concatenate([np.cross(axes, tips[:, None] - places), axes], axis=2)
    return tips, rotations, columns.swapaxes(1, 2)


def postures(
    agent: ArmAgent, positions: Floats, orientations: Floats, seeds: Floats
) -> tuple[Floats, np.ndarray]:
    """Joints for each pose, by damped least squares, and whether they meet it within the limits."""
    limits = iiwa.JOINT_LIMITS - agent.joint_limit_margin
    joints, wanted = np.clip(seeds, -limits, limits), iiwa.matrices(orientations)
    rows = np.arange(len(joints))
    for _ in range(_ITERATIONS):
        tips, rotations, jacobians = _tool_and_jacobians(agent, joints[rows])
        twists = Rotation.from_matrix(wanted[rows] @ rotations.swapaxes(1, 2)).as_rotvec()
        errors = np.hstack([positions[rows] - tips, twists])
        is_off = np.abs(errors).max(axis=1) > _MET
        if not len(rows := rows[is_off]):
            break
        jacobians, transposed = jacobians[is_off], jacobians[is_off].swapaxes(1, 2)
        damped = jacobians @ transposed + _DAMPING * np.eye(6)
        steps = (transposed @ np.linalg.solve(damped, errors[is_off, :, None]))[..., 0]
        steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1.0)
        joints[rows] = np.clip(joints[rows] + steps, -limits, limits)
    is_met = iiwa.clearances(agent, joints) >= -_MET
    is_met[rows] = False
    return joints, is_met


def swivels(agent: ArmAgent, joints: Floats) -> Floats:
    """For each row, the unit change of the joints that swings the elbow and leaves the tool."""
    return np.linalg.svd(_tool_and_jacobians(agent, joints)[2])[2][:, -1]
