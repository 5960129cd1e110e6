"""Reads a ROS 1 bag as if it were one of ROS 2, by the definitions that it always holds."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rosbags.rosbag1 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from irg_planner.io.bag import Bag, Topic, first_line
from irg_planner.io.messages import PathLike
from irg_planner.io.sightings import DETECTIONS
from irg_planner.model import InputError

_RENAMED = {"tf/msg/tfMessage": "tf2_msgs/msg/TFMessage"}


class Ros1Bag(Bag):
    """Only `read` gives what ROS 2 would. The serialised messages stay those of ROS 1."""

    def __init__(self, name: str, reader: Reader) -> None:
        super().__init__({name: reader}, [])
        self._definitions = {each.topic: each for each in reversed(reader.connections)}
        self._stores: dict[str, Typestore] = {}
        self.topics = {
            topic: Topic(_RENAMED.get(kind, kind), count)
            for topic, (kind, count) in self.topics.items()
        }

    def _is_of_type(self, connection: Any) -> bool:
        kind = connection.msgtype
        return _RENAMED.get(kind, kind) == self.topics[connection.topic].type

    def _decode(self, topic: str, data: bytes) -> Any:
        source = self._definitions[topic]
        if topic not in self._stores:
            store = get_typestore(Stores.EMPTY)
            store.register(get_types_from_msg(source.msgdef.data, source.msgtype))
            self._stores[topic] = store
        message: Any = self._stores[topic].deserialize_ros1(data, source.msgtype)
        for detection in message.detections if source.msgtype == DETECTIONS else ():
            # ROS 1's detections have no id, and each result is its own hypothesis.
            detection.id = getattr(detection, "tracking_id", "")
            for result in detection.results:
                result.hypothesis = result
        return message


@contextmanager
def open_ros1_bag(path: PathLike) -> Iterator[Bag]:
    """The caller adds the file's name to any `InputError`."""
    with ExitStack() as stack:
        try:
            reader = stack.enter_context(Reader(Path(path)))
        # Broken bytes raise errors of many kinds, in rosbags and in the libraries under it.
        except Exception as error:
            raise InputError(
                f"cannot read the ROS 1 bag ({first_line(error)}); if its recorder was killed, "
                "rosbag reindex mends it"
            ) from None
        yield Ros1Bag(Path(path).name, reader)
