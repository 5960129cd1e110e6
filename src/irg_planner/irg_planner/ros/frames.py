"""Puts what comes in another frame into a node's own, through TF as of the message's stamp."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.time import Time

from irg_planner.io.ros_messages import nanoseconds, point_from_message, quaternion_from_message
from irg_planner.io.sightings import placed
from irg_planner.model import Transform
from irg_planner.ros.conversions import point_message, quaternion_message
from irg_planner.ros.faults import Fault
from irg_planner.ros.node import IrgNode
from irg_planner.tracking import Sighting

_PATIENCE = 1.0  # seconds by which TF may come later than a message of the same stamp
_MOST_WAITING = 1000
_MOVING = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class _Waiting(NamedTuple):
    what: str
    frame: str
    stamp: int
    then: Callable[[Transform | None], None]
    refuse: Callable[[Fault], None]
    deadline: float


class Frames:
    """Without tf2_ros, every other frame is refused. An empty frame on either side matches any."""

    def __init__(self, node: IrgNode, frame: str) -> None:
        self.on_links: Callable[[list[Any], bool], None] = lambda _links, _is_static: None
        """Hears the TransformStamped of each TF message."""
        self._node, self._frame = node, frame.lstrip("/")
        self._waiting: list[_Waiting] = []
        self._buffer: Any = None
        try:
            from tf2_msgs.msg import TFMessage
            from tf2_ros import Buffer
        except ImportError:
            return
        self._buffer = Buffer()
        node.create_subscription(TFMessage, "/tf", lambda m: self._hear(m, False), _MOVING)
        node.create_subscription(TFMessage, "/tf_static", lambda m: self._hear(m, True), _STATIC)
        node.watch(self._retry)

    @property
    def has_tf(self) -> bool:
        """Whether tf2_ros is installed."""
        return self._buffer is not None

    def _hear(self, message: Any, is_static: bool) -> None:
        store = self._buffer.set_transform_static if is_static else self._buffer.set_transform
        for link in message.transforms:
            store(link, "irg")
        self.on_links(message.transforms, is_static)

    def place(
        self,
        what: str,
        header: Any,
        then: Callable[[Transform | None], None],
        refuse: Callable[[Fault], None],
    ) -> None:
        """Call `then` with the pose of the header's frame, now or as soon as TF has it.

        The pose is None for the node's own frame. `refuse` gets a `WRONG_FRAME` fault if TF cannot
        place the frame, and whatever `then` raises.
        """
        self._retry()
        stamp = nanoseconds(header.stamp) or self._node.now_ns()
        deadline = time.monotonic() + _PATIENCE * (len(self._waiting) < _MOST_WAITING)
        self._try(_Waiting(what, header.frame_id.lstrip("/"), stamp, then, refuse, deadline))

    def _retry(self) -> None:
        waiting, self._waiting = self._waiting, []
        for each in waiting:
            self._try(each)

    def _try(self, waiting: _Waiting) -> None:
        try:
            pose = self._pose_of(waiting)
        except Fault as fault:
            if self.has_tf and time.monotonic() < waiting.deadline:
                self._waiting.append(waiting)
            else:
                waiting.refuse(fault)
            return
        try:
            waiting.then(pose)
        except Exception as error:
            waiting.refuse(self._node.fault_of(error))

    def _pose_of(self, waiting: _Waiting) -> Transform | None:
        if not self._frame or waiting.frame in ("", self._frame):
            return None
        reason = "transforming it needs the tf2_ros package of a ROS installation"
        if self.has_tf:
            try:
                stamp = Time(nanoseconds=waiting.stamp)
                found = self._buffer.lookup_transform_core(self._frame, waiting.frame, stamp)
                shift, turn = found.transform.translation, found.transform.rotation
                return Transform(point_from_message(shift), quaternion_from_message(turn))
            except Exception as error:  # tf2's own kinds, and those of a stamp that it cannot take
                reason = f"TF cannot place it: {error}"
        raise Fault(
            "WRONG_FRAME",
            f"{waiting.what}: header.frame_id is {waiting.frame!r}, but this node works in "
            f"{self._frame!r}, and {reason}",
        )

    def move_tracks(self, array: Any, pose: Transform | None) -> None:
        """Rewrite a TargetTrackArray whose frame has this pose, so that it is in the node's."""
        if pose is None:
            return
        array.header.frame_id = self._frame
        for track in (*array.tracks, *array.obstacles):
            points = [Sighting("", 0.0, point_from_message(each)) for each in track.positions]
            points = placed(points, pose.position, pose.orientation)
            track.positions = [point_message(each.position) for each in points]
        for track in array.tracks:
            turns = [
                Sighting("", 0.0, (0.0, 0.0, 0.0), quaternion_from_message(each))
                for each in track.orientations
            ]
            turns = placed(turns, pose.position, pose.orientation)
            track.orientations = [quaternion_message(e.orientation or (0,) * 4) for e in turns]
