"""The planner's answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Visit:
    """The agent's configuration at one time. `target` is None for the return or the end.

    For a Dubins car, `speed` and `segments` describe the leg that ends here: each segment is
    (signed curvature, length), left positive.

    A dwell begins at `time`, in `configuration`, and ends in `departure`.

    A point agent among obstacles passes the `waypoints` (time, x, y) on its way here, at a constant
    velocity between each two. For `diff_drive`, `profile` is the leg that ends here: rows of (time,
    forward speed, turn rate), each changing linearly to the next. Its last speed lasts through any
    dwell.
    """

    target: str | None
    time: float
    configuration: tuple[float, ...]
    speed: float | None = None
    segments: tuple[tuple[float, float], ...] | None = None
    departure: tuple[float, ...] | None = None
    waypoints: tuple[tuple[float, float, float], ...] | None = None
    profile: tuple[tuple[float, float, float], ...] | None = None


@dataclass(frozen=True)
class Skip:
    """A target that the tour leaves out, and why."""

    target: str
    reason: str


@dataclass(frozen=True)
class Tour:
    """Visits in time order, without the start.

    `trace` holds (seconds since the solve began, best cost) at each improvement. `statistics`
    holds the planner's counters, such as `iterations` and `seconds`.

    `cost` is `length` or `finish`, whichever is the objective. `finish` is when the last visit ends
    or the end is reached. A stored tour may lack both figures.
    """

    visits: tuple[Visit, ...]
    cost: float
    return_visit: Visit | None = None
    skipped: tuple[Skip, ...] = ()
    status: str = "solved"
    planner: str = ""
    seed: int = 0
    trace: tuple[tuple[float, float], ...] = ()
    statistics: Mapping[str, float] = field(default_factory=dict)
    length: float | None = None
    finish: float | None = None

    @property
    def stated_length(self) -> float:
        """`length`, or the cost of a tour that states none."""
        return self.cost if self.length is None else self.length

    @property
    def stops(self) -> tuple[Visit, ...]:
        """The end of every leg: the visits, then the arrival at the start or the end."""
        return self.visits if self.return_visit is None else (*self.visits, self.return_visit)
