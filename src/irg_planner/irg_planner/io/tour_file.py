"""Tour files. Other tools write them too, so keys that are unknown here are ignored."""

from typing import Any

from pydantic import Field

from irg_planner.io.document import read_document, write_document
from irg_planner.io.messages import PathLike, naming
from irg_planner.io.schema import Id, Numbers, Rows, Section, parse, require_format
from irg_planner.model import Skip, Tour, Visit
from irg_planner.model.validation import finite_number, vector

FORMAT = "irg-tour/1"


class _Stop(Section):
    time: float
    configuration: Numbers
    speed: float | None = None
    segments: Rows | None = None
    departure: Numbers | None = None
    waypoints: Rows | None = None
    profile: Rows | None = None


class _Visit(_Stop):
    target: Id


class _Skip(Section):
    target: Id
    reason: str = ""


class _Tour(Section):
    status: str = "solved"
    planner: str = ""
    seed: int = 0
    cost: float
    length: float | None = None
    finish: float | None = None
    visits: list[Any]
    back: Any = Field(None, alias="return")
    skipped: list[Any] = Field(default_factory=list)
    trace: Rows = Field(default_factory=list)
    statistics: dict[str, Any] = Field(default_factory=dict)


def read_tour(path: PathLike) -> Tour:
    """Read a tour's structure. `check_tour` says whether it is valid for a scenario."""
    with naming(path):
        return tour_from_dict(read_document(path))


def write_tour(tour: Tour, path: PathLike) -> None:
    """Write atomically: YAML for `.yaml` and `.yml`, and JSON otherwise."""
    write_document(tour_to_dict(tour), path)


def tour_from_dict(data: Any) -> Tour:
    """Check the structure of what a file holds, or raise an `InputError` that names the field."""
    require_format(data, FORMAT)
    top = parse(_Tour, data, open_ended=True)
    skips = (
        parse(_Skip, entry, f"skipped[{index}]", open_ended=True)
        for index, entry in enumerate(top.skipped)
    )
    return Tour(
        visits=tuple(_stop(_Visit, entry, f"visits[{k}]") for k, entry in enumerate(top.visits)),
        cost=finite_number("cost", top.cost),
        return_visit=None if top.back is None else _stop(_Stop, top.back, "return"),
        skipped=tuple(Skip(skip.target, skip.reason) for skip in skips),
        status=top.status,
        planner=top.planner,
        seed=top.seed,
        trace=_rows("trace", top.trace, 2),
        statistics={k: value for k, value in top.statistics.items() if type(value) in (int, float)},
        length=None if top.length is None else finite_number("length", top.length),
        finish=None if top.finish is None else finite_number("finish", top.finish),
    )


def tour_to_dict(tour: Tour) -> dict[str, Any]:
    """Plain lists, numbers and text, as the file holds them."""
    back = {} if tour.return_visit is None else {"return": _stop_to_dict(tour.return_visit)}
    figures = {"length": tour.length, "finish": tour.finish}
    return {
        "format": FORMAT,
        "status": tour.status,
        "planner": tour.planner,
        "seed": int(tour.seed),
        "cost": float(tour.cost),
        **{name: float(value) for name, value in figures.items() if value is not None},
        "visits": [_stop_to_dict(visit) for visit in tour.visits],
        **back,
        "skipped": [{"target": skip.target, "reason": skip.reason} for skip in tour.skipped],
        "trace": [[float(seconds), float(cost)] for seconds, cost in tour.trace],
        "statistics": {
            name: value if isinstance(value, int) else float(value)
            for name, value in tour.statistics.items()
        },
    }


def _stop(section: type[_Stop], data: Any, name: str) -> Visit:
    stop = parse(section, data, name, open_ended=True)
    target = stop.target if isinstance(stop, _Visit) else None
    with naming(name if target is None else f"{name}, target {target!r}"):
        return Visit(
            target,
            finite_number("time", stop.time),
            vector("configuration", stop.configuration),
            None if stop.speed is None else finite_number("speed", stop.speed),
            None if stop.segments is None else _rows("segments", stop.segments, 2),
            None if stop.departure is None else vector("departure", stop.departure),
            None if stop.waypoints is None else _rows("waypoints", stop.waypoints, 3),
            None if stop.profile is None else _rows("profile", stop.profile, 3),
        )


def _rows(name: str, rows: list[list[float]], width: int) -> tuple[Any, ...]:
    return tuple(vector(f"{name}[{index}]", row, width) for index, row in enumerate(rows))


def _stop_to_dict(stop: Visit) -> dict[str, Any]:
    data: dict[str, Any] = {} if stop.target is None else {"target": stop.target}
    data.update(time=float(stop.time), configuration=list(map(float, stop.configuration)))
    if stop.speed is not None:
        data["speed"] = float(stop.speed)
    if stop.departure is not None:
        data["departure"] = list(map(float, stop.departure))
    for name in ("segments", "waypoints", "profile"):
        if (rows := getattr(stop, name)) is not None:
            data[name] = [list(map(float, row)) for row in rows]
    return data
