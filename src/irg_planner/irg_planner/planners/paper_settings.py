"""The tuned parameters of the paper's planners, and what those planners cannot do."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from irg_planner.agents.problem import Problem
from irg_planner.gtsp.modes import FAST, Mode
from irg_planner.model import InputError
from irg_planner.planners.run import Run

INITIAL_SAMPLES = {"point": 8, "dubins": 44, "arm": 38, "diff_drive": 24}
# (samples_per_target, iterations_per_cluster), which the paper calls n_rand and alpha_term.
_TUNED = {
    "irg-glns": {"point": (32, 4), "dubins": (32, 64), "arm": (32, 2)},
    "pdg": {"point": (8, 1), "dubins": (2, 4), "arm": (32, 4)},
    "irg-pglns": {"point": (16, 4), "dubins": (32, 32), "arm": (32, 32)},
    "pcg": {"point": (16, 4), "dubins": (4, 8), "arm": (16, 4)},
}
# The paper gives IRG-IP the samples of IRG-PGLNS, which an open solver cannot get through.
_TUNED["irg-ip"] = {"point": (3, 1)}
_SMALL_PROBLEM = 40  # targets; up to here GLNS may remove them all, as in the paper's linear runs


@dataclass(frozen=True)
class Settings:
    initial_samples: int
    samples_per_target: int
    mode: Mode


def tuned_settings(problem: Problem, run: Run, planner: str) -> Settings:
    """The paper's values for this agent, or the point agent's, under the user's overrides."""
    agent, targets = problem.scenario.agent.type, problem.target_count
    samples, iterations = _TUNED[planner].get(agent, _TUNED[planner]["point"])
    chosen = run.settings(
        initial_samples=initial_samples(problem),
        samples_per_target=samples,
        iterations_per_cluster=iterations,
        most_removals=targets if targets <= _SMALL_PROBLEM else FAST.most_removals(targets + 1),
    )
    mode = replace(
        FAST,
        iterations_per_cluster=chosen["iterations_per_cluster"],
        removal_fraction=1.0,
        removal_cap=chosen["most_removals"],
    )
    return Settings(
        math.ceil(chosen["initial_samples"]), math.ceil(chosen["samples_per_target"]), mode
    )


def initial_samples(problem: Problem) -> int:
    return INITIAL_SAMPLES.get(problem.scenario.agent.type, INITIAL_SAMPLES["point"])


def refuse_extensions(
    problem: Problem, run: Run, planner: str, supported: Collection[str] = ()
) -> None:
    """Raise `InputError` for the first addition to the paper's problem that is not `supported`."""
    scenario = problem.scenario
    used = {
        "allow_skips": scenario.allow_skips,
        "a warm start": run.warm_start is not None,
        "objective: time": problem.objective.by_time,
        "windows": len(problem.tracks.gaps) > 0,
        "dwell": bool(problem.motion.dwelling),
        "end": scenario.end is not None,
        "map": scenario.map is not None,
        "obstacles": bool(scenario.obstacles),
        "keep_clear": any(target.keep_clear for target in scenario.targets),
    }
    for addition, is_used in used.items():
        if is_used and addition not in supported:
            raise InputError(f"planner {planner} does not support {addition}; use planner auto")
