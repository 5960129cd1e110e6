"""Random scenarios that the paper leaves out: wide windows, overload and static targets."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irg_planner.model import ArmAgent, PointAgent, Scenario, Target, Track

Random = np.random.Generator


def _wanderers(
    random: Random,
    opens: np.ndarray,
    window: float,
    side: float,
    speeds: tuple[float, float],
    radius: float,
) -> list[Target]:
    """Each goes from one random point of a square to the next, at a speed of its own."""
    targets = []
    for index, begins in enumerate(opens):
        places = random.uniform(0, side, (40, 2))
        legs = np.linalg.norm(np.diff(places, axis=0, prepend=places[:1]), axis=1)
        times = begins + np.cumsum(legs) / random.uniform(*speeds)
        knots = times.searchsorted(begins + window) + 1
        track = Track(places[:knots], times[:knots])
        targets.append(Target(f"t{index}", track, radius, (begins, begins + window)))
    return targets


def _roam(random: Random, count: int) -> Scenario:
    window = min(max(300.0, 2.0 * count), 1000.0)
    return Scenario(
        PointAgent((50, 50), 5.0), _wanderers(random, np.zeros(count), window, 100, (0.5, 1.5), 2.0)
    )


def _wide(random: Random, count: int) -> Scenario:
    opens = random.uniform(0, 5.0 * count, count)
    return Scenario(PointAgent((50, 50), 5.0), _wanderers(random, opens, 300, 100, (0.5, 1.5), 2.0))


def _flood(random: Random, count: int) -> Scenario:
    targets = _wanderers(random, random.uniform(0, 0.6 * count, count), 50, 100, (0.4, 1.0), 1.0)
    return Scenario(PointAgent((50, 50), 2.5), targets, allow_skips=True)


def _hall(random: Random, count: int) -> Scenario:
    carts = _wanderers(random, random.uniform(0, 2.4 * count, count), 60, 8, (0.05, 0.15), 0.28)
    return Scenario(PointAgent((4, 4), 0.306, 3.5), carts, allow_skips=True)


def _crowd(random: Random, count: int) -> Scenario:
    carts = _wanderers(random, random.uniform(5, 4.0 * count, count), 60, 8, (0.05, 0.2), 0.7)
    solid = [replace(cart, keep_clear=0.45) for cart in carts]
    return Scenario(PointAgent((4, 4), 0.306), solid, allow_skips=True)


def _bins(random: Random, count: int) -> Scenario:
    """Parts on a ring around the arm, to be taken from above at any yaw."""
    bearings, yaws = random.uniform(-1.8, 1.8, count), random.uniform(-np.pi, np.pi, count)
    places = random.uniform(0.45, 0.68, count) * np.exp(1j * bearings)
    positions = np.column_stack([places.real, places.imag, random.uniform(0.15, 0.4, count)])
    turns = np.column_stack([np.cos(yaws / 2), np.sin(yaws / 2), np.zeros((count, 2))])
    parts = [Target(f"t{k}", Track(positions[[k]], orientations=turns[[k]])) for k in range(count)]
    return Scenario(ArmAgent((0, 0.4, 0, -1.4, 0, 1.34, 0), "iiwa7", (1.36,) * 7), parts)


FIELD_FAMILIES: dict[str, tuple[Callable[[Random, int], Scenario], int]] = {
    "roam": (_roam, 150),
    "wide": (_wide, 200),
    "flood": (_flood, 300),
    "hall": (_hall, 100),
    "crowd": (_crowd, 60),
    "bins": (_bins, 40),
}
"""Each with its usual number of targets."""
