"""What following a tour looks like for any robot. Times are seconds on the robot's clock."""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple, Protocol

from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import InputError

_ROUNDING = 1e-5  # seconds


class Status(IntEnum):
    """The constants of irg_msgs/TargetOutcome."""

    PENDING = 0
    HIT = 1
    MISSED = 2
    SKIPPED = 3
    WITHDRAWN = 4
    UNCONFIRMED = 5


@dataclass(frozen=True)
class Outcome:
    """irg_msgs/TargetOutcome, which explains the fields."""

    target: str
    status: Status = Status.PENDING
    reason: str = ""
    planned_time: float = 0.0
    time: float = 0.0
    position: tuple[float, ...] = (0.0, 0.0, 0.0)
    position_error: float = 0.0
    position_tolerance: float = 0.0
    angle_error: float = 0.0


@dataclass(frozen=True)
class Measurement:
    """The robot's state, and when it held. The pose is the base's or the tool's."""

    time: float
    configuration: tuple[float, ...]
    position: tuple[float, ...]
    orientation: tuple[float, ...]
    position_doubt: float = field(default=0.0, kw_only=True)
    time_doubt: float = field(default=0.0, kw_only=True)
    clock_offset: float = field(default=0.0, kw_only=True)
    jumped: tuple[float, ...] = field(default=(), kw_only=True)


class Start(NamedTuple):
    """When and how a new tour can begin: the fields of PredictState's response."""

    time: float
    configuration: tuple[float, ...]
    heading: tuple[float, ...] = ()
    speed: float = 0.0


class Clock(Protocol):
    def now(self) -> float:
        """The time that tours and stamps go by, which may be simulated."""

    def real_time(self) -> float:
        """Seconds that pass even while that stands."""


class ExpectedVisit(NamedTuple):
    """When a visit begins and ends, as far as its follower can tell."""

    target: str
    begins: float
    ends: float


class Execution(Protocol):
    """One tour being followed. The fields are those of the FollowTour action."""

    outcomes: list[Outcome]
    """The visits that are settled so far, in order."""
    phase: str
    reason: str
    next_target: str
    delay: float
    executed_cost: float
    finished: bool


def all_outcomes(stamped: StampedTour, settled: list[Outcome]) -> list[Outcome]:
    """One for each visit, settled or not, and then one for each skipped target."""
    known = {outcome.target: outcome for outcome in settled}
    visited = [
        known.get(name) or Outcome(name, planned_time=stamped.start_time + visit.time)
        for visit in stamped.tour.visits
        if (name := visit.target)
    ]
    return visited + [Outcome(s.target, Status.SKIPPED, s.reason) for s in stamped.tour.skipped]


def require_well_formed(stamped: StampedTour, agent_type: str, *others: str) -> None:
    """Check a tour's structure. Whether the robot can meet it is for its follower to say."""
    agent, tour = stamped.scenario.agent, stamped.tour
    if agent.type not in (agent_type, *others):
        raise InputError(f"tour.agent.type is {agent.type}, but this robot is a {agent_type} agent")
    unvisited = {target.id for target in stamped.scenario.targets}
    for visit in tour.visits:
        if visit.target not in unvisited:
            raise InputError(
                f"tour.visits: target {visit.target or ''!r} is not in tour.targets, "
                "or is visited twice"
            )
        unvisited.remove(visit.target)
    dwells: dict[str | None, float] = {t.id: t.dwell for t in stamped.scenario.targets}
    latest = free = 0.0
    for stop in tour.stops:
        place = f"tour.visits: target {stop.target or ''!r}"
        if len(stop.configuration) != len(agent.start):
            raise InputError(f"{place}: configuration must have {len(agent.start)} values")
        if stop.departure is not None and len(stop.departure) != len(agent.start):
            raise InputError(f"{place}: departure must have {len(agent.start)} values")
        if stop.time < latest:
            raise InputError(f"{place}: stamp is earlier than the one before it")
        if stop.time < free - _ROUNDING:
            raise InputError(f"{place}: stamp is earlier than the end of the dwell before it")
        latest, free = stop.time, stop.time + dwells.get(stop.target, 0.0)
