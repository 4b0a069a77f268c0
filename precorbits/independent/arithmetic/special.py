"""The functions that mpmath does not enclose, for intervals and rectangles alike.

Some are formulas in others. The rest are power series with a bounded remainder, summed at the
centre and widened by a bound on the slope. docs/proofs/formulas.md derives the bounds.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import count
from math import factorial
from typing import Any

from precorbits.independent.arithmetic.intervals import Interval, largest, power
from precorbits.independent.arithmetic.rectangles import Rectangle
from precorbits.independent.failures import UndefinedError

_GUARD_BITS = 32
_LARGEST_BESSEL_ARGUMENT = 4000
_LARGEST_COMPLEX_SQUARE = 10_000


def _parts(u: Any) -> tuple[Interval, Interval]:
    return (u.re, u.im) if isinstance(u, Rectangle) else (u, u * 0)


def _pi(u: Any) -> Interval:
    return Interval.pi(_parts(u)[0].bits)


def sign(u: Any) -> Any:
    """Enclose the sign of the real part, which must not be 0."""
    real = _parts(u)[0]
    if not (real > 0 or real < 0):
        raise UndefinedError("the argument of abs or sign may be 0")
    return u * 0 + (1 if real > 0 else -1)


def asin(u: Any) -> Any:
    return (u * (-u.square() + 1).sqrt().inverse()).atan()


def acos(u: Any) -> Any:
    return -asin(u) + _pi(u) / 2


def asinh(u: Any) -> Any:
    if isinstance(u, Interval):
        return u.asinh()
    return -asinh(-u) if u.re < 0 else (u + (u.square() + 1).sqrt()).log()


def atan2(y: Any, x: Any) -> Any:
    if isinstance(y, Rectangle) or isinstance(x, Rectangle):
        return (y * ((x.square() + y.square()).sqrt() + x).inverse()).atan() * 2
    if x > 0:
        return (y / x).atan()
    if not (y > 0 or y < 0):
        raise UndefinedError("atan2 may jump")
    return sign(y) * _pi(y) / 2 - (x / y).atan()


def _series(w: Any, divisor: Callable[[int], int], weight: Callable[[int], Fraction]) -> Any:
    """Enclose Σ weight(j)·c_j, where c_0 = 1 and c_(j+1) = c_j·w/divisor(j).

    The divisors must rise, and no weight may exceed 1 in size. Once a divisor is at least 2|w|,
    the terms from there on add up to at most 2|c_j|.
    """
    bits, twice = _parts(w)[0].bits, 2 * w.size()
    term = w * 0 + 1
    total = w * 0
    for j in count():
        size = term.size()
        if twice <= divisor(j) and (size.is_zero() or size.magnitude() < -bits):
            break
        if share := weight(j):
            total = total + term * share.numerator / share.denominator
        term = term * w / divisor(j)
    return _widened(total, 2 * size)


def _widened(value: Any, radius: Interval) -> Any:
    if isinstance(value, Rectangle):
        return Rectangle(value.re.around(radius), value.im.around(radius))
    return value.around(radius)


def _at(u: Any, bits: int) -> Any:
    return Rectangle(u.re.at(bits), u.im.at(bits)) if isinstance(u, Rectangle) else u.at(bits)


def _from_centre(at_point: Callable[[Any], Any], u: Any, slope: Interval, lost_bits: int) -> Any:
    """Enclose a function whose derivative is at most `slope` in size on u."""
    bits = _parts(u)[0].bits
    centre = Rectangle(u.re.middle(), u.im.middle()) if isinstance(u, Rectangle) else u.middle()
    value = at_point(_at(centre, bits + _GUARD_BITS + lost_bits))
    return _widened(_at(value, bits), slope * (u - centre).size())


def _quotient(order: int, u: Any, top: Callable[[int], Any], cycle: tuple[int, ...]) -> Any:
    """Differentiate g(u)/u. `top` gives g's derivatives, which at 0 repeat `cycle` from g′ on."""
    if not abs(u) > 1:
        return _series(
            u, lambda j: j + 1, lambda j: Fraction(cycle[(j + order) % 4], j + order + 1)
        )
    value = u * 0
    for k in range(order + 1):  # Leibniz's rule on u·f = g
        value = (top(k) - value * k) * u.inverse()
    return value


def sinc(order: int, u: Any) -> Any:
    def at_point(z: Any) -> Any:
        def sine(k: int) -> Any:
            return (z.cos() if k % 2 else z.sin()) * (-1) ** (k // 2)

        return _quotient(order, z, sine, (1, 0, -1, 0))

    return _from_centre(at_point, u, _growth(_parts(u)[1].size()) / (order + 2), 8 * order)


def exprel(order: int, u: Any) -> Any:
    def at_point(z: Any) -> Any:
        return _quotient(order, z, lambda k: z.exp() - int(k == 0), (1, 1, 1, 1))

    real = _parts(u)[0]
    slope = _growth(largest([real, real * 0])) / (order + 2)
    if isinstance(u, Rectangle) or (u.upper() - u.lower()).magnitude() < -20:
        return _from_centre(at_point, u, slope, 8 * order)
    low, high = (_from_centre(at_point, end, slope, 8 * order) for end in (u.lower(), u.upper()))
    return low.hull(high)  # it rises


def _growth(exponent: Interval) -> Interval:
    return exponent + 1 if exponent.is_zero() else exponent.exp()


def erf(u: Any) -> Any:
    def at_point(z: Any) -> Any:
        total = _series(-z.square(), lambda j: j + 1, lambda j: Fraction(1, 2 * j + 1))
        return total * z * 2 * _pi(z).sqrt().inverse()

    def enclosure(z: Any) -> Any:
        square = z.size().square()
        if isinstance(z, Interval) and abs(z).square() > z.bits:  # 1 − erf|z| ≤ exp(−z²)
            return sign(z).around(Interval.of(1, z.bits, -z.bits))
        if isinstance(z, Rectangle) and not square < _LARGEST_COMPLEX_SQUARE:
            raise UndefinedError("the argument of erf is too large")
        slope = 2 * (-z.square()).exp().size()
        return _from_centre(at_point, z, slope, 3 * square.rounded())

    if isinstance(u, Rectangle) or (u.upper() - u.lower()).is_zero():
        return enclosure(u)
    return enclosure(u.lower()).hull(enclosure(u.upper()))  # it rises


def besselj(order: int, u: Any) -> Any:
    if not u.size() < _LARGEST_BESSEL_ARGUMENT:
        raise UndefinedError("the argument of besselj is too large")
    n = abs(order)

    def at_point(z: Any) -> Any:
        total = _series(-z.square() / 4, lambda j: (j + 1) * (n + j + 1), lambda _: Fraction(1))
        return total * power(z / 2, n) / factorial(n) * (-1 if order < 0 and n % 2 else 1)

    return _from_centre(at_point, u, _growth(_parts(u)[1].size()), 3 * u.size().rounded() + n)
