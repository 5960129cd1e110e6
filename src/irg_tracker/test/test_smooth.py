"""Following a trajectory, without ROS."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from trajectories import EXACT, SMOOTH, Trip, arc, spin, stand, straight, tour_of, winding

from irg_planner import FloorMap, InputError, Target, Track
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.mission.forecast import Forecast
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed
from irg_tracker.turtlebot.kinematics import STILL

SEARCH = {"iterations": 10, "workers": 1, "time_limit": 600.0}


@settings(max_examples=4, derandomize=True, deadline=None)
@given(st.integers(0, 10_000))
def test_it_keeps_to_any_trajectory_in_time(seed):
    trip = Trip(winding(seed), **EXACT).run()
    assert trip.errors.max() < 0.04
    assert trip.statuses == [Status.HIT] * 5
    assert trip.drive.finished and trip.pilot.velocity == STILL


def test_it_meets_instant_windows_over_a_poor_link_with_a_wandering_estimate():
    trip = Trip(winding(1, count=8), link_delay=0.15, link_jitter=0.15).run()
    assert trip.statuses == [Status.HIT] * 8
    assert trip.errors.max() < 0.23


def test_a_dwell_is_driven_along_with_its_target():
    trip = Trip(tour_of(straight(2), arc(1.5) + stand(0.5), dwell=3.0), **EXACT).run()
    assert trip.statuses == [Status.HIT] * 2
    assert "escorting" in trip.phases and trip.errors.max() < 0.04


def test_a_slowed_robot_stays_on_its_path_and_catches_up_in_a_wait():
    legs = straight(1) + arc(2) + straight(1) + spin(-2) + straight(1) + stand(12), straight(2)
    trip = Trip(tour_of(*legs), **EXACT)
    trip.pilot.speed_limit = 0.1
    trip.run(until=8.0)
    assert trip.drive.delay > 3 and max(row[3] for row in trip.rows) <= 0.1 + 1e-9
    trip.pilot.speed_limit = np.inf
    assert trip.run().off_path < 0.04
    assert trip.statuses == [Status.HIT] * 2 and trip.errors[-40:].max() < 0.03


def test_it_goes_on_along_its_path_after_a_gap_in_its_pose():
    tour = tour_of(straight(1) + arc(3) + straight(2) + stand(6))
    trip = Trip(tour, patience=5.0, dropouts=(1.5, 2.0), **EXACT).run()
    assert "blind" in trip.phases and trip.statuses == [Status.HIT] and trip.off_path < 0.08


def test_it_goes_to_the_start_if_there_is_time_and_no_wall():
    there = {"start": (1.0, 0.5, 2.0)}
    assert Trip(tour_of(straight(2), epoch=12 * 10**9, **there)).run().statuses == [Status.HIT]
    with pytest.raises(Fault, match=r"the tour has it at \(1.00, 0.50\)"):
        Trip(tour_of(straight(2), **there))
    blocked = np.zeros((60, 60), bool)
    blocked[:, 30] = True
    floor = FloorMap(blocked, 0.05, (-1.0, -1.0), 0.3)
    with pytest.raises(Fault, match="a wall is between"):
        Trip(tour_of(straight(2), epoch=12 * 10**9, floor=floor, **there))


def test_a_correction_never_goes_through_a_wall():
    blocked = np.zeros((60, 100), bool)
    blocked[28] = True
    trip = Trip(tour_of(straight(8), floor=FloorMap(blocked, 0.05, (-1, -1), 0.3)), **EXACT).run(2)
    trip.base.pose = trip.base.pose._replace(y=0.8)
    with pytest.raises(Fault, match="with a wall between them"):
        trip.run()


@pytest.mark.parametrize(
    ("leg", "words"),
    [
        ([(1.0, 0.4, 0.0)], r"0\.4 m/s of a wheel, above agent\.max_speed"),
        ([(1.0, 0.0, 2.5)], r"2\.5 rad/s, above controller\.max_turn_rate"),
        ([(1.0, 0.0, 0.0), (0.1, 0.2, 0.0)], r"above controller\.acceleration"),
    ],
)
def test_a_leg_beyond_the_robots_limits_is_refused(leg, words):
    with pytest.raises(Fault, match=f"target 't0'.*{words}"):
        Trip(tour_of(leg))


def test_a_leg_without_its_profile_is_refused():
    tour = tour_of(straight(1))
    bare = dataclasses.replace(tour.tour.visits[0], profile=None)
    with pytest.raises(InputError, match="'t0': profile is missing"):
        Trip(dataclasses.replace(tour, tour=dataclasses.replace(tour.tour, visits=(bare,))))


def test_a_replan_hands_over_without_stopping():
    line = [Target(f"t{k}", Track([[1.5 * k, 0.3 * (k % 2)]]), 0.51) for k in range(1, 7)]

    def feed(now):
        return {target.id: Forecast(target) for target in line[: 2 + int(max(now, 0) / 3)]}

    run = SimulatedMission(SMOOTH, feed, live=True, **SEARCH).run()
    assert run.verdict(line).hits == 6 and run.mission.replans >= 4
    speeds = np.trim_zeros(np.array([command.linear for command in run.commands]))
    assert speeds[30:-30].min() > 0.1


def test_a_mission_replans_for_a_speed_limit():
    targets = [Target("far", Track([[4.0, 1.0]]), 0.51)]
    run = SimulatedMission(SMOOTH, fixed_feed(targets), objective="time", **SEARCH).run(until=3.0)
    run.mission.speed_limit, before = 0.15, len(run.commands)
    run.run()
    assert run.verdict(targets).hits == 1 and run.mission.replans >= 1
    assert max(command.linear for command in run.commands[before + 10 :]) <= 0.15
