"""Collects a bag's poses, paths, fixes and sightings, as they were recorded."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from irg_planner.io.bag import Bag, Record
from irg_planner.io.importing.bag_topics import FIX, PATH, TRANSFORM
from irg_planner.io.importing.motion import WALKING_PACE, Motion
from irg_planner.io.importing.request import Request
from irg_planner.io.pose_series import Nanoseconds, Series, pose_of
from irg_planner.io.ros_messages import nanoseconds
from irg_planner.io.sightings import OBSERVATIONS, SIGHTING_TYPES, sightings_in
from irg_planner.model import InputError, Track
from irg_planner.model.validation import Floats
from irg_planner.tracking import Sighting

_NO_FIX = -1
_NO_TURN = (0.0, 0.0, 0.0, 0.0)
_Path = list[tuple[int, Any, tuple[float, ...]]]


@dataclass
class Stream:
    """Poses in one frame: of one target, or if it has `sightings`, of any number.

    `latest` is the last sighting of a target that came with its id.
    """

    topic: str
    series: Series = field(default_factory=Series)
    sightings: list[Sighting] = field(default_factory=list)
    latest: Sighting | None = None


def collect(bag: Bag, topics: Sequence[str]) -> dict[str, Stream]:
    """Streams by name. A fix's position is its latitude and longitude, or NaN."""
    streams: dict[tuple[str, str], Stream] = {}
    named: dict[str, Stream] = {}
    paths: dict[str, _Path] = {}
    for record in bag.read(topics):
        topic, logged, message = record
        kind = bag.topics[topic].type
        if kind == PATH:
            _extend_path(paths.setdefault(topic, []), record)
        elif kind in SIGHTING_TYPES:
            for header, sightings in sightings_in(message, kind, logged / 1e9):
                for seen in (each for each in sightings if each.position):
                    if kind == OBSERVATIONS and seen.target:
                        stream = named.setdefault(seen.target, Stream(topic))
                        stream.latest = seen
                    else:
                        stream = streams.setdefault((topic, header.frame_id), Stream(topic))
                        stream.sightings.append(seen)
                    turn = seen.orientation or _NO_TURN
                    stream.series.add(header, logged, (*seen.position, *turn))
        else:
            child = message.child_frame_id if kind == TRANSFORM else ""
            values = _place_of_fix(message) if kind == FIX else pose_of(message)
            if (topic, child) not in streams:
                streams[topic, child] = Stream(topic)
            streams[topic, child].series.add(message.header, logged, values)
    for topic, poses in paths.items():
        for logged, header, pose in poses:
            streams.setdefault((topic, ""), Stream(topic)).series.add(header, logged, pose)
    parts = Counter(topic for topic, _ in streams)
    return named | {
        topic.lstrip("/") + f"/{part.lstrip('/')}" * (parts[topic] > 1): stream
        for (topic, part), stream in streams.items()
    }


def _place_of_fix(fix: Any) -> tuple[float, ...]:
    # Some receivers report 0, 0 until they have a fix.
    is_fixed = fix.status.status != _NO_FIX and (fix.latitude or fix.longitude)
    return fix.latitude if is_fixed else float("nan"), fix.longitude, 0.0, *_NO_TURN


def _extend_path(poses: _Path, record: Record) -> None:
    """A later path replaces the earlier ones from its first stamp on."""
    topic, logged, path = record
    stamps = [nanoseconds(pose.header.stamp) for pose in path.poses]
    if not stamps:
        return
    if len(stamps) > 1 and min(stamps) == max(stamps):
        raise InputError(f"{topic} is a route, not a track: its poses have no times of their own")
    while poses and nanoseconds(poses[-1][1].stamp) >= min(stamps):
        poses.pop()
    sent = nanoseconds(path.header.stamp) or stamps[0]
    for stamp, pose in zip(stamps, path.poses, strict=True):
        pose.header.frame_id = pose.header.frame_id or path.header.frame_id
        poses.append((logged + stamp - sent, pose.header, pose_of(pose)))


def in_time_order(
    name: str, stamps: Nanoseconds, values: Floats, request: Request
) -> tuple[Floats, Floats]:
    """The finite samples in time order, with the first of those that share a time."""
    finite = np.isfinite(values[:, :3]).all(axis=1)
    if not finite.any():
        raise InputError(f"{name}: every position is NaN")
    times, values = stamps[finite] / 1e9, np.nan_to_num(values[finite], posinf=0.0, neginf=0.0)
    motion = Motion(np.zeros(len(times), np.intp), times, values)
    if len(motion.zigzagging(WALKING_PACE)):
        request.doubt(
            f"{name} zigzags, as if it were several objects or several runs; --trust keeps it"
        )
    times, first = np.unique(times, return_index=True)
    if lost := len(stamps) - len(times):
        request.notes.append(f"{name}: left out {lost} samples that repeat a time or are NaN")
    return times, values[first]


def track_of(name: str, times: Floats, poses: Floats, request: Request) -> Track:
    return request.track(name, times, poses[:, :3], poses[:, 3:] if poses[:, 3:].any() else None)
