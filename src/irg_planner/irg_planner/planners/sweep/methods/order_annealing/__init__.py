"""Anneals the order of the visits, and which targets get one, in a sketch of the problem.

The agent's own legs come in only at the end, when it follows the order that was found.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from irg_planner.agents.interface import TIME
from irg_planner.agents.windows import spans
from irg_planner.jit.arrays import Ints
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.order_annealing.cooling import (
    Cooling,
    cool,
    fancy_of,
    new_walk,
)
from irg_planner.planners.sweep.methods.order_annealing.layout import (
    Gait,
    delay_of,
    offsets_of,
    sketch_of,
    top_gait,
)
from irg_planner.planners.sweep.search import Job, Result
from irg_planner.planners.sweep.stretch import FIXED, Stretch
from irg_planner.planners.sweep.timing import follow

_FIRST_MOVES = 150  # for each target
_MOVES_FOR_A_PASS = 150  # of the polish, so that each takes its part of a round
_TRADING = 0.85  # the share of jobs that trade targets, where some are skipped
_AT_LEISURE = 0.7  # the share that slow down, where only the length counts
_DELAYS = (0.7, 1.2)  # over the one that was measured
_LAST_MOMENT = 0.97  # of the time limit, by which an annealing must have cooled


class _Lessons(NamedTuple):
    """What one annealing has measured for the next."""

    delay: float  # of the agent on each leg, beyond its least
    price: float  # of lateness, while targets are traded


class OrderAnnealing(Method):
    name = "order_annealing"
    _lessons: _Lessons | None = None

    def applies(self) -> bool:
        search = self.search
        return bool(search.traits.loose.any() or len(search.missing)) and search.reach[0] < math.inf

    def run_round(self) -> None:
        search, waits, visits = self.search, self.search.rows_to_shorten(), self.search.free_span()
        # After the last wait, a second that is saved anywhere is saved at the finish.
        is_hurried = waits < search.rows and (waits < 3 or search.random.random() < 0.7)
        rows = (max(waits - visits // 2, 0) * is_hurried, search.rows - 1)
        targets = min(visits / search.rows, 1.0) * len(search.traits.crowd)
        deepest = self.parameters.order_moves * math.sqrt(targets) / _FIRST_MOVES
        chosen, depth = self.cover(rows, visits, deepest)
        known = self._lessons or _Lessons(self._extra_delay(search.best.stretch), 3.0)
        learnt: dict[int, _Lessons] = {}

        def anneal(job: Job) -> Result:
            key = int(job.stream[1])
            result, learnt[key] = self._anneal(job, known, _FIRST_MOVES * max(depth, 0.5))
            return result

        search.rebuild(chosen, anneal, len(search.missing), is_hurried)
        # In the order of their keys, not of their finishing, so that runs repeat.
        lessons = np.median([known, *(learnt[key] for key in sorted(learnt))], axis=0)
        self._lessons = _Lessons(*lessons.tolist())

    def _extra_delay(self, stretch: Stretch) -> float:
        gait = top_gait(self.search)
        return max(delay_of(self.search, stretch, gait.speed) - gait.delay, 0.0)

    def _anneal(self, job: Job, known: _Lessons, moves: float) -> tuple[Result, _Lessons]:
        search, stretch, parameters = self.search, job.present.stretch, self.parameters
        problem, may_skip = search.problem, search.problem.scenario.allow_skips
        trades = may_skip and len(job.missing) > 0 and job.random.random() < _TRADING
        added = job.missing[: 0 if may_skip and not trades else None]
        targets = np.concatenate([stretch.targets, added])
        if not len(targets):
            return job.present, known
        by_time = problem.objective.by_time and stretch.ending != FIXED
        is_hurried = len(added) > 0 or by_time or search.traits.pays_for_time
        gait = top_gait(search)
        gait = gait._replace(delay=gait.delay + known.delay * job.draw(_DELAYS))
        if not is_hurried and search.traits.roaming_share and job.random.random() < _AT_LEISURE:
            gait = self._at_leisure(job, gait)
        sketch = sketch_of(search, stretch, targets, gait)
        walk = new_walk(
            sketch,
            self._first_order(stretch, added[:0] if trades else added, len(targets)),
            offsets_of(search, stretch),
            problem.objective.weights(targets) if trades else None,
        )
        cooling = Cooling(
            moves=int(moves * len(targets)),
            heat=(job.draw(parameters.order_heat), parameters.last_order_heat),
            lateness=job.draw(parameters.order_lateness),
            price=known.price if trades else 1.0,
            by_time=by_time,
            is_forced=len(added) > 0 and not trades,
            fancy=fancy_of(sketch, parameters.fancy * job.random.random() * trades, job.random),
        )
        outcome = cool(sketch, walk, cooling, self._urgency(), job.stream, search.stop)
        visits = (targets[outcome.nodes - 1], outcome.times, outcome.offsets)
        movable = search.traits.static | is_hurried
        found = search.judge(follow(problem, stretch, visits, movable, job.stream, search.stop))
        if len(found.stretch.visits) > 1:
            known = known._replace(delay=self._extra_delay(found.stretch))
        found = search.polish_if_level(found, job, moves / _MOVES_FOR_A_PASS)
        return found, known._replace(price=outcome.price) if trades else known

    def _urgency(self) -> Callable[[], float]:
        """The share of the time left that has passed since now."""
        run, began = self.search.run, self.search.run.elapsed
        if run.time_limit is None or run.max_iterations is not None:
            return lambda: 0.0
        left = max(_LAST_MOMENT * run.time_limit - began, 1e-9)
        return lambda: (run.elapsed - began) / left

    def _at_leisure(self, job: Job, gait: Gait) -> Gait:
        """A slower agent lets more targets come to it."""
        present, search = job.present, self.search
        driving = present.finish - present.stretch.route[0, TIME]
        driving -= (search.problem.tracks.dwells[present.stretch.targets] + gait.delay).sum()
        share = present.length / search.pace / max(driving, 1e-9) * job.draw((0.7, 2.0))
        return gait._replace(speed=gait.speed * min(max(float(share), 0.05), 1.0))

    def _first_order(self, stretch: Stretch, forced: Ints, count: int) -> Ints:
        """The present order, with the `forced` targets in the middle of their windows."""
        opens, closes = (each[forced] for each in spans(self.search.problem.tracks))
        times = np.r_[stretch.visits[:, TIME], (opens + closes) / 2]
        return np.r_[0, times.argsort(kind="stable") + 1, count + 1]
