"""The model through real messages and their bytes."""

import dataclasses
import math
import re

import numpy as np
import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from geometry_msgs.msg import Point
from irg_msgs import msg
from rclpy.serialization import deserialize_message, serialize_message

from irg_planner import (
    DiffDriveAgent,
    FloorMap,
    InputError,
    PointAgent,
    Scenario,
    Target,
    Tour,
    Track,
    Visit,
)
from irg_planner.io.bag_decoder import Decoder, encode
from irg_planner.io.bag_types import OWN_TYPES, released_typestores
from irg_planner.io.ros_messages import StampedTour, scenario_from_messages, tour_from_message
from irg_planner.ros.conversions import agent_message, map_message, tour_message
from irg_planner.ros.markers import markers_message, path_message

AGENT = PointAgent((0, 0), 1.0)
CART = Target(
    "cart",
    Track([[1, 0], [3, 0]], [0, 20]),
    0.25,
    windows=[(2, 4), (9, math.inf)],
    dwell=2,
    prize=0,
)
JOB = StampedTour(
    Scenario(AGENT, [CART], return_by=30, objective="time", end=(1.5, 1)),
    Tour(
        (Visit("cart", 2.0, (1.2, 0.0), departure=(1.5, 0.0)),),
        5.0,
        Visit(None, 5.0, (1.5, 1.0)),
        length=2.5,
        finish=5.0,
    ),
    epoch=1_800_000_000 * 10**9,
    frame="map",
)


def scenario_of(options=None, **track):
    tracks = [msg.TargetTrack(id="a", positions=[Point(x=1.0)], **track)]
    options = msg.PlanOptions(**options or {})
    return scenario_from_messages(
        msg.TargetTrackArray(tracks=tracks), agent_message(AGENT), options, 0
    )


def test_a_tour_keeps_every_key_over_the_wire_and_in_a_bag():
    data = serialize_message(tour_message(JOB))
    assert tour_from_message(deserialize_message(data, msg.Tour)) == JOB
    assert tour_from_message(Decoder().decode(data, OWN_TYPES + "Tour")) == JOB


def test_figures_that_are_both_zero_are_not_stated():
    message = tour_message(JOB)
    message.length = 0.0
    assert tour_from_message(message).tour.length == 0
    message.finish = 0.0
    assert tour_from_message(message).tour.length is None


ROOM = FloorMap(np.arange(35).reshape(5, 7) % 3 == 0, 0.05, (-1.5, 2), 0.3, may_leave_wall=True)
ROWS = ((0.0, 0.25, 0.0), (0.5, 0.5, -1.0), (2.0, 0.125, 0.0))


@pytest.mark.parametrize(
    ("agent", "leg"),
    [(AGENT, "waypoints"), (DiffDriveAgent((0, 0, 1), 0.3, 0.9, 1.9, 0.233, 0.25), "profile")],
)
def test_a_tour_holds_its_map_its_bodies_and_its_legs(agent, leg):
    scenario = Scenario(agent, [dataclasses.replace(CART, keep_clear=0.125)], map=ROOM)
    tour = Tour((Visit("cart", 2.0, agent.start, **{leg: ROWS}),), 1.0)
    stamped = StampedTour(scenario, tour, JOB.epoch, "map")
    data = serialize_message(tour_message(stamped))
    assert tour_from_message(deserialize_message(data, msg.Tour)) == stamped
    assert tour_from_message(Decoder().decode(data, OWN_TYPES + "Tour")) == stamped


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"width": 9}, "map: cells must unpack to 6 bytes"),
        ({"width": 1}, "map: cells must unpack to 1 bytes"),
        ({"height": 4_000_000_000}, "the limit is 25,000,000"),
        ({"cells": [1, 2, 3]}, "map: cells is not zlib data"),
        ({"resolution": 0.0}, "map.resolution must be above 0"),
    ],
)
def test_a_malformed_map_is_refused(change, words):
    message = map_message(ROOM)
    for field, value in change.items():
        setattr(message, field, value)
    with pytest.raises(InputError, match=words):
        scenario_of({"map": message})


def test_default_messages_ask_for_nothing_new():
    assert scenario_of() == Scenario(AGENT, [Target("a", Track([[1, 0]]))])


@pytest.mark.parametrize("version", released_typestores())
def test_a_field_that_a_release_lacked_is_read_as_its_default(version):
    types = released_typestores()[version]
    for kind in (kind for kind in types.fielddefs if kind.startswith(OWN_TYPES)):
        default = getattr(msg, kind.removeprefix(OWN_TYPES))()
        old = types.serialize_cdr(Decoder().decode(serialize_message(default), kind), kind)
        upgraded = encode(Decoder().decode(bytes(old), kind))
        assert deserialize_message(upgraded, type(default)) == default


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"windows": [1.0, 2.0, 3.0]}, "'a': windows must hold pairs"),
        ({"windows": [1.0, 2.0, 4.0, 3.0]}, "'a': windows[1] closes at 3.0 before"),
        ({"windows": [1.0, math.nan]}, "'a': windows[0][1] must be finite"),
        ({"windows": [1.0, 2.0], "window": [1.0, 2.0]}, "'a': give window or windows"),
        ({"dwell": math.nan}, "'a': dwell must be finite"),
        ({"prize": -1.0}, "'a': prize must not be negative"),
        ({"options": {"objective": "fast"}}, "objective must be length or time"),
        ({"options": {"end": [1.0]}}, "end must have 2 values"),
    ],
)
def test_bad_fields_are_named(fields, message):
    with pytest.raises(InputError, match=re.escape(message)):
        scenario_of(**fields)


def test_rviz_is_shown_the_windows_the_dwell_the_prize_and_the_end():
    shown = {marker.ns: marker for marker in markers_message(JOB).markers}
    assert shown["names"].text == "cart (0)"
    ends = [round(point.x, 6) for point in shown["tracks"].points]
    assert ends == [1.2, 1.6, 1.9, 3.0]
    assert shown["dwells"].points[0] == Point(x=1.2)
    assert shown["end"].pose.position == Point(x=1.5, y=1.0)
    assert path_message(JOB).poses[-1].pose.position == Point(x=1.5, y=1.0)
