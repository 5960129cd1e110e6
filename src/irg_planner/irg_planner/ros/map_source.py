"""A node's present map: from a file or from a topic, less its keep-out zones."""

import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from nav_msgs.msg import OccupancyGrid

from irg_planner.io.maps import Grid, floor_map, grid_from_message, read_grid, with_keep_out
from irg_planner.io.maps.grid import FREE
from irg_planner.io.maps.packing import UNSET_CLEARANCE, map_from_message
from irg_planner.io.messages import naming
from irg_planner.model import FloorMap, InputError
from irg_planner.ros.faults import Fault, require_frame
from irg_planner.ros.node import LATCHED, IrgNode
from irg_planner.ros.settings import setting

_UNKNOWN_SPACE = ("auto", "free", "blocked")
_MAPPERS = re.compile("slam|cartographer|rtabmap|mapper|mapping")  # in the names of nodes


@dataclass(frozen=True)
class MapSettings:
    file: str = setting("", "A map_server YAML file, in frame_id. Empty: none.")
    topic: str = setting("", "An OccupancyGrid topic, such as map, in place of the file.")
    clearance: float = setting(0.3, "From the robot's centre to any blocked cell (m).", 0, 100)
    mask_files: tuple[str, ...] = setting(("",), "Keep-out masks, as map_server YAML files.")
    mask_topics: tuple[str, ...] = setting(("",), "Keep-out masks, as OccupancyGrid topics.")
    free_up_to: int = setting(0, "The highest occupancy that counts as free.", 0, 99)
    unknown: str = setting("auto", "Unknown space: free, blocked, or auto: free if the map grows.")

    def __post_init__(self) -> None:
        if self.unknown not in _UNKNOWN_SPACE:
            raise InputError(
                f"parameter map.unknown must be auto, free or blocked, not {self.unknown!r}"
            )
        if self.file and self.topic:
            raise InputError("give the parameter map.file or map.topic, not both")


@dataclass(frozen=True)
class MapGroup:
    """The map.* parameters."""

    map: MapSettings = MapSettings()


class MapSource:
    """Declares the map.* parameters. `on_change` is called when a topic has changed `current`."""

    def __init__(
        self, node: IrgNode, frame: str, on_change: Callable[[], None] = lambda: None
    ) -> None:
        self.settings = settings = node.declare_settings(MapGroup).map
        self.current: FloorMap | None = None
        """None if there is no map, or while `is_waiting`."""
        self._node, self._frame, self._on_change = node, frame, on_change
        self._said: set[str] = set()
        self._is_growing = False
        self._grid = self._read("parameter map.file", settings.file) if settings.file else None
        self._masks = {
            file: self._read("parameter map.mask_files", file, is_mask=True)
            for file in filter(None, settings.mask_files)
        }
        self._awaited: dict[str, Fault] = {}
        for topic in filter(None, dict.fromkeys([settings.topic, *settings.mask_topics])):
            self._subscribe(topic)
        self._combine()

    @property
    def is_waiting(self) -> bool:
        """Whether a topic that the parameters name has brought no usable grid yet."""
        return bool(self._awaited)

    def for_goal(self, message: Any) -> FloorMap | None:
        """The map that a goal's irg_msgs/FloorMap means: its cells, its file, or else `current`.

        Keep-out masks apply to each. Raises a `Fault` while a topic that it needs is awaited.
        """
        clearance = message.clearance
        if clearance == UNSET_CLEARANCE:
            clearance = self.settings.clearance
        floor = map_from_message(message, clearance)
        if floor is None and message.file:
            grid = self._read("map.file", message.file)
            floor = floor_map(grid, clearance, free_up_to=self.settings.free_up_to)
            floor = dataclasses.replace(floor, allow_unknown=self.settings.unknown == "free")
        for topic, fault in self._awaited.items():
            if floor is None or topic != self.settings.topic:
                raise Fault(fault.code, str(fault))
        floor = self.current if floor is None else with_keep_out(floor, self._masks.values())
        if floor is None:
            if self._masks or message.clearance > 0:
                needy = "a keep-out mask" if self._masks else "map.clearance"
                raise InputError(f"{needy} needs a map, and neither the goal nor the node has one")
            return None
        asked: dict[str, Any] = {
            "clearance": clearance,
            "may_leave_wall": bool(message.may_leave_wall),
            "allow_unknown": floor.allow_unknown or bool(message.allow_unknown),
        }
        is_as_asked = all(getattr(floor, name) == value for name, value in asked.items())
        return floor if is_as_asked else dataclasses.replace(floor, **asked)

    def _read(self, field: str, file: str, is_mask: bool = False) -> Grid:
        with naming(field):
            grid = read_grid(file, is_mask)
        for doubt in grid.warnings:
            self._warn(f"{file}: {doubt}")
        return grid

    def _subscribe(self, topic: str) -> None:
        try:
            name = self._node.resolve_topic_name(topic)
        except Exception:  # rclpy's kinds differ between distributions.
            raise InputError(f"the parameters of map name {topic!r}, which is no topic") from None
        self._node.create_subscription(OccupancyGrid, topic, partial(self._hear, topic), LATCHED)
        reason = f"no grid has arrived on {name}, whose publisher must be active, and must latch"
        self._awaited[topic] = Fault("NOT_READY", reason)

    def _hear(self, topic: str, message: OccupancyGrid) -> None:
        try:
            require_frame(f"the grid on {topic}", message.header.frame_id, self._frame)
            with naming(f"the grid on {topic}"):
                grid = grid_from_message(message)
        except (Fault, InputError) as error:
            self._warn(f"Ignored {error}")
            if topic in self._awaited:
                self._awaited[topic] = Fault(getattr(error, "code", "NOT_READY"), str(error))
            return
        for doubt in grid.warnings:
            self._warn(f"{topic}: {doubt}")
        self._awaited.pop(topic, None)
        if topic == self.settings.topic:
            self._is_growing, self._grid = self._is_being_mapped(grid), grid
        else:
            self._masks[topic] = grid
        if self._combine():
            self._on_change()

    def _is_being_mapped(self, grid: Grid) -> bool:
        """A map server sends its map once, and SLAM again and again. Its name tells that sooner."""
        topic = self._node.resolve_topic_name(self.settings.topic)
        names = [each.node_name for each in self._node.get_publishers_info_by_topic(topic)]
        if not (grid.cells < FREE).any() or any("map_server" in name for name in names):
            return False
        return self._grid is not None or any(map(_MAPPERS.search, names))

    def _combine(self) -> bool:
        """Whether that gives another map. SLAM repeats one that has not changed."""
        if self._grid is None or self._awaited:
            return False
        settings = self.settings
        floor = floor_map(self._grid, settings.clearance, self._masks.values(), settings.free_up_to)
        if settings.unknown == "free" or (settings.unknown == "auto" and self._is_growing):
            floor = dataclasses.replace(floor, allow_unknown=True)
        if floor == self.current:
            return False
        self.current = floor
        return True

    def _warn(self, text: str) -> None:
        if text not in self._said:
            self._said = {*list(self._said)[:100], text}
            self._node.get_logger().warning(text)
