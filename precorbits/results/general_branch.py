"""A proved branch of orbits of a general map, as a result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb

from precorbits.arithmetic.precision import around, working_precision
from precorbits.arithmetic.ranges import hull, range_text
from precorbits.arithmetic.text import decimal_ball, enclosure
from precorbits.errors import InputError
from precorbits.maps.general.map import GeneralMap
from precorbits.maps.rotations import Rotation
from precorbits.proof.branch.affine import Affine
from precorbits.proof.branch.interval import parameter_at, varied_name
from precorbits.proof.branch.theorem import check_chain
from precorbits.proof.general.branch import GeneralPiece
from precorbits.results.branch import Branch
from precorbits.results.document import CentreList

ROOM = 2  # by which written enclosures widen each piece's, for a verifier that rounds otherwise


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GeneralBranch(Branch):
    """A `Branch` of a general map: it has a `trace`, and a `residue` only if its orbits do."""

    map: GeneralMap  # type: ignore[assignment]
    pieces: tuple[GeneralPiece, ...]  # type: ignore[assignment]
    residue: arb | None  # type: ignore[assignment]
    trace: arb
    morse_index: None = None  # type: ignore[assignment]
    ordered: None = None

    @property
    def format(self) -> int:
        return 2

    @property
    def measure(self) -> str:
        return "trace" if self.residue is None else "residue"

    def value_at(self, share: Fraction) -> arb:
        return parameter_at(self.map, share)

    def residues(self) -> list[tuple[arb, arb]]:
        if self.residue is None:
            raise InputError("This branch has no residue: the map does not preserve area.")
        return super().residues()

    def segments(self) -> Iterator[tuple[Fraction, Fraction, Affine]]:
        for proved in self.pieces:
            form = Affine(getattr(proved.spectrum, self.measure), arb(0))
            yield proved.piece.start, proved.piece.stop, form

    def claims(self) -> dict[str, Any]:
        residue = {} if self.residue is None else {"residue": self.residue}
        words = {"stability": self.stability, "certified": True}
        return words | residue | {"trace": self.trace, "point": dict(self.point)}

    def hints(self) -> dict[str, Any]:
        # These replace the usual written claims: only the pieces get room, not the whole ranges.
        written: dict[str, Any] = {}
        with working_precision(self.precision_bits):
            for name in dict.fromkeys([self.measure, "trace"]):
                values = (getattr(proved.spectrum, name) for proved in self.pieces)
                written[name] = enclosure(hull(around(v.mid(), ROOM * v.rad()) for v in values))
            written["point"] = {
                name: enclosure(
                    hull(around(p.point[at], decimal_ball(p.piece.radius)) for p in self.pieces)
                )
                for at, name in enumerate(self.point)
            }
        return written | {"precision_bits": self.precision_bits, "method": self.method}

    def evidence(self) -> dict[str, Any]:
        return {
            "pieces": [
                {"from": str(start), "to": str(stop), "radius": radius}
                | {"centres": [CentreList(knot, self.map.width) for knot in knots]}
                for start, stop, knots, radius, _ in (proved.piece for proved in self.pieces)
            ]
        }

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        values = [("residue", self.residue), ("trace", self.trace), *self.point.items()]
        with working_precision(self.precision_bits):
            rows = [(name, range_text([value])) for name, value in values if value is not None]
        return [*rows, self._pieces_row()]


def general_branch(
    map: GeneralMap, rotation: Rotation, pieces: Sequence[GeneralPiece], bits: int, method: str
) -> GeneralBranch:
    """Prove that the pieces form one branch, and return it."""
    check_chain([proved.piece for proved in pieces])
    spectra = [proved.spectrum for proved in pieces]
    words = {spectrum.stability for spectrum in spectra}
    residues = [spectrum.residue for spectrum in spectra if spectrum.residue is not None]
    with working_precision(bits):
        return GeneralBranch(
            map=map,
            rotation=str(rotation),
            parameter=varied_name(map),
            pieces=tuple(pieces),
            residue=hull(residues) if len(residues) == len(pieces) else None,
            trace=hull(spectrum.trace for spectrum in spectra),
            point={
                name: hull(proved.point[at] for proved in pieces)
                for at, name in enumerate(map.variables)
            },
            stability=words.pop() if len(words) == 1 else None,
            precision_bits=bits,
            method=method,
        )
