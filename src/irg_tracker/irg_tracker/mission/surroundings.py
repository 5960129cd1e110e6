"""What a base's tours must keep clear of: walls, what its lidar has found, and bodies.

Arrays of points hold complex numbers.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from irg_planner import sample_tour
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import Obstacle, Target
from irg_planner.model.obstacle import Body, describe_body
from irg_planner.model.validation import Floats
from irg_planner.ros.clocks import is_current
from irg_planner.ros.faults import Fault
from irg_tracker.mission.floor import Floor
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.terms import Base

_LOOK_PERIOD, _LOOK_AHEAD, _LOOK_STEP = 0.3, 12.0, 0.15  # seconds
_BODY_LOOK_AHEAD = 5.0  # seconds; a prediction further ahead still wavers
_LAST_MOMENT = 1.5  # seconds before a body is reached, when no new tour can be waited for
_HELD_LONG, _LET_GO = 2.0, 1.5  # seconds; a hold outlasts a shorter break, such as a new tour's
_OUTSIDE = 0.02  # metres
_APART = 0.15  # metres
_CART = 0.6  # of a standing target's radius, within which a point is taken to be the target
_MOVED = 0.2  # metres off its earlier track, at which an obstacle may have opened a way


class Expected(NamedTuple):
    """An obstacle that is off its track by at most `margin`. Its times are absolute."""

    obstacle: Obstacle
    margin: float = 0.0
    is_live: bool = False
    """Whether later news may move it or take it away."""


class Surroundings:
    """Tells when the present tour is no longer clear, and gives the next plan its obstacles."""

    def __init__(self, settings: MissionSettings, base: Base | None) -> None:
        self.floor = Floor(base.clearance if base else 0.0, settings.shrink.localisation_error)
        self.trouble: str | None = None
        """Why the present tour is no longer clear."""
        self.must_stop = False
        """Whether that tour is about to drive into a body."""
        self._solid: dict[str, Forecast] = {}
        self._expected: Mapping[str, Expected] = {}
        self._planned_among: Mapping[str, Expected] = {}
        self._settings, self._base = settings, base
        self._found: tuple[np.ndarray, np.ndarray] | None = None
        self._looked = self._held_until = -math.inf
        self._held_since = math.inf

    @property
    def bodies(self) -> list[Body]:
        """The solid targets, and the obstacles that the mission has been told of."""
        targets = (forecast.target for forecast in self._solid.values())
        return [*targets, *(each.obstacle for each in self._expected.values())]

    @property
    def passing(self) -> str:
        """What may shut a way only for now, if anything."""
        if self.floor.has_findings:
            return "what the lidar has found"
        return "the live obstacles" if any(e.is_live for e in self._expected.values()) else ""

    def forget_trouble(self) -> None:
        """Another tour has taken over."""
        self.trouble, self.must_stop = None, False

    def expect(self, obstacles: Mapping[str, Expected]) -> None:
        """Replace the obstacles."""
        self._expected = obstacles

    def see(self, points: np.ndarray, margins: np.ndarray) -> None:
        """Take the places at which the lidar has found something standing, and their margins."""
        self._found = points, margins

    def note_hold(self, is_held: bool, now: float) -> None:
        """Whether the follower stands because something is in its way."""
        if is_held:
            self._held_since = self._held_since if self.is_held(now, 0.0) else now
            self._held_until = now

    def is_held(self, now: float, seconds: float = _HELD_LONG) -> bool:
        """Whether that has gone on for so long, until lately."""
        return now - self._held_until <= _LET_GO and self._held_until - self._held_since >= seconds

    def know(
        self, forecasts: Mapping[str, Forecast], unmet: Callable[[], Iterable[str]], now: float
    ) -> bool:
        """Take the latest targets. Returns whether a way may have opened."""
        self._solid = {name: each for name, each in forecasts.items() if each.target.keep_clear}
        found, self._found = self._found, None
        is_changed = self.floor.take_change() | self._take_moves(now)
        if found is None:
            return is_changed
        # A plan keeps clear of a body by itself. It tries to come near to a cart that it is to
        # meet, until that has held the robot up.
        carts = (forecasts[name].target for name in unmet())
        own = [(cart, cart.radius * _CART) for cart in carts if _stands(cart, now)]
        backs = (_back_of(cart, now, *found) for cart, _ in own)
        points = np.unique(np.concatenate([*found, *backs]))
        is_spared = np.zeros(len(points), bool)
        for body, reach in (*own, *((body, body.keep_clear) for body in self.bodies)):
            if _is_there(body, now):
                is_spared |= np.abs(points - complex(*body.track.position(now))) <= reach
        return self.floor.see(points, is_spared) | is_changed

    def _take_moves(self, now: float) -> bool:
        """Whether an obstacle has left the track that the last plan allowed for."""
        times = now + np.array([0.0, _BODY_LOOK_AHEAD])
        for name, old in self._planned_among.items():
            if (new := self._expected.get(name)) is old:
                continue
            places = old.obstacle.track.position(times)
            if new is None or np.abs(new.obstacle.track.position(times) - places).max() > _MOVED:
                self._planned_among = {}
                return True
        return False

    def review(
        self, stamped: StampedTour | None, now: float, delay: float, place: complex | None
    ) -> None:
        """Look along the tour that the robot will be following from its `place`, for `trouble`."""
        # A robot that stops at every bend loses more by a needless detour than by a look.
        looks_ahead = self._base is not None and self._base.keeps_moving
        is_held, bodies = self.is_held(now), self.bodies
        if stamped is None or not (is_held or bodies or (looks_ahead and self.floor.may_obstruct)):
            self.forget_trouble()
            return
        if abs(now - self._looked) < _LOOK_PERIOD:
            return
        self._looked = now
        self.forget_trouble()
        times = max(now, stamped.start_time) + np.arange(0, _LOOK_AHEAD, _LOOK_STEP)
        scenario = dataclasses.replace(stamped.scenario, map=None, obstacles=())
        rows = sample_tour(scenario, stamped.tour, times - stamped.start_time - delay)[0]
        path = rows[:, 0] + 1j * rows[:, 1]
        # Where the robot is already, it is not going to.
        onward = path[np.abs(path - path[0]) > _OUTSIDE]
        if (is_held or looks_ahead) and self.floor.obstructs(onward, place if is_held else None):
            self.trouble = "something stands in the way"
        soon = times <= times[0] + _BODY_LOOK_AHEAD
        for body in bodies if self._base is not None else ():
            is_touched, is_driven_at = self._touches(body, times[soon], path[soon])
            if is_touched.any():
                self.trouble = f"{describe_body(body)} comes too near"
                self.must_stop |= bool((times[soon][is_driven_at] <= now + _LAST_MOMENT).any())

    def _touches(self, body: Body, times: Floats, path: np.ndarray) -> tuple[np.ndarray, ...]:
        """At which times the path is too near to the body, and at which it also leads nearer."""
        centres, (first, last) = body.track.position(times)[:, :2] @ [1, 1j], body.track.span
        distances = np.abs(centres - path)
        least = min(body.keep_clear, distances[0]) - self._settings.replan.threshold
        is_there = body.track.is_static | ((first <= times) & (times <= last))
        is_touched = is_there & (distances < least)
        return is_touched, is_touched & (distances < np.abs(centres - np.r_[path[0], path[:-1]]))

    def explained(self, reason: str, target: Target, now: float) -> str:
        """A plan's reason to skip a target, with what the planner cannot know."""
        if not (self.floor.has_findings and ("walled off" in reason or "too narrow" in reason)):
            return reason
        if _stands(target, now) and self.floor.is_near_findings(
            complex(*target.track.position(now)), target.radius
        ):
            return (
                "it is too wide for its radius, or something stands in its disc: the margins to "
                "what the lidar sees there leave no room to meet it"
            )
        return f"{reason}, with what the lidar has found"

    def blamed(self, fault: Fault) -> Fault:
        """Why no tour was found. What holds with passing things proves nothing for good."""
        if not self.passing:
            return fault
        reason = str(fault).removeprefix("no tour exists (proven): ")
        return Fault("BLOCKED", f"with {self.passing}, {reason}", fault.targets)

    def obstacles_for(
        self, wanted: Collection[str], start: float, end: tuple[float, ...] | None
    ) -> list[Expected]:
        """All that a plan from `start` on keeps clear of, but for the targets that it may visit."""
        self._planned_among = self._expected
        known = [
            Expected(
                Obstacle(name, each.target.track, each.target.keep_clear), each.margin_at(start)
            )
            for name, each in self._solid.items()
            if name not in wanted
        ]
        known += self._expected.values()
        home = None if end is None else complex(*end[:2])
        known += map(Expected, self.floor.finds_for_plan(self._settings.shrink.total, home))
        taken, found = set(wanted), []
        for obstacle, margin, _ in known:
            if obstacle.track.span[1] > start and is_current(obstacle, start):
                while obstacle.id in taken:  # Sources need not agree on their ids.
                    obstacle = dataclasses.replace(obstacle, id=obstacle.id + "'")
                taken.add(obstacle.id)
                found.append(Expected(obstacle, margin))
        return found


def _back_of(cart: Target, now: float, points: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """A wide thing that stands alone at a target's centre is the target, and has a far side too."""
    centre, reach = complex(*cart.track.position(now)), cart.radius * _CART
    distances = np.sort(np.abs(points - centre))
    # The thing's points end where those of the room begin, after the first gap.
    size = next((d for d, e in itertools.pairwise([*distances, math.inf]) if e - d > _APART), 0.0)
    is_central = size <= cart.radius and distances.min(initial=math.inf) <= reach
    is_wide = not (np.abs(margins - centre) <= reach).any()
    return 2 * centre - points[(np.abs(points - centre) <= size) & is_central & is_wide]


def _is_there(body: Body, time: float) -> bool:
    return body.track.is_static or body.track.span[0] <= time <= body.track.span[1]


def _stands(target: Target, now: float) -> bool:
    return math.dist(*target.track.position([now - 1.0, now + 1.0])) < 5 * _OUTSIDE
