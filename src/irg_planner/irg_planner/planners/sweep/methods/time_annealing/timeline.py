"""A stretch whose order is simply its order in time, and whose legs may be late at a price.

Time is also cut into *slots*. Each knows the leg that is under way, and where every target is, so
that one vectorised loop finds all the times at which a target comes near the agent's way.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from irg_planner.agents.interface import TIME, KernelAgent, arrival, locate
from irg_planner.agents.tracks import Tracks
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Ints, Words, signed, unsigned
from irg_planner.jit.random import below
from irg_planner.planners.sweep.stretch import FIXED, OPEN

Singles = NDArray[np.float32]

FIRST, LAST, FIRST_VISIT = range(3)  # nodes; the very last node is scratch
# Columns of `Timeline.links`. A node's SLOT is the first at or after its time. Its target is open
# in COUNT slots from LOWEST on, and their positions begin at TABLE.
BEFORE, AFTER, SLOT, TOUCHED, LOWEST, COUNT, TABLE, LINK_COLUMNS = range(8)
# Columns of `Timeline.facts`. ENERGY is of the leg that leaves the node, from X, Y, Z.
ENERGY, X, Y, Z, OPENS, CLOSES, RADIUS, FACT_COLUMNS = range(8)
# Rows of `Timeline.legs`, after those of the tail's and the head's position.
DIRECT, LEG_ROWS = 6, 7
SLOT_BITS = 11
NOISE = 4096  # values, besides one for each slot
_STEPS_PER_HEAT = np.float32(64)
_MOST_STEPS = np.float32(2**19)


class Timeline(NamedTuple):
    samples: Floats  # [node]
    links: Ints
    facts: Floats
    times: Floats  # [slot]
    owners: Ints  # [slot]: the node whose leg is under way
    legs: Singles  # [row, slot]
    positions: Singles  # [axis, place in the table]; from the first node, as are all positions
    ending: int
    origin: tuple[float, float, float]
    blocked: float  # the energy of a leg that is impossible at any speed


@inline
def energy(agent: KernelAgent, line: Timeline, tail: int, head: int, price: float) -> float:
    """A leg's cost, plus `price` for each second that it is late. It is always finite."""
    if head == LAST and line.ending == OPEN:
        return 0.0
    samples, time = line.samples, line.samples[unsigned(head), TIME]
    earliest = time if head != LAST or line.ending == FIXED else 0.0
    ready, cost = arrival(agent, samples, tail, samples, head, earliest, math.inf)
    return min(cost, line.blocked) + (price * (ready - time) if time < ready < math.inf else 0.0)


@inline
def node_before(line: Timeline, time: float, node: int) -> int:
    """The last node that is no later than `time`, looked for from `node`."""
    links, samples = line.links, line.samples
    while node != FIRST and samples[unsigned(node), TIME] > time:
        node = links[unsigned(node), BEFORE]
    following = links[unsigned(node), AFTER]
    while following != LAST and samples[unsigned(following), TIME] <= time:
        node, following = following, links[unsigned(following), AFTER]
    return node


@inline
def paint(line: Timeline, tail: int) -> None:
    """Tell the slots of the leg that leaves a node."""
    facts, legs, head = line.facts, line.legs, line.links[unsigned(tail), AFTER]
    begin, end = line.links[unsigned(tail), SLOT], line.links[unsigned(head), SLOT]
    here, there = unsigned(tail), unsigned(tail if head == LAST and line.ending == OPEN else head)
    x, y, z = facts[here, X], facts[here, Y], facts[here, Z]
    next_x, next_y, next_z = facts[there, X], facts[there, Y], facts[there, Z]
    direct = math.sqrt((next_x - x) ** 2 + (next_y - y) ** 2 + (next_z - z) ** 2)
    while begin < end:  # Legs span a few slots, which are not worth vectorising.
        slot = unsigned(begin)
        legs[0, slot], legs[1, slot], legs[2, slot] = x, y, z
        legs[3, slot], legs[4, slot], legs[5, slot] = next_x, next_y, next_z
        legs[DIRECT, slot], line.owners[slot] = direct, tail
        begin += 1


@inline
def unlink(agent: KernelAgent, line: Timeline, node: int, price: float) -> float:
    """Take a node out. Returns the change of energy."""
    links, facts = line.links, line.facts
    tail, head = links[node, BEFORE], links[node, AFTER]
    links[tail, AFTER], links[head, BEFORE], links[node, AFTER] = head, tail, -1
    saved = facts[tail, ENERGY] + facts[node, ENERGY]
    facts[tail, ENERGY] = energy(agent, line, tail, head, price)
    return facts[tail, ENERGY] - saved


@inner
def link(
    agent: KernelAgent, tracks: Tracks, line: Timeline, node: int, tail: int, price: float
) -> float:
    """Put a node in after `tail`. Returns the change of energy."""
    links, facts, head = line.links, line.facts, line.links[tail, AFTER]
    links[tail, AFTER], links[head, BEFORE] = node, node
    links[node, BEFORE], links[node, AFTER] = tail, head
    x, y, z = locate(agent, tracks, line.samples, node)
    facts[node, X], facts[node, Y] = x - line.origin[0], y - line.origin[1]
    facts[node, Z] = z - line.origin[2]
    low, high = links[tail, SLOT], links[head, SLOT]
    while low < high:
        middle = (low + high) >> 1
        if line.times[unsigned(middle)] < line.samples[node, TIME]:
            low = middle + 1
        else:
            high = middle
    links[node, SLOT], saved = low, facts[tail, ENERGY]
    facts[tail, ENERGY] = energy(agent, line, tail, node, price)
    facts[node, ENERGY] = energy(agent, line, node, head, price)
    paint(line, tail)
    paint(line, node)
    return facts[tail, ENERGY] + facts[node, ENERGY] - saved


@inline
def promising_slot(
    line: Timeline, node: int, heat: float, avoided: tuple[int, int], noise: Singles, stream: Words
) -> int:
    """Draw a slot by the detour to a node's target, as a heat bath would. -1 if it has none.

    The least of the detours plus Gumbel noise is such a draw.
    """
    lowest, count = unsigned(line.links[node, LOWEST]), unsigned(line.links[node, COUNT])
    table, offset = unsigned(line.links[node, TABLE]), unsigned(below(stream, NOISE))
    legs, positions, best = line.legs, line.positions, np.int32(2**31 - 1)
    across, scale = np.float32(2 * line.facts[node, RADIUS]), _STEPS_PER_HEAT / np.float32(heat)
    begin, end = np.int32(avoided[0]), np.int32(avoided[1])
    for index in range(count):
        slot, place = lowest + index, table + index
        x, y, z = positions[0, place], positions[1, place], positions[2, place]
        ax, ay, az = x - legs[0, slot], y - legs[1, slot], z - legs[2, slot]
        bx, by, bz = x - legs[3, slot], y - legs[4, slot], z - legs[5, slot]
        way = np.sqrt(ax * ax + ay * ay + az * az) + np.sqrt(bx * bx + by * by + bz * bz)
        detour = way - legs[DIRECT, slot] - across
        steps = (detour if detour > 0 else np.float32(0)) * scale
        steps += _STEPS_PER_HEAT * noise[offset + index]
        is_far = (np.int32(slot) < begin) | (np.int32(slot) >= end)
        steps = steps if is_far & (steps < _MOST_STEPS) else _MOST_STEPS
        best = min(best, np.int32(np.int32(steps) << SLOT_BITS | np.int32(slot)))
    return best & (2**SLOT_BITS - 1) if signed(count) > 0 else -1
