"""Builds the population from first tours, and runs its generations on the workers."""

import math

import numpy as np

from irg_planner.agents.problem import Problem
from irg_planner.jit.arrays import Floats, Ints
from irg_planner.model import InputError
from irg_planner.planners.first_tour import all_workers, first_route
from irg_planner.planners.memetic.evolution import Child, Population, World, breed, search_angles
from irg_planner.planners.memetic.genes import encode
from irg_planner.planners.paper_settings import initial_samples, refuse_extensions
from irg_planner.planners.run import Run

_POPULATION_PER_TARGET = {"point": 0.1, "dubins": 0.04}
_MOST_GENES = 1_000_000
_LOCAL_SEARCH_PERIOD = 2  # generations


def plan(problem: Problem, run: Run) -> None:
    agent = problem.scenario.agent.type
    if agent not in _POPULATION_PER_TARGET:
        raise InputError(f"planner memetic does not support the {agent} agent")
    refuse_extensions(problem, run, "memetic")
    settings = run.settings(
        initial_samples=initial_samples(problem),
        population_per_target=_POPULATION_PER_TARGET[agent],
    )
    targets = problem.target_count
    size = max(round(min(settings["population_per_target"] * targets, _MOST_GENES / targets)), 2)
    workers, routes = all_workers(run, 0), []
    for _ in range(size):
        route = first_route(problem, run, workers, math.ceil(settings["initial_samples"]))
        if route is None or run.max_iterations == 0:
            return
        routes.append(route)
    run.statistics["population_cost"] = min(map(problem.route_cost, routes))
    evolution = _Evolution(problem, run, routes, has_angles=agent == "point")
    while not run.finished:
        evolution.advance()


class _Evolution:
    def __init__(self, problem: Problem, run: Run, routes: list[Floats], has_angles: bool) -> None:
        self.problem, self.run = problem, run
        genes, costs = list(map(encode, routes)), list(map(problem.route_cost, routes))
        self.population = Population(np.array(genes), np.array(routes), np.array(costs))
        tracks = problem.tracks._replace(limits=problem.tracks.limits.copy())
        tracks.limits[np.isinf(tracks.limits)] = problem.horizon()
        self.world = World(tracks, problem.ending, run.stop, has_angles)
        self.children = [
            Child(genes[0].copy(), routes[0].copy(), np.zeros(len(genes[0]), np.bool_), stream)
            for stream in all_workers(run, 1).streams
        ]
        self.random = np.random.default_rng(run.stream(2))

    def advance(self) -> None:
        run, population, agent = self.run, self.population, self.problem.agent
        parents = population.genes.copy()
        run.map(
            lambda share: breed(agent, self.world, parents, population, *share),
            self._shares(np.arange(len(parents))),
        )
        run.iterations += 1
        if self.world.has_angles and run.iterations % _LOCAL_SEARCH_PERIOD == 0:
            # Later generations search more, each time on a random member of the better half.
            elite = np.argsort(population.costs)[: len(parents) // 2 + 1]
            ranks = self.random.integers(len(elite), size=run.iterations // _LOCAL_SEARCH_PERIOD)
            run.map(
                lambda share: search_angles(agent, self.world, population, *share),
                self._shares(elite[ranks], ranks),
            )
        best = population.routes[population.costs.argmin()]
        run.offer(best, self.problem.route_cost(best))

    def _shares(self, members: Ints, keys: Ints | None = None) -> list[tuple[Ints, Child]]:
        """Deal the members out by key, so that no two threads change the same one."""
        threads = (members if keys is None else keys) % len(self.children)
        return [(members[threads == thread], child) for thread, child in enumerate(self.children)]
