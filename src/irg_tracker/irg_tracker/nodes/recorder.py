"""Records all that `irg evaluate` and a replay need. It only listens, and needs no rosbag2."""

import functools
from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from irg_msgs.msg import (
    AgentState,
    Report,
    TargetObservationArray,
    TargetTrackArray,
    Tour,
    VisitEvent,
)
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from sensor_msgs.msg import JointState

from irg_planner.io.bag_writer import BagWriter
from irg_planner.model import InputError
from irg_planner.ros.node import IrgNode, run_node
from irg_planner.ros.settings import setting
from irg_tracker.nodes.subscriptions import once_latched

# Best effort hears any publisher, and can never slow one down.
_STREAM = QoSProfile(depth=10_000, reliability=ReliabilityPolicy.BEST_EFFORT)
_MOST_WAITING = 1000
_KEPT = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_TOPICS = (
    ("agent_state", AgentState, _STREAM),
    ("ground_truth", PoseStamped, _STREAM),
    ("mocap_pose", PoseStamped, _STREAM),
    ("joint_states", JointState, _STREAM),
    ("target_tracks", TargetTrackArray, _STREAM),
    ("target_observations", TargetObservationArray, _STREAM),
    ("mission_observations", TargetObservationArray, _STREAM),
    ("diagnostics", DiagnosticArray, _STREAM),
    ("visit_events", VisitEvent, _STREAM),
    ("tour", Tour, _KEPT),
    ("active_tour", Tour, _KEPT),
    ("tour_report", Report, _KEPT),
    ("mission_report", Report, _KEPT),
    # Last, because the scenario runner starts once this one is subscribed.
    ("ground_truth_tracks", TargetTrackArray, _KEPT),
)


@dataclass(frozen=True)
class RecorderSettings:
    bag: str = setting("", "The folder to record to. It must not exist yet.")


class Recorder(IrgNode):
    """Log times are on this node's clock, so they are simulated times in a simulation."""

    def __init__(self, **options: Any) -> None:
        super().__init__("irg_recorder", **options)
        settings = self.declare_settings(RecorderSettings)
        if not settings.bag:
            raise InputError("parameter bag must name a folder to record to")
        self._path = settings.bag
        self._bag: BagWriter | None = BagWriter(settings.bag)
        self._latest: dict[str, tuple[Subscription, bytes]] = {}
        self._names: dict[Subscription, str] = {}
        self._waiting: list[tuple[Subscription, bytes]] = []
        for entry in _TOPICS:
            self._subscribe(*entry)
        latched = functools.partial(self._subscribe, "target_tracks", TargetTrackArray, _KEPT)
        once_latched(self, "target_tracks", latched)
        self.watch(self._catch_up)
        self.get_logger().info(f"Recording to {self._path}")

    def _subscribe(self, topic: str, kind: type, qos: QoSProfile, **options: Any) -> None:
        subscription: Subscription = self.create_subscription(
            kind, topic, lambda data: self._take(subscription, data), qos, raw=True, **options
        )
        # A topic keeps its usual name in the bag, however it is remapped.
        self._names[subscription] = f"{self.get_namespace().rstrip('/')}/{topic}"

    def _take(self, source: Subscription, data: bytes) -> None:
        """A message waits for a simulator's clock, or the bag would begin with a long silence."""
        self._waiting.append((source, data))
        if self.now_ns() or len(self._waiting) > _MOST_WAITING:
            self._write_waiting()

    def _write_waiting(self) -> None:
        waiting, self._waiting = self._waiting, []
        for source, data in waiting:
            self._write(source, data)

    def _write(self, source: Subscription, data: bytes) -> None:
        topic, kind = self._names[source], source.msg_type
        heard_by, last = self._latest.pop(topic, (source, b""))
        # Both subscriptions to target_tracks hear a publisher that latches.
        if self._bag is None or (heard_by is not source and data == last):
            return
        self._latest[topic] = source, data
        name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        is_latched = source.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL
        try:
            self._bag.write(topic, name, self.now_ns(), data, is_latched)
        except OSError as error:
            self._give_up(error)

    def _catch_up(self) -> None:
        """The executor hands over one message a turn, which a fast simulation outruns."""
        for source in self._names:
            with source.handle:
                while (taken := source.handle.take_message(source.msg_type, True)) is not None:
                    self._take(source, taken[0])
        try:
            if self._bag is not None:
                self._bag.flush_if_due()
        except OSError as error:
            self._give_up(error)

    def _give_up(self, error: OSError) -> None:
        self._bag = None
        self.get_logger().error(f"Recording to {self._path} has stopped: {error.strerror}")

    def destroy_node(self) -> None:
        self._catch_up()
        self._write_waiting()
        try:
            if self._bag is not None:
                self._bag.close()
        except OSError as error:
            self._give_up(error)
        super().destroy_node()


def main() -> int:
    return run_node(Recorder)
