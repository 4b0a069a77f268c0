"""A call as a user writes it, in text or in sympy, checked and made a node."""

from collections.abc import Sequence

from precorbits.formulas.functions.table import TABLE, TYPED, order_of
from precorbits.formulas.sizes import count_nodes
from precorbits.formulas.syntax import FUNCTIONS, Node, product_of, rational_value, reciprocal, walk

CALLS = (*TYPED, "sum", "mod")

_FORMS = {
    "log": "log(u) or log(u, base)",
    "mod": "mod(u, m)",
    "sum": "sum(formula, n, first, last)",
}


def usage(name: str) -> str:
    """Return how one of CALLS is written."""
    return _FORMS.get(name) or f"{name}({', '.join(TABLE[name].arguments)})"


def call_node(name: str, arguments: Sequence[Node]) -> Node | None:
    """Return the node of one of CALLS other than sum; None if the arguments are too many or few."""
    if name == "log" and len(arguments) == 2:
        value, base = (Node("log", (argument,)) for argument in arguments)
        return product_of(value, reciprocal(base))
    if len(arguments) != (2 if name == "mod" else len(TABLE[name].arguments)):
        return None
    node = Node(name, tuple(arguments))
    if name in TABLE and TABLE[name].ordered:
        count_nodes(node.args[0])
        if rational_value(node.args[0]) is not None:
            order_of(node)
    return node


def whole_parts(formula: Node) -> list[Node]:
    """Return the parts whose exact value decides what the formula is: exponents, orders, bounds."""
    parts: list[Node] = []
    for part in walk(formula):
        if part.kind == "power":
            parts.append(part.args[1])
        elif part.kind == "summation":
            parts += part.args[2:]
        elif part.kind in TABLE and TABLE[part.kind].ordered:
            parts.append(part.args[0])
    return parts


def is_of_format_one(formula: Node) -> bool:
    """Say whether the first release could read the formula's canonical spelling."""
    later = {*TABLE, "summation", "mod"}.difference(FUNCTIONS)
    return not any(part.kind in later for part in walk(formula))
