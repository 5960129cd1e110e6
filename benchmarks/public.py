"""The default planner on public instances, in per cent behind their best-known values.

With --rivals, LKH (`pip install elkai`) runs beside it on tsplib, and PyVRP on optw. Each has one
core. PyVRP gets the same time, and LKH makes one run, for at most --patience seconds.
"""

import argparse
import multiprocessing
import re
import time
from pathlib import Path
from statistics import mean

import numpy as np
import public_instances
from harness import Bench, row

from irg_planner import Scenario, Tour

SUITES = {
    "cetsp": public_instances.cetsp,
    "tsplib": public_instances.tsplib,
    "dubins_tspn": public_instances.dubins_tspn,
    "tsptw": lambda folder: public_instances.tsptw(folder, "length"),
    "tsptw:time": lambda folder: public_instances.tsptw(folder, "time"),
    "optw": public_instances.optw,
    "oplib": public_instances.oplib,
    "oplib:drift": lambda folder: public_instances.oplib(folder, 0.5),
}
_SCALE = 10_000  # PyVRP works in whole numbers


def places_of(scenario: Scenario) -> np.ndarray:
    return np.array([scenario.agent.start, *(t.track.positions[0] for t in scenario.targets)])


def rounded_length(loop: np.ndarray) -> float:
    return float(np.linalg.norm(loop - np.roll(loop, 1, axis=0), axis=1).round().sum())


def gap(suite: str, scenario: Scenario, tour: Tour, best: float) -> float:
    if scenario.allow_skips:
        prizes = {target.id: target.prize for target in scenario.targets}
        return 100 * (1 - sum(prizes[str(visit.target)] for visit in tour.visits) / best)
    if suite == "tsplib":
        return 100 * (rounded_length(np.array([s.configuration for s in tour.stops])) / best - 1)
    return 100 * (tour.cost / best - 1)


def _lkh_order(cities: dict[str, tuple[float, ...]]) -> list[int]:
    import elkai

    return list(map(int, elkai.Coordinates2D(cities).solve_tsp(runs=1)))


def lkh(scenario: Scenario, best: float, patience: float) -> str:
    places, began = places_of(scenario), time.perf_counter()
    cities = {str(k): tuple(place) for k, place in enumerate(places.tolist())}
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            order = pool.apply_async(_lkh_order, (cities,)).get(patience)
        except multiprocessing.TimeoutError:
            return f"no answer in {patience:g} s"
    seconds = time.perf_counter() - began
    return f"{100 * (rounded_length(places[order]) / best - 1):.3f} in {seconds:.1f} s"


def pyvrp_gap(scenario: Scenario, best: float, seconds: float) -> float:
    import pyvrp
    from pyvrp.stop import MaxRuntime

    places, targets = places_of(scenario), scenario.targets
    durations = np.ceil(_SCALE * np.linalg.norm(places[:, None] - places, axis=2)).astype(np.int64)
    clients = [
        pyvrp.Client(
            index,
            service_duration=round(_SCALE * target.dwell),
            tw_early=round(_SCALE * target.open_interval[0]),
            tw_late=round(_SCALE * target.open_interval[1]),
            prize=round(_SCALE * target.prize),
            required=False,
        )
        for index, target in enumerate(targets, 1)
    ]
    vehicle = pyvrp.VehicleType(tw_late=round(_SCALE * (scenario.return_by or 0)))
    locations = [pyvrp.Location(*place) for place in places]
    # A hundredth of the distance guides it, and is hardly worth a prize.
    data = pyvrp.ProblemData(
        locations, clients, [pyvrp.Depot(0)], [vehicle], [durations // 100], [durations]
    )
    solution = pyvrp.solve(data, MaxRuntime(seconds), collect_stats=False).best
    return 100 * (1 - solution.is_feasible() * solution.prizes() / _SCALE / best)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds a folder for each suite")
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--only", default="", help="a pattern for the instances' names")
    parser.add_argument("--rivals", action="store_true")
    parser.add_argument("--patience", type=float, default=60.0)
    Bench.add_options(parser)
    arguments = parser.parse_args()
    bench, suite, gaps, rival_gaps = Bench(arguments), arguments.suite, [], []
    for name, scenario, best in SUITES[suite](arguments.folder / suite.partition(":")[0]):
        if re.search(arguments.only, name):
            gaps.append(gap(suite, scenario, bench.solve(scenario), best))
            rival = ""
            if arguments.rivals and suite == "tsplib":
                rival = lkh(scenario, best, arguments.patience)
            elif arguments.rivals and suite == "optw":
                rival_gaps.append(pyvrp_gap(scenario, best, bench.seconds))
                rival = f"{rival_gaps[-1]:.3f}"
            row(name, f"{gaps[-1]:.3f}", rival)
    for label, summary in (("mean", mean), ("worst", max)):
        row(label, f"{summary(gaps):.3f}", f"{summary(rival_gaps):.3f}" if rival_gaps else "")


if __name__ == "__main__":
    main()
