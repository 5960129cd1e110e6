"""Drives one planned tour on the simulated base, as the paper's robot experiment does."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from irg_planner.evaluation.judge import Verdict, judge
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import InputError, Scenario, Tour
from irg_planner.ros.faults import Fault
from irg_planner.ros.shrink import Shrink
from irg_tracker.simulation.base import BaseSettings, SimulatedBase
from irg_tracker.turtlebot.drive import STEERINGS
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.settings import AGENT_TYPES, DriveSettings, Limits

_STEP = 0.05
_OVERTIME = 30.0
_RESERVE = 0.08
_SHRINK = Shrink(tracking_tolerance=0.10, localisation_error=0.13)


def simulate_tour(planned: Scenario, tour: Tour, seed: int = 0) -> Verdict:
    """Judge the ground truth. The radii of `planned` count as already shrunk by 0.23 m.

    The limits of a `diff_drive` agent count as what is left after the stock reserve.
    """
    agent: Any = planned.agent
    if agent.type not in AGENT_TYPES:
        raise InputError(f"the TurtleBot is a point or a diff_drive agent, not {agent.type}")
    targets = [replace(target, radius=target.radius + _SHRINK.total) for target in planned.targets]
    speed = agent.max_speed / (1 - _RESERVE * STEERINGS[agent.type].is_timed)
    scenario = replace(planned, agent=replace(agent, max_speed=speed), targets=targets)
    start = (*agent.start, math.pi)[:3]
    base = SimulatedBase(BaseSettings(start, max_wheel_speed=speed, seed=seed))
    limits = Limits(speed, getattr(agent, "rotation_time", 0.0), agent.type)
    pilot = Pilot(DriveSettings(limits, _SHRINK))
    truth = [(base.time, *base.pose[:2])]
    last_stop = max((stop.time for stop in tour.stops), default=0.0)
    ends = last_stop + max((target.dwell for target in targets), default=0.0) + _OVERTIME
    try:
        drive = pilot.prepare(StampedTour(scenario, tour, 0, "", _SHRINK.total), 0.0, base.pose)
        while not drive.finished and base.time < ends:
            base.command(pilot.step(drive, base.time, base.estimate))
            base.advance(_STEP)
            truth.append((base.time, *base.pose[:2]))
    except Fault as fault:
        raise InputError(str(fault)) from None
    path = np.array(truth)
    return judge(scenario, path[:, 0], path[:, 1:], tour)
