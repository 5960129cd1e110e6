"""The floor that a planar agent drives on."""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from irg_planner.model.errors import InputError
from irg_planner.model.validation import non_negative, positive, store, vector

MAX_CELLS = 25_000_000


@dataclass(frozen=True, eq=False)
class FloorMap:
    """A grid of square cells. The agent's centre keeps `clearance` from blocked ones, and the edge.

    `blocked[row, column]` has row 0 at the lowest y, and `origin` is that row's outer corner.
    `file` is the map_server file that it was read from, if any. A start within the clearance is
    refused, unless `may_leave_wall` lets the tour begin by driving out of it.

    `unknown` marks the cells that were never seen, if any. They are blocked, and so is all beyond
    the edge, unless `allow_unknown` makes both free.
    """

    blocked: NDArray[np.bool_] = field(repr=False)
    resolution: float
    origin: tuple[float, ...]
    clearance: float
    file: str | None = None
    may_leave_wall: bool = False
    unknown: NDArray[np.bool_] | None = field(default=None, repr=False)
    allow_unknown: bool = False

    def __post_init__(self) -> None:
        blocked = np.asarray(self.blocked)
        if blocked.dtype != np.bool_ or blocked.ndim != 2 or not blocked.size:
            raise InputError("map.blocked must be a grid of true and false, and not empty")
        if blocked.size > MAX_CELLS:
            raise InputError(f"map has {blocked.size:,} cells; the limit is {MAX_CELLS:,}")
        if self.unknown is not None:
            unknown = np.asarray(self.unknown)
            if unknown.dtype != np.bool_ or unknown.shape != blocked.shape:
                raise InputError("map.unknown must be a grid of true and false like map.blocked")
            wanted = blocked & ~unknown if self.allow_unknown else blocked | unknown
            blocked = blocked if np.array_equal(blocked, wanted) else wanted
            store(self, unknown=_frozen(unknown) if unknown.any() else None)
        store(
            self,
            blocked=_frozen(blocked),
            resolution=positive("map.resolution", self.resolution),
            origin=vector("map.origin", self.origin, 2),
            clearance=non_negative("map.clearance", self.clearance),
        )

    @cached_property
    def digest(self) -> str:
        """Equal for maps that leave the agent the same room."""
        frame = repr((self.blocked.shape, self.resolution, self.origin, self.clearance))
        frame += "open" * self.allow_unknown
        return hashlib.sha256(frame.encode() + np.packbits(self.blocked).tobytes()).hexdigest()

    @property
    def strict(self) -> "FloorMap":
        """The same map with no leave to start near a wall, by which prepared maps are kept."""
        return replace(self, may_leave_wall=False) if self.may_leave_wall else self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FloorMap):
            return NotImplemented
        return (self.digest, self.may_leave_wall) == (other.digest, other.may_leave_wall)

    def __hash__(self) -> int:
        return hash(self.digest)


def _frozen(cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    if cells.flags.writeable or not cells.flags.c_contiguous:
        cells = np.array(cells, order="C")
        cells.flags.writeable = False
    return cells
