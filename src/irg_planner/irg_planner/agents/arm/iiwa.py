"""The KUKA LBR iiwa's dimensions, and forward kinematics for many configurations at once."""

import numpy as np
from numpy.typing import ArrayLike

from irg_planner.model import ArmAgent, Transform
from irg_planner.model.validation import Floats

# Base to shoulder, upper arm, forearm, and wrist to flange.
LINKS = {"iiwa7": (0.34, 0.40, 0.40, 0.126), "iiwa14": (0.36, 0.42, 0.40, 0.126)}
# lbr-stack's URDFs equal the two models. That of iiwa_ros2 is an iiwa 14 with a longer flange and
# two offsets of 0.4 mm, which the planner cannot model but the executor's measurements include.
DESCRIPTIONS = (*LINKS, "iiwa_ros2")
JOINT_LIMITS: Floats = np.radians([170.0, 120.0, 170.0, 120.0, 170.0, 120.0, 175.0])
SHOULDER, ELBOW, WRIST, FLANGE = 1, 3, 5, 7  # among the frames
# A joint turns the first of these axes towards the second: about z, y, z, -y, z, y, z.
_TURNED_AXES = ((0, 1), (2, 0), (0, 1), (0, 2), (0, 1), (2, 0), (0, 1))


def joint_origins(description: str) -> Floats:
    """Where each joint, and then the flange, is in the frame before it, as in a URDF."""
    origins = np.zeros((8, 3))
    if description == "iiwa_ros2":
        origins[[SHOULDER, ELBOW, WRIST, FLANGE], 2] = (*LINKS["iiwa14"][:3], 0.154)
        origins[[SHOULDER, ELBOW], 0] = (-0.00043624, 0.00043624)
    else:
        origins[[SHOULDER, ELBOW, WRIST, FLANGE], 2] = LINKS[description]
    return origins


def frames(origins: Floats, joints: ArrayLike) -> tuple[Floats, Floats]:
    """Positions [row, frame, xyz] and rotations [row, frame, 3, 3] of the joints and the flange."""
    angles = np.asarray(joints, np.float64).reshape(-1, 7).T
    cosines, sines, rows = np.cos(angles), np.sin(angles), angles.shape[1]
    positions, rotations = np.empty((8, 3, rows)), np.empty((8, 3, 3, rows))
    position, axes = np.zeros((3, rows)), list(np.eye(3)[:, :, None])
    for frame, origin in enumerate(origins):
        for axis in np.flatnonzero(origin).tolist():
            position += origin[axis] * axes[axis]
        if frame < FLANGE:
            (a, b), cos, sin = _TURNED_AXES[frame], cosines[frame], sines[frame]
            axes[a], axes[b] = cos * axes[a] + sin * axes[b], cos * axes[b] - sin * axes[a]
        positions[frame] = position
        for axis in range(3):
            rotations[frame, axis] = axes[axis]
    return positions.transpose(2, 0, 1), rotations.transpose(3, 0, 2, 1)


def tool_frames(
    origins: Floats, joints: ArrayLike, base: Transform | None = None, tool: Transform | None = None
) -> tuple[Floats, Floats]:
    """The tool's positions and rotation matrices, in the frame in which `base` is given."""
    base, tool = base or Transform(), tool or Transform()
    positions, rotations = frames(origins, joints)
    mount, flanges = matrices(base.orientation), rotations[:, FLANGE]
    tips = positions[:, FLANGE] + flanges @ tool.position
    return tips @ mount.T + base.position, mount @ flanges @ matrices(tool.orientation)


def skeleton(agent: ArmAgent, joints: ArrayLike) -> Floats:
    """[row, point, xyz]: base, shoulder, elbow, wrist, flange and tool, in the tracks' frame."""
    base, tool = agent.base or Transform(), agent.tool or Transform()
    positions, rotations = frames(joint_origins(agent.model), joints)
    points = positions[:, [0, SHOULDER, ELBOW, WRIST, FLANGE, FLANGE]]
    points[:, -1] += rotations[:, FLANGE] @ tool.position
    return points @ matrices(base.orientation).T + base.position


def clearances(agent: ArmAgent, joints: Floats) -> Floats:
    """How far the lowest of elbow, wrist and flange is above the floor; infinite without one."""
    if agent.floor_height is None:
        return np.full(np.size(joints) // 7, np.inf)
    return skeleton(agent, joints)[:, 2:5, 2].min(axis=1) - agent.floor_height


def matrices(quaternions: ArrayLike) -> Floats:
    """Rotation matrices of unit quaternions. Planning does without SciPy, which loads slowly."""
    x, y, z, w = np.moveaxis(np.asarray(quaternions, np.float64), -1, 0)
    rows = [
        [0.5 - y * y - z * z, x * y - z * w, x * z + y * w],
        [x * y + z * w, 0.5 - x * x - z * z, y * z - x * w],
        [x * z - y * w, y * z + x * w, 0.5 - x * x - y * y],
    ]
    return 2.0 * np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def angles_between(first: Floats, second: Floats) -> Floats:
    """The angle of the turn from each rotation matrix to its partner."""
    chords = np.linalg.norm(first - second, axis=(-2, -1)) / np.sqrt(8)
    return 2 * np.arcsin(np.minimum(chords, 1.0))
