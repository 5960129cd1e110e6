"""The layout of vision_msgs/Detection3DArray in Humble and Jazzy, which rosbags does not know."""

from functools import cache

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

_FIELDS = {
    "Detection3DArray": ("std_msgs/Header header", "Detection3D[] detections"),
    "Detection3D": (
        "std_msgs/Header header",
        "ObjectHypothesisWithPose[] results",
        "BoundingBox3D bbox",
        "string id",
    ),
    "ObjectHypothesisWithPose": (
        "ObjectHypothesis hypothesis",
        "geometry_msgs/PoseWithCovariance pose",
    ),
    "ObjectHypothesis": ("string class_id", "float64 score"),
    "BoundingBox3D": ("geometry_msgs/Pose center", "geometry_msgs/Vector3 size"),
}


def add_vision_types(store: Typestore) -> Typestore:
    for name, fields in _FIELDS.items():
        store.register(get_types_from_msg("\n".join(fields), f"vision_msgs/msg/{name}"))
    return store


@cache
def vision_types() -> Typestore:
    return add_vision_types(get_typestore(Stores.ROS2_JAZZY))
