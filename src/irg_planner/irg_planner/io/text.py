"""The one place where a user's file becomes text."""

import codecs
from io import BufferedIOBase
from pathlib import Path
from typing import IO, NamedTuple

from irg_planner.io.messages import PathLike
from irg_planner.model import InputError

MAX_FILE_BYTES = 256 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PACKED = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # zip and xlsx, xls, gzip


class NotUnicode(InputError):
    """The bytes are not UTF-8, and no mark or option says what they are."""


class Budget(NamedTuple):
    """The most of some marks that a file may hold. They bound the memory that parsing takes."""

    marks: tuple[bytes, ...]
    most: int
    description: str


def read_text(path: PathLike, encoding: str | None = None, budget: Budget | None = None) -> str:
    """A file's text, with Unix line ends. UTF-8, UTF-16 and UTF-32 need no `encoding`."""
    return decode(read_bytes(path, budget), encoding)


def decode(data: bytearray, encoding: str | None = None) -> str:
    """The same, from a file's bytes."""
    if data.startswith(_PACKED):
        raise InputError("this is a spreadsheet or an archive; save or unpack it as plain text")
    marked = _unicode_encoding(data)
    chosen = marked or encoding or "utf-8"
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f"{chosen!r} is not a known text encoding") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        kind = InputError if marked or encoding else NotUnicode
        raise kind(f"line {line} is not {chosen} text; save the file as UTF-8") from None
    if "\0" in text:
        raise InputError("this is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: PathLike, budget: Budget | None = None) -> bytearray:
    """A file's bytes, unless it is too large."""
    _check_size(Path(path).stat().st_size)
    with Path(path).open("rb") as file:
        return read_stream(file, budget)


def read_stream(file: IO[bytes] | BufferedIOBase, budget: Budget | None = None) -> bytearray:
    """The same from a pipe or an archive, whose size shows only while it is read."""
    data, spent = bytearray(), 0
    while block := file.read(2**20):
        data += block
        _check_size(len(data))
        if budget and (spent := spent + sum(map(block.count, budget.marks))) > budget.most:
            raise InputError(f"the file is over the limit of {budget.most:,} {budget.description}")
    return data


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB")


def _unicode_encoding(data: bytearray) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of a first ASCII character give the width and byte order.
    zeros = tuple(byte == 0 for byte in data[:4])
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get(zeros)  # type: ignore[arg-type]
