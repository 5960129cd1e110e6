"""A map's image as the grey values that map_server sees."""

import warnings
from io import BytesIO
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from irg_planner.io.maps.grid import check_size
from irg_planner.io.text import read_bytes
from irg_planner.model import InputError
from irg_planner.model.floor_map import MAX_CELLS

# Named, since Pillow would hand some other formats to outside programs.
_FORMATS = ("PPM", "PNG", "BMP", "GIF", "JPEG", "TIFF")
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
    colours = np.asarray(image.convert("RGB"))
    # GraphicsMagick rounds the luma to 16 bits, and then rounds down to 8.
    luma = np.zeros(colours.shape[:2], np.int32)
    for channel, weight in enumerate((299, 587, 114)):
        luma += colours[..., channel] * np.int32(weight * _SIXTEEN_BITS)
    return ((luma + 500) // (1000 * _SIXTEEN_BITS)).astype(np.uint8)


def _transparent(image: Image.Image) -> NDArray[np.bool_] | None:
    if "A" not in image.mode and "transparency" not in image.info:
        return None
    if image.mode.startswith("I"):
        return np.asarray(image) == image.info["transparency"]
    return np.asarray(image.convert("RGBA").getchannel("A")) < 255
