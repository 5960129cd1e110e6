"""Sends a scenario file as a mission, and judges the run from a simulator's ground truth."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from irg_msgs.action import PlanTour, RunMission
from irg_msgs.msg import AgentState, Report, TargetTrackArray, Tour
from rclpy.action import ActionClient
from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_profile_sensor_data
from sensor_msgs.msg import JointState
from std_msgs.msg import UInt32

from irg_planner.evaluation.plot import check_plot_name, plot_tour
from irg_planner.io import read_scenario
from irg_planner.io.ros_messages import StampedTour, agent_kind, nanoseconds, tour_from_message
from irg_planner.model import InputError, IrgError
from irg_planner.model.agent_kinds import traits_of
from irg_planner.ros.calls import Call
from irg_planner.ros.conversions import agent_message, options_message, tracks_message
from irg_planner.ros.error_fields import fault_in
from irg_planner.ros.faults import Fault
from irg_planner.ros.node import LATCHED, IrgNode, run_node
from irg_planner.ros.planner_settings import AgentGroup
from irg_planner.ros.settings import setting
from irg_tracker.execution import Status
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.simulation.scoring import scored_run
from irg_tracker.turtlebot.settings import AGENT_TYPES

_MOST_REASONS = 10
_SPARE = 0.5  # seconds between the first tour's start and the scenario's time 0


@dataclass(frozen=True)
class RunnerSettings:
    scenario: str = setting("", "The scenario file.")
    picture: str = setting("", "Where to save a picture of the run. Empty: nowhere.")
    joint_names: tuple[str, ...] = setting(("",), "arm: the seven joints in joint_states.")
    agent_type: str = setting("point", "The kind of robot that is simulated.")
    await_recorder: bool = setting(False, "Start only once a recorder is listening.")
    live: bool = setting(False, "Send no targets, because a replayer publishes them.")
    linger: float = setting(0.0, "With live: how long to wait for more targets (s).", 0, 1e9)


class ScenarioRunner(IrgNode):
    """Exits with 0 if every target was intercepted, or skipped by its plan, with no contact."""

    def __init__(self, **options: Any) -> None:
        super().__init__("irg_scenario_runner", **options)
        self._settings = settings = self.declare_settings(RunnerSettings)
        self._mission = self.declare_settings(MissionSettings)
        self._agent = self.declare_settings(AgentGroup).agent
        self._scenario = read_scenario(settings.scenario)
        self._traits, own = traits_of(self._scenario.agent), traits_of(agent_kind(self._agent.type))
        kind = self._scenario.agent.type
        # A base can run the scenario of any base, since only its start and its speed are used.
        if kind != settings.agent_type and not (
            self._traits.is_base and settings.agent_type in AGENT_TYPES
        ):
            raise InputError(
                f"{settings.scenario}: agent.type is {kind}, not {settings.agent_type}"
            )
        self._end = [*end, 0.0][: own.configuration_size] if (end := self._scenario.end) else []
        self._contacts: int | None = None
        if settings.picture:
            check_plot_name(settings.picture)
        self._samples: list[tuple[float, ...]] = []
        self._tours: list[StampedTour] = []
        self._call: Call | None = None
        self._result: Any = None
        self._epoch = self._ended = self._announced = 0
        self._has_state = False

        self._planner = ActionClient(self, PlanTour, "plan_tour")
        self._missions = ActionClient(self, RunMission, "run_mission")
        self._tracks = self.create_publisher(TargetTrackArray, "ground_truth_tracks", LATCHED)
        self.create_subscription(Tour, "active_tour", self._on_tour, LATCHED)
        self.create_subscription(Report, "mission_report", self._on_report, LATCHED)
        self._states = self.create_subscription(
            AgentState, "agent_state", self._on_state, qos_profile_sensor_data
        )
        every = QoSProfile(depth=10_000, reliability=ReliabilityPolicy.BEST_EFFORT)
        if self._traits.is_spatial:
            self.create_subscription(JointState, "joint_states", self._on_joints, every)
        else:
            self.create_subscription(PoseStamped, "ground_truth", self._on_pose, every)
            self.create_subscription(UInt32, "contacts", self._on_contacts, LATCHED)
        self.watch(self._proceed)

    def _on_state(self, _message: AgentState) -> None:
        self._has_state = True
        self.destroy_subscription(self._states)

    def _on_tour(self, message: Tour) -> None:
        if self._call is not None:
            self._tours.append(tour_from_message(message))

    def _on_report(self, message: Report) -> None:
        # The run ends at this stamp, which a bag holds too, so that `irg evaluate` agrees.
        if self._call is not None:
            self._ended = nanoseconds(message.header.stamp)

    def _on_pose(self, message: PoseStamped) -> None:
        position = message.pose.position
        self._samples.append((nanoseconds(message.header.stamp) / 1e9, position.x, position.y))

    def _on_contacts(self, message: UInt32) -> None:
        self._contacts = message.data

    def _on_joints(self, message: JointState) -> None:
        angles = dict(zip(message.name, message.position, strict=False))
        row = [angles[name] for name in self._settings.joint_names]
        self._samples.append((nanoseconds(message.header.stamp) / 1e9, *row))

    def _proceed(self) -> None:
        if self._call is None:
            is_up = self._planner.server_is_ready() and self._missions.server_is_ready()
            listeners = self._settings.await_recorder + self._settings.live
            is_up &= self._tracks.get_subscription_count() >= listeners
            if is_up and self._has_state and self._samples and self.now_ns():
                self._send()
        elif self._result is not None and self._samples[-1][0] >= self._ended / 1e9 > 0:
            result, self._result = self._result, None
            self.exit_code = self._conclude(result)

    def _send(self) -> None:
        lead = self._mission.time_limit + self._mission.start_delay + _SPARE
        self._epoch = self.now_ns() + round(lead * 1e9)
        targets, obstacles = self._scenario.targets, self._scenario.obstacles
        tracks = tracks_message(targets, self._epoch, self._mission.frame_id, obstacles=obstacles)
        self._tracks.publish(tracks)
        goal = RunMission.Goal(targets=tracks, options=options_message(self._scenario, self._epoch))
        if self._settings.live:
            goal.targets, goal.linger = TargetTrackArray(), self._settings.linger
        goal.options.end = self._end
        if self._traits.is_spatial:
            goal.agent = self._arm_message(self._scenario.agent)
        self._call = Call(self._missions, goal, self._on_result, self._on_feedback)
        _say(f"running {self._settings.scenario}: {len(tracks.tracks)} targets")

    def _arm_message(self, agent: Any) -> Any:
        """The scenario's tool, base and floor, with no limit beyond the configured ones."""
        own, message = self._agent, agent_message(agent)
        message.model = ""
        message.joint_limit_margin = max(agent.joint_limit_margin, own.joint_limit_margin)
        for name in ("max_joint_speeds", "max_joint_accelerations"):
            setattr(message, name, list(map(min, getattr(message, name), getattr(own, name))))
        return message

    def _on_feedback(self, feedback: Any) -> None:
        hits = sum(outcome.status == Status.HIT for outcome in feedback.outcomes)
        if hits > self._announced:
            self._announced = hits
            _say(f"{self.now() - self._epoch / 1e9:6.1f} s: {hits} met")

    def _on_result(self, result: Any) -> None:
        self._result = result
        if fault_in(result) is not None:  # A goal that is refused leaves no report.
            self._ended = self._ended or self.now_ns()

    def on_fault(self, fault: Fault) -> None:
        if self.exit_code is None:
            print(f"error: the run was cut short: {fault}", file=sys.stderr)
            self.exit_code = 1
            if self._call is not None:
                self._call.cancel()

    def _conclude(self, result: Any) -> int:
        if (fault := fault_in(result)) is not None:
            print(f"error: {fault}", file=sys.stderr, flush=True)
        samples = np.array(self._samples)
        if not self._tours or samples[-1, 0] < self._tours[0].start_time:
            _say(f"intercepted 0/{len(self._scenario.targets)}")
            return 1
        first, *later = self._tours
        targets, obstacles = self._scenario.targets, self._scenario.obstacles
        run = scored_run(targets, self._epoch, first, samples, self._ended, later, obstacles)
        _say("\n".join(run.summary()))
        for outcome in [each for each in result.outcomes if each.reason][:_MOST_REASONS]:
            _say(f"the mission says of {outcome.target_id!r}: {outcome.reason}")
        if self._contacts is not None:
            _say(f"contacts: {self._contacts}")
        if picture := self._settings.picture:
            try:
                plot_tour(run.scenario, run.tour, picture, run.executed)
            except IrgError as error:
                print(f"error: {error}", file=sys.stderr)
                return 1
            _say(f"saved {picture}")
        return int(fault is not None or bool(run.missed) or bool(self._contacts))


def _say(text: str) -> None:
    print(text, flush=True)


def main() -> int:
    return run_node(ScenarioRunner)
