"""Whether a target was really met. A plan that was kept proves nothing: the target may have left.

The evidence is a sighting from that moment, or a track that perception stood by at that moment.
Odometry's drift counts against tracks alone: a sighting is in the robot's frame as it then is.
"""

import bisect
import dataclasses
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from irg_planner.model import Target
from irg_planner.model.validation import Floats
from irg_planner.tracking import Fix
from irg_tracker.execution import Outcome, Status
from irg_tracker.mission.forecast import SPREADS, Forecast, Sighted
from irg_tracker.mission.schedule import is_open
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.whereabouts import BasePose, Whereabouts

_TRACK_LAG = 0.5  # seconds by which a fresh track may begin after a visit, and still judge it
_DWELL_STEP = 0.1  # seconds
_ROUNDING = 1e-5

Versions = Sequence[tuple[float, Target]]
"""A target's tracks, each with the time from which it stood, oldest first."""


class _Glimpse(NamedTuple):
    """The base and a target at one moment. Points are complex numbers."""

    time: float
    base: complex
    target: complex
    tolerance: float


class Evidence:
    """Compares where the robot was with where its targets are known to have been."""

    def __init__(self, settings: MissionSettings) -> None:
        self.whereabouts = Whereabouts()
        """Empty for an arm, whose visits are only judged again."""
        self._patience = settings.observation.evidence_time
        self._doubt = settings.shrink.localisation_error

    def encounter(self, forecast: Forecast, since: float) -> Outcome | None:
        """A hit, if the base has been inside the open disc since then, planned or not."""
        target, sighted = forecast.target, forecast.sighted
        if target.dwell or (last := self.whereabouts.latest) is None:
            return None
        if sighted is not None:
            fixes = sighted.trail[bisect.bisect_left(sighted.trail, (since,)) :]
            glimpses = [
                _glimpse(pose, fix.position, target.radius - SPREADS * fix.spread - self._doubt)
                for fix in fixes
                if sighted.opens <= fix.time <= sighted.closes
                and (pose := self.whereabouts.at(fix.time))
            ]
        elif target.open_interval[0] <= last.time and since <= target.open_interval[1]:
            poses = self.whereabouts.since(since)
            places = target.track.position([pose.time for pose in poses]).tolist()
            radius = target.radius - forecast.margin
            glimpses = [
                _glimpse(pose, place, radius - max(pose.doubt, self._doubt))
                for pose, place in zip(poses, places, strict=True)
            ]
        else:
            return None
        between = [
            _closest(a, b) for a, b in pairwise(glimpses) if b.time - a.time <= self._patience
        ]
        for time, base, centre, tolerance in (*glimpses, *between):
            if abs(base - centre) <= tolerance and (sighted or is_open(target, time)):
                place, error = (base.real, base.imag, 0.0), abs(base - centre)
                return Outcome(target.id, Status.HIT, "", 0.0, time, place, error, tolerance)
        return None

    def has_drifted(self) -> bool:
        """Whether the base's pose is less sure than plans allow for."""
        pose = self.whereabouts.latest
        return pose is not None and pose.doubt > self._doubt + _ROUNDING

    def by_tracks(self, claim: Outcome, planned: Target, versions: Versions) -> Outcome:
        """Judge a follower's hit, which rests on the `planned` track, by those that came later."""
        standing = _version_at(versions, claim.time)
        if standing is None or not _was_open(standing, claim.time):
            return _as(claim, Status.MISSED, "its window had moved")
        errors = []
        for time, place in self._stay(claim, planned):
            if (version := _version_at(versions, time)) is None:
                return _as(claim, Status.MISSED, "its track ended during the dwell")
            errors.append(math.dist(place, version.track.position(time)))
        return _measured(claim, errors, [0.0] * len(errors))

    def by_sightings(self, claim: Outcome, planned: Target, sighted: Sighted) -> Outcome:
        """Judge a follower's verdict, which rests on the `planned` prediction."""
        if self.whereabouts.latest is not None:
            claim = dataclasses.replace(claim, position_tolerance=planned.radius - self._doubt)
        if claim.status == Status.UNCONFIRMED:
            if any(self.whereabouts.at(time) is None for time, _ in self._stay(claim, planned)):
                return claim
            claim = _as(claim, Status.HIT, "")
        errors, doubts = [], []
        for time, place in self._stay(claim, planned):
            if (fix := self._fix_at(sighted, time)) is None:
                return _as(claim, Status.UNCONFIRMED, "it was not seen during the visit")
            errors.append(math.dist(place, fix.position))
            # An arm's tolerance is no wider than its camera's noise, and so has none to spare.
            doubts.append(0.0 if planned.track.orientations is not None else SPREADS * fix.spread)
        if claim.status == Status.MISSED:
            return claim
        if not sighted.opens - _ROUNDING <= claim.time <= sighted.closes + _ROUNDING:
            return _as(claim, Status.MISSED, "its window had moved")
        return _measured(claim, errors, doubts)

    def _stay(self, claim: Outcome, planned: Target) -> list[tuple[float, Floats]]:
        """Where the robot was during a visit. Where that is unknown, it kept to its plan."""
        times = claim.time + np.linspace(
            0, planned.dwell, 1 + math.ceil(planned.dwell / _DWELL_STEP)
        )
        centres = planned.track.position(times)
        places = centres - centres[0] + claim.position[: centres.shape[1]]
        for time, place in zip(times[1:], places[1:], strict=True):
            if (pose := self.whereabouts.at(time)) is not None:
                place[:] = pose.x, pose.y
        return list(zip(times.tolist(), places, strict=True))

    def _fix_at(self, sighted: Sighted, time: float) -> Fix | None:
        """Where the sightings put the target then. None if there is none near that time."""
        trail, estimate = sighted.trail, sighted.estimate
        index = bisect.bisect_left(trail, (time,))
        before, after = trail[max(index - 1, 0)], trail[min(index, len(trail) - 1)]
        unseen = min(abs(time - before.time), abs(after.time - time))
        if unseen > self._patience + _ROUNDING:
            return None
        if before is after:
            position = before.position + estimate.velocity * (time - before.time)
        else:
            share = (time - before.time) / (after.time - before.time)
            position = before.position + share * np.subtract(after.position, before.position)
        # Unless sightings close in on both sides, it may have stopped or turned meanwhile.
        is_enclosed = before is not after and after.time - before.time <= self._patience
        strayed = 0.0 if is_enclosed else unseen * float(np.linalg.norm(estimate.velocity))
        return Fix(time, tuple(position), max(before.spread, after.spread) + strayed / SPREADS)


def _glimpse(pose: BasePose, centre: Sequence[float], tolerance: float) -> _Glimpse:
    return _Glimpse(pose.time, complex(pose.x, pose.y), complex(*centre[:2]), tolerance)


def _closest(first: _Glimpse, second: _Glimpse) -> _Glimpse:
    """The nearest approach between two glimpses, so that a fast target cannot slip through."""
    gap = first.target - first.base
    change = second.target - second.base - gap
    share = min(max(-(gap / change).real, 0.0), 1.0) if change else 0.0
    return _Glimpse(
        first.time + share * (second.time - first.time),
        first.base + share * (second.base - first.base),
        first.target + share * (second.target - first.target),
        min(first.tolerance, second.tolerance),
    )


def _version_at(versions: Versions, time: float) -> Target | None:
    """The latest track that covers a time, of those that were not replaced before it."""
    for since, target in reversed(versions):
        first, last = target.track.span
        if target.track.is_static or first - _TRACK_LAG <= time <= last + _ROUNDING:
            return target
        if since <= time:
            break
    return None


def _was_open(target: Target, time: float) -> bool:
    windows = target.given_windows
    return not windows or any(a - 1e-4 <= time <= b + 1e-4 for a, b in windows)


def _as(claim: Outcome, status: Status, reason: str) -> Outcome:
    return dataclasses.replace(claim, status=status, reason=reason)


def _measured(claim: Outcome, errors: list[float], doubts: list[float]) -> Outcome:
    claim = dataclasses.replace(claim, position_error=max(errors))
    tolerance = claim.position_tolerance + _ROUNDING
    if max(errors) > tolerance:
        return _as(claim, Status.MISSED, f"it had moved {max(errors):.2f} m from the robot")
    if max(np.add(errors, doubts)) > tolerance:
        return _as(claim, Status.UNCONFIRMED, "its sightings were too unsure to confirm the visit")
    return claim
