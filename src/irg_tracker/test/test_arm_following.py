"""The arm executor's logic and the simulated arm, without ROS."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from armrig import (
    AGENT,
    EPOCH,
    HOME,
    ROBOT,
    SETTINGS,
    START,
    TURN,
    as_message,
    follow,
    sent,
    stamped,
)
from hypothesis import given
from hypothesis import strategies as st

from irg_planner import ArmAgent, InputError, Transform
from irg_planner.agents.arm import iiwa
from irg_planner.agents.arm.profile import least_durations
from irg_planner.ros.faults import Fault
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.probes import Probes
from irg_tracker.arm.run import ArmRun
from irg_tracker.arm.settings import RobotSettings, measured_origins, require_fit
from irg_tracker.arm.trajectory import Trajectory
from irg_tracker.execution import Status
from irg_tracker.simulation.arm import SimulatedArm
from irg_tracker.simulation.parameters import read_parameters

CONFIG = Path(__file__).resolve().parents[3] / "config"


@pytest.mark.parametrize(
    ("name", "position"),
    [
        ("iiwa7", (0.037383, -0.004712, 1.239148)),
        ("iiwa14", (0.041337, -0.004315, 1.278749)),
        ("iiwa_ros2", (0.047074, 0.004791, 1.304550)),
    ],
)
def test_each_config_fits_its_arm_and_measures_its_tip(name, position):
    given = read_parameters(CONFIG / "iiwa.yaml") | read_parameters(CONFIG / f"{name}.yaml")
    robot = settings_from_mapping(RobotSettings, given)
    limits = given["agent.max_joint_speeds"], given["agent.max_joint_accelerations"]
    require_fit(ArmAgent(tuple(HOME), given["agent.model"], *limits), robot)
    tool = Transform(given.get("agent.tool", [0, 0, 0])[:3])
    tips, turns = iiwa.tool_frames(measured_origins(robot), np.arange(1, 8) / 10, tool=tool)
    assert tips[0] == pytest.approx(position, abs=1e-6)
    assert turns[0, :, 2] == pytest.approx((0.206374, 0.320715, 0.924420), abs=1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"max_joint_speeds": (5.0,) * 7}, r"max_joint_speeds\[0\] is 5"),
        ({"max_joint_accelerations": None}, "max_joint_accelerations is needed"),
        ({"model": "iiwa14"}, "agent.model is iiwa14"),
    ],
)
def test_a_config_beyond_the_real_arm_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        require_fit(dataclasses.replace(AGENT, **changes), ROBOT)


sizes = st.sampled_from([0.0, 1e-12, 1e-9, 1e-6, 1.3**2 / 5]) | st.floats(0, 0.5)
slacks = st.sampled_from([0.0, 1e-9, 1e-5]) | st.floats(0, 2)


@given(st.lists(st.tuples(sizes, slacks), min_size=1, max_size=6), st.integers(0, 99))
def test_a_trajectory_meets_each_stamp_within_the_limits_at_1_khz(legs, seed):
    random, (size, slack) = np.random.default_rng(seed), np.array(legs).T
    steps = random.uniform(-1, 1, (len(legs), 7)) * 0.2 * size[:, None]
    steps[:, 0] = size * (-1) ** np.arange(len(legs))
    times, path = np.cumsum(least_durations(AGENT, steps) + slack), HOME + np.cumsum(steps, axis=0)
    measured = HOME + random.uniform(-0.01, 0.01, 7)
    trajectory = sent(list(zip(times, path, strict=True)), measured).trajectory
    assert (np.diff(trajectory.offsets) > 0).all()
    assert trajectory.positions[0].tolist() == measured.tolist()
    assert trajectory.velocities[-1].tolist() == [0.0] * 7
    assert trajectory.at(START + times) == pytest.approx(path, abs=1e-8)
    arm, message = SimulatedArm(ROBOT, measured, EPOCH - 10**9), as_message(trajectory)
    assert arm.rejection(message) is None
    arm.follow(message)
    arm.advance(EPOCH + round((times[-1] + 0.1) * 1e9))
    assert arm.position == pytest.approx(path[-1], abs=1e-12)
    assert arm.peak_speed <= 1.3001 / ROBOT.hardware.speeds.min()
    assert arm.peak_acceleration <= 0.5005


def test_a_late_start_is_made_up_within_the_first_leg_or_refused():
    stops = [(2.0, HOME + TURN)]
    assert sent(stops).trajectory.stamp == EPOCH
    late = sent(stops, now=START + 0.5).trajectory
    assert (late.start_time - START, late.end_time - START) == pytest.approx((0.6, 2.0), abs=1e-6)
    with pytest.raises(Fault, match=r"'p0': the arm would leave 0\.129 s too late"):
        sent(stops, now=START + 1)


@pytest.mark.parametrize(
    ("stop", "message"),
    [
        ((5.9, HOME + TURN), r"the leg has 0\.900 s, but this arm needs 1\.029 s"),
        ((20.0, HOME + 2.93 * TURN), "joint 1 is beyond its limit"),
        ((20.0, HOME + 1.2 * np.eye(7)[1]), "the leg goes below floor_height"),
    ],
)
def test_the_executors_own_limits_count_whatever_the_tour_was_planned_with(stop, message):
    paper = ArmAgent(tuple(HOME), "iiwa7", (5.0,) * 7)
    own = dataclasses.replace(AGENT, floor_height=0.1)
    with pytest.raises(Fault, match=f"'p1': {message}") as refusal:
        ArmRun(stamped([(5.0, HOME), stop], paper), own, ROBOT, SETTINGS)
    assert (refusal.value.code, refusal.value.targets) == ("UNREACHABLE_TOUR", ("p1",))


def test_the_peaks_between_points_are_checked():
    ends = np.array([HOME, HOME + TURN])
    hasty = Trajectory(0, np.array([0, 8 * 10**8]), ends, np.zeros((2, 7)))
    assert "joint 1's speed reaches 1.875" in hasty.exceeded_limit(ROBOT.hardware)


def test_visits_are_judged_from_the_joints_and_a_late_arm_misses():
    stops = [(1.0, HOME + 0.5 * TURN), (2.0, HOME)]
    prompt, late = sent(stops), sent(stops)
    follow(prompt, 2.1)
    assert [outcome.status for outcome in prompt.outcomes] == [Status.HIT] * 2
    assert prompt.executed_cost == pytest.approx(1.0)
    follow(late, 2.1, delay=10**8)
    miss = late.outcomes[0]
    assert (miss.status, miss.reason) == (Status.MISSED, "the tool was 5.7 mm and 0.60° off")
    assert miss.angle_error == pytest.approx(0.0104, abs=1e-4)


def test_a_few_lost_states_round_a_visit_make_no_miss():
    run, joints = (
        sent([(0.7, HOME + 0.5 * TURN), (1.4, HOME)]),
        JointHistory(ROBOT.joint_names, SETTINGS),
    )
    for now in START + np.array([0.6, 0.61, 0.79]):
        joints.add(ROBOT.joint_names, run.trajectory.at(now), now, now)
        run.observe(joints)
    assert run.outcomes[0].position_error < 1e-6


def test_an_arm_that_stays_behind_is_a_fault():
    with pytest.raises(Fault, match=r"joint 1 is 0\.15\d rad off") as fault:
        follow(sent([(2.0, HOME + TURN)]), 2.0, delay=10**10)
    assert fault.value.code == "NO_PROGRESS"


def test_tours_change_over_only_where_the_arm_is_still():
    away = HOME + 0.5 * TURN
    run = sent([(1.0, away), (2.0, HOME), (2.3, HOME + 0.1 * TURN), (60.0, HOME)])
    for earliest, pause in [(0.5, 1.0), (1.001, 1.0), (1.5, 2.3), (30.0, 30.0), (70.0, 70.0)]:
        time, joints = run.pause_from(START + earliest)
        assert time - START == pytest.approx(pause, abs=0.002)
        assert joints == pytest.approx(run.trajectory.at(time))


def test_joints_are_matched_by_name_and_strangers_ignored():
    joints = JointHistory(ROBOT.joint_names, SETTINGS)
    joints.add(["A1"], [0.0], 1.0, 1.0)
    with pytest.raises(Fault, match="no position for 'lbr_A1'; its joints are A1"):
        joints.require_fresh()
    joints.add(ROBOT.joint_names, HOME, 1.0, 1.2)
    with pytest.raises(Fault, match=r"-0\.200 s from this node's clock"):
        joints.require_fresh()
    joints.add(["finger", *ROBOT.joint_names[::-1]], [9.0, *HOME[::-1]], 1.25, 1.25)
    joints.add(ROBOT.joint_names, [float("nan")] * 7, 1.3, 1.3)
    assert joints.latest.tolist() == HOME.tolist()
    for now in (2.0, 2.02, 2.2, 2.5):
        joints.poll(now)
        joints.require_fresh()
    joints.poll(2.8)
    with pytest.raises(Fault, match="have not arrived"):
        joints.require_fresh()


def test_a_collision_is_blamed_on_its_visit_or_leg_alone():
    probes = Probes(HOME + np.outer([0, 0.2, 0.4, 0.6], TURN), ["a", "b", "c"], 0.051)
    assert np.abs(np.diff(probes.states, axis=0)).max() == pytest.approx(0.05)
    fault = probes.blame(dict.fromkeys([3, 4, 5, 10], ""))
    assert str(fault) == "the visit to target 'a' collides; the leg to target 'c' collides"
    assert fault.targets == ("a", "c")
    balls = [(ball.configuration[0], ball.radius) for ball in fault.collisions]
    assert balls == [pytest.approx((0.2, 0.16)), pytest.approx((0.5, 0.08))]
    assert "where the tour starts" in str(probes.blame({0: ""}))


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda m: vars(m).update(joint_names=m.joint_names[1:]), "joints"),
        (lambda m: vars(m).update(points=[]), "no points"),
        (lambda m: vars(m.points[1]).update(velocities=[0.0]), "number of values"),
        (lambda m: vars(m.points[1]).update(effort=[0.0] * 7), "efforts"),
        (lambda m: m.points.insert(0, m.points[0]), "strictly increase"),
        (lambda m: vars(m.header.stamp).update(sec=5), "in the past"),
        (lambda m: vars(m.points[-1]).update(velocities=[5e-5] * 7), "final velocity"),
    ],
)
def test_the_simulated_controller_rejects_what_the_real_one_does(spoil, reason):
    message = as_message(sent([(2.0, HOME + TURN)]).trajectory)
    spoil(message)
    assert reason in SimulatedArm(ROBOT, HOME, EPOCH).rejection(message)


@pytest.mark.parametrize(("fields", "share"), [(1, 0.25), (2, 0.15625), (3, 0.103515625)])
def test_the_simulated_controller_interpolates_by_what_it_is_given(fields, share):
    goal = Trajectory(0, np.array([2 * 10**9]), (HOME + TURN)[None, ::-1], np.zeros((1, 7)))
    message, arm = as_message(goal, ROBOT.joint_names[::-1]), SimulatedArm(ROBOT, HOME, EPOCH)
    message.points[0].velocities = [0.0] * 7 * (fields > 1)
    message.points[0].accelerations = [0.0] * 7 * (fields > 2)
    arm.follow(message)
    arm.advance(EPOCH + 5 * 10**8)
    assert arm.position == pytest.approx(HOME + share * TURN)


def test_joining_a_trajectory_that_has_begun_trips_the_guard():
    arm = SimulatedArm(ROBOT, HOME, EPOCH + 10**9)
    arm.follow(as_message(sent([(2.0, HOME + TURN)]).trajectory))
    arm.advance(arm.now + 10**7)
    assert (arm.tripped, arm.position.tolist()) == ("lbr_A1 passed its speed limit", HOME.tolist())
