"""Proof that two targets, or a target and the return, exclude each other.

A window is covered by short intervals, each with a ball that holds the target throughout. If no leg
joins any two balls, none joins the targets.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irg_planner.agents.motion import TOLERANCE
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import Tracks, positions_at, top_speeds
from irg_planner.agents.windows import spans
from irg_planner.jit.arrays import Flags, Floats

_INTERVALS = 24
_MOST_SUSPECTS, _MOST_RIVALS = 6, 16  # keep the search for a proof to a few milliseconds


class _Cover(NamedTuple):
    begins: Floats
    ends: Floats
    centres: Floats
    radius: float
    dwell: float


def find_conflict(problem: Problem, suspects: Sequence[int]) -> tuple[list[int], str] | None:
    """Targets, one of them a suspect, that no tour can all meet, and the reason."""
    opens, closes = spans(problem.tracks)
    speeds = top_speeds(problem.tracks) if suspects else opens
    for suspect in suspects[:_MOST_SUSPECTS]:
        cover = _cover(problem.tracks, speeds, suspect)
        if problem.ending.deadline < math.inf and not _round_trip(problem, cover):
            return [suspect], "the agent cannot meet it and be back by return_by"
        # Windows that lie near the suspect's, and are short, leave the least time for a leg.
        longest = np.maximum(closes - opens[suspect], closes[suspect] - opens)
        for rival in longest.argsort()[:_MOST_RIVALS].tolist():
            if rival == suspect:
                continue
            other = _cover(problem.tracks, speeds, rival)
            if not (_joins(problem, cover, other).any() or _joins(problem, other, cover).any()):
                return sorted([suspect, rival]), "the agent cannot meet both, in either order"
    return None


def _cover(tracks: Tracks, speeds: Floats, target: int) -> _Cover:
    opens, closes, radius = tracks.limits[target]
    first, end = tracks.first_knot[target : target + 2]
    dwell = tracks.dwells[target]
    if end - first == 1:
        centre = tracks.pieces[first:end, :, 0]
        return _Cover(np.array([opens]), np.array([closes]), centre, radius, dwell)
    edges = np.linspace(opens, closes, _INTERVALS + 1)
    centres = positions_at(tracks, np.full(_INTERVALS, target), (edges[:-1] + edges[1:]) / 2)
    radius += speeds[target] * ((edges[1] - edges[0]) / 2 + dwell)
    return _Cover(edges[:-1], edges[1:], centres, radius, dwell)


def _joins(problem: Problem, tails: _Cover, heads: _Cover) -> Flags:
    """For each interval of `tails` and each of `heads`, whether a leg may join them."""
    apart = np.linalg.norm(tails.centres[:, None] - heads.centres, axis=2)
    needed = problem.motion.least_time(apart - tails.radius - heads.radius - TOLERANCE)
    return needed + tails.dwell <= heads.ends - tails.begins[:, None] + TOLERANCE


def _round_trip(problem: Problem, cover: _Cover) -> bool:
    motion = problem.motion
    there, back = (
        motion.least_time(np.linalg.norm(cover.centres - place, axis=1) - cover.radius - TOLERANCE)
        for place in (motion.start_position(), _end_position(problem))
    )
    latest = np.minimum(cover.ends, problem.ending.deadline - back - cover.dwell)
    return bool((np.maximum(cover.begins, there) <= latest + TOLERANCE).any())


def _end_position(problem: Problem) -> Floats:
    scenario = problem.scenario
    return problem.motion.starting_at(scenario.end or scenario.agent.start).start_position()


def is_end_too_far(problem: Problem) -> bool:
    """Whether even the way straight to the end takes until after `return_by`."""
    away = np.linalg.norm([_end_position(problem) - problem.motion.start_position()], axis=1)
    return problem.motion.least_time(away - TOLERANCE)[0] > problem.ending.deadline + TOLERANCE
