"""Builds the path of a length that `lengths` accepts, in its frame and units."""

import math

import numpy as np

from irg_planner.agents.dubins.lengths import (
    LEFT,
    RIGHT,
    ROUNDING,
    STRAIGHT,
    WORDS,
    Goal,
    Path,
    length_of,
    stretches,
    word,
)
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats

MOST_PIECES = 8
_BISECTIONS = 50
_CLOSE_ENOUGH = 4 * ROUNDING


def shortest_lengths(starts: Floats, ends: Floats, turning_radius: float) -> Floats:
    """The Dubins distance, in metres, between matching rows of x, y, heading."""
    moves = ends - starts
    places = (moves[:, 0] + 1j * moves[:, 1]) * np.exp(-1j * starts[:, 2]) / turning_radius
    lengths = np.empty(len(moves))
    _fill_shortest(np.column_stack([places.real, places.imag, moves[:, 2]]), lengths)
    return lengths * turning_radius


@kernel
def _fill_shortest(goals: Floats, lengths: Floats) -> None:
    for row in range(len(goals)):
        heading = goals[row, 2]
        goal = Goal(goals[row, 0], goals[row, 1], heading, math.cos(heading), math.sin(heading))
        lengths[row] = length_of(shortest_path(goal, False))


@inner
def build_path(goal: Goal, length: float, pieces: Floats) -> int:
    """Fill rows of `pieces` with (turn, length), and return how many there are.

    The path is an opening arc and then a word, stretched by what is still missing.
    """
    turn, opening, path = LEFT, 0.0, shortest_path(goal, False)
    spare = length - length_of(path)
    if spare >= math.tau - _CLOSE_ENOUGH:
        # Circling keeps the car close by, where one long stretch would take it far away.
        turn, opening = path.first_turn, math.tau * max(spare // math.tau, 1.0)
    elif spare > _CLOSE_ENOUGH:
        path = shortest_path(goal, True)
        if length_of(path) > length + _CLOSE_ENOUGH:
            turn, opening, path = _swerve(goal, length)
    spare = length - opening - length_of(path)
    return _lay_out(turn, opening, path, spare if spare > _CLOSE_ENOUGH else 0.0, pieces)


@inner
def shortest_path(goal: Goal, must_stretch: bool) -> Path:
    best = Path(LEFT, 0.0, STRAIGHT, math.inf, LEFT, 0.0)
    for index in range(WORDS):
        path = word(goal, index)
        if length_of(path) < length_of(best) and (stretches(path) or not must_stretch):
            best = path
    return best


@inner
def _swerve(goal: Goal, length: float) -> tuple[float, float, Path]:
    """The opening arc after which the shortest path completes the length.

    The total never falls as the arc grows, but it jumps on one side or the other.
    """
    best_turn, best_arc, best = LEFT, 0.0, shortest_path(goal, False)
    for turn in (LEFT, RIGHT):
        low, high = 0.0, math.tau
        for _ in range(_BISECTIONS):
            arc = (low + high) / 2
            path = shortest_path(_after_arc(goal, turn, arc), False)
            total = arc + length_of(path)
            if total > length + ROUNDING:
                high = arc
                continue
            if total >= length - ROUNDING:
                return turn, arc, path
            low = arc
            if total > best_arc + length_of(best):
                best_turn, best_arc, best = turn, arc, path
    return best_turn, best_arc, best


@inline
def _after_arc(goal: Goal, turn: float, arc: float) -> Goal:
    cos, sin = math.cos(arc), turn * math.sin(arc)
    x, y = goal.x - turn * sin, goal.y - turn * (1 - cos)
    return Goal(
        x * cos + y * sin,
        y * cos - x * sin,
        goal.heading - turn * arc,
        goal.cos * cos + goal.sin * sin,
        goal.sin * cos - goal.cos * sin,
    )


@inner
def _lay_out(opening_turn: float, opening: float, path: Path, spare: float, pieces: Floats) -> int:
    """Write the pieces, with half of `spare` as a straight at each of two opposite headings.

    Where a gap is all but closed, both the spare and what the headings lack of π are tiny.
    """
    turns = (opening_turn, path.first_turn, path.middle_turn, path.last_turn)
    lengths = (opening, path.first, path.middle, path.last)
    heading = lowest = highest = 0.0
    for piece in range(4):
        heading += turns[piece] * lengths[piece]
        lowest, highest = min(lowest, heading), max(highest, heading)
    marks = (lowest, min(lowest + math.pi, highest))
    count, heading, pending = 0, 0.0, 3 if spare > 0 else 0
    for piece in range(4):
        turn, length, done = turns[piece], lengths[piece], 0.0
        for step in range(0 if turn == STRAIGHT else 2):
            mark = step if turn == LEFT else 1 - step
            along = turn * (marks[mark] - heading)
            if pending >> mark & 1 and -2 * ROUNDING <= along <= length + 2 * ROUNDING:
                along = min(max(along, done), length)
                count = _append(pieces, count, turn, along - done)
                count = _append(pieces, count, STRAIGHT, spare / 2)
                done, pending = along, pending ^ 1 << mark
        count = _append(pieces, count, turn, length - done)
        heading += turn * length
    return count


@inline
def _append(pieces: Floats, count: int, turn: float, length: float) -> int:
    if length <= 0:
        return count
    if count > 0 and pieces[count - 1, 0] == turn:
        pieces[count - 1, 1] += length
        return count
    pieces[count, 0], pieces[count, 1] = turn, length
    return count + 1
