"""How the robot moved, from the best topic that a bag has for it."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from irg_planner.io.bag import Bag, Record
from irg_planner.io.messages import brief
from irg_planner.io.pose_series import POSE_TYPES, Nanoseconds, Series, on_one_clock, pose_of
from irg_planner.io.ros_messages import StampedTour, quaternion_from_message
from irg_planner.model import InputError
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import Floats

_STATE, _JOINTS = "irg_msgs/msg/AgentState", "sensor_msgs/msg/JointState"
# Best first. Only `agent_state` and `odom` are the robot's own belief.
_BASE_TOPICS = ("ground_truth", "mocap_pose", "agent_state", "odom")
_ARM_TOPICS = ("joint_states", "agent_state")
_JOINT_NAME = re.compile(r"(.*\D)([1-7])")
_HOUR = 3600 * 10**9


class Stream(NamedTuple):
    """Configurations by stamp: x, y and heading, or seven joint angles."""

    topic: str
    stamps: Nanoseconds
    configurations: Floats

    def since(self, epoch: int) -> tuple[Floats, Floats]:
        return (self.stamps - epoch) / 1e9, self.configurations


class RecordedMotion:
    """Collects one robot's poses. `topics` are those that `add` wants."""

    def __init__(self, bag: Bag, prefix: str, tour: StampedTour, chosen: str | None) -> None:
        self._agent, self._frame = tour.scenario.agent, tour.frame.lstrip("/")
        self._is_arm = traits_of(self._agent).is_spatial
        usable = bag.topics_of(_STATE, *((_JOINTS,) if self._is_arm else POSE_TYPES))
        names = [prefix + name for name in (_ARM_TOPICS if self._is_arm else _BASE_TOPICS)]
        self._state = prefix + "agent_state"
        if chosen is not None:
            names = [chosen if chosen.startswith("/") else prefix + chosen]
        self._candidates = [name for name in names if name in usable]
        if not self._candidates:
            raise InputError(
                f"the robot's motion is not on {' or '.join(names)}; name its topic with "
                f"--pose-topic. {bag.contents()}"
            )
        self.topics = {*self._candidates, *({self._state} & {*usable})}
        self._series = {topic: Series() for topic in self.topics}
        self._joint_names: list[str] = []

    def add(self, record: Record) -> None:
        topic, logged, message = record
        row = self._joints(message) if self._is_arm else _planar(message)
        if row is not None:
            self._series[topic].add(message.header, logged, row)

    def _joints(self, message: Any) -> Any:
        if hasattr(message, "configuration"):
            return message.configuration if len(message.configuration) == 7 else None
        angles = dict(zip(message.name, message.position, strict=False))
        self._joint_names = self._joint_names or min(
            _arms(angles),
            key=lambda names: math.dist([angles[name] for name in names], self._agent.start),
            default=[],
        )
        has_all = self._joint_names and all(name in angles for name in self._joint_names)
        return [angles[name] for name in self._joint_names] if has_all else None

    def clock_offset(self, logged: int, default: int) -> int:
        """What to add to a log time, about then, to get the time on the robot's clock."""
        state = self._series.get(self._state)
        if not state:
            return default
        nearest = min(int(np.searchsorted(state.logged, logged)), len(state) - 1)
        return int(state.stamps[nearest] - state.logged[nearest])

    def streams(self, tour_offset: int, notes: list[str]) -> tuple[Stream, Stream | None]:
        """The stream to judge by, and the robot's own estimate if that is another one.

        `tour_offset` is how far a tour's stamp was ahead of its log time.
        """
        topic = next((name for name in self._candidates if self._is_usable(name, notes)), None)
        if topic is None:
            causes = "; ".join(notes) or "no message has a pose, or all seven joints"
            raise InputError(f"no motion on {', '.join(self._candidates)} can be used: {causes}")
        used = {name: self._series[name] for name in (self._state, topic) if self._series.get(name)}
        stamps = on_one_clock(used, notes)
        if self._state not in used:
            stamps[topic] = _on_tour_clock(
                topic, stamps[topic], used[topic].logged, tour_offset, notes
            )
        streams = {name: Stream(name, stamps[name], each.values) for name, each in used.items()}
        return streams.pop(topic), streams.get(self._state)

    def _is_usable(self, topic: str, notes: list[str]) -> bool:
        others = self._series[topic].frames - {"", self._frame}
        if others and self._frame and not self._is_arm:
            notes.append(f"{topic} is in the frame {brief(min(others))}, not {brief(self._frame)}")
            return False
        return len(self._series[topic]) > 0


def _on_tour_clock(
    topic: str, stamps: Nanoseconds, logged: Nanoseconds, tour_offset: int, notes: list[str]
) -> Nanoseconds:
    """A tour's stamp is only near its log time, so this can tell only clocks that are far apart."""
    offset = int(np.median(stamps - logged))
    if abs(offset - tour_offset) < _HOUR:
        return stamps
    notes.append(f"{topic} is stamped by another clock than the tours; aligned by log times")
    return stamps - offset + (tour_offset if abs(tour_offset) > _HOUR else 0)


def _planar(message: Any) -> tuple[float, float, float] | None:
    if not hasattr(message, "configuration"):
        x, y, _, *turn = pose_of(message)
    elif len(message.configuration) >= 2:
        (x, y), turn = (
            message.configuration[:2],
            [*quaternion_from_message(message.pose.orientation)],
        )
    else:
        return None
    i, j, k, w = turn
    return x, y, math.atan2(2 * (w * k + i * j), w * w + i * i - j * j - k * k)


def _arms(angles: dict[str, float]) -> Iterator[list[str]]:
    """Each set of seven joints that differ only in a last digit, as lbr_A1 to lbr_A7 do."""
    for stem in sorted({match[1] for name in angles if (match := _JOINT_NAME.fullmatch(name))}):
        names = [f"{stem}{number}" for number in range(1, 8)]
        if all(name in angles for name in names):
            yield names
