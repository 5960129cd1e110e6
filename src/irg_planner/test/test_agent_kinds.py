"""An agent's description is all that files and evaluation need of it."""

import json
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

from irg_planner import DiffDriveAgent, InputError, PointAgent, Scenario, Target, Track
from irg_planner.cli.import_tracks import import_tracks
from irg_planner.evaluation.planned import Path
from irg_planner.evaluation.runs.limits import reached_limits, suggested_limits
from irg_planner.io.agent_section import agent_from_dict, agent_to_dict
from irg_planner.model.agent_kinds import AGENTS
from irg_planner.ros.shrink import Shrink, shrunk

DRIVE = DiffDriveAgent((0.0, 0.0, 0.0), 0.306, 0.9, 1.9, 0.233)
SHRINK = Shrink(0.1, 0.13, 0.0, 0.1, 0.2)


def test_a_new_agent_needs_only_its_line_in_the_table(monkeypatch):
    @dataclass(frozen=True)
    class Crane:
        type: ClassVar[str] = "crane"
        start: tuple[float, ...]
        reach: float
        hook: str = "small"
        ceiling: float | None = None

    monkeypatch.setitem(AGENTS, "crane", Crane)
    data = {"type": "crane", "start": [1.0, 2.0], "reach": 3.0, "hook": "small"}
    assert agent_to_dict(agent_from_dict(data)) == data
    with pytest.raises(InputError, match=r"agent\.reach must be a number, but is 'far'"):
        agent_from_dict(data | {"reach": "far"})
    with pytest.raises(InputError, match="did you mean 'ceiling'"):
        agent_from_dict(data | {"celing": 2.0})


def test_an_import_assumes_the_turtlebots_limits(tmp_path):
    (table := tmp_path / "carts.csv").write_text("id,time,x,y\na,0,1,1\na,9,2,1\n")
    words = [str(table), "-o", str(out := tmp_path / "out.json"), "--agent", "diff_drive"]
    assert CliRunner().invoke(import_tracks, [*words, "--max-acceleration", "0.5"]).exit_code == 0
    assert json.loads(out.read_text())["agent"] == agent_to_dict(DRIVE) | {"max_acceleration": 0.5}


def test_plans_keep_a_reserve_only_for_the_agent_that_needs_one():
    targets = [Target("a", Track([[1, 0]]), 0.51)]
    agent = shrunk(Scenario(DRIVE, targets), SHRINK, {}).agent
    limits = agent.max_speed, agent.max_acceleration, agent.max_turn_rate
    assert limits == pytest.approx((0.2754, 0.72, 1.71))
    point = PointAgent((0.0, 0.0), 0.306, 3.5)
    assert shrunk(Scenario(point, targets), SHRINK, {}).agent == point


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.floats(0.23, 2), st.floats(0.01, 2), st.floats(0, 1))
def test_bodies_grow_as_far_as_they_can_still_be_met(radius, keep_clear, margin):
    target = Target("a", Track([[5, 0]]), radius, keep_clear=keep_clear)
    (planned,) = shrunk(Scenario(DRIVE, [target]), SHRINK, {"a": margin}).targets
    assert keep_clear <= planned.keep_clear <= keep_clear + 0.23 + margin + 1e-9
    if (ring := radius - 0.23 - keep_clear) >= 0:
        assert planned.radius - planned.keep_clear >= min(ring, 0.1) - 1e-9
    if not -1e-9 <= ring <= 0.33:
        assert planned.keep_clear >= keep_clear + 0.23 - 1e-9


def laps(speed, acceleration, turn_rate):
    """Runs of 5 s with a turn on the spot after each."""
    times = np.arange(0, 70, 0.01)
    phase = times % 7
    speeds = np.clip(acceleration * np.minimum(phase, 5 - phase), 0, speed)
    headings = 0.01 * np.cumsum(turn_rate * (phase > 5.5))
    places = 0.01 * np.cumsum(speeds * np.exp(1j * headings))
    return Path(times, np.column_stack([places.real, places.imag, headings]))


def test_a_run_suggests_the_limits_that_the_base_fell_short_of():
    planned = laps(0.28, 0.72, 1.7)
    kept_up = suggested_limits(DRIVE, reached_limits(planned), planned)
    assert kept_up == {"max_speed": 0.306, "max_acceleration": 0.9, "max_turn_rate": 1.9}
    slow = suggested_limits(DRIVE, reached_limits(laps(0.22, 0.4, 1.7)), planned)
    assert list(slow.values()) == pytest.approx([0.22, 0.4, 1.9], abs=0.002)


def test_a_run_that_asked_for_little_lowers_no_limit():
    gentle = suggested_limits(DRIVE, reached_limits(laps(0.28, 0.72, 0.3)), laps(0.28, 0.72, 0.4))
    assert gentle["max_turn_rate"] == 1.9
