"""What the mission node knows of a mobile base: its limits, pose, visits and surroundings."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from irg_msgs.msg import AgentState, VisitEvent
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Float64

from irg_planner.io.ros_messages import (
    bounds_from_message,
    nanoseconds,
    point_from_message,
    quaternion_from_message,
)
from irg_planner.model import FloorMap, InputError
from irg_planner.ros.conversions import header_message, stamp_after
from irg_planner.ros.map_source import MapSource
from irg_planner.ros.node import LATCHED, IrgNode
from irg_planner.ros.planner_settings import AgentSettings, completed_agent
from irg_planner.ros.settings import setting
from irg_planner.ros.shrink import Shrink
from irg_tracker.execution import Measurement, Outcome
from irg_tracker.mission.surroundings import Surroundings
from irg_tracker.mission.terms import Base
from irg_tracker.nodes.inbox import Inbox
from irg_tracker.nodes.messages import points_of
from irg_tracker.nodes.subscriptions import subscribe_to_any
from irg_tracker.turtlebot.controller import turn_time
from irg_tracker.turtlebot.drive import STEERINGS
from irg_tracker.turtlebot.settings import DriveSettings, Gains

_SAME_VISIT = 1.0  # seconds


@dataclass(frozen=True)
class _TrackerGroup:
    controller: Gains = Gains()
    bounds: tuple[float, ...] = setting((), "min x, min y, max x, max y of visits, or none.")


class BaseListener:
    """Calls `on_pose` with each pose that the tracker steers by."""

    def __init__(
        self,
        node: IrgNode,
        agent: AgentSettings,
        on_pose: Callable[[Measurement], None],
        frame: str = "",
    ) -> None:
        self.speed_limit = math.inf
        self.frame = ""
        """That of the poses."""
        self._found: np.ndarray | None = None
        self._margins = np.empty(0, complex)
        self._has_new_map = False
        self._maps = MapSource(node, frame, self._on_map)
        node.create_subscription(PointCloud2, "obstacles", self._on_obstacles, LATCHED)
        node.create_subscription(PointCloud2, "obstacle_margins", self._on_margins, LATCHED)
        self._agent, self._on_pose = agent, on_pose
        self._tracker = node.declare_settings(_TrackerGroup)
        Inbox(node, AgentState, "agent_state", self._on_state)
        subscribe_to_any(node, Float64, "speed_limit", self._on_speed_limit)
        self._node = node
        self._events = node.create_publisher(VisitEvent, "visit_events", 100)
        self._told: dict[str, float] = {}
        """When each visit that the tracker has lately announced begins."""
        node.create_subscription(VisitEvent, "visit_events", self._on_event, 100)

    def base_for(self, request: Any) -> Base:
        """The base as a RunMission goal wants it driven."""
        agent = completed_agent(request.agent, self._agent)
        drive = DriveSettings(shrink=Shrink(1.0), controller=self._tracker.controller)
        return Base(
            min(agent.max_speed, self._agent.max_speed),
            agent.rotation_time,
            lambda angle: turn_time(angle, drive),
            bounds_from_message(request.options.bounds or self._tracker.bounds),
            STEERINGS[agent.type].is_timed,
            self._maps.settings.clearance,
        )

    def map_for(self, request: Any) -> FloorMap | None:
        """The map of a RunMission goal. Raises a `Fault` while its topic is awaited."""
        floor = self._maps.for_goal(request.options.map)
        if floor is not None and not STEERINGS[self._agent.type].is_timed:
            raise InputError(
                "a map needs a robot that drives round corners: launch it with "
                "config:=turtlebot4_smooth"
            )
        return floor

    def update(self, surroundings: Surroundings, request: Any) -> None:
        """Pass on what has come since the last call."""
        if self._has_new_map:
            self._has_new_map = False
            surroundings.floor.use(self.map_for(request))
        if self._found is not None:
            surroundings.see(self._found, self._margins)
            self._found = None

    def _on_map(self) -> None:
        self._has_new_map = True

    def _on_obstacles(self, message: PointCloud2) -> None:
        self._found = points_of(message)

    def _on_margins(self, message: PointCloud2) -> None:
        self._margins = points_of(message)

    def announce(self, hit: Outcome) -> None:
        """Tell mission software of a hit that came about on the way, unless the tracker has."""
        if abs(self._told.get(hit.target, -math.inf) - hit.time) <= _SAME_VISIT:
            return
        header, stamp = header_message(self._node.now_ns(), self.frame), stamp_after(0, hit.time)
        for kind in (VisitEvent.BEGINS, VisitEvent.ENDS):
            self._events.publish(
                VisitEvent(header=header, target_id=hit.target, kind=kind, stamp=stamp)
            )

    def _on_event(self, event: VisitEvent) -> None:
        oldest = self._node.now() - 2 * _SAME_VISIT
        self._told = {name: time for name, time in self._told.items() if time >= oldest}
        if event.kind == VisitEvent.BEGINS:
            self._told[event.target_id] = nanoseconds(event.stamp) / 1e9
        elif event.kind == VisitEvent.CALLED_OFF:
            self._told.pop(event.target_id, None)

    def _on_state(self, message: AgentState, _arrival: float) -> None:
        self.frame = message.header.frame_id
        state = Measurement(
            nanoseconds(message.header.stamp) / 1e9,
            tuple(message.configuration),
            point_from_message(message.pose.position),
            quaternion_from_message(message.pose.orientation),
            position_doubt=message.position_doubt,
            time_doubt=message.time_doubt,
            clock_offset=message.clock_offset,
            jumped=tuple(message.jumped),
        )
        self._on_pose(state)

    def _on_speed_limit(self, message: Float64) -> None:
        if not math.isnan(message.data):
            self.speed_limit = message.data if message.data > 0 else math.inf
