"""Prove that a force has mean exactly zero. No enclosure can, so this is algebra on its formula.

The rules are in docs/proofs/circle.md. They assume a force that is periodic and analytic.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache, reduce

import sympy

from precorbits.arithmetic.precision import working_precision
from precorbits.errors import HypothesisError
from precorbits.formulas.functions.table import parity_of
from precorbits.formulas.periodicity import cancelled, shift_of
from precorbits.formulas.program import constant_value
from precorbits.formulas.symbolic import Expression, derivative, to_sympy
from precorbits.formulas.syntax import (
    Node,
    names_in,
    number,
    product_of,
    substitute,
    walk,
    whole_exponent,
)
from precorbits.maps.twist.map import TwistMap

# Σ weight·cos(π·halves·x/mod + phase), as {(halves, phase): weight}
Waves = dict[tuple[int, Expression], Expression]

_CIRCULAR = ("sin", "cos", "tan")
_MOST_WAVES = 2_000
_MOST_CENTRES = 8


class _UnknownError(Exception):
    """The formula is not seen to be a trigonometric polynomial of moderate length."""


def check_zero_mean(twist: TwistMap) -> None:
    """Prove that the mean of the force is exactly zero."""
    if not has_zero_mean(twist):
        raise HypothesisError(
            "zero_mean",
            "The force could not be shown to have a mean of exactly zero, and with any other mean, "
            "however small, there is no invariant circle.",
            "Add --zero-mean (zero_mean = true in a map file) to prove a circle of the map with "
            "its mean subtracted, or give a periodic potential.",
        )


@lru_cache(maxsize=64)
def has_zero_mean(twist: TwistMap) -> bool:
    """True proves it. False proves nothing."""
    if twist.zero_mean:
        return True
    values = twist.exact_values()
    mod = to_sympy(substitute(twist.mod, values))
    formula = substitute(twist.formula, values)
    if twist.given == "potential":
        return _is_periodic(formula, mod)
    mean = sympy.S.Zero
    for weight, term in _terms(formula):
        if cancelled(weight) == 0 or (_is_periodic(term, mod) and _is_odd_somewhere(term)):
            continue
        try:
            waves = _waves(term, mod)
        except _UnknownError:
            return False
        if any(halves % 2 for halves, _ in waves):
            return False
        constant = (
            size * sympy.cos(phase) for (halves, phase), size in waves.items() if not halves
        )
        mean += weight * sympy.Add(*constant)
    return bool(cancelled(mean) == 0)


def _is_periodic(formula: Node, mod: Expression) -> bool:
    return shift_of(formula, {"x": mod}, {"x"}) == (1, 0)


def _moves(node: Node) -> bool:
    return "x" in names_in(node)


def _terms(node: Node) -> Iterator[tuple[Expression, Node]]:
    """Yield constants and formulas whose products add up to the node."""
    moving = list(filter(_moves, node.args))
    if not _moves(node):
        yield to_sympy(node), number(1)
    elif node.kind == "sum":
        for arg in node.args:
            yield from _terms(arg)
    elif node.kind == "negative":
        yield from ((-weight, term) for weight, term in _terms(node.args[0]))
    elif node.kind == "product":
        factor = to_sympy(product_of(*(arg for arg in node.args if not _moves(arg))))
        parts = _terms(moving[0]) if len(moving) == 1 else [(1, product_of(*moving))]
        yield from ((factor * weight, term) for weight, term in parts)
    else:
        yield sympy.S.One, node


def _line(node: Node) -> tuple[Expression, Expression] | None:
    """Return a ≠ 0 and b if the formula is a·x + b."""
    slope = derivative(node, "x")
    if _moves(slope):
        return None
    with working_precision(512):
        if not abs(constant_value(slope)) > 0:
            return None
    return to_sympy(slope), to_sympy(substitute(node, {"x": number(0)}))


def _is_odd_somewhere(term: Node) -> bool:
    """Try x = 0, and the places where the argument of a sine or cosine is 0 or π/2."""
    arguments = dict.fromkeys(part.args[0] for part in walk(term) if part.kind in _CIRCULAR)
    lines = [line for line in map(_line, arguments) if line][:_MOST_CENTRES]
    centres = [(angle - start) / slope for slope, start in lines for angle in (0, sympy.pi / 2)]
    return any(_parity(term, centre) == -1 for centre in [sympy.S.Zero, *centres])


def _parity(node: Node, centre: Expression) -> int:
    """Return s if the formula at centre − t is s times that at centre + t; 0 if that is unknown."""
    if not _moves(node):
        return 1
    if line := _line(node):
        return -1 if cancelled(line[0] * centre + line[1]) == 0 else 0
    if node.kind in _CIRCULAR and (line := _line(node.args[0])):
        quarters = cancelled(2 * (line[0] * centre + line[1]) / sympy.pi)
        if not quarters.is_Integer:
            return 0
        return -1 if node.kind == "tan" or (quarters % 2 == 0) == (node.kind == "sin") else 1
    signs = [_parity(arg, centre) for arg in node.args]
    if not signs or 0 in signs:
        return 0
    if -1 not in signs:
        return 1
    if node.kind == "sum":
        return 0 if 1 in signs else -1
    if node.kind == "product":
        return -1 if signs.count(-1) % 2 else 1
    if node.kind == "power" and (exponent := whole_exponent(node)) is not None:
        return -1 if exponent % 2 else 1
    if node.kind in ("negative", "reciprocal"):
        return -1
    return 0 if -1 in signs[:-1] else parity_of(node)


def _waves(node: Node, mod: Expression) -> Waves:
    """Multiply out a polynomial in sines and cosines."""
    if not _moves(node):
        return {(0, sympy.S.Zero): to_sympy(node)}
    if node.kind in ("sin", "cos") and (line := _line(node.args[0])):
        halves = cancelled(line[0] * mod / sympy.pi)
        if halves.is_Integer:
            return {
                (int(halves), line[1] - (sympy.pi / 2 if node.kind == "sin" else 0)): sympy.S.One
            }
    if node.kind == "power" and 0 < (exponent := whole_exponent(node) or 0) < _MOST_WAVES:
        return reduce(_product, [_waves(node.args[0], mod)] * exponent)
    if node.kind not in ("sum", "negative", "product"):
        raise _UnknownError
    parts = [_waves(arg, mod) for arg in node.args]
    if node.kind == "product":
        return reduce(_product, parts)
    total: Waves = defaultdict(int)
    for part in parts:
        for wave, weight in part.items():
            total[wave] += weight if node.kind == "sum" else -weight
    return total


def _product(left: Waves, right: Waves) -> Waves:
    """2·cos A·cos B = cos(A + B) + cos(A − B)."""
    if len(left) * len(right) > _MOST_WAVES:
        raise _UnknownError
    total: Waves = defaultdict(int)
    for (halves, phase), weight in left.items():
        for (other_halves, other_phase), other in right.items():
            for sign in (1, -1):
                total[halves + sign * other_halves, phase + sign * other_phase] += (
                    weight * other / 2
                )
    return total
