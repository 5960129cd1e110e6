"""Every target that a mission has known, and what has become of it."""

import dataclasses
import math
from collections import Counter, deque
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from irg_planner.model import InputError, Target
from irg_planner.ros.clocks import require_current
from irg_planner.ros.shrink import require_room
from irg_tracker.execution import Outcome, Status
from irg_tracker.mission.evidence import Evidence
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.schedule import DueVisit
from irg_tracker.mission.settings import MissionSettings

CLOSED = "its window closed before the robot could get there"
_LATEST_NEWS = 1.0  # seconds by which a sighting, a pose or a verdict may arrive late
_ONE_ATTEMPT = 2.0  # seconds within which misses of a target count as one


class _Claim(NamedTuple):
    """A follower's verdict that awaits the sightings of its moment."""

    outcome: Outcome
    planned: Target


class Ledger:
    """A hit is final. Any other outcome stands only until the target is visited after all."""

    def __init__(self, settings: MissionSettings) -> None:
        self.forecasts: dict[str, Forecast] = {}
        """The targets that are present and fit to plan."""
        self.outcomes: dict[str, Outcome] = {}
        self.evidence = Evidence(settings)
        self.lost: dict[str, float] = {}
        """When each target was last seen that went out of view while it could still be met."""
        self.considered: dict[str, Forecast] = {}
        """The targets as the latest plan knew them."""
        self.left_out: set[str] = set()
        """Those of them that it found no time for."""
        self.now = -math.inf
        self._settings = settings
        self._versions: dict[str, deque[tuple[float, Target]]] = {}
        self._claims: dict[str, _Claim] = {}
        self._misses: Counter[str] = Counter()
        self._missed_at: dict[str, float] = {}
        self._watched: dict[str, float] = {}

    def know(self, forecasts: Mapping[str, Forecast], now: float) -> None:
        """Replace the set of targets."""
        self.now = now
        for name in self.forecasts.keys() - forecasts.keys():
            self._withdraw(name)
        checked, self.forecasts = self.forecasts, {}
        for name, forecast in forecasts.items():
            if (name in checked and checked[name].target is forecast.target) or self._admit(
                forecast
            ):
                self.forecasts[name] = forecast
        for name in list(self._claims):
            self._settle(name)

    def _withdraw(self, name: str) -> None:
        forecast = self.forecasts[name]
        self._settle(name, at_once=True)
        for notes in (self._versions, self._watched, self.considered):
            notes.pop(name, None)
        if forecast.deadline < self.now:
            self.give_up(name, CLOSED)
        elif forecast.sighted is None:
            self.give_up(name, "it left the live targets", Status.WITHDRAWN)
        elif self.outcomes[name].status in (Status.PENDING, Status.UNCONFIRMED):
            self.give_up(name, "it was lost from sight", Status.WITHDRAWN)
            self.lost[name] = forecast.made

    def _admit(self, forecast: Forecast) -> bool:
        target, name = forecast.target, forecast.target.id
        if name not in self.outcomes or self.outcomes[name].status == Status.WITHDRAWN:
            self.outcomes[name] = Outcome(name)
        self.lost.pop(name, None)
        if forecast.sighted is None:
            versions = self._versions.setdefault(name, deque())
            versions.append((self.now, target))
            while len(versions) > 1 and versions[1][0] < self.now - target.dwell - _LATEST_NEWS:
                versions.popleft()
        try:
            require_room(target, self._settings.shrink)
            require_current([target], min(self.now, target.open_interval[1]))
        except InputError as error:
            self.give_up(name, str(error))
            return False
        return True

    def count_encounters(self) -> list[Outcome]:
        """Count, and return, every new hit that comes from being inside an open disc."""
        if (pose := self.evidence.whereabouts.latest) is None:
            return []
        hits = []
        for name, forecast in self.forecasts.items():
            if self.is_hit(name):
                continue
            since, sighted = self._watched.setdefault(name, self.now), forecast.sighted
            if (hit := self.evidence.encounter(forecast, since)) is not None:
                hit = dataclasses.replace(hit, planned_time=self.outcomes[name].planned_time)
                self.outcomes[name] = hit
                hits.append(hit)
            # Sightings and poses arrive apart, so the next look starts at the last that had both.
            times = (fix.time for fix in reversed(sighted.trail)) if sighted else [pose.time]
            self._watched[name] = max(since, next((t for t in times if t <= pose.time), since))
        return hits

    def is_hit(self, name: str) -> bool:
        """Whether a target has been met for good."""
        return name in self.outcomes and self.outcomes[name].status == Status.HIT

    def is_in_view(self, forecast: Forecast) -> bool:
        """Whether its sightings keep coming. A track is always in view."""
        return forecast.sighted is None or self.now - forecast.made <= _LATEST_NEWS

    def unmet(self) -> dict[str, Forecast]:
        """The targets that are worth another try, sooner or later."""
        return {
            name: forecast
            for name, forecast in self.forecasts.items()
            if not self.is_hit(name)
            and self._misses[name] < self._settings.replan.attempts
            and (forecast.sighted is None or self._is_worth_seeking(name, forecast))
        }

    def _is_worth_seeking(self, name: str, forecast: Forecast) -> bool:
        """A target that was not seen at its visit has to show itself first."""
        outcome = self.outcomes[name]
        has_hidden = outcome.status == Status.UNCONFIRMED and forecast.made <= outcome.time
        return bool(forecast.sighted and forecast.sighted.is_settled and not has_hidden)

    def wanted(self, start: float) -> dict[str, Forecast]:
        """The targets that a tour from `start` on should visit."""
        return {
            name: forecast
            for name, forecast in self.unmet().items()
            if forecast.target.open_interval[1] >= start and name not in self._claims
        }

    def needed(self, visits: Iterable[DueVisit]) -> list[DueVisit]:
        """The visits whose targets are still there, and not yet met."""
        return [v for v in visits if v.target in self.forecasts and not self.is_hit(v.target)]

    def awaits_news(self) -> bool:
        """Whether a verdict is open, or a target that could be met may yet come back into view."""
        if not self._settings.replan.enabled:
            return bool(self._claims)
        oldest = self.now - self._settings.observation.memory
        return (
            bool(self._claims)
            or any(seen >= oldest for seen in self.lost.values())
            or any(
                self.outcomes[name].status in (Status.PENDING, Status.UNCONFIRMED)
                and forecast.sighted is not None
                and forecast.sighted.is_settled
                and forecast.deadline >= self.now
                and self._misses[name] < self._settings.replan.attempts
                for name, forecast in self.forecasts.items()
            )
        )

    def expect(self, name: str, time: float) -> None:
        """A visit is planned for this time."""
        if self.outcomes[name].status in (Status.PENDING, Status.SKIPPED):
            self.outcomes[name] = Outcome(name, planned_time=time)

    def give_up(self, name: str, reason: str, status: Status = Status.SKIPPED) -> None:
        """Say why a target is not visited, unless it has an outcome already."""
        if self.outcomes[name].status == Status.PENDING:
            self.outcomes[name] = Outcome(name, status, reason)

    def rule_out(self, name: str, reason: str) -> None:
        """Stop waiting for a target that is in view, and that cannot be met."""
        self.give_up(name, reason)
        if self.outcomes[name].status == Status.UNCONFIRMED:
            self._misses[name] = self._settings.replan.attempts

    def record(self, outcome: Outcome, planned: Target | None = None) -> None:
        """Take the follower's verdict on a visit, which rests on the `planned` track."""
        name = outcome.target
        if self.is_hit(name) or self.outcomes[name].status == Status.WITHDRAWN:
            return
        if (forecast := self.forecasts.get(name)) is None:
            is_hit = outcome.status == Status.HIT
            unsure = dataclasses.replace(outcome, status=Status.UNCONFIRMED, reason="it was gone")
            self._conclude(unsure if is_hit else outcome)
        elif forecast.sighted is not None:
            self._claims[name] = _Claim(outcome, planned or forecast.target)
            self._settle(name)
        elif outcome.status == Status.HIT:
            planned, versions = planned or forecast.target, self._versions[name]
            self._conclude(self.evidence.by_tracks(outcome, planned, versions, forecast.margin))
        else:
            self._conclude(outcome)
        is_unconfirmed = self.outcomes[name].status == Status.UNCONFIRMED
        if is_unconfirmed and forecast and not forecast.sighted and self.evidence.has_drifted():
            self.rule_out(name, outcome.reason)  # Another visit could not be surer.

    def _settle(self, name: str, at_once: bool = False) -> None:
        """Judge a claim once the sightings of its moment are in, or overdue."""
        claim, forecast = self._claims.get(name), self.forecasts.get(name)
        if claim is None:
            return
        if forecast is None or forecast.sighted is None or self.is_hit(name):
            del self._claims[name]
            self.record(*claim)
            return
        misdated = forecast.sighted.trail[-1].time_doubt if forecast.sighted.trail else 0.0
        ended = claim.outcome.time + claim.planned.dwell + misdated
        if at_once or forecast.made >= ended or self.now > ended + _LATEST_NEWS:
            del self._claims[name]
            self._conclude(self.evidence.by_sightings(*claim, forecast.sighted))

    def _conclude(self, outcome: Outcome) -> None:
        self.outcomes[outcome.target] = outcome
        if outcome.status != Status.HIT:
            self._count_miss(outcome.target)

    def _count_miss(self, name: str) -> None:
        """An attempt has failed. A target gets `replan.attempts` of them."""
        if self.now >= self._missed_at.get(name, -math.inf) + _ONE_ATTEMPT:
            self._missed_at[name] = self.now
            self._misses[name] += 1

    def close(self) -> None:
        """Judge the open claims by what has been seen so far."""
        for name in list(self._claims):
            self._settle(name, at_once=True)
