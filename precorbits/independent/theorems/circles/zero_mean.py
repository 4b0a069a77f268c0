"""Prove that a periodic, analytic force has mean exactly 0. The rules: docs/proofs/circle.md."""

from collections.abc import Iterator
from fractions import Fraction

from precorbits.independent.failures import UndefinedError
from precorbits.independent.formulas.functions import parity
from precorbits.independent.formulas.identities import Identities
from precorbits.independent.theorems.twist.hypotheses import drift, whole_multiple

# Σ a·cos(nπx/mod) + b·sin(nπx/mod), as {n: (a, b)}. A negative n is kept as it is.
Series = dict[int, tuple[int, int]]

_CIRCULAR = ("sin", "cos", "tan")
_MOST_PRODUCTS = 8_000
_MOST_CENTRES = 32


class Mean:
    """The algebra of means, for formulas in the one variable `x`."""

    def __init__(self, exact: Identities, x: int, mod: int) -> None:
        self.exact, self.formulas, self.x, self.mod = exact, exact.formulas, x, mod
        self.half = self.formulas.number(Fraction(1, 2))
        self.quarter_turn = self.formulas.times(self.half, self.formulas.pi)
        self.expanded = Identities(self.formulas)  # it knows sin² + cos² = 1

    def vanishes(self, force: int) -> bool:
        """True proves that the mean is 0. False proves nothing."""
        formulas = self.formulas
        mean = formulas.zero
        for weight, term in self._terms(force):
            if self._is_zero(weight) or self._is_odd(term):
                continue
            series = self._series(term)
            if series is None or any(halves % 2 for halves in series):
                return False
            constant = series.get(0, (formulas.zero,))[0]
            mean = formulas.plus(mean, formulas.times(weight, constant))
        return self._is_zero(mean)

    def _is_zero(self, constant: int) -> bool:
        return self.exact.is_zero(constant) or self.expanded.is_zero(constant)

    def _terms(self, force: int) -> Iterator[tuple[int, int]]:
        """Yield constants and formulas whose products add up to the force."""
        formulas = self.formulas
        pending = [(formulas.one, force)]
        while pending:
            weight, place = pending.pop()
            kind, args, _ = formulas.nodes[place]
            if formulas.constant[place]:
                yield formulas.times(weight, place), formulas.one
            elif kind == "+":
                pending += [(weight, arg) for arg in args]
            elif kind == "-":
                pending.append((formulas.node("-", weight), args[0]))
            elif kind == "*" and any(formulas.constant[arg] for arg in args):
                moving, factor = sorted(args, key=formulas.constant.__getitem__)
                pending.append((formulas.times(weight, factor), moving))
            else:
                yield weight, place

    def _line(self, formula: int) -> tuple[int, int] | None:
        """Return a and b if the formula is a·x + b."""
        formulas = self.formulas
        slope = formulas.derivative(formula, self.x)
        if not formulas.constant[slope]:
            return None
        return slope, formulas.written_in(formula, {self.x: formulas.zero})

    def _is_odd(self, term: int) -> bool:
        """Prove the term periodic, and odd about 0 or a zero of one of its sines or cosines."""
        formulas = self.formulas
        if drift(self.exact, term, self.x, self.mod, {self.x}) != formulas.zero:
            return False
        moving = [place for place in formulas.below(term) if not formulas.constant[place]]
        lines = {place: line for place in moving if (line := self._line(place))}
        centres = [formulas.zero]
        for place in moving:
            kind, args, _ = formulas.nodes[place]
            if kind in _CIRCULAR and args[0] in lines and self._is_nonzero(lines[args[0]][0]):
                slope, start = lines[args[0]]
                centres += [
                    formulas.times(formulas.minus(angle, start), formulas.node("inverse", slope))
                    for angle in (formulas.zero, self.quarter_turn)
                ]
        tried = list(dict.fromkeys(centres))[:_MOST_CENTRES]
        return any(self._parities(moving, lines, centre).get(term) == -1 for centre in tried)

    def _is_nonzero(self, constant: int) -> bool:
        try:
            return abs(self.formulas.value(constant, 512)) > 0
        except UndefinedError:
            return False

    def _parities(
        self, moving: list[int], lines: dict[int, tuple[int, int]], centre: int
    ) -> dict[int, int]:
        """Return 1 for each part that is even about the centre, −1 if odd, and 0 if unknown."""
        formulas = self.formulas
        values = {at: formulas.plus(formulas.times(a, centre), b) for at, (a, b) in lines.items()}
        signs: dict[int, int] = {}
        for place in moving:
            kind, args, detail = formulas.nodes[place]
            inner = [signs.get(arg, 1) for arg in args]
            if place in lines:
                sign = -1 if self.exact.is_zero(values[place]) else 0
            elif kind in _CIRCULAR and args[0] in lines:
                quarters = whole_multiple(self.exact, values[args[0]], self.quarter_turn)
                even = kind != "tan" and quarters is not None and (quarters + (kind == "cos")) % 2
                sign = 0 if quarters is None else 1 if even else -1
            elif 0 in inner or -1 not in inner:
                sign = min(map(abs, inner))
            elif kind in ("+", "*"):
                sign = inner[0] * inner[1] if kind == "*" else -(inner[0] == inner[1])
            elif kind in ("-", "inverse", "^"):
                sign = 1 if kind == "^" and detail % 2 == 0 else -1
            else:
                sign = parity(kind, detail) if len(args) == 1 else 0
            signs[place] = sign
        return signs

    def _series(self, term: int) -> Series | None:
        """Return the Fourier series of a polynomial in sines and cosines, or None."""
        known: dict[int, Series | None] = {}
        for place in self.formulas.below(term):
            inner = [known[arg] for arg in self.formulas.nodes[place].args]
            known[place] = self._combined(place, [part for part in inner if part is not None])
        return known[term]

    def _combined(self, place: int, inner: list[Series]) -> Series | None:
        formulas = self.formulas
        kind, args, exponent = formulas.nodes[place]
        if formulas.constant[place]:
            return {0: (place, formulas.zero)}
        if kind in ("sin", "cos") and (line := self._line(args[0])):
            halves = whole_multiple(self.exact, formulas.times(line[0], self.mod), formulas.pi)
            sin, cos = formulas.node("sin", line[1]), formulas.node("cos", line[1])
            pair = (sin, cos) if kind == "sin" else (cos, formulas.node("-", sin))
            return None if halves is None else {halves: pair}
        if len(inner) < len(args):
            return None
        if kind == "+":
            return self._sum([*inner[0].items(), *inner[1].items()])
        if kind == "-":
            return self._product(inner[0], {0: (formulas.number(-1), formulas.zero)})
        if kind == "*":
            return self._product(*inner)
        if kind != "^" or not 0 < exponent < _MOST_PRODUCTS:
            return None
        result: Series | None = inner[0]
        for _ in range(exponent - 1):
            result = result and self._product(result, inner[0])
        return result

    def _sum(self, terms: list[tuple[int, tuple[int, int]]]) -> Series:
        plus, series = self.formulas.plus, dict[int, tuple[int, int]]()
        for halves, (a, b) in terms:
            before = series.get(halves, (self.formulas.zero,) * 2)
            series[halves] = plus(before[0], a), plus(before[1], b)
        return series

    def _product(self, left: Series, right: Series) -> Series | None:
        if len(left) * len(right) > _MOST_PRODUCTS:
            return None
        plus, minus, times = self.formulas.plus, self.formulas.minus, self.formulas.times
        terms = []
        for m, (a, b) in left.items():
            a, b = times(self.half, a), times(self.half, b)
            for n, (c, d) in right.items():
                ac, bd, ad, bc = times(a, c), times(b, d), times(a, d), times(b, c)
                terms += [
                    (m + n, (minus(ac, bd), plus(bc, ad))),
                    (m - n, (plus(ac, bd), minus(bc, ad))),
                ]
        return self._sum(terms)
