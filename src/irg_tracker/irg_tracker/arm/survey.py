"""Finds where the tracks of a tour's targets are blocked, by asking about the arm along them."""

import math
from collections.abc import Generator, Iterator, Mapping, Sequence

import numpy as np

from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import ArmAgent, Target, Visit
from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Blockage
from irg_tracker.arm.postures import postures, swivels

Questions = Generator[Floats, Mapping[int, str], list[Blockage]]
"""Yields states, and is sent those of them that collide."""

_STEP = 0.06  # metres of track between two places that are asked about
_LEVER = 0.2  # metres that count as one radian of a target's turning
_MOST_PER_TARGET, _MOST_PLACES = 60, 800
_SWIVELS = (0.9, -0.9)  # radians, from the posture that was planned
_LAST_TRIES = 48  # random postures, before a target counts as blocked throughout


def survey(stamped: StampedTour, agent: ArmAgent, at_fault: Sequence[str]) -> Questions:
    """A place is blocked if the arm collides there in each posture that is tried."""
    places = _Places(stamped, agent, at_fault)
    if not len(places.times):
        return []
    everywhere = np.arange(len(places.times))
    planned = yield from places.ask(everywhere, places.seeds)
    for swivel in _SWIVELS:
        if len(rows := places.in_doubt()):
            yield from places.ask(rows, planned[rows] + swivel * swivels(agent, planned[rows]))
    if len(rows := places.of_hopeless_targets()):
        random = np.random.default_rng(0)
        yield from places.ask(rows, random.uniform(-1, 1, (len(rows), 7)) * iiwa.JOINT_LIMITS)
    return list(places.blockages())


class _Places:
    """Poses along the tracks, and what is known of each. One that is out of reach is neither."""

    def __init__(self, stamped: StampedTour, agent: ArmAgent, at_fault: Sequence[str]) -> None:
        self._agent, self._start_time = agent, stamped.start_time
        visits = {visit.target: visit for visit in stamped.tour.visits}
        targets = [t for t in stamped.scenario.targets if t.id in at_fault or not t.track.is_static]
        targets.sort(key=lambda target: (target.id not in at_fault, target.open_interval[0]))
        self._rows: list[tuple[Target, np.ndarray]] = []
        table = np.empty((0, 15))
        for target in targets:
            if len(table) >= _MOST_PLACES:
                break
            own = _along(target, visits.get(target.id), agent)
            self._rows.append((target, len(table) + np.arange(len(own))))
            table = np.vstack([table, own])
        self.times, self.seeds = table[:, 0], table[:, 8:]
        self._positions, self._orientations = table[:, 1:4], table[:, 4:8]
        self._is_free, self._has_collided = np.zeros((2, len(table)), bool)

    def ask(self, rows: np.ndarray, seeds: Floats) -> Generator[Floats, Mapping[int, str], Floats]:
        joints, is_met = postures(
            self._agent, self._positions[rows], self._orientations[rows], seeds
        )
        contacts = yield joints[is_met]
        collides = np.isin(np.arange(is_met.sum()), list(contacts))
        self._has_collided[rows[is_met][collides]] = True
        self._is_free[rows[is_met][~collides]] = True
        return joints

    def _stretches(self) -> Iterator[tuple[Target, np.ndarray, int, int]]:
        """Each run of places with none free and some colliding, as a range of its target's rows."""
        for target, rows in self._rows:
            edges = np.flatnonzero(np.diff(~self._is_free[rows], prepend=False, append=False))
            for first, end in edges.reshape(-1, 2).tolist():
                if self._has_collided[rows[first:end]].any():
                    yield target, rows, first, end

    def in_doubt(self) -> np.ndarray:
        return np.array([r for _, rows, first, end in self._stretches() for r in rows[first:end]])

    def of_hopeless_targets(self) -> np.ndarray:
        hopeless = (rows for _, rows, first, end in self._stretches() if end - first == len(rows))
        tries = (np.resize(rows[self._has_collided[rows]], _LAST_TRIES) for rows in hopeless)
        return np.array([row for rows in tries for row in rows])

    def blockages(self) -> Iterator[Blockage]:
        for target, rows, first, end in self._stretches():
            # One point of a ball says too little to give up all of it.
            if target.radius < _STEP / 6 or end - first < len(rows):
                times = [-math.inf, *(self._start_time + self.times[rows]).tolist(), math.inf]
                yield Blockage(target.id, times[first], times[end + 1])


def _along(target: Target, visit: Visit | None, agent: ArmAgent) -> Floats:
    """Rows of a time, the tool's position and orientation then, and joints to start from."""
    track, offset = target.track, np.zeros(3)
    times = np.zeros(1) if track.is_static else _times(target)
    if visit is not None:
        offset = iiwa.skeleton(agent, visit.configuration)[0, -1] - track.position(visit.time)
        if not track.is_static:
            times = np.union1d(times, [visit.time, visit.time + target.dwell])
    if not len(times):
        return np.empty((0, 15))
    seeds = np.tile(visit.configuration if visit else agent.start, (len(times), 1))
    return np.column_stack([times, track.position(times) + offset, track.orientation(times), seeds])


def _times(target: Target) -> Floats:
    """Evenly along the track that is left, for as long as the arm could be with the target."""
    opens, closes = max(target.open_interval[0], 0.0), target.open_interval[1] + target.dwell
    if closes < opens:
        return np.empty(0)
    times = np.linspace(opens, closes, 5 * _MOST_PER_TARGET)
    moves = np.linalg.norm(np.diff(target.track.position(times), axis=0), axis=1)
    rotations = iiwa.matrices(target.track.orientation(times))
    moves += _LEVER * iiwa.angles_between(rotations[1:], rotations[:-1])
    covered = np.append(0.0, np.cumsum(moves + 1e-9))
    count = min(math.ceil(covered[-1] / _STEP) + 1, _MOST_PER_TARGET)
    return np.interp(np.linspace(0, covered[-1], count), covered, times)
