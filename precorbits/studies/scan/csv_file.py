"""The CSV file of a scan (docs/guides/scan.md), which every later version must read."""

import re
from collections.abc import Iterable

from precorbits.errors import InputError
from precorbits.files.journal import ANOTHER_FILE, Journal, plain_number
from precorbits.files.writing import PathLike
from precorbits.studies.scan.plan import FORMAT, Plan, Point, brief
from precorbits.studies.scan.result import Cell, axis_decimals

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
_CAUSES = {
    "map-digest": "another map",
    "last-convergents": "another rotation number or longest period",
    "residue": "another residue",
}


class Table:
    """The file of one plan. Each row carries its settings, and a checksum as its last cell."""

    def __init__(self, plan: Plan, path: PathLike) -> None:
        self._path = path
        self._grid = list(plan.grid)
        self._fields = {plan.vary: "estimate", **_RESULTS}
        self._journal = Journal(path, [*self._grid, *self._fields, _SETTINGS, _CHECK], "scan")
        self._settings = plan.settings()
        self._decimals = [axis_decimals(axis) for axis in plan.grid.values()]
        self._exact = [{brief(text): text for text in axis} for axis in plan.grid.values()]

    def write(self, cells: Iterable[Cell]) -> None:
        """Replace the file, atomically."""
        self._journal.write(map(self._row, cells))

    def append(self, cell: Cell) -> None:
        """Put one more row on the disk."""
        self._journal.append(self._row(cell))

    def read(self) -> dict[Point, Cell]:
        """Return the finished cells. A last line that was cut short is no cell."""
        cells: dict[Point, Cell] = {}
        for number, row in self._journal.read():
            cell = self._cell(number, row)
            cells.setdefault(cell.point, cell)
        return cells

    def resume(self) -> dict[Point, Cell]:
        """Return the finished cells, and make the file ready for more."""
        cells = self.read()
        self._journal.restart(map(self._row, cells.values()))
        return cells

    def _row(self, cell: Cell) -> list[str]:
        place = {name: brief(text) for name, text in zip(self._grid, cell.point, strict=True)}
        row = [decimals[text] for decimals, text in zip(self._decimals, cell.point, strict=True)]
        row += [getattr(cell, field) for field in self._fields.values()]
        row.append(" ".join(f"{key}={text}" for key, text in (self._settings | place).items()))
        return row

    def _cell(self, number: int, row: dict[str, str]) -> Cell:
        settings = dict(pair.partition("=")[::2] for pair in row[_SETTINGS].split())
        version = settings.get("scan-format", "")
        if re.fullmatch("[0-9]{1,9}", version) and int(version) > FORMAT:
            raise InputError(f"{self._path} has the later format {version}.", "Upgrade precorbits.")
        self._journal.check(number, row)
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
        return InputError(f"{self._path} was made with other settings: {cause}.", ANOTHER_FILE)
