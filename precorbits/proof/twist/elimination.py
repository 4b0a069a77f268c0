"""Gaussian elimination of a cyclic tridiagonal matrix in balls: Lemma 2 of docs/proofs/twist.md.

The matrix H is symmetric, and joins only neighbours. Each point carries a weight, at first 1.
To eliminate a point with pivot d and weight h, joined to its neighbours by −a and −b:

    their diagonals lose a²/d and b²/d,     they become joined by −ab/d,
    their weights gain h·|a/d| and h·|b/d|,  and the norm gains h²/|d|.

At the end det H = Π d, the negative pivots count H's negative eigenvalues, and the norm is at
least Σ|H⁻¹_jk|. This holds for every matrix whose entries lie in the given balls.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import arb

from precorbits.errors import NotProvedError


class PivotError(NotProvedError):
    """A pivot's enclosure contains zero."""


class Factored(NamedTuple):
    """What the pivots so far have shown."""

    determinant: arb
    negatives: int
    inverse_norm: arb

    def beside(self, other: "Factored") -> "Factored":
        return Factored(
            self.determinant * other.determinant,
            self.negatives + other.negatives,
            self.inverse_norm + other.inverse_norm,
        )

    def with_pivot(self, pivot: arb, weight: arb) -> "Factored":
        return Factored(
            self.determinant * pivot,
            self.negatives + (not pivot > 0 and _proved_negative(pivot)),
            self.inverse_norm + weight * weight / abs(pivot),
        )


class Stretch(NamedTuple):
    """What is left between two points once all the points between them are eliminated."""

    left_loss: arb
    right_loss: arb
    coupling: arb
    left_gain: arb
    right_gain: arb
    factored: Factored


def _proved_negative(pivot: arb) -> bool:
    if pivot < 0:
        return True
    raise PivotError(
        "Not proved: a pivot of the elimination could not be told from zero.",
        "Raise the precision. The orbit may be degenerate: if so, change a parameter a little.",
    )


def eliminate(diagonal: Iterable[arb]) -> Stretch:
    """Eliminate consecutive points that are joined by −1: the rule above, in a faster loop."""
    zero, one = arb(0), arb(1)
    left_loss = right_loss = left_gain = right_gain = norm = zero
    size = determinant = one  # size is |coupling|, whose sign is that of the determinant
    negatives = 0
    for entry in diagonal:
        pivot = entry - right_loss
        right_loss = one / pivot
        determinant *= pivot
        weight = one + right_gain
        if pivot > zero:
            right_gain = weight * right_loss
            onward = size * right_loss
            left_loss += size * onward
        else:
            negatives += _proved_negative(pivot)
            right_gain = -weight * right_loss
            onward = -size * right_loss
            left_loss -= size * onward
        left_gain += size * right_gain
        norm += weight * right_gain
        size = onward
    coupling = -size if negatives % 2 else size
    factored = Factored(determinant, negatives, norm)
    return Stretch(left_loss, right_loss, coupling, left_gain, right_gain, factored)


def join(left: Stretch, entry: arb, right: Stretch) -> Stretch:
    """Eliminate the point that two stretches share."""
    pivot = entry - left.right_loss - right.left_loss
    weight = 1 + left.right_gain + right.left_gain
    return Stretch(
        left.left_loss + left.coupling * left.coupling / pivot,
        right.right_loss + right.coupling * right.coupling / pivot,
        left.coupling * right.coupling / pivot,
        left.left_gain + weight * abs(left.coupling / pivot),
        right.right_gain + weight * abs(right.coupling / pivot),
        left.factored.beside(right.factored).with_pivot(pivot, weight),
    )


def close_ring(blocks: Sequence[tuple[arb, Stretch]]) -> Factored:
    """Finish H from blocks in cyclic order: a diagonal entry, and the stretch that follows it.

    The first block's point is the pin, which goes last. Both ends of the last stretch are the
    pin, and that also covers the periods 1 and 2.
    """
    pinned, ring = blocks[0]
    for entry, stretch in blocks[1:]:
        ring = join(ring, entry, stretch)
    schur = pinned - ring.left_loss - ring.right_loss - 2 * ring.coupling
    return ring.factored.with_pivot(schur, 1 + ring.left_gain + ring.right_gain)
