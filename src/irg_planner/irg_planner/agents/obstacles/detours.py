"""A leg that a body blocks: it waits on its way, takes a detour that is known, or searches for one.

A *detour* is a few points to pass, which one search has found. Any leg that is under way at about
the same time may use it, for microseconds in place of a search's milliseconds. Detours are only
ever added, so a leg that was possible stays so.
"""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.discs import norm
from irg_planner.agents.obstacles.bodies import Bodies
from irg_planner.agents.obstacles.crossings import Move
from irg_planner.agents.obstacles.lattice import Lattice, merit, search_lattice
from irg_planner.agents.obstacles.room import Room, is_free
from irg_planner.agents.obstacles.routes import find_route
from irg_planner.agents.obstacles.waiting import Gait, Trip, X, Y, follow, lay_through
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.jit.scratch import scratch_array
from irg_planner.jit.shared import load, shared

# A table's first row holds how many rows are USED, and the labels that searches may still make.
# Each detour is a row with its COUNT of points, when its leg BEGINS and ENDS, and the LENGTH
# between its points, and then a row for each point.
USED, FUEL = range(2)
COUNT, BEGINS, ENDS, LENGTH, TABLE_COLUMNS = range(5)
_MOST_POINTS = 2048  # of a detour
_GOOD_ENOUGH = 1.01  # of the merit that a leg would have with no bodies
_PULLS = (0.5, 0.5, 0.25, 0.25, 0.1)  # shares of a point's way to the line between its neighbours
_new_points = scratch_array((_MOST_POINTS, 2))

Found = tuple[float, float, float]  # a merit, when the trip ends, and its length


class Detours(NamedTuple):
    """An agent that `learns` has the table to itself, and searches while that has fuel.

    Any other searches only for a leg of given times that has no way, and keeps nothing: it will
    find the same way again.
    """

    table: Floats
    lattice: Lattice
    least_steps: float  # a long leg's lattice is coarser, so that it has about so many; 0: never
    learns: bool
    stop: Ints


class Obstacles(NamedTuple):
    room: Room
    bodies: Bodies
    keep_clear: Floats  # [target]
    detours: Detours


def empty_table(rows: int) -> Floats:
    table = np.zeros((rows, TABLE_COLUMNS))
    table[0, USED] = 1
    return table


@inner
def _try_through(
    obstacles: Obstacles, gait: Gait, trip: Trip, points: Floats, way: Floats
) -> tuple[Found, int]:
    count, length = lay_through(obstacles.room, trip, points, way)
    ends = follow(obstacles.bodies, gait, trip, way, count) if count else math.inf
    return (merit(gait, trip, obstacles.detours.lattice.haste, length, ends), ends, length), count


@inline
def _least_merit(obstacles: Obstacles, gait: Gait, trip: Trip, length: float) -> float:
    ends = trip.leaves + length / gait.speed
    return merit(gait, trip, obstacles.detours.lattice.haste, length, ends)


@inline
def _may_serve(obstacles: Obstacles, gait: Gait, trip: Trip, row: int, to_beat: float) -> bool:
    table, last = obstacles.detours.table, row + int(obstacles.detours.table[row, COUNT])
    if trip.leaves > table[row, ENDS]:
        return False
    length = table[row, LENGTH]
    length += norm(table[row + 1, X] - trip.origin[0], table[row + 1, Y] - trip.origin[1])
    length += norm(table[last, X] - trip.run.x, table[last, Y] - trip.run.y)
    is_in_time = table[row, BEGINS] <= trip.leaves + length / gait.speed <= trip.latest + 1e-6
    return is_in_time and _least_merit(obstacles, gait, trip, length) < to_beat


@shared
def get_round(
    obstacles: Obstacles, gait: Gait, trip: Trip, way: Floats
) -> tuple[float, float, int]:
    """The best leg that is found: when it ends, its length or infinity, and its rows in `way`."""
    table, points = obstacles.detours.table, _new_points()
    best, count = _try_through(obstacles, gait, trip, points[:0], way)
    good = _GOOD_ENOUGH * _least_merit(obstacles, gait, trip, best[2])
    if best[0] <= good or not count:
        return best[1], best[2] if count else math.inf, count
    chosen, tried, row = 0, 0, 1
    while row < table[0, USED]:
        if _may_serve(obstacles, gait, trip, row, best[0]):
            found, count = _try_known(obstacles, gait, trip, row, way)
            best, chosen, tried = (found, row, row) if found[0] < best[0] else (best, chosen, row)
        row += 1 + int(table[row, COUNT])
    if best[0] > good and _may_search(obstacles.detours, trip, best[0]):
        size = _search(obstacles, gait, trip, best[0] / _GOOD_ENOUGH, points, way)
        if size > 0:
            found, count = _try_through(obstacles, gait, trip, points[:size], way)
            if found[0] < best[0]:
                if obstacles.detours.learns:
                    _remember(table, points[:size], trip.leaves, found[1])
                return found[1], found[2], count
            tried = -1
    if best[0] == math.inf:
        return math.inf, math.inf, 0
    if tried != chosen:
        count = _try_known(obstacles, gait, trip, chosen, way)[1]
    return best[1], best[2], count


@inline
def _may_search(detours: Detours, trip: Trip, best: float) -> bool:
    if detours.learns:
        return detours.table[0, FUEL] > 0
    return detours.lattice.labels > 0 and trip.earliest == trip.latest and best == math.inf


@inline
def _try_known(
    obstacles: Obstacles, gait: Gait, trip: Trip, row: int, way: Floats
) -> tuple[Found, int]:
    """The detour in this row of the table. Row 0 stands for none."""
    table = obstacles.detours.table
    points = table[row + 1 : row + 1 + (int(table[row, COUNT]) if row else 0)]
    return _try_through(obstacles, gait, trip, points, way)


@inner
def _search(
    obstacles: Obstacles, gait: Gait, trip: Trip, to_beat: float, points: Floats, way: Floats
) -> int:
    detours, (spacing, labels, haste) = obstacles.detours, obstacles.detours.lattice
    if detours.least_steps:
        away = norm(trip.run.x - trip.origin[0], trip.run.y - trip.origin[1])
        spacing = max(spacing, away / detours.least_steps)
    aim = (gait, trip, Lattice(spacing, labels, haste), to_beat)
    size, made = search_lattice(obstacles.room, obstacles.bodies, aim, detours.stop, points)
    if not detours.learns:
        return size
    detours.table[0, FUEL] -= made
    return _pull_taut(obstacles, gait, trip, points[:size], way) if size > 0 else size


@inner
def _pull_taut(obstacles: Obstacles, gait: Gait, trip: Trip, points: Floats, way: Floats) -> int:
    """Leave points out and move the others in, while the leg gains. Returns how many are left."""
    size, best = len(points), _try_through(obstacles, gait, trip, points, way)[0][0]
    for pull in _PULLS:
        for row in range(size - 1, -1, -1):
            x, y = points[row, X], points[row, Y]
            before = (points[row - 1, X], points[row - 1, Y]) if row else trip.origin
            after = (trip.run.x, trip.run.y)
            if row + 1 < size:
                after = (points[row + 1, X], points[row + 1, Y])
            dx, dy = after[0] - before[0], after[1] - before[1]
            share = ((x - before[0]) * dx + (y - before[1]) * dy) / (dx * dx + dy * dy + 1e-300)
            share = min(max(share, 0.0), 1.0)
            nearer_x = x + pull * (before[0] + share * dx - x)
            nearer_y = y + pull * (before[1] + share * dy - y)
            # A point on the one before it is as good as left out.
            for new_x, new_y in (before, (nearer_x, nearer_y)):
                points[row, X], points[row, Y], found = new_x, new_y, math.inf
                if (new_x, new_y) == before or is_free(obstacles.room, new_x, new_y):
                    found = _try_through(obstacles, gait, trip, points[:size], way)[0][0]
                if found <= best * (1 + 1e-12):
                    best = found
                    break
                points[row, X], points[row, Y] = x, y
            if size > 1 and (points[row, X], points[row, Y]) == before:
                size -= 1
                for later in range(row, size):
                    points[later, X], points[later, Y] = points[later + 1, X], points[later + 1, Y]
    return size


@inline
def _remember(table: Floats, points: Floats, begins: float, ends: float) -> None:
    row = int(table[0, USED])
    if row + 1 + len(points) > len(table):
        return
    table[row, COUNT], table[row, BEGINS], table[row, ENDS] = len(points), begins, ends
    table[row, LENGTH], table[0, USED] = 0.0, row + 1 + len(points)
    for index in range(len(points)):
        x, y = points[index, X], points[index, Y]
        table[row + 1 + index, X], table[row + 1 + index, Y] = x, y
        if index:
            table[row, LENGTH] += norm(x - points[index - 1, X], y - points[index - 1, Y])


def load_detours(obstacles: Obstacles) -> None:
    place, move = (0.0, 0.0), Move(*[0.0] * 6)
    trip = Trip(0.0, place, place, move, place, move, 0.0, 0.0)
    load(find_route, obstacles.room, *place, *place)
    load(get_round, obstacles, Gait(1.0), trip, np.zeros((0, 0)))
