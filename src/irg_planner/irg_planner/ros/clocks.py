"""Catches targets whose times come from another clock than the node's."""

from collections.abc import Sequence

from irg_planner.model import InputError, Target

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
