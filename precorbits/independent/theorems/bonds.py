"""A generating function h(x, X), enclosed on the bonds between an orbit's consecutive points."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from precorbits.independent.arithmetic.intervals import Interval
from precorbits.independent.failures import UnprovedError
from precorbits.independent.formulas.identities import Identities
from precorbits.independent.theorems.hypotheses import drift

VALUE, BY_START, BY_END, START_START, MIXED, END_END = range(6)  # the columns of a bond


def gains_a_constant(exact: Identities, formula: int, x: int, gap: int, mod: int) -> bool:
    """Prove that h, written in x and the gap X − x, gains a constant when x gains `mod`.

    It must be a sum of constant multiples of terms that do so, and of polynomials. The sum of the
    polynomials must have no second derivative in x, and no mixed one.
    """
    formulas, moving = exact.formulas, {x, gap}
    moves, polynomial = set(moving), {}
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


def signed(rows: Sequence[Sequence[Interval]], negated: bool) -> list[list[Interval]]:
    """Return the bonds of h or of −h, and prove that their twist is negative."""
    bonds = [[-value if negated else value for value in row] for row in rows]
    if not all(bond[MIXED] < 0 for bond in bonds):
        raise UnprovedError("twist", "h₁₂ is not shown to keep one sign round the orbit")
    return bonds


def ends_of(points: list[Interval], lap: Interval) -> list[tuple[Interval, Interval]]:
    """Return x_j and x_{j+1} for each bond. The last bond closes the orbit."""
    return list(pairwise([*points, points[0] + lap]))


def at_points(bonds: Sequence[Sequence[Any]], arriving: int, leaving: int) -> list[Any]:
    """Add, at each point, a column of the bond that arrives and one of the bond that leaves."""
    return [bonds[j - 1][arriving] + bond[leaving] for j, bond in enumerate(bonds)]
