"""The arm's recent joint states. Their velocities are not used, since drivers may send NaN."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from irg_planner.agents.arm.iiwa import JOINT_LIMITS
from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Fault
from irg_tracker.arm.settings import ExecutorSettings
from irg_tracker.arm.trajectory import Trajectory
from irg_tracker.sensing import Feed

_KEPT = 2000
_RECENT = 0.06  # seconds that speed and rest are judged over
_RESTING = 0.001  # radians that a joint at rest may wander in that time
# A busy driver stamps a state long after it has read it, so no one state is trusted.
_TRUSTED_TOGETHER = 3
_ON_PATH = 0.005  # radians
_MOST_BEHIND, _MOST_AHEAD = 0.2, 0.06  # seconds, for an arm that still follows its trajectory
_FASTEST, _STAMP_SLACK = 4.0, 0.05  # rad/s that no joint reaches, and seconds
_STOPPED_WITHIN = 1.2  # radians from where its states went wrong
_DISBELIEF = 15.0  # seconds for which states that have leapt away are not believed
_PAST_THE_LIMIT = 0.05  # radians


class JointHistory:
    def __init__(self, names: Sequence[str], settings: ExecutorSettings) -> None:
        self._names, self._settings = names, settings
        self._samples: deque[tuple[float, Floats]] = deque(maxlen=_KEPT)
        self._feed = Feed(slack=0.0)
        self._complaint = "nothing has arrived on joint_states. Check the namespace"
        self._late_polls, self._polled, self._skew = 0, -math.inf, 0.0
        self._woke = -math.inf
        self._previous: tuple[float, Floats] | None = None
        """The last state that came, believed or not."""
        self._leaps, self._steady, self._leapt = 0, 0, -math.inf
        self.due = -math.inf
        """When the latest state would have arrived, had it been as quick as the quickest."""
        self.commanded: Trajectory | None = None
        """What the controller was last given."""
        self.catch_up: Callable[[], None] = lambda: None
        """Adds the states that are waiting to be read."""

    def __bool__(self) -> bool:
        return bool(self._samples)

    @property
    def time(self) -> float:
        """The stamp of the latest state."""
        return self._samples[-1][0]

    @property
    def latest(self) -> Floats:
        return self._samples[-1][1]

    def add(self, names: Sequence[str], angles: Sequence[float], stamp: float, now: float) -> None:
        """States that lack one of the joints, as a gripper's do, are ignored."""
        named = dict(zip(names, angles, strict=False))
        joints = np.array([named.get(name, math.nan) for name in self._names])
        if not np.isfinite(joints).all():
            lacking = self._names[int(np.isfinite(joints).argmin())]
            self._complaint = (
                f"joint_states has no position for {lacking!r}; its joints are "
                f"{', '.join(names[:14])}. Check the joint_names parameter"
            )
            return
        if not self._feed.take(stamp, now):
            return
        stamp = stamp or now
        self._complaint = self._objection(joints, stamp, now)
        if self._complaint:
            return
        if self._samples and stamp <= self.time:
            self._samples.clear()  # A simulator's clock has started again.
        self._samples.append((stamp, joints))
        self.due, self._skew = self._feed.due, -self._feed.transit
        if now - self.due <= self._settings.joint_timeout:
            self._late_polls = 0

    def _objection(self, joints: Floats, stamp: float, now: float) -> str:
        """Why no arm can have been in this state. Braking from it would throw the arm about."""
        (then, previous), self._previous = self._previous or (stamp, joints), (stamp, joints)
        reach = _FASTEST * (abs(stamp - then) + _STAMP_SLACK)
        if np.abs(joints - previous).max() > reach or self._is_astray(joints, previous, stamp):
            self._leaps, self._leapt, self._steady = self._leaps + 1, now, 0
        self._steady += 1
        if (np.abs(joints) > JOINT_LIMITS + _PAST_THE_LIMIT).any():
            return "a position on joint_states is beyond its joint's limit. Are they in radians?"
        # The controller starts a trajectory by its own clock, which stamps its states.
        most, skew = self._settings.max_clock_skew, -self._feed.transit
        is_set_back = bool(self._samples) and stamp <= self.time
        if abs(skew) > most or stamp - now > most or (is_set_back and now - stamp > most):
            return (
                f"the stamps on joint_states are {stamp - now:+.3f} s from this node's clock. "
                "Synchronise the clocks, and check use_sim_time"
            )
        if self._leaps and self._samples and abs(now - self._leapt) < _DISBELIEF:
            is_back = self._leaps > 1 and np.abs(joints - self.latest).max() < _STOPPED_WITHIN
            if not (is_back and self._steady > _TRUSTED_TOGETHER):
                return "the positions on joint_states have leapt, faster than the arm can move"
        self._leaps = 0
        return ""

    def _is_astray(self, joints: Floats, previous: Floats, stamp: float) -> bool:
        """However long a gap was, the arm has either stopped in it, or done as it was told."""
        if self.commanded is None or np.abs(joints - previous).max() <= _STOPPED_WITHIN:
            return False
        return bool(np.abs(joints - self.commanded.at([stamp])).max() > _STOPPED_WITHIN)

    def poll(self, now: float) -> None:
        """Call once a control step. Late steps may only mean that this node was busy."""
        timeout = self._settings.joint_timeout
        # After a hold-up, the clock and the states have yet to catch up. That excuses a gap once.
        if abs(now - self._polled) > timeout and self._woke < self.due:
            self._woke = now
        self._polled = now
        self._late_polls += min(abs(now - self.due), abs(now - self._woke)) > timeout

    @property
    def is_stale(self) -> bool:
        return self._late_polls >= 2

    def require_fresh(self) -> None:
        if not self._samples:
            raise Fault("NOT_READY", self._complaint)
        if self.is_stale:
            timeout = self._settings.joint_timeout
            cause = self._complaint or self._feed.complaint(self._polled, timeout)
            message = f"the joints have not arrived on joint_states for over {timeout:g} s"
            raise Fault("STALE_STATE", message + (cause and f": {cause}"))

    def controller_time(self, now: float) -> float:
        """The latest that the controller's clock may be when this node's is at `now`."""
        return max(now + max(self._skew, 0.0), self.time)

    def since(self, time: float) -> tuple[Floats, Floats]:
        """The states after `time`, and the last one before it."""
        count = sum(1 for _ in itertools.takewhile(lambda s: s[0] > time, reversed(self._samples)))
        recent = list(itertools.islice(reversed(self._samples), count + 1))[::-1]
        return np.array([stamp for stamp, _ in recent]), np.array([joints for _, joints in recent])

    def at(self, time: float) -> Floats:
        stamps, joints = self.since(time)
        return np.array([np.interp(time, stamps, column) for column in joints.T])

    @property
    def is_at_rest(self) -> bool:
        stamps, joints = self.since(self.time - _RECENT)
        allowed = _RESTING * max(float(np.ptp(stamps)) / _RECENT, 1.0)
        return bool(np.ptp(joints, axis=0).max() <= allowed)

    def _last_few(self) -> list[tuple[float, Floats]]:
        return list(itertools.islice(reversed(self._samples), _TRUSTED_TOGETHER))

    def errors_from(self, motion: Trajectory) -> Floats:
        """How far each joint is from `motion`, by the best of the last few states."""
        stamps, joints = zip(*self._last_few(), strict=True)
        errors = np.abs(np.array(joints) - motion.at(stamps))
        return errors[errors.max(axis=1).argmin()]

    def keeps_to(self, motion: Trajectory) -> bool:
        """Whether the controller seems to be running `motion`, even if the arm trails it."""
        behind = _MOST_BEHIND / 2 if self.is_at_rest else _MOST_BEHIND
        for stamp, joints in self._last_few():
            near = motion.at(np.linspace(stamp - behind, stamp + _MOST_AHEAD, 14))
            if np.abs(joints - np.clip(joints, near.min(0), near.max(0))).max() <= _ON_PATH:
                return True
        return False

    def motion(self, time: float) -> tuple[Floats, Floats]:
        """Position and velocity shortly after the latest state. The velocity errs towards rest."""
        before = [joints for _, joints in self._last_few()[1:]]
        # States that were frozen catch up in one step, which is no velocity.
        if self.is_at_rest or np.array_equal(before[0], before[-1]):
            return self.latest, np.zeros(7)
        chords = []
        for span in (_RECENT / 4, _RECENT, 2 * _RECENT):
            stamps, joints = self.since(self.time - span)
            chords.append((joints[-1] - joints[0]) / (stamps[-1] - stamps[0]))
        velocity = min(chords, key=np.linalg.norm)
        return self.latest + velocity * min(max(time - self.time, 0.0), _RECENT), velocity
