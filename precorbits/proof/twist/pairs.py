"""Lemma 2 for any couplings, with two points at once where a pivot is small: docs/proofs/twist.md.

The pivots d and e of two neighbours that are joined by −b form a block. Its inverse is
[[e, b], [b, d]]/Δ, with Δ = d·e − b², and it has one negative eigenvalue if Δ < 0. A symmetric
orbit needs this where its whole diagonal passes through 0: no order of single pivots then serves.
"""

from collections.abc import Sequence

from flint import arb

from precorbits.proof.twist.elimination import Factored, Stretch, close_ring, join

Point = tuple[arb, Stretch]  # a diagonal entry, and the stretch that follows it

_NOTHING = Factored(arb(1), 0, arb(0))


def coupled(diagonal: Sequence[arb], couplings: Sequence[arb]) -> list[Point]:
    """Return consecutive points, each joined to the next by minus its coupling."""
    zero = arb(0)
    bonds = (Stretch(zero, zero, coupling, zero, zero, _NOTHING) for coupling in couplings)
    return list(zip(diagonal, bonds, strict=True))


def shortened(points: Sequence[Point]) -> list[Point]:
    """Eliminate all these consecutive points but the first, and perhaps the last."""
    (first, stretch), at = points[0], 1
    while at < len(points) - 1:
        pair = _join_pair(stretch, *points[at], *points[at + 1])
        stretch = pair or join(stretch, *points[at])
        at += 2 if pair else 1
    return [(first, stretch), *points[at:]]


def shortened_bonds(diagonal: Sequence[arb], couplings: Sequence[arb]) -> list[Point]:
    """Do as `shortened(coupled(diagonal, couplings))`, with `join` written out in a faster loop."""
    points = coupled(diagonal, couplings)
    (first, stretch), at, last = points[0], 1, len(points) - 1
    while at < last:
        left_loss, right_loss, coupling, left_gain, right_gain, factored = stretch
        determinant, negatives, norm = factored
        while at < last:
            pivot, onward = diagonal[at] - right_loss, couplings[at]
            square, size = onward * onward, abs(pivot)
            if not size > 0 or square > 2 * size * abs(diagonal[at + 1]):
                break
            weight = 1 + right_gain
            ratio, share = coupling / pivot, weight / size
            left_loss += coupling * ratio
            left_gain += share * abs(coupling)
            right_loss, right_gain, coupling = square / pivot, share * abs(onward), ratio * onward
            determinant *= pivot
            negatives += pivot < 0
            norm += weight * share
            at += 1
        factored = Factored(determinant, negatives, norm)
        stretch = Stretch(left_loss, right_loss, coupling, left_gain, right_gain, factored)
        if at < last:
            pair = _join_pair(stretch, *points[at], *points[at + 1])
            stretch = pair or join(stretch, *points[at])
            at += 2 if pair else 1
    return [(first, stretch), *points[at:]]


def close_coupled(points: Sequence[Point]) -> Factored:
    """Finish H from points in cyclic order. The first is the pin, which goes last."""
    points = shortened(points)
    if len(points) == 2:
        (pinned, out), (last, back) = points
        both_ways = out._replace(coupling=out.coupling + back.coupling)
        if pair := _join_pair(back, pinned, both_ways, last, back._replace(factored=_NOTHING)):
            return pair.factored
    return close_ring(points)


def _join_pair(
    left: Stretch, first: arb, middle: Stretch, second: arb, right: Stretch
) -> Stretch | None:
    """Eliminate the two points between three stretches, if it is proved that |d·e| < b²/2."""
    d = first - left.right_loss - middle.left_loss
    e = second - middle.right_loss - right.left_loss
    b = middle.coupling
    if not b * b - 2 * abs(d * e) > 0:
        return None
    determinant = d * e - b * b
    d, e, b = d / determinant, e / determinant, b / determinant
    weights = 1 + left.right_gain + middle.left_gain, 1 + middle.right_gain + right.left_gain
    to_first = weights[0] * abs(e) + weights[1] * abs(b)
    to_second = weights[0] * abs(b) + weights[1] * abs(d)
    block = Factored(determinant, 1, weights[0] * to_first + weights[1] * to_second)
    return Stretch(
        left.left_loss + left.coupling * left.coupling * e,
        right.right_loss + right.coupling * right.coupling * d,
        left.coupling * right.coupling * b,
        left.left_gain + abs(left.coupling) * to_first,
        right.right_gain + abs(right.coupling) * to_second,
        left.factored.beside(middle.factored).beside(right.factored).beside(block),
    )
