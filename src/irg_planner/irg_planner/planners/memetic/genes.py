"""A chromosome is an array of genes, one for each visit in order."""

import numpy as np

from irg_planner.agents.interface import TARGET, TIME
from irg_planner.agents.point import kernels as point
from irg_planner.agents.tracks import CLOSES, OPENS, Tracks, find_knot, velocity
from irg_planner.jit import inline
from irg_planner.jit.arrays import Floats

# The point agent meets a disc's edge in the direction (COS, SIN). The Dubins car meets its centre.
VISITED, DURATION, COS, SIN = range(4)
NEWTON_STEPS = 300


def encode(route: Floats) -> Floats:
    offsets = route[1:, [point.X, point.Y]] - route[1:, [point.CENTRE_X, point.CENTRE_Y]]
    angles = np.arctan2(offsets[:, 1], offsets[:, 0])
    durations = np.diff(route[:, TIME])
    return np.column_stack([route[1:, TARGET], durations, np.cos(angles), np.sin(angles)])


@inline
def open_times(tracks: Tracks, target: int, now: float) -> tuple[float, float]:
    return max(tracks.limits[target, OPENS], now), tracks.limits[target, CLOSES]


@inline
def clipped(time: float, window: tuple[float, float]) -> float:
    return min(max(time, window[0]), window[1])


@inline
def planar_velocity(tracks: Tracks, target: int, time: float) -> tuple[float, float]:
    knot = find_knot(tracks, target, time)
    return velocity(tracks, knot, 0, time), velocity(tracks, knot, 1, time)
