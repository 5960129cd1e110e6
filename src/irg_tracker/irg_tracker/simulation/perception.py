"""Sightings as a real tracker sends them: noisy, late, and not all of them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from irg_planner.model import InputError, Target
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.mission.forecast import Forecast, Sighting
from irg_tracker.mission.intake import SightingIntake
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.simulation.disturbances import Disturbance, Message, Tap
from irg_tracker.simulation.nonsense import Nonsense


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
        self._random, self._nonsense = np.random.default_rng(seed), Nonsense(seed)
        self._is_spatial = any(target.track.orientations is not None for target in targets)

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
        position = track.position(time) + self._random.normal(
            0.0, camera.noise, 2 + self._is_spatial
        )
        turn = tuple(track.orientation(time).tolist()) if self._is_spatial else None
        opens, closes = target.window or (-np.inf, np.inf)
        terms = target.radius, opens, closes, target.priority, target.dwell, target.prize
        return Sighting(name, time, tuple(position.tolist()), turn, *terms, 0.0, target.keep_clear)

    def feed(
        self,
        parameters: Mapping[str, Any],
        disturbances: Sequence[Disturbance] = (),
        robot_offset: Callable[[], float] = lambda: 0.0,
    ) -> Callable[[float], Mapping[str, Forecast]]:
        """What the mission node would make of these sightings, for a simulated mission."""
        intake = SightingIntake(
            settings_from_mapping(MissionSettings, parameters), self._is_spatial
        )
        tap = Tap("sightings", disturbances, self._nonsense.sightings)

        def take(arrival: float, frames: list[Message]) -> None:
            for stamp, sightings in tap.passed(arrival, frames):
                with suppress(InputError):
                    dated = intake.dated("", _stamped(sightings, stamp), arrival)
                    intake.see(intake.usable(dated, lambda _: None))

        def forecasts(now: float) -> dict[str, Forecast]:
            intake.robot_offset = robot_offset()
            for frame in filter(None, self.frames(now)):
                take(frame[0].time + self._camera.latency, [Message(frame[0].time, frame)])
            take(now, [])
            return intake.forecasts(now, lambda _: None)

        return forecasts


def _stamped(sightings: list[Sighting], stamp: float) -> list[Sighting]:
    """Windows stay as they are: they come from whoever plans the work, and not from the camera."""
    return [seen if seen.time == stamp else replace(seen, time=stamp) for seen in sightings]
