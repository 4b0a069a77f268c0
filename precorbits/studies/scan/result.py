"""What `scan` returns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from flint import arb

from precorbits.arithmetic.text import enclosed_ball
from precorbits.maps.irrationals import read_irrational
from precorbits.results.display.records import Record, nearest_float, record
from precorbits.results.display.summary import Summarised
from precorbits.results.document import FORMAT
from precorbits.studies.scan.plan import Plan, Point, decimal_spelling, nearby

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import NDArray

OK = "ok"

Quantity = Literal["estimate", "error", "crossing", "previous"]


@dataclass(frozen=True, kw_only=True)
class Cell:
    """One cell of the grid, at the exact parameters `point`. A failed cell has only a `status`.

    `estimate` ± `error` is the extrapolated critical value, and is not proved. The residue of the
    convergent `rotation` is proved to cross the threshold within `crossing`. `previous` estimates
    the crossing of the convergent before it. Numbers are decimal text, as in the file.
    """

    point: Point
    estimate: str = ""
    error: str = ""
    status: str = OK
    rotation: str = ""
    crossing_mid: str = ""
    crossing_rad: str = ""
    previous_rotation: str = ""
    previous: str = ""

    @property
    def ok(self) -> bool:
        return self.status == OK

    @property
    def crossing(self) -> arb | None:
        return (
            enclosed_ball({"mid": self.crossing_mid, "rad": self.crossing_rad}) if self.ok else None
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class CriticalSurface(Summarised):
    """The critical value of one parameter over a grid of others. `cells` are in grid order."""

    plan: Plan
    cells: tuple[Cell, ...]

    @property
    def vary(self) -> str:
        """The parameter whose critical value was sought."""
        return self.plan.vary

    @property
    def grid(self) -> dict[str, tuple[str, ...]]:
        """The exact values of each parameter of the grid."""
        return self.plan.grid

    @property
    def failures(self) -> tuple[Cell, ...]:
        """The cells that have no value. The `status` of each says why."""
        return tuple(cell for cell in self.cells if not cell.ok)

    def place(self, cell: Cell) -> str:
        """Spell a cell's parameters as the command line takes them."""
        return " ".join(f"{name}={text}" for name, text in zip(self.grid, cell.point, strict=True))

    def to_numpy(self, quantity: Quantity = "estimate") -> "NDArray[float64]":
        """Return an array with an axis for each grid parameter, and NaN where a cell failed."""
        import numpy

        field = "crossing_mid" if quantity == "crossing" else quantity
        values = [float(getattr(cell, field) or "nan") for cell in self.cells]
        return numpy.reshape(values, [len(axis) for axis in self.grid.values()])

    def to_records(self) -> list[Record]:
        """Return a record for each cell. Only its `crossing` is proved."""
        return [
            record(
                dict(zip(self.grid, map(nearest_float, cell.point), strict=True)),
                {"estimate": float(cell.estimate) if cell.ok else None},
                {"error": float(cell.error) if cell.ok else None},
                {"status": cell.status, "rotation": cell.rotation, "crossing": cell.crossing},
            )
            for cell in self.cells
        ]

    def title(self) -> str:
        return f"Critical {self.vary} for rotation {self.plan.rotation}: estimates, not proofs"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        owner = self.plan.map
        settings = [f"{name}={text}" for name, text in owner.settings]
        rows = [("map", ", ".join([owner.name or "; ".join(owner.describe()), *settings]))]
        rows.append(("rotation", read_irrational(self.plan.rotation).echo()))
        rows += [
            (name, f"{len(axis):,} values from {axis[0]} to {axis[-1]}" if axis[1:] else axis[0])
            for name, axis in self.grid.items()
        ]
        done = [cell for cell in self.cells if cell.ok]
        rows.append(("cells", f"{len(done):,} done, {len(self.cells) - len(done):,} failed"))
        if done:
            rows.append(("crossings", f"proved for {done[0].rotation}, at R = {self.plan.residue}"))
            for label, cell in (
                ("least", min(done, key=lambda cell: float(cell.estimate))),
                ("greatest", max(done, key=lambda cell: float(cell.estimate))),
                ("least certain", max(done, key=lambda cell: float(cell.error))),
            ):
                rows.append((label, f"{cell.estimate} ± {cell.error} at {self.place(cell)}"))
        return rows

    def to_json(self) -> dict[str, Any]:
        """Return the document that `precorbits scan --json` prints."""
        return {
            "format": FORMAT,
            "map": self.plan.map.definition(),
            "parameters": self.plan.map.parameters,
            "rotation": self.plan.rotation,
            **read_irrational(self.plan.rotation).to_json(),
            "vary": self.vary,
            "residue": self.plan.residue,
            "grid": {name: list(axis) for name, axis in self.grid.items()},
            "cells": [self._cell_json(cell) for cell in self.cells],
        }

    def _cell_json(self, cell: Cell) -> dict[str, Any]:
        parameters = dict(zip(self.grid, cell.point, strict=True))
        results = {
            "critical": {"estimate": cell.estimate, "error": cell.error},
            "crossing": {
                "rotation": cell.rotation,
                "parameter": {"mid": cell.crossing_mid, "rad": cell.crossing_rad},
            },
            "previous": {"rotation": cell.previous_rotation, "estimate": cell.previous},
        }
        found = results if cell.ok else dict.fromkeys(results)
        return {"parameters": parameters, "status": cell.status, **found}


def axis_decimals(axis: tuple[str, ...]) -> dict[str, str]:
    """Spell each exact value as a decimal, with more than 15 digits only to tell them apart."""
    values = {text: nearby(text) for text in axis}
    for digits in (15, 30, 60):
        decimals = {text: decimal_spelling(value, digits) for text, value in values.items()}
        if len(set(decimals.values())) == len(axis):
            break
    return decimals
