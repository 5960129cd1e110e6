"""Turns a `diff_drive` tour into waypoints, or refuses it because this robot cannot drive it."""

import math

import numpy as np

from irg_planner.agents.motion import describe
from irg_planner.io.messages import naming
from irg_planner.io.ros_messages import StampedTour
from irg_planner.model import InputError
from irg_planner.model.validation import finite_array
from irg_tracker.turtlebot.controller import Waypoint, turn_time
from irg_tracker.turtlebot.kinematics import BODY_RADIUS, HALF_TRACK, Pose, wrapped
from irg_tracker.turtlebot.route import refusal, require_inside, require_recent, window_of
from irg_tracker.turtlebot.settings import DriveSettings
from irg_tracker.turtlebot.smooth.controller import LOST, joining_time
from irg_tracker.turtlebot.smooth.reference import Reference
from irg_tracker.walls import has_way

_SLACK = 1.01  # on every limit
_ROUNDING = 1e-3  # m/s, metres and radians
_GRACE = 1.0  # seconds that a robot may need to get onto its tour, and make up later


def waypoints_of(
    stamped: StampedTour, now: float, pose: Pose, settings: DriveSettings
) -> list[Waypoint]:
    """One for each stop. Raises `Fault`, or `InputError` if the profiles are not the tour's."""
    targets = {target.id: target for target in stamped.scenario.targets}
    epoch, stops = stamped.start_time, []
    for visit in stamped.tour.stops:
        target = None if visit.target is None else targets[visit.target]
        closes = math.inf if target is None else window_of(target, visit.time)[1]
        x, y = visit.configuration[:2]
        stops.append(Waypoint(x, y, epoch + visit.time, epoch + closes, visit.target))
        require_inside(stops[-1], settings)
    if stops:
        _require_drivable(stamped, stops, settings)
        require_recent(now, stops[0])
        _require_near_start(stamped, now - epoch, pose, stops[0], settings)
    return stops


def _require_drivable(stamped: StampedTour, stops: list[Waypoint], settings: DriveSettings) -> None:
    gains = settings.controller
    for visit, goal in zip(stamped.tour.stops, stops, strict=True):
        with naming(f"tour.visits: {describe(visit)}"):
            if not visit.profile:
                raise InputError("profile is missing")
            times, speeds, turn_rates = finite_array("profile", visit.profile, 2).T
            if (np.diff(times) < 0).any() or speeds.min() < -_ROUNDING:
                raise InputError("profile must go forward, in time and in speed")
        wheels = speeds + np.outer([-HALF_TRACK, HALF_TRACK], turn_rates)
        changes = np.maximum(np.abs(np.diff(wheels)) - _ROUNDING, 0.0)
        accelerations = changes / np.maximum(np.diff(times), 1e-9)
        for needed, limit, what in (
            (wheels, settings.agent.max_speed, "m/s of a wheel, above agent.max_speed"),
            (turn_rates, gains.max_turn_rate, "rad/s, above controller.max_turn_rate"),
            (accelerations, gains.acceleration, "m/s² of a wheel, above controller.acceleration"),
        ):
            if (most := np.abs(needed).max(initial=0.0)) > _SLACK * limit:
                raise refusal(goal, f"its leg needs {most:.3g} {what} ({limit:g})")


def _require_near_start(
    stamped: StampedTour, time: float, pose: Pose, first: Waypoint, settings: DriveSettings
) -> None:
    reference = Reference(stamped)
    start = reference.at(joining_time(reference, pose, time))[0]
    distance, bearing = pose.distance_to(start.x, start.y), pose.bearing_to(start.x, start.y)
    if distance <= LOST + settings.shrink.localisation_error:
        distance = bearing = 0.0
    turns = bearing, wrapped(start.yaw - pose.yaw - bearing)
    needed = distance / settings.agent.max_speed + sum(turn_time(each, settings) for each in turns)
    if needed > max(-time, 0.0) + _GRACE:
        raise refusal(
            first,
            f"the tour has it at ({start.x:.2f}, {start.y:.2f}), heading {wrapped(start.yaw):.2f}, "
            f"which is {needed:.1f} s from ({pose.x:.2f}, {pose.y:.2f}), heading {pose.yaw:.2f}",
        )
    floor = stamped.scenario.map
    if distance and floor and not has_way(floor, pose.place, start.place, BODY_RADIUS):
        raise refusal(first, "a wall is between the robot and the tour's start")
