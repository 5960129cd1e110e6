"""Measures a robot as Bhat et al. did theirs: its turns and its errors, and what they suggest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from irg_planner.evaluation.approach import interpolate
from irg_planner.evaluation.body import tool_poses
from irg_planner.evaluation.planned import Path
from irg_planner.evaluation.runs.limits import reached_limits, suggested_limits
from irg_planner.model import Scenario, Visit
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import Floats

_STEP = 0.1  # seconds; long enough that a sensor's jitter is not taken for motion
_MOST_STEPS = 2_000_000
_DRIVING = 0.2  # of the speed limit
_TURNING = 0.1  # rad/s
_NEW_EFFORT = 0.5  # rad/s; a smaller change of the turn rate is noise
_OVERSHOOT = 0.35  # radians
_HALF_CIRCLE = math.pi + 0.1
_FEWEST_STEPS = 3  # of a leg; a shorter move is a jump of the estimate


@dataclass(frozen=True)
class Calibration:
    """Lists hold a value for each leg or visit. What a run cannot tell is empty or None.

    `rotation_times` are the seconds of turning on the spot before each leg, through
    `rotation_angles`. `tracking_errors` are the distances from each visit's point at its time, by
    the robot's own estimate. `localisation_error` is the estimate's largest from ground truth.
    """

    tracking_errors: tuple[float, ...] = ()
    localisation_error: float | None = None
    rotation_times: tuple[float, ...] = ()
    rotation_angles: tuple[float, ...] = ()
    suggested_rotation_time: float | None = None
    suggested_radius_shrink: float | None = None
    reached_limits: dict[str, float] = field(default_factory=dict)
    """The most that a base did of each of the `diff_drive` agent's limits."""
    suggested_limits: dict[str, float] = field(default_factory=dict)


def calibrate(
    scenario: Scenario,
    visits: Sequence[Visit],
    measured: Path,
    estimated: Path | None,
    planned: Path | None = None,
) -> Calibration:
    """`visits` are those that the robot was still heading for when they fell due."""
    errors = _tracking_errors(scenario, visits, estimated or measured)
    agent: Any = scenario.agent
    if not traits_of(agent).is_base:
        return Calibration(errors)
    drift = None if estimated is None else _localisation_error(measured, estimated)
    reached = reached_limits(measured)
    if planned is not None:  # A run that ended early was not asked for the rest of its plan.
        count = max(int(planned.times.searchsorted(measured.times[-1], "right")), 1)
        planned = Path(planned.times[:count], planned.configurations[:count])
    found = Calibration(
        errors,
        drift,
        suggested_radius_shrink=_rounded_up(max(errors) + (drift or 0.0), 2) if errors else None,
        reached_limits=reached,
        suggested_limits=suggested_limits(agent, reached, planned),
    )
    if not hasattr(agent, "rotation_time"):
        return found
    dwell: dict[str | None, float] = {target.id: target.dwell for target in scenario.targets}
    dwells = [(v.time, v.time + dwell[v.target]) for v in visits if dwell.get(v.target)]
    seconds, angles, losses = _legs(measured, agent.max_speed, dwells).T
    return replace(
        found,
        rotation_times=tuple(seconds.tolist()),
        rotation_angles=tuple(angles.tolist()),
        # The planner's t_rot stands for all of a leg's time that is not spent at full speed.
        suggested_rotation_time=_rounded_up((seconds + losses).max(), 1) if angles.any() else None,
    )


def _tracking_errors(scenario: Scenario, visits: Sequence[Visit], path: Path) -> tuple[float, ...]:
    seen = [visit for visit in visits if path.times[0] <= visit.time <= path.times[-1]]
    if not seen:
        return ()
    seen.sort(key=lambda visit: visit.time)
    actual = interpolate(np.array([visit.time for visit in seen]), *path)
    planned = np.array([visit.configuration for visit in seen])
    gaps = tool_poses(scenario, actual)[0] - tool_poses(scenario, planned)[0]
    return tuple(np.linalg.norm(gaps, axis=1).tolist())


def _localisation_error(truth: Path, estimate: Path) -> float | None:
    both = (estimate.times >= truth.times[0]) & (estimate.times <= truth.times[-1])
    if not both.any():
        return None
    gaps = interpolate(estimate.times[both], *truth) - estimate.configurations[both]
    return float(np.linalg.norm(gaps[:, :2], axis=1).max())


def _legs(path: Path, max_speed: float, dwells: Sequence[tuple[float, float]]) -> Floats:
    """For each drive: the seconds and angle of the turn before it, and the seconds lost in it."""
    steps = min(int((path.times[-1] - path.times[0]) / _STEP), _MOST_STEPS)
    x, y, heading = path.configurations.T
    rows = np.column_stack([x, y, np.unwrap(heading)])
    moves = np.diff(
        interpolate(path.times[0] + _STEP * np.arange(steps + 1), path.times, rows), axis=0
    )
    # Escorting a target is slow on purpose, and says nothing of what a leg loses.
    for span in dwells:
        moves[slice(*(max(round((time - path.times[0]) / _STEP), 0) for time in span))] = 0.0
    distances, turns = np.hypot(moves[:, 0], moves[:, 1]), moves[:, 2]
    legs, stopped = [], 0
    for start, end in _spells(distances > _DRIVING * max_speed * _STEP):
        if end - start < _FEWEST_STEPS:
            continue
        seconds, angle = max(_rotations(turns[stopped:start]), default=(0.0, 0.0))
        # One step more, for the creeping at both ends.
        lost = (end - start + 1) * _STEP - distances[start:end].sum() / max_speed
        legs.append((seconds, angle, max(lost, 0.0)))
        stopped = end
    return np.array(legs).reshape(-1, 3)


def _rotations(turns: Floats) -> Iterator[tuple[float, float]]:
    """The seconds and the angle of each rotation among these steps on the spot.

    A waiting robot may turn to one point and straight on to another, as when its estimate drifts.
    No leg needs both, so they count apart. A small turn back is an overshoot's, and counts with it.
    """
    for start, end in _spells(np.abs(turns) > _TURNING * _STEP):
        found: list[tuple[float, float]] = []
        for steps in _single_turns(turns[start:end]):
            angle = abs(steps.sum())
            # Two turns can also join at full rate, but none needs to be more than half a circle.
            needless = max(angle - _HALF_CIRCLE, 0.0)
            seconds = (len(steps) - needless / np.abs(steps).max()) * _STEP
            if found and angle < _OVERSHOOT:
                found[-1] = found[-1][0] + seconds, found[-1][1]
            else:
                found.append((seconds, angle - needless))
        yield from found


def _single_turns(turns: Floats) -> Iterator[Floats]:
    """Cut unbroken turning where it reverses, or where it has slowed and speeds up again."""
    first, peak, trough = 0, 0.0, math.inf
    for index, rate in enumerate(np.abs(turns)):
        if turns[index] * turns[first] < 0 or rate > trough + _NEW_EFFORT * _STEP:
            yield turns[first:index]
            first, peak, trough = index, 0.0, math.inf
        peak = max(peak, rate)
        if rate < peak - _NEW_EFFORT * _STEP:
            trough = min(trough, rate)
    yield turns[first:]


def _spells(flags: np.ndarray) -> list[list[int]]:
    """Where each unbroken stretch of true values starts and ends."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


def _rounded_up(value: float, digits: int) -> float:
    return math.ceil(round(value * 10**digits, 6)) / 10**digits
