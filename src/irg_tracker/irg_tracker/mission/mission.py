"""Decides when to replan, from when, and whether to take the new tour.

The `Executive` repeats: `know`, `pursue`, `reason_to_plan`, `earliest_start`, `request`, plan,
`consider`, and reports the follower's news through `record` and `ended`.
"""

import dataclasses
import math
from collections.abc import Iterable, Mapping

from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Outcome, Status
from irg_tracker.mission.changes import has_changed, is_sound, is_worth_more
from irg_tracker.mission.detours import Detours
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.interception import Situation
from irg_tracker.mission.ledger import CLOSED, Ledger
from irg_tracker.mission.pace import Pace
from irg_tracker.mission.pursuit import Pursuit
from irg_tracker.mission.request import Attempt, PlanRequest, TargetChoice
from irg_tracker.mission.schedule import DueVisit, Schedule
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.surroundings import Surroundings
from irg_tracker.mission.terms import Terms

_JUST_AFTER = 1e-3
_SECOND_LOOK = 1.0  # seconds before a target that a plan left out is worth another
_FRESH_POSE = 0.75  # seconds
_RETRIED_FAULTS = ("UNREACHABLE_TOUR", "COLLISION")
_IN_THE_WAY = "something that the lidar has found is in the way"
_NO_TOUR = ("INFEASIBLE", "NO_TOUR_FOUND")


class Mission:
    def __init__(
        self,
        settings: MissionSettings,
        time_limit: float,
        return_by: float | None = None,
        terms: Terms = Terms(),  # noqa: B008
    ):
        """`return_by` makes the mission end where it began, and may be infinite.

        With `terms.end`, it is the latest arrival there instead.
        """
        self.ledger, self.schedule = Ledger(settings), Schedule()
        self.detours, self.pace = Detours(), Pace(settings.start_delay)
        self.surroundings = Surroundings(settings, terms.base)
        self._choice = TargetChoice(settings, self.ledger, self.detours, self.surroundings)
        self.terms = terms
        self.first_tour: StampedTour | None = None
        self.replans = 0
        self.delay = 0.0
        """How late the follower expects to be."""
        self.speed_limit = math.inf
        self.attempt = Attempt.USUAL
        self._settings, self._time_limit, self._return_by = settings, time_limit, return_by
        self._own_pursuit = None
        # Pursuit makes up for the turn that the paper's plans allow each leg, and sees no walls.
        if terms.base is not None and settings.replan.enabled and not terms.base.keeps_moving:
            self._own_pursuit = Pursuit(terms.base, settings, self.ledger, self.schedule)
        self._is_live = terms.live
        self._planned_at = self._aimed_at = -math.inf
        self._way_home_due = terms.end is not None
        self._failures = self._requests = 0
        self._failing_since = math.inf
        self._was_troubled = self._was_hindered = False
        self._skipped_for: dict[str, str] = {}
        """The latest plan's reasons."""

    @property
    def _pursuit(self) -> Pursuit | None:
        """Its straight legs would not keep clear of bodies, nor get a held robot free."""
        is_hindered = self.surroundings.bodies or self.surroundings.is_held(self.ledger.now, 0.5)
        return None if is_hindered else self._own_pursuit

    @property
    def time_limit(self) -> float:
        """Of the next plan."""
        replan, is_first = self._settings.replan, self.first_tour is None
        may_be_blocked = self._failing_since < math.inf and self._has_movable_obstacles
        is_hard = self.surroundings.floor.is_outdated or may_be_blocked
        return (self._time_limit if is_first else replan.time_limit) + is_hard * replan.map_time

    @property
    def _has_movable_obstacles(self) -> bool:
        return self.surroundings.floor.has_findings or bool(self.surroundings.bodies)

    @property
    def lead(self) -> float:
        """The time from deciding to plan until the robot can act on it."""
        return self.time_limit + self._settings.start_delay + self.pace.slack

    @property
    def max_speed(self) -> float | None:
        """A base's, within the present limit."""
        base = self.terms.base
        return None if base is None else min(base.max_speed, self.speed_limit)

    @property
    def _home(self) -> tuple[float, ...] | None:
        """Where the mission must end, once that is known."""
        if self.terms.end is not None or self._return_by is None or self.first_tour is None:
            return self.terms.end
        return self.first_tour.scenario.agent.start

    def know(self, forecasts: Mapping[str, Forecast], now: float) -> list[Outcome]:
        """Replace the targets. Returns the hits that came of being inside a disc meanwhile."""
        self.ledger.know(forecasts, now)
        self._is_live = self._is_live or any(each.sighted for each in forecasts.values())
        hits = self.ledger.count_encounters() if self._is_live else []
        if self._pursuit is not None and self._is_live:
            self._pursuit.watch(is_lingering=self.terms.linger != 0)
        due = {visit.target for visit in self.schedule.due()}
        if self.surroundings.know(forecasts, self.ledger.unmet, now):
            self.ledger.considered = {}
        pose = self.ledger.evidence.whereabouts.latest
        place = None if pose is None else complex(pose.x, pose.y)
        self.surroundings.review(self.schedule.latest, now, self.delay, place)
        for name, forecast in self.ledger.forecasts.items():
            if name not in due and forecast.deadline < now:
                self.ledger.give_up(name, CLOSED)
        unmet = self._left_to_planner(self.ledger.unmet()) if self._is_live else {}
        for name, forecast in unmet.items():
            is_erratic = forecast.target.open_interval[1] < now + self.lead < forecast.deadline
            if is_erratic and name not in due and self.ledger.is_in_view(forecast):
                self.ledger.rule_out(name, "it moved too erratically to plan for")
        return hits

    def pursue(self, now: float) -> StampedTour | None:
        """A tour to follow at once, straight to one target. None to keep to the present one."""
        situation = self._situation(now)
        if self._pursuit is None or situation is None or now - situation.pose.time > _FRESH_POSE:
            return None
        is_changing_tours = self.schedule.next_handover <= now
        if is_changing_tours or now < self._aimed_at + self._settings.replan.interval - 0.01:
            return None
        self._aimed_at, is_pursuing = now, self.schedule.is_direct
        is_at_leisure = (is_pursuing or not self.schedule) and self.reason_to_plan(now) is None
        # The planner may still be at work on the targets that it was last given.
        may_roam = is_at_leisure and now > self._planned_at + self.lead and not self._has_home
        stamped = self._pursuit.passing(situation, may_roam) if self._is_live else None
        stamped = stamped or self._pursuit.mended(situation, self._is_behind)
        if stamped is None or self._is_obstructed(stamped):
            return None
        for displaced in self.schedule.due():
            self.ledger.considered.pop(displaced.target, None)
        self.attempt = Attempt.USUAL
        self._take(stamped, is_direct=True)
        return stamped

    def _is_obstructed(self, direct: StampedTour) -> bool:
        ends = direct.scenario.agent.start, direct.tour.stops[0].configuration
        if not self.surroundings.floor.is_in_the_way(*(complex(*end) for end in ends)):
            return False
        due = {visit.target for visit in self.schedule.due()}
        for name in {str(visit.target) for visit in direct.tour.visits} - due:
            self.ledger.rule_out(name, self._skipped_for.get(name, _IN_THE_WAY))
        return True

    @property
    def _has_home(self) -> bool:
        return self._return_by is not None or self.terms.end is not None

    def _situation(self, now: float) -> Situation | None:
        pose, speed = self.ledger.evidence.whereabouts.committed, self.max_speed
        if pose is None or speed is None:
            return None
        is_driving = self.ledger.evidence.whereabouts.is_driving
        if self._return_by is None:
            return Situation(pose, now, speed, is_driving)
        # The way home has to be planned first.
        return Situation(
            pose, now, speed, is_driving, self._home or pose[1:3], self._return_by - self.lead
        )

    @property
    def _has_other_speed(self) -> bool:
        """Whether the speed limit has changed since the present tour was planned."""
        agent = self.schedule.latest and self.schedule.latest.scenario.agent
        return self.max_speed not in (None, getattr(agent, "max_speed", self.max_speed))

    @property
    def _is_behind(self) -> bool:
        return self.delay > self._settings.replan.max_delay

    @property
    def _is_stale(self) -> bool:
        """Whether any new tour is better than the present one."""
        return self._is_behind or self._has_other_speed or self.surroundings.trouble is not None

    @property
    def is_cut_off(self) -> bool:
        """Whether something that can go away may be all that keeps it from a target."""
        return bool(self.surroundings.passing) and bool(self.ledger.wanted(self.ledger.now))

    @property
    def _may_skip(self) -> bool:
        return self.terms.allow_skips or self._is_live or self.first_tour is not None

    def _plannable(self, start: float) -> dict[str, Forecast]:
        return self._left_to_planner(self.ledger.wanted(start))

    def _left_to_planner(self, wanted: dict[str, Forecast]) -> dict[str, Forecast]:
        return wanted if self._pursuit is None else self._pursuit.left_to_planner(wanted)

    def reason_to_plan(self, now: float) -> str | None:
        """Why a new tour is needed, if one is."""
        is_needed = self.first_tour is None or self.attempt is Attempt.RESUME
        if not (is_needed or self._settings.replan.enabled):
            return None
        wanted, due = self._plannable(now + self.lead), self.schedule.due()
        if self._pursuit is not None and self._pursuit.is_under_way(wanted):
            return None
        may_look_again = now >= self._planned_at + _SECOND_LOOK
        for name in wanted.keys() - {visit.target for visit in due}:
            old = self.ledger.considered.get(name)
            if old is None or (may_look_again and has_changed(old, wanted[name], self._settings)):
                return f"target {name!r} is not planned for"
        if self._way_home_due and not self.schedule.leads_home:
            return "the way to the end is not planned"
        if not wanted and not self._way_home_due:
            return None
        if self.surroundings.trouble is not None:
            return self.surroundings.trouble
        if self._is_behind:
            return f"the robot is {self.delay:.1f} s behind"
        if self._has_other_speed and not (due and due[0].is_direct):
            return "the speed limit has changed"
        spoilt = self._spoilt(due, now)
        return f"target {spoilt[0]!r} has changed" if spoilt else None

    def _spoilt(self, due: Iterable[DueVisit], now: float) -> list[str]:
        """The visits that no longer meet their targets, and that there is time to change."""
        return [v.target for v in due if v.time > now + self.lead and not self._is_sound(v, now)]

    def _is_sound(self, visit: DueVisit, now: float) -> bool:
        if (forecast := self.ledger.forecasts.get(visit.target)) is None:
            return False
        if self.ledger.is_hit(visit.target):
            # Leaving a needless visit costs a turn, which is worth it only if the visit is far.
            return visit.time <= now + self._settings.replan.commit_time
        if visit.is_direct and self._pursuit and (situation := self._situation(now)):
            return self._pursuit.has_chance(visit, situation)
        return is_sound(visit, forecast, now, self._settings)

    def earliest_start(self, now: float) -> float | None:
        """When the next tour should take over. None if it is too soon to plan again."""
        earliest, handover = now + self.lead, self.schedule.next_handover
        if now < self._planned_at + self._settings.replan.interval or earliest > handover:
            return None
        start = self._after_kept_visit(now, earliest, handover)
        for visit in self.ledger.needed(self.schedule.due()):
            if visit.dwell and visit.time <= start:
                start = max(start, visit.ends + _JUST_AFTER)
        return start if start <= handover + _JUST_AFTER else None

    def _after_kept_visit(self, now: float, earliest: float, handover: float) -> float:
        visit = next((visit for visit in self.schedule.due() if visit.time > earliest), None)
        if visit is None or self.attempt in (Attempt.RESCUE, Attempt.HOME):
            return earliest
        if self._is_behind or (self._has_other_speed and not visit.is_direct):
            return earliest
        if self.surroundings.trouble is not None:
            return earliest
        # A tour that starts mid-leg allows for a needless turn, and so may lose the leg's target.
        is_near = visit.time <= now + self._settings.replan.commit_time
        is_kept = is_near or visit.is_direct or self.attempt is Attempt.KEEP_NEXT
        if is_kept and self.ledger.needed([visit]) and visit.ends <= handover:
            return visit.ends + _JUST_AFTER if self._is_sound(visit, now) else earliest
        return earliest

    def request(
        self, now: float, start: float, place: tuple[float, ...] = (), speed: float = 0.0
    ) -> PlanRequest | None:
        """What to plan from `start` on, when the robot has that place and speed. None: nothing."""
        self._planned_at, self._requests = now, self._requests + 1
        # This plan allows for the trouble, which is then no news by the time of its answer.
        self._was_troubled = self.surroundings.trouble is not None
        self._was_hindered = bool(self.surroundings.passing)
        plannable = self._plannable(now)
        self.ledger.considered = dict(plannable)
        lateness = math.inf if self.surroundings.is_held(now, 0.0) else self._is_behind * self.delay
        targets, margins, warm_start = self._choice.targets(
            plannable, self.schedule.due(), start, self.attempt, self._may_skip, lateness
        )
        if not targets and not self._way_home_due:
            self.attempt = Attempt.USUAL
            return None
        search = targets, margins, warm_start, self._requests - 1, self.time_limit
        request = self._on_terms(PlanRequest(*search, max_speed=self.max_speed), start)
        return self._choice.in_surroundings(request, start, place, speed) if place else request

    def _on_terms(self, request: PlanRequest, start: float) -> PlanRequest:
        """The request with the goal's options, as far as they still apply."""
        terms, deadline = self.terms, self._return_by
        # Only the default planner repairs tours, skips targets and finishes early.
        is_as_asked = self.first_tour is None and self.attempt is not Attempt.RESCUE
        is_as_asked &= not self._is_live or terms.planner not in ("", "auto")
        has_deadline = deadline not in (None, math.inf) and self.attempt is not Attempt.HOME
        return dataclasses.replace(
            request,
            planner=terms.planner if is_as_asked else "auto",
            allow_skips=terms.allow_skips or not is_as_asked,
            objective=terms.objective
            or ("time" if self._is_live and not is_as_asked else "length"),
            return_to_start=deadline is not None and self._home is None,
            end=self._home,
            return_by=max(deadline - start, 0.0) if deadline and has_deadline else None,
        )

    def consider(self, stamped: StampedTour, now: float) -> StampedTour | None:
        """The tour to follow from its stamp on, or None to keep to the present one."""
        self._planned_at, attempt = now, self.attempt
        # A search among bodies that runs out of time skips every target, which proves nothing.
        is_empty = not stamped.tour.visits and bool(self.ledger.wanted(stamped.start_time))
        if is_empty and self.surroundings.bodies and self._failing_since == math.inf:
            self._failing_since, self.ledger.considered = now, {}
            self.attempt = Attempt.RESUME if attempt is Attempt.USUAL else attempt
            return None
        old = self.ledger.needed(v for v in self.schedule.due() if v.time > stamped.start_time)
        is_stale, self._failing_since = self._is_stale or self._was_troubled, math.inf
        new = {visit.target for visit in stamped.tour.visits}
        loses_next = bool(old) and old[0].target not in new and self._is_sound(old[0], now)
        if loses_next and attempt is Attempt.USUAL and not is_stale:
            self._plan_again(Attempt.KEEP_NEXT)
            return None
        is_taken = is_stale or self._is_better(stamped, old, now)
        if is_taken:
            self._take(stamped)
        due = {visit.target for visit in self.schedule.due()}
        lost = [skip for skip in stamped.tour.skipped if skip.target not in due]
        is_news = any(self.ledger.outcomes[s.target].status != Status.SKIPPED for s in lost)
        self.ledger.left_out, self._skipped_for = self.ledger.considered.keys() - due, {}
        for skip in lost:
            reason = self.detours.reason_to_skip(skip)
            if (forecast := self.ledger.forecasts.get(skip.target)) is not None:
                reason = self.surroundings.explained(reason, forecast.target, now)
            self.ledger.rule_out(skip.target, reason)
            self._skipped_for[skip.target] = reason
        self.detours.relax(skip.target for skip in lost)
        self.attempt = Attempt.USUAL
        if is_news and attempt is not Attempt.RESCUE:
            self._plan_again(Attempt.RESCUE)
        return stamped if is_taken else None

    def _is_better(self, stamped: StampedTour, old: list[DueVisit], now: float) -> bool:
        if self.first_tour is None or (self._way_home_due and not self.schedule.leads_home):
            return True
        if self._spoilt((v for v in self.schedule.due() if v.time > stamped.start_time), now):
            return True
        targets = {target.id: target for target in stamped.scenario.targets}
        new = [targets[str(visit.target)] for visit in stamped.tour.visits]
        return is_worth_more(new, (self.ledger.forecasts[visit.target].target for visit in old))

    def _take(self, stamped: StampedTour, is_direct: bool = False) -> None:
        self.replans += self.first_tour is not None
        self.first_tour, self.delay = self.first_tour or stamped, 0.0
        self._way_home_due = self._home is not None
        self.schedule.add(stamped, is_direct)
        self.surroundings.forget_trouble()
        for visit in self.schedule.due():
            self.ledger.expect(visit.target, visit.time)

    def record(self, stamped: StampedTour, outcomes: Iterable[Outcome]) -> None:
        """Take the follower's outcomes of one tour. Those that it has told before are ignored."""
        for outcome in outcomes:
            is_visit = outcome.status in (Status.HIT, Status.MISSED, Status.UNCONFIRMED)
            if is_visit and self.schedule.settle(stamped, outcome.target):
                planned = next(t for t in stamped.scenario.targets if t.id == outcome.target)
                self.ledger.record(outcome, planned.shifted(stamped.start_time))
                self.ledger.considered.pop(outcome.target, None)
                self._failures = 0
                self.pace.got_on()

    def dropped(self, stamped: StampedTour) -> list[DueVisit]:
        """A tour was stopped on the way. Returns the visits that have to be planned again."""
        lost = self.schedule.remove(stamped)
        self.delay = 0.0
        for unmade in lost:
            self.ledger.considered.pop(unmade.target, None)
        return lost

    def interrupted(self) -> None:
        """The robot was stopped for a while, and needs a new plan."""
        self._plan_again(Attempt.RESUME)

    def _plan_again(self, attempt: Attempt) -> None:
        """With no target counted as considered, each is a reason to plan."""
        self.attempt, self.ledger.considered = attempt, {}

    def ended(self, stamped: StampedTour, fault: Fault | None) -> None:
        """The follower is done with a tour. Raises `fault` unless another plan may get round it."""
        is_home = fault is None and stamped is self.schedule.latest and self.schedule.leads_home
        is_direct = stamped is self.schedule.latest and self.schedule.is_direct
        lost = self.dropped(stamped)
        if is_home:
            self._way_home_due = False
        if fault is None or (fault.code == "PREEMPTED" and len(self.schedule)):
            if self.terms.base is not None and self.terms.base.keeps_moving:
                # A robot that is held and let go is not where it said, and refuses the odd tour.
                self._failures = 0
            return
        if fault.code not in _RETRIED_FAULTS:
            raise fault
        if fault.code == "COLLISION" and fault.targets and self._skips_rather_than_ends(stamped):
            self.detours.abandon(fault.targets)
        elif fault.code == "UNREACHABLE_TOUR" and not is_direct and self._was_late(stamped):
            self.interrupted()
        elif not is_direct:  # The next aim comes in a moment, from a newer pose.
            self._count_failure(fault)
        if fault.code == "COLLISION":
            self.detours.learn(fault, max(self._failures, 1), stamped, self.ledger.forecasts)
        if stamped is not self.first_tour:
            self.replans -= 1
        elif not self.schedule and len(lost) == len(stamped.tour.visits):
            self.first_tour, self._way_home_due = None, self.terms.end is not None
        if fault.code == "COLLISION" and not self._may_skip:
            targets = (forecast.target for forecast in self.ledger.unmet().values())
            if blocked := [t.id for t in targets if self.detours.is_blocked(t, stamped.start_time)]:
                raise Fault("COLLISION", f"{fault}, and {blocked[0]!r} is never clear", blocked)

    def failed(self, fault: Fault) -> None:
        """No plan was found. Raises `fault` if it was to be the first, or that keeps happening."""
        is_first = self.first_tour is None
        named = self.surroundings.blamed(fault) if fault.code in _NO_TOUR else fault
        if fault.code in _NO_TOUR and self._was_hindered and not self.surroundings.passing:
            self.ledger.considered = {}  # What stood in its way has gone meanwhile.
        elif (
            is_first
            and self._is_live
            and self.attempt is not Attempt.RESCUE
            and fault.code in _NO_TOUR
        ):
            self._plan_again(Attempt.RESCUE)
        elif is_first and fault.code in _NO_TOUR and self.detours.relax():
            self.ledger.considered = {}
        elif is_first and not (self._is_live and self.surroundings.passing):
            raise self.detours.explained(named)
        elif fault.code in _NO_TOUR and self._may_yet_clear():
            self.ledger.considered = {}
        elif fault.code in _NO_TOUR and self._way_home_due and self.attempt is not Attempt.HOME:
            self._plan_again(Attempt.HOME)
        else:
            self._count_failure(named)

    def _was_late(self, refused: StampedTour) -> bool:
        return self.pace.excuses(refused.start_time - self.ledger.now)

    def _skips_rather_than_ends(self, refused: StampedTour) -> bool:
        replan = self._settings.replan
        may_skip = self.terms.allow_skips or self._is_live or refused is not self.first_tour
        return may_skip and replan.enabled and self._failures + 1 >= replan.attempts

    def _may_yet_clear(self) -> bool:
        """Whether a plan has only lately begun to fail, among things that can move away."""
        now = self.ledger.now
        self._failing_since = min(self._failing_since, now)
        is_recent = now - self._failing_since < self._settings.recovery_timeout
        return is_recent and self._has_movable_obstacles

    def _count_failure(self, fault: Fault) -> None:
        self._failures += 1
        self.ledger.considered = {}
        if self._failures >= self._settings.replan.attempts or not self._settings.replan.enabled:
            raise fault

    @property
    def is_under_way(self) -> bool:
        """Whether the robot has a visit to make, or its end to reach."""
        return bool(self.schedule.due() or (self.schedule and self._way_home_due))

    def is_heading_nowhere(self) -> bool:
        """Whether the robot should stop, since none of its remaining visits can meet a target."""
        due, latest = self.schedule.due(), self.schedule.latest
        if not due or (latest is not None and latest.tour.return_visit is not None):
            return False
        now = self.ledger.now
        return not any(not v.is_direct or self._is_sound(v, now) for v in self.ledger.needed(due))

    def final_outcomes(self) -> list[Outcome]:
        """For a mission that ran to its end."""
        self.ledger.close()
        for name in self.ledger.outcomes:
            self.ledger.give_up(name, "no time was left for it")
        return list(self.ledger.outcomes.values())
