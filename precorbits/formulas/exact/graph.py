"""Formulas as a graph in which equal parts are one term, with the differential of each term."""

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from precorbits.formulas.symbolic import derivative
from precorbits.formulas.syntax import Node, named, number, rational_value, whole_exponent

_MOST_TERMS = 100_000
_LONGEST_FOLDED = 4096  # bits


class TooHardError(Exception):
    """The work would pass a limit, so nothing is shown."""


class Term(NamedTuple):
    """`head` is a node without its arguments, and `args` are earlier terms.

    A number may be negative. Sums and products have two arguments. A power has one, and its whole
    exponent in `head.value`.
    """

    head: Node
    args: tuple[int, ...]


class Graph:
    """A formula is its place in `terms`. Those in `moving` depend on a variable."""

    def __init__(self) -> None:
        self.terms: list[Term] = []
        self.moving: set[int] = set()
        self._places: dict[Term, int] = {}
        self.zero, self.one = self.number(0), self.number(1)

    def variable(self) -> int:
        """Return a new variable, which is later than every term so far."""
        place = self._term(named(f"#{len(self.terms)}"))
        self.moving.add(place)
        return place

    def number(self, value: int | Fraction) -> int:
        return self._term(Node("number", value=Fraction(value)))

    def rational(self, place: int) -> Fraction | None:
        head = self.terms[place].head
        return head.value if head.kind == "number" else None

    def plus(self, left: int, right: int) -> int:
        if self.zero in (left, right):
            return right if left == self.zero else left
        return self._folded("sum", left, right)

    def times(self, left: int, right: int) -> int:
        if self.zero in (left, right):
            return self.zero
        if self.one in (left, right):
            return right if left == self.one else left
        return self._folded("product", left, right)

    def negative(self, place: int) -> int:
        return self.times(self.number(-1), place)

    def power(self, base: int, exponent: int) -> int:
        if exponent in (0, 1):
            return base if exponent else self.one
        return self._term(Node("power", value=Fraction(exponent)), base)

    def read(self, node: Node, names: Mapping[str, int]) -> int:
        """Add a formula, in which `names` stand for terms. Other names are parameters."""
        if (value := rational_value(node)) is not None:
            return self.number(value)
        if node.kind == "name" and node.name in names:
            return names[node.name]
        args = [self.read(arg, names) for arg in node.args]
        match node.kind:
            case "sum":
                return reduce(self.plus, args)
            case "product":
                return reduce(self.times, args)
            case "negative":
                return self.negative(args[0])
            case "reciprocal":
                return self.power(args[0], -1)
            case "power" if (exponent := whole_exponent(node)) is not None:
                return self.power(args[0], exponent)
            case "power":
                return self._term(
                    Node("exp"), self.times(args[1], self._term(Node("log"), args[0]))
                )
        return self._term(node._replace(args=()), *args)

    def replaced(self, places: list[int], meanings: Mapping[int, int]) -> list[int]:
        """Return these terms, with other terms in the place of some variables."""
        copies = dict(meanings)
        for place, (head, args) in enumerate(self.terms[: max(places) + 1]):
            if not copies.keys().isdisjoint(args):
                copies[place] = self._term(head, *(copies.get(arg, arg) for arg in args))
        return [copies.get(place, place) for place in places]

    def is_never_zero(self, place: int) -> bool:
        """Say whether the term is a product of reciprocals, exponentials and numbers but 0."""
        head, args = self.terms[place]
        if head.kind == "product":
            return all(map(self.is_never_zero, args))
        return head.kind == "exp" or head.value < 0 or (head.kind == "number" and head.value > 0)

    def differential(self, place: int) -> list[tuple[int, int]]:
        """Return each moving argument of a term, with the term's derivative by it."""
        args = self.terms[place].args
        return [
            (arg, self._partial(place, at)) for at, arg in enumerate(args) if arg in self.moving
        ]

    def _partial(self, place: int, at: int) -> int:
        head, args = self.terms[place]
        match head.kind:
            case "sum":
                return self.one
            case "product":
                return args[1 - at]
            case "power":
                return self.times(self.number(head.value), self.power(args[0], int(head.value) - 1))
        names = {f"u{position}": arg for position, arg in enumerate(args)}
        shown = tuple(
            named(name) if (value := self.rational(arg)) is None else number(value)
            for name, arg in names.items()
        )
        return self.read(derivative(head._replace(args=shown), f"u{at}"), names)

    def _folded(self, kind: str, left: int, right: int) -> int:
        first, second = self.rational(left), self.rational(right)
        if first is not None and second is not None:
            value = first + second if kind == "sum" else first * second
            if (value.numerator * value.denominator).bit_length() <= _LONGEST_FOLDED:
                return self.number(value)
        return self._term(Node(kind), left, right)

    def _term(self, head: Node, *args: int) -> int:
        term = Term(head, args)
        if term not in self._places:
            if len(self.terms) >= _MOST_TERMS:
                raise TooHardError
            self._places[term] = len(self.terms)
            if not self.moving.isdisjoint(args):
                self.moving.add(len(self.terms))
            self.terms.append(term)
        return self._places[term]
