"""The default planner's methods, each on the kind of scenario that needs it."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import (
    DiffDriveAgent,
    DubinsAgent,
    PointAgent,
    Scenario,
    Target,
    Track,
    prepare,
    solve,
)
from irg_planner.agents.problem import Problem
from irg_planner.agents.windows import spans
from irg_planner.evaluation.generator import generate, plant
from irg_planner.evaluation.mixed_scales import plant_mixed
from irg_planner.planners.run import Run
from irg_planner.planners.sweep import planner
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.completeness import Guarantee, try_random_tour
from irg_planner.planners.sweep.parameters import Parameters
from irg_planner.planners.sweep.search import Search
from irg_planner.planners.sweep.tightening import tighten

AGENT = PointAgent((0, 0), max_speed=1.0)


def static(name, x, y, **options):
    return Target(str(name), Track([[x, y]]), **options)


def plan(scenario, iterations, **options):
    return solve(scenario, iterations=iterations, workers=2, **options)


@pytest.fixture
def search_of():
    """A search with no tour yet."""
    run = Run(max_iterations=0)
    yield lambda scenario: Search(Problem(scenario), run, Parameters())
    run.close()


def test_a_very_far_target_is_not_traded_for_the_length_that_it_costs():
    targets = [static("near", 1, 0, window=(1, 20)), static("far", 1e6, 0, window=(2e6, 3e6))]
    for allow_skips in (False, True):
        tour = plan(Scenario(AGENT, targets, allow_skips=allow_skips), 2)
        assert tour.cost == pytest.approx(1e6)


def test_a_repair_reaches_back_to_the_first_of_many_visits():
    """Waiting for the first target is the shortest way, and makes the last one too late."""
    first = Target("first", Track([[2, 0], [0, 0]], [0, 8]))
    chain = [static(k, k, 0, window=(k, k + 9)) for k in range(3, 120)]
    tour = plan(Scenario(AGENT, [first, *chain, static("last", 120, 0, window=(0, 120.5))]), 0)
    assert len(tour.visits) == 119


@pytest.mark.parametrize(
    ("agent", "most", "dearer"), [("point", 40, 1.01), ("dubins", 15, 1.01), ("arm", 5, 1.3)]
)
@settings(max_examples=15)
@given(data=st.data(), seed=st.integers(0, 2**32))
def test_tours_planted_at_mixed_scales_are_found(agent, most, dearer, data, seed):
    scenario, length = plant_mixed(agent, data.draw(st.integers(1, most)), seed)
    assert plan(scenario, 25).cost <= dearer * length


@settings(max_examples=10)
@given(st.integers(0, 2**32), st.integers(1, 15))
def test_a_differential_drive_finds_what_a_point_with_time_to_turn_can(seed, count):
    scenario = plant_mixed("point", count, seed)[0]
    point = scenario.agent
    turning = max(
        point.rotation_time, 1e-3 * min(t.window[1] - t.window[0] for t in scenario.targets)
    )
    speed = 1.1 * point.max_speed
    axle = 0.02 * speed * turning
    drive = DiffDriveAgent((*point.start, 0), speed, 100 * speed / turning, 2 * speed / axle, axle)
    assert len(plan(dataclasses.replace(scenario, agent=drive), 0).visits) == count


@pytest.mark.parametrize("family", ["ce", "dubins", "turtlebot"])
def test_tightening_never_cuts_a_planted_visit(search_of, family):
    scenario, visits = plant(family, 25, seed=3)
    search = search_of(scenario)
    before = np.ptp(spans(search.problem.tracks), axis=0).sum()
    tighten(search.problem.tracks, search.reach, search.stop)
    windows = dict(
        zip(
            (t.id for t in scenario.targets),
            np.transpose(spans(search.problem.tracks)),
            strict=True,
        )
    )
    assert all(windows[v.target][0] <= v.time <= windows[v.target][1] for v in visits)
    assert np.ptp(spans(search.problem.tracks), axis=0).sum() <= before


def test_tightening_finds_when_a_fast_target_is_near(search_of):
    posts = [static(k, 0, 0, window=(k, k)) for k in (490, 510)]
    fast = Target("fast", Track([[-5000, 0], [5000, 0]], [0, 1000]))
    search = search_of(Scenario(AGENT, [fast, *posts]))
    assert tighten(search.problem.tracks, search.reach, search.stop)
    opens, closes = (times[0] for times in spans(search.problem.tracks))
    assert 498 < opens <= 500 - 10 / 11
    assert 500 + 10 / 11 <= closes < 502


@pytest.mark.parametrize(
    "step", [lambda search: Guarantee(search).sample_and_search(), try_random_tour]
)
def test_each_of_the_papers_steps_finds_a_tour_alone(search_of, step):
    search = search_of(Scenario(AGENT, [static(k, k, 0, window=(0, 30)) for k in range(4)]))
    for _ in range(2000):
        if search.is_incomplete:
            step(search)
    assert not len(search.missing)


def test_the_random_tour_also_tries_skipped_targets(search_of):
    rivals = [static("a", 5, 0, window=(5, 6)), static("b", -5, 0, window=(5, 6), prize=2)]
    search = search_of(Scenario(AGENT, rivals, allow_skips=True))
    for _ in range(60):
        try_random_tour(search)
    assert search.best.stretch.targets.tolist() == [1]


def test_a_grid_of_points_gets_nearly_its_optimum():
    points = np.random.default_rng(0).permutation(list(itertools.product(range(30), repeat=2))[1:])
    scenario = Scenario(AGENT, [static(k, *place) for k, place in enumerate(points)], True)
    assert plan(scenario, 4).cost <= 1.01 * 900


def test_an_open_tour_ends_where_that_is_best():
    targets = [static(x, x, 0) for x in np.random.default_rng(0).permutation(np.arange(-9, 600))]
    assert plan(Scenario(AGENT, targets), 2).cost == pytest.approx(9 + 608)


def test_a_car_takes_discs_on_its_turning_circle_in_one_turn():
    angles = np.linspace(0, math.tau, 9)[:-1]
    discs = [
        static(k, 2.1 * math.sin(a), 2 - 2.1 * math.cos(a), radius=0.2)
        for k, a in enumerate(angles)
    ]
    scenario = Scenario(DubinsAgent((0, 0, 0), (1.0,), 0.5), discs, return_to_start=True)
    assert plan(scenario, 12).cost == pytest.approx(2 * math.tau, rel=1e-3)


@pytest.mark.parametrize(("family", "count", "share"), [("roam", 25, 0.85), ("bins", 15, 0.95)])
def test_it_beats_the_papers_planner_where_windows_are_wide(family, count, share):
    scenario = generate(family, count, seed=1)
    assert plan(scenario, 14).cost <= share * plan(scenario, 2, planner="pcg").cost


def test_the_beam_meets_more_of_a_flood_than_the_first_tour():
    scenario = generate("flood", 120, seed=1)
    assert len(plan(scenario, 5).visits) >= 1.1 * len(plan(scenario, 0).visits)


@pytest.mark.parametrize("family", ["roam", "flood", "bins"])
def test_a_seed_repeats_exactly_whatever_the_methods(family):
    scenario = generate(family, 30, seed=2)
    assert plan(scenario, 9).visits == plan(scenario, 9).visits


def test_a_new_method_needs_only_its_class_and_its_place_in_the_list(monkeypatch):
    class Idle(Method):
        name = "idle"

        def share(self):
            return 1.0

        def run_round(self):
            self.search.accept(self.search.best)

    prepare(AGENT)
    monkeypatch.setattr(planner, "METHODS", (*planner.METHODS, Idle))
    statistics = plan(generate("ce", 30), 40).statistics
    assert 0 < statistics["idle_rounds"] < 40


def test_the_first_tour_gives_up_an_earlier_visit_for_a_more_important_target():
    near, chief = static("near", -2, 0), static("chief", 4, 0, priority=1)
    earlier = plan(Scenario(AGENT, [near], True, 9.0, True), 0)
    tour = plan(Scenario(AGENT, [near, chief], True, 9.0, True), 0, warm_start=earlier)
    assert [visit.target for visit in tour.visits] == ["chief"]
