"""Which scans the robot may drive by, and how old the newest of them is."""

import math
from collections import deque

import numpy as np

from irg_planner.model import InputError
from irg_planner.ros.faults import Fault
from irg_tracker.sensing import NEW_CLOCK, Feed
from irg_tracker.turtlebot.lidar.scan import Scan, cleaned
from irg_tracker.turtlebot.lidar.timing import ScanTiming
from irg_tracker.turtlebot.prediction import PosePredictor
from irg_tracker.turtlebot.settings import ScanSettings

_LONGEST_DELAY = 4.0  # seconds; an older stamp is from a clock of its own, until that is doubted
_OTHER_LINK = 0.1  # seconds; after such a change of the transit, the timing is learnt anew
_LONGEST_LOOP = 100  # scans
_STIRRED = 0.01  # metres of a wheel
_ZIGZAG = 0.3  # the share of changes that go against their neighbour's; noise gives a half


class ScanIntake:
    """`poses` tell the robot's clock, and the delay of the link that the scans share."""

    def __init__(self, settings: ScanSettings, poses: PosePredictor) -> None:
        self.is_in_use = settings.mode == "required"
        self.timing = ScanTiming()
        self._settings, self._poses, self._feed = settings, poses, Feed()
        self._latest: Scan | None = None
        self._is_new = self._is_noisy = False
        self._trouble = ""
        self._fingerprints: deque[int] = deque(maxlen=_LONGEST_LOOP)
        self._late_above = math.inf
        """Scans with a longer transit have been found late, so their stamps are believed."""
        self._stirred = 0.0
        """How far a wheel was told to go, since a scan last differed from the one before."""

    def see(self, scan: Scan) -> None:
        """Take a scan. From the first on, the robot does not drive without them."""
        if self._settings.mode == "ignored":
            return
        try:
            scan = cleaned(scan, self._settings.may_be_empty)
            self._require_change(scan)
        except InputError as error:
            self.refuse(str(error))
            return
        self.is_in_use, self._trouble, transit = True, "", self._feed.transit
        if self._feed.take(scan.stamp, scan.arrived):
            growth = self._feed.transit - transit if self._latest else 0.0
            self._latest, self._is_new = scan, True
            if abs(self._feed.transit - transit) > _OTHER_LINK:
                self.timing = ScanTiming()
            # Motion cannot measure a long delay, and shows nothing once the robot has stopped.
            if max(growth, self.timing.lateness) > (notable := self._settings.timeout / 2):
                self._late_above = min(self._late_above, self._feed.transit - notable)

    def _require_change(self, scan: Scan) -> None:
        """A repeated stamp is the feed's to notice."""
        if (last := self._latest) is None or (scan.stamp and scan.stamp == last.stamp):
            return
        fingerprint = hash(scan.ranges.tobytes())
        is_replayed = self._is_noisy and fingerprint in self._fingerprints
        if not (is_replayed or np.array_equal(last.ranges, scan.ranges, equal_nan=True)):
            self._fingerprints.append(fingerprint)
            self._stirred, self._is_noisy = 0.0, _differ_by_noise(last.ranges, scan.ranges)
        # Only a simulated lidar has no noise, and even its scans change once the robot moves.
        elif np.isfinite(scan.ranges).any() and (self._is_noisy or self._stirred > _STIRRED):
            raise InputError("the same scan keeps coming under new stamps")

    def refuse(self, trouble: str) -> None:
        """A scan came that cannot be used."""
        self.is_in_use, self._trouble = self._settings.mode != "ignored", trouble

    def stir(self, metres: float) -> None:
        """A wheel was told to go this far."""
        self._stirred += metres

    def take(self) -> tuple[Scan, float] | None:
        """A scan that has not been taken yet, and when it was due."""
        is_new, self._is_new = self._is_new, False
        if self._latest is None or not is_new:
            return None
        return self._latest, self._feed.due

    @property
    def _delay(self) -> float:
        """From the end of a sweep until it is due: the more of what stamps and motion tell."""
        longest = NEW_CLOCK if self._feed.transit > self._late_above else _LONGEST_DELAY
        by_stamps = self._feed.delays([0.0, self._poses.clock_offset], longest)[:1]
        sweep = self._latest.sweep if self._latest else 0.0
        return max([self._poses.delay + self.timing.lateness, *(d - sweep for d in by_stamps)])

    def age(self, now: float) -> float:
        """How long ago the newest sweep may have ended."""
        return self._feed.age(now) + self._delay

    def fault(self, now: float) -> Fault:
        """For a scan that is too old."""
        cause = self._trouble or self._feed.complaint(now, self._settings.timeout)
        if not cause and self._feed.age(now) < self._delay:
            cause = f"they come {self._delay:.1f} s late, or the lidar's clock is that far behind"
        cause = cause or "is the lidar running? It stops while the robot is docked"
        since = f" for {age:.1f} s" if (age := self.age(now)) < math.inf else ""
        return Fault("STALE_STATE", f"no usable scan has arrived{since}: {cause}")


def _differ_by_noise(old: np.ndarray, new: np.ndarray) -> bool:
    if len(old) != len(new):
        return False
    is_valid = np.isfinite(old + new)
    changes = new[is_valid] - old[is_valid]
    return bool(np.count_nonzero(changes[1:] * changes[:-1] < 0) > _ZIGZAG * len(changes))
