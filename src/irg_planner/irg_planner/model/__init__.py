"""Plain frozen data, checked on construction. Nothing here imports numba or ROS."""

from irg_planner.model.agent import (
    Agent,
    ArmAgent,
    DiffDriveAgent,
    DubinsAgent,
    KeepOut,
    PointAgent,
    Transform,
)
from irg_planner.model.errors import InputError, InvalidTour, IrgError, NoTourFound
from irg_planner.model.floor_map import FloorMap
from irg_planner.model.obstacle import Obstacle
from irg_planner.model.scenario import Bounds, Scenario
from irg_planner.model.target import Target, Track
from irg_planner.model.tour import Skip, Tour, Visit

__all__ = [
    "Agent",
    "ArmAgent",
    "Bounds",
    "DiffDriveAgent",
    "DubinsAgent",
    "FloorMap",
    "InputError",
    "InvalidTour",
    "IrgError",
    "KeepOut",
    "NoTourFound",
    "Obstacle",
    "PointAgent",
    "Scenario",
    "Skip",
    "Target",
    "Tour",
    "Track",
    "Transform",
    "Visit",
]
