import itertools
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import (
    InputError,
    NoTourFound,
    PointAgent,
    Scenario,
    Target,
    Track,
    check_tour,
    solve,
)
from irg_planner.agents.interface import TARGET, TIME, leg_cost
from irg_planner.agents.problem import Problem
from irg_planner.evaluation.generator import generate
from irg_planner.gtsp import sample_graph
from irg_planner.gtsp.depth_first import depth_first
from irg_planner.gtsp.graph import MISSING, tour_cost
from irg_planner.gtsp.sampling import SampleSets
from irg_planner.gtsp.workers import Workers
from irg_planner.jit.atomics import new_stop_flag
from irg_planner.jit.random import new_stream

PLANNERS = ["pcg", "irg-pglns", "irg-glns", "pdg"]
AGENT = PointAgent((0, 0), max_speed=1.0)


def standing(name, position, window=None, radius=0.0):
    return Target(name, Track([position]), radius, window)


def small_graph(seed, closed):
    random = np.random.default_rng(seed)
    opens = random.uniform(0, 20, 4)
    windows = np.column_stack([opens, opens + random.uniform(0, 14, 4)])
    targets = [standing(f"t{k}", random.uniform(-4, 4, 2), tuple(windows[k])) for k in range(4)]
    problem = Problem(Scenario(AGENT, targets, closed, 28.0 if closed else None))
    workers, sets = Workers([new_stream(seed)], new_stop_flag()), SampleSets(problem)
    sets.add_random(3, problem.horizon(), workers)
    return problem, workers, sample_graph.GraphBuilder(problem, workers).build(sets, lookahead=0)


@given(st.integers(0, 10**6), st.booleans())
def test_the_band_holds_exactly_the_feasible_tours_and_the_search_finds_one(seed, closed):
    problem, workers, sampled = small_graph(seed, closed)
    graph, feasible = sampled.graph, []
    for nodes in itertools.product(*np.split(np.arange(13), graph.first[1:-1])):
        tour = np.array(sorted(nodes, key=lambda node: sampled.samples[node, TIME]), np.int32)
        exists = np.isfinite(problem.route_cost(sampled.route(tour)))
        assert exists == (tour_cost(graph, tour) < MISSING)
        feasible += [tour.tolist()] * int(exists)
    pruned, unpruned = (depth_first(graph, workers, 10**4, prune) for prune in (True, False))
    if feasible:
        assert pruned.path.tolist() == unpruned.path.tolist()
        assert pruned.path.tolist() in feasible
    else:
        assert pruned.exhausted and unpruned.exhausted


def test_the_search_takes_the_cheapest_successor_first():
    targets = [standing(f"t{k}", (x, 0), (0, 1000)) for k, x in enumerate((3, 1, 2))]
    problem, workers = Problem(Scenario(AGENT, targets)), Workers([new_stream(0)], new_stop_flag())
    sets = SampleSets(problem)
    sets.add_random(50, problem.horizon(), workers)
    sampled = sample_graph.GraphBuilder(problem, workers).build(sets, lookahead=0)
    route = sampled.route(depth_first(sampled.graph, workers, 1000).path)
    assert route[1:, TARGET].tolist() == [1, 2, 0]
    assert leg_cost(problem.agent, route, 0, route, 1) == pytest.approx(1)


@pytest.mark.parametrize("planner", PLANNERS)
def test_each_planner_improves_its_first_tour(planner):
    scenario = generate("ce", 45, seed=1)
    tour = solve(scenario, planner=planner, iterations=8, workers=2)
    assert check_tour(scenario, tour) == pytest.approx(tour.trace[-1][1])
    assert tour.cost < 0.7 * tour.trace[0][1]
    assert tour.statistics["iterations"] == 8


@pytest.mark.parametrize(("planner", "workers"), [("pcg", 3), ("pdg", 2), ("irg-pglns", 1)])
def test_a_seed_repeats(planner, workers):
    scenario = generate("turtlebot", 20, seed=2)
    first, again, other = (
        solve(scenario, planner=planner, iterations=4, workers=workers, seed=seed)
        for seed in (1, 1, 2)
    )
    assert first.visits == again.visits != other.visits


@pytest.mark.parametrize("planner", ["pcg", "irg-pglns"])
def test_a_closed_tour_of_endless_windows_goes_round_the_square(planner):
    corners = [standing(str(corner), corner) for corner in ((1, 1), (0, 1), (1, 0))]
    tour = solve(Scenario(AGENT, corners, return_to_start=True), planner=planner, iterations=20)
    assert tour.cost == pytest.approx(4)


@settings(max_examples=20)
@given(st.integers(1, 60), st.integers(0, 999))
def test_static_targets_without_windows_get_a_tour(count, seed):
    positions = np.random.default_rng(seed).uniform(-9, 9, (count, 2))
    scenario = Scenario(
        AGENT, [standing(f"t{k}", xy, radius=0.5) for k, xy in enumerate(positions)]
    )
    assert len(solve(scenario, planner="pcg", iterations=1).visits) == count


def test_windows_of_zero_length_and_a_tour_of_no_length():
    targets = [standing("a", (0, 0), (2, 2)), standing("b", (0, 0), (2, 2))]
    tour = solve(Scenario(AGENT, targets), planner="pcg", iterations=2)
    assert (tour.cost, [visit.time for visit in tour.visits]) == (0, [2, 2])


def test_a_hopeless_scenario_names_the_targets_in_conflict():
    rivals = [
        standing(f"rival{k}", xy, (20, 23.5)) for k, xy in enumerate([(0, 2), (2, 0), (0, 0)])
    ]
    targets = [standing("early", (1, 0), (0, 5)), *rivals, standing("late", (1, 0), (50, 60))]
    with pytest.raises(NoTourFound) as failure:
        solve(Scenario(AGENT, targets), 1.0, planner="pcg")
    assert failure.value.targets
    assert all(name.startswith("rival") for name in failure.value.targets)


def test_cancelling_returns_the_best_tour_so_far():
    cancel = threading.Event()
    scenario = generate("ce", 60)
    tour = solve(
        scenario, 600, planner="irg-pglns", cancel=cancel, on_improvement=lambda *_: cancel.set()
    )
    assert check_tour(scenario, tour) == pytest.approx(tour.trace[-1][1])


def test_samples_are_thinned_to_fit_memory_or_else_the_planner_refuses(monkeypatch):
    scenario = Scenario(AGENT, [standing(f"t{k}", (k, 0)) for k in range(20)])
    monkeypatch.setattr(sample_graph, "MAX_ENTRIES", 30_000)
    assert len(solve(scenario, planner="pcg", iterations=2, workers=3).visits) == 20
    monkeypatch.setattr(sample_graph, "MAX_ENTRIES", 500)
    with pytest.raises(InputError, match="too many windows"):
        solve(scenario, planner="pcg", iterations=2)


@pytest.mark.parametrize("planner", PLANNERS)
def test_extensions_are_refused_by_name(planner):
    scenario = generate("linear", 3)
    with pytest.raises(InputError, match=f"{planner} does not support allow_skips"):
        solve(replace(scenario, allow_skips=True), planner=planner, iterations=1)
    earlier = solve(scenario, planner=planner, iterations=0)
    with pytest.raises(InputError, match=f"{planner} does not support a warm start"):
        solve(scenario, planner=planner, iterations=1, warm_start=earlier)
