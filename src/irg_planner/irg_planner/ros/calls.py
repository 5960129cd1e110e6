"""One goal sent to another node, followed by callbacks."""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient

from irg_planner.ros.error_fields import fill_error
from irg_planner.ros.faults import Fault


class Call:
    """`on_result` gets the action's result. A server that dies never answers: see `Heartbeat`."""

    def __init__(
        self,
        client: ActionClient,
        goal: Any,
        on_result: Callable[[Any], None],
        on_feedback: Callable[[Any], None] | None = None,
        on_accepted: Callable[[], None] = lambda: None,
    ) -> None:
        self._client, self._on_result, self._tell_accepted = client, on_result, on_accepted
        self._handle: Any = None
        self._is_cancelled = False
        self.is_answered = False
        heard = None if on_feedback is None else lambda message: on_feedback(message.feedback)
        client.send_goal_async(goal, feedback_callback=heard).add_done_callback(self._on_accepted)

    def cancel(self) -> None:
        """Works before the server has answered too."""
        if self._handle is not None and not self._is_cancelled:
            self._handle.cancel_goal_async()
        self._is_cancelled = True

    def _on_accepted(self, future: Any) -> None:
        self._handle, self.is_answered = future.result(), True
        self._tell_accepted()
        self._handle.get_result_async().add_done_callback(self._on_ended)
        if self._is_cancelled:
            self._handle.cancel_goal_async()

    def _on_ended(self, future: Any) -> None:
        # Some rclpy releases keep every goal's feedback callback, and all that it holds, for ever.
        self._client._feedback_callbacks.pop(bytes(self._handle.goal_id.uuid), None)
        self._handle = None
        response = future.result()
        if response.status == GoalStatus.STATUS_UNKNOWN:  # An empty result would read as success.
            fill_error(response.result, Fault("INTERNAL_ERROR", "the goal's result has expired"))
        self._on_result(response.result)
