"""Anneals the times of one stretch: lays out its timeline, and makes the outcome feasible."""

import numpy as np

from irg_planner.agents.interface import TARGET, TIME
from irg_planner.agents.tracks import RADIUS, positions_at
from irg_planner.agents.windows import spans
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.planners.sweep.methods.time_annealing import timeline as tl
from irg_planner.planners.sweep.methods.time_annealing.moves import (
    LONGEST_STRING,
    Cooling,
    Journal,
    anneal,
)
from irg_planner.planners.sweep.search import Job, Result, Search
from irg_planner.planners.sweep.stretch import Stretch

_SLOTS_PER_WINDOW = 192
_SHIFT = 5.0  # mean times between visits
_QUENCH = 0.12  # the share of the moves that settle the outcome
_QUENCH_HEAT, _QUENCH_PRICE = 0.02, 8.0  # at its end, over those at its beginning
_FLOOR = 12.0  # keeps the noise positive
_NOISE = np.random.default_rng(0).gumbel(size=tl.NOISE + 2**tl.SLOT_BITS)
_NOISE = np.maximum(_FLOOR - _NOISE, 0.0).astype(np.float32)


def anneal_times(
    search: Search,
    job: Job,
    stretch: Stretch,
    missing: Ints,
    heat: float,
    moves: int,
    strictness: float,
) -> Result:
    """Put the `missing` targets into a stretch, which may be infeasible, and anneal and polish it.

    `heat` is in mean legs, and `moves` for each visit. `strictness` scales the price of lateness.
    """
    problem, parameters, present = search.problem, search.parameters, job.present
    visits = len(stretch.visits) + len(missing)
    line = _timeline(search, stretch, missing, present.finish)
    mean_leg = present.length / (len(present.stretch.route) - 1) or search.mean_leg
    final = min(parameters.final_heat, heat) * mean_leg
    first_price, price = (strictness * search.pace * each for each in parameters.lateness_price)
    shift = float(_SHIFT * np.ptp(line.times) / visits)
    metres, count = _metres_per_cost(search, present), moves * visits
    main = Cooling(count, (heat * mean_leg, final), (first_price, price), shift, metres)
    quench = main._replace(
        moves=int(_QUENCH * count),
        temperature=(final, _QUENCH_HEAT * final),
        price=(price, _QUENCH_PRICE * price),
    )
    nodes, removed = np.zeros(len(line.samples) + 1, np.int64), np.zeros(LONGEST_STRING, np.int64)
    journal = Journal(nodes, line.samples.copy(), line.links.copy(), line.facts.copy(), removed)
    agent, tracks, given = problem.agent, problem.tracks, len(stretch.visits)
    anneal(agent, tracks, line, given, (main, quench), journal, _NOISE, job.stream, search.stop)
    following, order = line.links[:, tl.AFTER].tolist(), [tl.FIRST]
    while order[-1] != tl.LAST:
        order.append(following[order[-1]])
    result = search.mended(stretch.with_visits(line.samples[order[1:-1]]), job.stream)
    return search.polish(result, parameters.effort, job.stream)


def _metres_per_cost(search: Search, present: Result) -> float:
    if not search.traits.has_posture or len(present.stretch.visits) < 2:
        return 1.0
    stretch = present.stretch
    centres = positions_at(search.problem.tracks, stretch.targets, stretch.visits[:, TIME])
    metres = float(np.linalg.norm(np.diff(centres, axis=0), axis=1).sum())
    return metres / present.length if metres and present.length else 1.0


def _timeline(search: Search, stretch: Stretch, missing: Ints, finish: float) -> tl.Timeline:
    route, tracks = stretch.route, search.problem.tracks
    targets = np.concatenate([stretch.targets, missing])
    nodes = slice(tl.FIRST_VISIT, -1)
    samples = np.zeros((tl.FIRST_VISIT + len(targets) + 1, route.shape[1]))
    samples[: len(route)] = route[[0, -1, *range(1, len(route) - 1)]]
    samples[nodes, TARGET] = targets

    opens, closes = (limits[targets] for limits in spans(tracks))
    opens, closes = np.maximum(opens, route[0, TIME]), np.minimum(closes, route[-1, TIME])
    endless = np.maximum(opens, finish) + search.spare(0)
    closes = np.maximum(np.where(np.isinf(closes), endless, closes), opens)
    times = _slot_times(opens, closes)
    lowest = times.searchsorted(opens)
    counts = times.searchsorted(closes, side="right") - lowest

    links = np.zeros((len(samples), tl.LINK_COLUMNS), np.int64)
    links[:, tl.AFTER] = -1
    links[tl.FIRST, tl.AFTER], links[tl.LAST, tl.SLOT] = tl.LAST, len(times)
    links[nodes, tl.LOWEST], links[nodes, tl.COUNT] = np.minimum(lowest, len(times) - 1), counts
    links[nodes, tl.TABLE] = np.cumsum(counts) - counts
    facts, origin = np.zeros((len(samples), tl.FACT_COLUMNS)), search.position(route, 0)
    facts[nodes, tl.OPENS], facts[nodes, tl.CLOSES] = opens, closes
    facts[nodes, tl.RADIUS] = tracks.limits[targets, RADIUS]
    facts[tl.LAST, tl.X : tl.Z + 1] = search.position(route, len(route) - 1) - origin
    return tl.Timeline(
        samples,
        links,
        facts,
        times,
        owners=np.zeros(len(times), np.int64),
        legs=np.zeros((tl.LEG_ROWS, len(times)), np.float32),
        positions=np.zeros((3, counts.sum() + 1), np.float32),
        ending=stretch.ending,
        origin=tuple(origin.tolist()),
        blocked=50 * search.mean_leg,
    )


def _slot_times(opens: Floats, closes: Floats) -> Floats:
    """Slots lie the closer, the more and the shorter the windows that are open."""
    marks = np.sort(np.linspace(opens, closes, 8).ravel())
    within = marks.searchsorted(closes, side="right") - marks.searchsorted(opens)
    count = min(int(_SLOTS_PER_WINDOW * len(marks) / np.median(within)), 2**tl.SLOT_BITS)
    edges = np.unique(marks)
    ranks = marks.searchsorted(edges) + marks.searchsorted(edges, side="right")
    return np.interp(np.linspace(ranks[0], ranks[-1], count), ranks, edges)
