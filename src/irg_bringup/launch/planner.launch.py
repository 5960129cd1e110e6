"""The planner alone, for any agent. It commands no robot."""

from irg_tracker.launching import actions
from irg_tracker.launching.stack import Program, config_files


def stack(given):
    configs, overrides = config_files(given["config"]), actions.overrides_of(given)
    return [Program("irg_planner", "planner_node", configs, overrides)]


def generate_launch_description():
    return actions.describe(actions.COMMON_ARGUMENTS, stack)
