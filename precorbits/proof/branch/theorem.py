"""A continuous branch of orbits over a parameter interval: Theorem 4 of docs/proofs/branch.md."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from precorbits.arithmetic.precision import around
from precorbits.arithmetic.ranges import hull
from precorbits.errors import ClaimError
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.branch.piece import Piece, ProvedPiece
from precorbits.proof.twist.stability import stability_of
from precorbits.proof.twist.theorem import KINDS


class BranchFacts(NamedTuple):
    """What holds over the whole interval; None where nothing is proved."""

    residue: arb
    point: dict[str, arb]
    kind: str | None
    morse_index: int
    stability: str | None
    ordered: bool | None
    negated: bool | None


def join_pieces(twist: TwistMap, rotation: Rotation, pieces: Sequence[ProvedPiece]) -> BranchFacts:
    """Prove that the pieces cover the interval and join, and so form one continuous branch."""
    check_chain([proved.piece for proved in pieces])
    residue, point = enclose_ranges(pieces, rotation.windings[0] * twist.period(), 1)
    words = {stability_of(form.range()) for proved in pieces for form in proved.residues}
    (morse_index,) = {proved.morse_index for proved in pieces}  # neighbours share an orbit
    return BranchFacts(
        residue=residue,
        point=point,
        kind=KINDS.get(morse_index),
        morse_index=morse_index,
        stability=words.pop() if len(words) == 1 else None,
        ordered=all(proved.ordered for proved in pieces) or None,
        negated=pieces[0].negated,  # neighbours share an orbit, and so its twist
    )


def check_chain(pieces: Sequence[Piece]) -> None:
    ends = [Fraction(0), *(piece.stop for piece in pieces)]
    rising = all(start < stop for start, stop in pairwise(ends))
    if not rising or ends != [*(piece.start for piece in pieces), 1]:
        raise ClaimError("pieces", "they do not cover the interval from 0 to 1 in order")
    for left, right in pairwise(pieces):
        if not all(gap.is_zero() for gap in left.knots[-1].extreme_differences(right.knots[0])):
            raise ClaimError("pieces", f"the two that meet at {left.stop} do not share a knot")


def enclose_ranges(
    pieces: Sequence[ProvedPiece], lap: arb, room: int
) -> tuple[arb, dict[str, arb]]:
    """Enclose the residue and the point over all pieces, with the errors multiplied by `room`."""
    residues, positions, momenta = [], [], []
    for proved in pieces:
        residues += [form.widened(room).range() for form in proved.residues]
        for knot in proved.piece.knots:
            first, last = knot.ball(0), knot.ball(-1)
            positions.append(around(first, room * proved.stray))
            if proved.momenta is None:
                momenta.append(around(first - last + lap, 2 * room * proved.stray))
        momenta += [around(y.mid(), room * y.rad()) for y in proved.momenta or ()]
    return hull(residues), {"x": hull(positions), "y": hull(momenta)}
