"""The robot's poses over the last moments, by which scans are placed and dated."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from irg_planner.model.validation import Floats
from irg_tracker.turtlebot.kinematics import Pose, wrapped
from irg_tracker.turtlebot.prediction import TimedPose

_STEADY = 0.015  # metres of a pose's step that are noise, and no correction


class Trail:
    """Poses in time order, and those between them."""

    def __init__(self, poses: Sequence[TimedPose]) -> None:
        rows = np.array([(time, *pose) for time, pose in poses])
        self._times, self._places = rows[:, 0], rows[:, 1] + 1j * rows[:, 2]
        turns = (np.diff(rows[:, 3]) + math.pi) % math.tau - math.pi
        self._yaws = rows[0, 3] + np.append(0.0, turns.cumsum())

    def at(self, times: Floats) -> tuple[np.ndarray, Floats]:
        """The places and the headings. The ends hold before and after."""
        return np.interp(times, self._times, self._places), np.interp(
            times, self._times, self._yaws
        )


class PoseHistory:
    """Keeps `duration` seconds of poses, both as they came and without their corrections."""

    def __init__(self, duration: float, max_speed: float) -> None:
        self.wobble = 0.0
        """The sum of the corrections' lengths so far."""
        self._duration, self._max_speed = duration, max_speed
        self._poses: deque[TimedPose] = deque()
        self._uncorrected: deque[TimedPose] = deque()
        self._corrections = 0j

    def note(self, latest: TimedPose) -> None:
        """It does no harm to give the same one again."""
        poses = self._poses
        if poses and latest.time > poses[-1].time:
            (then, old), (now, new) = poses[-1], latest
            driven = min(max(old.advance_to(new), 0.0), self._max_speed * (now - then))
            course = old._replace(yaw=old.yaw + wrapped(new.yaw - old.yaw) / 2).direction
            if abs(correction := new.place - old.place - driven * course) > _STEADY:
                self.wobble += abs(correction) - _STEADY
                self._corrections += correction
        for kept, pose in ((poses, latest), (self._uncorrected, self._without_corrections(latest))):
            while kept and kept[-1].time >= latest.time:
                kept.pop()
            kept.append(pose)
            while kept[0].time < latest.time - self._duration:
                kept.popleft()

    def _without_corrections(self, timed: TimedPose) -> TimedPose:
        place = timed.pose.place - self._corrections
        return TimedPose(timed.time, Pose(place.real, place.imag, timed.pose.yaw))

    def trails(self, coming: TimedPose) -> tuple[Trail, Trail]:
        """Up to a pose that is expected: as they came, and as the robot has really moved."""
        more = [coming] if coming.time > self._poses[-1].time else []
        uncorrected = map(self._without_corrections, more)
        return Trail([*self._poses, *more]), Trail([*self._uncorrected, *uncorrected])
