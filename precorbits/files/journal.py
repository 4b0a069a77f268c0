"""A CSV file that grows a row at a time, and from which an interrupted run resumes."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Context, Decimal, DecimalException
from hashlib import sha256
from pathlib import Path

from precorbits.calls import warn
from precorbits.errors import InputError
from precorbits.files.reading import read_text
from precorbits.files.writing import PathLike, atomic_file, failures_named, postponed_failures

MAX_BYTES = 2_000_000_000
ANOTHER_FILE = "Name another file, or delete this one to start again."

_DELIMITERS = ",;\t|"
_WHOLE_CHECK = re.compile(r"""(?:^|[,;\t|])\s*"?h[0-9a-f]{12}"?\s*(?:$|[,;\t|])""")


class Journal:
    """Rows of one line each. The last column of `header` is a checksum, which is added here."""

    def __init__(self, path: PathLike, header: Sequence[str], what: str) -> None:
        self._path, self._header, self._what = Path(path), list(header), what
        self._failed = False

    def write(self, rows: Iterable[Sequence[str]]) -> None:
        """Replace the file, atomically."""
        with atomic_file(self._path) as stream:
            stream.write(_line(self._header))
            stream.writelines(map(self._checked_line, rows))

    def restart(self, rows: Iterable[Sequence[str]]) -> None:
        """Replace the file during a run, so that new rows follow a whole line, in our form."""
        with self._during_run():
            self.write(rows)

    def append(self, row: Sequence[str]) -> None:
        """Put one more row on the disk."""
        if self._failed:  # the file may end in half a line
            return
        remedy = "Once that is mended, the same command finishes the rest."
        with self._during_run(), failures_named(self._path, remedy), self._path.open("ab") as file:
            file.write((b"" if file.tell() else _line(self._header)) + self._checked_line(row))
            file.flush()
            os.fsync(file.fileno())

    def read(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Yield each row with its line's number, for `check`. A last line cut short is no row."""
        *lines, last = self._text().split("\n")
        if _WHOLE_CHECK.search(last) or not lines:
            lines.append(last)
        return self._rows(lines)

    def check(self, number: int, row: dict[str, str]) -> None:
        """Take a row's checksum from it, and refuse the row if that does not fit."""
        if row.pop(self._header[-1]) != _checksum(row):
            raise self.altered(number, "has changed since it was written")

    def altered(self, number: int, fault: str) -> InputError:
        return InputError(
            f"Line {number} of {self._path} {fault}. A spreadsheet that saves the file may round "
            "its numbers, or turn fractions into dates.",
            "Restore the file, or delete the changed lines to have them computed again.",
        )

    @contextmanager
    def _during_run(self) -> Iterator[None]:
        """Where the results will be printed, a full disk is no reason to stop computing them."""
        try:
            yield
        except InputError as error:
            if postponed_failures() is None:
                raise
            if not self._failed:
                message = f"{error.cause} The run goes on, and tries the file again at its end."
                warn(message)
            self._failed = True

    def _checked_line(self, row: Sequence[str]) -> bytes:
        return _line([*row, _checksum(dict(zip(self._header, row, strict=False)))])

    def _text(self) -> str:
        """Read a file as we wrote it leniently, since a kill can cut a character in two."""
        header = _line(self._header)
        with suppress(OSError), self._path.open("rb") as stream:
            start = stream.read(len(header))
            if header.startswith(start) and self._path.stat().st_size <= MAX_BYTES:
                return (header + stream.read()).decode(errors="replace").replace("\r\n", "\n")
        return read_text(self._path, limit=MAX_BYTES, what=f"{self._what} file")

    def _rows(self, lines: Sequence[str]) -> Iterator[tuple[int, dict[str, str]]]:
        filled = [
            (number, line)
            for number, line in enumerate(lines, 1)
            if not re.fullmatch(r'[\s,;|"\x1a]*|sep=.', line)
        ]
        if not filled:
            return
        (first, top), *body = filled
        delimiter = max(_DELIMITERS, key=top.count)
        names = self._columns(first, self._split(first, top, delimiter))
        for number, line in body:
            texts = self._split(number, line, delimiter)
            if len(texts) != len(names):
                raise self.altered(number, f"has {len(texts)} cells, not {len(names)}")
            yield number, dict(zip(names, texts, strict=True))

    def _split(self, number: int, line: str, delimiter: str) -> list[str]:
        csv.field_size_limit(max(csv.field_size_limit(), len(line)))
        try:
            (texts,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        except csv.Error as error:
            raise self.altered(number, f"is not CSV ({error})") from None
        texts = [text.strip() for text in texts]
        while len(texts) > len(self._header) and not texts[-1]:
            texts.pop()
        return texts

    def _columns(self, number: int, names: list[str]) -> list[str]:
        """Return our name for each column. They may stand in any order."""
        by_folded = {name.casefold(): name for name in self._header}
        names = [n if n in self._header else by_folded.get(n.casefold(), n) for n in names]
        if sorted(names) == sorted(self._header):
            return names
        if self._header[-1] not in names:
            raise InputError(
                f"{self._path} exists, and line {number} is not the header of a {self._what}.",
                "Remove anything above the header, or name another file.",
            )
        extra = [name[:40] for name in names if name not in self._header]
        missing = [name for name in self._header if name not in names]
        fault = f"the column {extra[0]!r}" if extra else "a column twice"
        fault = f"no column {missing[0]!r}" if missing else fault
        raise InputError(
            f"{self._path} was made with other settings, or was edited: it has {fault}.",
            ANOTHER_FILE,
        )


def digest(text: str) -> str:
    """Return a short fingerprint. Its first letter keeps spreadsheets from reading a number."""
    return "h" + sha256(text.encode()).hexdigest()[:12]


def plain_number(text: str) -> str:
    """Spell a decimal in one way, however a spreadsheet spelt it. Other text stays as it is."""
    if not re.fullmatch(r"[+-]?[0-9]*[.,]?[0-9]+(?:[eE][+-]?[0-9]{1,6})?", text):
        return text
    with suppress(DecimalException):
        number = Decimal(text.replace(",", ".")).normalize(Context(prec=len(text)))
        return format(number, "f" if -5 < number.adjusted() < 16 else "e")
    return text


def _checksum(row: dict[str, str]) -> str:
    return digest("\n".join(f"{name}={plain_number(row[name])}" for name in sorted(row)))


def _line(texts: Sequence[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(texts)
    return line.getvalue().encode()
