"""Following tours, as far as it is the same for every robot. It knows nothing of ROS.

The follower nodes and the in-process simulation both run this.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.faults import Fault, require_frame
from irg_planner.ros.pulse import Pulse
from irg_planner.ros.settings import setting
from irg_tracker.execution import (
    Clock,
    Execution,
    ExpectedVisit,
    Measurement,
    Outcome,
    Start,
    all_outcomes,
    require_well_formed,
)
from irg_tracker.visit_events import Announcer, Event, visits_as_planned

Run = TypeVar("Run", bound=Execution)
_FEEDBACK_PERIOD = 0.5
_HANDOVER_SLACK = 1e-3  # seconds; a tour may take over at the very moment of a visit


@dataclass(frozen=True)
class FollowerSettings:
    frame_id: str = setting("odom", "The frame of the robot's pose, and of its tours.")
    rate: float = setting(20.0, "Control steps a second (Hz).", 10, 1000)
    heartbeat_timeout: float = setting(2.0, "When a silent node stops the robot (s).", 0.5, 3600)
    visit_lead_time: float = setting(0.0, "How far ahead visit_events are sent (s).", 0, 60)


class Robot(ABC, Generic[Run]):
    """One kind of robot, as its follower moves it. Any method may raise `Fault`."""

    agent_types: ClassVar[tuple[str, ...]]

    @abstractmethod
    def measure(self) -> Measurement | None:
        """The latest state, however old. Called once at the start of each control step."""

    @abstractmethod
    def require_ready(self) -> None:
        """Raise a `Fault` that names what keeps the robot from moving."""

    @abstractmethod
    def prepare(self, stamped: StampedTour, after: Run | None, patience: float) -> Run:
        """Check a tour and move nothing. `after` keeps running until the tour's stamp."""

    @abstractmethod
    def step(self, execution: Run, now: float, successor: Run | None) -> None:
        """One control step, which updates `execution`. The first may come before its stamp."""

    @abstractmethod
    def takes_over(self, queued: Run, stamp: float, now: float) -> bool:
        """Whether a tour that awaits its handover begins now. A `Fault` refuses it alone."""

    @abstractmethod
    def stop(self) -> None:
        """Stop the robot at once. Called whenever a tour ends and none takes over."""

    @abstractmethod
    def see_to_stop(self) -> None:
        """Make sure of the last stop. Called many times a second of real time."""

    @abstractmethod
    def predict(self, execution: Run | None, earliest: float) -> Start:
        """The first moment from `earliest` on at which a new tour can start."""

    def expected_visits(self, execution: Run, stamped: StampedTour) -> Iterable[ExpectedVisit]:
        """The visits that are just over, under way or to come, in order, for `visit_events`."""
        return visits_as_planned(execution, stamped)

    def readings(self) -> dict[str, str]:
        """Further values for `diagnostics`."""
        return {}

    def warnings(self) -> list[str]:
        """What is amiss but does not keep the robot from moving."""
        return []


@dataclass(eq=False)
class Order:
    """A FollowTour goal. A subclass passes the follower's news on to whoever gave it."""

    stamped: StampedTour
    handover: bool = False
    supervised: bool = False
    patience: float = 0.0

    def began(self) -> None:
        """The robot has taken the tour up."""

    def progressed(self, execution: Execution) -> None:
        """Called now and then, and at each change of the outcomes or of what holds the robot."""

    def ended(self, fault: Fault | None, outcomes: list[Outcome], cost: float | None) -> None:
        """`cost` is None for a tour that never began."""


@dataclass
class _Job(Generic[Run]):
    order: Order
    execution: Run
    fed_back: tuple[float, tuple[int, bool]] = (-math.inf, (0, False))
    """When feedback last went out, how many outcomes it held, and whether the robot was held."""


class Follower(Generic[Run]):
    """Call `tick` at the control rate, and `watch` many times a second of real time.

    Pass whatever either raises to `halt`. `supervisor` is the mission node's heartbeat.
    """

    def __init__(
        self, robot: Robot[Run], settings: FollowerSettings, clock: Clock, supervisor: Pulse
    ) -> None:
        self.robot, self.settings = robot, settings
        self.events: list[Event] = []
        """For `visit_events`. Take them out after each call."""
        self._clock, self._supervisor = clock, supervisor
        self._running: _Job[Run] | None = None
        self._queued: _Job[Run] | None = None
        self._announcer = Announcer(settings.visit_lead_time, 1 / settings.rate)

    @property
    def execution(self) -> Run | None:
        """That of the running tour."""
        return None if self._running is None else self._running.execution

    def admit(self, order: Order) -> None:
        """Raises to refuse the order, and then leaves the running one alone."""
        require_frame("tour", order.stamped.frame, self.settings.frame_id)
        require_well_formed(order.stamped, *self.robot.agent_types)
        after = self.execution if order.handover else None
        try:
            self.robot.require_ready()
            job = _Job(order, self.robot.prepare(order.stamped, after, order.patience))
        except Fault as fault:
            # Only a client that means to wait for the sensors is told that a gap is the cause.
            if fault.code == "STALE_STATE" and not order.patience:
                raise Fault("NOT_READY", str(fault)) from None
            raise
        self._drop_queued(_replaced())
        self._supervisor.expect()
        if after is not None:
            self._queued = job
        else:
            self.halt(_replaced())
            self._begin(job)

    def cancel(self, order: Order) -> None:
        """One that has ended is left alone."""
        cancelled = Fault("CANCELED", "the goal was cancelled")
        if self._queued is not None and self._queued.order is order:
            self._drop_queued(cancelled)
        elif self._running is not None and self._running.order is order:
            self.halt(cancelled)

    def predict(self, earliest: float) -> Start:
        """Where and when a new tour can start."""
        self.robot.require_ready()
        return self.robot.predict(self.execution, max(earliest, self._clock.now()))

    def watch(self) -> None:
        self.robot.see_to_stop()
        is_supervised = self._running is not None and self._running.order.supervised
        if is_supervised and self._supervisor.is_lost(self.settings.heartbeat_timeout):
            raise Fault("CLIENT_LOST", "the mission node has fallen silent")

    def tick(self) -> Measurement | None:
        """One control step. Returns the robot's state."""
        measured, now = self.robot.measure(), self._clock.now()
        if (job := self._running) is not None:
            successor = None if self._queued is None else self._queued.execution
            self.robot.step(job.execution, now, successor)
            self.events += self._announcer.update(now, self._expected(job))
            self._conclude_step(job, now)
        return measured

    def _expected(self, job: _Job[Run]) -> Iterable[ExpectedVisit]:
        visits = self.robot.expected_visits(job.execution, job.order.stamped)
        if (queued := self._queued) is None:
            return visits
        handover = queued.order.stamped.start_time + _HANDOVER_SLACK
        return itertools.chain(
            itertools.takewhile(lambda visit: visit.begins <= handover, visits),
            self.robot.expected_visits(queued.execution, queued.order.stamped),
        )

    def _conclude_step(self, job: _Job[Run], now: float) -> None:
        queued, finished = self._queued, job.execution.finished
        if queued is not None and (finished or self._is_due(queued, now)):
            self._queued = None
            self._begin(queued)
            _end(job, None if finished else _replaced())
        elif finished:
            self.halt(None)
        else:
            news, (sent, told) = (
                (len(job.execution.outcomes), bool(job.execution.reason)),
                job.fed_back,
            )
            if now - sent >= _FEEDBACK_PERIOD or news != told:
                job.fed_back = now, news
                job.order.progressed(job.execution)

    def _is_due(self, queued: _Job[Run], now: float) -> bool:
        try:
            return self.robot.takes_over(queued.execution, queued.order.stamped.start_time, now)
        except Fault as fault:
            self._drop_queued(fault)
            return False

    def _begin(self, job: _Job[Run]) -> None:
        self._running = job
        job.order.began()

    def halt(self, fault: Fault | None) -> None:
        """Stop the robot first, and then end every order."""
        job, self._running = self._running, None
        if job is not None:
            try:
                self.robot.stop()
            finally:
                self.events += self._announcer.update(self._clock.now(), ())
                _end(job, fault)
                self._drop_queued(fault)

    def _drop_queued(self, fault: Fault | None) -> None:
        job, self._queued = self._queued, None
        if job is not None:
            job.order.ended(fault, all_outcomes(job.order.stamped, []), None)


def _end(job: _Job, fault: Fault | None) -> None:
    outcomes = all_outcomes(job.order.stamped, job.execution.outcomes)
    job.order.ended(fault, outcomes, float(job.execution.executed_cost))


def _replaced() -> Fault:
    return Fault("PREEMPTED", "a newer tour took over")
