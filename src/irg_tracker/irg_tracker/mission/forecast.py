"""What is expected of each target, from its track or from sightings. Times are absolute."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irg_planner.io.messages import naming
from irg_planner.model import Target, Track
from irg_planner.model.validation import Floats
from irg_planner.tracking import Estimate, Fix, MultiTracker, Sighting, TrackedObject
from irg_planner.tracking.straying import StrayingLearner
from irg_tracker.mission.settings import MissionSettings

__all__ = ["SPREADS", "Forecast", "Predictor", "Sighted", "Sighting"]

SPREADS = 2.0  # standard deviations that make a margin
SETTLING_TIME = 1.0  # seconds by which a new target's motion is taken as it is
_LEAST_WATCHED = 0.3  # seconds
_SETTLED_SPEED = 0.15  # m/s; the standard deviation of a velocity that is worth acting on
_LOOK_BACK = 1.0  # seconds
_HORIZONS = np.geomspace(2.0, 3600.0, 80)


@dataclass(frozen=True)
class Sighted:
    """What the filter knows of a target. `opens` and `closes` are as its sightings state them."""

    estimate: Estimate
    trail: Sequence[Fix]
    opens: float
    closes: float
    is_settled: bool
    """Whether it has been watched for long enough to tell how it moves."""
    straying: float = 0.0
    """The least spread of a prediction, as a share of the way that it looks ahead."""


@dataclass(frozen=True)
class Forecast:
    """A track that is off by at most `margin`, plus `margin_rate` for each second after `made`.

    That of a `sighted` target is a prediction, and its uncertainty takes over where that is more.
    """

    target: Target
    margin: float = 0.0
    margin_rate: float = 0.0
    made: float = 0.0
    sighted: Sighted | None = None

    def margin_at(self, time: float) -> float:
        """How far the target may be from its track then."""
        own = 0.0 if self.sighted is None else SPREADS * self.sighted.estimate.spread_at(time)
        return self.margin + max(self.margin_rate * max(time - self.made, 0.0), float(own))

    @property
    def deadline(self) -> float:
        """When its last window closes. The end of a prediction is no deadline."""
        return self.target.open_interval[1] if self.sighted is None else self.sighted.closes

    def outlook(self, times: Floats) -> tuple[Floats, Floats, np.ndarray]:
        """At each time, beyond the horizon too: the position, its spread, and if it is open."""
        if (sighted := self.sighted) is not None:
            is_open = (times >= sighted.opens) & (times <= sighted.closes)
            estimate = sighted.estimate
            way = math.hypot(*estimate.velocity) * (times - estimate.time)
            spreads = np.maximum(estimate.spread_at(times), sighted.straying * way)
            return estimate.position_at(times), spreads, is_open
        is_open = np.any([(times >= a) & (times <= b) for a, b in self.target.open_intervals], 0)
        margins = self.margin + self.margin_rate * np.maximum(times - self.made, 0.0)
        return self.target.track.position(times), margins / SPREADS, is_open


class Predictor:
    """Filters sightings, and turns what it learns into forecasts."""

    def __init__(self, settings: MissionSettings) -> None:
        self._settings = own = settings.observation
        self._tracker = MultiTracker(max(own.memory, own.timeout), own.history, own.trust_ids)
        self._margin_rate, self._now = settings.replan.margin_rate, -math.inf
        self._straying = StrayingLearner()
        self._latest: dict[str, tuple[TrackedObject, Estimate]] | None = None

    def see(self, sighting: Sighting) -> None:
        """Raises `InputError`, and then keeps nothing of the sighting."""
        self.see_all([sighting])

    def see_all(self, sightings: Sequence[Sighting]) -> list[str]:
        """The same for all the sightings of one moment. Returns the name of each one's target."""
        if noise := self._settings.noise:
            sightings = [dataclasses.replace(s, noise=s.noise or noise) for s in sightings]
        self._latest = None
        return self._tracker.update(sightings)

    def forget_unseen(self, now: float) -> None:
        """Withdraw the targets that have timed out. They are known again if they come back."""
        self._tracker.forget_unseen(now)
        self._now, self._latest = now, None

    def targets(self) -> list[str]:
        """The names of those that are in view, or have been lately."""
        oldest = self._now - self._settings.timeout
        objects = self._tracker.objects
        return [each.name for each in objects if each.is_confirmed and each.latest.time >= oldest]

    def forecast(self, name: str) -> Forecast:
        """Raises `InputError` if the latest sighting makes no valid target."""
        if self._latest is None:
            estimates = self._tracker.estimates()
            self._latest = {o.name: (o, estimates[o.name]) for o in self._tracker.objects}
            watched = ((o.name, o.latest.time - o.first.time) for o in self._tracker.objects)
            self._straying.note({k: estimates[k] for k, age in watched if age >= SETTLING_TIME})
        tracked, estimate = self._latest[name]
        last = tracked.latest
        is_clear = estimate.is_still or estimate.growth[2] < _SETTLED_SPEED**2
        is_settled = is_clear and last.time - tracked.first.time >= _LEAST_WATCHED
        is_settled |= max(self._now, last.time) - tracked.first.time >= SETTLING_TIME
        trail, straying = tuple(tracked.trail), self._straying.share
        sighted = Sighted(estimate, trail, last.opens, last.closes, is_settled, straying)
        target = self._target(name, last, estimate)
        return Forecast(target, 0.0, self._margin_rate, last.time, sighted)

    def _target(self, name: str, last: Sighting, estimate: Estimate) -> Target:
        closes = last.closes
        if math.isinf(closes) and not estimate.is_still:
            closes = max(last.opens, last.time) + self._horizon(estimate)
        first = min(last.time, closes) - _LOOK_BACK
        ends = [first] if estimate.is_still else [first, max(closes + last.dwell, last.time)]
        with naming(f"target {name!r}"):
            turns = None if last.orientation is None else [last.orientation] * len(ends)
            track = Track(estimate.position_at(ends), ends, orientations=turns)
        radius, window = last.radius or self._settings.radius, (max(last.opens, first), closes)
        job = last.dwell, last.prize, last.keep_clear or self._settings.keep_clear
        return Target(name, track, radius, window, last.priority, None, *job)

    def _horizon(self, estimate: Estimate) -> float:
        """How far ahead a prediction is worth planning on."""
        spreads = estimate.spread_at(estimate.time + _HORIZONS)
        usable = np.interp(self._settings.max_spread, spreads, _HORIZONS)
        return min(float(usable), self._settings.horizon)
