"""Obstacles and unknown space in files and in recordings, and map files with quirks."""

import dataclasses

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from irg_planner import (
    DubinsAgent,
    FloorMap,
    InputError,
    Obstacle,
    PointAgent,
    Scenario,
    Target,
    Track,
    solve,
)
from irg_planner.evaluation.judge import judge
from irg_planner.io import (
    read_map,
    read_scenario,
    scenario_from_dict,
    scenario_to_dict,
    write_map,
    write_scenario,
)
from irg_planner.io.messages import InputWarning
from irg_planner.io.obstacle_history import ObstacleHistory
from irg_planner.ros.shrink import Shrink, shrunk

CART = Obstacle("cart", Track([[2, -2], [2, 0], [3, 2]], [0, 5, 9], "cubic"), 0.5)
POST = Obstacle("post", Track([[1, 0.7]]), 0.4)
SCENARIO = Scenario(
    PointAgent((0, 0), 1), [Target("a", Track([[4, 0]]), 0.5)], obstacles=[CART, POST]
)
FLOOR = FloorMap(np.eye(8, dtype=bool), 0.5, (-1, -1), 0.1, unknown=np.eye(8, k=2, dtype=bool))


@pytest.mark.parametrize("name", ["job.json", "job.yaml"])
@pytest.mark.parametrize("allow_unknown", [False, True])
def test_they_survive_saving(tmp_path, name, allow_unknown):
    floor = dataclasses.replace(FLOOR, allow_unknown=allow_unknown)
    write_scenario(dataclasses.replace(SCENARIO, map=floor), tmp_path / name)
    loaded = read_scenario(tmp_path / name)
    assert scenario_to_dict(loaded)["obstacles"] == scenario_to_dict(SCENARIO)["obstacles"]
    assert loaded.map == floor and np.array_equal(loaded.map.unknown, FLOOR.unknown)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"id": "a"}, "obstacle 'a': id is used more than once"),
        ({"keep_clear": 0}, "obstacle 'cart': keep_clear"),
        ({"radius": 1}, "obstacle 'cart': unknown key 'radius'"),
        ({"track": {"positions": [[0, 0, 1]]}}, "obstacle 'cart': track.positions"),
        ({"track": {"positions": [[0, 0], [1, 1]]}}, "obstacle 'cart': track"),
    ],
)
def test_a_bad_obstacle_is_named(change, words):
    data = scenario_to_dict(SCENARIO)
    data["obstacles"][0] |= change
    with pytest.raises(InputError, match=words):
        scenario_from_dict(data)


def test_a_car_refuses_them_by_name():
    car = DubinsAgent((0, 0, 0), (1, 2), 1)
    with pytest.raises(InputError, match="obstacles"):
        solve(dataclasses.replace(SCENARIO, agent=car), 0.1)


def map_file(folder, **keys):
    write_map(FLOOR, path := folder / "floor.yaml")
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | keys))
    return path


@pytest.mark.parametrize("yaw", ["-nan", "nan", float("nan")])
def test_a_yaw_that_is_no_number_is_ignored(tmp_path, yaw):
    with pytest.warns(InputWarning, match="yaw"):
        assert read_map(map_file(tmp_path, origin=[-1, -1, yaw]), 0.1) == FLOOR


def test_an_image_that_has_moved_with_its_map_file_is_found(tmp_path):
    with pytest.warns(InputWarning, match="is read in its place"):
        assert read_map(map_file(tmp_path, image="/no/such/home/floor.png"), 0.1) == FLOOR
    with pytest.raises(InputError, match=r"/no/such/home/other\.png"):
        read_map(map_file(tmp_path, image="/no/such/home/other.png"), 0.1)


def test_a_run_is_judged_against_obstacles_and_an_open_edge():
    scenario = dataclasses.replace(
        SCENARIO, obstacles=[POST], map=FloorMap(~np.ones((2, 2), bool), 1, (-1, -1), 0.1)
    )
    times, places = np.array([0.0, 4.0]), np.array([[0.0, 0.0], [4.0, 0.0]])
    verdict = judge(scenario, times, places)
    assert verdict.bodies == pytest.approx((0.7, 1.0, 0.4, "post")) and verdict.walls.least == 0
    opened = dataclasses.replace(scenario.map, allow_unknown=True)
    assert judge(dataclasses.replace(scenario, map=opened), times, places).walls is None


def test_an_obstacle_grows_by_the_robots_errors_but_not_over_its_end():
    def sizes(**ending):
        scenario = shrunk(dataclasses.replace(SCENARIO, **ending), Shrink(0.1, 0.13), {"cart": 0.1})
        return [obstacle.keep_clear for obstacle in scenario.obstacles]

    assert sizes() == pytest.approx([0.83, 0.63])
    assert sizes(end=(1, 0.2)) == pytest.approx([0.83, 0.48])


@given(st.lists(st.sampled_from([None, 1.0, 2.0]), min_size=1, max_size=8))
def test_a_recorded_obstacle_is_where_the_latest_message_had_it(places):
    history, found = ObstacleHistory(), Obstacle("lidar/0", Track([[9, 9]]), 0.3)
    for second, x in enumerate(places):
        told = [] if x is None else [Obstacle("box", Track([[x, 0]]), 0.5)]
        history.add([*told, found, POST], second)
    tracks = [obstacle.track for obstacle in history.obstacles({"post"}, 20.0)]
    for second, x in enumerate(places):
        time = second + 0.5
        there = [t.position(time)[0] for t in tracks if t.span[0] <= time <= t.span[1]]
        assert there == ([] if x is None else [x])
