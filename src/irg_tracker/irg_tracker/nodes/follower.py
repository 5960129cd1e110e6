"""`follow_tour` over ROS, for any robot."""

from dataclasses import dataclass, field
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from irg_msgs.action import FollowTour
from irg_msgs.msg import AgentState, Report, Tour, VisitEvent
from irg_msgs.srv import PredictState

from irg_planner.io.ros_messages import nanoseconds, tour_from_message
from irg_planner.model.validation import non_negative
from irg_planner.ros.conversions import header_message, pose_message, stamp_message
from irg_planner.ros.error_fields import fill_error
from irg_planner.ros.faults import Fault
from irg_planner.ros.goals import Goal, GoalServer
from irg_planner.ros.heartbeat import Heartbeat
from irg_planner.ros.node import LATCHED, IrgNode
from irg_tracker.execution import Execution, Measurement, Outcome
from irg_tracker.following import Follower, FollowerSettings, Order, Robot
from irg_tracker.nodes.diagnostics import Diagnostics, Health
from irg_tracker.nodes.messages import outcome_messages

_REASON_PERIOD = 5.0  # seconds between two log lines on one wait


@dataclass(eq=False)
class _GoalOrder(Order):
    goal: Goal = field(kw_only=True)
    node: "FollowerNode" = field(kw_only=True)

    def began(self) -> None:
        self.node.active_tour.publish(self.goal.request.tour)

    def progressed(self, execution: Execution) -> None:
        if execution.reason:
            self.node.get_logger().warning(
                f"Waiting, because {execution.reason}", throttle_duration_sec=_REASON_PERIOD
            )
        feedback = FollowTour.Feedback(
            phase=execution.phase,
            next_target=execution.next_target,
            delay=float(execution.delay),
            outcomes=outcome_messages(execution.outcomes),
            executed_cost=float(execution.executed_cost),
            reason=execution.reason,
        )
        self.goal.feed_back(feedback)

    def ended(self, fault: Fault | None, outcomes: list[Outcome], cost: float | None) -> None:
        fields = {"outcomes": outcome_messages(outcomes), "executed_cost": cost or 0.0}
        self.goal.finish(fault, **fields)
        if cost is not None:
            report = Report(
                header=self.node.header(),
                start_stamp=stamp_message(self.stamped.epoch),
                planned_cost=self.stamped.tour.cost,
                **fields,
            )
            self.node.report.publish(fill_error(report, fault))


class FollowerNode(IrgNode):
    """Call `open` at the end of the subclass's constructor."""

    def open(self, robot: Robot) -> None:
        settings = self.declare_settings(FollowerSettings)
        self.follower = Follower(robot, settings, self, Heartbeat(self, "run_mission"))
        self.active_tour = self.create_publisher(Tour, "active_tour", LATCHED)
        self.report = self.create_publisher(Report, "tour_report", LATCHED)
        self._orders: list[_GoalOrder] = []
        self._last_fault = ""
        self._state = self.create_publisher(AgentState, "agent_state", 10)
        self._events = self.create_publisher(VisitEvent, "visit_events", 100)
        self._diagnostics = Diagnostics(self, self._health)
        self.create_timer(1 / settings.rate, self.tick)
        self.watch(self.follower.watch)
        self.create_service(PredictState, "predict_state", self._on_predict)
        self._server = GoalServer(self, FollowTour, "follow_tour", self._on_goal, self._on_cancel)

    def header(self, time: float | None = None) -> Any:
        """In the frame of the tours. By default it is stamped now."""
        stamp = self.now_ns() if time is None else max(round(time * 1e9), 0)
        return header_message(stamp, self.follower.settings.frame_id)

    def require_connected(self) -> None:
        """Raise a `Fault` if the robot cannot be reached, or is not free to move."""
        if self.now_ns() == 0:
            raise Fault("NOT_READY", "use_sim_time is true, but nothing has arrived on /clock")

    def warnings(self) -> list[str]:
        """What is amiss but does not keep the robot from moving."""
        return self.follower.robot.warnings()

    def _on_goal(self, goal: Goal) -> None:
        request = goal.request
        stamped = tour_from_message(request.tour)
        patience = non_negative("pose_patience", request.pose_patience)
        order = _GoalOrder(
            stamped, request.handover, request.supervised, patience, goal=goal, node=self
        )
        was_idle = self.follower.execution is None
        self.follower.admit(order)
        self._orders = [*(each for each in self._orders if not each.goal.ended.done()), order]
        self._last_fault = ""
        for warning in self.warnings() if was_idle else ():
            self.get_logger().warning(warning)
        self._tell_events()

    def _on_cancel(self, goal: Goal) -> None:
        for order in self._orders:
            if order.goal is goal:
                self.follower.cancel(order)
        self._tell_events()

    def on_fault(self, fault: Fault) -> None:
        was_running = self.follower.execution is not None
        self.follower.halt(fault)
        self._tell_events()
        if was_running and fault.code != "SHUTDOWN":
            self._last_fault = str(fault)
            self.get_logger().error(f"Stopped: {fault}")

    def tick(self) -> None:
        """One control step."""
        measured = self.follower.tick()
        self._tell_events()
        if measured is not None:
            self._state.publish(self._state_message(measured))

    def _state_message(self, measured: Measurement) -> AgentState:
        execution = self.follower.execution
        return AgentState(
            header=self.header(measured.time),
            configuration=measured.configuration,
            pose=pose_message(measured.position, measured.orientation),
            phase="idle" if execution is None else execution.phase,
            position_doubt=float(measured.position_doubt),
            time_doubt=float(measured.time_doubt),
            clock_offset=float(measured.clock_offset),
            jumped=measured.jumped,
        )

    def _tell_events(self) -> None:
        events, self.follower.events = self.follower.events, []
        for event in events:
            stamp = stamp_message(round(event.time * 1e9))
            self._events.publish(
                VisitEvent(
                    header=self.header(), target_id=event.target, kind=int(event.kind), stamp=stamp
                )
            )

    def _on_predict(self, request: Any, response: Any) -> Any:
        try:
            start = self.follower.predict(nanoseconds(request.earliest) / 1e9)
            response.header, response.speed = self.header(start.time), float(start.speed)
            response.configuration = list(map(float, start.configuration))
            response.heading = list(map(float, start.heading))
        except Exception as error:
            fill_error(response, self.fault_of(error))
        return response

    def _health(self) -> Health:
        robot, execution = self.follower.robot, self.follower.execution
        values = {"phase": "idle", "last fault": self._last_fault} | robot.readings()
        warnings = self.warnings()
        if execution is not None:
            values |= {"phase": execution.phase, "next target": execution.next_target}
            values |= {"delay (s)": f"{execution.delay:.2f}"}
            warnings = [execution.reason, *warnings] if execution.reason else warnings
        try:
            robot.require_ready()
        except Fault as fault:
            return Health(DiagnosticStatus.ERROR, str(fault), values)
        if warnings:
            return Health(DiagnosticStatus.WARN, "; ".join(warnings), values)
        return Health(DiagnosticStatus.OK, "ready", values)
