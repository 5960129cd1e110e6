"""Writes that leave either the old file or the whole new one."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from irg_planner.io.messages import PathLike, naming


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a new file beside `path`, with its suffix, which becomes `path` if all goes well."""
    with naming(f"cannot write {path}"):
        if is_stream(Path(path)):
            yield Path(path)
            return
        final = Path(os.path.realpath(path))
        draft = _new_draft(final)
        try:
            yield draft
            with draft.open("rb") as written:
                os.fsync(written.fileno())
            if final.exists():
                shutil.copymode(final, draft)
            draft.replace(final)
        finally:
            draft.unlink(missing_ok=True)


def write_bytes(path: PathLike, data: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode("utf-8", "backslashreplace"))


def check_writable(path: PathLike) -> None:
    """Raise now the `InputError` that writing would raise after the work is done."""
    with naming(f"cannot write {path}"):
        if not is_stream(Path(path)):
            _new_draft(Path(os.path.realpath(path))).unlink()


def is_stream(path: Path) -> bool:
    """Devices and pipes, such as /dev/stdout, are written to and never replaced."""
    return path.is_char_device() or path.is_fifo()


def _new_draft(final: Path) -> Path:
    if final.is_dir():
        raise OSError(errno.EISDIR, "it is a folder")
    if final.exists() and not os.access(final, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    final.parent.mkdir(parents=True, exist_ok=True)
    draft = final.with_name(f".irg-{secrets.token_hex(6)}{final.suffix}")
    draft.touch(exist_ok=False)
    return draft
