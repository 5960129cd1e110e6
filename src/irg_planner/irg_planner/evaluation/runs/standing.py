"""A target as its successive tracks told it. Each counts only until the next one came."""

import dataclasses
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from irg_planner.io.track_history import linear_samples
from irg_planner.model import Target, Track
from irg_planner.model.validation import Floats
from irg_planner.model.windows import Interval, beginnings

_INSTANT = 1e-4  # seconds between the end of one version and the beginning of the next
_JUMP = 0.1  # metres between two versions, whose way across does not count


class _Piece(NamedTuple):
    times: Floats
    positions: Floats
    orientations: Floats | None
    windows: list[Interval]

    def until(self, time: float) -> "_Piece":
        times = np.append(self.times[self.times < time], min(time, self.times[-1]))
        track = Track(self.positions, self.times, orientations=self.orientations)
        return _piece(track, np.unique(times), self.windows)


def _piece(track: Track, times: Floats, windows: list[Interval]) -> _Piece:
    turns = None if track.orientations is None else track.orientation(times)
    kept = beginnings(windows, (times[0], times[-1]), 0.0)
    return _Piece(times, track.position(times), turns, list(kept))


class StandingTrack:
    """A version replaces the earlier ones from its arrival on, or from its first time if sooner."""

    def __init__(self, target: Target) -> None:
        self.latest = target
        self._since = min(0.0, target.open_interval[0])
        self._earlier: list[_Piece] = []

    def add(self, target: Target, arrival: float) -> None:
        """Take the next version."""
        old, track = self.latest.track, target.track
        if not (
            old.is_static and track.is_static and np.array_equal(old.positions, track.positions)
        ):
            since = arrival if track.is_static else min(arrival, track.span[0])
            self._earlier.append(self._latest_piece(since))
            while self._earlier and self._earlier[-1].times[0] >= since - _INSTANT:
                self._earlier.pop()
            self._earlier[-1:] = [piece.until(since - _INSTANT) for piece in self._earlier[-1:]]
            self._since = since
        self.latest = target

    def _latest_piece(self, until: float) -> _Piece:
        track = self.latest.track
        windows = list(self.latest.given_windows or [(-math.inf, math.inf)])
        if track.is_static:
            return _piece(track, np.array([self._since, max(until, self._since + 1.0)]), windows)
        return _piece(track, linear_samples(track)[0], windows)

    def target(self, until: float) -> Target:
        """All versions as one target. A static one that followed others lasts `until` then."""
        if not self._earlier:
            return self.latest
        pieces = [*self._earlier, self._latest_piece(until)]
        windows = list(pieces[0].windows)
        for before, piece in pairwise(pieces):
            is_joined = math.dist(before.positions[-1], piece.positions[0]) <= _JUMP
            if (
                is_joined
                and windows
                and piece.windows[:1]
                and _touch(windows[-1], piece.windows[0])
            ):
                windows[-1:] = [(windows[-1][0], piece.windows[0][1]), *piece.windows[1:]]
            else:
                windows += piece.windows
        times, positions, turns, _ = zip(*pieces, strict=True)
        orientations = None if any(each is None for each in turns) else np.concatenate(turns)
        track = Track(np.concatenate(positions), np.concatenate(times), "linear", orientations)
        return open_only(self.latest, track, windows)


def _touch(first: Interval, second: Interval) -> bool:
    return second[0] - first[1] <= 2 * _INSTANT


def open_only(target: Target, track: Track, windows: list[Interval]) -> Target:
    """The target on another track and in other windows. With none, it closed before the run."""
    if not track.is_static and (usable := beginnings(windows, track.span, target.dwell)):
        return dataclasses.replace(target, track=track, window=None, windows=usable)
    turn = None if track.orientations is None else track.orientations[-1:]
    still = Track(track.positions[-1:], orientations=turn)
    return dataclasses.replace(target, track=still, window=(-2.0, -1.0), windows=None)
