"""Compiles a planner's kernels for an agent, or loads them, before the clock starts."""

import threading
from collections.abc import Callable
from typing import Any

from numba.core import event

from irg_planner.agents.motion import Motion
from irg_planner.agents.problem import Problem
from irg_planner.agents.registry import motion_class
from irg_planner.agents.verify import verify
from irg_planner.model import Agent
from irg_planner.planners import registry
from irg_planner.planners.run import Run

_prepared: set[tuple[type[Motion], str]] = set()
_lock = threading.Lock()


class _FirstCompilation(event.Listener):
    def __init__(self, notify: Callable[[], None] | None) -> None:
        self._notify = notify

    def on_start(self, _event: Any) -> None:
        notify, self._notify = self._notify, None
        if notify is not None:
            notify()

    def on_end(self, _event: Any) -> None:
        pass


def prepare(
    agent: Agent,
    planner: str = "auto",
    on_compile: Callable[[], None] | None = None,
    obstacles: bool = False,
) -> None:
    """Make `solve` start at once for agents of this type, among `obstacles` or not.

    `on_compile` is called once if kernels have to be compiled, which takes up to a minute.
    """
    key = (motion_class(agent, obstacles), registry.resolve(planner))
    if key in _prepared:
        return
    with _lock, event.install_listener("numba:compile", _FirstCompilation(on_compile)):
        if key not in _prepared:
            _rehearse(*key)
            _prepared.add(key)


def _rehearse(motion: type[Motion], planner: str) -> None:
    """Solve the agent's small example, in a way that calls every kernel."""
    problem = Problem(motion.example())
    run = Run(workers=2, max_iterations=2)
    try:
        registry.load(planner, rehearsal=True)(problem, run)
    finally:
        run.close()
    assert run.best_route is not None
    verify(problem.motion, problem.tracks, problem.tour(run.best_route))
