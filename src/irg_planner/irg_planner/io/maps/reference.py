"""A scenario's `map` entry, which names a map file from wherever the scenario is kept."""

import dataclasses
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from irg_planner.io.maps.files import read_grid, read_map, write_map
from irg_planner.io.maps.grid import floor_map
from irg_planner.io.messages import naming
from irg_planner.io.schema import Id, Section, parse
from irg_planner.model import FloorMap, InputError
from irg_planner.model.validation import non_negative


class _Map(Section):
    file: Id
    clearance: float
    may_leave_wall: bool = False
    allow_unknown: bool = False


def map_from_dict(data: Any, folder: Path) -> FloorMap:
    """Read the map that the entry names, relative to `folder`."""
    entry = parse(_Map, data, "map")
    clearance = non_negative("map.clearance", entry.clearance)
    if not entry.file:
        raise InputError("map.file must name a file")
    file = entry.file if entry.file.startswith("~/") else folder / entry.file
    with naming("map.file"):
        floor = read_map(file, clearance, entry.allow_unknown)
    return dataclasses.replace(floor, may_leave_wall=entry.may_leave_wall)


def map_to_dict(floor: FloorMap, folder: Path | None) -> dict[str, Any]:
    """The entry for a scenario in `folder`. With none, the file keeps its whole path."""
    if floor.file is None:
        raise InputError("map has no file: write_scenario saves it beside the scenario")
    file = floor.file if folder is None else _seen_from(folder.resolve(), Path(floor.file))
    options = {key: True for key in ("may_leave_wall", "allow_unknown") if getattr(floor, key)}
    return {"file": file, "clearance": floor.clearance, **options}


def filed(floor: FloorMap, folder: Path) -> FloorMap:
    """The map with a file that holds it: its own if that still does, or a new one in `folder`."""
    with suppress(InputError):
        if floor.file is not None:
            stored = floor_map(read_grid(floor.file), floor.clearance)
            stored = dataclasses.replace(stored, allow_unknown=floor.allow_unknown)
            if stored.digest == floor.digest:
                return dataclasses.replace(floor, file=stored.file)
    # Named for its contents, so that it replaces no other map, and scenarios can share it.
    file = folder.resolve() / f"map-{floor.digest[:12]}.yaml"
    write_map(floor, file)
    return dataclasses.replace(floor, file=str(file))


def _seen_from(folder: Path, file: Path) -> str:
    """Relative where the two are in one tree, which may then be moved as a whole."""
    file = file.absolute()
    is_near = folder.parts[:2] == file.parts[:2]
    return (Path(os.path.relpath(file, folder)) if is_near else file).as_posix()
