"""Whether a target was really met. A plan that was kept proves nothing: the target may have left.

The evidence is a sighting from that moment, or a track that perception stood by at that moment.
Odometry's drift counts against tracks alone: a sighting is in the robot's frame as it then is.
A jump of the pose counts against both.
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
from irg_tracker.mission.forecast import Forecast, Sighted
from irg_tracker.mission.schedule import is_open
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.whereabouts import BasePose, Whereabouts

_TRACK_LAG = 0.5  # seconds by which a fresh track may begin after a visit, and still judge it
_DWELL_STEP = 0.1  # seconds
_STEADY = 0.5  # seconds between two sightings, for which a target is taken to go straight on
_SETTING_OFF = 0.5  # m/s that even a still target may gain, once it is unseen for longer
_FEWEST_FIXES = 3  # before a filter knows a speed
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
        target, sighted, blur = forecast.target, forecast.sighted, self.whereabouts.blur
        if target.dwell or (last := self.whereabouts.latest) is None:
            return None
        if sighted is not None:
            first = max(bisect.bisect_left(sighted.trail, (since,)), _FEWEST_FIXES - 1)
            glimpses = [
                _glimpse(
                    pose,
                    fix.position,
                    target.radius - _doubt_of(fix, sighted) - self._doubt_at(pose) - blur(pose),
                )
                for fix in sighted.trail[first:]
                if sighted.opens <= fix.time <= sighted.closes
                and (pose := self.whereabouts.at(fix.time))
            ]
        elif target.open_interval[0] <= last.time and since <= target.open_interval[1]:
            poses = self.whereabouts.since(since)
            places = target.track.position([pose.time for pose in poses]).tolist()
            radius = target.radius - forecast.margin
            glimpses = [
                _glimpse(pose, place, radius - max(pose.doubt, self._doubt_at(pose)) - blur(pose))
                for pose, place in zip(poses, places, strict=True)
            ]
        else:
            return None
        steady = min(self._patience, _STEADY)
        between = [_closest(a, b) for a, b in pairwise(glimpses) if b.time - a.time <= steady]
        for time, base, centre, tolerance in (*glimpses, *between):
            if abs(base - centre) <= tolerance and (sighted or is_open(target, time)):
                place, error = (base.real, base.imag, 0.0), abs(base - centre)
                return Outcome(target.id, Status.HIT, "", 0.0, time, place, error, tolerance)
        return None

    def _doubt_at(self, pose: BasePose) -> float:
        return self._doubt + self.whereabouts.slip(pose)

    def has_drifted(self) -> bool:
        """Whether the base's pose is less sure than plans allow for."""
        pose = self.whereabouts.latest
        return pose is not None and max(pose.doubt, self._doubt_at(pose)) > self._doubt + _ROUNDING

    def by_tracks(
        self, claim: Outcome, planned: Target, versions: Versions, margin: float
    ) -> Outcome:
        """Judge a follower's hit, which rests on the `planned` track, by those that came later.

        `margin` is how far from its track the target may be.
        """
        standing = _version_at(versions, claim.time, lag=0.0) or _version_at(versions, claim.time)
        if standing is None or not _was_open(standing, claim.time):
            return _as(claim, Status.MISSED, "its window had moved")
        errors = []
        for time, place in self._stay(claim, planned):
            if (version := _version_at(versions, time)) is None:
                return _as(claim, Status.MISSED, "its track ended during the dwell")
            errors.append(math.dist(place, _position_at(version, time)))
        return self._measured(
            claim, planned, errors, [margin] * len(errors), "its track's margin was"
        )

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
            if (seen := self._seen_at(sighted, time)) is None:
                return _as(claim, Status.UNCONFIRMED, "it was not seen during the visit")
            errors.append(math.dist(place, seen[0]))
            doubts.append(seen[1])
        if claim.status == Status.MISSED:
            return claim
        if not sighted.opens - _ROUNDING <= claim.time <= sighted.closes + _ROUNDING:
            return _as(claim, Status.MISSED, "its window had moved")
        return self._measured(claim, planned, errors, doubts, "its sightings were")

    def _measured(
        self, claim: Outcome, planned: Target, errors: list[float], doubts: list[float], what: str
    ) -> Outcome:
        claim = dataclasses.replace(claim, position_error=max(errors))
        tolerance, worst = claim.position_tolerance + _ROUNDING, max(np.add(errors, doubts))
        if max(errors) > tolerance:
            return _as(claim, Status.MISSED, f"it had moved {max(errors):.2f} m from the robot")
        if worst > tolerance:
            reason = f"{what} too unsure to confirm the visit: it may have been {worst:.3f} m away"
            return _as(claim, Status.UNCONFIRMED, reason)
        poses = *self.whereabouts.since(claim.time), self.whereabouts.latest
        slip = max((self.whereabouts.slip(pose) for pose in poses if pose), default=0.0)
        if slip and worst + slip + self._doubt > planned.radius:
            return _as(claim, Status.UNCONFIRMED, f"the robot's pose had jumped by {slip:.2f} m")
        return claim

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

    def _seen_at(self, sighted: Sighted, time: float) -> tuple[Floats, float] | None:
        """Where the sightings put the target then, and how far from there it may have been.

        None if there is no sighting near that time.
        """
        trail, estimate = sighted.trail, sighted.estimate
        index = bisect.bisect_left(trail, (time,))
        before, after = trail[max(index - 1, 0)], trail[min(index, len(trail) - 1)]
        unseen, gap = min(abs(time - before.time), abs(after.time - time)), after.time - before.time
        if unseen > self._patience + _ROUNDING or len(trail) < _FEWEST_FIXES:
            return None
        velocity = np.subtract(after.position, before.position) / gap if gap else estimate.velocity
        doubt = max(_doubt_of(before, sighted), _doubt_of(after, sighted))
        # Unless sightings close in on both sides, it may have stopped or turned meanwhile.
        if not 0 < gap <= min(self._patience, _STEADY):
            doubt += unseen * max(estimate.top_speed, float(np.linalg.norm(velocity)))
            doubt += _SETTING_OFF * max(unseen - _STEADY, 0.0)
        return before.position + velocity * (time - before.time), doubt


def _doubt_of(fix: Fix, sighted: Sighted) -> float:
    """An error is all but never more standard deviations long than one more than it has axes."""
    return (len(fix.position) + 1) * fix.spread + _misdated_by(fix, sighted)


def _misdated_by(fix: Fix, sighted: Sighted) -> float:
    """The target may have been wherever it was seen within the doubt of this fix's time."""
    if not (doubt := fix.time_doubt):
        return 0.0
    first, last = (
        bisect.bisect_left(sighted.trail, (fix.time + side,)) for side in (-doubt, doubt)
    )
    seen = max(math.dist(fix.position, other.position) for other in sighted.trail[first : last + 1])
    return max(seen, doubt * sighted.estimate.top_speed)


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


def _version_at(versions: Versions, time: float, lag: float = _TRACK_LAG) -> Target | None:
    """The latest track that covers a time, or begins within `lag` of it.

    Those that were replaced before that time do not count.
    """
    for since, target in reversed(versions):
        first, last = target.track.span
        if target.track.is_static or first - lag - _ROUNDING <= time <= last + _ROUNDING:
            return target
        if since <= time:
            break
    return None


def _position_at(target: Target, time: float) -> Floats:
    """Just before its track begins, it was already moving as it then does."""
    track = target.track
    if track.is_static or time >= track.span[0]:
        return track.position(time)
    return 2 * track.position(track.span[0]) - track.position(2 * track.span[0] - time)


def _was_open(target: Target, time: float) -> bool:
    windows = target.given_windows
    return not windows or any(a - 1e-4 <= time <= b + 1e-4 for a, b in windows)


def _as(claim: Outcome, status: Status, reason: str) -> Outcome:
    return dataclasses.replace(claim, status=status, reason=reason)
