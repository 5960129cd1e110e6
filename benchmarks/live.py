"""Live missions on noisy sightings, in the in-process simulation, judged from ground truth.

    python benchmarks/live.py still [--runs 50]
    python benchmarks/live.py walkers [--runs 200]
    python benchmarks/live.py crowd PEDESTRIANS.csv ... [--no-ids] [--occlusions]

Sightings have 4 cm of noise, are 150 ms late, and a tenth is lost. No ROS is needed.
A pedestrian file has the columns id, time, x and y.
"""

import csv
import math
import statistics
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from live_cases import RADIUS, STOCK, WATCHED, is_true_hit, still_target, straight_walker

from irg_planner import Target, Track
from irg_planner.ros.faults import Fault
from irg_tracker.execution import Status
from irg_tracker.simulation.base import BaseSettings, SimulatedBase
from irg_tracker.simulation.mission import STEP, SimulatedMission, fixed_feed
from irg_tracker.simulation.perception import Camera, SimulatedPerception
from irg_tracker.turtlebot.kinematics import STILL, Velocity, clamped

# Searches end after a few rounds, so that results do not depend on how busy the computer is.
SEARCH = {"iterations": 2, "workers": 1, "time_limit": 600.0}
rates = click.option("--rate", "rates", multiple=True, default=(10.0, 30.0), help="In Hz.")


def start_of(seed, place=(0.0, 0.0)):
    return (*map(float, place), float(np.random.default_rng(seed).uniform(-math.pi, math.pi)))


def mission(targets, camera, seed, start, until, **goal):
    """A live mission whose goal comes at time 0."""
    parameters = STOCK | {"base.start": start, "base.seed": seed}
    feed = SimulatedPerception(targets, camera, -WATCHED, seed).feed(parameters)
    simulation = SimulatedMission(parameters, feed, live=True, **SEARCH, **goal)
    simulation.base.time = 0.0
    try:
        simulation.run(until)
    except Fault as fault:
        click.echo(f"seed {seed} ended early: {fault}")
    return simulation


def hits_of(simulation):
    return [outcome for outcome in simulation.outcomes if outcome.status == Status.HIT]


def is_reported_truly(simulation, target):
    return any(is_true_hit(target, hit.time, simulation.true_path) for hit in hits_of(simulation))


@click.group(help=__doc__)
def main():
    pass


@main.command()
@click.option("--runs", default=50)
@rates
def still(runs, rates):
    """A still target 2 m away."""
    for rate in rates:
        seconds, replans = [], []
        for seed in range(runs):
            box = still_target(seed)
            simulation = mission([box], Camera(rate), seed, start_of(seed), 60.0)
            seconds.append(simulation.base.time if is_reported_truly(simulation, box) else math.inf)
            replans.append(simulation.mission.replans)
        click.echo(
            f"{rate:g} Hz: {sum(each <= 12 for each in seconds)} of {runs} reported within 12 s; "
            f"median {statistics.median(seconds):.1f} s, slowest {max(seconds):.1f} s; "
            f"at most {max(replans)} replans"
        )


@main.command()
@click.option("--runs", default=200)
@rates
def walkers(runs, rates):
    """A straight walker that the planner could meet with a second to spare."""
    cases = [straight_walker(seed) for seed in range(runs)]
    for rate in rates:
        met, false, replans, lost = 0, 0, [], []
        for seed, walker in enumerate(cases):
            simulation = mission([walker], Camera(rate), seed, start_of(seed), 30.0)
            is_met = is_reported_truly(simulation, walker)
            met, false = met + is_met, false + len(hits_of(simulation)) - is_met
            replans.append(simulation.mission.replans)
            lost += [] if is_met else [seed]
        click.echo(
            f"{rate:g} Hz: {met} of {runs} met and reported, {false} false hits; "
            f"median replans {statistics.median(replans):g}; seeds lost: {lost}"
        )


class Episode(NamedTuple):
    people: list
    seed: int
    start: tuple
    seconds: float


def episodes(path, seconds, starts):
    """Each stretch of a recording in which anyone walks, from places where someone once was."""
    rows = defaultdict(list)
    with path.open() as file:
        for row in csv.DictReader(file):
            rows[row["id"]].append([float(row[key]) for key in ("time", "x", "y")])
    walks = {name: np.array(walk) for name, walk in rows.items() if len(walk) > 1}
    everything = np.concatenate(list(walks.values()))
    length = everything[:, 0].max()
    seconds = min(seconds, length)
    stretches = np.tile(np.arange(0, length - seconds / 2, seconds), starts)
    for seed, begins in enumerate(stretches):
        people = [
            Target(name, Track(walk[:, 1:], walk[:, 0] - begins), RADIUS)
            for name, walk in walks.items()
            if walk[-1, 0] > begins and walk[0, 0] < begins + seconds
        ]
        if people:
            place = np.random.default_rng(seed).choice(everything)[1:]
            yield Episode(people, seed, start_of(seed, place), seconds)


def labelling(people, seed, has_ids, occlusions):
    """With `occlusions`, each person is hidden for 1 to 4 s, once in every 10 s."""
    random = np.random.default_rng([seed, 3])
    hidden = {person.id: random.uniform((0, 1), (10, 4)) for person in people}

    def label(name, time):
        phase, seconds = hidden[name]
        return None if occlusions and (time - phase) % 10 < seconds else name * has_ids

    return label


def chased(people, camera, seed, start, seconds):
    """Steers for the nearest sighting of anyone not met yet. It is told whom it has really met."""
    base = SimulatedBase(BaseSettings(start, seed=seed))
    perception, latest, met = SimulatedPerception(people, camera, -WATCHED, seed), {}, set()
    while (now := base.time) < seconds:
        latest |= {seen.target: seen for frame in perception.frames(now) for seen in frame}
        met |= {
            person.id
            for person in people
            if person.track.span[0] <= now <= person.track.span[1]
            and base.pose.distance_to(*person.track.position(now)) <= RADIUS
        }
        pose, velocity = base.estimate, STILL
        places = [s.position for name, s in latest.items() if name not in met and now - s.time < 1]
        if places:
            bearing = pose.bearing_to(*min(places, key=lambda place: pose.distance_to(*place)))
            speed = STOCK["agent.max_speed"] * max(math.cos(bearing), 0.0)
            velocity = Velocity(speed, clamped(2.5 * bearing, 1.9))
        base.command(velocity)
        base.advance(STEP)
    return len(met)


def foreseen(people, seed, start, seconds, time_limit):
    """One tour, planned on everyone's true future, and driven."""
    parameters = STOCK | {"base.start": start, "base.seed": seed, "replan.enabled": False}
    search = {"allow_skips": True, "time_limit": time_limit, "seed": seed}
    return (
        SimulatedMission(parameters, fixed_feed(people), **search).run(seconds).verdict(people).hits
    )


def judged_reports(simulation, people):
    """How many hits were reported, how many of them are false, and how many repeat a person."""
    by_id, robot = {person.id: person for person in people}, simulation.true_path
    counts, counted = Counter(), set()
    for hit in hits_of(simulation):
        meant = [by_id[hit.target]] if hit.target in by_id else people
        inside = {person.id for person in meant if is_true_hit(person, hit.time, robot)}
        if not inside:
            near = [person.id for person in people if is_true_hit(person, hit.time, robot)]
            click.echo(f"    false: {hit.target} at {hit.time:.2f} s, inside the discs of {near}")
        counts.update(reported=1, false=not inside, twice=bool(inside) and inside <= counted)
        counted |= set(sorted(inside - counted)[:1])
    return counts


@main.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@rates
@click.option("--no-ids", is_flag=True, help="Sightings come without ids.")
@click.option("--occlusions", is_flag=True, help="Everyone is hidden for a quarter of the time.")
@click.option("--foresight", default=1.0, help="Seconds for the planner that knows the future.")
@click.option("--seconds", default=math.inf, help="Begin a new mission this often.")
@click.option("--starts", default=3, help="How many places to start from.")
def crowd(files, rates, no_ids, occlusions, foresight, seconds, starts):
    """Recorded pedestrians."""
    for path in files:
        cases = list(episodes(path, seconds, starts))
        total = sum(len(case.people) for case in cases)
        click.echo(f"{path.name}: {total} people in {len(cases)} missions")
        if foresight:
            met = sum(foreseen(*case, foresight) for case in cases)
            click.echo(f"  knowing the future: {met} met ({met / total:.1%})")
        for rate in rates:
            n = Counter()
            for people, seed, start, until in cases:
                camera = Camera(rate, label=labelling(people, seed, not no_ids, occlusions))
                simulation = mission(people, camera, seed, start, until, linger=-1.0)
                n.update(judged_reports(simulation, people), met=simulation.verdict(people).hits)
                camera = Camera(rate, label=labelling(people, seed, True, occlusions))
                n.update(chased=chased(people, camera, seed, start, until))
            click.echo(
                f"  {rate:g} Hz: {n['met']} met ({n['met'] / total:.1%}), {n['reported']} reported "
                f"({n['reported'] / total:.1%}), {n['false']} falsely, {n['twice']} twice; "
                f"the chase met {n['chased']} ({n['chased'] / total:.1%})"
            )


if __name__ == "__main__":
    main()
