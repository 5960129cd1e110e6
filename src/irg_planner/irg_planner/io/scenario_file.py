"""Scenario files. The sections here check structure; the model checks the values."""

import dataclasses
import math
import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from irg_planner.io import atomic
from irg_planner.io.agent_section import agent_from_dict as agent_from_dict
from irg_planner.io.agent_section import agent_to_dict as agent_to_dict
from irg_planner.io.agent_section import plain
from irg_planner.io.document import read_document, write_document
from irg_planner.io.maps.files import files_of
from irg_planner.io.maps.reference import filed, map_from_dict, map_to_dict
from irg_planner.io.messages import PathLike, naming
from irg_planner.io.schema import Id, Numbers, Rows, Section, parse, require_format
from irg_planner.model import Bounds, InputError, Obstacle, Scenario, Target, Track
from irg_planner.model.memory import bulk_allocation
from irg_planner.model.validation import MAX_TARGETS, MAX_TRACK_SAMPLES

FORMAT = "irg-scenario/1"

_Window = Annotated[list[float | None], Field(fail_fast=True)]


class _Bounds(Section):
    lower: Numbers
    upper: Numbers


class _Track(Section):
    interpolation: str = "linear"
    times: Numbers | None = None
    positions: Rows
    orientations: Rows | None = None


class _Target(Section):
    id: Id
    radius: float = 0.0
    window: _Window | None = None
    windows: Annotated[list[_Window], Field(fail_fast=True)] | None = None
    dwell: float = 0.0
    priority: float = 0.0
    prize: float = 1.0
    keep_clear: float = 0.0
    track: Any


class _Obstacle(Section):
    id: Id
    keep_clear: float
    track: Any


class _Scenario(Section):
    format: str = FORMAT
    agent: Any
    objective: str = "length"
    return_to_start: bool = False
    end: Numbers | None = None
    return_by: float | None = None
    allow_skips: bool = False
    bounds: Any = None
    map: Any = None
    targets: list[Any]
    obstacles: list[Any] | None = None


def read_scenario(path: PathLike) -> Scenario:
    """Read JSON or YAML, or raise an `InputError` that names the file, target and field."""
    with naming(path), bulk_allocation():
        return scenario_from_dict(read_document(path), _folder_of(path))


def write_scenario(scenario: Scenario, path: PathLike) -> None:
    """Write atomically: YAML for `.yaml` and `.yml`, and JSON otherwise.

    A map that no file holds, as one from a topic, is written beside the scenario.
    """
    folder = _folder_of(path)
    if scenario.map is not None:
        atomic.check_writable(path)
        if os.path.realpath(path) in map(os.path.realpath, files_of(scenario.map)):
            raise InputError(f"cannot write {path}: it is a file of the scenario's map")
        scenario = dataclasses.replace(scenario, map=filed(scenario.map, folder))
    with bulk_allocation():
        write_document(scenario_to_dict(scenario, folder), path)


def _folder_of(path: PathLike) -> Path:
    """What a map's name is relative to. A pipe has no folder of its own."""
    return Path() if atomic.is_stream(Path(path)) else Path(os.path.realpath(path)).parent


def scenario_from_dict(data: Any, folder: PathLike = ".") -> Scenario:
    """Check what a file holds. Its map's name is relative to `folder`."""
    require_format(data, FORMAT)
    top = parse(_Scenario, data)
    _check_size("targets", top.targets)
    _check_size("obstacles", top.obstacles or [])
    bounds = None if top.bounds is None else Bounds(**dict(parse(_Bounds, top.bounds, "bounds")))
    return Scenario(
        agent=agent_from_dict(top.agent),
        targets=[_target(entry, index) for index, entry in enumerate(top.targets)],
        return_to_start=top.return_to_start,
        return_by=top.return_by,
        allow_skips=top.allow_skips,
        bounds=bounds,
        objective=top.objective,
        end=None if top.end is None else tuple(top.end),
        map=None if top.map is None else map_from_dict(top.map, Path(folder)),
        obstacles=[_obstacle(entry, index) for index, entry in enumerate(top.obstacles or [])],
    )


def scenario_to_dict(scenario: Scenario, folder: PathLike | None = None) -> dict[str, Any]:
    """Plain lists, numbers and text, as a file in `folder` holds them."""
    home = None if folder is None else Path(folder)
    data = {
        "format": FORMAT,
        "agent": agent_to_dict(scenario.agent),
        "objective": None if scenario.objective == "length" else scenario.objective,
        "return_to_start": scenario.return_to_start,
        "end": plain(scenario.end),
        "return_by": scenario.return_by,
        "allow_skips": scenario.allow_skips,
        "bounds": plain(scenario.bounds),
        "map": None if scenario.map is None else map_to_dict(scenario.map, home),
        "targets": [_target_to_dict(target) for target in scenario.targets],
        "obstacles": [_obstacle_to_dict(obstacle) for obstacle in scenario.obstacles] or None,
    }
    return {key: value for key, value in data.items() if value is not None}


def _check_size(key: str, entries: list[Any]) -> None:
    """The model checks this too, but only once every entry has been copied."""
    if len(entries) > MAX_TARGETS:
        raise InputError(f"{key} has {len(entries):,}; the limit is {MAX_TARGETS:,}")
    samples = 0
    for entry in entries:
        with suppress(LookupError, TypeError):
            samples += len(entry["track"]["positions"])
    if samples > MAX_TRACK_SAMPLES:
        raise InputError(f"{key} hold {samples:,} samples; the limit is {MAX_TRACK_SAMPLES:,}")


def _name_of(kind: str, data: Any, index: int) -> str:
    has_id = isinstance(data, dict) and isinstance(data.get("id"), str | int | float)
    return f"{kind} {str(data['id'])!r}" if has_id else f"{kind}s[{index}]"


def _track(data: Any) -> Track:
    given = parse(_Track, data, "track")
    return Track(given.positions, given.times or (), given.interpolation, given.orientations)


def _obstacle(data: Any, index: int) -> Obstacle:
    with naming(_name_of("obstacle", data, index)):
        entry = parse(_Obstacle, data)
        track = _track(entry.track)
    return Obstacle(entry.id, track, entry.keep_clear)


def _target(data: Any, index: int) -> Target:
    with naming(_name_of("target", data, index)):
        entry = parse(_Target, data)
        track = _track(entry.track)
    window: Any = entry.window
    windows: Any = entry.windows
    job = entry.dwell, entry.prize, entry.keep_clear
    return Target(entry.id, track, entry.radius, window, entry.priority, windows, *job)


def _window_to_list(window: tuple[float, float]) -> list[float | None]:
    # JSON has no infinity, so a window that never closes ends in null.
    return [None if math.isinf(time) else time for time in window]


def _target_to_dict(target: Target) -> dict[str, Any]:
    data: dict[str, Any] = {"id": target.id, "radius": target.radius}
    if target.window is not None:
        data["window"] = _window_to_list(target.window)
    if target.windows is not None:
        data["windows"] = list(map(_window_to_list, target.windows))
    if target.dwell:
        data["dwell"] = target.dwell
    if target.priority:
        data["priority"] = target.priority
    if target.prize != 1:
        data["prize"] = target.prize
    if target.keep_clear:
        data["keep_clear"] = target.keep_clear
    return {**data, "track": _track_to_dict(target.track)}


def _obstacle_to_dict(obstacle: Obstacle) -> dict[str, Any]:
    track = _track_to_dict(obstacle.track)
    return {"id": obstacle.id, "keep_clear": obstacle.keep_clear, "track": track}


def _track_to_dict(track: Track) -> dict[str, Any]:
    arrays = {
        "times": track.times,
        "positions": track.positions,
        "orientations": track.orientations,
    }
    lists = {key: rows.tolist() for key, rows in arrays.items() if rows is not None and len(rows)}
    return {"interpolation": track.interpolation, **lists}
