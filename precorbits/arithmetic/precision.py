"""Arb's working precision, and exact ways into and out of its balls.

No proof assumes that an operation was exact. So a caller who changes the global precision
in mid-proof can widen a ball, and never falsify it.
"""

import copyreg
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction

from flint import acb, arb, ctx, fmpq

Dyadic = tuple[int, int]  # mantissa·2^exponent

_lock = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Compute at `bits` inside the block. Other threads wait, since the setting is global."""
    with _lock:
        before = ctx.prec
        ctx.prec = bits
        try:
            yield
        finally:
            ctx.prec = before


@contextmanager
def series_terms(terms: int) -> Iterator[None]:
    """Keep this many terms of each power series inside the block. That setting is global too."""
    with _lock:
        before, ctx.cap = ctx.cap, terms
        try:
            yield
        finally:
            ctx.cap = before


def bits_for(digits: int) -> int:
    """Return enough bits to hold `digits` decimal digits."""
    return digits * 3322 // 1000 + 1


def ball(value: Fraction) -> arb:
    """Enclose an exact fraction."""
    return arb(fmpq(value.numerator, value.denominator))


def around(centre: arb | int, radius: arb) -> arb:
    """Enclose every number within |radius| of `centre`."""
    return centre + arb(0, radius.abs_upper()) if radius.is_finite() else arb.nan()


def largest(values: Iterable[arb]) -> arb:
    """Return an exact upper bound of every |value|, or NaN if one is not finite."""
    bound = arb(0)
    for value in values:
        if not value.is_finite():
            return arb.nan()
        size = value.abs_upper()
        if size > bound:
            bound = size
    return bound


def midpoint(value: arb) -> Dyadic:
    """Return the exact midpoint of a finite ball."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa), int(exponent)


def fraction(value: arb) -> Fraction:
    """Return the exact midpoint of a finite ball of moderate size."""
    mantissa, exponent = midpoint(value)
    return mantissa * Fraction(2) ** exponent


def nearest_whole(value: arb) -> int:
    """Return the whole number nearest the midpoint; 0 if it is absurd. For choices, not claims."""
    return round(fraction(value)) if value.is_finite() and -1 < magnitude(value) < 256 else 0


def magnitude(value: arb) -> int:
    """Return n with 2^(n−1) ≤ |midpoint| < 2^n; very negative for 0. For choices, not claims."""
    mantissa, exponent = midpoint(value)
    return mantissa.bit_length() + exponent if mantissa else -(1 << 40)


def power_of_two(exponent: int) -> arb:
    """Return 2^exponent exactly."""
    return arb((1, exponent))


def _restore_ball(middle: Dyadic, radius: Dyadic) -> arb:
    return arb(arb(middle), arb(radius))


def _reduce_ball(value: arb) -> tuple[object, ...]:
    if not value.is_finite():
        return arb, ("nan",)
    return _restore_ball, (midpoint(value), midpoint(value.rad()))


# python-flint's balls do not pickle, and results and worker processes need them to.
copyreg.pickle(arb, _reduce_ball)  # type: ignore[arg-type]
copyreg.pickle(acb, lambda value: (acb, (value.real, value.imag)))
