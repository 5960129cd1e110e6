"""The robot drives only by scans that are fresh and sound, and places them where they were."""

import math
from collections import deque

import numpy as np
import pytest
from trajectories import EXACT, SMOOTH, Trip, room, spin, stand, straight, tour_of

from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.simulation.lidar import LidarSettings
from irg_tracker.turtlebot.kinematics import STILL

BOX = {"boxes": (2.6, 0.0, 0.4)}


def towards_a_box(parameters=SMOOTH, **options):
    return Trip(tour_of(straight(12), window=None), parameters, BOX, room(), **EXACT, **options)


def late(trip, seconds):
    waiting = deque()

    def lidar(scans):
        waiting.extend(scans)
        now, count = trip.base.time, sum(s.arrived + seconds <= trip.base.time for s in waiting)
        return [waiting.popleft()._replace(arrived=now) for _ in range(count)]

    return lidar


def repeated(_trip, is_restamped=False):
    first = []

    def lidar(scans):
        first.extend(scans[: not first])
        stamps = (scan.stamp if is_restamped else first[0].stamp for scan in scans)
        return [first[0]._replace(stamp=s, arrived=scans[0].arrived) for s in stamps]

    return lidar


def reading(value):
    return lambda _trip: (
        lambda scans: [s._replace(ranges=np.full(len(s.ranges), value)) for s in scans]
    )


def looped(_trip):
    kept = deque()

    def lidar(scans):
        for scan in scans:
            if len(kept) < 4:
                kept.append(scan.ranges)
            else:
                kept.rotate(-1)
        return [scan._replace(ranges=kept[-1]) for scan in scans]

    return lidar


def masked(_trip):
    def mask(scan):
        is_ahead = np.cos(scan.angles(np.arange(len(scan.ranges))) - 0.2) > 0.95
        return scan._replace(ranges=np.where(is_ahead, math.nan, scan.ranges))

    return lambda scans: list(map(mask, scans))


FAULTS = {
    "looped": (looped, "the same scan keeps coming"),
    "masked ahead": (masked, "ahead of the robot are NaN"),
    "late": (lambda trip: late(trip, 1.1), "late"),
    "repeated": (repeated, "stamp does not advance"),
    "repeated with new stamps": (lambda trip: repeated(trip, True), "the same scan keeps coming"),
    "dead": (reading(math.inf), "no beam comes back, as from a dead lidar"),
    "no GPU": (reading(float(np.float32(0.15))), r"range_min \(0.15 m\).*Gazebo without a GPU"),
}


@pytest.mark.parametrize("since", [0.0, 2.0])
@pytest.mark.parametrize("name", FAULTS)
def test_a_failed_lidar_stops_the_robot_and_says_how(name, since):
    trip = towards_a_box(patience=2.0).run(since)
    make, words = FAULTS[name]
    trip.lidar = make(trip)
    with pytest.raises(Fault, match=words) as raised:
        trip.run(since + 6.0)
    assert raised.value.code == "STALE_STATE"
    assert (trip.world.contacts, trip.base.velocity) == (0, STILL)
    assert trip.base.pose.x < 0.28 * (since + 1.3)


@pytest.mark.parametrize(("noise", "is_blind"), [(0.01, True), (0.0, False)])
def test_a_standing_robot_sees_the_same_twice_only_if_its_lidar_has_no_noise(noise, is_blind):
    world = {"lidar_noise": noise, "lidar": LidarSettings(loss=0.0)}
    tour = tour_of(stand(4) + straight(6))
    trip = Trip(tour, world=world, floor=room(), patience=9.0, **EXACT).run(1.0)
    trip.lidar = repeated(trip, True)
    assert (trip.run(3.0).drive.phase == "blind") == is_blind
    assert trip.run(7.0).drive.phase == "blind"


def test_scans_that_are_stamped_on_arrival_are_found_to_be_late():
    trip = towards_a_box()
    delayed, start = late(trip, 1.1), trip.base.pose
    trip.lidar = lambda scans: [
        scan._replace(stamp=trip.base.time, arrived=trip.base.time)
        for scan in delayed(scans) or [trip.world.scan(0.0, start) for _ in scans]
    ]
    with pytest.raises(Fault, match="s late"):
        trip.run(6.0)
    assert trip.base.pose.x < 0.6


@pytest.mark.parametrize("from_the_start", [False, True])
@pytest.mark.parametrize("seconds", [5.0, 20.0])
def test_scans_so_late_that_they_might_be_from_another_clock(seconds, from_the_start):
    trip, waiting = towards_a_box(patience=99.0), deque()
    start = trip.run(0.0 if from_the_start else 1.0).base.pose
    for step in range(round(10 * seconds), 0, -1):
        waiting.append(trip.world.scan(trip.base.time - step / 10, start))

    def lidar(scans):
        waiting.extend(scans)
        return [waiting.popleft()._replace(arrived=scan.arrived) for scan in scans]

    trip.lidar = lidar
    assert trip.run(45.0).base.pose.x < start.x + 0.45
    assert f"they come {seconds:.0f}." in trip.drive.reason or "9 s late" in trip.drive.reason


def test_a_tracker_that_was_held_up_knows_that_the_base_has_stopped_by_itself():
    trip = Trip(tour_of(straight(12), window=None), patience=9.0, **EXACT).run(2.0)
    stale = trip.base.reading
    for _ in range(80):
        trip.base.advance(0.05)
    assert trip.base.velocity == STILL
    assert trip.pilot.step(trip.drive, trip.base.time, stale) == STILL
    assert trip.run().statuses == [Status.HIT]


def test_open_ground_may_be_declared():
    trip = Trip(tour_of(straight(2)), SMOOTH | {"scan.may_be_empty": True}, BOX, **EXACT)
    trip.lidar = reading(math.inf)(trip)
    assert trip.run().statuses == [Status.HIT]


@pytest.mark.parametrize(
    ("pose_clock", "scan_clock", "delay"),
    [(0, 0, 0), (-0.3, -0.3, 0), (0.3, 0.3, 0), (0, -0.3, 0), (-8e6, 0, 0), (2, 2, 0), (0, 0, 0.3)],
)
@pytest.mark.parametrize(
    ("in_order", "stamp_at_end"), [(False, True), (False, False), (True, False)]
)
def test_a_turning_robot_sees_the_walls_where_they_are(
    pose_clock, scan_clock, delay, in_order, stamp_at_end
):
    world = {"lidar": LidarSettings(in_order, stamp_at_end), "lidar_noise": 0.003}
    tour = tour_of(stand(1) + spin(2.0) + spin(-2.0) + spin(6.0))
    trip = Trip(tour, world=world, floor=room(3.0), patience=1.0, **EXACT)
    delayed = late(trip, delay)
    trip.lidar = lambda scans: [s._replace(stamp=s.stamp + scan_clock) for s in delayed(scans)]
    trip.localiser = lambda pose: pose._replace(stamp=pose.stamp and pose.stamp + pose_clock)
    for time in (7.0, 7.5, 8.0):
        points = trip.run(time).pilot.lookout.points
        assert trip.base.velocity.angular > 1.5 and len(points) > 300
        off = np.minimum(abs(abs(points.real - 0.5) - 1.5), abs(abs(points.imag) - 1.5))
        assert np.percentile(off, 95) < 0.06


def test_a_scan_that_may_be_late_keeps_the_robot_further_off():
    stops = []
    for clock in (0.0, -0.5):
        trip = Trip(tour_of(straight(12), window=None), world=BOX, **EXACT)
        trip.lidar = lambda scans, clock=clock: [s._replace(stamp=s.stamp + clock) for s in scans]
        stops.append(trip.run(12.0).base.pose.x)
    assert stops[1] < stops[0] - 0.08


def test_a_frozen_pose_stops_the_robot_within_a_hands_breadth():
    trip = towards_a_box().run(2.0)
    frozen = trip.base.reading.pose
    trip.localiser = lambda pose: pose._replace(pose=frozen)
    with pytest.raises(Fault, match="frozen") as raised:
        trip.run(8.0)
    assert raised.value.code == "NO_PROGRESS" and trip.base.pose.x < frozen.x + 0.22
    assert trip.pilot.predictor.measured.time < 2.5


@pytest.mark.parametrize("seed", range(6))
def test_a_pose_that_only_wavers_never_holds_the_robot(seed):
    trip = Trip(tour_of(straight(12), window=None), SMOOTH | {"base.seed": seed})
    for step in range(100):
        assert trip.run(0.1 * step).pilot.predictor.plausibility.unseen == 0


@pytest.mark.parametrize("wild", [50.0, math.nan])
def test_a_few_wild_poses_change_nothing(wild):
    trip = Trip(tour_of(straight(6)), floor=room(), **EXACT).run(2.0)
    trip.localiser = lambda pose: pose._replace(pose=pose.pose._replace(y=wild))
    trip.run(2.15).localiser = lambda pose: pose
    assert trip.run().statuses == [Status.HIT] and trip.errors.max() < 0.06
    assert trip.pilot.predictor.plausibility.jumps == 0


def test_a_jump_of_the_pose_leaves_a_tours_visit_unconfirmed():
    trip = Trip(tour_of(straight(9), window=None), **EXACT).run(2.0)
    trip.localiser = lambda pose: pose._replace(pose=pose.pose._replace(y=pose.pose.y + 0.6))
    assert trip.run().statuses == [Status.UNCONFIRMED]
    assert "has jumped by 0.60 m" in trip.pilot.warnings()[0]
