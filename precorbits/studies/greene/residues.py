"""The result of Greene's criterion at fixed parameters."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import enclosure, proved_digits
from precorbits.files.writing import PathLike, write_rows
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_value
from precorbits.studies.greene.study import GreeneStudy

HEADER = ("rotation", "stability", "residue", "residue_radius", "certified", "status")

_CLEAR = 1.5  # the factor by which the last residue must differ from the threshold
_MEANINGS = {
    "exists": "the residues fall, so the circle seems to exist",
    "broken": "the residues grow, so the circle seems to be broken",
    "undecided": "no clear trend: the circle may be near its breakup; raise --max-period",
}


class Residue(NamedTuple):
    """A convergent's proved residue, or else the `failure` that left it unproved."""

    rotation: str
    residue: arb | None
    stability: str | None
    failure: str | None

    def cells(self) -> list[str]:
        """Return the row of CSV."""
        ball = {"mid": "", "rad": ""} if self.residue is None else enclosure(self.residue)
        verdict = ["true", "ok"] if self.failure is None else ["false", self.failure]
        return [self.rotation, self.stability or "", ball["mid"], ball["rad"], *verdict]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ConvergentResidues(GreeneStudy):
    """Proved residues along the convergents. What they suggest is no proof."""

    convergents: tuple[Residue, ...]

    @property
    def certified(self) -> bool:
        """Whether every convergent was proved."""
        return all(row.failure is None for row in self.convergents)

    @property
    def suggestion(self) -> str:
        """What the last three residues suggest of the circle: exists, broken or undecided."""
        with working_precision(64):
            level = abs(constant_value(parse_value(self.threshold)))
            sizes = [abs(row.residue) for row in self.convergents if row.residue is not None]
            *before, last = sizes[-3:]
            if before and all(last < size for size in before) and last * _CLEAR < level:
                return "exists"
            if before and all(last > size for size in before) and last > _CLEAR * level:
                return "broken"
        return "undecided"

    def title(self) -> str:
        return f"Greene's criterion for {self.rotation}: proved residues of the convergents"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        rows = [
            (rotation, failure or "" if residue is None else proved_digits(residue, digits))
            for rotation, residue, _, failure in self.convergents
        ]
        return [*rows, ("suggestion", f"{_MEANINGS[self.suggestion]}  (not a proof)")]

    def to_json(self) -> dict[str, Any]:
        """Return the document that `precorbits greene --json` prints."""
        rows = [
            {
                "rotation": rotation,
                "residue": None if residue is None else enclosure(residue),
                "stability": stability,
                "certified": failure is None,
                "status": failure or "ok",
            }
            for rotation, residue, stability, failure in self.convergents
        ]
        return self._document() | {"suggestion": self.suggestion, "convergents": rows}

    def write_csv(self, path: PathLike) -> None:
        """Write a row for each convergent."""
        write_rows([HEADER, *(row.cells() for row in self.convergents)], path)
