"""A bag's TF tree: where any frame was in any other."""

from collections import Counter
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase

import numpy as np
from scipy.spatial.transform import Rotation

from irg_planner.io.bag import Record
from irg_planner.io.messages import brief, naming, suggestion
from irg_planner.io.pose_series import Series, pose_of
from irg_planner.model import InputError, Track
from irg_planner.model.validation import Floats

TF_TYPE = "tf2_msgs/msg/TFMessage"
_Links = dict[tuple[str, str, bool], Series]  # by namespace, child frame, and whether static


class TfTree:
    """Each frame's poses in its parent. `tracks` is filled in once times are known.

    Robots that publish TF in namespaces use the same frame names. Those then get the namespace in
    front, as does each robot's `odom`, unless it is the `fixed` frame.
    """

    def __init__(self, records: Iterable[Record] = (), fixed: str = "") -> None:
        self.moving: dict[str, Series] = {}
        self.static: dict[str, Series] = {}
        self.tracks: dict[str, Track] = {}
        links = _links_by_namespace(records)
        self._private = _private_frames(links, fixed)
        for (space, child, is_static), series in links.items():
            series.frames = {self._name(space, parent) for parent in series.frames}
            (self.static if is_static else self.moving)[self._name(space, child)] = series

    @property
    def frames(self) -> list[str]:
        return sorted({*self.moving, *self.static})

    def namesakes(self, pattern: str) -> list[str]:
        """The frames that have such a name within their namespace."""
        own = [(space, frame) for space, frame in self._private if fnmatchcase(frame, pattern)]
        return sorted({self._name(*each) for each in own} & {*self.frames})

    def as_named_by(self, topic: str, frame: str) -> str:
        """The frame that a message on `topic` means."""
        spaces = [
            s for s, f in self._private if f == frame and topic.lstrip("/").startswith(f"{s}/")
        ]
        return self._name(max(spaces, key=len, default=""), frame)

    def _name(self, space: str, frame: str) -> str:
        return f"{space}/{frame}" if (space, frame) in self._private else frame

    def ancestry(self, frame: str) -> list[str]:
        """`frame`, its parent, and so on up to the root."""
        chain = [frame]
        while series := self.moving.get(chain[-1]) or self.static.get(chain[-1]):
            if len(series.frames) > 1:
                parents = brief(sorted(series.frames))
                raise InputError(f"the TF frame {brief(chain[-1])} has several parents: {parents}")
            chain += series.frames
            if chain[-1] in chain[:-1]:
                raise InputError(f"the TF frame {brief(chain[-1])} is its own ancestor")
        return chain

    def links(self, frame: str, fixed: str) -> Iterator[tuple[str, bool]]:
        """The frames whose links lead from `frame` to `fixed`, and whether each is gone down."""
        up, down = self.ancestry(frame), self.ancestry(fixed)
        if up[-1] != down[-1]:
            known = f" ({suggestion(fixed, [*self.frames, up[-1]])})" if self.frames else ""
            if self._private:
                known = "; pick one robot, or if their odom frames coincide, --fixed-frame odom"
            raise InputError(f"no TF in the bag joins {brief(frame)} to {brief(fixed)}{known}")
        yield from ((name, False) for name in up if name not in down)
        yield from ((name, True) for name in reversed(down) if name not in up)

    def transform(self, frame: str, fixed: str, times: Floats, poses: Floats) -> Floats:
        """Rows of position and quaternion in `frame`, as they are in `fixed`."""
        positions, oriented = (
            poses[:, :3],
            np.linalg.norm(poses[:, 3:], axis=1, keepdims=True) > 1e-9,
        )
        turns = Rotation.from_quat(np.where(oriented, poses[:, 3:], (0.0, 0.0, 0.0, 1.0)))
        for name, downwards in self.links(frame, fixed):
            with naming(f"the TF frame {brief(name)}"):
                track = self._track(name)
            shift, turn = track.position(times), Rotation.from_quat(track.orientation(times))
            if downwards:
                positions, turns = turn.inv().apply(positions - shift), turn.inv() * turns
            else:
                positions, turns = turn.apply(np.array(positions)) + shift, turn * turns
        return np.column_stack([positions, turns.as_quat() * oriented])

    def _track(self, name: str) -> Track:
        if name in self.tracks:
            return self.tracks[name]
        last = self.static[name].values[-1:]
        return Track(last[:, :3], orientations=last[:, 3:])


def namespace_of(topic: str) -> str:
    return topic.strip("/").rpartition("/")[0]


def _links_by_namespace(records: Iterable[Record]) -> _Links:
    links: _Links = {}
    for topic, logged, message in records:
        space, is_static = namespace_of(topic), topic.endswith("tf_static")
        for link in message.transforms:
            key = space, link.child_frame_id.lstrip("/"), is_static
            links.setdefault(key, Series()).add(link.header, logged, pose_of(link))
    return links


def _private_frames(links: _Links, fixed: str) -> set[tuple[str, str]]:
    """The namespaces and names of the frames that several robots each have one of."""
    children = {(space, child) for space, child, _ in links}
    parents = {(space, frame) for (space, _, _), each in links.items() for frame in each.frames}
    owned = children | {(s, frame) for s, frame in parents if "odom" in frame and frame != fixed}
    uses = Counter(frame for _, frame in owned)
    if max(Counter(frame for _, frame in children).values(), default=0) < 2:
        return set()
    return {(space, frame) for space, frame in owned if space and uses[frame] > 1}
