"""An orbit's multipliers, and the words that they prove: docs/proofs/symplectic.md."""

from collections.abc import Sequence
from functools import reduce
from operator import mul
from typing import Any, NamedTuple

from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.arithmetic.spectrum import (
    Matrix,
    any_root,
    composition,
    diagonal_blocks,
    eigenvalues,
    product,
    quadratic_roots,
    sharpened,
    trace,
)
from precorbits.independent.claims import residue_stability
from precorbits.independent.theorems.general.symplectic import Pairs, Recogniser, form_factors

_COMPLEX = "complex-unstable"


class Passage(NamedTuple):
    """What the spectrum needs of consecutive DT: the first, and products over all of them."""

    steps: int
    first: Matrix
    derivative: Matrix
    determinant: Interval  # in the plane
    factors: dict[Pairs, Interval]

    @staticmethod
    def of(jacobians: Sequence[Matrix], determinants: Sequence[Interval]) -> "Passage":
        derivative, determinant = composition(jacobians), reduce(mul, determinants)
        return Passage(
            len(jacobians), jacobians[0], derivative, determinant, form_factors(jacobians)
        )

    @staticmethod
    def through(parts: Sequence["Passage"]) -> "Passage":
        """Join consecutive passages."""
        steps, firsts, derivatives, determinants, factors = zip(*parts, strict=True)
        joint = {pairs: reduce(mul, (each[pairs] for each in factors)) for pairs in factors[0]}
        return Passage(
            sum(steps), firsts[0], composition(derivatives), reduce(mul, determinants), joint
        )


def spectrum(period: Passage, forms: Recogniser, any_determinant: bool = False) -> dict[str, Any]:
    """Return what is true of the derivative of one period.

    With `any_determinant`, the residue and the planar words do not claim that it is symplectic.
    """
    steps, first, monodromy, determinant, factors = period
    pairs = forms.pairs_kept(first, factors)
    n, half = len(monodromy), trace(monodromy) / 2
    proved = {"trace": 2 * half}
    words: set[str] = set()
    if n == 2:
        determinant = Interval.of(1, half.bits) if pairs else determinant
        square = Rectangle.real(half.square() - determinant)
        multipliers = quadratic_roots(Rectangle.real(half), square, determinant)
        proved["determinant"] = determinant
        if pairs or any_determinant:
            proved["residue"] = (1 - half) / 2
            words = residue_stability(proved["residue"]) if pairs else _saddle_words(multipliers)
    elif pairs:
        multipliers, words = _symplectic(monodromy, pairs)
    else:
        linked = [[not entry.is_zero() for entry in row] for row in monodromy]
        blocks = (_part(monodromy, places) for places in diagonal_blocks(linked))
        multipliers = [z for block in blocks for z in eigenvalues(block)]
    if len(multipliers) < n:
        return proved | {"stability": words}
    sizes = [abs(multiplier) for multiplier in multipliers]
    if all(size < 1 or size > 1 for size in sizes):
        outside = sum(size > 1 for size in sizes)
        words.add({0: "attracting", n: "repelling"}.get(outside, "saddle"))
    if "-".join(["elliptic"] * (n // 2)) in words:
        proved["lyapunov"] = half * 0
    elif largest(sizes) > 0:
        proved["lyapunov"] = largest(sizes).log() / steps
    return proved | {"multipliers": multipliers, "stability": words}


def _saddle_words(multipliers: list[Rectangle]) -> set[str]:
    """Two multipliers of different sizes are real."""
    for large, small in (multipliers, multipliers[::-1]):
        for sign, word in ((1, "hyperbolic"), (-1, "inverse-hyperbolic")):
            if large.re * sign > 1 and small.re * sign > 0 and abs(small) < 1:
                return {word}
    return set()


def _part(matrix: Matrix, places: list[int]) -> Matrix:
    return [[matrix[i][k] for k in places] for i in places]


def _symplectic(monodromy: Matrix, pairs: Pairs) -> tuple[list[Rectangle], set[str]]:
    every = range(len(monodromy))
    partner = dict(pairs) | {b: a for a, b in pairs}
    linked = [
        [
            partner[i] == k or not (monodromy[i][k].is_zero() and monodromy[k][i].is_zero())
            for k in every
        ]
        for i in every
    ]
    turned = [
        [entry if i < partner[i] else -entry for entry in monodromy[partner[i]]] for i in every
    ]
    multipliers, kinds = [], []
    for places in diagonal_blocks(linked):
        block = _part(monodromy, places)
        roots = eigenvalues(block)
        found: list[str] = []
        if len(places) <= 4:
            paired, found = _from_means(block)
            roots = sharpened(paired, roots)
        if _is_definite(_part(turned, places)):
            found = ["elliptic"] * (len(places) // 2)
        multipliers += roots
        mirrored = _from_mirrors(roots)
        if _COMPLEX in found + mirrored:
            found = mirrored = [_COMPLEX]
        kinds += found if len(found) > len(mirrored) else mirrored
    if _COMPLEX in kinds:
        return multipliers, {_COMPLEX}
    return multipliers, {"-".join(sorted(kinds))} if len(kinds) == len(pairs) else set()


def _from_means(block: Matrix) -> tuple[list[Rectangle], list[str]]:
    """Return the eigenvalues and kinds of one or two pairs, from the values of (λ + 1/λ)/2."""
    first = trace(block)
    discriminant = one = Interval.of(1, first.bits)
    means = [Rectangle.real(first / 2)]
    if len(block) == 4:
        discriminant = 2 * trace(product(block, block)) - first.square() + 8
        root = any_root(Rectangle.real(discriminant))
        means = [(root * sign + first) / 4 for sign in (1, -1)]
    found = [z for mean in means for z in quadratic_roots(mean, mean.square() - 1, one)]
    if discriminant < 0:
        return found, [_COMPLEX]
    kinds = ["elliptic" for mean in means if abs(mean) < 1]
    kinds += ["hyperbolic" for mean in means if abs(mean) > 1]
    return found, kinds if discriminant > 0 else []


def _from_mirrors(roots: list[Rectangle]) -> list[str]:
    """Return the kind of each pair whose λ must be its conjugate, or its conjugate's inverse."""
    kinds = []
    for at, z in enumerate(roots):
        conjugate, others = Rectangle(z.re, -z.im), roots[:at] + roots[at + 1 :]
        if abs(z) > 1 and abs(z.im) > 0:
            return [_COMPLEX]
        if abs(z) > 1 and not any(map(conjugate.meets, others)):
            kinds.append("hyperbolic")
        if z.im > 0 and all(abs(conjugate * other - 1) > 0 for other in others):
            kinds.append("elliptic")
    return kinds


def _is_definite(matrix: Matrix) -> bool:
    """True proves that the quadratic form is definite: its pivots all have one sign."""
    every = range(len(matrix))
    sign = -1 if matrix[0][0] < 0 else 1
    rows = [[(matrix[i][k] + matrix[k][i]) * sign for k in every] for i in every]
    while rows and rows[0][0] > 0:
        (pivot, *top), *rest = rows
        rows = [[b - row[0] * a / pivot for a, b in zip(top, row[1:], strict=True)] for row in rest]
    return not rows
