"""Which lengths a path of bounded curvature can have between two poses.

The start is the origin, facing along x, and lengths are in turning radii. This is the result of
Chen et al. (2023) as Bhat et al. use it, with its classes merged into three cases:

- A path that holds two opposite headings can be *stretched* to any greater length.
- Where two like-signed turning circles are 4 or more apart, every length from the shortest is met.
- Otherwise the *direct* path can only swell a little, and a gap follows.
"""

import math
from typing import NamedTuple

from irg_planner.jit import inline, inner
from irg_planner.jit.trig import acos, atan2, larger, positive_angle

LEFT, STRAIGHT, RIGHT = 1.0, 0.0, -1.0
ROUNDING = 1e-9  # by how much a path may miss its length or its goal
WORDS = 6


class Goal(NamedTuple):
    x: float
    y: float
    heading: float
    cos: float
    sin: float


class Path(NamedTuple):
    """Three pieces, each with its turn and its length."""

    first_turn: float
    first: float
    middle_turn: float
    middle: float
    last_turn: float
    last: float


@inline
def length_of(path: Path) -> float:
    return path.first + path.middle + path.last


@inline
def stretches(path: Path) -> bool:
    """Whether a path of `word` holds two opposite headings."""
    alike = path.first_turn == path.last_turn
    sweep = path.first + path.last if alike else larger(path.first, path.last)
    return path.middle_turn != STRAIGHT or sweep >= math.pi - ROUNDING


@inline
def word(goal: Goal, index: int) -> Path:
    """LSL, RSR, LSR, RSL, LRL or RLR. The length is infinite if there is no such path."""
    turn = RIGHT if index & 1 else LEFT
    mirrored = Goal(goal.x, turn * goal.y, turn * goal.heading, goal.cos, turn * goal.sin)
    if index < 2:
        first, middle, last = _left_straight_left(mirrored)
        return Path(turn, first, STRAIGHT, middle, turn, last)
    if index < 4:
        first, middle, last = _left_straight_right(mirrored)
        return Path(turn, first, STRAIGHT, middle, -turn, last)
    first, middle, last = _left_right_left(mirrored)
    return Path(turn, first, -turn, middle, turn, last)


@inline
def _left_straight_left(goal: Goal) -> tuple[float, float, float]:
    x, y = goal.x - goal.sin, goal.y + goal.cos - 1
    # Rounding would turn an arc that vanishes into a full circle.
    if abs(y) <= ROUNDING and x >= -ROUNDING:
        return 0.0, larger(x, 0.0), positive_angle(goal.heading)
    along = x * goal.cos + y * goal.sin
    if abs(y * goal.cos - x * goal.sin) <= ROUNDING and along >= 0:
        return positive_angle(goal.heading), along, 0.0
    heading = atan2(y, x)
    return positive_angle(heading), math.sqrt(x * x + y * y), positive_angle(goal.heading - heading)


@inline
def _left_straight_right(goal: Goal) -> tuple[float, float, float]:
    x, y = goal.x + goal.sin, goal.y - goal.cos - 1
    squared = x * x + y * y - 4
    if squared < -4 * ROUNDING:
        return 0.0, math.inf, 0.0
    straight = math.sqrt(larger(squared, 0.0))
    heading = atan2(y * straight + 2 * x, x * straight - 2 * y)
    return positive_angle(heading), straight, positive_angle(heading - goal.heading)


@inline
def _left_right_left(goal: Goal) -> tuple[float, float, float]:
    """The one whose middle arc is more than half a circle."""
    x, y = goal.x - goal.sin, goal.y + goal.cos - 1
    squared = x * x + y * y
    if squared > 16:
        return 0.0, math.inf, 0.0
    half = math.pi / 2 + acos(math.sqrt(squared) / 4)
    direction = atan2(y, x)
    return (
        positive_angle(direction + half),
        2 * half,
        positive_angle(goal.heading - direction + half),
    )


@inner
def least_length(goal: Goal, wanted: float) -> float:
    """The least length that a path to `goal` can have, of those from `wanted` upward."""
    left = (goal.x - goal.sin) ** 2 + (goal.y + goal.cos - 1) ** 2
    right = (goal.x + goal.sin) ** 2 + (goal.y - goal.cos + 1) ** 2
    gapless = larger(left, right) >= 16 - ROUNDING
    unbounded, direct, direct_turn = math.inf, math.inf, 0.0
    for index in range(WORDS):
        path = word(goal, index)
        length = length_of(path)
        if gapless or stretches(path):
            if length <= wanted + ROUNDING:
                return wanted
            unbounded = min(unbounded, length)
        elif length < direct:
            direct = length
            direct_turn = path.first_turn * path.first + path.last_turn * path.last
    if direct > wanted + ROUNDING:
        return min(direct, unbounded)
    # The direct path swells until it is three arcs, of which the middle one is the short way round.
    swollen = math.tau + larger(
        direct_turn - 4 * acos(math.sqrt(left) / 4), -direct_turn - 4 * acos(math.sqrt(right) / 4)
    )
    if wanted <= larger(swollen, direct) + ROUNDING or wanted >= direct + math.tau - ROUNDING:
        return wanted
    return min(unbounded, direct + math.tau)
