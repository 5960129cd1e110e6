"""Which targets a recorded motion met. The demos and `irg evaluate` share this one verdict."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from irg_planner.evaluation.approach import ARM_ANGLE_TOLERANCE as ARM_ANGLE_TOLERANCE
from irg_planner.evaluation.approach import Poses, approaches, interpolate, longest_stay
from irg_planner.evaluation.body import cost_space, path_length, tool_poses
from irg_planner.evaluation.clearance import Clearance, body_clearance, wall_clearance
from irg_planner.model import InputError, Scenario, Target, Tour
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import LARGEST_MAGNITUDE, Floats

ARM_POSITION_TOLERANCE = 0.002
_AT_REST = 0.01  # metres or radians from the last pose


@dataclass(frozen=True)
class Outcome:
    """One target's fate. Its measurements are None if no pose falls inside its window.

    `closest` is the least distance from the centre inside the window, at `time`; an arm's `angle`
    is its orientation error then. `timing_error` is the seconds from `planned_time` to the nearest
    moment within `tolerance`, inside the window or not, or else to `time`. Positive is late.

    With a dwell, these are the largest errors of the best whole dwell, and `time` is its beginning.
    `held` is then how many seconds of it the robot achieved in one stay.
    """

    target: str
    hit: bool
    tolerance: float
    closest: float | None = None
    time: float | None = None
    angle: float | None = None
    planned_time: float | None = None
    timing_error: float | None = None
    held: float | None = None


@dataclass(frozen=True)
class Verdict:
    """An outcome for each target, in the scenario's order, and the figures of the whole run.

    `prize` is the sum over the hits. `finish` is when the last visit that hit was over or, where
    the tour must end somewhere, when the robot came to rest. `end_error` is how far off that was.
    `walls` and `bodies` say how near it came to those, where there are any.
    """

    outcomes: tuple[Outcome, ...]
    executed_length: float
    prize: float = 0.0
    finish: float | None = None
    end_error: float | None = None
    walls: Clearance | None = None
    bodies: Clearance | None = None

    @property
    def hits(self) -> int:
        return sum(outcome.hit for outcome in self.outcomes)


def judge(
    scenario: Scenario, times: ArrayLike, configurations: ArrayLike, tour: Tour | None = None
) -> Verdict:
    """Judge measured configurations, joined by straight lines, against the scenario's radii.

    `times` are on the scenario's clock, and motion before time 0 does not count. `tour` gives the
    planned times. An arm hits within 2 mm, or the radius if that is larger, and 0.5°. A hit
    lasts for the target's whole dwell, and begins inside one of its windows.
    """
    times, path = within_run(times, configurations)
    poses = Poses(times, *tool_poses(scenario, path))
    planned = {visit.target: visit.time for visit in tour.visits} if tour else {}
    least = ARM_POSITION_TOLERANCE if traits_of(scenario.agent).is_spatial else 0.0
    outcomes = tuple(
        _outcome(target, poses, max(target.radius, least), planned.get(target.id))
        for target in scenario.targets
    )
    hits = [(t, found) for t, found in zip(scenario.targets, outcomes, strict=True) if found.hit]
    # A target that was met in passing, with no visit planned, does not make the run last longer.
    ends = [visit_end(t, found) for t, found in hits if tour is None or t.id in planned]
    finish, end_error = max(ends, default=None), None
    if (end := scenario.final_configuration) is not None:
        places = cost_space(scenario, path)
        end_error = math.dist(places[-1], end[: places.shape[1]])
        finish = max(finish or 0.0, _time_at_rest(times, places))
    prize = sum(target.prize for target, _ in hits)
    floor = scenario.map
    walls = None if floor is None else wall_clearance(floor, times, poses.positions[:, :2])
    bodies = body_clearance(scenario, times, poses.positions)
    return Verdict(outcomes, path_length(scenario, path), prize, finish, end_error, walls, bodies)


def within_run(
    times: ArrayLike, configurations: ArrayLike, end: float = math.inf
) -> tuple[Floats, Floats]:
    """The finite samples in time order, one for each time, cut at time 0 and at `end`."""
    stamps, path = np.asarray(times, np.float64), np.asarray(configurations, np.float64)
    if path.ndim != 2 or stamps.shape != path.shape[:1]:
        raise InputError("a recorded motion needs one configuration for each time")
    finite = np.isfinite(stamps) & (np.abs(path) <= LARGEST_MAGNITUDE).all(axis=1)
    stamps, first = np.unique(stamps[finite], return_index=True)
    if not (stamps >= 0).any():
        raise InputError("no pose was recorded after the tour's start")
    kept = np.unique(np.clip(stamps, 0.0, max(end, 0.0)))
    return kept, interpolate(kept, stamps, path[finite][first])


def _outcome(target: Target, poses: Poses, tolerance: float, planned: float | None) -> Outcome:
    held = longest_stay(target, poses, tolerance) if target.dwell else None
    inside = approaches(target, poses, tolerance, target.open_intervals)
    if inside is None:
        return Outcome(target.id, False, tolerance, planned_time=planned, held=held)
    meets = inside.meet(tolerance)
    best = int(np.lexsort((inside.distances, ~meets))[0])
    time = float(inside.times[best])
    timing_error = None
    if planned is not None:
        met = _nearest_meeting(target, poses, tolerance, planned)
        timing_error = (time if met is None else met) - planned
    return Outcome(
        target.id,
        hit=bool(meets[best]),
        tolerance=tolerance,
        closest=float(inside.distances[best]),
        time=time,
        angle=None if poses.orientations is None else float(inside.angles[best]),
        planned_time=planned,
        timing_error=timing_error,
        held=target.dwell if target.dwell and meets[best] else held,
    )


def _nearest_meeting(target: Target, poses: Poses, tolerance: float, due: float) -> float | None:
    first, last = target.track.span[0], target.track.span[1] - target.dwell
    # Most visits are on time, which spares a search of the whole track.
    for span in ((max(first, due), min(last, due)), (first, last)):
        found = approaches(target, poses, tolerance, [span])
        if found is not None and len(times := found.times[found.meet(tolerance)]):
            return float(times[np.abs(times - due).argmin()])
    return None


def visit_end(target: Target, hit: Outcome) -> float:
    """When a hit was over. The robot may be nearest long after the planned visit, which wins."""
    assert hit.time is not None
    if hit.planned_time is not None and hit.timing_error is not None:
        met = hit.planned_time + hit.timing_error
        if any(opens - 1e-6 <= met <= closes + 1e-6 for opens, closes in target.open_intervals):
            return met + target.dwell
    return hit.time + target.dwell


def _time_at_rest(times: Floats, places: Floats) -> float:
    away = np.flatnonzero(np.linalg.norm(places - places[-1], axis=1) > _AT_REST)
    return float(times[away[-1] + 1 if len(away) else 0])
