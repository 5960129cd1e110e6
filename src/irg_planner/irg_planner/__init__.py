"""Plans tours that intercept moving targets within time windows."""

import importlib
from typing import TYPE_CHECKING, Any

from irg_planner.compatibility import tolerate_old_coverage
from irg_planner.moved import MOVED_MODULES, alias_modules

if TYPE_CHECKING:
    from irg_planner.agents.trajectory import sample_tour as sample_tour
    from irg_planner.agents.verify import check_tour as check_tour
    from irg_planner.model import *  # noqa: F403
    from irg_planner.planners.preparation import prepare as prepare
    from irg_planner.planners.solver import solve as solve

__version__ = "0.1.0"

tolerate_old_coverage()
alias_modules(__name__, MOVED_MODULES)

# Names load on first use, so that `irg --help` does not wait for numba.
_EXPORTS = {
    "model": (
        "Agent ArmAgent Bounds DubinsAgent InputError InvalidTour IrgError NoTourFound PointAgent "
        "DiffDriveAgent FloorMap KeepOut Obstacle Scenario Skip Target Tour Track Transform Visit"
    ),
    "agents.trajectory": "sample_tour",
    "agents.verify": "check_tour",
    "planners.preparation": "prepare",
    "planners.solver": "solve",
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names.split()}
if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        module = importlib.import_module(f"{__name__}.{_MODULES[name]}")
    except AttributeError as error:  # Python would take this for a missing name, and drop it.
        raise ImportError(f"{__name__}.{name} cannot be loaded: {error}") from error
    return getattr(module, name)


def __dir__() -> list[str]:
    return sorted([*globals(), *_MODULES])
