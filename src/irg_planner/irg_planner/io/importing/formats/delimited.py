"""Any table of text: finds its separator, its header and its row of units."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from irg_planner.io.importing.columns import count_known, names_a_place
from irg_planner.io.importing.formats import title
from irg_planner.io.importing.names import unit_of
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Sheet, filled_width, is_number, lines_of, split_line
from irg_planner.model import InputError

_SEPARATORS = ";\t|, "
_MOST_TITLE_LINES = 100
_ROWS_COMPARED = 20


class _Header(NamedTuple):
    """A line split in one way. The fields are in order of weight, and the greatest wins."""

    is_whole: bool
    has_place: bool
    fits: bool
    # A title may mention x and y too, and so may the words of `cart X`.
    is_not_words: bool
    known: int
    earliness: int
    separator: str
    names: list[str]


def read(text: str, request: Request) -> Sheet:
    last = request.header_row or _MOST_TITLE_LINES
    lines = [line[:-1] for line in islice(lines_of(text), last + _ROWS_COMPARED)]
    if last > len(lines) and request.header_row:
        raise InputError(f"--header-row is {last}, but the file has {len(lines)} lines")
    bare = None if request.header_row else _without_header(text, lines, request)
    numbers = range(min(len(lines), bare.start if bare else last))
    if request.header_row is not None:
        numbers = range(max(request.header_row - 1, 0), request.header_row)
    header = max((h for k in numbers for h in _headers(lines, k, request)), default=None)
    if bare and not (header and header.is_whole):
        sheet, above = bare, lines[: bare.start]
    elif header and (header.has_place or (header.fits and header.known and request.columns)):
        sheet, above = _with_header(text, lines, header), lines[: -header.earliness]
    else:
        seen = lines[-header.earliness] if header and header.known else lines[0]
        wanted = " and ".join(map(repr, request.columns.values()))
        raise InputError(
            f"no header names the columns {wanted or 'x and y, or latitude and longitude'} (found "
            f"{seen[:80]!r}); pick columns by name or number, as in --column x=East --column y=4"
        )
    title.apply(above, sheet, request)
    return sheet


def _headers(lines: list[str], number: int, request: Request) -> Iterator[_Header]:
    line = lines[number].lstrip("#% ")
    for separator in _SEPARATORS:
        if separator not in line and not (separator == " " and "\t" in line):
            continue
        names = split_line(_as_words(line, lines[number]) if separator == " " else line, separator)
        if request.header_row is None and _is_data(names):
            continue
        has_place = names_a_place(names, request.columns)
        known = count_known(names, request.columns)
        if has_place or known:
            fits = _fits(names, lines[number + 1 :], separator)
            is_apart = separator != " "
            yield _Header(
                has_place and fits, has_place, fits, is_apart, known, -number, separator, names
            )


def _as_words(names: str, line: str) -> str:
    """A unit stays with its name, and a comment may have commas that its rows lack."""
    names = re.sub(r"\s+(?=[(\[])", "", names)
    return names.replace(",", " ") if line.startswith("#") else names


def _is_data(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) >= max(2, sum(map(bool, cells)) / 3)


def _fits(names: list[str], below: list[str], separator: str) -> bool:
    """Whether the rows below have a cell for each name."""
    plain = (line for line in below if not re.match(r"\s*(#\D|#?$)", line))
    rows = [split_line(line, separator) for line in islice(plain, _ROWS_COMPARED)]
    rows = [row for row in rows if any(row)]
    if not rows:
        return True
    if filled_width(rows[0]) > len(names):
        return False
    if separator == " ":
        return any(len(row) == len(names) and any(map(is_number, row)) for row in rows)
    return any(len(row) >= filled_width(names) for row in rows)


def _with_header(text: str, lines: list[str], header: _Header) -> Sheet:
    start = 1 - header.earliness
    if header.separator == " " and not header.fits:
        raise InputError(
            f"line {start} has {len(header.names)} words, which do not match the cells below it; "
            "give --header-row 0, and pick columns by number, as in --column x=3"
        )
    sheet = Sheet(text, header.separator, start, header.names)
    for number, line in enumerate(lines[start : start + 3], start + 1):
        cells = split_line(line.lstrip("#"), header.separator)
        if any(map(is_number, cells)):
            break
        if sum(unit_of(cell) is not None for cell in cells) > 1:
            # Between spaces, a column without a unit leaves no cell.
            lacking = len(header.names) - len(cells) if header.separator == " " else 0
            sheet.units, sheet.start = [None] * lacking + list(map(unit_of, cells)), number
    return sheet


def _without_header(text: str, lines: list[str], request: Request) -> Sheet | None:
    """The table from the first line on that has numbers where the position was picked."""
    picks = [request.columns.get(role) for role in ("x", "y", "latitude", "longitude")]
    places = [int(pick) - 1 for pick in picks if pick and pick.isdecimal()]
    if len(places) < 2:
        return None
    for number, line in enumerate(lines):
        for separator in _SEPARATORS if not line.startswith("# ") else "":
            row = split_line(line, separator)
            if len(row) > max(places) and all(is_number(row[place]) for place in places):
                # Rows with a gap may come first.
                while number and _is_like(split_line(lines[number - 1], separator), row):
                    number -= 1
                sheet = Sheet(text, separator, number, [], has_header=False)
                width = max(map(len, sheet.first_rows))
                sheet.names = [f"column {k + 1}" for k in range(width)]
                return sheet
    return None


def _is_like(row: list[str], data: list[str]) -> bool:
    return len(row) == len(data) and any(map(is_number, row)) and not row[0].startswith("#")
