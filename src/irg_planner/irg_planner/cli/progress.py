"""A search as a person at a terminal sees it: a progress bar, and Ctrl-C to finish early."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from irg_planner.cli.options import note, say_compiling

_LOOKING = "looking for a first tour"
_SLOW_MAP = 0.3  # seconds


@contextmanager
def cancel_on_signal() -> Iterator[threading.Event]:
    """An event that Ctrl-C or SIGTERM sets, in place of ending the process."""
    cancel = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: cancel.set()) for number in numbers]
    try:
        yield cancel
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


class SearchListeners(NamedTuple):
    on_preparation: Callable[[str], None]
    on_improvement: Callable[[float, float], None] | None


@contextmanager
def search_progress(time_limit: float | None, unit: str = "") -> Iterator[SearchListeners]:
    """Show the time used and the best cost on a terminal. Elsewhere, only a slow map is told of."""
    if not sys.stderr.isatty():
        began = time.monotonic()

        def say_if_slow(step: str) -> None:
            if step and time.monotonic() - began > _SLOW_MAP:
                note(f"Preparing the map: {step}.")

        yield SearchListeners(say_if_slow, None)
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, Task, TextColumn, TimeElapsedColumn

    class ClockBar(BarColumn):
        def render(self, task: Task):  # type: ignore[no-untyped-def]
            task.completed = task.elapsed or 0.0
            return super().render(task)

    columns = (ClockBar(), TimeElapsedColumn(), TextColumn("{task.description}"))
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, refresh_per_second=5) as progress:
        task = progress.add_task(_LOOKING, total=time_limit)

        def on_preparation(step: str) -> None:
            progress.reset(task, description=f"preparing the map: {step}" if step else _LOOKING)

        def on_improvement(_seconds: float, cost: float) -> None:
            progress.update(task, description=f"best cost {cost:.6g} {unit} (Ctrl-C keeps it)")

        yield SearchListeners(on_preparation, on_improvement)


@contextmanager
def compile_progress() -> Iterator[Callable[[int, int], None]]:
    """Gives `on_progress`, which says once that it compiles, and on a terminal shows a bar."""
    with ExitStack() as stack:
        shown: list[Callable[[int], None]] = []

        def on_progress(done: int, count: int) -> None:
            if done == 0:
                say_compiling()
            if done == 0 and sys.stderr.isatty():
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                task = bar.add_task("compiling", total=count)
                shown.append(lambda parts: bar.update(task, completed=parts))
            for show in shown:
                show(done)

        yield on_progress
