"""Rows of text under named columns, which is what every format of table is brought to."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any

from irg_planner.io.importing.names import parse_name
from irg_planner.model import InputError
from irg_planner.model.validation import MAX_TRACK_SAMPLES, Floats

LONGEST_TITLE = 20_000  # characters, within which an export must show its format
_BLOCK = 2**18
_SAMPLE_ROWS = 50
_NUMBER = re.compile(r"[-+−]?(?:[0-9][0-9.,]*|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class Column:
    """`part` picks one of the two numbers in a cell such as `48.1,11.5`."""

    index: int
    name: str
    unit: str | None = None
    part: int | None = None


@dataclass(frozen=True)
class Body:
    """The columns that hold one thing's position, by role, and those of its rotation."""

    name: str
    place: dict[str, Column]
    rotation: tuple[Column, ...] = ()
    to_quaternions: Callable[[Floats], Floats] | None = None


@dataclass
class Sheet:
    """`start` counts the lines before the first row. The later fields are what a format states."""

    text: str
    separator: str
    start: int
    names: list[str]
    kind: str = "a table"
    row_name: str = "line"
    has_header: bool = True
    units: Sequence[str | None] = ()
    picks: dict[str, int] = field(default_factory=dict)
    bodies: list[Body] = field(default_factory=list)
    length_unit: str | None = None
    time_unit: str | None = None
    frame_rate: float | None = None
    first_frame: int = 0
    up: str | None = None
    has_ros_stamps: bool = False
    zero_is_gap: bool = False
    is_encoding_guessed: bool = False

    def column(self, index: int) -> Column:
        stated = self.units[index] if index < len(self.units) else None
        return Column(index, self.names[index], stated or parse_name(self.names[index]).unit)

    def place(self, first: int) -> dict[str, Column]:
        """x, y and z, side by side."""
        return {axis: self.column(first + step) for step, axis in enumerate("xyz")}

    def rows(self) -> Any:
        """A `csv.reader` from the first row on."""
        return split_rows(islice(lines_of(self.text), self.start, None), self.separator)

    @cached_property
    def first_rows(self) -> list[list[str]]:
        return some_rows(islice(lines_of(self.text), self.start, None), self.separator)

    def sample(self, index: int) -> list[str]:
        """A column's first values."""
        return [row[index] for row in self.first_rows if index < len(row) and row[index]]


def split_rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """One row for each line, unless a quoted cell holds a line break."""
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def split_line(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(split_rows([line], separator), [])]
    except csv.Error:
        return []


def some_rows(lines: Iterable[str], separator: str) -> list[list[str]]:
    """The first rows that are neither blank nor comments."""
    plain = (line for line in lines if not line.startswith(("# ", "#\n")))
    rows = (split_line(line, separator) for line in plain)
    return list(islice(filter(any, rows), _SAMPLE_ROWS))


def lines_of(text: str) -> Iterator[str]:
    """The lines with their ends, without holding them all at once."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        yield from [line + "\n" for line in text[start:end].split("\n")]
        start = end + 1


def filled_width(row: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(row) if cell), default=0)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def as_text(rows: Iterable[Iterable[object]]) -> str:
    """Values between commas, with a line for each row."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for count, row in enumerate(rows):
        if count > MAX_TRACK_SAMPLES:
            raise InputError(f"the file has more rows than the limit of {MAX_TRACK_SAMPLES:,}")
        writer.writerow([_one_line(cell) if isinstance(cell, str) else cell for cell in row])
    return text.getvalue()


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with a number after each that came before."""
    seen: dict[str, int] = {}
    numbered = []
    for name in names:
        seen[name] = seen.get(name, 0) + 1
        numbered.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return numbered


def _one_line(text: str) -> str:
    return text if text.isprintable() else re.sub(r"[\0\r\n\ud800-\udfff]", " ", text)
