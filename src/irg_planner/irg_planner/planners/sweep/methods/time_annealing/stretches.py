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
from irg_planner.planners.sweep.stretch import Stretch, free_legs

_SLOTS_PER_WINDOW = 192
_MOVES_FOR_A_PASS = 10  # of the polish, for each visit
_SHIFT = 5.0  # mean times between visits
_QUENCH = 0.12  # the share of the moves that settle the outcome
_QUENCH_HEAT, _QUENCH_PRICE = 0.02, 8.0  # at its end, over those at its beginning
_LATENESS_FIRST = 300.0  # how much more a second of lateness costs than one of travel, in a repair
_FLOOR = 12.0  # keeps the noise positive
_NOISE = np.random.default_rng(0).gumbel(size=tl.NOISE + 2**tl.SLOT_BITS)
_NOISE = np.maximum(_FLOOR - _NOISE, 0.0).astype(np.float32)


def anneal_length(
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
    parameters, present, visits = search.parameters, job.present, len(stretch.visits) + len(missing)
    line = _timeline(search, stretch, missing, present.finish)
    mean_leg = present.length / (len(present.stretch.route) - 1) or search.mean_leg
    first_price, price = (strictness * search.pace * each for each in parameters.lateness_price)
    cooling = Cooling(
        moves=moves * visits,
        temperature=(heat * mean_leg, min(parameters.final_heat, heat) * mean_leg),
        price=(first_price, price),
        shift=float(_SHIFT * np.ptp(line.times) / visits),
        nudges=0.5 * search.traits.has_posture,
        metres=_metres_per_cost(search, present),
    )
    return _anneal(search, job, stretch, line, cooling)


def anneal_lateness(search: Search, job: Job, moves: int) -> Result:
    """Force the job's missing targets in, and anneal with little regard for the length."""
    stretch, traits = job.present.stretch, search.traits
    line = _timeline(search, stretch, job.missing, job.present.finish)
    legs = free_legs(search.problem.agent, stretch.route[:-1])[1, 1:]
    usual = float(np.median(legs)) if legs.any() else search.mean_leg / search.pace
    price = _LATENESS_FIRST * search.pace
    heat = price * (usual or float(legs.max())) * job.draw(search.parameters.repair_heat)
    cooling = Cooling(
        moves=moves * (len(stretch.visits) + len(job.missing)),
        temperature=(heat, heat / 300),
        price=(price, price),
        shift=0.0,
        nudges=0.8 if traits.has_posture else 0.6,
        metres=10 * _metres_per_cost(search, job.present) / _LATENESS_FIRST,
    )
    return _anneal(search, job, stretch, line, cooling)


def _anneal(search: Search, job: Job, stretch: Stretch, line: tl.Timeline, main: Cooling) -> Result:
    problem, (_, final), (_, price) = search.problem, main.temperature, main.price
    quench = main._replace(
        moves=int(_QUENCH * main.moves),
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
    effort = search.parameters.effort.with_passes(
        main.moves / len(line.samples) / _MOVES_FOR_A_PASS
    )
    return search.polish(result, effort, job.stream)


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
        blocked=1e3 * _LATENESS_FIRST * (search.best.length + search.mean_leg),
    )


def _slot_times(opens: Floats, closes: Floats) -> Floats:
    """Slots lie the closer, the more and the shorter the windows that are open."""
    marks = np.sort(np.linspace(opens, closes, 8).ravel())
    within = marks.searchsorted(closes, side="right") - marks.searchsorted(opens)
    count = min(int(_SLOTS_PER_WINDOW * len(marks) / np.median(within)), 2**tl.SLOT_BITS)
    edges = np.unique(marks)
    ranks = marks.searchsorted(edges) + marks.searchsorted(edges, side="right")
    return np.interp(np.linspace(ranks[0], ranks[-1], count), ranks, edges)
