"""A tour as RViz shows it."""

import array
from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import PoseStamped, Vector3
from nav_msgs.msg import OccupancyGrid, Path
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from irg_planner.agents.trajectory import sample_tour
from irg_planner.evaluation.body import tool_poses
from irg_planner.evaluation.planned import planned_path
from irg_planner.evaluation.scene import open_track_paths
from irg_planner.evaluation.summary import has_prizes
from irg_planner.io.maps.grid import OCCUPIED
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import FloorMap, Obstacle, Target
from irg_planner.model.obstacle import Body
from irg_planner.ros.conversions import header_message, point_message, pose_message

_MOST_DRAWN = 500
_PATH_SAMPLES = 1000
_TRACK_SAMPLES = 12
_UPRIGHT = (0.0, 0.0, 0.0, 1.0)
_TRACK = ColorRGBA(r=0.55, g=0.55, b=0.55, a=1.0)
_VISITED = ColorRGBA(r=0.0, g=0.45, b=0.7, a=0.25)
_SKIPPED = ColorRGBA(r=0.84, g=0.37, b=0.0, a=0.25)
_BODY = ColorRGBA(r=0.75, g=0.75, b=0.75, a=0.6)
_DWELL = ColorRGBA(r=0.33, g=0.68, b=1.0, a=0.8)
_LABEL = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)


def path_message(stamped: StampedTour) -> Path:
    """The way of the base, or of the arm's tool. Each pose is stamped with its time."""
    scenario, tour = stamped.scenario, stamped.tour
    times, configurations = planned_path(scenario, tour, _PATH_SAMPLES)
    has_moved = np.append(True, np.diff(configurations, axis=0).any(axis=1))
    kept = has_moved | (np.isin(times, [stop.time for stop in tour.stops]) & (times > 0))
    times = times[kept]
    positions, orientations = tool_poses(scenario, configurations[kept])
    poses = [
        PoseStamped(
            header=header_message(stamped.epoch + round(time * 1e9), stamped.frame),
            pose=pose_message(positions[k], _UPRIGHT if orientations is None else orientations[k]),
        )
        for k, time in enumerate(times.tolist())
    ]
    return Path(header=header_message(stamped.epoch, stamped.frame), poses=poses)


def grid_message(floor: FloorMap | None, frame: str) -> OccupancyGrid:
    """The cells that the planner keeps clear of. With no map, one free cell replaces the last."""
    floor = floor or FloorMap(np.zeros((1, 1), bool), 0.001, (0, 0), 0)
    cells = floor.blocked.view(np.int8) * np.int8(OCCUPIED)
    grid = OccupancyGrid(header=header_message(0, frame), data=array.array("b", cells.tobytes()))
    grid.info.height, grid.info.width = cells.shape
    grid.info.resolution, grid.info.origin = floor.resolution, pose_message(floor.origin, _UPRIGHT)
    return grid


def markers_message(stamped: StampedTour) -> MarkerArray:
    """Each target's open track, its disc, body and name at its visit, its dwell, and the end."""
    scenario = stamped.scenario
    targets = scenario.targets[:_MOST_DRAWN]
    due = {visit.target: visit.time for visit in stamped.tour.visits}
    corners = [target.track.positions[[0, -1]] for target in targets]
    size = max(float(np.ptp(np.vstack(corners), axis=0).max()) if corners else 0.0, 1.0) / 40
    is_priced = has_prizes(scenario)
    groups = [_target_markers(target, due.get(target.id), size, is_priced) for target in targets]
    for group, dwell in zip(groups, _dwell_markers(stamped, targets, due, size), strict=True):
        group += dwell
    groups += [_obstacle_markers(each, size) for each in scenario.obstacles[:_MOST_DRAWN]]
    if scenario.end is not None:
        pose = pose_message(tool_poses(scenario, np.array([scenario.end]))[0][0], _UPRIGHT)
        cube = Vector3(x=size, y=size, z=size)
        groups.append([Marker(ns="end", type=Marker.CUBE, pose=pose, scale=cube, color=_LABEL)])
    markers = [Marker(action=Marker.DELETEALL)]
    for number, group in enumerate(groups):
        for marker in group:
            # A zero stamp makes RViz use the latest transform; the tour's stamp is still ahead.
            marker.id, marker.header.frame_id = number, stamped.frame
            markers.append(marker)
    return MarkerArray(markers=markers)


def _target_markers(
    target: Target, due: float | None, size: float, is_priced: bool
) -> list[Marker]:
    time = target.open_interval[0] if due is None else due
    pose = pose_message(target.track.position(time), _UPRIGHT)
    width = max(2 * target.radius, size)
    is_flat = target.track.positions.shape[1] == 2
    disc = Marker(
        ns="discs",
        type=Marker.CYLINDER if is_flat else Marker.SPHERE,
        pose=pose,
        scale=Vector3(x=width, y=width, z=size / 20 if is_flat else width),
        color=_SKIPPED if due is None else _VISITED,
    )
    name = f"{target.id} ({target.prize:g})" if is_priced else target.id
    label = Marker(ns="names", type=Marker.TEXT_VIEW_FACING, pose=pose, text=name)
    label.scale.z, label.color = size, _LABEL
    still = [disc, label]
    if target.keep_clear:
        still.append(_body_marker(target, time, size))
    if target.track.is_static:
        return still
    if len(paths := open_track_paths(target, _TRACK_SAMPLES)) == 1:
        kind, points = Marker.LINE_STRIP, paths[0]
    else:
        kind = Marker.LINE_LIST
        points = np.vstack([np.repeat(path, 2, axis=0)[1:-1] for path in paths])
    if len(points) < 2:
        return still
    return [*still, _line("tracks", kind, points, size / 8, _TRACK)]


def _body_marker(body: Body, time: float, size: float) -> Marker:
    pose = pose_message(body.track.position(time), _UPRIGHT)
    scale = Vector3(x=2 * body.keep_clear, y=2 * body.keep_clear, z=size / 2)
    return Marker(ns="bodies", type=Marker.CYLINDER, pose=pose, scale=scale, color=_BODY)


def _obstacle_markers(obstacle: Obstacle, size: float) -> list[Marker]:
    """Where it is as the tour starts, and its way from there."""
    track, markers = obstacle.track, [_body_marker(obstacle, 0.0, size)]
    if not track.is_static:
        times = np.linspace(max(track.span[0], 0.0), track.span[1], _TRACK_SAMPLES)
        markers.append(
            _line("bodies' ways", Marker.LINE_STRIP, track.position(times), size / 8, _BODY)
        )
    return markers


def _dwell_markers(
    stamped: StampedTour, targets: Sequence[Target], due: dict[str | None, float], size: float
) -> list[list[Marker]]:
    """For each target, the agent's way during its dwell, if it has one."""
    times = {
        target.id: due[target.id] + np.linspace(0, target.dwell, _TRACK_SAMPLES)
        for target in targets
        if target.dwell and target.id in due
    }
    if not times:
        return [[] for _ in targets]
    rows = sample_tour(stamped.scenario, stamped.tour, np.concatenate(list(times.values())))[0]
    ways = np.split(tool_poses(stamped.scenario, rows)[0], len(times))
    lines = {
        name: [_line("dwells", Marker.LINE_STRIP, way, size / 2, _DWELL)]
        for name, way in zip(times, ways, strict=True)
    }
    return [lines.get(target.id, []) for target in targets]


def _line(name: str, kind: int, points: np.ndarray, width: float, colour: ColorRGBA) -> Marker:
    line = Marker(ns=name, type=kind, color=colour)
    line.points, line.scale.x = list(map(point_message, points.tolist())), width
    return line
