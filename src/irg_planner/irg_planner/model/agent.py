"""The agents as users describe them. Each is at `start` at time 0."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

from irg_planner.model.errors import InputError
from irg_planner.model.validation import (
    finite_number,
    non_negative,
    positive,
    positive_vector,
    store,
    unit_quaternions,
    vector,
)

ARM_MODELS = ("iiwa7", "iiwa14")
MAX_SPEEDS = 16
MAX_KEEP_OUT = 1000


@dataclass(frozen=True)
class Traits:
    """What sets an agent apart, for the code that serves them all."""

    configuration_size: int = 2
    is_spatial: bool = False
    """Whether joints carry a tool to poses in space. If not, a configuration begins with x, y."""
    is_base: bool = False
    """Whether it is a mobile base that can stand still, and has a `max_speed`."""
    leg_fields: tuple[str, ...] = ()
    """The fields of a `Visit` without which its leg is not known."""
    speed_limits: tuple[str, ...] = ()
    acceleration_limits: tuple[str, ...] = ()
    """The limits of which a robot's plans keep a reserve, and which a run can measure."""
    usual: Mapping[str, Any] = field(default_factory=dict)
    """The values that `irg import` assumes."""
    takes_bounds: bool = False
    """Whether it can keep its visits inside a scenario's `bounds`."""


@dataclass(frozen=True)
class PointAgent:
    """Drives straight between visits. Each leg that moves first spends `rotation_time` turning."""

    type: ClassVar[str] = "point"
    traits: ClassVar[Traits] = Traits(
        is_base=True, usual={"start": [0.0, 0.0], "max_speed": 0.306}, takes_bounds=True
    )
    start: tuple[float, ...]
    max_speed: float
    rotation_time: float = 0.0

    def __post_init__(self) -> None:
        store(
            self,
            start=vector("agent.start", self.start, 2),
            max_speed=positive("agent.max_speed", self.max_speed),
            rotation_time=non_negative("agent.rotation_time", self.rotation_time),
        )


@dataclass(frozen=True)
class DubinsAgent:
    """A car that cannot stop, and keeps one of `speeds` for a whole leg."""

    type: ClassVar[str] = "dubins"
    traits: ClassVar[Traits] = Traits(
        3, leg_fields=("speed", "segments"), usual={"start": [0.0] * 3}
    )
    start: tuple[float, ...]
    speeds: tuple[float, ...]
    max_turn_rate: float

    def __post_init__(self) -> None:
        store(
            self,
            start=vector("agent.start", self.start, 3),
            speeds=tuple(sorted(set(positive_vector("agent.speeds", self.speeds)))),
            max_turn_rate=positive("agent.max_turn_rate", self.max_turn_rate),
        )
        if len(self.speeds) > MAX_SPEEDS:
            raise InputError(f"agent.speeds has {len(self.speeds)}; the limit is {MAX_SPEEDS}")


@dataclass(frozen=True)
class DiffDriveAgent:
    """Two wheels on one axle. It never reverses or slides, and its length is its centre's.

    `max_speed` and `max_acceleration` are each wheel's. At time 0 it drives straight ahead at
    `start_speed`.
    """

    type: ClassVar[str] = "diff_drive"
    traits: ClassVar[Traits] = Traits(
        3,
        is_base=True,
        leg_fields=("profile",),
        takes_bounds=True,
        speed_limits=("max_speed", "max_turn_rate"),
        acceleration_limits=("max_acceleration",),
        usual={
            "start": [0.0] * 3,
            "max_speed": 0.306,
            "max_acceleration": 0.9,
            "max_turn_rate": 1.9,
            "wheel_separation": 0.233,
        },
    )
    start: tuple[float, ...]
    max_speed: float
    max_acceleration: float
    max_turn_rate: float
    wheel_separation: float
    start_speed: float = 0.0

    def __post_init__(self) -> None:
        limits = ("max_speed", "max_acceleration", "max_turn_rate", "wheel_separation")
        store(
            self,
            start=vector("agent.start", self.start, 3),
            start_speed=non_negative("agent.start_speed", self.start_speed),
            **{name: positive(f"agent.{name}", getattr(self, name)) for name in limits},
        )
        if self.start_speed > self.max_speed:
            raise InputError(
                f"agent.start_speed is {self.start_speed:g}, above max_speed {self.max_speed:g}"
            )


@dataclass(frozen=True)
class Transform:
    """A rigid pose: a position, and a quaternion as x, y, z, w."""

    position: tuple[float, ...] = (0.0, 0.0, 0.0)
    orientation: tuple[float, ...] = (0.0, 0.0, 0.0, 1.0)

    def __post_init__(self) -> None:
        quaternion = unit_quaternions("orientation", [vector("orientation", self.orientation, 4)])
        store(
            self,
            position=vector("position", self.position, 3),
            orientation=tuple(quaternion[0].tolist()),
        )


@dataclass(frozen=True)
class KeepOut:
    """A ball in the arm's joint space, by its centre and its Euclidean radius in radians."""

    configuration: tuple[float, ...]
    radius: float

    def __post_init__(self) -> None:
        store(
            self,
            configuration=vector("configuration", self.configuration, 7),
            radius=non_negative("radius", self.radius),
        )


@dataclass(frozen=True)
class ArmAgent:
    """A KUKA iiwa that moves along straight lines in joint space.

    `base` is the arm's pose in the tracks' frame and `tool` the tool's pose on the flange.
    With `max_joint_accelerations`, every leg starts and ends at rest. `floor_height` is a z
    in the tracks' frame that elbow, wrist and flange stay above. No leg enters `keep_out`.
    """

    type: ClassVar[str] = "arm"
    traits: ClassVar[Traits] = Traits(7, is_spatial=True, usual={"model": "iiwa7"})
    start: tuple[float, ...]
    model: str
    max_joint_speeds: tuple[float, ...]
    max_joint_accelerations: tuple[float, ...] | None = None
    joint_limit_margin: float = 0.0
    tool: Transform | None = None
    base: Transform | None = None
    floor_height: float | None = None
    keep_out: tuple[KeepOut, ...] | None = None

    def __post_init__(self) -> None:
        if self.model not in ARM_MODELS:
            raise InputError(f"agent.model must be iiwa7 or iiwa14, not {self.model!r}")
        accelerations, floor = self.max_joint_accelerations, self.floor_height
        store(
            self,
            start=vector("agent.start", self.start, 7),
            max_joint_speeds=positive_vector("agent.max_joint_speeds", self.max_joint_speeds, 7),
            max_joint_accelerations=None
            if accelerations is None
            else positive_vector("agent.max_joint_accelerations", accelerations, 7),
            joint_limit_margin=non_negative("agent.joint_limit_margin", self.joint_limit_margin),
            floor_height=None if floor is None else finite_number("agent.floor_height", floor),
            keep_out=tuple(self.keep_out) if self.keep_out else None,
        )
        if (count := len(self.keep_out or ())) > MAX_KEEP_OUT:
            raise InputError(f"agent.keep_out has {count:,}; the limit is {MAX_KEEP_OUT:,}")


# The one list of agents: files, messages and parameters take theirs from it.
Agent = PointAgent | DubinsAgent | ArmAgent | DiffDriveAgent
