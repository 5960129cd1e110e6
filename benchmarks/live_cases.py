"""The seeded targets of the live benchmarks. Time 0 is when the goal is sent."""

import math
from pathlib import Path

import numpy as np

from irg_planner import NoTourFound, PointAgent, Scenario, Target, Track, solve
from irg_planner.ros.settings import settings_from_mapping
from irg_planner.ros.shrink import shrunk
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.simulation.parameters import read_parameters

STOCK = read_parameters(Path(__file__).parent.parent / "config" / "turtlebot4.yaml")
SETTINGS = settings_from_mapping(MissionSettings, STOCK)
RADIUS = 0.51
WATCHED = 1.0  # seconds of sightings before the goal
SPARE = 1.0


def still_target(seed):
    """2 m away, in any direction."""
    angle = np.random.default_rng([seed, 1]).uniform(-math.pi, math.pi)
    return Target("box", Track([[2 * math.cos(angle), 2 * math.sin(angle)]]), RADIUS)


def straight_walker(seed):
    """At 0.5 to 1.2 m/s, passing up to 4 m away after 4 to 16 s, and within the planner's reach."""
    random = np.random.default_rng([seed, 2])
    while True:
        heading = np.exp(1j * random.uniform(-math.pi, math.pi))
        speed, aside, passes = random.uniform((0.5, -4, 4), (1.2, 4, 16))
        times = np.array([-WATCHED - 1, passes + 10])
        places = heading * (speed * (times - passes) + 1j * aside)
        walker = Target("walker", Track(np.column_stack([places.real, places.imag]), times), RADIUS)
        if abs(aside) > RADIUS and can_be_planned(walker.shifted(-SPARE)):
            return walker


def can_be_planned(target):
    """Whether the planner, given the true track, meets it with a tour that starts at time 0."""
    agent = PointAgent((0, 0), STOCK["agent.max_speed"], STOCK["agent.rotation_time"])
    try:
        solve(shrunk(Scenario(agent, [target]), SETTINGS.shrink, {}), 1.0, iterations=0, workers=1)
    except NoTourFound:
        return False
    return True


def is_true_hit(target, time, robot):
    """Whether the robot, whose true positions are a `Track`, was in the disc at that time."""
    first, last = target.track.span
    is_there = target.track.is_static or first - 1e-6 <= time <= last + 1e-6
    return is_there and math.dist(robot.position(time), target.track.position(time)) <= RADIUS
