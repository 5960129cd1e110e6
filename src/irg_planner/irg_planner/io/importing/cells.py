"""A table's cells by column, the numbers in them, and the rows that cannot be used."""

import csv
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Column, Sheet
from irg_planner.io.messages import brief
from irg_planner.model import InputError
from irg_planner.model.validation import LARGEST_MAGNITUDE, MAX_TRACK_SAMPLES, Floats

Mask = NDArray[np.bool_]
_BATCH_CELLS = 100_000
_END = "\0"  # joins the cells of a batch; read_text lets no such character through
_MISSING = re.compile(r"|-|-?nan|n/?a|#n/a|null|none", re.IGNORECASE)
_OTHER = {".": ",", ",": "."}
_NUMERALS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "'": " ", "’": " "})
_DROP = "--drop-bad-rows leaves such rows out"


class Cells:
    """The columns that have a role. Each is kept as a few long strings, to save memory.

    The first of `numeric` has a value in most rows. `kept` marks the rows that are still in use.
    """

    def __init__(
        self, sheet: Sheet, numeric: Sequence[Column], others: Sequence[Column], request: Request
    ) -> None:
        self.sheet, self._request, self._probe = sheet, request, numeric[0]
        self.dropped, self.first_fault = 0, ""
        self._batches: dict[Column, list[str]] = {}
        self.lines, too_wide = self._load([*numeric, *others])
        if not self.lines:
            raise InputError("the table has no rows under its header")
        self.kept: Mask = np.ones(len(self.lines), bool)
        self._reject_too_wide(too_wide)
        self.decimal = request.decimal or self._find_decimal(numeric)

    def __len__(self) -> int:
        return len(self.lines)

    def load(self, columns: Sequence[Column]) -> None:
        """Read further columns."""
        self._load(columns)

    def where(self, row: int) -> str:
        return f"{self.sheet.row_name} {self.lines[row]}"

    def fault(self, column: Column, row: int, message: str) -> InputError:
        return InputError(f"{self.where(row)}, {brief(column.name)}: {message}")

    def reject(self, bad: Mask, column: Column, cause: str) -> None:
        """Refuse the table over the `bad` rows, or drop them if that was asked for."""
        if (bad := bad & self.kept).any():
            self._drop(bad, str(self.fault(column, int(bad.argmax()), cause)))

    def reject_values(self, bad: Mask, column: Column, kind: str) -> None:
        """The same, for cells that do not hold a `kind`."""
        if not (bad := bad & self.kept).any():
            return
        cell = next(islice(self.texts(column), int(bad.argmax()), None))
        mixed = kind == "number" and _OTHER[self.decimal] in cell
        hint = f" in a table whose decimal mark is {self.decimal!r}" if mixed else ""
        cause = f"{brief(cell)} is not a usable {kind}{hint}"
        self.reject(bad, column, "the value is missing" if is_missing(cell) else cause)

    def batches(self, column: Column) -> Iterator[list[str]]:
        return (list(map(str.strip, batch.split(_END))) for batch in self._batches[column])

    def texts(self, column: Column) -> Iterator[str]:
        return chain.from_iterable(self.batches(column))

    def numerals(self, column: Column) -> Iterator[str]:
        """Cells as Python spells numbers. A missing value is empty."""
        return chain.from_iterable(_numerals(b, self.decimal) for b in self._batches[column])

    def floats(self, column: Column) -> Floats:
        """NaN for a missing value, and infinity for one that is no number."""
        try:
            return np.fromiter(map(float, self.numerals(column)), np.float64, len(self))
        except ValueError:
            return np.fromiter(map(_float, self.numerals(column)), np.float64, len(self))

    def checked(self, column: Column, values: Floats, needed: Mask | bool) -> Floats:
        """`values` of a column that must hold numbers. Where not `needed`, they may be missing."""
        bad = ~(np.abs(values) <= LARGEST_MAGNITUDE) & (~np.isnan(values) | needed)
        self.reject_values(bad, column, "number")
        return values

    def _drop(self, bad: Mask, fault: str) -> None:
        is_all = not (self.kept & ~bad).any()
        if is_all or not self._request.drop_bad_rows:
            count = f" ({bad.sum():,} rows in all)" if bad.sum() > 1 else ""
            raise InputError(fault + count + ("" if is_all else f"; {_DROP}"))
        self.kept &= ~bad
        self.dropped += int(bad.sum())
        self.first_fault = self.first_fault or fault

    def _reject_too_wide(self, widths: dict[int, int]) -> None:
        if widths:
            row, width = next(iter(widths.items()))
            above = "the header has" if self.sheet.has_header else "the first rows have"
            fault = f"{self.where(row)} has {width} cells, but {above} {len(self.sheet.names)}"
            if self.sheet.separator == ",":
                fault += "; decimal commas need quotes or another separator"
            self._drop(np.isin(np.arange(len(self)), list(widths)), fault)

    def _load(self, columns: Sequence[Column]) -> tuple["array[int]", dict[int, int]]:
        """Returns each row's line, and the widths of those with more cells than names."""
        stores: dict[Column, list[str]] = {column: [] for column in columns}
        lines = array("l")
        too_wide: dict[int, int] = {}
        rows = self._rows(lines, too_wide)
        while batch := list(islice(rows, _BATCH_CELLS // len(self.sheet.names) + 1)):
            if len(lines) > MAX_TRACK_SAMPLES:
                raise InputError(f"the table has more rows than the limit of {MAX_TRACK_SAMPLES:,}")
            for column, store in stores.items():
                texts: Iterable[str] = map(itemgetter(column.index), batch)
                if column.part is not None:
                    texts = [text.partition(",")[2 * column.part] for text in texts]
                store.append(_END.join(texts))
        self._batches |= stores
        return lines, too_wide

    def _rows(self, lines: "array[int]", too_wide: dict[int, int]) -> Iterator[list[str]]:
        reader, start, width = self.sheet.rows(), self.sheet.start, len(self.sheet.names)
        probe, name = self._probe.index, self._probe.name
        try:
            for row in reader:
                if len(row) != width or not row[probe][-1:].isdigit():
                    # Where rows are counted for their times, a row of empty cells counts too.
                    is_frame = self.sheet.zero_is_gap and len(row) > 1
                    is_blank = not (is_frame or "".join(row).strip("-=: \t"))
                    if is_blank or _is_comment(row, width):
                        continue
                    row += [""] * (width - len(row))
                    if row[probe].strip().lstrip("#% ") == name:
                        continue
                    if "".join(row[width:]).strip():
                        too_wide[len(lines)] = len(row)
                lines.append(start + reader.line_num)
                yield row
        except csv.Error as error:
            line = (lines[-1] if lines else start) + 1
            raise InputError(f"line {line}: {error}; is a quote left open?") from None

    def _find_decimal(self, columns: Iterable[Column]) -> str:
        """A mark is the decimal one if it stands where no thousands mark could."""
        texts = [batch for column in columns for batch in self._batches[column]]

        def found(pattern: str) -> re.Match[str] | None:
            cell = re.compile(rf"(?:^|\0)\s*[-+−]?(?:{pattern})\s*(?:$|\0)")
            return next(filter(None, map(cell.search, texts)), None)

        if not any("," in text for text in texts):
            return "."
        for mark, other in _OTHER.items():
            odd_tail = r"(?:[0-9]{1,2}|[0-9]{4,}|[0-9]+[eE][-+]?[0-9]+)"
            odd_head = rf"(?:0?|[0-9]{{4,}}|[0-9]{{1,3}}(?:[ {other}][0-9]{{3}})+)"
            if any(mark in text for text in texts) and found(
                rf"[0-9]*[{mark}]{odd_tail}|{odd_head}[{mark}][0-9]+"
            ):
                return mark
        doubtful = found(r"[0-9]+,[0-9]{3}")
        if doubtful is None or (self.sheet.separator == ";" and not found(r"[0-9]+\.[0-9]{3}")):
            return "," if doubtful else "."
        raise InputError(
            f"the comma in {doubtful[0].strip(_END).strip()!r} could mark decimals or thousands; "
            "say which with --decimal , or --decimal ."
        )


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def _numerals(batch: str, decimal: str) -> list[str]:
    if not re.search(rf"[^-+0-9eE{decimal}\0]", batch) and "-\0" not in batch + _END:
        return batch.replace(",", ".").split(_END)
    other, numerals = _OTHER[decimal], []
    grouped = re.compile(rf"[-+]?[1-9][0-9]{{0,2}}([ {other}][0-9]{{3}})+([.,][0-9]*)?")
    for cell in map(str.strip, batch.translate(_NUMERALS).split(_END)):
        if grouped.fullmatch(cell):
            cell = cell.replace(" ", "").replace(other, "")
        if other in cell or "_" in cell:
            cell = f"?{cell}"
        numerals.append("" if is_missing(cell) else cell.replace(",", "."))
    return numerals


def _float(numeral: str) -> float:
    try:
        return float(numeral or "nan")
    except ValueError:
        return np.inf


def _is_comment(row: list[str], width: int) -> bool:
    """`#7` may be an id, so a full row is a comment only with a space after the sign."""
    first = row[0].strip()
    return first[:2] in ("#", "# ") or (first.startswith(("#", "\x1a")) and len(row) < width)
