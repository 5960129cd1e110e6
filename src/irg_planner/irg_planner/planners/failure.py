"""Says why there is no tour."""

from collections.abc import Sequence

from irg_planner.agents.conflicts import find_conflict
from irg_planner.agents.problem import Problem
from irg_planner.model import NoTourFound

_MOST_NAMED = 10


def _listing(parts: Sequence[str], separator: str) -> str:
    more = len(parts) - _MOST_NAMED
    return separator.join([*parts[:_MOST_NAMED], *([f"and {more} more"] if more > 0 else [])])


def impossible_targets(problem: Problem) -> NoTourFound:
    targets = problem.scenario.targets
    at_fault, is_proven = problem.ruled_out or problem.impossible, bool(problem.ruled_out)
    reasons = {targets[index].id: reason for index, reason in sorted(at_fault.items())}
    listing = _listing([f"target {name!r}: {reason}" for name, reason in reasons.items()], "; ")
    verdict = "no tour exists (proven)" if is_proven else "no tour found"
    return NoTourFound(f"{verdict}: {listing}", reasons, proven=is_proven)


def end_too_far() -> NoTourFound:
    message = "no tour exists (proven): the agent cannot get to the end by return_by"
    return NoTourFound(message, (), proven=True)


def proven_conflict(problem: Problem, suspects: Sequence[int]) -> NoTourFound | None:
    conflict = None if problem.scenario.allow_skips else find_conflict(problem, suspects)
    if conflict is None:
        return None
    names = [problem.scenario.targets[index].id for index in conflict[0]]
    listing = " and ".join(f"target {name!r}" for name in names)
    return NoTourFound(f"no tour exists (proven): {listing}: {conflict[1]}", names, proven=True)


def search_ended(problem: Problem, suspects: Sequence[int], cause: str) -> NoTourFound:
    scenario = problem.scenario
    message = f"no tour found: {cause}, which does not prove that none exists"
    if problem.ending.closed and (scenario.allow_skips or not scenario.targets):
        deadline = " by return_by" * (scenario.return_by is not None)
        return NoTourFound(f"{message}. The search found no way to the end{deadline}")
    if names := [scenario.targets[index].id for index in suspects]:
        message += f". The search could not fit in: {_listing(list(map(repr, names)), ', ')}"
    return NoTourFound(message, names)
