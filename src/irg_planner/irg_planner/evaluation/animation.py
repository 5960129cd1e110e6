"""A run from above as a looping GIF, which needs no caption."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import EllipseCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D
from PIL import Image

from irg_planner.evaluation.backdrop import CELL_COLOURS, framed
from irg_planner.evaluation.body import tool_poses
from irg_planner.evaluation.picture import draw_walls
from irg_planner.evaluation.scene import Scene, track_path
from irg_planner.model import Target
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import Floats

_FRAME_SECONDS, _LAST_FRAME_SECONDS = 0.08, 2.5
_FEWEST_FRAMES, _MOST_FRAMES = 40, 200
_SPEEDS = [step * 10**power for power in range(9) for step in (1, 2, 3, 4, 5, 6, 8)]
_FADE_FRAMES = 6
_TRAIL_FRAMES = 25
_WIDTH, _BAND, _DPI = 640, 34, 100  # pixels; a band of text lies above and below
_ROBOT, _OPEN, _MET, _MISSED, _INK = "#1f6feb", "#d9730d", "#2da44e", "#d1242f", "#1f2328"
_SHADES = 12
_ARROW = [(1.0, 0.0), (-0.8, 0.75), (-0.4, 0.0), (-0.8, -0.75), (1.0, 0.0)]
_TICK = "$\\checkmark$"


def save_animation(scene: Scene, path: Path) -> None:
    """The executed motion, or else the planned one, sped up to last 16 s at most."""
    speed = next((s for s in _SPEEDS if scene.duration <= s * _FRAME_SECONDS * _MOST_FRAMES), 1e9)
    count = max(round(scene.duration / speed / _FRAME_SECONDS), _FEWEST_FRAMES)
    stage, palette = _Stage(scene, scene.duration / count), _palette()
    # One palette and no dithering leave most pixels as they were, and those cost no bytes.
    first, *rest = (
        stage.frame(time).quantize(palette=palette, dither=Image.Dither.NONE)
        for time in np.linspace(0, scene.duration, count + 1)
    )
    durations = [1000 * _FRAME_SECONDS] * count + [1000 * _LAST_FRAME_SECONDS]
    first.save(path, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _palette() -> Image.Image:
    """The floor's colours, and each ink's shades on white."""
    *floors, wall = map(to_rgb, CELL_COLOURS)
    inks = np.array([*map(to_rgb, (_ROBOT, _OPEN, _MET, _MISSED, _INK)), wall])
    shades = 1 - (1 - inks[:, None]) * np.linspace(0, 1, _SHADES + 1)[1:, None]
    palette = Image.new("P", (1, 1))
    palette.putpalette((255 * np.append(floors, shades)).round().astype(int).tolist())
    return palette


def _openness(target: Target, time: float, fade: float) -> float:
    """1 inside a window, and less the further it is from one."""
    away = min(max(a - time, time - b - target.dwell) for a, b in target.open_intervals)
    return min(max(1 - away / fade, 0.0), 1.0)


class _Stage:
    """A figure whose walls and legend are drawn once, and whose other parts move."""

    def __init__(self, scene: Scene, step: float) -> None:
        self._scenario, self._step = scene.scenario, step
        self._times, rows = scene.executed or scene.planned
        self._places = tool_poses(scene.scenario, rows)[0][:, :2]
        has_heading = rows.shape[1] > 2 and not traits_of(scene.scenario.agent).is_spatial
        self._headings = np.unwrap(rows[:, 2]) if has_heading else None
        self._settled, statuses = np.array(scene.settling_times()), np.array(scene.statuses())
        self._is_met = np.isin(statuses, ("visited", "hit"))
        self._is_missed = statuses == "missed"
        self._marked = self._robot_at(self._settled)
        for index in np.flatnonzero(self._is_missed).tolist():
            track = scene.scenario.targets[index].track
            self._marked[index] = track.position(self._settled[index])[:2]
        self._axes = self._make_axes(scene)
        self._add_legend()
        self._canvas = FigureCanvasAgg(self._figure)
        self._canvas.draw()
        self._background = self._canvas.copy_from_bbox(self._figure.bbox)
        self._still = np.array(self._canvas.buffer_rgba())
        self._is_wall = (self._still < 255).any(axis=2, keepdims=True).repeat(4, axis=2)

    def _make_axes(self, scene: Scene) -> Axes:
        points, floor = [self._places], scene.scenario.map
        for target in scene.scenario.targets:
            track = track_path(target, 20)[1][:, :2]
            points += [track] if floor else [track - target.radius, track + target.radius]
        held = np.vstack(points)
        if floor is None:
            corners = np.array([held.min(axis=0), held.max(axis=0)])
        else:
            corners = framed(floor, held)
        size = np.maximum(np.ptp(corners, axis=0), 1e-3) * 1.04
        height = int(np.clip(_WIDTH * size[1] / size[0], _WIDTH / 3, _WIDTH))
        half = np.array([_WIDTH, height]) * (size / (_WIDTH, height)).max() / 2
        (left, bottom), (right, top) = corners.mean(axis=0) - half, corners.mean(axis=0) + half
        whole = height + 2 * _BAND
        self._figure = Figure(figsize=(_WIDTH / _DPI, whole / _DPI), dpi=_DPI)
        axes = self._figure.add_axes((0, _BAND / whole, 1, height / whole))
        axes.set(xlim=(left, right), ylim=(bottom, top))
        axes.set_axis_off()
        if floor is not None:
            draw_walls(axes, floor)
        return axes

    def _add_legend(self) -> None:
        robot: Any = "o" if self._headings is None else _ARROW
        entries = [("robot", robot, _ROBOT), ("target, while its window is open", "o", _OPEN)]
        entries += [("met", _TICK, _MET)] + [("missed", "X", _MISSED)] * bool(self._is_missed.any())
        entries += [("obstacle", "o", "#b1b7be")] * bool(self._scenario.obstacles)
        handles = [
            Line2D([], [], label=label, marker=marker, color=ink, ls="", ms=10, mew=0.5)
            for label, marker, ink in entries
        ]
        self._figure.legend(
            handles=handles,
            loc="lower center",
            ncols=len(handles),
            frameon=False,
            labelcolor=_INK,
            handletextpad=0.1,
            borderaxespad=0.2,
        )

    def frame(self, time: float) -> Image.Image:
        """How things stand at `time`."""
        self._canvas.restore_region(self._background)
        self._draw_targets(time)
        self._draw_robot(time)
        self._draw_score(time)
        return Image.fromarray(np.asarray(self._canvas.buffer_rgba())).convert("RGB")

    def _stamp(self, artist: Artist) -> None:
        self._axes.draw_artist(artist)
        artist.remove()

    def _line(self, points: Floats, ink: str, **style: Any) -> None:
        self._stamp(self._axes.add_line(Line2D(*points.T, color=ink, **style)))

    def _draw_targets(self, time: float) -> None:
        """A disc fades once it is met. A body shows for as long as it is in the way."""
        discs, cores = [], []
        pixel, fade = np.ptp(self._axes.get_xlim()) / _WIDTH, _FADE_FRAMES * self._step
        met_at = np.where(self._is_met, self._settled, np.inf)
        for target, met in zip(self._scenario.targets, met_at, strict=True):
            openness, span = _openness(target, time, fade), target.track.span
            wanted = min(openness, float(np.clip(2 - (time - met) / fade, 0, 1)))
            is_solid = target.keep_clear and span[0] <= time <= span[1]
            if not (openness or is_solid):
                continue
            centre, ink = target.track.position(time)[:2], to_rgb(_MET if met <= time else _OPEN)
            if is_solid:
                discs.append((*centre, target.keep_clear, *to_rgb(_INK), 0.15 * (1 - wanted)))
                discs.append((*centre, target.keep_clear, *ink, 0.3 * wanted))
            discs.append((*centre, target.radius, *ink, 0.25 * wanted))
            cores.append((*centre, 5 * pixel, *ink, (openness + wanted) / 2))
        for obstacle in self._scenario.obstacles:
            if obstacle.track.span[0] <= time <= obstacle.track.span[1]:
                centre = obstacle.track.position(time)
                discs.append((*centre, obstacle.keep_clear, *to_rgb(_INK), 0.3))
        if discs:
            # Smooth rims that move would take most of the file.
            self._draw_discs(np.array(discs), is_smooth=False)
            np.copyto(np.asarray(self._canvas.buffer_rgba()), self._still, where=self._is_wall)
        if cores:
            self._draw_discs(np.array(cores), is_smooth=True)

    def _draw_discs(self, rows: Floats, is_smooth: bool) -> None:
        """Each row is x, y, the radius, and a colour with its opacity."""
        widths, place = 2 * rows[:, 2], self._axes.transData
        discs = EllipseCollection(
            widths, widths, 0, units="xy", offsets=rows[:, :2], offset_transform=place
        )
        discs.set(facecolor=rows[:, 3:], linewidth=0, antialiased=is_smooth)
        self._stamp(self._axes.add_collection(discs, autolim=False))

    def _robot_at(self, times: Floats) -> Floats:
        return np.column_stack([np.interp(times, self._times, axis) for axis in self._places.T])

    def _draw_robot(self, time: float) -> None:
        for since, width, alpha in ((0.0, 1.3, 0.45), (time - _TRAIL_FRAMES * self._step, 2.4, 1)):
            passed = self._times[(self._times > since) & (self._times < time)]
            trail = self._robot_at(np.concatenate([[since], passed, [time]]))
            self._line(trail, _ROBOT, linewidth=width, alpha=alpha)
        is_over = self._settled <= time
        for marker, ink, chosen in ((_TICK, _MET, self._is_met), ("X", _MISSED, self._is_missed)):
            self._line(self._marked[chosen & is_over], ink, marker=marker, ls="", ms=12, mew=0.8)
        shape = MarkerStyle("o")
        if self._headings is not None:
            turn = Affine2D().rotate(float(np.interp(time, self._times, self._headings)))
            shape = MarkerStyle(_ARROW, transform=turn.scale(1.6))
        self._line(trail[-1:], _ROBOT, marker=shape, ms=12, mec="white", mew=0.8)

    def _draw_score(self, time: float) -> None:
        met = np.count_nonzero(self._is_met & (self._settled <= time))
        clock = f"{time:.{0 if self._step > 0.1 else 1}f} s"
        texts = {
            (0.03, "left"): f"{clock}   (at {self._step / _FRAME_SECONDS:.2g}× speed)",
            (0.97, "right"): f"met {met} of {len(self._is_met)}",
        }
        for (x, side), text in texts.items():
            place: dict[str, Any] = {"transform": self._axes.transAxes, "ha": side, "va": "bottom"}
            self._stamp(self._axes.text(x, 1.005, text, size=12, color=_INK, **place))
