"""What Nav2's collision monitor is doing to the commands. It says so only when that changes."""

import math
from collections import deque

from irg_tracker.turtlebot.kinematics import HALF_TRACK, Pose, wrapped

_WINDOW = 1.0  # seconds over which the robot's motion is judged
_STANDING, _UNDER_WAY = 0.02, 0.12  # metres of a wheel in that time
_BRAKING = 2.0  # seconds after a stop, in which the robot may still be seen to move


class CollisionMonitor:
    def __init__(self) -> None:
        self.is_acting = False
        """Whether it has said that it slows or stops the robot."""
        self.cause = ""
        self._is_stop = False
        self._since = -math.inf
        self._poses: deque[tuple[float, Pose]] = deque()

    def report(self, now: float, zone: str, is_stop: bool) -> None:
        """It has begun to slow the robot down, or to stop it, because of this zone."""
        self.is_acting, self._is_stop, self._since = True, is_stop, now
        self.cause = f"Nav2's collision monitor (zone {zone!r})"

    def release(self) -> None:
        """It lets the commands through again, or is gone."""
        self.is_acting = False
        self._poses.clear()

    def holds(self, now: float, pose: Pose) -> bool:
        """Whether it keeps a robot from moving that is told to. Call this in each such step."""
        if not self.is_acting:
            return False
        poses = self._poses
        if poses and now - poses[-1][0] > _WINDOW:
            poses.clear()
        poses.append((now, pose))
        while len(poses) > 1 and now - poses[1][0] >= _WINDOW:
            poses.popleft()
        then, old = poses[0]
        moved = abs(pose.place - old.place) + HALF_TRACK * abs(wrapped(pose.yaw - old.yaw))
        if not self._is_stop:
            return now - then >= _WINDOW and moved < _STANDING
        # A monitor that was restarted does not take back what it said before.
        if then > self._since + _BRAKING and moved > _UNDER_WAY:
            self.release()
        return self.is_acting
