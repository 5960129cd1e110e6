"""The planner node on maps from files, topics and goals, over DDS."""

import dataclasses

import numpy as np
import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from irg_msgs import msg
from nav_msgs.msg import OccupancyGrid, Path
from testbed import Testbed
from visualization_msgs.msg import MarkerArray

from irg_planner import FloorMap, InputError, Obstacle, PointAgent, Target, Track, check_tour
from irg_planner.io import write_map
from irg_planner.io.maps import grid_from_message
from irg_planner.io.ros_messages import tour_from_message
from irg_planner.ros.client import Fault
from irg_planner.ros.map_source import MapSettings
from irg_planner.ros.markers import grid_message
from irg_planner.ros.node import LATCHED
from irg_tracker.launching.stack import Program

BOX = Target("box", Track([[4, 0]]), 0.3, keep_clear=0.2)
EMPTY = FloorMap(np.zeros((60, 60), bool), 0.1, (-1, -3), 0.3)
# A wall at x = 2, from y = -1 to 2. A mask of coarser cells closes the way below it.
WALLED = dataclasses.replace(EMPTY, blocked=np.pad(np.ones((30, 1), bool), ((20, 10), (30, 29))))
ZONE = FloorMap(np.ones((5, 1), bool), 0.5, (2, -3.25), 0)


def start_planner(bed, **parameters):
    usual = {"time_limit": 60.0, "frame_id": "map", "workers": 1}
    bed.start(Program("irg_planner", "planner_node"), **usual, **parameters)


def planned(bed, **options):
    stamped = tour_from_message(bed.client.plan_tour([BOX], iterations=5, **options).wait().tour)
    check_tour(stamped.scenario, stamped.tour)
    return stamped


def sides(stamped):
    return {y > 0 for _, x, y in stamped.tour.visits[0].waypoints or () if 1 < x < 3}


def refusal(bed, **options):
    with pytest.raises(Fault) as caught:
        planned(bed, **options)
    return f"{caught.value.code} {caught.value}"


def until_refused(bed, words):
    assert any(words in refusal(bed) for _ in range(200))


def until_shown(bed, grids, blocked):
    bed.until(lambda: grids and (grid_from_message(grids[-1]).cells > 0).sum() == blocked)


def test_goals_wait_for_the_topics_and_follow_their_changes():
    with Testbed() as bed:
        start_planner(bed, **{"map.topic": "map", "map.mask_topics": ["filter_mask"]})
        shown = bed.heard(OccupancyGrid, "tour_map", LATCHED)
        maps, masks = (
            bed.node.create_publisher(OccupancyGrid, t, LATCHED) for t in ("map", "filter_mask")
        )
        assert refusal(bed).startswith("NOT_READY no grid has arrived")
        maps.publish(grid_message(WALLED, "elsewhere"))
        until_refused(bed, "WRONG_FRAME")
        maps.publish(grid_message(WALLED, "map"))
        until_refused(bed, "filter_mask")

        masks.publish(grid_message(EMPTY, "map"))
        until_shown(bed, shown, 30)
        below = planned(bed)
        assert (below.scenario.map, sides(below)) == (WALLED, {False})

        maps.publish(OccupancyGrid())
        masks.publish(grid_message(ZONE, "map"))
        until_shown(bed, shown, 30 + 5 * 23 - 3)
        assert sides(planned(bed)) == sides(planned(bed, map=WALLED)) == {True}


def test_a_goal_takes_the_nodes_file_or_brings_its_own_map(tmp_path):
    write_map(WALLED, tmp_path / "walled.yaml")
    write_map(EMPTY, tmp_path / "empty.yaml")
    with Testbed() as bed:
        start_planner(bed, **{"map.file": str(tmp_path / "walled.yaml")})
        assert planned(bed, map=EMPTY).tour.cost == pytest.approx(3.7, abs=0.01)
        assert (
            planned(bed, map=msg.FloorMap(file=str(tmp_path / "empty.yaml"))).scenario.map == EMPTY
        )
        assert "no such file" in refusal(bed, map=msg.FloorMap(file=str(tmp_path / "gone.yaml")))
        assert refusal(bed, agent=PointAgent((1.9, 0), 1)).startswith("INFEASIBLE")
        leaving = {"agent": PointAgent((1.9, 0), 1), "map": msg.FloorMap(may_leave_wall=True)}
        assert planned(bed, **leaving).tour.visits

        wide = planned(bed, map=msg.FloorMap(clearance=0.5))
        assert wide.scenario.map == dataclasses.replace(WALLED, clearance=0.5)
        paths, markers = (
            bed.heard(Path, "tour_path", LATCHED),
            bed.heard(MarkerArray, "tour_markers", LATCHED),
        )
        lowest = pytest.approx(min(y for *_, y in wide.tour.visits[0].waypoints))
        bed.until(lambda: paths and min(p.pose.position.y for p in paths[-1].poses) == lowest)
        bed.until(lambda: markers)
        assert [m.scale.x for m in markers[-1].markers if m.ns == "bodies"] == [0.4]


def test_a_goals_obstacles_are_kept_clear_of_and_come_back_in_its_tour():
    post = Obstacle("post", Track([[2, -1.5]]), 0.6)
    with Testbed() as bed:
        start_planner(bed)
        stamped = planned(bed, map=WALLED, obstacles=[post, Obstacle("b", Track([[2, -2.5]]), 0.6)])
        assert sides(stamped) == {True}
        assert [(each.id, each.keep_clear) for each in stamped.scenario.obstacles] == [
            ("post", 0.6),
            ("b", 0.6),
        ]
        assert "obstacle 'post': id is used" in refusal(bed, obstacles=[post, post])
        for first in (1.7e9, -1.7e9):
            astray = Obstacle("cart", Track([[2, 0], [2, 1]], [first, first + 100]), 0.6)
            assert "'cart': its track begins 19,676 days" in refusal(bed, obstacles=[astray])


@pytest.mark.parametrize("setting", ["auto", "blocked", "free"])
def test_unknown_space_is_free_once_the_map_is_seen_to_grow(setting):
    fresh = grid_message(EMPTY, "map")
    fresh.data = np.where(np.indices((60, 60))[1] < 30, 0, -1).ravel().tolist()
    with Testbed() as bed:
        start_planner(bed, **{"map.topic": "map", "map.unknown": setting})
        shown = bed.heard(OccupancyGrid, "tour_map", LATCHED)
        maps = bed.node.create_publisher(OccupancyGrid, "map", LATCHED)
        maps.publish(fresh)
        until_shown(bed, shown, 0 if setting == "free" else 1800)
        if setting != "free":
            assert "unexplored" in refusal(bed)
            assert planned(bed, map=msg.FloorMap(allow_unknown=True)).scenario.map.allow_unknown
        fresh.data[0] = 100
        maps.publish(fresh)
        until_shown(bed, shown, 1801 if setting == "blocked" else 1)
        if setting != "blocked":
            assert planned(bed).scenario.map.unknown.sum() == 1800


def test_a_file_and_a_topic_exclude_each_other():
    with pytest.raises(InputError, match="not both"):
        MapSettings(file="a.yaml", topic="map")
