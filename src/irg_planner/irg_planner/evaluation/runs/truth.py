"""Where a run's targets really were, as well as the bag can tell."""

import math
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from irg_planner.evaluation.runs.episodes import Episode
from irg_planner.evaluation.runs.standing import StandingTrack, open_only
from irg_planner.io.bag import Record
from irg_planner.io.obstacle_history import ObstacleHistory
from irg_planner.io.pose_series import Series, sighted_pose
from irg_planner.io.ros_messages import (
    nanoseconds,
    obstacles_from_message,
    seconds_since,
    targets_from_message,
)
from irg_planner.io.track_history import TrackHistory
from irg_planner.model import InputError, Obstacle, Target, Track
from irg_planner.model.agent_kinds import traits_of

TRUE_TRACKS, LIVE_TRACKS, SIGHTINGS = "ground_truth_tracks", "target_tracks", "target_observations"
NAMED_SIGHTINGS = "mission_observations"
SIGHTING_TOPICS = (SIGHTINGS, NAMED_SIGHTINGS)
TOPIC_TYPES = {
    TRUE_TRACKS: "irg_msgs/msg/TargetTrackArray",
    LIVE_TRACKS: "irg_msgs/msg/TargetTrackArray",
    SIGHTINGS: "irg_msgs/msg/TargetObservationArray",
    NAMED_SIGHTINGS: "irg_msgs/msg/TargetObservationArray",
}
AFTERMATH = 30 * 10**9  # nanoseconds of sightings past a run's end, for a replay that takes longer
_TOURS = "active_tour"
_LONGEST_GAP = 1.1  # seconds between two sightings that a straight line still joins


def target_topics(prefix: str, topics_of: Callable[[str], Collection[str]]) -> list[str]:
    """A bag's topics of targets. The mission's own list of sightings holds those of every input."""
    found = [
        prefix + name for name, kind in TOPIC_TYPES.items() if prefix + name in topics_of(kind)
    ]
    superseded = prefix + SIGHTINGS if prefix + NAMED_SIGHTINGS in found else None
    return [topic for topic in found if topic != superseded]


class TargetTruth:
    """Ground truth if there is any. Otherwise sightings, then live tracks, then the tours' own.

    A sighted target can be hit only while it was in view, since a prediction is no evidence.
    """

    def __init__(self, episode: Episode, clock_offset: Callable[[int], int]) -> None:
        self._epoch, self._clock_offset = episode.epoch, clock_offset
        self._is_spatial = traits_of(episode.tours[0].scenario.agent).is_spatial
        self._true = TrackHistory()
        self._obstacles = {topic: ObstacleHistory() for topic in (TRUE_TRACKS, LIVE_TRACKS, _TOURS)}
        self._planned: dict[str, StandingTrack] = {}
        self._live: dict[str, StandingTrack] = {}
        self._first_planned: dict[str, tuple[float, Target]] = {}
        self._sightings: dict[str, Series] = {}
        self._last_seen: dict[str, Any] = {}
        self.refused = 0
        """How many messages were malformed. The mission ignored them too."""
        self._until = 0.0
        for tour in episode.tours:
            later = (tour.epoch - self._epoch) / 1e9
            for target in (target.shifted(later) for target in tour.scenario.targets):
                self._first_planned.setdefault(target.id, (later, target))
                self._stand(self._planned, target, later)
            obstacles = (obstacle.shifted(later) for obstacle in tour.scenario.obstacles)
            self._obstacles[_TOURS].add(obstacles, later)
            self._until = max([self._until, *(later + stop.time for stop in tour.tour.stops)])
        self._ids = set(self._planned)
        if episode.ending is not None:
            self._ids |= {outcome.target_id for outcome in episode.ending.report.outcomes}
            self._until = (episode.ending.end - self._epoch) / 1e9

    @staticmethod
    def _stand(tracks: dict[str, StandingTrack], target: Target, arrival: float) -> None:
        if target.id in tracks:
            tracks[target.id].add(target, arrival)
        else:
            tracks[target.id] = StandingTrack(target)

    def add(self, record: Record) -> None:
        topic, logged, message = record
        stamp, heard = nanoseconds(message.header.stamp), logged + self._clock_offset(logged)
        arrival = stamp or heard
        if topic.endswith(SIGHTING_TOPICS):
            self._add_sightings(message, arrival)
            return
        try:
            epoch = self._epoch - arrival + stamp
            targets = targets_from_message(message, epoch, self._is_spatial)
            obstacles = obstacles_from_message(message, epoch)
        except InputError:
            self.refused += 1
            return
        self._obstacles[topic.rpartition("/")[2]].add(obstacles, (heard - self._epoch) / 1e9)
        if topic.endswith(TRUE_TRACKS):
            self._true.add(targets)
        else:
            self._add_live(targets, (heard - self._epoch) / 1e9)

    def _add_live(self, targets: Iterable[Target], arrival: float) -> None:
        for target in (target for target in targets if target.id in self._ids):
            planned_at, planned = self._first_planned.get(target.id, (math.inf, target))
            if target.id not in self._live and planned_at < arrival:  # It came in the goal.
                self._stand(self._live, planned, planned_at)
            self._stand(self._live, target, arrival)

    def _add_sightings(self, message: Any, arrival: int) -> None:
        for seen in message.observations:
            if seen.id in self._ids:
                series = self._sightings.setdefault(seen.id, Series())
                series.add(message.header, arrival, sighted_pose(seen))
                self._last_seen[seen.id] = seen

    def targets(self) -> list[Target]:
        true = self._true.targets()
        if self._ids & {target.id for target in true}:
            return true
        until = self._until + AFTERMATH / 1e9
        found = {name: each.target(until) for name, each in (self._planned | self._live).items()}
        for name, seen in self._last_seen.items():
            try:
                if radius := seen.radius or (found[name].radius if name in found else None):
                    found[name] = self._as_sighted(name, radius)
                elif self._is_spatial:
                    found[name] = self._as_sighted(name, 0.0)
            except InputError:
                self.refused += 1
        return list(found.values())

    def obstacles(self, targets: Collection[Target]) -> list[Obstacle]:
        """Each from the best source that has it. A target that was done stays a target."""
        found: list[Obstacle] = []
        for history in self._obstacles.values():
            taken = {each.id for each in targets} | {each.id for each in found}
            found += history.obstacles(taken, self._until + AFTERMATH / 1e9)
        return found

    def _as_sighted(self, name: str, radius: float) -> Target:
        series, last = self._sightings[name], self._last_seen[name]
        finite = np.isfinite(series.values[:, :3]).all(axis=1)
        times, first = np.unique((series.logged[finite] - self._epoch) / 1e9, return_index=True)
        poses = series.values[finite][first]
        if self._is_spatial:
            track = Track(poses[:, :3], times, orientations=poses[:, 3:])
        else:
            track = Track(poses[:, :2], times)
        opens = seconds_since(self._epoch, last.opens) if nanoseconds(last.opens) else -math.inf
        closes = seconds_since(self._epoch, last.closes) if nanoseconds(last.closes) else math.inf
        spells = np.split(times, np.flatnonzero(np.diff(times) > _LONGEST_GAP) + 1)
        windows = [(max(each[0], opens), min(each[-1] - last.dwell, closes)) for each in spells]
        terms = {"priority": last.priority, "dwell": last.dwell, "prize": last.prize}
        return open_only(Target(name, Track([[0.0, 0.0]]), radius, **terms), track, windows)
