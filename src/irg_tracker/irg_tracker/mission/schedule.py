"""The visits that the robot is still to make, across the tours that it has been given."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import Target
from irg_planner.model.agent_kinds import traits_of

_ROUNDING = 1e-4
_ARM_ANGLE = 0.005  # radians


def is_open(target: Target, time: float) -> bool:
    """Whether a visit may begin then."""
    return any(a - _ROUNDING <= time <= b + _ROUNDING for a, b in target.open_intervals)


@dataclass
class DueVisit:
    """`position` and `orientation` are the pose that the visit gives the robot or its tool."""

    target: str
    time: float
    configuration: tuple[float, ...]
    position: tuple[float, ...]
    orientation: tuple[float, ...] | None
    dwell: float = 0.0
    departure: tuple[float, ...] | None = None
    """The position when the dwell ends."""
    is_direct: bool = False
    """Whether the mission aimed it itself, without the planner."""
    _measured: tuple[Target, float] | None = None

    @property
    def ends(self) -> float:
        """When the robot may leave."""
        return self.time + self.dwell

    def distance_to(self, target: Target) -> float:
        """From the target's centre. Infinite outside its window, or at another orientation."""
        if self._measured is None or self._measured[0] is not target:
            self._measured = target, self._distance_to(target)
        return self._measured[1]

    def _distance_to(self, target: Target) -> float:
        if not is_open(target, self.time) or target.dwell > self.dwell:
            return math.inf
        if self.orientation is not None:
            cosine = abs(np.dot(self.orientation, target.track.orientation(self.time)))
            if cosine < math.cos(_ARM_ANGLE / 2):
                return math.inf
        arrival = math.dist(self.position, target.track.position(self.time))
        if self.departure is None:
            return arrival
        return max(
            arrival, math.dist(self.departure, target.track.position(self.time + self.dwell))
        )


def _position(agent: Any, configuration: tuple[float, ...]) -> tuple[float, ...]:
    if traits_of(agent).is_spatial:
        return tuple(iiwa.skeleton(agent, configuration)[0, -1])
    return configuration[:2]


class Schedule:
    """Each tour counts until a later one starts."""

    def __init__(self) -> None:
        self._tours: list[tuple[StampedTour, dict[str, DueVisit]]] = []
        self._direct: StampedTour | None = None

    def __len__(self) -> int:
        return len(self._tours)

    def add(self, stamped: StampedTour, is_direct: bool = False) -> None:
        """Take a tour that the robot has been given."""
        targets = {target.id: target for target in stamped.scenario.targets}
        agent, visits = stamped.scenario.agent, {}
        for visit in stamped.tour.visits:
            target = targets[str(visit.target)]
            is_arm = traits_of(agent).is_spatial
            visits[target.id] = DueVisit(
                target.id,
                stamped.start_time + visit.time,
                visit.configuration,
                _position(agent, visit.configuration),
                tuple(target.track.orientation(visit.time)) if is_arm else None,
                target.dwell,
                visit.departure and _position(agent, visit.departure),
                is_direct,
            )
        self._tours.append((stamped, visits))
        self._direct = stamped if is_direct else self._direct

    def settle(self, stamped: StampedTour, target: str) -> bool:
        """Strike one visit off. False if that had been done already."""
        return any(tour is stamped and visits.pop(target, None) for tour, visits in self._tours)

    def remove(self, stamped: StampedTour) -> list[DueVisit]:
        """Drop a tour that has ended, and return the visits that are lost with it."""
        before = self.due()
        self._tours = [entry for entry in self._tours if entry[0] is not stamped]
        left = {visit.target for visit in self.due()}
        return [visit for visit in before if visit.target not in left]

    def due(self) -> list[DueVisit]:
        """In time order."""
        found: list[DueVisit] = []
        end = math.inf
        for stamped, visits in reversed(self._tours):
            found[:0] = [visit for visit in visits.values() if visit.time <= end]
            end = min(end, stamped.start_time)
        return found

    @property
    def latest(self) -> StampedTour | None:
        """The tour that the robot will end up following."""
        return self._tours[-1][0] if self._tours else None

    @property
    def is_direct(self) -> bool:
        """Whether the mission aimed that tour itself, without the planner."""
        return self.latest is not None and self.latest is self._direct

    @property
    def leads_home(self) -> bool:
        """Whether that tour goes on to the mission's end."""
        latest = self.latest
        return latest is not None and latest.tour.return_visit is not None and not self.is_direct

    @property
    def next_handover(self) -> float:
        return min((stamped.start_time for stamped, _ in self._tours[1:]), default=math.inf)
