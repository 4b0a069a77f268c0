"""Real intervals with finite ends. An operation encloses its true result, or raises."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from mpmath import libmp as mp

from precorbits.independent.failures import UndefinedError

End = tuple[int, int, int, int]  # mpmath's sign, mantissa, exponent and mantissa's length

_GUARD_BITS = 32
_LARGEST_EXPONENT_BITS = 64


class Interval:
    """An interval and the precision of its operations. Its ends never have more bits than that.

    mpmath's sum and logarithm can round the wrong way on longer operands.
    """

    __slots__ = ("bits", "ends")

    def __init__(self, ends: tuple[End, End], bits: int) -> None:
        self.ends = ends
        self.bits = bits

    @staticmethod
    def of(number: int | Fraction, bits: int, twos: int = 0) -> "Interval":
        """Enclose number·2^twos."""
        top = mp.from_man_exp(number.numerator, twos)
        rounded = Interval((top, top), bits).at(bits)
        return rounded if number.denominator == 1 else rounded / number.denominator

    @staticmethod
    def pi(bits: int) -> "Interval":
        near = mp.mpf_pi(bits + _GUARD_BITS)
        return _widened((near, near), bits)

    def at(self, bits: int) -> "Interval":
        """Round outwards to another precision."""
        return Interval(mp.mpi_pos(self.ends, bits), bits)

    def _with(self, operation: Callable[..., Any], other: "Interval | int") -> "Interval":
        if isinstance(other, int):
            other = Interval.of(other, self.bits)
        bits = max(self.bits, other.bits)
        return Interval(operation(self.ends, other.ends, bits), bits)

    def __add__(self, other: "Interval | int") -> "Interval":
        return self._with(mp.mpi_add, other) if isinstance(other, _REAL) else NotImplemented

    def __mul__(self, other: "Interval | int") -> "Interval":
        return self._with(mp.mpi_mul, other) if isinstance(other, _REAL) else NotImplemented

    __radd__ = __add__
    __rmul__ = __mul__

    def __sub__(self, other: "Interval | int") -> "Interval":
        return self._with(mp.mpi_sub, other)

    def __rsub__(self, other: int) -> "Interval":
        return -self + other

    def __neg__(self) -> "Interval":
        return Interval(mp.mpi_neg(self.ends), self.bits)

    def __abs__(self) -> "Interval":
        return Interval(mp.mpi_abs(self.ends), self.bits)

    def __truediv__(self, other: "Interval | int") -> "Interval":
        if not (other > 0 or other < 0):
            raise UndefinedError("a divisor may be 0")
        return self._with(mp.mpi_div, other)

    def inverse(self) -> "Interval":
        return Interval.of(1, self.bits) / self

    def square(self) -> "Interval":
        return abs(self) * abs(self)

    def __lt__(self, other: "Interval | int") -> bool:
        """Every number here is below every number there. `not a < b` shows nothing."""
        return bool(mp.mpf_lt(self.ends[1], _ends(other)[0]))

    def __gt__(self, other: "Interval | int") -> bool:
        return bool(mp.mpf_gt(self.ends[0], _ends(other)[1]))

    def __le__(self, other: "Interval | int") -> bool:
        return bool(mp.mpf_le(self.ends[1], _ends(other)[0]))

    def is_zero(self) -> bool:
        return self.ends == (mp.fzero, mp.fzero)

    def lower(self) -> "Interval":
        return Interval((self.ends[0], self.ends[0]), self.bits)

    def upper(self) -> "Interval":
        return Interval((self.ends[1], self.ends[1]), self.bits)

    def middle(self) -> "Interval":
        """Return one number of the interval, near its middle."""
        point = mp.mpi_mid(self.ends, self.bits)
        return Interval((point, point), self.bits)

    def size(self) -> "Interval":
        """Return the largest absolute value."""
        return abs(self).upper()

    def magnitude(self) -> int:
        """Return n such that every |value| is below 2^n."""
        _, _, exponent, length = self.size().ends[0]
        return exponent + length

    def rounded(self) -> int:
        """Return a whole number nearby. It serves as a guess only."""
        if self.magnitude() > self.bits:
            raise UndefinedError("a number is too large")
        return int(mp.to_int(self.ends[0], mp.round_nearest))

    def around(self, radius: "Interval") -> "Interval":
        """Widen by |radius| on each side."""
        return self + radius.hull(-radius)

    def hull(self, other: "Interval") -> "Interval":
        ends = mp.libmpf.mpf_min_max([*self.ends, *other.ends])
        return Interval(ends, max(self.bits, other.bits))

    def meet(self, other: "Interval") -> "Interval":
        """Intersect two enclosures of one number."""
        low, high = largest([self, other]), -largest([-self, -other])
        return low.lower().hull(high.upper())

    def _rising(self, function: Callable[[End, int], End]) -> "Interval":
        low, high = (function(end, self.bits + _GUARD_BITS) for end in self.ends)
        return _widened((low, high), self.bits)

    def _positive(self) -> "Interval":
        if not self > 0:
            raise UndefinedError("the argument of a root or logarithm may not be positive")
        return self

    def _moderate(self) -> "Interval":
        if self.magnitude() > _LARGEST_EXPONENT_BITS:
            raise UndefinedError("an exponential is too large or too small")
        return self

    def exp(self) -> "Interval":
        return self._moderate()._rising(mp.mpf_exp)

    def log(self) -> "Interval":
        return self._positive()._rising(mp.mpf_log)

    def sqrt(self) -> "Interval":
        return self._positive().root()

    def root(self) -> "Interval":
        """Enclose √max(x, 0)."""
        return Interval(mp.mpi_sqrt(largest([self, self * 0]).ends, self.bits), self.bits)

    def sinh(self) -> "Interval":
        return self._moderate()._rising(mp.mpf_sinh)

    def cosh(self) -> "Interval":
        return abs(self)._moderate()._rising(mp.mpf_cosh)

    def tanh(self) -> "Interval":
        return self._moderate()._rising(mp.mpf_tanh)

    def asinh(self) -> "Interval":
        return self._rising(mp.mpf_asinh)

    def atan(self) -> "Interval":
        return self._rising(mp.mpf_atan)

    def cos(self) -> "Interval":
        return _cos_sin(self)[0]

    def sin(self) -> "Interval":
        return _cos_sin(self)[1]

    def tan(self) -> "Interval":
        return self.sin() / self.cos()

    def spelt(self, digits: int = 30) -> str:
        """Spell the middle, for messages."""
        return f"about {mp.to_str(self.middle().ends[0], digits)}"

    __str__ = spelt


_REAL = (Interval, int)


def _ends(value: Interval | int) -> tuple[End, End]:
    return value.ends if isinstance(value, Interval) else (mp.from_int(value),) * 2


def _widened(ends: tuple[End, End], bits: int) -> Interval:
    """Allow for an error of 2^-bits, relatively, in ends that were computed with guard bits."""
    near = Interval(ends, bits).at(bits)
    low, high = (mp.mpf_shift(mp.mpf_abs(end), 1 - bits) for end in near.ends)
    return near + Interval((mp.mpf_neg(low), high), bits)


@lru_cache(maxsize=64)
def _cos_sin(angle: Interval) -> tuple[Interval, Interval]:
    if angle.magnitude() > 4 * angle.bits:  # reducing it by π could take any time
        whole_range = Interval((mp.fnone, mp.fone), angle.bits)
        return whole_range, whole_range
    cos, sin = mp.mpi_cos_sin(angle.ends, angle.bits + _GUARD_BITS)
    return _widened(cos, angle.bits), _widened(sin, angle.bits)


def largest(values: Iterable[Interval]) -> Interval:
    """Enclose the largest of one or more numbers."""
    first = next(others := iter(values))
    (low, high), bits = first.ends, first.bits
    for other in others:
        low = other.ends[0] if mp.mpf_gt(other.ends[0], low) else low
        high = other.ends[1] if mp.mpf_gt(other.ends[1], high) else high
        bits = max(bits, other.bits)
    return Interval((low, high), bits)


def total(values: Iterable[Any]) -> Any:
    """Add one or more intervals, real or complex."""
    first = next(others := iter(values))
    return sum(others, first)


def power(base: Any, exponent: int) -> Any:
    """Raise an interval, real or complex, to a whole power."""
    if exponent < 0:
        return power(base, -exponent).inverse()
    if exponent < 2:
        return base if exponent else base * 0 + 1
    even = power(base, exponent // 2).square()
    return even * base if exponent % 2 else even
