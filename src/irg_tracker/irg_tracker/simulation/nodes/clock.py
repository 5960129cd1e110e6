"""Simulated time for any simulated robot, as fast as the other nodes can keep up with."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from action_msgs.msg import GoalStatus, GoalStatusArray
from irg_msgs.msg import AgentState
from rclpy.clock import Clock, ClockType
from rclpy.qos import qos_profile_action_status_default, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock as ClockMessage

from irg_planner.ros.conversions import stamp_message
from irg_planner.ros.node import IrgNode
from irg_planner.ros.settings import setting

_FIRST_TIME = 1000 * 10**9  # not 0, which a stamp uses for "now"
_PATIENCE = 1.0  # real seconds for the follower to answer a step
_BUSY = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING)


@dataclass(frozen=True)
class SimulationSettings:
    publish_clock: bool = setting(True, "Publish /clock. False: step by the node's own clock.")
    real_time_factor: float = setting(1.0, "The most simulated seconds in a real one.", 0.01, 1000)


class Simulation:
    """Calls `step(stamp)`, with nanoseconds, once in each `period` of simulated time.

    Each step waits for the follower's `agent_state`, so that a busy computer slows the simulation
    down instead of starving the controller. `period` must therefore be no shorter than the
    follower's. While the robot is idle, or a tour is planned or checked, time passes no faster than
    real time, so that this work costs what it would on a robot.
    """

    def __init__(self, node: IrgNode, period: float, step: Callable[[int], None]) -> None:
        self._settings = node.declare_settings(SimulationSettings)
        self._period, self._step = period, step
        if not self._settings.publish_clock:
            node.create_timer(period, lambda: step(node.now_ns()))
            return
        self._now, self._stepped = _FIRST_TIME, time.monotonic()
        self._is_awaiting = self._is_following = self._is_planning = self._is_checking = False
        self._clock = node.create_publisher(ClockMessage, "/clock", 1)
        node.create_subscription(AgentState, "agent_state", self._on_state, qos_profile_sensor_data)
        node.create_subscription(
            GoalStatusArray,
            "plan_tour/_action/status",
            self._on_planner,
            qos_profile_action_status_default,
        )
        self._timer = node.create_timer(
            period, self._step_if_due, clock=Clock(clock_type=ClockType.STEADY_TIME)
        )

    def _on_state(self, message: AgentState) -> None:
        self._is_awaiting, self._is_following = False, message.phase != "idle"
        self._is_checking = message.phase == "checking"
        self._step_if_due()

    def _on_planner(self, message: GoalStatusArray) -> None:
        self._is_planning = any(goal.status in _BUSY for goal in message.status_list)

    def _step_if_due(self) -> None:
        factor = self._settings.real_time_factor
        if self._is_planning or self._is_checking or not self._is_following:
            factor = min(factor, 1.0)
        waited = time.monotonic() - self._stepped
        wait = (_PATIENCE if self._is_awaiting else self._period / factor) - waited
        if wait <= 0:
            # A follower that has missed its turn is not waited for again until it speaks.
            self._is_following &= not self._is_awaiting
            self._is_awaiting, self._stepped = self._is_following, time.monotonic()
            self._now += round(self._period * 1e9)
            self._step(self._now)
            self._clock.publish(ClockMessage(clock=stamp_message(self._now)))
            wait = self._period if self._is_awaiting else self._period / factor
        self._timer.timer_period_ns = max(round(wait * 1e9), 100_000)
        self._timer.reset()
