"""A proved branch of orbits over a parameter interval, as a result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from precorbits.arithmetic.precision import working_precision
from precorbits.arithmetic.ranges import range_text
from precorbits.arithmetic.text import enclosure
from precorbits.maps.rotations import Rotation, orbit_name
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.branch.affine import Affine
from precorbits.proof.branch.piece import ProvedPiece
from precorbits.proof.branch.theorem import enclose_ranges, join_pieces
from precorbits.proof.branch.tube import value_at, varied_parameter
from precorbits.results.display.records import Record, record
from precorbits.results.document import CentreList
from precorbits.results.entries import Proved

ROOM = 8  # by which written enclosures widen the errors, for a verifier that bounds them otherwise


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Branch(Proved):
    """A proved branch of periodic orbits. Each claim holds over the whole interval."""

    map: TwistMap
    parameter: str
    pieces: tuple[ProvedPiece, ...]
    residue: arb
    point: Mapping[str, arb]
    stability: str | None
    morse_index: int
    ordered: bool | None
    precision_bits: int
    method: str

    @property
    def measure(self) -> str:
        """What `segments` enclose."""
        return "residue"

    def value_at(self, share: Fraction) -> arb:
        """Enclose the parameter at a share of its interval."""
        return value_at(self.map, share)

    def residues(self) -> list[tuple[arb, arb]]:
        """Return short ranges that cover the interval, each with the residue's enclosure on it."""
        with working_precision(self.precision_bits):
            return [
                (self.value_at(start).union(self.value_at(stop)), form.range())
                for start, stop, form in self.segments()
            ]

    def segments(self) -> Iterator[tuple[Fraction, Fraction, Affine]]:
        """Yield the shares at which each segment starts and stops, and its residue's form."""
        for proved in self.pieces:
            start, stop = proved.piece.start, proved.piece.stop
            width = (stop - start) / len(proved.residues)
            for at, form in enumerate(proved.residues):
                yield start + at * width, start + (at + 1) * width, form

    def to_records(self) -> list[Record]:
        """Return a record for each short range of the parameter, with the `measure` on it."""
        with working_precision(self.precision_bits):
            return [
                record(
                    {self.parameter: self.value_at(start).union(self.value_at(stop))},
                    {self.measure: form.range()},
                    {"rotation": self.rotation, "kind": self.kind},
                )
                for start, stop, form in self.segments()
            ]

    def claims(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "stability": self.stability,
            "certified": True,
            "ordered": self.ordered,
            **({} if self.negated is None else {"negated": self.negated}),
            "morse_index": self.morse_index,
            "residue": self.residue,
            "point": dict(self.point),
        }

    def hints(self) -> dict[str, Any]:
        # These replace the usual written claims: only the errors get room, not the true ranges.
        (winding,) = self.windings
        with working_precision(self.precision_bits):
            residue, point = enclose_ranges(self.pieces, winding * self.map.period(), ROOM)
        return {
            "residue": enclosure(residue),
            "point": {name: enclosure(value) for name, value in point.items()},
            "precision_bits": self.precision_bits,
            "method": self.method,
        }

    def evidence(self) -> dict[str, Any]:
        return {
            "pieces": [
                {"from": str(start), "to": str(stop), "radius": radius, "pin": pin}
                | {"centres": [CentreList(knot) for knot in knots]}
                for start, stop, knots, radius, pin in (proved.piece for proved in self.pieces)
            ]
        }

    def title(self) -> str:
        words = ", ".join(filter(None, (self.kind, self.stability or "no one stability")))
        interval = self.map.parameters[self.parameter]
        return (
            f"Certified branch of {orbit_name(self.rotation, plural=True)} for every "
            f"{self.parameter} in {interval}: {words}"
        )

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        with working_precision(self.precision_bits):
            rows = [("residue", range_text([form.range() for _, _, form in self.segments()]))]
            rows += [(name, range_text([value])) for name, value in self.point.items()]
        return [
            *rows,
            ("Morse index", str(self.morse_index)),
            ("ordered", "yes" if self.ordered else "not decided"),
            *self._sign_row(),
            self._pieces_row(),
        ]

    def _pieces_row(self) -> tuple[str, str]:
        return "pieces", f"{len(self.pieces):,} ({self.precision_bits} bits, {self.method})"


def proved_branch(
    twist: TwistMap, rotation: Rotation, pieces: Sequence[ProvedPiece], bits: int, method: str
) -> Branch:
    """Prove that the pieces form one branch, and return it."""
    with working_precision(bits):
        facts = join_pieces(twist, rotation, pieces)
    return Branch(
        map=twist,
        rotation=str(rotation),
        parameter=varied_parameter(twist),
        pieces=tuple(pieces),
        precision_bits=bits,
        method=method,
        **facts._asdict(),
    )
