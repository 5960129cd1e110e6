"""Makes discs smaller and limits lower for planning, so that a real robot keeps up."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

from irg_planner.model import Agent, InputError, Scenario, Target
from irg_planner.model.agent_kinds import traits_of
from irg_planner.model.validation import non_negative
from irg_planner.ros.settings import setting

_LEAST_RING = 0.1  # metres between keep_clear and the radius, which margins leave to the planner
_FIRST_MOMENTS = (0.0, 0.5, 1.0)  # seconds before a robot can have stepped aside
_BRAKING = 0.08  # metres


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


def shrunk(scenario: Scenario, shrink: Shrink, margins: Mapping[str, float]) -> Scenario:
    """Take `shrink` off every radius, and then as much of each target's margin as is left.

    Bodies grow by the same, as far as that leaves room to meet them, and the start outside.
    """
    agent = with_reserve(scenario.agent, shrink)
    targets = [_shrunk(t, shrink, margins.get(t.id, 0.0), agent.start) for t in scenario.targets]
    return dataclasses.replace(scenario, agent=agent, targets=targets)


def with_reserve(agent: Agent, shrink: Shrink) -> Agent:
    """The agent with the limits that its plans may use."""
    traits = traits_of(agent)
    shares = dict.fromkeys(traits.speed_limits, 1 - shrink.speed_reserve)
    shares |= dict.fromkeys(traits.acceleration_limits, 1 - shrink.acceleration_reserve)
    limits = {name: share * getattr(agent, name) for name, share in shares.items()}
    if "max_speed" in limits:
        limits["max_speed"] = max(limits["max_speed"], getattr(agent, "start_speed", 0.0))
    return dataclasses.replace(agent, **limits) if limits else agent


def _shrunk(target: Target, shrink: Shrink, margin: float, start: tuple[float, ...]) -> Target:
    require_room(target, shrink)
    margin = non_negative(f"target {target.id!r}: margin", margin)
    if not shrink.total + margin:
        return target
    radius = max(target.radius - shrink.total, 0.0)
    growth = min(shrink.total + margin, _room_to_grow(target, start)) if target.keep_clear else 0.0
    if 0 < target.keep_clear <= radius:
        spare = max(radius - target.keep_clear - _LEAST_RING, 0.0)
        growth = min(growth, spare, max(shrink.total, spare / 2))
        margin = min(margin, spare - growth)
    radius = max(target.radius - (shrink.total + margin), 0.0)
    return dataclasses.replace(target, radius=radius, keep_clear=target.keep_clear + growth)


def _room_to_grow(body: Target, start: tuple[float, ...]) -> float:
    if body.track.span[0] > _FIRST_MOMENTS[-1]:
        return math.inf
    nearest = min(math.dist(start[:2], place[:2]) for place in body.track.position(_FIRST_MOMENTS))
    return max(nearest - body.keep_clear - _BRAKING, 0.0)


def require_room(target: Target, shrink: Shrink) -> None:
    if target.radius < shrink.total - 1e-9:
        raise InputError(
            f"target {target.id!r}: radius {target.radius:g} is too small for this robot, which "
            f"needs at least {shrink.total:g} (shrink.tracking_tolerance "
            f"{shrink.tracking_tolerance:g} + shrink.localisation_error "
            f"{shrink.localisation_error:g} + shrink.stopping_distance "
            f"{shrink.stopping_distance:g})"
        )
