"""Slow nodes, gaps in the arm's states and Nav2's collision monitor make the robot wait."""

import contextlib
import dataclasses
import math

import pytest
from armrig import HOME, belt_part
from trajectories import EXACT, ROOT, SMOOTH, STOCK, Trip, straight, tour_of

from irg_planner import Target, Track
from irg_planner.ros.faults import Fault
from irg_planner.ros.pulse import Pulse
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.execution import Status
from irg_tracker.simulation.arm_mission import SimulatedArmMission
from irg_tracker.simulation.disturbances import Disturbance
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed
from irg_tracker.simulation.parameters import read_parameters
from irg_tracker.turtlebot.kinematics import STILL
from irg_tracker.turtlebot.progress import HoldWatch
from irg_tracker.turtlebot.settings import DriveSettings

SEARCH = {"iterations": 2, "workers": 1, "time_limit": 60.0}
ARM = read_parameters(ROOT / "config/iiwa.yaml", ROOT / "config/iiwa7.yaml")
BOXES = [Target("a", Track([[2, 0]]), 0.51), Target("b", Track([[2, 2]]), 0.51)]


def mission(*disturbances, config=STOCK):
    faults = [Disturbance(*each) for each in disturbances]
    return SimulatedMission(config, fixed_feed(BOXES), disturbances=faults, **SEARCH)


def arm_mission(*disturbances, parts=(101, 112)):
    feed = fixed_feed([belt_part(f"p{opens}", opens, dwell=0.3) for opens in parts])
    faults = [Disturbance(*each) for each in disturbances]
    return SimulatedArmMission(
        ARM, feed, HOME, 100.0, disturbances=faults, allow_skips=True, **SEARCH
    )


def statuses(run):
    return [outcome.status for outcome in run.outcomes]


@pytest.mark.parametrize("node", ["planner", "follower", "mission"])
@pytest.mark.parametrize("config", [STOCK, SMOOTH], ids=["stock", "smooth"])
def test_the_robot_waits_for_a_slow_node_and_then_goes_on(config, node):
    run = mission((node, "stalls", 2.0, 7.0), config=config).run(until=6.0)
    assert run.base.velocity == STILL
    if node != "mission":
        assert run.executive.phase == "recovering" and "is slow to answer" in run.executive.reason
    assert statuses(run.run()) == [Status.HIT] * 2


@pytest.mark.parametrize("node", ["planner", "follower"])
def test_a_node_that_stays_silent_is_lost(node):
    run = mission((node, "stalls", 2.0))
    with pytest.raises(Fault) as raised:
        run.run(until=30.0)
    assert (raised.value.code, round(run.now())) == (f"{node.upper()}_LOST", 14)


@pytest.mark.parametrize("lost", [2, math.inf])
def test_a_question_that_went_astray_is_asked_again_but_not_for_ever(lost):
    run, asked = mission(), []
    tell = run.tell

    def lossy(node, *message):
        asked.extend([node] * (node == "planner"))
        if node != "planner" or len(asked) > lost:
            tell(node, *message)

    run.tell = lossy
    if lost < math.inf:
        assert statuses(run.run()) == [Status.HIT] * 2
    else:
        with pytest.raises(Fault, match="planner node"):
            run.run(until=15.0)


def test_time_in_which_a_node_was_held_up_itself_is_not_blamed_on_another():
    now = 0.0
    pulse = Pulse(lambda: now)
    pulse.beat(1)
    now = 30.0
    assert pulse.silence() < 0.5


@pytest.mark.parametrize("config", [STOCK, SMOOTH], ids=["stock", "smooth"])
def test_plans_that_always_come_late_get_more_time(config):
    stalls = [("planner", "stalls", begins, 1.9) for begins in (2 * k - 1.45 for k in range(30))]
    tight = [Target(t.id, t.track, t.radius, (0, 60)) for t in BOXES]
    faults = [Disturbance(*each) for each in stalls]
    run = SimulatedMission(
        config, fixed_feed(tight), disturbances=faults, objective="time", **SEARCH
    )
    assert statuses(run.run()) == [Status.HIT] * 2


def test_tours_start_later_until_a_slow_planner_has_them_in_time():
    line = [Target(f"t{k}", Track([[1.5 * k, 0]]), 0.51) for k in range(1, 7)]
    run = SimulatedMission(
        SMOOTH, lambda now: fixed_feed(line[: 2 + int(max(now, 0) / 6)])(now), live=True, **SEARCH
    )
    planned, plan, spare = run.executive.planned, run.plan, []

    def slowly(request, *start):
        plan(dataclasses.replace(request, time_limit=request.time_limit + 2.0), *start)

    def noted(stamped, now):
        spare.append(stamped.start_time - now)
        planned(stamped, now)

    run.plan, run.executive.planned = slowly, noted
    assert statuses(run.run()) == [Status.HIT] * 6
    assert spare[0] < 0 < min(spare[2:])


def test_the_arm_gets_more_time_too():
    stalls = [("follower", "stalls", 100.5 + 2 * k, 1.85) for k in range(4)]
    assert statuses(arm_mission(*stalls, parts=(108,)).run()) == [Status.HIT]


def test_the_arm_stops_in_a_gap_of_its_states_and_then_goes_on():
    run = arm_mission(("joints", "silent", 102.5, 2.0)).run(until=104.0)
    assert run.executive.phase == "recovering" and "joint_states" in run.executive.reason
    assert abs(run.arm.velocity).max() < 1e-3
    assert statuses(run.run())[1] == Status.HIT


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        ("frozen", 0),
        ("nonsense", 1),
        ("nonsense", 2),
        ("clock", 7.0),
        ("clock", -0.6),
        ("late", 1.1),
    ],
)
def test_false_states_do_not_throw_the_arm_about(kind, size):
    undisturbed = arm_mission().run(until=112.0)
    fastest = max(
        zip(undisturbed.truth, undisturbed.truth[1:], strict=False),
        key=lambda pair: abs(pair[1][1] - pair[0][1]).max(),
    )
    run = arm_mission(("joints", kind, fastest[0][0] - 0.1, math.inf, size))
    with pytest.raises(Fault) as raised:
        run.run(until=130.0)
    for _ in range(100):
        run.step()
    assert raised.value.code == ("NO_PROGRESS" if kind == "frozen" else "STALE_STATE")
    assert not run.arm.tripped and max(run.arm.peak_speed, run.arm.peak_acceleration) < 1


def test_a_stale_scan_is_one_outage_in_which_the_state_does_not_flap():
    faults = [Disturbance("scan", "silent", 2.0, 4.0)]
    own = STOCK | {"world.boxes": (0.0, -2.0, 0.4)}
    run, phases = SimulatedMission(own, fixed_feed(BOXES), disturbances=faults, **SEARCH), set()
    run.run(until=3.0)
    while run.now() < 5.9:
        run.step()
        phases.add(run.executive.phase)
    assert phases == {"recovering"} and "no usable scan" in run.executive.reason
    assert statuses(run.run()) == [Status.HIT] * 2


def test_a_stop_by_the_collision_monitor_is_told_and_has_a_time_limit():
    run = mission(("monitor", "stops", 2.0), config=STOCK | {"scan.patience": 5.0}).run(until=4.0)
    assert "collision monitor (zone 'stop')" in run.executive.reason
    with pytest.raises(Fault, match=r"collision monitor.*scan\.patience") as raised:
        run.run(until=9.0)
    assert raised.value.code == "BLOCKED"


def test_the_robot_goes_on_when_the_monitor_lets_it():
    assert statuses(mission(("monitor", "stops", 2.0, 6.0)).run()) == [Status.HIT] * 2


@pytest.mark.parametrize(("is_stop", "is_moving"), [(True, True), (False, True), (False, False)])
def test_what_the_monitor_said_holds_only_as_far_as_the_robot_shows_it(is_stop, is_moving):
    trip = Trip(tour_of(straight(12)), **EXACT).run(1.0)
    trip.pilot.monitor.report(1.0, "front", is_stop)
    if not is_moving:
        trip.base.command = lambda _velocity: None
    assert (trip.run(6.0).drive.phase == "blocked") != is_moving
    assert trip.pilot.monitor.is_acting != is_stop


def test_holds_at_one_place_add_up_although_the_robot_backs_off_between_them():
    def tried(period):
        watch = HoldWatch(settings_from_mapping(DriveSettings, STOCK | {"scan.patience": 12.0}))
        for attempt in range(8):
            watch.note(period * attempt, 2 + 2j, 2.0, "a door")
            watch.note(period * attempt + 10, complex(attempt, -1), 2.0, "a wall")

    tried(100.0)
    with pytest.raises(Fault, match=r"a door has kept the robot at \(2.00, 2.00\)"):
        tried(20.0)


@pytest.mark.parametrize("seconds", [0.4, 0.6, 0.9, 1.0])
@pytest.mark.parametrize("begins", [103.5, 103.9])
def test_states_that_thaw_during_the_stop_do_not_jerk_the_arm(begins, seconds):
    run = arm_mission(("joints", "frozen", begins, seconds, 0))
    with contextlib.suppress(Fault):
        run.run(until=107.0)
    for _ in range(100):
        run.step()
    assert not run.arm.tripped and max(run.arm.peak_speed, run.arm.peak_acceleration) < 1


def test_false_states_after_a_gap_are_not_driven_to():
    gap, zeros = ("joints", "silent", 103.84, 0.87), ("joints", "nonsense", 104.24, 0.85, 1)
    run = arm_mission(gap, zeros)
    with contextlib.suppress(Fault):
        run.run(until=108.0)
    assert not run.arm.tripped and run.arm.peak_speed < 1
