"""Compiles a planner's kernels for an agent, or loads them, before the clock starts.

numba compiles one function at a time in a process. So what the cache lacks is dealt out to other
processes, in *parts*, and then loaded.
"""

import contextlib
import gc
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from numba.core import event

from irg_planner.agents.motion import Motion
from irg_planner.agents.problem import Problem
from irg_planner.agents.registry import motion_class
from irg_planner.agents.verify import verify
from irg_planner.jit.cache import cache_root
from irg_planner.model import Agent
from irg_planner.planners import registry
from irg_planner.planners.run import WORKER_NAME, Run, usable_cores

Progress = Callable[[int, int], None]
"""Is told how many parts are compiled, and of how many."""


class Part(NamedTuple):
    """Some of the kernels of one planner for one kind of agent."""

    motion: type[Motion]
    planner: str
    name: str


_prepared: set[Part] = set()
_lock = threading.Lock()


def prepare(
    agent: Agent,
    planner: str = "auto",
    on_compile: Callable[[], None] | None = None,
    obstacles: bool = False,
) -> None:
    """Make `solve` start at once for agents of this type, among `obstacles` or not.

    `on_compile` is called once if kernels have to be compiled, which takes up to a minute.
    """

    def notify(done: int, _count: int) -> None:
        if done == 0 and on_compile is not None:
            on_compile()

    prepare_parts(parts_of(motion_class(agent, obstacles), planner), notify)


def parts_of(motion: type[Motion], planner: str, first_only: bool = False) -> list[Part]:
    """All of them, or those that nearly every scenario needs first."""
    planner = registry.resolve(planner)
    return [Part(motion, planner, name) for name in registry.warm_ups(planner, first_only)]


def prepare_parts(parts: Sequence[Part], on_progress: Progress = lambda *_: None) -> None:
    """Load these parts, after compiling on all cores those that the cache lacks."""
    if _prepared.issuperset(parts):
        return
    with _lock:
        lacking = [part for part in parts if not _load(part)]
        if lacking:
            on_progress(0, len(lacking))
            _compile_elsewhere(lacking, on_progress)
        for part in lacking:
            _warm_up(part)
        if lacking:
            on_progress(len(lacking), len(lacking))


def _warm_up(part: Part) -> None:
    """Work on the agent's small example, in a way that calls each of the part's kernels."""
    problem = Problem(part.motion.example())
    warm_up = registry.warm_ups(part.planner)[part.name]
    run = Run(workers=2, max_iterations=2)
    try:
        warm_up(problem, run)
    finally:
        run.close()
    assert run.best_route is not None
    verify(problem.motion, problem.tracks, problem.tour(run.best_route))
    _prepared.add(part)


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def __init__(self) -> None:
        self._thread = threading.current_thread()

    def on_start(self, _event: Any) -> None:
        thread = threading.current_thread()
        if thread is self._thread or thread.name.startswith(WORKER_NAME):
            raise _NotCached

    def on_end(self, _event: Any) -> None:
        pass


def _load(part: Part) -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            if part not in _prepared:
                _warm_up(part)
    except _NotCached:
        return False
    return True


def _compile_elsewhere(parts: Sequence[Part], on_progress: Progress) -> None:
    """Whatever fails here is compiled, or fails with its message, in this process afterwards."""
    batches: dict[object, list[Part]] = {}
    is_plenty = len({part.motion for part in parts}) >= usable_cores()
    for part in parts:
        if part.motion.__module__.startswith("irg_planner."):
            # One process saves time on the parts of one agent, which call the same functions.
            batches.setdefault(part.motion if is_plenty else part, []).append(part)
    processes, waiting, done = min(usable_cores(), len(batches)), iter(batches.values()), []
    paths = os.pathsep.join(filter(None, sys.path))
    environment = {**os.environ, "PYTHONPATH": paths, "IRG_CACHE_DIR": str(cache_root())}

    def feed_one_process(_index: int) -> None:
        pipes: dict[str, Any] = {
            "stdin": subprocess.PIPE,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.DEVNULL,
        }
        with (
            contextlib.suppress(OSError),
            subprocess.Popen(
                [sys.executable, "-m", __name__], env=environment, bufsize=0, **pipes
            ) as process,
        ):
            assert process.stdin is not None and process.stdout is not None
            for part in (part for batch in waiting for part in batch):
                words = (part.motion.__module__, part.motion.__name__, part.planner, part.name)
                process.stdin.write(f"{' '.join(words)}\n".encode())
                if not process.stdout.readline():
                    return
                done.append(part)
                if len(done) < len(parts):
                    on_progress(len(done), len(parts))

    if processes > 1:
        with ThreadPoolExecutor(processes) as pool:
            list(pool.map(feed_one_process, range(processes)))


def _serve(lines: Iterable[str]) -> None:
    gc.disable()  # numba makes millions of objects, and little garbage.
    for module, name, planner, part in map(str.split, lines):
        _warm_up(Part(getattr(sys.modules[module], name), planner, part))
        print(flush=True)


if __name__ == "__main__":
    _serve(sys.stdin)
    os._exit(0)  # Tearing those objects down takes a second.
