"""How far dead reckoning may have strayed from the truth."""

import math

from irg_tracker.turtlebot.kinematics import HALF_TRACK
from irg_tracker.turtlebot.prediction import TimedPose

_STEP = 0.05  # metres; shorter steps would add up the estimate's jitter
_RESET = 1.0  # metres, and metres a second; no robot gets further, so its odometry was reset


class OdometryDrift:
    """The error that wheels of unequal size cause. `mismatch` is their difference, as a share.

    Each metre then bends the path by mismatch / track, and swings all that follows about that
    point. Summed, that is the bend times the distance driven times the way from the path's
    centroid: it grows with the square of a straight run, and slowly on laps of a room.
    """

    def __init__(self, mismatch: float) -> None:
        self.error = self.driven = 0.0
        self._mismatch = mismatch
        self._swing = (0.0, 0.0)
        self._counted: TimedPose | None = None

    def update(self, measured: TimedPose) -> None:
        (then, old), (now, new) = self._counted or measured, measured
        step = old.distance_to(new.x, new.y)
        if step > _RESET * (1 + now - then):
            self.driven, self._swing = 0.0, (0.0, 0.0)
        elif step >= _STEP:
            midway, (x, y) = self.driven + step / 2, self._swing
            self._swing = x + midway * (new.x - old.x), y + midway * (new.y - old.y)
            self.driven += step
        else:
            measured = TimedPose(now, old)
        self._counted = measured
        self.error = self._mismatch * (math.hypot(*self._swing) / (2 * HALF_TRACK) + self.driven)
