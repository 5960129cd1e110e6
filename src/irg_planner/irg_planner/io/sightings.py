"""Reads sightings from the messages that perception sends.

Only attributes are read, so a message may come from rclpy or from a bag, and no ROS is needed.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from irg_planner.io.ros_messages import nanoseconds, point_from_message, quaternion_from_message
from irg_planner.tracking import Sighting

OBSERVATIONS = "irg_msgs/msg/TargetObservationArray"
DETECTIONS = "vision_msgs/msg/Detection3DArray"
MARKERS = "visualization_msgs/msg/MarkerArray"
POSES = "geometry_msgs/msg/PoseArray"

# Of visualization_msgs/Marker. Arrows, lines and text are drawn about objects, and are none.
_ADD = 0
_BODIES, _LISTS = (1, 2, 3, 10), (6, 7, 8)  # cube, sphere, cylinder, mesh; their lists and points
# A box no higher than the first and wider than the second is an image's.
_FLAT, _PIXELS = 0.011, 4.0
_Headed = Iterator[tuple[Any, Sighting]]


def sightings_in(message: Any, kind: str, arrival: float) -> list[tuple[Any, list[Sighting]]]:
    """The sightings in a message of one of `SIGHTING_TYPES`, each group with its header.

    A group shares one stamp and one frame. Its time is that stamp, or `arrival` if it is zero.
    Positions have three values, in the header's frame, and are not checked. One is empty where the
    sensor saw an object but could not place it.
    """
    groups: dict[tuple[float, str], tuple[Any, list[Sighting]]] = {}
    for header, seen in _READERS[kind](message, arrival):
        # Nothing is seen at no depth, so a camera that says so has measured none.
        if "optical" in header.frame_id and seen.position and seen.position[2] == 0:
            seen = dataclasses.replace(seen, position=())
        groups.setdefault((seen.time, header.frame_id), (header, []))[1].append(seen)
    return [groups[key] for key in sorted(groups)]


def _time(header: Any, arrival: float) -> float:
    return nanoseconds(header.stamp) / 1e9 or arrival


def _posed(name: str, time: float, pose: Any, noise: float = 0.0) -> Sighting:
    position, turn = point_from_message(pose.position), quaternion_from_message(pose.orientation)
    return Sighting(name, time, position, turn, noise=noise)


def _observations(message: Any, arrival: float) -> _Headed:
    time = _time(message.header, arrival)
    for seen in message.observations:
        sighting = Sighting(
            seen.id,
            time,
            point_from_message(seen.position),
            quaternion_from_message(seen.orientation),
            seen.radius,
            nanoseconds(seen.opens) / 1e9 or -math.inf,
            nanoseconds(seen.closes) / 1e9 or math.inf,
            seen.priority,
            getattr(seen, "dwell", 0.0),
            getattr(seen, "prize", 1.0),
            keep_clear=getattr(seen, "keep_clear", 0.0),
        )
        yield message.header, sighting


def _poses(message: Any, arrival: float) -> _Headed:
    time = _time(message.header, arrival)
    return ((message.header, _posed("", time, pose)) for pose in message.poses)


def _detections(message: Any, arrival: float) -> _Headed:
    """Detectors fill in the box, or the pose of a hypothesis, or both."""
    for detection in message.detections:
        own = detection.header
        is_own = own.frame_id and (nanoseconds(own.stamp) or not message.header.frame_id)
        header = own if is_own else message.header
        pose, noise = detection.bbox.center if _is_in_space(detection.bbox) else None, 0.0
        if len(detection.results):
            best = max(detection.results, key=lambda result: result.hypothesis.score).pose
            pose = best.pose if any(point_from_message(best.pose.position)) else pose
            noise = _largest_deviation(best.covariance)
        name, time = detection.id, _time(header, arrival)
        yield header, Sighting(name, time, ()) if pose is None else _posed(name, time, pose, noise)


def _is_in_space(box: Any) -> bool:
    """False for a box that is unset, or is in pixels, as an OAK-D's is."""
    centre, size = point_from_message(box.center.position), point_from_message(box.size)
    is_in_image = centre[2] == 0 and size[2] <= _FLAT and max(size) > _PIXELS
    return any((*centre, *size)) and not is_in_image


def _largest_deviation(covariance: Any) -> float:
    """Of the position, in any direction. 0 for a covariance that is unset, or is none."""
    if not covariance[0] > 0:
        return 0.0
    block = np.reshape(covariance, (6, 6))[:3, :3]
    # Planar trackers mark the height as unknown with a huge variance.
    block = block[:2, :2] if block[2, 2] > 100 else block
    return math.sqrt(np.linalg.eigvalsh(block)[-1]) if np.isfinite(block).all() else 0.0


def _markers(message: Any, arrival: float) -> _Headed:
    for marker in message.markers:
        time = _time(marker.header, arrival)
        if marker.action == _ADD and marker.type in _BODIES:
            name = f"{marker.ns}/{marker.id}" if marker.ns else str(marker.id)
            yield marker.header, _posed(name, time, marker.pose)
        elif marker.action == _ADD and marker.type in _LISTS:
            origin = _posed("", time, marker.pose)
            points = [Sighting("", time, point_from_message(point)) for point in marker.points]
            for seen in placed(points, origin.position, origin.orientation or ()):
                yield marker.header, seen


def placed(
    sightings: list[Sighting], position: tuple[float, ...], orientation: tuple[float, ...]
) -> list[Sighting]:
    """Sightings from a frame that has this pose, as they are in the frame of that pose."""
    from scipy.spatial.transform import Rotation  # slow to load

    if not sightings:
        return []
    turn = Rotation.from_quat(orientation if _is_rotation(orientation) else (0, 0, 0, 1))
    places = turn.apply([seen.position for seen in sightings]) + position
    given = [seen.orientation if _is_rotation(seen.orientation) else None for seen in sightings]
    turns = (turn * Rotation.from_quat([each or (0, 0, 0, 1) for each in given])).as_quat()
    return [
        dataclasses.replace(seen, position=tuple(place), orientation=had and tuple(turned))
        for seen, place, had, turned in zip(
            sightings, places.tolist(), given, turns.tolist(), strict=True
        )
    ]


def _is_rotation(quaternion: tuple[float, ...] | None) -> bool:
    return quaternion is not None and 1e-9 < math.hypot(*quaternion) < math.inf


_READERS: dict[str, Callable[[Any, float], _Headed]] = {
    OBSERVATIONS: _observations,
    DETECTIONS: _detections,
    MARKERS: _markers,
    POSES: _poses,
}
SIGHTING_TYPES = tuple(_READERS)
