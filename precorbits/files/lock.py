"""Keep two runs from writing one file. The system frees the lock however its holder ends."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from precorbits.errors import InputError
from precorbits.files.journal import digest
from precorbits.files.writing import PathLike, failures_named


@contextmanager
def sole_writer(path: PathLike, what: str = "run") -> Iterator[None]:
    """Hold a lock on a hidden file beside `path`, which itself gets replaced."""
    target = Path(path).resolve()
    beside = target.with_name(f".precorbits-{digest(ascii(target.name))}.lock")
    while True:
        with failures_named(path):
            stream = beside.open("ab")
        with stream:
            if not _take(stream):
                raise InputError(
                    f"Another {what} is writing {path}.",
                    "Wait until it ends, or name another file.",
                )
            if not _is_at(stream, beside):  # its last holder removed it while we opened it
                continue
            try:
                yield
            finally:
                with suppress(OSError):
                    beside.unlink()
            return


def _take(stream: BinaryIO) -> bool:
    """Return False only if another process holds the lock. Some file systems have no locks."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)
    return True


def _is_at(stream: BinaryIO, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(stream.fileno()), path.stat())
    except FileNotFoundError:
        return False
