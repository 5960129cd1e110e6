"""GeoJSON points, and lines with a time for each vertex. A JSON list of records reads alike."""

import json
import re
from collections.abc import Iterator
from typing import Any

from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Sheet, as_text, distinct
from irg_planner.model import InputError

Record = dict[str, Any]
# Where togeojson, Leaflet and OGC Moving Features put the times of a line's vertices.
_TIMES = ("coordTimes", "times", "datetimes", "timestamps", "time")
_LINES = ("LineString", "MultiLineString", "MultiPoint", "MovingPoint")
_PICKS = {
    "longitude": "geometry x",
    "latitude": "geometry y",
    "id": "feature",
    "time": "vertex time",
}
_MOST_COLUMNS = 1000


def read(text: str, request: Request) -> Sheet | None:
    if not re.match(r'\s*(\{\s*"|\[\s*\{)', text[:1000]):
        return None
    try:
        # Numbers stay as they are written, so that times keep their digits.
        document = json.loads(text, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    try:
        if isinstance(document, list) and "geometry" not in document[0]:
            return _sheet(document, "JSON records", "record", {})
        return _from_features(document, request)
    except (AttributeError, LookupError, TypeError):
        raise InputError("this JSON is neither valid GeoJSON nor a list of records") from None


def _from_features(document: Any, request: Request) -> Sheet:
    features = document if isinstance(document, list) else document.get("features", [document])
    shapes = [each.get("temporalGeometry") or each["geometry"] or {} for each in features]
    pairs = list(zip(features, shapes, strict=True))
    lines = [(f, s) for f, s in pairs if s.get("type") in _LINES and _vertex_times(f, s)]
    used = lines or [(feature, shape) for feature, shape in pairs if shape.get("type") == "Point"]
    if not used:
        raise InputError("it has no points, and no lines with a time for each vertex")
    if len(used) < len(features):
        kept = "lines with times" if lines else "points"
        request.notes.append(f"left out {len(features) - len(used)} features that are not {kept}")
    picks = dict(_PICKS)
    crs = json.dumps(document.get("crs") if isinstance(document, dict) else None)
    if not re.search(r"^null$|CRS84|4326|4269|4258", crs):
        if request.length_unit is None:
            raise InputError(
                f"its crs is not longitude and latitude, but {crs[:120]}; convert it, or if it "
                "is true to scale, give its unit, as in --length-unit m"
            )
        picks |= {"x": picks.pop("longitude"), "y": picks.pop("latitude")}
    records = list(_vertices(lines)) if lines else [_record(f, s["coordinates"]) for f, s in used]
    return _sheet(records, "GeoJSON", "point", picks)


def _vertex_times(feature: Record, shape: Record) -> list[Any]:
    properties = feature.get("properties") or {}
    holders = (shape, properties.get("coordinateProperties") or {}, properties)
    for times in (holder.get(key) for holder in holders for key in _TIMES):
        if isinstance(times, list):
            return _flat(times, shape)
    # kepler.gl's trips have the time as a fourth coordinate.
    return [place[3] for place in _flat(shape["coordinates"], shape) if len(place) > 3]


def _vertices(lines: list[tuple[Record, Record]]) -> Iterator[Record]:
    names = distinct(_name(feature, number) for number, (feature, _) in enumerate(lines, 1))
    for name, (feature, shape) in zip(names, lines, strict=True):
        places, times = _flat(shape["coordinates"], shape), _vertex_times(feature, shape)
        if len(places) != len(times):
            raise InputError(f"{name!r} has {len(places)} vertices, but {len(times)} times")
        for place, time in zip(places, times, strict=True):
            yield _record(feature, place) | {_PICKS["id"]: name, _PICKS["time"]: time}


def _name(feature: Record, number: int) -> str:
    properties = feature.get("properties") or {}
    return str(properties.get("id") or properties.get("name") or feature.get("id") or number)


def _flat(values: list[Any], shape: Record) -> list[Any]:
    is_nested = shape["type"] == "MultiLineString" and all(isinstance(v, list) for v in values)
    return [value for part in values for value in part] if is_nested else values


def _record(feature: Record, place: list[Any]) -> Record:
    record = {"id": feature["id"]} if "id" in feature else {}
    for key, value in (feature.get("properties") or {}).items():
        if not isinstance(value, list | dict):
            record[key] = value
        elif key == "windows":
            record[key] = json.dumps(value).replace('"', "")
    return record | {_PICKS["longitude"]: place[0], _PICKS["latitude"]: place[1]}


def _sheet(records: list[Record], kind: str, noun: str, picks: dict[str, str]) -> Sheet:
    names = list(dict.fromkeys(key for record in records for key in record))
    if len(names) > _MOST_COLUMNS:
        raise InputError(f"it has more properties than the limit of {_MOST_COLUMNS:,}")
    text = as_text(map(record.get, names) for record in records)
    places = {role: names.index(name) for role, name in picks.items() if name in names}
    return Sheet(text, ",", 0, names, kind, noun, picks=places)
