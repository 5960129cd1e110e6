"""A tour may begin inside a margin, and keeps all of it from then on."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import (
    DiffDriveAgent,
    FloorMap,
    InvalidTour,
    NoTourFound,
    PointAgent,
    Scenario,
    Target,
    Tour,
    Track,
    Visit,
    check_tour,
    sample_tour,
    solve,
)
from irg_planner.ros.shrink import Shrink, shrunk

SHRINK, SEARCH = Shrink(0.10, 0.13), {"iterations": 5, "workers": 1, "time_limit": 20.0}
POINT, DRIVE = PointAgent((0.0, 0.0), 0.3), DiffDriveAgent((0.0, 0.0, 0.0), 0.3, 0.9, 1.9, 0.233)
HALL = FloorMap(np.zeros((60, 600), bool), 0.05, (0.0, 0.0), 0.35, may_leave_wall=True)
both_agents = pytest.mark.parametrize("agent", [POINT, DRIVE], ids=["point", "diff_drive"])


def place(name, x, y, radius=0.3, **fields):
    return Target(name, Track([[x, y]]), radius, **fields)


def checked(*points):
    """A tour by straight lines, which visits its last point."""
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum()
    bends = tuple((float(time), *point) for time, point in zip(lengths, points[1:-1], strict=False))
    visit = Visit("a", float(lengths[-1]), points[-1], waypoints=bends or None)
    scenario = Scenario(PointAgent(points[0], 1.0), [place("a", *points[-1])], map=HALL)
    check_tour(scenario, Tour((visit,), float(lengths[-1])))


@pytest.mark.parametrize(
    "points",
    [
        [(1.0, 0.001), (28.0, 0.001)],
        [(1.0, 1.5), (28.0, 0.001)],
        [(1.0, 0.1), (2.5, 0.1), (2.5, 1.0)],
        [(1.0, 0.2), (1.0, 0.01), (1.0, 1.0)],
        [(1.0, 0.2), (1.0, 0.6), (1.3, 0.2), (1.3, 1.0)],
    ],
    ids=["along it", "towards it", "late", "nearer first", "back again"],
)
def test_leave_to_start_by_a_wall_is_no_leave_to_drive_by_it(points):
    with pytest.raises(InvalidTour, match="within the map's clearance"):
        checked(*points)
    checked(points[0], (1.0, 0.4), (28.0, 0.4))


@settings(max_examples=15)
@given(st.floats(0.02, 0.5), st.floats(0.02, 0.5), st.floats(-3.2, 3.2), st.booleans())
def test_tours_from_a_corner_and_back_pass_that_check(x, y, heading, drives):
    agent = dataclasses.replace(DRIVE, start=(x, y, heading)) if drives else PointAgent((x, y), 0.3)
    scenario = Scenario(agent, [place("a", 3, 0.4)], return_to_start=True, map=HALL)
    check_tour(scenario, solve(scenario, **SEARCH))


def test_the_way_to_an_end_does_not_squeeze_through_a_gap():
    blocked = np.zeros((60, 80), bool)
    blocked[:24, 40:42] = blocked[36:, 40:42] = True
    floor = dataclasses.replace(HALL, blocked=blocked)
    with pytest.raises(NoTourFound, match="the end is walled off"):
        solve(Scenario(PointAgent((1.0, 1.5), 0.3), [], end=(2.7, 1.5), map=floor), **SEARCH)


def distances_from(body, scenario, **options):
    planned = shrunk(scenario, SHRINK, {}, **options)
    tour = solve(planned, **SEARCH)
    assert {visit.target for visit in tour.visits} >= {"a", "b"}
    times = np.linspace(0, tour.finish, 1500)
    return np.linalg.norm(
        sample_tour(planned, tour, times)[0][:, :2] - body.track.position(times), axis=1
    )


def after_leaving(distances):
    return distances[(distances > 0.74).argmax() :]


def there_and_back(agent, body):
    windows = {"a": (0, 20), "b": (25, 60)}
    targets = [place("a", -2, 0.2, window=windows["a"]), place("b", 3, 0, window=windows["b"])]
    return Scenario(agent, [*targets, body], allow_skips=True)


@both_agents
def test_a_body_beside_the_start_has_its_whole_margin_once_the_robot_has_left(agent):
    body = place("body", 0.55, 0, keep_clear=0.5, prize=0.0)
    distances = distances_from(body, there_and_back(agent, body))
    assert distances.min() >= 0.5 and after_leaving(distances).min() >= 0.73 - 0.005


@both_agents
def test_a_mission_may_drive_out_of_a_bodys_own_keep_clear(agent):
    body = place("body", 0.4, 0, keep_clear=0.5, prize=0.0)
    with pytest.raises(NoTourFound, match="start is within keep_clear"):
        distances_from(body, there_and_back(agent, body))
    distances = distances_from(body, there_and_back(agent, body), may_leave_bodies=True)
    assert distances.min() >= 0.38 and after_leaving(distances).min() >= 0.73 - 0.005


def test_a_body_that_nobody_will_visit_leaves_no_ring():
    def grown(prize, allow_skips):
        body = place("body", 5, 0, 0.8, keep_clear=0.45, prize=prize)
        scenario = Scenario(DRIVE, [body], allow_skips=allow_skips)
        return shrunk(scenario, SHRINK, {"body": 0.1}).targets[0].keep_clear

    assert grown(0.0, True) == pytest.approx(0.45 + 0.23 + 0.1)
    assert grown(1.0, True) == grown(0.0, False) == pytest.approx(0.47)


def test_an_agent_that_stops_to_turn_pays_for_each_bend():
    blocked = np.zeros((60, 80), bool)
    blocked[20:40, 30:50] = True
    floor, agent = FloorMap(blocked, 0.05, (0.0, 0.0), 0.3), PointAgent((0.5, 1.5), 0.3, 3.5)
    scenario = Scenario(agent, [place("a", 3.5, 1.5, 0.0)], objective="time", map=floor)
    tour = solve(scenario, **SEARCH)
    bends = len(tour.visits[0].waypoints)
    assert 2 <= bends <= 4
    assert tour.finish == pytest.approx(tour.length / 0.3 + 3.5 + 1.75 * bends, abs=1e-3)
    speeds = np.linalg.norm(
        sample_tour(scenario, tour, np.linspace(0, tour.finish, 500))[1], axis=1
    )
    assert speeds.max() == pytest.approx(0.3, abs=1e-3)
