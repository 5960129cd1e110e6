"""A file that is packed with gzip, or alone in a zip archive."""

import gzip
import io
import zipfile
import zlib

from irg_planner.io.messages import brief
from irg_planner.io.text import Budget, read_stream
from irg_planner.model import InputError

ZIP_MAGIC = b"PK\x03\x04"
_GZIP_MAGIC = b"\x1f\x8b"
_XLS_MAGIC = b"\xd0\xcf\x11\xe0"


def unpacked(data: bytearray, budget: Budget) -> bytearray:
    """What `data` holds, or itself if it is not packed."""
    if data.startswith(_XLS_MAGIC):
        raise InputError("this spreadsheet is .xls, or has a password; save it as .xlsx or .csv")
    try:
        if data.startswith(_GZIP_MAGIC):
            with gzip.open(io.BytesIO(data)) as file:
                return read_stream(file, budget)
        if data.startswith(ZIP_MAGIC):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return _only_file(archive, budget)
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"this archive or spreadsheet cannot be unpacked ({error})") from None
    return data


def _only_file(archive: zipfile.ZipFile, budget: Budget) -> bytearray:
    names = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]
    if len(names) != 1:
        raise InputError(
            f"this archive or spreadsheet holds {brief(names)}; unpack it, or save it as .xlsx"
        )
    with archive.open(names[0]) as file:
        return read_stream(file, budget)
