"""Exact arithmetic on numbers a + b·√d, which are those whose continued fractions repeat."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from math import isqrt, lcm
from typing import NamedTuple

from precorbits.formulas.syntax import (
    Node,
    minus,
    number,
    product_of,
    rational_value,
    reciprocal,
    sum_of,
)

_LARGEST_POWER_BITS = 1 << 16
_SQUARES_UP_TO = 100  # whose factors are taken out of a root, for the look of it


class Quadratic(NamedTuple):
    """The number `rational` + `factor`·√`radicand`. The root is irrational unless `factor` is 0."""

    rational: Fraction
    factor: Fraction = Fraction(0)
    radicand: int = 0

    def equation(self) -> tuple[int, int, int]:
        """Return coprime A > 0, B and C with A·ω² + B·ω + C = 0."""
        linear, constant = -2 * self.rational, self.norm()
        common = lcm(linear.denominator, constant.denominator)
        return common, int(linear * common), int(constant * common)

    def norm(self) -> Fraction:
        """Return the product of the number and its conjugate."""
        return self.rational**2 - self.factor**2 * self.radicand

    def formula(self) -> Node:
        """Spell an irrational one as (b*sqrt(d) + a)/c, in whole numbers."""
        common = lcm(self.rational.denominator, self.factor.denominator)
        whole, times = self.rational * common, self.factor * common
        root = Node("sqrt", (number(self.radicand),))
        root = root if abs(times) == 1 else product_of(number(abs(times)), root)
        rest = [number(whole)] if whole else []
        top = sum_of(root, *rest) if times > 0 else sum_of(*rest, minus(root))
        return top if common == 1 else product_of(top, reciprocal(number(common)))


class _OutsideError(Exception):
    """The value is not seen to be of the form a + b·√d."""


def as_quadratic(node: Node) -> Quadratic | None:
    """Return the exact value of a formula in + − * /, whole powers and one square root; or None.

    >>> from precorbits.formulas.values import parse_value
    >>> print(as_quadratic(parse_value("2/(1 + sqrt(20)/2)")).formula())
    (sqrt(5) - 1)/2
    """
    try:
        return _value(node)
    except (_OutsideError, ZeroDivisionError):
        return None


def periodic_fraction(head: Sequence[int], cycle: Sequence[int]) -> Quadratic:
    """Return the continued fraction whose entries are `head`, and then `cycle` for ever."""
    top, last_top, bottom, last_bottom = _matrix(cycle)
    # The tail t = (top·t + last_top)/(bottom·t + last_bottom) is the positive root.
    root = _root(Fraction((top - last_bottom) ** 2 + 4 * bottom * last_top, 4 * bottom**2))
    tail = root._replace(rational=Fraction(top - last_bottom, 2 * bottom))
    top_, last_top_, bottom_, last_bottom_ = (Quadratic(Fraction(n)) for n in _matrix(head))
    above, below = (
        _sum(_product(top_, tail), last_top_),
        _sum(_product(bottom_, tail), last_bottom_),
    )
    return _product(above, _reciprocal(below))


def _matrix(entries: Sequence[int]) -> tuple[int, int, int, int]:
    top, last_top, bottom, last_bottom = 1, 0, 0, 1
    for entry in entries:
        top, last_top = entry * top + last_top, top
        bottom, last_bottom = entry * bottom + last_bottom, bottom
    return top, last_top, bottom, last_bottom


def _value(node: Node) -> Quadratic:
    if node.kind == "number":
        return Quadratic(node.value)
    if node.kind in ("sum", "product"):
        return reduce(_sum if node.kind == "sum" else _product, map(_value, node.args))
    if node.kind == "negative":
        return _product(Quadratic(Fraction(-1)), _value(node.args[0]))
    if node.kind == "reciprocal":
        return _reciprocal(_value(node.args[0]))
    if node.kind not in ("sqrt", "power"):
        raise _OutsideError
    base = _value(node.args[0])
    exponent = Fraction(1, 2) if node.kind == "sqrt" else rational_value(node.args[1])
    if exponent is not None and exponent.denominator == 1:
        return _power(base, exponent.numerator)
    if exponent is not None and exponent.denominator == 2 and not base.factor:
        return _power(_root(base.rational), exponent.numerator)
    raise _OutsideError


def _root(square: Fraction) -> Quadratic:
    if square < 0:
        raise _OutsideError
    radicand, factor = square.numerator * square.denominator, Fraction(1, square.denominator)
    if isqrt(radicand) ** 2 == radicand:
        return Quadratic(factor * isqrt(radicand))
    for divisor in range(2, _SQUARES_UP_TO):
        while radicand % divisor**2 == 0:
            radicand, factor = radicand // divisor**2, factor * divisor
    return Quadratic(Fraction(0), factor, radicand)


def _factors(left: Quadratic, right: Quadratic) -> tuple[Fraction, Fraction, int]:
    """Return both factors, as multiples of one root, and its radicand."""
    if not (left.factor and right.factor):
        return left.factor, right.factor, left.radicand if left.factor else right.radicand
    ratio = _root(Fraction(right.radicand, left.radicand))
    if ratio.factor:
        raise _OutsideError
    return left.factor, right.factor * ratio.rational, left.radicand


def _sum(left: Quadratic, right: Quadratic) -> Quadratic:
    first, second, radicand = _factors(left, right)
    return Quadratic(left.rational + right.rational, first + second, radicand)


def _product(left: Quadratic, right: Quadratic) -> Quadratic:
    if not (left.rational or right.rational):
        root, scale = _root(Fraction(left.radicand * right.radicand)), left.factor * right.factor
        return Quadratic(root.rational * scale, root.factor * scale, root.radicand)
    first, second, radicand = _factors(left, right)
    rational = left.rational * right.rational + first * second * radicand
    return Quadratic(rational, left.rational * second + right.rational * first, radicand)


def _reciprocal(value: Quadratic) -> Quadratic:
    norm = value.norm()
    return Quadratic(value.rational / norm, -value.factor / norm, value.radicand)


def _power(base: Quadratic, exponent: int) -> Quadratic:
    size = sum(part.numerator.bit_length() + part.denominator.bit_length() for part in base)
    if size * abs(exponent) > _LARGEST_POWER_BITS:
        raise _OutsideError
    base, result = base if exponent >= 0 else _reciprocal(base), Quadratic(Fraction(1))
    for bit in bin(abs(exponent))[2:]:
        result = _product(result, result)
        result = _product(result, base) if bit == "1" else result
    return result
