"""One tour being driven: its steering, and the verdict on each visit."""

import math
from collections import deque
from collections.abc import Iterator

from irg_planner.io.ros_messages import StampedTour
from irg_tracker.execution import ExpectedVisit, Outcome
from irg_tracker.turtlebot.controller import Waypoint
from irg_tracker.turtlebot.evidence import DwellEvidence, Evidence, Stretch
from irg_tracker.turtlebot.kinematics import Pose, Velocity
from irg_tracker.turtlebot.prediction import TimedPose
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.turtlebot.smooth.steering import TrajectorySteering
from irg_tracker.turtlebot.steering import ON_TIME, Steering
from irg_tracker.turtlebot.waypoint_steering import WaypointSteering

STEERINGS: dict[str, type[WaypointSteering | TrajectorySteering]] = {
    "point": WaypointSteering,
    "diff_drive": TrajectorySteering,
}
_ODOMETER_STEP = 0.05  # metres; shorter steps would add up the estimate's jitter
_ROUNDING = 1e-3  # seconds


class Drive:
    """It steers by the predicted pose, and judges by the measured one.

    `patience` is how many seconds the tour is kept while no pose arrives.
    """

    def __init__(
        self,
        stamped: StampedTour,
        waypoints: list[Waypoint],
        settings: DriveSettings,
        patience: float = 0.0,
    ) -> None:
        kind = STEERINGS[stamped.scenario.agent.type]
        self.steering: Steering = kind(stamped, waypoints, settings)
        self.controller = self.steering.controller
        self.max_speed = self.controller.max_speed = settings.speed_for(stamped.scenario.agent)
        self.patience = patience
        self.outcomes: list[Outcome] = []
        self.phase, self.next_target, self.reason = "waiting", "", ""
        self.delay = self.executed_cost = 0.0
        self.finished = False
        self._epoch = stamped.start_time
        self._least_doubt = settings.shrink.localisation_error
        self._unsettled: deque[Evidence] = deque()
        self._just_made: list[ExpectedVisit] = []
        self._previous: TimedPose | None = None
        self._counted: Pose | None = None

    @property
    def is_complete(self) -> bool:
        """Whether every waypoint is passed, and every visit judged."""
        return self.controller.waypoint is None and not self._unsettled

    def is_concluding(self, handover: float) -> bool:
        """Whether a visit that was to be over by `handover` still goes on, or awaits its poses."""
        goal = self.controller.waypoint
        if goal is not None and self.steering.began is not None:
            return goal.time + self.steering.dwell_at(goal) <= handover + _ROUNDING
        return bool(self._unsettled) and self._unsettled[0].left is not None

    def leading(self, successor: "Drive | None", time: float) -> "Drive":
        """The tour that a command which acts at `time` belongs to.

        A trajectory takes the wheel at its stamp, while this tour may still await its last poses.
        """
        if successor is None or not successor.steering.is_timed or time < successor._epoch:
            return self
        goal, began = self.controller.waypoint, self.steering.began
        is_dwelling = (
            goal is not None and began is not None and time < began + self.steering.dwell_at(goal)
        )
        return self if is_dwelling and self.is_concluding(successor._epoch) else successor

    def step(
        self,
        now: float,
        pose: Pose,
        moving: bool,
        ahead: TimedPose | None = None,
        measured_at: float | None = None,
        doubt: float = 0.0,
        steering: Steering | None = None,
    ) -> Velocity:
        """`pose` is the measured one. Without the next three, the link and the pose are perfect.

        `steering` is that of the next tour, once it has begun.
        """
        measured = TimedPose(now if measured_at is None else measured_at, pose)
        ahead = ahead or measured
        stretch = Stretch(self._previous or measured, measured, max(doubt, self._least_doubt))
        self._previous = measured
        self._pass_waypoints(now, ahead, stretch)
        while self._unsettled and (outcome := self._unsettled[0].verdict(stretch)) is not None:
            self._unsettled.popleft()
            self.outcomes.append(outcome)
        self._count_distance(now, pose)
        steering = steering or self.steering
        velocity, controller = steering.command(ahead, moving), self.controller
        is_early = now < self._epoch and steering.phase not in ("waiting", "blocked")
        self.phase = "approaching" if is_early else steering.phase
        points = controller.waypoints[controller.index : controller.index + 2]
        self.next_target = next((point.target for point in points if point.target), "")
        self.delay = self.steering.delay(now, ahead)
        return velocity

    def _pass_waypoints(self, now: float, ahead: TimedPose, stretch: Stretch) -> None:
        self._just_made = []
        for earlier in self._unsettled:
            if earlier.left is not None:
                earlier.see(stretch)
        while (goal := self.controller.waypoint) is not None:
            is_over = self.steering.may_leave(now, ahead)
            if goal.target is not None:
                evidence = self._evidence_for(goal, goal.target)
                evidence.see(stretch)
                is_over |= evidence.is_decided and now >= goal.time
                if is_over:
                    evidence.left = ahead.time
                    self._note_if_made(evidence, now, ahead)
            if not is_over:
                break
            self.steering.advance()

    def _evidence_for(self, goal: Waypoint, name: str) -> Evidence:
        if not self._unsettled or self._unsettled[-1].goal is not goal:
            target = self.steering.targets[name]
            kind = DwellEvidence if target.dwell else Evidence
            self._unsettled.append(kind(target, goal, self._epoch, self._least_doubt))
        evidence = self._unsettled[-1]
        if isinstance(evidence, DwellEvidence):
            evidence.began = self.steering.began
        return evidence

    def _note_if_made(self, evidence: Evidence, now: float, ahead: TimedPose) -> None:
        goal, name = evidence.goal, str(evidence.goal.target)
        if isinstance(evidence, DwellEvidence):
            began = None if evidence.is_decided else evidence.began
        else:
            began = goal.time if now <= goal.time + ON_TIME else now
            is_inside = self.steering.depth(name, TimedPose(began, ahead.pose)) >= 0
            began = began if is_inside and began <= goal.deadline + _ROUNDING else None
        if began is not None:
            self._just_made.append(ExpectedVisit(name, began, began + self.steering.dwell_at(goal)))

    def expected_visits(self) -> Iterator[ExpectedVisit]:
        """Those that the last step concluded, and those to come that the robot can still make."""
        yield from self._just_made
        waypoints, index, free = self.controller.waypoints, self.controller.index, -math.inf
        for later in range(index, len(waypoints)):
            goal = waypoints[later]
            begins = max(goal.time + (self.delay if later == index else 0.0), free)
            free = begins + self.steering.dwell_at(goal)
            if goal.target is not None and begins <= goal.deadline + ON_TIME:
                yield ExpectedVisit(goal.target, begins, free)

    def clear_of_dwells(self, time: float) -> float:
        """`time`, or else the end of the dwell that a new tour would cut short then."""
        for visit in self.expected_visits():
            if visit.begins >= time:
                break
            time = max(time, visit.ends)
        return time

    def handover_time(self, earliest: float) -> float:
        """The first time from `earliest` on at which a new tour should begin."""
        return self.clear_of_dwells(self.steering.handover_time(earliest))

    def _count_distance(self, now: float, pose: Pose) -> None:
        if self._counted is None or now < self._epoch:
            self._counted = pose
        elif (step := pose.distance_to(self._counted.x, self._counted.y)) >= _ODOMETER_STEP:
            self.executed_cost += step
            self._counted = pose
