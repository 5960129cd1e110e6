"""Targets from a bag, and those of them that come as whole tracks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from irg_planner.io.bag import Bag, open_bag
from irg_planner.io.bag_ros1 import open_ros1_bag
from irg_planner.io.bag_storage import is_ros1_bag
from irg_planner.io.importing.bag_clocks import check_for_restart
from irg_planner.io.importing.bag_fixes import targets_from_fixes
from irg_planner.io.importing.bag_poses import targets_from_poses
from irg_planner.io.importing.bag_topics import FIX, TOUR, TRACKS, choose_topics
from irg_planner.io.importing.request import Request, stated_fields
from irg_planner.io.importing.times import describe_time, parse_time
from irg_planner.io.messages import PathLike, brief, naming
from irg_planner.io.obstacle_history import ObstacleHistory
from irg_planner.io.ros_messages import nanoseconds, obstacles_from_message, targets_from_message
from irg_planner.io.track_history import TrackHistory
from irg_planner.model import InputError, Target

_STANDS_ON = 86_400.0  # seconds after the bag's end, for an obstacle that was still standing then


def read_bag_targets(path: PathLike, request: Request) -> list[Target]:
    is_ros1 = is_ros1_bag(Path(path))
    with (open_ros1_bag if is_ros1 else open_bag)(path) as bag:
        topics = choose_topics(bag, request)
        kinds = {bag.topics[topic].type for topic in topics}
        arrays = [topic for topic in topics if bag.topics[topic].type in (TRACKS, TOUR)]
        if arrays and (request.frames or request.up or len(arrays) < len(topics)):
            raise InputError(
                f"{arrays[0]} holds whole tracks, which do not mix with poses, TF or --up"
            )
        if request.origin is not None and FIX not in kinds:
            raise InputError("--origin is for latitude and longitude, which these are not")
        read = (
            _from_arrays if arrays else targets_from_fixes if FIX in kinds else targets_from_poses
        )
        targets = read(bag, topics, request)
        if not targets:
            raise InputError(f"{', '.join(topics)} holds no targets. {bag.contents()}")
        parts = [f"{topic} ({bag.topics[topic].type.rpartition('/')[2]})" for topic in topics]
        parts += [f"the TF frame {pattern}" for pattern in request.frames]
        units = "degrees" if FIX in kinds else "m"
        request.sources.append(f"a ROS {1 if is_ros1 else 2} bag: {', '.join(parts)}; in {units}")
        request.notes += [f"PARTIAL RESULT: {damage}" for damage in bag.damage]
    return targets


def _from_arrays(bag: Bag, topics: Sequence[str], request: Request) -> list[Target]:
    """Time 0 is the first array's stamp, as it was for the planner that received it."""
    zero = None if request.time_zero is None else parse_time(request.time_zero)
    history, frames, clock = TrackHistory(), {request.fixed_frame or ""}, None
    arrivals: dict[str, list[tuple[int, int]]] = {}
    obstacles, latest = {topic: ObstacleHistory() for topic in topics}, 0.0
    for topic, logged, message in bag.read(topics):
        array = getattr(message, "targets", message)
        stamp = nanoseconds(array.header.stamp)
        clock = stamp - logged if stamp else clock
        arrival = logged if request.log_times else stamp or logged + (clock or 0)
        arrivals.setdefault(topic, []).append((arrival, logged))
        if zero is None:
            zero = arrival
            request.notes.append(f"time 0 is the first tracks' stamp, {describe_time(zero)}")
        frames.add(array.header.frame_id.lstrip("/"))
        with naming(topic):
            history.add(targets_from_message(array, zero - arrival + stamp, request.spatial))
            latest = (arrival - zero) / 1e9
            obstacles[topic].add(obstacles_from_message(array, zero - arrival + stamp), latest)
    if len(frames - {""}) > 1:
        raise InputError(f"whole tracks must share one frame, not {brief(sorted(frames - {''}))}")
    for topic, times in arrivals.items():
        stamps, log_times = np.array(times).T
        check_for_restart(topic, stamps, log_times, request)
    targets = history.targets()
    for each in obstacles.values():
        taken = {t.id for t in targets} | {o.id for o in request.obstacles}
        request.obstacles += each.obstacles(taken, latest + _STANDS_ON)
    return [request.target(t.id, t.track, **stated_fields(t)) for t in targets]
