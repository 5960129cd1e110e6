"""The fault campaign, in the in-process simulation, judged from ground truth.

    python benchmarks/faults.py [--runs 2000] [--first-seed 0] [--robot stock] [--each]

The robots take turns. It prints each run that breaks a rule, and exits with 1 if any does.
"""

import faulthandler
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

from irg_tracker.execution import Status
from irg_tracker.simulation.campaign import ROBOTS, run_trial

CONFIGS = Path(__file__).parent.parent / "config"
HUNG = 300  # seconds; no run takes a tenth of this


def watched_trial(robot, seed):
    """A run that hangs prints where, and ends the campaign."""
    faulthandler.dump_traceback_later(HUNG, exit=True)
    report = run_trial(robot, seed, CONFIGS)
    faulthandler.cancel_dump_traceback_later()
    return report


def describe(report):
    faults = ", ".join(
        f"{each.subject} {each.kind} {each.size:.3g} at {each.begins:.1f} s for {each.seconds:.1f}"
        for each in report.disturbances
    )
    outcomes = " ".join(outcome.status.name.lower() for outcome in report.outcomes)
    return (
        f"{report.robot} {report.seed} ({report.source}; {faults or 'no fault'}): {outcomes}; "
        f"{report.ending} after {report.seconds:.0f} s {report.message}"
    )


@click.command(help=__doc__)
@click.option("--runs", default=2000)
@click.option("--first-seed", default=0)
@click.option("--robot", "robots", multiple=True, type=click.Choice(list(ROBOTS)))
@click.option("--each", is_flag=True, help="Print every run.")
@click.option("--processes", default=2)
def main(runs, first_seed, robots, each, processes):
    robots, seeds = robots or list(ROBOTS), range(first_seed, first_seed + runs)
    turns = [robots[seed % len(robots)] for seed in seeds]
    counts, endings = {robot: Counter() for robot in robots}, Counter()
    with ProcessPoolExecutor(processes) as pool:
        for report in pool.map(watched_trial, turns, seeds):
            if each or report.findings:
                click.echo(describe(report))
            for finding in report.findings[:3]:
                click.echo(f"    BROKEN {finding.rule}: {finding.detail}")
            hits = sum(outcome.status == Status.HIT for outcome in report.outcomes)
            counts[report.robot].update(
                runs=1, broken=bool(report.findings), targets=len(report.outcomes), hits=hits
            )
            endings[report.ending] += 1
    for robot, count in counts.items():
        click.echo(f"{robot}: {', '.join(f'{number} {what}' for what, number in count.items())}")
    click.echo(f"endings: {', '.join(f'{n} {ending}' for ending, n in endings.most_common())}")
    sys.exit(any(count["broken"] for count in counts.values()))


if __name__ == "__main__":
    main()
