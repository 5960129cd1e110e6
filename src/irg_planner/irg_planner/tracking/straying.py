"""Learns how far a scene's moving targets stray from their predictions.

People keep to a line for long enough to convince a filter, and carts keep to it for good. One
target's past cannot tell which it is in time, but those who came before it can.
"""

import math
from collections.abc import Mapping

from irg_planner.tracking.filter import Estimate

_AHEAD = 2.0  # seconds
_SLOWEST = 0.3  # m/s; the errors of slower targets are mostly noise
_FIRST_GUESS, _GUESS_WEIGHT, _MOST_WEIGHT = 0.03, 3, 50
_MOST = 0.4


class StrayingLearner:
    """`share` is a prediction's error on each axis, as a share of the way that it looks ahead."""

    def __init__(self) -> None:
        self.share = _FIRST_GUESS
        self._weight = _GUESS_WEIGHT
        self._predictions: dict[str, Estimate] = {}

    def note(self, estimates: Mapping[str, Estimate]) -> None:
        """Take the latest estimates of the targets whose velocity is known."""
        earlier, self._predictions = self._predictions, {}
        for name, latest in estimates.items():
            old = earlier.get(name, latest)
            ahead, speed = latest.time - old.time, math.hypot(*old.velocity)
            self._predictions[name] = old if ahead < _AHEAD else latest
            if ahead >= _AHEAD and speed >= _SLOWEST:
                error = math.dist(old.position_at(latest.time), latest.position) / math.sqrt(2)
                self._weight = min(self._weight + 1, _MOST_WEIGHT)
                self.share += (min(error / (speed * ahead), _MOST) - self.share) / self._weight
