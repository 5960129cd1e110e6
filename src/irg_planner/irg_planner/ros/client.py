"""A blocking client for mission software.

    with Client() as robot:
        result = robot.run_mission(targets).wait()

It has a ROS context of its own, and spins only while one of its methods waits.
"""

import math
import os
import time
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import rclpy
from irg_msgs import msg
from irg_msgs.action import FollowTour, PlanTour, RunMission
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Float64
from std_srvs.srv import Trigger

from irg_planner.model import Agent, FloorMap, Obstacle, Target
from irg_planner.ros.calls import Call
from irg_planner.ros.conversions import agent_message, map_message, tracks_message
from irg_planner.ros.error_fields import fault_in
from irg_planner.ros.faults import Fault
from irg_planner.ros.heartbeat import Heartbeat
from irg_planner.ros.node import LATCHED

__all__ = ["Client", "Fault", "Job"]

_ACTIONS = {"plan_tour": PlanTour, "follow_tour": FollowTour, "run_mission": RunMission}
_SERVICES = ("pause_mission", "resume_mission")
_SPIN = 0.05
_CANCEL_WAIT = 2.0
_RECENT = 1.0
_LAST_EVENTS = 0.2  # seconds by which a result may overtake the events that came before it
Targets: TypeAlias = Sequence[Target] | msg.TargetTrackArray


class Job:
    """A goal that a `Client` has sent. It keeps the latest `feedback`, and then the `result`."""

    def __init__(self, client: "Client", name: str, goal: Any) -> None:
        self.result: Any = None
        """The action's result, once it has ended."""
        self.feedback: Any = None
        """The latest feedback."""
        self._client, self._name = client, name
        self._call = Call(
            client._actions[name],
            goal,
            lambda result: setattr(self, "result", result),
            lambda feedback: setattr(self, "feedback", feedback),
        )

    def cancel(self) -> None:
        """Ask for the goal to end. A robot stops, and the planner returns its best tour so far."""
        self._call.cancel()

    def poll(self, seconds: float = 0.0) -> bool:
        """Wait this long at most, and say whether it has ended. Raises if its node is lost."""
        heart, patience = self._client._hearts[self._name], self._client.timeout
        was_running = self.result is None
        self._client.spin_until(lambda: self.result is not None, min(seconds, _SPIN))
        self._client.spin_until(
            lambda: self.result is not None or heart.is_lost(patience), seconds - _SPIN
        )
        if self.result is None and heart.is_lost(patience):
            raise Fault(
                "NOT_READY", f"the node that offers {self._name} has fallen silent or restarted"
            )
        if was_running and self.result is not None:
            self._client._await_last_events()
        return self.result is not None

    def wait(self) -> Any:
        """Return the result, or raise its error as a `Fault`. `result` is set in either case."""
        self.poll(math.inf)
        if (fault := fault_in(self.result)) is not None:
            raise fault
        return self.result


class Client:
    """Sends goals to the nodes in `namespace`.

    Leaving its `with` block, on Ctrl-C too, cancels the goals that are still running.
    `timeout` is how long a node may be absent or silent. Times in `targets` count from when the
    goal arrives, unless they come as a stamped message, which then holds the `obstacles` too.
    `options` are fields of PlanOptions.
    """

    def __init__(self, namespace: str = "", timeout: float = 60.0) -> None:
        self.timeout = timeout
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node(
            f"irg_client_{os.getpid()}", context=self._context, namespace=namespace
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._actions = {k: ActionClient(self.node, kind, k) for k, kind in _ACTIONS.items()}
        self._hearts = {name: Heartbeat(self.node, name) for name in _ACTIONS}
        self._jobs: list[Job] = []
        self._hears_visits = False
        self._pausing = {name: self.node.create_client(Trigger, name) for name in _SERVICES}
        self._speed_limit: Any = None

    def plan_tour(
        self,
        targets: Targets,
        agent: Agent | None = None,
        obstacles: Sequence[Obstacle] = (),
        **options: Any,
    ) -> Job:
        """Plan without moving. The result's `tour` is what `follow_tour` takes."""
        goal = PlanTour.Goal(targets=_as_message(targets, obstacles), options=_options(options))
        if agent is not None:
            goal.agent = agent_message(agent)
        return self.send(goal)

    def follow_tour(self, tour: msg.Tour) -> Job:
        """Have the robot drive a planned tour, with no replanning."""
        return self.send(FollowTour.Goal(tour=tour))

    def run_mission(
        self,
        targets: Targets = (),
        live: bool = False,
        linger: float = 0.0,
        obstacles: Sequence[Obstacle] = (),
        **options: Any,
    ) -> Job:
        """Plan, drive and replan. `live` also takes the targets that perception reports."""
        goal = RunMission.Goal(targets=_as_message(targets, obstacles), options=_options(options))
        goal.live, goal.linger = live, float(linger)
        return self.send(goal)

    def pause(self) -> None:
        """Stop the robot, and keep the mission with all that it has met."""
        self._trigger("pause_mission")

    def resume(self) -> None:
        """Go on with a paused mission."""
        self._trigger("resume_mission")

    def _trigger(self, name: str) -> None:
        if not self.spin_until(self._pausing[name].service_is_ready, self.timeout):
            raise Fault("NOT_READY", f"no node offers {name}")
        answer = self._pausing[name].call_async(Trigger.Request())
        if not self.spin_until(answer.done, self.timeout):
            raise Fault("NOT_READY", f"the node that offers {name} did not answer")
        if not answer.result().success:
            raise Fault("NOT_READY", f"{name}: {answer.result().message}")

    def limit_speed(self, speed: float) -> None:
        """Keep a base below this speed in m/s, from now on. 0 lifts the limit."""
        self._speed_limit = self._speed_limit or self.node.create_publisher(
            Float64, "speed_limit", LATCHED
        )
        self._speed_limit.publish(Float64(data=float(speed)))

    def on_visit(self, callback: Callable[[msg.VisitEvent], None]) -> None:
        """Call `callback` as each visit begins, ends or is called off, while this client waits."""
        self.node.create_subscription(msg.VisitEvent, "visit_events", callback, 100)
        self._hears_visits = True

    def _await_last_events(self) -> None:
        if self._hears_visits:
            self.spin_until(lambda: False, _LAST_EVENTS)

    def send(self, goal: Any) -> Job:
        """Send a goal message of any of the three actions, once its server is up."""
        name = next(name for name, kind in _ACTIONS.items() if isinstance(goal, kind.Goal))
        action, heart = self._actions[name], self._hearts[name]
        if not self.spin_until(
            lambda: heart.is_alive(_RECENT) and action.server_is_ready(), self.timeout
        ):
            place = self.node.get_namespace()
            if os.environ.get("ROS_DISCOVERY_SERVER"):
                place += ". To reach a simulation, unset ROS_DISCOVERY_SERVER"
            raise Fault("NOT_READY", f"no node offers {name} in the namespace {place}")
        heart.expect()
        sent = Job(self, name, goal)
        self._jobs = [*(job for job in self._jobs if job.result is None), sent]
        # The result is asked for on acceptance, and would expire while the caller does not spin.
        if not self.spin_until(lambda: sent._call.is_answered, self.timeout):
            raise Fault("NOT_READY", f"the node that offers {name} did not answer")
        return sent

    def spin_until(self, condition: Callable[[], Any], seconds: float) -> bool:
        """Handle messages until `condition` holds or time is up, and say which it was."""
        deadline = time.monotonic() + seconds
        self._executor.spin_once(timeout_sec=0)
        while not condition() and (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=min(left, _SPIN))
        return bool(condition())

    def close(self) -> None:
        """Cancel the goals that are still running, and leave the ROS graph."""
        running = [job for job in self._jobs if job.result is None]
        for job in running:
            job.cancel()
        self.spin_until(lambda: all(job.result is not None for job in running), _CANCEL_WAIT)
        if running:
            self._await_last_events()
        self._executor.shutdown()
        for action in self._actions.values():
            action.destroy()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


def _as_message(targets: Targets, obstacles: Sequence[Obstacle]) -> msg.TargetTrackArray:
    if not isinstance(targets, msg.TargetTrackArray):
        return tracks_message(targets, obstacles=obstacles)
    if obstacles:
        raise Fault("INVALID_GOAL", "put the obstacles into the message that holds the targets")
    return targets


def _options(fields: dict[str, Any]) -> msg.PlanOptions:
    """Messages insist on floats, where Python users write whole numbers."""
    time_limit = float(fields.pop("time_limit", 0))
    given = {name: fields.pop(name, None) for name in ("bounds", "end")}
    lists = {name: list(map(float, values)) for name, values in given.items() if values is not None}
    if isinstance(floor := fields.get("map"), FloorMap | None):
        fields["map"] = map_message(floor)
    return msg.PlanOptions(time_limit=time_limit, **lists, **fields)
