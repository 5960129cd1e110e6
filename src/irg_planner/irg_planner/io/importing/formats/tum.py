"""A TUM trajectory that has no header: a time, a position and a quaternion on each line."""

import math
from itertools import islice, pairwise

from irg_planner.io.importing.names import parse_name
from irg_planner.io.importing.request import Request
from irg_planner.io.importing.sheet import Sheet, lines_of, some_rows

_NAMES = ["timestamp", "tx", "ty", "tz", "qx", "qy", "qz", "qw"]
_MOST_COMMENTS = 100


def read(text: str, request: Request) -> Sheet | None:
    lines = list(islice(lines_of(text), 2 * _MOST_COMMENTS))
    start = next((k for k, line in enumerate(lines) if line.strip()[:1] not in ("", "#")), 0)
    comments = [line.replace(",", " ").strip("# \n").split() for line in lines[:start]]
    if any({"x", "y"} <= {parse_name(word).role for word in words} for words in comments):
        return None
    try:
        rows = [list(map(float, row)) for row in some_rows(lines[start:], " ")]
    except ValueError:
        return None
    if not rows or not all(len(row) == len(_NAMES) and _is_pose(row) for row in rows):
        return None
    if any(later[0] < row[0] for row, later in pairwise(rows)):
        return None
    return Sheet(text, " ", start, list(_NAMES), "a TUM trajectory", length_unit="m")


def _is_pose(row: list[float]) -> bool:
    return abs(math.hypot(*row[4:]) - 1) < 0.01
