"""Scenarios as people type them, in round metres and seconds, so that things coincide exactly."""

import math
from contextlib import suppress

import numpy as np

from irg_planner import (
    Bounds,
    DiffDriveAgent,
    FloorMap,
    InputError,
    Obstacle,
    PointAgent,
    Scenario,
    Target,
    Track,
)


def _places(random, count):
    return random.integers(1, 8, (count, 2)) * random.choice([1.0, 1.0, 0.5])


def _track(random):
    """It stands for ever or for a while, or moves along a line or anywhere."""
    kind, count = random.integers(4), random.integers(2, 5)
    places, times = _places(random, count), random.choice([5.0, 10.0, 20.0], count).cumsum()
    if kind == 0:
        return Track(places[:1])
    places[:, kind - 1 :] = places[0, kind - 1 :]
    is_cubic = count == 4 and random.random() < 0.3
    return Track(places, times - random.choice([5, 10]), "cubic" if is_cubic else "linear")


def _target(random, name):
    while True:
        radius, opens = random.choice([0.0, 0.5, 1.0]), random.choice([0.0, 5.0, 10.0, 20.0])
        keys = {
            "keep_clear": radius / 2,
            "dwell": random.choice([1.0, 5.0]),
            "window": (opens, opens + random.choice([0, 5, 10, 50])),
        }
        keys = {key: value for key, value in keys.items() if random.random() < 0.4}
        with suppress(InputError):
            return Target(name, _track(random), radius, **keys)


def _obstacle(random, name, targets):
    """Half of them begin or end on a target."""
    track, target = _track(random), targets[random.integers(len(targets))]
    shift = (target.track.positions[0] - track.positions[-random.integers(2)]) * random.integers(2)
    track = Track(track.positions + shift, track.times, track.interpolation)
    return Obstacle(name, track, random.choice([0.5, 1.0]))


def _floor(random):
    blocked = np.zeros((32, 32), bool)
    for row, column in 2 * random.integers(0, 16, (random.integers(4), 2)):
        height, width = random.permutation([1, 2 * random.integers(1, 10)])
        blocked[row : row + height, column : column + width] = True
    return FloorMap(blocked, 0.25, (0, 0), random.choice([0.0, 0.25, 0.5]))


def typed_room(seed):
    """It allows skips, and yet need not have a tour."""
    random = np.random.default_rng(seed)
    (start, end), speed = _places(random, 2), random.choice([0.5, 1.0])
    agent = PointAgent(start, speed, random.choice([0.0, 1.0]))
    if random.random() < 0.5:
        agent = DiffDriveAgent((*start, random.integers(3) * math.pi / 2), speed, 1.0, 2.0, 0.25)
    targets = [_target(random, f"t{k}") for k in range(random.integers(1, 6))]
    endings = [{}, {"return_to_start": True}, {"end": (*end, 0.0)[: len(agent.start)]}]
    return Scenario(
        agent,
        targets,
        allow_skips=True,
        bounds=Bounds((1, 1), (5, 6)) if random.random() < 0.2 else None,
        objective=str(random.choice(["length", "time"])),
        map=_floor(random) if random.random() < 0.6 else None,
        obstacles=[_obstacle(random, f"o{k}", targets) for k in range(random.integers(1, 6))],
        **endings[random.integers(3)],
    )
