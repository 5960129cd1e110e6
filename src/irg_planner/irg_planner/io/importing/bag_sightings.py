"""Targets from sightings. Where ids are missing or may switch, they are told apart as when live."""

import dataclasses
import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from irg_planner.io.importing.bag_series import track_of
from irg_planner.io.importing.request import Request, stated_fields
from irg_planner.model import InputError, Target, Track
from irg_planner.model.validation import Floats
from irg_planner.tracking import MultiTracker, Sighting

_FEWEST_SIGHTINGS = 3  # fewer, without an id, are clutter


class Sighted(NamedTuple):
    """One topic's sightings, with their times and poses as they are in the scenario."""

    sightings: list[Sighting]
    times: Floats
    poses: Floats


def observed_target(
    name: str, track: Track, latest: Sighting | None, time: float, request: Request
) -> Target:
    """A target with the radius, window and so on of its `latest` sighting, which was at `time`."""
    if latest is None:
        return request.target(name, track)
    own = stated_fields(latest)
    if (latest.opens, latest.closes) != (-math.inf, math.inf):
        opens, closes = (end - latest.time + time for end in (latest.opens, latest.closes))
        own["window"] = (opens if math.isfinite(opens) else min(track.span[0], closes)), closes
    timing = {key: own.pop(key) for key in ("window", "dwell") if key in own}
    plain = Target(name, track, **own)
    try:
        return request.target(name, track, **own, **timing)
    except InputError as error:  # The recording may end before a window opens.
        request.never_open[name] = str(error)
        return plain


def sighted_targets(sources: Sequence[Sighted], request: Request) -> list[Target]:
    moments = sorted(
        (time, number, row)
        for number, source in enumerate(sources)
        for row, time in enumerate(source.times.tolist())
    )
    tracker, width = MultiTracker(), 3 if request.spatial else 2
    objects: dict[str, dict[float, tuple[Sighting, Floats]]] = {}
    for (time, number), group in groupby(moments, lambda moment: moment[:2]):
        source = sources[number]
        seen = _distinct([(source.sightings[row], source.poses[row]) for *_, row in group])
        placed = [
            dataclasses.replace(each, time=time, position=tuple(pose[:width].tolist()))
            for each, pose in seen
        ]
        for name, sample in zip(tracker.update(placed), seen, strict=True):
            objects.setdefault(name, {}).setdefault(time, sample)

    fewest = min(_FEWEST_SIGHTINGS, len({moment[0] for moment in moments}))
    targets, clutter = [], 0
    for name, samples in objects.items():
        times = np.array(list(samples))
        latest, poses = samples[times[-1]][0], np.array([pose for _, pose in samples.values()])
        if len(times) < fewest and not latest.target:
            clutter += len(times)
            continue
        track = track_of(name, times, poses, request)
        targets.append(observed_target(name, track, latest, times[-1], request))
    if clutter > len(moments) / 2:
        request.doubt("most sightings join no track; --topic picks others, and --trust goes on")
    if clutter:
        request.notes.append(f"left out {clutter:,} sightings that join no track")
    if moments:
        request.notes.append("sightings were joined into tracks by their motion and any ids")
    return targets


def _distinct(seen: list[tuple[Sighting, Floats]]) -> list[tuple[Sighting, Floats]]:
    """A message may be sent again with its old stamp."""
    return list({each.target or pose.tobytes(): (each, pose) for each, pose in seen}.values())
