"""Keeps a filter for each object, and gives each sighting to the right one."""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from irg_planner.model import InputError
from irg_planner.model.validation import Floats
from irg_planner.tracking import association
from irg_planner.tracking.filter import (
    Beliefs,
    Estimate,
    corrected,
    estimates,
    first_beliefs,
    predicted,
)
from irg_planner.tracking.noise import NoiseLearner
from irg_planner.tracking.sighting import Sighting

MOST_OBJECTS = 100_000
MOST_PAIRS = 1_000_000  # of objects and sightings, whose association is weighed at once
_CONFIRMING = 3  # sightings
_TENTATIVE_MEMORY = 3.5  # periods
_SHORTEST_PERIOD = 0.1  # seconds
_OUTLIER = 5.0  # the misfit of a sighting that is not filtered
_FASTEST, _ROUGHEST = 30.0, 1.0  # m/s and metres, by which two outliers may differ and be true
_TRAIL = 512


class Fix(NamedTuple):
    """A filtered position at the time of a sighting, and each coordinate's standard deviation."""

    time: float
    position: tuple[float, ...]
    spread: float
    time_doubt: float = 0.0


@dataclass(eq=False)
class TrackedObject:
    """`name` is its first id, or else made up. `trail` holds its latest fixes, oldest first."""

    name: str
    first: Sighting
    latest: Sighting
    noise: NoiseLearner
    count: int = 0
    """Of the sightings since its filter started."""
    stray: Sighting | None = None
    """The last sighting, if it was an outlier."""
    trail: deque[Fix] = field(default_factory=lambda: deque(maxlen=_TRAIL))
    repeated: float = -math.inf
    """When a sighting last came again under a new stamp, from a sensor that no longer saw it."""

    @property
    def is_confirmed(self) -> bool:
        """Whether it is more than clutter: it came with an id, or has been seen a few times."""
        return bool(self.first.target) or self.count >= _CONFIRMING


def _agree(first: Sighting | None, second: Sighting) -> bool:
    if first is None:
        return False
    reach = _ROUGHEST + _FASTEST * abs(second.time - first.time)
    return math.dist(first.position, second.position) <= reach


class MultiTracker:
    """Follows any number of objects. All positions must be in one fixed frame.

    An object is forgotten once it has been unseen for `memory` seconds. Its noise is learnt over
    `history` seconds. With `trust_ids`, an id always means the same object, and no other.
    """

    def __init__(self, memory: float = 20.0, history: float = 8.0, trust_ids: bool = False) -> None:
        self.objects: list[TrackedObject] = []
        self._memory, self._history, self._trust_ids = memory, history, trust_ids
        self._beliefs: Beliefs | None = None
        self._serial = itertools.count(1)
        self._stamps: deque[float] = deque(maxlen=6)
        self._period = _SHORTEST_PERIOD

    def update(self, sightings: Sequence[Sighting]) -> list[str]:
        """Take the sightings of one moment, and return the name of each one's object.

        Raises `InputError`, and then keeps none of them. One that is no later than its object's
        last is named, but not filtered. Nor is one that repeats a noisy position exactly.
        """
        if not sightings:
            return []
        for sighting in sightings:
            sighting.check()
        self._note_stamp(sightings[0].time)
        self.forget_unseen(sightings[0].time)
        positions = np.array([sighting.position for sighting in sightings], np.float64)
        gaps = np.array([sightings[0].time - each.latest.time for each in self.objects])
        expected = self._beliefs and predicted(self._beliefs, np.maximum(gaps, 0.0))
        rows, strays = self._associate(sightings, positions, expected, gaps)
        if len(self.objects) + len(sightings) - len(rows) > MOST_OBJECTS:
            raise InputError(f"the limit is {MOST_OBJECTS:,} targets")
        starting = self._add_objects(sightings, positions, rows)
        going_on = []
        for index, row in rows.items():
            tracked = self.objects[row]
            if not tracked.count or sightings[index].time <= tracked.latest.time:
                continue
            if (
                tracked.noise.replays.repeats(sightings[index].position)
                and tracked.noise.is_jittery
            ):
                tracked.repeated = sightings[index].time
                continue
            if index not in strays:
                going_on.append(index)
            elif _agree(tracked.stray, sightings[index]):  # Then the object is elsewhere.
                tracked.noise, tracked.count = NoiseLearner(self._history), 0
                tracked.trail.clear()
                starting.append(index)
            tracked.stray = sightings[index] if index in strays and tracked.count else None
        for group, prior in ((starting, None), (going_on, expected)):
            if group:
                self._filter([rows[i] for i in group], [sightings[i] for i in group], prior)
        return [self.objects[rows[index]].name for index in range(len(sightings))]

    def _note_stamp(self, time: float) -> None:
        if not self._stamps or time > self._stamps[-1]:
            self._stamps.append(time)
            gaps = (later - earlier for earlier, later in itertools.pairwise(self._stamps))
            self._period = max(min(gaps, default=0.0), _SHORTEST_PERIOD)

    def estimates(self) -> dict[str, Estimate]:
        """The motion of each object, by its name."""
        if self._beliefs is None:
            return {}
        found = estimates(self._beliefs, np.array([each.latest.time for each in self.objects]))
        return {each.name: motion for each, motion in zip(self.objects, found, strict=True)}

    def forget_unseen(self, now: float) -> None:
        """Drop the objects that have been unseen for too long."""
        briefly = max(_TENTATIVE_MEMORY * self._period, 1.5)
        kept = [
            now - max(each.latest.time, each.repeated)
            <= (self._memory if each.is_confirmed else briefly)
            for each in self.objects
        ]
        if self._beliefs is not None and not all(kept):
            self.objects = list(itertools.compress(self.objects, kept))
            self._beliefs = self._beliefs.rows(kept) if self.objects else None

    def _associate(
        self,
        sightings: Sequence[Sighting],
        positions: Floats,
        expected: Beliefs | None,
        gaps: Floats,
    ) -> tuple[dict[int, int], set[int]]:
        """The row of each sighting's object, and the sightings that fit theirs only by id."""
        if self._beliefs is None or expected is None:
            return {}, set()
        ids = [sighting.target for sighting in sightings]
        is_large = len(ids) * len(self.objects) > MOST_PAIRS
        if all(ids) and (self._trust_ids or is_large):
            known = {each.latest.target: row for row, each in enumerate(self.objects)}
            return {i: known.pop(name) for i, name in enumerate(ids) if name in known}, set()
        if is_large:
            raise InputError(f"{len(ids):,} sightings are too many to tell apart without ids")
        stated = np.square([sighting.noise for sighting in sightings])
        learnt = np.array([[each.noise.variance] for each in self.objects])
        costs = association.misfits(
            self._beliefs,
            expected,
            np.maximum(gaps, 0.0),
            self._period,
            positions,
            np.where(stated, stated, learnt),
        )
        given = np.array(ids)
        owned = np.array([(each.first.target, each.latest.target) for each in self.objects])
        same_id = (owned[:, :, None] == given).any(axis=1) & (given != "")
        # Two ids at one moment are two objects, however near.
        costs[(gaps == 0)[:, None] & (owned[:, 1:] != "") & (given != "") & ~same_id] = math.inf
        is_tentative = np.array([each.count < _CONFIRMING for each in self.objects])
        rows = association.pairings(costs, same_id, given != "", is_tentative)
        return rows, {index for index, row in rows.items() if costs[row, index] > _OUTLIER}

    def _add_objects(
        self, sightings: Sequence[Sighting], positions: Floats, rows: dict[int, int]
    ) -> list[int]:
        """Give the sightings that have no row one each, and return them."""
        fresh = [index for index in range(len(sightings)) if index not in rows]
        if not fresh:
            return fresh
        taken = {each.name for each in self.objects}
        for index in fresh:
            seen, rows[index] = sightings[index], len(self.objects)
            name = seen.target
            while not name or name in taken:
                name = f"{seen.target or 'object'}#{next(self._serial)}"
            taken.add(name)
            self.objects.append(TrackedObject(name, seen, seen, NoiseLearner(self._history)))
        more = first_beliefs(positions[fresh], np.zeros(len(fresh)))
        self._beliefs = more if self._beliefs is None else self._beliefs.joined(more)
        return fresh

    def _filter(self, rows: list[int], sightings: list[Sighting], expected: Beliefs | None) -> None:
        """Correct what was `expected` of all objects. Without that, these filters start anew."""
        assert self._beliefs is not None
        pairs = [(self.objects[row], seen) for row, seen in zip(rows, sightings, strict=True)]
        for tracked, seen in pairs:
            tracked.noise.add(seen.time, seen.position)
        positions = np.array([seen.position for seen in sightings], np.float64)
        variances = np.array([seen.noise**2 or tracked.noise.variance for tracked, seen in pairs])
        if expected is not None:
            beliefs = corrected(expected.rows(rows), positions, variances)
        else:
            beliefs = first_beliefs(positions, variances)
        self._beliefs.put(rows, beliefs)
        means, variances = beliefs.positions()
        for (tracked, seen), mean, variance in zip(pairs, means.tolist(), variances, strict=True):
            tracked.latest, tracked.count = seen, tracked.count + 1
            tracked.trail.append(Fix(seen.time, tuple(mean), math.sqrt(variance), seen.time_doubt))
