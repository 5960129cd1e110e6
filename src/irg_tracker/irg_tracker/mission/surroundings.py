"""What a base's tours must keep clear of: walls, what its lidar has found, and solid targets.

Arrays of points hold complex numbers.
"""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from irg_planner import sample_tour
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import FloorMap, Target
from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Fault
from irg_tracker.mission.floor import Floor
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.terms import Base

_LOOK_PERIOD, _LOOK_AHEAD, _LOOK_STEP = 0.3, 12.0, 0.15  # seconds
_BODY_LOOK_AHEAD = 5.0  # seconds; a prediction further ahead still wavers
_HELD_LONG, _LET_GO = 2.0, 1.5  # seconds; a hold outlasts a shorter break, such as a new tour's
_OUTSIDE = 0.02  # metres
_APART = 0.15  # metres
_CART = 0.6  # of a standing target's radius, within which a point is taken to be the target


class Surroundings:
    """Tells when the present tour is no longer clear, and gives the next plan its obstacles."""

    def __init__(self, settings: MissionSettings, base: Base | None) -> None:
        self.floor = Floor(base.clearance if base else 0.0, settings.shrink.localisation_error)
        self.trouble: str | None = None
        """Why the present tour is no longer clear."""
        self.bodies: dict[str, Forecast] = {}
        self._settings, self._base = settings, base
        self._found: tuple[np.ndarray, np.ndarray] | None = None
        self._looked = self._held_until = -math.inf
        self._held_since = math.inf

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
        self.bodies = {name: each for name, each in forecasts.items() if each.target.keep_clear}
        found, self._found = self._found, None
        if found is None:
            return self.floor.take_change()
        # A plan keeps clear of a body by itself. It tries to come near to a cart that it is to
        # meet, until that has held the robot up.
        carts = (forecasts[name].target for name in unmet())
        own = [(cart, cart.radius * _CART) for cart in carts if _stands(cart, now)]
        backs = (_back_of(cart, now, *found) for cart, _ in own)
        points = np.unique(np.concatenate([*found, *backs]))
        own += [(each.target, each.target.keep_clear) for each in self.bodies.values()]
        is_spared = np.zeros(len(points), bool)
        for target, reach in own:
            if _is_there(target, now):
                is_spared |= np.abs(points - complex(*target.track.position(now))) <= reach
        return self.floor.see(points, is_spared) | self.floor.take_change()

    def review(
        self, stamped: StampedTour | None, now: float, delay: float, place: complex | None
    ) -> None:
        """Look along the tour that the robot will be following from its `place`, for `trouble`."""
        # A robot that stops at every bend loses more by a needless detour than by a look.
        looks_ahead = self._base is not None and self._base.keeps_moving
        is_held, may_obstruct = self.is_held(now), self.bodies or self.floor.may_obstruct
        if stamped is None or not (is_held or (looks_ahead and may_obstruct)):
            self.trouble = None
            return
        if abs(now - self._looked) < _LOOK_PERIOD:
            return
        self._looked, self.trouble = now, None
        times = max(now, stamped.start_time) + np.arange(0, _LOOK_AHEAD, _LOOK_STEP)
        scenario = dataclasses.replace(stamped.scenario, map=None)
        rows = sample_tour(scenario, stamped.tour, times - stamped.start_time - delay)[0]
        path = rows[:, 0] + 1j * rows[:, 1]
        # Where the robot is already, it is not going to.
        onward = path[np.abs(path - path[0]) > _OUTSIDE]
        if self.floor.obstructs(onward, place if is_held else None):
            self.trouble = "something stands in the way"
        soon = times <= times[0] + _BODY_LOOK_AHEAD
        for name, forecast in self.bodies.items():
            if self._touches(forecast.target, times[soon], path[soon]):
                self.trouble = f"target {name!r} comes too near"

    def _touches(self, body: Target, times: Floats, path: np.ndarray) -> bool:
        centres, (first, last) = body.track.position(times), body.track.span
        distances = np.abs(centres[:, 0] + 1j * centres[:, 1] - path)
        least = min(body.keep_clear, distances[0]) - self._settings.replan.threshold
        is_there = body.track.is_static | ((first <= times) & (times <= last))
        return bool((is_there & (distances < least)).any())

    def explained(self, reason: str, target: Target, now: float) -> str:
        """A plan's reason to skip a target, with what the planner cannot know."""
        if not (self.floor.has_findings and "walled off" in reason):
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
        """Why no tour was found. What holds with the lidar's findings proves nothing for good."""
        if not self.floor.has_findings:
            return fault
        reason = str(fault).removeprefix("no tour exists (proven): ")
        return Fault("BLOCKED", f"with what the lidar has found, {reason}", fault.targets)

    def only_bodies(self, wanted: Iterable[str], start: float) -> list[Target]:
        """The solid targets that a plan from `start` on is not to visit, with a prize of 0."""
        others, least = self.bodies.keys() - set(wanted), self._settings.shrink.total
        bodies = (self.bodies[name].target for name in sorted(others))
        return [
            Target(t.id, t.track, max(t.radius, least), prize=0.0, keep_clear=t.keep_clear)
            for t in bodies
            if t.track.is_static or t.track.span[1] > start
        ]

    def map_for(self, targets: Iterable[Target], *places: tuple[float, ...]) -> FloorMap | None:
        """For a plan among these targets, which also goes to these places."""
        if not self.floor.is_needed:
            return None
        rows = np.vstack([*(t.track.positions for t in targets), *(each[:2] for each in places)])
        return self.floor.for_plan(rows[:, 0] + 1j * rows[:, 1])


def _back_of(cart: Target, now: float, points: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """A wide thing that stands alone at a target's centre is the target, and has a far side too."""
    centre, reach = complex(*cart.track.position(now)), cart.radius * _CART
    distances = np.sort(np.abs(points - centre))
    # The thing's points end where those of the room begin, after the first gap.
    size = next((d for d, e in itertools.pairwise([*distances, math.inf]) if e - d > _APART), 0.0)
    is_central = size <= cart.radius and distances.min(initial=math.inf) <= reach
    is_wide = not (np.abs(margins - centre) <= reach).any()
    return 2 * centre - points[(np.abs(points - centre) <= size) & is_central & is_wide]


def _is_there(target: Target, time: float) -> bool:
    return target.track.is_static or target.track.span[0] <= time <= target.track.span[1]


def _stands(target: Target, now: float) -> bool:
    return math.dist(*target.track.position([now - 1.0, now + 1.0])) < 5 * _OUTSIDE
