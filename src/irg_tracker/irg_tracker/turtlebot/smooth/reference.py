"""The planned motion that the controller compares the robot with."""

import dataclasses
import importlib

import numpy as np

import irg_planner
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model.validation import Floats
from irg_tracker.turtlebot.kinematics import Pose, Velocity

STEP = 0.025  # seconds
_PIECE = 800  # steps that are sampled at once, since a tour may last for hours
_PREVIEW = 240  # steps


def load_agents() -> None:
    """That takes a second, which no tour should wait for, and the paper's robot is spared."""
    importlib.import_module("irg_planner.agents.trajectory")


class Reference:
    """Times count from the tour's start."""

    def __init__(self, stamped: StampedTour) -> None:
        self._scenario, self._tour = dataclasses.replace(stamped.scenario, map=None), stamped.tour
        self._pieces: dict[int, Floats] = {}

    def at(self, time: float) -> tuple[Pose, Velocity]:
        """The planned pose and velocity."""
        rows, share = self._rows_from(time)
        x, y, yaw, speed, turn_rate = (rows[0] + share * (rows[1] - rows[0])).tolist()
        return Pose(x, y, yaw), Velocity(speed, turn_rate)

    def places_from(self, time: float) -> np.ndarray:
        """Those of the next few seconds, as complex numbers."""
        rows = self._rows_from(time)[0][:_PREVIEW:2]
        return rows[:, 0] + 1j * rows[:, 1]

    def _rows_from(self, time: float) -> tuple[Floats, float]:
        step, share = divmod(max(time, 0.0) / STEP, 1.0)
        piece, row = divmod(int(step), _PIECE)
        if piece not in self._pieces:
            self._pieces = {k: rows for k, rows in self._pieces.items() if abs(k - piece) <= 2}
            self._pieces[piece] = self._sampled(piece)
        return self._pieces[piece][row:], share

    def _sampled(self, piece: int) -> Floats:
        times = STEP * (piece * _PIECE + np.arange(_PIECE + _PREVIEW))
        poses, rates = irg_planner.sample_tour(self._scenario, self._tour, times)
        yaws = np.unwrap(poses[:, 2])
        speeds = rates[:, 0] * np.cos(yaws) + rates[:, 1] * np.sin(yaws)
        return np.column_stack([poses[:, :2], yaws, speeds, rates[:, 2]])
