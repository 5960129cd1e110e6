"""The filter and the association, on sightings as noisy as real ones."""

import math
from types import SimpleNamespace as Message

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_planner import InputError
from irg_planner.io.sightings import DETECTIONS, MARKERS, POSES, placed, sightings_in
from irg_planner.tracking import MultiTracker, Sighting

EPOCH = 1.8e9


def watched(scene, until, rate=10, noise=0.04, seed=0, **options):
    """`scene(time)` lists (id, position). Returns the tracker, and the names given each time."""
    tracker, random, names = MultiTracker(**options), np.random.default_rng(seed), []
    for time in np.arange(0, until + 1e-6, 1 / rate):
        seen = [
            Sighting(name, EPOCH + time, tuple(np.add(place, random.normal(0, noise, 2))))
            for name, place in scene(time)
        ]
        names.append(tracker.update(seen))
    return tracker, names


@pytest.mark.parametrize("rate", [10, 30])
def test_noise_is_not_taken_for_motion(rate):
    for seed in range(5):
        tracker, _ = watched(lambda _: [("box", (2, 0))], 2, rate, seed=seed)
        estimate = tracker.estimates()["box"]
        assert estimate.is_still
        assert math.dist(estimate.position_at(EPOCH + 60), (2, 0)) < 0.04


@given(st.floats(-2, 2), st.floats(0.05, 2))
def test_exact_sightings_give_the_exact_velocity(east, north):
    tracker, _ = watched(lambda t: [("a", (east * t, north * t))], 2, noise=0)
    assert tracker.estimates()["a"].velocity == pytest.approx((east, north), abs=1e-3)


@pytest.mark.parametrize("noise", [0.002, 0.04, 0.2])
def test_the_noise_is_learnt(noise):
    tracker, _ = watched(lambda t: [("a", (t, 0))], 8, noise=noise)
    assert math.sqrt(tracker.objects[0].noise.variance) == pytest.approx(noise, rel=0.25)


def test_a_stated_noise_is_used():
    spreads = []
    for noise in (0.01, 0.5):
        tracker = MultiTracker()
        for step in range(20):
            tracker.update([Sighting("a", step / 10, (1.0, 0.0), noise=noise)])
        spreads.append(tracker.objects[0].trail[-1].spread)
    assert spreads[0] < 0.01 < 0.1 < spreads[1]


@pytest.mark.parametrize("noise", [0.0, 0.04])
@pytest.mark.parametrize("name", ["a", ""])
def test_a_turn_is_followed_and_widens_the_spread(name, noise):
    def at(until):
        tracker, _ = watched(lambda t: [(name, (min(t, 5), max(t - 5, 0)))], until, noise=noise)
        (estimate,) = tracker.estimates().values()
        return estimate

    assert at(5.6).spread_at(EPOCH + 8.6) > 2 * at(5).spread_at(EPOCH + 8)
    assert math.dist(at(7).position_at(EPOCH + 9), (5, 4)) < 0.3


def test_one_outlier_is_ignored_and_a_lasting_jump_is_believed():
    def scene(time):
        return [("box", (9, 9) if math.isclose(time, 2) or time > 3 else (1, 0))]

    assert watched(scene, 2.1)[0].estimates()["box"].position == pytest.approx((1, 0), abs=0.05)
    assert watched(scene, 4)[0].estimates()["box"].position == pytest.approx((9, 9), abs=0.05)


@pytest.mark.parametrize(
    "ids",
    [
        lambda _: ("", ""),
        lambda time: ("a", "b") if time < 3 else ("b", "a"),
        lambda time: (f"a{int(time)}", f"b{int(time)}"),
        lambda time: ("a", "b") if int(time) % 2 == 0 else ("", ""),
    ],
    ids=["none", "swapped", "renewed", "missing"],
)
def test_two_walkers_that_cross_stay_two_whatever_their_ids(ids):
    def scene(time):
        return zip(ids(time), ((time - 4, 0), (0, time - 4.3)), strict=True)

    tracker, names = watched(scene, 8)
    assert len(tracker.objects) == 2
    assert all(each == names[0] for each in names)


@pytest.mark.parametrize("rate", [0.5, 1, 2.5])
def test_walkers_without_ids_are_followed_at_low_rates(rate):
    tracker, _ = watched(lambda t: [("", (t, 0)), ("", (12 - t, 6))], 12, rate)
    assert len(tracker.objects) == 2


def test_an_object_is_known_again_after_an_occlusion_unless_ids_are_trusted():
    def scene(time):
        return [] if 3 < time < 9 else [("a" if time < 6 else "b", (0.5 * time, 0))]

    assert watched(scene, 10)[1][-1] == ["a"]
    assert watched(scene, 10, trust_ids=True)[1][-1] == ["b"]
    assert watched(scene, 10, memory=5)[1][-1] == ["b"]


def test_two_ids_in_one_place_are_two_objects_and_clutter_is_none():
    tracker, _ = watched(lambda t: [("a", (1, 0)), ("b", (1, 0)), ("", (50 * t * t, 99 * t))], 2)
    assert [each.name for each in tracker.objects if each.is_confirmed] == ["a", "b"]


def test_bad_and_old_sightings_change_nothing():
    tracker, _ = watched(lambda _: [("a", (1, 0))], 1, noise=0)
    with pytest.raises(InputError, match=r"'b': position\[1\]"):
        tracker.update([Sighting("a", EPOCH + 2, (1, 0)), Sighting("b", EPOCH + 2, (0, math.inf))])
    assert tracker.update([Sighting("a", EPOCH, (5.0, 5.0))]) == ["a"]
    assert tracker.estimates()["a"].time == EPOCH + 1


def header(frame="camera", sec=7):
    return Message(frame_id=frame, stamp=Message(sec=sec, nanosec=0))


def pose(x, z=0.0, w=1.0):
    return Message(position=Message(x=x, y=0.0, z=0.0), orientation=Message(x=0, y=0, z=z, w=w))


def test_poses_have_no_ids_and_a_zero_stamp_is_the_arrival():
    ((_, seen),) = sightings_in(Message(header=header(sec=0), poses=[pose(1), pose(2)]), POSES, 3.0)
    assert [(s.target, s.time, s.position[0]) for s in seen] == [("", 3, 1), ("", 3, 2)]


def test_a_detection_is_its_best_hypothesis_or_else_its_box():
    def result(score, x, variance):
        covariance = np.diag([variance, variance / 4, 1e6, 0, 0, 0]).ravel()
        placed = Message(pose=pose(x), covariance=covariance)
        return Message(hypothesis=Message(score=score), pose=placed)

    box = Message(center=pose(5), size=pose(0.5).position)
    detections = [
        Message(header=header("", 0), id=name, bbox=box, results=results)
        for name, results in (
            ("a", [result(0.1, 1, 1), result(0.9, 2, 0.04)]),
            ("b", [result(1, 0, 0)]),
            ("", []),
        )
    ]
    ((first, seen),) = sightings_in(Message(header=header(), detections=detections), DETECTIONS, 0)
    assert first.frame_id == "camera"
    assert [(s.position[0], s.noise) for s in seen] == [(2, pytest.approx(0.2)), (5, 0), (5, 0)]


@pytest.mark.parametrize(
    ("frame", "centre", "size"),
    [
        ("oakd_rgb_camera_optical_frame", (150.0, 120.0, 0.0), (60.0, 180.0, 0.01)),
        ("camera", (150.0, 120.0, 0.0), (60.0, 180.0, 0.01)),
        ("oakd_rgb_camera_optical_frame", (0.4, 0.6, 0.0), (0.2, 0.5, 0.01)),
        ("camera", (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)),
    ],
    ids=["pixels", "pixels in any frame", "shares of the image", "no box"],
)
def test_a_detection_without_depth_has_no_position(frame, centre, size):
    def point(values):
        return Message(**dict(zip("xyz", values, strict=True)))

    box = Message(
        center=Message(position=point(centre), orientation=pose(0).orientation), size=point(size)
    )
    unplaced = Message(pose=pose(0), covariance=np.zeros(36))
    results = [Message(hypothesis=Message(score=0.9), pose=unplaced)]
    detection = Message(header=header("", 0), id="15", bbox=box, results=results)
    ((_, (seen,)),) = sightings_in(
        Message(header=header(frame), detections=[detection]), DETECTIONS, 0
    )
    with pytest.raises(InputError, match="target '15': it has no position"):
        seen.check()


def test_only_the_markers_of_bodies_are_sightings():
    def marker(kind, action=0):
        fields = {"pose": pose(1, z=1, w=0), "points": [pose(3).position], "action": action}
        return Message(header=header(), ns="people", id=kind, type=kind, **fields)

    markers = [marker(3), marker(9), marker(0), marker(2, action=2), marker(7)]
    ((_, seen),) = sightings_in(Message(markers=markers), MARKERS, 0.0)
    assert [(s.target, round(s.position[0])) for s in seen] == [("people/3", 1), ("", -2)]


def test_sightings_are_placed_with_their_orientations():
    quarter = (0, 0, math.sqrt(0.5), math.sqrt(0.5))
    seen = [Sighting("a", 0, (1, 0, 0), quarter), Sighting("b", 0, (1, 0, 0), (0, 0, 0, 0))]
    turned, unturned = placed(seen, (5, 0, 0), quarter)
    assert (*turned.position, *turned.orientation) == pytest.approx((5, 1, 0, 0, 0, 1, 0))
    assert unturned.orientation is None


@pytest.mark.parametrize("length", [1, 2, 5, 40])
def test_a_loop_of_old_sightings_is_no_news(length):
    places = list(map(tuple, np.random.default_rng(0).normal((2, 0), 0.02, (40, 2)).tolist()))
    tracker = MultiTracker()
    for step, place in enumerate(places + places[-length:] * (80 // length)):
        tracker.update([Sighting("a", step / 10, place)])
    assert tracker.objects[0].latest.time < 4.25


def test_sightings_on_a_coarse_grid_are_no_loop():
    places = np.random.default_rng(0).normal((2, 0), 0.01, (300, 2)).round(2).tolist()
    tracker = MultiTracker()
    for step, place in enumerate(places):
        tracker.update([Sighting("a", step / 10, tuple(place))])
        assert tracker.objects[0].latest.time > step / 10 - 0.55


def test_outliers_that_agree_with_nothing_do_not_move_an_object():
    random = np.random.default_rng(0)
    tracker, _ = watched(lambda t: [("a", random.normal(0, 100, 2) if t > 2.05 else (2, 0))], 6)
    assert tracker.objects[0].latest.time == pytest.approx(EPOCH + 2, abs=0.01)
