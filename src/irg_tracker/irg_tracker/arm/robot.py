"""The arm as its follower moves it."""

from collections.abc import Callable

from scipy.spatial.transform import Rotation

from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import ArmAgent
from irg_planner.ros.faults import Fault
from irg_tracker.arm.backend import Backend
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.lag import LagCompensation
from irg_tracker.arm.run import ArmRun
from irg_tracker.arm.settings import ExecutorSettings, RobotSettings, measured_origins
from irg_tracker.arm.stopper import Stopper
from irg_tracker.execution import Clock, Measurement, Start
from irg_tracker.following import Robot

_CUT_AHEAD = 0.5  # seconds before a handover at which the running trajectory is made to end there


class Arm(Robot[ArmRun]):
    """Give the states to `joints`. `own` has the limits that every tour is held to."""

    agent_types = ("arm",)

    def __init__(
        self,
        own: ArmAgent,
        robot: RobotSettings,
        settings: ExecutorSettings,
        clock: Clock,
        backend: Backend,
        require_free: Callable[[], None] = lambda: None,
    ) -> None:
        self.joints = JointHistory(robot.joint_names, settings)
        self.lag = robot.lag_or()
        """The time constant of the driver's filter."""
        self._own, self._robot, self._settings = own, robot, settings
        self._clock, self._backend, self._require_free = clock, backend, require_free
        self._origins = measured_origins(robot)
        self._live: ArmRun | None = None
        """The tour that the arm may be following."""
        self._has_successor = False
        self._stopper = Stopper(clock, backend, self.joints, own, settings)

    def measure(self) -> Measurement | None:
        self.joints.catch_up()
        self.joints.poll(self._clock.now())
        if not self.joints:
            return None
        joints = self.joints.latest
        tips, turns = iiwa.tool_frames(self._origins, joints, self._own.base, self._own.tool)
        pose = tips[0].tolist(), Rotation.from_matrix(turns[0]).as_quat().tolist()
        return Measurement(self.joints.due, tuple(joints.tolist()), *map(tuple, pose))

    def require_ready(self) -> None:
        self._require_free()
        self.joints.catch_up()
        self.joints.require_fresh()
        self._backend.require_ready()

    def warnings(self) -> list[str]:
        return self._backend.warnings()

    def predict(self, execution: ArmRun | None, earliest: float) -> Start:
        if execution is None:
            if not (self._stopper.is_braking or self.joints.is_at_rest):
                raise Fault("BUSY", "the arm is moving, and not by a tour. Ask again once it rests")
            settled = self._stopper.rests_at + self._settings.handover_time
            return Start(max(earliest, settled), tuple(self._stopper.resting_place))
        pause, joints = execution.pause_from(max(earliest, self._stopper.soonest))
        return Start(pause + self._settings.handover_time, tuple(joints))

    def prepare(self, stamped: StampedTour, after: ArmRun | None, patience: float) -> ArmRun:
        compensation = LagCompensation.within(self.lag, self._own, self._robot.hardware)
        run = ArmRun(stamped, self._own, self._robot, self._settings, compensation)
        joints = self._stopper.resting_place
        if after is not None:
            wanted = stamped.start_time - self._settings.handover_time
            run.takes_over_at, joints = after.pause_from(wanted)
            if not self._clock.now() <= run.takes_over_at <= wanted + 1e-3:
                raise Fault(
                    "UNREACHABLE_TOUR",
                    "the arm has no pause ahead in which to change tours by this one's stamp. "
                    "Take the stamp from predict_state",
                )
        run.require_start(joints, self._settings.start_tolerance)
        if stamped.tour.stops:
            run.departure(joints, self._clock.now())
        return run

    def takes_over(self, queued: ArmRun, stamp: float, now: float) -> bool:
        """MoveIt cannot splice trajectories, so the running one is ended where the arm pauses."""
        live, pause = self._live, queued.takes_over_at
        assert pause is not None
        is_clear = live is not None and self._is_clear(queued)
        if queued.inspection.has_collided:
            return False
        if live is None or not self._stopper.ends_by(pause):
            if pause < self._stopper.soonest:
                raise Fault(
                    "UNREACHABLE_TOUR", "the arm's pause passed before the tour was checked"
                )
            if live is not None and is_clear and pause - now <= _CUT_AHEAD:
                live.trajectory, live.is_cut = self._stopper.stop(pause), True
        self._has_successor = True
        if self.joints.time < pause:
            return False
        self._live = None
        return True

    def _is_clear(self, run: ArmRun) -> bool:
        inspection = run.inspection
        while not inspection.is_clear:
            if (contacts := self._backend.contacts(inspection.states)) is None:
                break
            inspection.take(contacts)
        return inspection.is_clear

    def step(self, execution: ArmRun, now: float, successor: ArmRun | None) -> None:
        self.joints.require_fresh()
        if not execution.stamped.tour.stops:
            execution.finished = True
        elif execution.trajectory is None:
            self._send_when_ready(execution, now)
        else:
            self._backend.require_running(execution.trajectory, now)
            execution.observe(self.joints)
            has_successor, self._has_successor = self._has_successor, False
            if self.joints.time < execution.trajectory.end_time:
                return
            if execution.is_cut and not has_successor:
                raise Fault("UNREACHABLE_TOUR", "the arm paused for a tour that was then withdrawn")
            if not (execution.is_cut or self._backend.is_busy):
                self._stopper.release()
                self._live, execution.finished = None, True

    def _send_when_ready(self, run: ArmRun, now: float) -> None:
        if not self._is_clear(run):
            if not run.inspection.has_collided:
                run.departure(run.start, now)
            return
        if self._backend.is_busy or self._stopper.is_braking or not self.joints.is_at_rest:
            run.phase = "settling"
            run.departure(run.start, now)
            return
        # An arm that only MoveIt can stop has gone a little way along its next leg.
        drift = 0.0 if run.takes_over_at is None else self._settings.collision_step
        run.require_start(self.joints.latest, max(self._settings.start_tolerance, drift))
        motion = run.depart(self.joints.latest, self._clock.now())
        self._backend.send(run.compensation.command(motion))
        self._stopper.guard(motion, run.compensation)
        self._live, run.trajectory, run.phase = run, motion, "waiting"

    def stop(self) -> None:
        live, self._live = self._live, None
        if live is not None:
            self._stopper.stop()
        self._backend.forget_check()

    def see_to_stop(self) -> None:
        self._stopper.check()
