"""Runs the beam over one stretch: lays out its memory, and the order in which it sees targets."""

import math

import numpy as np

from irg_planner.agents.interface import TIME
from irg_planner.agents.motion import extent
from irg_planner.agents.windows import spans
from irg_planner.jit.arrays import Floats, Ints, Words
from irg_planner.planners.sweep.methods.beam.candidates import LINK_COLUMNS, Candidates
from irg_planner.planners.sweep.methods.beam.layers import search_beam
from irg_planner.planners.sweep.methods.beam.states import (
    FIGURE_COLUMNS,
    SCRATCH_ROWS,
    Beam,
    Quest,
    Style,
)
from irg_planner.planners.sweep.methods.beam.view import TABLE_ROWS, Charges, View
from irg_planner.planners.sweep.search import Result, Search
from irg_planner.planners.sweep.stretch import Stretch

_SPARE_SLOTS = 16  # for targets that have yet to open
_WIDEST = 30_000


def beam_through(
    search: Search,
    stretch: Stretch,
    targets: Ints,
    width: int,
    worths: Floats,
    charges: Charges,
    style: Style,
    stream: Words,
) -> Result:
    """The best way from a stretch's first row to its last, through as many `targets` as fit."""
    problem, route = search.problem, stretch.route
    view = _view(search, route, targets)
    count, slots = len(view.waiting), len(view.targets)
    width = max(min(width, search.parameters.most_states // (count + 1), _WIDEST), 1)
    beam = Beam(
        samples=np.zeros((SCRATCH_ROWS + 6 * width, route.shape[1])),
        figures=np.zeros((2 * width, FIGURE_COLUMNS)),
        keys=np.zeros(2 * width, np.int64),
        done=np.zeros((2 * width, slots), np.uint8),
        parents=np.empty((count + 1, width), np.int32),
        targets=np.empty((count + 1, width), np.int32),
        worths=worths,
        shortlist=np.zeros(style.branching + 1, np.int64),
    )
    candidates = Candidates(
        order=np.arange(2 * width),
        ranks=np.full(2 * width, math.inf),
        links=np.zeros((2 * width, LINK_COLUMNS), np.int64),
        cells=np.zeros(2 ** (8 * width).bit_length(), np.int64),
    )
    path, origin = np.zeros((count + 1, route.shape[1])), tuple(search.position(route, 0).tolist())
    # The cheapest leg is the right one only where time is not short.
    is_thrifty = style.thrift > 0.5 and not len(search.missing)
    agent = problem.motion.kernel_agent(hasty=not is_thrifty)
    quest = Quest(problem.tracks, stretch, view, charges, style, beam, candidates, stream)
    visits = search_beam(agent, quest, origin, path, search.stop)
    found = stretch.with_visits(path[1 : visits + 1])
    result = search.judge(found)
    return result if result.length < math.inf else search.retimed(found, stream)


def _view(search: Search, route: Floats, targets: Ints) -> View:
    problem, most = search.problem, search.parameters.most_slots
    opens, closes = (limits[targets] for limits in spans(problem.tracks))
    possible = np.flatnonzero((closes >= route[0, TIME]) & (opens <= route[-1, TIME]))
    possible = possible[closes[possible].argsort(kind="stable")]
    targets, opens, closes = targets[possible], opens[possible], closes[possible]
    opened = np.sort(opens).searchsorted(closes, side="right")
    crowd = int(np.max(opened - np.arange(len(closes)), initial=0))
    # In a crowd, a target waits until it is among the next to close.
    if crowd > most:
        opens[most // 2 :] = np.maximum(opens[most // 2 :], closes[: -(most // 2)])
    slots = min(crowd + _SPARE_SLOTS, most, len(targets))
    speed, delay = search.reach
    if speed == math.inf:  # An agent that bounds no times still takes the nearest targets first.
        speed = (
            1e3 * (extent(problem.tracks, problem.motion.start_position()) + 1) / search.spare(0)
        )
    return View(
        waiting=targets[opens.argsort(kind="stable")],
        targets=np.zeros(slots, np.int64),
        table=np.zeros((TABLE_ROWS, slots)),
        useful=np.zeros(slots, np.uint8),
        speed=speed,
        delay=delay,
        deadline=float(route[-1, TIME]),
    )
