"""The planners by name. Each is imported when it is first used, since importing numba is slow."""

import importlib
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import TYPE_CHECKING

from irg_planner.model import InputError

if TYPE_CHECKING:
    from irg_planner.agents.problem import Problem
    from irg_planner.planners.run import Run

Planner = Callable[["Problem", "Run"], None]

_PLANNERS = {
    "sweep": "sweep.planner:plan",
    "pcg": "irg:plan_pcg",
    "irg-pglns": "irg:plan_irg_pglns",
    "irg-glns": "irg:plan_irg_glns",
    "pdg": "irg:plan_pdg",
    "memetic": "memetic.planner:plan",
    "irg-ip": "exact.irg_ip:plan",
    "micp": "exact.linear:plan_micp",
    "exact": "exact.linear:plan_exact",
    "start-unpruned": "other_starts:plan_after_unpruned_search",
    "start-glns": "other_starts:plan_after_glns",
    "start-pglns": "other_starts:plan_after_pglns",
    "start-ip": "other_starts:plan_after_integer_program",
}
PLANNER_NAMES = ("auto", *_PLANNERS)


def resolve(name: str) -> str:
    """The planner that `name` stands for."""
    if name not in PLANNER_NAMES:
        raise InputError(f"planner must be one of {', '.join(PLANNER_NAMES)}, not {name!r}")
    return "sweep" if name == "auto" else name


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"irg_planner.planners.{_PLANNERS[resolve(name)].split(':')[0]}")


def load(name: str, rehearsal: bool = False) -> Planner:
    """A planner's function, or with `rehearsal` one that calls all its kernels."""
    if not rehearsal:
        return getattr(_module(name), _PLANNERS[resolve(name)].split(":")[1])

    def warm_up_all(problem: "Problem", run: "Run") -> None:
        for warm_up in warm_ups(name).values():
            warm_up(problem, run)

    return warm_up_all


def warm_ups(name: str, first_only: bool = False) -> Mapping[str, Planner]:
    """Functions that between them call all of a planner's kernels, or those that it needs first.

    Its module may list them in `WARM_UPS` and `FIRST_NEEDS`. Otherwise it is simply run.
    """
    module = _module(name)
    whole = getattr(module, "rehearse", load(name))  # as a lone warm-up was first named
    parts = getattr(module, "WARM_UPS", {"whole": whole})
    return (
        {part: parts[part] for part in getattr(module, "FIRST_NEEDS", parts)}
        if first_only
        else parts
    )
