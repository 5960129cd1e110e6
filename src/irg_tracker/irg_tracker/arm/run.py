"""One tour on the arm: whether it may be run, its trajectory, and what became of each visit."""

import dataclasses
import math

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.agents.arm.profile import least_durations
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import ArmAgent, InputError
from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Fault
from irg_tracker.arm.inspection import Inspection
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.lag import LagCompensation
from irg_tracker.arm.probes import Probes
from irg_tracker.arm.settings import ExecutorSettings, RobotSettings, measured_origins
from irg_tracker.arm.trajectory import Trajectory, timed
from irg_tracker.execution import Outcome, Status

_ROUNDING = 1e-6
_FLOOR_SAG = 2e-4  # metres; the planner lets a leg dip by half of this
_SHORTEST_LEG = 1e-3  # seconds
_CREEPING = 0.02  # rad/s, from which the arm can be stopped at once
_JUST_MISSED = 0.01  # seconds after a visit that still count as that visit


class ArmRun:
    """Implements `Execution`. Construction raises if the arm cannot do the tour's legs."""

    def __init__(
        self,
        stamped: StampedTour,
        own: ArmAgent,
        robot: RobotSettings,
        settings: ExecutorSettings,
        compensation: LagCompensation | None = None,
    ) -> None:
        self.compensation = compensation or LagCompensation()
        self.stamped, self._settings, self._hardware = stamped, settings, robot.hardware
        self._stops = stops = stamped.tour.stops
        self.agent = _stricter(stamped.scenario.agent, own)
        self.path = np.array([self.agent.start, *(stop.configuration for stop in stops)])
        self.ends = np.array([0.0, *(stop.time for stop in stops)])
        self.probes = Probes(self.path, [stop.target for stop in stops], settings.collision_step)
        self._origins = measured_origins(robot)
        self._targets = {target.id: target for target in stamped.scenario.targets}
        self._check_legs(own)

        self.trajectory: Trajectory | None = None
        """The motion that the arm was told to make."""
        self.is_cut = False
        """Whether that now ends early, for another tour to take over."""
        self.takes_over_at: float | None = None
        """When the tour before this one has to stop."""
        self.inspection = Inspection(stamped, self.agent, self.probes)
        self.outcomes: list[Outcome] = []
        self.phase, self.delay, self.executed_cost, self.finished = "checking", 0.0, 0.0, False
        self.next_target = self._upcoming()
        self._counted: Floats | None = None

    def _upcoming(self) -> str:
        return next((stop.target or "" for stop in self._stops[len(self.outcomes) :]), "")

    def _refusal(self, leg: int, reason: str) -> Fault:
        name = self._stops[leg].target
        place = f"target {name!r}" if name else "the return"
        return Fault("UNREACHABLE_TOUR", f"{place}: {reason}", [name] if name else [])

    def _check_legs(self, own: ArmAgent) -> None:
        """MoveIt and the controller check none of this."""
        # The arm may go back to where it started, even if that is within the margin.
        limits = np.maximum(iiwa.JOINT_LIMITS - own.joint_limit_margin, np.abs(self.path[0]))
        for leg, joint in np.argwhere(np.abs(self.path[1:]) > limits + _ROUNDING):
            raise self._refusal(leg, f"joint {joint + 1} is beyond its limit, less the margin")
        needed, given = least_durations(self.agent, np.diff(self.path, axis=0)), np.diff(self.ends)
        for leg in np.flatnonzero(needed > given + _ROUNDING).tolist():
            raise self._refusal(
                leg, f"the leg has {given[leg]:.3f} s, but this arm needs {needed[leg]:.3f} s"
            )
        for agent in (own, self.agent):
            for probe in np.flatnonzero(iiwa.clearances(agent, self.probes.states) < -_FLOOR_SAG):
                if probe:
                    raise self._refusal(self.probes.legs[probe], "the leg goes below floor_height")

    def require_start(self, joints: Floats, tolerance: float) -> None:
        errors = np.abs(joints - self.path[0])
        if errors.max() > tolerance:
            raise Fault(
                "UNREACHABLE_TOUR",
                f"joint {errors.argmax() + 1} is {errors.max():.4f} rad from the tour's start, and "
                f"{tolerance:g} is allowed. Plan from the configuration that predict_state gives",
            )

    def departure(self, joints: Floats, now: float) -> float:
        """When to leave `joints`: as near the stamp as the first visit and `now` allow."""
        needed = least_durations(self.agent, self.path[1:2] - joints)[0]
        latest = self.ends[1] - max(needed, _SHORTEST_LEG)
        earliest = (
            now + self._settings.send_lead + self.compensation.ahead - self.stamped.start_time
        )
        if earliest > latest:
            raise self._refusal(
                0,
                f"the arm would leave {earliest - latest:.3f} s too late (phase: {self.phase}). "
                "The start_delay parameter must cover checking and sending a tour",
            )
        return max(earliest, min(latest, 0.0))

    def depart(self, joints: Floats, now: float) -> Trajectory:
        """The trajectory from the measured joints. A late start changes no visit's time."""
        leaves = math.floor(self.departure(joints, now) * 1e9)
        ends, path = (
            np.append(0.0, self.ends[1:] - leaves / 1e9),
            np.vstack([joints, self.path[1:]]),
        )
        trajectory = timed(self.agent, self.stamped.epoch + leaves, ends, path)
        if (excess := trajectory.exceeded_limit(self._hardware)) is not None:
            raise Fault("UNREACHABLE_TOUR", f"the trajectory is beyond the arm: {excess}")
        return trajectory

    def pause_from(self, earliest: float) -> tuple[float, Floats]:
        """When the arm is next still enough to leave this tour for another, and where."""
        if self.is_cut and self.trajectory:
            return max(earliest, self.trajectory.end_time), self.trajectory.positions[-1]
        times, rest = self.stamped.start_time + self.ends, self._settings.handover_time
        stills, soon = times[1:], earliest + np.linspace(0, rest, 6)
        if self.trajectory and np.abs(self.trajectory.at(soon, 1)).max() <= _CREEPING:
            stills = np.append(earliest, stills)
        for time in stills[stills >= earliest - _JUST_MISSED].tolist():
            # A visit that is due during the rest would be lost.
            if not ((times[1:] > time) & (times[1:] <= time + rest)).any():
                return time, self._planned_at(time)
        return earliest, self.path[-1]

    def _planned_at(self, time: float) -> Floats:
        if self.trajectory is not None:
            return self.trajectory.at(time)
        return self.path[np.abs(self.stamped.start_time + self.ends - time).argmin()]

    def observe(self, joints: JointHistory) -> None:
        """Judge the visits that are due, and raise if the arm has left its trajectory."""
        assert self.trajectory is not None
        if joints.time >= self.trajectory.start_time:
            self.phase = "moving"
            last = self.trajectory.positions[0] if self._counted is None else self._counted
            self.executed_cost += math.dist(last, joints.latest)
            self._counted = joints.latest
        for visit in self.stamped.tour.visits[len(self.outcomes) :]:
            due = self.stamped.start_time + visit.time
            if joints.time < due or (self.is_cut and due > self.trajectory.end_time + _JUST_MISSED):
                break
            self.outcomes.append(self._judge(str(visit.target), visit.time, joints.at(due)))
            self.next_target = self._upcoming()
        errors = joints.errors_from(self.trajectory)
        if errors.max() > self._settings.path_tolerance:
            raise Fault(
                "NO_PROGRESS",
                f"joint {errors.argmax() + 1} is {errors.max():.3f} rad off its trajectory. The "
                "controller may be inactive or have rejected it: see its log",
            )

    def _judge(self, name: str, time: float, joints: Floats) -> Outcome:
        """At the visit's stamp, which is the one moment at which a moving part is there."""
        target, due = self._targets[name], self.stamped.start_time + time
        tips, turns = iiwa.tool_frames(self._origins, joints, self.agent.base, self.agent.tool)
        distance = math.dist(tips[0], target.track.position(time))
        angle = float(iiwa.angles_between(turns, iiwa.matrices(target.track.orientation(time)))[0])
        tolerance = max(target.radius, self._settings.position_tolerance)
        opens, closes = target.open_interval
        reason = ""
        if not opens - _ROUNDING <= time <= closes + _ROUNDING:
            reason = "the visit was outside the window"
        elif distance > tolerance + _ROUNDING or angle > self._settings.angle_tolerance:
            reason = f"the tool was {distance * 1e3:.1f} mm and {math.degrees(angle):.2f}° off"
        status = Status.MISSED if reason else Status.HIT
        return Outcome(name, status, reason, due, due, tuple(tips[0]), distance, tolerance, angle)


def _stricter(planned: object, own: ArmAgent) -> ArmAgent:
    """The tour's agent, with no limit above this arm's own."""
    assert isinstance(planned, ArmAgent) and own.max_joint_accelerations is not None
    if planned.model != own.model:
        raise InputError(f"tour.agent.model is {planned.model}, but this arm is an {own.model}")
    accelerations = planned.max_joint_accelerations or own.max_joint_accelerations
    return dataclasses.replace(
        planned,
        max_joint_speeds=tuple(map(min, planned.max_joint_speeds, own.max_joint_speeds)),
        max_joint_accelerations=tuple(map(min, accelerations, own.max_joint_accelerations)),
    )
