"""The robot keeps its distance from things that are wider than they look, or that move."""

import copy
import dataclasses

import numpy as np
import pytest
from driving import stamped
from trajectories import EXACT, SMOOTH, STOCK, Trip, room, straight, tour_of

from irg_planner import Target, Track, Visit
from irg_tracker.execution import Status
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed
from irg_tracker.simulation.world import World, WorldSettings
from irg_tracker.turtlebot.kinematics import Pose, Velocity
from irg_tracker.turtlebot.lidar.lookout import _as_movers
from irg_tracker.turtlebot.lidar.memory import ObstacleMemory
from irg_tracker.turtlebot.lidar.movers import MoverWatch
from irg_tracker.turtlebot.lidar.scan import PlacedScan
from irg_tracker.turtlebot.lidar.trail import Trail
from irg_tracker.turtlebot.prediction import TimedPose

SEARCH = {"iterations": 5, "workers": 1, "time_limit": 20.0}
both_configs = pytest.mark.parametrize("config", [STOCK, SMOOTH], ids=["stock", "smooth"])


def place(name, x, y, radius=0.51):
    return Target(name, Track([[x, y]]), radius)


def mission(config, targets, error=0.03, floor=None, **world):
    own = {f"world.{k}": v for k, v in world.items()} | {"base.position_error": error}
    return SimulatedMission(config | own, fixed_feed(targets), floor=floor, **SEARCH)


def least_gap(run):
    return min(run.world.gap(complex(*row)) for row in run.true_path.positions[::2])


@both_configs
@pytest.mark.parametrize("facing", [(1e-3, 0), (-1e-3, 0), (0, 1e-3), (1e-3, 1e-3)])
def test_it_goes_round_a_parked_robot_whose_tower_is_all_that_it_sees(config, facing):
    parked = 1.5, 0.1, 1.5 + facing[0], 0.1 + facing[1], 0.0
    run = mission(config, [place("t", 3.2, 0)], robots=parked).run(60.0)
    assert run.outcomes[0].status == Status.HIT and least_gap(run) > 0.05


@pytest.mark.parametrize("seconds", [0.5, 5.0])
def test_a_pole_is_thin_again_once_the_person_beside_it_has_gone(seconds):
    pole, pose, memory = {"boxes": (1.0, 0.0, 0.04)}, Pose(0.0, 0.0, 0.0), ObstacleMemory(60, 0.17)
    alone, beside = pole, pole | {"walkers": (1.1, 0.2, 1.1, 0.2, 0.0)}
    for time in np.arange(0, seconds + 4, 0.25):
        world = World(WorldSettings(**(beside if 2 <= time < 2 + seconds else alone)))
        scan = PlacedScan(world.scan(time, pose), Trail([TimedPose(time, pose)]), time)
        memory.update(scan, np.ones(len(scan.points), bool), 0j)
    assert not memory.is_on_a_surface(np.array([0.98 + 0j])).any() and len(memory.margins)


@pytest.mark.parametrize("aside", [0.0, 0.15, 0.3])
def test_it_stands_before_a_robot_that_comes_head_on_reaches_it(aside):
    world = {"robots": (4.0, aside, -9.0, aside, 0.3), "gives_way": False}
    trip = Trip(tour_of(straight(12), window=None), world=world, floor=room(), **EXACT)
    while not trip.world.contacts:
        trip.run(trip.base.time + 0.01)
    assert trip.world.collisions == 0 and max(row[3] for row in trip.rows[-5:]) == 0


@pytest.mark.parametrize("begins", [1.5, 1.6, 1.7])
def test_on_a_poor_link_it_stands_before_a_thing_that_creeps_up_reaches_it(begins):
    world = {"walkers": (begins, 0.0, -9.0, 0.0, 0.11), "gives_way": False}
    link = {"link_delay": 0.2, "link_jitter": 0.1}
    tour = tour_of(straight(12), window=None)
    trip = Trip(tour, world=world, floor=room(), **EXACT, **link)
    while not (trip.world.contacts or trip.drive.finished):
        trip.run(trip.base.time + 0.01)
    assert trip.world.contacts and max(row[3] for row in trip.rows[-28:]) == 0


def gap_to_a_box(stand_off, **link):
    config, box = SMOOTH | {"scan.stand_off": stand_off}, {"boxes": (2.0, 0.0, 0.4)}
    return (
        1.8 - 0.17 - Trip(tour_of(straight(12)), config, box, **EXACT, **link).run(14.0).base.pose.x
    )


@pytest.mark.parametrize("stand_off", [0.15, 0.5])
def test_it_keeps_the_stand_off_that_it_is_given(stand_off):
    assert stand_off <= gap_to_a_box(stand_off) < stand_off + 0.1


def test_a_slow_link_leaves_more_room_for_what_may_be_creeping():
    assert gap_to_a_box(0.0, link_delay=0.4) > gap_to_a_box(0.0, link_delay=0.1) + 0.05


def test_the_side_of_a_cart_that_has_left_its_expected_disc_moves_with_it():
    cart = Target("cart", Track([[2.0, 0.0], [0.0, 0.0]], [0.0, 4.0]), 1.0, keep_clear=0.45)
    near_side, far_side, wall = 0.95 + 0j, 1.1 + 0j, 1.5 + 1j
    points = np.array([near_side, far_side, wall])
    (movers,) = _as_movers(cart, points, abs(points - 1.5) < cart.keep_clear, 1.0)
    assert list(movers.points) == [near_side, far_side] and movers.speeds == pytest.approx(0.5)


def test_a_thing_that_creeps_across_the_way_is_seen_to_move():
    world = {"walkers": (1.6, -0.9, 1.6, 9.0, 0.12), "gives_way": False}
    trip = Trip(tour_of(straight(9), window=None), world=world, floor=room(), **EXACT)
    limits = [trip.run(time).pilot.lookout.clearway.speed for time in np.arange(2.0, 3.5, 0.1)]
    assert np.isfinite(limits).all()


@both_configs
@pytest.mark.parametrize(("radius", "status"), [(0.8, Status.HIT), (0.3, Status.SKIPPED)])
def test_an_occupied_disc_is_met_from_its_free_side_if_there_is_room(config, radius, status):
    run = mission(config, [place("t", 2, 0, radius)], robots=(1.75, 0, 1.751, 0, 0)).run(45.0)
    assert run.outcomes[0].status == status and least_gap(run) > 0.03
    assert status == Status.HIT or "leave no room" in run.outcomes[0].reason


@both_configs
@pytest.mark.parametrize("side", [0.3, 0.45])
def test_a_target_that_is_too_wide_is_reported_and_the_robot_goes_on(config, side):
    targets = [place("box", 0, 1), place("next", 1.5, 1.3)]
    run = mission(config, targets, boxes=(0, 1, side)).run(45.0)
    box, following = run.outcomes
    assert following.status == Status.HIT and least_gap(run) > 0.05
    assert box.status == Status.HIT or "too wide for its radius" in box.reason
    # In a shadow of the robot's posts a small box may look thin, and another side is then tried.
    assert run.mission.replans <= 5


@both_configs
def test_it_does_not_creep_up_to_the_target_that_it_meets(config):
    cart = place("t0", 2, 0)
    tour = (
        stamped([cart], [Visit("t0", 12.0, (1.8, 0.0))])
        if config is STOCK
        else tour_of(straight(6), window=None)
    )
    trip = Trip(tour, config, {"boxes": (2.0, 0.0, 0.4)}, **EXACT).run(20.0)
    assert 0.06 < 1.8 - 0.17 - trip.base.pose.x < 0.13


def test_the_base_stops_short_by_its_own_timeout_whenever_the_tracker_dies():
    tour = tour_of(straight(6), window=None)
    trip = Trip(tour, SMOOTH, {"boxes": (1.8, 0.0, 0.2)}, **EXACT).run(3.0)
    for _ in range(50):
        abandoned = copy.deepcopy(trip.run(trip.base.time + 0.1).base)
        for _ in range(25):
            abandoned.advance(0.05)
        assert not abandoned.world.touches
    assert trip.base.pose.x > 1.4


@pytest.mark.parametrize("pace", [0.5, 1.4])
def test_nor_does_it_then_drive_into_a_walker_who_is_coming(pace):
    world = {"walkers": (2 + 3 * pace, 0.0, -9.0, 0.0, pace), "gives_way": False}
    trip = Trip(tour_of(straight(12), window=None), world=world, floor=room(9.0), **EXACT).run(1.5)
    for _ in range(40):
        abandoned = copy.deepcopy(trip.run(trip.base.time + 0.1).base)
        for _ in range(25):
            abandoned.advance(0.05)
        assert not abandoned.world.collisions
        if trip.world.contacts:
            break
    assert trip.world.contacts and trip.base.pose.x > 0.4


def test_braking_for_something_comes_before_turning():
    pilot = Trip(tour_of(straight(1))).pilot
    driving, turning = Velocity(0.3, 0.0), Velocity(0.0, 1.9)
    assert pilot._limited(driving, turning, 0.1, 0.0) == pytest.approx((0.21, 0.0))
    assert pilot._limited(driving, turning, 0.1, 0.3).angular > 0.2


def test_it_does_not_brush_past_a_robot_that_has_stopped_right_beside_it():
    trip = Trip(tour_of(straight(6)), world={"robots": (0.1, 0.335, 0.101, 0.335, 0)}, **EXACT)
    assert trip.run(3.0).base.pose.x < 0.01


@pytest.mark.parametrize("aside", [0.0, 0.06, -0.11])
@both_configs
def test_it_passes_a_door_of_80_cm(config, aside):
    start, goal = (0.0, aside, 0.0), (3.5, aside)
    paper = stamped([place("t0", *goal)], [Visit("t0", 16.0, goal)])
    tour = paper if config is STOCK else tour_of(straight(12), start=start)
    trip = Trip(tour, config, floor=room(door=0.8), start=start, **EXACT).run(20.0)
    assert trip.statuses == [Status.HIT] and "blocked" not in trip.phases


@pytest.mark.parametrize("speed", [0.25, 0.8, 1.4])
def test_it_never_drives_into_a_walker_who_does_not_give_way(speed):
    touched = 0
    for crosses in np.arange(2.4, 4.6, 0.3):
        walker = 1.0, speed * crosses, 1.0, -20.0, speed
        world = {"walkers": walker, "gives_way": False}
        trip = Trip(tour_of(straight(8), window=None), world=world, link_delay=0.05).run(
            crosses + 2
        )
        touched += trip.world.contacts
        assert trip.world.collisions == 0, crosses
    assert touched < 8


def test_it_waits_for_one_who_walks_away_and_may_turn_round():
    world = {"walkers": (0.55, 0.0, 0.95, 0.0, 1.0), "gives_way": False}
    trip = Trip(tour_of(straight(8), window=None), world=world, **EXACT).run(6.0)
    assert trip.world.collisions == 0 and trip.base.pose.x < 0.08


def test_the_thin_legs_of_a_table_are_not_taken_to_move():
    legs = [value for x in (1.0, 1.8) for y in (-0.55, 0.55) for value in (x, y, 0.012)]
    trip = Trip(tour_of(straight(9)), world={"boxes": legs}, floor=room(), **EXACT).run()
    assert trip.errors.max() < 0.06


def seems_to_move(world, *sweeps):
    """Each sweep is the true pose, and the poses that its beginning and its end are placed by."""
    watch = MoverWatch(1.5, 0.17)
    for time, (true, first, last) in zip((0.0, 0.9), sweeps, strict=True):
        trail = Trail([TimedPose(time - 0.1, first), TimedPose(time, last)])
        scan = PlacedScan(world.scan(time, *true, 0.1), trail, time)
        movers = watch.update(scan, np.ones(len(scan.points), bool), 0.0)
    return len(movers.points) > 0


def at_rest(x, y, yaw=0.0, error=0.0):
    return (Pose(x, y, yaw),) * 2, *(Pose(x + error, y, yaw),) * 2


def test_a_wall_that_leaves_the_shadow_of_the_robots_own_tower_has_not_moved():
    world = World(WorldSettings(), room(depth=4.0))
    for yaw in np.arange(0, 6.2, 0.2):
        assert not seems_to_move(world, at_rest(1, 0, yaw), at_rest(1, 0, yaw + 0.3)), yaw


def test_nor_has_a_wall_that_was_seen_edge_on_from_its_door():
    world = World(WorldSettings(), room(door=0.8))
    for x in np.arange(2.05, 2.13, 0.01):
        assert not seems_to_move(world, at_rest(x, 0, error=0.05), at_rest(1.85, 0)), x


@pytest.mark.parametrize("error", [-0.07, 0.07])
def test_nor_has_a_room_whose_scan_is_a_little_misdated_in_a_fast_turn(error):
    world = World(WorldSettings(), room(depth=4.0))
    turning = (Pose(1, 0, 0.19), Pose(1, 0, 0)), Pose(1, 0, error), Pose(1, 0, 0.19 + error)
    assert not seems_to_move(world, at_rest(1, 0), turning)


def test_a_correction_of_the_pose_is_not_taken_for_a_moving_wall():
    trip = Trip(tour_of(straight(9), window=None), floor=room(depth=1.3), **EXACT).run(3.0)
    trip.localiser = lambda pose: pose._replace(pose=pose.pose._replace(y=pose.pose.y + 0.2))
    assert "blocked" not in trip.run(5.0).phases


def test_a_late_robot_gives_way_to_a_cart_that_its_tour_was_to_pass():
    cart = Target("cart", Track([[1.2, 3.0], [1.2, -3.0]], [0.0, 8.0]), 1.0, keep_clear=0.45)
    tour = tour_of(straight(8), window=None)
    scenario = dataclasses.replace(tour.scenario, targets=[*tour.scenario.targets, cart])
    trip = Trip(dataclasses.replace(tour, scenario=scenario), **EXACT)
    trip.world.bodies = [cart]
    assert trip.run(7.0).world.collisions == 0 and "blocked" in trip.phases
