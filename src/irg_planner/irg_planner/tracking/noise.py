"""Learns how noisy a target's sightings are."""

import math
from collections import deque

_FIRST_GUESS = 0.05  # metres
_GUESS_WEIGHT, _GUESS_FADING = 3.0, 0.5
_LEAST = 1e-4  # metres
_JITTERY, _JITTER_MEMORY = 4.0, 0.9  # fading reversals, of which noise gives eight
_MOST_SURPRISE = 9.0  # of the variance so far; more is a turn or an outlier


class NoiseLearner:
    """Measures how far each sighting lies from between its neighbours, whatever the velocity.

    A filter's own innovations would not do: too much assumed noise hides a turn, and too little
    explains the noise as one. Older measurements fade over `history` seconds.
    """

    def __init__(self, history: float) -> None:
        self.variance = _FIRST_GUESS**2
        """Of each coordinate."""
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
