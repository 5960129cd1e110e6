"""Keeps released names working after their code has moved."""

import importlib
import importlib.util
import pkgutil
import sys
from collections.abc import Callable, Mapping
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED_MODULES = {
    "agents.arm_floor": "agents.arm.floor",
    "agents.arm_ik": "agents.arm.ik",
    "agents.arm_motion": "agents.arm.motion",
    "agents.arm_profile": "agents.arm.profile",
    "agents.arm_reach": "agents.arm.reach",
    "agents.dubins_lengths": "agents.dubins.lengths",
    "agents.dubins_motion": "agents.dubins.motion",
    "agents.dubins_paths": "agents.dubins.paths",
    "agents.iiwa": "agents.arm.iiwa",
    "agents.point_motion": "agents.point.motion",
    "agents.spatial": "agents.arm.spatial",
    "gtsp.crew": "gtsp.workers",
    "planners.sweep.tuning": "planners.sweep.parameters",
}
# A new name is in the same module, unless it is written as module:name.
RENAMED = {
    "irg_planner.gtsp.workers": {"Crew": "Workers"},
    "irg_planner.io.importing.bag_poses": {
        "PATH_TYPE": "irg_planner.io.importing.bag_topics:PATH",
        "SIGHTINGS_TYPE": "irg_planner.io.sightings:OBSERVATIONS",
    },
    "irg_planner.planners.exact.linear": {"rehearse": "warm_up"},
    "irg_planner.planners.first_tour": {"whole_crew": "all_workers"},
    "irg_planner.planners.sweep.timing": {"hurry": "advance_static", "weave": "insert_greedily"},
}


class _Aliases:
    """An import hook, under which a module's old name gives the very same module."""

    def __init__(self, homes: Mapping[str, str]) -> None:
        self._homes = homes

    def find_spec(self, name: str, _path: Any = None, _target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in self._homes else None  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self._homes[module.__name__])


def alias_modules(package: str, moves: Mapping[str, str]) -> None:
    """Let each old module of a package be imported from its new place."""
    homes = {f"{package}.{old}": f"{package}.{new}" for old, new in moves.items()}
    sys.meta_path.append(_Aliases(homes))


def names_moved_to(home: str) -> Callable[[str], Any]:
    """A `__getattr__` for a package that was a module, whose contents are now `home`."""
    package = home.rpartition(".")[0]

    def find(name: str) -> Any:
        if name.startswith("__") or importlib.util.find_spec(f"{package}.{name}"):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module(home), name)

    return find


def old_names(
    module: str, renamed: Mapping[str, Mapping[str, str]] = RENAMED
) -> Callable[[str], Any]:
    """A `__getattr__` for a module, some of whose contents have been renamed."""

    def find(name: str) -> Any:
        if name not in renamed[module]:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        new = renamed[module][name]
        return pkgutil.resolve_name(new if ":" in new else f"{module}:{new}")

    return find
