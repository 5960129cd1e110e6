"""Tracks from a bag's poses, sightings, paths and TF frames, on one clock and in one frame."""

from collections.abc import Sequence

import numpy as np

from irg_planner.io.bag import Bag
from irg_planner.io.importing.bag_clocks import time_zero, times_of
from irg_planner.io.importing.bag_series import Stream, collect, in_time_order, track_of
from irg_planner.io.importing.bag_sightings import Sighted, observed_target, sighted_targets
from irg_planner.io.importing.bag_topics import frame_list, matching
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.tf_tree import TF_TYPE, TfTree, namespace_of
from irg_planner.io.importing.up_axis import check_that_z_is_up, with_z_up
from irg_planner.io.messages import brief, naming
from irg_planner.io.pose_series import Nanoseconds, Series
from irg_planner.model import InputError, Target, Track
from irg_planner.model.validation import Floats
from irg_planner.moved import old_names

_AT_ORIGIN = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)


def targets_from_poses(bag: Bag, topics: Sequence[str], request: Request) -> list[Target]:
    streams = collect(bag, topics)
    scene = _Scene(bag, streams, request)
    targets, sighted = [], []
    for name, stream in streams.items():
        since, values, frame = scene.stamps[name], stream.series.values, scene.sources[name]
        if stream.sightings:
            rows = np.flatnonzero(np.isfinite(values[:, :3]).all(axis=1))
            times = since[rows] / 1e9
            poses = scene.place(frame, times, np.nan_to_num(values[rows]))
            sighted.append(Sighted([stream.sightings[row] for row in rows], times, poses))
        else:
            times, poses = in_time_order(name, since, values, request)
            track = track_of(name, times, scene.place(frame, times, poses), request)
            targets.append(observed_target(name, track, stream.latest, since[-1] / 1e9, request))
    for frame, since in scene.frame_stamps.items():
        times = since / 1e9 if len(since) else np.zeros(1)
        poses = scene.place(frame, times, np.tile(_AT_ORIGIN, (len(times), 1)))
        targets.append(request.target(frame, track_of(frame, times, poses, request)))
    check_that_z_is_up(np.concatenate(scene.placed), request)
    return targets + sighted_targets(sighted, request)


class _Scene:
    """The frame of each stream, and the stamps of streams and chosen frames since time 0."""

    def __init__(self, bag: Bag, streams: dict[str, Stream], request: Request) -> None:
        self._request = request
        self.placed = [np.empty((0, len(_AT_ORIGIN)))]
        fixed = (request.fixed_frame or "").lstrip("/")
        stated = {name: _only_frame(name, each.series) for name, each in streams.items()}
        tf_topics = bag.topics_of(TF_TYPE)
        has_robots = len({*map(namespace_of, tf_topics)}) > 1
        needs_tf = request.frames or has_robots or len({*stated.values(), fixed} - {""}) > 1
        self._tree = tree = TfTree(bag.read(tf_topics) if needs_tf else (), fixed)
        self.sources = {
            name: tree.as_named_by(streams[name].topic, stated[name]) for name in stated
        }
        if not fixed:
            _check_odometry(streams, self.sources, request)
        named = [frame for frame in self.sources.values() if frame]
        frames = _choose_frames(bag, tree, request)
        self._fixed = fixed or (
            named[0] if named else tree.ancestry(frames[0])[-1] if frames else ""
        )
        self._set_clocks(streams, named, frames)
        if self._fixed:
            request.notes.append(f"positions are in the frame {brief(self._fixed)}")

    def place(self, frame: str, times: Floats, poses: Floats) -> Floats:
        """Poses in `frame`, as they are in the scenario."""
        if frame not in ("", self._fixed) and len(times):
            poses = self._tree.transform(frame, self._fixed, times, poses)
        self.placed.append(poses)
        return with_z_up(poses, self._request.up)

    def _set_clocks(self, streams: dict[str, Stream], named: list[str], frames: list[str]) -> None:
        tree, fixed, request = self._tree, self._fixed, self._request
        links = {name for frame in (*named, *frames) for name, _ in tree.links(frame, fixed)}
        moving = sorted(links & tree.moving.keys())
        series = {name: each.series for name, each in streams.items()}
        stamps = times_of(series | {f"TF {name}": tree.moving[name] for name in moving}, request)
        own = {frame: _frame_stamps(tree, frame, fixed, stamps) for frame in frames}
        zero = time_zero([*(stamps[name] for name in streams), *own.values()], request)
        self.stamps = {name: stamps[name] - zero for name in streams}
        self.frame_stamps = {frame: each - zero for frame, each in own.items()}
        for name in moving:
            link, since = f"the TF frame {brief(name)}", stamps[f"TF {name}"] - zero
            times, poses = in_time_order(link, since, tree.moving[name].values, request)
            with naming(link):
                tree.tracks[name] = Track(poses[:, :3], times, orientations=poses[:, 3:])


def _check_odometry(streams: dict[str, Stream], frames: dict[str, str], request: Request) -> None:
    """Each robot's `odom` begins where that robot did."""
    seen: dict[str, str] = {}
    for topic in (stream.topic for name, stream in streams.items() if frames[name] == "odom"):
        within = topic.strip("/").partition("/")[2]
        if "odom" in within and (other := seen.setdefault(within, topic)) != topic:
            request.doubt(
                f"{other} and {topic} may each have a frame 'odom' of their own; pick one with "
                "--topic, or if the frames coincide, give --fixed-frame odom"
            )
            return


def _only_frame(name: str, series: Series) -> str:
    frames = sorted(series.frames - {""})
    if len(frames) > 1:
        raise InputError(f"{name} changes its frame, among {brief(frames)}")
    return frames[0] if frames else ""


def _choose_frames(bag: Bag, tree: TfTree, request: Request) -> list[str]:
    chosen = []
    for pattern in request.frames:
        if not (found := matching(tree.frames, pattern) or tree.namesakes(pattern)):
            raise InputError(
                f"no TF frame matches {brief(pattern)}. {bag.contents()}{frame_list(bag)}"
            )
        chosen += found
    return list(dict.fromkeys(chosen))


def _frame_stamps(
    tree: TfTree, frame: str, fixed: str, stamps: dict[str, Nanoseconds]
) -> Nanoseconds:
    """A frame is sampled whenever a link moves, for as long as its nearest moving link is known."""
    moving = [stamps[f"TF {name}"] for name, _ in tree.links(frame, fixed) if name in tree.moving]
    if not moving:
        return np.empty(0, np.int64)
    times = np.unique(np.concatenate(moving))
    return times[(times >= moving[0].min()) & (times <= moving[0].max())]


__getattr__ = old_names(__name__)
