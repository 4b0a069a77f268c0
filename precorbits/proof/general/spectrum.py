"""Enclose the monodromy matrix of a general map's orbit, and say what its spectrum proves."""

from collections.abc import Sequence
from functools import reduce
from math import prod
from typing import NamedTuple

from flint import acb, acb_mat, arb, arb_mat

from precorbits.arithmetic.precision import around


class Spectrum(NamedTuple):
    """What is proved of the monodromy matrix; None where nothing is."""

    trace: arb
    residue: arb | None
    multipliers: tuple[acb, ...] | None
    lyapunov: arb | None
    stability: str | None


def enclose_spectrum(jacobians: Sequence[arb_mat], symplectic: bool) -> Spectrum:
    """Prove the claims for J_{q−1}···J_0, for every choice of the J_j in their enclosures.

    If `symplectic`, only for the choices that preserve one symplectic form.
    """
    monodromy = _tree_product(jacobians)
    size, trace = monodromy.nrows(), monodromy.trace()
    residue = stability = None
    if size == 1:
        multipliers = [acb(trace)]
    elif size == 2 and symplectic:
        residue = (2 - trace) / 4
        multipliers = _quadratic_roots(acb(trace), arb(1))
        stability = _planar_word(residue)
    elif size == 2:
        determinant = prod((jacobian.det() for jacobian in jacobians), start=arb(1))
        multipliers = _quadratic_roots(acb(trace), determinant)
    elif size == 4 and symplectic:
        minors = (trace * trace - (monodromy * monodromy).trace()) / 2
        sums = _quadratic_roots(acb(trace), minors - 2)  # each is λ + 1/λ
        multipliers = [root for total in sums for root in _quadratic_roots(total, arb(1))]
        stability = _four_dimensional_word(trace * trace - 4 * (minors - 2), sums)
    else:
        multipliers = _eigenvalues(monodromy)
    if not multipliers or not all(root.is_finite() for root in multipliers):
        return Spectrum(trace, residue, None, None, stability)

    moduli = [abs(root) for root in multipliers]
    if not symplectic:
        stability = _dissipative_word(moduli)
    neutral = stability in ("elliptic", "elliptic-elliptic")
    lyapunov = arb(0) if neutral else reduce(arb.max, moduli).log() / len(jacobians)
    return Spectrum(
        trace, residue, tuple(multipliers), lyapunov if lyapunov.is_finite() else None, stability
    )


def _tree_product(jacobians: Sequence[arb_mat]) -> arb_mat:
    if len(jacobians) == 1:
        return jacobians[0]
    middle = len(jacobians) // 2
    return _tree_product(jacobians[middle:]) * _tree_product(jacobians[:middle])


def _quadratic_roots(total: acb, product: arb) -> list[acb]:
    """Enclose the two numbers with this sum and product, the larger first where that is plain."""
    half = total / 2
    discriminant = half * half - product
    if discriminant.contains(0):
        spread = around(0, discriminant.abs_upper().sqrt())
        return [half + acb(spread, spread)] * 2
    # Either square root serves, so keep away from the branch cut.
    root = acb(0, 1) * (-discriminant).sqrt() if discriminant.real < 0 else discriminant.sqrt()
    larger, smaller = half + root, half - root
    if abs(smaller) > abs(larger):
        larger, smaller = smaller, larger
    if abs(larger) > 2 * abs(smaller):
        smaller = product / larger  # the difference has lost its digits
    return [larger, smaller]


def _eigenvalues(matrix: arb_mat) -> list[acb]:
    """Enclose the eigenvalues, the largest first; return none if Arb cannot isolate them."""
    if not all(entry.is_finite() for entry in matrix.entries()):
        return []
    try:
        roots: list[acb] = acb_mat(matrix).eig(multiple=True)
    except ValueError:
        return []
    return sorted(roots, key=lambda root: abs(root).mid(), reverse=True)


def _planar_word(residue: arb) -> str | None:
    if residue < 0:
        return "hyperbolic"
    if residue > 1:
        return "inverse-hyperbolic"
    return "elliptic" if residue > 0 and residue < 1 else None


def _four_dimensional_word(discriminant: arb, sums: list[acb]) -> str | None:
    if discriminant < 0:
        return "complex-unstable"
    inside = sum(abs(total.real) < 2 for total in sums)
    outside = sum(abs(total.real) > 2 for total in sums)
    if discriminant > 0 and inside + outside == 2:
        return "-".join(["elliptic"] * inside + ["hyperbolic"] * outside)
    return None


def _dissipative_word(moduli: list[arb]) -> str | None:
    inside = sum(modulus < 1 for modulus in moduli)
    outside = sum(modulus > 1 for modulus in moduli)
    if inside + outside < len(moduli):
        return None
    return "saddle" if inside and outside else "attracting" if inside else "repelling"
