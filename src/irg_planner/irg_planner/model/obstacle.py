"""Bodies that the agent keeps clear of."""

from dataclasses import dataclass, replace

from irg_planner.model.errors import InputError
from irg_planner.model.target import Target, Track
from irg_planner.model.validation import non_negative, positive, store


@dataclass(frozen=True)
class Obstacle:
    """A body that is no target. The agent's centre stays `keep_clear` from its centre.

    It is there from its track's first time to its last, or always if the track has one position.
    A start nearer than `keep_clear` is refused, unless `leaving_clear` gives the distance to keep
    until the agent has got out.
    """

    id: str
    track: Track
    keep_clear: float
    leaving_clear: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.id, str) or not self.id:
            raise InputError(f"an obstacle's id must be text and not empty, but is {self.id!r}")
        try:
            store(self, keep_clear=positive("keep_clear", self.keep_clear))
            if self.leaving_clear is not None:
                store(self, leaving_clear=non_negative("leaving_clear", self.leaving_clear))
            if self.track.positions.shape[1] != 2:
                raise InputError("track.positions must have 2 values each, but have 3")
        except InputError as error:
            raise InputError(f"obstacle {self.id!r}: {error}") from None

    @property
    def least_clear(self) -> float:
        """The distance that the agent keeps at all times, even at its start."""
        if self.leaving_clear is None:
            return self.keep_clear
        return min(self.leaving_clear, self.keep_clear)

    def shifted(self, seconds: float) -> "Obstacle":
        """The same obstacle, with `seconds` added to its times."""
        return replace(self, track=self.track.shifted(seconds))


Body = Target | Obstacle
"""An obstacle, or a target that has a `keep_clear`."""

LIDAR_FIND = "lidar/"
"""Begins the ids that a mission gives to what the robot's own lidar has found."""


def is_lidar_find(body: Body) -> bool:
    return isinstance(body, Obstacle) and body.id.startswith(LIDAR_FIND)


def describe_body(body: Body) -> str:
    return f"{type(body).__name__.lower()} {body.id!r}"
