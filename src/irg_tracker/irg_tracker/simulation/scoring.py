"""The verdict on a simulated run, from its ground truth."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from irg_planner.evaluation.followed import tour_as_followed
from irg_planner.evaluation.judge import Verdict, judge, within_run
from irg_planner.evaluation.summary import run_figures
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import Obstacle, Scenario, Target, Tour
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import Floats


@dataclass(frozen=True)
class ScoredRun:
    """Time 0 is the start of the first `tour`. `executed` holds times and configurations."""

    scenario: Scenario
    tour: Tour
    executed: tuple[Floats, Floats]
    verdict: Verdict

    @property
    def missed(self) -> list[str]:
        """A target that the tour skips is no miss."""
        skipped = {skip.target for skip in self.tour.skipped}
        return [o.target for o in self.verdict.outcomes if not o.hit and o.target not in skipped]

    def summary(self) -> list[str]:
        verdict, is_arm = self.verdict, traits_of(self.scenario.agent).is_spatial
        figures = ", ".join(run_figures(self.scenario, self.tour, verdict))
        lines = [f"intercepted {verdict.hits}/{len(verdict.outcomes)}: {figures}"]
        if is_arm and verdict.hits:
            errors = np.array([(o.closest, o.angle) for o in verdict.outcomes if o.hit])
            distance, angle = errors.max(axis=0)
            lines += [f"largest errors: {distance * 1e3:.3f} mm, {np.degrees(angle):.3f} degrees"]
        if self.missed:
            lines += [f"missed: {', '.join(self.missed)}"]
        return lines


def scored_run(
    targets: Sequence[Target],
    epoch: int,
    first: StampedTour,
    samples: Floats,
    ended: int,
    later: Sequence[StampedTour] = (),
    obstacles: Sequence[Obstacle] = (),
) -> ScoredRun:
    """The targets' and the obstacles' times count from `epoch`.

    Each sample is a time and then a configuration. `later` are the tours that took over.
    """
    offset, duration = (epoch - first.epoch) / 1e9, (ended - first.epoch) / 1e9
    scenario = dataclasses.replace(
        first.scenario,
        targets=[t.shifted(offset) for t in targets],
        obstacles=[o.shifted(offset) for o in obstacles],
    )
    executed = within_run(samples[:, 0] - first.start_time, samples[:, 1:], duration)
    verdict = judge(scenario, *executed, tour_as_followed([first, *later]))
    return ScoredRun(scenario, first.tour, executed, verdict)
