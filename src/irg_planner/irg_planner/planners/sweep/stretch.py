"""A part of a tour between two fixed samples, which can be rebuilt without touching the rest."""

import math
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import (
    TARGET,
    TIME,
    KernelAgent,
    arrival,
    departure_time,
    leg_cost,
    locate,
    target_of,
)
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import Tracks
from irg_planner.agents.windows import has_gaps, next_window, span
from irg_planner.jit import inline, inner, kernel
from irg_planner.jit.arrays import Floats, Ints

# What the last row of a stretch means: nothing but a placeholder; a visit to meet at its time; or
# a configuration, such as the tour's end, to be at by its time.
OPEN, FIXED, HOME = range(3)


class Stretch(NamedTuple):
    """`route` holds the visits between a first and a last row, neither of which may change."""

    route: Floats
    ending: int

    @property
    def visits(self) -> Floats:
        return self.route[1:-1]

    @property
    def targets(self) -> Ints:
        return self.route[1:-1, TARGET].astype(np.int64)

    def with_visits(self, visits: Floats) -> "Stretch":
        return Stretch(np.concatenate([self.route[:1], visits, self.route[-1:]]), self.ending)

    def part(self, first: int, last: int) -> "Stretch":
        """A copy of the rows from `first` to `last`, both included."""
        ending = self.ending if last == len(self.route) - 1 else FIXED
        return Stretch(self.route[first : last + 1].copy(), ending)


def empty_tour(problem: Problem) -> Stretch:
    route = np.vstack([problem.start, problem.ending.goal])
    route[1, TIME] = problem.ending.deadline
    return Stretch(route, HOME if problem.ending.closed else OPEN)


@inner
def closing_leg(
    agent: KernelAgent, tails: Floats, tail: int, stretch: Stretch
) -> tuple[float, float]:
    """The (time, cost) of ending the stretch after `tails[tail]`. An open end has no time."""
    route, last = stretch.route, len(stretch.route) - 1
    if stretch.ending == FIXED:
        return route[last, TIME], leg_cost(agent, tails, tail, route, last)
    if stretch.ending == HOME:
        return arrival(agent, tails, tail, route, last, 0.0, route[last, TIME])
    return -math.inf, 0.0


@inline
def closing_cost(agent: KernelAgent, tails: Floats, tail: int, stretch: Stretch) -> float:
    return closing_leg(agent, tails, tail, stretch)[1]


@inline
def finish_after(
    agent: KernelAgent, tracks: Tracks, tails: Floats, tail: int, stretch: Stretch
) -> tuple[float, float]:
    """When the stretch is over if `tails[tail]` is its last visit, and what that still costs."""
    time, cost = closing_leg(agent, tails, tail, stretch)
    return max(time, departure_time(tracks, tails, tail)), cost


@kernel
def measure(agent: KernelAgent, tracks: Tracks, stretch: Stretch) -> tuple[float, float]:
    """The length, which is infinite if a leg is infeasible, and the finish."""
    route, last = stretch.route, len(stretch.route) - 2
    finish, length = finish_after(agent, tracks, route, last, stretch)
    for row in range(last):
        length += leg_cost(agent, route, row, route, row + 1)
    return length, finish


@kernel
def _fill_free_legs(agent: KernelAgent, route: Floats, legs: Floats) -> None:
    for row in range(1, len(route)):
        ready, legs[0, row] = arrival(agent, route, row - 1, route, row, 0.0, math.inf)
        legs[1, row] = ready - route[row - 1, TIME]


def free_legs(agent: KernelAgent, route: Floats) -> Floats:
    """[cost | duration, row]: of the leg that ends at each row, if it need not wait."""
    legs = np.zeros((2, len(route)))
    _fill_free_legs(agent, route, legs)
    return legs


@kernel
def _fill_leg_costs(agent: KernelAgent, stretch: Stretch, costs: Floats) -> None:
    route, last = stretch.route, len(stretch.route) - 1
    for row in range(1, last):
        costs[row] = leg_cost(agent, route, row - 1, route, row)
    costs[last] = closing_cost(agent, route, last - 1, stretch)


def leg_costs(agent: KernelAgent, stretch: Stretch) -> Floats:
    """The cost of the leg that ends at each row."""
    costs = np.zeros(len(stretch.route))
    _fill_leg_costs(agent, stretch, costs)
    return costs


@kernel
def _fill_places(agent: KernelAgent, tracks: Tracks, visits: Floats, places: Floats) -> None:
    for row in range(len(visits)):
        places[row, 0], places[row, 1], places[row, 2] = locate(agent, tracks, visits, row)


def places_of(problem: Problem, visits: Floats) -> Floats:
    """Where in the tracks' space the agent leaves each visit, as x, y, z."""
    places = np.zeros((len(visits), 3))
    _fill_places(problem.agent, problem.tracks, visits, places)
    return places


@inline
def window_within(tracks: Tracks, target: int, route: Floats, spare: float) -> tuple[float, float]:
    """A target's span, cut to the stretch. An endless one ends `spare` after the last visit."""
    opens, closes = span(tracks, target)
    return _cut(tracks, target, opens, closes, route, spare)


@inline
def visit_window(tracks: Tracks, route: Floats, row: int, spare: float) -> tuple[float, float]:
    """Likewise, the one window in which a visit is made."""
    target = target_of(route, row)
    opens, closes = next_window(tracks, target, route[row, TIME])
    if opens > closes:
        opens = closes = route[row, TIME]
    return _cut(tracks, target, opens, closes, route, spare)


@inline
def _cut(
    tracks: Tracks, target: int, opens: float, closes: float, route: Floats, spare: float
) -> tuple[float, float]:
    opens = max(opens, departure_time(tracks, route, 0))
    closes = min(closes, route[len(route) - 1, TIME] - tracks.dwells[target])
    if closes == math.inf:
        closes = max(opens, route[len(route) - 2, TIME]) + spare
        if has_gaps(tracks, target):
            closes = max(closes, tracks.gaps[tracks.first_gap[target + 1] - 1, 1] + spare)
    return opens, closes
