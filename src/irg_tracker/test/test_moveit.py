"""The MoveIt back end over DDS, against a stand-in for move_group."""

import signal

import numpy as np
import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")
pytest.importorskip("moveit_msgs.msg", reason="moveit_msgs is needed: use `make test`")

from armbed import HOME, ArmBed
from armrig import DOWN, belt_part
from irg_msgs.action import FollowTour
from irg_msgs.msg import TargetOutcome, TargetTrackArray, VisitEvent
from move_group import MoveGroup
from moveit_msgs.msg import MoveItErrorCodes as Codes

from irg_planner import ArmAgent, Target, Track
from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import nanoseconds
from irg_planner.ros.conversions import tracks_message

ARM = ArmAgent(HOME, "iiwa7", (1.0,) * 7)


@pytest.fixture(scope="module")
def running():
    programs = "arm_executor", "planner_node", "mission_node"
    with ArmBed(*programs, speed=2.0, backend="moveit", time_limit=0.3, moveit_silence=2.0) as bed:
        try:
            bed.until(lambda: "joint_states" not in bed.predict().error_message)
        except AssertionError:
            pytest.fail(bed.predict().error_message)
        bed.pass_time(0.2)
        bed.without_moveit = bed.ending(bed.client.follow_tour(bed.swings(0.5)))
        bed.moveit = MoveGroup(bed)
        yield bed


@pytest.fixture
def bed(running):
    running.moveit.reset()
    running.arm.position = np.array(HOME)
    running.pass_time(1.0)  # The executor has to notice the leap, and then comes to believe it.
    running.until_ready()
    running.moveit.reset()
    running.robot.received.clear()
    return running


def statuses(result):
    return [outcome.status for outcome in result.outcomes]


def test_an_absent_move_group_is_named(running):
    code, message = running.without_moveit
    assert (code, "execute_trajectory is absent" in message) == ("NOT_READY", True), message


def test_a_tour_is_checked_all_along_and_then_executed(bed):
    result = bed.client.follow_tour(bed.swings(0.8, -0.5)).wait()
    assert statuses(result) == [TargetOutcome.HIT] * 2
    assert (bed.moveit.codes, bed.robot.received) == ([Codes.SUCCESS], [])
    checked = np.sort([joints[0] for joints in bed.moveit.checked])
    assert (checked[0], checked[-1]) == pytest.approx((0, 0.8))
    assert np.diff(checked).max() <= 0.0501


def test_a_start_tolerance_failure_is_explained(bed):
    bed.moveit.start_error = 0.02
    code, message = bed.ending(bed.client.follow_tour(bed.swings(0.5)))
    assert (code, "allowed_start_tolerance" in message) == ("CONTROLLER_FAILED", True), message
    assert bed.arm.position.tolist() == list(HOME)


def test_a_time_out_is_reported(bed):
    bed.moveit.is_stalled = True
    code, message = bed.ending(bed.client.follow_tour(bed.swings(0.5)))
    assert (code, "TIMED_OUT" in message) == ("CONTROLLER_FAILED", True), message


def test_a_collision_names_its_leg_and_nothing_moves(bed):
    bed.moveit.collides = lambda joints: 0.6 < joints[0] < 0.7
    job = bed.client.follow_tour(bed.swings(0.3, 0.6))
    assert bed.ending(job) == ("COLLISION", "the leg to target 'p1' collides (post with link_4)")
    assert (job.result.targets_at_fault, bed.moveit.executed) == (["p1"], [])


def test_cancel_brakes_the_arm_and_moveit_is_free_again(bed):
    job = bed.set_off(delay=3.0)
    job.cancel()
    bed.assert_stops()
    assert (bed.ending(job)[0], len(bed.moveit.codes), bed.moveit.stops) == ("CANCELED", 1, 0)


def test_a_cancel_before_the_start_moves_nothing(bed):
    job = bed.client.follow_tour(bed.swings(0.5, delay=3.0))
    bed.until(lambda: bed.moveit.executed)
    job.cancel()
    bed.until(lambda: bed.moveit.codes)
    bed.pass_time(3.5)
    assert bed.arm.position == pytest.approx(HOME, abs=1e-9)


def test_a_move_group_that_falls_silent_stops_the_arm(bed):
    job = bed.set_off(delay=3.0)
    bed.moveit.is_hung = True
    bed.assert_stops()
    assert bed.ending(job) == ("CONTROLLER_FAILED", "MoveIt: move_group has not answered for 2 s")


def test_an_arm_that_someone_else_stopped_is_not_set_going_again(bed):
    job = bed.set_off(delay=3.0)
    bed.moveit.stop()
    held = bed.arm.position
    assert "someone else" in bed.ending(job)[1]
    bed.pass_time(1.0)
    assert (bed.arm.position.tolist(), bed.robot.received) == (held.tolist(), [])


def test_a_handover_at_the_last_visit_needs_no_stop_from_moveit(bed):
    first = bed.client.follow_tour(bed.swings(0.4, pace=2.5, delay=2.0))
    bed.until(lambda: first.result or bed.arm.velocity[0] > 0.05)
    state = bed.predict()
    stamp = nanoseconds(state.header.stamp)
    tour = bed.swings(0.3, start=state.configuration, stamp=stamp, pace=1.0)
    second = bed.client.send(FollowTour.Goal(tour=tour, handover=True))
    assert statuses(second.wait()) == statuses(bed.result(first))[:1] == [TargetOutcome.HIT]
    assert (bed.moveit.codes, bed.moveit.stops) == ([Codes.SUCCESS] * 2, 0)


def test_a_mission_turns_the_elbow_away_from_an_obstacle(bed):
    def collides(joints):
        elbow = iiwa.skeleton(ARM, joints)[0, 2]
        return np.linalg.norm(elbow - blocked) < 0.04

    part = Target("bolt", Track([[0.3, 0.5, 0.3]], orientations=[DOWN]))
    usual = bed.client.plan_tour([part], ARM).wait().tour.visits[0].configuration
    blocked, bed.moveit.collides = iiwa.skeleton(ARM, usual)[0, 2], collides
    assert statuses(bed.client.run_mission([part]).wait()) == [TargetOutcome.HIT]
    assert any(map(collides, bed.moveit.checked))
    (trajectory,) = bed.moveit.executed
    assert not collides(trajectory.points[-1].positions)


def test_a_mission_refuses_a_part_that_always_collides_by_name(bed):
    bed.moveit.collides = lambda joints: iiwa.skeleton(ARM, joints)[0, -1, 1] > 0.45
    places = {"free": [0.5, 0.1, 0.3], "boxed": [0.3, 0.5, 0.3]}
    job = bed.client.run_mission(
        [Target(k, Track([p], orientations=[DOWN])) for k, p in places.items()]
    )
    code, message = bed.ending(job)
    assert (code, "target 'boxed' collides" in message) == ("COLLISION", True), message
    assert (job.result.targets_at_fault, bed.moveit.executed) == (["boxed"], [])


def test_a_mission_meets_every_part_beside_a_box_and_skips_only_the_one_in_it(bed):
    def collides(joints):
        return (np.abs(iiwa.skeleton(ARM, joints)[0, -1] - box) <= (0.13, 0.08, 0.08)).all()

    box, bed.moveit.collides = (0.55, 0.0, 0.3), collides
    parts = [belt_part(f"part{k}", 8.0 + k, 0.5 + 0.02 * k) for k in range(3)]
    parts.append(Target("boxed", Track([box], orientations=[DOWN])))
    result = bed.client.run_mission(parts, allow_skips=True).wait()
    assert statuses(result) == [TargetOutcome.HIT] * 3 + [TargetOutcome.SKIPPED]
    assert "collision" in result.outcomes[-1].reason


def test_a_mission_tracks_its_parts_tells_of_each_visit_and_goes_to_its_end(bed):
    events = bed.heard(VisitEvent, "visit_events")
    parts = [belt_part(f"part{k}", 2.0 + k, dwell=0.3) for k in range(2)]
    end = np.add(HOME, 0.2)
    result = bed.client.run_mission(parts, end=end).wait()
    assert (statuses(result), len(bed.moveit.executed)) == ([TargetOutcome.HIT] * 2, 1)
    assert bed.arm.position == pytest.approx(end, abs=1e-3)
    assert [event.kind for event in events] == [VisitEvent.BEGINS, VisitEvent.ENDS] * 2
    stamps = {(e.target_id, e.kind): nanoseconds(e.stamp) for e in events}
    for outcome in result.outcomes:
        told = [stamps[outcome.target_id, kind] for kind in (VisitEvent.BEGINS, VisitEvent.ENDS)]
        assert np.subtract(told, nanoseconds(outcome.stamp)) == pytest.approx([0, 3e8], abs=1e4)


def test_a_live_mission_takes_on_a_new_part_while_the_arm_moves(bed):
    publisher = bed.node.create_publisher(TargetTrackArray, "target_tracks", 10)
    bed.until(publisher.get_subscription_count)
    parts = [belt_part(f"part{k}", 3.0 * k, 0.45 + 0.1 * (k % 2), dwell=0.3) for k in range(3)]
    epoch = bed.arm.now
    job = bed.client.run_mission(tracks_message(parts, epoch, "lbr_link_0"), live=True)
    bed.until(lambda: job.result or bed.arm.velocity.any())
    publisher.publish(tracks_message([belt_part("late", 8.0, 0.6)], epoch, "lbr_link_0"))
    result = job.wait()
    assert (statuses(result), result.replans > 0) == ([TargetOutcome.HIT] * 4, True), result
    assert not bed.arm.tripped


def test_ctrl_c_stops_the_arm_through_moveit(bed):
    job = bed.set_off(delay=3.0)
    bed.processes["arm_executor"].send_signal(signal.SIGINT)
    bed.assert_stops()
    assert bed.ending(job)[0] == "SHUTDOWN"
