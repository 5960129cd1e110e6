"""A whole mission of the arm in one process, without ROS, for tests and benchmarks."""

from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from irg_planner.model.validation import Floats
from irg_planner.ros.settings import settings_from_mapping
from irg_tracker.arm.backend import Backend
from irg_tracker.arm.robot import Arm
from irg_tracker.arm.settings import ExecutorSettings, RobotSettings
from irg_tracker.arm.trajectory import Trajectory
from irg_tracker.execution import Measurement
from irg_tracker.simulation.arm import SimulatedArm
from irg_tracker.simulation.disturbances import Disturbance, Message, Tap
from irg_tracker.simulation.nonsense import Nonsense
from irg_tracker.simulation.stack import Feed, SimulatedStack, agent_of

STEP = 20_000_000  # nanoseconds
_WARM_UP_STEPS = 10
Scene = Callable[[Floats], np.ndarray]
"""Marks the rows of joints that collide."""


class _SimulatedBackend(Backend):
    def __init__(self, arm: SimulatedArm, robot: RobotSettings, scene: Scene | None) -> None:
        self._arm, self._names, self._scene = arm, robot.joint_names, scene

    def contacts(self, states: Floats) -> Mapping[int, str]:
        rows = [] if self._scene is None else np.flatnonzero(self._scene(states)).tolist()
        return dict.fromkeys(rows, "")

    def send(self, trajectory: Trajectory) -> None:
        message = as_message(trajectory, self._names)
        if self._arm.rejection(message) is None:
            self._arm.follow(message)

    def brake(self, trajectory: Trajectory) -> None:
        self.send(trajectory)


class SimulatedArmMission(SimulatedStack):
    """The arm stands at `start`, and its goal comes at the time `begins`, which is above 0."""

    def __init__(
        self,
        parameters: Mapping[str, Any],
        feed: Feed,
        start: Sequence[float],
        begins: float,
        return_by: float | None = None,
        scene: Scene | None = None,
        disturbances: Sequence[Disturbance] = (),
        **search: Any,
    ) -> None:
        nonsense = Nonsense(search.get("seed", 0))
        super().__init__(parameters, feed, return_by, None, disturbances, search)
        robot = settings_from_mapping(RobotSettings, parameters)
        settings = settings_from_mapping(ExecutorSettings, parameters)
        self.position_tolerance = settings.position_tolerance
        first = round(begins * 1e9) - _WARM_UP_STEPS * STEP
        self.arm = SimulatedArm(robot, np.array(start), first, robot.lag_or())
        self.arm.knows_velocity = True
        self.agent = agent_of(parameters, "arm", start=tuple(start))
        self.truth: list[tuple[float, Floats]] = []
        """The time and the joints at each step."""
        self._robot = Arm(
            self.agent, robot, settings, self, _SimulatedBackend(self.arm, robot, scene)
        )
        self._names, self._states = robot.joint_names, Tap("joints", disturbances, nonsense.joints)
        self._waiting: list[Message] = []
        self.connect(self._robot, self.agent)
        for _ in range(_WARM_UP_STEPS):
            self.advance()
            self.sense()

    def now(self) -> float:
        return self.arm.now / 1e9

    def sense(self) -> None:
        waiting, self._waiting = self._waiting, []
        for stamp, joints in waiting:
            self._robot.joints.add(self._names, joints, stamp, self.now())

    def inform(self, measured: Measurement) -> None:
        """A mission asks the arm where it is."""

    def advance(self) -> None:
        self.arm.advance(self.arm.now + STEP)
        self.truth.append((self.now(), self.arm.position))
        self._waiting += self._states.passed(self.now(), [Message(*self.truth[-1])])


def as_message(trajectory: Trajectory, names: Sequence[str]) -> Any:
    """What `SimulatedArm` reads of a trajectory_msgs/JointTrajectory."""

    def time(nanoseconds: int) -> Any:
        return SimpleNamespace(sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9)

    rows = zip(trajectory.offsets, trajectory.positions, trajectory.velocities, strict=True)
    unset: dict[str, list[float]] = {"accelerations": [], "effort": []}
    points = [
        SimpleNamespace(positions=p, velocities=v, time_from_start=time(t), **unset)
        for t, p, v in rows
    ]
    header = SimpleNamespace(stamp=time(trajectory.stamp))
    return SimpleNamespace(header=header, joint_names=names, points=points)
