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
_REACTION = 0.15  # seconds from a decision to the wheels
_STEERING_ERROR = 0.07  # metres; the standard deviation of where the base ends up
_CORRECTION = 0.5  # of the distance that the base has in reserve, which can make up for an error
_IMPATIENCE = 10.0  # seconds of waiting that halve an interception's worth
_MOST_SPEED_ERROR = 0.1  # m/s; a more erratic target is not waited for
_LEAST_CHANCE = 0.05
_MOST_SHORTFALL = 0.0
_LATE_ARRIVAL = 0.5  # seconds after a predicted meeting, for which the follower keeps trying


class Situation(NamedTuple):
    """The base as it is `now`, with its present top speed. It may have to be `home` in time."""

    pose: BasePose
    now: float
    speed: float
    home: tuple[float, ...] | None = None
    home_by: float = math.inf


class Aim(NamedTuple):
    """Be at `point` by `time`. `worth` is the prize times the `chance`, less the later it comes."""

    target: str
    time: float
    point: tuple[float, float]
    chance: float
    worth: float
    is_within_reach: bool
    """If not, it may yet turn out to be, since its velocity is not quite known."""


class Interceptor:
    """Aims are in metres and absolute seconds."""

    def __init__(self, base: Base, shrink: Shrink, horizon: float) -> None:
        self._base, self._shrink = base, shrink
        self._offsets = horizon * _OFFSETS
        self._turn_times = [base.turn_time(angle) for angle in _ANGLES]

    def turn_time(self, pose: BasePose, point: tuple[float, ...]) -> float:
        """The seconds that the base needs to face a point."""
        return float(self._turning(pose, np.array([complex(*point) - complex(pose.x, pose.y)]))[0])

    def _turning(self, pose: BasePose, ways: np.ndarray) -> Floats:
        bearings = np.abs(np.angle(ways * np.exp(-1j * pose.heading)))
        return np.interp(bearings, _ANGLES, self._turn_times)

    def best(
        self,
        forecast: Forecast,
        situation: Situation,
        around: float | None = None,
        along: tuple[float, ...] | None = None,
    ) -> Aim | None:
        """The aim of most worth, or None if the target is surely out of reach.

        It is best soon, or else at the time `around`. With `along`, the base keeps to its way to
        that point, which tells what a present visit is still worth.
        """
        pose, now, speed = situation[:3]
        if _has_passed(forecast, situation):
            return None
        times = self._times(forecast, now, around)
        places, spreads, is_open = forecast.outlook(times)
        here, centres = complex(pose.x, pose.y), places[:, 0] + 1j * places[:, 1]
        ways = centres - here if along is None else np.full(len(times), complex(*along) - here)
        lengths = np.maximum(np.abs(ways), 1e-9)
        reach = speed * np.maximum(times - now - _REACTION - self._turning(pose, ways), 0.0)
        tolerance = forecast.target.radius - max(self._shrink.localisation_error, pose.doubt)
        if forecast.sighted is not None:
            tolerance -= SPREADS * forecast.sighted.trail[-1].spread
        errors = np.hypot(spreads, _STEERING_ERROR)
        # The base goes no deeper into a disc than is needed to be sure of it.
        needed = (
            lengths if along else np.maximum(lengths - np.maximum(tolerance - 3 * errors, 0), 0)
        )
        points = here + ways * (np.minimum(needed, reach) / lengths)
        gaps = np.abs(centres - points)
        room = tolerance + np.minimum(_CORRECTION * np.maximum(reach - needed, 0.0), spreads)
        chances = ndtr((room - gaps) / errors) - ndtr((-room - gaps) / errors)
        worths = (
            forecast.target.prize * chances / (1 + np.abs(times - (around or now)) / _IMPATIENCE)
        )
        allowed = np.logical_and(is_open, self._is_allowed(points, times, situation))
        benefit = np.minimum(SPREADS * errors, _MOST_SPEED_ERROR * (times - now) + _STEERING_ERROR)
        if not (allowed & (gaps <= tolerance + benefit)).any():
            return None
        k = int(np.where(allowed, worths, -np.inf).argmax())
        is_within_reach = gaps[k] <= tolerance + _MOST_SHORTFALL * errors[k]
        return Aim(
            forecast.target.id,
            float(times[k]),
            (float(points[k].real), float(points[k].imag)),
            float(chances[k]),
            float(worths[k]),
            bool(is_within_reach and chances[k] >= _LEAST_CHANCE),
        )

    def _times(self, forecast: Forecast, now: float, around: float | None) -> Floats:
        times = now + self._offsets
        if around is not None:
            times = np.concatenate([around - self._offsets, [around], around + self._offsets])
        # A short window could fall between two steps.
        times = np.append(times, np.ravel(forecast.target.open_intervals[:_MOST_WINDOWS]))
        return times[(times >= now + self._offsets[0]) & (times <= now + self._offsets[-1])]

    def _is_allowed(self, points: np.ndarray, times: Floats, situation: Situation) -> np.ndarray:
        allowed = np.ones(len(times), bool)
        if (bounds := self._base.bounds) is not None:
            places = np.column_stack([points.real, points.imag])
            allowed &= ((places >= bounds.lower) & (places <= bounds.upper)).all(axis=1)
        if situation.home is not None:
            driving = np.abs(points - complex(*situation.home)) / situation.speed
            allowed &= times + self._base.rotation_time + driving <= situation.home_by
        return allowed

    def tour(self, aim: Aim, forecast: Forecast, situation: Situation) -> StampedTour:
        """A tour from the latest pose, whose agent turns for just as long as this leg needs."""
        pose, target = situation.pose, forecast.target
        if (sighted := forecast.sighted) is not None:
            ends = pose.time, aim.time + _LATE_ARRIVAL
            track = Track(sighted.estimate.position_at(ends), ends)
            window = max(sighted.opens, ends[0]), min(sighted.closes, ends[1])
            target = dataclasses.replace(target, track=track, window=window)
        length, time = math.dist(aim.point, (pose.x, pose.y)), aim.time - pose.time
        agent = PointAgent((pose.x, pose.y), situation.speed, self.turn_time(pose, aim.point))
        return StampedTour(
            Scenario(agent, [target.shifted(-pose.time)], bounds=self._base.bounds),
            Tour((Visit(target.id, time, aim.point),), length, length=length, finish=time),
            round(pose.time * 1e9),
            radius_shrink=self._shrink.total,
        )


def _has_passed(forecast: Forecast, situation: Situation) -> bool:
    """A quick test that spares half of a crowd the search: it outruns the base for good."""
    if forecast.sighted is None:
        return False
    pose, estimate = situation.pose, forecast.sighted.estimate
    way = estimate.position - (pose.x, pose.y)
    distance = math.hypot(*way)
    is_outside = distance > 2 * forecast.target.radius
    return is_outside and float(way @ estimate.velocity) > situation.speed * distance
