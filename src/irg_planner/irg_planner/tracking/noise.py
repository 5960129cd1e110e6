"""Learns how noisy a target's sightings are."""

import math
from collections import deque

_FIRST_GUESS = 0.05  # metres
_GUESS_WEIGHT, _GUESS_FADING = 3.0, 0.5
_LEAST = 1e-4  # metres
_JITTERY, _JITTER_MEMORY = 4.0, 0.9  # fading reversals, of which noise gives eight
_LONGEST_LOOP, _COARSE = 100, 15  # sightings, and different positions among them
_MOST_SURPRISE = 9.0  # of the variance so far; more is a turn or an outlier


class Replays:
    """Notices positions that come again exactly, one alone or in a loop."""

    def __init__(self) -> None:
        self._run: tuple[tuple[float, ...], ...] = ()
        self._runs: dict[tuple[tuple[float, ...], ...], None] = {}

    def repeats(self, position: tuple[float, ...]) -> bool:
        """Take the next position. It repeats the last one, or the last three have come before."""
        if self._run[-1:] == (position,):
            return True
        self._run = run = (*self._run[-2:], position)
        if run in self._runs:  # Positions on a coarse grid do that by chance.
            return len({each[-1] for each in self._runs}) > _COARSE
        self._runs[run] = None
        if len(self._runs) > _LONGEST_LOOP:
            del self._runs[next(iter(self._runs))]
        return False


class NoiseLearner:
    """Measures how far each sighting lies from between its neighbours, whatever the velocity.

    A filter's own innovations would not do: too much assumed noise hides a turn, and too little
    explains the noise as one. Older measurements fade over `history` seconds.
    """

    def __init__(self, history: float) -> None:
        self.variance = _FIRST_GUESS**2
        """Of each coordinate."""
        self.replays = Replays()
        self._history = history
        self._latest: deque[tuple[float, tuple[float, ...]]] = deque(maxlen=3)
        self._sum = self._weight = 0.0
        self._guess_weight = _GUESS_WEIGHT
        self._deviation: list[float] = []
        self._reversals = 0.0

    @property
    def is_jittery(self) -> bool:
        """Whether the sightings zigzag, as measurements do and no smooth motion does."""
        return self._reversals > _JITTERY

    def add(self, time: float, position: tuple[float, ...]) -> None:
        """Take a sighting that is later than the last."""
        self._latest.append((time, position))
        if len(self._latest) < 3:
            return
        (began, first), (between, middle), _ = self._latest
        share = (between - began) / (time - began)
        expected = [a + share * (b - a) for a, b in zip(first, position, strict=True)]
        deviation = [seen - line for seen, line in zip(middle, expected, strict=True)]
        agreement = sum(a * b for a, b in zip(deviation, self._deviation, strict=False))
        self._deviation = deviation
        self._reversals = _JITTER_MEMORY * self._reversals + (agreement < -(_LEAST**2) / 100)
        scale = len(position) * (1 + share**2 + (1 - share) ** 2)
        sample = min(math.dist(middle, expected) ** 2 / scale, _MOST_SURPRISE * self.variance)
        kept = max(math.exp((between - time) / self._history), 0.9)
        self._sum, self._weight = kept * self._sum + sample, kept * self._weight + 1
        self._guess_weight *= _GUESS_FADING
        total = self._sum + self._guess_weight * _FIRST_GUESS**2
        self.variance = max(total / (self._weight + self._guess_weight), _LEAST**2)
