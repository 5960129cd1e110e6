"""The arm's stack as processes, with the simulated arm in the test's own."""

import numpy as np
import pytest
from irg_msgs.msg import ErrorCode
from irg_msgs.srv import PredictState
from rclpy.parameter import Parameter
from scipy.spatial.transform import Rotation
from testbed import Testbed

from irg_planner import ArmAgent, Scenario, Target, Tour, Track, Visit
from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.conversions import tour_message
from irg_tracker.launching.stack import iiwa_stack
from irg_tracker.simulation.nodes.arm import SimulatedArmNode

HOME = (0.0, 0.4, 0.0, -1.4, 0.0, 1.34, 0.0)
CODES = {getattr(ErrorCode, name): name for name in dir(ErrorCode) if name.isupper()}


class FaultyArm(SimulatedArmNode):
    """The simulated arm, with faults to switch on."""

    def __init__(self, **options):
        super().__init__(**options)
        self.is_silent = self.is_deaf = False
        self.received = []
        self.on_step = lambda: None
        publish = self._states.publish
        self._states.publish = lambda state: None if self.is_silent else publish(state)

    def on_trajectory(self, message):
        self.received.append(message)
        return self.is_deaf or super().on_trajectory(message)

    def _step(self, stamp):
        super()._step(stamp)
        self.on_step()


class ArmBed(Testbed):
    """Time passes only while the testbed waits."""

    def __init__(self, *executables, speed=5.0, **overrides):
        super().__init__()
        patient = {"heartbeat_timeout": 60.0, "moveit_timeout": 60.0, "max_clock_skew": 0.5}
        patient |= {"moveit_silence": 60.0, "stop_lead": 0.3}
        stack = iiwa_stack(overrides=patient | overrides, sim=True)
        self.programs = {program.executable: program for program in stack}
        own = {"real_time_factor": speed, "start_joints": list(HOME), "stamp_jitter": 0.015}
        self.place = {"context": self.node.context, "namespace": self.namespace}
        self.robot = FaultyArm(
            **self.place,
            cli_args=["--ros-args", "-r", "/clock:=clock"],
            parameter_overrides=[Parameter(name, value=value) for name, value in own.items()],
        )
        self.arm = self.robot.arm
        self.node.executor.add_node(self.robot)
        self._predictor = self.node.create_client(PredictState, "predict_state")
        for executable in executables:
            self.start(self.programs[executable])

    def predict(self, earliest=None):
        request = PredictState.Request(**({"earliest": earliest} if earliest else {}))
        while True:  # A request can be lost while a restarted node is being discovered.
            self.until(self._predictor.service_is_ready)
            answer = self._predictor.call_async(request)
            if self.client.spin_until(answer.done, 2.0):
                return answer.result()

    def pass_time(self, seconds):
        end = self.arm.now + seconds * 1e9
        self.until(lambda: self.arm.now >= end)

    def until_ready(self):
        self.until(lambda: not self.arm.is_following)
        self.pass_time(0.1)
        while self.predict().error_code:
            self.pass_time(0.1)

    def swings(self, *angles, start=None, stamp=None, pace=1.5, delay=1.0):
        """A tour message that turns joint 1 by each of `angles` in turn, to a static part."""
        start = np.array(self.arm.position if start is None else start)
        path = start + np.outer(np.cumsum(angles), np.eye(7)[0])
        tips, turns = iiwa.tool_frames(iiwa.joint_origins("iiwa7"), path)
        poses = zip(tips, Rotation.from_matrix(turns).as_quat(), strict=True)
        targets = [Target(f"p{k}", Track([p], orientations=[q])) for k, (p, q) in enumerate(poses)]
        visits = tuple(Visit(f"p{k}", pace * (k + 1), tuple(row)) for k, row in enumerate(path))
        scenario = Scenario(ArmAgent(tuple(start), "iiwa7", (5.0,) * 7), targets)
        stamp = stamp or self.arm.now + round(delay * 1e9)
        return tour_message(StampedTour(scenario, Tour(visits, 0.0), stamp, "lbr_link_0"))

    def ending(self, job):
        """The name of a job's error code, and its message."""
        result = self.result(job)
        return CODES[result.error_code], result.error_message

    def set_off(self, **timing):
        """Start a long tour, and return its job once the arm moves fast."""
        self.until_ready()
        way = -1.0 if self.arm.position[0] > 0 else 1.0
        job = self.client.follow_tour(self.swings(*[1.5 * way, -1.5 * way] * 4, **timing))
        self.until(lambda: job.result or abs(self.arm.velocity[0]) > 0.5)
        assert job.result is None, job.result.error_message
        self.arm.peak_speed = self.arm.peak_acceleration = 0.0
        self._ends = self.arm.now + 9 * 10**9
        return job

    def assert_stops(self):
        """Long before the tour of `set_off` would have ended, gently, and for good."""
        self.until(lambda: not self.arm.is_following)
        self.pass_time(0.1)
        rest = self.arm.position
        assert self.arm.now < self._ends
        self.pass_time(0.4)
        assert self.arm.position == pytest.approx(rest, abs=1e-3)
        assert not self.arm.tripped
        assert self.arm.peak_speed < 0.81 and self.arm.peak_acceleration < 0.6

    def close(self):
        super().close()
        self.robot.destroy_node()
