"""GPX: a target for each track with times, or else one for each waypoint."""

import re
from typing import Any

from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Sheet, as_text, distinct
from irg_planner.io.messages import brief
from irg_planner.model import InputError

_NAMES = ["name", "latitude", "longitude", "time"]


def declared_encoding(data: bytearray) -> str | None:
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", data[:200])
    return declared[1].decode() if declared else None


def read(text: str, request: Request) -> Sheet | None:
    if not re.match(r"\s*<(\?xml|!--|!DOCTYPE|gpx|kml|html)", text[:1000]):
        return None
    if not re.search(r"<gpx[\s>]", text):
        raise InputError("this is XML, of which only GPX is read; convert it to GPX or a table")
    import gpxpy

    try:
        document = gpxpy.parse(text.lstrip())
    # gpxpy passes on the errors of the parsers under it.
    except Exception as error:
        raise InputError(f"this is not valid GPX: {str(error)[:200]}") from None
    lines: list[tuple[str | None, list[Any]]]
    lines = [(t.name, [p for part in t.segments for p in part.points]) for t in document.tracks]
    lines += [(route.name, route.points) for route in document.routes]
    timed = [(name, points) for name, points in lines if any(point.time for point in points)]
    untimed = sum(bool(points) for _, points in lines) - len(timed)
    if untimed and not timed:
        request.doubt(
            "its tracks and routes have no times, so they cannot be followed"
            + ("; --trust reads only its waypoints" if document.waypoints else "")
        )
    elif untimed:
        request.notes.append(f"left out {untimed} tracks or routes that have no times")
    if not timed:
        return _sheet([(p.name, [p]) for p in document.waypoints], "waypoint", _NAMES[:3])
    if document.waypoints:
        names = [point.name for point in document.waypoints]
        request.notes.append(f"left out {len(names)} waypoints: {brief(names)}")
    return _sheet(timed, "track", _NAMES)


def _sheet(lines: list[tuple[str | None, list[Any]]], noun: str, columns: list[str]) -> Sheet:
    if not lines:
        raise InputError("it has no track with times, and no waypoint")
    names = distinct((name or "").strip() or f"{noun} {k}" for k, (name, _) in enumerate(lines, 1))
    rows = (
        (name, point.latitude, point.longitude, _utc(point.time))[: len(columns)]
        for name, (_, points) in zip(names, lines, strict=True)
        for point in points
    )
    return Sheet(as_text(rows), ",", 0, columns, f"GPX {noun}s", "point", picks={"id": 0})


def _utc(time: Any) -> str | None:
    """GPX times are in UTC, whether or not they say so."""
    return time and time.isoformat() + ("" if time.tzinfo else "Z")
