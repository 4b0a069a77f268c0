"""The bridge to sympy, which derives every Jacobian. No text ever reaches sympy's parser."""

import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from precorbits.errors import InputError
from precorbits.formulas.calls import CALLS, call_node
from precorbits.formulas.functions.table import TABLE, TYPED
from precorbits.formulas.syntax import (
    FUNCTIONS,
    PI,
    Node,
    named,
    names_in,
    number,
    product_of,
    rational_value,
    reciprocal,
    refuse_unwritten,
    sum_of,
    whole_exponent,
)
from precorbits.formulas.text.scope import Scope
from precorbits.formulas.text.shorthands import SHORTHANDS, written_in_full

Expression = Any  # sympy has no type information

_RATIONALS = {type(sympy.Rational(halves, 2)) for halves in (-2, 0, 1, 2, 3, 4)}  # six classes
_OPERATIONS = {
    sympy.Add: "sum",
    sympy.Mul: "product",
    sympy.Pow: "power",
    sympy.Mod: "mod",
    sympy.Abs: "abs",
    sympy.UnevaluatedExpr: "brackets",
} | {getattr(sympy, name): name for name in TABLE if hasattr(sympy, name)}


def _in_sympy(name: str) -> Any:
    """Return sympy's function, or else one that it can differentiate and never rewrites."""
    slopes = TABLE[name].slopes
    if slopes is None:
        return getattr(sympy, name)

    def fdiff(call: Expression, place: int = 1) -> Expression:
        return sympy.S(slopes(_NAMESPACE, *call.args)[place - 1])

    return type(name, (sympy.Function,), {"fdiff": fdiff})


_ROOT_PI = sympy.Dummy("root_pi")
_NAMESPACE = SimpleNamespace(root_pi=_ROOT_PI, **{name: _in_sympy(name) for name in TABLE})
_OWN = {getattr(_NAMESPACE, name): name for name, entry in TABLE.items() if entry.slopes}


def to_sympy(node: Node) -> Expression:
    """Return the formula as a sympy expression, with exact numbers and plain symbols.

    A function of anything but a rational multiple of 1, π or a symbol becomes a symbol itself.
    sympy would rewrite sqrt(a²) by the sign of a in floating point, and that can be wrong.
    """
    args = [to_sympy(arg) for arg in node.args]
    if (
        node.kind == "exp"
        or (node.kind in TABLE and node.kind not in FUNCTIONS)
        or (node.kind == "power" and whole_exponent(node) is None)  # 0.96^0.98765 takes minutes
        or (node.kind in FUNCTIONS and not args[0].as_coeff_Mul()[1].is_Atom)
    ):
        return sympy.Symbol(_label(node.kind, args))
    return _apply(node, args)


def _label(head: str, args: Sequence[Expression]) -> str:
    """Name a call by its arguments' values, so that exp(1/2) and exp(0.5) are one symbol."""
    parts = (
        f"{arg.p:#x}/{arg.q:#x}"  # Python's decimals stop at 4,300 digits
        if arg.is_Rational
        else f"<{arg.name}>"
        if arg.is_Symbol
        else _label(type(arg).__name__, arg.args)
        for arg in args
    )
    return f"{head}({','.join(parts)})"


def from_sympy(
    expression: Expression,
    hidden: Mapping[Expression, Node] | None = None,
    scope: Scope | None = None,
) -> Node:
    """Return the tree of a sympy expression. `hidden` gives what some symbols stand for.

    Types are matched exactly and arguments counted, since a subclass may mean anything.
    """
    if hidden and expression in hidden:
        return hidden[expression]
    kind = type(expression)
    if kind in (sympy.Symbol, sympy.Dummy) and expression.is_commutative:
        if scope and scope.find(expression.name):
            return scope.written_out(expression.name)
        return named(expression.name)
    if scope and isinstance(expression, AppliedUndef) and scope.find(expression.name):
        given = [from_sympy(arg, hidden, scope) for arg in expression.args]
        return scope.written_out(expression.name, given)
    if kind in _RATIONALS:
        return number(Fraction(int(expression.p), int(expression.q)))
    if expression is sympy.pi:
        return PI
    if expression is sympy.E:
        return Node("exp", (number(1),))
    if kind is sympy.Sum:
        return _summation(expression, hidden or {}, scope or Scope())
    if kind in _OWN:
        return Node(_OWN[kind], tuple(from_sympy(arg, hidden) for arg in expression.args))
    if _is_shorthand(kind) and len(expression.args) == 1:
        return written_in_full(kind.__name__, from_sympy(expression.args[0], hidden, scope))
    if kind not in _OPERATIONS:
        raise _unreadable(expression)
    args = tuple(from_sympy(arg, hidden, scope) for arg in expression.args)
    match _OPERATIONS[kind], len(args):
        case "sum", _:
            return sum_of(*args)
        case "product", _:
            return product_of(*args)
        case "brackets", 1:
            return args[0]
        case "power", 2:
            if expression.exp is sympy.S.NegativeOne:
                return reciprocal(args[0])
            return Node("sqrt", args[:1]) if expression.exp is sympy.S.Half else Node("power", args)
        case name, _ if name in CALLS and (call := call_node(name, args)):
            return call
    raise _unreadable(expression)


def _is_shorthand(kind: type) -> bool:
    """Say whether this is sympy's own sec, cot or the like. Its log2 and log10 are kept apart."""
    homes, name = (sympy, sys.modules.get("sympy.codegen.cfunctions")), kind.__name__
    return name in SHORTHANDS and any(getattr(home, name, None) is kind for home in homes)


def _summation(total: Expression, hidden: Mapping[Expression, Node], scope: Scope) -> Node:
    """Read a Sum, whose limits are listed from the innermost."""
    if any(len(limit) != 3 or not limit[0].is_Symbol for limit in total.limits):
        raise _unreadable(total)
    known, heads = dict(hidden), []
    for symbol, *bounds in reversed(total.limits):
        ends = [from_sympy(bound, known, scope) for bound in bounds]
        known[symbol] = scope.index(symbol.name)
        heads.append((known[symbol], *ends))
    node = from_sympy(total.function, known, scope)
    for head in reversed(heads):
        node = Node("summation", (node, *head))
    return node


def _unreadable(expression: Expression) -> InputError:
    kind = type(expression)
    try:
        shown = str(expression)[:60]
    except (TypeError, ValueError, AttributeError, IndexError):  # sympy cannot print a misbuilt one
        shown = kind.__name__
    if isinstance(expression, sympy.Symbol):
        cause = f"The symbol {shown} is not a plain commutative one."
        return InputError(cause, "Make it with sympy.Symbol(name).")
    if not (kind.__module__ or "").startswith("sympy."):
        shown += f" (this {kind.__name__} is not sympy's own)"
    return InputError(
        f"The expression holds {shown}, which precorbits cannot enclose.",
        f"Use arithmetic, powers, pi, Sum and {', '.join(TYPED)}.",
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
    return from_sympy(result, hidden | {variable: named(name), _ROOT_PI: Node("sqrt", (PI,))})


def _apply(node: Node, args: list[Expression]) -> Expression:
    refuse_unwritten(node)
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
    return getattr(_NAMESPACE, node.kind)(*args)
