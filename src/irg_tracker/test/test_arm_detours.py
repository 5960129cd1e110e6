"""Finding the blocked stretches of a belt, and planning round them, without ROS."""

import contextlib
import dataclasses
import math

import numpy as np
import pytest
from armrig import DOWN, HOME, START, planned, refusal
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from irg_planner import ArmAgent, Target, Track, Transform
from irg_planner.agents.arm import iiwa
from irg_planner.ros.faults import Blockage, Fault
from irg_tracker.arm.postures import postures
from irg_tracker.mission.detours import Detours
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.mission import Mission
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.terms import Terms

ARM = ArmAgent(tuple(HOME), "iiwa7", (1.3,) * 7, (5.0,) * 7, 0.05, tool=Transform((0, 0, 0.12)))


def part(name, opens, x=0.55, **more):
    """It passes along y at 0.15 m/s, and is at y = 0 five seconds after it opens."""
    line = [[x, -0.75, 0.15], [x, 0.75, 0.15]]
    return Target(name, Track(line, [opens, opens + 10], orientations=[DOWN] * 2), **more)


def box_at(y):
    """Whether the tool, 3 cm thick, touches a box of 20 x 10 x 10 cm over the belt."""

    def collides(joints):
        tips = iiwa.skeleton(ARM, joints)[:, -1]
        return (np.abs(tips - (0.55, y, 0.15)) <= (0.13, 0.08, 0.08)).all(axis=1)

    return collides


def taught(target, *stretches):
    detours, later = Detours(), target.shifted(START)
    blockages = [Blockage(target.id, START + begins, START + ends) for begins, ends in stretches]
    fault = Fault("COLLISION", "", blockages=blockages)
    detours.learn(fault, 1, planned([target], ARM), {target.id: Forecast(later)})
    return detours, later


def windows(detours, target, start=0.0):
    return np.array(detours.restricted(target, START + start).open_intervals) - START


@given(st.integers(0, 999))
def test_a_posture_near_a_known_one_is_found(seed):
    random = np.random.default_rng(seed)
    mounted = dataclasses.replace(ARM, base=Transform((1, 2, 0.3), (0, 0.6, 0, 0.8)))
    joints = HOME + random.uniform(-0.3, 0.3, (5, 7))
    tips, turns = iiwa.tool_frames(iiwa.joint_origins("iiwa7"), joints, mounted.base, mounted.tool)
    tips[0] += 5.0
    orientations = Rotation.from_matrix(turns).as_quat()
    found, is_met = postures(mounted, tips, orientations, np.tile(HOME, (5, 1)))
    assert is_met.tolist() == [False, True, True, True, True]
    assert iiwa.skeleton(mounted, found)[1:, -1] == pytest.approx(tips[1:], abs=1e-3)


def test_one_refusal_tells_where_every_track_is_blocked():
    parts = [part(f"p{k}", k, 0.5 + 0.02 * k) for k in range(6)] + [part("beside", 6, 0.35)]
    stamped = planned(parts, ARM)
    y = iiwa.skeleton(ARM, stamped.tour.visits[0].configuration)[0, -1, 1]
    fault = refusal(stamped, box_at(y))
    assert sorted(blockage.target for blockage in fault.blockages) == [f"p{k}" for k in range(6)]
    for name, begins, ends in fault.blockages:
        passes = START + int(name[1]) + 5 + y / 0.15
        assert 0.08 <= 0.15 * (passes - begins) <= 0.14
        assert 0.08 <= 0.15 * (ends - passes) <= 0.14


def test_an_obstacle_that_the_elbow_can_dodge_blocks_no_track():
    stamped = planned([Target("bolt", Track([[0.3, 0.5, 0.2]], orientations=[DOWN]))], ARM)
    elbow = iiwa.skeleton(ARM, stamped.tour.visits[0].configuration)[0, 2]
    fault = refusal(
        stamped, lambda q: np.linalg.norm(iiwa.skeleton(ARM, q)[:, 2] - elbow, 2, 1) < 0.1
    )
    assert (fault.targets, fault.blockages) == (("bolt",), ())


def test_a_target_inside_the_box_is_blocked_throughout():
    bolt = Target("bolt", Track([[0.55, 0.2, 0.15]], orientations=[DOWN]))
    assert refusal(planned([bolt], ARM), box_at(0.2)).blockages == (("bolt", -math.inf, math.inf),)
    detours, later = taught(bolt, (-math.inf, math.inf))
    assert detours.is_blocked(later, START)


def test_a_part_is_met_on_the_arms_side_unless_that_loses_it():
    detours, later = taught(part("p", 0), (6.0, 8.0))
    assert windows(detours, later) == pytest.approx(np.array([(0, 5.8)]), abs=1e-4)
    assert windows(detours, later, start=7.0) == pytest.approx(np.array([(8.2, 10)]), abs=1e-4)
    assert not detours.relax(["another"])
    assert detours.relax(["p"]) and not detours.relax(["p"])
    assert windows(detours, later) == pytest.approx(np.array([(0, 6), (8, 10)]))
    assert not detours.is_blocked(later, START)


def test_all_are_met_beyond_the_box_if_one_has_passed_it():
    parts = {f"p{k}": part(f"p{k}", 2.0 * k).shifted(START) for k in range(3)}
    blockages = [Blockage(f"p{k}", START + 2 * k + 6, START + 2 * k + 8) for k in range(3)]
    detours, forecasts = Detours(), {name: Forecast(each) for name, each in parts.items()}
    detours.learn(
        Fault("COLLISION", "", blockages=blockages), 1, planned([part("p0", 0)], ARM), forecasts
    )
    assert windows(detours, parts["p2"], 6.0) == pytest.approx(np.array([(12.2, 14)]), abs=1e-4)


@pytest.mark.parametrize("allow_skips", [True, False])
def test_a_target_that_keeps_colliding_is_skipped_at_the_last_attempt(allow_skips):
    parts = [part("good", 0), part("bad", 1)]
    mission = Mission(MissionSettings(), 1.0, terms=Terms(allow_skips=allow_skips))
    mission.know({each.id: Forecast(each.shifted(START)) for each in parts}, START)
    stamped, fault = planned(parts, ARM), Fault("COLLISION", "it collides", ["bad"])
    with contextlib.nullcontext() if allow_skips else pytest.raises(Fault, match="it collides"):
        for _ in range(MissionSettings().replan.attempts):
            assert len(mission.request(START, START).targets) == 2
            mission.ended(mission.consider(stamped, START), fault)
        assert [target.id for target in mission.request(START, START).targets] == ["good"]


def test_a_dwell_must_end_before_the_blockage():
    detours, later = taught(part("p", 0), (6.0, 8.0))
    dwelling = dataclasses.replace(later, dwell=1.0)
    assert windows(detours, dwelling)[0] == pytest.approx((0, 4.8), abs=1e-4)


def test_a_blockage_is_forgotten_when_the_part_is_no_longer_on_time():
    detours, later = taught(part("p", 0), (6.0, 8.0))
    assert windows(detours, later.shifted(2.0)) == pytest.approx(np.array([(2, 12)]))
