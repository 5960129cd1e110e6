"""Sightings as a real tracker sends them: noisy, late, and not all of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from irg_planner.model import Target
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.mission.forecast import Forecast, Predictor, Sighting
from irg_tracker.mission.settings import MissionSettings


@dataclass(frozen=True)
class Camera:
    """`noise` is on each axis, in metres. `loss` is the share of sightings that never come.

    `label(id, time)` is the id that a target is reported under, or None while it is hidden.
    """

    rate: float = 10.0
    noise: float = 0.04
    latency: float = 0.15
    loss: float = 0.1
    label: Callable[[str, float], str | None] = lambda name, _time: name


class SimulatedPerception:
    """Watches targets for as long as their tracks last, from the time `since` on."""

    def __init__(
        self, targets: Sequence[Target], camera: Camera, since: float, seed: int = 0
    ) -> None:
        self._targets, self._camera, self._next = targets, camera, since
        self._spans = [(-np.inf, np.inf) if t.track.is_static else t.track.span for t in targets]
        self._random = np.random.default_rng(seed)

    def frames(self, now: float) -> Iterator[list[Sighting]]:
        """The sightings that have arrived since the last call, one list for each stamp."""
        while (time := self._next) + self._camera.latency <= now + 1e-9:
            self._next += 1 / self._camera.rate
            spans = zip(self._targets, self._spans, strict=True)
            present = (target for target, (first, last) in spans if first <= time <= last)
            yield [seen for target in present if (seen := self._sighting(target, time))]

    def _sighting(self, target: Target, time: float) -> Sighting | None:
        camera, track = self._camera, target.track
        if (name := camera.label(target.id, time)) is None or self._random.random() < camera.loss:
            return None
        position = track.position(time) + self._random.normal(0.0, camera.noise, 2)
        opens, closes = target.window or (-np.inf, np.inf)
        terms = target.radius, opens, closes, target.priority, target.dwell, target.prize
        return Sighting(name, time, tuple(position.tolist()), None, *terms, 0.0, target.keep_clear)

    def feed(self, parameters: Mapping[str, Any]) -> Callable[[float], Mapping[str, Forecast]]:
        """What the mission node would make of these sightings, for a `SimulatedMission`."""
        predictor = Predictor(settings_from_mapping(MissionSettings, parameters))

        def forecasts(now: float) -> dict[str, Forecast]:
            for sightings in self.frames(now):
                predictor.see_all(sightings)
            predictor.forget_unseen(now)
            return {name: predictor.forecast(name) for name in predictor.targets()}

        return forecasts
