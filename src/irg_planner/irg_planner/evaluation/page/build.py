"""Packs scenes as data, and fills the page with them, its style and its script."""

import base64
import hashlib
import io
import json
import math
from collections.abc import Sequence
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from irg_planner.evaluation.approach import interpolate
from irg_planner.evaluation.backdrop import CELL_COLOURS, backdrop, framed, shows_unknown
from irg_planner.evaluation.body import skeleton, tool_poses
from irg_planner.evaluation.listing import Listing
from irg_planner.evaluation.scene import Claim, Path, Scene, closest_pass, outline_of, track_path
from irg_planner.evaluation.summary import cost_unit, has_prizes
from irg_planner.io import atomic
from irg_planner.io.messages import PathLike
from irg_planner.model import Scenario
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import Floats

_TRACK_SAMPLES = 200_000  # for all targets together
_PATH_SAMPLES = 25_000
_MAP_PIXELS = 2500  # a side
_TRAIL_VISITS = 4  # the bright part of a path spans about this many


def write_page(runs: Sequence[dict[str, Any]], path: PathLike) -> None:
    """`runs` come from `page_data`."""
    page, style, script = (
        files(__package__).joinpath(f"page.{kind}").read_text("utf-8")
        for kind in ("html", "css", "js")
    )
    # With no "<" in it, the data cannot end its script element, whatever the ids are.
    data = json.dumps(runs, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    hashes = {"style_hash": _hash(style), "script_hash": _hash(script)}
    atomic.write_text(
        path, Template(page).substitute(hashes, style=style, script=script, data=data)
    )


def page_data(
    scene: Scene, listings: Sequence[Listing], name: str = "", warnings: Sequence[str] = ()
) -> dict[str, Any]:
    scenario, paths = scene.scenario, {"planned": scene.planned, "executed": scene.executed}
    return {
        "name": name,
        "headline": scene.headline(),
        "warnings": list(warnings),
        "agent": scenario.agent.type,
        "unit": cost_unit(scenario),
        "priced": has_prizes(scenario),
        "end": None if scenario.end is None else _points(scenario, np.array([scenario.end]))[0],
        "deadline": scenario.return_by,
        "dwells": [_points(scenario, rows) for _, rows in scene.dwell_paths()],
        "duration": scene.duration,
        "trail": scene.duration * _TRAIL_VISITS / max(len(scene.tour.visits), _TRAIL_VISITS),
        "bounds": _bounds(scenario),
        "floor": _floor(scene),
        "paths": {name: _path(scenario, path) for name, path in paths.items() if path is not None},
        "targets": _targets(scene),
        "obstacles": _obstacles(scene),
        "traces": [
            {"name": name, "points": points} for name, points in scene.traces.items() if points
        ],
        "tables": [listing.as_text() for listing in listings],
    }


def _floor(scene: Scene) -> dict[str, Any] | None:
    """The map as an image that is clear where free, and the corners that the page opens on."""
    from PIL import Image

    if (floor := scene.scenario.map) is None:
        return None
    cells, lower, upper = backdrop(floor, _MAP_PIXELS)
    image, file = Image.fromarray(cells), io.BytesIO()
    image.putpalette(b"".join(bytes.fromhex(colour[1:]) for colour in CELL_COLOURS))
    image.save(file, "PNG", transparency=0, bits=2)
    return {
        "image": "data:image/png;base64," + base64.b64encode(file.getvalue()).decode(),
        "corners": _short(np.array([[lower[0], upper[1]], [upper[0], lower[1]]])),
        "unknown": shows_unknown(floor),
        "columns": cells.shape[1],
        "view": _short(framed(floor, scene.planned.configurations[:, :2])),
    }


def _path(scenario: Scenario, path: Path) -> dict[str, Any]:
    count = len(path.times)
    kept = np.linspace(0, count - 1, min(count, _PATH_SAMPLES)).round().astype(int)
    rows = path.configurations[kept]
    data = {"times": _short(path.times[kept]), "points": _points(scenario, rows)}
    if traits_of(scenario.agent).is_spatial:
        data["bones"] = _short(skeleton(scenario, rows))
    elif rows.shape[1] > 2:
        data["headings"] = _short(np.unwrap(rows[:, 2]))
    return data


def _targets(scene: Scene) -> list[dict[str, Any]]:
    targets = scene.scenario.targets
    most = int(np.clip(_TRACK_SAMPLES // max(len(targets), 1), 4, 2000))
    due = {visit.target: visit.time for visit in scene.tour.visits}
    closest = {} if scene.verdict is None else {o.target: o.time for o in scene.verdict.outcomes}
    disputes, entries = scene.disputes(), []
    for target, status in zip(targets, scene.statuses(), strict=True):
        solid = target.track.span if target.keep_clear else None
        opens, (times, points) = target.open_interval[0], track_path(target, most, solid)
        claim = disputes.get(target.id)
        entries.append(
            {
                "id": target.id,
                "status": status,
                "radius": target.radius,
                "windows": list(map(_interval, target.open_intervals)),
                "body": solid and {"radius": target.keep_clear, "span": _interval(solid)},
                "dwell": target.dwell,
                "prize": target.prize,
                "claim": None if claim is None else _claim(scene, claim),
                "due": due.get(target.id),
                "settled": due.get(target.id, closest.get(target.id) or opens),
                "times": _short(times),
                "points": _short(points),
            }
        )
    return entries


def _obstacles(scene: Scene) -> list[dict[str, Any]]:
    scenario, path = scene.scenario, scene.executed or scene.planned
    most, entries = int(np.clip(_TRACK_SAMPLES // (len(scenario.obstacles) or 1), 4, 2000)), []
    for obstacle in scenario.obstacles:
        times, points = outline_of(obstacle.track, most, obstacle.track.span)
        body = {"radius": obstacle.keep_clear, "span": _interval(obstacle.track.span)}
        entries.append(
            {
                "id": obstacle.id,
                "body": body,
                "settled": closest_pass(obstacle.track, path)[0],
                "times": _short(times),
                "points": _short(points),
            }
        )
    return entries


def _interval(times: tuple[float, float]) -> tuple[float, float | None]:
    return times[0], None if math.isinf(times[1]) else times[1]


def _claim(scene: Scene, claim: Claim) -> dict[str, Any]:
    """`way` leads from where the robot believed that it was to where it really was then."""
    path, way = scene.executed, []
    if path and 0 <= claim.time <= path.times[-1] and np.isfinite(claim.position).all():
        (true,) = _points(scene.scenario, interpolate(np.array([claim.time]), *path))
        way = [_short(np.array(claim.position[: len(true)])), true]
    return {"status": claim.status, "way": way}


def _points(scenario: Scenario, configurations: Floats) -> list[Any]:
    return _short(tool_poses(scenario, configurations)[0])


def _bounds(scenario: Scenario) -> list[tuple[float, float]]:
    if scenario.bounds is None:
        return []
    (left, bottom), (right, top) = scenario.bounds.lower, scenario.bounds.upper
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


def _short(values: Floats) -> list[Any]:
    return values.round(4).tolist()


def _hash(text: str) -> str:
    return "sha256-" + base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()
