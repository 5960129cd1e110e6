"""Poses and scans that are equally late agree with each other. Only the commands tell."""

import contextlib
import math

import pytest
from trajectories import SMOOTH, STOCK

from irg_planner import Target, Track
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.simulation.disturbances import Disturbance
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed
from irg_tracker.turtlebot.kinematics import STILL, Pose, Velocity
from irg_tracker.turtlebot.prediction import PosePredictor, Reading

CONFIGS = pytest.mark.parametrize("config", [STOCK, SMOOTH], ids=["stock", "smooth"])


def mission(config, kind, begins, seconds, size, **parameters):
    return SimulatedMission(
        config | {"progress_timeout": 10.0, "recovery_timeout": 15.0} | parameters,
        fixed_feed([Target("a", Track([[4, 0]]), 0.51)]),
        disturbances=[Disturbance(each, kind, begins, seconds, size) for each in ("pose", "scan")],
        iterations=2,
        workers=1,
        time_limit=60.0,
    )


@CONFIGS
@pytest.mark.parametrize("late", [2.2, 3.0, 6.0])
def test_a_link_that_is_too_slow_from_the_start_is_found_out(config, late):
    run = mission(config, "late", -math.inf, math.inf, late, **{"base.start": [0.0, 0.0, 2.5]})
    with pytest.raises(Fault, match=r"no usable pose .* over 1\.5 s late"):
        run.run(until=50.0)
    assert abs(run.base.pose.place) < 0.4


def test_the_robot_does_not_go_on_turning_for_a_pose_that_shows_none_of_it():
    run = mission(STOCK, "late", -math.inf, math.inf, 8.0, **{"base.start": [0.0, 0.0, 3.0]})
    run.run(until=7.0)
    assert any(command.angular for command in run.commands)
    assert set(run.commands[-60:]) == {STILL}
    assert "a pose that does not show its motion" in run.follower.execution.reason


@CONFIGS
def test_the_robot_stands_for_as_long_as_a_link_has_become_too_slow(config):
    run = mission(config, "late", 3.0, 11.0, 3.0)
    run.run(until=5.0)
    stopped = run.base.pose
    run.run(until=13.5)
    assert run.base.pose == stopped
    run.run(until=60.0)
    assert [outcome.status for outcome in run.outcomes] == [Status.HIT]


@CONFIGS
@pytest.mark.parametrize(("kind", "seconds"), [("clock", math.inf), ("frozen", 3.0)])
def test_a_clock_that_is_set_back_and_a_pose_that_thaws_are_not_late(config, kind, seconds):
    run = mission(config, kind, 3.0, seconds, -3.0, **{"scan.mode": "ignored"})
    run.run(until=60.0)
    assert [outcome.status for outcome in run.outcomes] == [Status.HIT]


@CONFIGS
@pytest.mark.parametrize("seed", range(4))
def test_what_a_wavering_pose_has_not_shown_is_taken_off_the_free_way(config, seed):
    near = {"world.boxes": (0.55, 0.0, 0.2), "base.seed": seed}
    run = mission(config, "late", -math.inf, math.inf, 3.0, **near)
    while run.now() < 6.0:
        run.step()
    assert run.true_path.positions[:, 0].max() > 0.02
    assert not run.world.touches


@pytest.mark.parametrize(
    ("config", "late", "box"),
    [(STOCK, 2.0, 0.75), (STOCK, 5.0, 0.65), (SMOOTH, 2.0, 0.65), (SMOOTH, 3.0, 0.45)],
)
@pytest.mark.parametrize("seed", range(3))
def test_old_stamps_count_as_a_slow_link_among_things_that_are_near(config, late, box, seed):
    near = {"world.boxes": (box, 0.0, 0.2), "base.seed": seed}
    run = mission(config, "late", -math.inf, math.inf, late, **near)
    with contextlib.suppress(Fault):
        while run.now() < 14.0:
            run.step()
    assert min(run.world.gap(complex(*row)) for row in run.true_path.positions[::3]) > 0.04


def test_it_does_not_drive_off_after_a_turn_that_old_scans_may_not_show():
    askew = {"base.start": [0.0, 0.0, 1.0], "world.boxes": (2.0, 2.0, 0.2)}
    run, limits = mission(SMOOTH, "late", -math.inf, math.inf, 3.0, **askew), []
    while run.now() < 3.0:
        run.step()
        if run.pilot.predictor.has_pose and run.pilot.predictor.unshown.is_a_turn:
            limits.append(run.pilot.lookout.clearway.speed)
    assert set(limits) == {0.0}


def test_a_pose_that_wavers_by_a_step_has_not_caught_up_while_its_stamps_are_old():
    predictor = PosePredictor(0.9, 0.15, 0.1)
    for step in range(140):
        now = 100 + step / 20
        predictor.observe(Reading(Pose(0.08 * (step > 80), 0.0, 0.0), now - 8.0, now))
        predictor.commanded(now, Velocity(0.3 * (10 < step < 35), 0.0))
    assert predictor.overdue.is_waiting


@CONFIGS
@pytest.mark.parametrize("behind", [5.0, 30.0])
def test_a_clock_that_is_behind_soon_shows_that_it_is_no_slow_link(config, behind):
    run = mission(config, "clock", -math.inf, math.inf, -behind)
    while run.base.pose.x < 1.0:
        run.step()
    assert run.now() < 6.0 and run.pilot.predictor.unshown.driven < 0.05


def test_a_pose_with_fresh_stamps_has_not_shown_what_was_driven_while_it_stood():
    predictor = PosePredictor(0.9, 0.15, 0.1)
    for step in range(1, 41):
        predictor.observe(Reading(Pose(0.0, 0.0, 0.0), step / 20, step / 20))
        predictor.commanded(step / 20, Velocity(0.3, 0.0))
    assert predictor.unshown.driven + 0.3 * predictor.lag > 0.5


def test_turns_to_and_fro_that_cancel_out_are_not_missed():
    predictor = PosePredictor(0.9, 0.15, 0.1)
    for step in range(200):
        predictor.observe(Reading(Pose(0.0, 0.0, 0.0), step / 20, step / 20))
        predictor.commanded(step / 20, Velocity(0.0, 0.4 if step % 4 < 2 else -0.4))
        assert not predictor.overdue.is_waiting
