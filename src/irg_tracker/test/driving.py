"""Hand-built tours, and a loop that drives them on the simulated base without ROS."""

import math
from dataclasses import dataclass, field

import numpy as np

from irg_planner import PointAgent, Scenario, Target, Tour, Track, Visit
from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.simulation.base import BaseSettings, SimulatedBase
from irg_tracker.turtlebot.drive import Drive
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.visit_events import Announcer

STEP, SPEED, TURNING, RADIUS, PLANNED_RADIUS = 0.05, 0.306, 3.5, 0.51, 0.28
EXACT = {"position_error": 0.0, "yaw_error": 0.0}
POOR_LINK = {"link_delay": 0.15, "link_jitter": 0.15}


def stamped(targets, visits, speed=SPEED, end=None):
    """`end` is a visit with no target."""
    agent = PointAgent((0.0, 0.0), speed, TURNING)
    scenario = Scenario(agent, targets, end=end and end.configuration)
    return StampedTour(scenario, Tour(tuple(visits), 0.0, end), 0)


def tight_tour(seed, count=6, dwell=0.0, cart_speed=0.2):
    """Carts that are met on the edge of the planned disc, by legs with no time to spare."""
    random, here, time, targets, visits = np.random.default_rng(seed), np.zeros(2), 0.0, [], []
    for index in range(count):
        arrival = random.uniform(-1.5, 1.5, 2)
        time += math.dist(here, arrival) / SPEED + TURNING + 1e-6
        side, course = (np.array([math.cos(a), math.sin(a)]) for a in random.uniform(0, 7, 2))
        centre, velocity = arrival - PLANNED_RADIUS * side, random.uniform(0, cart_speed) * course
        times = np.array([-5.0, dwell + 5])
        track = Track(centre + times[:, None] * velocity, time + times)
        last = centre + dwell * velocity
        here = last + (arrival - last) * min(PLANNED_RADIUS / math.dist(arrival, last), 1.0)
        targets.append(Target(f"cart{index}", track, RADIUS, dwell=dwell))
        departure = tuple(here) if dwell else None
        visits.append(Visit(f"cart{index}", time, tuple(arrival), departure=departure))
        time += dwell
    return stamped(targets, visits)


@dataclass
class Run:
    pilot: Pilot
    base: SimulatedBase
    drive: Drive
    rows: list = field(default_factory=list)
    """The time, the true x and y, the true velocity and the commanded one."""
    events: list = field(default_factory=list)
    """Each with the time at which it was sent."""

    @property
    def statuses(self):
        return [outcome.status for outcome in self.drive.outcomes]

    @property
    def turned(self):
        return STEP * np.abs(np.array(self.rows)[:, 4]).sum()

    def farthest(self, target, began):
        """From the target's centre during its dwell, by ground truth."""
        rows, times = np.array(self.rows), np.linspace(began, began + target.dwell, 50)
        places = np.column_stack([np.interp(times, rows[:, 0], rows[:, k]) for k in (1, 2)])
        return np.linalg.norm(places - target.track.position(times), axis=1).max()


def drive(parameters, tour, each_step=None, patience=0.0, mismatch=0.0, skew=0.0, lead=0.0, **base):
    """`mismatch` is what the pilot allows for, and `base` holds what the base is really like."""
    pilot = Pilot(settings_from_mapping(DriveSettings, parameters), mismatch)
    base, announcer = SimulatedBase(BaseSettings(**base)), Announcer(lead, STEP)

    def reading():
        return base.reading._replace(stamp=base.reading.stamp and base.reading.stamp + skew)

    run = Run(pilot, base, pilot.prepare(tour, base.time, reading(), patience=patience))
    while not run.drive.finished:
        now = base.time
        assert now < 1000
        base.command(command := pilot.step(run.drive, now, reading()))
        expected = () if pilot.is_blind(now) else run.drive.expected_visits()
        run.events += [(now, event) for event in announcer.update(now, expected)]
        run.rows.append((now, *base.pose[:2], *base.velocity, *command))
        if each_step is not None:
            each_step(run)
        base.advance(STEP)
    return run
