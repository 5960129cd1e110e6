"""The columns whose value belongs to a whole target, and may stand in any or all of its rows."""

import math
from typing import Any

import numpy as np

from irg_planner.io.importing.cells import Cells, is_missing
from irg_planner.io.importing.columns import Roles
from irg_planner.io.importing.motion import Rows
from irg_planner.io.importing.names import NANOSECONDS
from irg_planner.io.importing.places import Places
from irg_planner.io.importing.times import Clock
from irg_planner.io.importing.windows import parse_windows
from irg_planner.io.messages import brief
from irg_planner.model import InputError, Track
from irg_planner.model.validation import Floats
from irg_planner.model.windows import Interval

FIELDS = ("radius", "opens", "closes", "windows", "priority", "dwell", "prize", "keep_clear")


class TargetFields:
    """Each column as a number for each row, or NaN. Those of `windows` index its spellings."""

    def __init__(self, cells: Cells, roles: Roles, places: Places) -> None:
        self._cells, self._columns = cells, roles.columns
        self._windows: list[tuple[Interval, ...]] = []
        self._shift = 0.0
        self._values = {
            role: cells.checked(column, cells.floats(column), False)
            for role, column in roles.columns.items()
            if role in ("priority", "dwell", "prize")
        }
        for role in ("radius", "keep_clear"):
            if role in roles.columns:
                self._values[role] = places.lengths(roles.columns[role])
        if "dwell" in roles.columns:
            self._values["dwell"] *= self._seconds_per_unit("dwell")
        if "windows" in roles.columns:
            self._values["windows"] = self._read_windows()

    def add_times(self, clock: Clock) -> None:
        """Take the columns that count from time 0, once that is known."""
        self._values |= {role: clock.seconds(role) for role in ("opens", "closes") if role in clock}
        self._shift = clock.window_shift

    def of(self, name: str, rows: Rows, track: Track) -> dict[str, Any]:
        """What a target's rows give, as arguments of `Target`."""
        found = {role: self._constant(role, name, rows) for role in self._values}
        own: dict[str, Any] = {role: v for role, v in found.items() if not math.isnan(v)}
        if own.keys() & {"opens", "closes"}:
            own["window"] = own.pop("opens", track.span[0]), own.pop("closes", track.span[1])
        if "windows" in own:
            windows = np.array(self._windows[int(own["windows"])])
            own["windows"] = (windows * self._seconds_per_unit("windows") + self._shift).tolist()
        return own

    def _seconds_per_unit(self, role: str) -> float:
        column = self._columns[role]
        if (column.unit or "s") not in NANOSECONDS:
            raise self._cells.fault(column, 0, f"{brief(column.unit)} is not a unit of time")
        return NANOSECONDS[column.unit or "s"] / 1e9

    def _read_windows(self) -> Floats:
        column, places = self._columns["windows"], {}
        texts = list(self._cells.texts(column))
        for text in dict.fromkeys(texts):
            places[text] = math.nan
            if is_missing(text) or text == "[]":
                continue
            try:
                has_commas = self._cells.decimal == "," and "[" not in text
                windows = parse_windows(text.replace(",", ".") if has_commas else text)
            except InputError as error:
                self._cells.reject(np.array([each == text for each in texts]), column, str(error))
            else:
                places[text] = len(self._windows)
                self._windows.append(windows)
        return np.array([places[text] for text in texts], np.float64)

    def _constant(self, role: str, name: str, rows: Rows) -> float:
        values, column = self._values[role], self._columns[role]
        given = rows[~np.isnan(values[rows])]
        first = float(values[given[0]]) if len(given) else math.nan
        if len(others := given[values[given] != first]):
            cause = (
                f"target {brief(name)} has another value in {self._cells.where(given[0])}; "
                f"if this is not its {role}, give --ignore {column.name!r}"
            )
            raise self._cells.fault(column, int(others[0]), cause)
        return first
