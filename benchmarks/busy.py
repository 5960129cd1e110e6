"""Missions in real time over DDS, while other processes keep every core busy.

    python benchmarks/busy.py turtlebot|arm [--missions 10] [--busy 8] [--outside]

Each outcome is held against ground truth. It exits with 1 if one is false, or a node is lost.
`--outside` starts no simulator: yours must be up, and a base must publish `ground_truth`.
"""

import dataclasses
import math
import os
import subprocess
import sys
from collections import Counter

import click
import numpy as np
from geometry_msgs.msg import PoseStamped
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from irg_planner import Target, Track
from irg_planner.agents.arm import iiwa
from irg_planner.io.ros_messages import nanoseconds
from irg_planner.model import ArmAgent
from irg_planner.ros.client import Client
from irg_planner.ros.conversions import tracks_message
from irg_planner.ros.error_fields import fault_in
from irg_tracker.execution import Status
from irg_tracker.launching import processes
from irg_tracker.launching.stack import iiwa_stack, turtlebot_stack

EVERY = QoSProfile(depth=10_000, reliability=ReliabilityPolicy.BEST_EFFORT)
ON_THE_WALL_CLOCK = {"use_sim_time": False, "publish_clock": False, "real_time_factor": 1.0}
ARM = ArmAgent(
    model="iiwa7", start=(0.0, 0.4, 0.0, -1.4, 0.0, 1.34, 0.0), max_joint_speeds=(1,) * 7
)
ARM_TOLERANCE = 0.002  # metres, as `position_tolerance` is by default


class Base:
    namespace, stack = "", staticmethod(turtlebot_stack)
    truth = PoseStamped, "ground_truth"

    @staticmethod
    def row(message):
        return message.pose.position.x, message.pose.position.y

    @staticmethod
    def places(rows):
        return rows

    @staticmethod
    def targets(random):
        first, second = random.uniform(-1.2, 1.2, (2, 2))
        cart = Track([second, second + random.uniform(-1, 1, 2)], [0, 40])
        return [Target("box", Track([first]), 0.51), Target("cart", cart, 0.51)]


class Arm:
    namespace, stack = "lbr", staticmethod(iiwa_stack)
    truth = JointState, "joint_states"

    @staticmethod
    def row(message):
        return [angle for _, angle in sorted(zip(message.name, message.position, strict=True))]

    @staticmethod
    def places(rows):
        return iiwa.skeleton(ARM, rows)[:, -1]

    @staticmethod
    def targets(random):
        def part(number):
            x, z = random.uniform(0.48, 0.6), random.uniform(0.28, 0.35)
            times = 2 * number + np.array([0.0, 20.0])
            track = Track([[x, -0.6, z], [x, 0.6, z]], times, orientations=[[0, 1, 0, 0]] * 2)
            return Target(f"part{number}", track, dwell=0.3)

        return [part(number) for number in range(3)]


def is_true(outcome, target, robot, rows):
    """A hit must be one. Any other outcome claims nothing."""
    times = nanoseconds(outcome.stamp) / 1e9 + np.linspace(0, target.dwell, 10)
    states = np.column_stack([np.interp(times, rows[:, 0], column) for column in rows.T[1:]])
    away = np.linalg.norm(robot.places(states) - target.track.position(times), axis=1)
    return outcome.status != Status.HIT or away.max() <= (target.radius or ARM_TOLERANCE)


def run_missions(robot, client, missions, truth):
    tally = Counter()
    for seed in range(missions):
        sent = client.node.get_clock().now().nanoseconds
        targets = robot.targets(np.random.default_rng(seed))
        job = client.run_mission(tracks_message(targets, sent, ""))
        job.poll(math.inf)
        seconds = (client.node.get_clock().now().nanoseconds - sent) / 1e9
        client.spin_until(lambda: False, 1.0)
        fault, outcomes = fault_in(job.result), job.result.outcomes
        tally[f"ended {fault.code if fault else 'well'}"] += 1
        named = {target.id: target.shifted(sent / 1e9) for target in targets}
        for outcome in outcomes:
            is_sound = is_true(outcome, named[outcome.target_id], robot, np.array(truth))
            tally[Status(outcome.status).name if is_sound else "FALSE HIT"] += 1
        reasons = [outcome.reason or Status(outcome.status).name for outcome in outcomes]
        click.echo(f"seed {seed}: {seconds:.0f} s, {reasons} {fault or ''}")
    return tally


@click.command(help=__doc__)
@click.argument("name", type=click.Choice(["turtlebot", "arm"]))
@click.option("--missions", default=10)
@click.option("--busy", default=8)
@click.option("--outside", is_flag=True)
def main(name, missions, busy, outside):
    robot, truth = Arm if name == "arm" else Base, []
    is_own = not outside
    os.environ.update(processes.private_environment() if is_own else {})
    programs = robot.stack(overrides={"backend": "controller", "monitor_base": False})
    if is_own:
        simulator = robot.stack(sim=True)[-1]
        programs.append(dataclasses.replace(simulator, overrides=ON_THE_WALL_CLOCK))
    running = [subprocess.Popen(processes.command_line(p, robot.namespace)) for p in programs]
    spinners = []
    try:
        with Client(robot.namespace) as client:
            client.node.create_subscription(
                *robot.truth,
                lambda m: truth.append((nanoseconds(m.header.stamp) / 1e9, *robot.row(m))),
                EVERY,
            )
            agent = ARM if robot is Arm else None
            warm_up = robot.targets(np.random.default_rng(0))[:1]
            client.plan_tour(warm_up, agent, time_limit=0.1).poll(math.inf)
            client.spin_until(lambda: False, 3.0)
            if not truth:
                raise click.ClickException(f"nothing came on {robot.truth[1]}: is the robot up?")
            spinners = [subprocess.Popen([sys.executable, "-c", "while 1: 0"]) for _ in range(busy)]
            tally = run_missions(robot, client, missions, truth)
    finally:
        for spinner in spinners:
            spinner.kill()
        processes.stop(running)
    click.echo(", ".join(f"{key}: {count}" for key, count in sorted(tally.items())))
    sys.exit(any(key.endswith(("_LOST", "FALSE HIT")) for key in tally))


if __name__ == "__main__":
    main()
