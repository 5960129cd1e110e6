"""A table's times, whether counts, frames, dates or clock times, as seconds from zero."""

import functools
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import islice

import numpy as np

from irg_planner.io.importing.cells import Cells, is_missing
from irg_planner.io.importing.columns import Roles
from irg_planner.io.importing.dates import DAY, Calendar, read_iso
from irg_planner.io.importing.motion import Motion
from irg_planner.io.importing.names import NANOSECONDS, parse_name
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Column
from irg_planner.io.importing.time_unit import (
    EPOCH_BEGINS,
    SERIAL_DAY_OF_1970,
    SERIAL_DAYS,
    doubt_about_counts,
    doubt_about_frames,
    doubt_about_pace,
    unit_by_size,
)
from irg_planner.io.messages import brief
from irg_planner.io.pose_series import Nanoseconds
from irg_planner.model import InputError
from irg_planner.model.validation import Floats

_ABSENT = np.iinfo(np.int64).min
_INVALID = 2**62  # and beyond: the year 2116, so that differences cannot overflow
_REMEMBERED = 2**16  # targets that are sampled together share their times
_EXACT_IN_A_FLOAT = 10**15
_ENOUGH_TO_TELL = 21
_COMPACT = re.compile(r"20[0-9]{12}")  # 20240305101500; as epoch ms, it would be the year 2611
_SECOND = NANOSECONDS["s"]


def parse_time(text: str, date_order: str | None = None) -> int:
    """Seconds or a date and time, from the command line, as nanoseconds."""
    try:
        if _is_number(text):
            return _count(text, NANOSECONDS[unit_by_size(float(text))])
        return Calendar(date_order).nanoseconds(text)
    except (ValueError, ArithmeticError):
        raise InputError(f"--time-zero must be seconds or an ISO time, not {brief(text)}") from None


def describe_time(nanoseconds: int) -> str:
    if 0 <= nanoseconds < EPOCH_BEGINS * _SECOND:
        return f"{nanoseconds / 1e9:g} s"
    return str(np.datetime64(nanoseconds // 1000, "us"))


class Clock:
    """The columns of time, opens and closes that a table has, in nanoseconds.

    Each is of a kind: "elapsed" since some start, "clock" times, a "date", or a ROS "stamp".
    """

    def __init__(self, cells: Cells, roles: Roles, request: Request) -> None:
        self._cells, self._roles, self._request = cells, roles, request
        self._kinds: dict[str, str] = {}
        self._guessed_unit: str | None = None
        self._zero = 0
        self.used: list[Column] = []
        self.description = ""
        self._values: dict[str, Nanoseconds] = {
            role: self._column(role) for role in ("opens", "closes") if role in roles.columns
        }
        if (times := self._times()) is not None:
            self._values = {"time": times, **self._values}

    def __contains__(self, role: str) -> bool:
        return role in self._values

    @property
    def is_sure(self) -> bool:
        """Whether the unit was stated, and not guessed."""
        return self._guessed_unit is None

    def settle(self) -> None:
        """Choose time 0, once it is known which rows are kept."""
        request, kept = self._request, self._cells.kept
        known = {role: each[kept & (each != _ABSENT)] for role, each in self._values.items()}
        known = {role: each for role, each in known.items() if len(each)}
        stamped = [role for role in known if self._kinds[role] != "elapsed"]
        kinds = {self._kinds[role] for role in stamped}
        if len(kinds) > 1 or (kinds and self._kinds.get("time") == "elapsed"):
            names = ", ".join(brief(column.name) for column in self.used)
            raise InputError(
                f"the columns {names} are on different clocks; write them alike, or --ignore one"
            )
        if kinds == {"clock"} and np.ptp(np.concatenate([known[r] for r in stamped])) > DAY * 0.75:
            raise InputError("the times seem to cross midnight, so they need their dates")
        if request.time_zero is not None:
            self._zero = parse_time(request.time_zero, request.date_order)
        elif stamped:
            self._zero = int(known[stamped[0]].min())
            request.notes.append(f"time 0 is the earliest time, {describe_time(self._zero)}")
        elif "time" in known and (first := int(known["time"].min())) > DAY // 24:
            request.notes.append(
                f"the tracks begin at {describe_time(first)}; --time-zero moves that"
            )

    def seconds(self, role: str) -> Floats:
        """Since time 0. A missing value is NaN."""
        values = self._values[role]
        zero = self._elapsed_zero if self._kinds[role] == "elapsed" else self._zero
        return np.where(values == _ABSENT, np.nan, (values - zero) / 1e9)

    @property
    def window_shift(self) -> float:
        """What to add to windows in plain seconds."""
        return -self._elapsed_zero / 1e9

    def check(self, motion: Motion) -> None:
        """Stop if the tracks show that the unit was guessed wrongly."""
        if self._guessed_unit is not None:
            times = self._values["time"][self._cells.kept]
            is_epoch = self._kinds["time"] == "date"
            doubt = doubt_about_pace(motion, self._guessed_unit, is_epoch, int(times.min()))
            if not self._cells.sheet.has_header and not is_epoch:
                doubt = doubt or doubt_about_frames(motion, times)
            if doubt:
                self._request.doubt(f"{brief(self._roles.columns['time'].name)}: {doubt}")

    @property
    def _elapsed_zero(self) -> int:
        # Plain seconds beside stamped samples already count from time 0.
        return self._zero if set(self._kinds.values()) <= {"elapsed"} else 0

    def _times(self) -> Nanoseconds | None:
        columns = self._roles.columns
        rate = self._request.frame_rate or self._cells.sheet.frame_rate
        if "time" in columns and not self._request.frame_rate:
            times = self._with_fractions(self._column("time"))
            if self._kinds["time"] == "clock" and "date" in columns:
                times = times + self._column("date") // DAY * DAY
                self._kinds["time"] = self._kinds.pop("date")
            elif self._kinds["time"] == "elapsed" and "date" in columns:
                self._check_one_day(columns["date"])
            return times
        if column := columns.get("frame") or columns.get("time"):
            return self._frames(column, rate)
        if "date" in columns:
            dates = self._column("date")
            self._kinds["time"] = self._kinds.pop("date")
            return dates
        if rate and "time" not in self._roles.picked:
            if any(parse_name(each.name).role for each in self._roles.ids) or (
                "id" in self._roles.picked and self._roles.ids
            ):
                raise InputError("no column counts the frames; pick it, as in --column frame=1")
            self._kinds["time"], self.description = "elapsed", f"{rate:g} Hz"
            place = next(iter(self._roles.bodies[0].place.values()))
            return self._rounded(place, np.arange(len(self._cells), dtype=float) * (1e9 / rate))
        return None

    def _check_one_day(self, dates: Column) -> None:
        if len(set(self._cells.texts(dates))) > 1:
            self._request.doubt(
                f"the times are bare numbers, and {brief(dates.name)} changes; if they run on "
                f"across it, give --ignore {dates.name!r}, and if it is the time, --column "
                f"time={dates.name!r}"
            )

    def _frames(self, column: Column, rate: float | None) -> Nanoseconds:
        if not rate:
            raise InputError(
                f"no column holds the time, and {brief(column.name)} counts frames; "
                "give their rate, as in --frame-rate 25"
            )
        self.used.append(column)
        self._kinds["time"], self.description = "elapsed", f"frames, {rate:g} Hz"
        frames = self._cells.floats(column) - self._cells.sheet.first_frame
        return self._rounded(column, frames * (1e9 / rate))

    def _rounded(self, column: Column, nanoseconds: Floats) -> Nanoseconds:
        usable = np.abs(nanoseconds) < _INVALID
        self._cells.reject_values(~usable, column, "time")
        return np.where(usable, nanoseconds, 0).round().astype(np.int64)

    def _with_fractions(self, times: Nanoseconds) -> Nanoseconds:
        """Join whole seconds and the column that holds the rest."""
        column, kept = self._roles.columns.get("nanoseconds"), self._cells.kept
        if column is None:
            return times
        parts = self._cells.floats(column) * NANOSECONDS.get(column.unit or "ns", 1)
        is_part = (parts >= 0) & (parts < _SECOND)
        if "nanoseconds" not in self._roles.picked and (
            (times[kept] % _SECOND).any() or (parts[kept] >= _SECOND).any()
        ):
            return times
        self._cells.reject_values(~is_part, column, "part of a second")
        self.used.append(column)
        self._guessed_unit, self.description = None, f"s and {column.unit or 'ns'}"
        return times + np.where(is_part, parts, 0).round().astype(np.int64)

    def _column(self, role: str) -> Nanoseconds:
        column = self._roles.columns[role]
        self.used.append(column)
        first = list(islice(filter(None, self._cells.numerals(column)), _ENOUGH_TO_TELL))
        if 2 * sum(_is_number(t) and not _COMPACT.fullmatch(t) for t in first) >= len(first):
            return self._counts(role, column)
        if role in ("time", "date"):
            self.description = "dates and times"
        return self._stamps(role, column)

    def _counts(self, role: str, column: Column) -> Nanoseconds:
        cells, request = self._cells, self._request
        floats = cells.floats(column)
        usable = floats[cells.kept & np.isfinite(floats)]
        middle = float(np.median(usable)) if len(usable) else 0.0
        stated = request.time_unit if role == "time" or not column.unit else None
        stated = stated or column.unit or (cells.sheet.time_unit if role == "time" else None)
        if stated == "s" and not request.time_unit and middle * _SECOND >= _INVALID:
            stated = None  # as in `time_utc`, which may count milliseconds
        if stated == "hhmmss":
            self._kinds[role], self.description = "clock", "hhmmss"
            seconds = floats // 10_000 * 3600 + floats // 100 % 100 * 60 + floats % 100
            return self._rounded(column, seconds * 1e9)
        if stated not in (None, *NANOSECONDS):
            raise cells.fault(column, 0, f"{brief(stated)} is not a unit of time; give --time-unit")
        unit = stated or unit_by_size(middle)
        is_epoch = middle * NANOSECONDS[unit] >= EPOCH_BEGINS * _SECOND
        if stated is None and (doubt := doubt_about_counts(column.name, role, usable, is_epoch)):
            request.doubt(str(cells.fault(column, 0, doubt)))
        self._kinds[role] = "date" if is_epoch else "elapsed"
        if role == "time":
            self._kinds[role] = "stamp" if cells.sheet.has_ros_stamps else self._kinds[role]
            self._guessed_unit = None if stated else unit
            self.description = f"{unit} since 1970" if is_epoch else unit
            self.description += "" if stated else ", assumed"
        scaled = floats * NANOSECONDS[unit]
        if (np.abs(scaled) < _EXACT_IN_A_FLOAT).all():
            return scaled.round().astype(np.int64)
        read = functools.partial(_count, scale=NANOSECONDS[unit])
        counts = self._checked(role, column, _read_all(cells.numerals(column), read))
        if is_epoch and role == "time" and usable[usable != 0].min() > middle * 0.8:
            cells.reject(counts == 0, column, "the time is 0, among times since 1970")
        if unit == "d" and int(middle) in SERIAL_DAYS:
            counts[counts != _ABSENT] -= SERIAL_DAY_OF_1970 * DAY
        return counts

    def _stamps(self, role: str, column: Column) -> Nanoseconds:
        readings, zoned = self._iso(role, column) or self._in_each_order(role, column)
        if len(zoned) > 1:
            raise self._cells.fault(column, 0, "some times have a zone and some have none")
        if not np.array_equal(readings[0], readings[-1]):
            cause = "the dates could be day first or month first; use --date-order dmy or mdy"
            raise self._cells.fault(column, 0, cause)
        return self._checked(role, column, readings[0])

    def _iso(self, role: str, column: Column) -> tuple[list[Nanoseconds], set[bool]] | None:
        parts, zoned = [], set()
        for batch in self._cells.batches(column):
            if (part := read_iso(batch)) is None:
                return None
            parts.append(part[0])
            zoned |= part[1]
        self._kinds[role] = "date"
        return [np.concatenate(parts)], zoned

    def _in_each_order(self, role: str, column: Column) -> tuple[list[Nanoseconds], set[bool]]:
        """The readings, day first or month first, under which the most dates exist."""
        order, readings = self._request.date_order, []
        for each in [order] if order else ["dmy", "mdy"]:
            calendar = Calendar(each)
            values = _read_all(self._cells.texts(column), calendar.nanoseconds)
            readings.append((int((values == _INVALID).sum()), values, calendar))
            if not calendar.depends_on_order:
                break
        fewest = min(invalid for invalid, _, _ in readings)
        best = [(values, calendar) for invalid, values, calendar in readings if invalid == fewest]
        calendar = best[0][1]
        self._kinds[role] = "date" if any(calendar.days) else "clock"
        # Within one day, the order changes no interval.
        return [values for values, _ in best[: 2 if len(calendar.days) > 1 else 1]], calendar.zoned

    def _checked(self, role: str, column: Column, values: Nanoseconds) -> Nanoseconds:
        bad = (values == _INVALID) | ((values == _ABSENT) & (role in ("time", "date")))
        self._cells.reject_values(bad, column, "time")
        return values


def _read_all(texts: Iterable[str], read: Callable[[str], int]) -> Nanoseconds:
    @functools.lru_cache(_REMEMBERED)
    def value(text: str) -> int:
        try:
            count = _ABSENT if is_missing(text) else read(text)
        except (ValueError, ArithmeticError):
            return _INVALID
        return count if count == _ABSENT or abs(count) < _INVALID else _INVALID

    return np.fromiter(map(value, texts), np.int64)


def _is_number(text: str) -> bool:
    return re.fullmatch(r"[-+]?[0-9]*\.?[0-9]*([eE][-+]?[0-9]{1,3})?", text) is not None and any(
        map(str.isdigit, text.lower().partition("e")[0])
    )


def _count(numeral: str, scale: int) -> int:
    value = Decimal(numeral) * scale
    if not abs(value) < _INVALID:
        raise ValueError
    return round(value)
