"""What is seen between rows. These are observations on unproved orbits, never claims."""

from dataclasses import dataclass
from fractions import Fraction
from math import ceil, log10
from typing import Literal

from precorbits.arithmetic.text import exact_text

EventType = Literal["exchange", "stability", "bifurcation", "fold", "jump", "lost", "restart"]


@dataclass(frozen=True)
class Event:
    """Something that happened to an orbit `near` a value of the parameter, said in `text`."""

    type: EventType
    near: str
    text: str


def rounded_between(first: Fraction, second: Fraction) -> str:
    """Spell the middle of a bracket with the digits that it fixes.

    >>> rounded_between(Fraction("1.77121"), Fraction("1.77146"))
    '1.771'
    """
    width = abs(second - first)
    if not width:
        return exact_text(first)
    unit = Fraction(10) ** ceil(log10(width.numerator) - log10(width.denominator))
    return exact_text(round((first + second) / 2 / unit) * unit)
