"""A mission's live targets: whole tracks, and sightings in any of the standard messages."""

import fnmatch
import functools
import math
from collections.abc import Sequence
from typing import Any

from geometry_msgs.msg import PoseArray
from irg_msgs.msg import TargetObservation, TargetObservationArray, TargetTrackArray
from visualization_msgs.msg import MarkerArray

from irg_planner.io import ros_messages
from irg_planner.io import sightings as messages
from irg_planner.io.ros_messages import nanoseconds, point_from_message, quaternion_from_message
from irg_planner.model import InputError, IrgError, Transform
from irg_planner.model.validation import non_negative
from irg_planner.ros import conversions
from irg_planner.ros.clocks import require_current_obstacles
from irg_planner.ros.conversions import header_message, stamp_message
from irg_planner.ros.faults import require_frame
from irg_planner.ros.frames import Frames
from irg_planner.ros.node import IrgNode
from irg_tracker.mission.forecast import Forecast, Sighting
from irg_tracker.mission.intake import SightingIntake
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.mission.surroundings import Expected
from irg_tracker.nodes.inbox import Inbox
from irg_tracker.nodes.subscriptions import subscribe_to_any

_SIGHTING_TOPICS = [
    ("target_observations", TargetObservationArray, messages.OBSERVATIONS),
    ("target_markers", MarkerArray, messages.MARKERS),
    ("target_poses", PoseArray, messages.POSES),
]
try:
    from vision_msgs.msg import Detection3DArray

    _SIGHTING_TOPICS.append(("target_detections", Detection3DArray, messages.DETECTIONS))
except ImportError:
    pass

_STATIC_FRAME_PERIOD = 0.1
_COMPLAINT_KEPT = 5.0  # seconds


def forecasts_from_message(array: Any, frame: str, spatial: bool) -> dict[str, Forecast]:
    """Read a TargetTrackArray whose stamp is filled in. Raises `IrgError`."""
    require_frame("targets", array.header.frame_id, frame)
    forecasts: dict[str, Forecast] = {}
    targets = ros_messages.targets_from_message(array, 0, spatial)
    for target, track in zip(targets, array.tracks, strict=True):
        if target.id in forecasts:
            raise InputError(f"target {target.id!r}: id is used more than once")
        if spatial and target.track.orientations is None:
            raise InputError(f"target {target.id!r}: the arm agent needs track.orientations")
        margin = non_negative(f"target {target.id!r}: margin", track.margin)
        forecasts[target.id] = Forecast(target, margin)
    return forecasts


def obstacles_from_message(array: Any, now: float, is_live: bool = False) -> dict[str, Expected]:
    """Read the obstacles of a TargetTrackArray whose stamp is filled in. Raises `IrgError`."""
    found: dict[str, Expected] = {}
    targets, obstacles = {t.id for t in array.tracks}, ros_messages.obstacles_from_message(array, 0)
    require_current_obstacles(obstacles, now)
    for obstacle, message in zip(obstacles, array.obstacles, strict=True):
        if obstacle.id in found or obstacle.id in targets:
            raise InputError(f"obstacle {obstacle.id!r}: id is used more than once")
        margin = non_negative(f"obstacle {obstacle.id!r}: margin", message.margin)
        found[obstacle.id] = Expected(obstacle, margin, is_live)
    return found


def stamped_now(message: Any, now: int) -> Any:
    """The message, with `now` in place of a zero stamp."""
    if nanoseconds(message.header.stamp) == 0:
        message.header.stamp = stamp_message(now)
    return message


class LiveTargets:
    """Listens all the time, so that a mission starts with velocities. Bad messages are ignored."""

    def __init__(
        self, node: IrgNode, settings: MissionSettings, spatial: bool, frames: Frames | None = None
    ) -> None:
        self._node, self._settings, self._spatial = node, settings, spatial
        self._frames = frames or Frames(node, settings.frame_id)
        self._complaints: dict[str, tuple[str, float]] = {}
        self._latest: TargetTrackArray | None = None
        self._is_read = False
        self._tracks: dict[str, Forecast] = {}
        self.obstacles: dict[str, Expected] = {}
        """Those of the tracks that `forecasts` last read."""
        self.sightings = SightingIntake(settings, spatial)
        self._named = node.create_publisher(TargetObservationArray, "mission_observations", 50)
        subscribe_to_any(node, TargetTrackArray, "target_tracks", self._on_tracks)
        for topic, kind, name in _SIGHTING_TOPICS:
            Inbox(node, kind, topic, functools.partial(self._on_sightings, topic, name))
        self._patterns = [each.lstrip("/") for each in settings.observation.frames if each]
        self._static_links: dict[str, Any] = {}
        if self._patterns:
            if not self._frames.has_tf:
                raise InputError("parameter observation.frames needs the tf2_ros package")
            self._frames.on_links = self._on_links
            node.watch(self._see_static_frames, _STATIC_FRAME_PERIOD)

    @property
    def complaint(self) -> str:
        """What is wrong with the latest tracks, or was wrong with recent sightings."""
        now = self._node.now()
        return "; ".join(text for text, until in self._complaints.values() if now < until)

    def _complain(self, topic: str, error: IrgError) -> None:
        until = math.inf if topic == "target_tracks" else self._node.now() + _COMPLAINT_KEPT
        self._complaints[topic] = f"ignored on {topic}: {error}", until
        self._node.get_logger().warning(self._complaints[topic][0], throttle_duration_sec=5.0)

    def _on_tracks(self, message: TargetTrackArray) -> None:
        def take(pose: Transform | None) -> None:
            self._frames.move_tracks(message, pose)
            self._latest, self._is_read = message, False

        def refuse(error: IrgError) -> None:
            self.forecasts()
            self._latest = None
            self._complain("target_tracks", error)

        stamped_now(message, self._node.now_ns())
        self._frames.place("targets", message.header, take, refuse)

    def forget_superseded(self) -> None:
        """A new mission must not fall back on old tracks because the latest are bad."""
        self._tracks, self.obstacles, self._is_read = {}, {}, False

    def _on_sightings(self, topic: str, kind: str, message: Any, arrival: float) -> int:
        groups = messages.sightings_in(message, kind, arrival)
        for header, sightings in groups:
            self._place(topic, header, sightings, arrival)
        return sum(len(sightings) for _, sightings in groups)

    def _on_links(self, links: list[Any], is_static: bool) -> None:
        """A frame that is a target is sighted in its parent."""
        groups: dict[tuple[int, str], list[Any]] = {}
        for link in links:
            name = link.child_frame_id.lstrip("/")
            if not any(fnmatch.fnmatchcase(name, pattern) for pattern in self._patterns):
                continue
            if is_static:
                link.header.stamp, self._static_links[name] = stamp_message(0), link
            groups.setdefault((nanoseconds(link.header.stamp), link.header.frame_id), []).append(
                link
            )
        for (stamp, _), group in groups.items():
            now = self._node.now()
            sightings = [_sighted_frame(link, stamp / 1e9 or now) for link in group]
            self._place("TF", group[0].header, sightings, now)

    def _see_static_frames(self) -> None:
        self._on_links(list(self._static_links.values()), True)

    def _place(self, topic: str, header: Any, sightings: list[Sighting], arrival: float) -> None:
        complain = functools.partial(self._complain, topic)
        try:
            dated = self.sightings.dated((topic, header.frame_id), sightings, arrival)
        except InputError as error:
            complain(error)
            return
        if usable := self.sightings.usable(dated, complain):
            self._frames.place("sightings", header, functools.partial(self._see, usable), complain)

    def _see(self, sightings: list[Sighting], pose: Transform | None) -> None:
        if pose is not None:
            sightings = messages.placed(sightings, pose.position, pose.orientation)
        named = self.sightings.see(sightings)
        if self._named.get_subscription_count():
            self._named.publish(self._named_message(named))

    def _named_message(self, named: Sequence[tuple[str, Sighting]]) -> Any:
        """The sightings in this node's frame, under the ids of the mission's outcomes."""
        header = header_message(round(named[0][1].time * 1e9), self._settings.frame_id)
        observations = [
            TargetObservation(
                id=name,
                position=conversions.point_message(seen.position),
                orientation=conversions.quaternion_message(seen.orientation or (0, 0, 0, 1)),
                radius=seen.radius or self._settings.observation.radius,
                opens=conversions.stamp_after(0, seen.opens if math.isfinite(seen.opens) else 0),
                closes=conversions.stamp_after(0, seen.closes if math.isfinite(seen.closes) else 0),
                priority=seen.priority,
                dwell=seen.dwell,
                prize=seen.prize,
                keep_clear=seen.keep_clear or self._settings.observation.keep_clear,
            )
            for name, seen in named
        ]
        return TargetObservationArray(header=header, observations=observations)

    def forecasts(self) -> dict[str, Forecast]:
        """Every live target. A track outranks the sightings of the same id."""
        if (message := self._latest) is not None and not self._is_read:
            self._is_read = True
            try:
                frame = self._settings.frame_id
                tracks = forecasts_from_message(message, frame, self._spatial)
                obstacles = obstacles_from_message(message, self._node.now(), True)
                self._tracks, self.obstacles = tracks, obstacles
                self._complaints.pop("target_tracks", None)
            except IrgError as error:
                self._complain("target_tracks", error)
        now, rate = self._node.now(), self._settings.replan.margin_rate
        tracked = {k: Forecast(f.target, f.margin, rate, now) for k, f in self._tracks.items()}
        complain = functools.partial(self._complain, "sightings")
        return self.sightings.forecasts(now, complain) | tracked


def _sighted_frame(link: Any, time: float) -> Sighting:
    shift, turn = link.transform.translation, link.transform.rotation
    name = link.child_frame_id.lstrip("/")
    return Sighting(name, time, point_from_message(shift), quaternion_from_message(turn))
