"""OptiTrack Motive's CSV export: a target for each rigid body, or else for each marker."""

import functools
import re
from itertools import groupby, islice

from irg_planner.io.importing.names import unit_of
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.rotations import from_euler
from irg_planner.io.importing.sheet import LONGEST_TITLE, Body, Sheet, lines_of, split_line
from irg_planner.model import InputError

_HEADER_LINES = 12
_KINDS = ("Rigid Body", "Marker", "Bone", "Rigid Body Marker", "Bone Marker")


def read(text: str, request: Request) -> Sheet | None:
    begins = re.search(r'^"?Format Version"?([,;\t])', text[:LONGEST_TITLE], re.M)
    if begins is None:
        return None
    above = text.count("\n", 0, begins.start())
    lines = islice(lines_of(text), above, above + _HEADER_LINES)
    rows = [split_line(line, begins[1]) for line in lines]
    title = dict(zip(rows[0][::2], rows[0][1::2], strict=False))
    start = next((k for k, row in enumerate(rows, 1) if row[:1] == ["Frame"]), 0)
    header = [row for row in rows[1:start] if any(row)]
    if len(header) < 4:
        raise InputError("this Motive export lacks its rows of types, names and axes")
    width = max(map(len, header))
    kinds, bodies, *middle, quantities, axes = (row + [""] * (width - len(row)) for row in header)
    names = axes[:2] + [
        " ".join(filter(None, (body, "" if quantity == "Position" else quantity, axis)))
        for body, quantity, axis in zip(bodies[2:], quantities[2:], axes[2:], strict=True)
    ]
    unit = title.get("Length Units")
    sheet = Sheet(text, begins[1], above + start, names, "a Motive export", up="y", time_unit="s")
    sheet.length_unit = unit and (unit_of(unit) or unit)

    found: dict[str, list[Body]] = {}
    identities = list(zip(kinds, bodies, *middle, strict=True))
    for (kind, name, *_), group in groupby(range(2, width), identities.__getitem__):
        places = list(group)
        position = [k for k in places if quantities[k] == "Position"]
        rotation = [k for k in places if quantities[k] == "Rotation"]
        if [axes[k] for k in position] != ["X", "Y", "Z"]:
            continue
        rotation.sort(key=lambda k: "XYZW".find(axes[k]))
        euler = functools.partial(from_euler, title.get("Rotation Type", ""))
        body = Body(
            name,
            sheet.place(position[0]),
            tuple(map(sheet.column, rotation)),
            euler if len(rotation) == 3 else None,
        )
        is_stray = kind == "Marker" and name.startswith("Unlabeled")
        found.setdefault("unlabelled" if is_stray else kind, []).append(body)
    if title.get("Coordinate Space") == "Local":  # a bone's place is then relative to its parent
        found.pop("Bone", None)
    chosen = next((kind for kind in (*_KINDS, "unlabelled") if kind in found), None)
    if chosen is None:
        raise InputError("this Motive export holds no positions")
    sheet.bodies = found.pop(chosen)
    if found and not request.columns.keys() & {"x", "y"}:
        others = sum(map(len, found.values()))
        request.notes.append(f"each {chosen.lower()} is a target; {others} other points are not")
    return sheet
