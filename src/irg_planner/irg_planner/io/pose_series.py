"""Poses collected from a bag's messages, and the clocks that they were stamped by."""

from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irg_planner.io.ros_messages import nanoseconds, point_from_message, quaternion_from_message
from irg_planner.model import InputError
from irg_planner.model.validation import MAX_TRACK_SAMPLES, Floats

POSE_TYPES = (
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "geometry_msgs/msg/PointStamped",
    "nav_msgs/msg/Odometry",
)
# Whole nanoseconds hold epoch times exactly, where floats would round to a quarter microsecond.
Nanoseconds = NDArray[np.int64]
_SAME_CLOCK = 2 * 10**9  # more than any delay on the way to the recorder
_SAME_CLOCK_APART = 3600 * 10**9  # for streams that never overlap; simulated time drifts


class Series:
    """Rows of numbers, each with its header stamp and log time, in compact arrays."""

    def __init__(self) -> None:
        self.frames: set[str] = set()
        self._stamps, self._logged, self._values = array("q"), array("q"), array("d")

    def __len__(self) -> int:
        return len(self._stamps)

    def add(self, header: Any, logged: int, values: Any) -> None:
        if len(self) >= MAX_TRACK_SAMPLES:
            raise InputError(f"a topic has more samples than the limit of {MAX_TRACK_SAMPLES:,}")
        self.frames.add(header.frame_id.lstrip("/"))
        self._stamps.append(nanoseconds(header.stamp))
        self._logged.append(min(logged, 2**62))
        self._values.extend(values)

    @property
    def values(self) -> Floats:
        return np.frombuffer(self._values).reshape(len(self), -1)

    @property
    def logged(self) -> Nanoseconds:
        return np.frombuffer(self._logged, np.int64)

    @property
    def stamps(self) -> Nanoseconds:
        return np.frombuffer(self._stamps, np.int64)

    @property
    def is_stamped(self) -> bool:
        """Some publishers leave the stamp at zero, or set it only once."""
        return bool(self.stamps.any() and (len(self) == 1 or np.ptp(self.stamps) > 0))


def pose_of(message: Any) -> tuple[float, ...]:
    """x, y, z and a quaternion from a transform or any of `POSE_TYPES`. A point's is zero."""
    if hasattr(message, "transform"):
        shift, turn = message.transform.translation, message.transform.rotation
        return *point_from_message(shift), *quaternion_from_message(turn)
    if hasattr(message, "point"):
        return *point_from_message(message.point), 0.0, 0.0, 0.0, 0.0
    pose = getattr(message.pose, "pose", message.pose)
    return *point_from_message(pose.position), *quaternion_from_message(pose.orientation)


def sighted_pose(seen: Any) -> tuple[float, ...]:
    """The same from an irg_msgs/TargetObservation."""
    return *point_from_message(seen.position), *quaternion_from_message(seen.orientation)


def on_one_clock(series: Mapping[str, Series], notes: list[str]) -> dict[str, Nanoseconds]:
    """Each series' times on the clock of the first one that has stamps.

    Stamps are exact, but each machine has its own clock. Log times are late, but share one clock,
    so they tell how far apart the others are.
    """
    name = next((name for name, each in series.items() if each.is_stamped), None)
    if name is None:
        notes.append("the messages have no stamps, so their log times are used")
        return {name: each.logged for name, each in series.items()}
    reference, times = series[name], {}
    for other, each in series.items():
        stamps = _stamps_at(each.logged, reference)
        if not each.is_stamped:
            notes.append(f"{other} has no stamps, so its log times are used")
            times[other] = stamps
            continue
        overlap = (each.logged >= reference.logged.min()) & (each.logged <= reference.logged.max())
        skews = (each.stamps - stamps)[overlap if overlap.any() else slice(None)]
        skew = int(np.sort(skews)[len(skews) // 2])
        # A busy recorder falls behind on one topic, but never on all of its messages.
        if np.abs(skews).min() < (_SAME_CLOCK if overlap.any() else _SAME_CLOCK_APART):
            skew = 0
        else:
            notes.append(
                f"the clock of {other} is {skew / 1e9:+,.1f} s from that of {name}; aligned"
            )
        # A stray zero stamp among real ones would stretch the track over decades.
        stray = (each.stamps == 0) & (np.median(each.stamps) > _SAME_CLOCK_APART * 24 * 365)
        times[other] = np.where(stray, stamps, each.stamps - skew)
    return times


def _stamps_at(logged: Nanoseconds, reference: Series) -> Nanoseconds:
    """What the reference's clock showed at these log times."""
    stamped = np.flatnonzero(reference.stamps)
    order = stamped[np.argsort(reference.logged[stamped], kind="stable")]
    known, offsets = reference.logged[order], (reference.stamps - reference.logged)[order]
    drift = np.interp(logged - known[0], known - known[0], offsets - offsets[0])
    return logged + offsets[0] + drift.astype(np.int64)
