"""Decides when a base heads straight for a target, in a tour of one visit and with no planner."""

import math
from collections.abc import Mapping

import numpy as np

from irg_planner.io.ros_messages import StampedTour
from irg_tracker.mission.changes import is_sound
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.interception import Aim, Interceptor, Situation
from irg_tracker.mission.ledger import Ledger
from irg_tracker.mission.schedule import DueVisit, Schedule
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.terms import Base
from irg_tracker.mission.traffic import Traffic

_FLEETING = 0.5  # of the base's speed
_NO_CHANCE = 0.025
_NEW_AIM, _LEAST_GAIN = 1.0, 0.02  # times, and beyond, the present worth that a change must bring
_OTHER_PLACE, _OTHER_TIME = 0.05, 0.3  # metres and seconds by which a new aim must differ
_FACING = 0.75  # seconds of turning
_BEARINGS = np.array([0.15, 0.3, 0.6, 1.0, 1.5, 2.0, 2.6])
_FAN = np.outer([0.4, 1.0, 2.5], np.exp(1j * np.r_[0, _BEARINGS, -_BEARINGS, np.pi])).ravel()
_TRAFFIC_WORTH = 1.5  # prizes, for being in the busiest place
_TRAFFIC_LOOK, _TRAFFIC_WAY = 6.0, 40.0  # seconds: how far ahead that is judged, and what halves it
_IMMINENT = 2.0  # seconds within which a planned visit is not left for a passing target


class Pursuit:
    """Meets targets that pass too quickly for the planner, and mends a visit that has gone bad."""

    def __init__(
        self, base: Base, settings: MissionSettings, ledger: Ledger, schedule: Schedule
    ) -> None:
        self._base, self._settings, self._ledger, self._schedule = base, settings, ledger, schedule
        self._interceptor = Interceptor(base, settings.shrink, settings.observation.horizon)
        self._traffic = Traffic()
        self._walkers: set[str] = set()
        """Those that have been seen to move fast. One that pauses may be off again at any time."""

    def watch(self, is_lingering: bool) -> None:
        """Note which targets are walking, and where."""
        ledger, least = self._ledger, _FLEETING * self._base.max_speed
        walking = {
            name: each.sighted.trail[-1].position
            for name, each in ledger.forecasts.items()
            if each.sighted
            and each.sighted.is_settled
            and math.hypot(*each.sighted.estimate.velocity) > least
        }
        self._walkers = (self._walkers & ledger.forecasts.keys()) | walking.keys()
        if is_lingering and self._settings.replan.wait_in_traffic:
            self._traffic.note(walking, ledger.now)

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
        forecast = self._ledger.forecasts[visit.target]
        worth = self._interceptor.worths(
            forecast, situation, np.array([complex(*visit.configuration)])
        )[0]
        return bool(worth >= _NO_CHANCE * forecast.target.prize)

    def _next_visit(self) -> DueVisit | None:
        return next(iter(self._ledger.needed(self._schedule.due())), None)

    def _is_fleeting(self, forecast: Forecast) -> bool:
        """Whether it is a sighted target that is met as it passes, or not at all."""
        is_unbound = not forecast.target.dwell and forecast.deadline == math.inf
        return is_unbound and forecast.target.id in self._walkers

    def _is_free(self) -> bool:
        """Whether no target with a deadline is planned, or is still to be planned."""
        ledger, due = self._ledger, {visit.target for visit in self._schedule.due()}
        return not any(
            ledger.now <= forecast.deadline < math.inf
            and (name in due or name not in ledger.left_out)
            for name, forecast in ledger.unmet().items()
        )

    def passing(self, situation: Situation, may_roam: bool) -> StampedTour | None:
        """A tour towards the targets that no plan will meet, unless the present one is better.

        With `may_roam` it need not have a visit: it may just bring the base nearer to many.
        """
        if not self._is_free():
            return None
        visit, pose, latest = self._next_visit(), situation.pose, self._schedule.latest
        rivals, aims = self._rivals(visit, situation)
        is_planned = visit is not None and not visit.is_direct and visit.target not in rivals
        if visit is not None and is_planned and visit.time < situation.now + _IMMINENT:
            return None
        goals = [complex(*aim.point) for aim in aims.values() if aim.is_within_reach or may_roam]
        if may_roam:
            goals += list(complex(pose.x, pose.y) + np.append(_FAN, 0) * np.exp(1j * pose.heading))
        if not goals:
            return None
        heading_for = latest.scenario.end if latest and self._schedule.is_direct else None
        present = complex(*(visit.configuration if visit else heading_for or (pose.x, pose.y)))
        points = np.array([*goals, present])
        shares = {
            name: self._interceptor.worths(f, situation, points) for name, f in rivals.items()
        }
        worths = sum(shares.values(), np.zeros(len(points)))
        if may_roam:
            ahead = self._interceptor.places_after(_TRAFFIC_LOOK, situation, points)
            worths += _TRAFFIC_WORTH * self._traffic.promise_of(
                ahead, situation.speed * _TRAFFIC_WAY
            )
        allowed = self._interceptor.is_allowed(points[:-1], situation.now, situation)
        best = int(np.where(allowed, worths[:-1], -np.inf).argmax())
        is_better = worths[best] > _NEW_AIM * worths[-1] + _LEAST_GAIN
        # With nothing better to do, even a small gain is worth having.
        is_idle = is_planned or not (may_roam or (visit and visit.target in rivals))
        if not allowed[best] or not (is_better or is_idle):
            return None
        for name in sorted(shares, key=lambda name: -shares[name][best])[:2]:
            aim = self._interceptor.best(rivals[name], situation, along=goals[best])
            if aim is not None and aim.is_within_reach:
                return self._interceptor.tour(aim, rivals[name], situation)
        point = goals[best].real, goals[best].imag
        return self._interceptor.tour_to(point, situation) if may_roam else None

    def _rivals(
        self, visit: DueVisit | None, situation: Situation
    ) -> tuple[dict[str, Forecast], dict[str, Aim]]:
        """The targets left to pursuit that no other outranks, and the best aim at each."""
        ledger, unmet = self._ledger, self._ledger.unmet()
        planned = {each.target for each in self._schedule.due() if not each.is_direct}
        left_out = {n for n in ledger.left_out & unmet.keys() if not unmet[n].target.dwell}
        candidates = (left_out - planned) | {n for n, f in unmet.items() if self._is_fleeting(f)}
        aims = {}
        for name in sorted(candidates):
            if (aim := self._interceptor.best(unmet[name], situation)) is not None:
                aims[name] = aim
                if aim.is_within_reach:
                    ledger.expect(name, aim.time)
            elif ledger.is_in_view(unmet[name]) and (visit is None or visit.target != name):
                ledger.rule_out(name, "it was out of reach")
        reachable = {name for name, aim in aims.items() if aim.is_within_reach}
        contenders = (reachable | planned | (unmet.keys() - candidates - left_out)) & unmet.keys()
        top = max((unmet[name].target.priority for name in contenders), default=-math.inf)
        rivals = {
            name: unmet[name] for name in sorted(candidates) if unmet[name].target.priority >= top
        }
        return rivals, {name: aim for name, aim in aims.items() if name in rivals}

    def mended(self, situation: Situation, is_behind: bool) -> StampedTour | None:
        """A tour with another aim at a next visit that has gone bad, as near its time as can be.

        None where the planner does as well: there is time, and the base has to turn anyway.
        """
        if (visit := self._next_visit()) is None:
            return None
        forecast = self._ledger.forecasts[visit.target]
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
        is_apt = is_near or is_facing or self._is_fleeting(forecast)
        return self._interceptor.tour(aim, forecast, situation) if is_other and is_apt else None
