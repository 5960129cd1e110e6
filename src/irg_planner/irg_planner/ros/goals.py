"""An action server whose goals are plain objects, which a node ends from any callback."""

import os
from collections.abc import Callable
from typing import Any

from irg_msgs.msg import ErrorCode
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from irg_planner.ros.error_fields import fill_error
from irg_planner.ros.faults import Fault
from irg_planner.ros.heartbeat import start_beating
from irg_planner.ros.node import IrgNode

# Every status message lists all kept goals, so rclpy's 15 minutes would slow a busy node down.
_RESULT_KEPT_SECONDS = 15
# Before Jazzy that time counts from a goal's acceptance, so a long goal's result would go at once.
_RESULT_KEPT_FROM_ACCEPTANCE = 900


def result_timeout() -> int:
    """The seconds for which action servers keep a result, on this ROS distribution."""
    is_old = os.environ.get("ROS_DISTRO") in ("humble", "iron")
    return _RESULT_KEPT_FROM_ACCEPTANCE if is_old else _RESULT_KEPT_SECONDS


class Goal:
    def __init__(self, node: IrgNode, handle: Any, result_type: type) -> None:
        self.request = handle.request
        self.ended = Future()
        self._node, self._handle, self._result_type = node, handle, result_type

    def feed_back(self, feedback: Any) -> None:
        if not self.ended.done():
            self._handle.publish_feedback(feedback)

    def finish(self, fault: Fault | None = None, **fields: Any) -> None:
        """End the goal with these result fields. Only the first call counts."""
        if not self.ended.done():
            self.ended.set_result(fill_error(self._result_type(**fields), fault))
            self._node.executor.wake()


class GoalServer:
    """Accepts every goal, since a rejection cannot say why: a bad one ends at once with its error.

    An exception from `on_goal` ends that goal alone.
    """

    def __init__(
        self,
        node: IrgNode,
        action: Any,
        name: str,
        on_goal: Callable[[Goal], None],
        on_cancel: Callable[[Goal], None],
    ) -> None:
        self._node, self._action = node, action
        self._on_goal, self._on_cancel = on_goal, on_cancel
        self._goals: dict[bytes, Goal] = {}
        self._server = ActionServer(
            node,
            action,
            name,
            self._await_end,
            callback_group=ReentrantCallbackGroup(),
            handle_accepted_callback=self._accept,
            cancel_callback=self._cancel,
            result_timeout=result_timeout(),
        )
        start_beating(node, name)

    def _accept(self, handle: Any) -> None:
        goal = Goal(self._node, handle, self._action.Result)
        self._goals[bytes(handle.goal_id.uuid)] = goal
        handle.execute()
        try:
            if self._node.closing:
                raise Fault("SHUTDOWN", f"the {self._node.get_name()} node is shutting down")
            self._on_goal(goal)
        except Exception as error:
            fault = self._node.fault_of(error)
            self._node.get_logger().warning(f"Refused a goal: {fault}")
            goal.finish(fault)

    def _cancel(self, handle: Any) -> CancelResponse:
        goal = self._goals.get(bytes(handle.goal_id.uuid))
        if goal is not None and not goal.ended.done():
            self._on_cancel(goal)
        return CancelResponse.ACCEPT

    async def _await_end(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)
        result = await self._goals[key].ended
        del self._goals[key]
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.error_code == ErrorCode.NONE:
            handle.succeed()
        else:
            handle.abort()
        return result
