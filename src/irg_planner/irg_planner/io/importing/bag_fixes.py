"""Tracks from a bag's latitudes and longitudes."""

from collections.abc import Sequence

import numpy as np

from irg_planner.io.bag import Bag
from irg_planner.io.importing import geodetic
from irg_planner.io.importing.bag_clocks import time_zero, times_of
from irg_planner.io.importing.bag_series import collect, in_time_order, track_of
from irg_planner.io.importing.bag_topics import FIX
from irg_planner.io.importing.request import Request
from irg_planner.model import InputError, Target


def targets_from_fixes(bag: Bag, topics: Sequence[str], request: Request) -> list[Target]:
    """A target for each topic of `NavSatFix`."""
    if request.frames or request.fixed_frame or any(bag.topics[t].type != FIX for t in topics):
        raise InputError("latitudes and longitudes do not mix with poses or TF frames")
    series = {name: stream.series for name, stream in collect(bag, topics).items()}
    if not series:
        return []
    stamps = times_of(series, request)
    has_fix = {name: geodetic.is_place(each.values) for name, each in series.items()}
    if not any(each.any() for each in has_fix.values()):
        raise InputError(f"{', '.join(topics)} never has a fix")
    stamps = {name: each[has_fix[name]] for name, each in stamps.items()}
    values = {name: each.values[has_fix[name]] for name, each in series.items()}
    zero = time_zero(list(stamps.values()), request)
    request.origin = request.origin or geodetic.choose_origin(
        np.concatenate([*values.values()])[:, :2], np.concatenate([*stamps.values()])
    )
    origin, targets = np.array(request.origin), []
    for name, poses in values.items():
        near = geodetic.distances(poses[:, :2], origin) <= geodetic.FARTHEST
        limit = f"{geodetic.FARTHEST / 1e3:.0f} km from the origin {request.origin}"
        if not near.all():
            request.doubt(f"{name} has fixes over {limit}; --trust leaves them out")
        if lost := len(series[name]) - len(poses):
            request.notes.append(f"{name}: left out {lost:,} messages that have no fix")
        if near.any():
            poses[:, :2] = geodetic.project(poses[:, :2], origin)
            times, poses = in_time_order(name, stamps[name][near] - zero, poses[near], request)
            targets.append(request.target(name, track_of(name, times, poses, request)))
    return targets
