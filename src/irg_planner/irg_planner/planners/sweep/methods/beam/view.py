"""The targets that a beam has in view, and how soon each might be met.

A target holds a *slot* from when it comes into view until no tour of the beam can use it. For each
layer its motion is taken as steady, so that one vectorised loop bounds all the legs from a tour.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irg_planner.agents import tracks as packed
from irg_planner.agents.tracks import Tracks, find_knot, spatial_position, velocity
from irg_planner.agents.windows import next_open, span
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Ints, unsigned

Marks = NDArray[np.uint8]
Place = tuple[float, float, float]

# Rows of `View.table`. The target is at X, Y, Z at the time KNOWN, and at END_X ... when it CLOSES.
X, Y, Z, VX, VY, VZ, END_X, END_Y, END_Z = range(9)
KNOWN, OPENS, CLOSES, RADIUS, DWELL, PENDING, LOST, RANK, CHARGE, TABLE_ROWS = range(9, 19)
EMPTY = -1
_SLOWEST_CLOSING = 0.2  # of the agent's speed: a target that flees faster may yet turn


class Charges(NamedTuple):
    """What a tour is charged, in seconds, for each target that it has not visited."""

    lost: Floats  # [target]: once it cannot any more
    pending: Floats  # [target]: until then
    relief: Floats  # [target]: off that, while the target stays open for `outlook` or longer
    outlook: float


class View(NamedTuple):
    waiting: Ints  # the targets, in the order in which they come into view
    targets: Ints  # [slot]
    table: Floats  # [row, slot]
    useful: Marks  # [slot]: whether some tour may still visit it
    speed: float  # no agent is faster in the tracks' space
    delay: float  # or sets off sooner
    deadline: float


@inner
def fill_slot(tracks: Tracks, view: View, charges: Charges, slot: int, target: int) -> None:
    table, view.targets[slot] = view.table, target
    if target == EMPTY:
        table[OPENS, slot], table[CLOSES, slot] = math.inf, -math.inf
        table[PENDING, slot] = table[LOST, slot] = 0.0
        return
    closes = min(span(tracks, target)[1], view.deadline - tracks.dwells[target])
    x, y, z = spatial_position(tracks, target, closes if closes < math.inf else 0.0)
    table[END_X, slot], table[END_Y, slot], table[END_Z, slot] = x, y, z
    table[CLOSES, slot], table[LOST, slot] = closes, charges.lost[target]
    table[RADIUS, slot], table[DWELL, slot] = (
        tracks.limits[target, packed.RADIUS],
        tracks.dwells[target],
    )


@inner
def update(tracks: Tracks, view: View, charges: Charges, earliest: float, usual: float) -> None:
    """Prepare for a layer whose tours are free from `earliest` on, and most at about `usual`."""
    table = view.table
    for slot in range(len(view.targets)):
        target, view.useful[slot] = view.targets[slot], 0
        if target == EMPTY:
            continue
        opens, closes = next_open(tracks, target, earliest), table[CLOSES, slot]
        time = min(max(opens, usual), span(tracks, target)[1])
        time = time if time < math.inf else usual
        knot = find_knot(tracks, target, time)
        table[X, slot], table[Y, slot], table[Z, slot] = spatial_position(tracks, target, time)
        for axis in range(tracks.pieces.shape[1]):
            table[VX + axis, slot] = velocity(tracks, knot, axis, time)
        table[KNOWN, slot], table[OPENS, slot] = time, opens
        leisure = min(max(closes - usual, 0.0) / charges.outlook, 1.0)
        table[PENDING, slot] = charges.pending[target] - charges.relief[target] * leisure


@inline
def bound_leg(view: View, slot: int, place: Place, leaves: float) -> tuple[float, float]:
    """About the soonest visit to a slot's target, or infinity if it is too late; and how far."""
    table, speed = view.table, view.speed
    opens, closes, radius = table[OPENS, slot], table[CLOSES, slot], table[RADIUS, slot]
    time = opens if opens > leaves else leaves
    since, vx, vy, vz = time - table[KNOWN, slot], table[VX, slot], table[VY, slot], table[VZ, slot]
    x = table[X, slot] + vx * since - place[0]
    y = table[Y, slot] + vy * since - place[1]
    z = table[Z, slot] + vz * since - place[2]
    away = math.sqrt(x * x + y * y + z * z)
    gap, fleeing = away - radius, x * vx + y * vy + z * vz
    # A disc that comes to the agent before it could set off spares it the delay.
    delay = 0.0 if gap * away + fleeing * view.delay <= 0 else view.delay
    lacking, closing = gap - speed * (time - leaves - delay), speed * away - fleeing
    closing = (
        closing if closing > _SLOWEST_CLOSING * speed * away else _SLOWEST_CLOSING * speed * away
    )
    soonest = time + (lacking * away / closing if (lacking > 0) & (gap > 0) else 0.0)
    x, y, z = (
        table[END_X, slot] - place[0],
        table[END_Y, slot] - place[1],
        table[END_Z, slot] - place[2],
    )
    reach = (radius + speed * (closes - leaves)) * (1 + 1e-9)
    in_time = (time <= closes) & ((soonest <= closes) | (x * x + y * y + z * z <= reach * reach))
    soonest = soonest if soonest < closes else closes
    return soonest if in_time else math.inf, gap if gap > 0 else 0.0


@inline
def rank_slots(view: View, done: Marks, place: Place, leaves: float, thrift: float) -> None:
    """Fill what each slot charges a tour, and what a visit would add to the tour's rank."""
    table, per_metre = view.table, thrift / view.speed
    for slot in range(unsigned(len(done))):
        time, gap = bound_leg(view, slot, place, leaves)
        is_open, pending = (done[slot] == 0) & (time < math.inf), table[PENDING, slot]
        rank = (1 - thrift) * (time + table[DWELL, slot] - leaves) + per_metre * gap - pending
        table[RANK, slot] = rank if is_open else math.inf
        lost = table[LOST, slot]
        table[CHARGE, slot] = pending if is_open else (0.0 if done[slot] else lost)
        view.useful[slot] |= np.uint8(is_open)
