"""What an import is asked for, and how its samples become a target."""

import dataclasses
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from irg_planner.io.messages import naming
from irg_planner.model import InputError, Obstacle, Target, Track
from irg_planner.model.validation import Floats
from irg_planner.model.windows import Interval


@dataclass
class Request:
    """The options of `irg import`.

    Readers add to `notes` whatever they had to assume, and to `sources` what they read.
    """

    spatial: bool = False
    radius: float = 0.0
    interpolation: str = "linear"
    time_zero: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    origin: tuple[float, ...] | None = None
    topics: Sequence[str] = ()
    frames: Sequence[str] = ()
    fixed_frame: str | None = None
    notes: list[str] = field(default_factory=list)
    dwell: float = 0.0
    prize: float = 1.0
    windows: Sequence[Interval] | None = None
    header_row: int | None = None
    ignore: Sequence[str] = ()
    sheet: str | None = None
    time_unit: str | None = None
    frame_rate: float | None = None
    length_unit: str | None = None
    up: str | None = None
    drop_bad_rows: bool = False
    log_times: bool = False
    trust: bool = False
    sources: list[str] = field(default_factory=list)
    never_open: dict[str, str] = field(default_factory=dict)
    keep_clear: float = 0.0
    map: str | None = None
    map_topic: str | None = None
    clearance: float | None = None
    allow_unknown: bool = False
    obstacles: list[Obstacle] = field(default_factory=list)
    """Those that came with a bag's tracks."""

    def doubt(self, message: str) -> None:
        """Stop, since the result may be wrong. `message` names the option that settles it."""
        if not self.trust:
            raise InputError(message)
        self.notes.append(message)

    def track(
        self, name: str, times: Floats, positions: Floats, orientations: Floats | None
    ) -> Track:
        """A track from ordered samples, with only the coordinates that the agent needs."""
        with naming(f"target {name!r}"):
            if self.spatial and (orientations is None or positions.shape[1] < 3):
                raise InputError("the arm needs z and an orientation (qx, qy, qz, qw)")
            if not self.spatial:
                positions, orientations = positions[:, :2], None
            return Track(
                positions, times if len(times) > 1 else (), self.interpolation, orientations
            )

    def target(self, name: str, track: Track, **own: Any) -> Target:
        """A target with its `own` fields, and the options' values for the others.

        Where the options leave it no time for a visit, it is entered in `never_open`.
        """
        usual = {"radius": self.radius, "prize": self.prize, "keep_clear": self.keep_clear}
        target = Target(name, track, **(usual | own))
        timing: dict[str, Any] = {}
        if self.dwell and "dwell" not in own:
            timing["dwell"] = self.dwell
        if self.windows and not target.given_windows:
            timing["windows"] = self.windows
        try:
            return dataclasses.replace(target, **timing) if timing else target
        except InputError as error:
            self.never_open[name] = str(error)
            return target


def in_natural_order(targets: Sequence[Target]) -> list[Target]:
    """By id, with p2 before p10, so that the order of rows or messages does not matter."""

    def key(target: Target) -> tuple[str, str]:
        return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), target.id), target.id

    return sorted(targets, key=key)


def stated_fields(source: object) -> dict[str, Any]:
    """The fields of a recorded target that are not at their defaults, which mean unset."""
    fields = [
        each for each in dataclasses.fields(Target) if each.default is not dataclasses.MISSING
    ]
    values = {each: getattr(source, each.name, each.default) for each in fields}
    return {each.name: value for each, value in values.items() if value != each.default}
