"""A differential drive in the plane."""

import math
from typing import NamedTuple

HALF_TRACK = 0.1165  # metres from the TurtleBot 4's centre to a wheel
BODY_RADIUS = 0.17  # metres


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    @property
    def place(self) -> complex:
        """The position, as a complex number."""
        return complex(self.x, self.y)

    @property
    def direction(self) -> complex:
        """The heading, as a complex number of length 1."""
        return complex(math.cos(self.yaw), math.sin(self.yaw))

    def distance_to(self, x: float, y: float) -> float:
        return math.hypot(x - self.x, y - self.y)

    def bearing_to(self, x: float, y: float) -> float:
        """The turn that makes the robot face the point, left positive."""
        return wrapped(math.atan2(y - self.y, x - self.x) - self.yaw)

    def advance_to(self, later: "Pose") -> float:
        """How far forward the robot drove to reach a pose nearby."""
        midway = self.yaw + wrapped(later.yaw - self.yaw) / 2
        return (later.x - self.x) * math.cos(midway) + (later.y - self.y) * math.sin(midway)

    def after(self, velocity: "Velocity", seconds: float) -> "Pose":
        turn, distance = velocity.angular * seconds, velocity.linear * seconds
        midway = self.yaw + turn / 2
        return Pose(
            self.x + distance * math.cos(midway),
            self.y + distance * math.sin(midway),
            wrapped(self.yaw + turn),
        )


class Velocity(NamedTuple):
    linear: float = 0.0
    angular: float = 0.0

    @property
    def wheel_speed(self) -> float:
        """That of the faster wheel."""
        return abs(self.linear) + HALF_TRACK * abs(self.angular)

    def within(self, wheel_speed: float) -> "Velocity":
        """Slowed along the same arc until neither wheel is faster than `wheel_speed`."""
        fastest = self.wheel_speed
        scale = wheel_speed / fastest if fastest > wheel_speed else 1.0
        return Velocity(self.linear * scale, self.angular * scale)

    def towards(self, wanted: "Velocity", wheel_change: float) -> "Velocity":
        """As near to `wanted` as it gets when no wheel's speed changes by more than that."""
        change = Velocity(wanted.linear - self.linear, wanted.angular - self.angular)
        allowed = change.within(wheel_change)
        if allowed == change:
            return wanted
        return Velocity(self.linear + allowed.linear, self.angular + allowed.angular)


STILL = Velocity()


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def clamped(value: float, limit: float) -> float:
    return max(-limit, min(limit, value))
