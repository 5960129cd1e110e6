"""Time windows: checking them, and finding when they let a visit begin."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from irg_planner.model.errors import InputError
from irg_planner.model.validation import finite_number, vector

Interval = tuple[float, float]

# Seconds. A dwell that fills its track must still fit once its times are epoch seconds.
_ROUNDING = 5e-7


def checked_window(field: str, window: Any) -> Interval:
    """Return (opens, closes). A closing of None or infinity means never."""
    is_pair = isinstance(window, tuple | list | np.ndarray) and np.iterable(window)
    if is_pair and len(window) == 2 and _is_never(window[1]):
        return finite_number(f"{field}[0]", window[0]), math.inf
    opens, closes = vector(field, window, 2)
    if closes < opens:
        raise InputError(f"{field} closes at {closes} before it opens at {opens}")
    return opens, closes


def checked_windows(windows: Any) -> tuple[Interval, ...]:
    """Return the windows in the order given. They may overlap."""
    if isinstance(windows, str) or not np.iterable(windows):
        raise InputError("windows must be a list of [opens, closes] pairs")
    checked = tuple(checked_window(f"windows[{k}]", window) for k, window in enumerate(windows))
    if not checked:
        raise InputError("windows must hold at least one [opens, closes] pair")
    return checked


def beginnings(windows: Iterable[Interval], span: Interval, dwell: float) -> tuple[Interval, ...]:
    """The sorted, disjoint parts of `windows` from which `dwell` seconds fit into `span`."""
    first, last = span
    latest = last - dwell
    slack = _ROUNDING if dwell else 0.0
    merged: list[Interval] = []
    for window in sorted(windows):
        opens, closes = max(window[0], first), min(window[1], last)
        if opens > min(closes, latest + slack):
            continue
        closes = max(opens, min(closes, latest))
        if merged and opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], closes))
        else:
            merged.append((opens, closes))
    return tuple(merged)


def _is_never(closes: Any) -> bool:
    return closes is None or (isinstance(closes, float) and closes == math.inf)
