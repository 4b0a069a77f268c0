"""The multipliers of a general map's orbit, and the words that they prove."""

from typing import Any

from precorbits.independent.arithmetic.intervals import Interval, largest
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.arithmetic.spectrum import (
    Matrix,
    any_root,
    eigenvalues,
    product,
    quadratic_roots,
    trace,
)
from precorbits.independent.claims import residue_stability


def spectrum(
    jacobians: tuple[Matrix, ...], determinant: Interval, symplectic: bool
) -> dict[str, Any]:
    """Return what is true of the product of an orbit's Jacobians."""
    monodromy = _monodromy(jacobians)
    n, half = len(monodromy), trace(monodromy) / 2
    proved = {"trace": 2 * half}
    words: set[str] = set()
    multipliers: list[Rectangle] | None = [Rectangle.real(2 * half)]
    if n == 2:
        square = Rectangle.real(half.square() - determinant)
        multipliers = quadratic_roots(Rectangle.real(half), square, determinant)
        if symplectic:
            proved["residue"] = (1 - half) / 2
            words = residue_stability(proved["residue"])
    elif symplectic:
        multipliers, words = _four_dimensional(monodromy)
    elif n > 2:
        multipliers = eigenvalues(monodromy)
    if multipliers is None:
        return proved
    sizes = [abs(multiplier) for multiplier in multipliers]
    if all(size < 1 or size > 1 for size in sizes):
        outside = sum(size > 1 for size in sizes)
        words.add({0: "attracting", n: "repelling"}.get(outside, "saddle"))
    if words & {"elliptic", "elliptic-elliptic"}:
        proved["lyapunov"] = half * 0
    elif largest(sizes) > 0:
        proved["lyapunov"] = largest(sizes).log() / len(jacobians)
    return proved | {"multipliers": multipliers, "stability": words}


def _four_dimensional(monodromy: Matrix) -> tuple[list[Rectangle], set[str]]:
    """Return a symplectic matrix's eigenvalues and type, from the two values of (λ + 1/λ)/2."""
    first, second = trace(monodromy), trace(product(monodromy, monodromy))
    discriminant = 2 * second - first.square() + 8
    root, one = any_root(Rectangle.real(discriminant)), Interval.of(1, first.bits)
    means = [(root * sign + first) / 4 for sign in (1, -1)]
    found = [z for mean in means for z in quadratic_roots(mean, mean.square() - 1, one)]
    if discriminant < 0:
        return found, {"complex-unstable"}
    kinds = ["elliptic" for mean in means if abs(mean) < 1]
    kinds += ["hyperbolic" for mean in means if abs(mean) > 1]
    return found, {"-".join(kinds)} if discriminant > 0 and len(kinds) == 2 else set()


def _monodromy(jacobians: tuple[Matrix, ...]) -> Matrix:
    middle = len(jacobians) // 2
    if not middle:
        return jacobians[0]
    return product(_monodromy(jacobians[middle:]), _monodromy(jacobians[:middle]))
