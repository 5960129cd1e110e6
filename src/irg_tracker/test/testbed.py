"""Runs nodes as processes, and listens to them from this one."""

import dataclasses
import itertools
import os
import subprocess
import time
from pathlib import Path

from irg_msgs.srv import PredictState
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy

from irg_planner import PointAgent, Scenario, Target, Tour, Track, Visit
from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.client import Client
from irg_planner.ros.conversions import tour_message
from irg_tracker.launching import processes
from irg_tracker.launching.stack import turtlebot_stack
from irg_tracker.simulation.nodes.base import SimulatedBaseNode
from irg_tracker.turtlebot.kinematics import STILL, Velocity

PATIENCE = 240.0  # Only a failing test waits this long, or one that compiles on a busy computer.
EVERY = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
_names = itertools.count()
# Humble checks the type of every message field, and Jazzy only when it is asked to.
_confined = processes.private_environment() | {"ROS_PYTHON_CHECK_FIELDS": "1"}


def confine():
    os.environ.update(_confined)


class Testbed:
    """A namespace with a clock of its own, so that testbeds never hear each other."""

    __test__ = False

    def __init__(self, namespace=None):
        confine()
        self.namespace = f"robot{os.getpid()}_{next(_names)}" if namespace is None else namespace
        self.client = Client(self.namespace, timeout=PATIENCE)
        self.node = self.client.node
        self.processes = {}

    def start(self, program, command=None, **overrides):
        """`command` replaces the program's executable."""
        program = dataclasses.replace(
            program,
            overrides=program.overrides | overrides,
            remappings=(*program.remappings, ("/clock", "clock")),
        )
        words = processes.command_line(program, self.namespace)
        words[:1] = command or words[:1]
        self.processes[program.executable] = subprocess.Popen(words, stdin=subprocess.DEVNULL)
        return self.processes[program.executable]

    def heard(self, kind, topic, qos=EVERY):
        """A list that grows by each message, while this testbed waits for anything."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, qos)
        return messages

    def until(self, condition):
        assert self.client.spin_until(condition, PATIENCE), "it did not happen in time"

    def result(self, job):
        self.until(lambda: job.result is not None)
        return job.result

    def close(self):
        self.client.close()
        processes.stop(list(self.processes.values()))

    def __enter__(self):
        return self

    def __exit__(self, *_exception):
        self.close()


class FaultyBase(SimulatedBaseNode):
    """The simulated base, with faults to switch on. `received` holds (real time, command)."""

    def __init__(self, **options):
        super().__init__(**options)
        self.is_silent = self.is_stuck = False
        self.skew = 0
        self.received = []
        self.on_step = lambda stamp: None
        publish, obey = self._odometry.publish, self._base.command

        def publish_odometry(message):
            if not self.is_silent:
                self.published = time.monotonic()
                stamp = message.header.stamp
                stamp.sec += self.skew
                publish(message)
                stamp.sec -= self.skew

        def command(velocity):
            self.received.append((time.monotonic(), Velocity(*velocity)))
            obey(STILL if self.is_stuck else velocity)

        self._odometry.publish, self._base.command = publish_odometry, command

    def _step(self, stamp):
        super()._step(stamp)
        self.on_step(stamp)

    @property
    def physics(self):
        return self._base

    @property
    def stamp(self):
        return self._stamp

    @property
    def command(self):
        return self.received[-1][1] if self.received else STILL


class TurtleBed(Testbed):
    """The TurtleBot's stack. Its base runs in this process, so time passes only during waits."""

    def __init__(self, *executables, real_time=False, **overrides):
        super().__init__()
        timing = {"use_sim_time": not real_time, "heartbeat_timeout": 2.0 if real_time else 60.0}
        stack = turtlebot_stack(overrides=timing | overrides, sim=True)
        self.programs = {program.executable: program for program in stack}
        own = {"real_time_factor": 50.0, "publish_clock": not real_time} | overrides
        self.base = FaultyBase(
            context=self.node.context,
            namespace=self.namespace,
            cli_args=["--ros-args", "-r", "/clock:=clock"],
            parameter_overrides=[Parameter(name, value=value) for name, value in own.items()],
        )
        self.node.executor.add_node(self.base)
        for executable in executables:
            self.start(self.programs[executable])

    def until_ready(self):
        """Wait for the tracker to say that it could move."""
        self.until(lambda: self.readiness() == "")

    def readiness(self):
        if not hasattr(self, "_predictor"):
            self._predictor = self.node.create_client(PredictState, "predict_state")
        while True:  # A request can be lost while a restarted node is being discovered.
            self.until(self._predictor.service_is_ready)
            answer = self._predictor.call_async(PredictState.Request())
            if self.client.spin_until(answer.done, 2.0):
                self.client.spin_until(lambda: False, 0.05)
                return answer.result().error_message

    def straight_tour(self, length=20.0, seconds=200.0, frame="odom"):
        """A tour message to one box straight ahead, starting now."""
        pose = self.base.physics.estimate
        goal = pose.after(Velocity(1.0, 0.0), length)[:2]
        scenario = Scenario(PointAgent(pose[:2], 0.306, 3.5), [Target("box", Track([goal]), 0.51)])
        tour = Tour((Visit("box", seconds, goal),), length)
        return tour_message(StampedTour(scenario, tour, self.base.stamp, frame, 0.23))

    def set_off(self):
        """Start a long tour, and return its job once the robot is at full speed."""
        self.until_ready()
        self.until(lambda: self.base.physics.velocity == STILL)
        self.base.received.clear()
        job = self.client.follow_tour(self.straight_tour())
        self.until(lambda: job.result or self.base.command.linear > 0.25)
        assert job.result is None, job.result.error_message
        return job

    def until_stopped(self):
        """The real time at which the first zero command arrived."""
        self.until(lambda: self.base.command == STILL)
        stops = itertools.takewhile(lambda entry: entry[1] == STILL, reversed(self.base.received))
        return list(stops)[-1][0]

    def close(self):
        super().close()
        self.base.destroy_node()


def resident_megabytes(process):
    pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6
