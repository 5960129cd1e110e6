"""The motion along rows of time, speed and turn rate, between which both change linearly."""

import numpy as np

from irg_planner.jit.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Profile:
    def __init__(self, start: Floats, rows: Floats) -> None:
        self.times, self.rates = rows[:, 0], rows[:, 1:]
        self.durations = np.diff(self.times, append=self.times[-1])
        changes = np.diff(self.rates, axis=0, append=self.rates[-1:])
        self._slopes = changes / np.where(self.durations > 0, self.durations, np.inf)[:, None]
        distances, turns = ((self.rates + changes / 2) * self.durations[:, None]).T
        self.distances = np.cumsum(distances) - distances
        """Driven up to each row."""
        self._headings = start[2] + np.cumsum(turns) - turns
        steps = self._steps(np.arange(len(rows)), self.durations)
        self._places = complex(*start[:2]) + np.cumsum(steps) - steps

    def _steps(self, rows: np.ndarray, elapsed: Floats) -> np.ndarray:
        """How far the drive gets from each of these rows, as x + iy."""
        since = elapsed[:, None] * (_NODES + 1) / 2
        speeds = self.rates[rows, :1] + self._slopes[rows, :1] * since
        turned = (self.rates[rows, 1:] + self._slopes[rows, 1:] * since / 2) * since
        return (
            (speeds * np.exp(1j * (self._headings[rows, None] + turned))) @ _WEIGHTS * elapsed / 2
        )

    def states(self, times: Floats) -> tuple[Floats, Floats]:
        """Poses, with headings from -π to π, and their rates of change."""
        rows = np.maximum(self.times.searchsorted(times, side="right") - 1, 0)
        elapsed = np.clip(times - self.times[rows], 0.0, self.durations[rows])
        speeds, turn_rates = (self.rates[rows] + self._slopes[rows] * elapsed[:, None]).T
        facing = np.exp(
            1j * (self._headings[rows] + (self.rates[rows, 1] + turn_rates) / 2 * elapsed)
        )
        places, velocities = self._places[rows] + self._steps(rows, elapsed), speeds * facing
        poses = np.column_stack([places.real, places.imag, np.angle(facing)])
        return poses, np.column_stack([velocities.real, velocities.imag, turn_rates])

    def nearly_steady_times(self, tolerance: float) -> Floats:
        """Times between which the motion is within `tolerance` of a steady, straight one."""
        ends = np.abs(self.rates + self._slopes * self.durations[:, None])
        swerves = np.maximum(np.abs(self.rates), ends).prod(axis=1)
        needed = self.durations * np.sqrt(np.hypot(self._slopes[:, 0], swerves) / (8 * tolerance))
        marks = np.r_[0, np.cumsum(np.ceil(needed[:-1]).clip(1, 1000))]
        return np.interp(np.arange(marks[-1] + 1), marks, self.times)
