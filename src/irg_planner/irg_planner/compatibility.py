"""Lets numba load beside a system's older packages.

numba extends `coverage` if it can import it, and fails on a release that is too old for that, as
Ubuntu 24.04's is. A ROS desktop always has that one, and nothing here needs the extension.
"""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

_EXTENSION = "numba.misc.coverage_support"


class _ForgivingLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        try:
            super().exec_module(module)
        except AttributeError:
            installed = sys.modules["coverage"]
            sys.modules["coverage"] = None  # type: ignore[assignment]
            try:
                super().exec_module(module)
            finally:
                sys.modules["coverage"] = installed


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name == _EXTENSION else None
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _ForgivingLoader(name, spec.loader.path)
        return spec


def tolerate_old_coverage() -> None:
    """From now on, numba does without `coverage` where it cannot work with it. Imports neither."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(0, _Finder)
