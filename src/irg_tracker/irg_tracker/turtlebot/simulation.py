"""Drives one planned tour on the simulated base, as the paper's robot experiment does."""

import math
from dataclasses import replace

import numpy as np

from irg_planner.evaluation.judge import Verdict, judge
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import InputError, PointAgent, Scenario, Tour
from irg_planner.ros.faults import Fault
from irg_planner.ros.shrink import Shrink
from irg_tracker.turtlebot.base import BaseSettings, SimulatedBase
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.settings import DriveSettings, Limits

_STEP = 0.05
_OVERTIME = 30.0
_SHRINK = Shrink(tracking_tolerance=0.10, localisation_error=0.13)


def simulate_tour(planned: Scenario, tour: Tour, seed: int = 0) -> Verdict:
    """Judge the ground truth. The radii of `planned` count as already shrunk by 0.23 m."""
    agent = planned.agent
    if not isinstance(agent, PointAgent):
        raise InputError(f"the TurtleBot is a point agent, not {agent.type}")
    targets = [replace(target, radius=target.radius + _SHRINK.total) for target in planned.targets]
    scenario = replace(planned, targets=targets)
    start = (*agent.start, math.pi)
    base = SimulatedBase(BaseSettings(start, max_wheel_speed=agent.max_speed, seed=seed))
    pilot = Pilot(DriveSettings(Limits(agent.max_speed, agent.rotation_time), _SHRINK))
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
