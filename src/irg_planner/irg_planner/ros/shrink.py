"""Makes discs smaller and limits lower for planning, so that a real robot keeps up."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar

from irg_planner.model import Agent, InputError, Obstacle, Scenario, Target
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import non_negative
from irg_planner.ros.settings import setting

_LEAST_RING = 0.1  # metres between keep_clear and the radius, which margins leave to the planner
_FIRST_MOMENTS = (0.0, 0.5, 1.0)  # seconds before a robot can have stepped aside
_SLACK = 0.02  # metres by which a robot that leaves a body may first come nearer, from rest
_BRAKING = 0.2  # seconds at its speed, by which one that is under way may
_Body = TypeVar("_Body", Target, Obstacle)


@dataclass(frozen=True)
class Shrink:
    tracking_tolerance: float = setting(
        0.0, "How far from a visit the robot may stop, by its own estimate (m).", 0, 100
    )
    localisation_error: float = setting(
        0.0, "The largest error of the robot's position estimate (m).", 0, 100
    )
    stopping_distance: float = setting(
        0.0, "How far the robot may roll on after it is told to stop (m).", 0, 100
    )
    speed_reserve: float = setting(
        0.0, "diff_drive: the share of its speed and turn rate kept for corrections.", 0, 0.9
    )
    acceleration_reserve: float = setting(0.0, "The same for its acceleration.", 0, 0.9)

    @property
    def total(self) -> float:
        return self.tracking_tolerance + self.localisation_error + self.stopping_distance


def shrunk(
    scenario: Scenario,
    shrink: Shrink,
    margins: Mapping[str, float],
    may_leave_bodies: bool = False,
) -> Scenario:
    """Take `shrink` off every radius, and then as much of each target's margin as is left.

    Bodies grow by the same, as far as that leaves room to meet those that are worth it. The tour
    may begin by leaving that growth, and with `may_leave_bodies` their own keep_clear too.
    """
    agent, targets = with_reserve(scenario.agent, shrink), []
    for given in scenario.targets:
        is_wanted = given.prize > 0 or not scenario.allow_skips
        target = _shrunk(given, shrink, margins.get(given.id, 0.0), is_wanted)
        targets.append(_leavable(target, agent, 0.0 if may_leave_bodies else given.keep_clear))
    obstacles, end = [], scenario.final_configuration
    for body in scenario.obstacles:
        margin = non_negative(f"obstacle {body.id!r}: margin", margins.get(body.id, 0.0))
        grown = _grown(body, shrink.total + margin, end)
        obstacles.append(_leavable(grown, agent, 0.0 if may_leave_bodies else body.keep_clear))
    return dataclasses.replace(scenario, agent=agent, targets=targets, obstacles=obstacles)


def with_reserve(agent: Agent, shrink: Shrink) -> Agent:
    """The agent with the limits that its plans may use."""
    traits = traits_of(agent)
    shares = dict.fromkeys(traits.speed_limits, 1 - shrink.speed_reserve)
    shares |= dict.fromkeys(traits.acceleration_limits, 1 - shrink.acceleration_reserve)
    limits = {name: share * getattr(agent, name) for name, share in shares.items()}
    if "max_speed" in limits:
        limits["max_speed"] = max(limits["max_speed"], getattr(agent, "start_speed", 0.0))
    return dataclasses.replace(agent, **limits) if limits else agent


def _shrunk(target: Target, shrink: Shrink, margin: float, is_wanted: bool) -> Target:
    require_room(target, shrink)
    margin = non_negative(f"target {target.id!r}: margin", margin)
    if not shrink.total + margin:
        return target
    radius = max(target.radius - shrink.total, 0.0)
    growth = shrink.total + margin if target.keep_clear else 0.0
    if is_wanted and 0 < target.keep_clear <= radius:
        spare = max(radius - target.keep_clear - _LEAST_RING, 0.0)
        growth = min(growth, spare, max(shrink.total, spare / 2))
        margin = min(margin, spare - growth)
    radius = max(target.radius - (shrink.total + margin), 0.0)
    return dataclasses.replace(target, radius=radius, keep_clear=target.keep_clear + growth)


def _grown(obstacle: Obstacle, growth: float, end: tuple[float, ...] | None) -> Obstacle:
    """Its growth never covers the end for good."""
    if end is not None and obstacle.track.is_static:
        spare = math.dist(obstacle.track.positions[0], end[:2]) - obstacle.keep_clear - _SLACK
        growth = min(growth, max(spare, 0.0))
    return dataclasses.replace(obstacle, keep_clear=obstacle.keep_clear + growth)


def _leavable(body: _Body, agent: Agent, least: float) -> _Body:
    """The same, but that a robot which is too near to it at first may drive out."""
    if not body.keep_clear or body.track.span[0] > _FIRST_MOMENTS[-1]:
        return body
    moments = _FIRST_MOMENTS[:1] if body.track.is_static else _FIRST_MOMENTS
    places = body.track.position(moments)
    nearest = min(math.dist(agent.start[:2], place[:2]) for place in places)
    leaving = max(nearest - _SLACK - _BRAKING * getattr(agent, "start_speed", 0.0), least)
    return dataclasses.replace(body, leaving_clear=leaving) if leaving < body.keep_clear else body


def require_room(target: Target, shrink: Shrink) -> None:
    if target.radius < shrink.total - 1e-9:
        raise InputError(
            f"target {target.id!r}: radius {target.radius:g} is too small for this robot, which "
            f"needs at least {shrink.total:g} (shrink.tracking_tolerance "
            f"{shrink.tracking_tolerance:g} + shrink.localisation_error "
            f"{shrink.localisation_error:g} + shrink.stopping_distance "
            f"{shrink.stopping_distance:g})"
        )
