"""Live missions on sightings as trackers really send them, judged from ground truth."""

import math

import numpy as np
import pytest

from irg_planner import Target, Track
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.mission.executive import State
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed
from irg_tracker.simulation.perception import Camera, SimulatedPerception
from irg_tracker.turtlebot.kinematics import STILL

SEARCH = {"iterations": 2, "workers": 1, "time_limit": 60.0}
HIT = Status.HIT


def box(name, x, y, **fields):
    return Target(name, Track([[x, y]]), 0.51, **fields)


def walker(name, *waypoints, **fields):
    """Each waypoint is a time, x and y."""
    rows = np.array(waypoints, float)
    return Target(name, Track(rows[:, 1:], rows[:, 0]), 0.51, **fields)


def hidden(first, last):
    return lambda name, time: None if first < time < last else name


def mission(stock, targets, camera=Camera(), seed=0, **goal):  # noqa: B008
    """Its goal comes at time 0."""
    feed = SimulatedPerception(targets, camera, -1.0, seed).feed(stock)
    simulation = SimulatedMission(stock | {"base.seed": seed}, feed, live=True, **SEARCH, **goal)
    simulation.base.time = 0.0
    return simulation


def statuses(simulation):
    return {outcome.target: outcome.status for outcome in simulation.outcomes}


def true_errors(simulation, targets):
    """How far the robot really was from the nearest target, at each hit that it reported."""
    times = [outcome.time for outcome in simulation.outcomes if outcome.status == HIT]
    robot = simulation.true_path
    return [min(math.dist(robot.position(t), e.track.position(t)) for e in targets) for t in times]


@pytest.mark.parametrize("camera", [Camera(10), Camera(30), Camera(10, noise=0, loss=0)])
@pytest.mark.parametrize("place", [(2, 0), (-2, 0)])
def test_a_still_target_is_met_at_once(stock, camera, place):
    simulation = mission(stock, [box("box", *place)], camera).run()
    assert statuses(simulation) == {"box": HIT}
    assert simulation.base.time < 12
    assert simulation.mission.replans <= 2
    assert math.dist(simulation.mission.first_tour.tour.visits[0].configuration, place) < 0.35


@pytest.mark.parametrize(("speed", "aside"), [(0.5, 2.0), (0.8, -1.5), (1.2, 2.0)])
@pytest.mark.parametrize("rate", [10, 30])
def test_a_straight_walker_is_met(stock, speed, aside, rate):
    person = walker("a", (-2, -12 * speed, aside), (20, 10 * speed, aside))
    simulation = mission(stock, [person], Camera(rate)).run()
    assert statuses(simulation) == {"a": HIT}
    assert max(true_errors(simulation, [person])) <= 0.51


def test_a_robot_that_faces_the_right_way_pays_no_turn(stock):
    """The planner would allow 3.5 s for the turn, and the walker crosses after 4."""
    person = walker("a", (-2, 1.2, -6), (10, 1.2, 6))
    assert statuses(mission(stock, [person]).run()) == {"a": HIT}


def test_a_track_that_shifts_at_the_last_moment_is_still_met(stock):
    told, true = (box("a", x, 0, window=(12, 13)) for x in (2.4, 2.8))
    feeds = fixed_feed([told]), fixed_feed([true])
    simulation = SimulatedMission(stock, lambda now: feeds[now > 9](now), live=True, **SEARCH).run()
    assert (statuses(simulation), simulation.verdict([true]).hits) == ({"a": HIT}, 1)


@pytest.mark.parametrize("unseen", [3.5, 1.0])
def test_a_walker_who_turns_away_unseen_is_no_hit(stock, unseen):
    turn = 10 - unseen
    person = walker("a", (-2, -9.6, 0.2), (turn, -0.8 * unseen, 0.2), (40, -0.8 * unseen, 40))
    fenced = stock | {"bounds": [-0.1, -1.0, 1.0, 1.0]}
    simulation = mission(fenced, [person], Camera(label=hidden(turn, math.inf)))
    with pytest.raises(Fault, match="lost from sight"):
        simulation.run()
    assert statuses(simulation) == {"a": Status.UNCONFIRMED}
    assert simulation.verdict([person]).hits == 0


def test_a_box_whose_track_is_replaced_just_before_its_visit_is_no_hit(stock):
    told = walker("a", (0, 2, 0), (99, 2, 0), window=(20, 21))
    later = walker("a", (100, 4, 3), (110, 4, 3))
    feeds = fixed_feed([told]), fixed_feed([later])
    simulation = SimulatedMission(stock, lambda now: feeds[now > 19.8](now), live=True, **SEARCH)
    assert statuses(simulation.run(until=30))["a"] != HIT
    assert simulation.run().outcomes[0].time >= 100
    assert (statuses(simulation), simulation.verdict([later]).hits) == ({"a": HIT}, 1)


def test_being_inside_an_open_disc_counts_whatever_the_plan_said(stock):
    targets = [box("here", 0.1, 0), box("later", 0, 0.1, window=(4, 60))]
    simulation = mission(stock, targets).run()
    here, later = simulation.outcomes
    assert (here.status, later.status) == (HIT, HIT)
    assert here.time < 0.5 < 4 <= later.time < 4.5


def test_targets_that_the_planner_is_working_on_are_not_pursued(stock):
    targets = [box("near", 1, 0, window=(0, 90)), box("urgent", -2, 0, window=(0, 12))]
    run = mission(stock, [*targets, box("late", 0, 1, window=(40, 50))]).run()
    assert len(run.mission.first_tour.tour.visits) == 3
    assert set(statuses(run).values()) == {HIT}


def test_someone_who_walks_away_is_skipped_and_the_box_is_visited(stock):
    targets = [walker("away", (-2, 3, 0), (60, 70, 0)), box("box", 0, 2)]
    assert statuses(mission(stock, targets).run()) == {"away": Status.SKIPPED, "box": HIT}


@pytest.mark.parametrize("as_track", [False, True])
def test_an_unreachable_person_in_view_does_not_prolong_the_linger(stock, as_track):
    def rolling(now):
        return fixed_feed([walker("away", (now, 5 + now, 0), (now + 9, 14 + now, 0))])(now)

    simulation = mission(stock, [walker("away", (-2, 3, 0), (99, 104, 0))], linger=5.0)
    if as_track:
        simulation = SimulatedMission(stock, rolling, live=True, linger=5.0, **SEARCH)
    simulation.run(until=60)
    assert statuses(simulation) == {"away": Status.SKIPPED}
    assert 3 < simulation.base.time < 8
    assert set(simulation.commands) == {STILL}


@pytest.mark.parametrize("target", [box("a", 3, 0), walker("a", (-2, -7, 2), (40, 14, 2))])
def test_a_mission_outlasts_an_occlusion(stock, target):
    simulation = mission(stock, [target], Camera(label=hidden(1.5, 7.5))).run()
    assert statuses(simulation) == {"a": HIT}
    assert max(true_errors(simulation, [target])) <= 0.51


def test_a_visit_that_nobody_saw_is_unconfirmed_until_the_target_shows_itself(stock):
    simulation = mission(
        stock | {"observation.timeout": 15}, [box("a", 1.5, 0)], Camera(label=hidden(3.5, 14))
    )
    assert statuses(simulation.run(until=13)) == {"a": Status.UNCONFIRMED}
    assert statuses(simulation.run()) == {"a": HIT}


@pytest.mark.parametrize(
    "label", [lambda *_: "", lambda name, time: f"{name}{int(time / 2)}"], ids=["none", "switching"]
)
def test_missing_or_switched_ids_count_nothing_twice(stock, label):
    targets = [box("a", 1.5, 0), box("b", 1.5, 1.5)]
    simulation = mission(stock, targets, Camera(label=label), linger=3.0).run()
    assert [outcome.status for outcome in simulation.outcomes] == [HIT, HIT]
    assert simulation.verdict(targets).hits == 2


def test_a_passing_walker_comes_before_a_box_unless_the_box_outranks_it(stock):
    person = walker("walker", (-2, -10, -1.5), (30, 22, -1.5))
    for priority, status in ((0, HIT), (1, Status.SKIPPED)):
        simulation = mission(stock, [person, box("box", 0, 3, priority=priority)]).run()
        assert statuses(simulation) == {"walker": status, "box": HIT}


def test_pursuit_keeps_to_the_bounds_and_to_the_deadline(stock):
    person = walker("a", (-2, -14, 3), (30, 18, 3))
    assert statuses(mission(stock, [person]).run()) == {"a": HIT}
    fenced = mission(stock | {"bounds": [-1.0, -1.0, 1.0, 1.0]}, [person]).run()
    hurried = mission(stock, [person], return_by=15.0).run()
    for simulation in (fenced, hurried):
        assert statuses(simulation) == {"a": Status.SKIPPED}
        assert np.abs(simulation.true_path.positions).max() < 1.2
    home = mission(stock, [person], return_by=40.0).run()
    assert statuses(home) == {"a": HIT}
    assert home.base.pose.distance_to(0, 0) < 0.36


def test_a_lingering_robot_waits_where_people_pass(stock):
    people = [walker(f"p{k}", (4 * k, -2, 3), (4 * k + 3, 2, 3)) for k in range(10)]
    simulation = mission(stock, people, linger=-1.0).run(until=40)
    assert simulation.verdict(people).hits >= 4
    told_not_to = mission(stock | {"replan.wait_in_traffic": False}, people, linger=-1.0)
    assert told_not_to.run(until=40).verdict(people).hits == 0


def test_a_newcomer_does_not_hold_up_a_mission_that_never_replans(stock):
    targets = [box("a", 1, 0), walker("late", (3, 0, 3), (99, 0, 3))]
    simulation = mission(stock | {"replan.enabled": False}, targets).run(until=60)
    assert statuses(simulation) == {"a": HIT, "late": Status.SKIPPED}


def test_a_sighted_target_is_escorted_for_its_dwell(stock):
    cart = walker("a", (-2, 1.5, -0.2), (60, 1.5, 6), dwell=3.0)
    simulation = mission(stock, [cart]).run()
    assert (statuses(simulation), simulation.verdict([cart]).hits) == ({"a": HIT}, 1)


def test_a_pause_stops_the_robot_and_keeps_what_was_hit(stock):
    simulation = mission(stock, [box("a", 1, 0), box("b", 4, 0)]).run(until=10)
    assert statuses(simulation) == {"a": HIT, "b": Status.PENDING}
    simulation.executive.pause()
    place = simulation.run(until=11).base.pose
    assert (simulation.run(until=40).base.pose, simulation.executive.state) == (place, State.PAUSED)
    simulation.executive.resume()
    assert statuses(simulation.run()) == {"a": HIT, "b": HIT}
    assert simulation.outcomes[0].time < 10
