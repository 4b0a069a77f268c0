"""Formulas from whatever a caller holds: text, a number of any type, or a sympy expression."""

import numbers
import re
import sys
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any

from flint import arb, fmpq, fmpz

from precorbits.arithmetic.precision import fraction, magnitude
from precorbits.arithmetic.text import exact_text
from precorbits.errors import InputError
from precorbits.formulas.sizes import MAX_CONSTANT_BITS, check_size, count_nodes, too_large
from precorbits.formulas.syntax import Node, minus, named, names_in, number, product_of, substitute
from precorbits.formulas.text.names import check_parameter_name, plain_name
from precorbits.formulas.text.parser import parse_canonical, parse_formula
from precorbits.formulas.text.scope import Scope

_DECIMAL = re.compile(r"[+-]?[0-9]+(\.[0-9]*)?([eE][+-]?[0-9]+)?")


def formula_from(
    value: object,
    declared: Collection[str] = (),
    *,
    canonical: bool = False,
    scope: Scope | None = None,
) -> Node:
    """Return the tree of text, a number or a sympy expression.

    With `canonical`, only the text that precorbits writes is accepted. Otherwise the result
    equals `parse_canonical(str(result))`, so a saved map loads as the same map. The definitions
    of `scope` are written in.
    """
    if canonical:
        if not isinstance(value, str):
            raise InputError(f"A formula must be text in quotes, not {type(value).__name__}.")
        return parse_canonical(value)
    if isinstance(value, str):
        node = parse_formula(value, declared, scope)
    elif isinstance(value, Node):
        node = value
        check_size(node)
    elif is_sympy(value):
        node = from_expression(value, scope)
        check_size(node)
    else:
        node = parse_formula(number_text(value))
    # Each reading moves the signs of a product such as (-(-a))*b one bracket outwards.
    while (read := parse_canonical(str(node))) != node:
        node = read
    return node


def constant_text(value: object) -> str:
    """Spell a number of any type, or a tree or sympy expression that holds no name."""
    if not (isinstance(value, Node) or is_sympy(value)):
        return number_text(value)
    node = formula_from(value)
    for name in names_in(node):  # as text, a symbol named Pi would be read as the constant
        raise InputError(
            f"{str(node)[:60]!r} is not a number, because it holds the name {name[:40]}.",
            "Write a constant, such as 0.96, 1e-3 or pi/3.",
        )
    return str(node)


def is_rational(value: object) -> bool:
    """Say whether this is an exact ratio. Python counts a bool as one, and numpy a duration."""
    duration = getattr(getattr(value, "dtype", None), "kind", "") == "m"
    return isinstance(value, numbers.Rational | fmpq | fmpz) and not (
        duration or isinstance(value, bool)
    )


def is_sympy(value: object) -> bool:
    """Say whether the value is a sympy expression, without importing sympy."""
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Expr)


def number_text(value: Any) -> str:
    """Spell a finite real number exactly; a float as its shortest decimal.

    >>> number_text(0.1), number_text(Fraction(1, 3)), number_text(arb(0.375))
    ('0.1', '1/3', '0.375')
    """
    if getattr(value, "shape", None) == ():
        value = value[()]  # a numpy array of no dimensions
    if isinstance(value, arb):
        if not (value.is_finite() and value.is_exact()):
            raise InputError(
                f"The ball {value.str(10)} is not an exact number.",
                "Pass its .mid(), or text such as 'pi/3'.",
            )
        if not value.is_zero() and abs(magnitude(value)) > MAX_CONSTANT_BITS:
            raise too_large()
        value = fraction(value)
    if is_rational(value):
        top, bottom = int(value.numerator), int(value.denominator)
        if max(top.bit_length(), bottom.bit_length()) > MAX_CONSTANT_BITS:
            raise too_large()
        return exact_text(Fraction(top, bottom))
    is_real = isinstance(value, numbers.Real | Decimal) or hasattr(value, "_mpf_")
    if isinstance(value, numbers.Rational) or not is_real:
        raise InputError(f"Expected a real number or a formula, not {type(value).__name__}.")
    if hasattr(value, "_mpf_") and callable(value):  # mpmath's constants have every precision
        if value.name not in ("pi", "e = exp(1)"):
            raise InputError(f"{value.name} cannot be enclosed.", "Pass a decimal near it.")
        return str(value.name).removeprefix("e = ")
    text = _shortest_decimal(value) if hasattr(value, "_mpf_") else _float_text(value)
    if not _DECIMAL.fullmatch(text):
        raise InputError(f"{text[:40]} is not a finite number.")
    return text


def _float_text(value: Any) -> str:
    """Spell a float or a Decimal, whatever a subclass or numpy's print options make of str."""
    if isinstance(value, float):
        return float.__repr__(value)
    if isinstance(value, Decimal):
        return Decimal.__str__(value)
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, numpy.floating):
        with numpy.printoptions(legacy=False):
            return str(value)
    text = str(value)
    if _DECIMAL.fullmatch(text) and float(text) != float(value):
        raise InputError(f"This {type(value).__name__} does not print its value.", "Pass text.")
    return text


def _shortest_decimal(value: Any) -> str:
    """Spell a sympy or mpmath float with the fewest digits that read back to it."""
    from mpmath import libmp, mp

    exact = value._mpf_
    bits = max(getattr(value, "_prec", mp.prec), exact[3])
    if bits + abs(exact[2]) > MAX_CONSTANT_BITS:
        raise too_large()
    fewest, enough = 1, libmp.repr_dps(bits) + 1
    while fewest < enough:
        digits = (fewest + enough) // 2
        if libmp.from_str(libmp.to_str(exact, digits), bits, "n") == exact:
            enough = digits
        else:
            fewest = digits + 1
    return str(libmp.to_str(exact, enough))


def from_expression(expression: Any, scope: Scope | None = None) -> Node:
    """Return the tree of a user's sympy expression."""
    import sympy

    from precorbits.formulas.symbolic import from_sympy

    try:
        floats = (part for part in expression.atoms(sympy.Float) if type(part) is sympy.Float)
        leaves = {part: parse_formula(number_text(part)) for part in floats}
        leaves[sympy.GoldenRatio] = parse_canonical("(1 + sqrt(5))/2")
        node = from_sympy(expression, leaves, scope or Scope())
    except RecursionError:
        raise InputError("The expression is nested too deeply.") from None
    count_nodes(node)
    node = substitute(node, {name: named(plain_name(name)) for name in names_in(node)})
    symbols = expression.atoms(sympy.Symbol)
    names = {plain_name(symbol.name) for symbol in symbols}
    if len(names) < len(symbols):
        raise InputError("Two different symbols have the same name.", "Rename one of them.")
    count_nodes(node)
    for name in sorted(names):
        check_parameter_name(name, ())
    return _without_minus_one(node)


def _without_minus_one(node: Node) -> Node:
    """Write −a for sympy's (−1)·a."""
    args = tuple(map(_without_minus_one, node.args))
    if node.kind == "product" and args[0] == number(-1):
        return minus(product_of(*args[1:]))
    return node._replace(args=args)
