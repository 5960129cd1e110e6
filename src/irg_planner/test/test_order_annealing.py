"""Annealing the order: its sketch, its estimates, and the problems that need it."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import PointAgent, Scenario, Target, Track, solve
from irg_planner.agents.interface import TIME
from irg_planner.agents.problem import Problem
from irg_planner.planners.run import Run
from irg_planner.planners.sweep import planner
from irg_planner.planners.sweep.methods.order_annealing import OrderAnnealing
from irg_planner.planners.sweep.methods.order_annealing import chain as ch
from irg_planner.planners.sweep.methods.order_annealing import sketch as sk
from irg_planner.planners.sweep.methods.order_annealing.cooling import new_walk
from irg_planner.planners.sweep.methods.order_annealing.layout import sketch_of, top_gait
from irg_planner.planners.sweep.parameters import Parameters
from irg_planner.planners.sweep.search import Search
from irg_planner.planners.sweep.stretch import measure
from irg_planner.planners.sweep.timing import follow

AGENT = PointAgent((0, 0), max_speed=1.0)
PRICES = sk.Prices(travel=0.3, finish=0.7, lateness=2.0)


def straight(places, velocities, until=1e4, **options):
    return [
        Target(f"t{k}", Track([place, place + until * velocity], [0, until]), **options)
        for k, (place, velocity) in enumerate(zip(places, velocities, strict=True))
    ]


def chase(places, velocities, order):
    """When an agent of speed 1 has met straight tracks in this order."""
    here, now = np.zeros(2), 0.0
    for k in order:
        gap, velocity = places[k] + now * velocities[k] - here, velocities[k]
        now += max(np.roots([velocity @ velocity - 1, 2 * gap @ velocity, gap @ gap]).real)
        here = places[k] + now * velocity
    return now


def sketched(scenario):
    """Its search, its sketch, and a chain of all the targets in their order."""
    run = Run(max_iterations=0)
    search = Search(Problem(scenario), run, Parameters())
    count = len(scenario.targets)
    sketch = sketch_of(search, search.best.stretch, np.arange(count), top_gait(search))
    return search, sketch, new_walk(sketch, np.arange(count + 2), np.zeros((0, 2)), None).chain


@pytest.fixture
def alone(monkeypatch):
    solve(Scenario(AGENT, [Target("t", Track([[1, 1]]))]), iterations=0)
    monkeypatch.setattr(planner, "METHODS", (OrderAnnealing, planner.METHODS[-1]))
    return lambda scenario, rounds: solve(scenario, iterations=rounds, workers=2)


@settings(max_examples=30, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([0.0, 0.7]), st.sampled_from([0.0, 1.5]))
def test_the_point_agent_can_follow_a_sketch_to_the_letter(seed, turn, dwell):
    random, times, targets = np.random.default_rng(seed), np.arange(0, 4001, 50.0), []
    for k in range(8):
        opens = random.uniform(0, 60)
        windows = ((opens, opens + 9), (opens + 40, 3900))
        track = Track(random.uniform(0, 20, (len(times), 2)), times)
        track = Track(track.positions[:1]) if dwell else track
        targets.append(Target(f"t{k}", track, windows=windows, dwell=dwell))
    search, sketch, chain = sketched(Scenario(PointAgent((0, 0), 1.0, turn), targets))
    wanted = chain.visits[1:9, sk.LEAVES] - dwell
    visits, problem = (np.arange(8), wanted, np.zeros((8, 2))), search.problem
    anywhen = np.ones(8, np.bool_)
    found = follow(problem, search.best.stretch, visits, anywhen, search.stream, search.stop)
    assert found.visits[:, TIME] == pytest.approx(wanted, rel=1e-6)
    length = measure(problem.agent, problem.tracks, found)[0]
    assert length == pytest.approx(sketch.speed * chain.visits[1:9, sk.TRAVEL].sum(), rel=1e-6)


def test_a_target_that_outruns_the_agent_is_late_by_what_is_lacking():
    runaway = Target("t", Track([[10, 0], [30, 0]], [0, 10]))
    chain = sketched(Scenario(AGENT, [runaway]))[2]
    assert chain.visits[1, [sk.LEAVES, sk.SPARE]] == pytest.approx([10, -20])


@pytest.mark.parametrize("seed", range(3))
def test_each_visit_knows_what_a_delay_adds_to_all_that_follows(seed):
    random = np.random.default_rng(seed)
    places, velocities = random.uniform(0, 20, (6, 2)), random.uniform(-0.3, 0.3, (6, 2))
    _, sketch, chain = sketched(Scenario(AGENT, straight(places, velocities)))
    with np.errstate(all="ignore"):
        energy = ch.retime(sketch, PRICES, chain).energy
        ch.look_back(sketch, PRICES, chain)
        chain.visits[0, sk.LEAVES] += 1e-5
        slope = (ch.retime(sketch, PRICES, chain).energy - energy) / 1e-5
    assert chain.outlooks[0, ch.SLOPE] == pytest.approx(slope, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_best_order_of_targets_that_scatter(alone, seed):
    random = np.random.default_rng(seed)
    places, velocities = random.uniform(0, 20, (6, 2)), random.uniform(-0.4, 0.4, (6, 2))
    best = min(chase(places, velocities, order) for order in itertools.permutations(range(6)))
    tour = alone(Scenario(AGENT, straight(places, velocities), objective="time"), 8)
    assert tour.cost == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("angle", [0.0, 2.0])
def test_a_drifting_grid_gets_nearly_its_optimum(angle):
    """Squeezed like this, a closed route through the grid takes as long as if it stood still."""
    turn = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    grid = np.array(list(itertools.product(range(12), repeat=2))[1:]) * [0.64, 0.8] @ turn
    drift, grid = 0.6 * turn[0], np.random.default_rng(0).permutation(grid)
    targets = straight(grid, [drift] * len(grid))
    home = Target("home", Track([[0, 0], 1e4 * drift], [0, 1e4]), window=(143.9, 1e4))
    tour = solve(Scenario(AGENT, [*targets, home], objective="time"), iterations=25, workers=2)
    assert tour.cost <= 1.02 * 144


@pytest.mark.parametrize("drift", [0.0, 0.1])
def test_a_far_cluster_is_taken_although_none_of_its_targets_pays_for_the_way(drift):
    random = np.random.default_rng(1)
    near = random.uniform(-25, 0, (60, 2))
    far = random.uniform(-1.5, 1.5, (60, 2)) + np.array([30, 0])
    places, velocity = np.vstack([near, far]), np.array([0, drift])
    targets = straight(places, [velocity] * 120, 85.0)
    scenario = Scenario(AGENT, targets, return_by=85.0, allow_skips=True, end=85 * velocity)
    assert len(solve(scenario, iterations=25, workers=2).visits) >= 60


def test_a_target_of_higher_priority_is_not_traded_for_many_others(alone):
    crowd = [Target(f"t{k}", Track([[-1 - k / 10, 0]]), prize=50) for k in range(20)]
    chief = Target("chief", Track([[5, 0]]), priority=1)
    tour = alone(Scenario(AGENT, [*crowd, chief], True, 12.25, True), 10)
    assert sorted(visit.target for visit in tour.visits) == ["chief", "t0", "t1"]
