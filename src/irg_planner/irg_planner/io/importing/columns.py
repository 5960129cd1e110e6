"""Which columns play which role: those that were picked, and else those with fitting names."""

import dataclasses
import fnmatch
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from irg_planner.io.importing.dates import is_date_and_time
from irg_planner.io.importing.names import NANOSECONDS, ROLES, coordinate_of, parse_name
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Body, Column, Sheet, distinct, is_number
from irg_planner.io.messages import brief, suggestion
from irg_planner.model import InputError

QUATERNION = ("qx", "qy", "qz", "qw")
_METRIC, _GEODETIC = ("x", "y"), ("latitude", "longitude")
_POSE = (*_METRIC, *_GEODETIC, "z", *QUATERNION)
_ID_WORDS = ("id", "identifier", "name", "no", "nr", "number")
_MOST_IDS = 6


@dataclass
class Roles:
    """`ids` are the columns that may hold the id, likeliest first. The tracks decide."""

    columns: dict[str, Column]
    bodies: list[Body]
    ids: list[Column]
    picked: set[str]
    spare: list[Column]

    @property
    def is_wide(self) -> bool:
        """Whether each body is a target, named by its columns."""
        return bool(self.bodies[0].name)


def names_a_place(names: Sequence[str], chosen: Mapping[str, str]) -> bool:
    """Whether these names, as a header, would give a position."""
    roles = {parse_name(name).role for name in names} - chosen.keys()
    roles |= {role for role, choice in chosen.items() if _matches(names, choice)}
    if roles >= {*_METRIC} or roles >= {*_GEODETIC}:
        return True
    return not chosen.keys() & _POSE and bool(_groups(names) or _joint_position(names))


def count_known(names: Sequence[str], chosen: Mapping[str, str]) -> int:
    known = sum(bool(parse_name(name).role or coordinate_of(name)) for name in names)
    return known + sum(bool(_matches(names, choice)) for choice in chosen.values())


def assign_roles(sheet: Sheet, request: Request) -> Roles:
    names = _without_ignored(sheet.names, request.ignore)
    stated = {role: k for role, k in sheet.picks.items() if names[k]}
    picks = _with_choices(stated, sheet, request.columns)
    columns = {role: sheet.column(k) for role, k in picks.items() if k is not None}
    free = [sheet.column(k) for k, name in enumerate(names) if name and k not in picks.values()]
    # A flattened message has an empty column `stamp` before its `secs` and `nsecs`.
    empty = {c for c in free if parse_name(c.name).role == "time" and not sheet.sample(c.index)}
    for column in sorted(free, key=lambda column: (column in empty, _preference(column))):
        role = parse_name(column.name).role
        if role and role != "id" and role not in picks and _suits(role, column, sheet):
            if request.spatial or role not in ("z", *QUATERNION):
                _check_unique(role, column, columns, sheet)
            columns.setdefault(role, column)
    _choose_clock(columns, picks, free, sheet, request)
    bodies = _bodies(columns, picks, names, sheet, request)
    ids = [columns.pop("id")] if "id" in columns else [] if "id" in picks else _ids(free)
    if len(bodies) > 1 or bodies[0] in sheet.bodies:
        is_timed = bool(columns.keys() & {"time", "frame"} or request.frame_rate)
        ids, bodies = [], _as_targets(bodies, ids, is_timed, sheet)
    else:
        bodies = [dataclasses.replace(bodies[0], name="")]
    taken = {column.index for body in bodies for column in (*body.place.values(), *body.rotation)}
    columns = {role: column for role, column in columns.items() if role not in _POSE}
    taken |= {column.index for column in columns.values()}
    spare = [column for column in free if column.index not in taken]
    return Roles(columns, bodies, [c for c in ids if c.index not in taken], set(picks), spare)


def _matches(names: Sequence[str], choice: str) -> list[int]:
    """The places of a name, or of a number from 1."""
    choice = choice.strip()
    for fold in (str, lambda name: name.lower().lstrip("#% ")):
        if found := [k for k, name in enumerate(names) if fold(name) == fold(choice)]:
            return found
    if choice.isdecimal():
        return [int(choice) - 1] if 0 < int(choice) <= len(names) else []
    return []


def _no_column(choice: str, names: Sequence[str]) -> InputError:
    if choice.isdecimal():
        return InputError(f"no column {choice}; they are numbered from 1 to {len(names)}")
    by_case = {name.lower(): name for name in names if name}
    advice = suggestion(choice, by_case)[:300]
    for lowered, name in by_case.items():
        advice = advice.replace(repr(lowered), repr(name))
    return InputError(f"no column {choice[:100]!r}; {advice}")


def _without_ignored(names: list[str], patterns: Sequence[str]) -> list[str]:
    ignored: set[int] = set()
    for pattern in patterns:
        found = _matches(names, pattern) or [
            k for k, name in enumerate(names) if fnmatch.fnmatchcase(name.lower(), pattern.lower())
        ]
        if not found:
            raise _no_column(pattern, names)
        ignored.update(found)
    return ["" if k in ignored else name for k, name in enumerate(names)]


def _with_choices(
    stated: Mapping[str, int], sheet: Sheet, chosen: Mapping[str, str]
) -> dict[str, int | None]:
    """The format's own picks, amended by the user's. None stands for no column."""
    picks: dict[str, int | None] = {}
    for role, choice in chosen.items():
        if role not in ROLES:
            raise InputError(f"--column {brief(role)}: {suggestion(role, ROLES)}")
        found = _matches(sheet.names, choice)
        if len(found) > 1:
            raise InputError(
                f"two columns are named {brief(choice)}; pick one by number, "
                f"as in --column {role}={found[0] + 1}"
            )
        if not found and choice.lower() not in ("", "none"):
            raise _no_column(choice, sheet.names)
        meant = parse_name(sheet.names[found[0]]).role if found else None
        is_angle = role in _METRIC and meant in _GEODETIC
        picks[meant if is_angle and meant else role] = found[0] if found else None
    if picks.keys() & _POSE[:4]:
        stated = {role: index for role, index in stated.items() if role not in _POSE}
    return {**stated, **picks}


def _preference(column: Column) -> tuple[int, bool]:
    # Of `stamp.sec` and `stamp.nanosec`, the seconds are the time.
    return parse_name(column.name).rank, NANOSECONDS.get(column.unit or "s", 0) < NANOSECONDS["s"]


def _suits(role: str, column: Column, sheet: Sheet) -> bool:
    """A frame may be a coordinate frame, too."""
    return role != "frame" or any(map(is_number, sheet.sample(column.index)))


def _check_unique(role: str, column: Column, columns: dict[str, Column], sheet: Sheet) -> None:
    first = columns.get(role)
    if first and first.name.lower() == column.name.lower() and not sheet.bodies:
        raise InputError(
            f"two columns are named {brief(column.name)}; pick the one that holds {role} by "
            f"number, as in --column {role}={first.index + 1}"
        )


def _choose_clock(
    columns: dict[str, Column],
    picks: Mapping[str, int | None],
    free: list[Column],
    sheet: Sheet,
    request: Request,
) -> None:
    """Leave a time or a frame in `columns`, and with a time any column of its fractions."""
    if "time" in picks and picks["time"] is None:
        for role in {"frame", "date"} - request.columns.keys():
            columns.pop(role, None)
        return
    counts_frames = "frame" in request.columns or (request.frame_rate and "time" not in picks)
    if "frame" in columns and counts_frames:
        columns.pop("time", None)
    elif "time" not in columns:
        free = [column for column in free if column not in columns.values()]
        if unusual := [column for column in free if _is_stamp(column, sheet)]:
            columns["time"] = unusual[0]
    if "time" not in columns:
        return
    columns.pop("frame", None)
    time = parse_name(columns["time"].name)
    if time.role == "frame" and not request.time_unit:
        columns["frame"] = columns.pop("time")
    elif "nanoseconds" not in picks and time.unit in (None, "s"):
        for column in free:
            name = parse_name(column.name)
            is_part = name.stem == time.stem or len(name.words) == 1
            if column.unit in ("ms", "us", "ns") and is_part and column != columns["time"]:
                columns.setdefault("nanoseconds", column)


def _is_stamp(column: Column, sheet: Sheet) -> bool:
    name, values = parse_name(column.name), sheet.sample(column.index)
    if re.search(r"(timestamp|datetime|stamp)$", name.stem):
        return bool(values)
    return bool(values) and all(map(is_date_and_time, values))


def _ids(free: list[Column]) -> list[Column]:
    known = [column for column in free if parse_name(column.name).role == "id"]
    alike = [
        column
        for column in free
        if (name := parse_name(column.name)).role is None
        and name.words
        and name.words[-1] in _ID_WORDS
        and not (name.stem.endswith("frameid") and "child" not in name.words)
    ]
    return (sorted(known, key=_preference) + alike)[:_MOST_IDS]


def _bodies(
    columns: dict[str, Column],
    picks: Mapping[str, int | None],
    names: list[str],
    sheet: Sheet,
    request: Request,
) -> list[Body]:
    """One body from plain or picked columns, or else all that the names or the format give."""
    groups = {
        body: {role: sheet.column(k) for role, k in roles.items()}
        for body, roles in _groups(names).items()
    }
    is_picked = bool(picks.keys() & _POSE[:4])
    if sheet.bodies and not is_picked:
        found = [body for body in sheet.bodies if names[body.place["x"].index]]
    elif columns.keys() >= {*_METRIC} or columns.keys() >= {*_GEODETIC}:
        by_degrees = picks.keys() & _GEODETIC and columns.keys() >= {*_GEODETIC}
        own = {role: c for role, c in columns.items() if not (by_degrees and role in _METRIC)}
        # Picking `cart.x` brings `cart.z` and `cart.qw` along.
        kin = next((g for g in groups.values() if is_picked and g.get("x") == own.get("x")), {})
        rest = {role: column for role, column in kin.items() if column not in own.values()}
        found = [_body("", rest | own, request)]
    elif is_picked:
        found = []
    elif joint := _joint_position(names):
        column = sheet.column(*joint)
        parts = {role: dataclasses.replace(column, part=k) for k, role in enumerate(_GEODETIC)}
        found = [Body("", parts)]
    else:
        shared = columns if len(groups) == 1 else {}
        found = [_body(name, shared | group, request) for name, group in groups.items()]
    if not found:
        raise InputError(
            f"no columns hold x and y, or latitude and longitude, among {brief(sheet.names)}; "
            "pick both by name or number, as in --column x=East --column y=4"
        )
    if request.spatial and not all(body.rotation and "z" in body.place for body in found):
        lacking = "z, " * ("z" not in found[0].place) + ", ".join(QUATERNION)
        raise InputError(f"the arm needs the columns {lacking} too")
    return found


def _body(name: str, columns: Mapping[str, Column], request: Request) -> Body:
    roles = (*(_METRIC if columns.keys() >= {*_METRIC} else _GEODETIC), "z")
    has_rotation = request.spatial and columns.keys() >= {*QUATERNION}
    rotation = tuple(columns[role] for role in QUATERNION) if has_rotation else ()
    return Body(name, {role: columns[role] for role in roles if role in columns}, rotation)


def _groups(names: Sequence[str]) -> dict[str, dict[str, int]]:
    """The coordinates of each body that has a position. Metres go before degrees."""
    groups: dict[str, dict[str, int]] = {}
    for index, name in enumerate(names):
        # A unit of several words, as in `m s^-1`, is a rate.
        if (found := coordinate_of(name)) and not re.search("[ /^]", parse_name(name).unit or ""):
            groups.setdefault(found[0], {}).setdefault(found[1], index)
    groups = {body: roles for body, roles in groups.items() if "w" not in roles}
    for needed in (_METRIC, _GEODETIC):
        if placed := {body: roles for body, roles in groups.items() if roles.keys() >= {*needed}}:
            return placed
    return {}


def _joint_position(names: Sequence[str]) -> list[int]:
    """Flightradar24 writes latitude and longitude into one cell."""
    stems = [parse_name(name).stem for name in names]
    return [stems.index("position")] if {"position", "callsign"} <= {*stems} else []


def _as_targets(bodies: list[Body], ids: list[Column], is_timed: bool, sheet: Sheet) -> list[Body]:
    has_id = any(parse_name(column.name).role for column in ids)
    if not sheet.bodies and (has_id or not is_timed):
        first = [column.name for column in bodies[0].place.values()]
        picks = " ".join(
            f"--column {r}={n!r}" for r, n in zip(bodies[0].place, first[:2], strict=False)
        )
        raise InputError(
            f"each row has several positions, {brief([body.name for body in bodies])}; "
            f"pick one, as in {picks}, or for a target each, "
            + ("give --column id=none" if has_id else "pick the time or give --frame-rate")
        )
    names = distinct(body.name or "position" for body in bodies)
    return [dataclasses.replace(b, name=name) for b, name in zip(bodies, names, strict=True)]
