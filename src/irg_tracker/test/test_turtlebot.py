"""The TurtleBot's controller on the simulated base, without ROS or the planner."""

import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import InputError, PointAgent, Scenario, Target, Tour, Track, Visit
from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.faults import Fault
from irg_planner.ros.settings import settings_from_mapping
from irg_planner.ros.shrink import shrunk
from irg_tracker.execution import Status, require_well_formed
from irg_tracker.simulation.base import BaseSettings, SimulatedBase
from irg_tracker.turtlebot.kinematics import HALF_TRACK, STILL, Pose, Velocity
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.settings import DriveSettings

STEP, SPEED, TURNING = 0.05, 0.306, 3.5
EXACT = {"position_error": 0.0, "yaw_error": 0.0}


def tour_through(visits, start=(0.0, 0.0), epoch=0.0, radius=0.23):
    """Each of `visits` is (time, x, y), and has a target that is open at that moment alone."""
    stops = tuple(Visit(f"t{k}", time, (x, y)) for k, (time, x, y) in enumerate(visits))
    targets = [Target(v.target, Track([v.configuration]), radius, (v.time, v.time)) for v in stops]
    scenario = Scenario(PointAgent(start, SPEED, TURNING), targets)
    return StampedTour(scenario, Tour(stops, 0.0), round(epoch * 1e9))


def drive(stock, stamped, each_step=lambda base, drive: None, **base_settings):
    pilot = Pilot(settings_from_mapping(DriveSettings, stock))
    base = SimulatedBase(BaseSettings(**base_settings))
    execution = pilot.prepare(stamped, base.time, base.estimate)
    while not execution.finished:
        assert base.time < 1000
        base.command(pilot.step(execution, base.time, base.estimate))
        each_step(base, execution)
        base.advance(STEP)
    return execution, base


LEGS = st.tuples(st.sampled_from([0.0, 1e-4, 0.02, 0.07, 0.15, 0.5, 2.0]), st.floats(-3.15, 3.15))


@settings(max_examples=25)
@given(st.lists(LEGS, min_size=1, max_size=6), st.floats(-3.14, 3.14))
def test_legs_at_the_speed_limit_of_any_length_are_met_on_time(stock, legs, yaw):
    visits = [(0.0, 0.0, 0.0)]
    for length, angle in legs:
        time, x, y = visits[-1]
        time += length / SPEED + TURNING if length else 0.0
        visits.append((time, x + length * math.cos(angle), y + length * math.sin(angle)))
    execution, _ = drive(stock, tour_through(visits[1:]), start=(0.0, 0.0, yaw), **EXACT)
    assert [outcome.status for outcome in execution.outcomes] == [Status.HIT] * len(legs)


def test_the_robot_goes_to_the_start_and_faces_the_next_point_while_it_waits(stock):
    phases, facing = [], {}

    def note(base, execution):
        phases.append(execution.phase)
        facing[round(base.time, 2)] = base.pose

    tour = tour_through([(20, 1, 2), (40, 0, 2)], start=(1.0, 0.0), epoch=15)
    drive(stock, tour, note, **EXACT)
    assert phases[0] == "approaching"
    assert facing[14.9] == pytest.approx((1, 0, math.pi / 2), abs=0.07)
    assert abs(facing[34.9].bearing_to(0, 2)) < 0.1


def test_a_late_visit_is_missed_although_the_robot_gets_there(stock):
    tour = tour_through([(10.1, 2, 0), (40, 2, 0)])
    execution, base = drive(stock, tour, max_wheel_speed=0.15, **EXACT)
    assert [outcome.status for outcome in execution.outcomes] == [Status.MISSED, Status.HIT]
    assert execution.outcomes[0].position_error > 0.4
    assert base.pose.distance_to(2, 0) < 0.1


@pytest.mark.parametrize(
    ("visits", "changes", "text"),
    [
        ([(5, 2, 0)], {}, "'t0': its leg"),
        ([(20, 1, 0), (25, 2, 0)], {}, "'t1': its leg of 1.00 m needs 6.77 s"),
        ([(20, 1, 3)], {"bounds": [-2, -2, 2, 2]}, "outside the bounds"),
    ],
)
def test_a_tour_that_cannot_be_met_is_refused(stock, visits, changes, text):
    with pytest.raises(Fault, match=text) as caught:
        drive(stock | changes, tour_through(visits))
    assert caught.value.code == "UNREACHABLE_TOUR"


def test_an_old_tour_is_refused(stock):
    with pytest.raises(Fault, match="another clock"):
        drive(stock, tour_through([(1, 0, 0)], epoch=-500))


def test_a_tour_out_of_order_or_for_an_arm_is_malformed():
    with pytest.raises(InputError, match="'t1': stamp is earlier"):
        require_well_formed(tour_through([(20, 1, 0), (10, 1, 0)]), "point")
    with pytest.raises(InputError, match=r"agent\.type is point"):
        require_well_formed(tour_through([(20, 1, 0)]), "arm")


@pytest.mark.parametrize("yaw", [0.0, 3.0], ids=["driving", "turning"])
def test_a_stuck_robot_is_noticed(stock, yaw):
    times = []
    with pytest.raises(Fault, match="hardly moved"):
        drive(
            stock,
            tour_through([(60, 5, 0)]),
            lambda base, _: times.append(base.time),
            start=(0.0, 0.0, yaw),
            wheel_acceleration=0.001,
        )
    assert times[-1] <= 2.2


def test_the_base_caps_each_wheel_and_its_acceleration():
    base, speeds = SimulatedBase(BaseSettings()), []
    for _ in range(40):
        base.command(Velocity(1.0, 1.0))
        base.advance(STEP)
        speeds.append(base.velocity.linear + HALF_TRACK * base.velocity.angular)
    assert speeds[:2] == [0, 0]  # latency
    assert max(after - before for before, after in pairwise(speeds)) == pytest.approx(0.9 * STEP)
    assert speeds[-1] == pytest.approx(SPEED)
    assert base.velocity.angular == pytest.approx(base.velocity.linear)
    base.advance(0.5)
    assert base.velocity != STILL
    base.advance(0.5)
    assert base.velocity == STILL  # the command has timed out


def test_the_estimate_reaches_its_error_limit_and_keeps_within_it():
    base, errors = SimulatedBase(BaseSettings(seed=1)), []
    for _ in range(600):
        base.advance(1.0)
        errors.append(base.pose.distance_to(*base.estimate[:2]))
    assert max(errors) == pytest.approx(0.13)
    assert base.pose == Pose(0, 0, 0)


def test_the_stock_config_shrinks_as_the_paper_does(stock):
    shrink = settings_from_mapping(DriveSettings, stock).shrink
    scenario = tour_through([(1, 0, 0)], radius=0.51).scenario
    assert shrunk(scenario, shrink, {}).targets[0].radius == pytest.approx(0.28)
    with pytest.raises(InputError, match=r"'t0': radius 0\.2 is too small"):
        shrunk(tour_through([(1, 0, 0)], radius=0.2).scenario, shrink, {})
