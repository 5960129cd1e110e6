"""Plane geometry of the discs around targets."""

import math

from irg_planner.jit import inline, inner

Place = tuple[float, float]


@inline
def norm(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


@inner
def least_detour(ax: float, ay: float, bx: float, by: float, radius: float) -> tuple[float, float]:
    """Nearly the best point, of a disc at the origin, to pass on the way from a to b."""
    squared = (bx - ax) ** 2 + (by - ay) ** 2
    share = min(max((ax * (ax - bx) + ay * (ay - by)) / squared, 0.0), 1.0) if squared > 0 else 0.0
    x, y = ax + share * (bx - ax), ay + share * (by - ay)
    if radius == 0:
        return 0.0, 0.0
    if norm(x, y) <= radius:
        return x, y
    for _ in range(2):  # Newton steps along the rim
        scale = 1 / norm(x, y)
        x, y = x * scale, y * scale
        slope = bend = 0.0
        for end_x, end_y in ((ax, ay), (bx, by)):
            out, side = end_x * x + end_y * y - radius, end_y * x - end_x * y
            inverse = 1 / (norm(out, side) + 1e-300)
            slope += side * inverse
            bend += abs(out) * inverse * (1 + radius * abs(out) * inverse * inverse)
        turn = min(max(slope / (bend + 1e-9), -0.5), 0.5)
        x, y = x - turn * y, y + turn * x
    scale = radius / norm(x, y)
    return x * scale, y * scale


@inline
def time_to_reach(x: float, y: float, vx: float, vy: float, reach: float, growth: float) -> float:
    """When a steadily moving point is first within a steadily growing reach of the origin."""
    excess, closing = x * x + y * y - reach * reach, reach * growth - x * vx - y * vy
    if excess <= 0:
        return 0.0
    discriminant = closing * closing - (vx * vx + vy * vy - growth * growth) * excess
    if discriminant < 0 or closing + math.sqrt(discriminant) <= 0:
        return math.inf
    return excess / (closing + math.sqrt(discriminant))
