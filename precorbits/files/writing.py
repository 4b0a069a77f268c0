"""Write files so that a failure or Ctrl-C never leaves half of one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from precorbits.errors import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before any long work is spent on it."""
    target = Path(os.path.realpath(path))
    if os.path.isdir(target):  # noqa: PTH112  (Path.is_dir raises on an overlong name)
        raise InputError(f"Cannot write {path}: it is a folder.", "Name a file.")
    if not os.path.isdir(target.parent):  # noqa: PTH112
        raise InputError(f"Cannot write {path}: its folder does not exist.", "Create the folder.")
    if not os.access(target.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: no permission.", "Choose another folder.")


@contextmanager
def atomic_file(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a binary stream whose contents replace `path` once the block has finished."""
    given = Path(path)
    try:
        if given.exists() and not given.is_file() and not given.is_dir():
            with given.open("wb") as stream:  # a pipe or a device must not be replaced
                yield stream
            return
        check_writable(path)
        target = given.resolve()
        draft = target.with_name(f".precorbits-{secrets.token_hex(6)}.tmp")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
