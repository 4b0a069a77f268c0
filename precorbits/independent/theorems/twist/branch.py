"""Branches of orbits over an interval of one parameter, as docs/proofs/branch.md states them."""

from functools import partial, reduce
from typing import Any

from precorbits.independent import document as read
from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.claims import check_minimal_period, residue_stability
from precorbits.independent.sharing import each
from precorbits.independent.theorems.pieces import check_joined, read_shares
from precorbits.independent.theorems.twist.orbit import KINDS, TwistMap
from precorbits.independent.theorems.twist.tube import MAX_DEGREE, Piece, Tubes, speeds_of

_CLAIMS = ("kind", "stability", "ordered", "negated", "morse_index", "residue", "point")


class TwistBranch(TwistMap):
    """A twist map with an interval for one parameter."""

    def __init__(self, document: dict[str, Any]) -> None:
        super().__init__(document)
        self.tubes = Tubes(self)

    def prove(self, entry: object) -> dict[str, Any]:
        """Prove that one continuous branch lies along the pieces, and return what is true of it."""
        required = ("certified", "precision_bits", "pieces")
        table = read.fields(entry, "a branch", required, (*_CLAIMS, "method"))
        bits = read.working_bits(table)
        pieces = [self._piece(piece, bits) for piece in read.listed(table["pieces"], "pieces")]
        check_joined([piece[:2] for piece in pieces], [piece.knots for piece in pieces])

        residues, indices, xs, ys, ordered, negated = zip(
            *each(partial(self._prove_piece, bits), pieces), strict=True
        )
        residue, x, y = (reduce(Interval.hull, ranges) for ranges in (residues, xs, ys))
        return {
            "kind": KINDS.get(indices[0]),  # H is never singular, so its index cannot change
            "morse_index": indices[0],
            "stability": residue_stability(residue),
            "ordered": all(ordered) or None,
            "negated": negated[0] if self.given == "generating" else None,
            "residue": residue,
            "point": {"x": x, "y": y},
        }

    def _piece(self, piece: object, bits: int) -> Piece:
        table = read.fields(piece, "a piece", ("from", "to", "radius", "pin", "centres"))
        shares = read_shares(table)
        knots = read.listed(table["centres"], "a piece's centres", 2, MAX_DEGREE + 1)
        centres = [self.centres(knot, bits) for knot in knots]
        radius = read.decimal(table["radius"], "radius", bits)
        pin = read.whole(table["pin"], "pin", 0, self.period - 1)
        return Piece(*shares, radius, pin, centres)

    def _prove_piece(self, bits: int, piece: Piece) -> tuple[Any, ...]:
        """Return the residue's range, the index, the ranges of x_0 and y_0, the order and sign."""
        knots, mod = piece.knots, self.mod(bits)
        n = len(knots) - 1
        low, high = (self.formulas.value(end, bits) for end in self.tubes.ends)
        pace = (high - low) * Interval.of((piece.stop - piece.start) / n, bits)
        values = [
            low + (high - low) * Interval.of(piece.start, bits) + pace * k for k in range(n + 1)
        ]
        speeds = speeds_of(knots)
        locate = self.tubes.along_own_boxes if self.bond else self.tubes.along_smooth_force
        error, segments, momentum, negated = locate(piece, values, pace)
        for knot in knots:
            check_minimal_period([[x] for x in knot], [self.winding], mod, error + speeds[0])
        reach = error + speeds[1] / 4
        return (
            -reduce(Interval.hull, (segment.determinant.range() for segment in segments)) / 4,
            segments[0].morse_index,
            reduce(Interval.hull, (knot[0] for knot in knots)).around(reach),
            momentum,
            all(self.is_ordered(knot, reach) for knot in knots),
            negated,
        )
