"""The lidar's guard, the simulated world, and missions among walls and bodies. No ROS."""

import dataclasses
import math

import numpy as np
import pytest
from driving import stamped
from hypothesis import given, settings
from hypothesis import strategies as st
from trajectories import EXACT, ROOT, SMOOTH, Trip, stand, straight, tour_of

from irg_planner import FloorMap, Skip, Target, Tour, Track, Visit
from irg_planner.io import read_map
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.mission.executive import State
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed
from irg_tracker.simulation.perception import Camera, SimulatedPerception
from irg_tracker.simulation.world import World, WorldSettings
from irg_tracker.turtlebot.kinematics import Pose
from irg_tracker.turtlebot.lidar.scan import PlacedScan
from irg_tracker.turtlebot.lidar.trail import Trail
from irg_tracker.turtlebot.prediction import TimedPose
from irg_tracker.walls import wall_distances

SEARCH = {"iterations": 10, "workers": 1, "time_limit": 600.0}
BOX = {"boxes": (2.0, 0.0, 0.4)}
ALWAYS = {"window": None}


def corridor(width):
    """Along y = 0, from x = -1 to 5."""
    return FloorMap(np.zeros((round(width / 0.05), 120), bool), 0.05, (-1.0, -width / 2), 0.3)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.floats(-0.5, 4.5), st.floats(-0.7, 0.7), st.floats(-4, 4))
def test_a_scan_is_placed_on_the_walls_whichever_way_the_robot_faces(x, y, yaw):
    floor, pose = corridor(2.0), Pose(x, y, yaw)
    scan = World(WorldSettings(lidar_noise=0.0), floor).scan(0.0, pose)
    points = PlacedScan(scan, Trail([TimedPose(0.0, pose)]), 0.0).points
    assert len(points) > 100
    assert np.minimum(abs(abs(points.imag) - 1), abs(abs(points.real - 2) - 3)).max() < 0.04
    assert wall_distances(floor, np.array([pose.place]), 2.0) == pytest.approx(
        min(1 - abs(y), 3 - abs(x - 2))
    )


def test_the_lidars_angle_0_is_the_robots_left():
    scan = World(WorldSettings(**BOX, lidar_noise=0.0)).scan(0.0, Pose(0.0, 0.0, 0.0))
    assert scan.first_angle + scan.angle_step * scan.ranges.argmin() == pytest.approx(-math.pi / 2)
    assert scan.ranges.min() == pytest.approx(1.84)


def test_without_the_lidar_the_robot_bumps_into_a_box():
    trip = Trip(tour_of(straight(12)), SMOOTH | {"scan.mode": "ignored"}, BOX, **EXACT)
    with pytest.raises(Fault, match="hardly moved"):
        trip.run()
    assert (trip.world.contacts, trip.world.collisions) == (1, 1)


@pytest.mark.parametrize("agent", ["diff_drive", "point"])
def test_it_stops_short_of_a_box_and_goes_on_when_that_is_gone(agent):
    paper = stamped([Target("t0", Track([[3.5, 0]]), 0.51)], [Visit("t0", 16.0, (3.5, 0.0))])
    tour = paper if agent == "point" else tour_of(straight(12), **ALWAYS)
    trip = Trip(tour, world=BOX, link_delay=0.15, link_jitter=0.15).run(until=12.0)
    assert trip.pilot.velocity.linear == 0
    assert trip.drive.phase == "blocked" and 1.3 < trip.base.pose.x < 1.55
    assert np.abs(trip.pilot.lookout.memory.staying - 1.8).min() < 0.2
    trip.base.world = World(WorldSettings(boxes=(2.0, 2.0, 0.4)))
    assert trip.run().statuses == [Status.HIT] and trip.world.contacts == 0
    assert np.abs(trip.pilot.lookout.memory.staying - 1.8).min(initial=9) > 1


def test_a_robot_that_stays_blocked_gives_up():
    with pytest.raises(Fault, match=r"scan\.patience \(3 s\)") as raised:
        Trip(tour_of(straight(12)), SMOOTH | {"scan.patience": 3.0}, BOX).run()
    assert raised.value.code == "BLOCKED"


def test_a_stale_scan_stops_it_until_scans_are_back():
    trip = Trip(tour_of(straight(3) + stand(4)), floor=corridor(2.0), patience=3.0).run(1.0)
    trip.has_lidar = False
    assert trip.run(2.5).drive.phase == "blind" and trip.base.velocity.linear == 0
    trip.has_lidar = True
    assert trip.run(4.0).base.velocity.linear > 0.1
    trip.has_lidar = False
    with pytest.raises(Fault, match=r"no usable scan has arrived for 3\.\d s"):
        trip.run()


def test_a_localisation_error_does_not_put_it_against_a_wall():
    tour = tour_of(straight(12), start=(0.0, 0.2, 0.0))
    bias = {"position_bias": (0.0, -0.14), "start": (0.0, 0.2, 0.0)}
    trip = Trip(tour, floor=corridor(1.0), **bias, **EXACT).run()
    assert trip.statuses == [Status.HIT] and trip.world.contacts == 0


def mission(targets, world=(), floor=None, start=(0.0, 0.0, 0.0), feed=None, **terms):
    parameters = SMOOTH | {f"world.{k}": v for k, v in dict(world).items()} | {"base.start": start}
    run = SimulatedMission(parameters, feed or fixed_feed(targets), floor=floor, **terms, **SEARCH)
    run.world.bodies = [target for target in targets if target.keep_clear]
    return run


def test_a_mission_goes_round_a_box_on_a_floor_with_no_map():
    targets = [Target("t", Track([[4.0, 0.0]]), 0.51)]
    run = mission(targets, BOX).run()
    assert (run.verdict(targets).hits, run.world.contacts) == (1, 0)


def test_a_mission_leaves_a_wall_and_goes_round_the_partition():
    floor = read_map(ROOT / "examples/maps/storeroom.yaml", 0.35)
    targets = [Target("t", Track([[4.8, 1.8]]), 0.51)]
    run = mission(targets, floor=floor, start=(3.68, 1.5, 0.0)).run()
    assert (run.verdict(targets).hits, run.world.contacts) == (1, 0)


def test_a_mission_waits_for_a_corridor_to_clear():
    targets = [Target("t", Track([[4.0, 0.0]]), 0.51)]
    run = mission(targets, BOX, corridor(1.0), objective="time").run(until=9.0)
    assert run.base.pose.x < 1.55 and run.outcomes[0].status == Status.SKIPPED
    run.base.world = World(WorldSettings(), corridor(1.0))
    assert run.run().verdict(targets).hits == 1


def test_it_meets_a_cart_that_the_lidar_sees_and_no_plan_keeps_clear_of():
    targets = [Target("cart", Track([[2.0, 0.0]]), 0.51)]
    # It is held before the planned place, and is then inside the disc by any estimate.
    parameters = SMOOTH | {"world.boxes": (2.0, 0.0, 0.2), "base.position_error": 0.03}
    run = SimulatedMission(parameters, fixed_feed(targets), objective="time", **SEARCH)
    run.run(until=20.0)
    assert run.outcomes[0].status == Status.HIT and run.world.contacts == 0


def test_a_plan_among_bodies_that_ran_out_of_time_is_tried_again_with_more():
    cart = Target("cart", Track([[2.0, 0.0]]), 1.0, keep_clear=0.45)
    run = mission([cart], allow_skips=True)
    run.executive.review(fixed_feed([cart])(0.0), 0.0)
    tour = tour_of(straight(1))
    empty = dataclasses.replace(tour, tour=Tour((), 0.0, skipped=(Skip("cart", "no time"),)))
    run.executive.planned(empty, 0.0)
    assert run.executive.state is State.IDLE
    assert run.mission.time_limit == 2.0 and run.mission.reason_to_plan(0.0) is not None
    assert run.outcomes[0].status == Status.PENDING


def test_only_refusals_in_a_row_end_a_mission():
    run = mission([Target("t0", Track([[2.0, 0.0]]), 0.51)])
    job, refusal = run.mission, Fault("UNREACHABLE_TOUR", "it is elsewhere")
    job.know(fixed_feed(list(tour_of(straight(1)).scenario.targets))(0.0), 0.0)

    def taken(seconds):
        job.schedule.add(tour := tour_of(straight(1), epoch=seconds * 10**9))
        return tour

    running = taken(0)
    for seconds in range(1, 6):
        job.ended(taken(seconds), refusal)
        running, replaced = taken(seconds), running
        job.ended(replaced, Fault("PREEMPTED", "a newer tour took over"))
    with pytest.raises(Fault, match="it is elsewhere"):
        for seconds in range(6, 9):
            job.ended(taken(seconds), refusal)


def test_a_live_mission_keeps_clear_of_sighted_carts_also_after_meeting_them():
    ways = [[1.5, 0.0], [1.5, 0.1]], [[4.0, 1.5], [4.0, -1.5]]
    carts = [Target(f"c{k}", Track(w, [-9, 60]), 1.0, keep_clear=0.45) for k, w in enumerate(ways)]
    feed = SimulatedPerception(carts, Camera(noise=0.01), -4.0).feed(SMOOTH)
    run = mission(carts, feed=feed, live=True).run(until=40.0)
    assert (run.verdict(carts).hits, run.world.contacts) == (2, 0)
    path = run.true_path
    for cart in carts:
        assert np.linalg.norm(path.positions - cart.track.position(path.times), axis=1).min() > 0.45
