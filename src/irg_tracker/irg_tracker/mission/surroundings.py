"""What a base's tours must keep clear of: walls, what its lidar has found, and solid targets.

Arrays of points hold complex numbers.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from irg_planner import sample_tour
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import FloorMap, InputError, Target, Track
from irg_planner.model.validation import Floats
from irg_tracker.mission.floor import Floor
from irg_tracker.mission.forecast import Forecast
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.terms import Base

_LOOK_PERIOD, _LOOK_AHEAD, _LOOK_STEP = 0.3, 12.0, 0.15  # seconds
_BODY_LOOK_AHEAD = 5.0  # seconds; a prediction further ahead still wavers
_HELD_LONG = 2.0  # seconds
_ESCAPE = 2.0  # seconds for which a body that is coming over the robot is not counted
_OUTSIDE = 0.02  # metres
_CART = 0.6  # of a standing target's radius, within which a point is taken to be the target


class Surroundings:
    """Tells when the present tour is no longer clear, and gives the next plan its obstacles."""

    def __init__(self, settings: MissionSettings, base: Base | None) -> None:
        self.floor = Floor(base.clearance if base else 0.0, settings.shrink.localisation_error)
        self.trouble: str | None = None
        """Why the present tour is no longer clear."""
        self.bodies: dict[str, Forecast] = {}
        self._settings, self._goes_round = settings, base is not None and base.keeps_moving
        self._points: np.ndarray | None = None
        self._looked, self._held_since = -math.inf, math.inf

    def see(self, points: np.ndarray) -> None:
        """Take the places at which the lidar has found something standing."""
        self._points = points if self._goes_round else None

    def note_hold(self, is_held: bool, now: float) -> None:
        """Whether the follower stands because something is in its way."""
        self._held_since = min(self._held_since, now) if is_held else math.inf

    def know(
        self, forecasts: Mapping[str, Forecast], unmet: Callable[[], Iterable[str]], now: float
    ) -> bool:
        """Take the latest targets. Returns whether a way may have opened."""
        self.bodies = {name: each for name, each in forecasts.items() if each.target.keep_clear}
        points, self._points = self._points, None
        if points is None:
            return self.floor.take_change()
        # A plan keeps clear of a body by itself, and has to come near to a cart that it is to meet.
        own = {name: forecasts[name].target.radius * _CART for name in unmet()}
        own = {name: r for name, r in own.items() if _stands(forecasts[name].target, now)}
        own |= {name: each.target.keep_clear for name, each in self.bodies.items()}
        for name, reach in own.items():
            if _is_there(target := forecasts[name].target, now):
                points = points[np.abs(points - complex(*target.track.position(now))) > reach]
        return self.floor.see(points) | self.floor.take_change()

    def review(self, stamped: StampedTour | None, now: float, delay: float) -> None:
        """Look along the tour that the robot will be following, for `trouble`."""
        is_held = now - self._held_since >= _HELD_LONG
        may_obstruct = is_held or self.bodies or self.floor.may_obstruct
        if stamped is None or not (self._goes_round and may_obstruct):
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
        if self.floor.obstructs(onward, path[0] if is_held else None):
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


def leavable(target: Target, place: tuple[float, ...]) -> Target:
    """No tour may start inside a body, so one that holds the robot at time 0 is made to give way.

    It shrinks to where the robot is. One that is still coming nearer is not counted for a moment.
    """
    if not target.keep_clear or not _is_there(target, 0.0):
        return target
    now, soon = (math.dist(place[:2], target.track.position(time)) for time in (0.0, _ESCAPE / 2))
    if now >= target.keep_clear + _OUTSIDE:
        return target
    if soon >= now - _OUTSIDE / 2:
        return dataclasses.replace(target, keep_clear=max(now - _OUTSIDE, 0.0))
    track = target.track
    times = np.append(_ESCAPE, track.times[track.times > _ESCAPE + _LOOK_STEP])
    try:
        if len(times) > 1:
            return dataclasses.replace(target, track=Track(track.position(times), times))
    except InputError:  # Its windows are over by then.
        pass
    return dataclasses.replace(target, keep_clear=0.0)


def _is_there(target: Target, time: float) -> bool:
    return target.track.is_static or target.track.span[0] <= time <= target.track.span[1]


def _stands(target: Target, now: float) -> bool:
    return math.dist(*target.track.position([now - 1.0, now + 1.0])) < 5 * _OUTSIDE
