"""Qualisys Track Manager's TSV export: a target for each 6D body, or for each 3D marker."""

import re
from itertools import islice

from irg_planner.io.importing.request import Request
from irg_planner.io.importing.rotations import from_matrices
from irg_planner.io.importing.sheet import (
    LONGEST_TITLE,
    Body,
    Sheet,
    filled_width,
    is_number,
    lines_of,
    split_line,
)
from irg_planner.model import InputError

_MARKER = ("X", "Y", "Z")
_BODY = (*_MARKER, "angle 1", "angle 2", "angle 3", "Residual", *(f"Rot {k}" for k in range(9)))
_MATRIX = _BODY.index("Rot 0")
_MOST_HEADER_LINES = 2000  # it has a line for each event


def read(text: str, request: Request) -> Sheet | None:
    begins = re.search(r'^"?NO_OF_FRAMES"?([\t,;])', text[:LONGEST_TITLE], re.MULTILINE)
    if begins is None:
        return None
    title: dict[str, list[str]] = {}
    header: list[str] = []
    start = text.count("\n", 0, begins.start())
    for line in islice(lines_of(text), start, _MOST_HEADER_LINES):
        row = split_line(line, begins[1])
        if row and re.fullmatch(r"(?!NULL)[A-Z][A-Z_0-9]{3,}", row[0]):
            title[row[0]] = row[1 : filled_width(row)]
        elif any(cell.endswith("X") for cell in row):
            header = row
        elif any(row):
            break
        start += 1
    fields = _BODY if "BODY_NAMES" in title else _MARKER
    bodies = title.get("BODY_NAMES") or title.get("MARKER_NAMES")
    if not bodies:
        raise InputError("this Qualisys export holds neither 3D markers nor 6D bodies")
    sheet = Sheet(text, begins[1], start, [], "a Qualisys export", up="z", zero_is_gap=True)
    sheet.length_unit, sheet.time_unit, sheet.first_frame = "mm", "s", 1
    if (rate := "".join(title.get("FREQUENCY", [])[:1])) and is_number(rate):
        sheet.frame_rate = float(rate.replace(",", "."))

    firsts = _first_columns(sheet, header, len(bodies), len(fields))
    width = max(firsts[-1] + len(fields), filled_width(header))
    sheet.names = [*(header or ["Frame", "Time"])[: firsts[0]], *[""] * width][:width]
    for name, first in zip(bodies, firsts, strict=True):
        sheet.names[first : first + len(fields)] = [f"{name} {field}" for field in fields]
        matrix = tuple(map(sheet.column, range(first + _MATRIX, first + len(fields))))
        sheet.bodies.append(Body(name, sheet.place(first), matrix, from_matrices))
    return sheet


def _first_columns(sheet: Sheet, header: list[str], count: int, size: int) -> list[int]:
    """Where each body begins. The names of columns, and frames and times, are all optional."""
    named = [index for index, name in enumerate(header) if re.search(r"(^|[ _])X$", name)]
    if len(named) == count:
        return named
    rows = sheet.first_rows
    if not rows:
        raise InputError("the table has no rows under its header")
    frames = [row[0] for row in rows]
    has_frames = all(map(str.isdecimal, frames)) and len(set(frames)) == len(frames)
    lead = named[0] if named else 2 * has_frames
    # An empty column may stand between bodies.
    stride = size + (size == len(_BODY) and not any("".join(r[lead + size :][:1]) for r in rows))
    needed = lead + stride * (count - 1) + size
    if not max(map(filled_width, rows)) <= needed <= max(map(len, rows)):
        raise InputError("its columns do not fit its names; export it with column headers")
    return [lead + stride * body for body in range(count)]
