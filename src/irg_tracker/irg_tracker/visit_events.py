"""Tells mission software when each visit begins and ends, for any robot. No ROS."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from irg_planner.io.ros_messages import StampedTour
from irg_tracker.execution import Execution, ExpectedVisit

_SAME_TIME = 0.3  # seconds by which a visit may move before it is called off and told anew
_TOO_OLD = 0.5  # seconds after its beginning at which a visit is no longer worth telling


class Kind(IntEnum):
    """The constants of irg_msgs/VisitEvent."""

    BEGINS = 0
    ENDS = 1
    CALLED_OFF = 2


class Event(NamedTuple):
    target: str
    kind: Kind
    time: float


@dataclass
class _Told:
    visit: ExpectedVisit
    has_ended: bool = False


class Announcer:
    """Call `update` every `period`. Events then go out between `lead` and one period more ahead."""

    def __init__(self, lead: float, period: float) -> None:
        self._lead, self._period = lead, period
        self._told: dict[str, _Told] = {}

    def update(self, now: float, visits: Iterable[ExpectedVisit]) -> list[Event]:
        """The events that are due. `visits` are in order, and are none once the robot stops."""
        horizon = now + self._lead + self._period
        expected: dict[str, ExpectedVisit] = {}
        for visit in visits:
            if visit.begins > horizon + _SAME_TIME:
                break
            expected.setdefault(visit.target, visit)
        events = list(self._review(now, horizon, expected))
        for name, visit in expected.items():
            if name not in self._told and now - _TOO_OLD <= visit.begins <= horizon:
                self._told[name] = told = _Told(visit)
                events += [Event(name, Kind.BEGINS, visit.begins), *_end_if_due(told, horizon)]
        return events

    def _review(
        self, now: float, horizon: float, expected: dict[str, ExpectedVisit]
    ) -> Iterator[Event]:
        for name, told in list(self._told.items()):
            visit = expected.get(name)
            if visit is not None and abs(visit.begins - told.visit.begins) <= _SAME_TIME:
                told.visit = told.visit._replace(ends=visit.ends)
                yield from _end_if_due(told, horizon)
            elif not told.has_ended or told.visit.ends > now + self._period:
                del self._told[name]
                yield Event(name, Kind.CALLED_OFF, now)
            elif now > told.visit.ends + _TOO_OLD:
                del self._told[name]


def _end_if_due(told: _Told, horizon: float) -> list[Event]:
    if told.has_ended or told.visit.ends > horizon:
        return []
    told.has_ended = True
    return [Event(told.visit.target, Kind.ENDS, told.visit.ends)]


def visits_as_planned(execution: Execution, stamped: StampedTour) -> Iterator[ExpectedVisit]:
    """For a robot that keeps to its tour's times, but for its `delay`."""
    dwells = {target.id: target.dwell for target in stamped.scenario.targets}
    settled = len(execution.outcomes)
    # The last visits to be settled may have come and gone within one control step.
    first = max(settled - 2, 0)
    for index, visit in enumerate(stamped.tour.visits[first:], first):
        name = str(visit.target)
        begins = stamped.start_time + visit.time + (execution.delay if index >= settled else 0.0)
        yield ExpectedVisit(name, begins, begins + dwells[name])
