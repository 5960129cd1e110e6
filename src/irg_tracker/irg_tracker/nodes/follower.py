"""The part of `follow_tour` that is the same for every robot. A subclass moves its own."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar

from diagnostic_msgs.msg import DiagnosticStatus
from irg_msgs.action import FollowTour
from irg_msgs.msg import AgentState, Report, Tour, VisitEvent
from irg_msgs.srv import PredictState

from irg_planner.io.ros_messages import StampedTour, nanoseconds, tour_from_message
from irg_planner.ros.conversions import header_message, pose_message, stamp_message
from irg_planner.ros.error_fields import fill_error
from irg_planner.ros.faults import Fault, require_frame
from irg_planner.ros.goals import Goal, GoalServer
from irg_planner.ros.heartbeat import Heartbeat
from irg_planner.ros.node import LATCHED, IrgNode
from irg_planner.ros.settings import setting
from irg_tracker.execution import (
    Execution,
    ExpectedVisit,
    Measurement,
    all_outcomes,
    require_well_formed,
)
from irg_tracker.nodes.diagnostics import Diagnostics, Health
from irg_tracker.nodes.messages import outcome_messages
from irg_tracker.visit_events import Announcer, visits_as_planned

Run = TypeVar("Run", bound=Execution)
_FEEDBACK_PERIOD = 0.5
_HANDOVER_SLACK = 1e-3  # seconds; a tour may take over at the very moment of a visit


@dataclass(frozen=True)
class FollowerSettings:
    frame_id: str = setting("odom", "The frame of the robot's pose, and of its tours.")
    rate: float = setting(20.0, "Control steps a second (Hz).", 10, 1000)
    heartbeat_timeout: float = setting(2.0, "When a silent node counts as lost (s).", 0.5, 3600)
    visit_lead_time: float = setting(0.0, "How far ahead visit_events are sent (s).", 0, 60)


@dataclass
class _Job(Generic[Run]):
    goal: Goal
    stamped: StampedTour
    execution: Run
    fed_back: tuple[float, int] = (-math.inf, 0)
    """When feedback last went out, and how many outcomes it held."""


class FollowerNode(IrgNode, ABC, Generic[Run]):
    """Call `open` at the end of the subclass's constructor. Any hook may raise `Fault`."""

    agent_type: ClassVar[str]
    other_agent_types: ClassVar[tuple[str, ...]] = ()

    @abstractmethod
    def measure(self) -> Measurement | None:
        """The latest state, however old. Called once at the start of each control step."""

    @abstractmethod
    def require_ready(self) -> None:
        """Raise a `Fault` that names what keeps the robot from moving."""

    @abstractmethod
    def prepare(self, stamped: StampedTour, after: Run | None) -> Run:
        """Check a tour and move nothing. `after` keeps running until the tour's stamp."""

    @abstractmethod
    def step(self, execution: Run, now: float) -> None:
        """One control step, which updates `execution`. The first may come before its stamp."""

    @abstractmethod
    def stop(self) -> None:
        """Stop the robot at once. Called whenever a tour ends and none takes over."""

    @abstractmethod
    def predict(self, execution: Run | None, earliest: float) -> tuple[float, tuple[float, ...]]:
        """The first time from `earliest` at which a new tour can start, and the configuration."""

    def admit(self, request: Any, stamped: StampedTour, after: Run | None) -> Run:
        """`prepare`, for a robot that reads more of the goal than its tour."""
        self._require_ready()
        return self.prepare(stamped, after)

    def predicted_state(
        self, execution: Run | None, earliest: float
    ) -> tuple[float, dict[str, Any]]:
        """`predict`, for a robot that fills in more fields of PredictState's response."""
        time, configuration = self.predict(execution, earliest)
        return time, {"configuration": list(map(float, configuration))}

    def expected_visits(self, execution: Run, stamped: StampedTour) -> Iterable[ExpectedVisit]:
        """The visits that are just over, under way or to come, in order, for `visit_events`."""
        return visits_as_planned(execution, stamped)

    def readings(self) -> dict[str, str]:
        """Further values for `diagnostics`."""
        return {}

    def takes_over(self, queued: Run, stamp: float, now: float) -> bool:
        """Whether a tour that awaits its handover begins now. A `Fault` refuses it alone."""
        return now >= stamp

    def warnings(self) -> list[str]:
        """What is amiss but does not keep the robot from moving."""
        return []

    @property
    def successor(self) -> Run | None:
        """The tour that awaits its handover."""
        return None if self._queued is None else self._queued.execution

    def open(self) -> None:
        self.follower = self.declare_settings(FollowerSettings)
        self._running: _Job[Run] | None = None
        self._queued: _Job[Run] | None = None
        self._last_fault = ""
        self._active_tour = self.create_publisher(Tour, "active_tour", LATCHED)
        self._report = self.create_publisher(Report, "tour_report", LATCHED)
        self._state = self.create_publisher(AgentState, "agent_state", 10)
        self._events = self.create_publisher(VisitEvent, "visit_events", 100)
        self._announcer = Announcer(self.follower.visit_lead_time, 1 / self.follower.rate)
        self._supervisor = Heartbeat(self, "run_mission")
        self._diagnostics = Diagnostics(self, self._health)
        self.create_timer(1 / self.follower.rate, self._tick)
        self.watch(self._require_supervisor)
        self.create_service(PredictState, "predict_state", self._on_predict)
        self._server = GoalServer(self, FollowTour, "follow_tour", self._on_goal, self._on_cancel)

    def _require_ready(self) -> None:
        if self.now_ns() == 0:
            raise Fault("NOT_READY", "use_sim_time is true, but nothing has arrived on /clock")
        self.require_ready()

    def _on_goal(self, goal: Goal) -> None:
        stamped = tour_from_message(goal.request.tour)
        require_frame("tour", stamped.frame, self.follower.frame_id)
        require_well_formed(stamped, self.agent_type, *self.other_agent_types)
        after = self._running if goal.request.handover else None
        execution = self.admit(goal.request, stamped, after.execution if after else None)
        job = _Job(goal, stamped, execution)
        replaced = Fault("PREEMPTED", "a newer tour took over")
        self._drop_queued(replaced)
        self._supervisor.expect()
        self._last_fault = ""
        if after is not None:
            self._queued = job
        else:
            self._halt(replaced)
            self._begin(job)

    def _on_cancel(self, goal: Goal) -> None:
        cancelled = Fault("CANCELED", "the goal was cancelled")
        if self._queued is not None and self._queued.goal is goal:
            self._drop_queued(cancelled)
        else:
            self._halt(cancelled)

    def on_fault(self, fault: Fault) -> None:
        if self._running is not None and fault.code != "SHUTDOWN":
            self._last_fault = str(fault)
            self._halt(fault)
            self.get_logger().error(f"Stopped: {fault}")
        self._halt(fault)

    def _require_supervisor(self) -> None:
        is_supervised = self._running is not None and self._running.goal.request.supervised
        if is_supervised and self._supervisor.is_lost(self.follower.heartbeat_timeout):
            raise Fault("CLIENT_LOST", "the mission node has fallen silent")

    def _tick(self) -> None:
        measured, now = self.measure(), self.now()
        if (job := self._running) is not None:
            self.step(job.execution, now)
            self._announce(now, self._expected(job))
            self._conclude_step(job, now)
        if measured is not None:
            self._state.publish(
                AgentState(
                    header=header_message(round(measured.time * 1e9), self.follower.frame_id),
                    configuration=measured.configuration,
                    pose=pose_message(measured.position, measured.orientation),
                    phase="idle" if self._running is None else self._running.execution.phase,
                    position_doubt=float(measured.position_doubt),
                )
            )

    def _expected(self, job: _Job[Run]) -> Iterable[ExpectedVisit]:
        visits = self.expected_visits(job.execution, job.stamped)
        if (queued := self._queued) is None:
            return visits
        handover = queued.stamped.start_time + _HANDOVER_SLACK
        return itertools.chain(
            itertools.takewhile(lambda visit: visit.begins <= handover, visits),
            self.expected_visits(queued.execution, queued.stamped),
        )

    def _announce(self, now: float, visits: Iterable[ExpectedVisit]) -> None:
        for event in self._announcer.update(now, visits):
            message = VisitEvent(
                header=header_message(self.now_ns(), self.follower.frame_id),
                target_id=event.target,
                kind=int(event.kind),
                stamp=stamp_message(round(event.time * 1e9)),
            )
            self._events.publish(message)

    def _conclude_step(self, job: _Job[Run], now: float) -> None:
        queued, finished = self._queued, job.execution.finished
        if queued is not None and (finished or self._is_due(queued, now)):
            self._queued = None
            self._begin(queued)
            self._end(job, None if finished else Fault("PREEMPTED", "a newer tour took over"))
        elif finished:
            self._halt(None)
        else:
            self._feed_back(job, now)

    def _is_due(self, queued: _Job[Run], now: float) -> bool:
        try:
            return self.takes_over(queued.execution, queued.stamped.start_time, now)
        except Fault as fault:
            self._drop_queued(fault)
            return False

    def _begin(self, job: _Job[Run]) -> None:
        self._running = job
        self._active_tour.publish(job.goal.request.tour)

    def _halt(self, fault: Fault | None) -> None:
        """Stop the robot first, and then end every goal."""
        job, self._running = self._running, None
        if job is not None:
            try:
                self.stop()
            finally:
                self._announce(self.now(), ())
                self._end(job, fault)
                self._drop_queued(fault)

    def _drop_queued(self, fault: Fault | None) -> None:
        job, self._queued = self._queued, None
        if job is not None:
            job.goal.finish(fault, outcomes=outcome_messages(all_outcomes(job.stamped, [])))

    def _end(self, job: _Job[Run], fault: Fault | None) -> None:
        outcomes = outcome_messages(all_outcomes(job.stamped, job.execution.outcomes))
        cost = float(job.execution.executed_cost)
        job.goal.finish(fault, outcomes=outcomes, executed_cost=cost)
        report = Report(
            header=header_message(self.now_ns(), self.follower.frame_id),
            start_stamp=stamp_message(job.stamped.epoch),
            outcomes=outcomes,
            planned_cost=job.stamped.tour.cost,
            executed_cost=cost,
        )
        self._report.publish(fill_error(report, fault))

    def _feed_back(self, job: _Job[Run], now: float) -> None:
        execution, (sent, count) = job.execution, job.fed_back
        if now - sent >= _FEEDBACK_PERIOD or len(execution.outcomes) > count:
            job.fed_back = now, len(execution.outcomes)
            feedback = FollowTour.Feedback(
                phase=execution.phase,
                next_target=execution.next_target,
                delay=float(execution.delay),
                outcomes=outcome_messages(execution.outcomes),
                executed_cost=float(execution.executed_cost),
            )
            job.goal.feed_back(feedback)

    def _on_predict(self, request: Any, response: Any) -> Any:
        try:
            self._require_ready()
            earliest = max(nanoseconds(request.earliest) / 1e9, self.now())
            execution = self._running.execution if self._running else None
            time, fields = self.predicted_state(execution, earliest)
            response.header = header_message(round(time * 1e9), self.follower.frame_id)
            for name, value in fields.items():
                setattr(response, name, value)
        except Exception as error:
            fill_error(response, self.fault_of(error))
        return response

    def _health(self) -> Health:
        values = {"phase": "idle", "last fault": self._last_fault} | self.readings()
        if self._running is not None:
            execution = self._running.execution
            values |= {"phase": execution.phase, "next target": execution.next_target}
            values |= {"delay (s)": f"{execution.delay:.2f}"}
        try:
            self._require_ready()
        except Fault as fault:
            return Health(DiagnosticStatus.ERROR, str(fault), values)
        if warnings := self.warnings():
            return Health(DiagnosticStatus.WARN, "; ".join(warnings), values)
        return Health(DiagnosticStatus.OK, "ready", values)
