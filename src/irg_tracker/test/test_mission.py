"""Whole missions with the real planner and controller, without ROS."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_planner import InputError, Target, Track
from irg_planner.evaluation.generator import generate
from irg_planner.ros.faults import Fault
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.execution import Status
from irg_tracker.mission.forecast import Forecast, Predictor, Sighting
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.simulation.mission import STEP, SimulatedMission, fixed_feed
from irg_tracker.turtlebot.kinematics import HALF_TRACK, STILL

SEARCH = {"iterations": 2, "workers": 1, "time_limit": 60.0}


def box(name, x, y, window=None, radius=0.51, **fields):
    return Target(name, Track([[x, y]]), radius, window, **fields)


def changing(*versions):
    """A feed of (from this time on, targets)."""
    feeds = [(time, fixed_feed(targets)) for time, targets in versions]
    return lambda now: [feed for time, feed in feeds if time <= now][-1](now)


def run(parameters, feed, **options):
    return SimulatedMission(parameters, feed, **SEARCH, **options).run()


def statuses(simulation):
    return {outcome.target: outcome.status for outcome in simulation.outcomes}


def test_the_papers_experiment_in_small(stock):
    scenario = generate("turtlebot", 15, seed=5, radius=0.51)
    fast = {"agent.max_speed": 0.46, "base.max_wheel_speed": 0.46}
    start = {"base.start": [*scenario.agent.start, 0.0]}
    simulation = run(stock | fast | start, fixed_feed(list(scenario.targets)))
    verdict = simulation.verdict(list(scenario.targets))
    assert verdict.hits == 15
    assert verdict.executed_length < 1.1 * simulation.mission.first_tour.tour.cost


def test_a_target_that_turns_is_met_only_with_replanning(stock):
    told = Target("cart", Track([[4, 0], [1, 0]], [20, 50]), 0.51)
    true = Target("cart", Track([[4, 0], [3.5, 0], [3.5, 2.5]], [20, 25, 50]), 0.51)
    feed = changing((-10, [told]), (25.5, [true]))
    assert run(stock, feed).verdict([true]).hits == 1
    one_shot = run(stock | {"replan.enabled": False}, feed)
    assert one_shot.verdict([true]).hits == 0
    assert statuses(one_shot) == {"cart": Status.MISSED}


def test_a_handover_keeps_driving_and_never_jerks(stock):
    far = box("far", 10, 0)
    simulation = run(stock, changing((-10, [far]), (8, [far, box("next", 12, 0)])))
    assert simulation.mission.replans == 1
    assert set(statuses(simulation).values()) == {Status.HIT}
    lead = round(1.5 / STEP)
    assert min(c.linear for c in simulation.commands[lead + 100 : lead + 400]) > 0.25
    for before, after in pairwise(simulation.commands):
        change = abs(after.linear - before.linear) + HALF_TRACK * abs(
            after.angular - before.angular
        )
        assert change <= 0.9 * STEP + 1e-9


def test_visited_targets_stay_visited_and_the_others_are_accounted_for(stock):
    first, late = box("first", 1, 0, (0, 10)), box("late", 2, 0, (30, 60))
    afterwards = [box("first", -5, 0), box("late", 90, 0, (30, 60)), box("tiny", 1, 1, radius=0.1)]
    feed = changing((-10, [first, late, box("gone", 3, 0, (70, 90))]), (15, afterwards))
    simulation = run(stock, feed)
    assert statuses(simulation) == {
        "first": Status.HIT,
        "late": Status.SKIPPED,
        "gone": Status.WITHDRAWN,
        "tiny": Status.SKIPPED,
    }
    assert all(outcome.reason for outcome in simulation.outcomes if outcome.target != "first")
    assert simulation.base.time < 30
    assert simulation.base.pose.x > 0


def test_a_robot_that_falls_behind_replans(stock):
    cart = Target("cart", Track([[3, 0], [9, 0]], [0, 100]), 0.51)
    slow = stock | {"base.max_wheel_speed": 0.17}
    assert run(slow | {"replan.enabled": False}, fixed_feed([cart])).mission.replans == 0
    simulation = run(slow, fixed_feed([cart]))
    assert simulation.mission.replans >= 1
    assert simulation.verdict([cart]).hits == 1


@pytest.mark.parametrize(("return_by", "status"), [(math.inf, Status.HIT), (40, Status.SKIPPED)])
def test_a_replanned_mission_still_comes_home_in_time(stock, return_by, status):
    near = box("near", 2, 0)
    feed = changing((-10, [near]), (3, [near, box("far", 2, 6)]))
    simulation = run(stock, feed, return_by=return_by)
    assert statuses(simulation) == {"near": Status.HIT, "far": status}
    assert simulation.base.pose.distance_to(0, 0) < 0.36
    assert simulation.base.time <= return_by + 0.2


def test_the_first_plan_skips_nothing_unless_it_may(stock):
    feed = fixed_feed([box("near", 1, 0), box("far", 90, 0, (0, 10))])
    with pytest.raises(Fault, match="far"):
        run(stock, feed)
    assert statuses(run(stock, feed, allow_skips=True)) == {
        "near": Status.HIT,
        "far": Status.SKIPPED,
    }


def test_an_important_target_displaces_another_before_the_deadline(stock):
    first, important = box("first", -2, 0), box("important", 4, 0, priority=9)
    simulation = run(stock, changing((-10, [first]), (1, [first, important])), return_by=42)
    assert statuses(simulation) == {"first": Status.SKIPPED, "important": Status.HIT}
    assert simulation.base.pose.distance_to(0, 0) < 0.36
    assert simulation.base.time <= 42.2


def test_the_robot_turns_back_when_its_only_target_is_withdrawn(stock):
    simulation = run(stock, changing((-10, [box("a", 6, 0)]), (3, [])), return_by=math.inf)
    assert statuses(simulation) == {"a": Status.WITHDRAWN}
    assert simulation.true_path.positions[:, 0].max() < 2
    assert simulation.base.pose.distance_to(0, 0) < 0.36


def test_replans_keep_the_goals_end_and_objective(stock):
    cart = Target("cart", Track([[3, 2], [0, 0.6]], [0, 200]), 0.51)
    feed = changing((-10, [box("a", 1, 0)]), (2, [box("a", 1, 0), cart]))
    soon, short = (run(stock, feed, end=(0.0, -1.0), objective=o) for o in ("time", "length"))
    for simulation in (soon, short):
        assert set(statuses(simulation).values()) == {Status.HIT}
        assert simulation.base.pose.distance_to(0, -1) < 0.36
    assert soon.base.time < 45 < 150 < short.base.time


@pytest.mark.parametrize(("prize", "met"), [(5, "rich"), (0.5, "poor")])
def test_prizes_decide_between_tours(stock, prize, met):
    poor = [box("poor", 3, 0, (20, 22)), box("poor2", 3, 0.1, (20, 22))]
    rich = box("rich", -3, 0, (20, 22), prize=prize)
    simulation = run(stock, changing((-10, poor), (0.5, [*poor, rich])))
    assert (statuses(simulation)[met], simulation.verdict([poor[0], rich]).hits) == (Status.HIT, 1)


def test_a_later_window_is_used_when_the_first_is_lost(stock):
    windows = (10, 12), (40, 42)
    near, far = box("a", 1, 0, windows=windows), box("a", 5, 0, windows=windows)
    simulation = run(stock, changing((-10, [near]), (5, [far])))
    assert simulation.verdict([far]).hits == 1
    assert 40 <= simulation.outcomes[0].time <= 42


@pytest.mark.parametrize("appears", [7.5, 9, 12])
def test_no_replan_cuts_a_dwell_short(stock, appears):
    cart = Target("cart", Track([[1, 0], [1, 6]], [0, 60]), 0.51, (8, 8.5), dwell=6)
    urgent = box("urgent", -1, 0, priority=9)
    simulation = run(stock, changing((-10, [cart]), (appears, [cart, urgent])))
    assert set(statuses(simulation).values()) == {Status.HIT}
    assert simulation.verdict([cart, urgent]).hits == 2


def test_a_target_that_leaves_during_its_dwell_is_no_hit(stock):
    stays = Target("a", Track([[1, 0], [1, 0]], [0, 20]), 0.51, (8, 8.5), dwell=5)
    leaves = replace(stays, track=Track([[1, 0], [1, 0], [1, 9]], [0, 10, 20]))
    simulation = run(stock, changing((-10, [stays]), (10.5, [leaves])))
    assert statuses(simulation) == {"a": Status.MISSED}


@pytest.mark.parametrize("gap", [(4, 0.7), (2, 6), (5.5, 2)])
def test_a_mission_goes_on_after_a_gap_in_odometry(stock, gap):
    targets = [box("a", 3, 0, (0, 14)), box("b", 3, 2)]
    feed = changing((-10, targets[:1]), (4.5, targets))
    simulation = run(stock | {"base.dropouts": gap}, feed)
    assert statuses(simulation)["b"] == Status.HIT
    assert (statuses(simulation)["a"] == Status.HIT) == (gap[1] < 6)
    assert simulation.verdict(targets).hits == 1 + (gap[1] < 6)


def test_a_mission_gives_up_on_a_pose_that_stays_away(stock):
    parameters = stock | {"base.dropouts": (4, 60), "recovery_timeout": 3}
    simulation = SimulatedMission(parameters, fixed_feed([box("a", 9, 0)]), **SEARCH)
    with pytest.raises(Fault) as caught:
        simulation.run()
    assert caught.value.code == "STALE_STATE"
    assert 5.5 < simulation.base.time < 6.5
    assert simulation.base.velocity == STILL


def test_a_goals_speed_holds_in_every_plan_and_never_exceeds_the_robots(stock):
    feed = changing((-10, [box("a", 1, 0)]), (3, [box("a", 1, 0), box("b", 2, 0)]))
    for asked, driven in ((0.1, 0.1), (2.0, 0.306)):
        simulation = run(stock, feed, max_speed=asked)
        assert set(statuses(simulation).values()) == {Status.HIT}
        assert max(command.linear for command in simulation.commands) == pytest.approx(driven, 0.05)


def test_the_speed_limit_can_change_on_the_way(stock):
    cart = Target("cart", Track([[4, -2], [4, 2]], [0, 100]), 0.51)
    simulation = SimulatedMission(stock, fixed_feed([cart]), objective="time", **SEARCH).run(
        until=3
    )
    simulation.mission.speed_limit, since = 0.1, len(simulation.commands) + 10
    assert max(command.linear for command in simulation.run(until=20).commands[since:]) <= 0.1
    simulation.mission.speed_limit = math.inf
    assert simulation.run().verdict([cart]).hits == 1
    assert simulation.base.time < 32
    assert simulation.mission.replans <= 4


def sightings_of(stock, position, until, noise=0.0):
    predictor, random = (
        Predictor(settings_from_mapping(MissionSettings, stock)),
        np.random.default_rng(0),
    )
    for time in np.arange(0, until + 0.01, 0.1):
        seen = np.add(position(time), random.normal(0, noise, 2))
        predictor.see(Sighting("walker", 1.8e9 + time, tuple(seen)))
    return predictor


@given(st.floats(-2, 2), st.floats(-2, 2))
def test_sightings_are_predicted_at_constant_velocity(stock, east, north):
    forecast = sightings_of(stock, lambda t: (east * t, 5 + north * t), 3).forecast("walker")
    expected = east * 11, 5 + north * 11
    assert forecast.target.track.position(1.8e9 + 11) == pytest.approx(expected, abs=0.01)


def test_a_fit_averages_noise_and_still_follows_a_turn(stock):
    def turning(time):
        return 0.1 * min(time, 10), 0.1 * max(time - 10, 0)

    for now, ahead, error in ((10, (2.0, 0.0), 0.05), (12, (1.0, 1.2), 0.25)):
        track = sightings_of(stock, turning, now, noise=0.01).forecast("walker").target.track
        assert math.dist(track.position(1.8e9 + now + 10), ahead) < error


def test_the_margin_grows_with_the_horizon_and_shrinks_the_planned_disc(stock):
    forecast = sightings_of(stock, lambda _: (1, 0), 1).forecast("walker")
    assert forecast.margin_at(1.8e9 + 6) == pytest.approx(0.1)
    costs = []
    for opens in (6, 10):
        doubtful = Forecast(box("a", 1, 0, (opens, 60)), margin_rate=0.02, made=0.0)
        simulation = run(stock | {"base.position_error": 0}, lambda _now, f=doubtful: {"a": f})
        costs.append(simulation.mission.first_tour.tour.cost)
    assert costs == pytest.approx([0.72 + 0.12, 0.72 + 0.2], abs=0.01)


def test_bad_and_old_sightings_are_dropped(stock):
    predictor = sightings_of(stock, lambda _: (1, 0), 1)
    with pytest.raises(InputError, match=r"'walker': position\[0\]"):
        predictor.see(Sighting("walker", 1.8e9 + 2, (math.nan, 0)))
    assert predictor.forecast("walker").target.track.position(1.8e9 + 9) == pytest.approx((1, 0))
    predictor.forget_unseen(1.8e9 + 7)
    assert predictor.targets() == []
