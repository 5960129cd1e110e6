"""The unit of times that are bare numbers: a guess from their size, and the doubts about it."""

import numpy as np

from irg_planner.io.importing.motion import ENOUGH_STEPS, Motion
from irg_planner.io.importing.names import NANOSECONDS
from irg_planner.io.pose_series import Nanoseconds
from irg_planner.model.validation import Floats

EPOCH_BEGINS = 10**8  # seconds; 1973, which no elapsed time reaches
SERIAL_DAYS = range(36_526, 73_050)  # 2000 to 2100, as spreadsheets count days
SERIAL_DAY_OF_1970 = 25_569
_MOST_SERIAL_DAYS = 31
_YEAR_1990 = 631_152_000 * 10**9
# The more steps there are, the less it takes: at least so many, so many seconds long, under m/s.
_TOO_SLOW = ((1, 5, 0.002), (4, 5, 0.005), (12, 1, 0.005), (12, 15, 0.1), (48, 5, 0.1))
_UNITS = ("s", "ms", "us", "ns")


def unit_by_size(count: float) -> str:
    """Epoch times of this age have 10 digits in seconds, 13 in ms, 16 in µs and 19 in ns."""
    return _UNITS[sum(count >= EPOCH_BEGINS * 1000**steps for steps in (1, 2, 3))]


def doubt_about_counts(name: str, role: str, counts: Floats, is_epoch: bool) -> str | None:
    """Why these numbers, by their look alone, may not be seconds."""
    if is_epoch or not len(counts):
        return None
    if "dat" in name.lower():
        return (
            "a date is a bare number here; give --time-unit d for a spreadsheet's, or --ignore it"
        )
    if role != "time":
        return None
    if int(counts[0]) in SERIAL_DAYS and 0 < np.ptp(counts) < _MOST_SERIAL_DAYS:
        return "the times look like a spreadsheet's days; give --time-unit d, or else --time-unit s"
    values = np.unique(counts)
    is_clock = values[0] >= 0 and (values % 100 < 60).all() and (values % 10_000 < 6000).all()
    steps = np.diff(values)
    # Such a clock leaps from 59 to 100.
    if (
        is_clock
        and len(values) > ENOUGH_STEPS
        and 1000 < values[-1] < 240_000
        and (np.ptp(values // 100) > 0 and np.median(steps) < 40)
    ):
        return "the times look like hhmmss; give --time-unit hhmmss, or else --time-unit s"
    return None


def doubt_about_pace(motion: Motion, unit: str, is_epoch: bool, first: int) -> str | None:
    """In too large a unit, samples are far apart in time and targets hardly move."""
    interval, speed = motion.interval, motion.speed(0.9)
    if is_epoch:
        is_odd = (interval >= 5 and first < _YEAR_1990) or (interval >= 1000 and speed < 1e-4)
    else:
        is_slow = any(
            motion.steps >= steps and interval >= seconds and 0 < speed < limit
            for steps, seconds, limit in _TOO_SLOW
        )
        is_odd = interval >= 10**5 or (is_slow and (interval >= 5 or motion.is_smooth))
    if not is_odd:
        return None
    finer = _UNITS[_UNITS.index(unit) + 1 :] or (unit,)
    likeliest = min(finer, key=lambda each: abs(np.log(interval * _ratio(each, unit) / 0.1)))
    return (
        f"counted in {unit}{' since 1970' * is_epoch}, samples are {interval:,.0f} s apart and "
        f"targets move at {speed:.2g} m/s; give the unit, as in --time-unit {likeliest} or "
        f"--time-unit {unit}, or --frame-rate if these are frames"
    )


def doubt_about_frames(motion: Motion, nanoseconds: Nanoseconds) -> str | None:
    """In a long table without names, whole numbers are more often frames than seconds."""
    if motion.steps < 4 * ENOUGH_STEPS or (nanoseconds % NANOSECONDS["s"]).any():
        return None
    return "whole numbers may count frames; give --frame-rate, or --time-unit s if they are seconds"


def _ratio(unit: str, other: str) -> float:
    return NANOSECONDS[unit] / NANOSECONDS[other]
