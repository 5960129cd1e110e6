"""The tracker over DDS: its checks before moving, its stops, and its sources of pose."""

import subprocess
import time

import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

import stop_causes
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist, TwistStamped
from irg_msgs.action import FollowTour
from irg_msgs.msg import AgentState, ErrorCode, TargetOutcome, VisitEvent
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import DescribeParameters, ListParameters
from std_msgs.msg import Float64
from testbed import PATIENCE, TurtleBed

from irg_planner.ros.conversions import header_message, pose_message, quaternion_message
from irg_planner.ros.node import LATCHED
from irg_tracker.launching import processes
from irg_tracker.nodes.messages import quaternion_of
from irg_tracker.nodes.velocity import VelocitySettings
from irg_tracker.turtlebot.kinematics import STILL

NO_CREATE = "irobot_create_msgs comes with a ROS installation"


@pytest.fixture(scope="module")
def bed():
    with TurtleBed() as bed:
        stop_causes.start_tracker(bed)
        yield bed


def follow(bed, tour):
    return bed.result(bed.client.follow_tour(tour))


def assert_drives_a_short_tour(bed, frame="odom"):
    bed.until_ready()
    result = follow(bed, bed.straight_tour(0.7, 7.0, frame))
    assert (result.error_code, result.error_message) == (ErrorCode.NONE, "")
    assert [outcome.status for outcome in result.outcomes] == [TargetOutcome.HIT]
    assert result.executed_cost == pytest.approx(0.7, abs=0.25)
    bed.until_stopped()


def test_nothing_moves_without_a_goal(bed):
    bed.until_ready()
    bed.base.received.clear()
    began = bed.base.stamp
    bed.until(lambda: bed.base.stamp > began + 0.5e9)
    assert all(command == STILL for _, command in bed.base.received)


@pytest.mark.parametrize("name", stop_causes.CAUSES)
def test_the_robot_stops_on(bed, name):
    if name in stop_causes.NEED_CREATE_MESSAGES:
        pytest.importorskip("irobot_create_msgs.msg", reason=NO_CREATE)
    cause, code = stop_causes.CAUSES[name]
    job = bed.set_off()
    with cause(bed, job):
        bed.until_stopped()
        result = bed.result(job)
    assert result.error_code == code, result.error_message
    assert [outcome.status for outcome in result.outcomes] == [TargetOutcome.PENDING]


def test_a_docked_robot_is_refused_and_proximity_is_no_hazard(bed):
    messages = pytest.importorskip("irobot_create_msgs.msg", reason=NO_CREATE)
    bed.until_ready()
    dock = stop_causes.connected(bed, messages.DockStatus, "dock_status")
    with stop_causes.repeating(
        bed, dock, messages.DockStatus(is_docked=True), messages.DockStatus()
    ):
        bed.until(lambda: "docked" in bed.readiness())
        assert follow(bed, bed.straight_tour()).error_code == ErrorCode.NOT_READY

    kinds = messages.HazardDetection
    near = [kinds(type=kinds.BACKUP_LIMIT), kinds(type=kinds.OBJECT_PROXIMITY)]
    vector = messages.HazardDetectionVector
    hazards = stop_causes.connected(bed, vector, "hazard_detection")
    with stop_causes.repeating(bed, hazards, vector(detections=near), vector()):
        assert_drives_a_short_tour(bed)


def test_a_skewed_base_clock_is_reported_and_does_no_harm(bed):
    reports = bed.heard(DiagnosticArray, "diagnostics")
    bed.base.skew = 96 * 86_400
    bed.until(lambda: any("clock skew" in report.status[0].message for report in reports))
    assert_drives_a_short_tour(bed)
    bed.base.skew = 0


def test_a_patient_goal_waits_out_a_gap_in_the_pose(bed):
    states = bed.heard(AgentState, "agent_state")
    bed.until_ready()
    job = bed.client.send(FollowTour.Goal(tour=bed.straight_tour(1.5, 12.0), pose_patience=600.0))
    bed.until(lambda: bed.base.command.linear > 0.25)
    bed.base.is_silent = True
    bed.until(lambda: states[-1].phase == "blind" and bed.base.command == STILL)
    assert follow(bed, bed.straight_tour()).error_code == ErrorCode.NOT_READY
    patient = bed.client.send(FollowTour.Goal(tour=bed.straight_tour(), pose_patience=1.0))
    assert bed.result(patient).error_code == ErrorCode.STALE_STATE
    bed.base.is_silent = False
    assert [outcome.status for outcome in bed.result(job).outcomes] == [TargetOutcome.HIT]
    assert states[-1].position_doubt == pytest.approx(0.13)


def test_a_speed_limit_is_obeyed_until_it_is_lifted(bed):
    limit, job = bed.node.create_publisher(Float64, "speed_limit", LATCHED), bed.set_off()
    limit.publish(Float64(data=0.1))
    bed.until(lambda: bed.base.command.linear == pytest.approx(0.1))
    limit.publish(Float64(data=0.0))
    bed.until(lambda: bed.base.command.linear > 0.25)
    job.cancel()
    assert bed.result(job).error_code == ErrorCode.CANCELED


def test_a_client_hears_a_dwell_begin_and_end_or_be_called_off(bed):
    events = []
    bed.client.on_visit(events.append)
    bed.until_ready()
    bed.until(lambda: bed.node.count_publishers("visit_events"))
    tour = bed.straight_tour(0.3, 5.0)
    tour.targets.tracks[0].dwell = 2.0
    assert bed.client.follow_tour(tour).wait().outcomes[0].status == TargetOutcome.HIT
    assert [(event.target_id, event.kind) for event in events] == [
        ("box", VisitEvent.BEGINS),
        ("box", VisitEvent.ENDS),
    ]
    assert events[0].stamp.sec == tour.visits[0].stamp.sec == events[1].stamp.sec - 2

    tour = bed.straight_tour(0.0, 2.0)
    tour.targets.tracks[0].dwell = 1000.0
    job = bed.client.follow_tour(tour)
    bed.until(lambda: len(events) == 3)
    job.cancel()
    bed.until(lambda: len(events) == 4)
    assert [event.kind for event in events[2:]] == [VisitEvent.BEGINS, VisitEvent.CALLED_OFF]
    bed.result(job)


def test_odometry_may_carry_the_namespace_in_its_frame_as_under_gazebo(bed):
    bed.base.is_silent = True
    bed.until(lambda: "no usable pose" in bed.readiness())
    odometry = stop_causes.connected(bed, Odometry, "odom")

    def publish_in(frame):
        bed.base.on_step = lambda at: odometry.publish(Odometry(header=header_message(at, frame)))

    publish_in("another_robot/odom")
    bed.until(lambda: "'another_robot/odom'" in bed.readiness())
    publish_in(f"{bed.namespace}/odom")
    bed.until_ready()
    bed.base.on_step, bed.base.is_silent = lambda _stamp: None, False
    bed.until(lambda: bed.base.published > time.monotonic() - 0.1)


def test_a_refused_goal_leaves_the_running_one_alone_and_a_valid_one_replaces_it(bed):
    running = bed.set_off()
    bed.base.received.clear()
    too_fast = follow(bed, bed.straight_tour(5.0, 10.0))
    assert too_fast.error_code == ErrorCode.UNREACHABLE_TOUR
    assert too_fast.targets_at_fault == ["box"]
    assert follow(bed, bed.straight_tour(frame="map")).error_code == ErrorCode.WRONG_FRAME
    assert bed.result(bed.client.send(FollowTour.Goal())).error_code == ErrorCode.INVALID_GOAL
    assert running.result is None
    bed.until(lambda: bed.base.received)
    assert all(command.linear > 0 for _, command in bed.base.received)

    newer = bed.client.follow_tour(bed.straight_tour())
    assert bed.result(running).error_code == ErrorCode.PREEMPTED
    newer.cancel()
    assert bed.result(newer).error_code == ErrorCode.CANCELED


def test_every_parameter_has_a_description_and_every_number_a_range(bed):
    def ask(kind, service, request):
        client = bed.node.create_client(kind, f"irg_tracker/{service}")
        bed.until(client.service_is_ready)
        answer = client.call_async(request)
        bed.until(answer.done)
        return answer.result()

    bed.until_ready()
    names = set(ask(ListParameters, "list_parameters", ListParameters.Request()).result.names)
    names -= {"use_sim_time", "start_type_description_service"}
    request = DescribeParameters.Request(names=sorted(names))
    found = {d.name: d for d in ask(DescribeParameters, "describe_parameters", request).descriptors}
    assert len(found) > 15
    assert all(descriptor.description for descriptor in found.values())
    assert found["agent.max_speed"].floating_point_range[0].to_value == 5


def test_a_parameter_out_of_range_is_named(bed):
    program = bed.programs["tracker_node"]
    command = [*processes.command_line(program, "unused"), "-p", "controller.lookahead:=0"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert ended.returncode == 2
    assert "controller.lookahead must be from 0.05 to 5" in ended.stderr
    assert "Traceback" not in ended.stderr


@pytest.mark.parametrize(("distro", "kind"), [("humble", Twist), ("jazzy", TwistStamped)])
def test_the_command_type_follows_the_distribution(monkeypatch, distro, kind):
    monkeypatch.setenv("ROS_DISTRO", distro)
    assert VelocitySettings().message_type is kind
    assert VelocitySettings("Twist").message_type is Twist
    assert VelocitySettings("TwistStamped").message_type is TwistStamped


def test_a_base_that_takes_the_other_command_type_is_named():
    with TurtleBed(cmd_vel_type="Twist") as bed:
        bed.start(bed.programs["tracker_node"], cmd_vel_type="TwistStamped", monitor_base=True)
        reports = bed.heard(DiagnosticArray, "diagnostics")
        bed.until(lambda: "expects geometry_msgs/msg/Twist" in bed.readiness())
        bed.until(lambda: reports and "cmd_vel" in reports[-1].status[0].message)
        assert follow(bed, bed.straight_tour()).error_code == ErrorCode.NOT_READY


def test_motion_capture_and_plain_twists():
    settings = {"pose_source": "mocap", "frame_id": "world", "cmd_vel_type": "Twist"}
    with TurtleBed("tracker_node", monitor_base=True, **settings) as bed:
        reports = bed.heard(DiagnosticArray, "diagnostics")
        capture = bed.node.create_publisher(PoseStamped, "mocap_pose", 1)

        def publish_in(frame):
            def publish(stamp):
                x, y, yaw = bed.base.physics.pose
                pose = pose_message((x, y), quaternion_of(yaw))
                capture.publish(PoseStamped(header=header_message(stamp, frame), pose=pose))

            bed.base.on_step = publish

        bed.until(lambda: "mocap_pose" in bed.readiness())
        publish_in("camera")
        bed.until(lambda: "'camera'" in bed.readiness())
        publish_in("world")
        assert_drives_a_short_tour(bed, "world")
        # No hazard topic is published here, and that must not pass for "no hazards".
        bed.until(lambda: reports and "hazard" in reports[-1].status[0].message)


def test_tf_in_a_namespace_with_a_localisation_that_stamps_ahead():
    pytest.importorskip("tf2_ros", reason="tf2_ros comes with a ROS installation")
    from tf2_msgs.msg import TFMessage

    with TurtleBed("tracker_node", pose_source="tf", frame_id="map") as bed:
        tf = bed.node.create_publisher(TFMessage, "tf", 100)

        def link(parent, child, stamp, x, y, yaw):
            message = TransformStamped(header=header_message(stamp, parent), child_frame_id=child)
            message.transform.translation.x, message.transform.translation.y = x, y
            message.transform.rotation = quaternion_message(quaternion_of(yaw))
            return message

        def publish(stamp, skew=0):
            x, y, yaw = bed.base.physics.estimate
            localisation = link("map", "odom", stamp + 10**9, 5.0, 0.0, 0.0)
            odometry = link("odom", "base_link", stamp - skew, x - 5.0, y, yaw)
            tf.publish(TFMessage(transforms=[localisation, odometry]))

        bed.base.on_step = lambda stamp: publish(stamp, skew=500 * 10**9)
        bed.until(lambda: "skewed" in bed.readiness())
        bed.base.on_step = publish
        assert_drives_a_short_tour(bed, "map")

        job = bed.client.follow_tour(bed.straight_tour(frame="map"))
        bed.until(lambda: bed.base.command.linear > 0.2)
        bed.base.on_step = lambda _stamp: None
        assert bed.result(job).error_code == ErrorCode.STALE_STATE
        bed.until_stopped()
