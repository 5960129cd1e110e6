"""What a picture or a page shows of a run: its paths and tracks, sampled for drawing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from irg_planner.agents.motion import describe
from irg_planner.evaluation.judge import Verdict, judge, visit_end, within_run
from irg_planner.evaluation.planned import Path as Path
from irg_planner.evaluation.planned import planned_path as planned_path
from irg_planner.evaluation.summary import length_unit, run_figures, tour_figures
from irg_planner.io.messages import naming
from irg_planner.model import InputError, Scenario, Target, Tour, Track
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import Floats, finite_array, finite_number, positive, vector


class Claim(NamedTuple):
    """What the robot said of a target, with when and where it believed itself to be."""

    status: str
    time: float
    position: tuple[float, ...]


@dataclass(frozen=True)
class Scene:
    """A tour, and perhaps how it was executed. `traces` are cost curves by name."""

    scenario: Scenario
    tour: Tour
    planned: Path
    executed: Path | None = None
    verdict: Verdict | None = None
    traces: dict[str, Sequence[tuple[float, float]]] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)

    @property
    def unit(self) -> str:
        return length_unit(self.scenario)

    @property
    def duration(self) -> float:
        paths = (path for path in (self.planned, self.executed) if path is not None)
        return max(float(path.times[-1]) for path in paths) or 1.0

    def statuses(self) -> list[str]:
        """For each target: visited or skipped in a plan; hit, missed or skipped once executed."""
        planned = {visit.target for visit in self.tour.visits}
        targets = self.scenario.targets
        if self.verdict is None:
            return ["visited" if target.id in planned else "skipped" for target in targets]
        return [
            "hit" if outcome.hit else "missed" if outcome.target in planned else "skipped"
            for outcome in self.verdict.outcomes
        ]

    def settling_times(self) -> list[float]:
        """For each target, when its visit was over or was due to be. Infinite if there was none."""
        due = {visit.target: visit.time for visit in self.tour.visits}
        hits = {o.target: o for o in (self.verdict.outcomes if self.verdict else ()) if o.hit}
        return [
            visit_end(t, hits[t.id]) if t.id in hits else due.get(t.id, math.inf) + t.dwell
            for t in self.scenario.targets
        ]

    def disputes(self) -> dict[str, Claim]:
        """The claims of a hit that the verdict denies, and of a miss that it counts as a hit."""
        contrary = {
            outcome.target: "missed" if outcome.hit else "hit"
            for outcome in (self.verdict.outcomes if self.verdict else ())
        }
        return {name: c for name, c in self.claims.items() if c.status == contrary.get(name)}

    def dwell_paths(self) -> list[Path]:
        """The stretches of the planned path that are spent with a target."""
        dwells: dict[str | None, float] = {t.id: t.dwell for t in self.scenario.targets}
        times, rows = self.planned
        spans = (
            (v.time, v.time + dwells[v.target]) for v in self.tour.visits if dwells.get(v.target)
        )
        parts = (slice(*np.searchsorted(times, (a - 1e-6, b + 1e-6))) for a, b in spans)
        return [Path(times[part], rows[part]) for part in parts if part.stop > part.start]

    def headline(self) -> str:
        scenario, count = self.scenario, len(self.scenario.targets)
        if self.verdict is None:
            score, figures = f"visits {len(self.tour.visits)}", tour_figures(scenario, self.tour)
        else:
            score = f"intercepted {self.verdict.hits}"
            figures = run_figures(scenario, self.tour, self.verdict)
        return ", ".join([f"{score}/{count}", *figures])


def scene_of(
    scenario: Scenario, tour: Tour, executed: tuple[ArrayLike, ArrayLike] | None = None
) -> Scene:
    check_drawable(scenario, tour)
    planned, traces = planned_path(scenario, tour), {tour.planner or "tour": tour.trace}
    if executed is None:
        return Scene(scenario, tour, planned, traces={**traces})
    path = Path(*within_run(*executed))
    return Scene(scenario, tour, planned, path, judge(scenario, *path, tour), {**traces})


def check_drawable(scenario: Scenario, tour: Tour) -> None:
    """A tour that breaks a limit is worth a look. One for another scenario cannot be drawn."""
    known, clock = {None, *(target.id for target in scenario.targets)}, 0.0
    finite_number("the tour's cost", tour.cost)
    finite_array("the tour's trace", tour.trace or np.empty((0, 2)), 2)
    leg_fields = traits_of(scenario.agent).leg_fields
    for stop in tour.stops:
        with naming(f"cannot draw {describe(stop)}"):
            if stop.target not in known:
                raise InputError("it is not in the scenario")
            vector("configuration", stop.configuration, len(scenario.agent.start))
            if stop.departure is not None:
                vector("departure", stop.departure, len(scenario.agent.start))
            if finite_number("time", stop.time) < clock:
                raise InputError("time runs backwards")
            if "speed" in leg_fields:
                positive("speed", stop.speed)
            if "profile" in leg_fields and not stop.profile:
                raise InputError("profile is missing")
            for name in {"segments", "profile"}.intersection(leg_fields):
                finite_array(name, getattr(stop, name) or np.empty((0, 2)), 2)
        clock = stop.time


def track_path(
    target: Target, most: int, span: tuple[float, float] | None = None
) -> tuple[Floats, Floats]:
    """Up to `most` times and positions that outline a track over `span`.

    By default that is from its first opening to the end of its last possible dwell.
    """
    opens, closes = target.open_interval
    return outline_of(target.track, most, span or (opens, closes + target.dwell))


def outline_of(track: Track, most: int, span: tuple[float, float]) -> tuple[Floats, Floats]:
    opens, closes = span
    if track.is_static or math.isclose(opens, closes, rel_tol=0):
        times = np.array([opens])
    else:
        knots = track.times[(track.times > opens) & (track.times < closes)]
        times = np.concatenate([[opens], knots, [closes]])
        if track.interpolation == "cubic" or len(times) > most:
            times = np.linspace(opens, closes, min(most, 12 * len(times)))
    return times, track.position(times)


def closest_pass(track: Track, path: Path) -> tuple[float, Floats]:
    """When a path is nearest to a planar track while that lasts, and where the path is then."""
    during, places = path.times.clip(*track.span), path.configurations[:, :2]
    gaps = np.linalg.norm(track.position(during) - places, axis=1)
    row = np.lexsort((gaps, np.abs(during - path.times)))[0]
    return float(during[row]), places[row]


def open_track_paths(target: Target, most: int) -> list[Floats]:
    """The positions that outline each stretch of a track on which a visit can take place."""
    spans = [(opens, closes + target.dwell) for opens, closes in target.open_intervals]
    spans = spans[:1] if target.track.is_static else spans
    return [track_path(target, max(most // len(spans), 2), span)[1] for span in spans]
