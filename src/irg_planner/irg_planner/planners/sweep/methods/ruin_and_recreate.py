"""Reorders targets that stand still, or nearly so, within their windows."""

from irg_planner.planners.sweep import spans
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.reorder import Annealing
from irg_planner.planners.sweep.reordering import STRICT, reorder_and_time
from irg_planner.planners.sweep.search import Job, Result
from irg_planner.planners.sweep.stretch import FIXED


class RuinAndRecreate(Method):
    name = "ruin_and_recreate"
    _rounds = 0

    def share(self) -> float:
        search, traits = self.search, self.search.traits
        if traits.timeless and not len(search.missing):
            is_plain = not (traits.has_discs or traits.pays_for_posture)
            return 0.05 if is_plain and search.rows > self.parameters.or_opt_from else 1.0
        standing = traits.static[traits.possible].mean() ** 3 if len(search.missing) else 0.0
        return max(standing, traits.standing_share, 0.04 * traits.roaming_share)

    def run_round(self) -> None:
        """Anneal for longer as the search goes on, so that early answers come early."""
        search, parameters, traits = self.search, self.parameters, self.search.traits
        self._rounds += 1
        most, rows = parameters.longest_reorder, search.rows
        is_main = traits.static[traits.possible].all() and rows <= most
        per_visit = min(1.5 ** min(self._rounds, 20), parameters.reorder_iterations[int(is_main)])

        def reorder(job: Job) -> Result:
            by_time = search.problem.objective.by_time and job.present.stretch.ending != FIXED
            annealing = Annealing(
                iterations=round(per_visit * min(rows, most)),
                temperature=search.mean_leg * job.draw(parameters.reorder_heat),
                slight=1e-3 * search.mean_leg,
                leniency=job.draw(parameters.skip_price) / STRICT if len(job.missing) else 1.0,
                retried=parameters.retried,
                time_price=search.pace if by_time else 0.0,
            )
            movable = traits.static | traits.loose if job.random.random() < 0.5 else traits.static
            return reorder_and_time(
                search, job.present, job.missing, movable, annealing, job.stream
            )

        timeless = traits.timeless and not len(search.missing)
        search.rebuild(
            self.turns.take(spans.cut(rows, most, search.random)), reorder, most, timeless
        )
