"""Timed joint trajectories, shaped for how a joint_trajectory_controller interpolates them.

Positions and velocities make it use cubics. Legs and dwells are made of parabolas, so with a
point at each of their ends the cubics are the planned motion exactly. Accelerations are left out:
they jump there, and the quintics that they select would overshoot.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import CubicHermiteSpline

from irg_planner.agents.arm.iiwa import JOINT_LIMITS
from irg_planner.agents.arm.profile import joint_states, ramp_times
from irg_planner.model import ArmAgent
from irg_planner.model.validation import Floats
from irg_tracker.arm.settings import Hardware

_POINT_PERIOD = 0.1  # seconds
_MOST_POINTS_PER_PHASE = 20
_LEAST_SPACING = 10_000  # nanoseconds; between closer points, rounding would show as acceleration
_STANDING = 1e-7  # rad/s; a controller takes no more as a final velocity
_LEAST_BRAKING = 0.2  # seconds


@dataclass(frozen=True)
class Trajectory:
    """`stamp` and `offsets` are in nanoseconds. A stamp of 0 means on arrival."""

    stamp: int
    offsets: NDArray[np.int64]
    positions: Floats
    velocities: Floats

    @property
    def start_time(self) -> float:
        return self.stamp / 1e9

    @property
    def end_time(self) -> float:
        return (self.stamp + int(self.offsets[-1])) / 1e9

    @cached_property
    def _spline(self) -> CubicHermiteSpline:
        return CubicHermiteSpline(self.offsets / 1e9, self.positions, self.velocities)

    def at(self, time: ArrayLike, derivative: int = 0) -> Floats:
        """As the controller interpolates. Outside the trajectory, the nearer end holds."""
        since = np.clip(np.subtract(time, self.start_time), 0.0, self.offsets[-1] / 1e9)
        return self._spline(since, derivative)

    def rows(self, offsets: ArrayLike) -> tuple[Floats, Floats]:
        """Positions and velocities at `offsets`, which are more exact than times."""
        since = np.clip(offsets, 0, self.offsets[-1]) / 1e9
        positions, velocities = self._spline(since), self._spline(since, 1)
        has_ended = np.greater_equal(offsets, self.offsets[-1])
        positions[has_ended], velocities[has_ended] = self.positions[-1], 0.0
        return positions, velocities

    @property
    def rests(self) -> NDArray[np.int64]:
        """The offsets of the points at which the arm stands."""
        return self.offsets[np.abs(self.velocities).max(axis=1) <= _STANDING]

    def since(self, time: float) -> "Trajectory":
        """The same motion from its last point before `time` on."""
        passed = int(self.offsets.searchsorted((time - self.start_time) * 1e9))
        first = min(max(passed - 1, 0), len(self.offsets) - 2)
        offsets, skipped = self.offsets[first:], int(self.offsets[first])
        rows = self.positions[first:], self.velocities[first:]
        return Trajectory(self.stamp + skipped, offsets - skipped, *rows)

    def until(self, offset: int) -> "Trajectory":
        """The same motion up to `offset`, where it may still be moving."""
        offsets = np.append(self.offsets[self.offsets <= offset - _LEAST_SPACING], offset)
        if len(offsets) == 1:
            standing = self.positions[[0, 0]], np.zeros((2, 7))
            return Trajectory(self.stamp, np.array([0, _LEAST_SPACING]), *standing)
        positions, velocities = self.rows(offsets)
        velocities[np.abs(velocities).max(axis=1) <= _STANDING] = 0.0
        return Trajectory(self.stamp, offsets, positions, velocities)

    def then(self, later: "Trajectory") -> "Trajectory":
        """This motion, followed by one that begins where it ends."""
        return Trajectory(
            self.stamp,
            np.append(self.offsets[:-1], later.offsets + (later.stamp - self.stamp)),
            np.vstack([self.positions[:-1], later.positions]),
            np.vstack([self.velocities[:-1], later.velocities]),
        )

    def peaks(self) -> tuple[Floats, Floats]:
        """Each joint's highest speed and acceleration, from the exact peaks of each cubic."""
        cubic, square, linear, _ = self._spline.c
        spans = np.diff(self.offsets)[:, None] / 1e9
        turning = np.clip(-square / np.where(cubic == 0, 1.0, 3 * cubic), 0.0, spans)
        speeds = (linear, linear + turning * (2 * square + 3 * cubic * turning))
        accelerations = (2 * square, 2 * square + 6 * cubic * spans)
        return np.abs(speeds).max(axis=(0, 1)), np.abs(accelerations).max(axis=(0, 1))

    def exceeded_limit(self, hardware: Hardware) -> str | None:
        """What the interpolation breaks, if anything."""
        speeds, accelerations = self.peaks()
        for name, peaks, limits in (
            ("position", np.abs(self.positions).max(axis=0), JOINT_LIMITS + 1e-6),
            ("speed", speeds, hardware.speeds),
            ("acceleration", accelerations, hardware.accelerations),
        ):
            for joint in np.flatnonzero(~(peaks <= limits)):
                return (
                    f"joint {joint + 1}'s {name} reaches {peaks[joint]:.4g} of {limits[joint]:.4g}"
                )
        return None


def spaced(offsets: NDArray[np.int64]) -> NDArray[np.int64]:
    """Rising offsets from 0, without those that crowd the next one."""
    offsets = offsets[np.append(np.diff(offsets) >= _LEAST_SPACING, True)]
    offsets[0] = 0
    return offsets


def point_offsets(phases: Floats) -> NDArray[np.int64]:
    """For a point at each of these times, at which the acceleration may jump, and some between."""
    counts = np.clip(np.ceil(np.diff(phases) / _POINT_PERIOD), 1, _MOST_POINTS_PER_PHASE)
    marks = np.append(0, np.cumsum(counts))
    times = np.interp(np.arange(marks[-1] + 1), marks, phases)
    return spaced(np.round(times * 1e9).astype(np.int64))


def timed(agent: ArmAgent, stamp: int, ends: Floats, path: Floats) -> Trajectory:
    """At rest at each row of `path`, `ends` seconds after `stamp`. The first end is 0."""
    ends = np.round(ends * 1e9) / 1e9
    durations = np.diff(ends)
    ramps = ramp_times(agent, np.diff(path, axis=0), durations)
    phases = np.append(np.column_stack([ends[:-1], ends[:-1] + ramps, ends[1:] - ramps]), ends[-1])
    offsets = point_offsets(phases)
    positions, velocities = joint_states(agent, ends, path, offsets / 1e9)
    positions[[0, -1]], velocities[[0, -1]] = path[[0, -1]], 0.0
    return Trajectory(stamp, offsets, positions, velocities)


def braking(agent: ArmAgent, position: Floats, velocity: Floats, stamp: int = 0) -> Trajectory:
    """Straight on and evenly to rest, for an arm that is on no known path.

    The first point is the state itself. Without it, the controller would start from the driver's
    velocity, which some leave at 0.
    """
    assert agent.max_joint_accelerations is not None
    velocity = velocity / max(float(np.abs(velocity / agent.max_joint_speeds).max()), 1.0)
    duration = max(float(np.abs(velocity / agent.max_joint_accelerations).max()), _LEAST_BRAKING)
    limits = np.maximum(JOINT_LIMITS - agent.joint_limit_margin, np.abs(position))
    rest = np.clip(position + velocity * duration / 2, -limits, limits)
    rows = np.array([position, rest]), np.array([velocity, np.zeros(7)])
    return Trajectory(stamp, np.array([0, round(duration * 1e9)]), *rows)
