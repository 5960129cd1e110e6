"""An iiwa behind a joint_trajectory_controller, as on Jazzy, and lbr-stack's filter and guard."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.interpolate import BPoly, CubicHermiteSpline, make_interp_spline

from irg_planner.agents.arm.iiwa import JOINT_LIMITS
from irg_planner.io.ros_messages import nanoseconds
from irg_planner.model.validation import Floats
from irg_tracker.arm.settings import RobotSettings

_CYCLE = 1_000_000  # nanoseconds
_FINAL_SPEED = float(np.finfo(np.float32).eps)
_FIELDS = ("positions", "velocities", "accelerations")


class SimulatedArm:
    """Follows at 1 kHz, through a filter whose time constant is `lag` seconds.

    Times are nanoseconds, and messages are only read. As on mock hardware, the controller takes the
    arm's velocity to be 0, unless `knows_velocity` is set.
    """

    def __init__(self, robot: RobotSettings, start: Floats, now: int = 0, lag: float = 0.0) -> None:
        self._robot, self.now = robot, now
        self._kept = math.exp(-_CYCLE / 1e9 / lag) if lag else 0.0
        self.position = start
        self.velocity: Floats = np.zeros(7)
        self.knows_velocity = False
        self.peak_speed = self.peak_acceleration = 0.0
        """As shares of the limits."""
        self.tripped = ""
        """Why the guard has cut the connection, after which nothing moves."""
        self._curve: Callable[..., Floats] | None = None
        self._origin, self._span = 0, (0.0, 0.0)

    @property
    def position(self) -> Floats:
        """Setting it puts the arm there."""
        return self._position

    @position.setter
    def position(self, joints: Floats) -> None:
        self._position = self._command = np.array(joints, np.float64)

    @property
    def is_following(self) -> bool:
        return self._curve is not None

    def rejection(self, message: Any) -> str | None:
        """Why the controller would drop a trajectory_msgs/JointTrajectory. Limits are no reason."""
        points, stamp = message.points, nanoseconds(message.header.stamp)
        if sorted(message.joint_names) != sorted(self._robot.joint_names):
            return "its joints are not the controller's"
        if not points:
            return "it has no points"
        for point in points:
            if len(point.positions) != 7 or {len(getattr(point, f)) for f in _FIELDS} - {0, 7}:
                return "a point has the wrong number of values"
            if len(point.effort):
                return "it has efforts"
        offsets = [nanoseconds(point.time_from_start) for point in points]
        if (np.diff(offsets) <= 0).any():
            return "its times do not strictly increase"
        if stamp and stamp + offsets[-1] < self.now:
            return "it ends in the past"
        if any(abs(speed) > _FINAL_SPEED for speed in points[-1].velocities):
            return "its final velocity is not zero"
        return None

    def follow(self, message: Any) -> None:
        """Replace the trajectory with one that has no `rejection`. A past stamp makes a jump."""
        order = [list(message.joint_names).index(name) for name in self._robot.joint_names]
        fields = [[list(getattr(point, f)) for point in message.points] for f in _FIELDS]
        given = next((k for k, rows in enumerate(fields) if not all(rows)), len(fields))
        states = np.stack(fields[:given], axis=1)[:, :, order]
        self._origin = nanoseconds(message.header.stamp) or self.now
        times = np.array([nanoseconds(point.time_from_start) for point in message.points]) / 1e9
        since = (self.now - self._origin) / 1e9
        if since < times[0] or len(times) == 1:
            velocity = self.velocity * self.knows_velocity
            # The filter's input is that far ahead of its output.
            position = self._command if self.knows_velocity else self.position
            present = np.array([position, velocity, np.zeros(7)])[None, :given]
            times, states = (
                np.append(min(since, times[0] - 1e-9), times),
                np.vstack([present, states]),
            )
        if not np.isfinite(states).all():
            self.tripped = "a command is not a number"
            return
        self._curve, self._span = _interpolation(times, states), (times[0], times[-1])

    def hold(self) -> None:
        """What the controller does when its goal is cancelled: it stops dead."""
        self._curve, self._command = None, self.position

    def advance(self, now: int) -> None:
        cycles = (now - self.now) // _CYCLE
        began, self.now = self.now, self.now + max(cycles, 0) * _CYCLE
        if self.tripped or cycles <= 0:
            return
        commands = np.broadcast_to(self._command, (cycles, 7))
        if self._curve is not None:
            times = (began - self._origin + _CYCLE * np.arange(1, cycles + 1)) / 1e9
            commands = self._curve(np.clip(times, *self._span))
            if times[-1] > self._span[1] + _CYCLE / 1e9:
                self._curve = None
        path = self._filtered(commands)
        if self._passes_guard(path):
            self._position, self._command = path[-1], commands[-1]
        else:
            self._curve, self.velocity = None, np.zeros(7)

    def _filtered(self, commands: Floats) -> Floats:
        """The present position, and then one for each command."""
        path = np.vstack([self.position, commands])
        for cycle in range(1, len(path)) if self._kept else ():
            path[cycle] += self._kept * (path[cycle - 1] - path[cycle])
        return path

    def _passes_guard(self, path: Floats) -> bool:
        hardware, speeds = self._robot.hardware, np.diff(path, axis=0) * (1e9 / _CYCLE)
        changes = np.diff(speeds, axis=0, prepend=self.velocity[None]) * (1e9 / _CYCLE)
        self.velocity = speeds[-1]
        self.peak_speed = max(self.peak_speed, np.abs(speeds / hardware.speeds).max())
        peak = np.abs(changes / hardware.accelerations).max()
        self.peak_acceleration = max(self.peak_acceleration, peak)
        for name, shares in (
            ("speed", speeds / hardware.speeds),
            ("position", path / JOINT_LIMITS),
        ):
            for joint in np.flatnonzero(np.abs(shares).max(axis=0) > 1):
                self.tripped = f"{self._robot.joint_names[joint]} passed its {name} limit"
        return not self.tripped


def _interpolation(times: Floats, states: Floats) -> Callable[..., Floats]:
    """Linear for positions alone, cubic with velocities, and quintic with accelerations."""
    if states.shape[1] == 1:
        return make_interp_spline(times, states[:, 0], k=1)
    if states.shape[1] == 2:
        return CubicHermiteSpline(times, states[:, 0], states[:, 1])
    return BPoly.from_derivatives(times, states)
