"""Prove one piece of a branch: the inequality of Theorem 4 in docs/proofs/branch.md."""

from fractions import Fraction
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

from flint import arb

from precorbits.arithmetic.centres import Centres
from precorbits.arithmetic.precision import around, largest
from precorbits.arithmetic.text import decimal_ball
from precorbits.errors import NotProvedError
from precorbits.maps.rotations import Rotation
from precorbits.maps.twist.map import TwistMap
from precorbits.proof.branch.affine import Affine
from precorbits.proof.branch.bonds import Segment, chords
from precorbits.proof.branch.tube import Tube
from precorbits.proof.radii import RadiiBounds
from precorbits.proof.twist.elimination import close_ring, eliminate
from precorbits.proof.twist.order import check_minimal_period, is_ordered
from precorbits.proof.twist.pairs import close_coupled, coupled


class Piece(NamedTuple):
    """What a certificate holds of a piece. `start` and `stop` are shares of the interval."""

    start: Fraction
    stop: Fraction
    knots: tuple[Centres, ...]
    radius: str
    pin: int


class ProvedPiece(NamedTuple):
    """For each parameter of the piece, exactly one orbit lies within its radius of the centres."""

    piece: Piece
    bounds: RadiiBounds
    residues: tuple[Affine, ...]  # one for each segment
    morse_index: int
    ordered: bool
    stray: arb  # ρ: how far the orbit may be from the chords between knots
    momenta: list[arb] | None = None  # their hull holds y_0, where that is not a difference of x
    negated: bool | None = None


def prove_piece(twist: TwistMap, rotation: Rotation, piece: Piece, tube: Tube) -> ProvedPiece:
    """Prove the piece, given its `tube` from `bound_tube`."""
    radius = decimal_ball(piece.radius)
    momenta = negated = None
    if tube.bonds is None:
        slacks = [around(0, tube.bend / 4 + tube.lipschitz * radius)] * rotation.period
        segments = [Segment(chords(*ends, slacks)) for ends in pairwise(tube.diagonals)]
    else:
        segments, momenta = tube.bonds.within(radius)
        if twist.given == "generating":
            negated = tube.bonds.equations(tube.bonds.values[0]).sign < 0
    norms, residues, indices = zip(*(_factor(each, piece.pin) for each in segments), strict=True)
    norm = largest(norms)
    bounds = RadiiBounds(Y=norm * tube.defect, Z1=arb(0), Z2=norm * tube.lipschitz)
    bounds.check(radius)
    if not all(residue.range().is_finite() for residue in residues):
        raise NotProvedError("Not proved: the residue has no finite enclosure.")

    (winding,), mod = rotation.windings, twist.period()
    (morse_index,) = set(indices)  # neighbouring segments share a matrix
    stray = radius + (tube.speeds[1] / 4 if len(tube.speeds) > 1 else 0)
    for knot in piece.knots:
        check_minimal_period(knot, winding, mod, radius + tube.speeds[0])
    ordered = all(is_ordered(knot, winding, mod, stray) for knot in piece.knots)
    return ProvedPiece(piece, bounds, residues, morse_index, ordered, stray, momenta, negated)


def _factor(segment: Segment, pin: int) -> tuple[arb, Affine, int]:
    """Return the bound on the inverse, the residue and the Morse index along a segment."""
    # The elimination needs only the arithmetic that forms share with balls.
    diagonal: Any = [*segment.diagonal[pin:], *segment.diagonal[:pin]]
    couplings: Any = segment.couplings and [*segment.couplings[pin:], *segment.couplings[:pin]]
    factored: Any = (
        close_coupled(coupled(diagonal, couplings))
        if couplings
        else close_ring([(diagonal[0], eliminate(diagonal[1:]))])
    )
    residue = factored.determinant / -4 / prod(couplings or ())
    return factored.inverse_norm.range(), residue, factored.negatives
