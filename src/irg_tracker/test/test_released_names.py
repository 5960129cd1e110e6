"""What a released program imports is still there, wherever its code has moved."""

import subprocess
import sys
from pathlib import Path

import pytest

SOURCES = Path(__file__).resolve().parents[2]
LINES = (SOURCES / "irg_planner/test/stored/names.txt").read_text().splitlines()
RELEASED = {line.split()[0]: line.split()[1:] for line in LINES if not line.startswith("#")}
OF_ROS = {"ament_index_python", "irg_msgs", "launch", "launch_ros", "rclpy"}


@pytest.mark.parametrize("module", RELEASED)
def test_released_names_resolve(module):
    try:
        exec(f"from {module} import {', '.join(RELEASED[module])}", {})
    except ModuleNotFoundError as error:
        if error.name.partition(".")[0] not in OF_ROS and not error.name.endswith("_msgs"):
            raise
        pytest.skip(f"{error.name} comes with ROS")


def test_an_old_module_is_the_new_one_and_not_a_copy():
    import irg_tracker.rehearsal

    from irg_tracker.simulation import mission

    assert irg_tracker.rehearsal is mission
    assert mission.Rehearsal is mission.SimulatedMission


def test_launching_needs_nothing_from_pip():
    pytest.importorskip("ament_index_python", reason="ament_index_python comes with ROS")
    program = "import sys, irg_tracker.stack, irg_tracker.replay.stack; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"click", "numba", "numpy", "pydantic"} & set(loaded)
