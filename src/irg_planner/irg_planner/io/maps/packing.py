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


@lru_cache(maxsize=4)
def packed_cells(floor: FloorMap) -> bytes:
    """The message's `cells`."""
    return zlib.compress(np.packbits(floor.blocked).tobytes())


def map_from_message(message: Any, clearance: float = UNSET_CLEARANCE) -> FloorMap | None:
    """Read an irg_msgs/FloorMap, or give None if it has no cells. Its `file` is never opened.

    `clearance` stands in where the message leaves it unset.
    """
    if message is None or not (len(message.cells) or message.width or message.height):
        return None
    with naming("map"):
        blocked = _unpacked(bytes(message.cells), int(message.width), int(message.height))
    return FloorMap(
        blocked,
        message.resolution,
        (message.origin_x, message.origin_y),
        clearance if message.clearance == UNSET_CLEARANCE else message.clearance,
        may_leave_wall=bool(message.may_leave_wall),
    )


# A run's tours mostly hold the same map, and so share one array.
@lru_cache(maxsize=4)
def _unpacked(cells: bytes, width: int, height: int) -> NDArray[np.bool_]:
    check_size(width, height)
    size, stream = -(-width * height // 8), zlib.decompressobj()
    try:
        bits = stream.decompress(cells, size + 1)
    except zlib.error:
        raise InputError("cells is not zlib data") from None
    if len(bits) != size or not stream.eof:
        raise InputError(f"cells must unpack to {size:,} bytes, for {width} x {height} cells")
    flat = np.unpackbits(np.frombuffer(bits, np.uint8), count=width * height)
    blocked = flat.view(np.bool_).reshape(height, width)
    blocked.flags.writeable = False
    return blocked
