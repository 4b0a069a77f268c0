"""The result of Greene's criterion at fixed parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, pairwise, takewhile
from typing import Any, NamedTuple

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.text import enclosure, proved_digits
from precorbits.files.writing import PathLike, write_rows
from precorbits.formulas.program import constant_value
from precorbits.formulas.values import parse_value
from precorbits.results.display.records import Record, record
from precorbits.studies.greene.study import GreeneStudy

HEADER = ("rotation", "stability", "residue", "residue_radius", "certified", "status")

_CLEAR = 1.5  # the factor by which the last residue must differ from the threshold
_STEADY = 3  # residues in a row that must move one way
_CYCLE = 7  # residues that are compared: at a breakup they may repeat after as many as six
_BEYOND_A_CYCLE = 1.1
_UNSTEADY = "the residues do not move steadily, as near a breakup; raise --max-period"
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
    def no_verdict(self) -> str | None:
        """Why the residues say nothing of the circle; None if they do."""
        if self.inapplicable:
            return self.inapplicable
        sizes = self._recent_sizes()
        if len(sizes) < min(_STEADY, len(self.convergents)):
            return "too few convergents in a row were proved"
        return None if _trend(sizes) else _UNSTEADY

    @property
    def suggestion(self) -> str:
        """What the last residues suggest of the circle: exists, broken or undecided."""
        if self.no_verdict:
            return "undecided"
        sizes = self._recent_sizes()
        with working_precision(64):
            level = abs(constant_value(parse_value(self.threshold)))
            if _trend(sizes) < 0 and sizes[-1] * _CLEAR < level:
                return "exists"
            return "broken" if _trend(sizes) > 0 and sizes[-1] > _CLEAR * level else "undecided"

    def _recent_sizes(self) -> list[arb]:
        """Return |R| for the last convergents that were proved without a gap."""
        backwards = dropwhile(lambda row: row.residue is None, reversed(self.convergents))
        run = takewhile(lambda row: row.residue is not None, backwards)
        with working_precision(64):
            return [abs(row.residue) for row in run if row.residue is not None][:_CYCLE][::-1]

    def title(self) -> str:
        return f"Greene's criterion for {self.rotation}: proved residues of the convergents"

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        rows = [
            (rotation, failure or "" if residue is None else proved_digits(residue, digits))
            for rotation, residue, _, failure in self.convergents
        ]
        meaning = f"{_MEANINGS[self.suggestion]}  (not a proof)"
        verdict = f"no verdict: {self.no_verdict}" if self.no_verdict else meaning
        return [*rows, *self._chain_row(), ("suggestion", verdict)]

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

    def to_records(self) -> list[Record]:
        """Return a record for each convergent."""
        return [
            record(
                {"rotation": rotation, "period": int(rotation.rpartition("/")[2])},
                {"residue": residue, "stability": stability},
                {"certified": failure is None, "status": failure or "ok"},
            )
            for rotation, residue, stability, failure in self.convergents
        ]

    def write_csv(self, path: PathLike) -> None:
        """Write a row for each convergent."""
        write_rows([HEADER, *(row.cells() for row in self.convergents)], path)


def _trend(sizes: Sequence[arb]) -> int:
    """Return 1 if the sizes grow steadily, −1 if they fall so, and else 0.

    The last must stand clear of the earlier ones, or it could be the top of a cycle.
    """
    with working_precision(64):
        for sign, values in ((1, sizes), (-1, [1 / size for size in sizes])):
            rising = all(first < second for first, second in pairwise(values[-_STEADY:]))
            if rising and all(early * _BEYOND_A_CYCLE < values[-1] for early in values[:-_STEADY]):
                return sign
    return 0
