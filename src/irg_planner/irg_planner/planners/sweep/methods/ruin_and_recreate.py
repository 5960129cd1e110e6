"""Reorders targets that stand still, or nearly so, within their windows."""

from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.reorder import Annealing
from irg_planner.planners.sweep.reordering import STRICT, reorder_and_time
from irg_planner.planners.sweep.search import Job, Result
from irg_planner.planners.sweep.stretch import FIXED

_PASSES = 3  # of the polish, at the least depth


class RuinAndRecreate(Method):
    name = "ruin_and_recreate"

    def applies(self) -> bool:
        search, traits = self.search, self.search.traits
        return bool(traits.timeless or traits.loose.any() or traits.static[search.missing].any())

    def run_round(self) -> None:
        search, parameters, traits = self.search, self.parameters, self.search.traits
        least, most = parameters.reorder_iterations
        visits = self.affordable(min(parameters.longest_reorder, search.free_span()))
        chosen, depth = self.cover((0, search.rows - 1), visits, most / least)
        effort = parameters.effort.with_passes(_PASSES * depth)

        def reorder(job: Job) -> Result:
            by_time = search.problem.objective.by_time and job.present.stretch.ending != FIXED
            annealing = Annealing(
                iterations=round(least * depth * len(job.present.stretch.route)),
                temperature=search.mean_leg * job.draw(parameters.reorder_heat),
                slight=1e-3 * search.mean_leg,
                leniency=job.draw(parameters.skip_price) / STRICT if len(job.missing) else 1.0,
                retried=parameters.retried,
                time_price=search.pace if by_time else 0.0,
            )
            movable = traits.static | traits.loose if job.random.random() < 0.5 else traits.static
            found = reorder_and_time(
                search, job.present, job.missing, movable, annealing, job.stream
            )
            return search.polish(found, effort, job.stream)

        timeless = traits.timeless and not len(search.missing)
        search.rebuild(chosen, reorder, self.affordable(parameters.longest_reorder), timeless)
