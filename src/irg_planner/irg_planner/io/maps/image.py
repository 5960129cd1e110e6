"""A map's image as the grey values that map_server sees."""

import math
import re
import warnings
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from irg_planner.io.maps.grid import check_size
from irg_planner.io.text import read_bytes
from irg_planner.model import InputError
from irg_planner.model.floor_map import MAX_CELLS

# Named, since Pillow would hand some other formats to outside programs.
_FORMATS = ("PPM", "PNG", "BMP", "GIF", "JPEG", "TIFF")
# Pillow reads these in Python, and would take a minute to find that a large one is cut short.
_SLOW_DECODERS = ("ppm", "ppm_plain")
_SIXTEEN_BITS = 257  # 65535 / 255


def read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    """The grey values, top row first, and which pixels are not opaque, if any can be."""
    data = bytes(read_bytes(path))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own limit on size is higher than ours.
            with Image.open(BytesIO(data), formats=_FORMATS) as image:
                check_size(*image.size)
                image.verify()  # Loading alone does not look at a PNG's checksums.
            with Image.open(BytesIO(data), formats=_FORMATS) as image:
                if image.tile[0][0] in _SLOW_DECODERS and image.mode != "1":
                    return _grey_of_netpbm(image, data), None
                return _grey(image), _transparent(image)
    except (InputError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise InputError(f"it has far more cells than the limit of {MAX_CELLS:,}") from None
    except UnidentifiedImageError:
        raise InputError("it is damaged, or is no PGM, PNG, BMP, GIF, JPEG or TIFF image") from None
    except Exception as error:  # Broken bytes raise errors of many kinds.
        raise InputError(f"it is damaged or cut short ({str(error)[:100]})") from None


def _grey(image: Image.Image) -> NDArray[np.uint8]:
    if image.mode == "F":
        raise InputError("its pixels are floating-point numbers; save it with 8 bits")
    if image.mode.startswith("I"):
        return (np.asarray(image).clip(0, 65535) // _SIXTEEN_BITS).astype(np.uint8)
    if image.mode in ("1", "L", "LA"):
        return np.asarray(image.convert("L"))
    return _luma(np.asarray(image.convert("RGB")), _SIXTEEN_BITS)


def _luma(pixels: np.ndarray, scale: float) -> NDArray[np.uint8]:
    """`scale` takes values to 16 bits. GraphicsMagick rounds to those, and then down to 8."""
    weights = np.array([0.299, 0.587, 0.114] if pixels.shape[2] == 3 else [1.0]) * scale
    return np.array([((row @ weights + 0.5) / _SIXTEEN_BITS).astype(np.uint8) for row in pixels])


def _grey_of_netpbm(image: Any, data: bytes) -> NDArray[np.uint8]:
    """One that is written as text, or whose white is not 255."""
    decoder, _, offset, (*_, white) = image.tile[0]
    shape = image.height, image.width, len(image.getbands())
    count = math.prod(shape)
    if decoder == "ppm":
        values = np.frombuffer(data, "u1" if white < 256 else ">u2", count, offset)
    else:
        text = re.sub(rb"#[^\r\n]*", b"", data[offset:])
        if text.translate(None, b"0123456789 \t\r\n") or not text.strip():
            raise ValueError("its pixels must be whole numbers")
        values = np.fromstring(text, np.int64, sep=" ")[:count]
    if len(values) < count or values.max() > white:
        raise ValueError(f"it must hold {count:,} values of up to {white}")
    return _luma(values.reshape(shape), 65535 / white)


def _transparent(image: Image.Image) -> NDArray[np.bool_] | None:
    if "A" not in image.mode and "transparency" not in image.info:
        return None
    if image.mode.startswith("I"):
        return np.asarray(image) == image.info["transparency"]
    return np.asarray(image.convert("RGBA").getchannel("A")) < 255
