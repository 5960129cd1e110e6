"""A simulated TurtleBot 4 base: its limits, its link and the error of its pose estimate."""

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

from irg_planner.model import InputError
from irg_planner.model.validation import vector
from irg_planner.ros.settings import setting
from irg_tracker.simulation.link import SimulatedLink
from irg_tracker.simulation.world import World
from irg_tracker.turtlebot.kinematics import HALF_TRACK, STILL, Pose, Velocity, clamped, wrapped
from irg_tracker.turtlebot.lidar.scan import Scan
from irg_tracker.turtlebot.prediction import Reading

_SUBSTEP = 0.025
_SCAN_PERIOD = 0.1
# The estimate's error wanders as a localisation filter's does: slowly at rest, faster on the move.
_ERROR_SECONDS = 60.0
_ERROR_METRES = 3.0
_ERROR_SPREAD = 0.6  # of the largest error on each axis, which puts it at its limit often


@dataclass(frozen=True)
class BaseSettings:
    start: tuple[float, ...] = setting((0.0, 0.0, 0.0), "Where the base starts: x, y, yaw.")
    max_wheel_speed: float = setting(0.306, "The speed cap of each wheel (m/s).", 0.01, 5)
    max_turn_rate: float = setting(1.9, "The turn rate cap (rad/s).", 0.1, 10)
    wheel_acceleration: float = setting(0.9, "The limit for each wheel (m/s²).", 0.001, 10)
    command_timeout: float = setting(0.5, "The base stops this long after a command (s).", 0.05, 10)
    latency: float = setting(0.1, "From a command to the wheels (s).", 0, 2)
    position_error: float = setting(0.13, "The largest error of the estimate (m).", 0, 10)
    position_bias: tuple[float, ...] = setting((0.0, 0.0), "A further, constant error: x, y (m).")
    yaw_error: float = setting(0.02, "The standard deviation of the estimated yaw (rad).", 0, 1)
    seed: int = setting(0, "Seeds the errors.", 0, 2**31)
    link_delay: float = setting(0.0, "Of the Wi-Fi, each way (s).", 0, 2)
    link_jitter: float = setting(0.0, "The most that is added to that delay (s).", 0, 2)
    dropouts: tuple[float, ...] = setting(
        (), "When poses are lost: pairs of a time after the first command and a length (s).", 0, 1e9
    )
    wheel_mismatch: float = setting(0.0, "How much larger the left wheel is, as 0.005.", -0.1, 0.1)


class OdometrySample(NamedTuple):
    """What the base reports, and when it measured that."""

    time: float
    pose: Pose
    velocity: Velocity


class SimulatedBase:
    def __init__(
        self, settings: BaseSettings, now: float = 0.0, world: World | None = None
    ) -> None:
        self.time, self.world = now, world
        self.pose = Pose(*vector("parameter base.start", settings.start, 3))
        self.velocity = STILL
        self._bias = vector("parameter base.position_bias", settings.position_bias, 2)
        self._settings = settings
        if len(settings.dropouts) % 2:
            raise InputError("parameter base.dropouts must hold pairs of a time and a length")
        self.delivered: list[OdometrySample] = []
        """What came out of the link in the last `advance`."""
        self.delivered_scans: list[Scan] = []
        self._scanned = -math.inf, self.pose
        self._reading: Reading | None = None
        self._reckoned = self.pose
        delay, jitter = settings.link_delay, settings.link_jitter
        chance = random.Random(settings.seed + 1)
        self._commands = SimulatedLink[Velocity](settings.latency + delay, jitter, chance)
        self._samples = SimulatedLink[OdometrySample](delay, jitter, chance)
        self._scans = SimulatedLink[Scan](delay, jitter, chance)
        self._first_command = math.inf
        self._command, self._commanded = STILL, -math.inf
        self._random = random.Random(settings.seed)
        self._wander = [self._random.gauss(0, 1) for _ in range(3)]

    def command(self, velocity: Velocity) -> None:
        if all(map(math.isfinite, velocity)):
            self._first_command = min(self._first_command, self.time)
            self._commands.send(self.time, velocity)

    def advance(self, seconds: float) -> None:
        before, steps = self.pose, max(round(seconds / _SUBSTEP), 1)
        for _ in range(steps):
            self._move(seconds / steps)
        if self.world is not None and not self.world.is_empty:
            self._sense(self.world, before, seconds)
        distance = self.pose.distance_to(before.x, before.y)
        kept = math.exp(-seconds / _ERROR_SECONDS - distance / _ERROR_METRES)
        fresh = math.sqrt(1 - kept * kept)
        self._wander = [kept * old + fresh * self._random.gauss(0, 1) for old in self._wander]
        self._report()

    def _sense(self, world: World, before: Pose, seconds: float) -> None:
        self.pose = world.advance(self.time, seconds, before, self.pose)
        then, earlier = self._scanned
        if (sweep := self.time - then) >= _SCAN_PERIOD - _SUBSTEP:
            self._scanned = self.time, self.pose
            sweep, earlier = (sweep, earlier) if sweep < 3 * _SCAN_PERIOD else (0.0, self.pose)
            self._scans.send(self.time, world.scan(self.time, self.pose, earlier, sweep))
        arrivals = self._scans.arrivals(self.time)
        self.delivered_scans = [scan._replace(arrived=self.time) for scan in arrivals]

    def _report(self) -> None:
        since, dropouts = self.time - self._first_command, self._settings.dropouts
        spans = zip(dropouts[::2], dropouts[1::2], strict=True)
        if not any(at <= since < at + seconds for at, seconds in spans):
            self._samples.send(self.time, OdometrySample(self.time, self.estimate, self.velocity))
        self.delivered = self._samples.arrivals(self.time)
        if self.delivered:
            self._reading = Reading(self.delivered[-1].pose, self.delivered[-1].time, self.time)

    @property
    def reading(self) -> Reading:
        """The latest estimate to come through the link. Before, the present one, unstamped."""
        return self._reading or Reading(self.estimate, 0.0, self.time)

    def _move(self, seconds: float) -> None:
        limits = self._settings
        if arrived := self._commands.arrivals(self.time):
            self._commanded, self._command = self.time, arrived[-1]
        told = self._command if self.time - self._commanded < limits.command_timeout else STILL
        wanted = Velocity(told.linear, clamped(told.angular, limits.max_turn_rate))
        self.velocity = self.velocity.towards(
            wanted.within(limits.max_wheel_speed), limits.wheel_acceleration * seconds
        )
        (linear, angular), half = self.velocity, limits.wheel_mismatch / 2
        real = Velocity(linear - half * angular * HALF_TRACK, angular - half * linear / HALF_TRACK)
        self.pose = self.pose.after(real, seconds)
        self._reckoned = self._reckoned.after(self.velocity, seconds)
        self.time += seconds

    @property
    def estimate(self) -> Pose:
        """What the robot believes its pose to be."""
        x, y, yaw = self._wander
        scale = self._settings.position_error * min(_ERROR_SPREAD, 1 / max(math.hypot(x, y), 1e-9))
        known = self._reckoned if self._settings.wheel_mismatch else self.pose
        return Pose(
            known.x + scale * x + self._bias[0],
            known.y + scale * y + self._bias[1],
            wrapped(known.yaw + self._settings.yaw_error * yaw),
        )
