"""Formulas as one list of operations, each on earlier ones: differentiated and evaluated."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from precorbits.independent.arithmetic.intervals import Interval, power
from precorbits.independent.failures import DamagedError
from precorbits.independent.formulas.functions import TABLE, evaluation, special_value

# These names are reserved. Those of the later functions may still name a parameter.
FUNCTIONS = ("sin", "cos", "tan", "exp", "log", "sqrt", "sinh", "cosh", "tanh", "atan")
MAX_NODES = 2_000_000

_FOLDED_BITS = 1 << 14
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "*": operator.mul,
    "-": operator.neg,
    "inverse": operator.methodcaller("inverse"),
}


class Node(NamedTuple):
    """`kind` is number, name or ^ (with their `detail`), pi, + * - inverse, or a function.

    The `detail` of a function is its order, if it has one.
    """

    kind: str
    args: tuple[int, ...]
    detail: Any


class Formulas:
    """A formula is its place in `nodes`. Equal formulas have the same place."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.constant: list[bool] = []
        self._places: dict[Node, int] = {}
        self.zero, self.one, self.pi = self.number(0), self.number(1), self.node("pi")

    def node(self, kind: str, *args: int, detail: Any = None) -> int:
        """Add an operation. Nothing is simplified but short fractions, so no pole is hidden."""
        values = [self.rational(arg) for arg in args]
        if args and (value := _folded(kind, values, detail)) is not None:
            return self.number(value)
        node = Node(kind, args, detail)
        if node not in self._places:
            if len(self.nodes) >= MAX_NODES:
                raise DamagedError(f"its formulas take over {MAX_NODES:,} operations")
            self._places[node] = len(self.nodes)
            self.nodes.append(node)
            self.constant.append(kind != "name" and all(self.constant[arg] for arg in args))
        return self._places[node]

    def number(self, value: int | Fraction) -> int:
        return self.node("number", detail=Fraction(value))

    def name(self, text: str) -> int:
        return self.node("name", detail=text)

    def rational(self, formula: int) -> Fraction | None:
        node = self.nodes[formula]
        return node.detail if node.kind == "number" else None

    def plus(self, left: int, right: int) -> int:
        if self.zero in (left, right):
            return left if right == self.zero else right
        return self.node("+", left, right)

    def minus(self, left: int, right: int) -> int:
        return self.plus(left, self.node("-", right))

    def times(self, left: int, right: int) -> int:
        if self.zero in (left, right):
            return self.zero
        if self.one in (left, right):
            return left if right == self.one else right
        return self.node("*", left, right)

    def below(self, *formulas: int) -> list[int]:
        """Return the formulas and all their parts, each after its own parts."""
        found, pending = set(formulas), list(formulas)
        while pending:
            fresh = set(self.nodes[pending.pop()].args) - found
            found |= fresh
            pending += fresh
        return sorted(found)

    def written_in(self, formula: int, meanings: dict[int, int]) -> int:
        """Return the formula with these meanings for some names."""
        known = dict(meanings)
        for place in self.below(formula):
            kind, args, detail = self.nodes[place]
            if place not in known:
                known[place] = self.node(kind, *(known[arg] for arg in args), detail=detail)
        return known[formula]

    def derivative(self, formula: int, variable: int) -> int:
        """Return the derivative. It is right wherever the formula itself is defined."""
        return self.coefficient(formula, 1, {(variable, 1): self.one})

    def coefficient(self, formula: int, order: int, known: dict[tuple[int, int], int]) -> int:
        """Return a Taylor coefficient along a curve, from u′ = Σ ∂u/∂a·a′ over u's arguments a.

        `known` gives the coefficients of the names that move, and keeps those that are found.
        """
        if order == 0 or (formula, order) in known:
            return known.get((formula, order), formula)
        self.coefficient(formula, order - 1, known)
        for place in self.below(formula):
            if (place, order) in known:
                continue
            result = self.zero
            for position, arg in enumerate(self.nodes[place].args):
                for i in range(1, order + 1):
                    if (rate := self.coefficient(arg, i, known)) != self.zero:
                        slope = self.coefficient(self.slope(place, position), order - i, known)
                        share = self.times(self.number(Fraction(i, order)), rate)
                        result = self.plus(result, self.times(slope, share))
            known[place, order] = result
        return known[formula, order]

    def slope(self, place: int, position: int) -> int:
        """Differentiate one operation by one of its arguments."""
        kind, args, exponent = self.nodes[place]
        node, inner = self.node, args[position]
        match kind:
            case "+":
                return self.one
            case "-":
                return self.number(-1)
            case "*":
                return args[1 - position]
            case "^":
                return self.times(self.number(exponent), node("^", inner, detail=exponent - 1))
            case "inverse":
                return node("-", node("^", place, detail=2))
        return TABLE[kind].slopes(self, place, exponent, *args)[position]

    def evaluator(
        self, outputs: Sequence[int], variables: Sequence[int], bits: int
    ) -> Callable[..., list[Any]]:
        """Return a function from the variables' intervals to those of the outputs."""
        constants: dict[int, Any] = {}
        program = []
        for place in self.below(*outputs):
            kind, args, detail = self.nodes[place]
            if kind in ("number", "pi"):
                constants[place] = Interval.pi(bits) if kind == "pi" else Interval.of(detail, bits)
            elif kind != "name":
                operation = _operation(kind, detail)
                if self.constant[place]:
                    operands = [constants[arg] for arg in args]
                    constants[place] = special_value(kind, *operands) or operation(*operands)
                else:
                    program.append((place, operation, args))

        def evaluate(*inputs: Any) -> list[Any]:
            values = constants | dict(zip(variables, inputs, strict=True))
            for place, operation, args in program:
                values[place] = operation(*[values[arg] for arg in args])
            return [values[place] for place in outputs]

        return evaluate

    def value(self, constant: int, bits: int) -> Interval:
        """Enclose a formula that has no variable."""
        result: Interval = self.evaluator([constant], [], bits)()[0]
        return result


def _operation(kind: str, detail: Any) -> Callable[..., Any]:
    if kind == "^":
        return lambda base: power(base, detail)
    return _OPERATIONS.get(kind) or evaluation(kind, detail)


def length(value: Fraction) -> int:
    """Return the bits that a fraction takes."""
    return value.numerator.bit_length() + value.denominator.bit_length()


def _folded(kind: str, values: list[Any], exponent: Any) -> Any:
    """Return the exact result of arithmetic on short fractions, or None."""
    if kind in TABLE or None in values:
        return None
    if sum(map(length, values)) * abs(exponent or 1) > _FOLDED_BITS:
        return None
    if kind in ("^", "inverse"):
        exponent = exponent if kind == "^" else -1
        return values[0] ** exponent if values[0] or exponent >= 0 else None
    return _OPERATIONS[kind](*values)
