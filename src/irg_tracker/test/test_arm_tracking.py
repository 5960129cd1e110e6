"""The arm's dwells: conveyor tracking, without ROS."""

import dataclasses

import numpy as np
import pytest
from armrig import (
    AGENT,
    DOWN,
    HOME,
    ROBOT,
    SETTINGS,
    START,
    belt_part,
    follow,
    planned,
    refusal,
    sent,
)
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import Scenario, Target, Track, sample_tour, solve
from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.faults import Fault
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.run import ArmRun
from irg_tracker.arm.stopping import slowed
from irg_tracker.execution import Status

LAG = 0.04


def on_a_turntable(name, dwell):
    times = np.linspace(0, 10, 41)
    angles = 0.8 * times
    places = np.column_stack([0.5 + 0.12 * np.cos(angles), 0.12 * np.sin(angles), 0.3 + 0 * times])
    turns = np.column_stack([-np.sin(angles / 2), np.cos(angles / 2), 0 * times, 0 * times])
    return Target(name, Track(places, times, "cubic", turns), dwell=dwell)


@pytest.fixture(scope="module")
def tracked():
    return planned([belt_part("part", 0.0, dwell=2.0, window=(2.0, 3.0))])


@settings(max_examples=8, deadline=None)
@given(st.integers(0, 99), st.floats(0.05, 1.0), st.sampled_from(["length", "time"]))
def test_a_lagging_arm_makes_the_planned_motion_and_holds_each_pose(seed, dwell, objective):
    bolt = Target("bolt", Track([[0.4, 0.3, 0.3]], orientations=[DOWN]), dwell=dwell)
    parts = [belt_part("a", 0.0, dwell=dwell), belt_part("b", 1.0, 0.6), bolt]
    end = tuple(HOME + 0.1)
    stamped = planned([*parts, on_a_turntable("c", dwell)], seed=seed, objective=objective, end=end)
    run = sent(stamped, lag=LAG)
    times = np.linspace(0, stamped.tour.finish, 500)
    wanted = sample_tour(stamped.scenario, stamped.tour, times)[0]
    assert run.trajectory.at(START + times) == pytest.approx(wanted, abs=1e-5)
    arm, _ = follow(run, stamped.tour.finish + 0.3, lag=LAG)
    assert [outcome.status for outcome in run.outcomes] == [Status.HIT] * 4
    assert max(outcome.position_error for outcome in run.outcomes) < 1e-3
    assert arm.position == pytest.approx(end, abs=1e-5)
    assert arm.peak_speed < 0.78 and arm.peak_acceleration < 0.62
    stop = slowed(AGENT, run.trajectory, START + stamped.tour.visits[seed % 4].time + dwell / 2)
    assert stop.peaks()[1].max() < 5.06


def test_a_lag_that_is_not_allowed_for_trails_the_part(tracked):
    run = sent(tracked)
    follow(run, 6.0, lag=LAG)
    assert run.outcomes[0].status == Status.MISSED
    assert run.outcomes[0].position_error == pytest.approx(0.1 * LAG, rel=0.1)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [(lambda joints: joints + 0.01, "mm and"), (lambda _: None, "no joint states came for 0.3")],
)
def test_a_hit_needs_the_whole_dwell(tracked, spoil, reason):
    run, joints = sent(tracked), JointHistory(ROBOT.joint_names, SETTINGS)
    begins = START + tracked.tour.visits[0].time
    for now in begins + np.arange(-0.1, 2.1, 0.01):
        assert not run.outcomes or now > begins + 2.0
        state = run.trajectory.at(now)
        if (state := spoil(state) if 1.2 < now - begins < 1.51 else state) is not None:
            joints.add(ROBOT.joint_names, state, now, now)
            run.observe(joints)
    assert (run.outcomes[0].status, reason in run.outcomes[0].reason) == (Status.MISSED, True)


def test_a_visit_between_two_windows_is_no_hit(tracked):
    closed = belt_part("part", 0.0, dwell=2.0, windows=[(0.0, 1.0), (4.0, 5.0)])
    run = sent(StampedTour(Scenario(AGENT, [closed]), tracked.tour, tracked.epoch))
    follow(run, 6.0)
    assert run.outcomes[0].reason == "the visit was outside the window"


def test_a_collision_in_the_middle_of_a_dwell_is_found(tracked):
    middle = tracked.scenario.targets[0].track.position(tracked.tour.visits[0].time + 1.0)
    fault = refusal(
        tracked, lambda q: np.linalg.norm(iiwa.skeleton(AGENT, q)[:, -1] - middle, 2, 1) < 0.04
    )
    assert str(fault) == "the visit to target 'part' collides"
    assert [blockage.target for blockage in fault.blockages] == ["part"]


def test_a_part_that_is_too_fast_for_this_arm_is_refused():
    line = Track([[0.55, -0.5, 0.3], [0.55, 0.5, 0.3]], [60, 65], orientations=[DOWN] * 2)
    stamped = planned([Target("part", line, dwell=0.3)])
    slow = dataclasses.replace(AGENT, max_joint_speeds=(0.1,) * 7)
    with pytest.raises(Fault, match=r"'part': tracking it takes joint \d past its speed limit"):
        ArmRun(stamped, slow, ROBOT, SETTINGS)


@pytest.mark.parametrize("moves", [True, False])
def test_tours_never_change_over_during_a_dwell(tracked, moves):
    bolt = Target("bolt", Track([[0.5, 0.0, 0.3]], orientations=[DOWN]), window=(2, 3), dwell=2.0)
    stamped = tracked if moves else planned([bolt])
    run, begins = sent(stamped), START + stamped.tour.visits[0].time
    for earliest in (begins - 0.2, begins + 0.5, begins + 2.001):
        pause, joints = run.pause_from(earliest)
        assert 2.0 <= pause - begins + 1e-6 < 2.1
        assert joints == pytest.approx(run.trajectory.positions[-1], abs=1e-6)


def test_a_tour_may_have_an_end_and_no_visit():
    scenario = Scenario(AGENT, [], end=tuple(HOME + 0.3))
    tour = solve(scenario, iterations=1, workers=1)
    arm, _ = follow(sent(StampedTour(scenario, tour, round(START * 1e9))), tour.finish + 0.1)
    assert arm.position == pytest.approx(HOME + 0.3)
