"""Judges the default planner on scenarios that nobody listed, against the best tour known.

    atlas.py --scenarios 60                  runs the planner and the evidence, and reports
    atlas.py --label old --evidence none     with another commit on PYTHONPATH, adds its runs
    atlas.py --ablate                        leaves each method out in turn

Every run is added to the ledger, and none that is there is made again. So the best known tours
only get better, and a campaign can be stopped and taken up later.
"""

import argparse
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from atlas_evidence import disguised
from atlas_scenarios import draw_kind, draw_scenario, random_of
from harness import Bench, row

from irg_planner import InputError, NoTourFound, Scenario, Tour

_LONG = 8  # times the usual limit
_WORST_GAP = 25.0  # per cent; no scenario counts for more in a mean


class Outcome(NamedTuple):
    """The lower is the better."""

    lost_prize: float
    cost: float


NO_TOUR = Outcome(math.inf, math.inf)
Ledger = dict[int, dict[str, Outcome]]
Source = Callable[[Scenario], Tour]


def read_ledger(path: Path) -> Ledger:
    ledger: Ledger = defaultdict(dict)
    for entry in map(json.loads, path.read_text().splitlines() if path.exists() else ()):
        ledger[entry["seed"]][entry["source"]] = Outcome(*entry["outcome"])
    return ledger


def outcome_of(source: Source, scenario: Scenario) -> Outcome:
    try:
        tour = source(scenario)
    except NoTourFound:
        return NO_TOUR
    prizes = {target.id: target.prize for target in scenario.targets}
    return Outcome(-sum(prizes[str(visit.target)] for visit in tour.visits), tour.cost)


def gap(outcome: Outcome, best: Outcome) -> float:
    """Per cent less prize than the best tour, or with the same prize, per cent more cost."""
    if outcome.lost_prize != best.lost_prize:
        return 100 * (1 - outcome.lost_prize / min(best.lost_prize, -1e-9))
    return 100 * (outcome.cost - best.cost) / max(best.cost, 1e-6)


@contextmanager
def _without(name: str) -> Iterator[None]:
    from irg_planner.planners.sweep import planner

    methods = planner.METHODS
    planner.METHODS = tuple(method for method in methods if method.name != name)
    try:
        yield
    finally:
        planner.METHODS = methods


def sources(bench: Bench, arguments: argparse.Namespace) -> dict[str, Source]:
    def independent(scenario: Scenario) -> Tour:
        try:
            return bench.solve(scenario, planner="pcg")
        except InputError as error:
            raise NoTourFound(str(error)) from error

    def ablated(name: str) -> Source:
        def solve(scenario: Scenario) -> Tour:
            with _without(name):
                return bench.solve(scenario)

        return solve

    label = arguments.label
    evidence: dict[str, Source] = {
        "disguised": lambda scenario: bench.solve(disguised(scenario, 1), seed=1),
        "long": lambda scenario: bench.solve(scenario, _LONG * bench.seconds, seed=2),
        "pcg": independent,
    }
    chosen: dict[str, Source] = {label: bench.solve}
    chosen |= {
        f"{label}, {name}": evidence[name] for name in evidence if name in arguments.evidence
    }
    if arguments.ablate is not None:
        from irg_planner.planners.sweep.methods import METHODS

        names = arguments.ablate or [method.name for method in METHODS]
        chosen |= {f"{label}, without {name}": ablated(name) for name in names}
    return chosen


def run(path: Path, seeds: range, chosen: dict[str, Source]) -> None:
    ledger = read_ledger(path)
    for seed in seeds:
        if lacking := [name for name in chosen if name not in ledger[seed]]:
            scenario = draw_scenario(seed)[1]
        for name in lacking:
            entry = {"seed": seed, "source": name, "outcome": outcome_of(chosen[name], scenario)}
            with path.open("a") as file:
                print(json.dumps(entry), file=file)


def gaps_of(ledger: Ledger, seeds: range, source: str) -> dict[int, float]:
    """For the scenarios in which any source has found a tour."""
    return {
        seed: gap(ledger[seed][source], best)
        for seed in seeds
        if source in ledger[seed] and (best := min(ledger[seed].values())) != NO_TOUR
    }


def _summary(gaps: list[float]) -> list[Any]:
    middle, high = np.quantile(gaps, [0.5, 0.95], method="inverted_cdf")
    within = 100 * np.mean(np.less_equal(gaps, 8))
    mean = np.minimum(gaps, _WORST_GAP).mean()
    figures = (f"{middle:.2f}", f"{high:.1f}", f"{within:.1f}", f"{mean:.2f}")
    return [len(gaps), *figures, gaps.count(math.inf)]


def report(ledger: Ledger, seeds: range, label: str, worst: int) -> None:
    columns = ("scenarios", "median gap, %", "95th percentile", "within 8 %, %", "mean", "no tour")
    row("source", *columns, "best")
    for source in sorted({source for seed in seeds for source in ledger[seed]}):
        if gaps := list(gaps_of(ledger, seeds, source).values()):
            row(source, *_summary(gaps), sum(each < 1e-4 for each in gaps))
    gaps = gaps_of(ledger, seeds, label)
    unsolved = [seed for seed in seeds if label in ledger[seed] and seed not in gaps]
    print(f"\nNo source has a tour for: {unsolved or 'none'}\n")

    labels = {seed: draw_kind(random_of(seed)).labels() for seed in gaps}
    kinds = defaultdict(list)
    for seed, own in labels.items():
        for kind in (*combinations(own, 1), *combinations(own, 2)):
            kinds[kind].append(gaps[seed])
    common = [kind for kind in kinds if len(kinds[kind]) >= max(len(gaps) / 30, 3)]
    row("worst kinds", *columns)
    for kind in sorted(common, key=lambda k: -np.minimum(kinds[k], _WORST_GAP).mean())[:worst]:
        row(", ".join(kind), *_summary(kinds[kind]))
    print()
    row("worst seeds", "gap, %", "best source", "kind")
    for seed in sorted(gaps, key=lambda seed: -gaps[seed])[:worst]:
        best = min(ledger[seed], key=ledger[seed].__getitem__)
        row(seed, f"{gaps[seed]:.1f}", best, ", ".join(labels[seed]))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--scenarios", type=int, default=60)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--ledger", type=Path, default=Path("out/atlas.jsonl"))
    parser.add_argument("--label", default="planner", help="names this version in the ledger")
    every = ["disguised", "long", "pcg"]
    parser.add_argument("--evidence", nargs="+", choices=[*every, "none"], default=every)
    parser.add_argument("--ablate", nargs="*", metavar="METHOD", help="by default, every one")
    parser.add_argument("--worst", type=int, default=10, help="kinds and seeds to name")
    Bench.add_options(parser)
    parser.set_defaults(seconds=1.0)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.scenarios)
    arguments.ledger.parent.mkdir(parents=True, exist_ok=True)
    run(arguments.ledger, seeds, sources(Bench(arguments), arguments))
    report(read_ledger(arguments.ledger), seeds, arguments.label, arguments.worst)


if __name__ == "__main__":
    main()
