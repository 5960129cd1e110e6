"""Cuts from each window the times at which a visit would leave no way to meet some other target.

A fast target may be open for hours, and yet near the others for only a second. Once that is known,
the methods see how urgent it is, and sample it where it matters.
"""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.tracks import CLOSES, OPENS, RADIUS, Tracks, spatial_position, top_speeds
from irg_planner.agents.windows import spans
from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.jit.atomics import stopped

_WITNESSES = 150  # the others that a time is tested against: those that close nearest to it
_PASSES, _STEPS = 4, 48
_FIRST, _MIDDLE, _LAST = range(3)  # of a target's span
_WORTH_A_REVIEW = 0.5  # the share that is left of some window
_ROUNDING = 1e-6


class _Field(NamedTuple):
    speeds: Floats  # [target]
    reach: tuple[float, float]
    places: Floats  # [target, which, x y z radius]
    by_closing: Ints  # the targets, in the order in which they closed at first
    closings: Floats  # likewise


def tighten(tracks: Tracks, reach: tuple[float, float], stop: Ints) -> bool:
    """Sound only if every target must be met. Returns whether any window has shrunk by much."""
    places, (opens, closes) = np.zeros((len(tracks.limits), 3, 4)), spans(tracks)
    speeds = top_speeds(tracks)
    for passes in range(_PASSES):
        before, order = closes - opens, closes.argsort(kind="stable")
        _tighten(tracks, _Field(speeds, reach, places, order, closes[order]), stop)
        if not (closes - opens < _WORTH_A_REVIEW * before).any():
            return passes > 0
    return True


@inline
def _describe(tracks: Tracks, speeds: Floats, target: int, places: Floats) -> None:
    """Balls that hold a target through a visit: at each end of its span, and during all of it."""
    opens, closes = tracks.limits[target, OPENS], tracks.limits[target, CLOSES]
    closes = closes if closes < math.inf else opens
    for which in range(3):
        ball = places[target, which]
        ball[0], ball[1], ball[2] = spatial_position(
            tracks, target, opens + which * (closes - opens) / 2
        )
        moving = tracks.dwells[target] + ((closes - opens) / 2 if which == _MIDDLE else 0.0)
        ball[3] = tracks.limits[target, RADIUS] + speeds[target] * moving + _ROUNDING


@inline
def _gap(ball: Floats, place: tuple[float, float, float], radius: float) -> float:
    squared = (ball[0] - place[0]) ** 2 + (ball[1] - place[1]) ** 2 + (ball[2] - place[2]) ** 2
    return max(math.sqrt(squared) - ball[3] - radius, 0.0)


@inline
def _rank(times: Floats, time: float) -> int:
    low, high = 0, len(times)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if times[middle] < time else (low, middle)
    return low


@inline
def _is_ruled_out(tracks: Tracks, field: _Field, target: int, early: float, late: float) -> bool:
    """Whether some other target fits neither before nor after any visit between two times."""
    (speed, delay), dwell = field.reach, tracks.dwells[target]
    speeds, places = field.speeds, field.places
    place = spatial_position(tracks, target, (early + late) / 2)
    radius = tracks.limits[target, RADIUS] + speeds[target] * ((late - early) / 2 + dwell)
    first = max(min(_rank(field.closings, early) - _WITNESSES // 3, len(places) - _WITNESSES), 0)
    for other in field.by_closing[first : first + _WITNESSES]:
        before = after = _gap(places[other, _MIDDLE], place, radius)
        setting_off = (delay if before > 0 else 0.0) - _ROUNDING
        if speeds[other] <= speed:  # Then meeting it sooner, or later, never costs time.
            before = max(before, _gap(places[other, _FIRST], place, radius))
            after = max(after, _gap(places[other, _LAST], place, radius))
        ready = tracks.limits[other, OPENS] + tracks.dwells[other] + setting_off + before / speed
        onward = early + dwell + setting_off + after / speed
        if other != target and ready > late and onward > tracks.limits[other, CLOSES]:
            return True
    return False


@kernel
def _tighten(tracks: Tracks, field: _Field, stop: Ints) -> None:
    limits, speeds, reach, places = tracks.limits, field.speeds, field.reach, field.places
    for target in range(len(limits)):
        _describe(tracks, speeds, target, places)
    for target in range(len(limits)):
        for end in (OPENS, CLOSES):
            step = (limits[target, CLOSES] - limits[target, OPENS]) / 8
            for _ in range(_STEPS if step < math.inf and not stopped(stop) else 0):
                width, time = limits[target, CLOSES] - limits[target, OPENS], limits[target, end]
                step = min(step, width / 2)
                if step <= 1e-3 * width * (speeds[target] <= reach[0]):
                    break
                cut = time + step if end == OPENS else time - step
                if _is_ruled_out(tracks, field, target, min(time, cut), max(time, cut)):
                    limits[target, end], step = cut, 2 * step
                else:
                    step /= 4
        _describe(tracks, speeds, target, places)
