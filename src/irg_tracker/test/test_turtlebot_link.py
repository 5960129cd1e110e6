"""The TurtleBot behind a poor link, on drifting odometry, and slower than it might be."""

import numpy as np
import pytest
from driving import EXACT, POOR_LINK, RADIUS, STEP, drive, stamped, tight_tour
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import InputError, Target, Track, Visit
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.simulation.base import BaseSettings, SimulatedBase
from irg_tracker.turtlebot.kinematics import Pose, Velocity
from irg_tracker.turtlebot.prediction import PosePredictor, Reading


def to_a_box(x, time, window=None, **options):
    box = Target("box", Track([[x, 0]]), RADIUS, window)
    return stamped([box], [Visit("box", time, (x, 0.0))], **options)


@pytest.mark.parametrize("skew", [0.0, -96 * 86_400.0], ids=["one clock", "two clocks"])
def test_a_slow_link_costs_no_target_and_little_turning(stock, skew):
    clean, slow = drive(stock, tight_tour(1)), drive(stock, tight_tour(1), skew=skew, **POOR_LINK)
    assert slow.statuses == [Status.HIT] * 6
    assert slow.turned < 1.2 * clean.turned


@settings(max_examples=8)
@given(st.floats(0, 0.4), st.floats(0, 0.15), st.integers(0, 99))
def test_the_lag_is_measured_and_the_prediction_comes_true(stock, delay, jitter, seed):
    predictions = []

    def note(run):
        predictions.append(run.pilot.predictor.predict(run.base.time))

    link = {"link_delay": delay, "link_jitter": jitter, "seed": seed}
    run = drive(stock, tight_tour(seed, 2), note, **link, **EXACT)
    least = 0.1 + 2 * delay
    assert least - 0.03 <= run.pilot.predictor.lag <= least + 1.5 * jitter + 2 * STEP
    rows = np.array(run.rows)
    for time, pose in predictions[60:]:
        assert pose.distance_to(*(np.interp(time, rows[:, 0], rows[:, k]) for k in (1, 2))) < 0.05


def test_a_pose_is_dated_by_its_stamp_unless_that_is_from_another_clock():
    predictor, pose = PosePredictor(0.9, prior_lag=0.4), Pose(0, 0, 0)
    for stamp, arrived, measured in [(9.85, 10, 9.85), (9.9, 10.2, 9.9), (0, 11, 10.8)]:
        predictor.observe(Reading(pose, stamp, arrived))
        assert predictor.measured.time == pytest.approx(measured)
    predictor.observe(Reading(pose, 0, 12))  # a source that stamps nothing
    assert predictor.measured.time == pytest.approx(11.8)


def test_the_robot_stands_through_a_gap_and_then_goes_on(stock):
    run = drive(stock, to_a_box(3, 16), patience=5, dropouts=(3.0, 1.5), **POOR_LINK, **EXACT)
    time, commanded = np.array(run.rows)[:, [0, 5]].T
    assert not commanded[(time > 3.85) & (time < 4.6)].any()
    assert np.diff(commanded).max() <= 0.9 * STEP + 1e-9
    assert run.statuses == [Status.HIT]


@pytest.mark.parametrize("patience", [0.0, 2.0])
def test_a_gap_that_outlasts_the_patience_ends_the_tour(stock, patience):
    times = []
    with pytest.raises(Fault, match="no usable pose") as caught:
        tour = to_a_box(3, 16)
        drive(stock, tour, lambda run: times.append(run.base.time), patience, dropouts=(3.0, 9.0))
    assert caught.value.code == "STALE_STATE"
    assert times[-1] == pytest.approx(3.5 + patience, abs=0.11)


def test_the_robot_does_not_go_on_from_odometry_that_was_reset_in_a_gap(stock):
    def reset(run):
        if run.drive.phase == "blind":
            run.base.pose = Pose(0, 0, 0)

    with pytest.raises(Fault, match=r"came back 1\.\d+ m from where the robot stopped"):
        drive(stock, to_a_box(3, 16), reset, patience=5, dropouts=(5.0, 1.5), **EXACT)


def test_a_visit_inside_a_gap_counts_only_if_the_robot_cannot_have_been_elsewhere(stock):
    parked = drive(stock, to_a_box(1, 9, (9, 9)), patience=5, dropouts=(8.0, 2.0), **EXACT)
    assert parked.statuses == [Status.HIT]
    tour = to_a_box(2, 6.6, (6.6, 6.6))
    hasty = stock | {"agent.rotation_time": 0.0}
    passing = drive(hasty, tour, patience=5, dropouts=(5.3, 1.5), **EXACT)
    assert passing.statuses == [Status.UNCONFIRMED]


def test_unequal_wheels_give_a_warning_and_no_false_hit(stock):
    tour, gaps = to_a_box(8, 30), []
    trusting = drive(stock, tour, wheel_mismatch=0.005, **EXACT)
    assert trusting.statuses == [Status.HIT]
    assert trusting.base.pose.distance_to(8, 0) > RADIUS

    def note(run):
        gaps.append(run.pilot.position_doubt - run.base.pose.distance_to(*run.base.estimate[:2]))

    wary = drive(stock, tour, note, mismatch=0.005, wheel_mismatch=0.005, **EXACT)
    assert wary.statuses == [Status.UNCONFIRMED]
    assert "drifted 0.72 m in 8 m, more than shrink.localisation_error" in wary.pilot.warnings()[0]
    drive(stock, tight_tour(2, 12), note, mismatch=0.005, wheel_mismatch=-0.005, **EXACT)
    assert min(gaps) > 0 and max(gaps) < 0.15


def test_a_short_way_on_odometry_is_still_a_hit(stock):
    run = drive(stock, to_a_box(2, 12), mismatch=0.005, wheel_mismatch=0.005, **EXACT)
    assert (run.statuses, run.pilot.warnings()) == ([Status.HIT], [])


def test_a_base_that_is_slower_than_configured_is_noticed(stock):
    fast, tour = stock | {"agent.max_speed": 0.46}, to_a_box(4, 20, speed=0.46)
    (warning,) = drive(fast, tour, max_wheel_speed=0.306, **EXACT).pilot.warnings()
    assert "drives at 0.31 m/s when it is told 0.46" in warning
    assert drive(fast, tour, max_wheel_speed=0.46, **POOR_LINK).pilot.warnings() == []


def test_a_tour_is_driven_no_faster_than_its_agent(stock):
    run = drive(stock, to_a_box(1, 13.5, (13.5, 13.5), speed=0.1), start=(0.0, 0.0, 3.0), **EXACT)
    assert np.array(run.rows)[:, 3].max() == pytest.approx(0.1)
    assert run.statuses == [Status.HIT]
    with pytest.raises(Fault, match=r"at 0\.1 m/s"):
        drive(stock, to_a_box(1, 8, speed=0.1))


def test_a_speed_limit_takes_hold_at_once_and_shows_as_delay(stock):
    delays = []

    def limit(run):
        run.pilot.speed_limit = 0.1 if 3 <= run.base.time < 6 else np.inf
        delays.append(run.drive.delay)

    time, commanded = np.array(drive(stock, to_a_box(3, 14), limit, **EXACT).rows)[:, [0, 5]].T
    assert commanded[(time > 3.35) & (time < 6)] == pytest.approx(0.1)
    assert commanded[time > 6].max() == pytest.approx(0.306)
    assert np.abs(np.diff(commanded)).max() <= 0.9 * STEP + 1e-9
    assert delays[50] == 0 and delays[100] > 5


def test_the_simulated_link_delays_keeps_order_and_drops_out():
    base, ages = SimulatedBase(BaseSettings(dropouts=(2.0, 1.0), **POOR_LINK)), {}
    for _ in range(100):
        base.command(Velocity(0.1, 0.0))
        base.advance(STEP)
        ages |= {sample.time: base.time - sample.time for sample in base.delivered}
    assert list(ages) == sorted(ages)
    assert (min(ages.values()), max(ages.values())) == pytest.approx((0.2, 0.3))
    assert np.diff(list(ages)).max() == pytest.approx(1.0, abs=0.11)
    with pytest.raises(InputError, match=r"base\.dropouts must hold pairs"):
        SimulatedBase(BaseSettings(dropouts=(2.0,)))
