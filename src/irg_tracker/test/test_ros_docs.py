"""The reference page keeps up with the code."""

from pathlib import Path

import pytest

pytest.importorskip("irg_msgs.msg", reason="ROS and irg_msgs are needed: use `make test`")

from irg_msgs.msg import ErrorCode, TargetOutcome

from irg_planner.ros.map_source import MapGroup
from irg_planner.ros.planner_settings import PlannerSettings
from irg_planner.ros.settings import read_settings
from irg_tracker.execution import Status
from irg_tracker.following import FollowerSettings
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.nodes.pose_source import PoseSettings
from irg_tracker.simulation.nodes.base import SimulatedBaseSettings
from irg_tracker.turtlebot.settings import DriveSettings

PAGE = (Path(__file__).resolve().parents[3] / "docs/ros-interfaces.md").read_text()


def test_every_parameter_is_listed(stock):
    names = set()

    def note(name, field):
        names.add(name)
        return stock.get(name, field.default)

    for kind in (PlannerSettings, MissionSettings, FollowerSettings, PoseSettings):
        read_settings(kind, note)
    for kind in (DriveSettings, SimulatedBaseSettings):
        read_settings(kind, note)
    read_settings(MapGroup, note)
    assert set(stock) <= names
    assert [name for name in names if f"| `{name}` |" not in PAGE] == []


def test_every_error_code_is_listed_and_statuses_match_their_message():
    names = {name for name in dir(ErrorCode) if name.isupper()} - {"SLOT_TYPES"}
    assert [name for name in names if f"`{name}`" not in PAGE] == []
    assert all(getattr(TargetOutcome, status.name) == status for status in Status)
