"""Legs wait, back into bays and take other doors, and what is called proven is so."""

import dataclasses
import math
from contextlib import suppress

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import (
    Bounds,
    DiffDriveAgent,
    FloorMap,
    InvalidTour,
    NoTourFound,
    Obstacle,
    PointAgent,
    Scenario,
    Target,
    Track,
    check_tour,
    sample_tour,
    solve,
)
from irg_planner.agents.obstacles.bodies import RADIUS, pack_bodies
from irg_planner.agents.obstacles.crossings import Move, first_departure, safe_until

from .busy_rooms import busy_room, earliest_finish, with_deadline
from .typed_rooms import typed_room

SEARCH = {"iterations": 30, "workers": 2, "time_limit": 30.0}
AGENTS = {
    "point": lambda x, y: PointAgent((x, y), 0.5),
    "turning": lambda x, y: PointAgent((x, y), 0.5, 2.0),
    "diff_drive": lambda x, y: DiffDriveAgent((x, y, 0.0), 0.5, 0.9, 1.9, 0.233),
}
each_agent = pytest.mark.parametrize("agent", AGENTS.values(), ids=list(AGENTS))


def floor_of(*rooms, clearance=0.3, cell=0.1):
    """Each free rectangle is its left, bottom, right and top."""
    corners = np.round(np.array(rooms) / cell).astype(int)
    blocked = np.ones(corners[:, :1:-1].max(axis=0) + 2, bool)
    for left, bottom, right, top in corners:
        blocked[bottom:top, left:right] = False
    return FloorMap(blocked, cell, (0, 0), clearance)


def place(name, x, y, radius=0.0, **fields):
    return Target(name, Track([[x, y]]), radius, **fields)


def cart(*rows, name="cart", keep_clear=0.6):
    """Each row is a time, x and y."""
    rows = np.array(rows, float)
    return Obstacle(name, Track(rows[:, 1:], rows[:, 0] if len(rows) > 1 else ()), keep_clear)


def planned(scenario, **options):
    """The tour and the places that it passes, which keep clear by a check of their own."""
    tour = solve(scenario, **(SEARCH | options))
    times = np.linspace(0, tour.finish, 4000)
    places = sample_tour(scenario, tour, times)[0][:, :2]
    for body in scenario.bodies:
        is_there = (times >= body.track.span[0]) & (times <= body.track.span[1])
        gaps = np.linalg.norm(places - body.track.position(times), axis=1)
        assert gaps[is_there].min(initial=9) > body.keep_clear - 1e-3
    return tour, places


RING = floor_of((1, 1, 11, 2), (1, 5, 11, 6), (1, 1, 2, 6), (10, 1, 11, 6))
TWO_DOORS = floor_of((1, 1, 5, 9), (5.2, 1, 9, 9), (4, 1.5, 6, 2.5), (4, 7.5, 6, 8.5))
LANE = floor_of((1, 1, 13, 2), (4, 1, 5, 3.5))


@each_agent
@pytest.mark.parametrize(
    "rows", [[(0, 6, 1.5)], [(0, 6, 1.5), (900, 6, 1.6)]], ids=["ever", "long"]
)
def test_a_blocked_corridor_leaves_the_other(agent, rows):
    goal = place("goal", 10.5, 1.5, window=(0, 90))
    tour, places = planned(Scenario(agent(1.5, 1.5), [goal], map=RING, obstacles=[cart(*rows)]))
    assert places[:, 1].max() > 5.3 and tour.length < 16.8


@each_agent
def test_a_door_is_waited_for_or_gone_round_as_the_objective_asks(agent):
    door = cart((0, 5.1, 2), (100, 5.1, 2))
    scenario = Scenario(agent(2, 2), [place("goal", 8, 2)], map=TWO_DOORS, obstacles=[door])
    patient, hasty = (
        planned(dataclasses.replace(scenario, objective=each))[0] for each in ("length", "time")
    )
    assert patient.length == pytest.approx(6, abs=0.05) and patient.finish > 100
    assert hasty.finish < 45


@each_agent
@pytest.mark.parametrize("x", [1.5, 6.0], ids=["ahead", "behind"])
def test_a_cart_in_a_lane_is_let_past_from_a_bay(agent, x):
    coming = cart((0, 12.5, 1.5), (55, 1.5, 1.5))
    goal = place("goal", 12.5, 1.5)
    _, places = planned(Scenario(agent(x, 1.5), [goal], map=LANE, obstacles=[coming]))
    assert places[:, 1].max() > 2.05


@each_agent
def test_a_whole_tour_gets_through_doors_that_are_shut_in_turn(agent):
    doors = [cart((0, 5.1, 2), (70, 5.1, 2)), cart((30, 5.1, 8), (400, 5.1, 8), name="other")]
    targets = [place(f"{x},{y}", x, y, 0.2, dwell=1.0) for x in (2, 4, 6.5, 8) for y in (3, 6)]
    scenario = Scenario(agent(2, 2), targets, True, 200.0, map=TWO_DOORS, obstacles=doors)
    assert len(planned(scenario)[0].visits) == 8


@each_agent
def test_a_target_under_a_body_is_met_once_that_has_left(agent):
    lid = cart((0, 3, 0), (50, 3, 0), (60, 3, 4))
    tour, _ = planned(Scenario(agent(0, 0), [place("goal", 3, 0, 0.1, dwell=5)], obstacles=[lid]))
    assert tour.visits[0].time > 51


@each_agent
def test_the_way_to_an_end_takes_the_other_door_too(agent):
    robot, door = agent(2, 2), cart((0, 5.1, 2), (500, 5.1, 2))
    end = (8, 2, 0)[: len(robot.start)]
    scenario = Scenario(robot, [], return_by=60, end=end, map=TWO_DOORS, obstacles=[door])
    assert planned(scenario)[1][:, 1].max() > 7.7


@each_agent
def test_a_fence_of_hundreds_of_posts_is_gone_round(agent):
    posts = [cart((0, 3, y), name=f"p{y}", keep_clear=0.3) for y in np.linspace(-6, 5, 400)]
    tour, places = planned(Scenario(agent(0, 0), [place("goal", 6, 0)], obstacles=posts))
    assert places[:, 1].max() > 5.29 and tour.length < 12.6


@settings(max_examples=25, deadline=None)
@given(st.integers(0, 999), st.booleans())
def test_no_way_that_a_brute_force_search_finds_is_missed(seed, drives):
    scenario = busy_room(seed, drives)
    if (finish := earliest_finish(scenario)) < math.inf:
        assert planned(with_deadline(scenario, 1.2 * finish), iterations=0)[0].visits


@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_tours_keep_clear_where_places_and_times_coincide(seed):
    with suppress(NoTourFound):
        planned(typed_room(seed), iterations=10, time_limit=0.5)


@pytest.mark.parametrize("seed", [2194, 6744])
def test_a_way_to_the_end_holds_once_its_time_is_fixed(seed):
    """In these rooms, a drive that stops at each bend is there sooner than one that rolls."""
    scenario = dataclasses.replace(typed_room(seed), targets=[])
    assert planned(scenario)[1][-1] == pytest.approx(scenario.end[:2], abs=1e-3)


@pytest.mark.parametrize("prize", [1, 0])
def test_no_target_is_blamed_for_an_end_that_is_shut_off(prize):
    agent, door = PointAgent((1.5, 1.5), 0.5), cart((0, 8, 1.5), (99, 8, 1.5))
    near = place("near", 3, 1.5, prize=prize)
    scenario = Scenario(agent, [near], allow_skips=True, obstacles=[door])
    with pytest.raises(NoTourFound, match="no way to the end by return_by") as caught:
        solve(dataclasses.replace(scenario, map=LANE, end=(12, 1.5), return_by=60), 0.2)
    assert not caught.value.targets


def test_counted_rounds_repeat_exactly():
    door = cart((0, 5.1, 2), (100, 5.1, 2))
    targets = [place(f"t{y}", 8, y, 0.2, window=(0, 90)) for y in (2, 4, 6)]
    scenario = Scenario(PointAgent((2, 2), 0.5), targets, map=TWO_DOORS, obstacles=[door])
    assert planned(scenario)[0].visits == planned(scenario)[0].visits


def test_the_check_refuses_a_tour_through_an_obstacle():
    scenario = Scenario(PointAgent((0, 0), 0.5), [place("goal", 6, 0)])
    tour = solve(scenario, **SEARCH)
    for rows in ([(0, 3, 0.5)], [(0, 3, -3), (12, 3, 3)]):
        with pytest.raises(InvalidTour, match="keep_clear of 'cart'"):
            check_tour(dataclasses.replace(scenario, obstacles=[cart(*rows)]), tour)
    check_tour(dataclasses.replace(scenario, obstacles=[cart((20, 3, 0), (30, 3, 0))]), tour)


def through_a_door(agent, width, clearance, cell=0.05):
    rooms = (1, 1, 4, 5), (4.2, 1, 7, 5), (3, 3, 5, 3 + width)
    floor = floor_of(*rooms, clearance=clearance, cell=cell)
    return Scenario(agent(2, 2), [place("goal", 6, 2)], map=floor)


@each_agent
@pytest.mark.parametrize(("width", "clearance"), [(0.75, 0.35), (0.75, 0.365), (0.1, 0.0)])
def test_a_door_that_is_just_wide_enough_is_taken(agent, width, clearance):
    assert planned(through_a_door(agent, width, clearance))[0].visits


@each_agent
@pytest.mark.parametrize("is_inward", [False, True], ids=["out", "in"])
def test_a_narrow_door_is_taken_in_a_building_too_large_for_a_fine_outline(agent, is_inward):
    blocked = np.zeros((660, 660), bool)
    blocked[90:-10:30, 90:-10:30] = blocked[60, :61] = blocked[:61, 60] = True
    blocked[20:35, 60] = False
    start, goal = [(1.0, 2.0), (31.0, 31.0)][:: -1 if is_inward else 1]
    floor = FloorMap(blocked, 0.05, (0, 0), 0.365)
    scenario = Scenario(agent(*start), [place("goal", *goal)], map=floor)
    assert planned(scenario, iterations=2)[0].length < 46


@each_agent
@pytest.mark.parametrize("gap", [0.02, 0.005])
def test_a_narrow_gap_between_standing_bodies_is_taken(agent, gap):
    angles = 0.3 + np.arange(6) * math.pi / 3
    ring = [
        cart((0, math.cos(a), math.sin(a)), name=f"{a}", keep_clear=0.5 - gap / 2) for a in angles
    ]
    assert planned(Scenario(agent(0, 0), [place("goal", 3, 0)], obstacles=ring))[0].length < 4


@each_agent
def test_a_cart_that_is_parked_for_good_is_not_waited_for(agent):
    door = cart((0, 3.5, 2), (3, 5.1, 2), (1e9, 5.1, 2))
    scenario = Scenario(agent(2, 2), [place("goal", 8, 2)], map=TWO_DOORS, obstacles=[door])
    assert planned(scenario)[0].finish < 1000


@each_agent
def test_only_a_door_that_is_too_narrow_for_any_tour_gives_a_proof(agent):
    with pytest.raises(NoTourFound, match="too narrow to plan through") as caught:
        solve(through_a_door(agent, 0.75, 0.375), **SEARCH)
    assert not caught.value.proven
    with pytest.raises(NoTourFound, match="walled off") as caught:
        solve(through_a_door(agent, 0.75, 0.4), **SEARCH)
    assert caught.value.proven


def test_a_body_that_may_leave_proves_nothing():
    scenario = Scenario(PointAgent((1.5, 1.5), 0.5), [place("goal", 12, 1.5, window=(0, 60))])
    for rows, is_proven in (([(0, 8, 1.5)], True), ([(0, 8, 1.5), (99, 8, 1.5)], False)):
        with pytest.raises(NoTourFound) as caught:
            solve(dataclasses.replace(scenario, map=LANE, obstacles=[cart(*rows)]), 0.3)
        assert caught.value.proven == is_proven


def test_a_hall_of_thousands_of_corners_is_prepared_off_the_clock():
    blocked = np.zeros((600, 600), bool)
    blocked[20:-10:30, 20:-10:30] = True
    floor, steps = FloorMap(blocked, 0.05, (0, 0), 0.3), []
    scenario = Scenario(PointAgent((0.4, 0.4), 0.5), [place("goal", 28.7, 28.7)], map=floor)
    tour, _ = planned(scenario, on_preparation=steps.append)
    assert tour.length < 1.03 * math.dist((0.4, 0.4), (28.7, 28.7))
    assert steps == ["tracing the walls", "finding the ways between corners", ""]
    assert tour.statistics["map_seconds"] > 0


def test_an_empty_tour_says_that_the_time_ran_out():
    goal, door = place("goal", 12, 1.5, window=(0, 60)), cart((0, 8, 1.5), (99, 8, 1.5))
    agent = PointAgent((1.5, 1.5), 0.5)
    tour = solve(Scenario(agent, [goal], allow_skips=True, map=LANE, obstacles=[door]), 0.1)
    assert "ran out of time" in tour.skipped[0].reason


@each_agent
@pytest.mark.parametrize("x", [9.0, 20.0], ids=["on the map", "beyond its edge"])
def test_unknown_space_is_unexplored_unless_it_is_allowed(agent, x):
    blocked, unknown = np.zeros((2, 60, 120), bool)
    blocked[:40, 30], unknown[:, 50:] = True, True
    floor = FloorMap(blocked, 0.1, (0, 0), 0.3, unknown=unknown)
    scenario = Scenario(agent(1, 3), [place("goal", x, 3)], map=floor)
    with pytest.raises(NoTourFound, match="unexplored"):
        solve(scenario, **SEARCH)
    opened = dataclasses.replace(floor, allow_unknown=True)
    assert planned(dataclasses.replace(scenario, map=opened))[1][:, 1].max() > 4.29


def test_what_a_body_shuts_off_is_not_called_unexplored():
    unknown = np.zeros_like(LANE.blocked)
    unknown[10:20, 100:130] = True
    floor, agent = dataclasses.replace(LANE, unknown=unknown), PointAgent((1.5, 1.5), 0.5)
    scenario = Scenario(agent, [place("goal", 12, 1.5)], map=floor, obstacles=[cart((0, 8, 1.5))])
    with pytest.raises(NoTourFound, match="walled off"):
        solve(scenario, **SEARCH)


def test_a_drive_makes_its_visits_within_the_bounds():
    drifting = Target("drifting", Track([[5, 0], [0, 1]], [0, 100]), 0.3)
    targets, bounds = [drifting, place("edge", 0, 2.2, 0.3)], Bounds((-1, -1), (2, 2))
    scenario = Scenario(AGENTS["diff_drive"](0, 0), targets, bounds=bounds, objective="time")
    assert (np.array([v.configuration[:2] for v in planned(scenario)[0].visits]) <= 2).all()
    with pytest.raises(NoTourFound, match="bounds"):
        solve(dataclasses.replace(scenario, targets=[place("far", 3, 0, 0.3)]), **SEARCH)


@each_agent
def test_an_escort_is_not_led_through_a_body(agent):
    walker = Target("walker", Track([[2, 0], [2, 8]], [0, 40]), 0.2, dwell=15.0)
    standing = [cart((0, 2, y), (40, 2, y), name=f"at {y}", keep_clear=0.5) for y in (2, 4, 6)]
    targets = [walker, place("box", -1, 0)]
    tour, _ = planned(Scenario(agent(0, 0), targets, allow_skips=True, obstacles=standing))
    assert [visit.target for visit in tour.visits] == ["box"]


@each_agent
@pytest.mark.parametrize("objective", ["length", "time"])
@pytest.mark.parametrize("moves", [False, True], ids=["static", "moving"])
def test_a_body_counts_from_the_very_moment_that_it_appears(agent, objective, moves):
    for opens in (10.1, 17.3, 21.7):
        track = Track([[3, 0], [3, 0.1]], [opens, 99]) if moves else Track([[3, 0]])
        targets = [Target("goal", track, 0.2, (opens, 99)), place("box", 1, 1)]
        lid = cart((opens, 3, 0), (40, 3, 0))
        tour, _ = planned(Scenario(agent(0, 0), targets, objective=objective, obstacles=[lid]))
        assert tour.finish > 40


@each_agent
def test_a_start_right_at_a_keep_clear_is_left_at_once(agent):
    beside = cart((0, 1.5, 1), (50, 5, 1), keep_clear=0.5)
    scenario = Scenario(agent(1, 1), [place("goal", 4, 3)], objective="time", obstacles=[beside])
    assert planned(scenario)[0].finish < 20


def test_a_move_never_arrives_where_it_may_not_stay_a_moment():
    """Or else a leg to a body's very edge would try every microsecond of a wait."""
    bodies = pack_bodies([cart((0, 0.5, 1), (50, 0.5, 1), keep_clear=0.5)])

    @numba.njit
    def is_at_odds(bodies, x, y):
        move = Move(3.7, 1.4, x - 3.7, y - 1.4, 1.0, 0.0)
        arrives = first_departure(bodies, move, 0.0, 99.0, False) + 1.0
        return safe_until(bodies, (arrives, x, y), 99.0, False) <= arrives

    edge = 0.5 + 1j + bodies.pieces[0, RADIUS] * np.exp(1j * np.linspace(-1, 1, 500))
    assert not any(is_at_odds(bodies, point.real, point.imag) for point in edge)
