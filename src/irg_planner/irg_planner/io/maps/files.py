"""map_server's YAML files, read as Nav2 Jazzy reads them."""

import dataclasses
import os
import stat
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from irg_planner.io import atomic
from irg_planner.io.document import read_document, write_document
from irg_planner.io.maps.grid import FREE, OCCUPIED, UNKNOWN, Grid, floor_map, yaw_warnings
from irg_planner.io.messages import InputWarning, PathLike, brief, naming, suggestion
from irg_planner.io.schema import Id, Section, parse
from irg_planner.model import FloorMap, InputError
from irg_planner.model.validation import finite_number, vector

_MODES = ("trinary", "scale", "raw")
_IMAGE_SUFFIXES = (".pgm", ".pnm", ".ppm", ".png", ".bmp", ".gif", ".jpg", ".jpeg", ".tif", ".tiff")
_SAVED_FREE, _SAVED_UNKNOWN, _SAVED_OCCUPIED = 254, 205, 0  # the greys that map_saver writes

# map_server takes a number in quotes too.
_Number = Annotated[float, Field(strict=False)]


class _Description(Section):
    image: Id
    resolution: _Number
    origin: list[_Number]
    negate: Any
    occupied_thresh: _Number
    free_thresh: _Number
    mode: str = "trinary"


def read_map(path: PathLike, clearance: float, allow_unknown: bool = False) -> FloorMap:
    """Read a map_server YAML file. Occupied cells are blocked, and unknown ones unless allowed.

    What is doubtful in it comes as an `InputWarning`.
    """
    grid = read_grid(path)
    for doubt in grid.warnings:
        warnings.warn(f"{path}: {doubt}", InputWarning, stacklevel=2)
    return dataclasses.replace(floor_map(grid, clearance), allow_unknown=allow_unknown)


def read_grid(path: PathLike, is_mask: bool = False) -> Grid:
    """The grid that map_server would publish for the YAML file of a map or of a keep-out mask."""
    from irg_planner.io.maps.image import read_image  # Pillow is slow to load.

    file = Path(os.path.expanduser(path))  # noqa: PTH111 (Path's raises on a name such as ~old)
    with naming(path):
        if file.suffix.lower() in _IMAGE_SUFFIXES:
            raise InputError("this is an image; give the map's YAML file, which names it")
        description = parse(_Description, read_document(_plain_file(file)), open_ended=True)
        # The yaw is ignored, so it may be the -nan that ROS 1's map_saver can write.
        x, y, _ = vector(
            "origin", [*description.origin[:2], *[0.0] * len(description.origin[2:])], 3
        )
        values = _values_of_greys(description)
        if not description.image:
            raise InputError("image must name a file")
        image = _image_of(file, description)
        with naming(f"image {brief(description.image)}"):
            grey, transparent = read_image(_plain_file(image))
        cells = values[grey]
        if transparent is not None and description.mode.lower() != "raw":
            cells[transparent] = UNKNOWN
        doubts = yaw_warnings(description.origin[2])
        if image != file.parent / description.image:
            doubts += (f"image {description.image} is missing, so {image} is read in its place",)
        if not is_mask:
            doubts += _unexplored_warnings(description, grey, cells)
        found = file.parent.resolve() / file.name
        return Grid(cells[::-1], description.resolution, (x, y), str(found), doubts)


def files_of(floor: FloorMap | None) -> list[str]:
    """The YAML file and the image that a map came from, which no output may replace."""
    if floor is None or floor.file is None:
        return []
    with suppress(InputError, OSError):
        file = _plain_file(Path(floor.file))
        description = parse(_Description, read_document(file), open_ended=True)
        return [floor.file, str(_image_of(file, description))]
    return [floor.file]


def write_map(floor: FloorMap, path: PathLike) -> None:
    """Write a YAML file that map_server loads, and beside it a PNG image of the same name."""
    from PIL import Image

    image = Path(path).with_suffix(".png")
    grey = np.where(floor.blocked[::-1], np.uint8(_SAVED_OCCUPIED), np.uint8(_SAVED_FREE))
    if floor.unknown is not None:
        grey[floor.unknown[::-1]] = _SAVED_UNKNOWN
    with atomic.replacing(image) as draft:
        Image.fromarray(grey).save(draft, "PNG")
    frame = {"resolution": floor.resolution, "origin": [*floor.origin, 0.0]}
    reading = {"mode": "trinary", "negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    write_document({"image": image.name, **frame, **reading}, path)


def _image_of(file: Path, description: _Description) -> Path:
    """A map that was copied from another machine may still name its image's place there."""
    named = file.parent / description.image
    beside = file.parent / named.name
    is_lost = Path(description.image).is_absolute() and not os.path.exists(named)  # noqa: PTH110
    return beside if is_lost and os.path.isfile(beside) else named  # noqa: PTH113 (Path's raise)


def _plain_file(path: Path) -> Path:
    """A goal may name any path, and reading a pipe would never end."""
    if "\0" in str(path) or not stat.S_ISREG(path.stat().st_mode):
        raise InputError("this is not a file")
    return path


def _values_of_greys(description: _Description) -> NDArray[np.int8]:
    """The cell for each of the 256 greys. As in Nav2, 32 bits decide a grey on a threshold."""
    mode, greys = description.mode.lower(), np.arange(256, dtype=np.float32)
    if mode not in _MODES:
        raise InputError(f"mode is {brief(description.mode)}; {suggestion(mode, _MODES)}")
    free = finite_number("free_thresh", description.free_thresh)
    occupied = finite_number("occupied_thresh", description.occupied_thresh)
    occupancy = greys / 255 if _is_negated(description.negate) else 1 - greys / 255
    if mode == "raw":
        return np.where(greys <= OCCUPIED, greys, UNKNOWN).astype(np.int8)
    values = np.full(256, UNKNOWN, np.int8)
    values[occupancy >= np.float32(occupied)] = OCCUPIED
    values[occupancy <= np.float32(free)] = FREE
    if mode == "scale":
        between = values == UNKNOWN
        share = (occupancy[between] - np.float32(free)) / np.float32(occupied - free)
        values[between] = np.floor((share * 100).astype(float) + 0.5)
    return values


def _is_negated(given: Any) -> bool:
    word = str(given).lower()
    if word in ("true", "yes", "y", "on", "false", "no", "n", "off"):
        return word in ("true", "yes", "y", "on")
    try:
        return int(word) != 0
    except ValueError:
        raise InputError(f"negate must be 0, 1, true or false, but is {brief(given)}") from None


def _unexplored_warnings(
    description: _Description, grey: NDArray[np.uint8], cells: NDArray[np.int8]
) -> tuple[str, ...]:
    if not (count := np.count_nonzero((grey == _SAVED_UNKNOWN) & (cells == FREE))):
        return ()
    return (
        f"{count:,} cells of grey {_SAVED_UNKNOWN}, which map_saver writes for unexplored space, "
        f"are free at free_thresh {description.free_thresh:g}; 0.196 would keep the robot out",
    )
