"""Demo, bag, `irg evaluate` and replay, with the real nodes over DDS."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from geometry_msgs.msg import Point, TwistStamped
from irg_msgs.msg import TargetObservation, TargetObservationArray, Tour
from testbed import PATIENCE, Testbed, TurtleBed, confine

from irg_planner import Target, Track
from irg_planner.evaluation.runs.evaluate import evaluate_bag
from irg_planner.io import read_scenario, scenario_to_dict
from irg_planner.io.bag import open_bag
from irg_planner.ros.conversions import header_message
from irg_planner.ros.node import LATCHED
from irg_tracker import demo
from irg_tracker.launching.stack import with_recorder
from irg_tracker.replay.stack import replay_stack

ROOT = Path(__file__).resolve().parents[3]
STORED = ROOT / "src/irg_planner/test/stored"


def demo_verdict(folder, *arguments):
    """The demo's own figures, as `irg evaluate` words them."""
    confine()
    command = [sys.executable, "-m", "irg_tracker.demo", *map(str, arguments), "--out", folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            output = process.communicate(timeout=PATIENCE)[0]
        finally:
            process.terminate()  # Unlike a kill, this lets it stop its nodes.
    return re.search(r"intercepted .*", output)[0].replace(":", ",")


def replayed(bag, folder):
    programs = replay_stack(str(bag), overrides={"real_time_factor": 10.0})
    assert demo.run(with_recorder(programs, str(folder / "again"))) == 0
    (report,) = evaluate_bag(folder / "again")
    return report


def test_the_bag_of_a_demo_that_misses_gives_the_demos_verdict(tmp_path):
    config = tmp_path / "lost.yaml"
    config.write_text("/**: {ros__parameters: {base: {position_bias: [-1.0, 1.0]}}}")
    scenario = tmp_path / "box.yaml"
    scenario.write_text(
        "agent: {type: point, start: [0, 0], max_speed: 0.46}\n"
        "targets: [{id: box, radius: 0.3, window: [0, 20], track: {positions: [[1, 1]]}}]"
    )
    verdict = demo_verdict(tmp_path, "--scenario", scenario, "--config", config)
    (report,) = evaluate_bag(tmp_path / "turtlebot_bag")
    assert report.scene.headline() == verdict
    assert "missed" in report.scene.statuses()


def test_the_bag_of_an_arm_demo_gives_its_verdict_and_replays(tmp_path):
    conveyor = scenario_to_dict(read_scenario(ROOT / "examples" / "conveyor.yaml"))
    scenario = tmp_path / "two.json"
    scenario.write_text(json.dumps(conveyor | {"targets": conveyor["targets"][:2]}))
    verdict = demo_verdict(tmp_path, "arm", "--scenario", scenario)
    (report,) = evaluate_bag(tmp_path / "arm_bag")
    assert (report.scene.headline(), report.pose_topic) == (verdict, "/joint_states")
    assert report.verdict.hits == replayed(tmp_path / "arm_bag", tmp_path).verdict.hits == 2


def test_a_bag_holds_its_map_and_obstacles_for_evaluation_and_replay(tmp_path):
    shutil.copytree(ROOT / "examples/maps", tmp_path / "maps")
    room = scenario_to_dict(read_scenario(ROOT / "examples/rounds.yaml"))
    room["agent"]["start"], room["map"]["file"] = [3.3, 2.6, 1.5], "maps/storeroom.yaml"
    room["targets"] = [{"id": "behind", "radius": 0.51, "track": {"positions": [[4.9, 2.4]]}}]
    leaving = {"times": [0, 4, 12], "positions": [[4.9, 3.3], [4.9, 3.3], [7.0, 3.5]]}
    room["obstacles"] = [{"id": "trolley", "keep_clear": 0.45, "track": leaving}]
    (tmp_path / "room.json").write_text(json.dumps(room))
    floor = read_scenario(tmp_path / "room.json").map
    verdict = demo_verdict(tmp_path, "--scenario", tmp_path / "room.json")
    shutil.rmtree(tmp_path / "maps")
    (recorded,) = evaluate_bag(tmp_path / "turtlebot_bag")
    assert recorded.scene.headline() == verdict
    for report in (recorded, replayed(tmp_path / "turtlebot_bag", tmp_path)):
        assert (report.verdict.hits, report.scene.scenario.map.digest) == (1, floor.digest)
        assert report.verdict.walls.least > 0.175
        assert report.verdict.bodies.target == "trolley" and report.verdict.bodies.least > 0.45


def test_a_live_mission_is_recorded_evaluated_and_replayed(tmp_path):
    """One target comes in the goal. The other is sighted only once the robot is under way."""
    with TurtleBed("planner_node", "mission_node", "tracker_node", real_time_factor=10.0) as bed:
        recorder = with_recorder(list(bed.programs.values()), str(tmp_path / "bag"))[-1]
        bed.start(recorder)
        publisher = bed.node.create_publisher(TargetObservationArray, "target_observations", 10)
        bed.until(lambda: publisher.get_subscription_count() == 2)
        bed.until(lambda: bed.node.count_subscribers("agent_state") == 3)
        bed.until_ready()
        seen = []

        def sight(stamp):
            if seen or bed.base.physics.pose.x > 0.3:
                seen.append(stamp)
                where = Point(x=2.0, y=1.0 + 0.02 * (stamp - seen[0]) / 1e9)
                walker = TargetObservation(id="walker", position=where)
                header = header_message(stamp, "odom")
                publisher.publish(TargetObservationArray(header=header, observations=[walker]))

        bed.base.on_step = sight
        job = bed.client.run_mission([Target("box", Track([[2, 0]]), 0.51, (0, 30))], live=True)
        assert bed.result(job).error_message == ""
        sighted = len(seen)  # A replay that takes longer needs the sightings that follow.
        bed.client.spin_until(lambda: len(seen) > sighted + 200, 5.0)
    (recorded,) = evaluate_bag(tmp_path / "bag")
    for report in (recorded, replayed(tmp_path / "bag", tmp_path)):
        assert (report.verdict.hits, report.visits_by_tour[0], report.partial) == (2, 1, False)
        assert report.reported == {"box": "hit", "walker": "hit"}


def test_a_killed_recorder_leaves_a_readable_bag(tmp_path):
    with TurtleBed(real_time=True) as bed:
        process = bed.start(with_recorder(list(bed.programs.values()), str(tmp_path / "bag"))[-1])
        file = tmp_path / "bag" / "bag.mcap"
        bed.until(lambda: file.exists() and file.stat().st_size > 1000)
        process.kill()
    with open_bag(tmp_path / "bag") as bag:
        assert list(bag.read([f"/{bed.namespace}/ground_truth"]))
        assert "bag.mcap is cut short" in bag.damage


def test_a_simulations_bag_begins_when_its_clock_does(tmp_path):
    with TurtleBed() as bed:
        bed.node.executor.remove_node(bed.base)
        tours = bed.node.create_publisher(Tour, "tour", LATCHED)
        tours.publish(Tour())
        bed.start(with_recorder(list(bed.programs.values()), str(tmp_path / "bag"))[-1])
        bed.until(tours.get_subscription_count)
        bed.client.spin_until(lambda: False, 1.0)
        bed.node.executor.add_node(bed.base)
        file = tmp_path / "bag" / "bag.mcap"
        bed.until(lambda: file.exists() and file.stat().st_size > 5000)
    with open_bag(tmp_path / "bag") as bag:
        (record,) = bag.read([f"/{bed.namespace}/tour"])
    assert record.logged > 0


def test_a_bag_is_never_overwritten_and_a_bad_one_is_named(tmp_path):
    with pytest.raises(ValueError, match="never overwritten"):
        with_recorder([], str(tmp_path))
    with pytest.raises(ValueError, match="run must be from 1 to 1"):
        replay_stack(str(STORED / "bag"), run=2)


@pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 comes with a ROS installation")
def test_the_replay_launch_file_records_and_is_not_heard_by_a_robot(tmp_path):
    arguments = [f"bag:={STORED / 'bag'}", "exit_when_done:=true", "record:=true", "sim:=false"]
    with Testbed("") as robot:
        commands = robot.heard(TwistStamped, "cmd_vel")
        launch = ["ros2", "launch", "irg_bringup", "replay.launch.py", *arguments]
        process, topics = subprocess.Popen(launch, cwd=tmp_path, start_new_session=True), set()

        def has_ended():
            topics.update(dict(robot.node.get_topic_names_and_types()))
            return process.poll() is not None

        try:
            robot.until(has_ended)
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    assert (process.returncode, commands) == (0, [])
    assert not any("replay" in topic for topic in topics)
    (report,) = evaluate_bag(*tmp_path.glob("irg_*"))
    assert (report.namespace, report.verdict.hits) == ("/irg_replay", 2)
