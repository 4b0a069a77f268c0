"""The algebra in which constants are compared: hypothesis 2 of docs/proofs/twist.md.

Most functions are unknowns here. Those of a rational multiple of 1, π or one unknown take their
special values, and sines and cosines of rational multiples of π become roots of unity.
"""

from collections import defaultdict
from fractions import Fraction
from functools import reduce

from precorbits.independent.formulas.identities import (
    HALF_TURN,
    PI,
    Identities,
    Sum,
    added,
    atom_sum,
    constant_sum,
    logarithm,
    scaled,
)
from precorbits.independent.formulas.program import FUNCTIONS, Formulas

_HALF = Fraction(1, 2)
_MOST_COMPARISONS = 30
# √n = whole + factor·cos(π/parts)
_ROOTS = {2: (0, 2, 4), 3: (0, 2, 6), 5: (-1, 4, 5)}


class Constants(Identities):
    """Exact algebra on the constants of periodicity, and on parameters."""

    def __init__(self, formulas: Formulas) -> None:
        super().__init__(formulas)
        self.arguments: dict[str, list[Sum]] = defaultdict(list)

    def _multiplied_out(self, place: int) -> Sum:
        kind, args, _ = self.formulas.nodes[place]
        if kind not in FUNCTIONS:  # the later functions have no special values here
            return super()._multiplied_out(place)
        inner = self._simplest(self.sums[args[0]])
        if kind == "exp" or len(inner) > 1 or any(map(_is_compound, inner)):
            return self._unknown(kind, inner)
        if not inner:
            return self._unknown(kind, inner) if kind == "log" else constant_sum("cos" in kind)
        ((product, weight),) = inner.items()
        if kind in ("sqrt", "log"):
            # Where the function is defined, the rest is positive too.
            rest = scaled(inner, 1 / abs(weight))
            logs = added(logarithm(constant_sum(abs(weight))), logarithm(rest))
            return logs if kind == "log" else self._exp(scaled(logs, _HALF))
        if kind in ("sin", "cos", "tan") and product == {(PI, 1)}:
            return self._circular(kind, inner)
        if kind == "atan" and not product and abs(weight) == 1:
            return scaled(atom_sum(PI), weight / 4)
        odd = weight < 0 and "cos" not in kind
        return scaled(self._unknown(kind, {product: abs(weight)}), -1 if odd else 1)

    def _unknown(self, kind: str, inner: Sum) -> Sum:
        """Return one unknown for all the arguments that are shown to be equal."""
        known = self.arguments[kind]
        for other in known[:_MOST_COMPARISONS]:
            if self._vanishes(added(inner, scaled(other, -1))):
                inner = other
                break
        else:
            known.append(inner)
        return atom_sum(("unknown", kind, frozenset(inner.items())))

    def _simplest(self, terms: Sum) -> Sum:
        """Return a multiple of 1, π or an unknown if the sum is shown to be one, or the sum."""
        top, factors = self._quotient(terms)
        top, bottom = self._normal(top), self._normal(reduce(self._times, factors, constant_sum(1)))
        if not top or len(top) != len(bottom):
            return terms if top else top
        inverse = self._power(dict([next(iter(bottom.items()))]), -1)
        for product, weight in top.items():
            ratio = self._times({product: weight}, inverse)
            if not any(map(_is_compound, ratio)) and self._times(ratio, bottom) == top:
                return ratio
        return terms

    def _normal(self, terms: Sum) -> Sum:
        """Write √2, √3 and √5 as roots of unity, and those in a basis."""
        for number, (whole, factor, parts) in _ROOTS.items():
            root = ("base", frozenset(constant_sum(number).items())), _HALF
            if holding := {p - {root}: weight for p, weight in terms.items() if root in p}:
                cos = self._circular("cos", scaled(atom_sum(PI), Fraction(1, parts)))
                value = added(constant_sum(whole), scaled(cos, factor))
                others = {p: weight for p, weight in terms.items() if root not in p}
                terms = added(others, self._times(holding, value))
        for prime in (3, 5):
            rewritten = []
            for product, weight in terms.items():
                powers = defaultdict(Fraction, product)
                if not _is_last_root(powers[HALF_TURN] / 2, prime):
                    rewritten.append({product: weight})
                    continue
                for _ in range(1, prime):  # the roots z·exp(2πik/prime) add up to 0
                    powers[HALF_TURN] += Fraction(2, prime)
                    rewritten.append(scaled(self._reduced(powers), -weight))
            terms = added({}, *rewritten)
        return terms


def _is_compound(product: frozenset[tuple[tuple[object, ...], object]]) -> bool:
    return len(product) > 1 or any(
        power != 1 or atom[0] in ("base", "exp", "i") for atom, power in product
    )


def _is_last_root(turns: Fraction, prime: int) -> bool:
    """Single out one of each set of turns that differ by multiples of 1/prime."""
    rest, power = turns.denominator, 1
    while rest % prime == 0:
        rest, power = rest // prime, power * prime
    share = turns.numerator * pow(rest, -1, power) % power
    return share * prime // power == prime - 1
