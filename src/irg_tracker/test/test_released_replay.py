"""A bag that the first release's messages wrote is replayed to today's nodes."""

import sys
from pathlib import Path

import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from geometry_msgs.msg import Point
from irg_msgs.msg import TargetObservation, TargetObservationArray, TargetTrackArray
from rclpy.parameter import Parameter
from rclpy.serialization import serialize_message
from testbed import Testbed

from irg_planner.io import read_scenario
from irg_planner.io.bag import open_bag
from irg_planner.io.bag_decoder import Decoder
from irg_planner.io.bag_types import OWN_TYPES, released_typestores
from irg_planner.io.ros_messages import nanoseconds, targets_from_message
from irg_planner.ros.conversions import header_message
from irg_planner.ros.node import LATCHED
from irg_tracker.replay import recorded_run
from irg_tracker.replay.replayer import Replayer

STORED = Path(__file__).resolve().parents[3] / "src/irg_planner/test/stored"
FIRST = released_typestores()["0.1.0"]


def live_records():
    """The stored run's tracks as live ones, and a sighting, both heard just as the run starts."""
    with open_bag(STORED / "bag") as bag:
        (truth,) = bag.read(["/ground_truth_tracks"])
        (tour,) = bag.read(["/active_tour"])
    start, kind = nanoseconds(tour.message.header.stamp), OWN_TYPES + "TargetObservationArray"
    seen = TargetObservationArray(
        header=header_message(start, "odom"),
        observations=[TargetObservation(id=name, position=Point(x=9.0)) for name in "ab"],
    )
    return [
        ("/target_tracks", OWN_TYPES + "TargetTrackArray", truth.logged, truth.message),
        ("/target_observations", kind, start, Decoder().decode(serialize_message(seen), kind)),
    ]


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("embedded", [FIRST, None], ids=["with definitions", "without"])
def test_its_live_targets_are_published_again(copy_bag, monkeypatch, tmp_path, storage, embedded):
    bag = copy_bag(STORED / "bag", storage, embedded, written_by=FIRST, more=live_records())
    monkeypatch.setattr(sys, "argv", ["unpack_run", str(bag), "1", str(tmp_path / "s.json")])
    assert recorded_run.main() == 0
    assert [target.id for target in read_scenario(tmp_path / "s.json").targets] == ["cart", "dock"]

    with Testbed() as bed:
        replayer = Replayer(
            context=bed.node.context,
            namespace=bed.namespace,
            parameter_overrides=[Parameter("bag", value=str(bag))],
        )
        bed.node.executor.add_node(replayer)
        tracks = bed.heard(TargetTrackArray, "target_tracks", LATCHED)
        sightings = bed.heard(TargetObservationArray, "target_observations")
        bed.until(lambda: replayer.count_subscribers("target_observations"))
        start = TargetTrackArray(header=header_message(replayer.now_ns() + 10**8, "odom"))
        bed.node.create_publisher(TargetTrackArray, "ground_truth_tracks", LATCHED).publish(start)
        bed.until(lambda: sightings and tracks and tracks[-1].tracks)
        replayer.destroy_node()
    replayed = targets_from_message(tracks[-1], nanoseconds(tracks[-1].header.stamp), False)
    assert tuple(replayed) == read_scenario(STORED / "scenario.yaml").targets
    seen = [(each.id, each.position.x, each.prize) for each in sightings[0].observations]
    assert seen == [("a", 9, 1), ("b", 9, 1)]
