"""A target's windows as text, in a cell or an option."""

import re

from irg_planner.io.messages import brief
from irg_planner.model import InputError
from irg_planner.model.windows import Interval, checked_windows

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+|inf)"
_RANGE = rf"{_NUMBER} ?[-–] ?{_NUMBER}"
_RANGES = re.compile(rf"{_RANGE}(?:[;,| ]+{_RANGE})*")
_LIST = re.compile(rf"[\[( ]*{_NUMBER}(?:[\[\]();,| ]+{_NUMBER})*[\]) ]*")


def parse_windows(text: str) -> tuple[Interval, ...]:
    """Seconds, as in `0-10;20-30` or `[[0, 10], [20, 30]]`."""
    ends = [float(number) for number in re.findall(_NUMBER, text)]
    if len(ends) % 2 or not (_RANGES.fullmatch(text.strip()) or _LIST.fullmatch(text)):
        raise InputError(f"{brief(text)} is not a list of windows in seconds, as in 0-10;20-30")
    return checked_windows(list(zip(ends[::2], ends[1::2], strict=True)))
