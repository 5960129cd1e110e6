"""Checks a tour against its scenario, without the kernels that searched for it."""

import math
from collections import Counter

import numpy as np

from irg_planner.agents.motion import TOLERANCE, Motion, describe, require_each
from irg_planner.agents.registry import motion_of
from irg_planner.agents.tracks import Tracks, pack_tracks
from irg_planner.agents.windows import nearest_open
from irg_planner.jit.arrays import Floats
from irg_planner.model import InvalidTour, Scenario, Tour


def check_tour(scenario: Scenario, tour: Tour) -> float:
    """Return the tour's recomputed cost, or raise `InvalidTour` naming a violation."""
    return verify(motion_of(scenario), pack_tracks(scenario.targets), tour)


def verify(motion: Motion, tracks: Tracks, tour: Tour) -> float:
    """`check_tour` for a scenario that is already packed."""
    _check_listing(motion.scenario, tour)
    stops = tour.stops
    for stop in stops:
        if len(stop.configuration) != len(motion.start):
            raise InvalidTour(f"{describe(stop)}: configuration needs {len(motion.start)} values")
        if stop.departure and np.isfinite(stop.departure).sum() != len(motion.start):
            raise InvalidTour(
                f"{describe(stop)}: departure needs {len(motion.start)} finite values"
            )
    path = np.array([motion.start, *(stop.configuration for stop in stops)])
    times = np.array([0.0, *(stop.time for stop in stops)])
    finite = np.isfinite(path[1:]).all(axis=1) & np.isfinite(times[1:])
    require_each(finite, stops, "the time or configuration is not a finite number")
    require_each(np.diff(times) >= 0, stops, "time runs backwards")
    count = len(tour.visits)
    if count:
        _check_interceptions(motion, tracks, tour, times[1 : count + 1], path[1 : count + 1])
    _check_return(motion, tour)
    last = motion.dwelling.get(stops[-1].target or "") if stops else None
    length, finish = motion.length(stops), float(times[-1]) + (last.dwell if last else 0.0)
    cost = finish if motion.scenario.objective == "time" else length
    for figure, stated, true in (
        ("cost", tour.cost, cost),
        ("length", tour.length, length),
        ("finish", tour.finish, finish),
    ):
        if stated is not None and not math.isclose(true, stated, rel_tol=1e-6, abs_tol=1e-8):
            raise InvalidTour(f"the stated {figure} is {stated}, but the legs add up to {true}")
    return cost


def _check_listing(scenario: Scenario, tour: Tour) -> None:
    if tour.skipped and not scenario.allow_skips:
        raise InvalidTour(f"target {tour.skipped[0].target!r}: skipped, but allow_skips is false")
    listed = Counter(
        [visit.target for visit in tour.visits] + [skip.target for skip in tour.skipped]
    )
    for target in scenario.targets:
        count = listed.pop(target.id, 0)
        if count != 1:
            raise InvalidTour(f"target {target.id!r}: listed {count} times instead of once")
    if listed:
        raise InvalidTour(f"target {next(iter(listed))!r}: not in the scenario")


def _check_interceptions(
    motion: Motion, tracks: Tracks, tour: Tour, times: Floats, configurations: Floats
) -> None:
    targets = motion.scenario.targets
    index: dict[str | None, int] = {target.id: place for place, target in enumerate(targets)}
    visited = np.array([index[visit.target] for visit in tour.visits])
    opens, closes, radii = tracks.limits[visited].T
    in_window = (times >= opens - TOLERANCE) & (times <= closes + TOLERANCE)
    for place in np.flatnonzero(np.diff(tracks.first_gap)[visited]):
        nearest = nearest_open(tracks, visited[place], times[place])
        in_window[place] = abs(nearest - times[place]) <= TOLERANCE
    require_each(in_window, tour.visits, "the visit is outside the time window")
    misses = motion.misses(tracks, visited, times, configurations) - radii
    hits = misses <= TOLERANCE
    require_each(hits, tour.visits, f"missed by {misses[hits.argmin()]:.3g} m")


def _check_return(motion: Motion, tour: Tour) -> None:
    scenario, back = motion.scenario, tour.return_visit
    goal = scenario.final_configuration
    place, rule = ("the end", "an end") if scenario.end else ("the start", "return_to_start")
    if back is None:
        if goal is not None:
            raise InvalidTour(f"the return is missing, but the scenario has {rule}")
    elif goal is None:
        raise InvalidTour("the tour has a return, but return_to_start is false and there is no end")
    elif math.dist(back.configuration, goal) > TOLERANCE:
        raise InvalidTour(f"the return: it does not end at {place}")
    elif scenario.return_by is not None and back.time > scenario.return_by + TOLERANCE:
        raise InvalidTour(f"the return: it ends at {back.time:g}, after return_by")
