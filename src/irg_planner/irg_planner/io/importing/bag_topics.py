"""Which of a bag's topics hold the targets."""

import fnmatch
import re
from collections.abc import Iterable

from irg_planner.io.bag import Bag
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.tf_tree import TF_TYPE, TfTree
from irg_planner.io.messages import brief
from irg_planner.io.pose_series import POSE_TYPES
from irg_planner.io.sightings import DETECTIONS, MARKERS, OBSERVATIONS, POSES, SIGHTING_TYPES
from irg_planner.model import InputError

TRACKS, TOUR = "irg_msgs/msg/TargetTrackArray", "irg_msgs/msg/Tour"
PATH, TRANSFORM = "nav_msgs/msg/Path", "geometry_msgs/msg/TransformStamped"
FIX = "sensor_msgs/msg/NavSatFix"
_TYPES = (TRACKS, TOUR, *SIGHTING_TYPES, *POSE_TYPES, TRANSFORM, PATH, FIX)
_USABLE = (
    f"topics (--topic) of the types {', '.join(kind.rpartition('/')[2] for kind in _TYPES)}, "
    "or from TF frames (--frame)"
)
# What a robot's own navigation publishes. Odometry may as well be another robot's.
_NAVIGATION = re.compile(
    r"/?(amcl_pose|initialpose|goal_pose|clicked_point|move_base.*|(\w+_)?plan(_smoothed)?)"
    r"|.*particle_?cloud"
)
_OWN = re.compile(r"odom|amcl|(robot|current|base)_pose|local_position|^/?pose$")


def choose_topics(bag: Bag, request: Request) -> list[str]:
    usable = bag.topics_of(*_TYPES)
    if request.topics or request.frames:
        chosen = []
        for pattern in request.topics:
            if not (found := matching(usable, pattern)):
                raise InputError(
                    f"no usable topic matches {brief(pattern)}. Targets come from {_USABLE}. "
                    f"{bag.contents()}"
                )
            chosen += found
        return list(dict.fromkeys(chosen))
    if not (chosen := _likeliest(bag)):
        raise InputError(
            f"no topic holds targets. They come from {_USABLE}. {bag.contents()}{frame_list(bag)}"
        )
    if own := ", ".join(filter(_is_own, chosen)):
        doubt = f"{own} may be the robot's own pose; --topic or --frame picks the targets"
        if all(map(_is_own, chosen)) and (markers := bag.topics_of(MARKERS)):
            request.doubt(f"{doubt}, such as the markers on {', '.join(markers)}")
        else:
            request.notes.append(doubt)
    if others := [topic for topic in usable if topic not in chosen]:
        request.notes.append(
            f"the targets are from {', '.join(chosen)}; --topic picks others: {', '.join(others)}"
        )
    return chosen


def matching(names: Iterable[str], pattern: str) -> list[str]:
    return [name for name in names if fnmatch.fnmatchcase(name.lstrip("/"), pattern.lstrip("/"))]


def frame_list(bag: Bag) -> str:
    frames = TfTree(bag.read(bag.topics_of(TF_TYPE))).frames
    return f"\nIts TF frames: {', '.join(map(brief, frames[:100]))}" if frames else ""


def _likeliest(bag: Bag) -> list[str]:
    """Topics that are made for targets, then poses of other things, and last the robot's own."""

    def topics(*types: str) -> list[str]:
        return [topic for topic in bag.topics_of(*types) if not _NAVIGATION.fullmatch(topic)]

    if arrays := topics(TRACKS) or topics(OBSERVATIONS) or topics(TOUR) or topics(DETECTIONS):
        return matching(arrays, "*ground_truth_tracks") or arrays
    poses = topics(*POSE_TYPES, PATH)
    if not all(map(_is_own, poses)):
        return poses
    own = poses or matching(bag.topics_of(*POSE_TYPES), "amcl_pose")
    return topics(TRANSFORM) or topics(POSES) or own or topics(FIX) or topics(MARKERS)


def _is_own(topic: str) -> bool:
    return _OWN.search(topic) is not None
