"""Streams chosen topics of a ROS 2 bag, and reads as much of a damaged one as there is."""

import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from rosbags.rosbag2 import Reader
from rosbags.rosbag2.storage_mcap import McapReader

from irg_planner.io.bag_decoder import Decoder
from irg_planner.io.bag_storage import openable, storage_files, unpack_message
from irg_planner.io.bag_vision import vision_types
from irg_planner.io.messages import PathLike
from irg_planner.model import InputError

_MOST_LISTED = 40


class Topic(NamedTuple):
    type: str
    messages: int


class Record(NamedTuple):
    """A decoded message, with the nanoseconds at which the recorder logged it."""

    topic: str
    logged: int
    message: Any


class Bag:
    """Made by `open_bag`. Whatever is read is partial if `damage` lists anything afterwards."""

    def __init__(self, readers: dict[str, Any], damage: list[str]) -> None:
        self._readers, self.damage = readers, damage
        connections = [each for reader in readers.values() for each in reader.connections]
        self.topics: dict[str, Topic] = {}
        for each in connections:
            before = self.topics.get(each.topic, Topic(each.msgtype, 0))
            self.topics[each.topic] = Topic(before.type, before.messages + each.msgcount)
        try:
            self._decoder = Decoder(connections)
        except Exception as error:
            raise InputError(f"its message definitions are broken ({first_line(error)})") from None

    def topics_of(self, *types: str) -> list[str]:
        """The topics of these types that hold messages."""
        return sorted(name for name, t in self.topics.items() if t.type in types and t.messages)

    def contents(self) -> str:
        """The topics, for a message that has to say what is here."""
        lines = [
            f"\n  {ascii(name)[1:-1]}  {ascii(topic.type)[1:-1]}  ({topic.messages} messages)"
            for name, topic in sorted(self.topics.items())
        ]
        more = [f"\n  and {len(lines) - _MOST_LISTED} more"] if len(lines) > _MOST_LISTED else []
        damage = f"\nIt is damaged: {'; '.join(self.damage)}." if self.damage else ""
        return "The bag has:" + ("".join(lines[:_MOST_LISTED] + more) or " no topics.") + damage

    def read(self, topics: Collection[str]) -> Iterator[Record]:
        for topic, logged, data in self.read_serialised(topics):
            try:
                message = self._decode(topic, data)
            except Exception:
                self._report(f"some messages on {topic} cannot be decoded")
            else:
                yield Record(topic, logged, message)

    def read_serialised(self, topics: Collection[str]) -> Iterator[Record]:
        """Like `read`, with each message as its CDR bytes."""
        for name, reader in self._readers.items():
            wanted = [
                each
                for each in reader.connections
                if each.topic in topics and self._is_of_type(each)
            ]
            try:
                for connection, logged, data in _stored(reader, wanted) if wanted else ():
                    yield Record(connection.topic, logged, unpack_message(data))
            except Exception as error:
                self._report(f"{name} breaks off ({first_line(error)})")

    def _is_of_type(self, connection: Any) -> bool:
        return connection.msgtype == self.topics[connection.topic].type

    def _decode(self, topic: str, data: bytes) -> Any:
        kind = self.topics[topic].type
        if kind.startswith("vision_msgs/"):
            return vision_types().deserialize_cdr(data, kind)
        return self._decoder.decode(data, kind)

    def _report(self, damage: str) -> None:
        if damage not in self.damage:
            self.damage.append(damage)


@contextmanager
def open_bag(path: PathLike) -> Iterator[Bag]:
    """Open a folder or a bare file. The caller adds its name to any `InputError`."""
    damage: list[str] = []
    readers = {}
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="irg-bag-")))
        for index, file in enumerate(storage_files(Path(path), damage.append)):
            try:
                ready = openable(file, scratch / str(index), damage.append)
                readers[file.name] = stack.enter_context(Reader(ready))
            except InputError as error:
                damage.append(str(error))
            # Broken bytes raise errors of many kinds, in rosbags and in the libraries under it.
            except Exception as error:
                cause = first_line(error).replace(f" {scratch / str(index)}/bag.db3", "")
                damage.append(f"{file.name} is truncated or corrupt ({cause})")
        if not readers:
            raise InputError(f"cannot read the bag: {'; '.join(damage)}")
        yield Bag(readers, damage)


def _stored(reader: Any, connections: list[Any]) -> Iterator[Any]:
    # Without an index, `messages` gives up at the first pair of log times out of order.
    storage = getattr(reader, "storage", None)
    if isinstance(storage, McapReader) and not storage.chunks:
        return storage.messages_scan(connections)
    return reader.messages(connections)


def first_line(error: Exception) -> str:
    """What a library's error says, in brief."""
    return str(error).partition("\n")[0][:200].rstrip(".") or type(error).__name__
