"""`follow_tour` for the KUKA iiwa."""

from typing import Any

from irg_msgs.msg import Agent
from scipy.spatial.transform import Rotation
from std_msgs.msg import String

from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import StampedTour, agent_from_message
from irg_planner.model import ArmAgent, InputError
from irg_planner.ros.faults import Fault
from irg_planner.ros.node import LATCHED, run_node
from irg_planner.ros.planner_settings import AgentGroup, completed_agent
from irg_tracker.arm.course import warm_up
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.lag import LagCompensation, described_lag
from irg_tracker.arm.run import ArmRun
from irg_tracker.arm.settings import ExecutorSettings, RobotSettings, measured_origins, require_fit
from irg_tracker.execution import Measurement
from irg_tracker.nodes.arm_backend import ControllerBackend
from irg_tracker.nodes.arm_joints import JointReader
from irg_tracker.nodes.arm_stop import Stopper
from irg_tracker.nodes.follower import FollowerNode

_CUT_AHEAD = 0.5  # seconds before a handover at which the running trajectory is made to end there


class ArmExecutorNode(FollowerNode[ArmRun]):
    agent_type = "arm"

    def __init__(self, **options: Any) -> None:
        super().__init__("irg_arm_executor", **options)
        self._robot = self.declare_settings(RobotSettings)
        self._settings = self.declare_settings(ExecutorSettings)
        self._own = self._read_agent()
        self._origins = measured_origins(self._robot)
        self._backend = self._create_backend()
        warm_up()
        self._joints = JointHistory(self._robot.joint_names, self._settings)
        self._reader = JointReader(self, self._joints)
        self._lag = self._robot.lag_or()
        self.create_subscription(String, "robot_description", self._on_description, LATCHED)
        self._live: ArmRun | None = None
        """The tour that the arm may be following."""
        self._has_successor = False
        self._stopper = Stopper(self, self._backend, self._reader, self._own, self._settings)
        self.open()

    def _read_agent(self) -> ArmAgent:
        parameters = self.declare_settings(AgentGroup).agent
        agent = agent_from_message(completed_agent(Agent(), parameters))
        if not isinstance(agent, ArmAgent):
            raise InputError(f"parameter agent.type must be arm, not {agent.type}")
        require_fit(agent, self._robot)
        return agent

    def _create_backend(self) -> ControllerBackend:
        if self._settings.backend == "controller":
            return ControllerBackend(self, self._robot)
        try:
            from irg_tracker.nodes.moveit_backend import MoveItBackend
        except ImportError as error:
            raise InputError(
                f"the moveit back end needs moveit_msgs ({error}). Install "
                "ros-$ROS_DISTRO-moveit-msgs, or set backend to controller"
            ) from None
        return MoveItBackend(self, self._robot, self._settings)

    def _on_description(self, message: String) -> None:
        self._lag = self._robot.lag_or(described_lag(message.data))
        self.get_logger().info(f"Allowing for a lag of {self._lag * 1e3:g} ms")

    def measure(self) -> Measurement | None:
        self._reader.catch_up()
        self._joints.poll(self.now())
        if not self._joints:
            return None
        joints = self._joints.latest
        tips, turns = iiwa.tool_frames(self._origins, joints, self._own.base, self._own.tool)
        pose = tips[0].tolist(), Rotation.from_matrix(turns[0]).as_quat().tolist()
        return Measurement(self._joints.arrived, tuple(joints.tolist()), *map(tuple, pose))

    def require_ready(self) -> None:
        self._reader.catch_up()
        self._joints.require_fresh("NOT_READY")
        self._joints.require_same_clock()
        self._backend.require_ready()

    def warnings(self) -> list[str]:
        return self._backend.warnings()

    def predict(self, execution: ArmRun | None, earliest: float) -> tuple[float, tuple[float, ...]]:
        if execution is None:
            if not (self._stopper.is_braking or self._joints.is_at_rest):
                raise Fault("BUSY", "the arm is moving, and not by a tour. Ask again once it rests")
            settled = self._stopper.rests_at + self._settings.handover_time
            return max(earliest, settled), tuple(self._stopper.resting_place)
        pause, joints = execution.pause_from(max(earliest, self._stopper.soonest))
        return pause + self._settings.handover_time, tuple(joints)

    def prepare(self, stamped: StampedTour, after: ArmRun | None) -> ArmRun:
        compensation = LagCompensation.within(self._lag, self._own, self._robot.hardware)
        run = ArmRun(stamped, self._own, self._robot, self._settings, compensation)
        joints = self._stopper.resting_place
        if after is not None:
            wanted = stamped.start_time - self._settings.handover_time
            run.takes_over_at, joints = after.pause_from(wanted)
            if not self.now() <= run.takes_over_at <= wanted + 1e-3:
                raise Fault(
                    "UNREACHABLE_TOUR",
                    "the arm has no pause ahead in which to change tours by this one's stamp. "
                    "Take the stamp from predict_state",
                )
        run.require_start(joints, self._settings.start_tolerance)
        if stamped.tour.stops:
            run.departure(joints, self.now())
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
        if self._joints.time < pause:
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

    def step(self, execution: ArmRun, now: float) -> None:
        self._joints.require_fresh("STALE_STATE")
        if not execution.stamped.tour.stops:
            execution.finished = True
        elif execution.trajectory is None:
            self._send_when_ready(execution, now)
        else:
            self._backend.require_running(execution.trajectory, now)
            execution.observe(self._joints)
            has_successor, self._has_successor = self._has_successor, False
            if self._joints.time < execution.trajectory.end_time:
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
        if self._backend.is_busy or self._stopper.is_braking or not self._joints.is_at_rest:
            run.phase = "settling"
            run.departure(run.start, now)
            return
        # An arm that only MoveIt can stop has gone a little way along its next leg.
        drift = 0.0 if run.takes_over_at is None else self._settings.collision_step
        run.require_start(self._joints.latest, max(self._settings.start_tolerance, drift))
        motion = run.depart(self._joints.latest, self.now())
        self._backend.send(run.compensation.command(motion))
        self._stopper.guard(motion, run.compensation)
        self._live, run.trajectory, run.phase = run, motion, "waiting"

    def stop(self) -> None:
        live, self._live = self._live, None
        if live is not None:
            self._stopper.stop()
        self._backend.forget_check()


def main() -> int:
    return run_node(ArmExecutorNode)
