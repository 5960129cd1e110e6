"""The smooth config over DDS: its stops, its scans, and the launch's map."""

import dataclasses
import math
import random
import time

import numpy as np
import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

import stop_causes
from geometry_msgs.msg import TransformStamped
from irg_msgs.msg import AgentState, ErrorCode
from sensor_msgs.msg import LaserScan, PointCloud2
from testbed import TurtleBed
from trajectories import ROOT, straight, tour_of

from irg_planner import FloorMap, PointAgent, Scenario, Target, Track
from irg_planner.io import write_scenario
from irg_planner.ros.conversions import header_message, tour_message
from irg_planner.ros.node import LATCHED
from irg_tracker.launching.stack import turtlebot_stack
from irg_tracker.nodes.messages import points_of
from irg_tracker.simulation.world import WorldSettings, world_of


class SmoothBed(TurtleBed):
    def straight_tour(self):
        tour = tour_of(straight(2000), start=self.base.physics.estimate, epoch=self.base.stamp)
        return tour_message(dataclasses.replace(tour, frame="odom"))

    def show(self, frame, angle=None, value=None):
        """Scan from now on, with one thing 0.3 m away at this angle of the lidar's own frame.

        With a `value`, every beam reads that.
        """
        scans = stop_causes.connected(self, LaserScan, "scan")
        ranges = [8.0] * 360
        if angle is not None:
            ranges[180 + angle - 3 : 180 + angle + 3] = [0.3] * 6
        sweep = {"angle_min": -math.pi, "angle_increment": math.pi / 180, "range_max": 12.0}
        sweep["range_min"] = 0.164
        self.base.on_step = lambda stamp: scans.publish(
            LaserScan(
                header=header_message(stamp, frame),
                ranges=[random.gauss(each, 1e-3) for each in ranges]
                if value is None
                else [value] * 360,
                **sweep,
            )
        )

    def wait(self, seconds):
        began = self.base.stamp
        self.until(lambda: self.base.stamp > began + seconds * 1e9)


@pytest.fixture(scope="module")
def bed():
    own = {"agent.type": "diff_drive", "base.position_error": 0.0, "scan.patience": 3600.0}
    with SmoothBed(**own) as bed:
        stop_causes.start_tracker(bed)
        yield bed


@pytest.mark.parametrize("name", [name for name in stop_causes.CAUSES if name != "Ctrl-C"])
def test_a_trajectory_stops_on(bed, name):
    if name in stop_causes.NEED_CREATE_MESSAGES:
        pytest.importorskip("irobot_create_msgs.msg", reason="it comes with a ROS installation")
    cause, code = stop_causes.CAUSES[name]
    job = bed.set_off()
    with cause(bed, job):
        assert bed.result(job).error_code == code
        bed.until_stopped()


def test_scans_stop_it_by_the_lidars_turned_frame_and_when_they_end(bed):
    states = bed.heard(AgentState, "agent_state")
    obstacles = bed.heard(PointCloud2, "obstacles", LATCHED)
    bed.show("rplidar_link", 0)
    bed.until(lambda: obstacles and states)
    job = bed.set_off()
    assert len(states[-1].configuration) == 3
    bed.show("rplidar_link", -90)
    bed.until(lambda: states[-1].phase == "blocked")
    bed.until_stopped()
    place = bed.base.physics.estimate.place
    bed.until(lambda: (abs(points_of(obstacles[-1]) - place) < 0.4).any())
    bed.show("rplidar_link")
    bed.until(lambda: job.result or bed.base.command.linear > 0.2)
    assert job.result is None
    bed.base.on_step = lambda _stamp: None
    result = bed.result(job)
    assert result.error_code == ErrorCode.STALE_STATE and "no usable scan" in result.error_message
    bed.until_stopped()


@pytest.mark.parametrize(("value", "words"), [(math.inf, "dead lidar"), (0.164, "without a GPU")])
def test_a_lidar_that_sees_nothing_is_named_before_the_robot_moves(bed, value, words):
    bed.show("rplidar_link", value=value)
    bed.wait(2.0)
    assert words in bed.readiness()


def test_a_collision_monitors_stop_is_told_and_ends_with_the_monitor(bed):
    nav2 = pytest.importorskip("nav2_msgs.msg", reason="it comes with a ROS installation")
    bed.show("rplidar_link")
    state, job = nav2.CollisionMonitorState, bed.set_off()
    monitor = bed.node.create_publisher(state, "collision_monitor_state", LATCHED)
    monitor.publish(state(action_type=state.STOP, polygon_name="front"))
    bed.base.is_stuck, deadline = True, time.monotonic() + 20
    bed.until(
        lambda: (job.feedback and job.feedback.phase == "blocked") or time.monotonic() > deadline
    )
    assert "collision monitor (zone 'front')" in job.feedback.reason
    bed.node.destroy_publisher(monitor)
    assert bed.result(job).error_code == ErrorCode.NO_PROGRESS
    bed.base.is_stuck = False


def test_a_lidar_in_an_unknown_frame_keeps_it_from_moving_until_tf_places_that(bed):
    bed.show("laser", 0)
    bed.until(lambda: "does not join its frame 'laser'" in bed.readiness())
    tf = pytest.importorskip("tf2_msgs.msg", reason="it comes with a ROS installation")
    link = TransformStamped(header=header_message(0, "base_link"), child_frame_id="laser")
    static = bed.node.create_publisher(tf.TFMessage, "tf_static", LATCHED)
    static.publish(tf.TFMessage(transforms=[link]))
    states = bed.heard(AgentState, "agent_state")
    bed.until_ready()
    job = bed.client.follow_tour(bed.straight_tour())
    bed.until(lambda: states and states[-1].phase == "blocked")
    job.cancel()


def test_the_simulated_world_is_open_where_a_scenario_allows_unknown_space(tmp_path):
    walls, unknown = np.zeros((2, 40, 60), bool)
    unknown[:, 30:] = True
    floor = FloorMap(walls, 0.1, (-1, -2), 0.35, unknown=unknown, allow_unknown=True)
    target, path = Target("beyond", Track([[4, 0]]), 0.51), tmp_path / "open.json"
    write_scenario(Scenario(PointAgent((0, 0), 0.3), [target], map=floor), path)
    own = turtlebot_stack(sim=True, scenario=str(path))[0].overrides
    settings = WorldSettings(map=own["world.map"], allow_unknown=own["world.allow_unknown"])
    assert world_of(settings).gap(4.9 + 0j) > 0.5
    assert world_of(WorldSettings(settings.map)).gap(4 + 0j) < 0


def test_a_map_implies_the_smooth_config():
    room = str(ROOT / "examples/maps/storeroom.yaml")
    scenario = {"sim": True, "scenario": str(ROOT / "examples/storeroom.yaml")}
    for options, name, value in (
        ({"floor_map": room}, "map.file", room),
        ({"floor_map": "topic"}, "map.topic", "map"),
        (scenario, "world.map", room),
    ):
        for program in turtlebot_stack(**options):
            assert program.configs[1].endswith("turtlebot4_smooth.yaml")
            assert program.overrides[name] == value
    with pytest.raises(ValueError, match=r"map 'nowhere\.yaml' is neither"):
        turtlebot_stack(floor_map="nowhere.yaml")
