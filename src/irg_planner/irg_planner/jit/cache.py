"""A disk cache for kernels that never serves stale code.

numba's own cache watches only the file that defines a function, and writes beside it. This one is
keyed by that file and every project file that it imports, and lives in the user's cache folder,
so that a read-only install works too. An agent's code reaches a kernel through the type of an
argument, so each compiled version is also keyed by the files that define its arguments' classes
and their operations, and by all that those import.
"""

import ast
import contextlib
import fcntl
import functools
import hashlib
import importlib.util
import os
import re
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).parent.parent
_WITHOUT_KERNELS = (_PACKAGE / "model", _PACKAGE / "moved.py", _PACKAGE / "agents" / "registry.py")
_IMPORT = re.compile(r"^from irg_planner\.([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_VERSIONED = {"numba", "numpy", "scipy", *sys.stdlib_module_names}
_dependencies: dict[type, set[Path]] = {}


class CacheWarning(RuntimeWarning):
    """The cache has failed. That costs a compilation, and changes no result."""


@functools.cache
def _warn(message: str) -> None:
    """Once for each message. numba resets the filter that would see to that."""
    warnings.warn(message, CacheWarning, stacklevel=1)


@functools.cache
def cache_root() -> Path:
    """The first writable of IRG_CACHE_DIR, the user's cache folder and a temporary folder."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    for choice in filter(None, (os.environ.get("IRG_CACHE_DIR"), f"{user_cache}/irg")):
        try:
            Path(choice).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=choice).close()
        except OSError as error:
            _warn(f"compiled code cannot be kept in {choice}: {error.strerror}. Set IRG_CACHE_DIR")
            continue
        return Path(choice)
    # Cached code is executed, so a predictable name in a shared folder would be unsafe.
    return Path(tempfile.mkdtemp(prefix="irg-"))


@functools.cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def depend_on(agent_class: type, file: str) -> None:
    """Key each kernel that takes this class by one more file, as if the class's own imported it."""
    _dependencies.setdefault(agent_class, set()).add(Path(file))


@functools.cache
def _imported_files(path: Path) -> list[Path]:
    if not path.is_relative_to(_PACKAGE):
        return _files_imported_outside(path)
    files = []
    for module, names in _IMPORT.findall(_source(path)):
        stem = _PACKAGE.joinpath(*module.split("."))
        files += [stem.with_suffix(".py"), stem / "__init__.py"]
        files += [stem / f"{name}.py" for name in re.findall(r"\w+", names)]
    return list(filter(_may_hold_kernels, files))


def _may_hold_kernels(file: Path) -> bool:
    return (
        file.suffix == ".py"
        and file.is_file()
        and not any(map(file.is_relative_to, _WITHOUT_KERNELS))
    )


def _files_imported_outside(path: Path) -> list[Path]:
    """Of a user's file: all that it has imported, in any form, but Python's and numba's own."""
    modules = {name: getattr(module, "__dict__", {}) for name, module in sys.modules.copy().items()}
    package = next(
        (m.get("__package__") for m in modules.values() if m.get("__file__") == str(path)), None
    )
    names = []
    for node in ast.walk(ast.parse(_source(path))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            names += [module, *(f"{module}.{alias.name}" for alias in node.names)]
    names = [name for name in names if name.partition(".")[0] not in _VERSIONED]
    files = (modules.get(name, {}).get("__file__") for name in names)
    return list(filter(_may_hold_kernels, map(Path, filter(None, files))))


@functools.cache
def source_digest(path: Path) -> str:
    """A hash of `path` and of all the project code that its kernels can reach."""
    reached, waiting = {path}, [path]
    while waiting:
        fresh = set(_imported_files(waiting.pop())) - reached
        reached |= fresh
        waiting += fresh
    sources = [numba.__version__, np.__version__, *sorted(map(_source, reached))]
    return hashlib.sha256("\0".join(sources).encode()).hexdigest()[:20]


def _class_digests(argument_types: Any) -> tuple[str, ...]:
    """A hash for each named tuple among these types, at any depth."""
    digests: list[str] = []
    for kind in argument_types:
        if isinstance(kind, numba.types.BaseNamedTuple):
            file = getattr(sys.modules.get(kind.instance_class.__module__), "__file__", None)
            files = {Path(file or ""), *_dependencies.get(kind.instance_class, ())}
            digests += sorted(source_digest(each) for each in files if each.is_file())
            digests += _class_digests(kind.types)
    return tuple(digests)


class _Locator(caching._CacheLocator):
    def __init__(self, py_func: Any, py_file: str) -> None:
        self._py_file = py_file
        self._digest = source_digest(Path(py_file))
        self._line = py_func.__code__.co_firstlineno

    def ensure_cache_path(self) -> None:
        Path(self.get_cache_path()).mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(cache_root() / self._digest)

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return str(self._line)

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)


class _CacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class KernelCache(caching.FunctionCache):
    _impl_class = _CacheImpl

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # Types go in as text. Pickled, one agent's entry would need its module in every process.
        arguments = getattr(sig, "args", sig)
        return super()._index_key((str(tuple(arguments)), _class_digests(arguments)), codegen)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba's own method first imports its whole compiler, which cached code does not need.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception as error:  # Unpickling a damaged file can raise anything.
            _warn(
                f"compiled code in {cache_root()} cannot be loaded with numba {numba.__version__}, "
                f"and is compiled again: {type(error).__name__}: {error}"
            )
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        # Two processes that save different signatures at once would pick the same file name.
        try:
            with (cache_root() / "lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                super().save_overload(sig, data)
        except OSError as error:
            _warn(
                f"compiled code cannot be saved in {cache_root()}, so the next run compiles it "
                f"again: {error.strerror}"
            )
