"""What broken sensors and drivers send. A disturbance's `size` picks one of each input's ways."""

import dataclasses
import math

import numpy as np

from irg_planner.model.validation import Floats
from irg_planner.tracking import Sighting
from irg_tracker.simulation.disturbances import Disturbance
from irg_tracker.turtlebot.kinematics import Pose
from irg_tracker.turtlebot.lidar.scan import Scan

WAYS = 4


class Nonsense:
    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng([seed, 22])

    def pose(self, pose: Pose, disturbance: Disturbance) -> Pose:
        """Moved by a jump. Or else not a number, infinite, or anywhere, near or far."""
        if disturbance.kind == "jump":
            place = pose.place + disturbance.size
            return Pose(place.real, place.imag, pose.yaw)
        if disturbance.size < 2:
            return pose._replace(x=(math.nan, math.inf)[disturbance.size])
        return Pose(*self._random.normal(0, (10.0, 1e6)[disturbance.size - 2], 3).tolist())

    def scan(self, scan: Scan, disturbance: Disturbance) -> Scan:
        """As from a dead lidar, from Gazebo without a GPU, or from a driver that has nothing."""
        value = (math.inf, scan.range_min, math.nan, 0.0)[disturbance.size]
        return scan._replace(ranges=np.full(len(scan.ranges), value))

    def sightings(self, sightings: list[Sighting], disturbance: Disturbance) -> list[Sighting]:
        """With no depth, not a number, infinite, or anywhere."""

        def spoilt(seen: Sighting) -> tuple[float, ...]:
            axes = len(seen.position)
            anywhere = tuple(self._random.normal(0, 100, axes).tolist())
            return ((), (math.nan,) * axes, (math.inf,) * axes, anywhere)[disturbance.size]

        return [dataclasses.replace(seen, position=spoilt(seen)) for seen in sightings]

    def joints(self, joints: Floats, disturbance: Disturbance) -> Floats:
        """Not a number, all zero, in degrees, or anywhere."""
        anywhere = self._random.uniform(-2, 2, 7)
        return (joints * math.nan, joints * 0, np.degrees(joints), anywhere)[disturbance.size]
