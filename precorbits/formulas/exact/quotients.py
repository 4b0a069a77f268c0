"""Quotients of polynomials in indeterminates, some of which are roots. All work is counted.

Wherever the formulas are defined, a quotient has their value and its denominator is not 0.
"""

from fractions import Fraction
from functools import reduce
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly, fmpq_mpoly_ctx

from precorbits.formulas.exact.graph import TooHardError

_MOST_INDETERMINATES = 200
_MOST_PRODUCTS = 20_000  # of terms, in one multiplication
_MOST_PRODUCTS_IN_ALL = 200_000
_HIGHEST_DEGREE = 512
_MOST_BITS = 1 << 18


class Quotient(NamedTuple):
    top: fmpq_mpoly
    bottom: fmpq_mpoly

    def negative(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)

    def rational(self) -> fmpq | None:
        if self.top.is_constant() and self.bottom.is_constant():
            return self.top.leading_coefficient() / self.bottom.leading_coefficient()
        return None


class Quotients:
    """Arithmetic that keeps each quotient in lowest terms, and each root's power low."""

    def __init__(self) -> None:
        self._ring = fmpq_mpoly_ctx.get(("t", _MOST_INDETERMINATES), "lex")
        self._unused = _MOST_INDETERMINATES
        self._products_left = _MOST_PRODUCTS_IN_ALL
        self._relations: list[fmpq_mpoly] = []

    def number(self, value: int | Fraction | fmpq) -> Quotient:
        exact = fmpq(value.numerator, value.denominator)
        return Quotient(self._ring.constant(exact), self._ring.constant(1))

    def indeterminate(self) -> Quotient:
        """Later ones lead in the ordering, so (√u)² is replaced by u, and not u by it."""
        if not self._unused:
            raise TooHardError
        self._unused -= 1
        return Quotient(self._ring.gen(self._unused), self._ring.constant(1))

    def root(self, value: Quotient, degree: int) -> Quotient:
        """Return a new quotient, of which only this power is known."""
        if degree == 1:
            return value
        # With t = bottom·root the relation is monic, and division by it leaves one remainder.
        scaled = self.indeterminate().top
        known = reduce(self._times, [value.bottom] * (degree - 1), value.top)
        self._relations.append(scaled**degree - known)
        return Quotient(scaled, value.bottom)

    def sum(self, left: Quotient, right: Quotient) -> Quotient:
        if left.bottom == right.bottom:
            return self._lowest(left.top + right.top, left.bottom)
        common = left.bottom.gcd(right.bottom)
        first, second = right.bottom / common, left.bottom / common
        top = self._times(left.top, first) + self._times(right.top, second)
        return self._lowest(top, self._times(left.bottom, first))

    def product(self, left: Quotient, right: Quotient) -> Quotient:
        return self._lowest(
            self._times(left.top, right.top), self._times(left.bottom, right.bottom)
        )

    def power(self, base: Quotient, exponent: int) -> Quotient:
        if abs(exponent) > _HIGHEST_DEGREE:
            raise TooHardError
        if exponent < 0:
            return self.power(self._lowest(base.bottom, base.top), -exponent)
        if exponent < 2:
            return base if exponent else self.number(1)
        half = self.power(base, exponent // 2)
        square = self.product(half, half)
        return self.product(square, base) if exponent % 2 else square

    def ratio(self, left: Quotient, right: Quotient) -> fmpq | None:
        """Return a rational c ≠ 0 with left = c·right, if there is one."""
        first, second = self._times(left.top, right.bottom), self._times(right.top, left.bottom)
        if first.is_zero() or second.is_zero():
            return fmpq(1) if first == second else None
        factor: fmpq = first.leading_coefficient() / second.leading_coefficient()
        return factor if first == factor * second else None

    def combination(self, wanted: Quotient, basis: list[Quotient]) -> dict[int, fmpq] | None:
        """Return rational weights, by place in the basis, whose sum is `wanted`; or None."""
        columns, common = [*basis, wanted], self._ring.constant(1)
        for column in columns:  # not reduced by the relations, so that each bottom divides it
            common = self._plain_product(common, column.bottom / common.gcd(column.bottom))
        tops = [self._times(column.top, common / column.bottom).to_dict() for column in columns]
        monomials = {monomial for top in tops for monomial in top}
        if not monomials:
            return {}
        matrix, rank = fmpq_mat([[top.get(each, 0) for top in tops] for each in monomials]).rref()
        weights = {
            next(at for at, entry in enumerate(row) if entry): row[-1]
            for row in matrix.tolist()[:rank]
        }
        return None if len(basis) in weights else {at: w for at, w in weights.items() if w}

    def _plain_product(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        count = len(left) * len(right)
        self._products_left -= count
        if count > _MOST_PRODUCTS or self._products_left < 0:
            raise TooHardError
        result = left * right
        if result.total_degree() > _HIGHEST_DEGREE:
            raise TooHardError
        if sum(weight.height_bits() for weight in result.coeffs()) > _MOST_BITS + 256 * count:
            raise TooHardError
        return result

    def _times(self, left: fmpq_mpoly, right: fmpq_mpoly) -> fmpq_mpoly:
        result = self._plain_product(left, right)
        for relation in reversed(self._relations):
            if len(result) * len(relation) > 50 * _MOST_PRODUCTS:
                raise TooHardError
            result %= relation
        return result

    def _lowest(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Quotient:
        if bottom.is_zero():
            raise TooHardError
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return Quotient(top / common, bottom / common)
