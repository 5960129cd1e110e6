"""A tour's or a run's figures in words. Those that its scenario does not ask about are left out."""

from irg_planner.evaluation.judge import Verdict
from irg_planner.evaluation.planned import planned_finish, planned_length, planned_prize
from irg_planner.model import Scenario, Tour
from irg_planner.model.agent_kinds import traits_of


def length_unit(scenario: Scenario) -> str:
    """That of a path's length."""
    return "rad" if traits_of(scenario.agent).is_spatial else "m"


def cost_unit(scenario: Scenario) -> str:
    """That of the objective."""
    return "s" if scenario.objective == "time" else length_unit(scenario)


def has_prizes(scenario: Scenario) -> bool:
    """Whether the sum of prizes says more than the number of visits."""
    return any(target.prize != 1 for target in scenario.targets)


def tour_figures(scenario: Scenario, tour: Tour) -> list[str]:
    """The length, and then the finish and the prize where they matter."""
    figures = [f"length {planned_length(scenario, tour):.2f} {length_unit(scenario)}"]
    if _is_timed(scenario):
        figures.append(f"finish {planned_finish(scenario, tour):.2f} s")
    if has_prizes(scenario):
        figures.append(_prize(scenario, planned_prize(scenario, tour)))
    return figures


def cost_figures(scenario: Scenario, tour: Tour) -> str:
    """What `irg plan` and `irg check` print. The bare cost comes last, where scripts read it."""
    figures = tour_figures(scenario, tour)
    return ", ".join([*(figures if len(figures) > 1 else ()), f"cost {tour.cost:.6f}"])


def run_figures(scenario: Scenario, tour: Tour, verdict: Verdict) -> list[str]:
    """Both lengths, then the finish, the prize, the end and the clearances where they matter."""
    unit = length_unit(scenario)
    figures = [
        f"planned {planned_length(scenario, tour):.2f} {unit}",
        f"executed {verdict.executed_length:.2f} {unit}",
    ]
    if _is_timed(scenario) and verdict.finish is not None:
        planned = planned_finish(scenario, tour)
        figures.append(f"finish {verdict.finish:.1f} s (planned {planned:.1f} s)")
    if has_prizes(scenario):
        figures.append(_prize(scenario, verdict.prize))
    if scenario.end is not None and verdict.end_error is not None:
        figures.append(f"{verdict.end_error:.2f} {unit} from the end")
    for name, kept in (("walls", verdict.walls), ("bodies", verdict.bodies)):
        if kept is not None:
            figures.append(f"{kept.least:.2f} m from {name}")
    return figures


def _is_timed(scenario: Scenario) -> bool:
    has_dwells = any(target.dwell for target in scenario.targets)
    may_wait = has_dwells or any(not body.track.is_static for body in scenario.bodies)
    return scenario.objective == "time" or scenario.end is not None or may_wait


def _prize(scenario: Scenario, collected: float) -> str:
    return f"prize {collected:.10g} of {sum(target.prize for target in scenario.targets):.10g}"
