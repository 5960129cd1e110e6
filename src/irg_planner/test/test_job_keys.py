"""The objective, the end, windows, dwells and prizes, in the model and in files."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_planner import InputError, PointAgent, Scenario, Target, Tour, Track, Visit
from irg_planner.io import read_scenario, read_tour, write_scenario, write_tour
from irg_planner.io.scenario_file import scenario_from_dict, scenario_to_dict

AGENT = PointAgent((0, 0), 1.0)
MOVING = Track([[0, 0], [1, 0]], [10, 30])
STILL = Track([[1, 1]])


@pytest.mark.parametrize(
    ("target", "intervals"),
    [
        (Target("a", MOVING, dwell=5), ((10, 25),)),
        (Target("a", MOVING, dwell=20), ((10, 10),)),
        (Target("a", MOVING, window=(0, 12), dwell=5), ((10, 12),)),
        (Target("a", MOVING, windows=[(20, None), (0, 5), (8, 12)]), ((10, 12), (20, 30))),
        (
            Target("a", MOVING, windows=[(11, 14), (12, 13), (14, 15), (28, 29)], dwell=3),
            ((11, 15),),
        ),
        (Target("a", STILL, dwell=5), ((0, math.inf),)),
        (Target("a", STILL, windows=np.array([[5, np.inf], [-2, -1]])), ((-2, -1), (5, math.inf))),
    ],
)
def test_a_visit_may_begin_where_the_track_outlasts_the_dwell(target, intervals):
    assert target.open_intervals == intervals
    assert target.open_interval == (intervals[0][0], intervals[-1][1])


@given(
    windows=st.lists(st.lists(st.integers(0, 40), min_size=2, max_size=2).map(sorted), max_size=6),
    dwell=st.integers(0, 15),
)
def test_open_intervals_hold_exactly_the_allowed_beginnings(windows, dwell):
    windows = [*windows, [12, 12]]
    intervals = Target("a", MOVING, windows=windows, dwell=dwell).open_intervals
    assert (np.diff(np.ravel(intervals))[1::2] > 0).all()
    for time in np.arange(0, 40, 0.5):
        is_allowed = any(a <= time <= b for a, b in windows) and 10 <= time <= 30 - dwell
        assert any(a <= time <= b for a, b in intervals) == is_allowed


def test_shifting_keeps_every_key():
    target = Target("a", MOVING, windows=[(10, 11), (20, None)], dwell=2, prize=3, priority=1)
    later = target.shifted(100)
    assert later.open_intervals == ((110, 111), (120, 128))
    assert later.shifted(-100) == target


def test_a_dwell_that_fills_its_track_fits_on_any_clock():
    target = Target("a", Track([[0, 0], [1, 0]], [0.1, 0.4]), dwell=0.3)
    for epoch in 1.8e9 + np.arange(20) / 7:
        assert target.shifted(epoch).open_interval == pytest.approx((epoch + 0.1,) * 2, abs=1e-6)


def test_the_final_configuration():
    targets = [Target("a", STILL)]
    assert Scenario(AGENT, targets).final_configuration is None
    assert Scenario(AGENT, targets, return_to_start=True).final_configuration == (0, 0)
    assert Scenario(AGENT, targets, end=[2, 3], return_by=9).final_configuration == (2, 3)


@pytest.mark.parametrize("suffix", ["json", "yaml"])
def test_files_keep_the_keys(tmp_path, suffix):
    targets = [
        Target("a", MOVING, windows=[(20, None), (10, 12)], dwell=1.5, prize=0),
        Target("b", STILL, prize=2.5),
    ]
    scenario = Scenario(AGENT, targets, return_by=50, objective="time", end=(2, 3))
    write_scenario(scenario, tmp_path / f"scenario.{suffix}")
    assert read_scenario(tmp_path / f"scenario.{suffix}") == scenario
    visit = Visit("a", 10.0, (0.0, 0.0), departure=(0.075, 0.0))
    tour = Tour((visit,), 16.0, Visit(None, 16.0, (2.0, 3.0)), length=3.7, finish=16.0)
    write_tour(tour, tmp_path / f"tour.{suffix}")
    assert read_tour(tmp_path / f"tour.{suffix}") == tour


def test_defaults_are_not_written():
    written = scenario_to_dict(Scenario(AGENT, [Target("a", STILL)]))
    assert not {"objective", "end"} & set(written)
    assert set(written["targets"][0]) == {"id", "radius", "track"}


@pytest.mark.parametrize(
    ("top", "target", "message"),
    [
        ({"objective": "speed"}, {}, "objective must be length or time, not 'speed'"),
        ({"end": [1, 2, 3]}, {}, "end must have 2 values, but has 3"),
        ({"end": [1, math.nan]}, {}, "end[1] must be finite"),
        ({"end": [1, 2], "return_to_start": True}, {}, "give end or return_to_start, not both"),
        ({"return_by": 5}, {}, "return_by needs return_to_start to be true, or an end"),
        ({}, {"window": [10, 12], "windows": [[10, 12]]}, "'a': give window or windows, not"),
        ({}, {"windows": []}, "'a': windows must hold at least one"),
        ({}, {"windows": [10, 12]}, "'a': windows[0] must be a list"),
        ({}, {"windows": [[10, 12], [15]]}, "'a': windows[1] must have 2 values"),
        ({}, {"windows": [[10, 12], [15, 14]]}, "'a': windows[1] closes at 14.0 before it opens"),
        ({}, {"windows": [[None, 12]]}, "'a': windows[0][0] must be finite"),
        ({}, {"windows": [[0, 1], [40, None]]}, "'a': each of its windows lies outside its track"),
        ({}, {"dwell": -1}, "'a': dwell must not be negative"),
        ({}, {"dwell": "3 s"}, "'a': dwell must be a number"),
        ({}, {"dwell": 21}, "'a': a dwell of 21 s does not fit between 10.0"),
        ({}, {"dwell": 3, "window": [28, 40]}, "'a': a dwell of 3 s does not fit between 28.0"),
        ({}, {"prize": -1}, "'a': prize must not be negative"),
        ({}, {"prize": math.inf}, "'a': prize must be finite"),
    ],
)
def test_bad_values_are_named(top, target, message):
    data = scenario_to_dict(Scenario(AGENT, [Target("a", MOVING)]))
    data["targets"][0].update(target)
    with pytest.raises(InputError, match=re.escape(message)):
        scenario_from_dict(data | top)
