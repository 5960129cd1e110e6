"""Whether news about a target matters to a plan, and which of two plans is worth more."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from irg_planner.model import Target
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.schedule import DueVisit
from irg_tracker.mission.settings import MissionSettings

_WINDOW_CHANGE = 0.5  # seconds
_ROUNDING = 1e-9


def has_changed(old: Forecast, new: Forecast, settings: MissionSettings) -> bool:
    """Whether a target that a plan left out deserves another."""
    before, after = old.target, new.target
    if before is after:
        return False
    if _terms(before) != _terms(after):
        return True
    closed, closing = (np.array(each.open_intervals)[:, 1] for each in (before, after))
    if not np.allclose(closed, closing, rtol=0, atol=_WINDOW_CHANGE):
        return True
    opens, closes = after.open_interval
    times = np.linspace(opens, min(closes, opens + 1e6), 5)
    moved = np.linalg.norm(before.track.position(times) - after.track.position(times), axis=1)
    doubt = [new.margin_at(time) - new.margin for time in times]
    return bool((moved - doubt > settings.replan.threshold).any())


def _terms(target: Target) -> tuple[float, ...]:
    return target.radius, target.priority, target.prize, target.dwell, len(target.open_intervals)


def is_sound(visit: DueVisit, forecast: Forecast, now: float, settings: MissionSettings) -> bool:
    """Whether a visit still meets its target, as far as can be told yet."""
    replan, shrink = settings.replan, settings.shrink
    room = forecast.target.radius - shrink.total + replan.threshold
    # Changing a visit at the last moment costs a turn, so one that will likely do is kept.
    if visit.time <= now + replan.commit_time:
        room += shrink.tracking_tolerance / 2
    else:  # A far forecast wavers, and is not worth chasing yet.
        room += forecast.margin_rate * (visit.time - now - replan.commit_time)
    if forecast.sighted is not None:
        estimate = forecast.sighted.estimate
        room += float(estimate.spread_at(visit.time))
    return visit.distance_to(forecast.target) <= room


def is_worth_more(targets: Iterable[Target], others: Iterable[Target]) -> bool:
    """Whether they hold more prize, in the highest priority where the two differ.

    Where the prizes are the same, more targets are worth more.
    """
    gains: dict[float, float] = defaultdict(float)
    count = 0
    for sign, group in ((1, targets), (-1, others)):
        for target in group:
            gains[target.priority] += sign * target.prize
            count += sign
    ranked = (gain for _, gain in sorted(gains.items(), reverse=True) if abs(gain) > _ROUNDING)
    return next(ranked, count) > 0
