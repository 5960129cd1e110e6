"""For static targets with no windows, and an agent with a posture: a GTSP over configurations."""

import math

import numpy as np

from irg_planner.agents.interface import TIME
from irg_planner.jit.arrays import Floats
from irg_planner.planners.sweep import spans
from irg_planner.planners.sweep.method import Method
from irg_planner.planners.sweep.methods.configurations.clusters import (
    DEAREST,
    ORDER_ROWS,
    SAMPLES,
    TRIAL,
    Clusters,
    anneal,
)
from irg_planner.planners.sweep.methods.configurations.samples import draw_clusters, price_legs
from irg_planner.planners.sweep.search import Job, Result
from irg_planner.planners.sweep.stretch import OPEN, Stretch

_MEAN_LEG = DEAREST / 1000  # in the whole numbers that legs are priced in


class ConfigurationChoice(Method):
    """Fresh samples seldom beat polished ones, so rounds take turns with and without those."""

    name = "configuration_choice"
    _rounds = 0

    def share(self) -> float:
        search, traits = self.search, self.search.traits
        if not (traits.timeless and traits.has_posture) or len(search.missing):
            return 0.0
        # Among obstacles, pricing all the legs between the samples would take seconds.
        return 1.0 if traits.pays_for_posture else 0.2 * (not search.problem.scenario.obstacle_key)

    def run_round(self) -> None:
        search, found = self.search, {}
        self._rounds += 1

        def work(job: Job) -> Result:
            key = int(job.stream[1])
            found[key] = self._choose(job, is_fresh=self._rounds % 2 == 1)
            return found[key]

        chosen = spans.cut(search.rows, self.parameters.longest_choice, search.random)
        search.rebuild(self.turns.take(chosen), work, timeless=True)
        for key, result in sorted(found.items()):
            search.remember(result.stretch.visits, key)

    def _choose(self, job: Job, is_fresh: bool) -> Result:
        search, parameters, stretch = self.search, self.parameters, job.present.stretch
        if len(stretch.route) < 3:
            return job.present
        samples = self._samples(job, is_fresh)
        found = search.retimed(self._solve(job, stretch, samples), job.stream)
        effort = parameters.effort._replace(passes=parameters.choice_passes)
        return search.polish(found, effort, job.stream)

    def _samples(self, job: Job, is_fresh: bool) -> Floats:
        search, stretch = self.search, job.present.stretch
        route = stretch.route
        samples = np.full((len(route), SAMPLES, route.shape[1]), math.nan)
        samples[0], samples[1] = route[0], route[-1]
        if not is_fresh:
            samples[2:, 0] = stretch.visits
            samples[2:, 1 : 1 + search.memory.shape[1]] = search.memory[stretch.targets]
        rows = samples.reshape(-1, route.shape[1])
        nearby = 0.1 if is_fresh else 0.4
        steered = (1 - nearby) * job.random.uniform(0.5, 1.0)
        problem = search.problem
        draw_clusters(problem.agent, problem.tracks, route, rows, nearby, steered, job.stream)
        return rows

    def _solve(self, job: Job, stretch: Stretch, samples: Floats) -> Stretch:
        search, size = self.search, len(stretch.route)
        prices = (_MEAN_LEG / search.mean_leg, 0.0)
        if search.problem.objective.by_time:
            seconds = job.present.finish - stretch.route[0, TIME]
            prices = (1e-3 * prices[0], _MEAN_LEG * size / max(seconds, 1e-9))
        costs = np.full((size, size, SAMPLES, SAMPLES), DEAREST, np.int32)
        price_legs(
            search.problem.agent, samples, stretch.ending == OPEN, prices, costs, search.stop
        )
        clusters = Clusters(
            costs,
            least=costs.min(axis=(2, 3)),
            orders=np.tile(np.r_[0, 2:size, 1], (ORDER_ROWS, 1)),
            ahead=np.zeros((size + 2, SAMPLES), np.int32),
            behind=np.zeros((size + 2, SAMPLES), np.int32),
        )
        heat = _MEAN_LEG * job.draw(self.parameters.choice_heat)
        anneal(clusters, self.parameters.choice_iterations * size, heat, job.stream, search.stop)
        order, sample, rows = clusters.orders[TRIAL], 0, []
        for place in range(1, size - 1):
            onward = costs[order[place - 1], order[place], sample] + clusters.behind[place]
            sample = int(onward.argmin())
            rows.append(order[place] * SAMPLES + sample)
        return stretch.with_visits(samples[rows])
