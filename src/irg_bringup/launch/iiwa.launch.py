"""The planner, the arm executor and the mission node for an iiwa. Nothing moves without a goal."""

from irg_tracker.launching import actions
from irg_tracker.launching.stack import iiwa_stack

ARGUMENTS = {
    **actions.COMMON_ARGUMENTS,
    **actions.SIMULATION_ARGUMENTS,
    "namespace": ("", "The namespace of move_group and the controller. lbr, or / for iiwa_ros2."),
    "robot": ("", "iiwa7 or iiwa14 under lbr-stack, or iiwa_ros2. iiwa7, or a scenario's model."),
    "backend": ("", "moveit, or controller to do without MoveIt and its collision check."),
    "frame_id": ("", "The frame of the tracks. By default the arm's base."),
}


def stack(given):
    given["namespace"] = given["namespace"] or ("" if given["robot"] == "iiwa_ros2" else "lbr")
    overrides, sim = (
        actions.overrides_of(given, "backend", "frame_id"),
        actions.flag(given, "sim"),
    )
    return iiwa_stack(
        given["config"], overrides, sim, given["scenario"], given["picture"], given["robot"]
    )


def generate_launch_description():
    return actions.describe(ARGUMENTS, stack)
