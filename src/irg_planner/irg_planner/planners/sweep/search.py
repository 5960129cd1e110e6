"""What all methods share: the best tour so far, and how rebuilt stretches become part of it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from irg_planner.agents.effort import Effort
from irg_planner.agents.interface import NO_TARGET, TARGET, TIME, locate
from irg_planner.agents.motion import extent
from irg_planner.agents.objective import Score
from irg_planner.agents.problem import Problem
from irg_planner.agents.tracks import positions_at
from irg_planner.agents.windows import spans
from irg_planner.jit.arrays import Floats, Ints, Words
from irg_planner.planners.run import Run
from irg_planner.planners.sweep.interception import one_sample_each
from irg_planner.planners.sweep.parameters import Parameters, Range
from irg_planner.planners.sweep.point_polish import polish_point
from irg_planner.planners.sweep.polish import Pacing, polish
from irg_planner.planners.sweep.spans import Span
from irg_planner.planners.sweep.stretch import (
    FIXED,
    HOME,
    Stretch,
    empty_tour,
    free_legs,
    measure,
)
from irg_planner.planners.sweep.timing import advance_static, insert_greedily, schedule
from irg_planner.planners.sweep.traits import Traits

_TRIES = (1, 4, 16, 64)
_CROWDS_IN_A_SPAN, _SHORTEST_FREE_SPAN = (1.0, 4.0), 60
_FEW_LOST = 10
_ON_A_TIE = 0.02


class Result(NamedTuple):
    """A judged stretch. The lower `score` is the better."""

    stretch: Stretch
    score: Score
    length: float  # infinite if it is infeasible
    finish: float


class Job(NamedTuple):
    """A stretch to rebuild, the missing targets that it alone may add, and its own randomness."""

    present: Result
    missing: Ints
    stream: Words
    random: np.random.Generator

    def draw(self, values: Range) -> float:
        """A value from a range, evenly over its orders of magnitude."""
        return math.exp(self.random.uniform(math.log(values[0]), math.log(values[1])))


def best_of(*results: Result) -> Result:
    return min(results, key=lambda result: result.score)


class Search:
    """`best` may lack targets. It is offered to the run whenever it could be returned.

    Workers only read this. It changes between rounds.
    """

    def __init__(self, problem: Problem, run: Run, parameters: Parameters, key: int = 0) -> None:
        self.problem, self.run, self.parameters, self.stop = problem, run, parameters, run.stop
        self.traits = Traits(problem, parameters)
        self.random, self.stream = np.random.default_rng(run.stream(key, 0)), run.stream(key, 1)
        self.best = self.judge(empty_tour(problem))
        self.missing: Ints = np.flatnonzero(self.traits.possible)
        self._gaps: Ints | None = None
        self._last_wait: int | None = None
        shape = (problem.target_count, parameters.memory, problem.start.shape[1])
        self.memory = np.full(shape, math.nan)
        """Good visits to each target that are not in the tour, for sweeps to recombine."""
        self.passes = 0.0
        """How many times over the tour has been swept."""
        self.history: list[Result] = []
        """The tour after each of the last few passes."""
        self._leg_time = problem.motion.longest_leg_time(problem.tracks) + 1e-3
        self._leg_time += problem.tracks.dwells.max()
        self.mean_leg, self.pace = 1.0, 1.0
        """The length of a leg, and the length that the agent covers in a second."""
        self._guess_scales()

    def _guess_scales(self) -> None:
        soonest = self.missing[spans(self.problem.tracks)[1][self.missing].argsort(kind="stable")]
        targets, problem = soonest[: self.parameters.batch], self.problem
        samples = one_sample_each(problem, targets, problem.horizon(), self.stream)
        costs, durations = free_legs(problem.agent, np.vstack([problem.start, samples]))
        moves = (costs > 0) & (costs < math.inf) & (durations > 0)
        if moves.any():
            self.mean_leg = float(np.median(costs[moves])) / 4
            self.pace = float((costs[moves] / durations[moves]).max())

    @cached_property
    def reach(self) -> tuple[float, float]:
        """A speed in the tracks' space that the agent never passes, and its least delay."""
        motion = self.problem.motion
        across = extent(self.problem.tracks, motion.start_position()) + 1.0
        near, far = motion.least_time(np.array([1e-9, 1.0]) * across).tolist()
        return across / (far - near) if far > near else math.inf, max(near - 2e-9 * far, 0.0)

    @cached_property
    def has_fast_targets(self) -> bool:
        """Such that a visit can cost much more for being a little early or late."""
        tracks = self.problem.tracks
        steps, durations = np.diff(tracks.pieces[:, :, 0], axis=0), np.diff(tracks.times)
        durations[tracks.first_knot[1:-1] - 1] = math.inf
        speeds = np.linalg.norm(steps, axis=1) / durations
        return bool(speeds.max(initial=0.0) > self.parameters.fast * self.reach[0])

    def review_windows(self) -> None:
        """After windows were cut. An incomplete tour may break them, and is dropped."""
        self.traits, self._gaps = Traits(self.problem, self.parameters), None
        if self.is_incomplete:
            self.best = self.judge(empty_tour(self.problem))
            self.missing = np.flatnonzero(self.traits.possible)

    @property
    def rows(self) -> int:
        return len(self.best.stretch.route)

    @property
    def is_incomplete(self) -> bool:
        """Whether there is no tour to return yet."""
        lacks = len(self.missing) > 0 and not self.problem.scenario.allow_skips
        return lacks or self.best.length == math.inf

    @property
    def is_overloaded(self) -> bool:
        """Whether so many targets are skipped that they will hardly all fit."""
        many = len(self.missing) > 2 + 0.1 * self.problem.target_count
        return many and self.problem.scenario.allow_skips

    def rows_to_shorten(self) -> int:
        """The rows in which only length counts: where the finish does, up to the last wait."""
        if not self.problem.objective.by_time or len(self.missing):
            return self.rows
        if self._last_wait is None:
            self._last_wait = self._find_last_wait()
        return self._last_wait

    def _find_last_wait(self) -> int:
        route = self.best.stretch.route[:-1]
        needed = free_legs(self.problem.agent, route)[1, 1:]
        waits = np.flatnonzero(np.diff(route[:, TIME]) > 1.02 * needed + 1e-6)
        return int(waits[-1]) + 2 if len(waits) else 0

    def free_span(self) -> int:
        """A random number of visits, within which a good part of the targets can change places."""
        crowd = self.traits.crowd
        met = max(self.rows / max(len(crowd), 1), 0.05)
        usual = np.quantile(crowd, self.random.uniform(0.5, 0.9)) if len(crowd) else 1.0
        crowds = math.inf if usual >= len(crowd) else self.random.uniform(*_CROWDS_IN_A_SPAN)
        return max(int(min(crowds * met * usual, 2 * self.rows)), _SHORTEST_FREE_SPAN)

    def spare(self, visits: int) -> float:
        """How long after the last visit an endless window is taken to close."""
        return self._leg_time * (1 + math.sqrt(visits))

    def position(self, route: Floats, row: int) -> Floats:
        """Where in the tracks' space the agent leaves a row, as x, y, z."""
        problem = self.problem
        if route[row, TARGET] != NO_TARGET:
            return np.array(locate(problem.agent, problem.tracks, route, row))
        end = problem.scenario.end if row else None
        place = (problem.motion.starting_at(end) if end else problem.motion).start_position()
        return np.r_[place, 0.0][:3]

    def judge(self, stretch: Stretch) -> Result:
        length, finish = measure(self.problem.agent, self.problem.tracks, stretch)
        score = self.problem.objective.score(stretch.targets, length, finish)
        return Result(stretch, score, length, finish)

    def gain(self, before: Result, after: Result) -> float:
        """The share of the prize that was won, or else of the cost that was saved.

        What counts only on a tie is scaled down.
        """
        objective = self.problem.objective
        old, new = objective.prize_part(before.score), objective.prize_part(after.score)
        if before.length == math.inf:
            return float(after.length < math.inf)
        if new < old:
            return next(1 - was / now for was, now in zip(old, new, strict=True) if now < was)
        if self.is_incomplete:
            return 0.0
        saved = 1 - after.length / before.length if before.length else 0.0
        if objective.by_time and before.finish > 0:
            saved = max(1 - after.finish / before.finish, saved * _ON_A_TIE)
        return saved * _ON_A_TIE if len(self.missing) else saved

    def has_settled(self, gain: float) -> bool:
        """Whether the last few passes have each saved less than this share of the cost."""
        passes = self.parameters.settling
        return len(self.history) > passes and self.gain(self.history[0], self.best) < gain * passes

    def remember(self, visits: Floats, slot: int) -> None:
        self.memory[visits[:, TARGET].astype(np.int64), slot % self.parameters.memory] = visits

    def accept(self, result: Result) -> None:
        """Make `result` the tour, unless it is worse."""
        problem, self._gaps = self.problem, None
        can_advance = self.traits.static.any() and not self.traits.pays_for_time
        if can_advance and result.length < math.inf:
            early = result.stretch._replace(route=result.stretch.route.copy())
            advance_static(problem.agent, problem.tracks, early.route)
            result = best_of(self.judge(early), result)
        if result.score <= self.best.score:
            self.best, absent = result, self.traits.possible.copy()
            absent[result.stretch.targets], self._last_wait = False, None
            self.missing = np.flatnonzero(absent)
            if 0 < result.length < math.inf:
                self.mean_leg = result.length / (self.rows - 1)
        if self.is_incomplete:
            self.run.suspects = self.missing.tolist()
        else:
            cost = problem.objective.cost(self.best.length, self.best.finish)
            self.run.offer(self.best.stretch.route[:-1], cost, self.best.score)

    def missing_gaps(self) -> Ints:
        """For each missing target, the row before which to try it. Drawn anew for each round.

        Of a few random times in its span, that one is taken at which it is nearest to the tour.
        """
        if self._gaps is None:
            route, tracks, missing = self.best.stretch.route, self.problem.tracks, self.missing
            times, (opens, closes) = route[:, TIME], (each[missing] for each in spans(tracks))
            closes = np.where(np.isinf(closes), np.maximum(opens, 1.1 * times[-2]), closes)
            tries = 1 if self.is_overloaded or self.rows < 3 else int(self.random.choice(_TRIES))
            wishes = opens + (closes - opens) * self.random.random((tries, len(missing)))
            rows = np.clip(times.searchsorted(wishes), 1, len(times) - 1)
            if tries > 1:
                near = np.minimum(rows, len(times) - 2).ravel()
                tour = positions_at(tracks, self.best.stretch.targets[near - 1], times[near])
                away = positions_at(tracks, np.tile(missing, tries), wishes.ravel()) - tour
                nearest = np.linalg.norm(away, axis=1).reshape(tries, -1).argmin(axis=0)
                rows = rows[None, nearest, np.arange(len(missing))]
            self._gaps = rows[0]
        return self._gaps

    def jobs(self, stretches: list[Stretch], missing: list[Ints]) -> list[Job]:
        streams = self.random.integers(0, 2**64, (len(stretches), 16), dtype=np.uint64)
        return [
            Job(self.judge(stretch), added, stream, np.random.default_rng(stream[2]))
            for stretch, added, stream in zip(stretches, missing, streams, strict=True)
        ]

    def rebuild(
        self,
        chosen: list[Span],
        method: Callable[[Job], Result],
        most_added: int = 0,
        timeless: bool = False,
    ) -> None:
        """Run `method` on the workers, and keep the best result for each span. Spans may repeat.

        If `timeless`, a stretch may end at any time, and the whole tour then gets new times.
        """
        tour, shuffled = self.best.stretch, self.random.permutation(len(self.missing))
        missing, gaps = self.missing[shuffled], self.missing_gaps()[shuffled]
        stretches = [tour.part(first, last) for first, last in chosen]
        if timeless:
            for stretch in stretches:
                stretch.route[-1, TIME] = tour.route[-1, TIME]
            stretches = [s._replace(ending=HOME) if s.ending == FIXED else s for s in stretches]
        added = [missing[(gaps > first) & (gaps <= last)][:most_added] for first, last in chosen]
        jobs = self.jobs(stretches, added)
        results = self.run.map(
            lambda job: job.present if self.run.stopped else self._completed(method(job), job),
            jobs,
        )
        best: dict[Span, Result] = {}
        for span, job, result in zip(chosen, jobs, results, strict=True):
            if result.score < best.get(span, job.present).score:
                best[span] = result
        if not best:
            self._gaps = None
            return
        parts, row = [], 1
        for (first, last), result in sorted(best.items()):
            parts += [tour.route[row : first + 1], result.stretch.visits]
            row = last
        merged = tour.with_visits(np.concatenate([*parts, tour.route[row:-1]]))
        if timeless and any(last < self.rows - 1 for _, last in best):
            merged = schedule(self.problem, merged, self.traits.possible, self.stream, self.stop)
        self.accept(self.judge(merged))

    def _completed(self, result: Result, job: Job) -> Result:
        """A result that is cheaper but has lost a few visits gets the chance to fit them in."""
        present = job.present
        if present.score < result.score and result.length < present.length and not self.run.stopped:
            lost = np.setdiff1d(present.stretch.targets, result.stretch.targets)
            if 0 < len(lost) <= _FEW_LOST:
                result = self.judge(
                    insert_greedily(self.problem, result.stretch, lost, job.stream, self.stop)
                )
        return best_of(result, present)

    def retimed(self, stretch: Stretch, stream: Words) -> Result:
        """Static targets as early as their order allows, without any visit that cannot be made."""
        return self.judge(schedule(self.problem, stretch, self.traits.static, stream, self.stop))

    def mended(self, stretch: Stretch, stream: Words) -> Result:
        """A stretch whose legs may be too fast, made feasible. That may cost it visits."""
        result = self.judge(stretch)
        if result.length == math.inf:
            result = self.polish(result, self.parameters.effort, stream)
        return result if result.length < math.inf else self.retimed(stretch, stream)

    def polish(self, result: Result, effort: Effort, stream: Words) -> Result:
        """The better of `result` and its polished form, whose order is the same."""
        problem, stretch = self.problem, result.stretch
        if len(stretch.route) == 2:
            return result
        spare, can_end_early = self.spare(len(stretch.route)), stretch.ending != FIXED
        by_time = problem.objective.by_time and can_end_early
        if effort.interior_point and (not by_time or result.length == math.inf):
            exact = polish_point(problem, stretch, effort.precision, spare, self.stop)
            if exact is not None and (judged := self.judge(exact)).length < math.inf:
                result = best_of(result, judged)
                if not (by_time or self._escorts(stretch)):
                    return result
        spreads = np.geomspace(effort.first_spread, effort.last_spread, effort.passes, dtype=float)
        pacings = [Pacing(by_time, by_time)]
        if (
            self.traits.pays_for_time
            and self.traits.roaming_share
            and can_end_early
            and not by_time
        ):
            pacings.insert(0, Pacing(floats=True))
        for pacing in pacings if result.length < math.inf else ():
            moved = polish(problem, result.stretch, spreads, spare, stream, self.stop, pacing)
            result = best_of(result, self.judge(moved))
        return result

    def polish_if_level(self, found: Result, job: Job, passes: float) -> Result:
        """Only where the prize is the same as before can a polish decide which is the better."""
        prize_of = self.problem.objective.prize_part
        if prize_of(found.score) != prize_of(job.present.score):
            return found
        return self.polish(found, self.parameters.effort.with_passes(passes), job.stream)

    def _escorts(self, stretch: Stretch) -> bool:
        targets = stretch.targets
        return bool(self.problem.tracks.dwells[targets][~self.traits.static[targets]].any())
