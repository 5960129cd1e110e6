"""Reads irg_msgs messages into the model.

Only attributes are read, so a message may come from rclpy or from a bag, and no ROS is needed.
One that a caller decoded with an earlier release's definition may lack the later fields.
An `epoch` is the stamp, in nanoseconds, that becomes time 0.
"""

from dataclasses import dataclass
from typing import Any

from irg_planner.io.maps.packing import map_from_message
from irg_planner.io.messages import brief, naming
from irg_planner.model import (
    Agent,
    Bounds,
    InputError,
    KeepOut,
    Obstacle,
    Scenario,
    Skip,
    Target,
    Tour,
    Track,
    Transform,
    Visit,
)
from irg_planner.model.agent_kinds import AGENTS, AgentField, fields_of, traits_of
from irg_planner.model.target import INTERPOLATIONS
from irg_planner.model.validation import MAX_TARGETS, finite_array, finite_number, vector
from irg_planner.model.windows import Interval, checked_window, checked_windows


@dataclass(frozen=True)
class StampedTour:
    """A tour and its scenario, with true radii. Their time 0 is `epoch`."""

    scenario: Scenario
    tour: Tour
    epoch: int
    frame: str = ""
    radius_shrink: float = 0.0

    @property
    def start_time(self) -> float:
        return self.epoch / 1e9


def nanoseconds(stamp: Any) -> int:
    return int(stamp.sec) * 10**9 + int(stamp.nanosec)


def seconds_since(epoch: int, stamp: Any) -> float:
    return (nanoseconds(stamp) - epoch) / 1e9


def targets_from_message(array: Any, epoch: int, spatial: bool) -> list[Target]:
    """Read a TargetTrackArray. `spatial` keeps z and the orientations, as an arm needs."""
    if len(array.tracks) > MAX_TARGETS:
        raise InputError(f"targets has {len(array.tracks):,}; the limit is {MAX_TARGETS:,}")
    offset = seconds_since(epoch, array.header.stamp)
    return [_target(track, place, offset, spatial) for place, track in enumerate(array.tracks)]


def _target(message: Any, place: int, offset: float, spatial: bool) -> Target:
    if not message.id:
        raise InputError(f"tracks[{place}]: id must not be empty")
    with naming(f"target {brief(message.id)}"):
        track = _track(message, offset, spatial)
        window = _window([float(time) for time in message.window], offset)
        windows = _windows([float(time) for time in getattr(message, "windows", ())], offset)
    return Target(
        message.id,
        track,
        message.radius,
        window,
        message.priority,
        windows,
        getattr(message, "dwell", 0.0),
        getattr(message, "prize", 1.0),
        getattr(message, "keep_clear", 0.0),
    )


def obstacles_from_message(array: Any, epoch: int) -> list[Obstacle]:
    """Read the obstacles of a TargetTrackArray."""
    messages, obstacles = getattr(array, "obstacles", ()), []
    if len(messages) > MAX_TARGETS:
        raise InputError(f"obstacles has {len(messages):,}; the limit is {MAX_TARGETS:,}")
    for place, message in enumerate(messages):
        if not message.id:
            raise InputError(f"obstacles[{place}]: id must not be empty")
        with naming(f"obstacle {brief(message.id)}"):
            track = _track(message, seconds_since(epoch, array.header.stamp), spatial=False)
        obstacles.append(Obstacle(message.id, track, message.keep_clear))
    return obstacles


def _track(message: Any, offset: float, spatial: bool) -> Track:
    if message.interpolation >= len(INTERPOLATIONS):
        raise InputError(f"interpolation must be LINEAR or CUBIC, not {message.interpolation}")
    return Track(
        [point_from_message(point)[: 3 if spatial else 2] for point in message.positions],
        finite_array("track.times", message.times, 1) + offset,
        INTERPOLATIONS[message.interpolation],
        [*map(quaternion_from_message, message.orientations)] or None if spatial else None,
    )


def _window(times: list[float], offset: float) -> Interval | None:
    if not times:
        return None
    if len(times) != 2:
        raise InputError(f"window must have 2 values or none, but has {len(times)}")
    opens, closes = checked_window("window", times)
    return opens + offset, closes + offset


def _windows(times: list[float], offset: float) -> tuple[Interval, ...] | None:
    if not times:
        return None
    if len(times) % 2:
        raise InputError(
            f"windows must hold pairs of opens and closes, but has {len(times)} values"
        )
    windows = checked_windows(_pairs(times[::2], times[1::2]))
    return tuple((opens + offset, closes + offset) for opens, closes in windows)


def point_from_message(point: Any) -> tuple[float, float, float]:
    return point.x, point.y, point.z


def quaternion_from_message(quaternion: Any) -> tuple[float, float, float, float]:
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w


def agent_from_message(message: Any) -> Agent:
    """Read an Agent in which every field that applies is filled in."""
    kind = agent_kind(message.type)
    fields = (field for field in fields_of(kind) if hasattr(message, field.name))
    return kind(**{each.name: _agent_value(each, getattr(message, each.name)) for each in fields})


def agent_kind(name: str) -> type[Agent]:
    """The description of the agent that a message names."""
    if name not in AGENTS:
        *others, last = AGENTS
        raise InputError(f"agent.type must be {', '.join(others)} or {last}, not {brief(name)}")
    return AGENTS[name]


def _agent_value(field: AgentField, value: Any) -> Any:
    """A message holds an optional value as a list, which is empty for none."""
    if field.is_optional and not len(value):
        return None
    if field.shape is Transform:
        return _transform(f"agent.{field.name}", value[0])
    if field.shape == tuple[KeepOut, ...]:
        return keep_out_from_messages(value)
    if field.shape in (float, str):
        return value[0] if field.is_optional else value
    return tuple(value)


def keep_out_from_messages(messages: Any) -> tuple[KeepOut, ...]:
    with naming("keep_out"):
        return tuple(KeepOut(tuple(ball.configuration), ball.radius) for ball in messages)


def _transform(field: str, pose: Any) -> Transform:
    with naming(field):
        return Transform(
            point_from_message(pose.position), quaternion_from_message(pose.orientation)
        )


def bounds_from_message(values: Any) -> Bounds | None:
    if not len(values):
        return None
    corners = vector("bounds", values, 4)
    return Bounds(corners[:2], corners[2:])


def scenario_from_messages(targets: Any, agent: Any, options: Any, epoch: int) -> Scenario:
    """Read a TargetTrackArray, an Agent and PlanOptions."""
    has_deadline = nanoseconds(options.return_by) != 0
    return Scenario(
        agent_from_message(agent),
        targets_from_message(targets, epoch, traits_of(agent_kind(agent.type)).is_spatial),
        return_to_start=bool(options.return_to_start),
        return_by=seconds_since(epoch, options.return_by) if has_deadline else None,
        allow_skips=bool(options.allow_skips),
        bounds=bounds_from_message(options.bounds),
        objective=getattr(options, "objective", "") or "length",
        end=tuple(getattr(options, "end", ())) or None,
        map=map_from_message(getattr(options, "map", None)),
        obstacles=obstacles_from_message(targets, epoch),
    )


def bare_tour_from_message(message: Any, epoch: int) -> Tour:
    """Read a Tour without its scenario. Its visits are numbers, but may break any constraint."""
    stops = [_visit(visit, epoch) for visit in message.visits]
    closed = bool(stops) and stops[-1].target is None
    return Tour(
        tuple(stops[:-1] if closed else stops),
        float(message.cost),
        return_visit=stops[-1] if closed else None,
        skipped=tuple(Skip(skip.target_id, skip.reason) for skip in message.skipped),
        planner=message.options.planner,
        seed=int(message.options.seed),
        trace=_pairs(message.trace_seconds, message.trace_costs),
        length=_stated(message, "length"),
        finish=_stated(message, "finish"),
    )


def _stated(message: Any, field: str) -> float | None:
    figure = getattr(message, field, -1.0)
    # A tool that fills unknown fields with zeros does not mean a tour of no length and no time.
    is_blank = figure == 0 and message.length == message.finish == 0
    return None if figure < 0 or is_blank else finite_number(field, figure)


def _visit(message: Any, epoch: int) -> Visit:
    time = seconds_since(epoch, message.stamp)
    with naming(f"the visit to target {brief(message.target_id)}"):
        configuration = vector("configuration", message.configuration)
        departure = vector("departure", getattr(message, "departure", ())) or None
        waypoints, profile = (_timed_rows(message, name, time) for name in ("waypoints", "profile"))
    is_dubins = message.speed > 0
    return Visit(
        message.target_id or None,
        time,
        configuration,
        speed=float(message.speed) if is_dubins else None,
        segments=_pairs(message.segment_curvatures, message.segment_lengths) if is_dubins else None,
        departure=departure,
        waypoints=waypoints,
        profile=profile,
    )


def _timed_rows(message: Any, field: str, time: float) -> tuple[Any, ...] | None:
    """Rows of three, whose first values count from the visit's `time`."""
    values = vector(field, getattr(message, field, ()))
    if len(values) % 3:
        raise InputError(f"{field} must hold rows of three, but has {len(values)} values")
    times = (time + offset for offset in values[::3])
    return tuple(zip(times, values[1::3], values[2::3], strict=True)) or None


def _pairs(firsts: Any, seconds: Any) -> tuple[tuple[float, float], ...]:
    return tuple(zip(map(float, firsts), map(float, seconds), strict=False))


def tour_from_message(message: Any) -> StampedTour:
    """Read a Tour, with its own stamp as the epoch."""
    epoch = nanoseconds(message.header.stamp)
    return StampedTour(
        scenario_from_messages(message.targets, message.agent, message.options, epoch),
        bare_tour_from_message(message, epoch),
        epoch,
        message.header.frame_id,
        float(message.radius_shrink),
    )
