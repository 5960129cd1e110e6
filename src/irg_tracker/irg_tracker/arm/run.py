"""One tour on the arm: whether it may be run, its trajectory, and what became of each visit."""

import math

import numpy as np

from irg_planner.agents.arm.profile import least_durations
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import ArmAgent
from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Fault
from irg_tracker.arm.course import Course
from irg_tracker.arm.inspection import Inspection
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.lag import LagCompensation
from irg_tracker.arm.settings import ExecutorSettings, RobotSettings, measured_origins
from irg_tracker.arm.trajectory import Trajectory, timed
from irg_tracker.arm.visits import VisitJudge
from irg_tracker.execution import Outcome

_SHORTEST_LEG = 1e-3  # seconds
_CREEPING = 0.02  # rad/s, from which the arm can be stopped at once
_JUST_MISSED = 0.01  # seconds after a visit that still count as that visit


class ArmRun:
    """Implements `Execution`. Construction raises if the arm cannot do the tour."""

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
        self._stops = stamped.tour.stops
        self._course = course = Course(stamped, own, settings.collision_step)
        self.agent, self.probes, self.start = course.agent, course.probes, course.exits[0]
        self._later = course.after_first_leg() if self._stops else None
        targets = {target.id: target for target in stamped.scenario.targets}
        shared = stamped.start_time, self.agent, measured_origins(robot), settings
        self._judges = [
            VisitJudge(targets[str(visit.target)], visit.time, *shared)
            for visit in stamped.tour.visits
        ]

        self.trajectory: Trajectory | None = None
        """The motion that the arm was told to make."""
        self.is_cut = False
        """Whether that now ends early, for another tour to take over."""
        self.takes_over_at: float | None = None
        """When the tour before this one has to stop."""
        self.inspection = Inspection(stamped, self.agent, self.probes)
        self.outcomes: list[Outcome] = []
        self.phase, self.delay, self.executed_cost, self.finished = "checking", 0.0, 0.0, False
        self.next_target, self.reason = self._upcoming(), ""
        self._counted: Floats | None = None

    def _upcoming(self) -> str:
        return next((stop.target or "" for stop in self._stops[len(self.outcomes) :]), "")

    def require_start(self, joints: Floats, tolerance: float) -> None:
        errors = np.abs(joints - self.start)
        if errors.max() > tolerance:
            raise Fault(
                "UNREACHABLE_TOUR",
                f"joint {errors.argmax() + 1} is {errors.max():.4f} rad from the tour's start, and "
                f"{tolerance:g} is allowed. Plan from the configuration that predict_state gives",
            )

    def departure(self, joints: Floats, now: float) -> float:
        """When to leave `joints`: as near the stamp as the first visit and `now` allow."""
        needed = least_durations(self.agent, self._course.entries[:1] - joints)[0]
        latest = self._course.enters[0] - max(needed, _SHORTEST_LEG)
        earliest = (
            now + self._settings.send_lead + self.compensation.ahead - self.stamped.start_time
        )
        if earliest > latest:
            raise self._course.refusal(
                0,
                f"the arm would leave {earliest - latest:.3f} s too late (phase: {self.phase}). "
                "The start_delay parameter must cover checking and sending a tour",
            )
        return max(earliest, min(latest, 0.0))

    def depart(self, joints: Floats, now: float) -> Trajectory:
        """The trajectory from the measured joints. A late start changes no visit's time."""
        leaves = math.floor(self.departure(joints, now) * 1e9)
        ends = np.array([0, round(self._course.enters[0] * 1e9) - leaves]) / 1e9
        path = np.array(
            [joints, self._course.entries[0] if self._later else self._course.exits[-1]]
        )
        trajectory = timed(self.agent, self.stamped.epoch + leaves, ends, path)
        if self._later is not None:
            trajectory = trajectory.then(self._later)
        if (excess := trajectory.exceeded_limit(self._hardware)) is not None:
            raise Fault("UNREACHABLE_TOUR", f"the trajectory is beyond the arm: {excess}")
        return trajectory

    def pause_from(self, earliest: float) -> tuple[float, Floats]:
        """When the arm is next still enough to leave this tour for another, and where."""
        if self.is_cut and self.trajectory:
            return max(earliest, self.trajectory.end_time), self.trajectory.positions[-1]
        course, epoch, rest = self._course, self.stamped.start_time, self._settings.handover_time
        enters, leaves = epoch + course.enters, epoch + course.leaves[1:]
        begins = epoch + np.array([stop.time for stop in self._stops])
        stills = list(zip(leaves.tolist(), course.exits[1:], strict=True))
        soon = earliest + np.linspace(0, rest, 6)
        if self.trajectory and np.abs(self.trajectory.at(soon, 1)).max() <= _CREEPING:
            stills.insert(0, (earliest, self.trajectory.at(earliest)))
        for time, joints in stills:
            # A visit that is under way, or due during the rest, would be lost.
            is_lost = (leaves > time) & ((enters <= time) | (begins <= time + rest))
            if time >= earliest - _JUST_MISSED and not is_lost.any():
                return time, joints
        return earliest, course.exits[-1]

    def observe(self, joints: JointHistory) -> None:
        """Judge the visits that are due, and raise if the arm has left its trajectory."""
        assert self.trajectory is not None
        if joints.time >= self.trajectory.start_time:
            self.phase = "moving"
            last = self.trajectory.positions[0] if self._counted is None else self._counted
            self.executed_cost += math.dist(last, joints.latest)
            self._counted = joints.latest
        for judge in self._judges[len(self.outcomes) :]:
            is_dropped = self.is_cut and judge.begins > self.trajectory.end_time + _JUST_MISSED
            if is_dropped or (outcome := judge.observe(joints, self.trajectory)) is None:
                break
            self.outcomes.append(outcome)
            self.next_target = self._upcoming()
        errors = joints.errors_from(self.trajectory)
        if errors.max() > self._settings.path_tolerance:
            raise Fault(
                "NO_PROGRESS",
                f"joint {errors.argmax() + 1} is {errors.max():.3f} rad off its trajectory. The "
                "controller may be inactive or have rejected it: see its log",
            )
