"""Stays with a target for its dwell, along the path that the tour has planned inside its disc."""

import math

import numpy as np

from irg_planner.model import Target, Visit
from irg_planner.model.validation import Floats
from irg_tracker.turtlebot.kinematics import STILL, Pose, Velocity, clamped
from irg_tracker.turtlebot.settings import DriveSettings

PREVIEW = 0.8  # seconds ahead on the planned path that the robot makes for
_NEAR_ENOUGH = 0.4  # of the tracking tolerance; a nearer point is not worth a turn
_HEAD_STARTS = (1.6, 1.2, 0.8, 0.4)  # seconds; the first is about a half turn
_FORESIGHT = 2.0  # seconds more, for where to face while there is no need to drive
_INSTANT = 0.05  # seconds
_ROUNDING = 1e-3  # metres


class Escort:
    """One dwell. Times are on the robot's clock, and `began` is when the dwell really did.

    A tour leaves no time to turn between a leg and its dwell. So the robot takes a head start where
    the disc has room: it arrives further along the planned path, and turns there until that is due.
    """

    def __init__(self, target: Target, visit: Visit, epoch: float, settings: DriveSettings) -> None:
        self.dwell = target.dwell
        self._target, self._epoch, self._settings = target, epoch, settings
        self._offset = np.array(visit.configuration) - target.track.position(visit.time)
        self._slide = np.zeros(2)
        if visit.departure is not None:
            last = np.array(visit.departure) - target.track.position(visit.time + target.dwell)
            self._slide = last - self._offset
        self._due, self._stands = epoch + visit.time, visit.departure == visit.configuration
        self._arrival = np.array(visit.configuration)
        began, centre = epoch + visit.time, target.track.position(visit.time)
        room = target.radius - settings.shrink.total + _ROUNDING
        inside = (
            s for s in _HEAD_STARTS if math.dist(self.planned(began + s, began), centre) <= room
        )
        self._head_start = min(next(inside, 0.0), self.dwell)

    def place(self, time: float, began: float) -> Floats:
        """Where the robot should be."""
        return self.planned(max(time, began + self._head_start), began)

    def planned(self, time: float, began: float) -> Floats:
        """Where the tour puts the robot. This runs straight on past its end, lest it brake."""
        ends = began + self.dwell
        if time > ends:
            last, instant = self.planned(ends, began), min(_INSTANT, self.dwell)
            return last + (last - self.planned(ends - instant, began)) * (time - ends) / instant
        centre = self._target.track.position(time - self._epoch)
        if self._stands:  # A late robot goes on as far as the target has meanwhile.
            due = time - began + self._due - self._epoch
            return self._arrival + centre - self._target.track.position(due)
        return centre + self._offset + self._slide * (time - began) / self.dwell

    def length(self, began: float) -> float:
        """The length of the planned path, or a little less."""
        places = [self.planned(began + share * self.dwell, began) for share in np.linspace(0, 1, 9)]
        return float(np.linalg.norm(np.diff(places, axis=0), axis=1).sum())

    def command(self, time: float, began: float, pose: Pose, max_speed: float) -> Velocity:
        """Pure pursuit in time: be at the place that is due `PREVIEW` from now, when it is due."""
        x, y = self.place(time + PREVIEW, began).tolist()
        distance, bearing = pose.distance_to(x, y), pose.bearing_to(x, y)
        is_behind = abs(bearing) > math.pi / 2
        tolerance = self._settings.shrink.tracking_tolerance
        if distance >= _NEAR_ENOUGH * tolerance * (2 if is_behind else 1):
            speed = 0.0 if is_behind else min(distance / PREVIEW, max_speed) * math.cos(bearing)
            return Velocity(speed, self._turn_rate(bearing))
        x, y = self.place(time + PREVIEW + _FORESIGHT, began).tolist()
        if pose.distance_to(x, y) <= tolerance:
            return STILL
        return Velocity(0.0, self._turn_rate(pose.bearing_to(x, y)))

    def _turn_rate(self, bearing: float) -> float:
        gains = self._settings.controller
        return clamped(gains.turn_gain * bearing, gains.max_turn_rate)
