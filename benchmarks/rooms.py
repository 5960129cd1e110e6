"""Planning on maps: large tours on a map_server map, and legs on random maps against exact ones."""

import argparse
import resource
import runpy
import time
from pathlib import Path

import numpy as np
from harness import Bench, row

from irg_planner import FloorMap, PointAgent, Scenario, Target, Track, prepare
from irg_planner.agents.interface import CONFIGURATION, TIME
from irg_planner.agents.problem import Problem
from irg_planner.io import read_map

SPEED, CLEARANCE, RADIUS, WINDOW, DRIFT = 0.306, 0.3, 0.28, 120.0, 0.02
EXACT = Path(__file__).parents[1] / "src/irg_planner/test/exact_ways.py"


def leg_lengths(floor: FloorMap, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    agent = PointAgent(tails[0], 1.0)
    problem = Problem(Scenario(agent, [Target("start", Track(tails[:1]))], map=floor))
    route, lengths = problem.start.repeat(2, axis=0), []
    for ends in zip(tails, heads, strict=True):
        route[1, TIME], route[:, CONFIGURATION : CONFIGURATION + 2] = 1e9, ends
        lengths.append(problem.route_cost(route))
    return np.array(lengths)


def planted_carts(floor: FloorMap, count: int, seed: int) -> tuple[Scenario, float]:
    """Carts that drift through the places of a random tour of the map's largest room."""
    from scipy import ndimage

    random = np.random.default_rng(seed)
    room = ndimage.distance_transform_edt(~np.pad(floor.blocked, 1, constant_values=True))
    labels = ndimage.label(room[1:-1, 1:-1] > floor.clearance / floor.resolution + 3)[0]
    cells = np.argwhere(labels == 1 + np.bincount(labels.ravel())[1:].argmax())
    places = (random.choice(cells, count + 1)[:, ::-1] + 0.5) * floor.resolution + floor.origin
    # A slightly larger clearance keeps this off the planner's cache of prepared maps.
    wider = FloorMap(floor.blocked, floor.resolution, floor.origin, floor.clearance * 1.001)
    lengths = leg_lengths(wider, places[:-1], places[1:])
    carts = []
    for index, (place, when) in enumerate(
        zip(places[1:], np.cumsum(1.01 * lengths / SPEED), strict=True)
    ):
        times = max(when - WINDOW * random.random(), 0.0) + np.array([0.0, WINDOW])
        way = place + np.outer(times - when, DRIFT * random.normal(size=2))
        carts.append(Target(f"t{index}", Track(way, times), RADIUS))
    return Scenario(PointAgent(places[0], SPEED), carts, map=floor), float(lengths.sum())


def tours(bench: Bench, paths: list[Path], count: int) -> None:
    row(
        "map",
        "targets",
        "first tour, s",
        "on the prepared map, s",
        "cost over the planted",
        "peak MB",
    )
    for path in paths:
        scenario, planted = planted_carts(read_map(path, CLEARANCE), count, 1)
        tour, again = bench.solve(scenario), bench.solve_until(scenario, np.inf)
        firsts = (f"{each.trace[0][0]:.2f}" for each in (tour, again))
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
        row(path.stem, count, *firsts, f"{tour.cost / planted:.3f}", megabytes)


def legs(maps: int) -> None:
    exact, ratios, began = runpy.run_path(str(EXACT)), [], time.perf_counter()
    for random in map(np.random.default_rng, range(maps)):
        floor = exact["random_floor"](random)
        places = exact["roomy_places"](floor, random, 31)
        found = leg_lengths(floor, places[:1].repeat(len(places) - 1, axis=0), places[1:])
        ratios += (found / exact["exact_lengths"](floor, places)[1:]).tolist()
    excess = 100 * (np.array(ratios) - 1)
    row("legs", "unreachable", "mean, % longer", "least", "most", "seconds")
    figures = (f"{figure:.3f}" for figure in (excess.mean(), excess.min(), excess.max()))
    row(len(excess), np.isinf(excess).sum(), *figures, f"{time.perf_counter() - began:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path, help="map_server YAML files")
    parser.add_argument("--targets", type=int, default=1000)
    parser.add_argument("--random-maps", type=int, default=0)
    Bench.add_options(parser)
    arguments = parser.parse_args()
    prepare(PointAgent((0, 0), 1.0), obstacles=True)
    if arguments.maps:
        tours(Bench(arguments), arguments.maps, arguments.targets)
    if arguments.random_maps:
        legs(arguments.random_maps)


if __name__ == "__main__":
    main()
