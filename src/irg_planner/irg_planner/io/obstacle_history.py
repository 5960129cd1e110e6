"""Joins the successive sets of obstacles that a run was told of into one set."""

import dataclasses
import math
from collections.abc import Collection, Iterable

import numpy as np

from irg_planner.io.track_history import linear_samples
from irg_planner.model import Obstacle, Track
from irg_planner.model.obstacle import is_lidar_find

_INSTANT = 1e-4  # seconds between the end of one version and the beginning of the next
_Spell = list[tuple[float, Obstacle]]  # each version, with when it came


class ObstacleHistory:
    """Each set holds until the next one comes. What the robot's own lidar found is left out."""

    def __init__(self) -> None:
        self._present: dict[str, _Spell] = {}
        self._over: list[tuple[_Spell, float]] = []
        self._is_first = True

    def add(self, obstacles: Iterable[Obstacle], arrival: float) -> None:
        """The first set also holds for the time before it."""
        latest = {each.id: each for each in obstacles if not is_lidar_find(each)}
        for name in sorted(self._present.keys() - latest):
            self._over.append((self._present.pop(name), arrival))
        for name, obstacle in latest.items():
            spell = self._present.setdefault(name, [])
            if not (spell and _stand_alike(spell[-1][1].track, obstacle.track)):
                spell.append((-math.inf if self._is_first else arrival, obstacle))
        self._is_first = False

    def obstacles(self, taken: Collection[str], until: float) -> list[Obstacle]:
        """Without those of the `taken` ids. One that came to stand still does so `until` then."""
        spells = [*self._over, *((spell, math.inf) for spell in self._present.values())]
        found: dict[str, Obstacle] = {}
        for spell, ends in spells:
            if spell[0][1].id not in taken and (joined := _joined(spell, ends, until)):
                name = joined.id
                while name in found or name in taken:
                    name += "'"
                found[name] = dataclasses.replace(joined, id=name)
        return list(found.values())


def _stand_alike(first: Track, second: Track) -> bool:
    return first.is_static and np.array_equal(first.positions, second.positions)


def _joined(spell: _Spell, ends: float, until: float) -> Obstacle | None:
    if len(spell) == 1 and (spell[0][0], ends) == (-math.inf, math.inf):
        return spell[0][1]
    rows, nexts = [], [*(came for came, _ in spell[1:]), ends]
    for (came, obstacle), replaced in zip(spell, nexts, strict=True):
        track = obstacle.track
        span = (0.0, max(until, came + 1.0)) if track.is_static else track.span
        first, last = max(came, span[0]), min(replaced - _INSTANT, span[1])
        if first < last:
            times = np.unique(np.r_[first, last, linear_samples(track)[0]].clip(first, last))
            rows.append(np.column_stack([times, track.position(times)]))
    if not rows:
        return None
    samples = np.vstack(rows)
    times, kept = np.unique(samples[:, 0], return_index=True)
    return dataclasses.replace(spell[-1][1], track=Track(samples[kept, 1:], times))
