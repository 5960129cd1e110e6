"""A search as a person at a terminal sees it: a progress bar, and Ctrl-C to finish early."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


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


@contextmanager
def search_progress(
    time_limit: float | None, unit: str = ""
) -> Iterator[Callable[[float, float], None] | None]:
    """Show the time used and the best cost, on a terminal only. Gives `on_improvement`."""
    if not sys.stderr.isatty():
        yield None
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
        task = progress.add_task("looking for a first tour", total=time_limit)
        yield lambda _, cost: progress.update(
            task, description=f"best cost {cost:.6g} {unit} (Ctrl-C keeps it)"
        )
