"""The paper's GenerateInitialTour: add samples until their graph has a tour."""

from collections.abc import Callable, Iterator

import numpy as np

from irg_planner.agents.interface import TARGET
from irg_planner.agents.problem import Problem
from irg_planner.gtsp.depth_first import depth_first
from irg_planner.gtsp.graph import Graph
from irg_planner.gtsp.sample_graph import GraphBuilder, SampleGraph
from irg_planner.gtsp.sampling import SampleSets
from irg_planner.gtsp.workers import Workers
from irg_planner.jit.arrays import Floats, Indices
from irg_planner.moved import old_names
from irg_planner.planners.run import Run

Search = Callable[[Graph, Workers, int], Indices]
"""Given a graph and the number of failed rounds, returns a tour or else a partial one."""

_STATES_PER_CLUSTER = 200
_USUAL_BAND = 500  # edges from a node; with more, each state costs more and fewer are allowed
_MOST_STATES = 2_000_000
_MOST_SUSPECTS = 5


def all_workers(run: Run, *key: int) -> Workers:
    return Workers([run.stream(*key, thread) for thread in range(run.workers)], run.stop, run.map)


def dag_dfs(graph: Graph, workers: Workers, failures: int, prune: bool = True) -> Indices:
    """The paper's search, under a budget of states that doubles with each failed round.

    Under wide windows its cheapest-first order wastes the early times and then backtracks without
    end, so a search that spends its budget is repeated earliest-first.
    """
    breadth = max(len(graph.costs) / len(graph.cluster) / _USUAL_BAND, 1.0)
    states = max(int(_STATES_PER_CLUSTER / breadth**2), 2) * len(graph.first)
    budget = min(states << min(failures, 16), _MOST_STATES)
    path, exhausted = depth_first(graph, workers, budget, prune)
    if exhausted or len(path) == len(graph.first) - 1 or workers.stopped:
        return path
    return max(path, depth_first(graph, workers, budget, prune, by_time=True).path, key=len)


def first_route(
    problem: Problem,
    run: Run,
    workers: Workers,
    samples_per_round: int,
    search: Search = dag_dfs,
    lookahead: int = 0,
) -> Floats | None:
    """A feasible route, which is also offered to the run, or None once the run is stopped."""
    attempts = attempts_at_route(problem, run, workers, samples_per_round, search, lookahead)
    route = next((route for route in attempts if route is not None), None)
    if route is not None:
        run.offer(route, problem.route_cost(route))
    return route


def attempts_at_route(
    problem: Problem,
    run: Run,
    workers: Workers,
    samples_per_round: int,
    search: Search = dag_dfs,
    lookahead: int = 0,
) -> Iterator[Floats | None]:
    """One item for each round of sampling and searching: None, until the last is a route."""
    builder, sets, horizon = GraphBuilder(problem, workers), SampleSets(problem), problem.horizon()
    failures = 0
    while not workers.stopped:
        if sets.counts.max() >= builder.most_samples:
            # Memory is full. Rare finds are kept, and the other targets start afresh.
            sets.counts[sets.counts >= builder.most_samples] = 0
        sets.add_random(min(samples_per_round, builder.most_samples), horizon, workers)
        if workers.stopped:
            break
        if not sets.counts.all():
            run.suspects = np.flatnonzero(sets.counts == 0).tolist()
            yield None
            continue
        if (sampled := builder.build(sets, lookahead)) is None:
            break
        path = search(sampled.graph, workers, failures)
        if len(path) > problem.target_count:
            yield sampled.route(path)
            return
        if not workers.stopped:
            run.suspects = _blockers(sampled, path)
        failures += 1
        yield None


def _blockers(sampled: SampleGraph, path: Indices) -> list[int]:
    """The targets that compete for the time just after the longest partial tour."""
    graph = sampled.graph
    waiting = np.setdiff1d(np.arange(1, len(graph.first) - 1), graph.cluster[path])
    earliest, latest = graph.times[graph.first[waiting]], graph.times[graph.first[waiting + 1] - 1]
    urgent = np.argsort(latest)[:_MOST_SUSPECTS]
    rivals = urgent[(earliest[urgent] <= latest.min()) | (np.arange(len(urgent)) < 2)]
    return sampled.samples[graph.first[waiting[rivals]], TARGET].astype(int).tolist()


__getattr__ = old_names(__name__)
