"""The default planner's figures, on generated scenarios and two workers.

Each measure prints a Markdown table. A name is a family of `irg generate`, or FAMILY:TARGETS.
"""

import argparse
import dataclasses
import math
import resource
import subprocess
import sys
from statistics import median

import numpy as np
from harness import Bench, row

from irg_planner import DiffDriveAgent, NoTourFound, PointAgent, Scenario, Target, Tour, Track
from irg_planner.evaluation.generator import generate
from irg_planner.evaluation.mixed_scales import plant_mixed

PLANTED_SIZES = (2, 10, 30, 80, 150)


def named(name: str, seed: int = 1) -> Scenario:
    family, _, count = name.partition(":")
    return generate(family, int(count) if count else None, seed)


def reached(tour: Tour, cost: float) -> float:
    return min((time for time, best in tour.trace if best <= cost), default=math.inf)


def lead(bench: Bench, names: list[str]) -> None:
    """When the better of the paper's planners reached its last cost, and when the default did.

    Each seed is a scenario of its own.
    """
    row(
        "family", "seed", "the better", "its cost", "reached after, s", "default, s", "times sooner"
    )
    for name in names:
        for seed in bench.seeds:
            scenario = named(name, seed)
            tours = [
                bench.solve(scenario, planner=each, seed=seed) for each in ("pcg", "irg-pglns")
            ]
            best = min(tours, key=lambda tour: tour.cost)
            theirs = best.trace[-1][0]
            ours = reached(bench.solve_until(scenario, best.cost, seed=seed), best.cost)
            row(
                name,
                seed,
                best.planner,
                f"{best.cost:.1f}",
                f"{theirs:.1f}",
                f"{ours:.3f}",
                f"{theirs / ours:.0f}",
            )


def field(bench: Bench, names: list[str]) -> None:
    """Length, or visits where targets are skipped, as least to most over the seeds."""
    row("family", "baseline", "after a tenth of the time", "after all of it")
    for name in names:
        scenario = named(name)

        def figure(tour: Tour, skips: bool = scenario.allow_skips) -> float:
            return len(tour.visits) if skips else round(tour.cost, 1)

        if scenario.allow_skips:
            baseline = f"greedy {greedy_visits(scenario)}"
        else:
            try:
                baseline = f"PCG {figure(bench.solve(scenario, planner='pcg'))}"
            except NoTourFound:
                baseline = "PCG has no tour"
        cells = []
        for seconds in (bench.seconds / 10, bench.seconds):
            figures = [figure(bench.solve(scenario, seconds, seed=seed)) for seed in bench.seeds]
            cells.append(f"{min(figures)} to {max(figures)}")
        row(name, baseline, *cells)


def planted(bench: Bench, names: list[str]) -> None:
    """How soon a tour is within 1 % of one planted at mixed scales. Names are AGENT:SCENARIOS."""
    row("agent", "scenarios", "within 1 %", "dearer", "no tour", "median, s", "95 % by, s")
    for agent, count in (name.split(":") for name in names):
        times, dearer = [], 0
        for seed in range(int(count)):
            scenario, length = plant_mixed(agent, PLANTED_SIZES[seed % 5], seed)
            try:
                times.append(reached(bench.solve_until(scenario, 1.01 * length), 1.01 * length))
                dearer += times[-1] == math.inf
            except NoTourFound:
                times.append(math.inf)
        good, times = sum(time < math.inf for time in times), sorted(times)
        late = times[int(0.95 * len(times))]
        row(
            agent,
            count,
            good,
            dearer,
            len(times) - good - dearer,
            f"{median(times):.3f}",
            f"{late:.3f}",
        )


def scale(bench: Bench, names: list[str]) -> None:
    """First tour and peak memory, with 2 ms for each target."""
    if len(names) > 1:  # a process each, since peak memory never falls
        row("scenario", "first tour, s", "cost a target", "peak MB")
        for name in names:
            subprocess.run([sys.executable, sys.argv[0], "scale", name], check=True)
        return
    scenario = named(names[0])
    tour = bench.solve(scenario, 0.002 * len(scenario.targets))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    row(names[0], f"{tour.trace[0][0]:.3f}", f"{tour.cost / len(tour.visits):.3f}", megabytes)


def driving(bench: Bench, names: list[str]) -> None:
    """Visits of the scenario's own agent, and of a differential drive with and without bodies."""
    row("family", "seed", "point agent", "`diff_drive`", "`diff_drive`, no `keep_clear`")
    for name in names:
        for seed in bench.seeds:
            scenario = named(name, seed)
            agent = DiffDriveAgent((*scenario.agent.start, 0.0), 0.306, 0.9, 1.9, 0.233)
            cases = [scenario, dataclasses.replace(scenario, agent=agent)]
            if scenario.obstacle_key:
                ghosts = [
                    dataclasses.replace(target, keep_clear=0.0) for target in scenario.targets
                ]
                cases.append(dataclasses.replace(cases[1], targets=ghosts))
            row(name, seed, *(len(bench.solve(case).visits) for case in cases))


def greedy_visits(scenario: Scenario, step: float = 0.01) -> int:
    """How many targets a point agent meets by always taking the earliest interception."""
    agent = scenario.agent
    assert isinstance(agent, PointAgent)
    grids = [np.arange(*target.open_interval, step) for target in scenario.targets]
    owners = np.repeat(np.arange(len(grids)), list(map(len, grids)))
    radii = np.array([target.radius for target in scenario.targets])[owners]
    times = np.concatenate(grids)
    centres = np.concatenate(
        [t.track.position(g) for t, g in zip(scenario.targets, grids, strict=True)]
    )
    here, now, waiting, visits = np.array(agent.start), 0.0, np.ones(len(times), np.bool_), 0
    while True:
        away = np.linalg.norm(centres - here, axis=1)
        needed = np.maximum(away - radii, 0.0)
        ready = now + np.where(needed > 0, agent.rotation_time + needed / agent.max_speed, 0.0)
        options = np.flatnonzero(waiting & (times >= ready))
        if not len(options):
            return visits
        met = options[times[options].argmin()]
        here = here + (centres[met] - here) * (needed[met] / max(away[met], 1e-300))
        now, visits = times[met], visits + 1
        waiting &= owners != owners[met]


def warm(bench: Bench, names: list[str]) -> None:
    """Of five targets, two tracks shift, two targets appear and one goes. Replan in 0.2 s."""
    row("family", "warm, % above a long solve", "fresh, % above it")
    for name in names:
        scenario = named(name)
        targets = list(scenario.targets)
        chosen = np.random.default_rng(0).choice(len(targets), 5, replace=False)
        before = [_shifted(t) if k in chosen[:2] else t for k, t in enumerate(targets)]
        before = [target for k, target in enumerate(before) if k not in chosen[2:4]]
        after = dataclasses.replace(
            scenario, targets=targets[: chosen[4]] + targets[chosen[4] + 1 :]
        )
        earlier = bench.solve(dataclasses.replace(scenario, targets=before, allow_skips=True))
        costs = [bench.solve(after, 0.2, warm_start=start).cost for start in (earlier, None)]
        best = bench.solve(after).cost
        row(name, *(f"{100 * (cost / best - 1):.1f}" for cost in costs))


def _shifted(target: Target) -> Target:
    """The target moved sideways by a quarter of the way that it travels."""
    track = target.track
    positions = track.positions + np.roll(track.positions[-1] - track.positions[0], 1) / 4
    moved = Track(positions, track.times, track.interpolation, track.orientations)
    return dataclasses.replace(target, track=moved)


def main() -> None:
    measures = {m.__name__: m for m in (lead, field, planted, scale, driving, warm)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("names", nargs="+")
    Bench.add_options(parser)
    arguments = parser.parse_args()
    measures[arguments.measure](Bench(arguments), arguments.names)


if __name__ == "__main__":
    main()
