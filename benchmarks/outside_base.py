"""A mission in real time on a base that is not this project's, judged from its ground truth.

    python benchmarks/outside_base.py [--config NAME] [-p NAME VALUE] -- COMMAND

The command starts the base. It must take `cmd_vel`, and publish `odom` and `ground_truth`.
"""

import dataclasses
import os
import subprocess
from pathlib import Path

import click
import numpy as np
import yaml
from geometry_msgs.msg import PoseStamped
from irg_msgs.msg import AgentState, Tour, VisitEvent

from irg_planner import sample_tour
from irg_planner.evaluation.judge import judge
from irg_planner.io import read_scenario
from irg_planner.io.ros_messages import nanoseconds, tour_from_message
from irg_planner.ros.client import Client
from irg_planner.ros.conversions import tracks_message
from irg_tracker.execution import Status
from irg_tracker.launching import processes
from irg_tracker.launching.stack import turtlebot_stack
from irg_tracker.nodes.messages import yaw_of

CARTS = Path(__file__).parent.parent / "examples" / "turtlebot.yaml"
LEAD, PATIENCE = 2.0, 600.0  # seconds


def run_mission(robot, scenario):
    """The result, the true poses as rows of time, x, y and yaw, the visit events and the tours."""
    poses, states, events, tours = [], [], [], []
    robot.node.create_subscription(Tour, "active_tour", tours.append, 100)
    robot.node.create_subscription(PoseStamped, "ground_truth", poses.append, 1000)
    robot.node.create_subscription(AgentState, "agent_state", states.append, 1)
    robot.on_visit(events.append)
    robot.plan_tour(scenario.targets[:1]).wait()  # The clock starts once the planner is compiled.
    if not robot.spin_until(lambda: poses and states, 30.0):
        raise click.ClickException("no poses came from the base")
    epoch = robot.node.get_clock().now().nanoseconds + round(LEAD * 1e9)
    mission = robot.run_mission(tracks_message(scenario.targets, epoch, "odom"))
    mission.poll(float("inf"))
    robot.spin_until(lambda: False, 0.5)
    rows = [
        ((nanoseconds(p.header.stamp) - epoch) / 1e9, p.pose.position.x, p.pose.position.y)
        for p in poses
    ]
    yaws = np.unwrap([yaw_of(p.pose.orientation) for p in poses])
    followed = [((each.epoch - epoch) / 1e9, each) for each in map(tour_from_message, tours)]
    return mission.result, np.column_stack([rows, yaws]), events, followed


def tracking_errors(truth, tours):
    """From where the tour that was in force had the robot, at each true pose."""
    errors, last = [], tours[-1][0] + tours[-1][1].tour.finish
    for (start, stamped), end in zip(tours, [*(t for t, _ in tours[1:]), last], strict=True):
        rows = truth[(start <= truth[:, 0]) & (truth[:, 0] < end)]
        planned = sample_tour(stamped.scenario, stamped.tour, rows[:, 0] - start)[0]
        errors += np.linalg.norm(planned[:, :2] - rows[:, 1:3], axis=1).tolist()
    return np.array(errors)


def report(scenario, result, truth, events, tours):
    verdict = judge(scenario, truth[:, 0], truth[:, 1:3])
    met = {outcome.target for outcome in verdict.outcomes if outcome.hit}
    told = {outcome.target_id: Status(outcome.status) for outcome in result.outcomes}
    hits = {name for name, status in told.items() if status == Status.HIT}
    misses = {name for name, status in told.items() if status in (Status.MISSED, Status.SKIPPED)}
    for outcome in result.outcomes:
        if outcome.reason:
            click.echo(f"{outcome.target_id} {told[outcome.target_id].name}: {outcome.reason}")
    kinds = [event.kind for event in events]
    click.echo(
        f"met {len(met)} of {len(told)}; reported {len(hits)} hits, {len(hits - met)} of them "
        f"false, and {len(misses & met)} false misses\n"
        f"turned {np.abs(np.diff(truth[:, 3])).sum():.1f} rad, drove {verdict.executed_length:.2f} "
        f"m, replanned {result.replans} times; {kinds.count(VisitEvent.BEGINS)} visits began, "
        f"{kinds.count(VisitEvent.CALLED_OFF)} were called off. {result.error_message}"
    )
    if tours:
        errors = tracking_errors(truth, tours)
        click.echo(
            f"{verdict.executed_length / result.planned_cost:.3f} of the planned length; within "
            f"5 cm of the plan for {(errors <= 0.05).mean():.1%} of the time, {errors.max():.3f} m "
            "at most"
        )


@click.command(help=__doc__)
@click.argument("base", nargs=-1, required=True)
@click.option("--scenario", default=CARTS, type=click.Path(exists=True))
@click.option("--dwell", default=0.0, help="Give every target this dwell.")
@click.option("--config", default="", help="Parameters to lay over the stock ones.")
@click.option("-p", "parameters", type=(str, str), multiple=True, help="Set a parameter.")
def main(base, scenario, dwell, config, parameters):
    scenario = read_scenario(scenario)
    targets = [dataclasses.replace(target, dwell=dwell) for target in scenario.targets]
    scenario = dataclasses.replace(scenario, targets=targets)
    overrides = {"monitor_base": False} | {name: yaml.safe_load(text) for name, text in parameters}
    os.environ.update(processes.private_environment())
    running = [subprocess.Popen(base), *map(processes.start, turtlebot_stack(config, overrides))]
    try:
        with Client(timeout=PATIENCE) as robot:
            report(scenario, *run_mission(robot, scenario))
    finally:
        processes.stop(running)


if __name__ == "__main__":
    main()
