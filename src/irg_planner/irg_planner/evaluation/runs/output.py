"""Run reports as tables, JSON, CSV and a page."""

import csv
import dataclasses
import io
import json
import math
import statistics
from collections.abc import Sequence
from typing import Any

from irg_planner.evaluation.clearance import Clearance
from irg_planner.evaluation.listing import Cell, Listing, inert
from irg_planner.evaluation.page.build import page_data, write_page
from irg_planner.evaluation.planned import planned_prize
from irg_planner.evaluation.runs.evaluate import RunReport
from irg_planner.evaluation.runs.limits import UNITS
from irg_planner.evaluation.summary import cost_unit, has_prizes
from irg_planner.io import atomic
from irg_planner.io.messages import PathLike
from irg_planner.model import Scenario, Tour
from irg_planner.model.agent_kinds import traits_of

FORMAT = "irg-evaluation/1"
_TARGET_COLUMNS = {
    "target": "target",
    "status": "status",
    "closest": "closest (m)",
    "tolerance": "allowed (m)",
    "angle": "angle (rad)",
    "time": "at (s)",
    "planned_time": "planned (s)",
    "timing_error": "timing error (s)",
    "reported": "robot said",
}
_JOB_COLUMNS = {"dwell": "dwell (s)", "held": "held (s)", "prize": "prize"}
_CSV_COLUMNS = (
    *("run", *_TARGET_COLUMNS, "planned_length", "executed_length", "partial"),
    *(*_JOB_COLUMNS, "disputed", "planned_finish", "executed_finish", "end_error"),
    *("wall_clearance", "body_clearance"),
)


def listings(report: RunReport) -> list[Listing]:
    found = [_target_listing(report), _clearance_listing(report), _robot_listing(report)]
    if report.replans:
        found.append(_planner_listing(report))
    return [listing for listing in found if listing.rows]


def write_json(reports: Sequence[RunReport], path: PathLike) -> None:
    document = {"format": FORMAT, "runs": [_run(report) for report in reports]}
    atomic.write_text(path, json.dumps(document, indent=1, ensure_ascii=False) + "\n")


def write_csv(reports: Sequence[RunReport], path: PathLike) -> None:
    """A row for each target of each run."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_CSV_COLUMNS)
    for report in reports:
        totals = {"run": report.name, "partial": int(report.partial), **_totals(report)}
        for row in _target_rows(report):
            cells = totals | row | {"disputed": int(bool(row["disputed"]))}
            writer.writerow(inert(cells[column]) for column in _CSV_COLUMNS)
    atomic.write_text(path, text.getvalue())


def write_html(reports: Sequence[RunReport], path: PathLike) -> None:
    write_page([page_data(r.scene, listings(r)[::-1], r.name, r.warnings) for r in reports], path)


def _run(report: RunReport) -> dict[str, Any]:
    return {
        "name": report.name,
        "bag": report.bag,
        "namespace": report.namespace,
        "start_time": report.start_time,
        "agent": report.scene.scenario.agent.type,
        "pose_topic": report.pose_topic,
        "partial": report.partial,
        "warnings": report.warnings,
        "tours": len(report.visits_by_tour),
        "hits": report.verdict.hits,
        "objective": report.scene.scenario.objective,
        **_totals(report),
        "planned_prize": report.planned_prize,
        "collected_prize": report.verdict.prize,
        "clearances": [each._asdict() for each in _clearances(report)],
        "targets": _target_rows(report),
        "calibration": dataclasses.asdict(report.calibration),
        "planners": _planner_rows(report),
    }


def _totals(report: RunReport) -> dict[str, Cell]:
    tour, verdict = report.scene.tour, report.verdict
    return {
        "planned_length": tour.length,
        "executed_length": verdict.executed_length,
        "planned_finish": tour.finish,
        "executed_finish": verdict.finish,
        "end_error": verdict.end_error,
        "wall_clearance": verdict.walls.least if verdict.walls else None,
        "body_clearance": verdict.bodies.least if verdict.bodies else None,
    }


def _clearances(report: RunReport) -> list[Clearance]:
    return [each for each in (report.verdict.walls, report.verdict.bodies) if each]


def _clearance_listing(report: RunReport) -> Listing:
    rows = [(c.target or "(the walls)", c.least, c.asked, c.time) for c in _clearances(report)]
    return Listing("Clearance", ("from", "least (m)", "asked (m)", "at (s)"), rows)


def _target_rows(report: RunReport) -> list[dict[str, Cell]]:
    """In the order of their planned visits."""
    scene, disputes = report.scene, report.scene.disputes()
    judged = zip(scene.scenario.targets, report.verdict.outcomes, scene.statuses(), strict=True)
    rows = [
        {
            **vars(outcome),
            "status": status,
            "reported": report.reported.get(target.id),
            "dwell": target.dwell,
            "prize": target.prize,
            "disputed": target.id in disputes,
        }
        for target, outcome, status in judged
    ]
    rows.sort(key=lambda row: math.inf if row["planned_time"] is None else row["planned_time"])
    keys = (*_TARGET_COLUMNS, *_JOB_COLUMNS, "disputed")
    return [{key: row[key] for key in keys} for row in rows]


def _target_listing(report: RunReport) -> Listing:
    scenario = report.scene.scenario
    is_arm = traits_of(scenario.agent).is_spatial
    has_dwells = any(target.dwell for target in scenario.targets)
    shown = {
        "angle": is_arm,
        "dwell": has_dwells,
        "held": has_dwells,
        "prize": has_prizes(scenario),
    }
    columns = {
        k: name for k, name in (_TARGET_COLUMNS | _JOB_COLUMNS).items() if shown.get(k, True)
    }
    rows = _target_rows(report)
    for row in rows:
        row["reported"] = f"{row['reported']} (wrong)" if row["disputed"] else row["reported"]
    cells = [[row[key] for key in columns] for row in rows]
    return Listing("Targets", list(columns.values()), cells, 4 if is_arm else 3)


def _robot_listing(report: RunReport) -> Listing:
    found, agent = report.calibration, report.scene.scenario.agent
    measured = {
        "rotation time (s)": found.rotation_times,
        "rotation angle (rad)": found.rotation_angles,
        "tracking error at visits (m)": found.tracking_errors,
    }
    rows: list[list[Cell]] = [
        [name, statistics.median(values), max(values), None, None]
        for name, values in measured.items()
        if values
    ]
    if not traits_of(agent).is_base:
        return Listing("The robot", ("measure", "median", "largest"), [row[:3] for row in rows], 4)
    shrink = "radius shrink (m)"
    if found.localisation_error is None:
        shrink += ", before localisation error"
    else:
        rows.append(["localisation error (m)", None, found.localisation_error, None, None])
    if hasattr(agent, "rotation_time"):
        rows.append(["t_rot (s)", None, None, agent.rotation_time, found.suggested_rotation_time])
    rows.append([shrink, None, None, report.radius_shrink, found.suggested_radius_shrink])
    for name, reached in found.reached_limits.items():
        used, suggested = getattr(agent, name, None), found.suggested_limits[name]
        rows.append([f"{name} ({UNITS[name]})", None, reached, used, suggested])
    return Listing("The robot", ("measure", "median", "largest", "used", "suggested"), rows)


def _planner_listing(report: RunReport) -> Listing:
    scenario = report.scene.scenario
    columns = {
        "planner": "planner",
        "visits": "visits",
        **({"prize": "prize"} if has_prizes(scenario) else {}),
        "cost": f"cost ({cost_unit(scenario)})",
        "first_tour_seconds": "first tour (s)",
        "best_tour_seconds": "best tour (s)",
        "error": "error",
    }
    rows = [[row[key] for key in columns] for row in _planner_rows(report)]
    return Listing("Planners on these tracks", list(columns.values()), rows)


def _planner_rows(report: RunReport) -> list[dict[str, Cell]]:
    scenario, first = report.scene.scenario, report.scene.tour
    recorded = _planner_row(scenario, f"recorded ({first.planner})", first)
    recorded.update(visits=report.visits_by_tour[0], prize=report.planned_prize)
    others = (_planner_row(scenario, r.planner, r.tour, r.error) for r in report.replans)
    return [recorded, *others]


def _planner_row(
    scenario: Scenario, name: str, tour: Tour | None, error: str | None = None
) -> dict[str, Cell]:
    trace = tour.trace if tour else ()
    return {
        "planner": name,
        "visits": len(tour.visits) if tour else None,
        "cost": tour.cost if tour else None,
        "first_tour_seconds": trace[0][0] if trace else None,
        "best_tour_seconds": trace[-1][0] if trace else None,
        "error": error,
        "prize": planned_prize(scenario, tour) if tour else None,
    }
