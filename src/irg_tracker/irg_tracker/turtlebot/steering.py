"""What a `Drive` asks of a way of steering. There is one for each agent that the robot can be."""

import copy
import math
from abc import ABC, abstractmethod
from typing import ClassVar, Protocol, TypeVar

import numpy as np

from irg_planner.io.ros_messages import StampedTour
from irg_planner.model.obstacle import is_lidar_find
from irg_tracker.turtlebot.controller import Waypoint
from irg_tracker.turtlebot.kinematics import Pose, Velocity
from irg_tracker.turtlebot.prediction import TimedPose
from irg_tracker.turtlebot.settings import DriveSettings

ON_TIME = 0.15  # seconds; a visit's moment may pass this long before a control step comes
_Steering = TypeVar("_Steering", bound="Steering")


class Itinerary(Protocol):
    """How far a controller has got, and its limit on the forward speed."""

    waypoints: tuple[Waypoint, ...]
    index: int
    max_speed: float

    @property
    def waypoint(self) -> Waypoint | None:
        """The one that the robot is heading for."""


class Steering(ABC):
    """`ahead` is always the predicted pose. A copy can be run ahead of time."""

    is_timed: ClassVar[bool] = False
    """Whether the tour says where the robot is at every moment, and not only at its visits."""
    controller: Itinerary

    def __init__(self, stamped: StampedTour, settings: DriveSettings) -> None:
        self.phase = "waiting"
        self.began: float | None = None
        """When the dwell that is under way began."""
        self.clear_speed, self.shift = math.inf, 0j
        """The speed that the lidar allows, and how it would have the path moved."""
        self.epoch = stamped.start_time
        self.targets = {target.id: target for target in stamped.scenario.targets}
        self.bodies = [body for body in stamped.scenario.bodies if not is_lidar_find(body)]
        """Those that the lidar is to expect. It goes on watching what it has found itself."""
        self._settings = settings

    @staticmethod
    @abstractmethod
    def route(
        stamped: StampedTour, now: float, pose: Pose, settings: DriveSettings
    ) -> list[Waypoint]:
        """The tour's waypoints. Raises `Fault` if the robot cannot meet it from this pose."""

    @abstractmethod
    def may_leave(self, now: float, ahead: TimedPose) -> bool:
        """Whether the current waypoint is over. This begins a dwell that is due."""

    @abstractmethod
    def advance(self) -> None:
        """Go on to the next waypoint."""

    @abstractmethod
    def command(self, ahead: TimedPose, moving: bool) -> Velocity:
        """The wanted velocity. `moving` says that the robot is driving forward already."""

    @abstractmethod
    def delay(self, now: float, ahead: TimedPose) -> float:
        """The seconds by which the current visit is late, or will be at least."""

    @abstractmethod
    def way_ahead(self, ahead: TimedPose) -> np.ndarray:
        """The places that the robot is about to pass, as complex numbers."""

    def require_way_back(self, ahead: TimedPose) -> None:  # noqa: B027
        """Raise a `Fault` if steering back to the path would cut through a wall."""

    def handover_time(self, earliest: float) -> float:
        """The first moment from `earliest` on that suits a change of tours, dwells aside."""
        return earliest

    def copy(self: _Steering) -> _Steering:
        """A twin that can be run without changing this one."""
        twin = copy.copy(self)
        twin.controller = copy.copy(self.controller)
        return twin

    def dwell_at(self, goal: Waypoint) -> float:
        """In seconds."""
        return 0.0 if goal.target is None else self.targets[goal.target].dwell

    def depth(self, target: str, ahead: TimedPose) -> float:
        """How far inside the target's disc the robot is. Negative outside."""
        disc = self.targets[target]
        return disc.radius - math.dist(ahead.pose[:2], disc.track.position(ahead.time - self.epoch))

    def depth_to_begin(self, is_late: bool) -> float:
        """How far inside it must be for a dwell to begin."""
        # A prediction at speed is less sure, and the evidence must bear the beginning out.
        shrink = self._settings.shrink
        return shrink.localisation_error + (shrink.tracking_tolerance / 2 if is_late else 0.0)
