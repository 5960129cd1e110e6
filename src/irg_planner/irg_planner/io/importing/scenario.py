"""A scenario from a table or a bag, and an agent."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from irg_planner.io.bag_storage import is_bag
from irg_planner.io.importing import geodetic
from irg_planner.io.importing.maps import misfit_notes, requested_map
from irg_planner.io.importing.request import Request, in_natural_order
from irg_planner.io.importing.table import read_table
from irg_planner.io.messages import PathLike, brief, naming
from irg_planner.model import Agent, InputError, Scenario, Target
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.memory import bulk_allocation
from irg_planner.model.validation import non_negative, positive

_TABLE_OPTIONS = (
    "columns decimal date_order encoding header_row ignore sheet time_unit frame_rate length_unit "
    "drop_bad_rows"
)
_BAG_OPTIONS = "topics frames fixed_frame log_times"


def import_scenario(path: PathLike, agent: Agent, request: Request, **options: Any) -> Scenario:
    """`options` are those of `Scenario`. What had to be assumed is added to `request.notes`."""
    request.spatial = traits_of(agent).is_spatial
    _check_numbers(request)
    options.setdefault("map", requested_map(path, request))
    with naming(path):
        if is_bag(Path(path)):
            from irg_planner.io.importing.bag_targets import read_bag_targets

            _refuse(request, "a table", _TABLE_OPTIONS)
            targets = read_bag_targets(path, request)
        else:
            _refuse(request, "a bag", _BAG_OPTIONS)
            with bulk_allocation():
                targets = read_table(path, request)
        targets = _ever_open(targets, request, options.get("allow_skips", False))
        if static := sum(target.track.is_static for target in targets):
            request.notes.append(f"{static} of the targets have one sample, and so stand still")
        if request.origin is not None:
            request.notes.append(
                f"x and y are metres east and north of latitude, longitude {request.origin}"
            )
        if options.get("end") is not None:
            options["end"] = _in_metres("--end", tuple(options["end"]), request)
        agent = dataclasses.replace(agent, start=_in_metres("--start", agent.start, request))
        if request.obstacles:
            options.setdefault("obstacles", request.obstacles)
            request.notes.append(f"{len(request.obstacles):,} obstacles came with the tracks")
        scenario = Scenario(agent, in_natural_order(targets), **options)  # type: ignore[arg-type]
    request.notes += misfit_notes(scenario)
    return scenario


def _check_numbers(request: Request) -> None:
    request.radius = non_negative("--radius", request.radius)
    request.dwell = non_negative("--dwell", request.dwell)
    request.prize = non_negative("--prize", request.prize)
    request.keep_clear = non_negative("--keep-clear", request.keep_clear)
    if request.frame_rate is not None:
        request.frame_rate = positive("--frame-rate", request.frame_rate)
        if request.time_unit is not None:
            raise InputError("give --frame-rate or --time-unit, not both")


def _refuse(request: Request, kind: str, options: str) -> None:
    for option in options.split():
        if getattr(request, option):
            flag = option.removesuffix("s") if "_" not in option else option.replace("_", "-")
            raise InputError(f"--{flag} is for {kind}, which this is not")


def _ever_open(targets: list[Target], request: Request, may_skip: bool) -> list[Target]:
    """Without those that --dwell and --windows leave no time for."""
    if not request.never_open:
        return targets
    kept = [target for target in targets if target.id not in request.never_open]
    if not kept or not may_skip:
        raise InputError(next(iter(request.never_open.values())))
    request.notes.append(
        f"left out {len(request.never_open):,} targets whose tracks have no time for the dwell "
        f"or the windows: {brief(list(request.never_open))}"
    )
    return kept


def _in_metres(option: str, values: tuple[float, ...], request: Request) -> tuple[float, ...]:
    """Beside tracks in degrees, a start or an end that names a place among them is in degrees."""
    if request.origin is None or request.spatial or len(values) < 2 or not any(values[:2]):
        return values
    origin, place = np.array(request.origin), np.array(values[:2])
    if not geodetic.is_place(place) or geodetic.distances(place, origin) > geodetic.FARTHEST:
        return values
    x, y = geodetic.project(place, origin).tolist()
    request.notes.append(f"{option} is read as latitude, longitude: x {x:.2f} m, y {y:.2f} m")
    return x, y, *values[2:]
