"""The planner, the mission and the follower in one process, without ROS, for any robot.

The nodes' own logic runs here. Only their messages and their clock are simulated. Planning takes
its time limit in simulated time, and the robot goes on meanwhile.
"""

import functools
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from irg_planner import solve
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import Agent, Bounds, IrgError, Scenario, Tour
from irg_planner.model.agent_kinds import AGENTS, fields_of, traits_of
from irg_planner.ros.faults import Fault, as_fault
from irg_planner.ros.pulse import Pulse
from irg_planner.ros.settings import settings_from_mapping
from irg_planner.ros.shrink import Shrink, shrunk
from irg_tracker.execution import Execution, Measurement, Outcome
from irg_tracker.following import Follower, FollowerSettings, Order, Robot
from irg_tracker.mission.executive import Executive, State
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.mission import Mission
from irg_tracker.mission.peers import FOLLOWER, PLANNER, Peer
from irg_tracker.mission.request import PlanRequest
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.terms import Base, Terms
from irg_tracker.simulation.disturbances import Disturbance

Feed = Callable[[float], Mapping[str, Forecast]]
_LONGEST_MISSION = 3600.0
_NODES = "planner", "follower", "mission"


@dataclass(eq=False)
class _MissionOrder(Order):
    stack: "SimulatedStack" = field(kw_only=True)

    def progressed(self, execution: Execution) -> None:
        news = list(execution.outcomes), execution.delay, execution.phase, execution.reason
        self.stack.tell("mission", self.stack.executive.progressed, self.stamped, *news)

    def ended(self, fault: Fault | None, outcomes: list[Outcome], cost: float | None) -> None:
        stack = self.stack
        stack.orders.remove(self)
        stack.tell(
            "mission", lambda: stack.executive.followed(self.stamped, outcomes, fault, stack.now())
        )


class SimulatedStack(ABC):
    """The `Links` of a mission. A subclass gives the robot, and calls `connect` with it.

    `feed(now)` gives the targets as perception knows them. `search` holds further arguments for
    `solve`, and a goal's `live`, `linger`, `allow_skips`, `objective` and `end`.
    """

    def __init__(
        self,
        parameters: Mapping[str, Any],
        feed: Feed,
        return_by: float | None,
        base: Base | None,
        disturbances: Sequence[Disturbance],
        search: dict[str, Any],
    ) -> None:
        self.settings = settings = settings_from_mapping(MissionSettings, parameters)
        asked = {each.name: search.pop(each.name) for each in fields(Terms) if each.name in search}
        self.mission = Mission(settings, settings.time_limit, return_by, Terms(**asked, base=base))
        self.executive = Executive(self.mission, settings, self)
        self.disturbances = disturbances
        self.planner_shrink: Shrink = settings.shrink
        self.orders: list[Order] = []
        self._parameters, self._feed, self._search = parameters, feed, search
        self._bounds: Bounds | None = base.bounds if base else None
        self._inboxes: dict[str, deque[Callable[[], None]]] = {node: deque() for node in _NODES}
        self._question = 0
        self._plan: tuple[float, Callable[[], None]] | None = None
        """When the planner will have its answer, and what sends it."""

    def connect(self, robot: Robot, agent: Agent) -> None:
        """`agent` is what the planner's parameters say of the robot."""
        self._agent = agent
        self._pulses = {node: Pulse(self.now) for node in _NODES}
        self._planner = Peer(PLANNER, self._pulses["planner"], self.now)
        self._follower = Peer(FOLLOWER, self._pulses["follower"], self.now)
        own = settings_from_mapping(FollowerSettings, self._parameters)
        self.follower = Follower(robot, replace(own, frame_id=""), self, self._pulses["mission"])

    @abstractmethod
    def now(self) -> float:
        """The simulated time."""

    def real_time(self) -> float:
        return self.now()

    @abstractmethod
    def sense(self) -> None:
        """Hand the follower what its sensors have sent."""

    @abstractmethod
    def inform(self, measured: Measurement) -> None:
        """Tell the mission what the follower publishes."""

    @abstractmethod
    def advance(self) -> None:
        """Move the robot and its surroundings on by one control step."""

    def run(self, until: float = _LONGEST_MISSION) -> Any:
        """Run to the mission's end, or to a time. Raises the `Fault` that ends it, if any does."""
        try:
            while self.executive.state is not State.ENDED and self.now() < until:
                self.step()
        except Fault:
            self.executive.end()
            raise
        if self.executive.state is State.ENDED:
            self.mission.final_outcomes()
        return self

    @property
    def outcomes(self) -> list[Outcome]:
        return list(self.mission.ledger.outcomes.values())

    def is_awake(self, node: str) -> bool:
        now = self.now()
        return not any(each.subject == node and each.is_on(now) for each in self.disturbances)

    def step(self) -> None:
        """One control step of everything. After the mission's end, the rest goes on."""
        now, awake = self.now(), [node for node in _NODES if self.is_awake(node)]
        for node in awake:
            self._pulses[node].beat(0)
        if "follower" in awake:
            self._step_follower()
        if "planner" in awake and self._plan is not None and self._plan[0] <= now + 1e-9:
            (_, send), self._plan = self._plan, None
            send()
        self._deliver(awake)
        if "mission" in awake and self.executive.state is not State.ENDED:
            self.executive.watch(self._planner, self._follower)
            if self.executive.is_due(now):
                self.executive.review(self._feed(now), now)
            self._deliver(awake)
        self.advance()

    def _step_follower(self) -> None:
        try:
            self.sense()
            self.follower.watch()
            if (measured := self.follower.tick()) is not None:
                self.inform(measured)
        except IrgError as error:
            self.follower.halt(as_fault(error))
        self.follower.events.clear()

    def tell(self, node: str, call: Callable[..., None], *arguments: Any) -> None:
        """Have a node make a call, once it is awake."""
        self._inboxes[node].append(functools.partial(call, *arguments))

    def _deliver(self, awake: list[str]) -> None:
        if self.executive.state is State.ENDED:
            self._inboxes["mission"].clear()
        while inbox := next(filter(None, (self._inboxes[node] for node in awake)), None):
            inbox.popleft()()

    def _unless_withdrawn(self, answer: Callable[[Any], None]) -> Callable[[Any], None]:
        question = self._question
        return lambda result: answer(result) if question == self._question else None

    def locate(self, earliest: float) -> None:
        def on_answer(start: Any) -> None:
            if isinstance(start, Fault):
                self.executive.located(start, self.now())
            else:
                stamp = round(start.time * 1e9)
                self.executive.located((stamp, start.configuration), self.now(), start.speed)

        def predict(taken: Callable[[], None], answer: Callable[[Any], None]) -> None:
            self.tell("mission", taken)
            try:
                self.tell("mission", answer, self.follower.predict(earliest))
            except Fault as fault:
                self.tell("mission", answer, fault)

        self.tell("follower", predict, self._follower.ask(), self._unless_withdrawn(on_answer))

    def plan(self, request: PlanRequest, epoch: int, start: tuple[float, ...]) -> None:
        answer = self._unless_withdrawn(lambda tour: self.executive.planned(tour, self.now()))

        def begin(taken: Callable[[], None]) -> None:
            self.tell("mission", taken)
            send = functools.partial(
                self.tell, "mission", answer, self._solved(request, epoch, start)
            )
            self._plan = self.now() + request.time_limit, send

        self.tell("planner", begin, self._planner.ask())

    def _solved(
        self, request: PlanRequest, epoch: int, start: tuple[float, ...]
    ) -> StampedTour | Fault:
        state: dict[str, Any] = {"start": start, "start_speed": request.start_speed}
        state |= {"max_speed": request.max_speed, "keep_out": tuple(self.mission.detours.keep_out)}
        search: dict[str, Any] = {"time_limit": request.time_limit}
        search["planner"] = request.planner or "auto"
        search |= self._search | {"seed": self._search.get("seed", 0) ^ request.seed_offset}
        warm_start = Tour(tuple(request.warm_start), 0.0) if request.warm_start else None
        try:
            scenario = Scenario(
                replace(self._agent, **{k: v for k, v in state.items() if hasattr(self._agent, k)}),
                request.targets,
                request.return_to_start,
                request.return_by,
                request.allow_skips,
                self._bounds,
                request.objective,
                request.end,
                request.map,
                request.obstacles,
            )
            planned = shrunk(scenario, self.planner_shrink, request.margins, may_leave_bodies=True)
            tour = solve(planned, warm_start=warm_start, **search)
        except IrgError as error:
            return as_fault(error)
        return StampedTour(scenario, tour, epoch, "", self.planner_shrink.total)

    def withdraw(self) -> None:
        self._question += 1

    def follow(self, stamped: StampedTour, handover: bool) -> None:
        order = _MissionOrder(stamped, handover, True, self.settings.recovery_timeout, stack=self)

        def admit(taken: Callable[[], None]) -> None:
            self.tell("mission", taken)
            try:
                self.follower.admit(order)
            except IrgError as error:
                order.ended(as_fault(error), [], None)

        self.orders.append(order)
        self.tell("follower", admit, self._follower.ask(may_repeat=False))

    def stop(self) -> None:
        for order in self.orders:
            self.tell("follower", self.follower.cancel, order)


def agent_of(parameters: Mapping[str, Any], kind: str, **defaults: Any) -> Any:
    """The agent that the planner's agent.* parameters describe."""
    values = {**traits_of(AGENTS[kind]).usual, **defaults}
    values |= {k.removeprefix("agent."): v for k, v in parameters.items() if k.startswith("agent.")}
    given = (each.name for each in fields_of(AGENTS[kind]) if each.name in values)
    return AGENTS[kind](**{name: values[name] for name in given})
