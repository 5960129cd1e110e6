"""Draws the sketch of a stretch, and the gait that stands for the agent in it."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import TIME, departure_time
from irg_planner.agents.tracks import RADIUS, Tracks, coordinate, find_knot, is_static, positions_at
from irg_planner.agents.windows import next_window
from irg_planner.jit import inline, kernel
from irg_planner.jit.arrays import Floats, Indices, Ints
from irg_planner.planners.sweep.methods.order_annealing import sketch as sk
from irg_planner.planners.sweep.search import Search
from irg_planner.planners.sweep.stretch import FIXED, OPEN, Stretch, free_legs, places_of

_ROUNDING = 1e-8
_MOST_CHORDS = 16  # for one curved piece of a track


class Gait(NamedTuple):
    speed: float
    delay: float


def top_gait(search: Search) -> Gait:
    """At which the agent is quickest, or if it pays for every second and has time, cheapest."""
    speed, problem = search.reach[0], search.problem
    delay = float(problem.motion.least_time(np.array([1e-300]))[0])
    if problem.motion.idle_cost and not (problem.objective.by_time or len(search.missing)):
        speed = problem.motion.idle_cost
    return Gait(speed * (1 - _ROUNDING), delay * (1 + _ROUNDING))


def delay_of(search: Search, stretch: Stretch, speed: float) -> float:
    """What the agent's own legs take beyond their straight lines at a speed, on average."""
    problem, visits = search.problem, stretch.visits
    leaves = places_of(problem, visits)
    arrives = leaves - _moves_in_dwells(problem.tracks, stretch.targets, visits[:, TIME])
    durations = (
        free_legs(problem.agent, visits)[1, 1:] - problem.tracks.dwells[stretch.targets[:-1]]
    )
    excess = durations - np.linalg.norm(arrives[1:] - leaves[:-1], axis=1) / speed
    return float(excess[excess < math.inf].sum()) / max(len(excess), 1)


def _moves_in_dwells(tracks: Tracks, targets: Ints, times: Floats) -> Floats:
    """How far each target moves during its dwell, as x, y, z."""
    moved = np.zeros((len(targets), 3))
    step = positions_at(tracks, targets, times + tracks.dwells[targets])
    moved[:, : step.shape[1]] = step - positions_at(tracks, targets, times)
    return moved


def sketch_of(search: Search, stretch: Stretch, targets: Ints, gait: Gait) -> sk.Sketch:
    """Node k + 1 is `targets[k]`."""
    tracks, route = search.problem.tracks, stretch.route
    axes, begins, ends = tracks.pieces.shape[1], departure_time(tracks, route, 0), route[-1, TIME]
    first_piece = np.zeros(len(targets) + 3, np.int32)
    span = (float(begins), float(ends), 0.02 * gait[0] * search.mean_leg / search.pace)
    pieces = np.zeros((0, sk.ORIGIN + 2 * axes))
    _cut_tracks(tracks, targets, span, first_piece[1:-1], pieces)
    pieces = np.zeros((first_piece[-2] + 1, pieces.shape[1]))
    _cut_tracks(tracks, targets, span, first_piece[1:-1], pieces)
    first_piece[-1] = len(pieces)
    for row in (0, -1):
        place = search.position(route, row % len(route))[:axes]
        pieces[row, : sk.ORIGIN + axes] = begins, ends, *place
    if stretch.ending == FIXED:
        pieces[-1, sk.FROM] = ends
    _leave_deadline_to_the_end(
        pieces, first_piece[2:-1] - 1, tracks.dwells[targets], gait[0], stretch.ending == OPEN
    )

    nodes, guesses = np.zeros((len(targets) + 2, sk.NODE_COLUMNS)), np.zeros(len(pieces), np.int32)
    nodes[1:-1, sk.RADIUS], nodes[1:-1, sk.DWELL] = (
        tracks.limits[targets, RADIUS],
        tracks.dwells[targets],
    )
    sketch = sk.Sketch(
        pieces, first_piece, guesses, nodes, *gait, stretch.ending == OPEN, (0,) * axes
    )
    _index_pieces(pieces, first_piece, nodes, guesses)
    return sketch


def _leave_deadline_to_the_end(
    pieces: Floats, lasts: Indices, dwells: Floats, speed: float, is_open: bool
) -> None:
    """Windows that close with the whole stretch stay open, so that a tour is late only once."""
    closes = pieces[lasts, sk.UNTIL]
    is_last = closes + dwells >= pieces[-1, sk.UNTIL] * (1 - 1e-12)
    if is_open and len(lasts):
        is_last = closes == closes.max()
        pieces[-1, sk.UNTIL] = closes.max() + dwells[is_last].min()
    velocities = pieces[lasts, (sk.ORIGIN + pieces.shape[1]) // 2 :]
    pieces[lasts[is_last & (np.linalg.norm(velocities, axis=1) < 0.9 * speed)], sk.UNTIL] = math.inf


@inline
def _chord_time(tracks: Tracks, knot: int, sag: float) -> float:
    """How long a chord may be, so that the track stays within `sag` of it."""
    step, bend = tracks.times[knot + 1] - tracks.times[knot], 1e-300
    for axis in range(tracks.pieces.shape[1]):
        bend += 2 * abs(tracks.pieces[knot, axis, 2]) + 3 * abs(tracks.pieces[knot, axis, 3]) * step
    return max(math.sqrt(8 * sag / bend), step / _MOST_CHORDS)


@kernel
def _cut_tracks(
    tracks: Tracks, targets: Ints, span: tuple[float, float, float], firsts: Indices, pieces: Floats
) -> None:
    """Fill `pieces` from row 1 on, or with no rows only count them. `span` ends with the sag."""
    (begins, ends, sag), row, axes = span, 1, tracks.pieces.shape[1]
    for index, target in enumerate(targets):
        firsts[index], time = row, begins
        while True:
            opens, closes = next_window(tracks, target, time)
            if opens > min(closes, ends) and row > firsts[index]:
                break
            if opens > closes:  # It closed before the stretch, and is late at any time.
                opens = closes = tracks.limits[target, 1]
            time = min(max(time, opens), closes)
            knot, until = find_knot(tracks, target, time), closes
            if not is_static(tracks, target):
                until = min(until, time + _chord_time(tracks, knot, sag), max(ends, time))
                if knot < tracks.first_knot[target + 1] - 2:
                    until = min(until, tracks.times[knot + 1])
            if len(pieces):
                pieces[row, sk.FROM], pieces[row, sk.UNTIL] = time, until
                for axis in range(axes):
                    place = pieces[row, sk.ORIGIN + axis] = coordinate(tracks, knot, axis, time)
                    if time < until < math.inf:
                        step = coordinate(tracks, knot, axis, until) - place
                        pieces[row, sk.ORIGIN + axes + axis] = step / (until - time)
            row += 1
            if until >= ends or until < begins:
                break
            time = until if time < until < closes else until + abs(until) * 4e-16 + 1e-300
    firsts[len(targets)] = row


@kernel
def _index_pieces(pieces: Floats, first_piece: Indices, nodes: Floats, guesses: Indices) -> None:
    for node in range(len(nodes)):
        first, last = first_piece[node], first_piece[node + 1] - 1
        begins, piece = pieces[first, sk.FROM], first
        nodes[node, sk.CLOSES] = pieces[last, sk.UNTIL]
        rate = nodes[node, sk.RATE] = (last - first) / max(pieces[last, sk.FROM] - begins, 1e-300)
        for share in range(last - first + 1):
            while piece < last and (pieces[piece, sk.UNTIL] - begins) * rate < share:
                piece += 1
            guesses[first + share] = piece


def offsets_of(search: Search, stretch: Stretch) -> Floats:
    """Of each visit from its target's centre."""
    tracks, route, targets = search.problem.tracks, stretch.route, stretch.targets
    centres = positions_at(tracks, targets, route[1:-1, TIME] + tracks.dwells[targets])
    return places_of(search.problem, stretch.visits)[:, : centres.shape[1]] - centres
