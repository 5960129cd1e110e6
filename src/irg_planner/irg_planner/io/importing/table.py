"""Targets from a table: reads its parts, checks the guesses, and puts the tracks together."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from irg_planner.io.importing.cells import Cells
from irg_planner.io.importing.columns import Roles, assign_roles
from irg_planner.io.importing.formats import open_sheet
from irg_planner.io.importing.identity import Grouper, Grouping
from irg_planner.io.importing.motion import Rows
from irg_planner.io.importing.places import Places, Samples
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Sheet
from irg_planner.io.importing.target_fields import FIELDS, TargetFields
from irg_planner.io.importing.times import Clock
from irg_planner.io.messages import PathLike, brief
from irg_planner.model import InputError, Target
from irg_planner.model.validation import Floats


def read_table(path: PathLike, request: Request) -> list[Target]:
    """The targets in any file but a bag."""
    sheet = open_sheet(path, request)
    roles = assign_roles(sheet, request)
    cells = _read_cells(sheet, roles, request)
    places = Places(cells, roles, request)
    samples = places.read()
    clock = Clock(cells, roles, request)
    fields = TargetFields(cells, roles, places)
    is_timed = "time" in clock
    samples = places.project(samples, _times(clock, samples))
    clock.settle()
    fields.add_times(clock)
    times = _times(clock, samples)
    grouper = Grouper(cells, roles, samples, times if is_timed else None, request)
    grouping = grouper.choose(_file_name(path))
    _check_ids(cells, grouping, samples, request)

    places.check_for_degrees(samples, grouping.motion, clock.is_sure)
    if is_timed:
        clock.check(grouping.motion)
    places.check_speed(grouping.motion)
    places.check_up_axis(samples, roles)

    targets = []
    for name, own, kept in _samples_by_target(grouping, request):
        poses = samples.poses[kept]
        track = request.track(name, times[kept], poses[:, :3], poses[:, 3:])
        targets.append(request.target(name, track, **fields.of(name, samples.rows[own], track)))
    _describe(cells, roles, grouping, places, clock, request)
    return targets


def _file_name(path: PathLike) -> str:
    return Path(re.sub(r"\.(gz|zip)$", "", Path(path).name)).stem


def _read_cells(sheet: Sheet, roles: Roles, request: Request) -> Cells:
    numeric = [column for body in roles.bodies for column in body.place.values()]
    numeric += [column for body in roles.bodies if request.spatial for column in body.rotation]
    numeric += [column for role, column in roles.columns.items() if role != "windows"]
    texts = [column for role, column in roles.columns.items() if role == "windows"]
    return Cells(sheet, numeric, texts + roles.ids, request)


def _times(clock: Clock, samples: Samples) -> Floats:
    return clock.seconds("time")[samples.rows] if "time" in clock else np.zeros(len(samples.rows))


def _check_ids(cells: Cells, grouping: Grouping, samples: Samples, request: Request) -> None:
    names, column = grouping.names, grouping.column
    if cells.sheet.is_encoding_guessed and (column or cells.sheet.bodies or len(names) > 1):
        for name in (name for name in names if not name.isascii()):
            raise InputError(
                f"the id {brief(name)} is not UTF-8 text; "
                "name its code page, as in --encoding cp1252"
            )
    if column is None:
        return
    if "" in names:
        nameless = samples.rows[grouping.owners == names.index("")]
        cells.reject_values(np.isin(np.arange(len(cells)), nameless), column, "id")
    last = names[grouping.owners[-1]]
    is_sum = re.fullmatch(r"(grand )?(total|sum|mean|average):?", last.lower())
    if is_sum and grouping.owners[-1] not in grouping.owners[:-1]:
        cause = f"{brief(last)} sums the table up"
        cells.reject(np.arange(len(cells)) == samples.rows[-1], column, cause)
        names[grouping.owners[-1]] = ""
    _note_lookalikes(names, request)


def _note_lookalikes(names: list[str], request: Request) -> None:
    """A slip of the keyboard would cut one track in two."""
    seen: dict[str, str] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (first := seen.setdefault(plain, name)) != name:
            request.notes.append(f"the ids {brief(first)} and {brief(name)} are two targets")
            return


def _samples_by_target(grouping: Grouping, request: Request) -> Iterator[tuple[str, Rows, Rows]]:
    """Each target's samples in time order: all, and the first of those that share a time."""
    motion = grouping.motion
    if moved := int((motion.repeats & (motion.lengths > 0)).sum()):
        request.notes.append(f"left out {moved:,} samples that repeat a time in another place")
    firsts = np.flatnonzero(np.diff(motion.owners, prepend=-1))
    is_new = np.append(True, ~motion.repeats)
    for first, end in zip(firsts, [*firsts[1:], len(motion)], strict=True):
        if name := grouping.names[motion.owners[first]]:
            own = motion.order[first:end]
            yield name, own, own[is_new[first:end]]
    seen = set(motion.owners[firsts].tolist())
    if unseen := [name for k, name in enumerate(grouping.names) if k not in seen]:
        request.notes.append(f"never seen, and left out: {brief(unseen)}")


def _describe(
    cells: Cells, roles: Roles, grouping: Grouping, places: Places, clock: Clock, request: Request
) -> None:
    parts = []
    if grouping.column:
        parts.append(f"id {grouping.column.name!r}")
    elif roles.is_wide:
        parts.append("a target for each body")
    else:
        parts.append("no id, so " + ("one target" if "time" in clock else "a target for each row"))
    own = {role: column for role, column in roles.columns.items() if role in FIELDS}
    stamps = " + ".join(repr(column.name) for column in clock.used if column not in own.values())
    parts.append(
        f"time {stamps or 'by row'} ({clock.description})" if "time" in clock else "no time"
    )
    place = ", ".join(repr(column.name) for column in places.used if not column.part)
    parts.append(f"position {place}{', ...' * (len(roles.bodies) > 1)} ({places.description})")
    parts += [f"{role} {column.name!r}" for role, column in own.items()]
    request.sources.append(f"{cells.sheet.kind}: {'; '.join(parts)}")

    unused = [column.name for column in roles.spare if column != grouping.column]
    if unused and cells.sheet.has_header and not cells.sheet.bodies:
        request.notes.append(f"columns not used: {brief(unused)}; --column can pick them")
    if cells.dropped:
        request.notes.append(f"dropped {cells.dropped:,} bad rows, such as {cells.first_fault}")
