"""Brings a file to a `Sheet`. Each format has a module, whose `read` gives None for others."""

from contextlib import suppress

from irg_planner.io.importing.formats import (
    delimited,
    geojson,
    gpx,
    motive,
    qualisys,
    ros_echo,
    tum,
    vicon,
    xlsx,
)
from irg_planner.io.importing.formats.archive import unpacked
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Sheet
from irg_planner.io.messages import PathLike
from irg_planner.io.text import Budget, NotUnicode, decode, read_bytes
from irg_planner.model import InputError
from irg_planner.model.validation import MAX_TRACK_SAMPLES

_BUDGET = Budget((b"\n",), MAX_TRACK_SAMPLES, "lines")
_EXPORTS = (gpx, geojson, motive, vicon, qualisys, ros_echo, tum)


def open_sheet(path: PathLike, request: Request) -> Sheet:
    """Formats are told by their content, so a file's name does not matter."""
    data = read_bytes(path, _BUDGET)
    if xlsx.is_workbook(data):
        return xlsx.read(data, request, _from_text)
    if request.sheet is not None:
        raise InputError("--sheet is for an .xlsx workbook, which this is not")
    data = unpacked(data, _BUDGET)
    try:
        text, is_guess = decode(data, request.encoding or gpx.declared_encoding(data)), False
    except NotUnicode:
        # Numbers read alike in every code page, so the guess matters only if it reaches an id.
        text, is_guess = decode(data, "latin-1"), True
    del data
    sheet = _from_text(text, request)
    sheet.is_encoding_guessed = is_guess
    return sheet


def _from_text(text: str, request: Request) -> Sheet:
    if not text or text.isspace():
        raise InputError("the file is empty")
    if request.header_row is None:
        return _as_export(text, request) or delimited.read(text, request)
    sheet = delimited.read(text, request)
    with suppress(InputError):
        if export := _as_export(text, Request()):  # Its units hold, whichever row has the names.
            sheet.length_unit = export.length_unit or sheet.length_unit
            sheet.time_unit, sheet.frame_rate = export.time_unit, export.frame_rate
            sheet.up, sheet.zero_is_gap = export.up, export.zero_is_gap
    return sheet


def _as_export(text: str, request: Request) -> Sheet | None:
    return next(filter(None, (export.read(text, request) for export in _EXPORTS)), None)
