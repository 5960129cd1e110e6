import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irg_planner import InputError, PointAgent, Scenario, Target, Tour, Track, Visit
from irg_planner.evaluation.judge import judge

# The robot drives along the x axis at 1 m/s, and is measured only at the ends.
TIMES, PATH = [0, 10], [[0, 0], [10, 0]]


def outcome(target, due=None, times=TIMES, path=PATH):
    tour = None if due is None else Tour((Visit(target.id, due, (0, 0)),), 0)
    return judge(Scenario(PointAgent((0, 0), 1), [target]), times, path, tour).outcomes[0]


def test_a_crossing_between_two_samples_is_a_hit():
    found = outcome(Target("a", Track([[4, -40], [4, 60]], [0, 10]), radius=0.01), due=4)
    assert found.hit
    assert (found.closest, found.time, found.timing_error) == pytest.approx((0, 4, 0))


def test_arriving_after_the_window_is_a_miss_and_late():
    times = np.linspace(0, 10, 1001)
    path = np.column_stack([times, 0 * times])
    found = outcome(Target("a", Track([[6, 0]]), 0.5, (0, 3)), 3, times, path)
    assert not found.hit
    assert (found.closest, found.time) == pytest.approx((3, 3))
    assert found.timing_error == pytest.approx(2.5, abs=0.011)


def test_a_window_of_one_instant_is_judged():
    assert outcome(Target("a", Track([[6, 0.4]]), 0.5, (6, 6))).closest == pytest.approx(0.4)


def test_a_window_with_no_pose_is_never_a_hit():
    found = outcome(Target("a", Track([[10, 0]]), 1, (11, 12)))
    assert (found.hit, found.closest) == (False, None)


def test_motion_before_the_start_does_not_count():
    scenario = Scenario(PointAgent((0, 0), 1), [Target("a", Track([[-4, 0]]), 1)])
    verdict = judge(scenario, [10, -5, 3], [[10, 0], [-5, 0], [np.nan, 0]])
    assert (verdict.hits, verdict.executed_length) == (0, pytest.approx(10))
    with pytest.raises(InputError, match="no pose"):
        judge(scenario, [-2, -1], PATH)


@given(st.integers(0, 10**6), st.sampled_from(["linear", "cubic"]))
def test_the_closest_approach_agrees_with_dense_sampling(seed, interpolation):
    random = np.random.default_rng(seed)
    times, path = np.linspace(0, 10, 201), random.normal(0, 0.05, (201, 2)).cumsum(axis=0)
    track = Track(random.normal(0, 1, (5, 2)), np.linspace(1, 9, 5), interpolation)
    dense = np.linspace(2, 7.33, 50001)
    robot = np.column_stack([np.interp(dense, times, column) for column in path.T])
    expected = np.linalg.norm(robot - track.position(dense), axis=1).min()
    found = outcome(Target("a", track, window=(2, 7.33)), times=times, path=path)
    assert found.closest == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("keys", "hit", "held"),
    [
        ({"dwell": 1.99}, True, 1.99),
        ({"dwell": 2.01}, False, 2),
        ({"dwell": 1.5, "window": (0, 4.1)}, True, 1.5),
        ({"dwell": 1.5, "window": (4.6, 9)}, False, 1.4),
        ({"dwell": 1.5, "windows": [(0, 3.9), (4.6, 9)]}, False, 1.4),
        ({"dwell": 1.5, "windows": [(0, 1), (4.4, 4.4)]}, True, 1.5),
        ({"dwell": 20}, False, 2),
        ({"windows": [(0, 3.9), (6.1, 9)]}, False, None),
        ({"windows": [(0, 3.9), (5.9, 9)]}, True, None),
    ],
)
def test_a_hit_is_a_whole_dwell_that_begins_in_a_window(keys, hit, held):
    """The robot is inside the disc from 4 s to 6 s."""
    found = outcome(Target("a", Track([[5, 0]]), 1, **keys))
    assert (found.hit, found.held) == (hit, pytest.approx(held, abs=1e-5))


def test_two_short_stays_do_not_make_a_dwell():
    path = [[0, 0], [0, 0], [1.1, 0], [0, 0], [0, 0]]
    found = outcome(Target("a", Track([[0, 0]]), 1, dwell=3), 0, [0, 2, 2.1, 2.2, 4], path)
    assert (found.hit, found.closest) == (False, pytest.approx(1.1))


def test_a_dwell_that_ends_with_the_recording_counts():
    escorted = Target("a", Track([[0, 0.2], [10, 0.2]], [0, 10]), 0.2, window=(7, 7), dwell=3)
    found = outcome(escorted, due=7)
    assert (found.hit, found.closest, found.timing_error) == (True, pytest.approx(0.2), 0)
    assert not outcome(escorted, times=[0, 9.9], path=[[0, 0], [9.9, 0]]).hit


@given(st.integers(0, 10**6), st.floats(0.1, 2))
def test_the_best_dwell_agrees_with_dense_sampling(seed, dwell):
    random, dwell = np.random.default_rng(seed), round(dwell, 2)
    times, path = np.linspace(0, 10, 201), random.normal(0, 0.05, (201, 2)).cumsum(axis=0)
    track = Track(random.normal(0, 0.3, (5, 2)), np.linspace(0, 10, 5))
    dense = np.arange(1001) / 100
    robot = np.column_stack([np.interp(dense, times, column) for column in path.T])
    gaps = np.linalg.norm(robot - track.position(dense), axis=1)
    worst = np.lib.stride_tricks.sliding_window_view(gaps, round(dwell * 100) + 1).max(axis=1)
    best = min(worst[100:301].min(), worst[600:701].min())
    for radius in (best + 1e-3, max(best - 0.03, 0)):
        target = Target("a", track, radius, windows=[(6, 7), (1, 3)], dwell=dwell)
        found = outcome(target, times=times, path=path)
        assert (found.hit, found.held == dwell) == (radius > best,) * 2
        assert found.closest == pytest.approx(best, abs=0.05)


def test_the_prize_the_finish_and_the_end():
    targets = [
        Target("met", Track([[3, 0]]), 1, dwell=1, prize=4),
        Target("far", Track([[3, 9]]), prize=2),
        Target("passed", Track([[9, 0]]), 1, prize=0.5),
    ]
    tour, agent = Tour((Visit("met", 2.5, (2.5, 0)),), 0), PointAgent((0, 0), 1)
    motion = [0, 10, 15], [*PATH, PATH[-1]]
    open_ended = judge(Scenario(agent, targets), *motion, tour)
    assert (open_ended.prize, open_ended.finish, open_ended.end_error) == (4.5, 3.5, None)
    ended = judge(Scenario(agent, targets, end=(10, 0.25)), *motion, tour)
    assert (ended.finish, ended.end_error) == (10, 0.25)
