"""`plan_tour` over DDS."""

import dataclasses
import math

import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Quaternion
from irg_msgs.action import PlanTour
from irg_msgs.msg import Agent, ErrorCode, PlanOptions, TargetTrack, TargetTrackArray, Tour, Visit
from nav_msgs.msg import Path
from std_msgs.msg import Header
from testbed import Testbed
from visualization_msgs.msg import MarkerArray

from irg_planner import Target, Track, check_tour
from irg_planner.evaluation.generator import generate
from irg_planner.io.ros_messages import nanoseconds, tour_from_message
from irg_planner.ros.client import Fault
from irg_planner.ros.conversions import agent_message, stamp_message, tracks_message
from irg_planner.ros.node import LATCHED
from irg_tracker.launching.stack import turtlebot_stack

CART = Target("cart", Track([[1, 0], [1, 1]], [10, 30]), radius=0.51)


@pytest.fixture(scope="module")
def bed():
    with Testbed() as bed:
        bed.start(turtlebot_stack()[0], time_limit=0.2)
        yield bed


def track(**fields):
    sound = {"times": [10.0, 30.0], "positions": [Point(x=1.0), Point(x=2.0)], "radius": 0.51}
    return TargetTrack(**{"id": "cart"} | sound | fields)


def goal(*tracks, header=None, **fields):
    targets = TargetTrackArray(header=header or Header(), tracks=tracks or [track()])
    return PlanTour.Goal(targets=targets, **fields)


def test_a_goal_of_only_tracks_takes_the_config_and_is_published(bed):
    sent = bed.node.get_clock().now().nanoseconds
    job = bed.client.plan_tour([CART])
    message = job.wait().tour
    assert (message.header.frame_id, message.radius_shrink) == ("odom", pytest.approx(0.23))
    assert (message.agent.max_speed, message.agent.rotation_time) == (0.306, 3.5)
    assert message.targets.tracks[0].radius == 0.51
    assert nanoseconds(message.header.stamp) >= sent + 0.7e9  # time_limit and start_delay
    assert message.cost == pytest.approx(1 - 0.28, abs=0.01)
    bed.until(lambda: job.feedback and job.feedback.best_cost == pytest.approx(message.cost))

    tours, paths = bed.heard(Tour, "tour", LATCHED), bed.heard(Path, "tour_path", LATCHED)
    markers = bed.heard(MarkerArray, "tour_markers", LATCHED)
    bed.until(lambda: tours and paths and markers)
    assert tours[-1] == message
    assert len(paths[-1].poses) == 2
    assert "cart" in [marker.text for marker in markers[-1].markers]


@pytest.mark.parametrize("family", ["dubins", "arm"])
def test_other_agents_come_back_as_valid_tours(bed, family):
    scenario = generate(family, 4, seed=1)
    epoch = bed.node.get_clock().now().nanoseconds + 1000 * 10**9
    request = PlanTour.Goal(
        targets=tracks_message(scenario.targets, epoch),
        agent=agent_message(scenario.agent),
        options=PlanOptions(time_limit=60.0, iterations=1),
        start_stamp=stamp_message(epoch),
    )
    stamped = tour_from_message(bed.client.send(request).wait().tour)
    assert stamped.scenario == scenario
    assert check_tour(scenario, stamped.tour) == pytest.approx(stamped.tour.cost)


def test_utm_coordinates_and_epoch_times_lose_nothing(bed):
    east, north, now = 512_345.0, 5_412_345.0, bed.node.get_clock().now().nanoseconds / 1e9
    far = Target(
        "cart", Track([[east + 1, north], [east + 1, north + 1]], [now + 300, now + 330]), 0.51
    )
    request = PlanTour.Goal(
        targets=tracks_message([far], epoch=1), agent=Agent(start=[east, north])
    )
    stamped = tour_from_message(bed.client.send(request).wait().tour)
    assert check_tour(stamped.scenario, stamped.tour) == pytest.approx(0.72, abs=0.01)


def test_a_cancel_returns_the_best_tour_so_far(bed):
    scenario = generate("turtlebot", 30, seed=1, radius=0.51)
    targets = [target.shifted(500) for target in scenario.targets]
    job = bed.client.plan_tour(targets, scenario.agent, time_limit=400)
    waiting = bed.client.plan_tour([CART])
    bed.until(lambda: job.feedback)
    waiting.cancel()
    assert bed.result(waiting).error_code == ErrorCode.CANCELED
    job.cancel()
    assert len(job.wait().tour.visits) == 30


def test_an_impossible_target_is_named_or_skipped(bed):
    far = Target("far", Track([[100, 0], [100, 1]], [10, 30]), radius=0.51)
    with pytest.raises(Fault, match="far") as caught:
        bed.client.plan_tour([CART, far]).wait()
    assert (caught.value.code, caught.value.targets) == ("INFEASIBLE", ("far",))
    tour = bed.client.plan_tour([CART, far], allow_skips=True, return_to_start=True).wait().tour
    assert [visit.target_id for visit in tour.visits] == ["cart", ""]
    assert [skip.target_id for skip in tour.skipped] == ["far"]


def test_bounds_and_margins_move_the_visit(bed):
    box = dataclasses.replace(CART, track=Track([[1, 0]]))
    bounded = bed.client.plan_tour([box], bounds=[-2, 0.2, 2, 2]).wait().tour
    assert bounded.visits[0].configuration[1] >= 0.2 - 1e-6
    doubtful = goal(track(times=[], positions=[Point(x=1.0)], margin=0.2))
    assert bed.client.send(doubtful).wait().tour.cost == pytest.approx(0.92, abs=0.01)


ARM = Agent(type="arm", max_joint_speeds=[1.0] * 7)
ZERO = Quaternion(w=0.0)
BAD_GOALS = {
    "no targets": (PlanTour.Goal(), "targets must hold at least one"),
    "no id": (goal(track(id="")), "tracks[0]: id"),
    "repeated id": (goal(track(), track()), "'cart': id is used more than once"),
    "NaN": (goal(track(positions=[Point(), Point(y=math.nan)])), "'cart': track.positions[1][1]"),
    "infinite time": (goal(track(times=[0.0, math.inf])), "'cart': track.times[1]"),
    "unordered times": (goal(track(times=[30.0, 10.0])), "'cart': track.times must increase"),
    "lengths": (goal(track(times=[1.0, 2.0, 3.0])), "'cart': track.times has 3 values for 2"),
    "no positions": (goal(track(positions=[])), "'cart': track.positions"),
    "reversed window": (goal(track(window=[20.0, 15.0])), "'cart': window closes at 15.0 before"),
    "short window": (goal(track(window=[20.0])), "'cart': window must have 2"),
    "NaN window": (goal(track(window=[math.nan, 20.0])), "'cart': window[0]"),
    "NaN radius": (goal(track(radius=math.nan)), "'cart': radius"),
    "small radius": (goal(track(radius=0.2)), "'cart': radius 0.2 is too small"),
    "negative margin": (goal(track(margin=-1.0)), "'cart': margin"),
    "interpolation": (goal(track(interpolation=7)), "'cart': interpolation"),
    "zero quaternion": (
        goal(track(orientations=[ZERO, ZERO]), agent=ARM),
        "'cart': track.orientations[0] is a zero quaternion",
    ),
    "no orientations": (goal(agent=ARM), "'cart': the arm agent needs track.orientations"),
    "another clock": (goal(header=Header(stamp=Time(sec=100))), "target 'cart', closed"),
    "epoch times": (goal(track(times=[1.8e9, 1.9e9])), "'cart': its window opens"),
    "old start": (goal(start_stamp=Time(sec=100)), "start_stamp"),
    "planner": (goal(options=PlanOptions(planner="best")), "planner must be one of"),
    "time limit": (goal(options=PlanOptions(time_limit=math.nan)), "time_limit"),
    "endless": (goal(options=PlanOptions(time_limit=1e9)), "max_time_limit"),
    "workers": (goal(options=PlanOptions(workers=5000)), "workers"),
    "bounds": (goal(options=PlanOptions(bounds=[1.0, 2.0])), "bounds must have 4"),
    "agent type": (goal(agent=Agent(type="boat")), "agent.type"),
    "agent start": (goal(agent=Agent(start=[1.0])), "agent.start"),
    "agent speed": (goal(agent=Agent(max_speed=-1.0)), "agent.max_speed"),
    "warm start": (
        goal(warm_start=Tour(visits=[Visit(target_id="cart", configuration=[math.nan, 0.0])])),
        "warm_start: the visit to target 'cart': configuration[0]",
    ),
}


@pytest.mark.parametrize("name", BAD_GOALS)
def test_a_bad_goal_names_its_field_and_target(bed, name):
    request, expected = BAD_GOALS[name]
    result = bed.result(bed.client.send(request))
    assert result.error_code == ErrorCode.INVALID_GOAL, result.error_message
    assert expected in result.error_message


def test_tracks_in_another_frame_are_refused(bed):
    result = bed.result(bed.client.send(goal(header=Header(frame_id="camera"))))
    assert result.error_code == ErrorCode.WRONG_FRAME
    assert "'camera'" in result.error_message
