"""How tracks move. A wrong guess about a file shows here, as motion that nothing has."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from irg_planner.model import Target
from irg_planner.model.validation import Floats

Rows = NDArray[np.intp]
ENOUGH_STEPS = 12  # fewer prove little, and are mostly typed by hand
FASTEST = 400.0  # m/s, beyond an airliner with the wind behind it
WALKING_PACE = 2.0  # m/s; under one id, slower returns may be an animal's to its den
_LOOK_BACK = 12  # samples, and so the most objects that can be seen to take turns
_LEAP = 20  # times the speed that nine steps in ten stay under
_SHORTEST_LEAP = 1.0  # m
_NOISE = 0.3  # m; shorter steps may be a sensor's scatter


class Motion:
    """The steps between each target's successive samples. `owners` number the targets from 0."""

    def __init__(self, owners: Rows, times: Floats, positions: Floats) -> None:
        self.order = np.lexsort((times, owners))
        self.owners = owners[self.order]
        self._times = times[self.order]
        self._places = (positions[:, 0] + 1j * positions[:, 1])[self.order]
        # Step k leads from sample k to the next, and counts only within a target.
        self._within = np.diff(self.owners) == 0
        self._moves = np.diff(self._places) * self._within
        self.lengths = np.abs(self._moves)
        self.durations = np.diff(self._times) * self._within
        self.steps = int(np.count_nonzero(self.durations))

    @classmethod
    def of(cls, targets: Sequence[Target]) -> "Motion":
        tracks = [target.track for target in targets]
        owners = np.repeat(np.arange(len(tracks)), [len(track.positions) for track in tracks])
        times = [np.zeros(1) if track.is_static else track.times for track in tracks]
        return cls(owners, np.concatenate(times), np.concatenate([t.positions for t in tracks]))

    def __len__(self) -> int:
        return len(self.owners)

    @cached_property
    def speeds(self) -> Floats:
        """For each step, or 0 where no time passes."""
        speeds = np.zeros(len(self.lengths))
        with np.errstate(over="ignore"):
            np.divide(self.lengths, self.durations, out=speeds, where=self.durations > 0)
        return np.minimum(speeds, 1e300)

    def speed(self, quantile: float = 0.5) -> float:
        """Among the steps that move, or 0 if none does."""
        moving = self.speeds[self.speeds > 0]
        return float(np.quantile(moving, quantile)) if len(moving) else 0.0

    @property
    def interval(self) -> float:
        """The typical time between samples."""
        return float(np.median(self.durations[self.durations > 0])) if self.steps else 0.0

    @property
    def alone(self) -> int:
        """How many targets have one sample."""
        return int((np.bincount(self.owners) == 1).sum())

    @cached_property
    def repeats(self) -> NDArray[np.bool_]:
        """The steps in which no time passes."""
        return self._within & (self.durations == 0)

    @property
    def clash(self) -> int | None:
        """A step in no time, if there are so many that they must join different objects.

        Coarse stamps repeat too, but their samples lie along one path.
        """
        clashes = self.repeats & (self.lengths > 0)
        if clashes.sum() < max(1, 0.4 * (len(self) - (self.repeats & ~clashes).sum())):
            return None
        firsts = np.flatnonzero(np.append(True, ~self.repeats))
        direct = np.abs(np.diff(self._places[firsts]))[np.diff(self.owners[firsts]) == 0].sum()
        passed = self.lengths[: firsts[-1]].sum()
        has_times = self.steps >= min(ENOUGH_STEPS, len(self) / 20)
        return None if has_times and passed < 1.5 * direct else int(clashes.argmax())

    @cached_property
    def fastest(self) -> float:
        """The highest speed that is plausible beside the other steps."""
        return min(FASTEST, _LEAP * self.speed(0.9))

    def follows(self, courses: Floats) -> bool:
        """Whether most steps head as their samples say, in degrees clockwise from y."""
        moving = self.lengths > 0
        errors = self._moves * np.exp(1j * np.radians(courses[self.order[:-1]] - 90))
        return bool(moving.any() and np.median(np.abs(np.angle(errors[moving]))) < 0.3)

    def leaps(self, fastest: float) -> NDArray[np.bool_]:
        """The long steps that are faster than that."""
        return (self.speeds > fastest) & (self.lengths > _SHORTEST_LEAP)

    def zigzagging(self, slowest: float = 0.0) -> Rows:
        """The targets that keep jumping back to near where they just were, faster than `slowest`.

        Two objects under one id do that. A patrol or a rounded reading returns exactly.
        """
        is_jump = (self.lengths > _NOISE) & ((self.speeds > slowest) | self.repeats)
        reverses = (self._moves[1:] * self._moves[:-1].conj()).real < 0
        is_jump &= np.append(False, reverses) | np.append(reverses, False)
        steps = np.flatnonzero(is_jump)
        nearest = np.full(len(steps), np.inf)
        for back in range(1, _LOOK_BACK):
            earlier = np.maximum(steps - back, 0)
            same = (steps >= back) & (self.owners[earlier] == self.owners[steps])
            gaps = np.abs(self._places[steps + 1] - self._places[earlier]) / self.lengths[steps]
            # The more samples are compared, the likelier noise alone comes near one.
            nearest = np.minimum(nearest, np.where(same, gaps * (1 if back == 1 else 3), np.inf))
        returns = steps[(nearest > 1e-6) & (nearest < 0.3)]
        count = len(sizes := np.bincount(self.owners))
        number = np.bincount(self.owners[returns], minlength=count)
        length = np.bincount(self.owners[returns], self.lengths[returns], count)
        total = np.bincount(self.owners[:-1], self.lengths, count)
        keeps_returning = (number >= np.maximum(2, 0.1 * sizes)) & (length > 0.4 * total)
        weaves = np.bincount(self.owners[self._weaving(is_jump)], minlength=count)
        return np.flatnonzero(keeps_returning | (weaves >= np.maximum(ENOUGH_STEPS, 0.7 * sizes)))

    def _weaving(self, is_jump: NDArray[np.bool_]) -> Rows:
        """The jumps where every other sample lies on a straight line, as of a pair side by side."""
        doubles = self._moves[1:] + self._moves[:-1]
        turns = doubles[2:] * doubles[:-2].conj()
        is_straight = turns.real > 0.9 * np.abs(turns)
        return np.flatnonzero(is_straight & is_jump[: len(turns)])

    @property
    def is_scattered(self) -> bool:
        """Whether a typical step crosses much of the whole area, as among unrelated points."""
        extent = np.hypot(np.ptp(self._places.real), np.ptp(self._places.imag))
        return bool(self._within.any() and np.median(self.lengths[self._within]) > 0.15 * extent)

    @property
    def is_smooth(self) -> bool:
        """Whether the samples lie along a path: close together, or with no sharp turn."""
        onwards = (self._moves[1:] * self._moves[:-1].conj()).real > 0
        return len(self) > 2 and (not self.is_scattered or bool(onwards.all()))
