"""The algebra in which a map is shown symplectic, as docs/proofs/symplectic.md states it.

It adds this to `Identities`: the argument of each call is compared with the earlier ones, as a
quotient, so that its spelling does not matter.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from precorbits.independent.formulas.functions import parity
from precorbits.independent.formulas.identities import (
    HALF_TURN,
    Atom,
    Identities,
    Sum,
    added,
    atom_sum,
    constant_sum,
    logarithm,
    scaled,
)
from precorbits.independent.formulas.program import Formulas

_HALF = Fraction(1, 2)
_PLAIN = ("number", "name", "pi", "+", "*", "-", "^", "inverse", "exp")
_CIRCULAR = ("sin", "cos", "tan", "sinh", "cosh", "tanh")


class Relations(Identities):
    """`moving` holds the formulas that depend on a variable."""

    most_terms, terms_left = 100_000, 1_500_000

    def __init__(self, formulas: Formulas, moving: set[int]) -> None:
        super().__init__(formulas)
        self.moving = moving
        self.exponents: list[Sum] = [{HALF_TURN[1]: Fraction(1)}]
        self.calls: dict[Any, list[tuple[list[Sum], Sum]]] = defaultdict(list)

    def _multiplied_out(self, place: int) -> Sum:
        kind, args, detail = self.formulas.nodes[place]
        if kind in _PLAIN:
            return super()._multiplied_out(place)
        values = [self.sums[arg] for arg in args]
        if kind in _CIRCULAR:
            return self._circular(kind, values[0])
        if kind in ("log", "sqrt"):
            if kind == "sqrt" and self._vanishes(values[0]):
                return {}
            log = self._log(args[0])
            return log if kind == "log" else self._exp(scaled(log, _HALF))
        if kind in ("abs", "sign") and (place in self.moving or not any(values[0])):
            sign = self._sign(values[0])
            return sign if kind == "sign" else self._times(sign, values[0])
        calls = self.calls[kind, detail]
        for earlier, result in calls:
            *others, last = map(self._ratio, values, earlier)
            if set(others) <= {1} and (last == 1 or (last == -1 and parity(kind, detail))):
                return result if last == 1 else scaled(result, parity(kind, detail))
        calls.append((values, atom_sum(("call", place))))
        return calls[-1][1]

    def _log(self, place: int) -> Sum:
        kind, args, exponent = self.formulas.nodes[place]
        if kind == "exp":
            return self.sums[args[0]]
        if kind in ("sqrt", "inverse") or (kind == "^" and exponent % 2):
            return scaled(self._log(args[0]), _HALF if kind == "sqrt" else exponent or -1)
        value = self.sums[place]
        if ratio := self._ratio(value, constant_sum(1)):
            value = constant_sum(ratio)
        for (earlier,), result in self.calls["log"]:
            if (ratio := self._ratio(value, earlier)) and ratio > 0:
                return added(result, self._new_log(constant_sum(ratio)))
            if (ratio := self._ratio(self._times(value, earlier), constant_sum(1))) and ratio > 0:
                return added(scaled(result, -1), self._new_log(constant_sum(ratio)))
        self.calls["log"].append(([value], self._new_log(value)))
        return self.calls["log"][-1][1]

    def _new_log(self, value: Sum) -> Sum:
        log = logarithm(value)
        self.exponents += [{product: Fraction(1)} for product in log]
        return log

    def _sign(self, value: Sum) -> Sum:
        if not any(value):  # it has no atom, so it is a fraction
            return {product: weight / abs(weight) for product, weight in value.items()}
        for (earlier,), result in self.calls["sign"]:
            if ratio := self._ratio(value, earlier):
                return scaled(result, ratio / abs(ratio))
        self.calls["sign"].append(([value], atom_sum(("sign", len(self.calls["sign"])))))
        return self.calls["sign"][-1][1]

    def _reduced(self, given: Mapping[Atom, Any]) -> Sum:
        """Also use sign² = 1, which holds where a moving argument's abs or sign is smooth."""
        return super()._reduced({a: n % 2 if a[0] == "sign" else n for a, n in given.items()})

    def _exp(self, exponent: Sum) -> Sum:
        """Spell the exponent in earlier ones. Without a division, its spelling is unique."""
        if any(map(_divides, [exponent, *self.exponents])):
            weights = self._combination(exponent, self.exponents)
            if weights is not None:
                spelt = added({}, *(scaled(self.exponents[at], w) for at, w in weights.items()))
                return super()._exp(spelt)
        if exponent not in self.exponents and scaled(exponent, -1) not in self.exponents:
            self.exponents.append(exponent)
        return super()._exp(exponent)

    def _ratio(self, value: Sum, other: Sum) -> Fraction | None:
        """Return a c with value = c·other: 1 if they are spelt alike."""
        weights = {0: Fraction(1)} if value == other else self._combination(value, [other])
        return None if weights is None else weights.get(0, Fraction(0))

    def _combination(self, wanted: Sum, known: list[Sum]) -> dict[int, Fraction] | None:
        """Return weights, by place, with which the known sums add up to `wanted`; or None."""
        sums = [*known, wanted]
        marked = (self._times(atom_sum(("mark", at)), terms) for at, terms in enumerate(sums))
        rows: list[dict[Any, Fraction]] = [{at: Fraction(1)} for at in range(len(sums))]
        for product, weight in self._quotient(added({}, *marked))[0].items():
            (mark,) = (pair for pair in product if pair[0][0] == "mark")
            rows[mark[0][1]][product - {mark}] = weight
        # A row holds a numerator under its products, and the sums that it is made of under places.
        pivots: dict[Any, Any] = {}
        for row in rows:
            for lead, pivot in pivots.items():
                if lead in row:
                    row = added(row, scaled(pivot, -row[lead] / pivot[lead]))
            products = [key for key in row if not isinstance(key, int)]
            if products:
                pivots[products[0]] = row
        return None if products else {at: -w for at, w in row.items() if at != len(known)}


def _divides(terms: Sum) -> bool:
    return any(n < 0 and atom[0] == "base" for product in terms for atom, n in product)
