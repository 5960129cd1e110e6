"""Feeds a recorded run's targets to the stack and a simulated robot. No real robot can hear it.

The nodes stay on this computer, in a ROS domain and a namespace of their own.
"""

from irg_tracker.launching import actions, processes
from irg_tracker.replay.stack import NAMESPACE, replay_stack

ARGUMENTS = {
    "bag": ("", "The bag: a folder, or one .mcap or .db3 file."),
    "run": ("1", "Which of its runs, as `irg evaluate` numbers them."),
    **{name: actions.COMMON_ARGUMENTS[name] for name in ("config", "rviz", "record", "record_to")},
    "exit_when_done": ("false", "Exit afterwards, with 1 if a target was missed."),
    "picture": ("", "Where to save a picture of the replay."),
    "real_time_factor": ("", "The top speed of time. 1, or 20 with exit_when_done."),
}


def stack(given):
    if not given["bag"] or not given["run"].isdecimal():
        raise ValueError("a replay needs bag:=FOLDER, and run must be a whole number")
    domain = processes.private_environment()["ROS_DOMAIN_ID"]
    given.update(sim="true", use_sim_time="", namespace=NAMESPACE, domain=domain)
    overrides = actions.overrides_of(given)
    programs = replay_stack(
        given["bag"], int(given["run"]), given["config"], overrides, given["picture"]
    )
    print(f"Replaying on ROS_DOMAIN_ID={domain}, in the namespace /{NAMESPACE}", flush=True)
    return programs


def generate_launch_description():
    return actions.describe(ARGUMENTS, stack)
