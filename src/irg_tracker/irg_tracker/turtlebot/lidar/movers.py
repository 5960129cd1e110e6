"""Tells what moves, by comparing each scan with earlier ones."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from irg_tracker.turtlebot.lidar.scan import PlacedScan

_MOVED = 0.12  # metres from anything in the other scan
_CREPT = 0.07  # the same for a slow thing; one that goes sideways shows only half its way
_DEPTH = 0.8  # of that, by which the other scan's beams must have passed the place
_FAST_WITHIN, _SLOW_WITHIN = 0.3, 0.9  # seconds in which a fast thing moves so far, and a slow one
UNNOTICED = 0.15  # m/s; a thing can be about this fast, and never be found to move
_SLOW = 0.5  # m/s that a slow thing is allowed
_REMEMBERED = 1.2  # seconds, for one who turns round or is hidden for a moment
_MOST_POINTS = 60  # of one comparison; neighbouring beams say the same


class Movers(NamedTuple):
    """Points, with how fast each may come, and how far beyond it the thing may reach."""

    points: np.ndarray = np.empty(0, complex)
    speeds: np.ndarray = np.empty(0)
    overhangs: np.ndarray = np.empty(0)


class _Seen(NamedTuple):
    scan: PlacedScan
    is_stranger: np.ndarray
    wobbles: tuple[float, float]
    """Before its sweep, and after it."""


class MoverWatch:
    def __init__(self, walking_speed: float, overhang: float) -> None:
        self._walking_speed, self._overhang = walking_speed, overhang
        self._seen: deque[_Seen] = deque()
        self._found: deque[tuple[float, Movers]] = deque()

    def update(self, scan: PlacedScan, is_stranger: np.ndarray, wobble: float) -> Movers:
        """Those of the strangers that have lately moved.

        `wobble` is the sum of the pose's corrections so far. They seem to move the whole room.
        """
        seen, found = self._seen, self._found
        new = _Seen(scan, is_stranger, (seen[-1].wobbles[1] if seen else wobble, wobble))
        if seen and scan.time <= seen[-1].scan.time:
            seen.clear()
        seen.append(new)
        while len(seen) > 2 and scan.time - seen[1].scan.time >= _SLOW_WITHIN - 1e-3:
            seen.popleft()
        # After a gap in the scans, anything may have come at any speed.
        recent = [old for old in seen if scan.time - old.scan.time >= _FAST_WITHIN - 1e-3]
        just_now, fast = recent[-1] if recent else seen[0], self._walking_speed
        # What goes away shows only in the places that it has left.
        for one, other, least, speed in (
            (new, just_now, _MOVED, fast),
            (just_now, new, _MOVED, fast),
            (new, seen[0], _CREPT, min(_SLOW, fast)),
        ):
            if len(moved := _moved(one, other, least)):
                points, overhangs = one.scan.points[moved], self._overhang * one.scan.is_thin[moved]
                found.append((scan.time, Movers(points, np.full(len(moved), speed), overhangs)))
        while found and abs(scan.time - found[0][0]) > _REMEMBERED:
            found.popleft()
        groups = [movers for _, movers in found]
        return Movers(*map(np.concatenate, zip(*groups, strict=True)))


class Approach:
    """How fast the nearest thing that moves is coming, whichever that is."""

    def __init__(self) -> None:
        self.speed = 0.0
        self._recent: deque[tuple[float, np.ndarray]] = deque()

    def update(self, time: float, movers: Movers, robot: complex) -> None:
        """Take the movers of each scan."""
        recent = self._recent
        recent.append((time, movers.points))
        while len(recent) > 2 and abs(time - recent[1][0]) >= _FAST_WITHIN - 1e-3:
            recent.popleft()
        (then, old), self.speed = recent[0], 0.0
        if then < time and len(old) and len(movers.points):
            nearer = np.abs(old - robot).min() - np.abs(movers.points - robot).min()
            self.speed = max(float(nearer) / (time - then), 0.0)


def _moved(one: _Seen, other: _Seen, least: float) -> np.ndarray:
    """The indices of those points of one scan at which, and near which, the other saw nothing."""
    points, wobbles = one.scan.points, one.wobbles + other.wobbles
    wobble = max(wobbles) - min(wobbles)
    is_new = one.is_stranger & other.scan.sees_past(points, _DEPTH * least + wobble)
    # Beams miss a thin leg of a table as often as not, but never one that three of them hit.
    is_joined = is_new[:-1] & is_new[1:] & (np.abs(np.diff(points)) < _MOVED)
    new = np.flatnonzero(is_joined[:-1] & is_joined[1:]) + 1
    if not len(new):
        return new
    new = new[:: -(-len(new) // _MOST_POINTS)]
    found = points[new]
    doubts = wobble + one.scan.heading_doubts(found) + other.scan.heading_doubts(found)
    apart = np.abs(found[:, None] - other.scan.points).min(axis=1, initial=math.inf)
    return new[(apart > least + doubts) & other.scan.sees_round(found, _DEPTH * least + doubts)]
