"""`irg evaluate` on runs that are made up here, so that every figure is known."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest

from irg_planner import ArmAgent, Scenario, Target, Track
from irg_planner.evaluation.body import tool_poses
from irg_planner.io.maps.packing import packed_cells

START, LOGGED = 1000, 1_700_000_000
AGENT = {"type": "point", "start": [0, 0], "max_speed": 1, "rotation_time": 2}
ODD_IDS = ["=1+1", "<script>document.title=1</script>[red]\x1b"]
# time, x, y, heading: drive 4 m, turn a quarter in 2 s, drive 3 m.
DRIVE = np.array([[0, 0, 0, 0], [4, 4, 0, 0], [6, 4, 0, 1.57], [9, 4, 3, 1.57], [12, 4, 3, 1.57]])


def record(topic, kind, time, **message):
    return topic, kind, LOGGED + time, {"header": (START + time, "map"), **message}


def static(name, x, y, radius=0.5):
    return {"id": name, "positions": [(x, y)], "radius": radius, "window": [0, 12]}


def tour(targets, visits, time=0, cost=7, agent=AGENT):
    return record(
        "/active_tour",
        "irg_msgs/Tour",
        time,
        agent=agent,
        targets=((START, "map"), targets),
        visits=[(name, START + when, place) for name, when, place in visits],
        cost=cost,
        radius_shrink=0.2,
        options={"planner": "pcg"},
        trace_seconds=[0.1, 0.5],
        trace_costs=[9, cost],
    )


def poses(topic="/ground_truth", aside=0.0, until=12):
    records = []
    for time in np.arange(0, until + 0.01, 0.1):
        x, y, heading = (np.interp(time, DRIVE[:, 0], column) for column in DRIVE.T[1:])
        pose = (x + aside, y, 0), (0, 0, math.sin(heading / 2), math.cos(heading / 2))
        kind = "irg_msgs/AgentState" if topic == "/agent_state" else "geometry_msgs/PoseStamped"
        records.append(record(topic, kind, time, pose=pose, configuration=[x + aside, y]))
    return records


def ending(start, end, topic="/mission_report", **fields):
    return record(topic, "irg_msgs/Report", end, start_stamp=START + start, **fields)


def run(first="a", second="b", aside=0):
    targets = [static(first, 4, 0), static(second, 4 + aside, 3)]
    plan = tour(targets, [(first, 4, [4, 0]), (second, 10, [4 + aside, 3])])
    return [plan, *poses(), *poses("/agent_state", aside=0.05), ending(0, 12)]


@pytest.fixture
def evaluate(irg, write_bag):
    def evaluate(records, *options):
        irg("evaluate", write_bag(records), "--json", "e.json", *options)
        return json.loads(Path("e.json").read_text())["runs"]

    return evaluate


def test_a_clean_run_is_measured(evaluate):
    (found,) = evaluate(run(), "--check")
    assert (found["hits"], found["planned_length"], found["partial"]) == (2, 7, False)
    assert found["executed_length"] == pytest.approx(7)
    robot = found["calibration"]
    assert robot["rotation_times"] == pytest.approx([0, 2])
    assert robot["tracking_errors"] == pytest.approx([0.05, 0.05])
    assert robot["localisation_error"] == pytest.approx(0.05)
    assert (robot["suggested_rotation_time"], robot["suggested_radius_shrink"]) == (2.1, 0.1)


def test_a_deliberate_miss_is_shown(evaluate, irg):
    hit, miss = evaluate(run(aside=2))[0]["targets"]
    assert (hit["status"], miss["status"]) == ("hit", "missed")
    assert miss["closest"] == pytest.approx(2)
    assert "intercepted 1/2" in irg("evaluate", "bag", "--check", code=1)


def test_ids_stay_text_in_the_table_and_the_csv(irg, write_bag):
    printed = irg("evaluate", write_bag(run(*ODD_IDS)), "--csv", "e.csv")
    assert "</script>[red]\\x1b" in printed
    with Path("e.csv").open(newline="") as file:
        assert [row["target"] for row in csv.DictReader(file)] == ["'=1+1", ODD_IDS[1]]


def test_the_page_switches_between_bags_and_keeps_ids_as_text(irg, write_bag, browser):
    irg("evaluate", write_bag(run(*ODD_IDS)), write_bag(run(aside=2), "other"), "--html", "e.html")
    browser.get(Path("e.html").absolute().as_uri())
    cells = browser.execute_script(
        "return [...document.querySelectorAll('td')].map(c => c.textContent)"
    )
    assert set(ODD_IDS) <= set(cells)
    assert browser.title.startswith("intercepted 2/2")
    browser.find_elements("css selector", "#run option")[1].click()
    assert browser.title.startswith("intercepted 1/2")
    assert browser.get_log("browser") == []


def test_a_mission_with_several_tours_is_one_run(evaluate):
    first = tour([static("a", 4, 0), static("b", 9, 9)], [("a", 4, [4, 0]), ("b", 11, [9, 9])])
    second = tour([static("b", 4, 3)], [("b", 10, [4, 3])], 5, 3, AGENT | {"start": [4, 0]})
    handover = ending(0, 5, "/tour_report", error_code=103)
    (found,) = evaluate([first, second, handover, *poses(), ending(0, 12, outcomes=[("b", 1)])])
    assert (found["tours"], found["hits"], found["planned_length"]) == (2, 2, 7)
    assert [(t["planned_time"], t["reported"]) for t in found["targets"]] == [
        (4, None),
        (10, "hit"),
    ]


def test_separate_missions_and_robots_are_separate_runs(evaluate):
    records = [tour([static("a", 4, 0)], [("a", 4, [4, 0])]), ending(0, 4), *poses()]
    later = tour([static("b", 4, 3)], [("b", 10, [4, 3])], 5, 3, AGENT | {"start": [4, 0]})
    other = [(f"/tb2{topic}", *rest) for topic, *rest in run()]
    runs = evaluate([*records, later, ending(5, 12), *other])
    found = [(each["namespace"], each["hits"], round(each["executed_length"])) for each in runs]
    assert found == [("/", 1, 4), ("/", 1, 3), ("/tb2", 2, 7)]


@pytest.mark.parametrize("source", ["ground_truth_tracks", "target_tracks", "target_observations"])
def test_where_a_target_really_was_outranks_the_plan(evaluate, source):
    if source == "target_observations":
        kind, content = "TargetObservationArray", {"observations": [("b", (8, 3))]}
    else:
        kind, content = "TargetTrackArray", {"tracks": [static("a", 4, 0), static("b", 8, 3)]}
    news = [record(f"/{source}", f"irg_msgs/{kind}", time, **content) for time in range(12)]
    assert evaluate([*run(), *news])[0]["targets"][1]["closest"] == pytest.approx(4)


def sighted(times, place, topic="/target_observations", name="b"):
    kind = "irg_msgs/TargetObservationArray"
    return [record(topic, kind, time, observations=[(name, place(time))]) for time in times]


@pytest.mark.parametrize(
    ("times", "hits"),
    [(np.arange(0, 12, 0.2), 2), (np.arange(0, 6.5, 0.2), 1), ([5, 6, 14, 15], 1)],
    ids=["in view", "hidden", "hidden for a while"],
)
def test_a_walker_is_hit_only_while_it_is_seen(evaluate, times, hits):
    walker = {"id": "b", "times": [0, 20], "positions": [(-6, 3), (14, 3)], "radius": 0.5}
    plan = tour([static("a", 4, 0), walker], [("a", 4, [4, 0]), ("b", 10, [4, 3])])
    seen = sighted(times, lambda time: (time - 6, 3))
    (found,) = evaluate([plan, *poses(), *seen, ending(0, 12, outcomes=[("b", 1)])])
    assert (found["hits"], found["targets"][1]["disputed"]) == (hits, hits == 1)


def test_the_missions_own_sightings_outrank_those_that_it_was_sent(evaluate):
    sent = sighted(range(12), lambda _: (0, 1))
    named = sighted(range(12), lambda _: (4, 3), "/mission_observations")
    assert evaluate([*run(), *sent, *named])[0]["hits"] == 2


@pytest.mark.parametrize(("replaced_at", "hits"), [(7.5, 1), (11, 2)])
@pytest.mark.parametrize("is_static", [False, True])
def test_a_track_counts_only_until_it_is_replaced(evaluate, is_static, replaced_at, hits):
    def told(time, track):
        return record("/target_tracks", "irg_msgs/TargetTrackArray", time, tracks=[track])

    box = static("b", 4, 3) | ({} if is_static else {"times": [0, 99], "positions": [(4, 3)] * 2})
    later = {"id": "b", "times": [80, 90], "positions": [(9, 9)] * 2, "radius": 0.5}
    assert evaluate([*run(), told(0, box), told(replaced_at, later)])[0]["hits"] == hits


def test_poses_from_another_clock_are_aligned(evaluate):
    records = run()
    for topic, _, _, message in records:
        if topic == "/ground_truth":
            message["header"] = (message["header"][0] + 3e8, "map")
    (found,) = evaluate(records)
    assert (found["hits"], found["executed_length"]) == (2, pytest.approx(7, abs=1e-3))
    assert "the clock of /ground_truth" in found["warnings"][0]


def test_poses_in_another_frame_are_not_used(evaluate):
    records = run()
    for topic, _, _, message in records:
        if topic == "/ground_truth":
            message["header"] = (message["header"][0], "mocap")
    (found,) = evaluate(records)
    assert found["pose_topic"] == "/agent_state"
    assert "in the frame 'mocap'" in found["warnings"][0]


def test_a_recording_that_stops_early_is_partial(evaluate):
    (found,) = evaluate([run()[0], *poses(until=5)])
    assert (found["partial"], found["hits"]) == (True, 1)
    assert found["warnings"] == ["PARTIAL RESULT: no pose from 5.0 s to 10.0 s"]


def test_one_bad_bag_does_not_lose_the_others(irg, write_bag):
    output = irg("evaluate", "absent", write_bag(run()), "--json", "e.json", code=2)
    assert "absent: no such file" in output
    assert json.loads(Path("e.json").read_text())["runs"][0]["hits"] == 2


def test_replanning_uses_the_shrunk_discs(evaluate):
    recorded, sweep = evaluate(run(), "--replan", "sweep", "--iterations", 10)[0]["planners"]
    assert (recorded["planner"], recorded["cost"], sweep["visits"]) == ("recorded (pcg)", 7, 2)
    assert 6.2 < sweep["cost"] < 6.35  # 5.8 with the true radii


def test_a_cluster_gives_the_same_reports_in_the_same_order(irg, write_bag, cluster):
    bags = [write_bag(run(aside=aside), name=f"bag{aside}").name for aside in (0, 2, 1)]
    irg("evaluate", *bags, "--csv", "here.csv")
    remotely = ("--scheduler", cluster.scheduler_address)
    assert "absent" in irg("evaluate", "absent", *bags, "--csv", "there.csv", *remotely, code=2)
    assert Path("there.csv").read_text() == Path("here.csv").read_text()


def test_an_arm_is_judged_by_its_joints_in_position_and_angle(evaluate):
    start, goal = np.array([0, 0.5, 0, -1, 0, 1, 0]), np.array([0.6, 0.7, 0, -1.2, 0, 1, 0])
    arm = ArmAgent(tuple(start), "iiwa7", (1,) * 7)
    scenario = Scenario(arm, [Target("any", Track([[0, 0, 1]], orientations=[[0, 0, 0, 1]]))])
    positions, turns = tool_poses(scenario, np.array([goal, goal + 0.02 * np.eye(7)[6]]))
    targets = [
        {"id": name, "positions": [list(position)], "orientations": [list(turn)], "window": [2, 3]}
        for name, position, turn in zip(("met", "twisted"), positions, turns, strict=True)
    ]
    agent = {"type": "arm", "model": "iiwa7", "start": list(start), "max_joint_speeds": [1] * 7}
    records = [tour(targets, [("met", 2, list(goal)), ("twisted", 3, list(goal))], agent=agent)]
    order = [0, 1, 3, 4, 2, 5, 6]
    names = ["finger1", *(f"lbr_A{joint + 1}" for joint in order)]
    for time in np.arange(0, 3.01, 0.05):
        angles = [0, *(start + (goal - start) * min(time / 2, 1))[order]]
        records.append(
            record("/joint_states", "sensor_msgs/JointState", time, name=names, position=angles)
        )
    (found,) = evaluate(records, "--html", "e.html")
    met, twisted = found["targets"]
    assert (met["status"], twisted["status"]) == ("hit", "missed")
    assert (twisted["closest"], twisted["angle"]) == pytest.approx((0, 0.02), abs=1e-6)
    assert found["executed_length"] == pytest.approx(np.linalg.norm(goal - start))


def job():
    """The robot rests at "a" for 2 s as asked. It claims 4 s at "b", but had only 3.5."""
    targets = [
        static("a", 4, 0) | {"dwell": 2, "prize": 5, "window": [], "windows": [0, 1, 3, 5]},
        static("b", 4, 3) | {"dwell": 4, "prize": 2, "window": [0, 8.6]},
    ]
    plan = tour(targets, [("a", 4, [4, 0]), ("b", 8, [4, 3]), ("", 12, [4, 3.25])], cost=12)
    options = {"objective": "time", "end": [4, 3.25], "return_by": START + 8.5}
    plan[3].update(length=7.25, finish=12, options=options)
    claims = [("a", 1), {"target_id": "b", "status": 1, "stamp": START + 8, "position": (4, 2.6)}]
    return [plan, *poses(), ending(0, 12, outcomes=claims)]


def test_dwells_prizes_the_finish_and_the_end_are_reported(evaluate, irg):
    (found,) = evaluate(job(), "--csv", "e.csv")
    figures = ("planned_length", "planned_finish", "executed_finish", "end_error")
    assert [found[name] for name in figures] == pytest.approx([7.25, 12, 9, 0.25])
    assert (found["objective"], found["planned_prize"], found["collected_prize"]) == ("time", 7, 5)
    assert found["warnings"] == [
        "the robot said that it hit 'b', but it missed",
        "it came to rest at 9.00 s, after return_by (8.50 s)",
    ]
    with Path("e.csv").open(newline="") as file:
        rows = [(r["status"], float(r["held"]), r["disputed"]) for r in csv.DictReader(file)]
    assert rows == [("hit", 2, "0"), ("missed", pytest.approx(3.5, abs=1e-4), "1")]
    figures = "planned 7.25 m, executed 7.00 m, finish 9.0 s (planned 12.0 s), prize 5 of 7"
    assert f"{figures}, 0.25 m from the end" in irg("evaluate", "bag", "--check", code=1)


def test_the_page_marks_a_claim_that_the_truth_denies(irg, write_bag, browser):
    irg("evaluate", write_bag(job()), "--html", "e.html")
    browser.get(Path("e.html").absolute().as_uri())
    (mark,) = browser.find_elements("css selector", "#map .disputed")
    assert "robot said hit" in mark.text
    assert len(browser.find_elements("css selector", "#windows .disputed")) == 1
    assert browser.get_log("browser") == []


def test_clearances_come_from_the_map_and_the_bodies_in_the_tour(evaluate, irg):
    blocked = np.zeros((8, 8), bool)
    blocked[3, 4] = True  # from 2, 0.75 to 3, 1.75
    cells = list(packed_cells(blocked))
    floor = {"clearance": 0.5, "resolution": 1, "origin_x": -2, "origin_y": -2.25}
    body = static("a", 4.6, 3, 0.7) | {"keep_clear": 0.4}
    plan = tour([body], [("a", 10, [4, 3])], agent=AGENT | {"rotation_time": 0})
    plan[3]["options"]["map"] = floor | {"width": 8, "height": 8, "cells": cells}
    (found,) = evaluate([plan, *poses(), ending(0, 12)])
    assert (found["wall_clearance"], found["body_clearance"]) == pytest.approx((0.75, 0.6))
    assert [(c["target"], c["asked"]) for c in found["clearances"]] == [(None, 0.5), ("a", 0.4)]
    assert "0.75 m from walls, 0.60 m from bodies" in irg("evaluate", "bag")
