"""Draws a room, and what stands and walks in it. Points are complex numbers."""

import math
from dataclasses import dataclass, field

import numpy as np

from irg_planner.model import FloorMap
from irg_tracker.walls import wall_distances

_CELL, _WALL, _CLEARANCE = 0.05, 0.1, 0.35  # metres
_FROM_THE_START = 0.3  # metres between where the robot starts and the way of anything else
_APART = 0.5  # metres between things that stand, so that no robot is parked inside a box


@dataclass
class Room:
    floor: FloorMap
    spots: np.ndarray
    """Places with room for the robot. The first is its start."""
    things: dict[str, list[float]] = field(default_factory=dict)
    """The simulator's world.* parameters."""

    def is_open(self, first: complex, last: complex, radius: float) -> bool:
        """Whether a disc can go straight there, past the walls and the robot at its start."""
        way = np.linspace(first, last, 2 + int(abs(last - first) / 0.1))
        is_apart = np.abs(way - self.spots[0]).min() > _FROM_THE_START + radius
        return bool(is_apart and wall_distances(self.floor, way, radius).min() >= radius)


def draw_room(random: np.random.Generator) -> Room:
    """Half of them have a partition with one or two doors."""
    width, depth = random.uniform((3.5, 3.0), (5.5, 4.5))
    blocked = np.zeros((round(depth / _CELL), round(width / _CELL)), bool)
    if random.random() < 0.5:
        column = round(random.uniform(0.35, 0.65) * width / _CELL)
        wall = blocked[:, column : column + round(_WALL / _CELL)]
        wall[:] = True
        for _ in range(random.integers(1, 3)):
            door = round(random.uniform(0.8, 1.2) / _CELL)
            first = random.integers(len(wall) - door)
            wall[first : first + door] = False
    floor = FloorMap(blocked, _CELL, (0.0, 0.0), _CLEARANCE)
    spots = random.uniform(0, width, 120) + 1j * random.uniform(0, depth, 120)
    return Room(floor, spots[wall_distances(floor, spots, 0.45) >= 0.45])


def furnish(room: Room, ways: list[tuple[complex, complex]], random: np.random.Generator) -> None:
    """Put boxes, people and other robots on or across the ways that the robot is likely to take."""
    room.things = {"boxes": [], "walkers": [], "robots": []}
    standing: list[complex] = []
    for _ in range(random.choice(4, p=(0.2, 0.4, 0.25, 0.15))):
        kind = random.choice(["box", "walker", "parked robot", "robot"], p=(0.3, 0.35, 0.15, 0.2))
        for _attempt in range(20):
            first, last = ways[random.integers(len(ways))]
            middle = first + random.uniform(0.2, 1.1) * (last - first)
            middle += complex(*random.normal(0, 0.15, 2))
            course = np.exp(1j * random.uniform(0, math.tau))
            reach = random.uniform(0.7, 2.0, 2) if kind in ("walker", "robot") else (0.0, 1e-3)
            a, b = middle - reach[0] * course, middle + reach[1] * course
            stands = kind in ("box", "parked robot")
            overlaps = stands and any(abs(a - other) < _APART for other in standing)
            if overlaps or not room.is_open(a, b, 0.2):
                continue
            standing += [a] * stands
            if kind == "box":
                room.things["boxes"] += [a.real, a.imag, random.uniform(0.1, 0.45)]
            else:
                speeds = {"walker": (0.2, 1.5), "robot": (0.15, 0.3), "parked robot": (0.0, 0.0)}
                row = [a.real, a.imag, b.real, b.imag, random.uniform(*speeds[kind])]
                room.things["walkers" if kind == "walker" else "robots"] += row
            break
