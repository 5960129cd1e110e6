"""Judges a visit from the measured joints."""

import math

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.model import ArmAgent, Target
from irg_planner.model.validation import Floats
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.settings import ExecutorSettings
from irg_tracker.arm.trajectory import Trajectory
from irg_tracker.execution import Outcome, Status

_ROUNDING = 1e-6


class VisitJudge:
    """A hit needs the pose at the visit's stamp, and at every state until its dwell ends.

    `time` is the visit's, in seconds after `epoch`, as the target's times are.
    """

    def __init__(
        self,
        target: Target,
        time: float,
        epoch: float,
        agent: ArmAgent,
        origins: Floats,
        settings: ExecutorSettings,
    ) -> None:
        self._target, self._time, self._epoch = target, time, epoch
        self._agent, self._origins, self._settings = agent, origins, settings
        self.begins = self._seen_until = epoch + time
        self._position: tuple[float, ...] = ()
        self._distance = self._angle = self._gap = 0.0

    def observe(self, joints: JointHistory, motion: Trajectory) -> Outcome | None:
        """Take in the states since the last call. Returns the outcome once the visit is over."""
        if joints.time < self.begins:
            return None
        ends = self.begins + self._target.dwell
        stamps, rows = joints.since(self._seen_until)
        times = np.unique(np.clip(stamps, self._seen_until, ends))
        # A straight line between two states would cut the corner at which the arm makes a visit.
        errors = (np.interp(times, stamps, column) for column in (rows - motion.at(stamps)).T)
        path = motion.at(times) + np.column_stack(list(errors))
        tips, turns = iiwa.tool_frames(self._origins, path, self._agent.base, self._agent.tool)
        track, elapsed = self._target.track, times - self._epoch
        distances = np.linalg.norm(tips - track.position(elapsed), axis=1)
        angles = iiwa.angles_between(turns, iiwa.matrices(track.orientation(elapsed)))
        self._position = self._position or tuple(tips[0].tolist())
        self._distance = max(self._distance, float(distances.max()))
        self._angle = max(self._angle, float(angles.max()))
        self._gap = max(self._gap, float(np.diff(stamps)[stamps[:-1] < ends].max(initial=0.0)))
        self._seen_until = float(times[-1])
        return self._outcome() if joints.time >= ends else None

    def _outcome(self) -> Outcome:
        target, settings, distance, angle = (
            self._target,
            self._settings,
            self._distance,
            self._angle,
        )
        tolerance = max(target.radius, settings.position_tolerance)
        status, reason = Status.MISSED, ""
        if not any(a - _ROUNDING <= self._time <= b + _ROUNDING for a, b in target.open_intervals):
            reason = "the visit was outside the window"
        elif self._gap > settings.joint_timeout:
            reason = f"no joint states came for {self._gap:.2f} s of the visit"
        elif distance > tolerance + _ROUNDING or angle > settings.angle_tolerance:
            reason = f"the tool was {distance * 1e3:.1f} mm and {math.degrees(angle):.2f}° off"
        else:
            status = Status.HIT
        due, errors = self.begins, (distance, tolerance, angle)
        return Outcome(target.id, status, reason, due, due, self._position, *errors)
