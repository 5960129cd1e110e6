"""TurtleBot missions in the simulator, judged from ground truth against the true radii.

    python benchmarks/turtlebot.py paper [--runs 100] [--no-shrink] [--no-rotation-time]
    python benchmarks/turtlebot.py turning [--runs 20] [--feed tracks|sightings] [--one-shot]

Both use 50 targets of radius 0.51 m, 0.46 m/s and config/turtlebot4.yaml. No ROS is needed.
"""

import statistics
from pathlib import Path

import click
import numpy as np

from irg_planner import Target, Track
from irg_planner.evaluation.generator import generate, plant
from irg_planner.ros.faults import Fault
from irg_planner.ros.settings import settings_from_mapping
from irg_planner.ros.shrink import Shrink
from irg_tracker.execution import Status
from irg_tracker.mission.forecast import Forecast, Predictor, Sighting
from irg_tracker.mission.settings import MissionSettings
from irg_tracker.simulation.mission import SimulatedMission, fixed_feed
from irg_tracker.simulation.parameters import read_parameters

CONFIG = Path(__file__).parent.parent / "config"
RADIUS = 0.51
SIGHTING_PERIOD, SIGHTING_NOISE, SIGHT = 0.2, 0.01, 45.0


def parameters_for(scenario, seed, **changes):
    stock = read_parameters(CONFIG / "turtlebot4.yaml", CONFIG / "turtlebot4_fast.yaml")
    yaw = np.random.default_rng(seed).uniform(-np.pi, np.pi)
    return stock | {"base.start": [*scenario.agent.start, yaw], "base.seed": seed} | changes


def turning_targets(seed):
    """The paper's targets, each as two straight pieces: the tracks that its cubics smooth."""
    scenario, visits = plant("turtlebot", 50, seed, radius=RADIUS)
    planted = {visit.target: visit.time for visit in visits}
    targets = []
    for target in scenario.targets:
        times, positions = target.track.times, target.track.positions
        corners = np.abs(times - planted[target.id]) > 1e-9
        targets.append(Target(target.id, Track(positions[corners], times[corners]), RADIUS))
    return scenario, targets


def straight_on(target):
    """Where a target would go if it did not turn."""
    (opens, corner, closes), (first, second, _) = target.track.times, target.track.positions
    last = first + (second - first) * (closes - opens) / (corner - opens)
    return Target(target.id, Track([first, last], [opens, closes]), RADIUS)


def track_feed(targets, parameters, _seed):
    """Perception corrects a track half a second after its target has turned."""
    rate = settings_from_mapping(MissionSettings, parameters).replan.margin_rate
    versions = [(target.track.times[1] + 0.5, straight_on(target), target) for target in targets]
    return lambda now: {
        new.id: Forecast(new if now >= known else old, margin_rate=rate, made=now)
        for known, old, new in versions
    }


def sighting_feed(targets, parameters, seed):
    """Noisy positions only, from `SIGHT` seconds before each window."""
    predictor = Predictor(settings_from_mapping(MissionSettings, parameters))
    random, latest = np.random.default_rng(seed), {"time": -np.inf, "forecasts": {}}

    def position(target, now):
        times, positions = target.track.times, target.track.positions
        before = (positions[1] - positions[0]) * min(now - times[0], 0) / (times[1] - times[0])
        return target.track.position(now) + before + random.normal(0, SIGHTING_NOISE, 2)

    def look(now):
        sightings = []
        for target in targets:
            opens, closes = target.open_interval
            if opens - SIGHT <= now <= closes:
                seen = tuple(position(target, now))
                sightings.append(Sighting(target.id, now, seen, opens=opens, closes=closes))
        predictor.see_all(sightings)

    def feed(now):
        if latest["time"] == -np.inf:  # The mission node was listening before the goal came.
            for earlier in np.arange(now - 3, now - 0.1, SIGHTING_PERIOD):
                look(earlier)
        if now - latest["time"] >= SIGHTING_PERIOD - 1e-6:
            look(now)
            predictor.forget_unseen(now)
            latest["time"] = now
            latest["forecasts"] = {name: predictor.forecast(name) for name in predictor.targets()}
        return latest["forecasts"]

    return feed


def report(runs):
    """`runs` yields a simulation and the true targets."""
    hits, ratios, false_hits, false_misses, replans = [], [], 0, 0, []
    for simulation, targets in runs:
        try:
            simulation.run()
        except Fault as fault:
            click.echo(f"run {len(hits)} ended early: {fault}")
        verdict = simulation.verdict(targets)
        claimed = {o.target for o in simulation.outcomes if o.status == Status.HIT}
        met = {outcome.target for outcome in verdict.outcomes if outcome.hit}
        false_hits, false_misses = (
            false_hits + len(claimed - met),
            false_misses + len(met - claimed),
        )
        hits.append(verdict.hits)
        replans.append(simulation.mission.replans)
        if (first := simulation.mission.first_tour) is not None:
            ratios.append(verdict.executed_length / first.tour.stated_length)
    total = 50 * len(hits)
    click.echo(
        f"all 50 intercepted in {hits.count(50)} of {len(hits)} runs; "
        f"{sum(hits)} of {total} targets ({sum(hits) / total:.1%}), {min(hits)} in the worst run\n"
        f"executed / first planned length: median {statistics.median(ratios):.3f}, "
        f"most {max(ratios):.3f}; median replans {statistics.median(replans):g}\n"
        f"reported as hit but missed: {false_hits}; intercepted but not reported: {false_misses}"
    )


@click.group(help=__doc__)
def main():
    pass


@main.command()
@click.option("--runs", default=100)
@click.option("--first-seed", default=0)
@click.option("--no-shrink", is_flag=True, help="Plan with the true radii.")
@click.option("--no-rotation-time", is_flag=True, help="Plan with t_rot = 0.")
def paper(runs, first_seed, no_shrink, no_rotation_time):
    """The paper's experiment: one plan of 1 s, and no replanning."""
    changes = {"replan.enabled": False} | ({"agent.rotation_time": 0} if no_rotation_time else {})

    def run(seed):
        scenario = generate("turtlebot", 50, seed, radius=RADIUS)
        parameters, targets = parameters_for(scenario, seed, **changes), list(scenario.targets)
        shrink = Shrink() if no_shrink else None
        return SimulatedMission(
            parameters, fixed_feed(targets), planner_shrink=shrink, seed=seed
        ), targets

    report(map(run, range(first_seed, first_seed + runs)))


@main.command()
@click.option("--runs", default=20)
@click.option("--first-seed", default=0)
@click.option("--feed", type=click.Choice(["tracks", "sightings"]), default="tracks")
@click.option("--one-shot", is_flag=True, help="Keep to the first plan.")
@click.option(
    "--iterations", type=int, help="End each search after this many rounds, to save time."
)
def turning(runs, first_seed, feed, one_shot, iterations):
    """Every target turns once, unannounced, in the middle half of its window."""

    def run(seed):
        scenario, targets = turning_targets(seed)
        parameters = parameters_for(scenario, seed, **{"replan.enabled": not one_shot})
        known = (track_feed if feed == "tracks" else sighting_feed)(targets, parameters, seed)
        search = {"allow_skips": True, "seed": seed, "live": not one_shot}
        if iterations:  # The result then does not depend on how busy the computer is.
            search |= {"iterations": iterations, "workers": 1, "time_limit": 600.0}
        return SimulatedMission(parameters, known, **search), targets

    report(map(run, range(first_seed, first_seed + runs)))


if __name__ == "__main__":
    main()
