"""Runs an experiment's jobs, and keeps each result in a folder, from which it can resume."""

import functools
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from irg_planner.agents.verify import check_tour
from irg_planner.evaluation.bench.experiment import Job, Source
from irg_planner.evaluation.bench.measures import Result
from irg_planner.evaluation.cluster import Task, run_tasks
from irg_planner.evaluation.judge import Verdict
from irg_planner.io import tour_from_dict, tour_to_dict, write_scenario
from irg_planner.io.document import read_document, write_document
from irg_planner.io.messages import naming
from irg_planner.model import InputError, InvalidTour, IrgError, NoTourFound, Scenario, Tour
from irg_planner.planners.preparation import prepare
from irg_planner.planners.solver import solve

_NO_TOUR = "no tour"


class Campaign:
    """Each file in `results/` is a tour file, for the scenario in `scenarios/` that it names."""

    def __init__(self, jobs: Sequence[Job], folder: Path) -> None:
        self.jobs, self.folder = list(dict.fromkeys(jobs)), folder
        self.results: dict[Job, Result] = {}
        self.errors: dict[Job, IrgError] = {}
        self._scenario = functools.lru_cache(maxsize=64)(Source.load)

    def resume(self) -> None:
        """Check and store the scenarios, and take up the saved results that are still valid."""
        for source in dict.fromkeys(job.source for job in self.jobs):
            write_scenario(
                self._scenario(source), self.folder / "scenarios" / f"{source.name}.json"
            )
        for job in self.jobs:
            try:
                self.results[job] = self._verified(job, read_document(self._path(job)))
            except (IrgError, OSError):
                continue

    def run(self, scheduler: str | None) -> Iterator[Job]:
        """Run the jobs that have no result, and yield each one as it ends."""
        tasks = (
            Task(job, functools.partial(run_job, job, self._scenario(job.source)), job.workers)
            for job in self.jobs
            if job not in self.results
        )
        for job, record in run_tasks(tasks, scheduler):
            if isinstance(record, IrgError):
                self.errors[job] = record
            else:
                self._keep(job, record)
            yield job

    def _keep(self, job: Job, record: dict[str, Any]) -> None:
        write_document({"job": job.as_dict(), **record}, self._path(job))
        try:
            self.results[job] = self._verified(job, record)
        except InvalidTour as error:
            self.errors[job] = error

    def _path(self, job: Job) -> Path:
        return self.folder / "results" / f"{job.name}.json"

    def _verified(self, job: Job, record: Any) -> Result:
        if isinstance(record, dict) and record.get("status") == _NO_TOUR:
            return Result((), {})
        tour = tour_from_dict(record)
        check_tour(self._scenario(job.source), tour)
        return Result(tour.trace, tour.statistics)


def run_job(job: Job, scenario: Scenario) -> dict[str, Any]:
    """The job's tour as a file holds it, or the reason that it has none."""
    prepare(scenario.agent, job.planner)
    began = time.process_time()
    try:
        tour = solve(
            scenario,
            job.time_limit,
            planner=job.planner,
            iterations=job.iterations,
            workers=job.workers,
            seed=job.seed,
            parameters=dict(job.parameters),
        )
    except NoTourFound as error:
        return {"status": _NO_TOUR, "reason": str(error)}
    statistics = {**tour.statistics, "processor_seconds": time.process_time() - began}
    if job.simulate:
        with naming("simulate"):
            verdict = _simulator(scenario.agent.type)(scenario, tour, job.seed)
        statistics |= {"executed_length": verdict.executed_length, "hits": verdict.hits}
    return tour_to_dict(replace(tour, statistics=statistics))


def _simulator(agent_type: str) -> Callable[[Scenario, Tour, int], Verdict]:
    """Simulators register themselves, so that the planner need not know of any robot."""
    for entry in entry_points(group="irg.simulators", name=agent_type):
        return entry.load()
    raise InputError(
        f"no simulator of the {agent_type} agent is installed. irg_tracker has the TurtleBot's"
    )
