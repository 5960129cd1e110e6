"""Hand-built `diff_drive` tours, and a loop that drives any tour in a simulated world."""

import dataclasses
from pathlib import Path

import numpy as np

from irg_planner import DiffDriveAgent, FloorMap, Scenario, Target, Tour, Track, Visit, sample_tour
from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.simulation.base import BaseSettings, SimulatedBase
from irg_tracker.simulation.parameters import read_parameters
from irg_tracker.simulation.world import World, WorldSettings
from irg_tracker.turtlebot.pilot import Pilot
from irg_tracker.turtlebot.settings import DriveSettings

ROOT = Path(__file__).resolve().parents[3]
SMOOTH = read_parameters(*(ROOT / f"config/turtlebot4{name}.yaml" for name in ("", "_smooth")))
STOCK = read_parameters(ROOT / "config/turtlebot4.yaml")
STEP, CRUISE, RADIUS = 0.05, 0.28, 0.51
EXACT = {"position_error": 0.0, "yaw_error": 0.0}


def straight(seconds):
    """Phases are the seconds to the next row of a profile, and that row's speed and turn rate."""
    return [(0.4, CRUISE, 0.0), (seconds, CRUISE, 0.0)]


def arc(angle):
    rate = float(np.copysign(1.0, angle))
    return [(0.35, 0.16, rate), (max(abs(angle) - 0.35, 0), 0.16, rate), (0.35, CRUISE, 0.0)]


def stand(seconds):
    return [(0.4, 0.0, 0.0), (seconds, 0.0, 0.0)]


def spin(angle):
    rate = float(np.copysign(1.7, angle))
    return [(0.4, 0, 0), (0.3, 0, rate), (max(abs(angle) / 1.7 - 0.3, 0), 0, rate), (0.3, 0, 0)]


def tour_of(*legs, start=(0.0, 0.0, 0.0), dwell=0.0, epoch=0, floor=None, **terms):
    """A target at the end of each leg, which rides along in its dwell. Windows are instants."""
    agent, time, visits = DiffDriveAgent(tuple(start), 0.306, 0.9, 1.9, 0.233), 0.0, []
    for index, leg in enumerate(legs):
        times = time + np.cumsum([phase[0] for phase in leg])
        rows = tuple(
            (float(t), *map(float, phase[1:])) for t, phase in zip(times, leg, strict=True)
        )
        visits.append(Visit(f"t{index}", rows[-1][0], agent.start, profile=rows))
        time = rows[-1][0] + dwell
    draft = Scenario(agent, [Target(v.target, Track([[0, 0]]), dwell=dwell) for v in visits])
    targets, placed = [], []
    for visit in visits:
        times = visit.time + np.array([0, dwell + 1e-3])
        here, there = sample_tour(draft, Tour(tuple(visits), 0.0), times)[0]
        track = Track([here[:2], there[:2]], times) if dwell else Track([here[:2]])
        own = {"window": (visit.time, visit.time), "dwell": dwell} | terms
        targets.append(Target(visit.target, track, RADIUS, **own))
        placed.append(dataclasses.replace(visit, configuration=tuple(here.tolist())))
    return StampedTour(Scenario(agent, targets, map=floor), Tour(tuple(placed), 0.0), epoch)


def winding(seed, count=5, **options):
    random = np.random.default_rng(seed)
    turns = [(arc, spin)[random.integers(2)](random.uniform(-3, 3)) for _ in range(count)]
    legs = [straight(0.1) + turn + straight(random.uniform(0.2, 3)) for turn in turns]
    return tour_of(*legs, **options)


def room(width=6.0, depth=3.0, door=None):
    """From x = -1, about y = 0. A partition at x = 2 has a `door` of this width there."""
    blocked = np.zeros((round(depth / 0.05), round(width / 0.05)), bool)
    if door:
        blocked[np.abs((np.arange(len(blocked)) + 0.5) * 0.05 - depth / 2) > door / 2, 60:62] = True
    return FloorMap(blocked, 0.05, (-1.0, -depth / 2), 0.35)


class Trip:
    """`rows` hold the time, the true x and y, and the true speed.

    `lidar` and `localiser` stand between the base and the pilot, for a test to tamper with.
    """

    def __init__(self, tour, parameters=SMOOTH, world=(), floor=None, patience=0.0, **base):
        self.tour, self.rows, self.phases, self.has_lidar = tour, [], set(), True
        self.lidar, self.localiser = (lambda scans: scans), (lambda reading: reading)
        self.world = World(WorldSettings(**dict(world)), floor)
        self.base = SimulatedBase(BaseSettings(**base), world=self.world)
        self.pilot = Pilot(settings_from_mapping(DriveSettings, parameters))
        self.drive = self.pilot.prepare(tour, 0.0, self.base.reading, patience=patience)

    def run(self, until=200.0):
        base = self.base
        while not self.drive.finished and base.time < until:
            for scan in self.lidar(base.delivered_scans * self.has_lidar):
                self.pilot.lookout.see(scan)
            base.command(self.pilot.step(self.drive, base.time, self.localiser(base.reading)))
            self.rows.append((base.time, *base.pose[:2], base.velocity.linear))
            self.phases.add(self.drive.phase)
            base.advance(STEP)
        return self

    @property
    def statuses(self):
        return [outcome.status for outcome in self.drive.outcomes]

    def _planned(self, times):
        return sample_tour(self.tour.scenario, self.tour.tour, times)[0][:, :2]

    @property
    def errors(self):
        """From where the tour has the robot at each moment."""
        rows = np.array(self.rows)
        return np.linalg.norm(self._planned(rows[:, 0]) - rows[:, 1:3], axis=1)

    @property
    def off_path(self):
        """The furthest that it strayed from the tour's path, at whatever time."""
        path = self._planned(np.arange(0, self.tour.tour.visits[-1].time + 2, 0.02))
        gaps = np.array(self.rows)[::2, None, 1:3] - path
        return np.linalg.norm(gaps, axis=2).min(axis=1).max()
