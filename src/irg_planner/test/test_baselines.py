import itertools
import math
import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import InputError, NoTourFound, PointAgent, Scenario, Target, Track, solve
from irg_planner.agents.dubins.paths import shortest_lengths
from irg_planner.agents.problem import Problem
from irg_planner.evaluation.generator import generate
from irg_planner.gtsp.graph import tour_cost
from irg_planner.gtsp.sample_graph import GraphBuilder
from irg_planner.gtsp.sampling import SampleSets
from irg_planner.gtsp.workers import Workers
from irg_planner.jit.atomics import new_stop_flag
from irg_planner.jit.random import new_stream
from irg_planner.planners.exact.irg_ip import solve_exactly
from irg_planner.planners.exact.process import SolverProcess
from irg_planner.planners.first_tour import all_workers, first_route
from irg_planner.planners.memetic.dubins_legs import settle, shortest_to_point
from irg_planner.planners.memetic.genes import encode
from irg_planner.planners.run import Run


@pytest.fixture
def scip():
    pytest.importorskip("pyscipopt", reason="the exact planners need pyscipopt")


@pytest.mark.parametrize(
    ("family", "closed"), [("ce", False), ("turtlebot", True), ("dubins", False)]
)
def test_the_memetic_planner_improves_on_its_population_and_repeats(family, closed):
    scenario = replace(generate(family, 12, seed=3), return_to_start=closed)
    tour, again = (solve(scenario, planner="memetic", iterations=60, workers=2) for _ in range(2))
    assert tour.cost < 0.97 * tour.statistics["population_cost"]
    assert tour.visits == again.visits


def test_the_repair_of_dubins_tours_survives_newton_finding_no_root():
    problem, run = Problem(generate("dubins", 50, seed=0)), Run(workers=1)
    workers = all_workers(run, 0)
    for _ in range(3):
        route = first_route(problem, run, workers, 44).copy()
        legs = [
            settle(problem.agent, problem.tracks, gene, route, row, False)
            for row, gene in enumerate(encode(route), 1)
        ]
        assert sum(legs) == pytest.approx(problem.route_cost(route))
        assert max(legs) < math.inf


def test_the_memetic_planner_refuses_the_arm():
    with pytest.raises(InputError, match="memetic does not support the arm"):
        solve(generate("arm", 2), planner="memetic")


@settings(max_examples=100)
@given(st.floats(-5, 5), st.floats(-5, 5))
def test_the_path_with_a_free_heading_is_the_shortest_over_all_headings(x, y):
    if min(math.hypot(x, y), abs(math.hypot(x, abs(y) - 1) - 1)) < 1e-2:
        return  # on a turning circle the length jumps
    length, heading = shortest_to_point(x, y)
    headings = np.append(np.linspace(-math.pi, math.pi, 90), heading)
    ends = np.column_stack([np.full(91, x), np.full(91, y), headings])
    lengths = shortest_lengths(np.zeros_like(ends), ends, 1.0)
    assert lengths[-1] == pytest.approx(length, abs=1e-5)
    assert lengths.min() >= length - 1e-5


def test_the_integer_program_finds_the_cheapest_tour_of_its_graph():
    problem, workers = Problem(generate("ce", 4, seed=1)), Workers([new_stream(0)], new_stop_flag())
    sets = SampleSets(problem)
    sets.add_random(4, problem.horizon(), workers)
    graph = GraphBuilder(problem, workers).build(sets, lookahead=0).graph
    choices = itertools.product(*np.split(np.arange(17, dtype=np.int32), graph.first[1:-1]))
    tours = (np.array(sorted(nodes, key=graph.times.item)) for nodes in choices)
    with SolverProcess(lambda: False) as process:
        found = solve_exactly(process, graph, workers.stop, any_tour=False)
    assert tour_cost(graph, found) == min(tour_cost(graph, tour) for tour in tours)


@pytest.mark.parametrize(
    "planner", ["irg-ip", "start-unpruned", "start-glns", "start-pglns", "start-ip"]
)
def test_the_variants_find_a_tour_and_improve_it(planner):
    tour = solve(generate("ce", 5, seed=2), planner=planner, iterations=4, workers=2)
    assert tour.cost < tour.trace[0][1]


@pytest.mark.parametrize("closed", [False, True])
def test_both_exact_planners_prove_the_cost_that_pcg_approaches(scip, closed):
    scenario = replace(generate("linear", 4, seed=5), return_to_start=closed)
    exact, micp = (solve(scenario, 300, planner=name) for name in ("exact", "micp"))
    sampled = solve(scenario, planner="pcg", iterations=300, workers=1)
    assert exact.statistics["optimal"] == micp.statistics["optimal"] == 1
    assert exact.cost == pytest.approx(micp.cost, rel=1e-4)
    assert exact.statistics["lower_bound"] <= sampled.cost < 1.01 * exact.cost


def test_targets_in_one_place_form_no_subtour(scip):
    places = {"near": (1, 0), "twin": (9, 0), "other twin": (9, 0)}
    targets = [Target(name, Track([place])) for name, place in places.items()]
    tour = solve(Scenario(PointAgent((0, 0), 1.0), targets), 300, planner="micp")
    assert tour.cost == pytest.approx(9)


def test_the_exact_planner_proves_that_no_tour_exists(scip):
    places = [(0, 2), (2, 0), (0, 0)]
    targets = [Target(str(place), Track([place]), window=(20, 23.5)) for place in places]
    with pytest.raises(NoTourFound) as failure:
        solve(Scenario(PointAgent((0, 0), 1.0), targets), 300, planner="exact")
    assert failure.value.proven


def test_the_exact_planner_can_be_cancelled_and_names_what_it_refuses(scip):
    cancel = threading.Event()
    stop = {"cancel": cancel, "on_improvement": lambda *_: cancel.set()}
    assert solve(generate("linear", 14), 300, planner="exact", **stop).statistics["optimal"] == 0
    with pytest.raises(InputError, match="exact does not support target 't0', which has a radius"):
        solve(generate("ce", 3), planner="exact")
