"""The threads that work on one graph."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from irg_planner.jit.arrays import Ints, Words
from irg_planner.moved import old_names

_CHUNKS_PER_THREAD = 4


def _in_turn(function: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    return [function(item) for item in items]


@dataclass(frozen=True)
class Workers:
    """One thread for each random stream. `map` runs them, and `stop` is the flag they poll."""

    streams: list[Words]
    stop: Ints
    map: Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]] = _in_turn

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])

    def alone(self) -> "Workers":
        return Workers(self.streams[:1], self.stop)

    def share(self, work: Callable[[int, int], None], count: int) -> None:
        """Call `work(begin, end)` on ranges that together cover `range(count)`."""
        chunks = 1 if len(self.streams) == 1 else len(self.streams) * _CHUNKS_PER_THREAD
        self.map(lambda k: work(k * count // chunks, (k + 1) * count // chunks), range(chunks))


__getattr__ = old_names(__name__)
