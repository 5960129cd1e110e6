"""Vicon Tracker's and Nexus's CSV export: a target for each object, or else for each marker."""

import functools
import re
from itertools import islice

from irg_planner.io.importing.names import unit_of
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.rotations import from_rotation_vectors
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

# A file has one or more sections: a title, a rate, a row of names, one of axes, one of units.
_SECTION = re.compile(
    r'^"?([A-Za-z ]+)"?[,;\t]*\n"?([0-9]+(?:[.,][0-9]+)?)"?(?:[,;\t]+Hz)?[,;\t]*\n'
    r'(?=.*\n"?(?:Frame|Field #)"?([,;\t]))',
    re.MULTILINE,
)
_WITH_POSITIONS = ("objects", "segments", "trajectories")


def read(text: str, request: Request) -> Sheet | None:
    marks = re.search(r'^"?(?:Frame"?[,;\t]"?Sub Frame|Field #)', text[:LONGEST_TITLE], re.M)
    if marks is None:
        return None
    # The export of a graph has no title and no rate, and its names stand beside `Frame`.
    if graph := re.match(r'"?Frame"?([,;\t]).*\n\1\1"?[RT]?X', text):
        return _section(text, graph[1], 0, None, request)
    sections = list(_SECTION.finditer(text))
    titles = [section[1].strip().lower() for section in sections]
    chosen = next((titles.index(title) for title in _WITH_POSITIONS if title in titles), None)
    if chosen is None:
        if sections:
            raise InputError(f"this Vicon export holds no positions, only {', '.join(titles)}")
        return None
    section = sections[chosen]
    text = text[: sections[chosen + 1].start()] if sections[chosen + 1 :] else text
    rate = float(section[2].replace(",", "."))
    return _section(text, section[3], text.count("\n", 0, section.end()), rate, request)


def _section(text: str, separator: str, before: int, rate: float | None, request: Request) -> Sheet:
    """`before` counts the lines above the row of names."""
    header = [split_line(line, separator) for line in islice(lines_of(text), before, before + 3)]
    labels, axes, units = [*header, []][:3]
    axes = axes[: filled_width(axes)]
    has_units = bool(units) and not is_number(units[0])

    owners, owner = [], ""
    for label in [*labels, *[""] * len(axes)][: len(axes)]:
        owner = _body_name(label) if label else owner
        owners.append(owner)
    names = [f"{owner} {axis}".strip() for owner, axis in zip(owners, axes, strict=True)]
    sheet = Sheet(text, separator, before + 2 + has_units, names, "a Vicon export", up="z")
    sheet.units = [unit_of(unit) for unit in units] if has_units else ()
    sheet.length_unit, sheet.picks = "mm", {"frame": 0}
    sheet.frame_rate, sheet.first_frame = rate, 1
    for index, name in enumerate(owners):
        if axes[index : index + 3] in (["X", "Y", "Z"], ["TX", "TY", "TZ"]):
            sheet.bodies.append(_body(sheet, name, index, axes))
    if request.spatial and any(body.to_quaternions for body in sheet.bodies):
        request.notes.append("RX, RY and RZ are read as a helical axis; export no Euler angles")
    return sheet


def _body_name(label: str) -> str:
    """Tracker names an object `Global Angle cart:cart`."""
    name = re.sub(r"^Global Angle (\([^)]*\) )?|^\w+ Position - ", "", label)
    subject, _, part = name.partition(":")
    return subject if part == subject else name


def _body(sheet: Sheet, name: str, first: int, axes: list[str]) -> Body:
    place = sheet.place(first)
    if axes[max(first - 4, 0) : first] == ["RX", "RY", "RZ", "RW"]:
        return Body(name, place, tuple(map(sheet.column, range(first - 4, first))))
    if axes[max(first - 3, 0) : first] == ["RX", "RY", "RZ"]:
        rotation = tuple(map(sheet.column, range(first - 3, first)))
        convert = functools.partial(from_rotation_vectors, rotation[0].unit == "deg")
        return Body(name, place, rotation, convert)
    return Body(name, place)
