"""Small floors with corridors, doors and carts, and a brute-force search over space and time.

The search shares nothing with the planner. It keeps one cell more than it must from everything.
"""

import dataclasses
import math

import numpy as np
from scipy import ndimage

from irg_planner import DiffDriveAgent, FloorMap, Obstacle, PointAgent, Scenario, Target, Track

CELL, SIZE, HORIZON = 0.1, (60, 90), 200.0
DRIVE_PACE = 0.7  # of its top speed, at which the grid's agent stands in for one that has to turn


def _corridors(random):
    """Lanes one cart wide, between random junctions, with bays."""
    blocked = np.ones(SIZE, bool)
    junctions = random.integers(8, np.array(SIZE) - 8, (random.integers(3, 7), 2))
    links = list(zip(junctions, np.roll(junctions, 1, axis=0), strict=True))
    for first, second in links[random.integers(2) :]:
        half = random.integers(4, 8)
        for a, b in ((first, (first[0], second[1])), ((first[0], second[1]), second)):
            low, high = np.maximum(np.minimum(a, b) - half, 1), np.maximum(a, b) + half
            blocked[low[0] : high[0], low[1] : high[1]] = False
    for row, column in random.choice(np.argwhere(~blocked), random.integers(0, 4)):
        height, width = random.permutation([random.integers(5, 7), random.integers(10, 18)])
        blocked[max(row - height, 1) : row + height, max(column - width, 1) : column + width] = (
            False
        )
    return blocked


def _rooms(random):
    """Walls with one or two doors each, and a few boxes."""
    blocked = np.zeros(SIZE, bool)
    for axis in (1, *random.integers(2, size=random.integers(0, 3))):
        wall = np.moveaxis(blocked, axis, 0)[random.integers(15, SIZE[axis] - 15)]
        wall[:] = True
        for door in random.integers(0, len(wall) - 10, random.integers(1, 3)):
            wall[door : door + random.integers(8, 14)] = False
    for row, column in random.integers(0, SIZE, (random.integers(0, 4), 2)):
        blocked[row : row + random.integers(1, 10), column : column + random.integers(1, 10)] = True
    return blocked


def _roomy_cells(floor, extra):
    """Those whose centres keep the clearance and `extra` from every blocked square."""
    reach = math.ceil((floor.clearance + extra) / CELL) + 1
    gaps = np.maximum(np.abs(np.arange(-reach, reach + 1)) - 0.5, 0) * CELL
    too_near = np.hypot(gaps[:, None], gaps) < floor.clearance + extra
    return ~ndimage.binary_dilation(floor.blocked, too_near, border_value=True)


def _way(roomy, start, end):
    """The centres of the cells along a shortest way, which a cart can drive."""
    steps, reached = np.where(roomy, -1, -2), np.zeros_like(roomy)
    reached[tuple(end)] = True
    for count in range(roomy.size):
        steps[reached & (steps == -1)] = count
        if steps[tuple(start)] >= 0:
            break
        reached = ndimage.binary_dilation(reached, mask=roomy)
    cells, padded = [np.array(start)], np.pad(steps, 1, constant_values=-2)
    for count in range(steps[tuple(start)] - 1, -1, -1):
        around = cells[-1] + [[0, 1], [1, 0], [0, -1], [-1, 0]]
        cells.append(around[(padded[tuple(around.T + 1)] == count).argmax()])
    return (np.array(cells)[:, ::-1] + 0.5) * CELL


def _cart(random, name, way, speed):
    """Parked on the way for good or for a while, or driving along it in either sense, or both."""
    kind, radius = random.integers(5), random.uniform(0.35, 0.7)
    if kind == 0:
        return Obstacle(name, Track(way[[random.integers(len(way))]]), radius)
    places = way[:: 3 * random.choice([-1, -1, 1])]
    if kind == 1:
        places = places[random.integers(len(places)) :]
    if kind == 2:
        places = np.concatenate([places, places[-2::-1]] * 3)
    places = np.concatenate([places[:1], places])
    steps = np.linalg.norm(np.diff(places, axis=0), axis=1) / (speed * random.uniform(0.15, 0.8))
    steps[0] = random.uniform(20, 60) if kind == 1 else random.uniform(0, 3)
    return Obstacle(name, Track(places, np.r_[0, np.cumsum(steps + 1e-3)]), radius)


def busy_room(seed, drives=False):
    """One target, with carts on the way to it. It need not have a tour."""
    random = np.random.default_rng(seed)
    while True:
        blocked = (_corridors if random.random() < 0.6 else _rooms)(random)
        floor = FloorMap(blocked, CELL, (0, 0), random.uniform(0.2, 0.32))
        parts = ndimage.label(_roomy_cells(floor, CELL))[0]
        if not parts.any():
            continue
        roomy = parts == 1 + np.bincount(parts.ravel())[1:].argmax()
        start, goal, *others = random.choice(np.argwhere(roomy), 8)
        if len(way := _way(roomy, start, goal)) < 40:
            continue
        speed = random.uniform(0.3, 1.0)
        ways = [way, *(_way(roomy, *others[k : k + 2]) if k % 2 else way for k in range(3))]
        carts = [_cart(random, f"cart{k}", ways[k], speed) for k in range(random.integers(1, 5))]
        if all(math.dist(c.track.positions[0], way[0]) > c.keep_clear + 3 * CELL for c in carts):
            break
    agent = PointAgent(way[0], speed)
    if drives:
        agent = DiffDriveAgent((*way[0], random.uniform(-3, 3)), speed, 3 * speed, 6 * speed, 0.233)
    target = Target("goal", Track(way[-1:]), float(random.choice([0.0, 0.1, 0.3])))
    closed = bool(random.random() < 0.3)
    return Scenario(agent, [target], return_to_start=closed, map=floor, obstacles=carts)


def earliest_finish(scenario):
    """On the grid, by straight steps at full speed or by steps of a king. Infinite if never."""
    agent, floor = scenario.agent, scenario.map
    speed = agent.max_speed * (DRIVE_PACE if agent.type == "diff_drive" else 1.0)
    roomy, centres = (
        _roomy_cells(floor, CELL),
        (np.moveaxis(np.indices(SIZE)[::-1], 0, 2) + 0.5) * CELL,
    )
    places = agent.start[:2], scenario.targets[0].track.positions[0]
    start, goal = (tuple(int(value / CELL) for value in place[::-1]) for place in places)
    finishes = [math.inf]
    for neighbours, length in ((1, CELL), (2, CELL * math.sqrt(2))):
        structure = ndimage.generate_binary_structure(2, neighbours)
        there, back = np.zeros((2, *SIZE), bool)
        there[start] = True
        for time in np.arange(0, min(HORIZON, *finishes), length / speed):
            free = roomy.copy()
            for cart in scenario.obstacles:
                if time <= cart.track.span[1] + length / speed:
                    offsets = centres - cart.track.position(time)
                    free &= np.hypot(offsets[..., 0], offsets[..., 1]) >= cart.keep_clear + CELL
            there, back = there & free, back & free
            back[goal] |= there[goal]
            if back[start if scenario.return_to_start else goal]:
                finishes.append(time)
                break
            if not there.any():
                break
            there, back = (ndimage.binary_dilation(each, structure) for each in (there, back))
    return min(finishes)


def with_deadline(scenario, finish):
    """So that only a way about as quick as the grid's will do."""
    if scenario.return_to_start:
        return dataclasses.replace(scenario, return_by=finish)
    target = dataclasses.replace(scenario.targets[0], window=(0, finish))
    return dataclasses.replace(scenario, targets=[target])
