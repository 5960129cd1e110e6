"""Joins the successive versions of a track, as perception publishes them, into one."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from irg_planner.model import InputError, Target, Track
from irg_planner.model.validation import MAX_TARGETS, Floats

_Samples = tuple[Floats, Floats, Floats | None]
_SAMPLES_PER_CUBIC_PIECE = 8


class TrackHistory:
    """Each version of a target replaces the earlier ones from its own first time on."""

    def __init__(self) -> None:
        self._latest: dict[str, Target] = {}
        self._before: dict[str, list[_Samples]] = {}

    def add(self, targets: Iterable[Target]) -> None:
        for target in targets:
            earlier = self._before.setdefault(target.id, [])
            last = self._latest.get(target.id)
            if last is not None and not last.track.is_static:
                earlier.append(linear_samples(last.track))
            _cut(earlier, -np.inf if target.track.is_static else target.track.times[0])
            self._latest[target.id] = target
        if len(self._latest) > MAX_TARGETS:
            raise InputError(f"there are more targets than the limit of {MAX_TARGETS:,}")

    def targets(self) -> list[Target]:
        return [self._joined(target) for target in self._latest.values()]

    def _joined(self, target: Target) -> Target:
        if not self._before[target.id]:
            return target
        times, positions, turns = zip(
            *self._before[target.id], linear_samples(target.track), strict=True
        )
        orientations = None if any(each is None for each in turns) else np.concatenate(turns)
        track = Track(np.concatenate(positions), np.concatenate(times), "linear", orientations)
        return dataclasses.replace(target, track=track)


def linear_samples(track: Track) -> _Samples:
    """Samples that straight lines can join, since splines do not survive being cut."""
    if track.interpolation == "linear":
        return track.times, track.positions, track.orientations
    count = len(track.times)
    places = np.linspace(0, count - 1, (count - 1) * _SAMPLES_PER_CUBIC_PIECE + 1)
    times = np.unique(np.interp(places, np.arange(count), track.times))
    turns = None if track.orientations is None else track.orientation(times)
    return times, track.position(times), turns


def _cut(parts: list[_Samples], time: float) -> None:
    """Drop every sample from `time` on. Copies let go of the rest of a long prediction."""
    while parts and parts[-1][0][0] >= time:
        parts.pop()
    if parts:
        times, positions, turns = parts[-1]
        kept = times < time
        parts[-1] = times[kept], positions[kept], None if turns is None else turns[kept]
