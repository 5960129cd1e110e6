"""What `rostopic echo -p` and `ros2 topic echo --csv` print."""

import re

from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Sheet, is_number, lines_of, some_rows, split_line

_POINT = ["x", "y", "z"]
_POSE = [*_POINT, "qx", "qy", "qz", "qw"]
# ROS 2 prints no names, so a message is known by how many values follow its header.
_FIELDS = {
    3: _POINT,
    7: _POSE,
    8: ["child_frame_id", *_POSE],
    15: ["status", "service", "latitude", "longitude", "altitude"],
    43: _POSE,
    86: ["child_frame_id", *_POSE],
}
_HEADER = ["stamp.sec", "stamp.nanosec", "header.frame_id"]


def read(text: str, request: Request) -> Sheet | None:
    if text.startswith("%time,field"):
        names = split_line(next(lines_of(text)).lstrip("%"), ",")
        sheet = Sheet(text, ",", 1, names, "the output of rostopic", time_unit="ns")
    elif fields := _fields_after_header(text):
        sheet = Sheet(text, ",", 0, [*_HEADER, *fields], "the output of ros2 topic echo")
    else:
        return None
    sheet.has_ros_stamps = True
    return sheet


def _fields_after_header(text: str) -> list[str]:
    if not re.match(r"[0-9]+,[0-9]{1,9},", text):
        return []
    rows = some_rows(lines_of(text), ",")
    if not all(len(row) > 4 and (row[0] + row[1]).isdecimal() for row in rows):
        return []
    frames = {row[2] for row in rows}
    # A frame number, an id and a class begin alike, but neither number grows as large.
    if len(frames) > 1 or is_number(*frames) or max(len(row[0] + row[1]) for row in rows) < 9:
        return []
    count = len(rows[0]) - len(_HEADER)
    known = _FIELDS.get(count, [])
    return known + [f"column {len(_HEADER) + k + 1}" for k in range(len(known), count)]
