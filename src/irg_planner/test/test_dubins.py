import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import (
    DubinsAgent,
    InputError,
    InvalidTour,
    Scenario,
    Target,
    Tour,
    Track,
    check_tour,
    sample_tour,
    solve,
)
from irg_planner.agents import interface
from irg_planner.agents.dubins.lengths import Goal, least_length
from irg_planner.agents.dubins.paths import shortest_lengths
from irg_planner.agents.problem import Problem
from irg_planner.evaluation.generator import generate
from irg_planner.jit import trig
from irg_planner.jit.random import new_stream

PI = math.pi
angles = st.sampled_from([0, PI / 2, PI, -PI]) | st.floats(-PI, PI)
places = st.integers(-5, 5) | st.floats(-7, 7)
poses = st.tuples(places, places, angles)


def goal(x, y, heading):
    return Goal(x, y, heading, math.cos(heading), math.sin(heading))


def one_leg(start, end, duration, speeds=(1.0,)):
    """A problem for a car whose turning radius is its speed, and a route of one leg."""
    problem = Problem(Scenario(DubinsAgent(start, speeds, 1.0), [Target("a", Track([end[:2]]))]))
    head = problem.motion.samples(problem.tracks, [0], [duration], np.array([end], float))
    return problem, np.vstack([problem.start, head])


def drive(pose, segments):
    x, y, heading = pose
    for curvature, length in segments:
        turn = curvature * length
        chord = length * np.sinc(turn / (2 * PI))
        x, y = x + chord * math.cos(heading + turn / 2), y + chord * math.sin(heading + turn / 2)
        heading += turn
    return x, y, heading


def assert_built(problem, route):
    visit = problem.tour(route).visits[0]
    x, y, heading = drive(problem.scenario.agent.start, visit.segments)
    assert (x, y) == pytest.approx(visit.configuration[:2], abs=1e-6)
    assert abs(math.sin((heading - visit.configuration[2]) / 2)) < 5e-7
    flown = sum(length for _, length in visit.segments)
    assert flown == pytest.approx(visit.speed * visit.time, abs=1e-6)
    assert all(abs(bend) * visit.speed <= 1 + 1e-12 and s >= 0 for bend, s in visit.segments)


@given(st.floats(-1e6, 1e6), st.floats(-1e6, 1e6))
def test_the_arc_tangent_is_the_librarys(y, x):
    if math.hypot(x, y) > 1e-200:
        assert trig.atan2(y, x) == pytest.approx(math.atan2(y, x), abs=1e-15)


@pytest.mark.parametrize(
    ("end", "shortest", "gap"),
    [
        ((1, 0, 0), 1, (1.010721, 7.283185)),
        ((3, 0, 0), 3, (3.392248, 9.174122)),
        ((3.9, 0, 0), 3.9, (5.386884, 7.179486)),
        ((2, 1, PI / 4), 2.259024, (2.606850, 8.388724)),
        ((3, 1, 0), 3.175427, (3.646953, 8.919417)),
        ((5, 0, 0), 5, None),
        ((2, 2, PI / 2), 2.985010, None),
        ((-1, 0, 0), 7.283185, None),
        ((0, 0, PI), 7.330383, None),
        ((0, 0, 0), 0, (0, 2 * PI)),
    ],
)
def test_known_lengths_and_gaps(end, shortest, gap):
    assert least_length(goal(*end), 0.0) == pytest.approx(shortest, abs=1e-6)
    low, high = gap or (math.inf, math.inf)
    edges = [low - 2e-6, low + 2e-6, high - 2e-6, high + 2e-6] if gap else []
    for length in [
        *np.linspace(shortest + 1e-5, shortest + 8, 17),
        *filter(lambda e: e > 0, edges),
    ]:
        problem, route = one_leg((0, 0, 0), end, length)
        if low < length < high:
            assert problem.route_cost(route) == math.inf
            assert least_length(goal(*end), length) == pytest.approx(high, abs=1e-6)
        else:
            assert problem.route_cost(route) == pytest.approx(length)
            assert_built(problem, route)


@settings(max_examples=300)
@given(
    poses,
    st.lists(
        st.tuples(st.sampled_from([-1, 0, 1]) | st.floats(-1, 1), angles.map(abs)), max_size=6
    ),
)
def test_a_feasible_path_is_accepted_and_built(start, segments):
    length = sum(piece for _, piece in segments)
    problem, route = one_leg(start, drive(start, segments), length)
    assert problem.route_cost(route) == pytest.approx(length)
    assert_built(problem, route)


@settings(max_examples=300)
@given(poses, poses, st.floats(0, 25))
def test_the_lowest_feasible_speed_sets_the_cost(start, end, duration):
    speeds = (0.5, 0.7, 1.0, 1.3, 2.0, 3.0)
    x, y = end[0] - start[0], end[1] - start[1]
    cos, sin = math.cos(start[2]), math.sin(start[2])
    ends = {
        v: goal((x * cos + y * sin) / v, (y * cos - x * sin) / v, end[2] - start[2]) for v in speeds
    }
    costs = [v * duration for v in speeds if least_length(ends[v], duration) == duration]
    problem, route = one_leg(start, end, duration, speeds)
    assert problem.route_cost(route) == min(costs, default=math.inf)
    assert interface.leg_bound(problem.agent, route, 0, route, 1) <= min(costs, default=math.inf)
    if costs:
        assert_built(problem, route)


@given(poses, poses, st.floats(0, 12))
def test_arrival_is_the_cheapest_leg_that_is_late_enough(start, end, earliest):
    problem, route = one_leg(start, end, 0.0, (1.0, 2.0))
    time, cost = interface.arrival(problem.agent, route, 0, route, 1, earliest, math.inf)
    route[1, interface.TIME] = time
    assert time >= earliest
    assert problem.route_cost(route) == pytest.approx(cost)
    assert interface.arrival(problem.agent, route, 0, route, 1, earliest, time)[1] < math.inf
    for route[1, interface.TIME] in np.linspace(earliest, earliest + 25, 100):
        assert problem.route_cost(route) >= cost - 1e-6


def test_shortest_lengths_agree_with_ompl():
    space = pytest.importorskip("ompl.base").DubinsStateSpace(2.5)
    starts, ends = np.random.default_rng(0).uniform(-1, 1, (2, 5000, 3)) * (8, 8, PI)
    states, expected = (space.allocState(), space.allocState()), []
    for pair in zip(starts, ends, strict=True):
        for state, (x, y, heading) in zip(states, pair, strict=True):
            state.setXY(x, y)
            state.setYaw(heading)
        expected.append(space.distance(*states))
    assert shortest_lengths(starts, ends, 2.5) == pytest.approx(expected, abs=1e-9)


def test_samples_use_the_whole_disc_and_can_be_drawn_again():
    problem, stream = Problem(generate("dubins", 1, radius=3)), new_stream(0)
    samples, again = np.zeros((2, 200, problem.start.shape[1]))
    for row in range(200):
        with np.errstate(over="ignore"):
            assert interface.draw(problem.agent, problem.tracks, 0, 50.0, stream, samples, row)
    away = np.linalg.norm(samples[:, 2:4] - problem.scenario.targets[0].track.position(50), axis=1)
    assert away.min() < 1 and 2.9 < away.max() <= 3
    known = problem.motion.samples(problem.tracks, [0] * 200, samples[:, 1], samples[:, 2:5])
    for row in range(200):
        with np.errstate(over="ignore"):
            interface.draw_near(
                problem.agent, problem.tracks, known, row, 50.0, 0, stream, again, row
            )
    assert again == pytest.approx(samples)


@pytest.fixture(scope="module")
def solved():
    scenario = dataclasses.replace(generate("dubins", 12, 3), return_to_start=True)
    return scenario, solve(scenario, planner="pcg", iterations=3, workers=1)


def test_a_sampled_tour_passes_its_visits_at_its_own_velocity(solved):
    scenario, tour = solved
    poses, _ = sample_tour(scenario, tour, [stop.time for stop in tour.stops])
    assert poses == pytest.approx(np.array([stop.configuration for stop in tour.stops]), abs=1e-6)
    times = np.linspace(0.01, tour.stops[-1].time - 0.01, 999)
    (poses, rates), (later, _) = (sample_tour(scenario, tour, times + lag) for lag in (0, 1e-6))
    assert (later - poses) / 1e-6 == pytest.approx(rates, abs=1e-4)
    outside, rates = sample_tour(scenario, tour, [-1, 1e6])
    assert outside == pytest.approx(np.array([scenario.agent.start] * 2), abs=1e-6)
    assert not rates.any()
    assert sample_tour(scenario, Tour((), 0.0), [3])[0].tolist() == [list(scenario.agent.start)]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda v: {"speed": None}, "needs its speed and segments"),
        (lambda v: {"speed": 2.5}, "not one of the agent's speeds"),
        (lambda v: {"segments": (*v.segments, (0.0, -1.0))}, "negative"),
        (lambda v: {"segments": (*v.segments, (1.0, 0.0))}, "max_turn_rate"),
        (lambda v: {"segments": (*v.segments, (0.0, 1.0))}, "end elsewhere"),
        (lambda v: {"configuration": (*v.configuration[:2], 9.0)}, "another heading"),
        (lambda v: {"segments": (*v.segments, (0.01, 200 * PI))}, "speed times its duration"),
    ],
)
def test_the_checker_names_a_broken_leg(solved, change, fault):
    scenario, tour = solved
    last = dataclasses.replace(tour.visits[-1], **change(tour.visits[-1]))
    opened = dataclasses.replace(scenario, return_to_start=False)
    with pytest.raises(InvalidTour, match=f"{last.target}.*{fault}"):
        check_tour(opened, Tour((*tour.visits[:-1], last), tour.cost))


def test_too_many_speeds_are_refused():
    with pytest.raises(InputError, match=r"agent\.speeds has 17"):
        DubinsAgent((0, 0, 0), tuple(range(1, 18)), 1.0)
