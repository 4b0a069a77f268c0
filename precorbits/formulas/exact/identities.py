"""Prove that a term is exactly 0, by the rules of docs/proofs/symplectic.md.

Sines, roots and powers all become exponentials. Their exponents are written in a basis over the
rationals, so that exp(a + b) = exp(a)·exp(b) gives every rule for sums and multiples of angles.
"""

from fractions import Fraction
from math import lcm

from flint import fmpq

from precorbits.formulas.exact.graph import Graph, TooHardError
from precorbits.formulas.exact.quotients import Quotient, Quotients
from precorbits.formulas.functions.table import parity_of
from precorbits.formulas.syntax import Node, number

_FINEST = 64  # parts into which an exponent of the basis is divided
_LARGEST_MULTIPLE = 128
_MOST_REFINEMENTS = 16
_PRIMES = [n for n in range(2, 1000) if all(n % factor for factor in range(2, min(n, 32)))]
_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")


class _TooCoarseError(Exception):
    """An exponent of the basis has been divided more finely, and the work must start again."""


def vanish(graph: Graph, places: list[int]) -> bool:
    """True proves that these terms are 0 wherever they are defined. False proves nothing."""
    parts = {0: 2}  # the first exponent is iπ, and half of it gives i
    for _ in range(_MOST_REFINEMENTS):
        try:
            algebra = _Algebra(graph, parts)
            return all(algebra.value(place).top.is_zero() for place in places)
        except _TooCoarseError:
            continue
        except TooHardError:
            break
    return False


class _Algebra(Quotients):
    """`units[j]` is exp(basis[j]/parts[j])."""

    def __init__(self, graph: Graph, parts: dict[int, int]) -> None:
        super().__init__()
        self.graph, self.parts = graph, parts
        self.values: dict[int, Quotient] = {}
        self.calls: list[tuple[Node, list[Quotient], Quotient]] = []
        self.awkward: list[tuple[dict[int, fmpq], Quotient]] = []
        self.pi = self.indeterminate()
        self.units = [self.root(self.number(-1), parts[0])]
        self.i = self.power(self.units[0], parts[0] // 2)
        self.basis = [self.product(self.i, self.pi)]

    def value(self, place: int) -> Quotient:
        """Return a term's quotient. The graph may be too deep for recursion."""
        needed, pending = set(), [place]
        while pending:
            if (part := pending.pop()) not in needed and part not in self.values:
                needed.add(part)
                pending += self.graph.terms[part].args
        for part in sorted(needed):
            self.values[part] = self._converted(part)
        return self.values[place]

    def _converted(self, place: int) -> Quotient:
        head, below = self.graph.terms[place]
        args = [self.values[arg] for arg in below]
        match head.kind:
            case "number":
                return self.number(head.value)
            case "pi":
                return self.pi
            case "name":
                return self.indeterminate()
            case "sum":
                return self.sum(*args)
            case "product":
                return self.product(*args)
            case "power":
                return self.power(args[0], int(head.value))
            case "exp":
                return self._exp(args[0])
            case "log":
                return self._log_of_term(below[0])
            case "sqrt":
                return args[0] if args[0].top.is_zero() else self._exp(self._half_log(below[0]))
            case "abs" | "sign" if place in self.graph.moving or args[0].rational() is not None:
                sign = self._sign(args[0])
                return sign if head.kind == "sign" else self.product(sign, args[0])
            case kind if kind in _CIRCULAR:
                return self._circular(kind, args[0])
        order = self.graph.rational(below[0])  # of a Bessel function, say
        parity = parity_of(head._replace(args=(head if order is None else number(order),)))
        return self._unknown(head, args, parity)

    def _circular(self, kind: str, angle: Quotient) -> Quotient:
        unit = self.number(1) if kind.endswith("h") else self.i
        rising = self._exp(self.product(unit, angle))
        falling, half = self.power(rising, -1), self.number(Fraction(1, 2))
        cos = self.product(half, self.sum(rising, falling))
        sin = self.product(
            self.product(half, self.power(unit, 3)), self.sum(rising, falling.negative())
        )
        if kind.startswith("tan"):
            return self.product(sin, self.power(cos, -1))
        return sin if kind.startswith("sin") else cos

    def _exp(self, exponent: Quotient) -> Quotient:
        weights = self.combination(exponent, self.basis)
        if weights is None:
            self._extend_basis(exponent, None)
            weights = {len(self.basis) - 1: fmpq(1)}
        if (result := self._in_units(weights)) is not None:
            return result
        # Fractions such as 0.123456 would need powers that are too high.
        choices = [
            (
                {at: weights.get(at, fmpq()) - sign * old.get(at, 0) for at in weights | old},
                known,
                sign,
            )
            for old, known in self.awkward
            for sign in (1, -1)
        ]
        if choices:
            rest, known, sign = min(choices, key=lambda choice: _height(choice[0]))
            if (result := self._in_units(rest)) is not None:
                return self.product(result, self.power(known, sign))
        self.awkward.append((weights, self.indeterminate()))
        return self.awkward[-1][1]

    def _in_units(self, weights: dict[int, fmpq]) -> Quotient | None:
        """Return exp Σ weight·basis as a product of low powers of the units, if it is one."""
        parts = {at: lcm(self.parts[at], int(weight.q)) for at, weight in weights.items()}
        if any(n > _FINEST or abs(n * weights[at]) > _LARGEST_MULTIPLE for at, n in parts.items()):
            return None
        if any(self.parts[at] != count for at, count in parts.items()):
            self.parts |= parts
            raise _TooCoarseError
        result = self.number(1)
        for at, weight in weights.items():
            result = self.product(result, self.power(self.units[at], int(weight * parts[at])))
        return result

    def _extend_basis(self, exponent: Quotient, exponential: Quotient | None) -> None:
        count = self.parts.setdefault(len(self.basis), 1)
        self.basis.append(exponent)
        self.units.append(self.root(exponential, count) if exponential else self.indeterminate())

    def _half_log(self, place: int) -> Quotient:
        return self.product(self.number(Fraction(1, 2)), self._log_of_term(place))

    def _log_of_term(self, place: int) -> Quotient:
        head, below = self.graph.terms[place]
        if head.kind == "exp":
            return self.values[below[0]]
        if head.kind == "sqrt":
            return self._half_log(below[0])
        if head.kind == "power" and head.value % 2:  # so the base is positive too
            return self.product(self.number(head.value), self._log_of_term(below[0]))
        value = self.values[place]
        if (constant := value.rational()) is not None:
            return self._log_of_number(constant)
        known = self._multiple_of_known(Node("log"), value)
        if known and known[0] > 0:
            return self.sum(self._log_of_number(known[0]), known[1])
        known = self._multiple_of_known(Node("log"), self.power(value, -1))
        if known and known[0] > 0:
            return self.sum(self._log_of_number(known[0]), known[1]).negative()
        return self._new_log(value)

    def _log_of_number(self, value: fmpq) -> Quotient:
        if value <= 0 or value.height_bits() >= 1000:
            raise TooHardError
        total = self.number(0)
        for sign, whole in ((1, int(value.p)), (-1, int(value.q))):
            factors = []
            for prime in _PRIMES:
                while whole % prime == 0:
                    factors.append(prime)
                    whole //= prime
            for factor in map(self.number, factors + [whole] * (whole > 1)):
                same = (log for head, u, log in self.calls if head.kind == "log" and u == [factor])
                log = next(same, None) or self._new_log(factor)
                total = self.sum(total, log if sign > 0 else log.negative())
        return total

    def _new_log(self, value: Quotient) -> Quotient:
        log = self.indeterminate()
        self._extend_basis(log, value)
        return self._remembered(Node("log"), [value], log)

    def _sign(self, value: Quotient) -> Quotient:
        """A moving argument is not 0 where the formula is smooth, so its sign is a root of 1."""
        if (constant := value.rational()) is not None:
            return self.number((constant > 0) - (constant < 0))
        head = Node("sign", name="moving")
        if known := self._multiple_of_known(head, value):
            return known[1] if known[0] > 0 else known[1].negative()
        return self._remembered(head, [value], self.root(self.number(1), 2))

    def _unknown(self, head: Node, args: list[Quotient], parity: int) -> Quotient:
        """Return an indeterminate for a call, of which only the parity is known."""
        for other, earlier, result in self.calls:
            if other == head and len(earlier) == len(args):
                *leading, last = map(self.ratio, args, earlier)
                if all(ratio == 1 for ratio in leading) and last in (1, -1 if parity else 1):
                    return result if last == 1 or parity > 0 else result.negative()
        return self._remembered(head, args, self.indeterminate())

    def _multiple_of_known(self, head: Node, value: Quotient) -> tuple[fmpq, Quotient] | None:
        """Find an earlier call at u with value = c·u. Return c and the call's result."""
        for other, earlier, result in self.calls:
            ratio = self.ratio(value, earlier[0]) if other == head else None
            if ratio is not None:
                return ratio, result
        return None

    def _remembered(self, head: Node, args: list[Quotient], result: Quotient) -> Quotient:
        self.calls.append((head, args, result))
        return result


def _height(weights: dict[int, fmpq]) -> int:
    return sum(int(abs(weight.p) * weight.q) for weight in weights.values())
