"""Evaluates one bag. The function, its arguments and its results can all be pickled."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irg_planner.evaluation.followed import tour_as_followed
from irg_planner.evaluation.judge import Verdict, judge, within_run
from irg_planner.evaluation.planned import Path, planned_path, planned_prize
from irg_planner.evaluation.runs.calibration import Calibration, calibrate
from irg_planner.evaluation.runs.claims import claims_of
from irg_planner.evaluation.runs.reading import RecordedRun, read_runs
from irg_planner.evaluation.runs.replanning import Replan, Replanning, replan
from irg_planner.evaluation.scene import Scene
from irg_planner.io.bag import open_bag
from irg_planner.io.messages import PathLike, brief, naming
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import InputError, Visit

_LONGEST_GAP = 1.0  # seconds without a pose that are worth a warning
_MOST_NAMED = 10


@dataclass(frozen=True)
class RunReport:
    """`scene.tour` has the first tour's figures, and each target's last planned visit.

    `reported` is what the robot itself said of each target. A `partial` report lacks some of the
    run, and its `warnings` say why.
    """

    name: str
    bag: str
    namespace: str
    start_time: float
    visits_by_tour: tuple[int, ...]
    radius_shrink: float
    pose_topic: str
    scene: Scene
    calibration: Calibration
    reported: dict[str, str]
    replans: tuple[Replan, ...]
    partial: bool
    warnings: tuple[str, ...]
    planned_prize: float = 0.0

    @property
    def verdict(self) -> Verdict:
        assert self.scene.verdict is not None
        return self.scene.verdict


def evaluate_bag(
    path: PathLike, pose_topic: str | None = None, replanning: Replanning | None = None
) -> list[RunReport]:
    """A report for each run in the bag, or an `InputError` that names it."""
    with naming(path):
        with open_bag(path) as bag:
            runs = read_runs(bag, pose_topic)
        judged = [run for run in runs if _has_motion(run)]
        if not judged:
            raise InputError(f"no pose was recorded during a tour. {bag.contents()}")
        unseen = len(runs) - len(judged)
        left_out = [f"left out {unseen} run(s) during which no pose was recorded"] if unseen else []
        reports = [_report(run, str(path), bag.damage, left_out, replanning) for run in judged]
    if len(reports) > 1:
        reports = [
            dataclasses.replace(each, name=f"{path}, run {number} in {each.namespace}")
            for number, each in enumerate(reports, start=1)
        ]
    return reports


def _has_motion(run: RecordedRun) -> bool:
    times, rows = run.measured.since(run.episode.epoch)
    times = times[np.isfinite(rows).all(axis=1)]
    return run.duration >= 0 and bool(((times >= 0) & (times <= run.duration)).any())


def _report(
    run: RecordedRun, bag: str, damage: list[str], notes: list[str], how: Replanning | None
) -> RunReport:
    episode, first = run.episode, run.episode.tours[0]
    measured = Path(*within_run(*run.measured.since(episode.epoch), run.duration))
    planned, followed = _plan_as_followed(episode.tours)
    tour = tour_as_followed(episode.tours)
    replans = replan(run.scenario, first.radius_shrink, how) if how else ()
    traces = {f"recorded ({first.tour.planner})": first.tour.trace}
    traces |= {each.planner: each.tour.trace for each in replans if each.tour}
    verdict = judge(run.scenario, *measured, tour)
    scene = Scene(run.scenario, tour, planned, measured, verdict, {**traces}, claims_of(episode))
    gaps = [*damage, *_gaps(measured, planned.times[-1], run.duration)]
    ending = episode.ending.report if episode.ending else None
    stopped = (
        [f"the run ended early: {ending.error_message}"] if ending and ending.error_code else []
    )
    return RunReport(
        name=bag,
        bag=bag,
        namespace=run.prefix.rstrip("/") or "/",
        start_time=first.start_time,
        visits_by_tour=tuple(len(each.tour.visits) for each in episode.tours),
        radius_shrink=first.radius_shrink,
        pose_topic=run.measured.topic,
        scene=scene,
        calibration=calibrate(run.scenario, followed, measured, _estimate(run), planned),
        reported={name: claim.status for name, claim in scene.claims.items()},
        replans=replans,
        partial=bool(gaps),
        warnings=(
            *(f"PARTIAL RESULT: {gap}" for gap in gaps),
            *stopped,
            *run.notes,
            *notes,
            *_surprises(scene),
        ),
        planned_prize=planned_prize(first.scenario, first.tour),
    )


def _surprises(scene: Scene) -> list[str]:
    """Where the verdict contradicts the robot, and a late arrival."""
    found, disputes = [], scene.disputes()
    for said, truth in (("hit", "missed"), ("missed", "hit")):
        if names := [brief(name) for name, claim in disputes.items() if claim.status == said]:
            more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
            listed = ", ".join(names[:_MOST_NAMED]) + more
            found.append(f"the robot said that it {said} {listed}, but it {truth}")
    finish, deadline = scene.verdict and scene.verdict.finish, scene.scenario.return_by
    if finish and deadline is not None and finish > deadline:
        found.append(f"it came to rest at {finish:.2f} s, after return_by ({deadline:.2f} s)")
    return found


def _estimate(run: RecordedRun) -> Path | None:
    if run.estimated is None:
        return None
    try:
        return Path(*within_run(*run.estimated.since(run.episode.epoch), run.duration))
    except InputError:
        return None


def _plan_as_followed(tours: Sequence[StampedTour]) -> tuple[Path, list[Visit]]:
    """Each tour's path until the next took over, and the visits that fell due."""
    starts = [(each.epoch - tours[0].epoch) / 1e9 for each in tours]
    times, rows, due = [], [], []
    for stamped, start, end in zip(tours, starts, [*starts[1:], math.inf], strict=True):
        path = planned_path(stamped.scenario, stamped.tour)
        kept = path.times + start < end
        times.append(path.times[kept] + start)
        rows.append(path.configurations[kept])
        for visit in stamped.tour.visits:
            moved = dataclasses.replace(visit, time=visit.time + start)
            due += [moved] if moved.time <= end else []
    order = np.argsort(np.concatenate(times), kind="stable")
    path = Path(np.concatenate(times)[order], np.concatenate(rows)[order])
    return path, due


def _gaps(measured: Path, planned_end: float, duration: float) -> list[str]:
    """The stretches of the run in which no pose was recorded."""
    times, end = measured.times, planned_end if math.isinf(duration) else duration
    edges = np.concatenate([[0.0], times, [max(end, times[-1])]])
    longest = int(np.diff(edges).argmax())
    begins, ends = edges[longest : longest + 2]
    return [f"no pose from {begins:.1f} s to {ends:.1f} s"] if ends - begins > _LONGEST_GAP else []
