"""Planning among walls and bodies. `solve` checks every tour against the map's own cells."""

import dataclasses
import math
import runpy
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from irg_planner import (
    DiffDriveAgent,
    DubinsAgent,
    FloorMap,
    InputError,
    InvalidTour,
    NoTourFound,
    PointAgent,
    Scenario,
    Target,
    Track,
    check_tour,
    sample_tour,
    solve,
)
from irg_planner.agents.interface import CONFIGURATION, TIME
from irg_planner.agents.problem import Problem
from irg_planner.planners.sweep.methods.time_annealing.timeline import energy
from irg_planner.planners.sweep.stretch import FIXED

EXACT = runpy.run_path(str(Path(__file__).with_name("exact_ways.py")))
POINT, DRIVE = PointAgent((1, 1), 0.5), DiffDriveAgent((1, 1, 0), 0.5, 0.9, 1.9, 0.233)
both_agents = pytest.mark.parametrize("agent", [POINT, DRIVE], ids=["point", "diff_drive"])


def static(name, x, y, **options):
    return Target(name, Track([[x, y]]), **options)


def two_rooms(door=1.0, **options):
    """6 by 4 m, with a wall at x = 3 that leaves a door at the top."""
    blocked = np.zeros((40, 60), bool)
    blocked[: 40 - round(10 * door), 30] = True
    return FloorMap(blocked, 0.1, (0, 0), 0.2, **options)


def plan(agent, targets, planner="auto", iterations=8, **options):
    scenario = Scenario(agent, targets, **options)
    tour = solve(scenario, iterations=iterations, workers=2, planner=planner)
    times = np.linspace(0, tour.finish, 2000)
    return scenario, tour, times, sample_tour(scenario, tour, times)[0][:, :2]


def from_the_wall(places):
    return np.linalg.norm(places - places.clip([3, 0], [3.1, 3]), axis=1)


@pytest.mark.parametrize("planner", ["auto", "pcg"])
@both_agents
def test_the_way_goes_round_a_wall_by_its_clearance(agent, planner):
    _, tour, _, places = plan(agent, [static("a", 5.1, 1)], planner, map=two_rooms())
    taut = 2 * (math.sqrt(8 - 0.04) + 0.2 * (math.pi / 4 + math.asin(0.2 / math.sqrt(8)))) + 0.1
    assert taut <= tour.length <= taut * (1.001 if agent is POINT else 1.03)
    assert from_the_wall(places).min() >= 0.2


@both_agents
def test_the_order_follows_the_true_lengths(agent):
    targets = [static("near", 2.7, 0.5), static("behind", 3.4, 0.5), static("door", 2.5, 3.5)]
    tour = plan(agent, targets, map=two_rooms())[1]
    assert [visit.target for visit in tour.visits] == ["near", "door", "behind"]


@both_agents
def test_a_disc_counts_where_it_reaches_through_a_wall(agent):
    tour = plan(agent, [static("a", 3.5, 1, radius=0.8)], map=two_rooms(door=0))[1]
    assert tour.length == pytest.approx(1.7, abs=0.02)


@both_agents
def test_a_walled_off_target_gets_its_reason(agent):
    targets = [static("here", 2, 2), static("there", 5, 1)]
    with pytest.raises(NoTourFound, match=r"'there'.*walled off"):
        plan(agent, targets, map=two_rooms(door=0.3))
    tour = plan(agent, targets, map=two_rooms(door=0.3), allow_skips=True)[1]
    assert "walled off" in tour.skipped[0].reason
    assert (
        len(plan(agent, targets, map=two_rooms(door=0.5 if agent is POINT else 0.6))[1].visits) == 2
    )


@both_agents
def test_a_start_near_a_wall_is_refused_unless_it_may_drive_away(agent):
    agent = dataclasses.replace(agent, start=(2.92, 1, 0)[: len(agent.start)])
    with pytest.raises(NoTourFound, match=r"start is 0.08 m from a wall"):
        plan(agent, [static("a", 4, 1)], map=two_rooms())
    places = plan(
        agent, [static("a", 4, 1)], map=two_rooms(may_leave_wall=True), return_to_start=True
    )[3]
    assert from_the_wall(places).min() >= 0.08 - 1e-4
    assert places[:, 1].max() >= 3.2


@pytest.mark.parametrize(
    ("agent", "fault"),
    [
        (DubinsAgent((1, 1, 0), (1,), 1), "dubins agent does not support map"),
    ],
)
def test_other_agents_refuse_a_map_by_name(agent, fault):
    with pytest.raises(InputError, match=fault):
        plan(agent, [static("a", 2, 2)], map=two_rooms())


def test_a_tour_through_a_wall_or_a_body_is_invalid():
    scenario, tour, _, _ = plan(POINT, [static("a", 5, 1), static("b", 4, 1.1, radius=1)])
    with pytest.raises(InvalidTour, match="clearance"):
        check_tour(dataclasses.replace(scenario, map=two_rooms()), tour)
    solid = [scenario.targets[0], dataclasses.replace(scenario.targets[1], keep_clear=0.3)]
    with pytest.raises(InvalidTour, match="keep_clear of 'b'"):
        check_tour(dataclasses.replace(scenario, targets=solid), tour)


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_legs_on_random_maps_are_within_one_per_cent_of_the_shortest(seed):
    random = np.random.default_rng(seed)
    floor = EXACT["random_floor"](random)
    places = EXACT["roomy_places"](floor, random, 20)
    problem = Problem(Scenario(PointAgent(places[0], 1.0), [static("a", *places[1])], map=floor))
    route = problem.start.repeat(2, axis=0)
    for place, exact in zip(places[1:], EXACT["exact_lengths"](floor, places)[1:], strict=True):
        route[1, TIME], route[1, CONFIGURATION : CONFIGURATION + 2] = 1e3, place
        assert exact - 1e-6 <= problem.route_cost(route) <= 1.01 * exact


@both_agents
def test_a_static_body_is_driven_round(agent):
    targets = [static("a", 5, 1), static("post", 3, 1, radius=3, keep_clear=0.5)]
    _, tour, _, places = plan(agent, targets)
    assert np.linalg.norm(places - [3, 1], axis=1).min() >= 0.5
    assert tour.length < 4.4


@both_agents
def test_it_steps_aside_while_it_waits_for_a_cart_to_pass(agent):
    cart = Target(
        "cart", Track([[-5, 1], [7, 1]], [0, 60]), radius=9, window=(0, 1), keep_clear=0.5
    )
    _, tour, times, places = plan(agent, [cart, static("here", 1, 1, window=(55, 60))])
    assert np.linalg.norm(places - cart.track.position(times), axis=1).min() >= 0.5 - 1e-3
    assert 1.0 <= tour.length <= 1.6


@both_agents
@pytest.mark.parametrize("due", [5.0, math.inf])
def test_a_leg_with_no_way_has_a_finite_energy_so_that_annealing_cannot_hang(agent, due):
    problem = Problem(Scenario(agent, [static("a", 2, 1)], map=two_rooms(door=0.0)))
    samples = np.repeat(problem.start, 3, axis=0)
    samples[2, [TIME, CONFIGURATION]] = due, 5.0
    line = namedtuple("Line", "samples ending blocked")(samples, FIXED, 1e6)
    assert njit(lambda agent, line: energy(agent, line, 0, 2, 300.0))(problem.agent, line) == 1e6


def test_bodies_that_cannot_be_met_or_left_get_their_reasons():
    with pytest.raises(NoTourFound, match="keep_clear is more than its radius"):
        plan(POINT, [static("a", 4, 4, radius=0.2, keep_clear=0.3)])
    with pytest.raises(NoTourFound, match="start is within keep_clear of target 'a'"):
        plan(POINT, [static("a", 1, 1.2, radius=1, keep_clear=0.3)])


@both_agents
@pytest.mark.parametrize("objective", ["time", "length"])
@pytest.mark.parametrize("passes", [7.0, 8.0, 9.0])
def test_a_dwell_is_not_moved_to_when_a_body_comes_by(agent, objective, passes):
    track = Track([[4, -7], [4, 9]], [passes - 8, passes + 8])
    cart = Target("cart", track, 0.5, prize=0, keep_clear=0.4)
    targets = [static("a", 4, 1, radius=0.05, dwell=4.0), cart]
    _, tour, times, places = plan(agent, targets, objective=objective, allow_skips=True)
    assert [visit.target for visit in tour.visits] == ["a"]
    assert np.linalg.norm(places - track.position(times), axis=1).min() >= 0.4 - 1e-3


@both_agents
@settings(max_examples=10)
@given(st.integers(0, 2**32), st.sampled_from(["linear", "cubic"]), st.sampled_from([0.0, 3.0]))
def test_a_crowd_in_two_rooms_is_never_touched(agent, seed, interpolation, dwell):
    random = np.random.default_rng(seed)
    tracks = [
        Track(random.uniform([0, 0], [6, 4], (4, 2)), 1 + 6 * k + np.arange(4) * 25, interpolation)
        for k in range(10)
    ]
    carts = [Target(str(k), t, 0.7, dwell=dwell, keep_clear=0.4) for k, t in enumerate(tracks)]
    _, tour, times, places = plan(agent, carts, iterations=4, map=two_rooms(), allow_skips=True)
    assert len(tour.visits) >= 7
    assert from_the_wall(places).min() >= 0.2 - 1e-3
    for track in tracks:
        there = (times >= track.span[0]) & (times <= track.span[1])
        gaps = np.linalg.norm(places - track.position(times), axis=1)[there]
        assert gaps.min(initial=1) >= 0.4 - 1e-3
