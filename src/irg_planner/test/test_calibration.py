"""The turning time that a recorded run suggests."""

import numpy as np
import pytest

from irg_planner import PointAgent, Scenario, Target, Track
from irg_planner.evaluation.planned import Path
from irg_planner.evaluation.runs.calibration import calibrate

SCENARIO = Scenario(PointAgent((0, 0), 1.0, 3.5), [Target("box", Track([[2, 0]]))])


def turn_then_drive(*turns):
    """Each turn on the spot is its seconds and its rate, and they follow with no pause."""
    times = np.cumsum([0, *(seconds for seconds, _ in turns), 2, 1])
    headings = np.cumsum([0, *(seconds * rate for seconds, rate in turns), 0, 0])
    places = np.zeros((len(times), 2))
    places[-2:] = 2 * np.cos(headings[-1]), 2 * np.sin(headings[-1])
    path = Path(times, np.column_stack([places, headings]))
    dense = np.arange(0, times[-1], 0.05)
    rows = np.column_stack([np.interp(dense, times, axis) for axis in path.configurations.T])
    found = calibrate(SCENARIO, [], Path(dense, rows), None)
    return (*found.rotation_times, *found.rotation_angles)


@pytest.mark.parametrize(
    ("turns", "seconds", "angle"),
    [
        pytest.param([(2, 1.5)], 2, 3, id="one turn"),
        pytest.param([(1.4, -1.5), (2, 1.5)], 2, 3, id="to one point and back to another"),
        pytest.param([(1, 1.5), (0.5, 0.3), (2, 1.5)], 2, 3, id="easing off and on again"),
        pytest.param([(3.4, 1.5)], 2.16, 3.24, id="two turns joined at full rate"),
        pytest.param([(2, 1.5), (0.5, -0.4)], 2.5, 3, id="an overshoot"),
    ],
)
def test_a_leg_is_charged_one_rotation(turns, seconds, angle):
    assert turn_then_drive(*turns) == pytest.approx((seconds, angle), abs=0.01)
