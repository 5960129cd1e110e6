"""A tour as a still picture, drawn without a display."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle
from matplotlib.transforms import Bbox

from irg_planner.evaluation.backdrop import CELL_COLOURS, backdrop, framed, shows_unknown
from irg_planner.evaluation.body import tool_poses
from irg_planner.evaluation.scene import Scene, closest_pass, open_track_paths, outline_of
from irg_planner.evaluation.summary import has_prizes
from irg_planner.model import FloorMap, Scenario
from irg_planner.model.agent_kinds import traits_of

_BODY, _OBSTACLE = "#57606a", "#8250df"
_PLANNED, _EXECUTED, _DWELL = "#1f6feb", "#d9730d", "#9ec5fe"
_STATUS_COLOURS = {
    "visited": "#2da44e",
    "hit": "#2da44e",
    "missed": "#d1242f",
    "skipped": "#8c959f",
}
_MOST_LABELS = 30
_LONGEST_LABEL = 16
_LABEL_STYLE: dict[str, Any] = {"size": 7, "color": "#57606a", "parse_math": False, "clip_on": True}
_LINE_HEIGHT = 8  # points


def save_picture(scene: Scene, path: Path) -> None:
    """One view from above, and for an arm one from the side too."""
    views = [(0, 1), (0, 2)] if traits_of(scene.scenario.agent).is_spatial else [(0, 1)]
    figure = Figure(figsize=(5 + 4 * len(views), 6.5), dpi=120, layout="constrained")
    for place, view in enumerate(views, start=1):
        axes = figure.add_subplot(1, len(views), place)
        if scene.scenario.obstacles:
            _draw_obstacles(axes, scene)
        if scene.scenario.targets:
            _draw_targets(axes, scene, list(view))
        _draw_paths(axes, scene, list(view))
        if scene.scenario.map is not None:
            axes.update_datalim(framed(scene.scenario.map, axes.dataLim.get_points()))
            axes.margins(0.01)
        axes.set(xlabel=f"{'xyz'[view[0]]} (m)", ylabel=f"{'xyz'[view[1]]} (m)")
        axes.set_aspect("equal", adjustable="datalim")
    if scene.scenario.map is not None and shows_unknown(scene.scenario.map):
        axes.plot([], [], "s", color=CELL_COLOURS[1], ms=10, label="unknown")
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="lower center", bbox_to_anchor=(0.5, 0), ncols=len(labels))
    figure.set_layout_engine("constrained", rect=(0, 0.06, 1, 0.94))
    figure.suptitle(scene.headline(), wrap=True)
    figure.draw_without_rendering()
    for axes in figure.axes:
        _spread_labels(axes)
    if scene.scenario.map is not None:
        draw_walls(figure.axes[0], scene.scenario.map)
    figure.savefig(path)


def draw_walls(axes: Axes, floor: FloorMap) -> None:
    """Put the map behind all else, within the limits that the axes have now."""
    limits = axes.get_xlim(), axes.get_ylim()
    cells, lower, upper = backdrop(floor, 2 * int(axes.bbox.width), np.array(limits).T)
    colours = ListedColormap(CELL_COLOURS)
    image = AxesImage(axes, cmap=colours, extent=(lower[0], upper[0], lower[1], upper[1]), zorder=0)
    image.set(data=cells, clim=(0, len(CELL_COLOURS) - 1), interpolation_stage="rgba")
    axes.add_image(image).set_clip_path(axes.patch)
    axes.set(xlim=limits[0], ylim=limits[1], autoscale_on=True)


def _draw_targets(axes: Axes, scene: Scene, view: list[int]) -> None:
    """Each track while a window is open, and its disc at the time of its visit."""
    targets, statuses = scene.scenario.targets, np.array(scene.statuses())
    due = {visit.target: visit.time for visit in scene.tour.visits}
    centres = np.array([t.track.position(due.get(t.id, t.open_interval[0])) for t in targets])
    centres, radii = centres[:, view], np.array([[target.radius] for target in targets])
    tracks = [path[:, view] for target in targets for path in open_track_paths(target, 100)]
    axes.add_collection(LineCollection(tracks, colors="#c4cad1", linewidths=0.7, label="tracks"))
    if (bodies := np.array([target.keep_clear for target in targets])).any():
        _draw_discs(axes, centres, bodies, _BODY + "40", "none")
        axes.plot([], [], "o", color=_BODY + "40", mew=0, ms=10, label="keep_clear")
    areas = _marker_areas(scene.scenario)
    for status in dict.fromkeys(statuses):
        chosen, colour = statuses == status, _STATUS_COLOURS[status]
        _draw_discs(axes, centres[chosen], radii[chosen, 0], colour + "14", colour + "80")
        marker = "x" if status == "missed" else "."
        x, y = centres[chosen].T
        axes.scatter(x, y, s=areas[chosen], c=colour, marker=marker, label=status, zorder=2)
    axes.update_datalim(np.vstack([centres - radii, centres + radii]))
    if len(targets) <= _MOST_LABELS:
        is_priced = has_prizes(scene.scenario)
        for target, (x, y) in zip(targets, centres, strict=True):
            text = _drawable(target.id[:_LONGEST_LABEL])
            text += f" ({target.prize:g})" if is_priced else ""
            axes.annotate(text, (x, y), (3, 0), textcoords="offset points", **_LABEL_STYLE)


def _draw_obstacles(axes: Axes, scene: Scene) -> None:
    """Each one's way during the tour, and its disc when the agent is nearest to it."""
    obstacles, path = scene.scenario.obstacles, scene.executed or scene.planned
    centres, ways = [], []
    for obstacle in obstacles:
        track, (time, place) = obstacle.track, closest_pass(obstacle.track, path)
        centres.append(track.position(time))
        ways.append(outline_of(track, 100, tuple(path.times[[0, -1]].clip(*track.span)))[1])
        if len(obstacles) <= _MOST_LABELS:
            text = _drawable(obstacle.id[:_LONGEST_LABEL])
            if not track.is_static:
                text += f" at {time:.0f} s"
                axes.plot(*np.c_[centres[-1], place], "o-", color=_OBSTACLE, ms=2.5, lw=0.5)
            axes.annotate(
                text, tuple(centres[-1]), (3, 0), textcoords="offset points", **_LABEL_STYLE
            )
    axes.add_collection(LineCollection(ways, colors=_OBSTACLE, linewidths=0.9, linestyles=":"))
    radii = np.array([[obstacle.keep_clear] for obstacle in obstacles])
    _draw_discs(axes, np.array(centres), radii[:, 0], _OBSTACLE + "40", "none")
    axes.update_datalim(np.vstack([centres - radii, centres + radii]))
    axes.plot([], [], "o:", color=_OBSTACLE + "80", mew=0, ms=10, label="obstacle")


def _draw_discs(axes: Axes, centres: np.ndarray, radii: np.ndarray, face: str, edge: str) -> None:
    discs = EllipseCollection(
        2 * radii, 2 * radii, 0, units="xy", offsets=centres, offset_transform=axes.transData
    )
    discs.set(facecolor=face, edgecolor=edge, linewidth=0.7)
    axes.add_collection(discs, autolim=False)


def _marker_areas(scenario: Scenario) -> np.ndarray:
    """In square points. Where prizes differ, a larger dot is worth more."""
    prizes = np.array([target.prize for target in scenario.targets])
    return 15 + 150 * prizes / prizes.max() if np.ptp(prizes) else np.full(len(prizes), 36.0)


def _spread_labels(axes: Axes) -> None:
    """Move each label up or down to the nearest line where it covers no earlier one."""
    taken: list[Bbox] = []
    for label in axes.texts:
        for lines in (0, -1, 1, -2, 2, 0):
            label.set_y(lines * _LINE_HEIGHT)
            if not label.get_window_extent().count_overlaps(taken):
                break
        taken.append(label.get_window_extent())


def _drawable(text: str) -> str:
    """Escape what matplotlib's own font lacks: all beyond Latin, Greek and Cyrillic."""
    return text if text.isprintable() and max(text) < "\u0500" else ascii(text)[1:-1]


def _draw_paths(axes: Axes, scene: Scene, view: list[int]) -> None:
    scenario = scene.scenario
    planned = tool_poses(scenario, scene.planned.configurations)[0][:, view]
    axes.plot(*planned.T, color=_PLANNED, linewidth=1.2, label="planned")
    dwells = [tool_poses(scenario, rows)[0][:, view] for _, rows in scene.dwell_paths()]
    if dwells:
        # One line, broken by NaN. The markers show a dwell that stays put.
        points = np.vstack([row for path in dwells for row in (path, [np.nan, np.nan])])
        axes.plot(*points.T, "o-", color=_DWELL, linewidth=6, ms=6, mew=0, label="dwell", zorder=1)
    stops = np.array([scenario.agent.start, *(visit.configuration for visit in scene.tour.visits)])
    axes.plot(*tool_poses(scenario, stops)[0][:, view].T, "o", color=_PLANNED, markersize=2.5)
    if scene.executed is not None:
        executed = tool_poses(scenario, scene.executed.configurations)[0][:, view]
        axes.plot(*executed.T, color=_EXECUTED, linewidth=1.0, label="executed")
    axes.plot(*planned[0], "s", color="black", markersize=6, label="start")
    if scenario.end is not None:
        end = tool_poses(scenario, np.array([scenario.end]))[0][0, view]
        axes.plot(*end, "D", color="black", fillstyle="none", markersize=8, label="end")
    if scenario.bounds is not None:
        (left, bottom), (right, top) = scenario.bounds.lower, scenario.bounds.upper
        room = Rectangle((left, bottom), right - left, top - bottom, fill=False, linestyle="--")
        axes.add_patch(room)
