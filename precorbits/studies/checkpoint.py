"""Keep the finished rows of `greene` or `follow` in its `out` file, until the whole is written.

An unfinished file has three further columns: a digest of the request, the row's exact content, and
a checksum. As in a scan, a row whose checksum fits is trusted. docs/reference/formats.md says more.
"""

import json
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from flint import arb

from precorbits.calls import warn
from precorbits.errors import InputError
from precorbits.files.journal import Journal, digest
from precorbits.files.lock import sole_writer
from precorbits.files.writing import PathLike, check_writable, failures_named, is_stream, write_rows
from precorbits.maps.base import Map
from precorbits.studies.scan.plan import exact_spelling

_FORMAT = 1
_REQUEST, _STATE, _CHECK = "resume.request", "resume.state", "resume.check"
_SNIFFED_BYTES = 1 << 16


class Checkpoint:
    """The finished rows by key, each with a state: JSON's types, and balls. Here, no file."""

    def __init__(self) -> None:
        self.states: dict[str, Any] = {}
        self.spellers: dict[str, Callable[[], Sequence[str]]] = {}

    def keep(self, key: str, cells: Callable[[], Sequence[str]], state: Any) -> None:
        """Record a finished row, or a later state of one."""
        self.spellers[key] = cells


class _InFile(Checkpoint):
    def __init__(self, path: PathLike, header: Sequence[str], request: str) -> None:
        super().__init__()
        self._path, self._request = Path(path), request
        self._header = [*header, _REQUEST, _STATE, _CHECK]
        self._journal = Journal(path, self._header, "run")
        self._rows: dict[str, list[str]] = {}
        self._started = False
        self._foreign = _is_unfinished(self._path) and not self._read()
        self._previous: Path | None = None

    def _read(self) -> bool:
        """Take up the file's rows, if every one is intact and of this request."""
        rows, states = {}, {}
        try:
            for number, row in self._journal.read():
                self._journal.check(number, row)
                if row[_REQUEST] != self._request:
                    return False
                key, state = json.loads(row[_STATE], object_hook=_ball_from_json)
                rows[key], states[key] = [row[name] for name in self._header[:-1]], state
        except (ValueError, TypeError):  # InputError is a ValueError
            return False
        self._rows, self.states = rows, states
        return True

    def keep(self, key: str, cells: Callable[[], Sequence[str]], state: Any) -> None:
        content = json.dumps([key, state], default=_ball_to_json, separators=(",", ":"))
        known = self._rows.get(key)
        if known is not None and known[-1] == content:
            return
        self._rows[key] = [*(" ".join(cell.split()) for cell in cells()), self._request, content]
        if self._started and known is None:
            self._journal.append(self._rows[key])
            return
        # The old file is touched only now, so that a request that is refused costs nothing.
        if self._foreign:
            self._set_aside()
        elif not self._started and not self.states:
            self._save_previous()
        self._journal.restart(self._rows.values())
        self._started, self._foreign = True, False

    def finish(self) -> None:
        """Drop the copy of the earlier file, if the whole table has now taken its place."""
        if self._previous is not None and not _is_unfinished(self._path):
            with suppress(OSError):
                self._previous.unlink()

    def _free_name(self, word: str) -> Path:
        target = self._path.resolve()
        names = (f"{target.stem[:50]}.{word}-{number}.csv" for number in count(1))
        return next(path for path in map(target.with_name, names) if not os.path.lexists(path))

    def _save_previous(self) -> None:
        """An interrupted run must not cost a finished table that it was to replace."""
        with suppress(OSError):
            if self._path.stat().st_size:
                self._previous = self._free_name("previous")
                shutil.copy(self._path, self._previous)

    def _set_aside(self) -> None:
        with failures_named(self._path), suppress(FileNotFoundError):
            aside = self._free_name("unfinished")
            self._path.resolve().rename(aside)
            warn(
                f"{self._path} held an unfinished run that has other settings, or was edited. "
                f"It is now {aside}, and this run starts from the beginning."
            )


@contextmanager
def checkpoint_at(
    out: PathLike | None, header: Sequence[str], map: Map, *settings: object
) -> Iterator[Checkpoint]:
    """Lock `out`, and yield what it holds of this request. Write the finished table in the block.

    `map` and `settings`, which are compared as text, must be all that decides the rows.
    """
    if out is not None:
        check_writable(out)
    if out is None or is_stream(out):
        checkpoint = Checkpoint()
        try:
            yield checkpoint
        except KeyboardInterrupt:  # a pipe is written once, so it has had nothing yet
            if out is not None and checkpoint.spellers:
                with suppress(InputError):
                    write_rows([header, *(cells() for cells in checkpoint.spellers.values())], out)
            raise
        return
    definition = {key: part for key, part in map.definition().items() if key != "name"}
    values = {name: text if ".." in text else exact_spelling(text) for name, text in map.settings}
    request = [header, definition, values, settings]
    with sole_writer(out):
        known_by = digest(json.dumps(request, sort_keys=True, default=str))
        in_file = _InFile(out, header, f"format-{_FORMAT}-{known_by}")
        yield in_file
        in_file.finish()


def _is_unfinished(path: Path) -> bool:
    with suppress(OSError), path.open("rb") as stream:
        return _CHECK.encode() in stream.read(_SNIFFED_BYTES).replace(b"\0", b"")  # UTF-16 too
    return False


def _ball_to_json(ball: arb) -> dict[str, list[str]]:
    """Decimals would widen the ball, and so change the digits that a resumed run prints."""
    return {"arb.parts": [hex(int(n)) for part in (ball.mid(), ball.rad()) for n in part.man_exp()]}


def _ball_from_json(table: dict[str, Any]) -> Any:
    if "arb.parts" not in table:
        return table
    numbers = [int(text, 16) for text in table["arb.parts"]]
    middle, (mantissa, exponent) = arb((numbers[0], numbers[1])), numbers[2:]
    radius = arb((mantissa, exponent))
    # Arb rounds a radius up even when it is exact, so one just below may give it back unchanged.
    ball = arb(middle, arb(((mantissa << 64) - 1, exponent - 64)))
    return ball if ball.rad() == radius else arb(middle, radius)
