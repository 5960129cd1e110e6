"""Draws a tour as a picture, an animation or a page, by the file's extension."""

from pathlib import Path

from numpy.typing import ArrayLike

from irg_planner.evaluation.listing import Cell, Listing
from irg_planner.evaluation.page.build import page_data, write_page
from irg_planner.evaluation.scene import Scene, scene_of
from irg_planner.evaluation.summary import has_prizes
from irg_planner.io import atomic
from irg_planner.io.messages import PathLike
from irg_planner.model import InputError, Scenario, Target, Tour, Visit

_SUFFIXES = (".html", ".png", ".svg", ".pdf", ".jpg", ".jpeg", ".gif")


def check_plot_name(path: PathLike) -> None:
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise InputError(f"cannot draw {path}: its name must end in {', '.join(_SUFFIXES)}")


def plot_tour(
    scenario: Scenario,
    tour: Tour,
    path: PathLike,
    executed: tuple[ArrayLike, ArrayLike] | None = None,
) -> None:
    """`executed` holds measured times and configurations, which are judged and drawn too."""
    check_plot_name(path)
    scene = scene_of(scenario, tour, executed)
    if Path(path).suffix.lower() == ".html":
        write_page([page_data(scene, _listings(scene))], path)
        return
    from irg_planner.evaluation.animation import save_animation
    from irg_planner.evaluation.picture import save_picture

    save = save_animation if Path(path).suffix.lower() == ".gif" else save_picture
    with atomic.replacing(path) as draft:
        save(scene, draft)


def _listings(scene: Scene) -> list[Listing]:
    skips = [(skip.target, skip.reason) for skip in scene.tour.skipped]
    listings = (_visit_listing(scene), Listing("Skipped", ("target", "reason"), skips))
    return [listing for listing in listings if listing.rows]


def _visit_listing(scene: Scene) -> Listing:
    targets = {target.id: target for target in scene.scenario.targets}
    rows = [
        _visit_row(visit, targets[visit.target])
        for visit in scene.tour.visits
        if visit.target is not None
    ]
    columns = ["target", "time (s)", "opens (s)", "closes (s)"]
    columns += ["dwell (s)"] * any(target.dwell for target in targets.values())
    columns += ["prize"] * has_prizes(scene.scenario) + ["configuration"]
    if (last := scene.tour.return_visit) is not None:
        name = "(the return)" if scene.scenario.end is None else "(the end)"
        closes = scene.scenario.return_by
        rows.append(_stop_row(last) | {"target": name, "closes (s)": closes})
    return Listing("Visits", columns, [[row.get(column) for column in columns] for row in rows])


def _visit_row(visit: Visit, target: Target) -> dict[str, Cell]:
    """Of several windows, it names the one that the visit is in, or else nearest to."""
    time = visit.time
    opens, closes = min(target.open_intervals, key=lambda w: max(w[0] - time, time - w[1]))
    more = {"opens (s)": opens, "closes (s)": closes, "dwell (s)": target.dwell}
    return {**_stop_row(visit), **more, "prize": target.prize}


def _stop_row(stop: Visit) -> dict[str, Cell]:
    configuration = ", ".join(f"{value:.3f}" for value in stop.configuration)
    return {"target": stop.target, "time (s)": float(stop.time), "configuration": configuration}
