"""Enclose the monodromy matrix of a general map's orbit, and say what its spectrum proves.

The theorems are in docs/proofs/symplectic.md.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import product
from math import prod
from typing import NamedTuple

from flint import acb, arb, arb_mat

from precorbits.maps.general.symplectic import Form, Pairs
from precorbits.proof.general.eigenvalues import (
    blocks_of,
    eigenvalues,
    narrowed,
    part_of,
    quadratic_roots,
)
from precorbits.proof.general.stretches import tree_product
from precorbits.proof.twist.stability import stability_of

_COMPLEX = "complex-unstable"


class Spectrum(NamedTuple):
    """What is proved of the monodromy matrix; None where nothing is.

    `determinant` comes with a residue where the matrix is not shown to be symplectic.
    """

    trace: arb
    residue: arb | None
    multipliers: tuple[acb, ...] | None
    lyapunov: arb | None
    stability: str | None
    determinant: arb | None = None


class Stretched(NamedTuple):
    """For factors that are each the product of several J_j: q, and, in the plane, each det."""

    period: int
    determinants: list[arb]


def orbit_spectrum(
    jacobians: Sequence[arb_mat], form: Form | None, stretched: Stretched | None = None
) -> Spectrum:
    """Prove the claims for an orbit of a map that is shown to preserve `form`, or none."""
    if form is None:
        return enclose_spectrum(jacobians, False, (), stretched)
    sign = arb(1)
    if form.up_to_sign:
        left, right = form.pairs[0]
        for step in jacobians:  # an entry of JᵀΩJ, which is exactly 1 or −1
            sign *= sum(
                step[a, left] * step[b, right] - step[b, left] * step[a, right]
                for a, b in form.pairs
            )
    return enclose_spectrum(jacobians, sign > 0, form.pairs, stretched)


def enclose_spectrum(
    jacobians: Sequence[arb_mat],
    symplectic: bool,
    pairs: Pairs = (),
    stretched: Stretched | None = None,
) -> Spectrum:
    """Prove the claims for J_{q−1}···J_0, for every choice of the J_j in their enclosures.

    If `symplectic`, only for the choices whose product preserves a form: that of `pairs`, if given.
    """
    monodromy = tree_product(jacobians)
    size, trace = monodromy.nrows(), monodromy.trace()
    residue = stability = doubtful = None
    if size == 2 and symplectic:
        residue = (2 - trace) / 4
        multipliers, stability = quadratic_roots(acb(trace), arb(1)), stability_of(residue)
    elif size == 2:
        factors = stretched.determinants if stretched else [step.det() for step in jacobians]
        determinant = prod(factors, start=arb(1))
        multipliers = quadratic_roots(acb(trace), determinant)
        if all(factor.is_finite() and factor.contains(1) for factor in factors):
            residue, doubtful = (2 - trace) / 4, determinant
            stability = saddle_word(multipliers)
    elif symplectic:
        multipliers, stability = _symplectic_spectrum(monodromy, pairs)
    else:
        blocks = (part_of(monodromy, places) for places in blocks_of(monodromy))
        multipliers = [root for block in blocks for root in eigenvalues(block)]
    if len(multipliers) < size or not all(root.is_finite() for root in multipliers):
        return Spectrum(trace, residue, None, None, stability, doubtful)

    if size > 2:
        multipliers.sort(key=lambda root: abs(root).mid(), reverse=True)
    stability = stability or dissipative_word(multipliers)
    if stability and set(stability.split("-")) == {"elliptic"}:
        lyapunov = arb(0)
    else:
        period = stretched.period if stretched else len(jacobians)
        lyapunov = reduce(arb.max, map(abs, multipliers)).log() / period
    exponent = lyapunov if lyapunov.is_finite() else None
    return Spectrum(trace, residue, tuple(multipliers), exponent, stability, doubtful)


def dissipative_word(multipliers: Sequence[acb]) -> str | None:
    """Say on which sides of the unit circle the multipliers lie, if none lies on it."""
    inside = sum(abs(root) < 1 for root in multipliers)
    outside = sum(abs(root) > 1 for root in multipliers)
    if inside + outside < len(multipliers):
        return None
    return "saddle" if inside and outside else "attracting" if inside else "repelling"


def saddle_word(multipliers: Sequence[acb]) -> str | None:
    """Name a saddle in the plane, whose multipliers are real, if they have one sign."""
    if dissipative_word(multipliers) != "saddle":
        return None
    if all(root.real > 0 for root in multipliers):
        return "hyperbolic"
    return "inverse-hyperbolic" if all(root.real < 0 for root in multipliers) else None


def _symplectic_spectrum(monodromy: arb_mat, pairs: Pairs) -> tuple[list[acb], str | None]:
    """Treat each uncoupled set of pairs on its own, so that equal multipliers may lie in two."""
    size = monodromy.nrows()
    form, links = arb_mat(size, size), []
    for a, b in pairs:
        form[a, b], form[b, a] = 1, -1
    for i, k in product(range(size), repeat=2):
        if not pairs or (i, k) in pairs or not monodromy[i, k].is_zero():
            links += [(i, k), (k, i)]
    multipliers, kinds = [], []
    for places in blocks_of(monodromy, links):
        block = part_of(monodromy, places)
        roots, found = _reduced(block) if len(places) <= 4 else (eigenvalues(block), [])
        if 2 * len(found) < len(places) and _COMPLEX not in found:
            definite = _is_definite(part_of(form, places) * block)
            found = ["elliptic"] * (len(places) // 2) if definite else _kinds_by_symmetry(roots)
        multipliers += roots
        kinds += found
    if _COMPLEX in kinds:
        return multipliers, _COMPLEX
    return multipliers, "-".join(sorted(kinds)) if 2 * len(kinds) == size else None


def _reduced(block: arb_mat) -> tuple[list[acb], list[str]]:
    """Return the multipliers of one or two pairs, and the kinds that ρ = λ + 1/λ decides."""
    trace = block.trace()
    sums, discriminant = [acb(trace)], arb(1)
    if block.nrows() == 4:
        product = (trace * trace - (block * block).trace()) / 2 - 2
        sums, discriminant = quadratic_roots(acb(trace), product), trace * trace - 4 * product
    roots = narrowed([root for total in sums for root in quadratic_roots(total, arb(1))], block)
    if not discriminant > 0:
        return roots, [_COMPLEX] * (discriminant < 0)
    kinds = ["elliptic" for total in sums if abs(total.real) < 2]
    return roots, kinds + ["hyperbolic" for total in sums if abs(total.real) > 2]


def _kinds_by_symmetry(roots: list[acb]) -> list[str]:
    """With λ, its mirror images in the real axis and in the unit circle are multipliers too.

    An image that can be no other multiplier is λ itself.
    """
    kinds = []
    for at, root in enumerate(roots):
        others, mirrored = roots[:at] + roots[at + 1 :], root.conjugate()
        if root.imag > 0 and abs(root) > 1:
            kinds.append(_COMPLEX)
        elif root.imag > 0 and all(abs(mirrored * other - 1) > 0 for other in others):
            kinds.append("elliptic")
        elif abs(root) > 1 and all(abs(mirrored - other) > 0 for other in others):
            kinds.append("hyperbolic")
    return kinds


def _is_definite(matrix: arb_mat) -> bool:
    """Prove that vᵀ·matrix·v has one sign, by the leading minors of its symmetric part."""
    symmetric = matrix + matrix.transpose()
    return any(
        all(part_of(signed, range(count + 1)).det() > 0 for count in range(matrix.nrows()))
        for signed in (symmetric, -symmetric)
    )
