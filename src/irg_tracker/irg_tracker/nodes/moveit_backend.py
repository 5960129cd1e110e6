"""Checks and executes through MoveIt's move_group. Only this module imports moveit_msgs."""

import functools
import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from moveit_msgs.action import ExecuteTrajectory
from moveit_msgs.msg import MoveItErrorCodes
from moveit_msgs.srv import GetStateValidity
from rclpy.action import ActionClient
from std_msgs.msg import String

from irg_planner.model.validation import Floats
from irg_planner.ros.faults import Fault
from irg_planner.ros.node import IrgNode
from irg_tracker.arm.settings import ExecutorSettings, RobotSettings
from irg_tracker.arm.trajectory import Trajectory
from irg_tracker.nodes.arm_backend import ControllerBackend

_IN_FLIGHT = 8  # A service keeps only the last ten requests.
_PING_PERIOD = 0.1  # seconds
_LATE_POLLS = 3  # After fewer, the answer may only be waiting in this node's queue.
_FAILURES = {
    MoveItErrorCodes.CONTROL_FAILED: "the arm was not within its allowed_start_tolerance, or the "
    "controller refused the trajectory or gave up (CONTROL_FAILED)",
    MoveItErrorCodes.TIMED_OUT: "the controller did not finish in time (TIMED_OUT)",
    MoveItErrorCodes.PREEMPTED: "someone else stopped the execution (PREEMPTED)",
}


@dataclass
class _Check:
    states: Floats
    asked: int = 0
    waiting: dict[int, Any] = field(default_factory=dict)
    contacts: dict[int, str] = field(default_factory=dict)
    heard: float = field(default_factory=time.monotonic)


@dataclass
class _Ping:
    answer: Any
    asked: float = field(default_factory=time.monotonic)
    late_polls: int = 0


@dataclass
class _Execution:
    is_accepted: bool = False
    code: int | None = None
    stop_until: float = math.inf
    """Finite once it is unwanted: how long to keep asking for its stop, in real time."""
    ping: _Ping | None = None

    @property
    def is_open(self) -> bool:
        return self.code is None and time.monotonic() < self.stop_until


class MoveItBackend(ControllerBackend):
    def __init__(self, node: IrgNode, robot: RobotSettings, settings: ExecutorSettings) -> None:
        super().__init__(node, robot)
        self._settings = settings
        self._executor = ActionClient(node, ExecuteTrajectory, "execute_trajectory")
        self._checker = node.create_client(GetStateValidity, "check_state_validity")
        # Created now, because a publisher that is not yet matched would lose the stop.
        self._events = node.create_publisher(String, "trajectory_execution_event", 10)
        self._check: _Check | None = None
        self._execution = _Execution(code=MoveItErrorCodes.SUCCESS)
        node.watch(self._repeat_stop)

    @property
    def is_busy(self) -> bool:
        return self._execution.is_open

    @property
    def may_be_running(self) -> bool:
        return self._execution.is_accepted and self._execution.code is None

    def require_ready(self) -> None:
        for name, is_there in (
            ("execute_trajectory", self._executor.server_is_ready()),
            ("check_state_validity", self._checker.service_is_ready()),
            ("trajectory_execution_event", self._events.get_subscription_count()),
        ):
            if not is_there:
                raise Fault(
                    "NOT_READY",
                    f"MoveIt's {name} is absent from the namespace {self._node.get_namespace()}. "
                    "Start move_group, or set backend to controller",
                )

    def warnings(self) -> list[str]:
        if self.can_brake:
            return []
        return [
            f"nothing listens on {self._topic.topic_name}, so the arm cannot be braked, only "
            "stopped dead by MoveIt. Check the controller parameter"
        ]

    def contacts(self, states: Floats) -> Mapping[int, str] | None:
        if self._check is None or self._check.states is not states:
            self.forget_check()
            self._check = _Check(states)
            self._ask(self._check)
        check = self._check
        if check.waiting and time.monotonic() - check.heard > self._settings.moveit_timeout:
            raise Fault("CONTROLLER_FAILED", "MoveIt's check_state_validity does not answer")
        return None if check.waiting else check.contacts

    def forget_check(self) -> None:
        check, self._check = self._check, None
        for future in check.waiting.values() if check else ():
            self._checker.remove_pending_request(future)

    def _validity(self, joints: Floats) -> Any:
        request = GetStateValidity.Request(group_name=self._settings.planning_group)
        # As a difference, the state keeps the scene's other joints and attached objects.
        request.robot_state.is_diff = True
        request.robot_state.joint_state.name = self._robot.joint_names
        request.robot_state.joint_state.position = joints.tolist()
        return self._checker.call_async(request)

    def _ask(self, check: _Check) -> None:
        while len(check.waiting) < _IN_FLIGHT and check.asked < len(check.states):
            future = check.waiting[check.asked] = self._validity(check.states[check.asked])
            future.add_done_callback(functools.partial(self._on_validity, check, check.asked))
            check.asked += 1

    def _on_validity(self, check: _Check, probe: int, future: Any) -> None:
        if check is not self._check:
            return
        del check.waiting[probe]
        check.heard, answer = time.monotonic(), future.result()
        if not answer.valid:
            pairs = [f" ({c.contact_body_1} with {c.contact_body_2})" for c in answer.contacts[:1]]
            check.contacts[probe] = "".join(pairs)
        self._ask(check)

    def send(self, trajectory: Trajectory) -> None:
        goal = ExecuteTrajectory.Goal()
        goal.trajectory.joint_trajectory = self._message_in_time(trajectory)
        self._execution = execution = _Execution()
        answer = self._executor.send_goal_async(goal)
        answer.add_done_callback(functools.partial(self._on_accepted, execution))

    def _on_accepted(self, execution: _Execution, future: Any) -> None:
        if not future.result().accepted:
            execution.code = MoveItErrorCodes.FAILURE
            return
        execution.is_accepted = True
        if math.isfinite(execution.stop_until):  # It was given up on, and is about to run.
            self._execution = execution
            self.cancel()

        def on_result(done: Any) -> None:
            execution.code = done.result().result.error_code.val

        future.result().get_result_async().add_done_callback(on_result)

    def require_running(self, trajectory: Trajectory, now: float) -> None:
        execution, problem = self._execution, ""
        if execution.code not in (None, MoveItErrorCodes.SUCCESS):
            problem = _FAILURES.get(execution.code, f"error code {execution.code}")
        elif not execution.is_accepted and now >= trajectory.start_time:
            problem = "it did not take the trajectory before its start. It may be busy with another"
        elif execution.code is None and now > trajectory.end_time + self._settings.moveit_timeout:
            problem = "it did not report the trajectory's end"
        elif execution.code is None and not self._executor.server_is_ready():
            problem = "execute_trajectory has gone"
        elif execution.code is None and self._is_silent(execution, trajectory.at(now)):
            problem = f"move_group has not answered for {self._settings.moveit_silence:g} s"
        if problem:
            raise Fault("CONTROLLER_FAILED", f"MoveIt: {problem}")

    def _is_silent(self, execution: _Execution, joints: Floats) -> bool:
        """DDS takes 20 s to notice a killed process, so move_group is kept answering questions."""
        ping = execution.ping
        if ping is not None and not ping.answer.done():
            ping.late_polls += time.monotonic() - ping.asked > self._settings.moveit_silence
            return ping.late_polls >= _LATE_POLLS
        if ping is None or time.monotonic() - ping.asked >= _PING_PERIOD:
            execution.ping = _Ping(self._validity(joints))
        return False

    def cancel(self) -> bool:
        """Cancelling the action would not stop the arm: MoveIt only reads that afterwards."""
        self._execution.stop_until = time.monotonic() + self._settings.moveit_timeout
        self._repeat_stop()
        return True

    def _repeat_stop(self) -> None:
        # A stop that overtakes its goal is ignored.
        if self._execution.is_open and math.isfinite(self._execution.stop_until):
            self._events.publish(String(data="stop"))
