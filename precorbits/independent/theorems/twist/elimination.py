"""Lemma 2 of docs/proofs/twist.md, on intervals or affine forms."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.failures import UndefinedError, UnprovedError


class Elimination(NamedTuple):
    """What holds for every matrix H that was enclosed."""

    determinant: Any
    morse_index: int
    inverse_norm: Interval


def eliminate(curvatures: Sequence[Any], pin: int) -> Elimination:
    """Apply the lemma to the H of a smooth force, given V″."""
    return eliminate_ring([-value + 2 for value in curvatures], None, pin)


def eliminate_ring(diagonal: list[Any], couplings: list[Any] | None, pin: int) -> Elimination:
    """Apply the lemma, with the pin last. Minus coupling j, or −1, joins the points j and j + 1.

    The determinant is divided by the product of the couplings.
    """
    *chain, corner = (*diagonal[pin + 1 :], *diagonal[: pin + 1])
    one = corner * 0 + 1
    bonds = [one] * len(diagonal) if couplings is None else [*couplings[pin:], *couplings[:pin]]
    try:
        found = _sweep(chain, corner, bonds, one)
        determinant = found.determinant
        for coupling in couplings or ():
            determinant *= coupling.inverse()
    except UndefinedError:
        raise UnprovedError("radius", "the Hessian may be singular within it") from None
    return Elimination(determinant, found.morse_index, found.inverse_norm.upper())


def _sweep(chain: list[Any], corner: Any, bonds: list[Any], one: Any) -> Elimination:
    """Bond k arrives at point k of the chain. `link` is the next point's entry towards the pin."""
    zero, last = one * 0, len(chain) - 1
    link, loss, determinant, index = -bonds[0], zero, one, 0
    norm, weight, corner_weight = zero.size(), one.size(), one.size()
    if not chain:
        corner -= bonds[0] * 2
    points = enumerate(chain)
    for at, entry in points:
        pivot, onward = entry - loss, bonds[at + 1]
        if at == last:
            link -= onward  # the pin is its next neighbour too
        partner, between = (corner, -link) if at == last else (chain[at + 1], onward)
        # The bonds of a smooth force are all `one`, and it takes single pivots.
        if onward is one or not (pivot * partner).size() * 4 + (between * between * -3).upper() < 0:
            inverse = pivot.inverse()
            determinant, index = determinant * pivot, index + (pivot < 0)
            norm += weight * weight * inverse.size()
            corner -= link * link * inverse
            link *= inverse
            corner_weight += weight * link.size()
            loss = ratio = inverse
            if onward is not one:
                ratio = inverse * onward
                link, loss = link * onward, ratio * onward
            weight = weight * ratio.size() + 1
            continue
        block = pivot * partner - between * between  # negative, so one eigenvalue is
        determinant, index = determinant * block, index + 1
        first, mixed, second = (value * block.inverse() for value in (partner, between, pivot))
        other = corner_weight if at == last else one.size()
        carried = weight * mixed.size() + other * second.size()
        norm += weight * (weight * first.size() + other * mixed.size()) + other * carried
        if at == last:
            return Elimination(determinant, index, norm)
        next(points)
        onward = bonds[at + 2]
        other_link = -onward if at + 1 == last else zero
        solved = first * link + mixed * other_link, mixed * link + second * other_link
        corner -= link * solved[0] + other_link * solved[1]
        corner_weight += weight * solved[0].size() + solved[1].size()
        link, loss, weight = (
            onward * solved[1],
            onward * onward * second,
            carried * onward.size() + 1,
        )
    norm += corner_weight * corner_weight * corner.inverse().size()
    return Elimination(determinant * corner, index + (corner < 0), norm)
