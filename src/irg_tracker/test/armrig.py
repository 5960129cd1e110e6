"""Tours, and a simulated arm that runs them, without ROS."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from irg_planner import ArmAgent, Scenario, Target, Tour, Track, Visit, solve
from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import StampedTour
from irg_planner.ros.faults import Fault
from irg_tracker.arm.joints import JointHistory
from irg_tracker.arm.lag import LagCompensation
from irg_tracker.arm.run import ArmRun
from irg_tracker.arm.settings import ExecutorSettings, RobotSettings
from irg_tracker.simulation import arm_mission
from irg_tracker.simulation.arm import SimulatedArm

EPOCH = 1_800_000_000 * 10**9
START = EPOCH / 1e9
HOME = np.array([0.0, 0.4, 0.0, -1.4, 0.0, 1.34, 0.0])
DOWN = [0.0, 1.0, 0.0, 0.0]
TURN = np.eye(7)[0]
ROBOT, SETTINGS = RobotSettings(), ExecutorSettings()
AGENT = ArmAgent(tuple(HOME), "iiwa7", (1.3,) * 7, (5.0,) * 7, 0.05)


def stamped(stops, agent=AGENT):
    """A tour of (time, joints), with a static part at each pose."""
    tips, turns = iiwa.tool_frames(iiwa.joint_origins("iiwa7"), [joints for _, joints in stops])
    poses = zip(tips, Rotation.from_matrix(turns).as_quat(), strict=True)
    targets = [Target(f"p{k}", Track([p], orientations=[q])) for k, (p, q) in enumerate(poses)]
    visits = tuple(Visit(f"p{k}", time, tuple(joints)) for k, (time, joints) in enumerate(stops))
    return StampedTour(Scenario(agent, targets), Tour(visits, 0.0), EPOCH)


def belt_part(name, opens, x=0.55, **more):
    """It passes the arm along y in ten seconds."""
    line = [[x, -0.5, 0.3], [x, 0.5, 0.3]]
    return Target(name, Track(line, [opens, opens + 10], orientations=[DOWN] * 2), **more)


def planned(targets, agent=AGENT, seed=1, **more):
    scenario = Scenario(agent, targets, **more)
    return StampedTour(scenario, solve(scenario, iterations=3, workers=1, seed=seed), EPOCH)


def refusal(stamped, collides, agent=AGENT):
    """The fault of a tour in a scene in which `collides` marks the rows that do."""
    inspection = ArmRun(stamped, agent, ROBOT, SETTINGS).inspection
    with pytest.raises(Fault) as refused:
        while not inspection.is_clear:
            inspection.take(dict.fromkeys(np.flatnonzero(collides(inspection.states)).tolist(), ""))
    return refused.value


def allowing(lag):
    return LagCompensation.within(lag, AGENT, ROBOT.hardware)


def sent(stops, joints=HOME, now=START - 1, lag=0.0):
    """A run that has set off. `stops` may be a whole tour."""
    tour = stops if isinstance(stops, StampedTour) else stamped(stops)
    run = ArmRun(tour, AGENT, ROBOT, SETTINGS, allowing(lag))
    run.trajectory = run.depart(joints, now)
    return run


def as_message(trajectory, names=ROBOT.joint_names):
    return arm_mission.as_message(trajectory, names)


def follow(run, until, delay=0, lag=0.0):
    """Feed a run what a simulated arm reports at 100 Hz, `delay` nanoseconds late."""
    arm = SimulatedArm(ROBOT, run.trajectory.positions[0], EPOCH - 10**9, lag)
    joints = JointHistory(ROBOT.joint_names, SETTINGS)
    arm.follow(as_message(run.compensation.command(run.trajectory)))
    for now in range(arm.now, EPOCH + round(until * 1e9), 10**7):
        arm.advance(now - delay)
        joints.add(ROBOT.joint_names, arm.position, now / 1e9, now / 1e9)
        run.observe(joints)
    return arm, joints


def traced(arm, seconds):
    """The arm's positions and velocities, each 5 ms from now on."""
    rows = []
    for _ in range(round(seconds / 0.005)):
        arm.advance(arm.now + 5 * 10**6)
        rows.append((arm.position, arm.velocity))
    return np.array(rows).swapaxes(0, 1)
