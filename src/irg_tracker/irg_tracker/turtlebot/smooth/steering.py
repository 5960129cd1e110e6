"""Steers along a `diff_drive` tour, and tells when its visits and dwells are over."""

from collections.abc import Sequence

import numpy as np

from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.faults import Fault
from irg_tracker.turtlebot.controller import Waypoint
from irg_tracker.turtlebot.kinematics import BODY_RADIUS, Velocity
from irg_tracker.turtlebot.prediction import TimedPose
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.turtlebot.smooth.controller import TrajectoryController
from irg_tracker.turtlebot.smooth.reference import STEP, Reference
from irg_tracker.turtlebot.smooth.route import waypoints_of
from irg_tracker.turtlebot.steering import ON_TIME, Steering
from irg_tracker.walls import has_way

_ROUNDING = 1e-5  # seconds
_JUST_AFTER = 1e-3  # seconds
_STRAIGHT = 0.05  # rad/s
_LONGEST_WAIT = 1.0  # seconds by which a handover is put off
_ASTRAY = 0.15  # metres from the path, from which the way back to it is checked on the map


class TrajectorySteering(Steering):
    """A late dwell begins once the robot is inside the disc, and holds up the rest of the tour."""

    is_timed = True
    route = staticmethod(waypoints_of)
    controller: TrajectoryController

    def __init__(
        self, stamped: StampedTour, waypoints: Sequence[Waypoint], settings: DriveSettings
    ) -> None:
        super().__init__(stamped, settings)
        self._floor = stamped.scenario.map
        self.controller = TrajectoryController(Reference(stamped), self.epoch, waypoints, settings)

    def may_leave(self, now: float, ahead: TimedPose) -> bool:
        controller = self.controller
        controller.tick(ahead)
        goal = controller.waypoints[controller.index]
        is_there = controller.clock >= goal.time - self.epoch - _ROUNDING
        if not (dwell := self.dwell_at(goal)):
            return now >= goal.time and (is_there or now > goal.deadline)
        if self.began is None and ahead.time >= goal.time:
            begins = goal.time if ahead.time <= goal.time + ON_TIME else ahead.time
            if begins > max(goal.deadline, goal.time):
                return True
            if is_there or self.depth(str(goal.target), ahead) >= self.depth_to_begin(True):
                self.began, controller.least_lateness = begins, begins - goal.time
        return self.began is not None and now >= self.began + dwell

    def advance(self) -> None:
        self.controller.index += 1
        self.began, self.controller.least_lateness = None, 0.0

    def command(self, ahead: TimedPose, moving: bool) -> Velocity:
        velocity = self.controller.command(ahead, self.clear_speed, self.shift)
        self.phase = self.controller.phase
        if self.phase in ("driving", "approaching") and not self.clear_speed:
            self.phase = "blocked"
        elif self.began is not None:
            self.phase = "escorting"
        return velocity

    def delay(self, now: float, ahead: TimedPose) -> float:
        """Like the paper's robot, it is on time while it is within its tracking tolerance."""
        controller = self.controller
        controller.tick(ahead)
        if (goal := controller.waypoint) is not None and self.began is not None:
            return self.began - goal.time
        tolerance = self._settings.shrink.tracking_tolerance / self._settings.agent.max_speed
        return 0.0 if goal is None else max(controller.lateness - tolerance, 0.0)

    def way_ahead(self, ahead: TimedPose) -> np.ndarray:
        self.controller.tick(ahead)
        return self.controller.reference.places_from(self.controller.clock)

    def require_way_back(self, ahead: TimedPose) -> None:
        if self._floor is None:
            return
        planned = self.controller.reference.at(self.controller.clock)[0].place
        distance = abs(planned - ahead.pose.place)
        if distance > _ASTRAY and not has_way(self._floor, ahead.pose.place, planned, BODY_RADIUS):
            goal = self.controller.waypoint
            raise Fault(
                "UNREACHABLE_TOUR",
                f"the robot is {distance:.2f} m from its path, with a wall between them",
                [goal.target] if goal and goal.target else [],
            )

    def handover_time(self, earliest: float) -> float:
        """After any visit that is due by then, and where the path is straight, as a new one is."""
        controller = self.controller
        if (lateness := controller.lateness) > _LONGEST_WAIT:
            return earliest
        due = (goal for goal in controller.waypoints[controller.index :] if goal.time <= earliest)
        time = max([earliest, *(goal.time + lateness + _JUST_AFTER for goal in due)])
        for moment in np.arange(time, time + _LONGEST_WAIT, STEP).tolist():
            if abs(controller.reference.at(moment - lateness - self.epoch)[1].angular) < _STRAIGHT:
                return moment
        return time
