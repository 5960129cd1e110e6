"""What a mission asks of the planner: which targets, with what margins, and among what."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from irg_planner.model import FloorMap, Obstacle, Target, Visit
from irg_tracker.mission.detours import BLOCKED, Detours
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.ledger import Ledger
from irg_tracker.mission.schedule import DueVisit
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.surroundings import Surroundings

_MOST_MARGIN = 0.75  # of the shrunk radius, so that far targets still leave the planner some room


class Attempt(Enum):
    """What the next plan tries, given how the last one went."""

    USUAL = auto()
    KEEP_NEXT = auto()
    """The last plan lost the visit that the robot is on its way to, so start after that."""
    RESCUE = auto()
    """The last plan lost a target, so try once more, with no margins and no visit kept."""
    RESUME = auto()
    """The robot was stopped on its way, or a plan came to nothing: plan even with replans off."""
    HOME = auto()
    """No tour reaches the end in time, so go there at once, however late."""


@dataclass(frozen=True)
class PlanRequest:
    """Times count from the new tour's start. An empty `planner` is the planner node's own."""

    targets: list[Target]
    margins: dict[str, float]
    warm_start: list[Visit]
    seed_offset: int
    time_limit: float = 0.0
    planner: str = ""
    allow_skips: bool = False
    objective: str = "length"
    return_to_start: bool = False
    end: tuple[float, ...] | None = None
    return_by: float | None = None
    max_speed: float | None = None
    start_speed: float = 0.0
    map: FloorMap | None = None
    obstacles: Sequence[Obstacle] = ()


class TargetChoice:
    """Picks each plan's targets, and gives up in the ledger those that no plan can have."""

    def __init__(
        self,
        settings: MissionSettings,
        ledger: Ledger,
        detours: Detours,
        surroundings: Surroundings,
    ) -> None:
        self._settings, self._ledger = settings, ledger
        self._detours, self._surroundings = detours, surroundings

    def targets(
        self,
        plannable: Mapping[str, Forecast],
        due: Iterable[DueVisit],
        start: float,
        attempt: Attempt,
        may_skip: bool,
        lateness: float = 0.0,
    ) -> tuple[list[Target], dict[str, float], list[Visit]]:
        """Those to meet after `start`, their margins, and their present visits as a warm start.

        A visit that the robot makes before then, though it has this `lateness`, is left out.
        """
        visits = {visit.target: visit for visit in due}
        targets, margins, warm_start = [], {}, []
        for name, forecast in plannable.items():
            visit = visits.get(name)
            if visit is not None and visit.time + lateness <= start:
                continue
            if forecast.target.open_interval[1] < start:
                continue
            if attempt is Attempt.HOME:
                if visit is None:
                    self._ledger.give_up(name, "the robot would not reach its end by return_by")
                continue
            if may_skip and self._detours.is_best_skipped(forecast.target, start):
                self._ledger.give_up(name, BLOCKED)
                continue
            target = self._detours.restricted(forecast.target, start)
            room = max(target.radius - self._settings.shrink.total, 0.0)
            margin = forecast.margin_at(
                max(start, visit.time if visit else target.open_interval[0])
            )
            most = 0.0 if attempt is Attempt.RESCUE else _MOST_MARGIN * room
            margins[name] = min(margin, max(most, forecast.margin))
            targets.append(target.shifted(-start))
            if visit is not None and visit.time > start:
                warm_start.append(Visit(name, visit.time - start, visit.configuration))
        warm_start.sort(key=lambda visit: visit.time)
        return targets, margins, warm_start

    def in_surroundings(
        self, request: PlanRequest, start: float, place: tuple[float, ...], speed: float
    ) -> PlanRequest:
        """The request with the map, and with all else that it is to keep clear of."""
        surroundings, end = self._surroundings, request.end
        end = place if request.return_to_start else end
        known = surroundings.obstacles_for({target.id for target in request.targets}, start, end)
        request = dataclasses.replace(
            request,
            obstacles=[each.obstacle.shifted(-start) for each in known],
            margins=request.margins | {each.obstacle.id: each.margin for each in known},
        )
        if request.max_speed is None:
            return request
        return dataclasses.replace(
            request,
            start_speed=min(speed, (1 - self._settings.shrink.speed_reserve) * request.max_speed),
            map=surroundings.floor.planned_on,
        )
