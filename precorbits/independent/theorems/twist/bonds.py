"""A generating function h(x, X), enclosed on the bonds between an orbit's consecutive points."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.failures import UnprovedError
from precorbits.independent.formulas.identities import Identities
from precorbits.independent.formulas.program import Formulas
from precorbits.independent.theorems.twist.hypotheses import drift

VALUE, BY_START, BY_END, START_START, MIXED, END_END = range(6)  # the columns of a bond


def gains_a_constant(exact: Identities, formula: int, x: int, gap: int, mod: int) -> bool:
    """Prove that h, written in x and the gap X − x, gains a constant when x gains `mod`.

    It must be a sum of constant multiples of terms that do so, and of polynomials. The sum of the
    polynomials must have no second derivative in x, and no mixed one.
    """
    formulas, moving = exact.formulas, {x, gap}
    moves = set(moving)
    polynomial: dict[int, bool] = {}
    for place in formulas.below(formula):
        kind, args, exponent = formulas.nodes[place]
        moves.update([place] if moves.intersection(args) else [])
        ring = kind in ("name", "+", "-", "*") or (kind == "^" and exponent > 0)
        polynomial[place] = place not in moves or (ring and all(map(polynomial.get, args)))

    rest, pending = formulas.zero, [(formula, formulas.one)]
    while pending:
        term, factor = pending.pop()
        kind, args, _ = formulas.nodes[term]
        if polynomial[term]:
            rest = formulas.plus(rest, formulas.times(factor, term))
        elif kind == "+":
            pending += [(arg, factor) for arg in args]
        elif kind == "-":
            pending.append((args[0], formulas.node("-", factor)))
        elif kind == "*" and not moves.issuperset(args):
            constant, inner = sorted(args, key=moves.__contains__)
            pending.append((inner, formulas.times(factor, constant)))
        elif drift(exact, term, x, mod, moving) is None:
            return False
    rate = formulas.derivative(rest, x)
    return all(exact.is_zero(formulas.derivative(rate, variable)) for variable in moving)


def has_corner(formulas: Formulas, place: int) -> bool:
    """Say whether this operation is one that puts a force's proof on the orbit's own boxes."""
    kind, args, _ = formulas.nodes[place]
    if kind in ("asin", "acos"):
        return formulas.nodes[args[0]].kind in ("sin", "cos")
    return kind in ("abs", "sign", "atan2")


def signed(rows: Sequence[Sequence[Interval]], negated: bool) -> list[list[Interval]]:
    """Return the bonds of h or of −h, and prove that their twist is negative."""
    bonds = [[-value if negated else value for value in row] for row in rows]
    if not all(bond[MIXED] < 0 for bond in bonds):
        raise UnprovedError("twist", "h₁₂ is not shown to keep one sign round the orbit")
    return bonds


def ends_of(points: list[Interval], lap: Interval) -> list[tuple[Interval, Interval]]:
    """Return x_j and x_{j+1} for each bond. The last bond closes the orbit."""
    return list(pairwise([*points, points[0] + lap]))


def defects(bonds: Sequence[Any]) -> list[Interval]:
    """Bound |F_j|, from the bond that arrives at each point and the one that leaves it."""
    return [(bonds[j - 1][BY_END] + bond[BY_START]).size() for j, bond in enumerate(bonds)]


def diagonal(bonds: Sequence[Any]) -> list[Interval]:
    """Return H_jj."""
    return [bonds[j - 1][END_END] + bond[START_START] for j, bond in enumerate(bonds)]


def couplings(bonds: Sequence[Any]) -> list[Interval]:
    """Return −H_{j,j+1}."""
    return [-bond[MIXED] for bond in bonds]


def jacobian(start_start: Interval, mixed: Interval, end_end: Interval) -> list[list[Interval]]:
    """Return DT along a bond, from dy = −h₁₁·dx − h₁₂·dX and dY = h₁₂·dx + h₂₂·dX."""
    by_x, by_y = -start_start / mixed, -mixed.inverse()
    return [[by_x, by_y], [mixed + end_end * by_x, end_end * by_y]]
