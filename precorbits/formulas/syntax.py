"""The syntax tree of a formula, and its canonical spelling."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import NamedTuple, cast

from precorbits.arithmetic.text import exact_text
from precorbits.errors import InputError

# These names are reserved. Those of the later functions may still name a parameter.
FUNCTIONS = ("sin", "cos", "tan", "exp", "log", "sqrt", "sinh", "cosh", "tanh", "atan")

MAX_NODES = 30_000

_LARGEST_FOLDED_BITS = 1 << 20


class Node(NamedTuple):
    """One node of a formula.

    `kind` is number (`value` ≥ 0), name (`name`), pi, sum or product (two or more `args`),
    negative or reciprocal (one), power (base and exponent), or a function of the table.
    Two kinds cannot be evaluated: mod (a value and its modulus), which a map must take off, and
    summation (a term, its index, two bounds), which `substitute` writes out once it can.
    """

    kind: str
    args: tuple["Node", ...] = ()
    value: Fraction = cast(Fraction, 0)  # an int is far quicker to hash
    name: str = ""

    def __str__(self) -> str:
        return canonical(self)


PI = Node("pi")


def number(value: Fraction | int) -> Node:
    """Return the node of an exact number of either sign."""
    size = Node("number", value=abs(Fraction(value)))
    return size if value >= 0 else minus(size)


def named(name: str) -> Node:
    """Return the node of a variable or parameter."""
    return Node("name", name=name)


def minus(node: Node) -> Node:
    """Return the negative of a formula."""
    return Node("negative", (node,))


def reciprocal(node: Node) -> Node:
    """Return one over a formula."""
    return Node("reciprocal", (node,))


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


@lru_cache(maxsize=1024)
def names_in(node: Node) -> tuple[str, ...]:
    """Return the variables and parameters of a formula, in order of first use."""
    return tuple(dict.fromkeys(part.name for part in walk(node) if part.kind == "name"))


def substitute(node: Node, values: Mapping[str, Node]) -> Node:
    """Replace names by formulas, and write out each summation whose bounds are then numbers."""
    allowance = 4 * MAX_NODES

    def written(part: Node, values: Mapping[str, Node]) -> Node:
        nonlocal allowance
        if part.kind == "name":
            return values.get(part.name, part)
        part = part._replace(args=tuple(written(arg, values) for arg in part.args))
        if part.kind != "summation":
            return part
        size = sum(1 for _ in islice(walk(part), MAX_NODES))
        indices = _indices(part) if size < MAX_NODES else range(MAX_NODES)
        if indices is None:
            return part
        allowance -= size * (indices.stop - indices.start)
        if allowance < 0:
            raise InputError(
                "A sum is too long to write out.",
                f"The limit is {MAX_NODES:,} numbers, names and operations.",
            )
        term, index = part.args[:2]
        return sum_of(*(written(_with_index(term, index, number(at)), {}) for at in indices))

    return written(node, values)


def _indices(summation: Node) -> range | None:
    first, last = map(rational_value, summation.args[2:])
    if first is None or last is None:
        return None
    if first.denominator != 1 or last.denominator != 1 or last < first - 1:
        raise InputError(
            f"A sum cannot run from {exact_text(first)[:40]} to {exact_text(last)[:40]}.",
            "Give whole numbers, the lower first.",
        )
    return range(first.numerator, last.numerator + 1)


def _with_index(node: Node, index: Node, value: Node) -> Node:
    """Replace an index, except where an inner summation has one of its own by that name."""
    if node == index:
        return value
    kept = 2 if node.kind == "summation" and node.args[1] == index else 0
    changed = (_with_index(arg, index, value) for arg in node.args[kept:])
    return node._replace(args=(*node.args[:kept], *changed))


def refuse_unwritten(node: Node) -> None:
    """Refuse a remainder or a summation that is still in a formula when its value is needed."""
    if node.kind == "mod":
        raise InputError(
            f"{str(node)[:60]} jumps, so it cannot be used here.",
            "% and mod(…) may only wrap the whole formula of an angle. A period is set by mod.",
        )
    if node.kind in ("summation", "index"):
        raise InputError(
            f"The bounds of the sum in {str(node)[:80]} are not known to be whole numbers.",
            "Write whole numbers, or parameters that each have one whole value.",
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
        case "summation":
            return _spell_summation(node), _ATOM
        case "index":
            return node.name.partition("#")[0], _ATOM
    return f"{node.kind}({', '.join(map(canonical, node.args))})", _ATOM


def _spell_summation(node: Node) -> str:
    """Give the index a name that nothing else in the term has."""
    term, index, first, last = node.args
    taken = {part.name for part in walk(term) if part != index}
    name = str(index)
    while name in taken:
        name += "_"
    return f"sum({_with_index(term, index, named(name))}, {name}, {first}, {last})"
