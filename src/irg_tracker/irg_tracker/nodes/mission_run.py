"""One `run_mission` goal: carries its `Executive`'s calls to the planner and the follower."""

import copy
import dataclasses
import functools
import math
import time
from collections.abc import Callable
from typing import Any

from irg_msgs.action import FollowTour, PlanTour
from irg_msgs.srv import PredictState
from rclpy.action import ActionClient

from irg_planner.io.ros_messages import StampedTour, nanoseconds, tour_from_message
from irg_planner.ros import conversions
from irg_planner.ros.calls import Call
from irg_planner.ros.error_fields import fault_in
from irg_planner.ros.faults import Fault
from irg_planner.ros.heartbeat import Heartbeat
from irg_planner.ros.node import IrgNode
from irg_tracker.mission.executive import Executive, State
from irg_tracker.mission.mission import Mission
from irg_tracker.mission.peers import FOLLOWER, PLANNER, Peer, lost
from irg_tracker.mission.request import PlanRequest
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.terms import Base, Terms
from irg_tracker.nodes.messages import outcome_from_message

_RECENT = 1.5  # seconds
_CONNECTING = 5.0  # seconds in which a follower that has just started finds its robot


class Peers:
    """The planner and the follower, as the mission node reaches them."""

    def __init__(self, node: IrgNode) -> None:
        self.planner = ActionClient(node, PlanTour, "plan_tour")
        self.follower = ActionClient(node, FollowTour, "follow_tour")
        self.predictor = node.create_client(PredictState, "predict_state")
        self.planner_heart = Heartbeat(node, "plan_tour")
        self.follower_heart = Heartbeat(node, "follow_tour")
        self._connected_by = math.inf
        self._probe: Any = None

    def absence(self) -> Fault | None:
        """What a mission would have to wait for."""
        if not (self.planner_heart.is_alive(_RECENT) and self.planner.server_is_ready()):
            return lost(*PLANNER)
        is_offered = self.follower.server_is_ready() and self.predictor.service_is_ready()
        return None if is_offered and self.follower_heart.is_alive(_RECENT) else lost(*FOLLOWER)

    def is_follower_connecting(self) -> bool:
        """Whether it has never been ready, and may yet become so without anybody's help."""
        self._connected_by = min(self._connected_by, time.monotonic() + _CONNECTING)
        if self._probe is not None and self._probe.done():
            fault, self._probe = fault_in(self._probe.result()), None
            if fault is None or fault.code not in ("NOT_READY", "STALE_STATE"):
                self._connected_by = -math.inf
        is_connecting = time.monotonic() < self._connected_by
        if is_connecting and self._probe is None:
            self._probe = self.predictor.call_async(PredictState.Request())
        return is_connecting


def _mission_of(request: Any, settings: MissionSettings, base: Base | None) -> Mission:
    options = request.options
    terms = Terms(
        request.live or not request.targets.tracks,
        request.linger,
        options.allow_skips,
        options.planner,
        options.objective,
        tuple(options.end) or None,
        base,
    )
    return_by = nanoseconds(options.return_by) / 1e9 or math.inf
    has_end = options.return_to_start or terms.end is not None
    time_limit = options.time_limit or settings.time_limit
    return Mission(settings, time_limit, return_by if has_end else None, terms)


class MissionRun:
    """The `Links` of one mission. Its callbacks raise `Fault` to end it."""

    def __init__(
        self,
        node: IrgNode,
        peers: Peers,
        settings: MissionSettings,
        request: Any,
        base: Base | None = None,
    ) -> None:
        self._node, self._peers, self._settings, self._request = node, peers, settings, request
        self.mission = _mission_of(request, settings, base)
        self.executive = Executive(self.mission, settings, self)
        self.next_target = ""
        self.frame = settings.frame_id
        """That of the follower's tours, once it has named it."""
        self._question = 0
        """The number of the one question whose answer is wanted."""
        self._planner = Peer(PLANNER, peers.planner_heart, node.real_time)
        self._follower = Peer(FOLLOWER, peers.follower_heart, node.real_time)
        self._planning: Call | None = None
        self._planned: tuple[Any, StampedTour | Fault | None] = None, None
        """The latest plan, as a message and as it was read."""
        self._following: dict[int, Call] = {}
        self._costs: dict[int, float] = {}
        self._earlier_cost = 0.0

    @property
    def is_following(self) -> bool:
        """Whether the follower has yet to end a tour of this mission."""
        return bool(self._following)

    @property
    def executed_cost(self) -> float:
        """The path length of all its tours so far."""
        return self._earlier_cost + sum(self._costs.values())

    def begin(self) -> None:
        """Rely on the peers that are there now."""
        self._peers.planner_heart.expect()
        self._peers.follower_heart.expect()

    def watch_peers(self) -> None:
        """Wait for a slow planner or follower. Raises a `Fault` if one has died."""
        self.executive.watch(self._planner, self._follower)

    def close(self) -> None:
        """Stop the robot and the planner."""
        self.executive.end()

    def _unless_withdrawn(self, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        question = self._question
        return lambda answer: callback(answer) if question == self._question else None

    def withdraw(self) -> None:
        self._question += 1
        if self._planning is not None:
            self._planning.cancel()
            self._planning = None

    def locate(self, earliest: float) -> None:
        question = PredictState.Request(earliest=conversions.stamp_after(0, earliest))
        answer, taken = self._peers.predictor.call_async(question), self._follower.ask()
        answer.add_done_callback(lambda _: taken())
        answer.add_done_callback(self._unless_withdrawn(self._on_located))

    def _on_located(self, answer: Any) -> None:
        state = answer.result()
        self.frame = state.header.frame_id or self.frame
        start = nanoseconds(state.header.stamp), tuple(state.configuration)
        self.executive.located(fault_in(state) or start, self._node.now(), state.speed)

    def plan(self, request: PlanRequest, epoch: int, start: tuple[float, ...]) -> None:
        agent, options = copy.copy(self._request.agent), copy.copy(self._request.options)
        agent.start, agent.max_speed = start, request.max_speed or agent.max_speed
        agent.start_speed = float(request.start_speed)
        if request.map is not None:
            options.map = conversions.map_message(request.map)
        avoided = conversions.keep_out_messages(self.mission.detours.keep_out)
        agent.keep_out = [*agent.keep_out, *avoided]
        for name in ("time_limit", "planner", "allow_skips", "objective", "return_to_start"):
            setattr(options, name, getattr(request, name))
        options.may_leave_bodies = True
        options.seed ^= request.seed_offset
        options.end, options.return_by = list(request.end or ()), conversions.stamp_message(0)
        if request.return_by is not None:
            options.return_by = conversions.stamp_after(epoch, request.return_by)
        goal = PlanTour.Goal(
            targets=conversions.tracks_message(
                request.targets, epoch, self.frame, request.margins, request.obstacles
            ),
            agent=agent,
            options=options,
            start_stamp=conversions.stamp_message(epoch),
            urgent=True,
        )
        goal.warm_start.visits = [conversions.visit_message(v, epoch) for v in request.warm_start]
        on_result = self._unless_withdrawn(self._on_planned)
        self._planning = Call(self._peers.planner, goal, on_result, None, self._planner.ask())

    def _on_planned(self, result: Any) -> None:
        self._planning, fault = None, fault_in(result)
        self._planned = result.tour, fault or tour_from_message(result.tour)
        self.executive.planned(self._planned[1], self._node.now())

    def follow(self, stamped: StampedTour, handover: bool) -> None:
        message, planned = self._planned
        if stamped is not planned:
            message = conversions.tour_message(dataclasses.replace(stamped, frame=self.frame))
        patience = self._settings.recovery_timeout
        self._following[id(stamped)] = Call(
            self._peers.follower,
            FollowTour.Goal(
                tour=message, handover=handover, supervised=True, pose_patience=patience
            ),
            functools.partial(self._on_followed, stamped),
            functools.partial(self._on_progress, stamped),
            self._follower.ask(may_repeat=False),
        )

    def stop(self) -> None:
        for call in self._following.values():
            call.cancel()

    def _on_progress(self, stamped: StampedTour, feedback: Any) -> None:
        if id(stamped) in self._following and self.executive.state is not State.ENDED:
            self.next_target = feedback.next_target
            self._costs[id(stamped)] = feedback.executed_cost
            outcomes = map(outcome_from_message, feedback.outcomes)
            self.executive.progressed(
                stamped, outcomes, feedback.delay, feedback.phase, feedback.reason
            )

    def _on_followed(self, stamped: StampedTour, result: Any) -> None:
        del self._following[id(stamped)]
        if self.executive.state is State.ENDED:
            return
        self._costs.pop(id(stamped), None)
        self._earlier_cost += result.executed_cost
        self.next_target = self.next_target if self._following else ""
        if (fault := fault_in(result)) is not None and fault.code not in ("PREEMPTED", "CANCELED"):
            self._node.get_logger().warning(f"A tour ended early: {fault}")
        outcomes = map(outcome_from_message, result.outcomes)
        self.executive.followed(stamped, outcomes, fault, self._node.now())
