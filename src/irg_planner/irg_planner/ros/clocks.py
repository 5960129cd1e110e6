"""Catches targets and obstacles whose times come from another clock than the node's."""

from collections.abc import Sequence

from irg_planner.model import InputError, Obstacle, Target

_FURTHEST_OPENING = 30 * 86_400.0
_ADVICE = (
    "Check header.stamp and times: times count from the stamp, which must come from this node's "
    "clock (see use_sim_time), or be zero for now"
)


def require_current(targets: Sequence[Target], now: float) -> None:
    """Refuse a set of targets that has closed altogether, or that opens a month or more ahead."""
    if not targets:
        return
    last = max(targets, key=lambda target: target.open_interval[1])
    if (past := now - last.open_interval[1]) > 0:
        raise InputError(
            f"every window is in the past: the last, of target {last.id!r}, closed "
            f"{past:,.1f} s ago. {_ADVICE}"
        )
    last = max(targets, key=lambda target: target.open_interval[0])
    if (ahead := last.open_interval[0] - now) > _FURTHEST_OPENING:
        raise InputError(
            f"target {last.id!r}: its window opens {ahead / 86_400:,.0f} days from now. {_ADVICE}"
        )


def is_current(obstacle: Obstacle, now: float) -> bool:
    """Whether it is there within a month of now."""
    first, last = obstacle.track.span
    return obstacle.track.is_static or max(first - now, now - last) <= _FURTHEST_OPENING


def require_current_obstacles(obstacles: Sequence[Obstacle], now: float) -> None:
    """One on another clock would never be there, and so would not be avoided."""
    for obstacle in obstacles:
        if not is_current(obstacle, now):
            days = (obstacle.track.span[0] - now) / 86_400
            when = f"{abs(days):,.0f} days {'from now' if days > 0 else 'ago'}"
            raise InputError(f"obstacle {obstacle.id!r}: its track begins {when}. {_ADVICE}")
