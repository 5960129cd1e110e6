"""Stopping the arm, and allowing for its lag, without ROS."""

import dataclasses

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
    traced,
)
from hypothesis import given
from hypothesis import strategies as st

from irg_planner.agents.arm.profile import least_durations
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.lag import LagCompensation, described_lag
from irg_tracker.arm.stopping import slowed
from irg_tracker.arm.trajectory import Trajectory, braking, timed
from irg_tracker.execution import Status
from irg_tracker.simulation.arm import SimulatedArm

LAG = 0.04


def hurried(seed, legs=2):
    """Stops with no time to spare."""
    steps = np.random.default_rng(seed).uniform(-0.3, 0.3, (legs, 7))
    steps[:, 0] *= 3
    return list(zip(least_durations(AGENT, steps).cumsum(), HOME + steps.cumsum(0), strict=True))


def jittery(motion, until, seed=0):
    """What a busy driver reports: each state is stamped up to 80 ms after it was read."""
    joints, random = JointHistory(ROBOT.joint_names, SETTINGS), np.random.default_rng(seed)
    for read in START + np.arange(0, until, 0.01):
        stamp = read + random.choice([0.0, 0.009, 0.03, 0.08], p=[0.5, 0.3, 0.15, 0.05])
        joints.add(ROBOT.joint_names, motion.at(read), stamp, stamp)
    return joints


@given(st.integers(0, 999), st.floats(-0.1, 1.1), st.sampled_from([0.0, LAG]), st.floats(0, 0.08))
def test_a_stop_only_slows_the_arm_along_its_path(seed, share, lag, latency):
    stops = hurried(seed)
    run = sent(stops, lag=lag)
    motion, compensation, begins = run.trajectory, run.compensation, START + share * stops[-1][0]
    arm = SimulatedArm(ROBOT, HOME, EPOCH - 10**9, lag)
    arm.follow(as_message(compensation.command(motion)))
    arm.advance(round((begins - compensation.ahead - latency) * 1e9))
    stop = compensation.command(slowed(AGENT, motion.since(begins - 1), begins))
    if arm.rejection(message := as_message(stop.since(begins - 0.5))) != "it ends in the past":
        assert arm.rejection(message) is None
        arm.follow(message)
    arm.advance(round((begins + lag / 2) * 1e9))
    positions, velocities = traced(arm, 0.5)
    # The filter leaves a little of the motion's corners.
    assert (np.abs(velocities) <= np.abs(motion.at(begins, 1)) + 0.006 + lag / 2).all()
    assert np.abs(velocities[-20:]).max() < 0.002
    assert arm.peak_acceleration < (0.62 if lag else 0.505)
    path = motion.at(np.arange(START, motion.end_time + 0.001, 0.0005))
    assert np.abs(positions[::10, None] - path).max(axis=2).min(axis=1).max() < 0.001


def test_a_stop_from_full_speed_takes_the_least_distance():
    motion = sent([(least_durations(AGENT, 2 * TURN[None])[0], HOME + 2 * TURN)]).trajectory
    stop = slowed(AGENT, motion, START + 0.5)
    assert stop.end_time - START == pytest.approx(0.5 + 1.3 / 5, abs=1e-5)
    assert stop.positions[-1] - motion.at(START + 0.5) == pytest.approx(0.169 * TURN, abs=1e-5)


def test_a_stop_on_a_bend_keeps_to_it_within_the_limits():
    times = np.linspace(0, 2, 101)
    angles = 3 * times
    positions = HOME + 0.4 * np.column_stack([np.sin(angles), np.cos(angles), *np.zeros((5, 101))])
    velocities = 1.2 * np.column_stack([np.cos(angles), -np.sin(angles), *np.zeros((5, 101))])
    velocities[-1] = 0.0
    circle = Trajectory(EPOCH, np.round(times * 1e9).astype(int), positions, velocities)
    stop = slowed(AGENT, circle, START + 0.8)
    assert stop.end_time < START + 1.3
    assert stop.peaks()[1].max() <= 5.05
    assert np.linalg.norm(stop.positions - HOME, axis=1) == pytest.approx(0.4, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_jittery_stamps_neither_hide_the_path_nor_speed_the_arm_up(seed):
    motion = sent([(least_durations(AGENT, 2 * TURN[None])[0], HOME + 2 * TURN)]).trajectory
    joints = jittery(motion, 0.9, seed)
    assert joints.keeps_to(motion)
    assert joints.errors_from(motion).max() < SETTINGS.path_tolerance
    assert braking(AGENT, *joints.motion(joints.time)).peaks()[0].max() <= 1.3 + 1e-9


def test_an_arm_that_stands_or_goes_elsewhere_does_not_keep_to_its_trajectory():
    motion = sent([(1.03, HOME + TURN)]).trajectory
    for other in (HOME, HOME - TURN):
        assert not jittery(sent([(1.03, other)]).trajectory, 0.4).keeps_to(motion)


def test_braking_off_the_path_does_not_rely_on_the_drivers_velocity():
    arm, joints = follow(sent([(1.03, HOME + TURN)]), 0.6)
    arm.follow(as_message(braking(AGENT, *joints.motion(joints.time), arm.now)))
    speeds = traced(arm, 0.3)[1][:, 0]
    assert (speeds[0], speeds[-1]) == pytest.approx((1.28, 0), abs=0.01)
    assert (np.diff(speeds) <= 1e-9).all() and arm.peak_acceleration < 0.51


def test_the_simulated_arm_counts_a_hold_as_the_jolt_that_it_is():
    arm, _ = follow(sent([(1.03, HOME + TURN)]), 0.6)
    arm.hold()
    arm.advance(arm.now + 10**7)
    assert arm.peak_acceleration > 100


def test_a_lag_loses_visits_unless_it_is_allowed_for():
    stops = hurried(1, 6)
    naive, aware = sent(stops), sent(stops, lag=LAG)
    follow(naive, stops[-1][0] + 0.1, lag=LAG)
    assert [outcome.status for outcome in naive.outcomes].count(Status.MISSED) >= 4
    follow(aware, stops[-1][0] + 0.1, lag=LAG)
    assert max(outcome.position_error for outcome in aware.outcomes) < 5e-4


@given(st.integers(0, 999), st.floats(0.005, 0.2), st.floats(5, 9.9), st.floats(1, 1.7))
def test_commands_keep_the_arms_limits_whatever_its_lag_really_is(seed, lag, acceleration, speed):
    limits = {"max_joint_speeds": (speed,) * 7, "max_joint_accelerations": (acceleration,) * 7}
    agent = dataclasses.replace(AGENT, **limits)
    steps = np.random.default_rng(seed).uniform(-0.7, 0.7, (3, 7)) * [1, *[0.3] * 6]
    ends = np.append(0, least_durations(agent, steps).cumsum())
    motion = timed(agent, EPOCH, ends, np.vstack([HOME, HOME + steps.cumsum(0)]))
    command = LagCompensation.within(lag, agent, ROBOT.hardware).command(motion)
    assert command.exceeded_limit(ROBOT.hardware) is None
    assert command.positions[[0, -1]].tolist() == motion.positions[[0, -1]].tolist()


@pytest.mark.parametrize(
    ("hardware", "lag"),
    [
        ('<param name="joint_position_tau"> 0.06 </param>', 0.06),
        ("<plugin>mock_components/GenericSystem</plugin>", 0.0),
        ('<!-- <param name="joint_position_tau">0.06</param> -->', 0.0),
        ('<param name="joint_position_tau">soon</param>', LAG),
    ],
)
def test_the_lag_is_the_parameter_or_else_the_drivers(hardware, lag):
    described = described_lag(f"<robot><hardware>{hardware}</hardware></robot>")
    assert ROBOT.lag_or(described) == lag
    assert dataclasses.replace(ROBOT, lag=0.02).lag_or(described) == 0.02
