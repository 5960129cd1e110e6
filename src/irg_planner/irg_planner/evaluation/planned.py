"""A tour's motion as samples, and its figures, also where its file does not state them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from irg_planner.agents.trajectory import sample_tour
from irg_planner.evaluation.body import path_length
from irg_planner.model import Scenario, Tour
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import Floats

_SAMPLES = 24_000
_MOST_SAMPLES_PER_STRETCH = 40
_MOST_SAMPLES_PER_TURN = 8
_STRAIGHT = 1e-8  # metres or radians


class Path(NamedTuple):
    """An agent's configurations over time."""

    times: Floats
    configurations: Floats


def departure_times(scenario: Scenario, tour: Tour) -> list[float]:
    """When each of the tour's stops is over."""
    dwells: dict[str | None, float] = {target.id: target.dwell for target in scenario.targets}
    return [stop.time + dwells.get(stop.target, 0.0) for stop in tour.stops]


def planned_path(scenario: Scenario, tour: Tour, samples: int = _SAMPLES) -> Path:
    """About `samples` of the legs and dwells, less those that straight lines make needless."""
    departures = np.array([0.0, *departure_times(scenario, tour)])
    ends = np.union1d(departures, [stop.time for stop in tour.stops])
    steps = int(np.clip(samples // len(ends), 4, _MOST_SAMPLES_PER_STRETCH))
    times = np.union1d(ends, np.linspace(ends[:-1], ends[1:], steps, endpoint=False))
    times = np.union1d(times, np.clip(_turning_times(tour, samples), 0, ends[-1]))
    turning = getattr(scenario.agent, "rotation_time", 0.0)
    times = np.union1d(times, np.minimum(departures + turning, ends[-1]))
    # A tour that is not valid may have a leg of next to no duration, and so of infinite speed.
    with np.errstate(all="ignore"):
        rows = sample_tour(scenario, tour, times)[0]
        kept = np.isfinite(rows).all(axis=1)
        # An arm's tool moves on a curve even while its joints move straight.
        if not traits_of(scenario.agent).is_spatial:
            kept &= np.isin(times, ends) | _bends(times, rows)
    return Path(np.append(0.0, times[kept]), np.vstack([scenario.agent.start, rows[kept]]))


def _turning_times(tour: Tour, samples: int) -> Floats:
    """When a leg passes a corner, and times along its curves, so that none is cut."""
    corners = [row[0] for stop in tour.stops for row in stop.waypoints or ()]
    curves = [
        (before[0], after[0])
        for stop in tour.stops
        for before, after in pairwise(stop.profile or ())
        if before[2] or after[2]
    ]
    steps = int(np.clip(samples // max(len(curves), 1), 2, _MOST_SAMPLES_PER_TURN))
    begins, ends = np.reshape(curves, (-1, 2)).T
    return np.append(corners, np.linspace(begins, ends, steps + 1))


def _bends(times: Floats, rows: Floats) -> np.ndarray:
    """Which samples are off the line between their neighbours, or too near one to tell."""
    steps = np.diff(times)
    shares = (steps[:-1] / (steps[:-1] + steps[1:]))[:, None]
    off = np.abs(rows[:-2] + shares * (rows[2:] - rows[:-2]) - rows[1:-1])
    bends = np.ones(len(times), bool)
    bends[1:-1] = (off >= _STRAIGHT * np.minimum(shares, 1 - shares)).any(axis=1)
    return bends


def planned_length(scenario: Scenario, tour: Tour) -> float:
    """In metres, or in radians of joint space for the arm."""
    if tour.length is not None or scenario.objective == "length":
        return tour.stated_length
    return path_length(scenario, planned_path(scenario, tour).configurations)


def planned_finish(scenario: Scenario, tour: Tour) -> float:
    """When the last visit ends, or the end is reached."""
    return max(departure_times(scenario, tour), default=0.0) if tour.finish is None else tour.finish


def planned_prize(scenario: Scenario, tour: Tour) -> float:
    """The sum of the visited targets' prizes."""
    visited = {visit.target for visit in tour.visits}
    return sum(target.prize for target in scenario.targets if target.id in visited)
