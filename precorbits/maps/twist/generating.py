"""The periodicity of a generating function: hypothesis 2′ of docs/proofs/twist.md."""

import sympy

from precorbits.formulas.periodicity import cancelled, shift_of
from precorbits.formulas.symbolic import to_sympy
from precorbits.formulas.syntax import Node, names_in, number, substitute, whole_exponent
from precorbits.maps.twist.map import TwistMap

_ENDS = {"x", "X"}


def gains_a_constant(twist: TwistMap, period: Node) -> bool:
    """Prove that h(x + period, X + period) − h(x, X) depends on neither x nor X.

    Terms that fail on their own must be polynomials, as those of X²/2 − x·X + x²/2 are.
    """
    values = twist.exact_values()
    moves = dict.fromkeys(_ENDS, to_sympy(substitute(period, values)))

    def leftover(node: Node) -> Node | None:
        shift = shift_of(node, moves, _ENDS)
        if shift is not None and shift.sign == 1:
            return number(0)
        if _is_polynomial(node):
            return node
        if node.kind == "product" and sum(map(_moves, node.args)) == 1:
            parts = [leftover(arg) if _moves(arg) else arg for arg in node.args]
        elif node.kind in ("sum", "negative"):
            parts = list(map(leftover, node.args))
        else:
            return None
        return None if None in parts else node._replace(args=tuple(filter(None, parts)))

    rest = leftover(substitute(twist.formula, values))
    if rest is None:
        return False
    ends = sympy.symbols("x X")
    rate = sum(sympy.diff(to_sympy(rest), end) for end in ends)
    return all(cancelled(sympy.diff(rate, end)) == 0 for end in ends)


def _moves(node: Node) -> bool:
    return not _ENDS.isdisjoint(names_in(node))


def _is_polynomial(node: Node) -> bool:
    if node.kind == "name" or not _moves(node):
        return True
    if node.kind == "power":
        return (whole_exponent(node) or 0) > 0 and _is_polynomial(node.args[0])
    return node.kind in ("sum", "product", "negative") and all(map(_is_polynomial, node.args))
