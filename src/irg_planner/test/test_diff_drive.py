"""The differential drive, checked on its sampled motion alone."""

import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_planner import (
    DiffDriveAgent,
    InvalidTour,
    PointAgent,
    Scenario,
    Target,
    Track,
    check_tour,
    sample_tour,
    solve,
)
from irg_planner.evaluation.generator import generate

TURTLEBOT = DiffDriveAgent((0, 0, 0), 0.306, 0.9, 1.9, 0.233)


def static(name, x, y, **options):
    return Target(name, Track([[x, y]]), **options)


def plan(targets, agent=TURTLEBOT, planner="auto", iterations=12, **options):
    scenario = Scenario(agent, targets, **options)
    tour = solve(scenario, iterations=iterations, workers=2, planner=planner)
    return scenario, tour, drive(scenario, tour)


def drive(scenario, tour):
    """Checks the wheels' limits on differences of poses, and returns the forward speeds."""
    agent = scenario.agent
    times, step = np.linspace(0, tour.finish + 1e-3, 3000, retstep=True)
    poses = sample_tour(scenario, tour, times)[0]
    headings, moves = np.unwrap(poses[:, 2]), np.diff(poses[:, 0] + 1j * poses[:, 1])
    along = moves * np.exp(-0.5j * (headings[1:] + headings[:-1])) / step
    turning = np.diff(headings) / step
    wheels = along.real[:, None] + np.outer(turning, [-0.5, 0.5]) * agent.wheel_separation
    assert along.real.min() >= -1e-6
    assert np.abs(along.imag).max() <= 0.02 * agent.max_speed
    assert np.abs(turning).max() <= 1.001 * agent.max_turn_rate
    assert np.abs(wheels).max() <= 1.001 * agent.max_speed
    changes = np.diff(wheels, axis=0, prepend=[[agent.start_speed] * 2])
    assert np.abs(changes).max() / step <= 1.005 * agent.max_acceleration
    assert np.abs(moves).sum() == pytest.approx(tour.length, rel=2e-3, abs=2e-3 * agent.max_speed)
    return along.real


@pytest.mark.parametrize("objective", ["length", "time"])
def test_waypoints_in_a_line_are_driven_through_without_a_stop(objective):
    _, tour, _ = plan([static(str(k), 0.75 * k, 0) for k in range(1, 7)], objective=objective)
    assert tour.finish <= 1.02 * (4.5 / 0.306 + 0.306 / 0.9 / 2)
    assert tour.length == pytest.approx(4.5, abs=0.01)


def test_a_slalom_is_rolled_through():
    gates = [static(str(k), k, 0.5 * (k % 2), radius=0.1) for k in range(1, 7)]
    speeds = plan(gates, objective="time")[2]
    assert speeds[len(speeds) // 10 : -2].min() > 0.1


def test_a_turn_is_charged_what_it_takes():
    ahead, behind = (plan([static("a", x, 0)], objective="time")[1].finish for x in (2, -2))
    assert behind - ahead == pytest.approx(math.pi / 1.9 + 1.9 * 0.233 / 1.8, abs=0.02)


def test_a_moving_start_goes_on_without_stopping():
    rolling = dataclasses.replace(TURTLEBOT, start_speed=0.306)
    assert plan([static("a", 1.5, 1)], rolling, objective="time")[2][:-2].min() > 0.1


@given(
    st.tuples(st.floats(-1, 1), st.floats(-1, 1), st.floats(-math.pi, math.pi)),
    st.sampled_from([0.0, 1e-3, 0.1, 3.0]),
    st.sampled_from([0.0, 0.3, 1.0]),
    st.sampled_from([0.0, 1.0, 4.0, 30.0]),
    st.tuples(st.floats(0.1, 2), st.floats(0.2, 5), st.floats(0.3, 8), st.floats(0.1, 1)),
)
def test_any_pose_is_reached_within_any_limits(end, scale, rolling, opens, limits):
    agent = DiffDriveAgent((0, 0, 0), *limits, start_speed=rolling * limits[0])
    place = scale * end[1], scale * end[0]
    targets = [static("a", *place, window=(opens, math.inf))]
    end = (scale * end[0], scale * end[1], end[2])
    scenario, tour, _ = plan(targets, agent, iterations=2, end=end, objective="time")
    poses, rates = sample_tour(scenario, tour, [tour.visits[0].time, tour.finish])
    assert poses[:, :2] == pytest.approx(np.array([place, end[:2]]), abs=1e-4)
    assert (math.cos(poses[1, 2] - end[2]), *rates[1]) == pytest.approx((1, 0, 0, 0), abs=1e-6)


@pytest.mark.parametrize("planner", ["auto", "pcg", "irg-pglns"])
def test_the_papers_robot_experiment_with_dwells_and_a_return(planner):
    scenario = generate("turtlebot", 8, seed=2)
    agent = dataclasses.replace(TURTLEBOT, start=(*scenario.agent.start, 1.0), max_speed=0.46)
    targets = [dataclasses.replace(target, dwell=1.0) for target in scenario.targets]
    assert len(plan(targets, agent, planner, 3, return_to_start=True)[1].visits) == 8


def test_a_cart_is_escorted():
    cart = Target("cart", Track([[1, 0], [1, 6]], [0, 40]), radius=0.1, dwell=10)
    scenario, tour, _ = plan([cart])
    times = tour.visits[0].time + np.linspace(0, 10, 50)
    places = sample_tour(scenario, tour, times)[0][:, :2]
    assert np.linalg.norm(places - cart.track.position(times), axis=1).max() <= 0.1 + 1e-4


def test_it_meets_more_than_the_robot_that_stops_to_turn():
    random = np.random.default_rng(0)
    ways, opens = random.uniform(-3, 3, (40, 2, 2)), random.uniform(0, 60, 40)
    carts = [Target(str(k), Track(ways[k], opens[k] + [0, 40]), 0.28) for k in range(40)]
    paper = solve(Scenario(PointAgent((0, 0), 0.306, 3.5), carts, allow_skips=True), iterations=8)
    assert len(plan(carts, iterations=8, allow_skips=True)[1].visits) >= 1.25 * len(paper.visits)


@pytest.mark.parametrize(
    ("scale", "fault"),
    [((1, 1.5, 1), "wheel"), ((1, 0.9, 1), "ends elsewhere"), ((1, -1, 1), "reverses")],
)
def test_a_profile_that_breaks_a_rule_is_invalid(scale, fault):
    scenario, tour, _ = plan([static("a", 1, 1)], iterations=2)
    profile = tuple(map(tuple, np.multiply(tour.visits[0].profile, scale)))
    broken = (dataclasses.replace(tour.visits[0], profile=profile),)
    with pytest.raises(InvalidTour, match=f"'a'.*{fault}"):
        check_tour(scenario, dataclasses.replace(tour, visits=broken))
