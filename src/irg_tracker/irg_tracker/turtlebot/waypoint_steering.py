"""Steers along a tour: the paper's controller on each leg, and an escort through each dwell."""

from collections.abc import Sequence

import numpy as np

from irg_planner.io.ros_messages import StampedTour
from irg_tracker.turtlebot.controller import Controller, Waypoint
from irg_tracker.turtlebot.escort import PREVIEW, Escort
from irg_tracker.turtlebot.kinematics import Velocity
from irg_tracker.turtlebot.prediction import TimedPose
from irg_tracker.turtlebot.route import waypoints_of
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.turtlebot.steering import ON_TIME, Steering


class WaypointSteering(Steering):
    """A dwell has two waypoints, its arrival and its departure.

    If the robot is late, the dwell begins once it is inside the disc, while the window is open.
    """

    route = staticmethod(waypoints_of)
    controller: Controller

    def __init__(
        self, stamped: StampedTour, waypoints: Sequence[Waypoint], settings: DriveSettings
    ) -> None:
        super().__init__(stamped, settings)
        self._escorts: dict[str | None, Escort] = {
            visit.target: Escort(target, visit, self.epoch, settings)
            for visit in stamped.tour.visits
            if (target := self.targets[str(visit.target)]).dwell
        }
        self.controller = Controller(list(map(self._with_head_start, waypoints)), settings)

    def _with_head_start(self, goal: Waypoint) -> Waypoint:
        if (escort := self._escorts.get(goal.target)) is None:
            return goal
        x, y = escort.place(goal.time, goal.time).tolist()
        return goal._replace(x=x, y=y)

    def may_leave(self, now: float, ahead: TimedPose) -> bool:
        goal = self.controller.waypoints[self.controller.index]
        is_over = self.controller.may_leave(now, ahead.pose)
        if (escort := self._escorts.get(goal.target)) is None:
            return is_over
        if self.began is None and ahead.time >= goal.time:
            begins = goal.time if ahead.time <= goal.time + ON_TIME else ahead.time
            if begins > max(goal.deadline, goal.time):
                return True
            if self._is_in_place(goal, escort, begins, ahead):
                self.began = begins
        return self.began is not None and now >= self.began + escort.dwell

    def _is_in_place(self, goal: Waypoint, escort: Escort, begins: float, ahead: TimedPose) -> bool:
        if self.depth(str(goal.target), ahead) >= self.depth_to_begin(begins > goal.time):
            return True
        # It gets no nearer than this, also to a place that a wrong tour has put outside the disc.
        distance = ahead.pose.distance_to(*escort.place(begins, begins))
        return distance <= self._settings.shrink.tracking_tolerance

    def advance(self) -> None:
        has_dwell = self.controller.waypoints[self.controller.index].target in self._escorts
        for _ in range(1 + has_dwell):
            self.controller.advance()
        self.began = None

    def command(self, ahead: TimedPose, moving: bool) -> Velocity:
        velocity = self._wanted(ahead, moving)
        if velocity.linear <= self.clear_speed:
            return velocity
        self.phase = self.phase if self.clear_speed else "blocked"
        return Velocity(self.clear_speed, velocity.angular * self.clear_speed / velocity.linear)

    def way_ahead(self, ahead: TimedPose) -> np.ndarray:
        goal, here = self.controller.waypoint, ahead.pose.place
        # An escort keeps near to its target on purpose, and has no need to slow down early.
        if goal is None or self.began is not None:
            return np.array([here])
        return np.array([here, complex(goal.x, goal.y)])

    def _wanted(self, ahead: TimedPose, moving: bool) -> Velocity:
        controller = self.controller
        velocity, goal = controller.command(ahead.pose, moving), controller.waypoint
        self.phase = controller.phase
        if goal is None or (escort := self._escorts.get(goal.target)) is None:
            return velocity
        if ahead.time < goal.time - (PREVIEW if controller.phase == "waiting" else 0.0):
            return velocity
        self.phase = "driving" if self.began is None and ahead.time > goal.time else "escorting"
        began = max(goal.time, ahead.time) if self.began is None else self.began
        return escort.command(ahead.time, began, ahead.pose, controller.max_speed)

    def delay(self, now: float, ahead: TimedPose) -> float:
        goal = self.controller.waypoint
        if goal is not None and self.began is not None:
            return self.began - goal.time
        if goal is not None and goal.target in self._escorts and ahead.time > goal.time:
            outside = self.depth_to_begin(is_late=True) - self.depth(str(goal.target), ahead)
            return ahead.time - goal.time + max(outside, 0.0) / self.controller.max_speed
        return self.controller.delay(now, ahead.pose)
