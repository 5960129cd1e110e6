"""The TurtleBot that keeps moving, in the in-process simulation, judged from ground truth.

    python benchmarks/smooth.py compare [--runs 10]
    python benchmarks/smooth.py drive SCENARIO... [--radius 0.51]
    python benchmarks/smooth.py obstacles [--runs 100]

No ROS is needed. Planning takes its time limit in simulated time.
"""

import dataclasses
import math
import statistics
from pathlib import Path

import click
import numpy as np
import yaml

from irg_planner import Target, Track
from irg_planner.evaluation.generator import generate
from irg_planner.io import read_map, read_scenario
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed
from irg_tracker.simulation.parameters import read_parameters
from irg_tracker.walls import wall_distances

ROOT = Path(__file__).parent.parent
RADIUS = 0.51
SETTINGS = click.option("-p", "changes", type=(str, str), multiple=True, help="Set a parameter.")


def parameters_for(configs, start, seed, changes=()):
    files = (ROOT / "config" / f"turtlebot4{suffix}.yaml" for suffix in ("", *configs))
    own = {"base.start": [*start, 0.0][:3], "base.seed": seed}
    return read_parameters(*files) | own | {name: yaml.safe_load(text) for name, text in changes}


def ended(simulation):
    """Why the mission ended early, if it did."""
    try:
        simulation.run()
    except Fault as fault:
        return f"{fault.code}: {fault}"
    return ""


@click.group(help=__doc__)
def main():
    pass


@main.command()
@click.option("--runs", default=10)
def compare(runs):
    """The paper's robot experiment, both ways: one plan of 1 s, and no replanning."""
    for objective in ("length", "time"):
        for name, configs in (("paper", ["_fast"]), ("smooth", ["_fast", "_smooth"])):
            rows = []
            for seed in range(runs):
                scenario = generate("turtlebot", 50, seed, radius=RADIUS)
                parameters = parameters_for(configs, scenario.agent.start, seed)
                targets, parameters["replan.enabled"] = list(scenario.targets), False
                run = SimulatedMission(
                    parameters, fixed_feed(targets), seed=seed, objective=objective
                )
                if error := ended(run):
                    raise click.ClickException(f"{name}, seed {seed}: {error}")
                verdict, finish = run.verdict(targets), max(o.time for o in run.outcomes)
                planned = run.mission.first_tour.tour.length
                rows.append((verdict.hits, planned, verdict.executed_length, finish))
            hits, planned, executed, finish = np.mean(rows, axis=0)
            click.echo(
                f"{objective:6} {name:6}: met {hits * runs:.0f} of {50 * runs}, planned "
                f"{planned:.1f} m, executed {executed:.1f} m, finish {finish:.1f} s"
            )


@main.command()
@click.argument("scenarios", nargs=-1, required=True, type=click.Path(exists=True))
@click.option("--radius", default=RADIUS, help="Every target's true radius.")
@click.option("--seed", default=0)
@SETTINGS
def drive(scenarios, radius, seed, changes):
    """A mission on each scenario's targets and map, with the smooth config."""
    for path in scenarios:
        scenario = read_scenario(path)
        targets = [dataclasses.replace(target, radius=radius) for target in scenario.targets]
        parameters = parameters_for(["_smooth"], scenario.agent.start, seed, changes)
        options = {"floor": scenario.map, "allow_skips": scenario.allow_skips, "seed": seed}
        run = SimulatedMission(parameters, fixed_feed(targets), **options)
        run.world.bodies = [target for target in targets if target.keep_clear]
        error, first = ended(run), run.mission.first_tour
        if first is None:
            raise click.ClickException(f"{path}: {error}")
        verdict = run.verdict(targets)
        met = {outcome.target for outcome in verdict.outcomes if outcome.hit}
        planned = {visit.target for visit in first.tour.visits}
        told = {outcome.target for outcome in run.outcomes if outcome.status == Status.HIT}
        click.echo(
            f"{Path(path).stem}: planned {len(planned)} of {len(targets)}; "
            f"met {len(met & planned)} of those and {len(met)} in all; "
            f"reported {len(told)}, {len(told - met)} falsely; "
            f"{verdict.executed_length / first.tour.length:.3f} of the planned length, "
            f"{run.mission.replans} replans, {run.world.contacts} contacts. {error}"
        )


def cluttered_room(floor, seed):
    """A start, four places to visit, two boxes on the ways between them, and a walker across."""
    random = np.random.default_rng(seed)
    spots = random.uniform(0, 8, 2000) + 1j * random.uniform(0, 5, 2000)
    spots = spots[wall_distances(floor, spots, 0.5) >= 0.45]
    places = [spots[0]]
    for spot in spots:
        if len(places) < 5 and min(abs(spot - other) for other in places) >= 1.8:
            places.append(spot)
    nearest = sorted(places[1:], key=lambda place: abs(place - places[0]))
    ways = [(places[0], nearest[0]), (nearest[0], nearest[1])]
    middles = [(a + b) / 2 + complex(*random.normal(0, 0.1, 2)) for a, b in ways]
    while abs(middles[1] - places[0]) < 0.8:  # The robot does not start inside a box.
        middles[1] = (middles[1] + nearest[1]) / 2
    boxes = [value for m in middles for value in (m.real, m.imag, random.uniform(0.2, 0.5))]
    while True:  # The walker crosses the first way, and starts away from the robot.
        middle = places[0] + random.uniform(0.3, 0.9) * (nearest[0] - places[0])
        across = (nearest[0] - places[0]) * np.exp(1j * random.uniform(0.25, 0.75) * math.pi)
        a, b = (middle + side * random.uniform(1.5, 3) * across / abs(across) for side in (-1, 1))
        if abs(a - places[0]) > 1:
            break
    walker = [a.real, a.imag, b.real, b.imag, random.uniform(0.5, 1.4)]
    targets = [Target(f"t{k}", Track([[p.real, p.imag]]), RADIUS) for k, p in enumerate(nearest)]
    start = places[0].real, places[0].imag, random.uniform(-math.pi, math.pi)
    world = {"world.boxes": list(map(float, boxes)), "world.walkers": list(map(float, walker))}
    world["world.gives_way"] = False
    return tuple(map(float, start)), targets, world


@main.command()
@click.option("--runs", default=100)
@click.option("--first-seed", default=0)
@SETTINGS
def obstacles(runs, first_seed, changes):
    """The storeroom, with boxes that its map does not show and a walker who never gives way."""
    floor = read_map(ROOT / "examples" / "maps" / "storeroom.yaml", 0.35)
    met = total = contacts = collisions = early = 0
    seconds = []
    for seed in range(first_seed, first_seed + runs):
        start, targets, world = cluttered_room(floor, seed)
        parameters = parameters_for(["_smooth"], start, seed, changes) | world
        search = {"seed": seed, "iterations": 10, "workers": 1, "time_limit": 5.0}
        run = SimulatedMission(parameters, fixed_feed(targets), floor=floor, **search)
        run.world.walks_until = 20.0
        error, hits = ended(run), run.verdict(targets).hits
        met, total, early = met + hits, total + len(targets), early + bool(error)
        contacts += run.world.contacts
        collisions += sum(t.is_driven_into and t.in_view >= 1.0 for t in run.world.touches)
        seconds.append(run.base.time)
        if error or hits < len(targets) or run.world.contacts:
            reasons = {outcome.reason for outcome in run.outcomes if outcome.reason}
            click.echo(f"seed {seed}: met {hits}, {run.world.contacts} contacts. {error} {reasons}")
    click.echo(
        f"{runs} runs: {collisions} collisions, {contacts} contacts, met {met} of {total}, "
        f"{early} ended early; median {statistics.median(seconds):.0f} s, "
        f"longest {max(seconds):.0f} s"
    )


if __name__ == "__main__":
    main()
