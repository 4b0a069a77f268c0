"""The rotation number p/q of a periodic orbit."""

import re
from fractions import Fraction
from math import gcd
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from precorbits.errors import InputError
from precorbits.formulas.sources import is_rational, number_text
from precorbits.formulas.text.typography import PLAIN_SIGNS
from precorbits.limits import MAX_PERIOD
from precorbits.maps.irrationals import NAMED, convergents, parse_irrational

_FRACTION = re.compile(r"\s*([+-]?)\s*([0-9]+)\s*(?:/\s*([+-]?[0-9]+)\s*)?")
_DECIMAL = re.compile(r"[+-]?[0-9]{0,18}[.,][0-9]{1,30}")
_MAX_WINDING = 10**18


class Rotation(NamedTuple):
    """In `period` steps, each angle goes round its `windings` times."""

    windings: tuple[int, ...]
    period: int

    def __str__(self) -> str:
        return ",".join(f"{winding}/{self.period}" for winding in self.windings) or str(self.period)


def parse_rotation(value: object, angles: int = 1) -> Rotation:
    """Read P/Q for one angle, P1/Q,P2/Q for two, or the bare period Q for none. Never reduces.

    A pair (P, Q) is P/Q. Two angles take ((P1, P2), Q), or a pair each.

    >>> parse_rotation("−2/4"), str(parse_rotation("1/5, 2/5", angles=2))
    (Rotation(windings=(-2,), period=4), '1/5,2/5')
    """
    text = _rotation_text(value)
    matches = [_FRACTION.fullmatch(part) for part in text.split(",")]
    parts = [match.groups("") for match in matches if match]
    if not len(parts) == len(matches) == max(angles, 1) or (angles == 0 and parts[0][2]):
        raise _not_a_rotation(text, angles)
    tops = tuple(int(fmpz(sign.strip("+") + digits)) for sign, digits, _ in parts)
    periods = {int(fmpz(digits.strip("+") or "1")) for _, _, digits in parts}
    if len(periods) > 1:
        raise InputError(
            f"The fractions of {text[:60]} have different denominators.",
            "Write each over the period, as in 2/6,3/6.",
        )
    rotation = Rotation(tops, periods.pop()) if angles else Rotation((), tops[0])
    if not 1 <= rotation.period <= MAX_PERIOD:
        raise InputError(f"The period of {text[:60]} must be from 1 to {MAX_PERIOD:,}.")
    if any(abs(winding) > _MAX_WINDING for winding in rotation.windings):
        raise InputError(f"The numerator of {text[:60]} is too large.", "The limit is 10^18.")
    return rotation


def is_bare(value: object) -> bool:
    """Say whether a rotation was written as a whole number, which might have meant a period."""
    return not isinstance(value, Fraction | tuple) and "/" not in _rotation_text(value)


def is_pair(value: object) -> bool:
    """Say whether this is one rotation as a tuple: (P, Q), or ((P1, P2), Q)."""
    if not (isinstance(value, tuple) and len(value) == 2):
        return False
    tops = value[0] if isinstance(value[0], tuple) and value[0] else value[:1]
    return all(hasattr(n, "__index__") and not isinstance(n, bool) for n in (*tops, value[1]))


def orbit_name(rotation: Rotation | str, plural: bool = False) -> str:
    """Name an orbit by its rotation or, where the map has no angle, by its period.

    >>> orbit_name("3/8"), orbit_name("5", plural=True)
    ('3/8 orbit', 'orbits of period 5')
    """
    noun = "orbits" if plural else "orbit"
    return f"{rotation} {noun}" if "/" in str(rotation) else f"{noun} of period {rotation}"


def _rotation_text(value: Any) -> str:
    if isinstance(value, str | Rotation):
        return str(value).translate(PLAIN_SIGNS).strip()
    if is_pair(value):
        tops = value[0] if isinstance(value[0], tuple) else value[:1]
        return ",".join(f"{fmpz(int(top))}/{fmpz(int(value[1]))}" for top in tops)
    if isinstance(value, tuple) and value and all(map(is_pair, value)):
        return ",".join(map(_rotation_text, value))
    if is_rational(value):
        return str(fmpq(int(value.numerator), int(value.denominator)))
    if isinstance(value, float):
        return number_text(value)
    raise InputError(
        f"A rotation number cannot be of type {type(value).__name__}.",
        "Pass text such as '55/89', a pair of whole numbers (55, 89), or a Fraction.",
    )


def _not_a_rotation(text: str, angles: int) -> InputError:
    shown = repr(text[:60])
    if angles == 0:
        return InputError(f"The map has no angle, so {shown} must be a bare period, such as 7.")
    if angles > 1:
        example = Rotation(tuple(range(1, angles + 1)), 2 * angles + 1)
        return InputError(
            f"The map has {angles} angles, and {shown} is not a fraction for each.",
            f"Write them over one period, as in {example}.",
        )
    if text.lower() in NAMED:
        nearby = convergents(parse_irrational(text), 100)[-1]
        return InputError(
            f"{text} is irrational, so no periodic orbit has that rotation number.",
            f"Take a convergent such as {nearby}, or use the commands greene and circle.",
        )
    if _DECIMAL.fullmatch(text):
        near = Fraction(text.replace(",", ".")).limit_denominator(1000)
        return InputError(
            f"The rotation number {text} is a decimal, which does not say what the period is.",
            f"Write a fraction in text, such as '{near.numerator}/{near.denominator}'.",
        )
    return InputError(
        f"{shown} is not a rotation number.", "Write one fraction of whole numbers, such as 55/89."
    )


def require_reduced(rotation: Rotation) -> None:
    """Refuse a rotation whose windings and period have a common factor."""
    common = gcd(rotation.period, *rotation.windings)
    if rotation.windings and common > 1:
        windings = tuple(winding // common for winding in rotation.windings)
        raise InputError(
            f"The rotation number {rotation} is not in lowest terms.",
            f"Ask for {Rotation(windings, rotation.period // common)}, "
            f"or give a guess for an orbit of minimal period {rotation.period}.",
        )
