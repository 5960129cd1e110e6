"""When a steady motion meets a body: whether it does, how long a place is safe, and when to go.

A tour may start within a body's margin. It may go on there, but never enters one.
"""

import math
from typing import NamedTuple

from irg_planner.agents.discs import norm
from irg_planner.agents.obstacles.bodies import (
    BEGINS,
    BOTTOM,
    ENDS,
    LEFT,
    MARGIN,
    RADIUS,
    RIGHT,
    TOP,
    TOUCHING,
    VX,
    VY,
    Bodies,
    X,
    Y,
    first_piece,
)
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, unsigned

Moment = tuple[float, float, float]  # a time, x and y
Box = tuple[float, float, float, float]
Span = tuple[float, float]  # empty if it ends before it begins

_LEAVING = 1.0  # seconds within which a body that appears on the agent counts as there already


class Move(NamedTuple):
    """From a place by a step. It passes each point within `slack` seconds of a steady motion."""

    x: float
    y: float
    dx: float
    dy: float
    duration: float
    slack: float


@inline
def just_after(time: float) -> float:
    return time + 1e-6 + abs(time) * 1e-15


@inline
def _box(x: float, y: float, dx: float, dy: float, slop: float) -> Box:
    left, bottom = x + min(dx, 0.0) - slop, y + min(dy, 0.0) - slop
    return left, bottom, x + max(dx, 0.0) + slop, y + max(dy, 0.0) + slop


@inline
def _is_near(pieces: Floats, piece: int, box: Box, time: float) -> bool:
    """Whether a piece lasts until `time`, and may touch the box."""
    across = (pieces[piece, LEFT] <= box[2]) & (pieces[piece, RIGHT] >= box[0])
    along = (pieces[piece, BOTTOM] <= box[3]) & (pieces[piece, TOP] >= box[1])
    return across & along & (pieces[piece, ENDS] >= time)


@inline
def _offset(pieces: Floats, piece: int, x: float, y: float, time: float) -> tuple[float, float]:
    since = time - pieces[piece, BEGINS]
    dx = x - pieces[piece, X] - pieces[piece, VX] * since
    return dx, y - pieces[piece, Y] - pieces[piece, VY] * since


@inner
def is_clear(bodies: Bodies, start: Moment, end: Moment, slop: float) -> bool:
    """Whether no body comes within `slop` of a steady motion."""
    (begins, x, y), pieces = start, bodies.pieces
    inverse = 1 / (end[0] - begins) if end[0] > begins else 0.0
    vx, vy = (end[1] - x) * inverse, (end[2] - y) * inverse
    box = _box(x, y, end[1] - x, end[2] - y, slop)
    for piece in range(first_piece(bodies, begins), unsigned(len(pieces))):
        if pieces[piece, BEGINS] > end[0]:
            break
        if not _is_near(pieces, piece, box, begins):
            continue
        early, late = max(begins, pieces[piece, BEGINS]), min(end[0], pieces[piece, ENDS])
        dx, dy = _offset(pieces, piece, x + vx * (early - begins), y + vy * (early - begins), early)
        ux, uy, radius = (
            vx - pieces[piece, VX],
            vy - pieces[piece, VY],
            pieces[piece, RADIUS] + slop,
        )
        if pieces[piece, MARGIN] > 0 and norm(dx, dy) < radius:
            is_within = norm(dx, dy) < pieces[piece, RADIUS]
            radius -= pieces[piece, MARGIN] if is_within else slop
        wait = min(max(-(dx * ux + dy * uy) / (ux * ux + uy * uy + 1e-300), 0.0), late - early)
        if (dx + ux * wait) ** 2 + (dy + uy * wait) ** 2 < radius * radius:
            return False
    return True


@inner
def is_in_margin(bodies: Bodies, x: float, y: float, time: float) -> bool:
    pieces = bodies.pieces
    for piece in range(first_piece(bodies, time), unsigned(len(pieces))):
        if pieces[piece, BEGINS] > time + _LEAVING:
            break
        if pieces[piece, MARGIN] > 0 and pieces[piece, ENDS] >= time:
            dx, dy = _offset(pieces, piece, x, y, max(time, pieces[piece, BEGINS]))
            if norm(dx, dy) < pieces[piece, RADIUS]:
                return True
    return False


@inline
def _within(x: float, y: float, vx: float, vy: float, radius: float, duration: float) -> Span:
    """When, from 0 to `duration`, a steadily moving point is within `radius` of the origin."""
    squared, closing, excess = (
        vx * vx + vy * vy,
        -(x * vx + y * vy),
        x * x + y * y - radius * radius,
    )
    if squared < 1e-24:
        return (0.0, duration) if excess < 0 else (math.inf, -math.inf)
    discriminant = closing * closing - squared * excess
    if discriminant <= 0:
        return math.inf, -math.inf
    root = math.sqrt(discriminant)
    return max((closing - root) / squared, 0.0), min((closing + root) / squared, duration)


@inner
def safe_until(bodies: Bodies, here: Moment, horizon: float, in_margin: bool) -> float:
    """When a body first covers a place, from its time on. Infinite if that is after `horizon`."""
    (time, x, y), pieces, until = here, bodies.pieces, math.inf
    for piece in range(first_piece(bodies, time), unsigned(len(pieces))):
        if pieces[piece, BEGINS] > min(until, horizon):
            break
        if _is_near(pieces, piece, (x, y, x, y), time):
            early = max(time, pieces[piece, BEGINS])
            dx, dy = _offset(pieces, piece, x, y, early)
            # Less than for a move, or rounding could let one arrive, again and again, too soon.
            radius = pieces[piece, RADIUS] - in_margin * pieces[piece, MARGIN] - TOUCHING / 10
            lasts = pieces[piece, ENDS] - early
            enters, leaves = _within(dx, dy, -pieces[piece, VX], -pieces[piece, VY], radius, lasts)
            until = min(until, early + enters) if enters <= leaves else until
    return until if until <= horizon else math.inf


@inline
def _joined(span: Span, other: Span, shift: float, sign: float) -> Span:
    """The hull of `span` and of `shift + sign * other`."""
    if other[0] > other[1]:
        return span
    first, last = shift + sign * other[0], shift + sign * other[1]
    return min(span[0], first, last), max(span[1], first, last)


@inner
def _blocked(pieces: Floats, piece: int, move: Move, radius: float) -> Span:
    """The departures, counted from the piece's beginning, at which a steady move meets it.

    In the plane of the time along the move and the time along the piece, they meet within an
    ellipse. The departure is the difference of the two times, so its extremes lie on the sides of
    their rectangle, or where the move just grazes the body.
    """
    x, y, takes = move.x - pieces[piece, X], move.y - pieces[piece, Y], move.duration
    vx, vy = (move.dx / takes, move.dy / takes) if takes > 0 else (0.0, 0.0)
    wx, wy, lasts = (
        pieces[piece, VX],
        pieces[piece, VY],
        pieces[piece, ENDS] - pieces[piece, BEGINS],
    )
    end_x, end_y = (x - wx * lasts, y - wy * lasts) if lasts < math.inf else (x, y)
    span = _joined((math.inf, -math.inf), _within(x, y, -wx, -wy, radius, lasts), 0.0, 1.0)
    span = _joined(span, _within(x + move.dx, y + move.dy, -wx, -wy, radius, lasts), -takes, 1.0)
    span = _joined(span, _within(x, y, vx, vy, radius, takes), 0.0, -1.0)
    span = _joined(span, _within(end_x, end_y, vx, vy, radius, takes), lasts, -1.0)
    ux, uy = vx - wx, vy - wy
    squared, turn = ux * ux + uy * uy, wx * uy - wy * ux
    for side in (-radius, radius):
        if turn * turn > 1e-24 * squared * squared:
            departs = (x * uy - y * ux + side * math.sqrt(squared)) / turn
            along = -((x - wx * departs) * ux + (y - wy * departs) * uy) / squared
            if 0 <= along <= takes and 0 <= departs + along <= lasts:
                span = min(span[0], departs), max(span[1], departs)
    return span


@inner
def first_departure(
    bodies: Bodies, move: Move, time: float, limit: float, in_margin: bool
) -> float:
    """The first time, from `time` to `limit`, at which a move may begin. Infinite if none."""
    pieces, box, slack = bodies.pieces, _box(move.x, move.y, move.dx, move.dy, 0.0), move.slack
    while time <= limit and time < math.inf:
        tried = time
        for piece in range(first_piece(bodies, time - slack), unsigned(len(pieces))):
            begins = pieces[piece, BEGINS]
            if begins > time + move.duration + slack or time > limit:
                break
            if _is_near(pieces, piece, box, time - slack):
                radius = pieces[piece, RADIUS] - in_margin * pieces[piece, MARGIN]
                first, last = _blocked(pieces, piece, move, radius)
                if begins + first - slack <= time <= begins + last + slack:
                    time = just_after(begins + last + slack)
        if time == tried:
            return time
    return math.inf
