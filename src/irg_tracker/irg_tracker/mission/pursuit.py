"""Decides when a base heads straight for a target, in a tour of one visit and with no planner."""

import math
from collections.abc import Mapping

from irg_planner.io.ros_messages import StampedTour
from irg_tracker.mission.changes import is_sound
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.interception import Aim, Interceptor, Situation
from irg_tracker.mission.ledger import Ledger
from irg_tracker.mission.schedule import DueVisit, Schedule
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.terms import Base

_FLEETING = 0.5  # of the base's speed
_NO_CHANCE = 0.025
_NEW_AIM, _NEW_TARGET = 1.1, 1.3  # times the present worth, that a change must bring
_OTHER_PLACE, _OTHER_TIME = 0.05, 0.3  # metres and seconds by which a new aim must differ
_FACING = 0.75  # seconds of turning
_IMMINENT = 2.0  # seconds within which a planned visit is not left for a passing target


class Pursuit:
    """Meets targets that pass too quickly for the planner, and mends a visit that has gone bad."""

    def __init__(
        self, base: Base, settings: MissionSettings, ledger: Ledger, schedule: Schedule
    ) -> None:
        self._base, self._settings, self._ledger, self._schedule = base, settings, ledger, schedule
        self._interceptor = Interceptor(base, settings.shrink, settings.observation.horizon)

    def tour(self, situation: Situation, is_live: bool, is_behind: bool) -> StampedTour | None:
        """The tour to follow at once, or None to keep to the present one."""
        unmet, visit = self._ledger.unmet(), self._next_visit()
        aim = self._passing(unmet, visit, situation) if is_live and self._is_free() else None
        if aim is None and visit is not None and visit.target in unmet:
            aim = self._mended(visit, unmet[visit.target], situation, is_behind)
        return aim and self._interceptor.tour(aim, unmet[aim.target], situation)

    def left_to_planner(self, wanted: dict[str, Forecast]) -> dict[str, Forecast]:
        """Fleeting targets are the planner's only while they have to fit between deadlines."""
        if not self._is_free():
            return wanted
        return {name: each for name, each in wanted.items() if not self._is_fleeting(each)}

    def is_under_way(self, wanted: Mapping[str, Forecast]) -> bool:
        """Whether a fleeting target is being met, and the `wanted` ones can wait for that."""
        if (visit := self._next_visit()) is None or not visit.is_direct:
            return False
        pursued = self._ledger.forecasts[visit.target]
        others = (each for name, each in wanted.items() if name not in self._ledger.considered)
        return (
            self._is_fleeting(pursued)
            and self._is_free()
            and all(each.target.priority <= pursued.target.priority for each in others)
        )

    def has_chance(self, visit: DueVisit, situation: Situation) -> bool:
        """Whether keeping to a visit may yet meet its target, then or at another time."""
        return self._worth_of(visit, situation) > 0

    def _next_visit(self) -> DueVisit | None:
        return next(iter(self._ledger.needed(self._schedule.due())), None)

    def _is_fleeting(self, forecast: Forecast) -> bool:
        """Whether it is a sighted target that is met as it passes, or not at all."""
        sighted = forecast.sighted
        if sighted is None or forecast.target.dwell or forecast.deadline < math.inf:
            return False
        return math.hypot(*sighted.estimate.velocity) > _FLEETING * self._base.max_speed

    def _is_free(self) -> bool:
        """Whether no target with a deadline is planned, or is still to be planned."""
        ledger, due = self._ledger, {visit.target for visit in self._schedule.due()}
        return not any(
            ledger.now <= forecast.deadline < math.inf
            and (name in due or name not in ledger.considered)
            for name, forecast in ledger.unmet().items()
        )

    def _passing(
        self, unmet: dict[str, Forecast], visit: DueVisit | None, situation: Situation
    ) -> Aim | None:
        """The best of the targets that no plan will meet, unless the next visit is better."""
        ledger = self._ledger
        planned = {each.target for each in self._schedule.due() if not each.is_direct}
        left_out = {n for n in ledger.considered.keys() & unmet.keys() if not unmet[n].target.dwell}
        candidates = (left_out - planned) | {n for n, f in unmet.items() if self._is_fleeting(f)}
        aims = []
        for name in sorted(candidates):
            if (aim := self._interceptor.best(unmet[name], situation)) and aim.is_within_reach:
                ledger.expect(name, aim.time)
                aims.append(aim)
            elif (
                aim is None
                and ledger.is_in_view(unmet[name])
                and (visit is None or visit.target != name)
            ):
                ledger.rule_out(name, "it was out of reach")
        contenders = {aim.target for aim in aims} | (unmet.keys() - candidates - left_out) | planned
        top = max((unmet[name].target.priority for name in contenders & unmet.keys()), default=0)
        eligible = (aim for aim in aims if unmet[aim.target].target.priority == top)
        best = max(eligible, key=lambda aim: aim.worth, default=None)
        if best is None or visit is None:
            return best
        if not visit.is_direct and visit.target not in candidates:
            return None if visit.time < situation.now + _IMMINENT else best
        if ledger.forecasts[visit.target].target.priority < top:
            return best
        gain = _NEW_AIM if best.target == visit.target else _NEW_TARGET
        return best if best.worth > gain * self._worth_of(visit, situation) else None

    def _worth_of(self, visit: DueVisit, situation: Situation) -> float:
        forecast = self._ledger.forecasts[visit.target]
        kept = self._interceptor.best(forecast, situation, along=visit.configuration)
        return 0.0 if kept is None or kept.chance < _NO_CHANCE else kept.worth

    def _mended(
        self, visit: DueVisit, forecast: Forecast, situation: Situation, is_behind: bool
    ) -> Aim | None:
        """Another aim at a visit that has gone bad, as near to its time as can be.

        None where the planner does as well: there is time, and the base has to turn anyway.
        """
        if forecast.target.dwell or (self._is_fleeting(forecast) and self._is_free()):
            return None
        if not is_behind and is_sound(visit, forecast, situation.now, self._settings):
            return None
        aim = self._interceptor.best(forecast, situation, around=visit.time)
        if aim is None or not aim.is_within_reach:
            return None
        is_elsewhere = math.dist(aim.point, visit.configuration) > _OTHER_PLACE
        is_other = is_elsewhere or abs(aim.time - visit.time) > _OTHER_TIME
        is_near = visit.time <= situation.now + self._settings.replan.commit_time
        is_facing = self._interceptor.turn_time(situation.pose, aim.point) <= _FACING
        return aim if is_other and (is_near or is_facing or self._is_fleeting(forecast)) else None
