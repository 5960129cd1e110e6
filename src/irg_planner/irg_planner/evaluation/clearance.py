"""How near a motion came to walls and to bodies, between its samples too."""

from typing import NamedTuple

import numpy as np

from irg_planner.model import FloorMap, Scenario
from irg_planner.model.obstacle import Body
from irg_planner.model.validation import Floats


class Clearance(NamedTuple):
    """The least distance of the agent's centre, its time, and what the scenario asks for.

    `target` names the body, and is None for the walls.
    """

    least: float
    time: float
    asked: float
    target: str | None = None


def wall_clearance(floor: FloorMap, times: Floats, places: Floats) -> Clearance | None:
    """From the line through `places` to the blocked squares, and the map's edge if that is shut."""
    import shapely

    points = (places - floor.origin) / floor.resolution
    is_outside = ((points < 0) | (points > floor.blocked.shape[::-1])).any(axis=1)
    if is_outside.any() and not floor.allow_unknown:
        return Clearance(0.0, float(times[is_outside.argmax()]), floor.clearance)
    ends = np.append(np.arange(1, len(points)), len(points) - 1)
    steps = shapely.linestrings(np.stack([points, points[ends]], axis=1))
    is_still = (points == points[ends]).all(axis=1)
    steps[is_still] = shapely.points(points[is_still])
    walls = shapely.box(*_blocked_runs(floor).T)
    if not len(walls):
        return None
    pairs, gaps = shapely.STRtree(walls).query_nearest(
        steps, return_distance=True, all_matches=False
    )
    step, wall = pairs[:, gaps.argmin()]
    nearest = shapely.get_coordinates(shapely.shortest_line(steps[step], walls[wall]))[0]
    share = np.linalg.norm(nearest - points[step]) / (steps[step].length or 1.0)
    time = times[step] + share * (times[ends[step]] - times[step])
    return Clearance(float(gaps.min() * floor.resolution), float(time), floor.clearance)


def _blocked_runs(floor: FloorMap) -> np.ndarray:
    """Each row's stretches of blocked cells and a frame round them all, as boxes in cells."""
    framed = np.pad(floor.blocked, 1, constant_values=not floor.allow_unknown)
    framed = np.pad(framed, ((0, 0), (1, 1)))
    rows, columns = np.nonzero(framed[:, 1:] != framed[:, :-1])
    return np.column_stack([columns[::2], rows[::2], columns[1::2], rows[::2] + 1]) - 1


def body_clearance(scenario: Scenario, times: Floats, places: Floats) -> Clearance | None:
    """That of the body whose `keep_clear` had the least to spare. None if there was no body."""
    found = (_from_body(body, times, places) for body in scenario.bodies)
    return min(filter(None, found), key=lambda each: each.least - each.asked, default=None)


def _from_body(body: Body, times: Floats, places: Floats) -> Clearance | None:
    track = body.track
    first, last = max(track.span[0], times[0]), min(track.span[1], times[-1])
    if first > last:
        return None
    knots = np.concatenate([times[slice(*np.searchsorted(times, (first, last)))], track.times])
    knots = np.concatenate([[first], np.unique(knots[(knots > first) & (knots < last)]), [last]])
    own = np.column_stack([np.interp(knots, times, axis) for axis in places.T])
    offsets = own - track.position(knots)
    starts, steps = offsets[:-1], np.diff(offsets, axis=0)
    squares = np.maximum((steps**2).sum(axis=1), np.finfo(float).tiny)
    shares = np.clip(-(starts * steps).sum(axis=1), 0, squares) / squares
    gaps = np.linalg.norm(starts + shares[:, None] * steps, axis=1)
    step = int(gaps.argmin())
    time = knots[step] + shares[step] * (knots[step + 1] - knots[step])
    return Clearance(float(gaps[step]), float(time), body.keep_clear, body.id)
