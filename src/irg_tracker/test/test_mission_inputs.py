"""What mission software sends to a running mission, over DDS: standard messages, frames, pauses."""

import math

import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from geometry_msgs.msg import Pose, PoseArray, TransformStamped
from irg_msgs.msg import ErrorCode, TargetOutcome, VisitEvent
from testbed import TurtleBed
from visualization_msgs.msg import Marker, MarkerArray

from irg_planner import Target, Track
from irg_planner.ros.client import Fault
from irg_planner.ros.conversions import header_message, point_message, tracks_message
from irg_tracker.nodes.messages import quaternion_of
from irg_tracker.turtlebot.kinematics import STILL

try:
    from tf2_msgs.msg import TFMessage
except ImportError:
    TFMessage = None
needs_tf = pytest.mark.skipif(TFMessage is None, reason="tf2_ros comes with a ROS installation")
SETTINGS = {
    "time_limit": 0.2,
    "replan.attempts": 20,
    "real_time_factor": 8.0,
    "observation.timeout": 3.0,
    "recovery_timeout": 60.0,
} | ({} if TFMessage is None else {"observation.frames": ["person_*"]})
HIT = TargetOutcome.HIT


@pytest.fixture(scope="module")
def stack():
    with TurtleBed("planner_node", "tracker_node", "mission_node", **SETTINGS) as bed:
        bed.client.plan_tour([box(bed, "box", 1, 0)]).wait()
        bed.until_ready()
        yield bed


@pytest.fixture
def bed(stack):
    yield stack
    stack.base.on_step = lambda _stamp: None


def ahead(bed, distance, left=0.0):
    x, y, yaw = bed.base.physics.pose
    way = complex(distance, left) * complex(math.cos(yaw), math.sin(yaw))
    return x + way.real, y + way.imag


def box(bed, name, distance, left=0.0):
    return Target(name, Track([ahead(bed, distance, left)]), 0.51)


def wait(bed, seconds):
    until = bed.base.stamp + seconds * 1e9
    bed.until(lambda: bed.base.stamp >= until)


def statuses(result):
    return {outcome.target_id: outcome.status for outcome in result.outcomes}


def meet(bed, place, topics, make):
    """Run a live mission while `make(stamp)` gives a message for each topic. Returns its ids."""
    wait(bed, 3.0)  # Earlier targets time out.
    publishers = [bed.node.create_publisher(kind, topic, 10) for kind, topic in topics]
    bed.until(lambda: all(each.get_subscription_count() for each in publishers))

    def publish(stamp):
        for publisher, message in zip(publishers, make(stamp), strict=True):
            publisher.publish(message)

    bed.base.on_step = publish
    wait(bed, 1.0)
    result = bed.client.run_mission().wait()
    assert list(statuses(result).values()) == [HIT]
    assert bed.base.physics.pose.distance_to(*place) < 0.51
    return result.outcomes[0].target_id


def link(stamp, parent, child, place, yaw=0.0):
    message = TransformStamped(header=header_message(stamp, parent), child_frame_id=child)
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y = map(float, place)
    turn.x, turn.y, turn.z, turn.w = quaternion_of(yaw)
    return message


def test_poses_need_no_ids_and_a_hit_on_the_way_is_announced(bed):
    place, events = ahead(bed, 0.9), bed.heard(VisitEvent, "visit_events")
    poses = [Pose(position=point_message(place))]

    def make(stamp):
        return [PoseArray(header=header_message(stamp, "odom"), poses=poses)]

    name = meet(bed, place, [(PoseArray, "target_poses")], make)
    bed.until(lambda: any((e.target_id, e.kind) == (name, VisitEvent.ENDS) for e in events))


def test_markers_are_targets(bed):
    pose = Pose(position=point_message(place := ahead(bed, 1.2)))

    def make(stamp):
        common = {"header": header_message(stamp, "odom"), "ns": "legs", "pose": pose}
        kinds = Marker.CYLINDER, Marker.TEXT_VIEW_FACING
        return [MarkerArray(markers=[Marker(id=k, type=k, **common) for k in kinds])]

    assert meet(bed, place, [(MarkerArray, "target_markers")], make) == "legs/3"


@needs_tf
def test_detections_are_placed_as_the_camera_stood_at_their_stamp(bed):
    vision = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is optional")
    place, earlier = ahead(bed, 1.0, 0.8), []

    def make(stamp):
        x, y, yaw = bed.base.physics.pose
        seen = (complex(*place) - complex(x, y)) / complex(math.cos(yaw), math.sin(yaw))
        detection = vision.Detection3D(id="cone")
        detection.bbox.center.position = point_message((seen.real, seen.imag))
        header = header_message(stamp, "camera")
        earlier.append(vision.Detection3DArray(header=header, detections=[detection]))
        return TFMessage(transforms=[link(stamp, "odom", "camera", (x, y), yaw)]), earlier[-10:][0]

    topics = [(TFMessage, "tf"), (vision.Detection3DArray, "target_detections")]
    assert meet(bed, place, topics, make) == "cone"


@needs_tf
def test_tf_frames_are_targets(bed):
    place = ahead(bed, 1.2)

    def make(stamp):
        links = link(stamp, "odom", "person_7", place), link(stamp, "odom", "lamp", (9, 9))
        return [TFMessage(transforms=links)]

    assert meet(bed, place, [(TFMessage, "tf")], make) == "person_7"


@needs_tf
def test_goals_are_transformed_unless_tf_cannot_place_them(bed):
    publisher, place = bed.node.create_publisher(TFMessage, "tf", 10), ahead(bed, 0.9)
    origin = place[0], place[1] - 1
    bed.base.on_step = lambda stamp: publisher.publish(
        TFMessage(transforms=[link(stamp, "odom", "shelf", origin, math.pi / 2)])
    )
    bed.until(lambda: publisher.get_subscription_count() >= 2)
    wait(bed, 2.0)
    targets = [Target("a", Track([[1, 0]]), 0.51)]
    tour = bed.client.plan_tour(tracks_message(targets, frame="shelf")).wait().tour
    planned = tour.targets.tracks[0].positions[0]
    assert (tour.header.frame_id, (planned.x, planned.y)) == ("odom", pytest.approx(place))
    bed.client.run_mission(tracks_message(targets, frame="shelf")).wait()
    assert bed.base.physics.pose.distance_to(*place) < 0.51
    result = bed.result(bed.client.run_mission(tracks_message(targets, frame="attic")))
    assert (result.error_code, "attic" in result.error_message) == (ErrorCode.WRONG_FRAME, True)


def test_a_mission_pauses_slows_down_and_outlasts_a_gap(bed):
    with pytest.raises(Fault, match="no mission"):
        bed.client.pause()
    job = bed.client.run_mission([box(bed, "near", 0.6), box(bed, "far", 3.0)])
    bed.until(lambda: job.feedback and job.feedback.outcomes)
    bed.client.pause()
    bed.until(lambda: job.feedback.phase == "paused" and bed.base.physics.velocity == STILL)
    bed.client.limit_speed(0.15)
    place = bed.base.physics.pose
    wait(bed, 8.0)
    assert (bed.base.physics.pose, job.result) == (place, None)

    bed.base.received.clear()
    bed.client.resume()
    bed.until(lambda: bed.base.command.linear > 0.1)
    bed.base.is_silent = True
    bed.until(lambda: job.result or job.feedback.phase == "recovering")
    bed.base.is_silent = False
    result = job.wait()
    bed.client.limit_speed(0)
    assert set(statuses(result).values()) <= {HIT, TargetOutcome.UNCONFIRMED}
    assert max(velocity.linear for _, velocity in bed.base.received) <= 0.15


def test_another_clients_long_goal_does_not_hold_a_mission_up(bed):
    crowd = [Target(f"t{k}", Track([[k % 7, k % 5]]), 0.51) for k in range(30)]
    long = bed.client.plan_tour(crowd, time_limit=500, planner="auto", workers=1)
    bed.until(lambda: long.feedback)
    assert len(bed.client.run_mission([box(bed, "a", 0.6)]).wait().outcomes) == 1
    assert long.result is None
    long.cancel()
    long.wait()
