"""A few dozen runs of the fault campaign, and that its rules can be broken."""

import math

import pytest
from trajectories import ROOT, STOCK

from irg_planner import Target, Track
from irg_planner.ros.faults import Fault
from irg_tracker.simulation.campaign import ROBOTS, rules, run_trial
from irg_tracker.simulation.disturbances import Disturbance
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("robot", ROBOTS)
def test_no_rule_is_broken(robot, seed):
    assert run_trial(robot, seed, ROOT / "config").findings == []


@pytest.mark.parametrize(
    ("robot", "seed"),
    [("stock", 10374), ("smooth", 12685), ("smooth", 25219), ("smooth", 25549)],
    ids=[
        "a walker passes a parked robot",
        "a cart turns round unsighted",
        "a walker comes back",
        "a walker comes back as the tracker stalls",
    ],
)
def test_runs_that_are_hard_to_keep_clear_in(robot, seed):
    assert run_trial(robot, seed, ROOT / "config").findings == []


def test_a_late_camera_whose_clock_is_set_forward_by_as_much_confirms_nothing_false():
    assert run_trial("arm", 23885, ROOT / "config").findings == []


def test_a_small_jump_at_full_speed_counts_against_a_hit():
    assert run_trial("stock", 25989, ROOT / "config").findings == []


def broken(parameters, *disturbances):
    targets = [Target("a", Track([[2, 0]]), 0.51)]
    search = {"iterations": 2, "workers": 1, "time_limit": 60.0}
    run = SimulatedMission(
        STOCK | parameters, fixed_feed(targets), disturbances=disturbances, **search
    )
    while run.now() < 12 and not run.world.is_bumped:
        run.step()
    return {finding.rule for finding in rules.base_findings(run, targets)}


def test_the_rules_notice_what_they_are_for():
    box, deaf = {"world.boxes": (1.0, 0.0, 0.3)}, {"scan.mode": "ignored"}
    assert broken({}) == set()
    assert "collision" in broken(box | deaf)
    assert broken({"base.position_bias": (0.5, 0.0)}) == {"false hit"}
    assert "blind" in broken(deaf, Disturbance("scan", "silent", 0.0))


@pytest.mark.parametrize(
    ("code", "message", "subject"),
    [
        ("PLANNER_LOST", "", "planner"),
        ("STALE_STATE", "no usable scan", "scan"),
        ("STALE_STATE", "no usable pose", "pose"),
        ("BLOCKED", "Nav2's collision monitor", "monitor"),
    ],
)
def test_an_ending_is_true_only_with_its_cause(code, message, subject):
    def is_true(*disturbances):
        facts = rules.Circumstances(disturbances, 5.0, False)
        return not list(rules.untrue_ending(Fault(code, message), facts))

    assert is_true(Disturbance(subject, "silent", 1.0, math.inf))
    assert not is_true(Disturbance(subject, "silent", 9.0), Disturbance("tracks", "silent", 1.0))
