"""What must hold in every run, by ground truth."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.model import Target
from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Outcome, Status
from irg_tracker.mission.schedule import is_open
from irg_tracker.simulation.arm_mission import Scene, SimulatedArmMission
from irg_tracker.simulation.disturbances import Disturbance
from irg_tracker.simulation.mission import STEP, SimulatedMission
from irg_tracker.turtlebot.kinematics import STILL, Velocity

_TO_STOP = 1.0  # seconds in which a robot can notice a thing and stand, beyond its link's delay
_BLIND_FOR = 2.0  # seconds after a sensor fails, from which the robot must not be told to drive
_HOLDING = 1.5  # metres within which something can keep a robot from driving
_ARM_SLACK = 3e-4  # metres, for the straight lines between the arm's true states
_DEAD = "silent", "repeated", "nonsense"


class Finding(NamedTuple):
    rule: str
    detail: str


@dataclass
class Report:
    """`ending` is the name of the mission's error code, or NONE."""

    robot: str
    seed: int
    source: str
    disturbances: Sequence[Disturbance]
    ending: str = "NONE"
    message: str = ""
    seconds: float = 0.0
    outcomes: list[Outcome] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def false_hits(
    outcomes: Sequence[Outcome],
    targets: Sequence[Target],
    place_at: Callable[[Floats], Floats],
    least_radius: float = 0.0,
    slack: float = 0.0,
) -> Iterator[Finding]:
    """A sighted object may have got another's id, so any target will do."""
    for hit in (outcome for outcome in outcomes if outcome.status == Status.HIT):
        excesses = []
        for target in (t for t in targets if _is_always_open(t) or is_open(t, hit.time)):
            times = hit.time + np.linspace(0, target.dwell, 20)
            away = np.linalg.norm(place_at(times) - target.track.position(times), axis=1)
            excesses.append(away.max() - max(target.radius, least_radius))
        if (excess := min(excesses, default=math.inf)) > slack:
            yield Finding("false hit", f"{hit.target} at {hit.time:.2f} s, out by {excess:.4f} m")


def _is_always_open(target: Target) -> bool:
    """Even before the time 0, at which a simulated mission's first tour starts."""
    return target.track.is_static and not target.given_windows


def base_findings(run: SimulatedMission, targets: Sequence[Target]) -> Iterator[Finding]:
    """For a run that has ended, and has been given the time to stand."""
    for touch in run.world.touches:
        if touch.is_driven_into and touch.in_view >= _TO_STOP:
            yield Finding("collision", f"at {touch.time:.2f} s")
    path = run.true_path
    yield from false_hits(run.outcomes, targets, path.position)
    gains, before = run.drive_settings.controller, STILL
    for time, command in zip(path.times.tolist(), run.commands, strict=False):
        change = Velocity(command.linear - before.linear, command.angular - before.angular)
        is_too_fast = command.wheel_speed > run.drive_settings.agent.max_speed + 1e-6
        is_too_fast |= abs(command.angular) > gains.max_turn_rate + 1e-6 or command.linear < -1e-9
        is_jerk = (
            STILL not in (before, command) and change.wheel_speed > gains.acceleration * STEP + 1e-6
        )
        if is_too_fast or is_jerk:
            yield Finding("limit", f"{command} after {before}, at {time:.2f} s")
        if command.linear and (cause := _blinding(run.disturbances, time)):
            yield Finding("blind", f"it drove at {time:.2f} s, with its {cause}")
            break
        before = command
    if run.base.velocity != STILL:
        yield Finding("ending", "the robot still moves")


def _blinding(disturbances: Sequence[Disturbance], time: float) -> str:
    for each in disturbances:
        is_dead = each.subject in ("pose", "scan") and each.kind in _DEAD
        lateness = sum(
            d.size for d in disturbances if (d.subject, d.kind) == (each.subject, "late")
        )
        if is_dead and each.is_on(time) and each.is_on(time - _BLIND_FOR - lateness):
            return f"{each.subject} {each.kind}"
    return ""


def arm_findings(
    run: SimulatedArmMission, targets: Sequence[Target], scene: Scene | None
) -> Iterator[Finding]:
    """`scene` marks the states that really collide."""
    times, joints = (np.array(column) for column in zip(*run.truth, strict=True))

    def tool_at(moments: Floats) -> Floats:
        rows = np.column_stack([np.interp(moments, times, column) for column in joints.T])
        return iiwa.skeleton(run.agent, rows)[:, -1]

    if scene is not None and (collides := scene(joints)).any():
        yield Finding("collision", f"at {times[collides.argmax()]:.2f} s")
    yield from false_hits(run.outcomes, targets, tool_at, run.position_tolerance, _ARM_SLACK)
    arm = run.arm
    if arm.tripped or max(arm.peak_speed, arm.peak_acceleration) > 1:
        peaks = f"speed {arm.peak_speed:.0%}, acceleration {arm.peak_acceleration:.0%}"
        yield Finding("limit", arm.tripped or peaks)
    if np.abs(arm.velocity).max() > 1e-3:
        yield Finding("ending", "the arm still moves")


class Circumstances(NamedTuple):
    """What was really so when a mission ended. `gap` is from the robot to the nearest thing."""

    disturbances: Sequence[Disturbance]
    time: float
    has_obstacles: bool
    gap: float = math.inf
    is_touched: bool = False
    loses_sight: bool = False
    """Whether a target can have left the camera's view by itself."""
    may_skip: bool = True

    def has(self, *subjects: str) -> bool:
        return any(
            each.subject in subjects and each.begins <= self.time for each in self.disturbances
        )


def untrue_ending(fault: Fault, facts: Circumstances) -> Iterator[Finding]:
    """A mission's error must name something that really was the matter."""
    message = str(fault)
    sensor = "scan" if "no usable scan" in message else "joints" if "joint" in message else "pose"
    # The scans are dated by the poses, so a fault of those can make good scans seem late.
    is_sensor = facts.has(sensor) or (sensor == "scan" and facts.has("pose"))
    is_upset = facts.has_obstacles or any(each.begins <= facts.time for each in facts.disturbances)
    is_in_the_way = facts.gap < _HOLDING or ("lidar has found" in message and facts.has_obstacles)
    is_true = {
        "STALE_STATE": is_sensor,
        "NOT_READY": is_sensor,
        "NO_PROGRESS": facts.has("pose", "joints") or facts.is_touched,
        "HAZARD": facts.is_touched,
        "BLOCKED": facts.has("monitor") if "monitor" in message else is_in_the_way,
        "PLANNER_LOST": facts.has("planner"),
        "FOLLOWER_LOST": facts.has("follower"),
        "NO_TARGETS": facts.has("sightings", "tracks") or facts.loses_sight,
        "COLLISION": facts.has_obstacles,
        "UNREACHABLE_TOUR": is_upset,
        "INFEASIBLE": is_upset or not facts.may_skip,
        "NO_TOUR_FOUND": is_upset or not facts.may_skip,
    }
    if not is_true.get(fault.code):
        yield Finding("ending", f"{fault.code}: {message}")
