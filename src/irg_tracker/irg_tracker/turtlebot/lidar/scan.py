"""A lidar's scan, and the same placed in the frame of the tours."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irg_planner.model.validation import Floats
from irg_tracker.turtlebot.kinematics import Pose
from irg_tracker.turtlebot.prediction import TimedPose

MOUNT = Pose(-0.04, 0.0, math.pi / 2)
"""The TurtleBot 4's lidar on its base. Angle 0 is the robot's left."""
_REACH = 2.5  # metres, beyond which nothing matters yet
_OWN_BODY = 0.15  # metres from the centre, within which a beam has hit the robot itself
_NEIGHBOURS = 2  # beams to each side, which must all pass a place for it to be empty
_LONGEST_TRANSIT = 1.0  # seconds; an older stamp is from another clock


class Scan(NamedTuple):
    """`ranges` are infinite where nothing is within `range_max`, and NaN where that is unknown.

    `stamp` is that of the first beam, on the lidar's clock, and `arrived` is on ours. `mount` is
    the lidar's pose on the base.
    """

    ranges: Floats
    first_angle: float
    angle_step: float
    range_max: float
    mount: Pose
    stamp: float
    arrived: float
    time_step: float = 0.0


class PlacedScan:
    """Each beam is placed by the pose of its own moment, since the robot turns during a sweep."""

    def __init__(self, scan: Scan, poses: Sequence[TimedPose], usual_delay: float) -> None:
        beams = np.arange(len(scan.ranges))
        self.time = scan.stamp
        if not -0.1 <= scan.arrived - scan.stamp <= _LONGEST_TRANSIT:
            self.time = scan.arrived - usual_delay - scan.time_step * len(beams)
        times, known = self.time + scan.time_step * beams, [each.time for each in poses]
        bases = np.interp(times, known, [each.pose.place for each in poses])
        yaws = np.interp(times, known, np.unwrap([each.pose.yaw for each in poses]))
        origins = bases + scan.mount.place * np.exp(1j * yaws)
        angles = yaws + scan.mount.yaw + scan.first_angle + scan.angle_step * beams
        is_near = scan.ranges <= _REACH
        points = origins[is_near] + scan.ranges[is_near] * np.exp(1j * angles[is_near])
        self.points = points[np.abs(points - bases[is_near]) > _OWN_BODY]
        self._origin, self._first_angle = origins[len(beams) // 2], angles[0]
        self._angle_step = (angles[-1] - angles[0]) / (len(beams) - 1) or scan.angle_step
        empty = np.nan_to_num(scan.ranges, nan=0.0, posinf=scan.range_max)
        shifts = range(-_NEIGHBOURS, _NEIGHBOURS + 1)
        self._empty = np.min([empty.take(beams + k, mode="wrap") for k in shifts], axis=0)

    def sees_past(self, points: np.ndarray, depth: float) -> np.ndarray:
        """Whether the beams went on for `depth` behind each point, so that nothing was there."""
        ways, step = points - self._origin, self._angle_step
        turns = (np.angle(ways) - self._first_angle) * math.copysign(1.0, step) % math.tau
        beams = (turns / abs(step)).astype(np.intp)
        is_empty = self._empty.take(beams, mode="clip") > np.abs(ways) + depth
        return is_empty & (beams < len(self._empty))
