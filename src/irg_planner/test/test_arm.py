import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from irg_planner import (
    ArmAgent,
    InputError,
    InvalidTour,
    KeepOut,
    NoTourFound,
    Scenario,
    Target,
    Track,
    Transform,
    check_tour,
    sample_tour,
    solve,
)
from irg_planner.agents import interface
from irg_planner.agents.arm import iiwa
from irg_planner.agents.arm.floor import SAG
from irg_planner.agents.arm.motion import ArmMotion
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import pack_tracks
from irg_planner.evaluation.generator import generate
from irg_planner.io import scenario_from_dict, scenario_to_dict
from irg_planner.jit import kernel
from irg_planner.jit.random import new_stream

JOINTS = slice(interface.CONFIGURATION, interface.CONFIGURATION + 7)
DOWN = [0.0, 1.0, 0.0, 0.0]
PLAIN = ArmAgent((0.0,) * 7, "iiwa7", (2.0,) * 7)
MOUNTED = dataclasses.replace(
    PLAIN,
    model="iiwa14",
    base=Transform((1.0, -2.0, 0.5), (0.1, -0.2, 0.6, 1.0)),
    tool=Transform((0.02, -0.05, 0.15), (0.3, 0.1, -0.4, 1.0)),
)
shares = st.sampled_from([0.0, 0.0, 1e-12, -1e-9, 1e-6]) | st.floats(-0.999, 0.999)
joints = st.tuples(*[shares] * 7).map(lambda row: np.array(row) * iiwa.JOINT_LIMITS)


@kernel
def draw_all(agent, tracks, stream, samples, drawn):
    for row in range(len(samples)):
        target, time = int(samples[row, 0]), samples[row, 1]
        drawn[row] = interface.draw(agent, tracks, target, time, stream, samples, row)


@kernel
def draw_again(agent, tracks, stream, samples, drawn):
    for row in range(len(samples)):
        time = samples[row, 1]
        drawn[row] = interface.draw_near(
            agent, tracks, samples, row, time, 0.0, stream, samples, row
        )


def drawn_at(scenario, targets, times):
    """The samples that one draw each finds, whatever `narrow_windows` would say."""
    motion = ArmMotion(scenario)
    samples, drawn = np.zeros((len(times), motion.sample_width)), np.zeros(len(times), bool)
    samples[:, 0], samples[:, 1] = targets, times
    draw_all(motion.limits, pack_tracks(scenario.targets), new_stream(0), samples, drawn)
    return samples[drawn]


def static(agent, position, orientation=DOWN, **options):
    return Scenario(
        agent, [Target("part", Track([position], orientations=[orientation]), **options)]
    )


def at_joints(agent, configuration):
    position, orientation = ArmMotion(static(agent, (0, 0, 0))).tool_poses(configuration)
    return static(agent, position[0], orientation[0])


def assert_same_pose(scenario, configurations, tolerance=1e-9):
    track = scenario.targets[0].track
    positions, orientations = ArmMotion(scenario).tool_poses(configurations)
    turns = (
        Rotation.from_quat(orientations) * Rotation.from_quat(track.orientations[0].copy()).inv()
    )
    assert np.abs(positions - track.positions).max() <= tolerance
    assert turns.magnitude().max() <= tolerance


@pytest.mark.parametrize(
    ("model", "height", "position"),
    [
        ("iiwa7", 1.266, (0.037383, -0.004712, 1.239148)),
        ("iiwa14", 1.306, (0.041337, -0.004315, 1.278749)),
        ("iiwa_ros2", 1.334, (0.047074, 0.004791, 1.304550)),
    ],
)
def test_forward_kinematics_has_the_known_values(model, height, position):
    tips, turns = iiwa.tool_frames(iiwa.joint_origins(model), [[0] * 7, np.arange(1, 8) / 10])
    assert tips == pytest.approx(np.array([(0, 0, height), position]), abs=1e-6)
    assert turns[0] == pytest.approx(np.eye(3))
    assert turns[1, :, 2] == pytest.approx((0.206374, 0.320715, 0.924420), abs=1e-6)


def test_base_and_tool_compose_around_the_flange():
    angles = np.arange(1, 8) / 10
    flange, turn = iiwa.tool_frames(iiwa.joint_origins("iiwa14"), angles)
    base, tool = (Rotation.from_quat(part.orientation) for part in (MOUNTED.base, MOUNTED.tool))
    position = base.apply(flange[0] + turn[0] @ MOUNTED.tool.position) + MOUNTED.base.position
    scenario = static(MOUNTED, position, (base * Rotation.from_matrix(turn[0]) * tool).as_quat())
    assert_same_pose(scenario, angles)
    assert iiwa.skeleton(MOUNTED, angles)[0, -1] == pytest.approx(position)


@settings(max_examples=200)
@given(st.sampled_from([PLAIN, MOUNTED]), joints)
def test_inverse_kinematics_meets_the_pose_even_where_it_is_singular(agent, configuration):
    scenario = at_joints(agent, configuration)
    assert not Problem(scenario).impossible
    solutions = drawn_at(scenario, 0, np.zeros(4000))[:, JOINTS]
    assert len(solutions) or np.abs(configuration / iiwa.JOINT_LIMITS).max() > 0.95
    if len(solutions):
        assert_same_pose(scenario, solutions)
        assert (np.abs(solutions) <= iiwa.JOINT_LIMITS).all()


@pytest.mark.parametrize("agent", [PLAIN, MOUNTED])
def test_a_warm_start_recovers_the_arm_angle_and_signs(agent):
    known = np.random.default_rng(0).uniform(-0.99, 0.99, (200, 7)) * iiwa.JOINT_LIMITS
    targets = [
        dataclasses.replace(at_joints(agent, row).targets[0], id=str(index))
        for index, row in enumerate(known)
    ]
    problem, drawn = Problem(Scenario(agent, targets)), np.zeros(200, bool)
    samples = problem.motion.samples(problem.tracks, np.arange(200), np.zeros(200), known)
    samples[:, JOINTS] = 0
    draw_again(problem.agent, problem.tracks, new_stream(0), samples, drawn)
    assert drawn.all()
    assert samples[:, JOINTS] == pytest.approx(known, abs=1e-7)


def test_samples_keep_the_margin_and_use_the_ball():
    agent = dataclasses.replace(PLAIN, joint_limit_margin=0.3)
    scenario = static(agent, (0.5, 0.1, 0.3), radius=0.05)
    solutions = drawn_at(scenario, 0, np.zeros(3000))[:, JOINTS]
    assert (np.abs(solutions) <= iiwa.JOINT_LIMITS - 0.3).all()
    away = np.linalg.norm(ArmMotion(scenario).tool_poses(solutions)[0] - (0.5, 0.1, 0.3), axis=1)
    assert away.min() < 0.02 and away.max() == pytest.approx(0.05)


@pytest.mark.parametrize(
    "changes", [{}, {"floor_height": 0.25, "joint_limit_margin": 0.4, "tool": MOUNTED.tool}]
)
def test_narrowed_windows_hold_all_that_is_reachable_and_little_more(changes):
    scenario = Scenario(dataclasses.replace(PLAIN, **changes), generate("arm", 60).targets)
    problem, spans = Problem(scenario), np.array([t.open_interval for t in scenario.targets])
    times = np.linspace(*spans.T, 3000).T
    samples = drawn_at(scenario, np.repeat(np.arange(60), 3000), times.ravel())
    excess = []
    for target, (opens, closes, _) in enumerate(problem.tracks.limits):
        reached = samples[samples[:, 0] == target, 1]
        if len(reached):
            assert target not in problem.impossible
            assert opens <= reached.min() and reached.max() <= closes
            excess.append(closes - opens - np.ptp(reached))
    assert np.median(excess) < 0.04
    assert len(excess) + len(problem.impossible) >= 58


@pytest.mark.parametrize(
    ("position", "orientation", "cause"),
    [
        ((2.0, 0, 0.3), DOWN, "too far away"),
        ((0.1, 0, 0.3), DOWN, "too near the shoulder"),
        ((0.5, 0, 0.05), DOWN, "too low for floor_height"),
        ((0.0, 0, 1.0), DOWN, "joint limits"),
    ],
)
@pytest.mark.parametrize("moving", [False, True])
def test_a_target_that_is_never_in_reach_is_named(position, orientation, cause, moving):
    positions = [position, np.add(position, (0, 0.02, 0))][: 1 + moving]
    track = Track(positions, [0, 9][: 1 + moving], orientations=[orientation] * len(positions))
    near = static(PLAIN, (0.5, 0, 0.3)).targets[0]
    scenario = Scenario(dataclasses.replace(PLAIN, floor_height=0.1), [near, Target("x", track)])
    with pytest.raises(NoTourFound, match=f"'x'.*{cause}") as error:
        solve(scenario, 600, planner="pcg")
    assert error.value.proven and error.value.targets == ("x",)


def test_a_radius_brings_a_target_into_reach():
    assert Problem(static(PLAIN, (0, 0, 1.3), (0, 0, 0, 1))).impossible
    assert not Problem(static(PLAIN, (0, 0, 1.3), (0, 0, 0, 1), radius=0.05)).impossible


def leg(agent, start, end, duration):
    problem = Problem(at_joints(dataclasses.replace(agent, start=tuple(start)), end))
    head = problem.motion.samples(problem.tracks, [0], [duration], np.array([end]))
    return problem, np.vstack([problem.start, head])


@pytest.mark.parametrize(("step", "least"), [(0.25, 0.5), (1.0, 1.0), (2.0, 1.5)])
def test_with_accelerations_a_leg_needs_its_rest_to_rest_time(step, least):
    agent = dataclasses.replace(PLAIN, max_joint_accelerations=(4.0,) * 7)
    end = np.array([step, 0.1, 0, 0.2, 0, 0, 0])
    problem, route = leg(agent, np.zeros(7), end, least)
    assert interface.arrival(problem.agent, route, 0, route, 1, 0, 9)[0] == pytest.approx(least)
    assert check_tour(problem.scenario, problem.tour(route)) == pytest.approx(np.linalg.norm(end))
    route[1, interface.TIME] -= 1e-4
    assert problem.route_cost(route) == math.inf
    with pytest.raises(InvalidTour, match="max_joint_accelerations"):
        check_tour(problem.scenario, problem.tour(route))


def test_a_leg_is_refused_exactly_when_it_dips_below_the_floor():
    agent = dataclasses.replace(MOUNTED, floor_height=0.75)
    ends = np.random.default_rng(0).uniform(-1, 1, (500, 7)) * iiwa.JOINT_LIMITS
    ends, refused = ends[iiwa.clearances(agent, ends) > 0], 0
    for start, end in itertools.pairwise(ends):
        problem, route = leg(agent, start, end, 10.0)
        lowest = iiwa.clearances(agent, np.linspace(start, end, 500)).min()
        if problem.route_cost(route) < math.inf:
            assert lowest >= -SAG
            continue
        refused += 1
        assert lowest < 0
        if lowest < -0.01:
            with pytest.raises(InvalidTour, match="below floor_height"):
                check_tour(problem.scenario, problem.tour(route))
    assert refused > 5


def test_a_planned_tour_keeps_every_limit_between_its_visits():
    agent = dataclasses.replace(
        PLAIN, max_joint_accelerations=(3.0,) * 7, floor_height=0.19, joint_limit_margin=0.1
    )
    belt = [[0.55, -1.5, 0.2], [0.55, 1.5, 0.2]]
    tracks = [Track(belt, [2 * k, 2 * k + 12], orientations=[DOWN] * 2) for k in range(5)]
    targets = [Target(str(k), track) for k, track in enumerate(tracks)]
    scenario = Scenario(agent, targets, return_to_start=True)
    tour = solve(scenario, planner="pcg", iterations=3, workers=1)
    stops, rates = sample_tour(scenario, tour, [stop.time for stop in tour.stops])
    assert stops == pytest.approx(np.array([stop.configuration for stop in tour.stops]))
    assert not rates.any()
    path, rates = sample_tour(scenario, tour, np.arange(-1, tour.stops[-1].time + 1, 1e-3))
    assert np.diff(path, axis=0) / 1e-3 == pytest.approx(rates[1:], abs=2e-3)
    assert np.abs(rates).max() <= 2 + 1e-6
    assert np.abs(np.diff(rates, axis=0)).max() <= 3e-3 + 1e-9
    assert iiwa.clearances(agent, path).min() >= -SAG


def test_the_checker_names_a_wrong_orientation():
    problem, route = leg(PLAIN, np.zeros(7), np.full(7, 0.5), 1.0)
    route[1, JOINTS.stop - 1] += 0.01
    with pytest.raises(InvalidTour, match=r"'part': the orientation is off by 0\.01 rad"):
        check_tour(problem.scenario, problem.tour(route))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": (0, 90, 0, 0, 0, 0, 0)}, r"agent\.start\[1\] is 90"),
        ({"floor_height": 0.8}, "below floor_height"),
        ({"joint_limit_margin": 5}, "joint_limit_margin"),
    ],
)
def test_an_impossible_arm_is_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        Problem(static(dataclasses.replace(PLAIN, **changes), (0.5, 0, 0.3)))


def test_a_leg_may_not_enter_a_keep_out_ball():
    end, beside = np.array([1.0, 0.5, 0, 0.5, 0, 0, 0]), (0.5, 0.25, 0.3, 0.25, 0, 0, 0)
    for ball, is_free in [
        (KeepOut(beside, 0.29), True),
        (KeepOut(beside, 0.31), False),
        (KeepOut(tuple(end * 1.2), 0.2), True),
        (KeepOut(tuple(end * -0.1), 9.0), True),
    ]:
        problem, route = leg(dataclasses.replace(PLAIN, keep_out=[ball]), np.zeros(7), end, 9.0)
        assert (problem.route_cost(route) < math.inf) == is_free
        assert scenario_from_dict(scenario_to_dict(problem.scenario)) == problem.scenario
        if is_free:
            check_tour(problem.scenario, problem.tour(route))
        else:
            with pytest.raises(InvalidTour, match="'part': the leg enters a keep_out"):
                check_tour(problem.scenario, problem.tour(route))
