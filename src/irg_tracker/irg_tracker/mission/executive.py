"""A mission's states, and what moves it between them. It knows nothing of ROS.

The mission node and the in-process simulation both run this, each with `Links` of its own.
"""

import math
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import Protocol

from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Outcome, Status
from irg_tracker.mission.forecast import SETTLING_TIME, Forecast
from irg_tracker.mission.mission import Mission
from irg_tracker.mission.peers import Peer
from irg_tracker.mission.request import Attempt, PlanRequest
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.whereabouts import BasePose

_LONGEST_SETTLING = 10.0  # seconds for which a robot may be too busy to say where it will rest
_REVIEW_PERIOD, _CROWDED_PERIOD = 0.099, 0.295  # seconds
_CROWD = 5  # sighted targets
_DISPLACED = 1.0  # metres from its last pose, beyond which a robot has not merely rolled on
_BLIND = "blind"  # the phase of a follower that keeps its tour, and waits for a sensor
_BLOCKED = "blocked"  # and of one that waits for its way to clear


class State(Enum):
    IDLE = auto()
    """The robot stands, and the mission waits for targets."""
    LOCATING = auto()
    """The follower has been asked where the next tour can start. The robot may be driving."""
    PLANNING = auto()
    """The planner is at work. The robot may be driving."""
    FOLLOWING = auto()
    STOPPING = auto()
    """The tours have been cancelled, and have yet to end."""
    RECOVERING = auto()
    """The robot has stopped because a sensor has failed. The follower is asked until it is back."""
    WAITING = auto()
    """The robot has been stopped because the planner or the follower is slow to answer."""
    PAUSED = auto()
    ENDED = auto()


_HALTED = State.WAITING, State.PAUSED


class Links(Protocol):
    """How a mission reaches the planner and the follower. Answers come later, never in the call."""

    def locate(self, earliest: float) -> None:
        """Ask where a tour can start, for `Executive.located`."""

    def plan(self, request: PlanRequest, epoch: int, start: tuple[float, ...]) -> None:
        """Ask for a tour from `start` at `epoch`, for `Executive.planned`."""

    def withdraw(self) -> None:
        """Drop the open question of either kind. Its answer must not be passed on."""

    def follow(self, stamped: StampedTour, handover: bool) -> None:
        """Send a tour, for `Executive.progressed` and `Executive.followed`."""

    def stop(self) -> None:
        """Cancel every tour. Each still ends through `Executive.followed`."""


class Executive:
    """Call `review` whenever `is_due`. Any method may raise the `Fault` that ends it all."""

    def __init__(self, mission: Mission, settings: MissionSettings, links: Links) -> None:
        self.mission = mission
        self.state = State.IDLE
        self._settings, self._links = settings, links
        self._began = self._quiet_since = self._troubled_since = math.inf
        self._outage: tuple[Fault, BasePose | None] | None = None
        """How a sensor failed, and a base's last pose before that."""
        self._is_probing = False
        self._slowness = self._hold = ""
        self._expected = math.inf
        """When the plan that was last asked for is due."""
        self._period = _REVIEW_PERIOD
        self._waited: StampedTour | None = None
        """The last tour that the follower has kept through an outage."""

    @property
    def phase(self) -> str:
        """The state as the action's feedback tells it."""
        if self.state in (State.RECOVERING, *_HALTED):
            return "paused" if self.state is State.PAUSED else "recovering"
        if self.mission.schedule:
            return "following"
        return "planning" if self.state in (State.LOCATING, State.PLANNING) else "idle"

    @property
    def reason(self) -> str:
        """What the robot is waiting for, if anything."""
        if self.state is State.RECOVERING and self._outage is not None:
            return str(self._outage[0])
        return self._slowness or (self._hold if self.mission.schedule else "")

    def watch(self, *peers: Peer) -> None:
        """Keep the robot still while one of them is slow. Call this many times a second."""
        self._slowness = "; ".join(filter(None, [p.slowness(self._settings) for p in peers]))
        if self._slowness and self.state not in (*_HALTED, State.ENDED):
            self._stop(State.WAITING)
        elif not self._slowness and self.state is State.WAITING:
            self._go_on()

    def is_due(self, now: float) -> bool:
        """Whether it is time for a review. A crowd, which costs more, gets one for each new aim."""
        return abs(now - self.mission.ledger.now) >= self._period

    def review(self, forecasts: Mapping[str, Forecast], now: float) -> list[Outcome]:
        """Take the latest targets and act on them. Returns the hits that no tour has made."""
        mission = self.mission
        self._began = min(self._began, now)
        if mission.is_under_way or self.state in (State.RECOVERING, *_HALTED):
            self._quiet_since = now
        self._quiet_since = min(self._quiet_since, now)
        hits = mission.know(forecasts, now)
        is_crowded = sum(each.sighted is not None for each in forecasts.values()) >= _CROWD
        self._period = _CROWDED_PERIOD if is_crowded and mission.terms.base else _REVIEW_PERIOD
        if self.state is State.RECOVERING:
            self._await_sensor(now)
        elif self.state not in (State.STOPPING, State.ENDED, *_HALTED):
            self._decide(now)
        return hits

    def _decide(self, now: float) -> None:
        mission, is_following = self.mission, bool(self.mission.schedule)
        if mission.surroundings.must_stop and is_following:
            self._stop(State.STOPPING)
            mission.interrupted()
        elif (direct := mission.pursue(now)) is not None:
            self._enter(State.FOLLOWING)
            self._links.follow(direct, is_following)
        elif self.state in (State.LOCATING, State.PLANNING):
            return
        elif mission.is_heading_nowhere():
            self._stop(State.STOPPING)
        elif mission.reason_to_plan(now) is None:
            self._end_if_over(now)
        elif (earliest := mission.earliest_start(now)) is not None:
            self.state, self._expected = State.LOCATING, now + mission.time_limit
            self._links.locate(earliest)

    def _enter(self, state: State) -> None:
        if self.state in (State.LOCATING, State.PLANNING) or self._is_probing:
            self._links.withdraw()
        self._is_probing = False
        if self.state is State.PLANNING:
            self.mission.ledger.considered = {}  # Its targets are still to be planned for.
        self.state = state

    def _carry_on(self) -> None:
        self._enter(State.FOLLOWING if self.mission.schedule else State.IDLE)

    def _stop(self, state: State) -> None:
        self._enter(state)
        self._links.stop()

    def located(
        self, answer: tuple[int, tuple[float, ...]] | Fault, now: float, speed: float = 0.0
    ) -> None:
        """The stamp and the configuration at which the next tour can start, and a base's speed."""
        if self.state is State.RECOVERING:
            self._probed(answer if isinstance(answer, Fault) else None)
            return
        self._carry_on()
        if isinstance(answer, Fault):
            self._bear(answer, now)
            return
        self._troubled_since = math.inf
        epoch, start = answer
        if (request := self.mission.request(now, epoch / 1e9, start, speed)) is not None:
            self.state = State.PLANNING
            self._links.plan(request, epoch, start)

    def planned(self, answer: StampedTour | Fault, now: float) -> None:
        """The planner's tour, or why there is none."""
        mission, is_following = self.mission, bool(self.mission.schedule)
        if isinstance(answer, Fault):
            mission.failed(answer)
        elif (stamped := mission.consider(answer, now)) is not None:
            self._links.follow(stamped, is_following)
        self.state = State.FOLLOWING if mission.schedule else State.IDLE
        mission.pace.planned(now - self._expected)
        # Targets that keep changing would always give a reason to plan, however hopeless.
        if not isinstance(answer, Fault) and mission.attempt is Attempt.USUAL:
            self._end_if_over(now)

    def progressed(
        self,
        stamped: StampedTour,
        outcomes: Iterable[Outcome],
        delay: float,
        phase: str,
        reason: str = "",
    ) -> None:
        """The follower's feedback on a tour."""
        mission, now = self.mission, self.mission.ledger.now
        mission.record(stamped, outcomes)
        mission.delay = delay if len(mission.schedule) == 1 else 0.0
        mission.surroundings.note_hold(phase == _BLOCKED, now)
        self._hold = reason
        if phase == _BLIND:
            self._waited = stamped
            if self.state in (State.FOLLOWING, State.LOCATING, State.PLANNING):
                self._bear(Fault("STALE_STATE", reason or "a sensor has stopped"), now)

    def followed(
        self, stamped: StampedTour, outcomes: Iterable[Outcome], fault: Fault | None, now: float
    ) -> None:
        """The follower is done with a tour."""
        if self.state is State.ENDED:
            return
        mission, code = self.mission, fault and fault.code
        mission.record(stamped, outcomes)
        is_stopping = self.state in (State.STOPPING, *_HALTED)
        # A follower that has waited for a sensor itself ends its tour only for good. One that has
        # lost this node was wrong.
        is_outage = code == "STALE_STATE" and stamped is not self._waited
        if is_outage or code == "CLIENT_LOST":
            mission.dropped(stamped)
            mission.interrupted()
        elif is_stopping and code in ("CANCELED", "PREEMPTED"):
            mission.dropped(stamped)
        else:
            mission.ended(stamped, fault)
        if fault is not None and is_outage and not is_stopping:
            self._bear(fault, now)
        elif self.state in (State.FOLLOWING, State.STOPPING) and not mission.schedule:
            self.state = State.IDLE

    def _bear(self, fault: Fault, now: float) -> None:
        """Wait for a robot that will soon be able to go on. Any other fault ends the mission."""
        self._troubled_since = min(self._troubled_since, now)
        if fault.code == "BUSY" and now - self._troubled_since < _LONGEST_SETTLING:
            return
        if fault.code != "STALE_STATE":
            raise fault
        if self.state is not State.RECOVERING:
            self._enter(State.RECOVERING)
            self._outage = fault, self.mission.ledger.evidence.whereabouts.latest
        self._await_sensor(now)

    def _await_sensor(self, now: float) -> None:
        assert self._outage is not None
        (fault, last), patience = self._outage, self._settings.recovery_timeout
        if now - self._troubled_since >= patience:
            raise Fault(
                "STALE_STATE", f"{fault}. It was not back within recovery_timeout ({patience:g} s)"
            )
        pose = self.mission.ledger.evidence.whereabouts.latest
        if pose and last and (jump := math.hypot(pose.x - last.x, pose.y - last.y)) > _DISPLACED:
            raise Fault("STALE_STATE", f"the pose came back {jump:.2f} m from where it was lost")
        if not self._is_probing:
            self._is_probing = True
            self._links.locate(now)

    def _probed(self, fault: Fault | None) -> None:
        assert self._outage is not None
        self._is_probing = False
        if fault is None:
            self._troubled_since = math.inf
            self._carry_on()
        elif fault.code == "STALE_STATE":
            self._outage = fault, self._outage[1]
        elif fault.code != "BUSY":
            raise fault

    def pause(self) -> None:
        """Stop the robot, and keep all that is known. Windows go on closing meanwhile."""
        if self.state is not State.ENDED:
            self._stop(State.PAUSED)

    def resume(self) -> None:
        """Plan afresh from where the robot stands."""
        if self.state is State.PAUSED:
            self._go_on()

    def _go_on(self) -> None:
        self.mission.interrupted()
        self.state = State.STOPPING if self.mission.schedule else State.IDLE
        self._troubled_since = math.inf

    def end(self) -> None:
        """Stop the robot and the planner for good."""
        self._stop(State.ENDED)

    def _end_if_over(self, now: float) -> None:
        ledger, terms = self.mission.ledger, self.mission.terms
        if self.mission.schedule and not self.mission.schedule.is_direct:
            return
        if self.mission.is_under_way or (terms.live and terms.linger < 0) or ledger.awaits_news():
            return
        linger, quiet = terms.linger if terms.live else 0.0, now - self._quiet_since
        if self.mission.is_cut_off:
            linger = max(linger, self._settings.recovery_timeout)
        if terms.live and not ledger.outcomes:
            if now - self._began > max(linger, self._settings.targets_timeout):
                raise Fault("NO_TARGETS", "the goal has no tracks, and no live targets came")
            return
        # A newcomer is given the time to show where it is going.
        is_unsettled = any(
            f.sighted and not f.sighted.is_settled for f in ledger.forecasts.values()
        )
        if quiet < linger + (2 * SETTLING_TIME if is_unsettled else 0.0):
            return
        if ledger.lost and all(each.status != Status.HIT for each in ledger.outcomes.values()):
            raise Fault(
                "NO_TARGETS", "its targets were lost from sight, and none was met", ledger.lost
            )
        self.end()
