"""Ways round bodies: against a brute-force search, on given jobs, and the time to prepare a map."""

import argparse
import dataclasses
import json
import math
import os
import runpy
import statistics
import subprocess
import sys
from pathlib import Path

from harness import Bench, row

from irg_planner import DiffDriveAgent, NoTourFound, PointAgent, Scenario, prepare
from irg_planner.io import read_scenario

ROOMS = Path(__file__).parents[1] / "src/irg_planner/test/busy_rooms.py"
# It uses only what every release has, since it also runs on an earlier one.
PREPARATION = """
import sys, time
import numpy as np
from scipy import ndimage
from irg_planner import *
from irg_planner.agents.problem import Problem
from irg_planner.io import read_map

floor = read_map(sys.argv[1], 0.3)
depths = ndimage.distance_transform_edt(np.pad(~floor.blocked, 1))[1:-1, 1:-1]
parts = ndimage.label(depths > 0.3 / floor.resolution + 1)[0]
depths[parts != 1 + np.bincount(parts.ravel())[1:].argmax()] = 0
cell = np.array(np.unravel_index(depths.argmax(), depths.shape))[::-1]
x, y = floor.origin + (cell + 0.5) * floor.resolution
drives = sys.argv[2] == "diff_drive"
agent = DiffDriveAgent((x, y, 0), 0.306, 0.9, 1.9, 0.233) if drives else PointAgent((x, y), 0.306)
prepare(agent, obstacles=True)
began = time.perf_counter()
Problem(Scenario(agent, [Target("a", Track([[x, y]]), 0.3)], map=floor))
print(time.perf_counter() - began)
"""


def driven(scenario: Scenario) -> Scenario:
    """With a TurtleBot's drive, at the same top speed, in place of a point agent."""
    start, speed = scenario.agent.start, scenario.agent.max_speed
    end = scenario.end and (*scenario.end, 0.0)
    agent = DiffDriveAgent((*start, 0.0), speed, 0.9, 1.9, 0.233)
    return dataclasses.replace(scenario, agent=agent, end=end)


def against_brute_force(bench: Bench, first: int, count: int) -> None:
    """Each room that the grid solves is also set with the grid's finish as its deadline."""
    rooms = runpy.run_path(str(ROOMS))
    row(
        "agent",
        "rooms",
        "deadline",
        "grid finds",
        "ours too",
        "only ours",
        "falsely proven",
        "seeds",
    )
    for drives in (False, True):
        results: dict[bool, list[tuple[int, bool, str]]] = {False: [], True: []}
        for seed in range(first, first + count):
            scenario = rooms["busy_room"](seed, drives)
            is_found = (finish := rooms["earliest_finish"](scenario)) < math.inf
            results[False].append((seed, is_found, _outcome(bench, scenario)))
            if is_found:
                tight = rooms["with_deadline"](scenario, finish)
                results[True].append((seed, True, _outcome(bench, tight)))
        for is_tight, found in results.items():
            ours = [outcome for _, grid, outcome in found if grid]
            more = sum(outcome == "found" for _, grid, outcome in found if not grid)
            lost = [seed for seed, grid, outcome in found if grid and outcome != "found"]
            counts = len(ours), ours.count("found"), more, ours.count("proven")
            row(scenario.agent.type, len(found), is_tight, *counts, lost)


def _outcome(bench: Bench, scenario: Scenario) -> str:
    try:
        bench.solve_until(scenario, math.inf)
    except NoTourFound as error:
        return "proven" if error.proven else "none"
    return "found"


def jobs(bench: Bench, paths: list[Path]) -> None:
    """Medians over the seeds. Where targets are solid, also the visits if they were not."""
    row("job", "agent", "visits", "cost", "visits with no keep_clear")
    for path in paths:
        given = read_scenario(path)
        for scenario in (given, driven(given)):
            tours = [bench.solve(scenario, seed=seed) for seed in bench.seeds]
            figures = [statistics.median(len(tour.visits) for tour in tours)]
            figures.append(round(statistics.median(tour.cost for tour in tours), 2))
            if all(target.keep_clear for target in scenario.targets):
                ghosts = [dataclasses.replace(each, keep_clear=0.0) for each in scenario.targets]
                free = dataclasses.replace(scenario, targets=ghosts)
                counts = (len(bench.solve(free, seed=seed).visits) for seed in bench.seeds)
                figures.append(statistics.median(counts))
            row("/".join(path.parts[-2:]), scenario.agent.type, *figures)


def preparation(paths: list[Path], earlier: Path | None, repeats: int) -> None:
    """Each in a new process, and in turn with the earlier checkout."""
    row("map", "agent", "seconds", *(["earlier", "ratio"] if earlier else []))
    sources = [Path(__file__).parents[1], *([earlier] if earlier else [])]
    for path in paths:
        for agent in ("point", "diff_drive"):
            runs = [[_seconds(each, path, agent) for each in sources] for _ in range(repeats)]
            times = [statistics.median(column) for column in zip(*runs, strict=True)]
            ratios = [times[0] / other for other in times[1:]]
            row(path.stem, agent, *(f"{figure:.2f}" for figure in times + ratios))


def _seconds(checkout: Path, path: Path, agent: str) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout / "src/irg_planner")}
    command = [sys.executable, "-c", PREPARATION, str(path), agent]
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, default=0, help="how many, against brute force")
    parser.add_argument("--first-room", type=int, default=0, help="its seed")
    parser.add_argument("--jobs", nargs="+", type=Path, help="scenarios of a point agent")
    parser.add_argument("--maps", nargs="+", type=Path, help="map_server YAML files to prepare")
    parser.add_argument("--earlier", type=Path, help="another checkout, to prepare them with too")
    Bench.add_options(parser)
    parser.set_defaults(seconds=1.0)
    arguments = parser.parse_args()
    bench = Bench(arguments)
    for agent in (PointAgent((0, 0), 1.0), DiffDriveAgent((0, 0, 0), 1.0, 1.0, 1.0, 0.2)):
        prepare(agent, obstacles=True)
    if arguments.rooms:
        against_brute_force(bench, arguments.first_room, arguments.rooms)
    if arguments.jobs:
        jobs(bench, arguments.jobs)
    if arguments.maps:
        preparation(arguments.maps, arguments.earlier, arguments.seeds)


if __name__ == "__main__":
    main()
