"""`run_mission` over DDS, with the planner, the tracker and the simulated base."""

import math
import signal

import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from irg_msgs.msg import (
    ErrorCode,
    Report,
    TargetObservation,
    TargetObservationArray,
    TargetOutcome,
    TargetTrackArray,
)
from testbed import TurtleBed

from irg_planner import Target, Track
from irg_planner.ros.conversions import header_message, point_message, tracks_message
from irg_planner.ros.node import LATCHED
from irg_tracker.turtlebot.kinematics import STILL

NODES = ("planner_node", "tracker_node", "mission_node")
# A late first tour is refused and planned again, which a busy computer may need several times.
SETTINGS = {"time_limit": 0.2, "targets_timeout": 2.0, "replan.attempts": 20}
HIT, WITHDRAWN = TargetOutcome.HIT, TargetOutcome.WITHDRAWN


@pytest.fixture(scope="module")
def bed():
    with TurtleBed(*NODES, **SETTINGS) as bed:
        bed.client.plan_tour([box(bed, "box", 1, 0)]).wait()
        bed.until_ready()
        yield bed


def box(bed, name, east, north, **fields):
    """A static target, placed from where the robot is."""
    pose = bed.base.physics.pose
    return Target(name, Track([[pose.x + east, pose.y + north]]), 0.51, **fields)


def statuses(result):
    return {outcome.target_id: outcome.status for outcome in result.outcomes}


def distance_to(bed, target):
    return math.dist(bed.base.physics.pose[:2], target.track.positions[-1])


def drive_off(bed, distance=30):
    job = bed.client.run_mission([box(bed, "far", distance, 0)])
    bed.base.received.clear()
    bed.until(lambda: job.result or bed.base.command.linear > 0.2)
    assert job.result is None, job.result.error_message
    return job


def test_a_closed_mission_comes_home_and_is_reported(bed):
    home = box(bed, "home", 0, 0)
    result = bed.client.run_mission([box(bed, "a", 0.9, 0)], return_to_start=True).wait()
    assert statuses(result) == {"a": HIT}
    assert result.executed_cost == pytest.approx(result.planned_cost, abs=0.5)
    assert distance_to(bed, home) < 0.36
    reports = bed.heard(Report, "mission_report", LATCHED)
    bed.until(lambda: reports and reports[-1].outcomes == result.outcomes)


def test_live_tracks_move_appear_and_vanish(bed):
    publisher = bed.node.create_publisher(TargetTrackArray, "target_tracks", LATCHED)
    moved, new = box(bed, "a", 2.5, 0.8), box(bed, "new", 3.0, 1.5)
    publisher.publish(tracks_message([box(bed, "a", 2.5, 0), box(bed, "gone", 9, 0)]))
    job = bed.client.run_mission()
    bed.until(lambda: job.result or bed.base.command.linear > 0.2)
    publisher.publish(tracks_message([moved, new]))
    result = job.wait()
    publisher.publish(tracks_message([]))
    assert statuses(result) == {"a": HIT, "gone": WITHDRAWN, "new": HIT}
    assert result.replans >= 1
    assert distance_to(bed, new) < 0.51


def test_a_live_mission_with_no_targets_says_why(bed):
    publisher = bed.node.create_publisher(TargetTrackArray, "target_tracks", LATCHED)
    bed.until(lambda: publisher.get_subscription_count() == 2)
    publisher.publish(tracks_message([box(bed, "a", 1, 0)], frame="camera"))
    result = bed.result(bed.client.run_mission())
    assert result.error_code == ErrorCode.NO_TARGETS
    assert "'camera'" in result.error_message


def test_observations_are_predicted_forward(bed):
    publisher = bed.node.create_publisher(TargetObservationArray, "target_observations", 1)
    bed.until(publisher.get_subscription_count)
    (x, y, _), began, gaps = bed.base.physics.pose, bed.base.stamp, []

    def observe(stamp):
        position = x + 1.5, y + 0.1 * (stamp - began) / 1e9
        gaps.append(math.dist(position, bed.base.physics.pose[:2]))
        if len(gaps) % 4 == 0:
            seen = [TargetObservation(id="walker", position=point_message(position))]
            header = header_message(stamp, "odom")
            publisher.publish(TargetObservationArray(header=header, observations=seen))

    bed.base.on_step = observe
    bed.until(lambda: len(gaps) > 20)
    result = bed.client.run_mission().wait()
    bed.base.on_step = lambda _stamp: None
    assert statuses(result) == {"walker": HIT}
    assert min(gaps) <= 0.51


def test_a_second_mission_replaces_the_first_unless_it_is_invalid(bed):
    first = drive_off(bed)
    small = Target("small", Track([[0, 0]]), radius=0.1)
    refused = bed.result(bed.client.run_mission([small]))
    assert refused.error_code == ErrorCode.INVALID_GOAL
    assert "'small': radius" in refused.error_message
    assert "planner" in bed.result(bed.client.run_mission(planner="best")).error_message
    assert first.result is None

    second = drive_off(bed)
    assert bed.result(first).error_code == ErrorCode.PREEMPTED
    second.cancel()
    assert bed.result(second).error_code == ErrorCode.CANCELED
    bed.until_stopped()


def test_an_impossible_mission_does_not_move_the_robot(bed):
    bed.until(lambda: bed.base.physics.velocity == STILL)
    before = bed.base.physics.pose
    result = bed.result(bed.client.run_mission([box(bed, "far", 50, 0, window=(0, 100))]))
    assert (result.error_code, result.targets_at_fault) == (ErrorCode.INFEASIBLE, ["far"])
    assert bed.base.physics.pose == before


def test_a_goal_waits_for_a_robot_that_comes_up_just_after_the_nodes():
    with TurtleBed(*NODES, **SETTINGS) as bed:
        bed.base.is_silent = True
        bed.client.plan_tour([box(bed, "box", 1, 0)]).wait()
        assert bed.readiness()
        job = bed.client.run_mission([box(bed, "a", 0.9, 0)])
        bed.client.spin_until(lambda: job.result is not None, 2.5)
        bed.base.is_silent = False
        assert statuses(job.wait()) == {"a": HIT}


def test_a_planner_that_is_held_up_makes_the_robot_wait_and_is_not_lost():
    with TurtleBed(*NODES, heartbeat_timeout=1.0, recovery_timeout=200.0, **SETTINGS) as bed:
        bed.client.plan_tour([box(bed, "box", 1, 0)]).wait()
        bed.until_ready()
        job = drive_off(bed, 40)
        bed.processes["planner_node"].send_signal(signal.SIGSTOP)
        try:
            bed.until(lambda: job.result or (job.feedback and job.feedback.phase == "recovering"))
            assert job.result is None, job.result.error_message
            assert "planner node (plan_tour) is slow" in job.feedback.reason
            bed.until_stopped()
        finally:
            bed.processes["planner_node"].send_signal(signal.SIGCONT)
        assert statuses(job.wait()) == {"far": HIT}


def test_two_robots_side_by_side_and_then_a_killed_planner(bed):
    with TurtleBed(*NODES, heartbeat_timeout=4.0, recovery_timeout=8.0, **SETTINGS) as other:
        other.client.plan_tour([box(other, "box", 1, 0)]).wait()
        other.until_ready()
        targets = box(bed, "mine", 0, 1.0), box(other, "yours", 0, -1.0)
        jobs = [b.client.run_mission([t]) for b, t in zip((bed, other), targets, strict=True)]
        bed.until(lambda: jobs[1].poll(0.01) and jobs[0].result)
        assert [statuses(job.wait()) for job in jobs] == [{"mine": HIT}, {"yours": HIT}]
        assert max(map(distance_to, (bed, other), targets)) < 0.51

        job = drive_off(other, 3000)
        other.processes["planner_node"].kill()
        result = other.result(job)
        assert (result.error_code, "planner" in result.error_message) == (
            ErrorCode.PLANNER_LOST,
            True,
        )
        other.until_stopped()


def test_killing_the_mission_node_stops_the_robot(bed):
    reports = bed.heard(Report, "tour_report", LATCHED)
    drive_off(bed, 3000)
    bed.processes["mission_node"].kill()
    bed.start(bed.programs["mission_node"])  # Its successor's heartbeat must not pass for its own.
    bed.until(lambda: reports and reports[-1].error_code == ErrorCode.CLIENT_LOST)
    bed.until_stopped()
