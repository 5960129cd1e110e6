"""Outcomes, orientations and points, to and from messages."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from irg_msgs.msg import TargetOutcome
from sensor_msgs.msg import PointCloud2, PointField

from irg_planner.io.ros_messages import nanoseconds, point_from_message, quaternion_from_message
from irg_planner.model.validation import LARGEST_MAGNITUDE
from irg_planner.ros.conversions import point_message, stamp_after
from irg_tracker.execution import Outcome, Status

try:
    from tf_transformations import euler_from_quaternion, quaternion_from_euler
except (ImportError, AttributeError):  # It is apt-only, and old ones fail under a new numpy.
    from transforms3d import euler

    def euler_from_quaternion(quaternion: Any) -> Any:
        return euler.quat2euler([quaternion[3], *quaternion[:3]])

    def quaternion_from_euler(roll: float, pitch: float, yaw: float) -> Any:
        return euler.euler2quat(roll, pitch, yaw)[[1, 2, 3, 0]]


def yaw_of(quaternion: Any) -> float:
    return float(euler_from_quaternion(np.array(quaternion_from_message(quaternion)))[2])


def quaternion_of(yaw: float) -> tuple[float, ...]:
    return tuple(map(float, quaternion_from_euler(0.0, 0.0, yaw)))


def cloud_message(header: Any, points: np.ndarray) -> PointCloud2:
    """The points are complex numbers. As bytes, thousands of them cost next to nothing."""
    fields = [
        PointField(name=axis, offset=4 * place, datatype=PointField.FLOAT32, count=1)
        for place, axis in enumerate("xyz")
    ]
    rows = np.column_stack([points.real, points.imag, np.zeros(len(points))]).astype("<f4")
    sizes = {"height": 1, "width": len(rows), "point_step": 12, "row_step": rows.nbytes}
    message = PointCloud2(header=header, fields=fields, is_dense=True, **sizes)
    message.data.frombytes(rows.tobytes())
    return message


def points_of(cloud: PointCloud2) -> np.ndarray:
    """Reads what `cloud_message` writes. A cloud of another layout holds none."""
    if cloud.point_step != 12 or len(cloud.data) % 12:
        return np.empty(0, complex)
    rows = np.frombuffer(cloud.data, "<f4").reshape(-1, 3).astype(float)
    rows = rows[(np.abs(rows) <= LARGEST_MAGNITUDE).all(axis=1)]
    return rows[:, 0] + 1j * rows[:, 1]


def outcome_messages(outcomes: Iterable[Outcome]) -> list[TargetOutcome]:
    return [
        TargetOutcome(
            target_id=outcome.target,
            status=int(outcome.status),
            reason=outcome.reason,
            planned_stamp=stamp_after(0, outcome.planned_time),
            stamp=stamp_after(0, outcome.time),
            position=point_message(outcome.position),
            position_error=float(outcome.position_error),
            position_tolerance=float(outcome.position_tolerance),
            angle_error=float(outcome.angle_error),
        )
        for outcome in outcomes
    ]


def outcome_from_message(message: TargetOutcome) -> Outcome:
    return Outcome(
        message.target_id,
        Status(message.status),
        message.reason,
        nanoseconds(message.planned_stamp) / 1e9,
        nanoseconds(message.stamp) / 1e9,
        point_from_message(message.position),
        message.position_error,
        message.position_tolerance,
        message.angle_error,
    )
