"""A lidar like the TurtleBot's, under its real driver. Points are complex numbers."""

import math
from dataclasses import dataclass

import numpy as np

from irg_planner.model import FloorMap
from irg_planner.model.validation import Floats
from irg_planner.ros.settings import setting
from irg_tracker.turtlebot.kinematics import Pose, wrapped
from irg_tracker.turtlebot.lidar.scan import MOUNT, Scan

RANGE_MIN, RANGE_MAX = 0.15, 12.0  # metres
# An open floor has walls somewhere, and a lidar that saw none would be dead.
_HORIZON = 11.0  # metres
_ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)
# The four posts of the robot's tower and its camera's bracket hide some of the beams.
_POSTS = np.array([0.031 + 0.114j, 0.031 - 0.114j, -0.076 + 0.091j, -0.076 - 0.091j, -0.118])
_TO_POSTS = (_POSTS - MOUNT.place) / np.exp(1j * (MOUNT.yaw + _ANGLES))[:, None]
_IS_HIDDEN = ((_TO_POSTS.real > 0) & (np.abs(_TO_POSTS.imag) < [*[0.006] * 4, 0.01])).any(axis=1)
_NEAR, _LONG = 3.0, 0.5  # metres; of the edges beyond the first, only those of this length are seen


@dataclass(frozen=True)
class LidarSettings:
    in_order: bool = setting(False, "Measure the first beam first. rplidar_ros has it last.")
    stamp_at_end: bool = setting(True, "Stamp the end of a sweep, and not its beginning.")
    loss: float = setting(0.03, "The share of the beams that do not come back.", 0, 1)


def edges_of(floor: FloorMap) -> np.ndarray:
    """The ends of each straight stretch between free and blocked cells, as [edge, 2]."""
    found, is_shut = [], not floor.allow_unknown
    for cells, axis in ((floor.blocked, 1), (floor.blocked.T, 1j)):
        is_edge = np.diff(np.pad(cells, ((1, 1), (0, 0)), constant_values=is_shut), axis=0)
        lines, ends = np.nonzero(np.diff(np.pad(is_edge, ((0, 0), (1, 1))), axis=1))
        found.append((axis * ends + (1 + 1j - axis) * lines).reshape(-1, 2))
    return complex(*floor.origin) + floor.resolution * np.concatenate(found)


class SimulatedLidar:
    """`edges` are those of all that stands still. `noise` is that of a range."""

    def __init__(self, settings: LidarSettings, edges: np.ndarray, noise: float, seed: int) -> None:
        self._settings, self._noise, self._random = settings, noise, np.random.default_rng(seed)
        self._starts, self._spans = edges[:, 0], edges[:, 1] - edges[:, 0]

    def scan(
        self,
        time: float,
        poses: tuple[Pose, Pose],
        sweep: float,
        centres: np.ndarray,
        radii: Floats,
    ) -> tuple[Scan, np.ndarray]:
        """A sweep from one pose to the next, which ends at `time`, and the discs that it saw."""
        (old, new), settings = poses, self._settings
        shares = np.linspace(0, 1, len(_ANGLES))[:: 1 if settings.in_order else -1]
        yaws = old.yaw + shares * wrapped(new.yaw - old.yaw)
        origins = old.place + shares * (new.place - old.place) + MOUNT.place * np.exp(1j * yaws)
        beams = np.exp(1j * (yaws + MOUNT.yaw + _ANGLES))
        ways = (centres - origins[:, None]) * beams.conj()[:, None]
        chords = radii**2 - ways.imag**2
        discs = np.where((chords > 0) & (ways.real > 0), ways.real - np.sqrt(abs(chords)), math.inf)
        ranges = np.minimum(discs.min(axis=1, initial=math.inf), self._to_edges(origins, beams))
        ranges[_IS_HIDDEN] = 0.0
        is_seen = (discs <= ranges[:, None]).sum(axis=0) >= 2
        ranges += self._random.normal(0, self._noise, len(ranges))
        ranges = np.minimum(ranges, self._random.normal(_HORIZON, 0.01, len(ranges)))
        ranges[(ranges < RANGE_MIN) | (self._random.random(len(ranges)) < settings.loss)] = math.inf
        stamp, step = time - (0.0 if settings.stamp_at_end else sweep), sweep / (len(_ANGLES) - 1)
        angles = float(_ANGLES[0]), float(_ANGLES[1] - _ANGLES[0])
        # As the tracker reads that driver's scans, whichever way these were really measured.
        return Scan(ranges, *angles, RANGE_MAX, MOUNT, stamp, time, -step, RANGE_MIN), is_seen

    def _to_edges(self, origins: np.ndarray, beams: np.ndarray) -> Floats:
        chosen = (np.abs(self._starts - origins[0]) < _NEAR + _LONG) | (
            np.abs(self._spans) >= _LONG
        )
        back = beams.conj()[:, None]
        starts, spans = (self._starts[chosen] - origins[:, None]) * back, self._spans[chosen] * back
        crosses = starts.imag * (starts.imag + spans.imag) < 0
        ranges = starts.real - spans.real * starts.imag / np.where(crosses, spans.imag, 1.0)
        return ranges.min(axis=1, where=crosses & (ranges > 0), initial=_HORIZON + 1)
