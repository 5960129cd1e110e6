"""When a visit to a target may begin: in any of its windows.

A target's *span* runs from its first opening to its last closing, less its *gaps*.
"""

import math

from irg_planner.agents.tracks import CLOSES, OPENS, Tracks
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats

_LEAST_SHARE = 0.25  # of the draws, which windows get whatever their length


def spans(tracks: Tracks) -> tuple[Floats, Floats]:
    """Every target's first opening and last closing."""
    return tracks.limits[:, OPENS], tracks.limits[:, CLOSES]


@inline
def span(tracks: Tracks, target: int) -> tuple[float, float]:
    return tracks.limits[target, OPENS], tracks.limits[target, CLOSES]


@inline
def has_gaps(tracks: Tracks, target: int) -> bool:
    return tracks.first_gap[target + 1] > tracks.first_gap[target]


@inline
def next_window(tracks: Tracks, target: int, time: float) -> tuple[float, float]:
    """The first window that has not closed by `time`. It opens at infinity if there is none."""
    opens, closes = span(tracks, target)
    for gap in range(tracks.first_gap[target], tracks.first_gap[target + 1]):
        if tracks.gaps[gap, 0] >= max(time, opens):
            closes = min(closes, tracks.gaps[gap, 0])
            break
        opens = max(opens, tracks.gaps[gap, 1])
    return (opens, closes) if max(time, opens) <= closes else (math.inf, -math.inf)


@inline
def next_open(tracks: Tracks, target: int, time: float) -> float:
    """The first time from `time` on at which the target is open; infinite if there is none."""
    return max(next_window(tracks, target, time)[0], time)


@inline
def nearest_open(tracks: Tracks, target: int, time: float) -> float:
    opens, closes = span(tracks, target)
    time = min(max(time, opens), closes)
    for gap in range(tracks.first_gap[target], tracks.first_gap[target + 1]):
        shut, reopens = tracks.gaps[gap, 0], tracks.gaps[gap, 1]
        if shut < time < reopens:
            is_earlier = reopens > closes or (shut >= opens and time - shut < reopens - time)
            return shut if is_earlier else reopens
    return time


@inline
def open_time_at(tracks: Tracks, target: int, first: float, last: float, share: float) -> float:
    """The time `share` of the way through all that is open of `first` to `last`, within the span.

    Infinite if nothing is. Windows of no length get a part of the shares too.
    """
    if has_gaps(tracks, target):
        return _across_windows(tracks, target, first, last, share)
    return min(first + (last - first) * share, last)


@inner
def _across_windows(tracks: Tracks, target: int, first: float, last: float, share: float) -> float:
    total, count = 0.0, 0
    gaps = range(tracks.first_gap[target], tracks.first_gap[target + 1] + 1)
    for gap in gaps:
        opens, closes = _window_before(tracks, target, gap, first, last)
        if opens <= closes:
            total, count = total + closes - opens, count + 1
    even = _LEAST_SHARE if total > 0 else 1.0
    time = math.inf
    for gap in gaps:
        opens, closes = _window_before(tracks, target, gap, first, last)
        if opens <= closes and share >= 0:
            weight = even / count + (1 - even) * (closes - opens) / max(total, 1e-300)
            time = min(opens + (closes - opens) * share / weight, closes)
            share -= weight
    return time


@inline
def _window_before(
    tracks: Tracks, target: int, gap: int, first: float, last: float
) -> tuple[float, float]:
    if gap > tracks.first_gap[target]:
        first = max(first, tracks.gaps[gap - 1, 1])
    if gap < tracks.first_gap[target + 1]:
        last = min(last, tracks.gaps[gap, 0])
    return first, last
