"""One run of the campaign: drawn from its seed, run to its end, and judged."""

import functools
import itertools
import math
from pathlib import Path
from traceback import format_exc
from typing import Any

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Fault
from irg_tracker.mission.executive import State
from irg_tracker.simulation.arm_mission import SimulatedArmMission
from irg_tracker.simulation.campaign import rules
from irg_tracker.simulation.campaign.jobs import Job, draw_arm_job, draw_base_job
from irg_tracker.simulation.campaign.mishaps import draw_disturbances
from irg_tracker.simulation.campaign.rooms import draw_room, furnish
from irg_tracker.simulation.campaign.rules import Circumstances, Finding, Report
from irg_tracker.simulation.mission import SimulatedMission
from irg_tracker.simulation.parameters import read_parameters
from irg_tracker.simulation.stack import SimulatedStack

ROBOTS = {
    "stock": ("turtlebot4",),
    "smooth": ("turtlebot4", "turtlebot4_smooth"),
    "arm": ("iiwa", "iiwa7"),
}
"""The config files of each."""
# A search ends by its rounds, whatever the computer's load, unless it finds no tour at all.
_SEARCH: dict[str, Any] = {"iterations": 3, "workers": 1, "time_limit": 1.0}
_NODES = ["planner", "follower", "mission"]
_LONGEST_RUN, _TO_STAND = 240.0, 4.0  # seconds
_ARM_HOME, _ARM_BEGINS = (0.0, 0.4, 0.0, -1.4, 0.0, 1.34, 0.0), 100.0
_PROBE_STEP = 0.04  # metres that the arm can go into an obstacle between two checked states


def run_trial(robot: str, seed: int, configs: Path) -> Report:
    """`robot` is one of `ROBOTS`, and `configs` the folder of their files."""
    random = np.random.default_rng([seed, list(ROBOTS).index(robot)])
    parameters = _parameters(configs, robot) | {
        "recovery_timeout": random.choice([4.0, 10.0]).item()
    }
    try:
        return (_arm_trial if robot == "arm" else _base_trial)(robot, seed, parameters, random)
    except Exception:  # A node would end its goal as INTERNAL_ERROR, which is never a true reason.
        return Report(robot, seed, "", (), "crash", findings=[Finding("ending", format_exc())])


@functools.cache
def _parameters(configs: Path, robot: str) -> dict[str, Any]:
    return read_parameters(*(configs / f"{name}.yaml" for name in ROBOTS[robot]))


def _inputs(job: Job, *own: str) -> list[str]:
    return [*own] if job.source == "goal" else [*own, job.source]


def _base_trial(
    robot: str, seed: int, parameters: dict[str, Any], random: np.random.Generator
) -> Report:
    room, is_smooth = draw_room(random), parameters["agent.type"] == "diff_drive"
    job, start = draw_base_job(room, is_smooth, random), room.spots[0]
    places = [complex(*target.track.position(6.0)) for target in job.targets]
    furnish(room, [*itertools.pairwise(places), *((start, place) for place in places)], random)
    delay = float(random.choice([0.0, 0.0, 0.05, 0.15]))
    job.parameters |= parameters | {
        f"world.{k}": list(map(float, v)) for k, v in room.things.items()
    }
    job.parameters |= {
        "base.start": [float(start.real), float(start.imag), random.uniform(-math.pi, math.pi)],
        "base.seed": seed,
        "base.link_delay": delay,
        "base.link_jitter": delay,
        "world.gives_way": random.random() < 0.25,
        "world.lidar.in_order": random.random() < 0.25,
        "world.lidar.stamp_at_end": random.random() < 0.5,
        "scan.patience": 12.0,
        "observation.memory": 8.0,
    }
    others = [*_NODES, "monitor"]
    disturbances = draw_disturbances(_inputs(job, "pose", "scan", "robot"), others, -1.5, random)
    run: SimulatedMission = SimulatedMission(
        job.parameters,
        job.feed(-1.5, seed, disturbances, lambda: run.clock_offset),
        floor=room.floor if is_smooth and random.random() < 0.7 else None,
        walls=room.floor,
        disturbances=disturbances,
        seed=seed,
        **job.goal,
        **_SEARCH,
    )
    run.world.bodies = [target for target in job.targets if target.keep_clear]
    run.world.walks_until = random.uniform(5, 20)
    report = Report(robot, seed, job.source, disturbances)
    fault = _ended(run, report)
    # Even a bare room can hold a robot up, since its walls are not where the pose puts them.
    facts = Circumstances(disturbances, run.now(), True, run.world.gap(run.base.pose.place, 1.5))
    facts = facts._replace(is_touched=bool(run.world.touches), loses_sight=_loses_sight(job, run))
    _let_stand(run)
    report.findings += rules.base_findings(run, job.targets)
    report.findings += rules.untrue_ending(fault, facts) if fault else ()
    return report


def _arm_trial(
    robot: str, seed: int, parameters: dict[str, Any], random: np.random.Generator
) -> Report:
    job = draw_arm_job(_ARM_BEGINS, random)
    job.parameters |= parameters | {"observation.memory": 4.0}
    disturbances = draw_disturbances(_inputs(job, "joints"), _NODES, _ARM_BEGINS, random)
    centre = np.array([0.55, random.choice([-1, 1]) * random.uniform(0.2, 0.4), 0.3])
    radius = random.uniform(0.06, 0.12) if random.random() < 0.25 else 0.0

    def within(reach: float, joints: Floats) -> np.ndarray:
        return (np.linalg.norm(iiwa.skeleton(run.agent, joints) - centre, axis=2) < reach).any(
            axis=1
        )

    run: SimulatedArmMission = SimulatedArmMission(
        job.parameters,
        job.feed(_ARM_BEGINS, seed, disturbances),
        _ARM_HOME,
        _ARM_BEGINS,
        scene=functools.partial(within, radius) if radius else None,
        disturbances=disturbances,
        seed=seed,
        **job.goal,
        **_SEARCH,
    )
    report = Report(robot, seed, job.source, disturbances)
    fault = _ended(run, report)
    may_skip = job.goal["allow_skips"] or job.goal["live"]
    facts = Circumstances(disturbances, run.now(), radius > 0, may_skip=may_skip)
    facts = facts._replace(loses_sight=_loses_sight(job, run))
    _let_stand(run)
    # The controller of an executor that has died finishes its trajectory.
    while run.arm.is_following and run.now() < _ARM_BEGINS + _LONGEST_RUN:
        _let_stand(run)
    scene = functools.partial(within, radius - _PROBE_STEP) if radius else None
    report.findings += rules.arm_findings(run, job.targets, scene)
    report.findings += rules.untrue_ending(fault, facts) if fault else ()
    return report


def _loses_sight(job: Job, run: SimulatedStack) -> bool:
    now, label = run.now(), job.camera.label
    is_over = (not t.track.is_static and t.track.span[1] < now for t in job.targets)
    is_hidden = (label(target.id, now) is None for target in job.targets)
    return job.source == "sightings" and any((*is_over, *is_hidden))


def _ended(run: SimulatedStack, report: Report) -> Fault | None:
    """Run the mission until it ends, or its node is dead, and return the fault that ended it."""
    began, fault = run.now(), None
    deaths = (
        d.begins for d in run.disturbances if d.subject == "mission" and d.seconds == math.inf
    )
    dies = min(deaths, default=math.inf)
    try:
        run.run(until=min(began + _LONGEST_RUN, dies))
    except Fault as error:
        fault, report.ending, report.message = error, error.code, str(error)
    if run.executive.state is not State.ENDED:
        report.ending = "killed" if run.now() >= dies else "never"
    if report.ending == "never":
        report.findings.append(
            Finding("ending", f"still {run.executive.phase} after {_LONGEST_RUN:g} s")
        )
        run.executive.end()
    report.seconds, report.outcomes = run.now() - began, run.outcomes
    return fault


def _let_stand(run: SimulatedStack) -> None:
    until = run.now() + _TO_STAND
    while run.now() < until:
        run.step()
