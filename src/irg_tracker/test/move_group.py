"""Stands in for MoveIt's move_group, in front of a simulated arm.

Like the real one, it accepts every goal, checks only the start, ignores cancels while it executes,
and stops the arm dead on `trajectory_execution_event`. It reports success a little after the
controller's end, whoever's trajectory that was, and a `stop` meanwhile hangs it for a second.
"""

import numpy as np
from moveit_msgs.action import ExecuteTrajectory
from moveit_msgs.msg import ContactInformation, MoveItErrorCodes
from moveit_msgs.srv import GetStateValidity
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import String

from irg_planner.io.ros_messages import nanoseconds

_SETTLING, _HANG = 10**8, 10**9  # nanoseconds


class MoveGroup(Node):
    def __init__(self, bed):
        super().__init__("move_group", **bed.place)
        self._bed, self._arm = bed, bed.arm
        self._ended, self._deadline, self._succeeds = None, 0, None
        self.reset()
        self.create_service(
            GetStateValidity,
            "check_state_validity",
            self._check,
            callback_group=ReentrantCallbackGroup(),
        )
        self.create_subscription(String, "trajectory_execution_event", self._on_event, 100)
        self._server = ActionServer(
            self,
            ExecuteTrajectory,
            "execute_trajectory",
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        bed.robot.on_step = self._watch
        bed.node.executor.add_node(self)

    def reset(self):
        self.stop()
        self.collides = lambda joints: False
        self.start_error = 0.0
        self.is_stalled = self.is_hung = False
        """A controller that never reports success, and a move_group that answers nothing."""
        self.checked, self.executed, self.codes = [], [], []
        self.stops = 0

    async def _check(self, request, response):
        if self.is_hung:
            await Future()
        assert (request.group_name, request.robot_state.is_diff) == ("arm", True)
        self.checked.append(np.array(request.robot_state.joint_state.position))
        response.valid = not self.collides(self.checked[-1])
        if not response.valid:
            response.contacts = [ContactInformation(contact_body_1="post", contact_body_2="link_4")]
        return response

    async def _execute(self, handle):
        assert self._ended is None, "the real move_group would be blocked"
        trajectory, code = (
            handle.request.trajectory.joint_trajectory,
            MoveItErrorCodes.CONTROL_FAILED,
        )
        away = np.abs(trajectory.points[0].positions - self._arm.position).max() + self.start_error
        if away <= 0.01 and self._arm.rejection(trajectory) is None:
            self.executed.append(trajectory)
            self._arm.follow(trajectory)
            wait = max(nanoseconds(trajectory.header.stamp) - self._arm.now, 0)
            duration = nanoseconds(trajectory.points[-1].time_from_start)
            self._deadline = self._arm.now + (wait + duration) * 1.1 + 0.5e9
            self._ended, self._succeeds = Future(), None
            code = await self._ended
        self.codes.append(code)
        handle.succeed() if code == MoveItErrorCodes.SUCCESS else handle.abort()
        return ExecuteTrajectory.Result(error_code=MoveItErrorCodes(val=code))

    def _watch(self):
        if self.is_hung:
            return
        if not self._arm.is_following and not self.is_stalled:
            self._succeeds = self._succeeds or self._arm.now + _SETTLING
            if self._arm.now >= self._succeeds:
                self._end(MoveItErrorCodes.SUCCESS)
        elif self._arm.now > self._deadline:
            self._end(MoveItErrorCodes.TIMED_OUT)

    def _on_event(self, message):
        if message.data == "stop" and not self.is_hung:
            self.stops += 1
            if self._succeeds is None:
                self.stop()
            else:
                self._succeeds = self._arm.now + _HANG

    def stop(self):
        self._end(MoveItErrorCodes.PREEMPTED)

    def _end(self, code):
        ended, self._ended = self._ended, None
        if ended is not None:
            if code != MoveItErrorCodes.SUCCESS:
                self._arm.hold()
            ended.set_result(code)
            self._bed.node.executor.wake()
