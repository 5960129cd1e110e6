"""Publishes a recorded run's live targets again, moved onto the simulation's clock."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from irg_msgs.msg import TargetObservationArray, TargetTrackArray
from rclpy.serialization import deserialize_message

from irg_planner.evaluation.runs.truth import LIVE_TRACKS, SIGHTINGS, TRUE_TRACKS
from irg_planner.io.bag import open_bag
from irg_planner.io.bag_decoder import encode
from irg_planner.io.messages import naming
from irg_planner.io.ros_messages import nanoseconds
from irg_planner.ros.conversions import header_message, stamp_message, tracks_message
from irg_planner.ros.node import LATCHED, IrgNode, run_node
from irg_planner.ros.settings import setting
from irg_tracker.replay.recorded_run import chosen_run, live_ids, live_topics, until_end

_PERIOD = 0.05
_OLDEST_SIGHTING = 2 * 10**9  # nanoseconds; enough to give a mission its first velocities


@dataclass(frozen=True)
class ReplayerSettings:
    bag: str = setting("", "The bag to replay.")
    run: int = setting(1, "Which of its runs, as `irg evaluate` numbers them.", 1, 1_000_000)


class Replayer(IrgNode):
    """The scenario runner's ground truth says when the recorded run's time 0 is to be."""

    def __init__(self, **options: Any) -> None:
        super().__init__("irg_replayer", **options)
        settings = self.declare_settings(ReplayerSettings)
        self._files = ExitStack()
        with naming(settings.bag):
            bag = self._files.enter_context(open_bag(settings.bag))
            self._run = run = chosen_run(bag, settings.run)
            live = live_ids(bag, run)
        self._from_goal = [target for target in run.scenario.targets if target.id not in live]
        self._goals_obstacles = [each for each in run.scenario.obstacles if each.id not in live]
        self._records = until_end(bag.read(live_topics(bag, run)), run)
        self._next = next(self._records, None)
        self._shift = 0
        self._tracks = self.create_publisher(TargetTrackArray, LIVE_TRACKS, LATCHED)
        self._sightings = self.create_publisher(TargetObservationArray, SIGHTINGS, 100)
        self._start = self.create_subscription(
            TargetTrackArray, TRUE_TRACKS, self._on_start, LATCHED
        )

    def _on_start(self, truth: TargetTrackArray) -> None:
        self.destroy_subscription(self._start)
        epoch = nanoseconds(truth.header.stamp)
        self._shift = epoch - self._run.episode.epoch
        self._publish_due(TargetTrackArray(header=header_message(epoch, truth.header.frame_id)))
        self.create_timer(_PERIOD, self._publish_due)

    def _publish_due(self, tracks: TargetTrackArray | None = None) -> None:
        """Each array of tracks replaces the one before, so only the last that is due goes out."""
        now = self.now_ns()
        while self._next and (due := self._next.logged + self._run.log_offset + self._shift) <= now:
            topic, data = self._next.topic, encode(self._next.message)
            self._next = next(self._records, None)
            if topic.endswith(LIVE_TRACKS):
                tracks = self._moved(deserialize_message(data, TargetTrackArray), due)
            elif now - due < _OLDEST_SIGHTING:
                self._sightings.publish(
                    self._moved(deserialize_message(data, TargetObservationArray), due)
                )
        if tracks is not None:
            ahead = (self._run.episode.epoch + self._shift - nanoseconds(tracks.header.stamp)) / 1e9
            own = tracks_message(
                [each.shifted(ahead) for each in self._from_goal],
                obstacles=[each.shifted(ahead) for each in self._goals_obstacles],
            )
            tracks.tracks += own.tracks
            tracks.obstacles += own.obstacles
            self._tracks.publish(tracks)

    def _moved(self, message: Any, due: int) -> Any:
        """A zero in the header meant the time of arrival, and a zero in a window means none."""
        stamp = nanoseconds(message.header.stamp)
        message.header.stamp = stamp_message(stamp + self._shift if stamp else due)
        for seen in getattr(message, "observations", ()):
            seen.opens, seen.closes = (
                stamp_message(nanoseconds(end) and nanoseconds(end) + self._shift)
                for end in (seen.opens, seen.closes)
            )
        return message

    def destroy_node(self) -> None:
        self._files.close()
        super().destroy_node()


def main() -> int:
    return run_node(Replayer)
