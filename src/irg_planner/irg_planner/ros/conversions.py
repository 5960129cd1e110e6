"""Writes the model as irg_msgs messages. `irg_planner.io.ros_messages` reads them."""

import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point, Pose, Quaternion
from irg_msgs import msg
from std_msgs.msg import Header

from irg_planner.io.maps.packing import packed_cells
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import (
    Agent,
    FloorMap,
    InputError,
    KeepOut,
    Obstacle,
    Scenario,
    Target,
    Track,
    Transform,
    Visit,
)
from irg_planner.model.agent_kinds import AgentField, fields_of
from irg_planner.model.target import INTERPOLATIONS

_UNSTATED = -1.0


def stamp_message(nanoseconds: int) -> Time:
    seconds, rest = divmod(nanoseconds, 10**9)
    if not -(2**31) <= seconds < 2**31:
        raise InputError(f"the time {seconds} s does not fit in a ROS stamp")
    return Time(sec=seconds, nanosec=rest)


def stamp_after(epoch: int, seconds: float) -> Time:
    return stamp_message(epoch + round(seconds * 1e9))


def header_message(nanoseconds: int, frame: str) -> Header:
    return Header(stamp=stamp_message(nanoseconds), frame_id=frame)


def point_message(position: Iterable[float]) -> Point:
    return Point(**dict(zip("xyz", map(float, position), strict=False)))


def quaternion_message(quaternion: Iterable[float]) -> Quaternion:
    return Quaternion(**dict(zip("xyzw", map(float, quaternion), strict=True)))


def pose_message(position: Iterable[float], quaternion: Iterable[float]) -> Pose:
    return Pose(position=point_message(position), orientation=quaternion_message(quaternion))


def tracks_message(
    targets: Sequence[Target],
    epoch: int = 0,
    frame: str = "",
    margins: Mapping[str, float] | None = None,
    obstacles: Sequence[Obstacle] = (),
) -> msg.TargetTrackArray:
    """Targets whose times count from `epoch`, in nanoseconds. 0 means from the goal's arrival."""
    margins = margins or {}
    return msg.TargetTrackArray(
        header=header_message(epoch, frame),
        tracks=[_track(target, margins.get(target.id, 0.0)) for target in targets],
        obstacles=[_obstacle(obstacle, margins.get(obstacle.id, 0.0)) for obstacle in obstacles],
    )


def _track_fields(track: Track) -> dict[str, Any]:
    return {
        "times": track.times.tolist(),
        "positions": list(map(point_message, track.positions.tolist())),
        "interpolation": INTERPOLATIONS.index(track.interpolation),
    }


def _obstacle(obstacle: Obstacle, margin: float) -> msg.Obstacle:
    fields = _track_fields(obstacle.track)
    return msg.Obstacle(
        id=obstacle.id, keep_clear=obstacle.keep_clear, margin=float(margin), **fields
    )


def _track(target: Target, margin: float) -> msg.TargetTrack:
    track = target.track
    orientations = [] if track.orientations is None else track.orientations.tolist()
    return msg.TargetTrack(
        id=target.id,
        **_track_fields(track),
        orientations=list(map(quaternion_message, orientations)),
        radius=target.radius,
        margin=float(margin),
        window=list(target.window or ()),
        priority=target.priority,
        windows=[time for window in target.windows or () for time in window],
        dwell=target.dwell,
        prize=target.prize,
        keep_clear=target.keep_clear,
    )


def agent_message(agent: Agent) -> msg.Agent:
    """The message has a field of the same name for each of the agent's."""
    fields = fields_of(type(agent))
    values = {each.name: _agent_value(each, getattr(agent, each.name)) for each in fields}
    return msg.Agent(type=agent.type, **values)


def _agent_value(field: AgentField, value: Any) -> Any:
    if value is None:
        return []
    if field.shape is Transform:
        return [pose_message(value.position, value.orientation)]
    if field.shape == tuple[KeepOut, ...]:
        return keep_out_messages(value)
    return [value] if field.is_optional and field.shape in (float, str) else value


def keep_out_messages(balls: Iterable[KeepOut]) -> list[msg.KeepOut]:
    return [msg.KeepOut(configuration=ball.configuration, radius=ball.radius) for ball in balls]


def map_message(floor: FloorMap | None) -> msg.FloorMap:
    """The cells themselves, so that the message means the same on any machine and in a bag."""
    if floor is None:
        return msg.FloorMap()
    (height, width), (x, y) = floor.blocked.shape, floor.origin
    return msg.FloorMap(
        clearance=floor.clearance,
        may_leave_wall=floor.may_leave_wall,
        resolution=floor.resolution,
        origin_x=x,
        origin_y=y,
        width=width,
        height=height,
        cells=array.array("B", packed_cells(floor.blocked)),
        unknown_cells=array.array("B", packed_cells(floor.unknown)),
        allow_unknown=floor.allow_unknown,
    )


def options_message(scenario: Scenario, epoch: int) -> msg.PlanOptions:
    """The options that describe the problem. Those of the search keep their defaults."""
    bounds, deadline = scenario.bounds, scenario.return_by
    return msg.PlanOptions(
        allow_skips=scenario.allow_skips,
        return_to_start=scenario.return_to_start,
        return_by=Time() if deadline is None else stamp_after(epoch, deadline),
        bounds=[] if bounds is None else [*bounds.lower, *bounds.upper],
        objective=scenario.objective,
        end=scenario.end or (),
        map=map_message(scenario.map),
    )


def visit_message(visit: Visit, epoch: int) -> msg.Visit:
    segments = visit.segments or ()
    return msg.Visit(
        target_id=visit.target or "",
        stamp=stamp_after(epoch, visit.time),
        configuration=list(map(float, visit.configuration)),
        speed=float(visit.speed or 0.0),
        segment_curvatures=[float(curvature) for curvature, _ in segments],
        segment_lengths=[float(length) for _, length in segments],
        departure=list(map(float, visit.departure or ())),
        waypoints=_flat_rows(visit.waypoints or (), visit.time),
        profile=_flat_rows(visit.profile or (), visit.time),
    )


def _flat_rows(rows: Iterable[Sequence[float]], zero: float) -> list[float]:
    return [float(value) for time, *rest in rows for value in (time - zero, *rest)]


def tour_message(stamped: StampedTour, margins: Mapping[str, float] | None = None) -> msg.Tour:
    scenario, tour, epoch = stamped.scenario, stamped.tour, stamped.epoch
    options = options_message(scenario, epoch)
    options.planner, options.seed = tour.planner, tour.seed
    return msg.Tour(
        header=header_message(epoch, stamped.frame),
        agent=agent_message(scenario.agent),
        visits=[visit_message(stop, epoch) for stop in tour.stops],
        skipped=[msg.SkippedTarget(target_id=s.target, reason=s.reason) for s in tour.skipped],
        cost=float(tour.cost),
        targets=tracks_message(scenario.targets, epoch, stamped.frame, margins, scenario.obstacles),
        radius_shrink=float(stamped.radius_shrink),
        options=options,
        trace_seconds=[float(seconds) for seconds, _ in tour.trace],
        trace_costs=[float(cost) for _, cost in tour.trace],
        length=_UNSTATED if tour.length is None else float(tour.length),
        finish=_UNSTATED if tour.finish is None else float(tour.finish),
    )
