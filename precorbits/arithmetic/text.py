"""Exact numbers and balls, to and from decimal text."""

import re
from fractions import Fraction
from typing import TypedDict

from flint import arb, fmpz

from precorbits.arithmetic.precision import around, bits_for, magnitude, working_precision
from precorbits.errors import InputError
from precorbits.limits import MAX_BITS

_DECIMAL = re.compile(r"([+-]?)(\d+)(?:\.(\d*))?(?:[eE]([+-]?\d{1,18}))?", re.ASCII)
_MOST_DIGITS = MAX_BITS // 3  # of a midpoint, however small its radius is


class Enclosure(TypedDict):
    """Two decimals: the true value is within `rad` of `mid`."""

    mid: str
    rad: str


def decimal_text(digits: int, exponent: int) -> str:
    """Spell digits·10^exponent.

    >>> decimal_text(-821, -4), decimal_text(25, -31)
    ('-0.0821', '2.5e-30')
    """
    if digits == 0:
        return "0"
    sign = "-" if digits < 0 else ""
    body = str(fmpz(abs(digits)))  # Python's own conversion stops at 4,300 digits
    leading = len(body) + exponent
    if exponent <= 0 < leading:
        return sign + f"{body[:leading]}.{body[leading:]}".rstrip(".")
    if -4 < leading <= 0:
        return f"{sign}0.{'0' * -leading}{body}"
    return sign + f"{body[0]}.{body[1:]}".rstrip(".") + f"e{leading - 1}"


def exact_text(value: Fraction) -> str:
    """Spell a fraction exactly: as a decimal if it has one, else as p/q.

    >>> exact_text(Fraction(24, 25)), exact_text(Fraction(1, 3)), exact_text(Fraction(500))
    ('0.96', '1/3', '500')
    """
    places = value.denominator.bit_length()
    digits, remainder = divmod(fmpz(value.numerator) * fmpz(10) ** places, value.denominator)
    if remainder:
        return f"{fmpz(value.numerator)}/{fmpz(value.denominator)}"
    body = str(digits)
    zeros = len(body) - len(body.rstrip("0")) if digits else 0
    if 0 < zeros - places <= 15:
        zeros = places
    return decimal_text(int(digits // fmpz(10) ** zeros), zeros - places)


def decimal_ball(text: object) -> arb:
    """Enclose a decimal string at the working precision."""
    parts = _DECIMAL.fullmatch(text) if isinstance(text, str) else None
    if parts is None:
        raise InputError(f"{str(text)[:40]!r} is not a decimal number in quotes.")
    sign, whole, decimals, exponent = parts.groups("")
    digits = fmpz(whole + decimals)
    shift = int(exponent or 0) - len(decimals)
    size = arb(digits) * arb(10) ** shift if shift >= 0 else arb(digits) / arb(10) ** -shift
    return -size if sign == "-" else size


def decimal_exponent(value: arb) -> int:
    """Return about ⌊log₁₀|value|⌋, for a nonzero midpoint."""
    with working_precision(64 + abs(magnitude(value)).bit_length()):
        return _floor(abs(value.mid()).log() / arb.const_log10())


def _floor(value: arb) -> int:
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) << int(exponent) if exponent >= 0 else int(mantissa) >> -int(exponent)


def _nearest_multiple(value: arb, exponent: int) -> int:
    """Return about value/10^exponent, rounded."""
    return _floor(value.mid() / arb(10) ** exponent + arb((1, -1)))


def _bits_down_to(value: arb, exponent: int) -> int:
    """Return the precision that resolves 10^exponent beside `value`."""
    size = 0 if value.mid().is_zero() else decimal_exponent(value) - exponent
    return bits_for(max(size, 0)) + 96 + abs(exponent).bit_length()


def decimal_above(value: arb, digits: int = 2) -> str:
    """Return a short decimal that is at least |value|."""
    if not value.is_finite():
        raise ValueError("only a finite ball has a decimal bound")
    if value.is_zero():
        return "0"
    with working_precision(bits_for(digits) + 96):
        size = value.abs_upper()
    exponent = decimal_exponent(size) - digits + 1
    with working_precision(_bits_down_to(size, exponent)):
        return decimal_text(_floor((size / arb(10) ** exponent).upper()) + 1, exponent)


def enclosure(value: arb, widened: int = 1) -> Enclosure:
    """Return decimals whose interval contains the ball, the error of printing included.

    A `widened` above 1 multiplies the radius, to leave room for another computation's rounding.
    """
    if not value.is_finite():
        raise ValueError("only a finite ball has an enclosure")
    if value.is_zero():
        return {"mid": "0", "rad": "0"}
    if value.is_exact():
        exponent = decimal_exponent(value) - max(value.bits(), 20)
    else:
        exponent = decimal_exponent(value.rad()) - 2
    if not value.mid().is_zero():
        exponent = max(exponent, decimal_exponent(value) - _MOST_DIGITS)
    with working_precision(_bits_down_to(value, exponent)):
        mid = decimal_text(_nearest_multiple(value, exponent), exponent)
        return {"mid": mid, "rad": decimal_above((value - decimal_ball(mid)) * widened, 3)}


def enclosed_ball(claim: Enclosure) -> arb:
    """Return a ball that contains the interval `claim`."""
    with working_precision(bits_for(len(claim["mid"])) + 96):
        return around(decimal_ball(claim["mid"]), decimal_ball(claim["rad"]))


def lies_within(value: arb, claim: Enclosure) -> bool:
    """Prove that every number in the ball is in the interval `claim`."""
    with working_precision(bits_for(len(str(claim["mid"]))) + max(value.bits(), 32) + 96):
        middle, radius = decimal_ball(claim["mid"]), decimal_ball(claim["rad"])
        return value.is_finite() and abs(value - middle) <= radius


def proved_digits(value: arb, digits: int) -> str:
    """Spell at most `digits` digits, the last of them right to within one unit.

    >>> proved_digits(arb("3.14159 +/- 0.0002"), 20), proved_digits(arb("0 +/- 1e-30"), 20)
    ('3.142', '0 ± 1.1e-30')
    """
    if value.is_zero() or not value.is_finite():
        return "0" if value.is_zero() else "unknown"
    if value.contains(0):
        return f"0 ± {decimal_above(value)}"
    exponent = decimal_exponent(value) - digits + 1
    if not value.is_exact():
        exponent = max(exponent, decimal_exponent(value.rad()) + 1)
    while exponent <= decimal_exponent(value):
        with working_precision(_bits_down_to(value, exponent)):
            text = decimal_text(_nearest_multiple(value, exponent), exponent)
            if abs(value - decimal_ball(text)) < arb(10) ** exponent:
                return text
        exponent += 1
    return "{mid} ± {rad}".format(**enclosure(value))
