"""The `run_mission` action server, for any robot that offers `follow_tour`."""

import math
import time
from dataclasses import dataclass, field
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from irg_msgs.action import RunMission
from irg_msgs.msg import Report, TargetOutcome
from std_srvs.srv import Trigger

from irg_planner.io import ros_messages
from irg_planner.io.ros_messages import bounds_from_message, nanoseconds
from irg_planner.model import InputError, Transform
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.scenario import OBJECTIVES
from irg_planner.model.validation import finite_number, non_negative, vector
from irg_planner.planners import registry
from irg_planner.ros.clocks import require_current
from irg_planner.ros.conversions import header_message, stamp_message
from irg_planner.ros.error_fields import fill_error
from irg_planner.ros.faults import Fault
from irg_planner.ros.frames import Frames
from irg_planner.ros.goals import Goal, GoalServer
from irg_planner.ros.node import LATCHED, IrgNode, run_node
from irg_planner.ros.planner_settings import AgentGroup, completed_agent
from irg_planner.ros.shrink import require_room
from irg_tracker.execution import Measurement, Outcome, Status
from irg_tracker.mission.executive import State
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.surroundings import Expected
from irg_tracker.mission.whereabouts import BasePose
from irg_tracker.nodes.diagnostics import Diagnostics, Health
from irg_tracker.nodes.live_targets import (
    LiveTargets,
    forecasts_from_message,
    obstacles_from_message,
    stamped_now,
)
from irg_tracker.nodes.messages import outcome_messages
from irg_tracker.nodes.mission_base import BaseListener
from irg_tracker.nodes.mission_run import MissionRun, Peers

_FEEDBACK_PERIOD = 0.5


@dataclass
class _Job:
    goal: Goal
    run: MissionRun
    own: dict[str, Forecast]
    """The goal's own targets."""
    obstacles: dict[str, Expected]
    """And its own obstacles."""
    restamp: bool
    """Whether their times are to count from the moment that the planner is up."""
    accepted: float = field(default_factory=time.monotonic)
    has_begun: bool = False
    fed_back: float = -math.inf
    told: dict[str, tuple[Outcome, TargetOutcome]] = field(default_factory=dict)
    """The outcomes' messages, which a long mission has too many of to build anew each time."""


class MissionNode(IrgNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("irg_mission", **options)
        self._settings = self.declare_settings(MissionSettings)
        self._agent = self.declare_settings(AgentGroup).agent
        traits = traits_of(ros_messages.agent_kind(self._agent.type))
        self._is_spatial = traits.is_spatial
        self._is_simulated = self.get_parameter("use_sim_time").value
        self._job: _Job | None = None
        self._stopping: MissionRun | None = None
        """The mission before this one, until the follower has ended its tours."""
        self._frames = Frames(self, self._settings.frame_id)
        self._live = LiveTargets(self, self._settings, self._is_spatial, self._frames)
        self._base = None
        if traits.is_base:
            self._base = BaseListener(self, self._agent, self._on_pose, self._settings.frame_id)
        self._peers = Peers(self)
        self._report = self.create_publisher(Report, "mission_report", LATCHED)
        self._diagnostics = Diagnostics(self, self._health)
        self.watch(self._review)
        self.create_service(Trigger, "pause_mission", self._on_pause)
        self.create_service(Trigger, "resume_mission", self._on_resume)
        self._server = GoalServer(self, RunMission, "run_mission", self._on_goal, self._on_cancel)

    def _on_goal(self, goal: Goal) -> None:
        def refuse(fault: Fault) -> None:
            self.get_logger().warning(f"Refused a goal: {fault}")
            goal.finish(fault)

        self._check_options(goal.request)
        header = goal.request.targets.header
        self._frames.place("targets", header, lambda pose: self._accept(goal, pose), refuse)

    def _accept(self, goal: Goal, pose: Transform | None) -> None:
        if goal.ended.done():
            return
        request = goal.request
        self._frames.move_tracks(request.targets, pose)
        restamp = nanoseconds(request.targets.header.stamp) == 0
        own = self._read_targets(stamped_now(request.targets, self.now_ns()))
        obstacles = obstacles_from_message(request.targets, self.now())
        if obstacles and self._base is None:
            raise InputError(f"the {self._agent.type} agent does not support obstacles")
        base = None if self._base is None else self._base.base_for(request)
        floor = None if self._base is None else self._base.map_for(request)
        self._end(Fault("PREEMPTED", "a newer mission took over"))
        run = MissionRun(self, self._peers, self._settings, request, base)
        run.mission.surroundings.floor.use(floor)
        self._job = _Job(goal, run, own, obstacles, restamp)

    def _check_options(self, request: Any) -> None:
        """Refuse now what the planner would refuse later, when the last mission is gone."""
        options = request.options
        if request.agent.type not in ("", self._agent.type):
            raise InputError(f"agent.type must be {self._agent.type} for this robot, or empty")
        agent = ros_messages.agent_from_message(completed_agent(request.agent, self._agent))
        registry.resolve(options.planner or "auto")
        non_negative("time_limit", options.time_limit)
        bounds_from_message(options.bounds)
        finite_number("linger", request.linger)
        if options.objective not in ("", *OBJECTIVES):
            raise InputError(f"objective must be length or time, not {options.objective!r}")
        if len(options.end):
            vector("end", options.end, len(agent.start))
            if options.return_to_start:
                raise InputError("give end or return_to_start, not both")
        elif nanoseconds(options.return_by) and not options.return_to_start:
            raise InputError("return_by needs return_to_start to be true, or an end")

    def _read_targets(self, array: Any) -> dict[str, Forecast]:
        own = forecasts_from_message(array, self._settings.frame_id, self._is_spatial)
        for forecast in own.values():
            require_room(forecast.target, self._settings.shrink)
        if own:
            require_current([forecast.target for forecast in own.values()], self.now())
        return own

    def _on_cancel(self, goal: Goal) -> None:
        cancelled = Fault("CANCELED", "the goal was cancelled")
        if self._job is not None and self._job.goal is goal:
            self._end(cancelled)
        goal.finish(cancelled)

    def _on_pause(self, _request: Any, response: Any) -> Any:
        if self._job is not None:
            self._job.run.executive.pause()
        return self._answered(response)

    def _on_resume(self, _request: Any, response: Any) -> Any:
        if self._job is not None:
            self._job.run.executive.resume()
        return self._answered(response)

    def _answered(self, response: Any) -> Any:
        response.success = self._job is not None
        response.message = self._phase() if response.success else "no mission is running"
        return response

    def on_fault(self, fault: Fault) -> None:
        if fault.code == "NO_TARGETS" and self._live.complaint:
            fault = Fault(fault.code, f"{fault} ({self._live.complaint})", fault.targets)
        if self._job is not None and fault.code != "SHUTDOWN":
            self.get_logger().error(f"The mission failed: {fault}")
        self._end(fault)

    def _on_pose(self, state: Measurement) -> None:
        self._live.sightings.robot_offset = state.clock_offset
        if (job := self._job) is not None:
            job.run.mission.ledger.evidence.whereabouts.add(BasePose.of(state))
            if job.has_begun and job.run.mission.terms.live and self._is_simulated:
                self._review()  # Poses keep pace with a simulated clock, however fast it runs.

    def _review(self) -> None:
        job, now = self._job, self.now()
        if job is None or not (job.has_begun or self._begin(job)):
            return
        job.run.watch_peers()
        mission, executive = job.run.mission, job.run.executive
        if not executive.is_due(now):
            return
        if self._base is not None:
            mission.speed_limit = self._base.speed_limit
            job.run.frame = self._base.frame or job.run.frame
            self._base.update(mission.surroundings, job.goal.request)
        targets = job.own | self._live.forecasts() if mission.terms.live else job.own
        live_obstacles = self._live.obstacles if mission.terms.live else {}
        mission.surroundings.expect(job.obstacles | live_obstacles)
        for hit in executive.review(targets, now):
            assert self._base is not None
            self._base.announce(hit)
        if executive.state is State.ENDED:
            self._end(None)
        elif now - job.fed_back >= _FEEDBACK_PERIOD:
            self._feed_back(job, now)

    def _begin(self, job: _Job) -> bool:
        """Wait for the other nodes, which may be starting up, and for the last tour to end."""
        waited, earlier = time.monotonic() - job.accepted, self._stopping
        if earlier and earlier.is_following and waited < self._settings.heartbeat_timeout:
            return False
        self._stopping = None
        lost = self._peers.absence()
        # Tracks that count from now would be stamped 0, and be over when the clock arrives.
        if lost is None and self.now_ns() == 0:
            lost = Fault("NOT_READY", "use_sim_time is true, but nothing has arrived on /clock")
        if lost is not None:
            if waited > self._settings.startup_timeout:
                raise lost
            if waited > 1.0:
                self.get_logger().info(f"Waiting, because {lost}", throttle_duration_sec=10.0)
            return False
        if self._peers.is_follower_connecting():
            return False
        if job.restamp:
            job.goal.request.targets.header.stamp = stamp_message(self.now_ns())
            job.own = self._read_targets(job.goal.request.targets)
            job.obstacles = obstacles_from_message(job.goal.request.targets, self.now())
        job.run.begin()
        self._live.forget_superseded()
        job.has_begun = True
        return True

    def _phase(self) -> str:
        return "idle" if self._job is None else self._job.run.executive.phase

    def _feed_back(self, job: _Job, now: float) -> None:
        job.fed_back, mission = now, job.run.mission
        settled = [o for o in mission.ledger.outcomes.values() if o.status != Status.PENDING]
        news = [o for o in settled if o.target not in job.told or job.told[o.target][0] is not o]
        job.told |= {o.target: (o, m) for o, m in zip(news, outcome_messages(news), strict=True)}
        feedback = RunMission.Feedback(
            phase=self._phase(),
            next_target=job.run.next_target,
            outcomes=[job.told[outcome.target][1] for outcome in settled],
            replans=mission.replans,
            reason=job.run.executive.reason,
        )
        if feedback.reason:
            self.get_logger().warning(
                f"Waiting, because {feedback.reason}", throttle_duration_sec=5.0
            )
        job.goal.feed_back(feedback)

    def _end(self, fault: Fault | None) -> None:
        job, self._job = self._job, None
        if job is None:
            return
        job.run.close()
        self._stopping = job.run if job.run.is_following else self._stopping
        mission, first = job.run.mission, job.run.mission.first_tour
        outcomes = mission.ledger.outcomes.values() if fault else mission.final_outcomes()
        fields = {
            "outcomes": outcome_messages(outcomes),
            "planned_cost": first.tour.stated_length if first else 0.0,
            "executed_cost": job.run.executed_cost,
        }
        job.goal.finish(fault, replans=mission.replans, **fields)
        header = header_message(self.now_ns(), self._settings.frame_id)
        report = Report(
            header=header, start_stamp=stamp_message(first.epoch if first else 0), **fields
        )
        self._report.publish(fill_error(report, fault))

    def _health(self) -> Health:
        values = {"phase": self._phase()}
        if self._job is not None and (reason := self._job.run.executive.reason):
            return Health(DiagnosticStatus.WARN, reason, values)
        if (lost := self._peers.absence()) is not None:
            return Health(DiagnosticStatus.ERROR, str(lost), values)
        if self._live.complaint:
            return Health(DiagnosticStatus.WARN, self._live.complaint, values)
        return Health(DiagnosticStatus.OK, "ready", values)


def main() -> int:
    return run_node(MissionNode)
