"""What was read, in a few lines, and what about the tracks deserves a second look."""

from collections.abc import Sequence

import numpy as np

from irg_planner.io.importing.motion import WALKING_PACE, Motion
from irg_planner.io.importing.request import Request
from irg_planner.io.messages import brief
from irg_planner.model import Target


def summarise(targets: Sequence[Target], request: Request) -> list[str]:
    """Lines that name the sources, the targets, their times, their extent and their speed."""
    motion = Motion.of(targets)
    lines = [f"read {source}" for source in request.sources]
    lines.append(f"targets: {len(targets):,}, {brief([target.id for target in targets])}")
    if spans := [target.track.span for target in targets if not target.track.is_static]:
        first, last = min(span[0] for span in spans), max(span[1] for span in spans)
        lines.append(
            f"time span: {_short(first)} to {_short(last)} s, "
            f"typically a sample every {_short(motion.interval, 4)} s"
        )
    positions = np.concatenate([target.track.positions for target in targets])
    ranges = zip("xyz", positions.min(axis=0), positions.max(axis=0), strict=False)
    lines.append("extent: " + ", ".join(f"{a} {_short(b)} to {_short(c)} m" for a, b, c in ranges))
    lines.append(f"typical speed: {motion.speed():.3g} m/s")
    return lines + [f"note: {remark}" for remark in _oddities(targets, motion)]


def _oddities(targets: Sequence[Target], motion: Motion) -> list[str]:
    remarks = []
    if len(zigzagging := motion.zigzagging(WALKING_PACE)):
        names = brief([targets[k].id for k in zigzagging])
        remarks.append(f"these zigzag, as if each were several objects: {names}")
    if (leaps := motion.leaps(motion.fastest)).any():
        worst = int(np.where(leaps, motion.speeds, 0).argmax())
        name, length = targets[motion.owners[worst]].id, _short(motion.lengths[worst])
        remarks.append(
            f"steps that are implausibly fast: {leaps.sum():,}, such as {length} m "
            f"in {motion.durations[worst]:.3g} s by {brief(name)}"
        )
    return remarks


def _short(value: float, decimals: int = 3) -> str:
    return f"{round(value, decimals) + 0.0:,.10g}"
