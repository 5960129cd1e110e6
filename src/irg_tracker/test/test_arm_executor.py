"""The arm executor over DDS, on a trajectory controller's topic."""

import re
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from armbed import CODES, ArmBed
from armrig import AGENT, TURN, as_message
from irg_msgs.action import FollowTour
from irg_msgs.msg import TargetOutcome
from testbed import PATIENCE, confine

from irg_planner.io.ros_messages import nanoseconds
from irg_tracker.arm.trajectory import timed
from irg_tracker.launching import processes

SCENARIO = """
format: irg-scenario/1
agent:
  type: arm
  model: iiwa14
  start: [0, 0.4, 0, -1.4, 0, 1.3, 0]
  max_joint_speeds: [5, 5, 5, 5, 5, 5, 5]
targets:
  - id: part
    track:
      times: [0, 20]
      positions: [[0.5, -0.3, 0.3], [0.5, 0.3, 0.3]]
      orientations: [[0, 1, 0, 0], [0.2, 1, 0, 0]]
"""


@pytest.fixture(scope="module")
def running():
    with ArmBed("arm_executor") as bed:
        yield bed


@pytest.fixture
def bed(running):
    running.robot.is_silent = running.robot.is_deaf = False
    running.until_ready()
    running.robot.received.clear()
    return running


def test_a_tour_is_one_trajectory_and_each_visit_is_judged(bed):
    result = bed.client.follow_tour(bed.swings(0.8, -0.5)).wait()
    assert [outcome.status for outcome in result.outcomes] == [TargetOutcome.HIT] * 2
    assert max(outcome.position_error for outcome in result.outcomes) < 1e-3
    assert result.executed_cost == pytest.approx(1.3, abs=0.01)
    assert len(bed.robot.received) == 1


@pytest.mark.parametrize(
    ("tour", "code", "words"),
    [
        (lambda bed: bed.swings(0.5, pace=0.4), "UNREACHABLE_TOUR", "this arm needs"),
        (lambda bed: bed.swings(0.5, delay=-1.2), "UNREACHABLE_TOUR", "too late"),
        (lambda bed: bed.swings(0.5, start=bed.arm.position + 0.02), "UNREACHABLE_TOUR", "start"),
        (lambda bed: bed.swings(90.0), "INVALID_GOAL", "radians"),
    ],
)
def test_a_tour_beyond_the_arm_moves_nothing(bed, tour, code, words):
    ended, message = bed.ending(bed.client.follow_tour(tour(bed)))
    assert (ended, words in message, bed.robot.received) == (code, True, []), message


def test_cancel_brakes_within_the_limits(bed):
    job = bed.set_off()
    job.cancel()
    bed.assert_stops()
    assert bed.ending(job)[0] == "CANCELED"


def test_the_resting_place_is_known_while_the_arm_still_brakes(bed):
    job = bed.set_off()
    job.cancel()
    bed.result(job)
    state = bed.predict()
    bed.assert_stops()
    assert list(state.configuration) == pytest.approx(bed.arm.position, abs=1e-3)


def test_no_start_is_predicted_while_someone_else_moves_the_arm(bed):
    path = bed.arm.position + np.outer([0, 0.5], TURN)
    bed.arm.follow(as_message(timed(AGENT, bed.arm.now, np.array([0.0, 4.0]), path)))
    bed.pass_time(1.0)
    assert CODES[bed.predict().error_code] == "BUSY"


def test_time_in_the_executors_own_queue_is_no_fault(bed):
    job = bed.client.follow_tour(bed.swings(0.8, pace=4.0))
    bed.until(lambda: job.result or bed.arm.velocity[0] > 0.05)
    executor = bed.processes["arm_executor"]
    executor.send_signal(signal.SIGSTOP)
    time.sleep(0.5)
    bed.pass_time(0.6)
    executor.send_signal(signal.SIGCONT)
    assert bed.predict().error_message == ""
    assert job.wait().outcomes[0].status == TargetOutcome.HIT


def test_a_tour_that_is_withdrawn_after_the_arm_paused_for_it_ends_the_other(bed):
    first = bed.set_off(pace=3.0)
    state = bed.predict()
    tour = bed.swings(0.3, start=state.configuration, stamp=nanoseconds(state.header.stamp))
    second = bed.client.send(FollowTour.Goal(tour=tour, handover=True))
    bed.until(lambda: len(bed.robot.received) == 2)
    second.cancel()
    assert bed.ending(first)[0] == "UNREACHABLE_TOUR"
    bed.assert_stops()


def test_stale_joints_stop_the_arm(bed):
    job = bed.set_off()
    bed.robot.is_silent = True
    bed.assert_stops()
    assert bed.ending(job)[0] == "STALE_STATE"


def test_a_controller_that_ignores_the_trajectory_is_noticed(bed):
    bed.robot.is_deaf = True
    assert bed.ending(bed.client.follow_tour(bed.swings(0.8)))[0] == "NO_PROGRESS"
    bed.until(lambda: len(bed.robot.received) == 2)
    assert list(bed.robot.received[1].points[0].positions) == pytest.approx(bed.arm.position)


def test_a_tour_takes_over_at_the_predicted_pause(bed):
    first = bed.set_off(pace=3.0)
    state = bed.predict()
    tour = bed.swings(0.3, start=state.configuration, stamp=nanoseconds(state.header.stamp))
    early = bed.swings(0.3, start=state.configuration, delay=0.7)
    refused = bed.client.send(FollowTour.Goal(tour=early, handover=True))
    assert bed.ending(refused)[0] == "UNREACHABLE_TOUR"
    second = bed.client.send(FollowTour.Goal(tour=tour, handover=True))
    assert second.wait().outcomes[0].status == TargetOutcome.HIT
    assert bed.ending(first)[0] == "PREEMPTED"
    assert [o.status for o in first.result.outcomes[:2]] == [
        TargetOutcome.HIT,
        TargetOutcome.PENDING,
    ]


def test_ctrl_c_stops_the_arm(bed):
    job = bed.set_off()
    bed.processes["arm_executor"].send_signal(signal.SIGINT)
    bed.assert_stops()
    assert bed.ending(job)[0] == "SHUTDOWN"


def test_a_missing_moveit_msgs_is_a_clear_error(running):
    words = processes.command_line(running.programs["arm_executor"])[1:]
    hidden = "import sys; sys.modules['moveit_msgs'] = None"
    start = "from irg_tracker.nodes.arm_executor import main; sys.exit(main())"
    command = sys.executable, "-c", f"{hidden}; {start}", *words, "-p", "backend:=moveit"
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert ended.returncode == 2
    assert ended.stderr.startswith("error: the moveit back end needs moveit_msgs")


def test_a_scenario_runs_from_the_launch_file_or_else_the_demo(tmp_path):
    confine()
    (tmp_path / "one.yaml").write_text(SCENARIO)
    launch = (
        "ros2 launch irg_bringup iiwa.launch.py sim:=true scenario:=one.yaml exit_when_done:=true"
    )
    demo = sys.executable, "-m", "irg_tracker.demo", "arm", "--scenario", "one.yaml"
    command = launch.split() if shutil.which("ros2") else demo
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert (ended.returncode, "intercepted 1/1" in ended.stdout) == (0, True), ended
    assert float(re.search(r"largest errors: (\S+) mm", ended.stdout)[1]) < 2
