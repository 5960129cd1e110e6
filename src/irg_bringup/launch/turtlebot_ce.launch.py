"""The planner, the tracker and the mission node for a TurtleBot 4. Nothing moves without a goal."""

from irg_tracker.launching import actions
from irg_tracker.launching.stack import turtlebot_stack

ARGUMENTS = {
    **actions.COMMON_ARGUMENTS,
    **actions.SIMULATION_ARGUMENTS,
    "map": ("", "A map_server YAML file, or topic for the map topic. Implies turtlebot4_smooth."),
    "pose_source": ("", "odom (the stock config's), tf or mocap."),
    "frame_id": ("", "The frame of poses and tracks. odom, or map with pose_source:=tf."),
    "cmd_vel_type": (
        "",
        "Twist or TwistStamped. By default, what this distribution's robot takes.",
    ),
    "cmd_vel_topic": ("", "cmd_vel, or cmd_vel_smoothed behind Nav2's collision monitor."),
}


def stack(given):
    overrides = actions.overrides_of(
        given, "pose_source", "frame_id", "cmd_vel_type", "cmd_vel_topic"
    )
    if given["pose_source"] == "tf":
        overrides.setdefault("frame_id", "map")
    sim = actions.flag(given, "sim")
    files = given["scenario"], given["picture"], given["map"]
    return turtlebot_stack(given["config"], overrides, sim, *files)


def generate_launch_description():
    return actions.describe(ARGUMENTS, stack)
