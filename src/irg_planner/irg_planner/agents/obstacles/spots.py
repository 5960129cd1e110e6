"""Where in a target's disc to meet it, among walls and bodies."""

import math

from irg_planner.agents.discs import Place, least_detour, norm
from irg_planner.agents.obstacles.room import Room, is_free, nearest_free
from irg_planner.agents.obstacles.routes import STRAIGHT, find_route
from irg_planner.jit import inline, inner
from irg_planner.jit.arrays import Words
from irg_planner.jit.random import uniform

Disc = tuple[float, float, float]  # x, y and the radius


@inner
def free_spot(room: Room, disc: Disc, place: Place) -> Place:
    """A place of the disc if it is free, or else a free one near it. NaN if there is none."""
    if is_free(room, place[0], place[1]):
        return place
    centre_x, centre_y, radius = disc
    x, y = nearest_free(room, place[0], place[1], radius)
    if norm(x - centre_x, y - centre_y) <= radius:
        return x, y
    if is_free(room, centre_x, centre_y):
        return centre_x, centre_y
    return nearest_free(room, centre_x, centre_y, radius)


@inline
def approach(room: Room, origin: Place, place: Place) -> Place:
    """The last point that the way from `origin` to a free place bends at, or else the origin."""
    corner = find_route(room, origin[0], origin[1], place[0], place[1])[2]
    return origin if corner == STRAIGHT else (room.corners[corner, 0], room.corners[corner, 1])


@inner
def spot_between(
    disc: Disc, keep_clear: float, before: Place, after: Place, stream: Words
) -> Place:
    """The place of least detour, but clear of the target's own body."""
    centre_x, centre_y, radius = disc
    from_x, from_y = before[0] - centre_x, before[1] - centre_y
    x, y = least_detour(from_x, from_y, after[0] - centre_x, after[1] - centre_y, radius)
    if keep_clear > 0 and norm(x, y) < (keep_clear + radius) / 2:
        if norm(x, y) < 1e-9 * radius:
            x, y = -from_y, from_x
        away = keep_clear + (radius - keep_clear) * (0.2 + 0.8 * math.sqrt(uniform(stream)))
        scale = min(away, radius) / (norm(x, y) + 1e-300)
        x, y = x * scale, y * scale
    return centre_x + x, centre_y + y
