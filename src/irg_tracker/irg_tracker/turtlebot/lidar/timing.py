"""Finds out when a scan's beams were measured, from how the room moves in it.

Stamps cannot be relied on for that. Drivers stamp either end of a sweep, reverse their ranges
without saying so, and run on a clock of their own.
"""

import math
from collections import deque

import numpy as np

from irg_tracker.turtlebot.lidar.scan import Scan
from irg_tracker.turtlebot.lidar.trail import Trail

LONGEST_LATENESS = 2.0
_LATENESSES = np.arange(-2, 41) * LONGEST_LATENESS / 40  # seconds
_IS_REVERSED = np.array([False, True])[:, None, None]
_BEAMS, _FURTHEST = 32, 5.0  # that are compared, and metres
# A few returns, or all in one direction, may be from one thing that moves.
_LEAST_SHARE, _MOST_BUNCHED = 0.2, 0.8
_APART = 3  # scans; only two that were taken at different speeds tell anything
_MISFIT = 0.15  # metres, from which a beam has simply hit something else
_EXPLAINED = 0.4  # the mean misfit above which a scan shows things that move, and not the room
# The guesses must differ by more than a localisation wavers, to be worth comparing.
_TELLING_WAY, _TELLING_TURN = 0.06, 0.12  # metres, radians
_KEPT, _FADING = 0.97, 15.0  # of the evidence at each comparison; and seconds
# What a guess must explain better than the first one: no lateness, and the order as stated.
_SURPRISE = 0.15 * (_LATENESSES != 0) + 0.3 * np.abs(_LATENESSES) + np.array([[0.0], [0.15]])


class ScanTiming:
    """Tries each lateness and both orders of the beams, and keeps the one that fits best."""

    def __init__(self) -> None:
        self.lateness = 0.0
        """By how much more than a pose a scan is old, when it is due."""
        self._is_reversed = False
        self._misfits = np.zeros_like(_SURPRISE)
        self._recent: deque[tuple[Scan, float]] = deque(maxlen=_APART + 1)

    def ordered(self, scan: Scan) -> Scan:
        """The scan with the `time_step` that fits."""
        return scan._replace(time_step=-scan.time_step) if self._is_reversed else scan

    def interrupt(self) -> None:
        """The poses so far do not join up with those to come."""
        self._recent.clear()

    def learn(self, scan: Scan, trail: Trail, time: float) -> None:
        """`time` is when the sweep ended, if it is not late."""
        if self._recent:
            self._misfits *= math.exp(-abs(time - self._recent[-1][1]) / _FADING)
        self._recent.append((scan, time))
        old, then = self._recent[0]
        if 0 < time - then < 1 and len(old.ranges) == len(scan.ranges):
            self._compare(old, then, scan, time, trail)
        order, index = divmod(int((self._misfits + _SURPRISE).argmin()), len(_LATENESSES))
        self._is_reversed, self.lateness = bool(order), float(_LATENESSES[index])

    def _compare(self, old: Scan, then: float, new: Scan, time: float, trail: Trail) -> None:
        places, yaws = trail.at(np.array([[then], [time]]) - _LATENESSES)
        ways, turns = np.abs(places[1] - places[0]), yaws[1] - yaws[0]
        if np.ptp(ways) < _TELLING_WAY and np.ptp(turns) < _TELLING_TURN:
            return
        beams = np.flatnonzero(new.ranges <= _FURTHEST)
        if len(beams) < _LEAST_SHARE * len(new.ranges):
            return
        beams = beams[:: -(-len(beams) // _BEAMS)]
        if abs((bearings := np.exp(1j * new.angles(beams))).mean()) > _MOST_BUNCHED:
            return
        place, yaw = trail.at(time - _ages(new, beams))
        ends = place + (new.mount.place + new.ranges[beams] * bearings) * np.exp(1j * yaw)
        for _ in range(2):  # Which beam of the old scan saw a place depends on that beam's time.
            was, faced = trail.at(then - _ages(old, beams))
            seen = (ends - was) * np.exp(-1j * faced) - old.mount.place
            turns = (np.angle(seen) - old.angles(np.zeros(1))) * np.sign(old.angle_step) % math.tau
            beams = np.rint(turns / abs(old.angle_step)).astype(np.intp)
        earlier = old.ranges.take(beams, mode="clip")
        misfits = np.fmin(np.abs(earlier - np.abs(seen)) / _MISFIT, 1.0).mean(axis=2)
        if misfits.min() < _EXPLAINED:
            self._misfits = _KEPT * self._misfits + misfits - misfits.min()


def _ages(scan: Scan, beams: np.ndarray) -> np.ndarray:
    """How long before it was due each beam was measured, as [order, lateness, beam]."""
    stated = scan.beam_ages(beams)
    return np.where(_IS_REVERSED, scan.sweep - stated, stated) + _LATENESSES[:, None]
