"""The one way to write a file: check its path first, and never leave half of one."""

import csv
import io
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import combinations
from pathlib import Path
from typing import BinaryIO

from precorbits.errors import InputError, PrecorbitsError

PathLike = str | os.PathLike[str]

_postponed: ContextVar[list[PrecorbitsError] | None] = ContextVar("postponed", default=None)


def check_writable(path: PathLike) -> None:
    """Refuse a path that cannot be written, before any long work is spent on it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file must be given by its path, not by {type(path).__name__}.")
    name = os.fspath(path)
    if not name or "\0" in name:
        raise InputError(f"Cannot write {name!r}: it is no file's name.", "Name a file.")
    # Path would drop a final slash or dot.
    if os.path.basename(name) in ("", ".", "..") or os.path.isdir(name):  # noqa: PTH112, PTH119
        raise InputError(f"Cannot write {name}: it is a folder.", "Name a file.")
    if _standard_stream(path) is not None:
        return
    with failures_named(path):
        with suppress(FileNotFoundError, NotADirectoryError):
            mode = Path(path).stat().st_mode
            # The mode is asked too, since the system lets root write anything.
            if not (mode & 0o222 and os.access(path, os.W_OK)):
                raise InputError(
                    f"Cannot write {name}: it is read-only.", "Make it writable, or name another."
                )
            if stat.S_ISSOCK(mode):
                raise InputError(f"Cannot write {name}: it is a socket.", "Name a file.")
        if is_stream(path):
            return
        target = Path(os.path.realpath(path))
        if not target.parent.is_dir():
            raise InputError(
                f"Cannot write {name}: its folder does not exist.", "Create the folder."
            )
        if not os.access(target.parent, os.W_OK):
            raise InputError(f"Cannot write {name}: no permission.", "Choose another folder.")


def check_paths(outputs: Mapping[str, PathLike | None], inputs: Mapping[str, object]) -> None:
    """Check all that one request will write. Keys are the names of the options, for messages.

    An input that names no file, such as a guess given as a point, is passed over.
    """
    written = {option: path for option, path in outputs.items() if path is not None}
    for path in written.values():
        check_writable(path)
    for (first, one), (second, other) in combinations(written.items(), 2):
        if _same_file(one, other) and not Path(one).is_char_device():
            raise InputError(
                f"{first} and {second} name the same output file.", "Give each its own."
            )
    for source, given in inputs.items():
        read = input_file(given)
        for option, path in written.items():
            if read is not None and _same_file(read, path):
                raise InputError(
                    f"{option} would replace {os.fspath(path)}, which {source} reads.",
                    "Name another file.",
                )


def input_file(given: object) -> Path | None:
    """Return the ordinary file that an argument names, if it names one."""
    with suppress(OSError, ValueError, RuntimeError):
        if isinstance(given, str | os.PathLike) and Path(given).expanduser().is_file():
            return Path(given).expanduser()
    return None


def is_stream(path: PathLike) -> bool:
    """Say whether this is a pipe, a device or our own output: written once, and never replaced."""
    with suppress(OSError):
        return not stat.S_ISREG(Path(path).stat().st_mode) or _standard_stream(path) is not None
    return False


@contextmanager
def atomic_file(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a binary stream whose contents replace `path` once the block has finished."""
    check_writable(path)
    with failures_named(path):
        if is_stream(path):
            with _open_stream(path) as stream:
                yield stream
            return
        target = Path(path).resolve()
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


def write_rows(rows: Iterable[Iterable[object]], path: PathLike) -> None:
    """Write a small table as CSV."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    with atomic_file(path) as stream:
        stream.write(text.getvalue().encode())


@contextmanager
def failures_named(path: PathLike, remedy: str = "") -> Iterator[None]:
    """Turn the system's refusal to write `path` into one line."""
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.", remedy) from error


@contextmanager
def postponing_failures() -> Iterator[list[PrecorbitsError]]:
    """Yield a list that collects the errors of each `may_fail`, for the caller to report."""
    failures: list[PrecorbitsError] = []
    token = _postponed.set(failures)
    try:
        yield failures
    finally:
        _postponed.reset(token)


def postponed_failures() -> list[PrecorbitsError] | None:
    """Return the errors collected so far, or None if errors are raised at once."""
    return _postponed.get()


@contextmanager
def may_fail() -> Iterator[None]:
    """Write a file whose failure, inside `postponing_failures`, must not cost the result."""
    try:
        yield
    except PrecorbitsError as error:
        if (failures := _postponed.get()) is None:
            raise
        failures.append(error)


def _same_file(first: PathLike, second: PathLike) -> bool:
    with suppress(OSError):
        return Path(first).samefile(second)
    return len({os.path.normcase(os.path.realpath(path)) for path in (first, second)}) == 1


def _standard_stream(path: PathLike) -> int | None:
    """Return 1 or 2 if standard output or error goes to this file, under whatever name."""
    for descriptor in (1, 2):
        with suppress(OSError):
            ours = os.fstat(descriptor)
            if ours.st_ino and os.path.samestat(ours, Path(path).stat()):
                return descriptor
    return None


def _open_stream(path: PathLike) -> BinaryIO:
    if (descriptor := _standard_stream(path)) is None:
        return Path(path).open("wb")
    # Opened again by name, a redirected output would be emptied, and then written over.
    if earlier := sys.stdout if descriptor == 1 else sys.stderr:
        earlier.flush()
    return os.fdopen(os.dup(descriptor), "wb")
