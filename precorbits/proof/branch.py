"""A continuous branch of orbits over a parameter interval: Theorem 4 of docs/proof-intervals.md."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import arb

from precorbits import limits, progress
from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, working_precision
from precorbits.arithmetic.ranges import hull, range_text
from precorbits.arithmetic.text import decimal_ball, enclosure
from precorbits.errors import ClaimError
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist import TwistMap
from precorbits.proof.affine import Affine
from precorbits.proof.certificate import check_fields, damaged, read_centres, read_hints
from precorbits.proof.document import CentreList
from precorbits.proof.orbit import Proved
from precorbits.proof.piece import Piece, ProvedPiece, prove_piece
from precorbits.proof.stability import stability_of
from precorbits.proof.tube import bound_tube, value_at, varied_parameter
from precorbits.proof.twist import KINDS
from precorbits.workers import in_order

ROOM = 8  # by which written enclosures widen the errors, for a verifier that bounds them otherwise
MOST_KNOTS = 9
_BALLS_A_POINT = 30
_WORTH_A_PROCESS = 10_000  # pieces times points
_SHARE = re.compile(r"[0-9]{1,300}(/[1-9][0-9]{0,299})?")
_CLAIMS = ("kind", "stability", "ordered", "morse_index", "residue", "point")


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

    def residues(self) -> list[tuple[arb, arb]]:
        """Return short ranges that cover the interval, each with the residue's enclosure on it."""
        with working_precision(self.precision_bits):
            return [
                (value_at(self.map, start).union(value_at(self.map, stop)), form.range())
                for start, stop, form in self.segments()
            ]

    def segments(self) -> Iterator[tuple[Fraction, Fraction, Affine]]:
        """Yield the shares at which each segment starts and stops, and its residue's form."""
        for proved in self.pieces:
            start, stop = proved.piece.start, proved.piece.stop
            width = (stop - start) / len(proved.residues)
            for at, form in enumerate(proved.residues):
                yield start + at * width, start + (at + 1) * width, form

    def claims(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "stability": self.stability,
            "certified": True,
            "ordered": self.ordered,
            "morse_index": self.morse_index,
            "residue": self.residue,
            "point": dict(self.point),
        }

    def hints(self) -> dict[str, Any]:
        # These replace the usual written claims: only the errors get room, not the true ranges.
        winding = int(self.rotation.partition("/")[0])
        with working_precision(self.precision_bits):
            residue, point = _ranges(self.pieces, winding * self.map.period(), ROOM)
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
            f"Certified branch of {self.rotation} orbits for every {self.parameter} in "
            f"{interval}: {words}"
        )

    def rows(self, digits: int = 20) -> list[tuple[str, str]]:
        with working_precision(self.precision_bits):
            rows = [("residue", range_text([form.range() for _, _, form in self.segments()]))]
            rows += [(name, range_text([value])) for name, value in self.point.items()]
        return [
            *rows,
            ("Morse index", str(self.morse_index)),
            ("ordered", "yes" if self.ordered else "not decided"),
            ("pieces", f"{len(self.pieces):,} ({self.precision_bits} bits, {self.method})"),
        ]


def join_pieces(
    twist: TwistMap, rotation: Rotation, pieces: Sequence[ProvedPiece], bits: int, method: str
) -> Branch:
    """Prove that the pieces cover the interval and join, and so form one continuous branch."""
    _check_chain([proved.piece for proved in pieces])
    with working_precision(bits):
        residue, point = _ranges(pieces, rotation.windings[0] * twist.period(), 1)
        words = {stability_of(form.range()) for proved in pieces for form in proved.residues}
    (morse_index,) = {proved.morse_index for proved in pieces}  # neighbours share an orbit
    return Branch(
        map=twist,
        rotation=str(rotation),
        parameter=varied_parameter(twist),
        pieces=tuple(pieces),
        residue=residue,
        point=point,
        kind=KINDS.get(morse_index),
        morse_index=morse_index,
        stability=words.pop() if len(words) == 1 else None,
        ordered=all(proved.ordered for proved in pieces) or None,
        precision_bits=bits,
        method=method,
    )


def _check_chain(pieces: Sequence[Piece]) -> None:
    ends = [Fraction(0), *(piece.stop for piece in pieces)]
    rising = all(start < stop for start, stop in pairwise(ends))
    if not rising or ends != [*(piece.start for piece in pieces), 1]:
        raise ClaimError("pieces", "they do not cover the interval from 0 to 1 in order")
    for left, right in pairwise(pieces):
        if not _same_numbers(left.knots[-1], right.knots[0]):
            raise ClaimError("pieces", f"the two that meet at {left.stop} do not share a knot")


def _same_numbers(left: Centres, right: Centres) -> bool:
    return [n << right.shift for n in left.integers()] == [
        n << left.shift for n in right.integers()
    ]


def _ranges(pieces: Sequence[ProvedPiece], lap: arb, room: int) -> tuple[arb, dict[str, arb]]:
    """Enclose the residue and the point over all pieces, with the errors multiplied by `room`."""
    residues, positions, momenta = [], [], []
    for proved in pieces:
        residues += [form.widened(room).range() for form in proved.residues]
        for knot in proved.piece.knots:
            (first,), (last,) = knot.part(0, 1).balls(), knot.part(len(knot) - 1, len(knot)).balls()
            positions.append(around(first, room * proved.stray))
            momenta.append(around(first - last + lap, 2 * room * proved.stray))
    return hull(residues), {"x": hull(positions), "y": hull(momenta)}


def verify_branch(twist: TwistMap, rotation: Rotation, entry: Any, jobs: int = 1) -> Branch:
    """Prove a certificate's entry again from its pieces. The caller compares the claims."""
    varied_parameter(twist)
    if isinstance(entry, dict) and "pieces" not in entry:
        raise damaged("a branch has no 'pieces'. They come from --save; --json leaves them out.")
    check_fields(entry, "a branch", ("certified", "precision_bits", "pieces"), (*_CLAIMS, "method"))
    bits, method = read_hints(entry)
    if not isinstance(entry["pieces"], list) or not entry["pieces"]:
        raise damaged('"pieces" must be a list of one or more.')
    pieces = [_read_piece(table, rotation) for table in entry["pieces"]]
    _check_chain(pieces)
    needed = _BALLS_A_POINT * (rotation.period + 20) * (100 + bits // 8)
    limits.check_memory(needed, f"A branch of period {rotation.period:,} at {bits:,} bits")
    jobs = max(1, min(jobs, len(pieces), len(pieces) * rotation.period // _WORTH_A_PROCESS))
    proved = []
    with progress.task("Proving", len(pieces)) as advance:
        for result in in_order(_prove, ((twist, rotation, piece, bits) for piece in pieces), jobs):
            proved.append(result)
            advance(1)
    return join_pieces(twist, rotation, proved, bits, method)


def _prove(task: tuple[TwistMap, Rotation, Piece, int]) -> ProvedPiece:
    twist, rotation, piece, bits = task
    with working_precision(bits):
        tube = bound_tube(twist, rotation, piece.start, piece.stop, piece.knots)
        return prove_piece(twist, rotation, piece, tube)


def _read_piece(table: Any, rotation: Rotation) -> Piece:
    check_fields(table, "a piece", ("from", "to", "radius", "pin", "centres"))
    shares = [table["from"], table["to"]]
    if not all(isinstance(share, str) and _SHARE.fullmatch(share) for share in shares):
        raise damaged('"from" and "to" must be fractions in quotes, such as "1/4".')
    if not isinstance(table["centres"], list) or not 2 <= len(table["centres"]) <= MOST_KNOTS:
        raise damaged(f'the "centres" of a piece must be 2 to {MOST_KNOTS} lists.')
    knots = tuple(map(read_centres, table["centres"]))
    if any(len(knot) != rotation.period for knot in knots):
        raise ClaimError("rotation", f"the number of centres is not the period of {rotation}")
    decimal_ball(table["radius"])
    pin = limits.check_whole_number("pin", table["pin"], 0, rotation.period - 1)
    return Piece(Fraction(shares[0]), Fraction(shares[1]), knots, table["radius"], pin)
