"""Functions that are only other spellings. No saved file holds them, so no verifier knows them."""

from collections.abc import Callable

from precorbits.formulas.sizes import count_nodes
from precorbits.formulas.syntax import Node, number, product_of, reciprocal


def _quotient(above: Node, below: Node) -> Node:
    return product_of(above, reciprocal(below))


def _of(function: str, argument: Node) -> Node:
    return Node(function, (argument,))


SHORTHANDS: dict[str, Callable[[Node], Node]] = {
    "sec": lambda u: _quotient(number(1), _of("cos", u)),
    "csc": lambda u: _quotient(number(1), _of("sin", u)),
    "cot": lambda u: _quotient(_of("cos", u), _of("sin", u)),
    "sech": lambda u: _quotient(number(1), _of("cosh", u)),
    "csch": lambda u: _quotient(number(1), _of("sinh", u)),
    "coth": lambda u: _quotient(_of("cosh", u), _of("sinh", u)),
    "log10": lambda u: _quotient(_of("log", u), _of("log", number(10))),
    "log2": lambda u: _quotient(_of("log", u), _of("log", number(2))),
    "frac": lambda u: Node("mod", (u, number(1))),
}


def written_in_full(shorthand: str, argument: Node) -> Node:
    """Return what one of SHORTHANDS stands for."""
    node = SHORTHANDS[shorthand](argument)
    count_nodes(node)  # cot doubles its argument, and may be nested
    return node
