"""Public benchmark instances as scenarios, each with its best-known value.

docs/benchmarks.md says where they are published, and how the folder is laid out.
"""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from irg_planner import DubinsAgent, PointAgent, Scenario, Target, Track

Instance = tuple[str, Scenario, float]


def table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines()))


def _closed(places: np.ndarray, radii: np.ndarray) -> Scenario:
    targets = [Target(str(k), Track([places[k]]), radii[k]) for k in range(1, len(places))]
    return Scenario(PointAgent(places[0], 1.0), targets, return_to_start=True)


def cetsp(folder: Path) -> Iterator[Instance]:
    for row in table(folder / "best_known.csv"):
        discs = np.loadtxt(folder / f"{row['instance']}.csv", delimiter=",", skiprows=1)
        yield row["instance"], _closed(discs[:, :2], discs[:, 2]), float(row["cost"])


def tsplib(folder: Path) -> Iterator[Instance]:
    for row in table(folder / "best_known.csv"):
        lines = (folder / f"{row['name']}.tsp").read_text().split("NODE_COORD_SECTION")[1]
        cities = np.array(lines.replace("EOF", "").split(), float).reshape(-1, 3)[:, 1:]
        yield row["name"], _closed(cities, np.zeros(len(cities))), float(row["length"])


def dubins_tspn(folder: Path) -> Iterator[Instance]:
    starts = {row["name"]: row for row in table(folder / "starts.csv")}
    for row in table(folder / "best_known.csv"):
        start = tuple(float(starts[row["name"]][key]) for key in ("x", "y", "heading"))
        agent = DubinsAgent(start, (1.0,), 1 / float(row["turning_radius"]))
        discs = np.loadtxt(folder / f"{row['name']}.txt")
        targets = [Target(str(k), Track([disc[:2]]), disc[2]) for k, disc in enumerate(discs)]
        yield row["name"], Scenario(agent, targets, return_to_start=True), float(row["value"])


def _served(nodes: np.ndarray, **options: object) -> Scenario:
    """From rows of x, y, opens, closes, service and prize, of which the first is the depot."""
    targets = [
        Target(str(k), Track([node[:2]]), window=tuple(node[2:4]), dwell=node[4], prize=node[5])
        for k, node in enumerate(nodes[1:], 1)
    ]
    return Scenario(PointAgent(nodes[0, :2], 1.0), targets, True, nodes[0, 3], **options)


def tsptw(folder: Path, objective: str) -> Iterator[Instance]:
    nodes, keys = table(folder / "coordinates.csv"), ("x", "y", "opens", "closes", "service")
    for row in table(folder / "best_known.csv"):
        own = [[*map(node.get, keys), 1] for node in nodes if node["name"] == row["name"]]
        best = float(row["makespan" if objective == "time" else "length"])
        yield row["name"], _served(np.array(own, float), objective=objective), best


def optw(folder: Path) -> Iterator[Instance]:
    for row in table(folder / "best_known.csv"):
        lines = [line.split() for line in (folder / f"{row['name']}.txt").read_text().splitlines()]
        nodes = [[*words[1:3], *words[-2:], *words[3:5]] for words in lines[2:] if words]
        yield row["name"], _served(np.array(nodes, float), allow_skips=True), float(row["prize"])


def oplib(folder: Path, drift: float = 0.0) -> Iterator[Instance]:
    """With a `drift`, each is squeezed so that its routes take as long among targets that move.

    The direction differs from one instance to the next. The best-known prizes stay as they are.
    """
    for index, row in enumerate(table(folder / "best_known.csv")):
        text = (folder / f"{row['name']}.oplib").read_text()
        nodes, rest = text.split("NODE_COORD_SECTION")[1].split("NODE_SCORE_SECTION")
        places = np.array(nodes.split(), float).reshape(-1, 3)[:, 1:]
        prizes = np.array(rest.split("DEPOT_SECTION")[0].split(), float)[1::2]
        limit, angle = float(row["limit"]), 2.4 * index * bool(drift)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        places = (places @ turn.T * [1 - drift**2, (1 - drift**2) ** 0.5]) @ turn
        ways = np.stack([places, places + drift * limit * turn[0]], axis=1)
        tracks = [Track(way, [0, limit]) if drift else Track(way[:1]) for way in ways]
        targets = [Target(str(k), tracks[k], prize=prizes[k]) for k in range(1, len(places))]
        scenario = Scenario(
            PointAgent(places[0], 1.0), targets, return_by=limit, allow_skips=True, end=ways[0, 1]
        )
        yield row["name"], scenario, float(row["prize"]) - float(row["depot_prize"])
