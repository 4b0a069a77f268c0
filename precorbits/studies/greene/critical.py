"""The result of Greene's criterion with a varied parameter."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from flint import arb

from precorbits.arithmetic.precision import ball, working_precision
from precorbits.arithmetic.text import (
    decimal_above,
    decimal_exponent,
    decimal_text,
    enclosure,
    proved_digits,
)
from precorbits.files.writing import PathLike, write_rows
from precorbits.proof.crossing.twist import Link
from precorbits.results.crossings import Crossings
from precorbits.results.display.records import Record, record
from precorbits.studies.greene.extrapolation import Limit
from precorbits.studies.greene.study import GreeneStudy


class Crossing(NamedTuple):
    """`parameter` is proved to hold a value at which the residue equals the threshold."""

    rotation: str
    parameter: arb
    slope: arb  # an estimate of dR/dλ there

    def cells(self) -> list[str]:
        """Return the row of CSV."""
        ball = enclosure(self.parameter)
        return [self.rotation, ball["mid"], ball["rad"]]


def crossings_header(parameter: str) -> list[str]:
    """Name the columns of `Crossing.cells`."""
    return ["rotation", parameter, "error"]


def limit_texts(limit: Limit) -> tuple[str, str]:
    """Spell an estimate to the digits that its error leaves, and the error with that rounding."""
    with working_precision(64):
        error = ball(max(limit.error, abs(limit.estimate) / 10**40) * 21 / 20)
        exponent = decimal_exponent(error) - 1
        digits = round(limit.estimate * 10 ** max(-exponent, 0) / 10 ** max(exponent, 0))
        return decimal_text(digits, exponent), decimal_above(error)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CriticalParameter(GreeneStudy):
    """Proved crossings, and the estimate of their limit, which is no proof.

    `estimate` and `error` are decimals. Unless `extrapolated`, the crossings do not close in
    geometrically, and the estimate is the last of them. With `no_verdict`, it is only their limit.
    """

    parameter: str
    convergents: tuple[Crossing, ...]
    estimate: str
    error: str
    extrapolated: bool
    digits: int
    bracket: str | None = None
    links: tuple[tuple[str, Link], ...] = ()  # the evidence, where it was kept

    @property
    def delta(self) -> float | None:
        """An estimate of δ, the factor by which dR/dλ grows from one convergent to the next."""
        slopes = [crossing.slope for crossing in self.convergents[-3:]]
        with working_precision(64):
            growth = abs(slopes[-1] / slopes[0])
            return float(growth) ** (1 / (len(slopes) - 1)) if len(slopes) > 1 else None

    def title(self) -> str:
        return (
            f"Greene's criterion for {self.rotation}: proved values of {self.parameter} at which "
            f"the residue is {self.threshold}"
        )

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        rows = [(row.rotation, proved_digits(row.parameter, digits)) for row in self.convergents]
        how = "extrapolated" if self.extrapolated else "the last crossing"
        critical = f"{self.estimate} ± {self.error}  (an estimate, not a proof: {how})"
        scaling = [] if self.delta is None else [("δ", f"{self.delta:.5g}  (an estimate)")]
        if self.no_verdict:
            critical, scaling = f"no verdict: {self.no_verdict}", []
        return [*rows, *self._chain_row(), (f"critical {self.parameter}", critical), *scaling]

    def to_json(self) -> dict[str, Any]:
        """Return the document that `precorbits greene --vary --json` prints."""
        return self._document() | {
            "vary": self.parameter,
            "critical": {
                "estimate": self.estimate,
                "error": self.error,
                "certified": False,
                "method": "extrapolation" if self.extrapolated else "last-crossing",
            },
            "delta": None if self.delta is None else f"{self.delta:.6g}",
            "convergents": [
                {"rotation": row.rotation, "parameter": enclosure(row.parameter)}
                | {"certified": True, "slope": row.slope.str(6, radius=False)}
                for row in self.convergents
            ],
        }

    def to_records(self) -> list[Record]:
        """Return a record for each proved crossing. Its `slope` is an estimate."""
        return [
            record(
                {"rotation": row.rotation, "period": int(row.rotation.rpartition("/")[2])},
                {self.parameter: row.parameter},
                {"slope": float(row.slope)},
            )
            for row in self.convergents
        ]

    def save(self, path: PathLike) -> None:
        """Write the certificate of the crossings, gzipped if the name ends in .gz.

        Where the evidence was not kept, as in a resumed run, the study is repeated for it.
        """
        from precorbits.studies.greene.verb import proved_again

        links = self.links if len(self.links) == len(self.convergents) else proved_again(self)
        claims = Crossings(map=self.map, vary=self.parameter, threshold=self.threshold, links=links)
        claims.save(path)

    def write_csv(self, path: PathLike) -> None:
        """Write each crossing: the true value is within `error` of the one written."""
        rows = [row.cells() for row in self.convergents]
        write_rows([crossings_header(self.parameter), *rows], path)
