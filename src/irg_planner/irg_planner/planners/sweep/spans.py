"""Chooses which stretches of a route to rebuild. A span is a first and a last row."""

from itertools import pairwise

import numpy as np

from irg_planner.jit.arrays import Ints

Span = tuple[int, int]

_SHORTEST = 3


def cut(rows: int, visits: int, random: np.random.Generator) -> list[Span]:
    """Cover a route with spans of about `visits` visits, whose ends fall anew each time."""
    end = rows - 1
    if end <= visits + 1:
        return [(0, end)]
    count = -(-end // (visits + 1))
    cuts = (np.arange(count) + random.random()) * (end / count)
    inner = cuts[(cuts > _SHORTEST) & (cuts < end - _SHORTEST)].astype(np.int64)
    return list(pairwise([0, *np.unique(inner).tolist(), end]))


def around(rows: int, gaps: Ints, reach: int) -> list[Span]:
    """Spans that do not overlap, with up to `reach` visits on each side of the given gaps.

    A gap is named by the row that follows it.
    """
    spans: list[Span] = []
    taken = 0
    for gap in np.sort(gaps).tolist():
        if gap > taken:
            spans.append((max(gap - reach - 1, taken), min(gap + reach, rows - 1)))
            taken = spans[-1][1]
    return spans


class Turns:
    """Fits a round's spans to the workers: too many take turns, and too few are repeated."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._next_row = 0

    def take(self, spans: list[Span], jobs: float = 12) -> list[Span]:
        """Up to so many `jobs` for each worker."""
        if not spans:
            return []
        most = round(jobs) * self._workers
        if len(spans) > most:
            begin = next((k for k, span in enumerate(spans) if sum(span) > 2 * self._next_row), 0)
            spans = (spans[begin:] + spans[:begin])[:most]
            self._next_row = spans[-1][1]
        # The longest go first, so that the workers finish together.
        spans = sorted(spans, key=lambda span: span[0] - span[1])
        return spans + [spans[index % len(spans)] for index in range(self._workers - len(spans))]
