"""Walls and bodies, for the planar agents that can get round them."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from irg_planner.agents.obstacles.checks import check_obstacles as check_obstacles
    from irg_planner.agents.obstacles.free_space import Detail as Detail
    from irg_planner.agents.obstacles.surroundings import Surroundings as Surroundings
    from irg_planner.agents.obstacles.surroundings import with_obstacles as with_obstacles

# These load on first use, so that other agents do not pay for shapely.
_MODULES = {
    "check_obstacles": "checks",
    "Detail": "free_space",
    "Surroundings": "surroundings",
    "with_obstacles": "surroundings",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
