"""A table's positions in metres, with z up: their unit, whether they are degrees, and gaps."""

import re
from dataclasses import dataclass

import numpy as np

from irg_planner.io.importing import geodetic
from irg_planner.io.importing.cells import Cells, Mask
from irg_planner.io.importing.columns import Roles
from irg_planner.io.importing.motion import ENOUGH_STEPS, FASTEST, Motion, Rows
from irg_planner.io.importing.names import METRES, parse_name
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Body, Column
from irg_planner.io.importing.up_axis import check_that_z_is_up, with_z_up
from irg_planner.io.messages import brief
from irg_planner.model import InputError
from irg_planner.model.validation import Floats

_FASTEST_DEGREES = 0.005  # per second, which is 550 m/s
_CREEPING = 2e-4  # per second: 22 m/s in degrees, and in metres no target worth a tour
_FASTEST_INDOORS = 70.0  # m/s, for what is sampled several times a second


@dataclass
class Samples:
    """Each sample's row, body, and x, y, z; for the arm also its quaternion."""

    rows: Rows
    bodies: Rows
    poses: Floats
    is_geodetic: bool

    def where(self, kept: Mask) -> "Samples":
        return Samples(self.rows[kept], self.bodies[kept], self.poses[kept], self.is_geodetic)


class Places:
    """Reads the positions, and afterwards checks its guesses against the tracks."""

    def __init__(self, cells: Cells, roles: Roles, request: Request) -> None:
        self._cells, self._bodies, self._request = cells, roles.bodies, request
        sheet, place = cells.sheet, roles.bodies[0].place
        self._first = next(iter(place.values()))
        self._stated = request.length_unit or self._first.unit or sheet.length_unit
        self.is_geodetic = "x" not in place or self._stated == "deg" == request.length_unit
        # Columns that were picked as x and y are x and y.
        self._up = request.up or (None if roles.picked & {"x", "y"} else sheet.up)
        self._needed = 3 if request.spatial or self._up not in (None, "z") else 2
        self.used = list(place.values())[: self._needed]
        if self._up not in (None, "z") and (self.is_geodetic or "z" not in place):
            raise InputError(f"--up {self._up} needs the columns x, y and z")
        if request.origin is not None and not self.is_geodetic:
            raise InputError("--origin is for latitude and longitude, but this table has x and y")

    @property
    def description(self) -> str:
        if self.is_geodetic:
            return "degrees"
        unit = self._stated or "m, assumed"
        return unit if self._up in (None, "z") else f"{unit}, {self._up} up"

    def read(self) -> Samples:
        """Rows in which no body was seen are no longer kept. Degrees stay as they are."""
        parts = [self._read_body(body) for body in self._bodies]
        rows = np.concatenate([rows for rows, _ in parts])
        bodies = np.repeat(np.arange(len(parts)), [len(rows) for rows, _ in parts])
        seen = np.zeros(len(self._cells), bool)
        seen[rows] = True
        if not (seen & self._cells.kept).any():
            raise InputError(f"no row has a position in {brief(self._first.name)}")
        if blank := int((self._cells.kept & ~seen).sum()):
            self._request.notes.append(f"passed over {blank:,} rows that have no position")
        self._cells.kept &= seen
        return Samples(rows, bodies, np.concatenate([p for _, p in parts]), self.is_geodetic)

    def lengths(self, column: Column) -> Floats:
        """A column of optional lengths."""
        unit = column.unit or self._request.length_unit or self._cells.sheet.length_unit
        scale = self._metres(column, "m" if unit == "deg" and not column.unit else unit)
        return self._cells.checked(column, self._cells.floats(column), False) * scale

    def project(self, samples: Samples, times: Floats) -> Samples:
        """The samples that are still kept, in metres."""
        kept = self._cells.kept[samples.rows]
        samples, times = samples.where(kept), times[kept]
        if not self.is_geodetic:
            return samples
        degrees = samples.poses[:, :2]
        origin = self._request.origin or geodetic.choose_origin(degrees, times)
        away = geodetic.distances(degrees, np.array(origin))
        if (far := away > geodetic.FARTHEST).any():
            cause = (
                f"it lies {away[far][0] / 1e3:,.0f} km from the origin {origin}, and the limit is "
                f"{geodetic.FARTHEST / 1e3:.0f} km"
            )
            if self._request.origin is None and far.mean() > 0.5:
                fault = self._cells.fault(self._first, samples.rows[far][0], cause)
                busiest = "{:.2f},{:.2f}".format(*geodetic.busiest_place(degrees))
                raise InputError(f"{fault}; --origin={busiest} --drop-bad-rows keeps one area")
            bad = np.isin(np.arange(len(self._cells)), samples.rows[far])
            self._cells.reject(bad, self._first, cause)
        samples.poses[:, :2] = geodetic.project(degrees, np.array(origin))
        self._request.origin = origin
        return samples.where(self._cells.kept[samples.rows])

    def check_for_degrees(self, samples: Samples, motion: Motion, is_time_sure: bool) -> None:
        if self.is_geodetic or self._stated:
            return
        if _look_like_degrees(samples.poses[:, :2], motion, is_time_sure):
            self._request.doubt(
                "x and y look like degrees; give --length-unit deg if they are longitude and "
                "latitude, --column latitude=x --column longitude=y if the other way round, "
                "or else --length-unit m"
            )

    def check_speed(self, motion: Motion) -> None:
        """Millimetres, centimetres and pixels, taken as metres, make targets race."""
        if self.is_geodetic or self._stated or motion.steps < ENOUGH_STEPS:
            return
        speed = motion.speed(0.9)
        if speed > (_FASTEST_INDOORS if motion.interval < 0.5 else FASTEST):
            self._request.doubt(
                f"in metres, the targets move at {speed:,.0f} m/s; give the unit, as in "
                "--length-unit mm, or --length-unit m if that is right"
            )

    def check_up_axis(self, samples: Samples, roles: Roles) -> None:
        """Unless the format, an option or a name says which way is up."""
        z = self._bodies[0].place.get("z")
        if self._cells.sheet.up == "y" and not self._up and self.used[1].name.endswith(" Y"):
            self._request.notes.append("Y is the height in this format, unless it was changed")
        if self._up or self.is_geodetic or roles.picked & {"x", "y", "z"}:
            return
        if z is None or parse_name(z.name).stem.startswith("alt"):
            return
        check_that_z_is_up(samples.poses, self._request)

    def _read_body(self, body: Body) -> tuple[Rows, Floats]:
        cells, columns = self._cells, list(body.place.values())
        values = [cells.floats(column) for column in columns]
        seen = ~(np.isnan(values[0]) & np.isnan(values[1]))
        if cells.sheet.zero_is_gap:
            seen &= np.any(values, axis=0)
        for column, each in zip(columns[: self._needed], values, strict=False):
            cells.checked(column, each, seen)
        poses = np.column_stack([*values, np.zeros(len(cells))][:3])
        if self.is_geodetic:
            poses[:, :2] = poses[:, 1::-1].copy() if "x" in body.place else poses[:, :2]
            if re.search(r"(?i)[\W_]rad(ians)?\W?$", columns[0].name):
                poses[:, :2] = np.degrees(poses[:, :2])
            nowhere = seen & ~geodetic.is_place(poses)
            cells.reject(nowhere, columns[0], "this is not a place on Earth, in degrees")
        for axis in range(2 * self.is_geodetic, self._needed):
            unit = self._request.length_unit or columns[axis].unit
            unit = columns[axis].unit if self.is_geodetic else unit or self._stated
            poses[:, axis] *= self._metres(columns[axis], unit)
        if self._needed == 2:
            poses[:, 2] *= METRES.get(self._stated or "m", 1.0)
        if not self._request.spatial:
            rows = np.flatnonzero(seen & cells.kept)
            return rows, with_z_up(poses[rows], self._up)
        turns = np.column_stack([cells.checked(c, cells.floats(c), seen) for c in body.rotation])
        rows = np.flatnonzero(seen & cells.kept)
        if not len(rows):
            return rows, np.empty((0, 7))
        quaternions = body.to_quaternions(turns[rows]) if body.to_quaternions else turns[rows]
        return rows, with_z_up(np.column_stack([poses[rows], quaternions]), self._up)

    def _metres(self, column: Column, unit: str | None) -> float:
        if (unit or "m") not in METRES:
            fix = "convert it to metres, or give --length-unit"
            if unit == "deg":
                fix = "give --length-unit deg if x and y are longitude and latitude"
            raise self._cells.fault(column, 0, f"{brief(unit)} is not a unit of length; {fix}")
        return METRES[unit or "m"]


def _look_like_degrees(places: Floats, motion: Motion, is_time_sure: bool) -> bool:
    """Degrees are many-digited, and far from 0 for how little and how slowly they change."""
    sizes, spread = np.abs(places).max(axis=0), np.ptp(places, axis=0).max()
    if not (sizes.max() <= 180 and sizes.min() <= 90 and spread > 0):
        return False
    if is_time_sure and motion.is_smooth and 0 < motion.speed(0.9) < _CREEPING:
        return not _has_at_most(places, decimals=0)
    if sizes.max() <= 5 or _has_at_most(places, decimals=2):
        return False
    if motion.steps:
        is_slow = motion.speed(0.9) < _FASTEST_DEGREES
        looks_so = is_slow and (spread < sizes.max() / 5 or is_time_sure)
    else:
        looks_so = spread < sizes.max() / 50 and not _has_at_most(places, decimals=3)
    return looks_so or (spread < 0.05 and not _has_at_most(places, decimals=4))


def _has_at_most(values: Floats, decimals: int) -> bool:
    return np.allclose(values, values.round(decimals), rtol=0, atol=1e-9)
