import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_planner.gtsp.annealing import INSERTION, NOISE, REMOVAL
from irg_planner.gtsp.glns import Glns
from irg_planner.gtsp.graph import complete_graph
from irg_planner.gtsp.insertion import ALL_NOISES, CHEAPEST
from irg_planner.gtsp.modes import DEFAULT, FAST, MODES, SLOW
from irg_planner.gtsp.ranking import choose_by_rank
from irg_planner.gtsp.removal import REMOVALS
from irg_planner.gtsp.standalone import solve_matrix
from irg_planner.gtsp.workers import Workers
from irg_planner.jit import kernel
from irg_planner.jit.atomics import new_stop_flag
from irg_planner.jit.random import new_stream


def random_instance(sizes, seed):
    nodes = sum(sizes)
    matrix = np.random.default_rng(seed).integers(1, 1000, (nodes, nodes))
    np.fill_diagonal(matrix, 0)
    return matrix, np.array(sizes)


def cycle_cost(matrix, tour):
    return matrix[tour, np.roll(tour, -1)].sum()


def optimum(matrix, sizes):
    first, *others = np.split(np.arange(len(matrix)), np.cumsum(sizes)[:-1])
    orders = itertools.permutations(others)
    return min(cycle_cost(matrix, t) for order in orders for t in itertools.product(first, *order))


def assert_valid(matrix, sizes, tour, cost):
    assert sorted(np.repeat(np.arange(len(sizes)), sizes)[tour]) == list(range(len(sizes)))
    assert cycle_cost(matrix, tour) == cost


def lone_crew():
    return Workers([new_stream(1)], new_stop_flag())


@given(st.lists(st.integers(1, 3), min_size=1, max_size=5), st.integers(0, 999))
def test_tiny_problems_are_solved_to_optimality(sizes, seed):
    matrix, sizes = random_instance(sizes, seed)
    answer = solve_matrix(matrix, sizes, SLOW, seed)
    assert_valid(matrix, sizes, answer.tour, answer.cost)
    assert answer.cost == optimum(matrix, sizes)


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("mode", MODES)
def test_every_mode_finds_a_planted_cycle(mode, workers):
    matrix, sizes = random_instance([11] * 8, 3)
    matrix += 100
    planted = np.arange(8) * 11 + [0, 10, 3, 9, 8, 7, 1, 5]
    matrix[planted, np.roll(planted, -1)] = 1
    # A fast search misses the cycle one time in three, and threads interleave anew each time.
    for seed in range(20):
        answer = solve_matrix(matrix, sizes, replace(MODES[mode], subset_noise=True), seed, workers)
        assert_valid(matrix, sizes, answer.tour, answer.cost)
        if answer.cost == 8:
            break
    assert answer.cost == 8


@pytest.mark.parametrize(
    ("bank", "entries"), [(REMOVAL, REMOVALS), (INSERTION, CHEAPEST + 1), (NOISE, ALL_NOISES)]
)
def test_each_heuristic_improves_a_tour_without_polish(bank, entries):
    matrix, sizes = random_instance([3] * 20, 5)
    start = np.arange(0, 60, 3, dtype=np.int32)
    for entry in range(entries):
        glns = Glns(complete_graph(matrix, sizes), replace(DEFAULT, polish_chance=0.0), lone_crew())
        glns.weights[:, bank] = np.arange(glns.weights.shape[2]) == entry
        tour, cost = glns.improve(start)
        assert_valid(matrix, sizes, tour, cost)
        assert cost < 0.2 * cycle_cost(matrix, start)


def test_weights_adapt_only_for_entries_in_the_bank():
    glns = Glns(complete_graph(*random_instance([2] * 30, 1)), FAST, lone_crew())
    glns.solve()
    assert len(set(glns.weights[0, REMOVAL])) == REMOVALS
    assert not glns.weights[:, INSERTION, CHEAPEST].any()


def test_a_seed_repeats_and_a_goal_ends_the_search():
    matrix, sizes = random_instance([3] * 25, 2)
    first, again = (solve_matrix(matrix, sizes, FAST, seed=4) for _ in range(2))
    assert first.tour.tolist() == again.tour.tolist()
    early = solve_matrix(matrix, sizes, FAST, seed=4, goal=2 * first.cost)
    assert early.cost <= 2 * first.cost
    assert early.iterations < first.iterations


def test_removal_counts_round_half_to_even():
    assert [FAST.most_removals(m) for m in (2, 14, 15, 25, 201, 900)] == [1, 1, 2, 2, 20, 20]


@kernel
def count_choices(scores, power, leaders, stream, counts):
    for _ in range(20_000):
        counts[choose_by_rank(scores, power, leaders, stream)] += 1


@pytest.mark.parametrize(
    ("scores", "power", "odds"),
    [
        ([5, 9, 1], 1.0, [2, 4, 1]),
        ([5, 9, 1], -1.0, [2, 1, 4]),
        ([5, 9, 1], 0.0, [1, 1, 1]),
        ([9, 9, 1], 10.0, [1, 1, 0]),
    ],
)
def test_ranks_are_drawn_with_the_stated_odds(scores, power, odds):
    counts = np.zeros(3)
    count_choices(np.array(scores), power, np.zeros(3, np.int64), new_stream(0), counts)
    assert counts / counts.sum() == pytest.approx(np.array(odds) / sum(odds), abs=0.015)
