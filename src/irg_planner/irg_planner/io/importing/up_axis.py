"""Which of a recording's axes is up, and turning them so that z is. They stay right-handed."""

import numpy as np

from irg_planner.io.importing.motion import ENOUGH_STEPS
from irg_planner.io.importing.request import Request
from irg_planner.model.validation import Floats

# The recording's axes that become x, y and z, and their signs.
_TURNS = {
    "x": ([1, 2, 0], [1, 1, 1]),
    "y": ([0, 2, 1], [1, -1, 1]),
    "-y": ([0, 2, 1], [1, 1, -1]),
    "-z": ([0, 1, 2], [1, -1, -1]),
}
_LEAST_HEIGHT = 0.5  # m


def check_that_z_is_up(poses: Floats, request: Request) -> None:
    """Where y hardly changes while x and z do, y is probably the height."""
    places = poses[np.isfinite(poses[:, 2]), :3]
    if request.up or request.spatial or len(places) <= ENOUGH_STEPS:
        return
    across, along, height = np.ptp(np.quantile(places, [0.02, 0.98], axis=0), axis=0)
    advice = "if y is the height, give --up y (--up=-y for a camera's frame), or else --up z"
    if height > max(_LEAST_HEIGHT, 4 * along) and across > 1.5 * along:
        request.doubt(f"the tracks lie in the plane of x and z; {advice}")
    elif height > max(_LEAST_HEIGHT, 1.5 * along):
        request.notes.append(f"z, which is left out, changes more than y; {advice}")


def with_z_up(poses: Floats, up: str | None) -> Floats:
    """Rows of a position and perhaps a quaternion. A body's own axes turn with the world's."""
    if up is None or up == "z":
        return poses
    axes, signs = _TURNS[up]
    turned = poses.copy()
    for first in (0, 3) if poses.shape[1] > 3 else (0,):
        turned[:, first : first + 3] = poses[:, first : first + 3][:, axes] * signs + 0.0
    return turned
