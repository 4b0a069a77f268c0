"""Prove that a formula is exactly 0, which no enclosure can.

A formula is multiplied out into a sum of rational multiples of products of powers of atoms.
An atom is π, i, a name, a function of sums, ("exp", m) whose power c means exp(c·m), ("base", s)
whose power c means s^c, or a part that was too long to multiply out. Sines and cosines become
exponentials. Each rule holds wherever the formula is defined, so an empty sum is a proof.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from math import floor, isqrt
from typing import Any

from precorbits.independent.formulas.program import Formulas, length

Atom = tuple[Any, ...]
Product = frozenset[tuple[Atom, Any]]
Sum = dict[Product, Fraction]

PI: Atom = ("pi",)
_I: Atom = ("i",)
HALF_TURN: Atom = ("exp", frozenset({(PI, 1), (_I, 1)}))
_HALF = Fraction(1, 2)
_MOST_BITS = 1 << 20
_LARGEST_PRIME = 1 << 15


class _TooLongError(Exception):
    """Multiplying out would take too long."""


def constant_sum(value: Fraction | int) -> Sum:
    return {frozenset(): Fraction(value)} if value else {}


def atom_sum(atom: Atom, power: Fraction | int = 1) -> Sum:
    return {frozenset({(atom, power)}): Fraction(1)}


def scaled(terms: Sum, factor: Fraction | int) -> Sum:
    return {product: factor * weight for product, weight in terms.items()}


def added(first: Sum, *others: Sum) -> Sum:
    result = dict(first)
    for terms in others:
        for product, weight in terms.items():
            if total := result.pop(product, 0) + weight:
                result[product] = total
    return result


class Identities:
    """Exact algebra on a list of formulas."""

    most_terms, terms_left = 20_000, 500_000  # in one product, and in all

    def __init__(self, formulas: Formulas) -> None:
        self.formulas = formulas
        self.sums: dict[int, Sum] = {}

    def is_zero(self, formula: int) -> bool:
        """True proves that the formula is 0 wherever it is defined. False proves nothing."""
        for place in self.formulas.below(formula):
            if place not in self.sums:
                try:
                    self.sums[place] = self._multiplied_out(place)
                except _TooLongError:
                    self.sums[place] = atom_sum(("part", place))
        return self._vanishes(self.sums[formula])

    def _vanishes(self, terms: Sum) -> bool:
        try:
            return not self._normal(self._quotient(terms)[0])
        except _TooLongError:
            return False

    def _quotient(self, terms: Sum) -> tuple[Sum, list[Sum]]:
        """Return a numerator that divides by no sum, and the factors of its denominator."""
        factors = []
        while divisors := [
            atom for product in terms for atom, n in product if n < 0 and atom[0] == "base"
        ]:
            # The outermost first, since multiplying it out brings more of those within it.
            factors.append(atom_sum(max(dict.fromkeys(divisors), key=_depth)))
            terms = self._times(terms, factors[-1])
        return terms, factors

    def _normal(self, terms: Sum) -> Sum:
        """Apply the rules that are kept for last. A subclass has some."""
        return terms

    def _multiplied_out(self, place: int) -> Sum:
        kind, args, detail = self.formulas.nodes[place]
        if not args:
            return (
                constant_sum(detail)
                if kind == "number"
                else atom_sum(PI if kind == "pi" else (place,))
            )
        inner, *others = (self.sums[arg] for arg in args)
        match kind:
            case "+":
                return added(inner, *others)
            case "*":
                return self._times(inner, *others)
            case "-":
                return scaled(inner, -1)
            case "^" | "inverse":
                return self._power(inner, detail if kind == "^" else -1)
            case "exp":
                return self._exp(inner)
            case "log":
                return logarithm(inner)
            case "sqrt":
                return self._exp(scaled(logarithm(inner), _HALF))
            case "sin" | "cos" | "tan" | "sinh" | "cosh" | "tanh":
                return self._circular(kind, inner)
        return atom_sum(("call", kind, detail, *(frozenset(s.items()) for s in (inner, *others))))

    def _circular(self, kind: str, inner: Sum) -> Sum:
        """Write sin, cos, tan or their hyperbolic kin in exponentials."""
        unit = constant_sum(1) if kind.endswith("h") else atom_sum(_I)
        rising, falling = (self._exp(self._times(scaled(unit, sign), inner)) for sign in (1, -1))
        cos = scaled(added(rising, falling), _HALF)
        sin = self._times(scaled(added(rising, scaled(falling, -1)), _HALF), self._power(unit, -1))
        if kind.startswith("tan"):
            return self._times(sin, self._power(cos, -1))
        return sin if kind.startswith("sin") else cos

    def _times(self, left: Sum, right: Sum) -> Sum:
        count = len(left) * len(right)
        self.terms_left -= count if count <= self.most_terms else 0
        if count > self.most_terms or self.terms_left < 0:
            raise _TooLongError
        parts = []
        for first, first_weight in left.items():
            for second, second_weight in right.items():
                if length(first_weight) + length(second_weight) > _MOST_BITS:
                    raise _TooLongError
                powers: dict[Atom, Any] = defaultdict(int, first)
                for atom, power in second:
                    powers[atom] += power
                parts.append(scaled(self._reduced(powers), first_weight * second_weight))
        return added({}, *parts)

    def _reduced(self, given: Mapping[Atom, Any]) -> Sum:
        """Use exp(iπ/2) = i and i² = −1, and multiply out the whole powers of bases."""
        powers = defaultdict(int, given)
        quarters, powers[HALF_TURN] = divmod(powers[HALF_TURN], _HALF)
        halves, powers[_I] = divmod(powers[_I] + quarters, 2)
        factors = []
        for atom, power in powers.items():
            if atom[0] == "base" and floor(power) and (power > 0 or len(atom[1]) == 1):
                factors.append(self._power(dict(atom[1]), floor(power)))
                powers[atom] = power % 1
        product = frozenset((atom, power) for atom, power in powers.items() if power)
        result = {product: Fraction(-1 if halves % 2 else 1)}
        for factor in factors:
            result = self._times(result, factor)
        return result

    def _power(self, base: Sum, exponent: int) -> Sum:
        if not base or abs(exponent) > _MOST_BITS:
            if base or exponent < 0:
                raise _TooLongError
            return constant_sum(0**exponent)
        if exponent < 0 and len(base) > 1:
            return atom_sum(("base", frozenset(base.items())), exponent)
        if exponent < 0:
            ((product, weight),) = base.items()
            inverse = self._reduced({atom: -power for atom, power in product})
            return self._power(scaled(inverse, 1 / weight), -exponent)
        if exponent < 2:
            return base if exponent else constant_sum(1)
        half = self._power(base, exponent // 2)
        return self._times(self._times(half, half), base if exponent % 2 else constant_sum(1))

    def _exp(self, exponent: Sum) -> Sum:
        powers = {}
        for product, weight in exponent.items():
            match list(product):
                case [(("log", base), 1)]:
                    powers["base", base] = weight
                case _:
                    powers["exp", product] = weight
        return self._reduced(powers)


def _depth(atom: Atom) -> int:
    within = (part for product, _ in atom[1] for part, _ in product if part[0] == "base")
    return 1 + max(map(_depth, set(within)), default=0)


def logarithm(terms: Sum) -> Sum:
    """Split the logarithm of a positive fraction times a power of π, so that √8 is 2·√2."""
    parts: list[Sum] = []
    match list(terms.items()):
        case [(product, weight)] if weight > 0 and all(atom == PI for atom, _ in product):
            parts = [scaled(_log_atom(atom_sum(PI)), power) for _, power in product]
            for sign, whole in ((1, weight.numerator), (-1, weight.denominator)):
                for prime in range(2, _LARGEST_PRIME if whole.bit_length() < 1000 else 2):
                    if prime * prime > whole:
                        break
                    while whole % prime == 0:
                        parts.append(scaled(_log_atom(constant_sum(prime)), sign))
                        whole //= prime
                while whole > 1 and isqrt(whole) ** 2 == whole:
                    sign, whole = 2 * sign, isqrt(whole)
                parts += [scaled(_log_atom(constant_sum(whole)), sign)] * (whole > 1)
            return added({}, *parts)
    return _log_atom(terms)


def _log_atom(terms: Sum) -> Sum:
    return atom_sum(("log", frozenset(terms.items())))
