"""How near a run came to walls and bodies, and how pictures show them."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from irg_planner import FloorMap, PointAgent, Scenario, Target, Track
from irg_planner.evaluation.backdrop import backdrop
from irg_planner.evaluation.clearance import wall_clearance
from irg_planner.evaluation.judge import judge

PILLAR = np.zeros((10, 10), bool)
PILLAR[5, 5] = True


def test_the_nearest_pass_is_found_between_samples():
    cart = Target("cart", Track([[2, 7], [2, 3]], [0, 4]), 3, keep_clear=0.5)
    gone = Target("gone", Track([[6, 4], [6, 4]], [0, 1]), 3, keep_clear=0.5)
    scenario = Scenario(PointAgent((2, 4), 1), [gone, cart], map=FloorMap(PILLAR, 1, (0, 0), 0.3))
    verdict = judge(scenario, [0, 1, 5], [[2, 4], [2, 4], [8, 4.75]])
    assert verdict.walls.least == pytest.approx(0.5 / math.hypot(1, 0.125))
    assert verdict.walls.time == pytest.approx(1 + 4 * 24.75 / 36.5625)
    assert verdict.bodies.target == "cart"
    assert verdict.bodies.least == pytest.approx(2 * 1.5 / math.hypot(1.5, 1.1875))


@pytest.mark.parametrize("end", [(8, 8), (2, -30)])
def test_a_run_through_a_wall_or_off_the_map_has_no_clearance(end):
    floor = FloorMap(PILLAR, 1, (0, 0), 0.3)
    assert wall_clearance(floor, np.arange(2.0), np.array([(2, 2), end])).least == 0


@given(arrays(bool, (4, 5)), st.floats(0, 2.5), st.floats(0, 2))
def test_a_place_is_as_far_from_the_walls_as_from_the_nearest_square(blocked, x, y):
    centres = (np.argwhere(np.pad(blocked, 1, constant_values=True))[:, ::-1] - 0.5) / 2
    gaps = np.linalg.norm(np.maximum(np.abs(centres - (x, y)) - 0.25, 0), axis=1)
    found = wall_clearance(FloorMap(blocked, 0.5, (3, 0), 0), np.zeros(1), np.array([[x + 3, y]]))
    assert found.least == pytest.approx(gaps.min(), abs=1e-9)


def test_unknown_space_has_its_own_shade_only_where_plans_may_enter_it():
    blocked, unknown = np.array([[[False, False, True]], [[False, True, False]]])
    for is_allowed, shades in ((False, [0, 2, 2]), (True, [0, 1, 2])):
        floor = FloorMap(blocked, 1, (0, 0), 0, unknown=unknown, allow_unknown=is_allowed)
        assert backdrop(floor, 9).cells.tolist() == [shades]


def test_a_thin_wall_survives_a_coarse_backdrop():
    cells, lower, upper = backdrop(FloorMap(PILLAR, 1, (0, 0), 0), 4)
    assert np.argwhere(cells[::-1]).tolist() == [[1, 1]]
    assert (lower.tolist(), upper.tolist()) == ([0, 0], [12, 12])
