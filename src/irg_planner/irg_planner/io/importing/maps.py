"""The map of an imported scenario: from a file, or from a topic of the bag."""

import dataclasses
from collections import deque
from pathlib import Path

import numpy as np

from irg_planner.io.bag_storage import is_bag, is_ros1_bag
from irg_planner.io.importing.request import Request
from irg_planner.io.maps import Grid, floor_map, grid_from_message, read_grid
from irg_planner.io.maps.packing import map_from_message
from irg_planner.io.messages import PathLike, brief, naming
from irg_planner.model import FloorMap, InputError, Scenario
from irg_planner.model.validation import Floats, non_negative

DEFAULT_CLEARANCE = 0.3
_GRID, _TOUR = "nav_msgs/msg/OccupancyGrid", "irg_msgs/msg/Tour"


def requested_map(path: PathLike, request: Request) -> FloorMap | None:
    """A map from the bag also makes its frame the scenario's."""
    floor = _read_map(path, request)
    if not request.allow_unknown:
        return floor
    if floor is None:
        raise InputError("--allow-unknown needs --map or --map-topic")
    return dataclasses.replace(floor, allow_unknown=True)


def _read_map(path: PathLike, request: Request) -> FloorMap | None:
    if request.clearance is not None:
        non_negative("--clearance", request.clearance)
    if request.map is not None and request.map_topic is not None:
        raise InputError("give --map or --map-topic, not both")
    if request.map is not None:
        with naming("--map"):
            return _floor(read_grid(request.map), request.map, request)
    if request.map_topic is not None:
        with naming(path):
            return _recorded_map(path, request.map_topic, request)
    if request.clearance is not None:
        raise InputError("--clearance needs --map or --map-topic")
    return None


def _floor(grid: Grid, source: str, request: Request) -> FloorMap:
    request.notes += [f"{source}: {doubt}" for doubt in grid.warnings]
    if request.clearance is None:
        request.notes.append(f"the map has the default clearance {DEFAULT_CLEARANCE}")
    return floor_map(grid, DEFAULT_CLEARANCE if request.clearance is None else request.clearance)


def _recorded_map(path: PathLike, name: str, request: Request) -> FloorMap:
    from irg_planner.io.bag import open_bag
    from irg_planner.io.bag_ros1 import open_ros1_bag

    if not is_bag(Path(path)):
        raise InputError("--map-topic is for a bag, which this is not")
    with (open_ros1_bag if is_ros1_bag(Path(path)) else open_bag)(path) as bag:
        topics = [t for t in bag.topics_of(_GRID, _TOUR) if t.lstrip("/") == name.lstrip("/")]
        last = deque(bag.read(topics), maxlen=1)
        if not last:
            raise InputError(f"--map-topic {brief(name)} has no grid or tour. {bag.contents()}")
    message = last[0].message
    frame = message.header.frame_id.lstrip("/")
    request.fixed_frame = request.fixed_frame or frame or None
    with naming(name):
        if frame and frame != (request.fixed_frame or "").lstrip("/"):
            raise InputError(f"the map is in the frame {brief(frame)}, and --fixed-frame is not")
        if hasattr(message, "info"):
            return _floor(grid_from_message(message), name, request)
        if (floor := map_from_message(message.options.map)) is None:
            raise InputError("its last tour has no map")
    given = request.clearance
    return floor if given is None else dataclasses.replace(floor, clearance=given)


def misfit_notes(scenario: Scenario) -> list[str]:
    """Signs that the map and the tracks are in different frames."""
    floor, notes = scenario.map, []
    if floor is None:
        return []
    if not _has_free(floor, np.array([scenario.agent.start])):
        notes.append("the start is not in the map's free space: give --start")
    if lost := [t.id for t in scenario.targets if not _has_free(floor, t.track.positions)]:
        notes.append(
            f"{len(lost):,} of the targets are never in the map's free space, so check that the "
            f"tracks are in its frame: {brief(lost)}"
        )
    return notes


def _has_free(floor: FloorMap, points: Floats) -> bool:
    cells = (points[:, :2] - floor.origin) / floor.resolution
    is_inside = ((cells >= 0) & (cells < floor.blocked.shape[::-1])).all(axis=1)
    columns, rows = cells[is_inside].astype(np.intp).T
    is_beyond = floor.allow_unknown and not is_inside.all()
    return is_beyond or not floor.blocked[rows, columns].all()
