"""A whole TurtleBot mission in one process, without ROS, for tests and benchmarks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from irg_planner.evaluation.judge import Verdict, judge
from irg_planner.io.ros_messages import bounds_from_message
from irg_planner.model import FloorMap, PointAgent, Scenario, Target, Track
from irg_planner.moved import old_names
from irg_planner.ros.faults import Fault
from irg_planner.ros.settings import settings_from_mapping
from irg_planner.ros.shrink import Shrink
from irg_tracker.execution import Measurement
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.terms import Base
from irg_tracker.mission.whereabouts import BasePose
from irg_tracker.moved import RENAMED
from irg_tracker.simulation.base import BaseSettings, SimulatedBase
from irg_tracker.simulation.disturbances import Disturbance, Message, Tap
from irg_tracker.simulation.nonsense import Nonsense
from irg_tracker.simulation.stack import Feed, SimulatedStack, agent_of
from irg_tracker.simulation.world import WorldSettings, world_of
from irg_tracker.turtlebot.controller import turn_time
from irg_tracker.turtlebot.drive import STEERINGS
from irg_tracker.turtlebot.kinematics import STILL, Velocity
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.prediction import Reading
from irg_tracker.turtlebot.robot import TurtleBot
from irg_tracker.turtlebot.settings import DriveSettings

STEP = 0.05
_STEPS_PER_LOOK = 10
_WARM_UP = 0.5  # seconds that the robot has been running for when the goal comes


@dataclass(frozen=True)
class _BaseGroup:
    base: BaseSettings = BaseSettings()
    world: WorldSettings = WorldSettings()


class SimulatedMission(SimulatedStack):
    """`feed(now)` gives the targets as perception knows them. The first tour starts at time 0.

    `planner_shrink` replaces the planner's alone. `search` holds further arguments for `solve`, and
    a goal's `live`, `linger`, `allow_skips`, `objective`, `end` and `max_speed`. `floor` is the
    mission's map, and has the true walls unless `walls` or `world.map` gives others. Bodies
    are in the simulated world once they are put in `world.bodies`, and the mission knows of the
    obstacles that `mission.surroundings.expect` is given.
    """

    def __init__(
        self,
        parameters: Mapping[str, Any],
        feed: Feed,
        return_by: float | None = None,
        planner_shrink: Shrink | None = None,
        floor: FloorMap | None = None,
        walls: FloorMap | None = None,
        disturbances: Sequence[Disturbance] = (),
        **search: Any,
    ) -> None:
        self.drive_settings = drive = settings_from_mapping(DriveSettings, parameters)
        base = Base(
            min(search.pop("max_speed", math.inf), drive.agent.max_speed),
            drive.agent.rotation_time,
            lambda angle: turn_time(angle, drive),
            bounds_from_message(drive.bounds),
            STEERINGS[drive.agent.type].is_timed,
            parameters.get("map.clearance", Base.clearance),
        )
        super().__init__(parameters, feed, return_by, base, disturbances, search)
        self.planner_shrink = planner_shrink or self.planner_shrink
        self.mission.surroundings.floor.use(floor)
        simulated = settings_from_mapping(_BaseGroup, parameters)
        self.world = world_of(simulated.world, simulated.base.seed, walls or floor)
        self.base = SimulatedBase(simulated.base, world=self.world)
        self.base.time = -self.mission.lead
        self.pilot = Pilot(drive)
        self.commands: list[Velocity] = []
        """What the follower sent in each step, which is `STILL` if it sent nothing."""
        self.clock_offset = 0.0
        """The robot's, as the mission has been told."""
        self._sent = STILL
        self._truth: list[tuple[float, float, float]] = []
        nonsense = Nonsense(simulated.base.seed)
        self._poses = Tap("pose", disturbances, nonsense.pose)
        self._scans = Tap("scan", disturbances, nonsense.scan)
        self._latest: dict[str, Message] = {}
        """The tracker's subscriptions keep only that."""
        robot = TurtleBot(self.pilot, self, self._send, self._require_free)
        self.connect(robot, agent_of(parameters, drive.agent.type, **vars(drive.agent)))

    def now(self) -> float:
        return self.base.time

    @property
    def true_path(self) -> Track:
        """Where the base really was."""
        truth = np.array(self._truth)
        return Track(truth[:, 1:], truth[:, 0])

    def verdict(self, targets: list[Target]) -> Verdict:
        """Judge the ground truth against the targets as they really moved."""
        truth = np.array(self._truth)
        return judge(Scenario(PointAgent((0.0, 0.0), 1.0), targets), truth[:, 0], truth[:, 1:])

    def step(self) -> None:
        if not self._truth:
            self._warm_up()
        super().step()

    def _warm_up(self) -> None:
        seconds = _WARM_UP + sum(each.size for each in self.disturbances if each.kind == "late")
        self.base.time -= STEP * (steps := round(seconds / STEP))
        for _ in range(steps):
            self._move()
            self.sense()
            self.follower.tick()
        self.base.command(STILL)  # Dropouts count from here.
        self._truth.append((self.now(), *self.base.pose[:2]))

    def _require_free(self) -> None:
        if self.world.is_bumped:
            raise Fault("HAZARD", "the base reports a bump")

    def _send(self, velocity: Velocity) -> None:
        self._sent = velocity
        self.base.command(velocity if self.is_awake("monitor") else STILL)

    def sense(self) -> None:
        now, pilot = self.now(), self.pilot
        if (pose := self._latest.pop("pose", None)) is not None:
            pilot.observe(now, Reading(pose.content, pose.stamp, now))
        if (scan := self._latest.pop("scan", None)) is not None:
            pilot.lookout.see(scan.content._replace(stamp=scan.stamp, arrived=now))
        pilot.speed_limit = self.mission.speed_limit
        if self.is_awake("monitor"):
            pilot.monitor.release()
        elif not pilot.monitor.is_acting:
            pilot.monitor.report(now, "stop", is_stop=True)
        if self.follower.execution is not None:
            self._require_free()

    def inform(self, measured: Measurement) -> None:
        self.clock_offset = measured.clock_offset
        self.tell("mission", self.mission.ledger.evidence.whereabouts.add, BasePose.of(measured))
        if len(self.commands) % _STEPS_PER_LOOK == 0 and self.pilot.lookout.is_in_use:
            memory = self.pilot.lookout.memory
            self.tell("mission", self.mission.surroundings.see, memory.staying, memory.margins)

    def advance(self) -> None:
        self.commands.append(self._sent)
        self._sent = STILL
        self._move()
        self._truth.append((self.now(), *self.base.pose[:2]))

    def _move(self) -> None:
        base = self.base
        base.advance(STEP)
        poses = (Message(sample.time, sample.pose) for sample in base.delivered)
        scans = (Message(scan.stamp, scan) for scan in base.delivered_scans)
        for name, tap, messages in (("pose", self._poses, poses), ("scan", self._scans, scans)):
            for message in tap.passed(base.time, messages):
                self._latest[name] = message


def fixed_feed(targets: list[Target]) -> Feed:
    forecasts = {target.id: Forecast(target) for target in targets}
    return lambda _now: forecasts


__getattr__ = old_names(__name__, RENAMED)
