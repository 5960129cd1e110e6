"""Missions among obstacles: those they are told of, finished targets, and the lidar's finds."""

import numpy as np
import pytest
from trajectories import SMOOTH, STOCK

from irg_planner import FloorMap, Obstacle, Target, Track
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.mission.surroundings import Expected
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed

SEARCH = {"iterations": 10, "workers": 1, "time_limit": 20.0}
both_configs = pytest.mark.parametrize("config", [STOCK, SMOOTH], ids=["stock", "smooth"])
GOAL = Target("goal", Track([[4, 0]]), 0.51)
POST = Obstacle("post", Track([[2.2, 0]]), 0.45)
BLIND = {"scan.mode": "ignored"}


def mission(config, targets=(GOAL,), **options):
    return SimulatedMission(config, fixed_feed(list(targets)), **SEARCH, **options)


def tell(run, *obstacles):
    run.world.bodies = obstacles
    run.mission.surroundings.expect({each.id: Expected(each, 0.0, True) for each in obstacles})


def least_distance(run, body):
    path = run.true_path
    return np.linalg.norm(path.positions - body.track.position(path.times), axis=1).min()


@both_configs
@pytest.mark.parametrize("since", [None, 1.0], ids=["from the start", "on the way"])
def test_it_goes_round_what_it_is_told_of_without_seeing_it(config, since):
    run = mission(config | BLIND)
    if since is not None:
        run.run(since)
    tell(run, POST)
    run.run(80.0)
    assert run.outcomes[0].status == Status.HIT and least_distance(run, POST) > POST.keep_clear


def test_only_the_smooth_config_gets_past_one_that_moves():
    coming = Obstacle("goal", Track([[3, 0], [-5, 0]], [0, 50]), 0.45)
    smooth, stock = mission(SMOOTH | BLIND), mission(STOCK | BLIND)
    tell(smooth, coming)
    tell(stock, coming)
    assert smooth.run(80.0).outcomes[0].status == Status.HIT
    assert least_distance(smooth, coming) > coming.keep_clear
    with pytest.raises(Fault, match="turtlebot4_smooth"):
        stock.run(80.0)


def test_a_target_is_looked_at_again_when_the_obstacle_on_it_goes():
    run = mission(SMOOTH | BLIND, live=True, linger=30.0)
    tell(run, Obstacle("lid", GOAL.track, 0.9))
    assert run.run(5.0).mission.ledger.outcomes["goal"].status == Status.SKIPPED
    tell(run)
    assert run.run(80.0).outcomes[0].status == Status.HIT


def behind_a_door(**goal):
    walls = np.zeros((80, 140), bool)
    walls[:30, 73:75] = walls[50:, 73:75] = True
    return mission(SMOOTH | BLIND, floor=FloorMap(walls, 0.05, (-1.5, -2), 0.35), live=True, **goal)


@pytest.mark.parametrize("since", [-5.0, 1.0, 5.0])
@pytest.mark.parametrize("end", [None, (4.0, 1.0, 0.0)], ids=["target", "end"])
def test_it_stops_short_of_a_door_that_is_shut_for_a_while_and_then_goes_on(since, end):
    run = behind_a_door(end=end).run(since)
    tell(run, POST)
    assert least_distance(run.run(run.now() + 7.0), POST) > POST.keep_clear
    tell(run)
    assert run.run(90.0).outcomes[0].status == Status.HIT


def test_it_does_not_drive_through_what_shuts_it_off_from_its_end():
    run = behind_a_door(end=(4.0, 1.0, 0.0)).run(2.0)
    tell(run, POST)
    with pytest.raises(Fault, match="with the live obstacles") as caught:
        run.run(60.0)
    assert caught.value.code == "BLOCKED" and least_distance(run, POST) > POST.keep_clear


def test_later_tours_hold_a_finished_cart_and_the_lidars_finds_as_obstacles():
    cart = Target("cart", Track([[0.3, 1.3]]), 1.05, (0, 15), keep_clear=0.45)
    run = mission(SMOOTH | {"world.boxes": (2.8, 0.2, 0.4)}, [cart, GOAL])
    run.world.bodies = [cart]
    while not (run.base.pose.x > 2.8 or run.now() > 60):
        run.step()
    last = run.mission.schedule.latest.scenario
    assert [outcome.status for outcome in run.run(80.0).outcomes] == [Status.HIT] * 2
    assert ([target.id for target in last.targets], last.map) == (["goal"], None)
    assert {obstacle.id.partition("/")[0] for obstacle in last.obstacles} == {"cart", "lidar"}


def test_it_explores_unknown_space_and_goes_round_the_wall_that_it_finds():
    walls = np.zeros((100, 140), bool)
    walls[35:62, 70:72] = True
    true = FloorMap(walls, 0.05, (-1.5, -2.5), 0.35)
    seen = FloorMap(walls[:, :50], 0.05, true.origin, 0.35, allow_unknown=True)
    run = mission(SMOOTH, floor=seen, walls=true).run(120.0)
    assert (run.outcomes[0].status, run.world.contacts) == (Status.HIT, 0)
