"""Traces the line that keeps a given distance from a map's blocked cells.

It walks a fine lattice by marching squares, and measures the distance only where it walks. The
*squared* distance is interpolated, which bounds the error: with a lattice step g, no point on the
free side of the line at `level` is nearer to a blocked cell than sqrt(level² - g² / 2).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Flags, Floats, Ints, unsigned
from irg_planner.model import FloorMap

_FAR = 60_000  # cells
_FIRST_CAPACITY = 1 << 19


class _Field(NamedTuple):
    """Lengths are in cells, and places in lattice steps."""

    gaps: NDArray[np.uint16]  # [row, column, down | up]: the rows to the next blocked cell
    steps: int  # of the lattice in one cell; even
    level: float


def trace_rings(floor: FloorMap, level: float, steps: int) -> list[Floats]:
    """Closed lines in metres, with the free side on the left. `steps` is even."""
    border = math.ceil(level / floor.resolution) + 2 if floor.allow_unknown else 1
    blocked = np.pad(floor.blocked, border, constant_values=not floor.allow_unknown)
    field = _Field(np.empty((*blocked.shape, 2), np.uint16), steps, level / floor.resolution)
    _measure_gaps(blocked, field.gaps)
    seeds = np.empty(_FIRST_CAPACITY, np.int64)
    while (count := _find_seeds(field, seeds)) > len(seeds):
        seeds = np.empty(count, np.int64)
    points, ends = np.empty((_FIRST_CAPACITY, 2)), np.empty(count, np.int64)
    while (size := _trace(field, seeds[:count], ends, points)) > len(points):
        points = np.empty((size, 2))
    places = (points[:size] / steps - border) * floor.resolution + floor.origin
    return [ring for ring in np.split(places, ends[ends > 0]) if len(ring) > 2]


@kernel
def _measure_gaps(blocked: Flags, gaps: NDArray[np.uint16]) -> None:
    rows, columns = blocked.shape
    for side in range(2):
        for step in range(rows):
            row = unsigned(rows - 1 - step if side else step)
            before = unsigned(min(rows - step, rows - 1) if side else max(step - 1, 0))
            for column in range(unsigned(columns)):
                gap = min(gaps[before, column, side] + 1, _FAR) if step else _FAR
                gaps[row, column, side] = 0 if blocked[row, column] else gap


@inner
def _squared_distance(field: _Field, i: int, j: int, reach: float) -> float:
    """From a lattice point to the nearest blocked square, but at most `reach` squared."""
    gaps, x, y = field.gaps, i / field.steps, j / field.steps
    row, own = min(int(y), len(gaps) - 1), min(int(x), gaps.shape[1] - 1)
    best, above = reach * reach, y - row
    for direction in (-1, 1):
        column, dx = (own, 0.0) if direction < 0 else (own + 1, own + 1 - x)
        while dx * dx < best and 0 <= column < gaps.shape[1]:
            cell = unsigned(row), unsigned(column)
            down, up = gaps[cell[0], cell[1], 0] - 1.0 + above, gaps[cell[0], cell[1], 1] - above
            best = min(best, dx * dx + max(min(down, up), 0.0) ** 2)
            dx = x - column if direction < 0 else dx + 1
            column += direction
    return best


@inline
def _excess(field: _Field, i: int, j: int) -> float:
    """Above 0 on the free side."""
    return _squared_distance(field, i, j, field.level + 2 / field.steps) - field.level**2


@inline
def _width(field: _Field) -> int:
    return field.gaps.shape[1] * field.steps + 1


@kernel
def _find_seeds(field: _Field, seeds: Ints) -> int:
    """List the free points that follow a blocked one, along a line through every half cell."""
    count, steps, width, reach = 0, field.steps, _width(field), 2 * field.level + 2
    for j in range(0, len(field.gaps) * steps, steps // 2):
        i, was_free = 0, True
        while i < width - 1:
            if field.gaps[j // steps, i // steps, 0] == 0:
                i, was_free = (i // steps + 1) * steps + int(field.level * steps * 0.999), False
                continue
            squared = _squared_distance(field, i, j, reach)
            is_free = squared > field.level**2
            if is_free and not was_free:
                if count < len(seeds):
                    seeds[count] = j * width + i
                count += 1
            # The distance changes no faster than the place, so this cannot skip the line.
            i += max(int(abs(math.sqrt(squared) - field.level) * steps * 0.999), 1)
            was_free = is_free
    return count


@kernel
def _trace(field: _Field, seeds: Ints, ends: Ints, points: Floats) -> int:
    """Walk round from each seed. `ends` gets where its ring ends, or -1 if it lies on another's.

    Returns how many points there are, of which those that fit are stored.
    """
    size, width = 0, _width(field)
    for seed in range(len(seeds)):
        ends[seed] = 0
    for seed in range(len(seeds)):
        if ends[seed]:
            continue
        # The walk is at a free point, and has a blocked one on its right.
        j, i = divmod(seeds[seed], width)
        right_i, right_j, straights = -1, 0, 0
        free, blocked = _excess(field, i, j), _excess(field, i - 1, j)
        while True:
            size -= straights > 1
            if size < len(points):
                share = 0.999 * free / (free - blocked)
                points[size, 0], points[size, 1] = i + share * right_i, j + share * right_j
            size += 1
            on_i, on_j = i - right_j, j + right_i
            ahead, beside = (
                _excess(field, on_i, on_j),
                _excess(field, on_i + right_i, on_j + right_j),
            )
            is_straight = abs(ahead - free) + abs(beside - blocked) < 1e-11
            straights = straights + 1 if is_straight else 0
            if beside > 0:
                i, j, free = on_i + right_i, on_j + right_j, beside
                right_i, right_j = right_j, -right_i
            elif ahead > 0:
                i, j, free, blocked = on_i, on_j, ahead, beside
            else:
                right_i, right_j, blocked = -right_j, right_i, ahead
            if right_i < 0 and j % (field.steps // 2) == 0:
                met = _index_of(seeds, j * width + i)
                if met == seed:
                    break
                if met >= 0:
                    ends[met] = -1
        ends[seed] = size
    return size


@inline
def _index_of(seeds: Ints, key: int) -> int:
    low, high = 0, len(seeds) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if seeds[middle] < key else (low, middle)
    return low if seeds[low] == key else -1
