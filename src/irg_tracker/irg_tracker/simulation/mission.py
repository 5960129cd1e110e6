"""A whole TurtleBot mission in one process, without ROS, for tests and benchmarks.

It runs the mission node's own `Executive`, linked to the planner, the pilot and the simulated base.
Planning takes its time limit in simulated time, and the robot drives on meanwhile.
"""

import functools
import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from irg_planner import solve
from irg_planner.evaluation.judge import Verdict, judge
from irg_planner.io.ros_messages import StampedTour, bounds_from_message
from irg_planner.model import FloorMap, NoTourFound, PointAgent, Scenario, Target, Tour, Track
from irg_planner.model.agent_kinds import AGENTS, fields_of, traits_of
from irg_planner.moved import old_names
from irg_planner.ros.faults import Fault, as_fault
from irg_planner.ros.settings import settings_from_mapping
from irg_planner.ros.shrink import Shrink, shrunk
from irg_tracker.execution import Outcome
from irg_tracker.mission.executive import Executive, State
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.mission import Mission
from irg_tracker.mission.request import PlanRequest
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.terms import Base, Terms
from irg_tracker.mission.whereabouts import BasePose
from irg_tracker.moved import RENAMED
from irg_tracker.simulation.base import BaseSettings, SimulatedBase
from irg_tracker.simulation.world import WorldSettings, world_of
from irg_tracker.turtlebot.controller import turn_time
from irg_tracker.turtlebot.drive import STEERINGS, Drive
from irg_tracker.turtlebot.kinematics import STILL, Velocity
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.settings import DriveSettings, Limits

STEP = 0.05
_STEPS_PER_LOOK = 10
_LONGEST_MISSION = 3600.0


@dataclass(frozen=True)
class _BaseGroup:
    base: BaseSettings = BaseSettings()
    world: WorldSettings = WorldSettings()


@dataclass
class _Job:
    stamped: StampedTour
    drive: Drive


class SimulatedMission:
    """`feed(now)` gives the targets as perception knows them. The first tour starts at time 0.

    `planner_shrink` replaces the planner's alone. `search` holds further arguments for `solve`, and
    a goal's `live`, `linger`, `allow_skips`, `objective`, `end` and `max_speed`. `floor` is the
    mission's map, and has the true walls unless `world.map` names others. Solid targets are in the
    simulated world once they are put in `world.bodies`.
    """

    def __init__(
        self,
        parameters: Mapping[str, Any],
        feed: Callable[[float], Mapping[str, Forecast]],
        return_by: float | None = None,
        planner_shrink: Shrink | None = None,
        floor: FloorMap | None = None,
        **search: Any,
    ) -> None:
        self._drive_settings = drive = settings_from_mapping(DriveSettings, parameters)
        self._settings = settings = settings_from_mapping(MissionSettings, parameters)
        base = Base(
            min(search.pop("max_speed", math.inf), drive.agent.max_speed),
            drive.agent.rotation_time,
            lambda angle: turn_time(angle, drive),
            bounds_from_message(drive.bounds),
            STEERINGS[drive.agent.type].is_timed,
            parameters.get("map.clearance", Base.clearance),
        )
        asked = {each.name: search.pop(each.name) for each in fields(Terms) if each.name in search}
        self._feed, self._search = feed, search
        self._shrink = planner_shrink or settings.shrink
        self.mission = Mission(settings, settings.time_limit, return_by, Terms(**asked, base=base))
        self.executive = Executive(self.mission, settings, self)
        self.mission.surroundings.floor.use(floor)
        self._agent = _agent_of(parameters, drive.agent)
        simulated = settings_from_mapping(_BaseGroup, parameters)
        self.world = world_of(simulated.world, simulated.base.seed, floor)
        self.base = SimulatedBase(simulated.base, world=self.world)
        self.base.time = -self.mission.lead
        self.commands: list[Velocity] = []
        self._pilot = Pilot(drive)
        self._jobs: list[_Job] = []
        """The running tour, and then any that is to take over."""
        self._answer: tuple[float, Callable[[float], None]] | None = None
        """When the answer to the open question arrives, and what passes it on."""
        self._endings: deque[tuple[StampedTour, list[Outcome], Fault | None]] = deque()
        self._truth: list[tuple[float, float, float]] = []

    def run(self, until: float = _LONGEST_MISSION) -> "SimulatedMission":
        """Run to the mission's end, or to a time. Raises the `Fault` that ends it, if any does."""
        while self.executive.state is not State.ENDED and (now := self.base.time) < until:
            self._truth.append((now, *self.base.pose[:2]))
            self.commands.append(self._drive(now))
            self.base.command(self.commands[-1])
            self._deliver(now)
            if len(self.commands) % _STEPS_PER_LOOK == 1 and self._pilot.lookout.is_in_use:
                self.mission.surroundings.see(self._pilot.lookout.memory.staying)
            if self.executive.is_due(now):
                self.executive.review(self._feed(now), now)
                self._deliver(now)
            self.base.advance(STEP)
        if self.executive.state is State.ENDED:
            self.mission.final_outcomes()
        return self

    @property
    def outcomes(self) -> list[Outcome]:
        return list(self.mission.ledger.outcomes.values())

    @property
    def true_path(self) -> Track:
        """Where the base really was."""
        truth = np.array(self._truth)
        return Track(truth[:, 1:], truth[:, 0])

    def verdict(self, targets: list[Target]) -> Verdict:
        """Judge the ground truth against the targets as they really moved."""
        truth = np.array(self._truth)
        return judge(Scenario(PointAgent((0.0, 0.0), 1.0), targets), truth[:, 0], truth[:, 1:])

    def _deliver(self, now: float) -> None:
        while self._endings:
            self.executive.followed(*self._endings.popleft(), now)
        while self._answer is not None and self._answer[0] <= now + 1e-9:
            (_, pass_on), self._answer = self._answer, None
            pass_on(now)

    def _drive(self, now: float) -> Velocity:
        pilot, reading = self._pilot, self.base.reading
        pilot.observe(now, reading)
        for scan in self.base.delivered_scans:
            pilot.lookout.see(scan)
        pilot.speed_limit = self.mission.speed_limit
        time, pose = pilot.predictor.measured
        self.mission.ledger.evidence.whereabouts.add(BasePose(time, *pose, pilot.position_doubt))
        if not self._jobs:
            pilot.look_around(now)
            return STILL
        job, drive = self._jobs[0], self._jobs[0].drive
        try:
            if self.world.is_bumped:
                raise Fault("HAZARD", "the base reports a bump")
            velocity = pilot.step(
                drive, now, reading, self._jobs[-1].drive if self._jobs[1:] else None
            )
        except Fault as fault:
            while self._jobs:
                self._end_job(0, fault)
            return STILL
        self.executive.progressed(job.stamped, drive.outcomes, drive.delay, drive.phase)
        handover = self._jobs[1].stamped.start_time if self._jobs[1:] else math.inf
        if drive.finished:
            self._end_job(0, None)
        elif now >= handover and not drive.is_concluding(handover):
            self._end_job(0, Fault("PREEMPTED", "a newer tour took over"))
        return velocity

    def _end_job(self, index: int, fault: Fault | None) -> None:
        job = self._jobs.pop(index)
        self._endings.append((job.stamped, job.drive.outcomes, fault))
        if not self._jobs:
            self._pilot.stop(self.base.time)

    def locate(self, earliest: float) -> None:
        now, drive = self.base.time, self._jobs[0].drive if self._jobs else None
        start = earliest if drive is None else drive.handover_time(earliest)
        answer: tuple[int, tuple[float, ...]] | Fault
        try:
            pose, velocity = self._pilot.predict_motion(drive, now, self.base.reading, start)
            answer = round(start * 1e9), self._pilot.configuration(pose)
        except Fault as fault:
            answer, velocity = fault, STILL
        self._answer = now, functools.partial(self.executive.located, answer, speed=velocity.linear)

    def plan(self, request: PlanRequest, epoch: int, start: tuple[float, ...]) -> None:
        limits = self._drive_settings.agent
        state: dict[str, Any] = {"start": start, "start_speed": request.start_speed}
        state["max_speed"] = request.max_speed or limits.max_speed
        scenario = Scenario(
            replace(self._agent, **{k: v for k, v in state.items() if hasattr(self._agent, k)}),
            request.targets,
            request.return_to_start,
            request.return_by,
            request.allow_skips,
            bounds_from_message(self._drive_settings.bounds),
            request.objective,
            request.end,
            request.map,
        )
        search: dict[str, Any] = {"time_limit": request.time_limit}
        search["planner"] = request.planner or "auto"
        search |= self._search | {"seed": self._search.get("seed", 0) ^ request.seed_offset}
        warm_start = Tour(tuple(request.warm_start), 0.0) if request.warm_start else None
        answer: StampedTour | Fault
        try:
            planned = shrunk(scenario, self._shrink, request.margins)
            tour = solve(planned, warm_start=warm_start, **search)
            answer = StampedTour(scenario, tour, epoch, "", self._shrink.total)
        except NoTourFound as error:
            answer = as_fault(error)
        pass_on = functools.partial(self.executive.planned, answer)
        self._answer = self.base.time + request.time_limit, pass_on

    def withdraw(self) -> None:
        self._answer = None

    def follow(self, stamped: StampedTour, handover: bool) -> None:
        after = self._jobs[0].drive if self._jobs and handover else None
        patience = self._settings.recovery_timeout
        try:
            drive = self._pilot.prepare(stamped, self.base.time, self.base.reading, after, patience)
        except Fault as fault:
            self._endings.append((stamped, [], fault))
            return
        while len(self._jobs) > (after is not None):
            self._end_job(-1, Fault("PREEMPTED", "a newer tour took over"))
        self._jobs.append(_Job(stamped, drive))

    def stop(self) -> None:
        while self._jobs:
            self._end_job(0, Fault("CANCELED", "the goal was cancelled"))


def _agent_of(parameters: Mapping[str, Any], limits: Limits) -> Any:
    kind = AGENTS[limits.type]
    values = {**traits_of(kind).usual, **vars(limits)}
    values |= {
        name.removeprefix("agent."): parameters[name]
        for name in parameters
        if name.startswith("agent.")
    }
    return kind(**{each.name: values[each.name] for each in fields_of(kind) if each.name in values})


def fixed_feed(targets: list[Target]) -> Callable[[float], Mapping[str, Forecast]]:
    forecasts = {target.id: Forecast(target) for target in targets}
    return lambda _now: forecasts


__getattr__ = old_names(__name__, RENAMED)
