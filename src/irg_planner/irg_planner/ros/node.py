"""What every node shares: checked parameters, its own signal handling, and staying alive.

Nodes run on one thread and no callback blocks, so they need no locks, and a cancel or a signal
never waits behind a running goal.
"""

import dataclasses
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rclpy
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions

from irg_planner.model import InputError, IrgError
from irg_planner.ros.arguments import with_uniform_lists
from irg_planner.ros.faults import Fault, as_fault
from irg_planner.ros.settings import Settings, checked, read_settings

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_WATCH_PERIOD = 0.04
_FAREWELL = 0.3  # seconds for the last commands and results to get out


@dataclasses.dataclass
class _Watcher:
    callback: Callable[[], None]
    period: float
    called: float = dataclasses.field(default_factory=time.monotonic)


class IrgNode(Node):
    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self.exit_code: int | None = None
        """Set this to end the process."""
        self.closing = False
        self._watchers: list[_Watcher] = []
        # This also wakes the executor, without which Python would not run its signal handlers.
        self.create_timer(_WATCH_PERIOD, self._watch, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def watch(self, callback: Callable[[], None], period: float = 0.0) -> None:
        """Call `callback` every `period` of real time, even while simulated time stands.

        It is called 25 times a second at most.
        """
        self._watchers.append(_Watcher(callback, period))

    def _watch(self) -> None:
        for watcher in self._watchers:
            if time.monotonic() - watcher.called >= watcher.period:
                watcher.called = time.monotonic()
                watcher.callback()

    def now_ns(self) -> int:
        return self.get_clock().now().nanoseconds

    def now(self) -> float:
        return self.now_ns() / 1e9

    def real_time(self) -> float:
        """Seconds that pass even while simulated time stands."""
        return time.monotonic()

    def declare_settings(self, kind: type[Settings]) -> Settings:
        """Declare each field of `kind` as a read-only parameter, and return their values."""
        return read_settings(kind, self._declare)

    def _declare(self, name: str, field: dataclasses.Field) -> Any:
        if not self.has_parameter(name):
            # Checked here first, because rclpy's own refusal does not say what is allowed.
            if (override := self._parameter_overrides.get(name)) is not None:
                checked(name, field, override.value)
            default = list(field.default) if isinstance(field.default, tuple) else field.default
            self.declare_parameter(name, default, _descriptor(field))
        return checked(name, field, self.get_parameter(name).value)

    def on_fault(self, fault: Fault) -> None:
        """Stop and end any goal. Called on a signal, and after an exception in any callback."""

    def fault_of(self, error: BaseException) -> Fault:
        """Like `as_fault`, and logs the traceback of anything unexpected."""
        fault = as_fault(error)
        if fault is not error and fault.code == "INTERNAL_ERROR":
            self.get_logger().error("".join(traceback.format_exception(error)))
        return fault


def _descriptor(field: dataclasses.Field) -> ParameterDescriptor:
    about = field.metadata
    descriptor = ParameterDescriptor(
        description=about["description"],
        additional_constraints=" | ".join(about["choices"]),
        read_only=True,
        dynamic_typing=True,
    )
    if about["low"] is not None and type(field.default) is int:
        descriptor.integer_range = [IntegerRange(from_value=about["low"], to_value=about["high"])]
    elif about["low"] is not None:
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=float(about["low"]), to_value=float(about["high"]))
        ]
    return descriptor


def run_node(create: Callable[[], IrgNode]) -> int:
    """Run a node until a signal or its `exit_code`, and return the process's exit code."""
    try:
        _start_ros()
        node = create()
    except KeyboardInterrupt:
        return 0
    except IrgError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2

    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _frame: signals.append(received))
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while not signals and node.exit_code is None:
        _spin_once(executor, node)

    node.closing = True
    node.on_fault(Fault("SHUTDOWN", f"the {node.get_name()} node is shutting down"))
    deadline = time.monotonic() + _FAREWELL
    while time.monotonic() < deadline:
        _spin_once(executor, node)
    node.destroy_node()
    rclpy.shutdown()
    return node.exit_code or 0


def _start_ros() -> None:
    with tempfile.TemporaryDirectory() as folder:
        arguments = with_uniform_lists(sys.argv, Path(folder))
        try:
            # rclpy's own handlers would shut the context down before a last stop could go out.
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            message = str(error).partition(", at /")[0]
            for mended, given in zip(arguments, sys.argv, strict=True):
                message = message.replace(mended, given)
            raise InputError(message) from None


def _spin_once(executor: SingleThreadedExecutor, node: IrgNode) -> None:
    try:
        executor.spin_once()
    except Exception as error:
        node.on_fault(node.fault_of(error))
