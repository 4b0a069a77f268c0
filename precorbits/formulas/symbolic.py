"""The bridge to sympy, which derives every Jacobian. No text ever reaches sympy's parser."""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy

from precorbits.errors import InputError
from precorbits.formulas.syntax import (
    FUNCTIONS,
    PI,
    Node,
    named,
    names_in,
    number,
    product_of,
    rational_value,
    sum_of,
    whole_exponent,
)

Expression = Any  # sympy has no type information


def to_sympy(node: Node) -> Expression:
    """Return the formula as a sympy expression, with exact numbers and plain symbols.

    A function of anything but a rational multiple of 1, π or a symbol becomes a symbol itself.
    sympy would rewrite sqrt(a²) by the sign of a in floating point, and that can be wrong.
    """
    if node.kind == "exp" or (node.kind == "power" and whole_exponent(node) is None):
        return sympy.Symbol(str(node))  # sympy would spend minutes on 0.96^0.987654321
    args = [to_sympy(arg) for arg in node.args]
    if node.kind in FUNCTIONS and not args[0].as_coeff_Mul()[1].is_Atom:
        return sympy.Symbol(str(node))
    return _apply(node, args)


def from_sympy(expression: Expression, hidden: Mapping[Expression, Node] | None = None) -> Node:
    """Return the tree of a sympy expression. `hidden` gives what some symbols stand for."""
    if hidden and expression in hidden:
        return hidden[expression]
    if expression.is_Symbol:
        return named(expression.name)
    if expression.is_Rational:
        return number(Fraction(int(expression.p), int(expression.q)))
    if expression is sympy.pi:
        return PI
    if expression is sympy.E:
        return Node("exp", (number(1),))
    args = tuple(from_sympy(arg, hidden) for arg in expression.args)
    if expression.is_Add:
        return sum_of(*args)
    if expression.is_Mul:
        return product_of(*args)
    if expression.is_Pow:
        if expression.exp == -1:
            return Node("reciprocal", args[:1])
        return Node("sqrt", args[:1]) if expression.exp == sympy.S.Half else Node("power", args)
    for name in FUNCTIONS:
        if expression.func is getattr(sympy, name):
            return Node(name, args)
    raise InputError(
        f"The expression holds {str(expression)[:60]}, which precorbits cannot enclose.",
        f"Use arithmetic, powers, pi and {', '.join(FUNCTIONS)}.",
    )


@lru_cache(maxsize=1024)
def derivative(node: Node, name: str) -> Node:
    """Return ∂node/∂name.

    It is right wherever `node` itself passes `Program.checked`: sympy may cancel a pole or a
    root, so the formula as typed must be checked too. Whatever does not depend on `name` is
    shown to sympy as a bare symbol, so that it has no constant to evaluate or rewrite.
    """
    symbols: dict[Node, Expression] = {}

    def hide(constant: Node) -> Expression:
        return symbols.setdefault(constant, sympy.Symbol(f"c{len(symbols)}"))

    def convert(part: Node) -> Expression:
        if name not in names_in(part):
            return hide(part)
        if part.kind == "name":
            return variable
        if part.kind == "power" and (exponent := rational_value(part.args[1])) is not None:
            converted = convert(part.args[0]) ** to_sympy(number(exponent))
        else:
            converted = _apply(part, [convert(arg) for arg in part.args])
        # A part such as f/f turns out to be constant only now.
        return converted if converted.has(variable) else hide(part)

    variable = sympy.Symbol("v")
    result = sympy.diff(convert(node), variable)
    hidden = {symbol: constant for constant, symbol in symbols.items()}
    return from_sympy(result, hidden | {variable: named(name)})


def _apply(node: Node, args: list[Expression]) -> Expression:
    match node.kind:
        case "number":
            return sympy.Rational(node.value.numerator, node.value.denominator)
        case "name":
            return sympy.Symbol(node.name)
        case "pi":
            return sympy.pi
        case "sum":
            return sympy.Add(*args)
        case "product":
            return sympy.Mul(*args)
        case "negative":
            return -args[0]
        case "reciprocal":
            return 1 / args[0]
        case "power":
            return args[0] ** args[1]
    return getattr(sympy, node.kind)(args[0])
