"""The syntax tree of a formula, and its canonical spelling."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from precorbits.arithmetic.text import exact_text
from precorbits.errors import InputError

FUNCTIONS = ("sin", "cos", "tan", "exp", "log", "sqrt", "sinh", "cosh", "tanh", "atan")

_LARGEST_FOLDED_BITS = 1 << 20


class Node(NamedTuple):
    """One node of a formula.

    `kind` is number (`value` ≥ 0), name (`name`), pi, sum or product (two or more `args`),
    negative or reciprocal (one), power (base and exponent), or one of FUNCTIONS. A node of kind
    mod (a value and its modulus) has no value of its own: a map must take it off.
    """

    kind: str
    args: tuple["Node", ...] = ()
    value: Fraction = Fraction(0)
    name: str = ""

    def __str__(self) -> str:
        return canonical(self)


PI = Node("pi")


def number(value: Fraction | int) -> Node:
    """Return the node of an exact number of either sign."""
    size = Node("number", value=abs(Fraction(value)))
    return size if value >= 0 else Node("negative", (size,))


def named(name: str) -> Node:
    """Return the node of a variable or parameter."""
    return Node("name", name=name)


def sum_of(*terms: Node) -> Node:
    """Return the sum of any number of terms."""
    return Node("sum", terms) if len(terms) > 1 else terms[0] if terms else number(0)


def product_of(*factors: Node) -> Node:
    """Return the product of any number of factors."""
    return Node("product", factors) if len(factors) > 1 else factors[0] if factors else number(1)


def walk(node: Node) -> Iterator[Node]:
    """Yield the node and everything below it."""
    pending = [node]
    while pending:
        current = pending.pop()
        yield current
        pending.extend(reversed(current.args))


def names_in(node: Node) -> tuple[str, ...]:
    """Return the variables and parameters of a formula, in order of first use."""
    return tuple(dict.fromkeys(part.name for part in walk(node) if part.kind == "name"))


def substitute(node: Node, values: Mapping[str, Node]) -> Node:
    """Replace names by formulas."""
    if node.kind == "name":
        return values.get(node.name, node)
    return node._replace(args=tuple(substitute(arg, values) for arg in node.args))


def refuse_mod(node: Node) -> None:
    """Refuse a remainder that is still in a formula when its value is needed."""
    if node.kind == "mod":
        raise InputError(
            f"{str(node)[:60]} jumps, so it cannot be used here.",
            "% and mod(…) may only wrap the whole formula of an angle. A period is set by mod.",
        )


def rational_value(node: Node) -> Fraction | None:
    """Return the value of a formula made of numbers, + − * / and whole powers; else None."""
    if node.kind == "number":
        return node.value
    if node.kind not in ("sum", "product", "negative", "reciprocal", "power"):
        return None
    values = []
    for arg in node.args:
        value = rational_value(arg)
        if value is None:
            return None
        values.append(value)
    first = values[0]
    if node.kind == "negative":
        return -first
    if node.kind == "reciprocal":
        return 1 / first if first else None
    if node.kind == "power":
        exponent = values[1]
        size = (abs(first.numerator) + first.denominator).bit_length() * abs(exponent)
        if exponent.denominator != 1 or size > _LARGEST_FOLDED_BITS or (not first and exponent < 0):
            return None
        return first**exponent.numerator
    for value in values[1:]:
        first = first + value if node.kind == "sum" else first * value
    return first


def whole_exponent(power: Node) -> int | None:
    """Return the exponent of a power node if it is written as an integer.

    Such a power is repeated multiplication. Any other is exp(exponent·log(base)).
    """
    exponent = rational_value(power.args[1])
    return exponent.numerator if exponent is not None and exponent.denominator == 1 else None


def canonical(node: Node) -> str:
    """Spell a formula with every product explicit, in a way that reads back to the same value.

    >>> canonical(product_of(number(-2), Node("sin", (sum_of(named("x"), number(-1)),))))
    '-2*sin(x - 1)'
    """
    return _spell(node)[0]


_SUM, _SIGNED, _PRODUCT, _POWER, _ATOM = range(5)


def _wrapped(node: Node, tightness: int) -> str:
    text, binding = _spell(node)
    return text if binding >= tightness else f"({text})"


def _spell(node: Node) -> tuple[str, int]:
    """Return the text, and how tightly it binds."""
    match node.kind:
        case "number":
            text = exact_text(node.value)
            return text, _PRODUCT if "/" in text else _ATOM
        case "name":
            return node.name, _ATOM
        case "pi":
            return "pi", _ATOM
        case "negative":
            return "-" + _wrapped(node.args[0], _PRODUCT), _SIGNED
        case "reciprocal":
            return "1/" + _wrapped(node.args[0], _POWER), _PRODUCT
        case "power":
            return "^".join(_wrapped(arg, _ATOM) for arg in node.args), _POWER
        case "sum":
            text = _wrapped(node.args[0], _SIGNED)
            for term in node.args[1:]:
                spelt = _wrapped(term, _SIGNED)
                text += f" - {spelt[1:]}" if spelt.startswith("-") else f" + {spelt}"
            return text, _SUM
        case "product":
            text = _wrapped(node.args[0], _SIGNED)
            for factor in node.args[1:]:
                divides = factor.kind == "reciprocal"
                operand = factor.args[0] if divides else factor
                text += ("/" if divides else "*") + _wrapped(operand, _POWER)
            return text, _SIGNED if text.startswith("-") else _PRODUCT
    return f"{node.kind}({', '.join(map(canonical, node.args))})", _ATOM
