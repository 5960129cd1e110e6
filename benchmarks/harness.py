"""What the default planner's benchmarks share: their options, two workers, and an outside check."""

import argparse
import runpy
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any

from irg_planner import Scenario, Tour, solve
from irg_planner.io import write_scenario, write_tour


class Bench:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self.seconds, self.seeds = arguments.seconds, range(1, arguments.seeds + 1)
        self._check = None
        if arguments.checker:
            sys.path.append(str(arguments.checker.parent))
            self._check = runpy.run_path(str(arguments.checker))["check_files"]

    @staticmethod
    def add_options(parser: argparse.ArgumentParser) -> None:
        parser.add_argument("--seconds", type=float, default=10.0, help="for each solve")
        parser.add_argument("--seeds", type=int, default=3)
        parser.add_argument(
            "--checker", type=Path, help="a script whose check_files(scenario, tour) each must pass"
        )

    def solve(self, scenario: Scenario, seconds: float | None = None, **options: Any) -> Tour:
        tour = solve(scenario, seconds or self.seconds, workers=2, **options)
        if self._check:
            with tempfile.TemporaryDirectory() as folder:
                paths = Path(folder, "scenario.json"), Path(folder, "tour.json")
                write_scenario(scenario, paths[0])
                write_tour(tour, paths[1])
                self._check(*paths)
        return tour

    def solve_until(self, scenario: Scenario, goal: float, **options: Any) -> Tour:
        """Stops at the first tour that costs no more than the goal."""
        enough = threading.Event()
        return self.solve(
            scenario,
            cancel=enough,
            on_improvement=lambda _, cost: cost <= goal and enough.set(),
            **options,
        )


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
