"""Planning with an objective of time, dwells, several windows, prizes and an end."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import (
    ArmAgent,
    DubinsAgent,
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
from irg_planner.agents.objective import Objective
from irg_planner.agents.registry import motion_of
from irg_planner.agents.tracks import pack_tracks
from irg_planner.agents.windows import nearest_open, next_open, open_time_at
from irg_planner.evaluation.generator import generate

AGENT = PointAgent((0, 0), max_speed=1.0)
ARM = ArmAgent((0, 0.4, 0, -1.4, 0, 1.34, 0), "iiwa7", (1.4,) * 7, (5.0,) * 7, floor_height=0.1)
DOWN = [0.0, 1.0, 0.0, 0.0]


def static(name, x, y, **options):
    return Target(name, Track([[x, y]]), **options)


def plan(targets, agent=AGENT, planner="auto", iterations=12, **options):
    scenario = Scenario(agent, targets, **options)
    return scenario, solve(scenario, iterations=iterations, workers=2, planner=planner)


def order(tour):
    return [visit.target for visit in tour.visits]


def belt(count, dwell):
    line = [[0.55, -0.5, 0.3], [0.55, 0.5, 0.3]]
    tracks = [Track(line, [2 * k, 2 * k + 6], orientations=[DOWN] * 2) for k in range(count)]
    return [Target(f"part {k}", track, dwell=dwell) for k, track in enumerate(tracks)]


def test_the_earliest_finish_goes_to_meet_what_the_shortest_tour_waits_for():
    coming = [Target("a", Track([[9, 0], [0, 0]], [0, 18]))]
    assert plan(coming)[1].length == pytest.approx(0, abs=1e-3)
    tour = plan(coming, objective="time")[1]
    assert (tour.cost, tour.finish, tour.length) == pytest.approx((6, 6, 6), abs=1e-3)


def test_among_equally_early_tours_the_shorter_wins():
    coming = Target("a", Track([[9, 0], [0, 0]], [0, 18]))
    tour = plan([coming, static("late", 0, 1, window=(50, 60))], objective="time")[1]
    assert (tour.cost, tour.length) == pytest.approx((50, 1), abs=1e-3)


def test_a_car_in_a_hurry_takes_its_top_speed():
    car = DubinsAgent((0, 0, 0), (1.0, 4.0), max_turn_rate=1.0)
    tour = plan([static("a", 20, 0)], car, objective="time", end=(40, 0, 0))[1]
    assert tour.cost == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("family", ["ce", "dubins", "arm"])
def test_every_agent_finishes_no_later_for_wanting_to(family):
    scenario = generate(family, 12, seed=1)
    short = solve(scenario, iterations=12)
    soon = solve(dataclasses.replace(scenario, objective="time"), iterations=12)
    assert soon.cost == soon.finish <= short.finish + 1e-6


def test_a_dwell_delays_the_next_visit_and_counts_in_the_finish():
    tour = plan([static("a", 1, 0, dwell=5), static("b", 2, 0, dwell=2)], objective="time")[1]
    assert [visit.time for visit in tour.visits] == pytest.approx([1, 7])
    assert (tour.finish, tour.length) == pytest.approx((9, 2))


def test_a_disc_that_passes_over_the_agent_needs_no_escort():
    tour = plan([Target("a", Track([[-10, 0], [10, 0]], [0, 20]), radius=2, dwell=3)])[1]
    assert tour.length == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("planner", ["auto", "pcg", "irg-pglns"])
@pytest.mark.parametrize("interpolation", ["linear", "cubic"])
def test_an_escort_stays_in_the_disc_within_the_speed_limit(planner, interpolation):
    way = Track([[2, 0], [4, 2], [2, 4], [0, 3]], [0, 6, 12, 18], interpolation)
    cart = Target("cart", way, radius=0.2, window=(4, 5), dwell=9)
    scenario, tour = plan([cart, static("box", 0, 0, window=(10, 99))], planner=planner)
    begins = tour.visits[0].time
    times = np.linspace(0, tour.finish, 4000)
    places, rates = sample_tour(scenario, tour, times)
    during = (times >= begins) & (times <= begins + 9)
    assert np.linalg.norm(places - way.position(times), axis=1)[during].max() <= 0.2 + 1e-6
    steps = np.linalg.norm(np.diff(places, axis=0), axis=1)
    assert max(steps.max() / times[1], np.linalg.norm(rates, axis=1).max()) <= 1 + 1e-6
    assert steps.sum() == pytest.approx(tour.length, rel=2e-3)


def test_a_target_that_outruns_the_agent_for_its_whole_dwell_is_skipped():
    fast = Target("fast", Track([[-20, 0], [20, 0]], [0, 20]), radius=0.5, dwell=5)
    assert order(plan([fast, static("a", 1, 0)], allow_skips=True)[1]) == ["a"]


def test_a_tour_that_cuts_a_dwell_short_is_invalid():
    scenario, tour = plan([static("a", 1, 0, dwell=5), static("b", 2, 0)])
    first, second = tour.visits
    hasty = (first, dataclasses.replace(second, time=3.0))
    with pytest.raises(InvalidTour, match=r"'b'.*dwell before it"):
        check_tour(scenario, dataclasses.replace(tour, visits=hasty))
    astray = (dataclasses.replace(first, departure=(1.5, 0.0)), second)
    with pytest.raises(InvalidTour, match=r"'a'.*leaves the disc"):
        check_tour(scenario, dataclasses.replace(tour, visits=astray))


@pytest.mark.parametrize("planner", ["auto", "pcg"])
def test_the_arm_tracks_each_part_in_one_smooth_motion(planner):
    scenario, tour = plan(belt(3, 0.4), ARM, planner, iterations=4, end=ARM.start)
    motion = motion_of(scenario)
    times, step = np.linspace(0, motion.phase_ends(tour.stops)[-1], 6000, retstep=True)
    joints, rates = sample_tour(scenario, tour, times)
    assert np.abs(np.diff(joints, axis=0) / step - (rates[1:] + rates[:-1]) / 2).max() < 0.01
    assert np.abs(rates).max() <= 1.4 + 1e-6
    assert np.abs(np.diff(rates, axis=0)).max() / step <= 5.0 + 1e-3
    tools, tracks = motion.tool_poses(joints)[0], {t.id: t.track for t in scenario.targets}
    for visit in tour.visits:
        during = (times >= visit.time) & (times <= visit.time + 0.4)
        assert np.abs(tools - tracks[visit.target].position(times))[during].max() < 5e-4
    assert np.linalg.norm(np.diff(joints, axis=0), axis=1).sum() == pytest.approx(tour.length, 1e-3)


def test_the_arm_keeps_up_with_a_fast_belt():
    part = Track([[0.55, -0.7, 0.3], [0.55, 0.7, 0.3]], [2, 4.8], orientations=[DOWN] * 2)
    assert plan([Target("part", part, dwell=0.5)], ARM, iterations=2)[1].visits[0].departure


def test_a_car_refuses_a_dwell_by_name():
    with pytest.raises(InputError, match=r"'a'.*dubins agent does not support dwell"):
        plan([static("a", 9, 0, dwell=1)], DubinsAgent((0, 0, 0), (1.0,), 1.0))


@pytest.mark.parametrize("planner", ["auto", "pcg"])
def test_the_window_that_suits_is_chosen_even_if_it_has_no_length(planner):
    passing = Track([[-10, 1], [10, 1]], [0, 20])
    target = Target("a", passing, windows=[(0, 5), (12, 12), (17, 20)])
    tour = plan([target], planner=planner)[1]
    assert (tour.visits[0].time, tour.cost) == pytest.approx((12, math.hypot(2, 1)))


def test_a_visit_between_two_windows_is_invalid():
    scenario, tour = plan([static("a", 1, 0, windows=[(2, 3), (8, 9)])])
    between = (dataclasses.replace(tour.visits[0], time=5.0),)
    with pytest.raises(InvalidTour, match="outside the time window"):
        check_tour(scenario, dataclasses.replace(tour, visits=between))


@given(st.lists(st.integers(0, 30), min_size=2, max_size=8), st.floats(0, 1), st.floats(-2, 33))
def test_the_window_accessors_agree_with_the_list_of_windows(edges, share, time):
    edges = sorted(edges)
    target = static("a", 0, 0, windows=list(zip(edges[::2], edges[1::2], strict=False)))
    tracks, windows = pack_tracks([target]), target.open_intervals
    later = [max(opens, time) for opens, closes in windows if closes >= time]
    assert next_open(tracks, 0, time) == min(later, default=math.inf)
    nearest = min(abs(np.clip(time, *window) - time) for window in windows)
    assert abs(nearest_open(tracks, 0, time) - time) == nearest
    drawn = open_time_at(tracks, 0, *target.open_interval, share)
    assert any(opens <= drawn <= closes for opens, closes in windows)


def test_prizes_are_summed_within_a_priority_and_never_across():
    crowd = [static(f"c{k}", 5, k / 10, window=(5, 7), prize=2) for k in range(3)]
    lone = static("lone", -5, 0, window=(5, 7), prize=7)
    assert order(plan([lone, *crowd], allow_skips=True)[1]) == ["lone"]
    crowd[0] = dataclasses.replace(crowd[0], priority=1, prize=1e-6)
    assert len(plan([lone, *crowd], allow_skips=True)[1].visits) == 3


def test_a_target_with_no_prize_is_not_worth_a_detour():
    tour = plan([static("a", 1, 0), static("void", 0, 5, prize=0)], allow_skips=True)[1]
    assert (order(tour), tour.skipped[0].reason) == (["a"], "its prize is 0")


def test_prizes_that_differ_by_rounding_leave_it_to_the_length():
    targets = [static(str(prize), 0, 0, prize=prize) for prize in (0.1, 0.2, 0.3)]
    objective = Objective(Scenario(AGENT, targets, allow_skips=True))
    assert objective.score(np.array([2]), 1.0, 0.0) < objective.score(np.array([0, 1]), 2.0, 0.0)


@pytest.mark.parametrize("planner", ["auto", "pcg", "irg-pglns"])
def test_the_end_decides_the_order(planner):
    tour = plan([static("a", 1, 0), static("b", -2, 0)], planner=planner, end=(9, 0))[1]
    assert (order(tour), tour.cost) == (["b", "a"], pytest.approx(13))
    assert tour.return_visit.configuration == (9, 0)


def test_an_end_alone_is_a_tour_and_one_too_far_is_proven_so():
    assert plan([], end=(3, 4))[1].cost == 5
    with pytest.raises(NoTourFound, match="end by return_by") as caught:
        plan([static("a", 1, 0)], end=(9, 0), return_by=8, allow_skips=True)
    assert caught.value.proven


def test_an_end_beyond_the_arms_limits_is_named():
    with pytest.raises(InputError, match=r"end\[1\]"):
        plan(belt(1, 0), ARM, end=(0, 3, 0, 0, 0, 0, 0))


@pytest.mark.parametrize(
    ("planner", "key", "target", "scenario"),
    [
        ("pcg", "objective: time", {}, {"objective": "time"}),
        ("memetic", "dwell", {"dwell": 1}, {}),
        ("memetic", "windows", {"windows": [(1, 2), (3, 4)]}, {}),
        ("memetic", "keep_clear", {"radius": 0.5, "keep_clear": 0.1}, {}),
        ("exact", "end", {}, {"end": (2, 2)}),
    ],
)
def test_the_other_planners_refuse_what_they_lack_by_name(planner, key, target, scenario):
    with pytest.raises(InputError, match=f"does not support {key}"):
        plan([static("a", 1, 0, **target)], planner=planner, **scenario)


def best_by_brute_force(targets, end, objective):
    best = (0.0, math.inf)
    for count in range(len(targets) + 1):
        for route in itertools.permutations(targets, count):
            here, time, length = (0, 0), 0.0, 0.0
            for target in route:
                leg = math.dist(here, target.track.positions[0])
                times = [max(a, time + leg) for a, b in target.open_intervals if time + leg <= b]
                here, length = target.track.positions[0], length + leg
                time = min(times, default=math.inf) + target.dwell
            if time < math.inf:
                cost = (time if objective == "time" else length) + math.dist(here, end)
                best = min(best, (-sum(target.prize for target in route), cost))
    return best


@settings(max_examples=25)
@given(st.integers(0, 2**32), st.sampled_from(["length", "time"]))
def test_all_the_keys_together_give_the_optimum_of_a_small_scenario(seed, objective):
    random = np.random.default_rng(seed)
    targets = [
        static(
            str(k),
            *random.uniform(-4, 4, 2),
            windows=np.sort(random.uniform(0, 25, 4)).reshape(2, 2).tolist(),
            dwell=random.uniform(0, 3),
            prize=int(random.integers(1, 5)),
        )
        for k in range(6)
    ]
    tour = plan(targets, iterations=90, allow_skips=True, end=(1, 1), objective=objective)[1]
    prize = sum(targets[int(name)].prize for name in order(tour))
    assert (-prize, tour.cost) == pytest.approx(best_by_brute_force(targets, (1, 1), objective))
