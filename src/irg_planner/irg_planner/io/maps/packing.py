"""A map's cells in the few kilobytes that an irg_msgs/FloorMap carries."""

import zlib
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irg_planner.io.maps.grid import check_size
from irg_planner.io.messages import naming
from irg_planner.model import FloorMap, InputError

UNSET_CLEARANCE = -1.0


def packed_cells(cells: NDArray[np.bool_] | None) -> bytes:
    """The message's `cells` or `unknown_cells`."""
    return b"" if cells is None else _compressed(np.packbits(cells).tobytes())


_compressed = lru_cache(maxsize=4)(zlib.compress)


def map_from_message(message: Any, clearance: float = UNSET_CLEARANCE) -> FloorMap | None:
    """Read an irg_msgs/FloorMap, or give None if it has no cells. Its `file` is never opened.

    `clearance` stands in where the message leaves it unset.
    """
    if message is None or not (len(message.cells) or message.width or message.height):
        return None
    size, unseen = (int(message.width), int(message.height)), getattr(message, "unknown_cells", ())
    with naming("map"):
        blocked = _unpacked("cells", bytes(message.cells), *size)
        unknown = _unpacked("unknown_cells", bytes(unseen), *size) if len(unseen) else None
    return FloorMap(
        blocked,
        message.resolution,
        (message.origin_x, message.origin_y),
        clearance if message.clearance == UNSET_CLEARANCE else message.clearance,
        may_leave_wall=bool(message.may_leave_wall),
        unknown=unknown,
        allow_unknown=bool(getattr(message, "allow_unknown", False)),
    )


# A run's tours mostly hold the same map, and so share one array.
@lru_cache(maxsize=4)
def _unpacked(field: str, cells: bytes, width: int, height: int) -> NDArray[np.bool_]:
    check_size(width, height)
    size, stream = -(-width * height // 8), zlib.decompressobj()
    try:
        bits = stream.decompress(cells, size + 1)
    except zlib.error:
        raise InputError(f"{field} is not zlib data") from None
    if len(bits) != size or not stream.eof:
        raise InputError(f"{field} must unpack to {size:,} bytes, for {width} x {height} cells")
    flat = np.unpackbits(np.frombuffer(bits, np.uint8), count=width * height)
    blocked = flat.view(np.bool_).reshape(height, width)
    blocked.flags.writeable = False
    return blocked
