"""Dates and clock times as people write them, in nanoseconds since 1970."""

import functools
import re
from datetime import datetime

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

DAY = 86_400 * 10**9
_UNIX_DAY = datetime(1970, 1, 1).toordinal()
_MINUTE = re.compile(r"(.*?)[ T_,]*(?<![0-9:+-])([0-9]{1,2}):([0-5][0-9])")
_SECOND = re.compile(
    r"(?::([0-6][0-9])(?:[.,]([0-9]+))?)? ?([ap]m)? ?(z|utc|gmt|[-+][0-9]{2}(?::?[0-9]{2})?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"((?:19|20)[0-9]{6})[T_ ]?([0-9]{2})([0-9]{2})([0-9]{2}.*)")
_ISO_SHAPE = re.compile(r"0000-00-00[T ]00:00:00(?:\.0{1,9})?(Z|\+00(?::00)?)?")
_UNUSUAL = re.compile(r"\0(?!19|20)|\+(?!00(?::00)?(?:\0|$))")  # another century, or zone
_SHAPES = str.maketrans("123456789", "0" * 9)
_DATED = re.compile(
    r"[0-9]{1,4}([-/.])\w{1,3}\1[0-9]{1,4}[ T_,]+[0-9]{1,2}:[0-9]{2}|(19|20)[0-9]{6}[T_][0-9]{6}"
)


def is_date_and_time(text: str) -> bool:
    return _DATED.match(text) is not None


def read_iso(texts: list[str]) -> tuple[NDArray[np.int64], set[bool]] | None:
    """Plain ISO times in UTC, all at once, and whether they have a zone. None for any others."""
    joined = "\0" + "\0".join(texts)
    shapes = list(map(_ISO_SHAPE.fullmatch, set(joined.translate(_SHAPES).split("\0")[1:])))
    if not all(shapes) or _UNUSUAL.search(joined):
        return None
    plain = joined.replace("Z", "").replace("+00:00", "").replace("+00", "")
    try:
        times = np.array(plain.split("\0")[1:], "datetime64[ns]")
    except ValueError:
        return None
    return times.astype(np.int64), {bool(shape and shape[1]) for shape in shapes}


class Calendar:
    """Reads dates and clock times, and remembers what kinds it met. No zone means UTC."""

    def __init__(self, order: str | None) -> None:
        self._day_first = order == "dmy"
        self.days: dict[str, int] = {}
        self.zoned: set[bool] = set()
        self.depends_on_order = False

    def nanoseconds(self, text: str) -> int:
        if compact := _COMPACT.fullmatch(text):
            text = "{} {}:{}:{}".format(*compact.groups())
        minute = _MINUTE.match(text)
        if minute is None:
            return self._day(text)
        second = _SECOND.fullmatch(text, minute.end())
        date, hour = minute[1], int(minute[2])
        if second is None or hour > 24 or not (date or second[1]):
            raise ValueError
        seconds, fraction, half, zone = second.groups("")
        if half:
            hour = hour % 12 + 12 * (half.lower() == "pm")
        self.zoned.add(bool(zone))
        whole = hour * 3600 + int(minute[3]) * 60 + int(seconds or 0) - _zone_seconds(zone)
        return self._day(date) + whole * 10**9 + int(fraction[:9].ljust(9, "0"))

    def _day(self, date: str) -> int:
        if date not in self.days:
            self.days[date] = (self._parse(date).toordinal() - _UNIX_DAY) * DAY if date else 0
        return self.days[date]

    def _parse(self, date: str) -> datetime:
        numbers = re.fullmatch(r"([0-9]{1,2})([-/.])([0-9]{1,2})\2[0-9]{2,4}", date)
        if numbers is None:
            if len(date) > 40 or not re.search(r"[0-9]{4}|[0-9]-[A-Za-z]{3}-[0-9]", date):
                raise ValueError
            return parser.parse(date, ignoretz=True)
        dotted = numbers[2] == "."
        self.depends_on_order |= not dotted
        day = parser.parse(date, dayfirst=self._day_first or dotted)
        # dateutil swaps day and month without a word where the asked order does not fit.
        if day.day != int(numbers[1 if self._day_first or dotted else 3]):
            raise ValueError
        return day


@functools.cache
def _zone_seconds(zone: str) -> int:
    if not zone.startswith(("+", "-")):
        return 0
    digits = zone[1:].replace(":", "")
    return int(f"{zone[0]}1") * (int(digits[:2]) * 3600 + int(digits[2:] or 0) * 60)
