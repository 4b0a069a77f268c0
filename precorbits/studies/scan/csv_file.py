"""The CSV file of a scan (docs/guides/scan.md), which every later version must read."""

import csv
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from decimal import Context, Decimal, DecimalException
from pathlib import Path

from precorbits.errors import InputError
from precorbits.files.reading import read_text
from precorbits.files.writing import PathLike, atomic_file
from precorbits.studies.scan.plan import FORMAT, Plan, Point, brief, digest
from precorbits.studies.scan.result import Cell, axis_decimals

MAX_BYTES = 2_000_000_000

# No parameter can have these names: each is reserved, or is no identifier.
_RESULTS = {
    "error": "error",
    "status": "status",
    "rotation": "rotation",
    "crossing.mid": "crossing_mid",
    "crossing.rad": "crossing_rad",
    "previous.rotation": "previous_rotation",
    "previous.estimate": "previous",
}
_SETTINGS, _CHECK = "scan.settings", "scan.check"
_DELIMITERS = ",;\t|"
_WHOLE_CHECK = re.compile(r"""(?:^|[,;\t|])\s*"?h[0-9a-f]{12}"?\s*(?:$|[,;\t|])""")
_ANOTHER_FILE = "Name another file, or delete this one to start again."
_CAUSES = {
    "map-digest": "another map",
    "last-convergents": "another rotation number or longest period",
    "residue": "another residue",
}


class Table:
    """The file of one plan. Each row carries its settings, and a checksum as its last cell."""

    def __init__(self, plan: Plan, path: PathLike) -> None:
        self._path = Path(path)
        self._grid = list(plan.grid)
        self._fields = {plan.vary: "estimate", **_RESULTS}
        self._header = [*self._grid, *self._fields, _SETTINGS, _CHECK]
        self._settings = plan.settings()
        self._decimals = [axis_decimals(axis) for axis in plan.grid.values()]
        self._exact = [{brief(text): text for text in axis} for axis in plan.grid.values()]

    def write(self, cells: Iterable[Cell]) -> None:
        """Replace the file, atomically."""
        with atomic_file(self._path) as stream:
            stream.write(_line(self._header))
            stream.writelines(_line(self._row(cell)) for cell in cells)

    def append(self, cell: Cell) -> None:
        """Put one more row on the disk."""
        try:
            with self._path.open("ab") as stream:
                stream.write(
                    (b"" if stream.tell() else _line(self._header)) + _line(self._row(cell))
                )
                stream.flush()
                os.fsync(stream.fileno())
        except OSError as error:
            raise InputError(
                f"Cannot write {self._path}: {error.strerror or error}.",
                "Once that is mended, the same command finishes the rest.",
            ) from error

    def read(self) -> dict[Point, Cell]:
        """Return the finished cells. A last line that was cut short is no cell."""
        *lines, last = self._text().split("\n")
        if _WHOLE_CHECK.search(last) or not lines:
            lines.append(last)
        cells: dict[Point, Cell] = {}
        for number, row in self._rows(lines):
            cell = self._cell(number, row)
            cells.setdefault(cell.point, cell)
        return cells

    def _row(self, cell: Cell) -> list[str]:
        place = {name: brief(text) for name, text in zip(self._grid, cell.point, strict=True)}
        row = [decimals[text] for decimals, text in zip(self._decimals, cell.point, strict=True)]
        row += [getattr(cell, field) for field in self._fields.values()]
        row.append(" ".join(f"{key}={text}" for key, text in (self._settings | place).items()))
        return [*row, _checksum(dict(zip(self._header, row, strict=False)))]

    def _text(self) -> str:
        """Read a file as we wrote it leniently, since a kill can cut a character in two."""
        header = _line(self._header)
        with suppress(OSError), self._path.open("rb") as stream:
            start = stream.read(len(header))
            if header.startswith(start) and self._path.stat().st_size <= MAX_BYTES:
                return (header + stream.read()).decode(errors="replace").replace("\r\n", "\n")
        return read_text(self._path, limit=MAX_BYTES, what="scan file")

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
                raise self._altered(number, f"has {len(texts)} cells, not {len(names)}")
            yield number, dict(zip(names, texts, strict=True))

    def _split(self, number: int, line: str, delimiter: str) -> list[str]:
        try:
            (texts,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        except csv.Error as error:
            raise self._altered(number, f"is not CSV ({error})") from None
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
        if _CHECK not in names:
            raise InputError(
                f"{self._path} exists, and line {number} is not the header of a scan.",
                "Remove anything above the header, or name another file.",
            )
        extra = [name[:40] for name in names if name not in self._header]
        missing = [name for name in self._header if name not in names]
        fault = f"the column {extra[0]!r}" if extra else "a column twice"
        fault = f"no column {missing[0]!r}" if missing else fault
        raise InputError(
            f"{self._path} was made with other settings, or was edited: it has {fault}.",
            _ANOTHER_FILE,
        )

    def _cell(self, number: int, row: dict[str, str]) -> Cell:
        settings = dict(pair.partition("=")[::2] for pair in row[_SETTINGS].split())
        version = settings.get("scan-format", "")
        if re.fullmatch("[0-9]{1,9}", version) and int(version) > FORMAT:
            raise InputError(f"{self._path} has the later format {version}.", "Upgrade precorbits.")
        if row.pop(_CHECK) != _checksum(row):
            raise self._altered(number, "has changed since it was written")
        for key in (*self._settings, *settings):
            theirs, ours = settings.get(key, "unset"), self._settings.get(key, "unset")
            if key not in self._grid and theirs != ours:
                cause = _CAUSES.get(key, f"another value of {key}")
                detail = "" if key == "map-digest" else f" ({theirs}, not {ours})"
                raise self._other_settings(cause + detail)
        point = []
        for name, exact in zip(self._grid, self._exact, strict=True):
            if settings.get(name) not in exact:
                raise self._other_settings(f"another grid (it has {name}={settings.get(name)})")
            point.append(exact[settings[name]])
        results = {field: plain_number(row[column]) for column, field in self._fields.items()}
        return Cell(point=tuple(point), **results)

    def _other_settings(self, cause: str) -> InputError:
        return InputError(f"{self._path} was made with other settings: {cause}.", _ANOTHER_FILE)

    def _altered(self, number: int, fault: str) -> InputError:
        return InputError(
            f"Line {number} of {self._path} {fault}. A spreadsheet that saves the file may round "
            "its numbers, or turn fractions into dates.",
            "Restore the file, or delete the changed lines to have them computed again.",
        )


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
