"""Quaternions from the other forms in which motion capture exports rotations."""

from typing import Any

import numpy as np

from irg_planner.io.messages import brief
from irg_planner.model import InputError
from irg_planner.model.validation import Floats


def from_euler(order: str, degrees: Floats) -> Floats:
    """Rows of angles about x, y and z, applied in `order` about the body's own axes."""
    if sorted(order) != ["X", "Y", "Z"]:
        raise InputError(f"the rotation type {brief(order)} is not known; export quaternions")
    ordered = degrees[:, ["XYZ".index(axis) for axis in order]]
    return _rotation().from_euler(order, ordered, degrees=True).as_quat()


def from_rotation_vectors(in_degrees: bool, vectors: Floats) -> Floats:
    return _rotation().from_rotvec(vectors, degrees=in_degrees).as_quat()


def from_matrices(elements: Floats) -> Floats:
    """Rows of nine elements, column by column."""
    matrices = elements.reshape(-1, 3, 3).transpose(0, 2, 1)
    if not np.allclose(np.linalg.det(matrices), 1, atol=0.05):
        raise InputError("some of its rotation matrices are not rotations")
    return _rotation().from_matrix(matrices).as_quat()


def _rotation() -> Any:
    # SciPy is slow to load, and only the arm reads rotations.
    from scipy.spatial.transform import Rotation

    return Rotation
