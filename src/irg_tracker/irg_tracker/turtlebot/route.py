"""Turns a tour into waypoints, or refuses it because this robot cannot meet it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from irg_planner.agents.point.bends import BEND_SHARE
from irg_planner.io.ros_messages import StampedTour, bounds_from_message
from irg_planner.model import InputError, Target, Visit
from irg_planner.model.obstacle import describe_body
from irg_planner.ros.faults import Fault
from irg_tracker.turtlebot.controller import Waypoint, turn_time
from irg_tracker.turtlebot.escort import Escort
from irg_tracker.turtlebot.kinematics import Pose
from irg_tracker.turtlebot.settings import DriveSettings

_ROUNDING = 1e-3
_GRACE = 1.0  # seconds for a tour to travel, if its first visit needs no motion


def window_of(target: Target, time: float) -> tuple[float, float]:
    """The open interval that holds `time`, or else the nearest."""
    return min(target.open_intervals, key=lambda window: max(window[0] - time, time - window[1]))


def waypoints_of(
    stamped: StampedTour, now: float, pose: Pose, settings: DriveSettings
) -> list[Waypoint]:
    """The tour's start comes first, if there is time to go there. Raises `Fault`.

    A leg's bends have no target. Nor has the departure that follows a visit with a dwell.
    """
    for body in stamped.scenario.bodies:
        if not body.track.is_static and body.track.span[1] > 0:
            raise InputError(
                f"{describe_body(body)} moves, and to keep clear of it needs a robot that is on "
                "time all along its legs: launch it with config:=turtlebot4_smooth"
            )
    speed = settings.speed_for(stamped.scenario.agent)
    settings = replace(settings, agent=replace(settings.agent, max_speed=speed))
    epoch, stops = stamped.start_time, _stops_of(stamped, settings)
    if not stops:
        return []
    x, y = stamped.scenario.agent.start
    start, first = Waypoint(x, y, epoch, epoch), stops[0]
    if now < epoch and _seconds_needed(pose, start, settings) <= epoch - now:
        length = math.hypot(first.x - x, first.y - y)
        _require_time(first, length, first.time - epoch, settings.agent.rotation_time, settings)
        return [start, *stops]
    _require_first_leg(now, pose, first, settings)
    return stops


def _stops_of(stamped: StampedTour, settings: DriveSettings) -> list[Waypoint]:
    targets = {target.id: target for target in stamped.scenario.targets}
    epoch = stamped.start_time
    stops: list[Waypoint] = []
    for visit in stamped.tour.stops:
        target = None if visit.target is None else targets[visit.target]
        closes = math.inf if target is None else window_of(target, visit.time)[1]
        x, y = visit.configuration
        goal = Waypoint(x, y, epoch + visit.time, epoch + closes, visit.target)
        require_inside(goal, settings)
        bends = _bends(visit, stops[-1][:2] if stops else stamped.scenario.agent.start, epoch)
        for index, point in enumerate((*bends, goal)):
            if stops:
                length, seconds = math.dist(stops[-1][:2], point[:2]), point.time - stops[-1].time
                blamed = point._replace(target=goal.target)
                turning = settings.agent.rotation_time * (BEND_SHARE if index else 1.0)
                _require_time(blamed, length, seconds, turning, settings)
            stops.append(point)
        if target is not None and target.dwell:
            stops.append(_departure(goal, Escort(target, visit, epoch, settings), settings))
    return stops


def _bends(visit: Visit, origin: Sequence[float], epoch: float) -> list[Waypoint]:
    """Where a leg goes round an obstacle. The robot stops and turns at each, however late."""
    bends, last = [], origin
    for time, *place in visit.waypoints or ():
        if math.dist(last, place) > _ROUNDING:
            bends.append(Waypoint(place[0], place[1], epoch + time, math.inf))
        last = place
    return bends


def _departure(arrival: Waypoint, escort: Escort, settings: DriveSettings) -> Waypoint:
    ends, speed = arrival.time + escort.dwell, settings.agent.max_speed
    if (length := escort.length(arrival.time)) > speed * escort.dwell + _ROUNDING:
        raise refusal(
            arrival,
            f"its dwell covers {length:.2f} m in {escort.dwell:g} s, too far for {speed:g} m/s",
        )
    x, y = escort.planned(ends, arrival.time).tolist()
    require_inside(arrival._replace(x=x, y=y), settings)
    return Waypoint(x, y, ends, ends)


def _approach(pose: Pose, goal: Waypoint, settings: DriveSettings) -> tuple[float, float]:
    """The distance and the turning time from the robot's actual pose."""
    length = max(pose.distance_to(goal.x, goal.y) - settings.shrink.tracking_tolerance, 0.0)
    turning = turn_time(pose.bearing_to(goal.x, goal.y), settings) if length else 0.0
    return length, min(turning, settings.agent.rotation_time)


def _seconds_needed(pose: Pose, goal: Waypoint, settings: DriveSettings) -> float:
    length, turning = _approach(pose, goal, settings)
    return length / settings.agent.max_speed + turning


def require_recent(now: float, first: Waypoint) -> None:
    """Refuse a tour whose first stop is long past."""
    if now > first.time + _GRACE:
        raise refusal(
            first,
            f"it was due {now - first.time:,.1f} s ago. The tour is old, or from another clock",
        )


def _require_first_leg(now: float, pose: Pose, first: Waypoint, settings: DriveSettings) -> None:
    require_recent(now, first)
    length, turning = _approach(pose, first, settings)
    _require_time(first, length, first.time - now, turning, settings)


def _require_time(
    goal: Waypoint, length: float, seconds: float, turning: float, settings: DriveSettings
) -> None:
    speed = settings.agent.max_speed
    if length > speed * max(seconds - turning, 0.0) + _ROUNDING:
        raise refusal(
            goal,
            f"its leg of {length:.2f} m needs {length / speed + turning:.2f} s at {speed:g} m/s, "
            f"with {turning:.2g} s to turn, but has {seconds:.2f} s",
        )


def require_inside(stop: Waypoint, settings: DriveSettings) -> None:
    """Refuse a visit outside the `bounds` parameter."""
    if stop.target is None or (bounds := bounds_from_message(settings.bounds)) is None:
        return
    (left, bottom), (right, top) = bounds.lower, bounds.upper
    if max(left - stop.x, stop.x - right, bottom - stop.y, stop.y - top) > _ROUNDING:
        raise refusal(stop, f"({stop.x:.2f}, {stop.y:.2f}) is outside the bounds parameter")


def refusal(goal: Waypoint, reason: str) -> Fault:
    """The fault for a tour that fails at this waypoint."""
    name = "the tour's end" if goal.target is None else f"target {goal.target!r}"
    targets = [] if goal.target is None else [goal.target]
    return Fault("UNREACHABLE_TOUR", f"the robot cannot meet {name}: {reason}", targets)
