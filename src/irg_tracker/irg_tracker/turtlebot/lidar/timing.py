"""Finds out when a scan's beams were measured, from how the room moves in it.

Stamps cannot be relied on for that. Drivers stamp either end of a sweep, reverse their ranges
without saying so, and run on a clock of their own.
"""

import math

import numpy as np

from irg_tracker.turtlebot.lidar.scan import Scan, Trail

LONGEST_LATENESS = 2.0
_LATENESSES = np.arange(-2, 41) * LONGEST_LATENESS / 40  # seconds
_BEAMS, _FURTHEST = 32, 5.0  # that are compared, and metres
# A few returns, or all in one direction, may be from one thing that moves.
_LEAST_SHARE, _MOST_BUNCHED = 0.2, 0.8
_MISFIT = 0.15  # metres, from which a beam has simply hit something else
_EXPLAINED = 0.4  # the mean misfit above which a scan shows things that move, and not the room
_TELLING = 0.02  # metres or radians by which the guesses must differ, to be worth comparing
_KEPT, _FADING = 0.9, 15.0  # of the evidence at each comparison; and seconds
# What a guess must explain better than the first one: no lateness, and the order as stated.
_SURPRISE = 0.15 * (_LATENESSES != 0) + 0.3 * np.abs(_LATENESSES) + np.array([[0.0], [0.15]])


class ScanTiming:
    """Tries each lateness and both orders of the beams, and keeps the one that fits best."""

    def __init__(self) -> None:
        self.lateness = 0.0
        """By how much more than a pose a scan is old, when it is due."""
        self._is_reversed = False
        self._misfits = np.zeros_like(_SURPRISE)
        self._last: tuple[Scan, float] | None = None

    def ordered(self, scan: Scan) -> Scan:
        """The scan with the `time_step` that fits."""
        return scan._replace(time_step=-scan.time_step) if self._is_reversed else scan

    def interrupt(self) -> None:
        """The poses so far do not join up with those to come."""
        self._last = None

    def learn(self, scan: Scan, trail: Trail, time: float) -> None:
        """`time` is when the sweep ended, if it is not late."""
        (old, then), self._last = self._last or (scan, time), (scan, time)
        self._misfits *= math.exp(-abs(time - then) / _FADING)
        if 0 < time - then < 1 and len(old.ranges) == len(scan.ranges):
            self._compare(old, then, scan, time, trail)
        order, index = divmod(int((self._misfits + _SURPRISE).argmin()), len(_LATENESSES))
        self._is_reversed, self.lateness = bool(order), float(_LATENESSES[index])

    def _compare(self, old: Scan, then: float, new: Scan, time: float, trail: Trail) -> None:
        places, yaws = trail.at(np.array([[then], [time]]) - _LATENESSES)
        if max(np.ptp(np.abs(places[1] - places[0])), np.ptp(yaws[1] - yaws[0])) < _TELLING:
            return
        beams = np.flatnonzero(new.ranges <= _FURTHEST)
        if len(beams) < _LEAST_SHARE * len(new.ranges):
            return
        beams = beams[:: -(-len(beams) // _BEAMS)]
        if abs((bearings := np.exp(1j * new.angles(beams))).mean()) > _MOST_BUNCHED:
            return
        stated = new.beam_ages(beams)
        ages = np.array([stated, new.sweep - stated])[:, None] + _LATENESSES[:, None]
        (was, faced), (place, yaw) = trail.at(then - ages), trail.at(time - ages)
        ends = new.mount.place + new.ranges[beams] * bearings
        seen = (place - was + ends * np.exp(1j * yaw)) * np.exp(-1j * faced) - old.mount.place
        turns = (np.angle(seen) - old.angles(np.zeros(1))) * np.sign(old.angle_step) % math.tau
        earlier = old.ranges.take(np.rint(turns / abs(old.angle_step)).astype(np.intp), mode="clip")
        misfits = np.fmin(np.abs(earlier - np.abs(seen)) / _MISFIT, 1.0).mean(axis=2)
        if misfits.min() < _EXPLAINED:
            self._misfits = _KEPT * self._misfits + misfits - misfits.min()
