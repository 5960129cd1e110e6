"""Live missions in real time over DDS, on a base that is not this project's.

    python benchmarks/live_dds.py [--still 5] [--walkers 10] [--crowd 20] -- COMMAND

The command starts the base. It must take `cmd_vel`, and publish `mocap_pose` and `ground_truth`.
The cases and the sightings are those of live.py. `--crowd` measures the mission node's CPU time.
"""

import dataclasses
import math
import os
import subprocess
from pathlib import Path

import click
import numpy as np
from geometry_msgs.msg import PoseStamped
from irg_msgs.msg import TargetObservation, TargetObservationArray
from live_cases import RADIUS, SETTINGS, WATCHED, is_true_hit, still_target, straight_walker

from irg_planner import Target, Track
from irg_planner.io.ros_messages import nanoseconds
from irg_planner.ros.client import Client
from irg_planner.ros.conversions import header_message, point_message
from irg_tracker.execution import Status
from irg_tracker.launching import processes
from irg_tracker.launching.stack import turtlebot_stack
from irg_tracker.simulation.perception import Camera, SimulatedPerception

CROWD_SECONDS = 20.0


class Floor:
    """Shows targets to the mission node, and notes where the base really is."""

    def __init__(self, robot):
        self.robot, self._poses = robot, []
        self._sightings = robot.node.create_publisher(
            TargetObservationArray, "target_observations", 10
        )
        robot.node.create_subscription(PoseStamped, "ground_truth", self._on_pose, 100)
        robot.plan_tour([still_target(0)], time_limit=0.01).wait()  # The planner is compiled now.
        if not robot.spin_until(
            lambda: self._poses and self._sightings.get_subscription_count(), 60
        ):
            raise click.ClickException("the base or the mission node did not come up")

    def _on_pose(self, message):
        place = message.pose.position
        self._poses.append((nanoseconds(message.header.stamp) / 1e9, place.x, place.y))

    def now(self):
        return self.robot.node.get_clock().now().nanoseconds / 1e9

    @property
    def true_path(self):
        rows = np.array(self._poses)
        return Track(rows[:, 1:], rows[:, 0])

    def placed(self, target, name):
        """Around where the base stands, with the goal to come once it has been watched."""
        moved = Track(target.track.positions + self._poses[-1][1:], target.track.times)
        return dataclasses.replace(target, id=name, track=moved).shifted(self.now() + WATCHED)

    def show(self, perception, until, job=None):
        while self.now() < until and not (job and job.result):
            for frame in filter(None, perception.frames(self.now())):
                seen = [
                    TargetObservation(id=s.target, position=point_message(s.position))
                    for s in frame
                ]
                header = header_message(round(frame[0].time * 1e9), "odom")
                self._sightings.publish(TargetObservationArray(header=header, observations=seen))
            self.robot.spin_until(lambda: False, 0.015)

    def mission(self, targets, rate, seed, seconds, linger=0.0):
        """The result, and the seconds from the goal to it."""
        perception = SimulatedPerception(targets, Camera(rate), self.now(), seed)
        self.show(perception, self.now() + WATCHED)
        sent, job = self.now(), self.robot.run_mission(linger=linger)
        self.show(perception, sent + seconds, job)
        took = self.now() - sent
        job.cancel()
        job.poll(math.inf)
        return job.result, took

    def forget(self):
        self.robot.spin_until(lambda: False, SETTINGS.observation.timeout)


def singles(floor, case, runs, rate):
    met, false, seconds, replans = 0, 0, [], []
    for seed in range(round(rate) * 100, round(rate) * 100 + runs):
        target = floor.placed(case(seed), f"{case.__name__}{seed}")
        result, took = floor.mission([target], rate, seed, 30.0)
        floor.forget()
        hits = [nanoseconds(o.stamp) / 1e9 for o in result.outcomes if o.status == Status.HIT]
        is_met = any(is_true_hit(target, time, floor.true_path) for time in hits)
        met, false = met + is_met, false + len(hits) - is_met
        seconds, replans = [*seconds, took], [*replans, result.replans]
        if not is_met:
            click.echo(f"seed {seed}: {[o.reason for o in result.outcomes]} {result.error_message}")
    click.echo(
        f"{case.__name__}, {rate:g} Hz: {met} of {runs} met and reported, {false} false hits; "
        f"slowest {max(seconds):.1f} s, at most {max(replans)} replans"
    )


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def crowd(floor, count, rate, mission_node):
    """People who walk from one random point of a hall to the next."""
    random, people = np.random.default_rng(0), []
    for number in range(count):
        places = random.uniform(-7, 7, (20, 2))
        times = np.cumsum([-5, *np.linalg.norm(np.diff(places, axis=0), axis=1) / 1.2])
        people.append(floor.placed(Target("p", Track(places, times), RADIUS), f"p{number}_{rate}"))
    began, used = floor.now(), cpu_seconds(mission_node)
    result, _ = floor.mission(people, rate, 0, CROWD_SECONDS, linger=-1.0)
    share = (cpu_seconds(mission_node) - used) / (floor.now() - began)
    hits = sum(outcome.status == Status.HIT for outcome in result.outcomes)
    click.echo(
        f"{count} people, {rate:g} Hz: the mission node took {share:.1%} of a core; "
        f"{hits} hits, {result.replans} replans ({result.error_message})"
    )
    floor.forget()


@click.command(help=__doc__)
@click.argument("base", nargs=-1, required=True)
@click.option("--still", default=5, help="Runs at each rate.")
@click.option("--walkers", default=10, help="Runs at each rate.")
@click.option("--crowd", "people", default=20, help="How many are in view.")
@click.option("--rate", "rates", multiple=True, default=(10.0, 30.0), help="In Hz.")
def main(base, still, walkers, people, rates):
    os.environ.update(processes.private_environment())
    stack = turtlebot_stack(overrides={"monitor_base": False, "pose_source": "mocap"})
    nodes = {program.executable: processes.start(program) for program in stack}
    running = [subprocess.Popen(base), *nodes.values()]
    try:
        with Client(timeout=600.0) as robot:
            floor = Floor(robot)
            for rate in rates:
                for case, runs in ((still_target, still), (straight_walker, walkers)):
                    if runs:
                        singles(floor, case, runs, rate)
                if people:
                    crowd(floor, people, rate, nodes["mission_node"])
    finally:
        processes.stop(running)


if __name__ == "__main__":
    main()
