"""The search in space and time: safe intervals on a lattice, joined at any angle.

It is Phillips and Likhachev's SIPP ("Safe Interval Path Planning for Dynamic Environments", 2011).
A *label* is one way to be at a node within one of its safe intervals. It leads on to the lattice
points around it and along the shortest way to the goal, each also straight from the label before.
Lattice points within the walls' clearance move onto its edge, and a step that a wall hides goes
round its corners, so a coarse lattice still passes narrow doors.

Labels are taken by length and time together. A later one is kept only if it is the sooner at its
node, so a deadline never loses a way that is longer but quicker. A step is checked against the
bodies only when its label is taken.
"""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.discs import norm
from irg_planner.agents.obstacles.bodies import Bodies
from irg_planner.agents.obstacles.crossings import (
    first_departure,
    is_in_margin,
    just_after,
    safe_until,
)
from irg_planner.agents.obstacles.room import Room, is_free, nearest_free, sees
from irg_planner.agents.obstacles.routes import find_route, next_point
from irg_planner.agents.obstacles.waiting import (
    Gait,
    Trip,
    finish,
    last_moment,
    move_between,
    pause_before,
)
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Floats, Ints, unsigned
from irg_planner.jit.atomics import stopped
from irg_planner.jit.queues import pop, push
from irg_planner.jit.scratch import free_table, new_table

# Columns of a node, which is known by the place that was asked for. X is NaN if none is free.
_ASKED_X, _ASKED_Y, _X, _Y, _TO_GO, _LAST_TAKEN, _LAST_PARENT, _NODE_COLUMNS = range(8)
# Columns of a label. It arrives no sooner than _TIME, and exactly then once it has its _UNTIL.
_NODE, _PARENT, _TIME, _LENGTH, _UNTIL, _IN_MARGIN, _KIND, _TAKEN_BEFORE, _LABEL_COLUMNS = range(9)
_IN_SIGHT, _NEIGHBOUR, _SHORTCUT = range(3)  # kinds of step; the last two may be hidden
_NODES, _LABELS, _QUEUED = range(3)
_NONE, _GOAL = -1, 0
_GREED = 1.03  # on the length to go, so that of the many equal ways on a lattice one is followed
_LEAST_HASTE = 1e-4
_SOONER = 0.3  # of the time for a step, by which a label must beat a shorter one
_LONGEST_BEND = 3.0  # steps, of a way round corners to a neighbour
_MOST_ADDED = 24  # labels, for one that is taken


class Lattice(NamedTuple):
    spacing: float
    labels: int  # the most that a search may make
    haste: float  # the length that a second is worth, over the agent's speed


class _Search(NamedTuple):
    gait: Gait
    trip: Trip
    lattice: Lattice
    to_beat: float
    nodes: Floats
    cells: Floats  # a hash table of nodes
    labels: Floats
    queue: Floats
    counts: Floats  # [_NODES | _LABELS | _QUEUED, 0]


@inline
def merit(gait: Gait, trip: Trip, haste: float, length: float, ends: float) -> float:
    """The lower, the better the leg."""
    return length + max(haste, _LEAST_HASTE) * gait.speed * (max(ends, trip.earliest) - trip.leaves)


@inline
def _next_row(search: _Search, table: int) -> int:
    search.counts[table, 0] += 1
    return int(search.counts[table, 0]) - 1


@inner
def _node_at(room: Room, search: _Search, x: float, y: float, is_lattice: bool) -> int:
    nodes, cells, mask = search.nodes, search.cells, len(search.cells) - 1
    bits = np.float64(x).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(31)) ^ np.float64(y).view(np.uint64)) * np.uint64(
        0xBF58476D1CE4E5B9
    )
    cell = int(np.int64(bits >> np.uint64(36))) & mask
    while cells[cell, 0] != _NONE:
        node = int(cells[cell, 0])
        if nodes[node, _ASKED_X] == x and nodes[node, _ASKED_Y] == y:
            return node
        cell = (cell + 1) & mask
    node = _next_row(search, _NODES)
    cells[cell, 0], nodes[node, _ASKED_X], nodes[node, _ASKED_Y] = node, x, y
    if is_lattice and not is_free(room, x, y):
        x, y = nearest_free(room, x, y, 0.75 * search.lattice.spacing)
    goal = search.trip.run
    nodes[node, _TO_GO] = math.inf if math.isnan(x) else find_route(room, x, y, goal.x, goal.y)[0]
    nodes[node, _X], nodes[node, _Y] = x, y
    nodes[node, _LAST_TAKEN] = nodes[node, _LAST_PARENT] = _NONE
    return node


@inline
def _place(search: _Search, label: int) -> tuple[float, float]:
    node = int(search.labels[label, _NODE])
    return search.nodes[node, _X], search.nodes[node, _Y]


@inline
def _heading(search: _Search, label: int) -> tuple[float, float]:
    if label == 0:
        return search.trip.heading
    (x, y), before = _place(search, label), _place(search, int(search.labels[label, _PARENT]))
    return x - before[0], y - before[1]


@inner
def _first_new_time(search: _Search, node: int, time: float) -> float:
    """The first arrival, from `time` on, that no label which was taken makes needless."""
    labels, sooner = search.labels, _SOONER * search.lattice.spacing / search.gait.speed
    sooner = sooner if node != _GOAL else 0.0
    other = int(search.nodes[node, _LAST_TAKEN])
    while other != _NONE and time < math.inf:
        if labels[other, _TIME] - sooner <= time <= labels[other, _UNTIL]:
            time, other = just_after(labels[other, _UNTIL]), int(search.nodes[node, _LAST_TAKEN])
        else:
            other = int(labels[other, _TAKEN_BEFORE])
    return time


@inline
def _enqueue(search: _Search, label: int) -> bool:
    """Unless it cannot be in time, or cannot win."""
    trip, labels, haste = search.trip, search.labels, search.lattice.haste
    to_go = search.nodes[int(labels[label, _NODE]), _TO_GO]
    reaches = labels[label, _TIME] + to_go / search.gait.speed
    least = merit(search.gait, trip, haste, labels[label, _LENGTH] + to_go, reaches)
    if not (reaches <= last_moment(trip) and least < search.to_beat):
        return False
    key = least + (_GREED - 1) * (1 + haste) * to_go
    search.counts[_QUEUED, 0] = push(search.queue, int(search.counts[_QUEUED, 0]), key, label)
    return True


@inner
def _offer(search: _Search, parent: int, node: int, kind: int, not_before: float) -> None:
    labels, nodes, (x, y) = search.labels, search.nodes, _place(search, parent)
    step = norm(nodes[node, _X] - x, nodes[node, _Y] - y)
    if not step > 1e-9:
        return
    # The move's true time comes later, when its turn is worked out.
    least = move_between(search.gait, x, y, nodes[node, _X], nodes[node, _Y]).duration
    time = _first_new_time(search, node, max(labels[parent, _TIME] + least, not_before))
    if time == math.inf or time - least > labels[parent, _UNTIL]:
        return
    label = int(search.counts[_LABELS, 0])
    labels[label, _NODE], labels[label, _PARENT], labels[label, _KIND] = node, parent, kind
    labels[label, _TIME], labels[label, _UNTIL] = time, math.nan
    # Of two equal ways, the one with fewer points wins.
    labels[label, _LENGTH] = labels[parent, _LENGTH] + step + 1e-3 * search.lattice.spacing
    search.counts[_LABELS, 0] += _enqueue(search, label)


@inline
def _lead_on(search: _Search, label: int, node: int, kind: int, first_inside: int) -> None:
    _offer(search, label, node, kind, -math.inf)
    parent = int(search.labels[label, _PARENT])
    if parent >= first_inside and search.nodes[node, _LAST_PARENT] != parent:
        search.nodes[node, _LAST_PARENT] = parent
        _offer(search, parent, node, _SHORTCUT, -math.inf)


@inner
def _expand(room: Room, search: _Search, label: int, first_inside: int) -> None:
    """`first_inside` is 1 if the origin lies outside the room, which it leaves by its door."""
    (x, y), goal, spacing = _place(search, label), search.trip.run, search.lattice.spacing
    onward_x, onward_y, _ = next_point(room, x, y, goal.x, goal.y)
    if not math.isnan(onward_x):
        onward = _node_at(room, search, onward_x, onward_y, False)
        _lead_on(search, label, onward, _IN_SIGHT, first_inside)
    if label < first_inside or not is_free(room, x, y):
        return
    node, (left, bottom) = int(search.labels[label, _NODE]), search.trip.origin
    column = math.floor((search.nodes[node, _ASKED_X] - left) / spacing + 0.5)
    row = math.floor((search.nodes[node, _ASKED_Y] - bottom) / spacing + 0.5)
    for j in range(row - 1, row + 2):
        for i in range(column - 1, column + 2):
            other = _node_at(room, search, left + i * spacing, bottom + j * spacing, True)
            if search.nodes[other, _TO_GO] < math.inf:
                _lead_on(search, label, other, _NEIGHBOUR, first_inside)


@inner
def _time_step(room: Room, bodies: Bodies, search: _Search, label: int) -> bool:
    """Find when a label's step can be made. Returns whether it can."""
    labels, gait, trip = search.labels, search.gait, search.trip
    parent = int(labels[label, _PARENT])
    (x, y), (to_x, to_y) = _place(search, parent), _place(search, label)
    if labels[label, _KIND] != _IN_SIGHT and not sees(room, x, y, to_x, to_y):
        if labels[label, _KIND] == _NEIGHBOUR:
            bend_x, bend_y, length = next_point(room, x, y, to_x, to_y)
            if length <= _LONGEST_BEND * search.lattice.spacing:
                bend = _node_at(room, search, bend_x, bend_y, False)
                _offer(search, parent, bend, _IN_SIGHT, -math.inf)
        return False
    move, in_margin = move_between(gait, x, y, to_x, to_y), labels[parent, _IN_MARGIN] != 0
    ready = labels[parent, _TIME] + pause_before(gait, _heading(search, parent), move, parent == 0)
    rest = move.duration + search.nodes[int(labels[label, _NODE]), _TO_GO] / gait.speed
    limit = min(labels[parent, _UNTIL], last_moment(trip) - rest)
    ready = max(ready, labels[label, _TIME] - move.duration)
    time = first_departure(bodies, move, ready, limit, in_margin) + move.duration
    if time == math.inf:
        return False
    in_margin = in_margin and is_in_margin(bodies, to_x, to_y, time)
    labels[label, _TIME], labels[label, _IN_MARGIN] = time, in_margin
    labels[label, _UNTIL] = safe_until(bodies, (time, to_x, to_y), trip.latest, in_margin)
    return True


@inner
def _take_labels(room: Room, bodies: Bodies, search: _Search, stop: Ints) -> int:
    """Returns the label that ends the trip, or _NONE."""
    labels, nodes, trip, counts = search.labels, search.nodes, search.trip, search.counts
    (x, y), in_margin = trip.origin, is_in_margin(bodies, *trip.origin, trip.leaves)
    _node_at(room, search, trip.run.x, trip.run.y, False)
    labels[0, _NODE], labels[0, _PARENT] = _node_at(room, search, x, y, False), _NONE
    labels[0, _TIME], labels[0, _LENGTH], labels[0, _IN_MARGIN] = trip.leaves, 0.0, in_margin
    labels[0, _UNTIL] = safe_until(bodies, (trip.leaves, x, y), trip.latest, in_margin)
    counts[_LABELS, 0], first_inside = _enqueue(search, 0), int(not is_free(room, x, y))
    while counts[_QUEUED, 0] and not stopped(stop):
        if max(counts[_LABELS, 0], 2 * counts[_NODES, 0]) > search.lattice.labels:
            break
        _, label, counts[_QUEUED, 0] = pop(search.queue, int(counts[_QUEUED, 0]))
        node, parent = int(labels[label, _NODE]), int(labels[label, _PARENT])
        time = _first_new_time(search, node, labels[label, _TIME])
        if time > labels[label, _TIME]:
            labels[label, _TIME], labels[label, _UNTIL] = time, math.nan
        if time == math.inf:
            continue
        if math.isnan(labels[label, _UNTIL]):
            if _time_step(room, bodies, search, label):
                _enqueue(search, label)
            continue
        labels[label, _TAKEN_BEFORE], nodes[node, _LAST_TAKEN] = nodes[node, _LAST_TAKEN], label
        until = labels[label, _UNTIL]
        if node == _GOAL:
            ends = finish(bodies, search.gait, trip, _heading(search, label), (time, until))
            if ends < math.inf:
                return label
        if parent != _NONE and until < math.inf:
            _offer(search, parent, node, _IN_SIGHT, just_after(until))
        _expand(room, search, label, first_inside)
    return _NONE


@inner
def search_lattice(
    room: Room,
    bodies: Bodies,
    aim: tuple[Gait, Trip, Lattice, float],
    stop: Ints,
    points: Floats,
) -> tuple[int, int]:
    """Fill `points` with those between the ends of a way whose merit beats the aim's last value.

    Returns how many there are, or -1 if no way is found, and how many labels that took.
    """
    gait, trip, lattice, to_beat = aim
    size, cells = lattice.labels + 2 * _MOST_ADDED, 64
    while cells < size:
        cells *= 2
    tables = (new_table(size, _NODE_COLUMNS), new_table(cells, 1), new_table(size, _LABEL_COLUMNS))
    search = _Search(gait, trip, lattice, to_beat, *tables, new_table(size, 2), new_table(3, 1))
    for cell in range(unsigned(cells)):
        search.cells[cell, 0] = _NONE
    search.counts[_NODES, 0] = search.counts[_LABELS, 0] = search.counts[_QUEUED, 0] = 0
    last, count = _take_labels(room, bodies, search, stop), -1
    label = last
    while label > 0:
        label, count = int(search.labels[label, _PARENT]), count + 1
    count = count if count <= len(points) else -1
    for row in range(count - 1, -1, -1):
        last = int(search.labels[last, _PARENT])
        points[row, 0], points[row, 1] = _place(search, last)
    made = int(search.counts[_LABELS, 0])
    for table in (search.nodes, search.cells, search.labels, search.queue, search.counts):
        free_table(table)
    return count, made
