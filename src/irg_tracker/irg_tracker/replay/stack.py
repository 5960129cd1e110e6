"""The stack that replays a bag. Like `launching`, it imports nothing that comes from pip."""

import atexit
import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from irg_tracker.launching import processes
from irg_tracker.launching.stack import RUNNER, Program, iiwa_stack, turtlebot_stack

NAMESPACE = "irg_replay"
# Whatever a config says about the real robot, these point the stack at the simulated one.
_SIMULATED = {
    "use_sim_time": True,
    "pose_source": "odom",
    "monitor_base": False,
    "backend": "controller",
}


def replay_stack(
    bag: str,
    run: int = 1,
    config: str = "",
    overrides: dict[str, Any] | None = None,
    picture: str = "",
) -> list[Program]:
    """A simulated robot meets a recorded run's targets, learning of each when the real one did."""
    folder = tempfile.mkdtemp(prefix="irg-replay-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    scenario = str(Path(folder, f"{Path(bag).resolve().name}.json"))
    found = _unpack(bag, run, scenario)
    stacks = {"point": turtlebot_stack, "diff_drive": turtlebot_stack, "arm": iiwa_stack}
    if found["agent"] not in stacks:
        raise ValueError(f"{bag}: there is no simulated robot for a {found['agent']} agent")
    frame = {"frame_id": found["frame"]} if found["frame"] else {}
    overrides = (overrides or {}) | frame | _SIMULATED
    programs = stacks[found["agent"]](config, overrides, True, scenario, picture)  # type: ignore[operator]
    if not found["live"]:
        return programs
    live = {"live": True, "linger": found["linger"]}
    source = {"bag": str(Path(bag).absolute()), "run": run, "use_sim_time": True}
    return [
        *(
            replace(p, overrides=p.overrides | live) if p.executable == RUNNER else p
            for p in programs
        ),
        Program("irg_tracker", "replayer", overrides=source),
    ]


def _unpack(bag: str, run: int, scenario: str) -> dict[str, Any]:
    """Another process reads the bag, since only the nodes' Python need have rosbags."""
    program = processes.command_line(Program("irg_tracker", "unpack_run"))[0]
    ended = subprocess.run([program, bag, str(run), scenario], capture_output=True, text=True)
    if ended.returncode:
        raise ValueError(ended.stderr.strip())
    print(ended.stderr, end="", file=sys.stderr)
    return json.loads(ended.stdout)
