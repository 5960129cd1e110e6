"""Compiles planners for every agent, on all cores: precompile.py [PLANNER...], by default auto."""

import itertools
import sys
from concurrent.futures import ProcessPoolExecutor

from irg_planner import prepare
from irg_planner.agents.registry import MOTIONS
from irg_planner.planners.solver import usable_cores


def compile_for(variant: tuple[str, bool], planner: str) -> None:
    agent_type, obstacles = variant
    prepare(MOTIONS[agent_type].example().agent, planner, obstacles=obstacles)


if __name__ == "__main__":
    variants = [("point", True), *((agent_type, False) for agent_type in MOTIONS)]
    jobs = list(itertools.product(variants, sys.argv[1:] or ["auto"]))
    # Processes, because numba compiles one function at a time in each.
    with ProcessPoolExecutor(min(usable_cores(), len(jobs))) as pool:
        for compiled in [pool.submit(compile_for, *job) for job in jobs]:
            compiled.result()
