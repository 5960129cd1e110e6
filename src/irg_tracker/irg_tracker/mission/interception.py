"""Where a base should head to meet one target, from its real pose and with its real turn.

The planner allows every leg the longest turn, and needs time to answer. Neither is to be had when
a walker passes, so this is worked out in the mission, for a whole range of times at once.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import PointAgent, Scenario, Tour, Track, Visit
from irg_planner.model.validation import Floats
from irg_planner.ros.shrink import Shrink
from irg_tracker.mission.forecast import SPREADS, Forecast
from irg_tracker.mission.terms import Base
from irg_tracker.mission.whereabouts import BasePose

_ANGLES = np.linspace(0.0, math.pi, 64)
_STEPS = np.linspace(0.0, 1.0, 91)[1:]
_OFFSETS = 0.25 * _STEPS + 0.75 * _STEPS**2  # of the horizon; the near future is searched finely
_MOST_WINDOWS = 16
_SENDING = 0.7  # seconds for a tour to reach the follower, and for the base to swing meanwhile
_SWERVE = 0.32  # radians that a base steers through without stopping
_STEERING_ERROR = 0.07  # metres; the standard deviation of where the base ends up
_CORRECTION = 0.5  # of a prediction's error, which later aims will make up for
_IMPATIENCE = 25.0  # seconds of waiting that halve an interception's worth
_MOST_SPEED_ERROR = 0.1  # m/s; a more erratic target is not waited for
_LEAST_CHANCE = 0.05
_LATE_ARRIVAL = 0.5  # seconds after a predicted meeting, for which the follower keeps trying


class Situation(NamedTuple):
    """The base as it is `now`, with its present top speed. It may have to be `home` in time."""

    pose: BasePose
    now: float
    speed: float
    is_driving: bool
    home: tuple[float, ...] | None = None
    home_by: float = math.inf


class Aim(NamedTuple):
    """Be at `point` by `time`."""

    target: str
    time: float
    point: tuple[float, float]
    is_within_reach: bool
    """If not, it may yet turn out to be, since its velocity is not quite known."""


class _Odds(NamedTuple):
    """Where the base would be, its chance of a hit, and whether it is or may be in the disc."""

    points: np.ndarray
    chances: Floats
    is_inside: np.ndarray
    is_possible: np.ndarray


class Interceptor:
    """Times are absolute seconds, and arrays of points hold complex numbers."""

    def __init__(self, base: Base, shrink: Shrink, horizon: float) -> None:
        self._base, self._shrink = base, shrink
        self._offsets = horizon * _OFFSETS
        self._turn_times = [base.turn_time(angle) for angle in _ANGLES]

    def turn_time(self, pose: BasePose, point: tuple[float, ...]) -> float:
        """The seconds that the base needs to face a point."""
        return float(self._turning(pose, np.array([complex(*point) - complex(pose.x, pose.y)]))[0])

    def _turning(self, pose: BasePose, ways: np.ndarray) -> Floats:
        return np.interp(_bearings(pose, ways), _ANGLES, self._turn_times)

    def _lost(self, situation: Situation, ways: np.ndarray) -> Floats:
        """The seconds until the base is going each way at full speed, in effect."""
        keeps_going = situation.is_driving & (_bearings(situation.pose, ways) <= _SWERVE)
        return np.where(keeps_going, 0.0, self._turning(situation.pose, ways))

    def best(
        self,
        forecast: Forecast,
        situation: Situation,
        around: float | None = None,
        along: complex | None = None,
    ) -> Aim | None:
        """The aim of most worth, or None if the target is surely out of reach.

        It is best soon, or else at the time `around`. With `along`, it is on the way to there.
        """
        if _has_passed(forecast, situation):
            return None
        times = self._times(forecast, situation.now, around)
        odds = self._odds(forecast, situation, times, None if along is None else np.array([along]))
        allowed = self.is_allowed(odds.points, times, situation)
        if not (allowed & odds.is_possible).any():
            return None
        worths = odds.chances / (1 + np.abs(times - (around or situation.now)) / _IMPATIENCE)
        allowed &= odds.is_inside if (allowed & odds.is_inside).any() else odds.is_possible
        k = int(np.where(allowed, worths, -np.inf).argmax())
        point, chance = complex(odds.points[k]), float(odds.chances[k])
        is_within_reach = bool(odds.is_inside[k]) and chance >= _LEAST_CHANCE
        return Aim(forecast.target.id, float(times[k]), (point.real, point.imag), is_within_reach)

    def worths(self, forecast: Forecast, situation: Situation, goals: np.ndarray) -> Floats:
        """What one target adds to driving straight to each goal, and waiting there.

        That is its prize times the chance of a hit, less the later it comes.
        """
        if _has_passed(forecast, situation):
            return np.zeros(len(goals))
        times = self._times(forecast, situation.now, None)
        odds = self._odds(forecast, situation, times, goals[:, None])
        worths = odds.chances / (1 + (times - situation.now) / _IMPATIENCE)
        return forecast.target.prize * worths.max(axis=1, initial=0.0)

    def places_after(self, seconds: float, situation: Situation, goals: np.ndarray) -> np.ndarray:
        """How far the base gets on its way to each goal."""
        here = complex(situation.pose.x, situation.pose.y)
        ways = goals - here
        reach = situation.speed * np.maximum(seconds - self._lost(situation, ways), 0.0)
        return here + ways * np.minimum(reach / np.maximum(np.abs(ways), 1e-9), 1.0)

    def _odds(
        self,
        forecast: Forecast,
        situation: Situation,
        times: Floats,
        goals: np.ndarray | None = None,
    ) -> _Odds:
        """At each time, on the way to each goal, or else to where the target is at that time."""
        pose, now, speed = situation[:3]
        places, spreads, is_open = forecast.outlook(times)
        tolerance = forecast.target.radius - self._shrink.localisation_error
        if forecast.sighted is not None:
            tolerance -= SPREADS * forecast.sighted.trail[-1].spread
        errors = np.hypot(spreads, _STEERING_ERROR)
        here, centres = complex(pose.x, pose.y), places[:, 0] + 1j * places[:, 1]
        ways = (centres if goals is None else goals) - here
        needed = lengths = np.maximum(np.abs(ways), 1e-9)
        if goals is None:  # The base goes no deeper into a disc than is needed to be sure of it.
            needed = np.maximum(lengths - np.maximum(tolerance - 3 * errors, 0.0), 0.0)
        reach = speed * np.maximum(times - now - self._lost(situation, ways), 0.0)
        points = here + ways * (np.minimum(needed, reach) / lengths)
        gaps = np.abs(centres - points)
        room = tolerance + _CORRECTION * spreads
        chances = is_open * (ndtr((room - gaps) / errors) - ndtr((-room - gaps) / errors))
        benefit = np.minimum(SPREADS * errors, _MOST_SPEED_ERROR * (times - now) + _STEERING_ERROR)
        return _Odds(
            points, chances, is_open & (gaps <= tolerance), is_open & (gaps <= tolerance + benefit)
        )

    def _times(self, forecast: Forecast, now: float, around: float | None) -> Floats:
        times = now + self._offsets
        if around is not None:
            times = np.concatenate([around - self._offsets, [around], around + self._offsets])
        # A short window could fall between two steps.
        times = np.append(times, np.ravel(forecast.target.open_intervals[:_MOST_WINDOWS]))
        return times[(times >= now + self._offsets[0]) & (times <= now + self._offsets[-1])]

    def is_allowed(
        self, points: np.ndarray, times: Floats | float, situation: Situation
    ) -> np.ndarray:
        """Whether the base may be at each of these points at its time."""
        allowed = np.ones(len(points), bool)
        if (bounds := self._base.bounds) is not None:
            places = np.column_stack([points.real, points.imag])
            allowed &= ((places >= bounds.lower) & (places <= bounds.upper)).all(axis=1)
        if situation.home is not None:
            driving = np.abs(points - complex(*situation.home)) / situation.speed
            allowed &= times + self._base.rotation_time + driving <= situation.home_by
        return allowed

    def tour(self, aim: Aim, forecast: Forecast, situation: Situation) -> StampedTour:
        """A tour from the latest pose, whose agent turns for just as long as this leg needs."""
        pose, target = _backdated(situation.pose), forecast.target
        length, turning = math.dist(aim.point, (pose.x, pose.y)), self.turn_time(pose, aim.point)
        # A follower allows for a turn on the spot even where it will not make one.
        due, beyond = aim.time, length - self._shrink.tracking_tolerance
        if beyond > 0:
            due = max(due, situation.now + _SENDING + turning + beyond / situation.speed)
        due = min(due, max(forecast.deadline, aim.time))
        if (sighted := forecast.sighted) is not None:
            ends = pose.time, due + _LATE_ARRIVAL
            track = Track(sighted.estimate.position_at(ends), ends)
            window = max(sighted.opens, ends[0]), min(sighted.closes, ends[1])
            target = dataclasses.replace(target, track=track, window=window)
        agent, time = PointAgent((pose.x, pose.y), situation.speed, turning), due - pose.time
        return StampedTour(
            Scenario(agent, [target.shifted(-pose.time)], bounds=self._base.bounds),
            Tour((Visit(target.id, time, aim.point),), length, length=length, finish=time),
            round(pose.time * 1e9),
            radius_shrink=self._shrink.total,
        )

    def tour_to(self, point: tuple[float, float], situation: Situation) -> StampedTour:
        """A tour that meets nothing, and ends at a point."""
        pose, turning = _backdated(situation.pose), self.turn_time(situation.pose, point)
        length = math.dist(point, (pose.x, pose.y))
        time = situation.now - pose.time + _LATE_ARRIVAL + turning + length / situation.speed
        return StampedTour(
            Scenario(PointAgent((pose.x, pose.y), situation.speed, turning), [], end=point),
            Tour((), length, Visit(None, time, point), length=length, finish=time),
            round(pose.time * 1e9),
            radius_shrink=self._shrink.total,
        )


def _bearings(pose: BasePose, ways: np.ndarray) -> Floats:
    return np.abs(np.angle(ways * np.exp(-1j * pose.heading)))


def _backdated(pose: BasePose) -> BasePose:
    """A follower takes a tour whose stamp has passed from wherever the base then is."""
    return pose._replace(time=pose.time - 1e-3)


def _has_passed(forecast: Forecast, situation: Situation) -> bool:
    """A quick test that spares half of a crowd the search: it outruns the base for good."""
    if forecast.sighted is None:
        return False
    pose, estimate = situation.pose, forecast.sighted.estimate
    way = estimate.position - (pose.x, pose.y)
    distance = math.hypot(*way)
    is_outside = distance > 2 * forecast.target.radius
    return is_outside and float(way @ estimate.velocity) > situation.speed * distance
