"""Finds a bag's storage files, and makes each fit to open: unpacked, and mended if cut short."""

import re
import shutil
import sqlite3
import struct
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from irg_planner.io.document import read_document
from irg_planner.model import InputError

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_SQLITE_MAGIC = b"SQLite format 3"
_ROS1_MAGIC = b"#ROSBAG"
_SUFFIXES = (".mcap", ".db3", ".zstd")
_MCAP_RECORD = struct.Struct("<BQ")
_MCAP_DATA_END = 0x0F
_MCAP_FOOTER_WITHOUT_INDEX = _MCAP_RECORD.pack(0x02, 20) + bytes(20) + _MCAP_MAGIC
_LARGEST_MESSAGE = 256 * 2**20
_SPARE_DISK = 512 * 2**20

Report = Callable[[str], None]


def is_bag(path: Path) -> bool:
    if path.is_dir() or path.name == "metadata.yaml" or path.suffix.lower() in _SUFFIXES:
        return True
    magics = (_MCAP_MAGIC, _SQLITE_MAGIC, ZSTD_MAGIC, _ROS1_MAGIC)
    return path.is_file() and _head(path).startswith(magics)


def is_ros1_bag(path: Path) -> bool:
    return path.is_file() and _head(path).startswith(_ROS1_MAGIC)


def storage_files(path: Path, damaged: Report) -> list[Path]:
    """A bare file, or a folder's files in the order of their numbers."""
    path.stat()
    if path.name == "metadata.yaml":
        path = path.parent
    if not path.is_dir():
        return [path]
    files = [file for file in path.iterdir() if file.suffix in _SUFFIXES and file.is_file()]
    # While it compresses, the recorder keeps both forms of a file.
    files = [file for file in files if file.with_suffix("") not in files]
    if not files:
        raise InputError("this folder is not a bag: it has no .mcap or .db3 file")
    try:
        listed = read_document(path / "metadata.yaml")["rosbag2_bagfile_information"]
        names = [Path(name).name for name in listed["relative_file_paths"]]
    except (OSError, InputError, LookupError, TypeError):
        damaged("metadata.yaml is missing or broken, as when a recorder is killed")
    else:
        for name in names:
            if not any(name in (file.name, file.stem, f"{file.name}.zstd") for file in files):
                damaged(f"{name} is missing")
    return sorted(files, key=lambda file: re.sub(r"[0-9]+", lambda n: n[0].zfill(9), file.name))


def openable(file: Path, scratch: Path, damaged: Report) -> Path:
    """`file`, or a repaired copy, under a name in `scratch` from which rosbags tells its format."""
    scratch.mkdir()
    source = file.resolve()
    if _head(source).startswith(ZSTD_MAGIC):
        source = scratch / "unpacked"
        if not _unpack(file, source):
            damaged(f"{file.name} is cut short")
    head = _head(source)
    if head.startswith(_ROS1_MAGIC):
        raise InputError("this is a ROS 1 bag, which only irg import reads; use rosbags-convert")
    if not head.startswith((_MCAP_MAGIC, _SQLITE_MAGIC)):
        raise InputError(f"{file.name} is {'not an MCAP or sqlite3 file' if head else 'empty'}")
    ready = scratch / ("bag.mcap" if head.startswith(_MCAP_MAGIC) else "bag.db3")
    journal = Path(f"{source}-wal")
    if ready.suffix == ".mcap" and not _has_end(source):
        damaged(f"{file.name} is cut short")
        _close_mcap(source, ready)
    elif journal.is_file() and journal.stat().st_size:
        _apply_journal(source, journal, ready)
    else:
        ready.symlink_to(source)
    return ready


def unpack_message(data: bytes) -> bytes:
    """Undo per-message compression. A bare file does not declare it, but CDR never starts so."""
    if data[:4] != ZSTD_MAGIC:
        return data
    return zstd.ZstdDecompressor().decompress(data, _LARGEST_MESSAGE)


def _head(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(16)


def _has_end(file: Path) -> bool:
    with file.open("rb") as stream:
        stream.seek(max(file.stat().st_size - len(_MCAP_MAGIC), 1))
        return stream.read() == _MCAP_MAGIC


def _unpack(file: Path, copy: Path) -> bool:
    """Returns whether the file was whole."""
    room = shutil.disk_usage(copy.parent).free - _SPARE_DISK
    with zstd.open(file, "rb") as packed, copy.open("wb") as plain:
        try:
            while block := packed.read1(2**20):
                if plain.write(block) + plain.tell() > room:
                    raise InputError(f"no room to unpack {file.name}; set TMPDIR to a larger disk")
        except (EOFError, zstd.ZstdError):
            return False
    return True


def _close_mcap(source: Path, copy: Path) -> None:
    """Keep the whole records, and end them as a file without an index."""
    shutil.copyfile(source, copy)
    size, end = copy.stat().st_size, len(_MCAP_MAGIC)
    with copy.open("r+b") as stream:
        while end + _MCAP_RECORD.size <= size:
            stream.seek(end)
            kind, length = _MCAP_RECORD.unpack(stream.read(_MCAP_RECORD.size))
            if kind in (0, _MCAP_DATA_END) or end + _MCAP_RECORD.size + length > size:
                break
            end += _MCAP_RECORD.size + length
        stream.seek(end)
        stream.write(_MCAP_FOOTER_WITHOUT_INDEX)
        stream.truncate()


def _apply_journal(source: Path, journal: Path, copy: Path) -> None:
    """A killed recorder leaves its last messages in the write-ahead log, which rosbags ignores."""
    shutil.copyfile(source, copy)
    shutil.copyfile(journal, f"{copy}-wal")
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
