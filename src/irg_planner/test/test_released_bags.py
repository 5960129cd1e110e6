"""Bags that a release's messages wrote, in each storage, with and without their definitions."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_planner.evaluation.runs.evaluate import evaluate_bag
from irg_planner.io import read_scenario
from irg_planner.io.bag_decoder import Decoder, encode
from irg_planner.io.bag_types import OWN_TYPES, released_typestores, typestore

STORED = Path(__file__).parent / "stored"
FIRST, CURRENT = released_typestores()["0.1.0"], typestore()
DECODER = Decoder()
SIGHTINGS = OWN_TYPES + "TargetObservationArray"


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("embedded", [FIRST, None, CURRENT], ids=["its own", "none", "wrong"])
def test_a_bag_of_the_first_release_is_evaluated_and_imported(copy_bag, irg, storage, embedded):
    bag = copy_bag(STORED / "bag", storage, embedded, written_by=FIRST)
    (report,) = evaluate_bag(bag)
    assert report.scene.headline() == "intercepted 2/2, planned 2.60 m, executed 2.70 m"
    assert (report.warnings, set(report.reported.values())) == ((), {"hit"})
    assert report.scene.tour.finish == report.scene.tour.stops[-1].time
    assert "PARTIAL" not in irg("import", bag, "-o", "s.json")
    assert read_scenario("s.json").targets == read_scenario(STORED / "scenario.yaml").targets


def test_the_older_stored_bag_opens_without_its_definitions_too(copy_bag):
    (report,) = evaluate_bag(copy_bag(STORED / "bag", "SQLITE3", None))
    assert (report.verdict.hits, report.warnings) == (2, ())


@pytest.mark.parametrize("version", released_typestores())
def test_messages_only_gain_fields_at_their_ends(version):
    for kind, (constants, fields) in released_typestores()[version].fielddefs.items():
        assert set(constants) <= set(CURRENT.fielddefs[kind][0])
        assert CURRENT.fielddefs[kind][1][: len(fields)] == fields


@given(st.lists(st.tuples(st.text(max_size=9), st.sampled_from([0.0, 0.5])), max_size=30))
def test_sightings_of_either_version_are_told_apart(seen):
    """Most of a sighting is zeros, which could pass for another definition's fields."""
    make = FIRST.types
    never = make["builtin_interfaces/msg/Time"](0, 0)
    place = make["geometry_msgs/msg/Point"](0.0, 0.0, 0.0)
    turn = make["geometry_msgs/msg/Quaternion"](0.0, 0.0, 0.0, 1.0)
    observations = [
        make[OWN_TYPES + "TargetObservation"](name, place, turn, radius, never, never, 0.0)
        for name, radius in seen
    ]
    old = make[SIGHTINGS](make["std_msgs/msg/Header"](never, "map"), observations)
    read = DECODER.decode(bytes(FIRST.serialize_cdr(old, SIGHTINGS)), SIGHTINGS)
    assert [(o.id, o.radius, o.dwell, o.prize) for o in read.observations] == [
        (*each, 0.0, 1.0) for each in seen
    ]
    for each in read.observations:
        each.prize = 7.0
    again = DECODER.decode(encode(read), SIGHTINGS)
    assert [(o.id, o.prize) for o in again.observations] == [(name, 7.0) for name, _ in seen]
