"""The demo, the real launch files, and the commands that the docs print."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from testbed import PATIENCE, Testbed, confine

from irg_planner import Target, Track

ROOT = Path(__file__).resolve().parents[3]
needs_ros2 = pytest.mark.skipif(
    shutil.which("ros2") is None, reason="the ros2 command comes with a ROS installation"
)
SCENARIO = """
format: irg-scenario/1
agent: {type: point, start: [1, 1], max_speed: 0.46}
targets:
  - {id: cart, radius: 0.51, track: {times: [4, 8], positions: [[2, 1], [2, 1.4]]}}
  - {id: box, radius: 0.51, track: {positions: [[2, 2]]}}
"""


def run(*command, cwd):
    confine()
    ended = subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=PATIENCE)
    return ended.returncode, ended.stdout + ended.stderr


@contextmanager
def launched(*arguments):
    confine()
    process = subprocess.Popen(
        ["ros2", "launch", "irg_bringup", *arguments], start_new_session=True
    )
    try:
        yield
    finally:
        os.killpg(process.pid, signal.SIGINT)  # as Ctrl-C in its terminal does
        process.wait(PATIENCE)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "two.yaml").write_text(SCENARIO)
    return tmp_path


def test_the_demo_fails_when_ground_truth_shows_a_miss(folder):
    (folder / "lost.yaml").write_text("/**: {ros__parameters: {base: {position_bias: [0.0, 1.5]}}}")
    demo = sys.executable, "-m", "irg_tracker.demo", "--scenario", "two.yaml"
    (folder / "two.yaml").write_text(SCENARIO.replace("[4, 8]", "[11, 12]").rsplit("  - ", 1)[0])
    code, output = run(*demo, "--config", "lost.yaml", cwd=folder)
    assert code == 1, output
    assert "intercepted 0/1" in output
    assert "Traceback" not in output


def test_the_demo_intercepts_and_saves_a_picture(folder):
    code, output = run(
        sys.executable, "-m", "irg_tracker.demo", "--scenario", "two.yaml", cwd=folder
    )
    assert code == 0, output
    assert re.search(r"intercepted 2/2: planned \S+ m, executed \S+ m", output)
    assert (folder / "out" / "turtlebot.png").read_bytes().startswith(b"\x89PNG")


@needs_ros2
def test_the_launch_file_runs_a_scenario_in_a_namespace(folder):
    launch = "ros2", "launch", "irg_bringup", "turtlebot_ce.launch.py", "exit_when_done:=true"
    code, output = run(*launch, "sim:=true", "scenario:=two.yaml", "namespace:=//one", cwd=folder)
    assert (code, "intercepted 2/2" in output) == (0, True), output
    code, output = run(*launch, "scenario:=two.yaml", cwd=folder)
    assert (code, "scenario needs sim:=true" in output) == (1, True), output
    code, output = run(*launch, "sim:=true", "scenario:=absent.yaml", cwd=folder)
    assert (code, "error: absent.yaml" in output) == (1, True), output


@needs_ros2
def test_the_planner_launches_alone():
    arguments = "planner.launch.py", "planner:=pcg"
    with Testbed() as bed, launched(*arguments, f"namespace:={bed.namespace}"):
        tour = bed.client.plan_tour([Target("dot", Track([[3, 4]]))], time_limit=0.2).wait().tour
        assert tour.cost == pytest.approx(5)
        assert tour.options.planner == "pcg"
        assert bed.node.count_publishers("cmd_vel") == 0


@needs_ros2
def test_the_quick_start_works_as_printed(tmp_path):
    blocks = re.findall(r"```bash\n(.*?)```", (ROOT / "docs/quick-start.md").read_text(), re.DOTALL)
    goals = [block for block in blocks if block.startswith("ros2 action send_goal")]
    assert len(goals) == 2
    with launched("turtlebot_ce.launch.py", "sim:=true", "real_time_factor:=20"):
        for goal in goals:
            code, output = run("bash", "-c", goal, cwd=tmp_path)
            assert (code, "status: SUCCEEDED" in output) == (0, True), output
            assert set(re.findall(r"  status: (\d)", output)) <= {"1"}, output
        code, output = run("python3", str(ROOT / "examples/mission_client.py"), cwd=tmp_path)
        assert (code, output.count(" hit\n")) == (0, 3), output
        code, output = run("python3", str(ROOT / "examples/visit_actions.py"), cwd=tmp_path)
        assert (code, output.count(" hit\n")) == (0, 2), output
        assert re.findall(r"cart tool (\w+)", output)[-2:] == ["on", "off"], output


@needs_ros2
def test_the_iiwa_pages_goal_works_as_printed(tmp_path):
    goal = re.search(r"ros2 action send_goal.*?(?=```)", (ROOT / "docs/iiwa.md").read_text(), re.S)
    with launched("iiwa.launch.py", "sim:=true", "real_time_factor:=20"):
        code, output = run("bash", "-c", goal[0], cwd=tmp_path)
        assert (code, "status: SUCCEEDED" in output) == (0, True), output
        assert re.findall(r"  status: (\d)", output) == ["1"], output
